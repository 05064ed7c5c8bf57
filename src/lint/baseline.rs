//! Findings that are known and accepted for now, so that only new ones are reported.
//!
//! The file is JSON Lines: a header with the version, then one line for each finding. The output of
//! `--format json` has the same fields and is read too.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::finding::Finding;
use super::fix::replace_file;
use super::source::tidy;
use crate::base::error::{Error, Result};
use crate::base::span::Span;
use crate::base::text::Text;

const VERSION: u64 = 1;

#[derive(Deserialize, Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// From the baseline's folder, with forward slashes.
    file: String,
    check: String,
    fingerprint: String,
    /// For the reader only.
    #[serde(default)]
    message: String,
}

#[derive(Deserialize, Serialize)]
struct Header {
    espalier_baseline: u64,
}

/// How often each fingerprint is accepted in each file.
#[derive(Clone, Default)]
pub(crate) struct Baseline(FxHashMap<(PathBuf, String), usize>);

impl Baseline {
    pub fn read(path: &Path) -> Result<Self> {
        let text = Text::read(path)?.content;
        let (mut baseline, mut folder, mut start) = (Self::default(), Path::new(""), 0);
        for line in text.split_inclusive('\n') {
            let span = Span::new(start, start + line.trim_end().len());
            let refuse = |why| {
                Error::syntax(why, span)
                    .in_text(&text)
                    .in_file(path.display().to_string())
            };
            start += line.len();
            match (
                serde_json::from_str(line),
                serde_json::from_str::<Entry>(line),
            ) {
                _ if line.trim().is_empty() => {}
                (
                    Ok(Header {
                        espalier_baseline: ..=VERSION,
                    }),
                    _,
                ) => folder = path.parent().unwrap_or(folder),
                (Ok(_), _) => {
                    return Err(refuse("this baseline needs a later version of espalier"));
                }
                (_, Ok(entry)) => {
                    let file = folder.join(entry.file);
                    let file = file.canonicalize().unwrap_or(file);
                    *baseline.0.entry((file, entry.fingerprint)).or_default() += 1;
                }
                _ => {
                    return Err(refuse(
                        "expected a line of a baseline, as `--write-baseline` writes",
                    ));
                }
            }
        }
        Ok(baseline)
    }

    /// Whether the finding is known. Each line of the baseline accepts one finding.
    pub fn accept(&mut self, finding: &Finding) -> bool {
        let key = (
            finding.place.file.real_path.clone(),
            finding.fingerprint.clone(),
        );
        let left = self.0.get_mut(&key).filter(|left| **left > 0);
        left.map(|left| *left -= 1).is_some()
    }

    pub fn write(path: &Path, findings: &[Finding]) -> Result<()> {
        let folder = path
            .parent()
            .filter(|it| *it != Path::new(""))
            .unwrap_or(Path::new("."));
        let folder = folder
            .canonicalize()
            .map_err(|cause| Error::io(path, &cause))?;
        if path.exists() {
            Self::read(path).map_err(|_| {
                Error::request("this file is not a baseline, so it is not replaced")
                    .in_file(path.display().to_string())
            })?;
        }
        let entries = findings.iter().map(|finding| Entry {
            file: relative(&finding.place.file.real_path, &folder),
            check: finding.check.name.to_string(),
            fingerprint: finding.fingerprint.clone(),
            message: finding.message.clone(),
        });
        let mut entries: Vec<_> = entries.collect();
        entries.sort();
        let header = serde_json::to_string(&Header {
            espalier_baseline: VERSION,
        });
        let lines = std::iter::once(header).chain(entries.iter().map(serde_json::to_string));
        let text: String = lines.flatten().map(|line| line + "\n").collect();
        replace_file(path, text.as_bytes())
    }
}

/// The way from a folder to a file, both absolute, with forward slashes.
pub(crate) fn relative(file: &Path, folder: &Path) -> String {
    let (file, folder) = (tidy(file), tidy(folder));
    let shared = file
        .iter()
        .zip(&folder)
        .take_while(|(one, other)| one == other)
        .count();
    let up = folder.iter().skip(shared).map(|_| "..".into());
    let parts: Vec<_> = up
        .chain(file.iter().skip(shared).map(|it| it.to_string_lossy()))
        .collect();
    parts.join("/")
}
