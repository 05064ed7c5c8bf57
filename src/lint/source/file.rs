//! Decoded files, each read once, and places in them.

use std::hash::{Hash, Hasher};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result};
use crate::base::span::Span;
use crate::base::text::Text;

#[derive(Debug)]
pub(crate) struct File {
    /// As it is shown: the way by which the user, or an include, first named it.
    pub path: PathBuf,
    /// With links resolved. Two files are the same if this is.
    pub real_path: PathBuf,
    pub text: Text,
    line_starts: OnceLock<Vec<usize>>,
}

impl File {
    pub fn name(&self) -> String {
        self.path.display().to_string()
    }

    pub fn content(&self) -> &str {
        &self.text.content
    }

    /// The line that holds a byte: its number from 1, and its bytes without the line end.
    pub fn line(&self, offset: usize) -> (usize, Span) {
        let content = self.content();
        let starts = self.line_starts.get_or_init(|| {
            let ends = memchr::memchr2_iter(b'\n', b'\r', content.as_bytes());
            let ends = ends.filter(|&end| !content[end..].starts_with("\r\n"));
            std::iter::once(0).chain(ends.map(|end| end + 1)).collect()
        });
        let number = starts.partition_point(|&start| start <= offset);
        let start = starts[number - 1];
        let end = starts.get(number).copied().unwrap_or(content.len());
        let length = content[start..end].trim_end_matches(['\r', '\n']).len();
        (number, Span::new(start, start + length))
    }

    /// The line and the column of a byte, both from 1. Columns count characters.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let (number, line) = self.line(offset);
        let before = Span::new(line.start, offset).text(self.content());
        (number, before.chars().count() + 1)
    }
}

/// Some bytes of a file's decoded content.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub file: Arc<File>,
    pub span: Span,
}

impl Place {
    pub fn new(file: &Arc<File>, span: Span) -> Self {
        Self {
            file: Arc::clone(file),
            span,
        }
    }

    pub fn is_in(&self, file: &Arc<File>) -> bool {
        Arc::ptr_eq(&self.file, file)
    }

    /// Whether `other` starts within this place.
    pub fn holds(&self, other: &Place) -> bool {
        other.is_in(&self.file) && self.span.range().contains(&other.span.start)
    }

    pub fn line(&self) -> usize {
        self.file.line(self.span.start).0
    }

    /// `line 3`, with the file's name if it is not that of `here`.
    pub fn seen_from(&self, here: &Place) -> String {
        if self.is_in(&here.file) {
            format!("line {}", self.line())
        } else {
            format!("{}:{}", self.file.name(), self.line())
        }
    }

    /// The error, as one that lies here.
    pub fn blame(&self, error: Error) -> Error {
        let placed = Error::new(error.code(), error.message()).at(self.span);
        placed
            .in_text(self.file.content())
            .in_file(self.file.name())
    }
}

impl PartialEq for Place {
    fn eq(&self, other: &Self) -> bool {
        self.is_in(&other.file) && self.span == other.span
    }
}

impl Eq for Place {}

impl Hash for Place {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (Arc::as_ptr(&self.file), self.span).hash(state);
    }
}

/// The files of one run, by their real paths.
#[derive(Default)]
pub(crate) struct Files {
    read: Mutex<FxHashMap<PathBuf, Arc<File>>>,
}

impl Files {
    pub fn open(&self, path: &Path) -> Result<Arc<File>> {
        let real_path = path
            .canonicalize()
            .map_err(|cause| Error::io(path, &cause))?;
        if let Some(file) = self.with(|read| read.get(&real_path).cloned()) {
            return Ok(file);
        }
        let short = tidy(path);
        let is_same = short == path || short.canonicalize().is_ok_and(|it| it == real_path);
        let file = Arc::new(File {
            text: Text::read(path)?,
            path: if is_same { short } else { path.to_owned() },
            real_path: real_path.clone(),
            line_starts: OnceLock::new(),
        });
        Ok(self.with(|read| Arc::clone(read.entry(real_path).or_insert(file))))
    }

    /// From now on the file reads as `content`. Nothing is written.
    pub fn replace(&self, file: &File, content: String) -> Arc<File> {
        let mut text = file.text.clone();
        text.content = content;
        let changed = Arc::new(File {
            path: file.path.clone(),
            real_path: file.real_path.clone(),
            text,
            line_starts: OnceLock::new(),
        });
        self.with(|read| read.insert(file.real_path.clone(), Arc::clone(&changed)));
        changed
    }

    fn with<T>(&self, work: impl FnOnce(&mut FxHashMap<PathBuf, Arc<File>>) -> T) -> T {
        work(&mut self.read.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// The path without `.`, and without `..` after a name.
pub(crate) fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidied.file_name().is_some() => drop(tidied.pop()),
            _ => tidied.push(part),
        }
    }
    tidied
}
