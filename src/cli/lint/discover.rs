//! Finds the files to lint under the paths that the user gave.

use std::path::{Path, PathBuf};
use std::sync::mpsc;

use ignore::{WalkBuilder, WalkState};

use crate::base::error::{Error, ErrorCode};
use crate::base::text::Text;
use crate::lint::is_lintable;

/// In order, with the folders that could not be read. A file that is named is never left out.
pub(super) fn files(paths: &[PathBuf]) -> (Vec<PathBuf>, Vec<Error>) {
    let (folders, mut files): (Vec<_>, Vec<_>) = paths.iter().cloned().partition(|it| it.is_dir());
    let mut errors = Vec::new();
    for folder in folders {
        let (sender, receiver) = mpsc::channel();
        let mut walk = WalkBuilder::new(folder);
        walk.require_git(false)
            .threads(rayon::current_num_threads());
        walk.build_parallel().run(|| {
            Box::new(|entry| {
                let found = entry.map(ignore::DirEntry::into_path);
                if found.as_ref().map_or(true, |path| is_wanted(path)) {
                    sender.send(found).ok();
                }
                WalkState::Continue
            })
        });
        for found in receiver.try_iter() {
            match found {
                Ok(path) => files.push(path),
                Err(cause) => errors.push(Error::new(ErrorCode::Io, cause.to_string())),
            }
        }
    }
    files.sort();
    files.dedup();
    (files, errors)
}

/// Circuit schematics share Schematron's extension.
fn is_wanted(path: &Path) -> bool {
    let is_schematic = || {
        let is_other =
            |text: Text| text.content.contains("EESchema") || text.content.contains("<eagle");
        path.extension().is_some_and(|it| it == "sch") && Text::read(path).is_ok_and(is_other)
    };
    is_lintable(path) && (path.is_file() || !path.exists()) && !is_schematic()
}
