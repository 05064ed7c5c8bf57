//! Applies fixes: in memory until none is left, and then to each file at once.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::finding::Fix;
use super::source::{File, Place};
use super::{Linter, Report};
use crate::base::error::{Error, Result};
use crate::syntax::splice::Edit;

/// One fix may uncover another. Real files settle in two rounds.
const ROUNDS: usize = 10;

/// A file as it was read, and as the fixes leave it.
pub(crate) struct Revision {
    pub before: Arc<File>,
    pub after: Arc<File>,
    pub fixed: usize,
}

impl Linter {
    /// The files that fixes change, and the report on what is left. Nothing is written.
    pub fn fix(&self) -> (Vec<Revision>, Report) {
        let mut revisions: BTreeMap<PathBuf, Revision> = BTreeMap::new();
        let mut report = self.lint();
        for _ in 0..ROUNDS {
            let round = self.revise(&report);
            if round.is_empty() {
                break;
            }
            let next = self.lint();
            if next.faults() > report.faults() {
                for revision in round {
                    self.files
                        .replace(&revision.before, revision.before.content().to_owned());
                    let error =
                        Error::request("not fixed, as some fixed file would no longer parse");
                    report.errors.push(error.in_file(revision.before.name()));
                }
                break;
            }
            report = next;
            for revision in round {
                match revisions.get_mut(&revision.before.real_path) {
                    Some(all) => {
                        (all.after, all.fixed) = (revision.after, all.fixed + revision.fixed)
                    }
                    None => drop(revisions.insert(revision.before.real_path.clone(), revision)),
                }
            }
        }
        (revisions.into_values().collect(), report)
    }

    /// Makes those of a report's fixes that do not overlap.
    fn revise(&self, report: &Report) -> Vec<Revision> {
        let mut fixes: Vec<&Arc<Fix>> = report
            .findings
            .iter()
            .filter_map(|it| it.fix.as_ref())
            .collect();
        let start = |fix: &Fix| {
            fix.edits
                .first()
                .map(|(place, _)| (place.file.real_path.clone(), place.span))
        };
        fixes.sort_by_cached_key(|fix| start(fix));
        let mut revisions = Vec::new();
        let file_of = |fix: &Fix| fix.edits.first().map(|(place, _)| Arc::clone(&place.file));
        let path_of = |fix: &Fix| file_of(fix).map(|it| Arc::as_ptr(&it));
        for fixes in fixes.chunk_by(|one, other| path_of(one) == path_of(other)) {
            let Some(file) = file_of(fixes[0]) else {
                continue;
            };
            let (mut edits, mut fixed): (Vec<Edit>, _) = (Vec::new(), 0);
            for fix in fixes {
                let end = edits.last().map(|edit| edit.span.end);
                if fix
                    .edits
                    .iter()
                    .all(|(place, _)| Some(place.span.start) > end)
                {
                    edits.extend(
                        fix.edits
                            .iter()
                            .map(|(place, text)| Edit::replace(place.span, text)),
                    );
                    fixed += fix.findings;
                }
            }
            let (mut content, mut copied) = (String::new(), 0);
            for edit in edits {
                content.extend([&file.content()[copied..edit.span.start], &edit.text]);
                copied = edit.span.end;
            }
            let after = self
                .files
                .replace(&file, content + &file.content()[copied..]);
            revisions.push(Revision {
                before: file,
                after,
                fixed,
            });
        }
        revisions
    }
}

impl Fix {
    /// The one file that it changes, if its edits lie there in order.
    pub fn file(&self) -> Option<&Arc<File>> {
        let file = &self.edits.first()?.0.file;
        let follows = |(one, _): &(Place, String), (next, _): &(Place, String)| {
            next.is_in(file) && one.span.end <= next.span.start
        };
        self.edits.is_sorted_by(follows).then_some(file)
    }
}

impl Revision {
    /// Refuses a file that has changed since it was read, or whose bytes would not all be kept.
    pub fn write(&self) -> Result<()> {
        let Self { before, after, .. } = self;
        let encode = |file: &File| {
            before
                .text
                .encode(file.content())
                .map_err(|it| it.in_file(before.name()))
        };
        let current =
            std::fs::read(&before.path).map_err(|cause| Error::io(&before.path, &cause))?;
        if current != encode(before)? {
            let why = "not fixed: it changed while it was linted, or its encoding cannot be written back exactly";
            return Err(Error::request(why).in_file(before.name()));
        }
        replace_file(&before.path, &encode(after)?)
    }
}

/// Writes a file all at once. If it exists it keeps its permissions, and a link stays a link.
pub(super) fn replace_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let replace = || -> std::io::Result<()> {
        // Opening it for writing asks whether it may be written, and gives a new file its mode.
        let old = std::fs::File::options()
            .append(true)
            .create(true)
            .open(path)?
            .metadata()?;
        let real = path.canonicalize()?;
        let mut new = tempfile::NamedTempFile::new_in(real.parent().unwrap_or(&real))?;
        new.write_all(bytes)?;
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only a privileged user may give a file away; for others it is theirs already.
            let _ = fchown(new.as_file(), Some(old.uid()), Some(old.gid()));
        }
        new.as_file().set_permissions(old.permissions())?;
        new.as_file().sync_all()?;
        new.persist(real).map(drop).map_err(|failure| failure.error)
    };
    replace().map_err(|cause| Error::io(path, &cause))
}
