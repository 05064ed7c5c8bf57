//! Runs the `console` blocks of the README and the docs.
//!
//! A line `$ command` goes to `sh` in the package's root, with the lines that a final `\` joins to
//! it. The lines after it are its exact standard output, where a line `...` stands for any lines.
#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::command::finish;

#[derive(Default)]
struct Example {
    line: usize,
    command: String,
    output: Vec<String>,
}

fn examples(page: &str) -> Vec<Example> {
    let (mut examples, mut in_block) = (Vec::<Example>::new(), false);
    for (line, text) in (1..).zip(page.lines()) {
        match (text.strip_prefix("$ "), examples.last_mut()) {
            _ if text.starts_with("```") => in_block = text == "```console",
            _ if !in_block => {}
            (Some(command), _) => examples.push(Example {
                line,
                command: command.into(),
                output: Vec::new(),
            }),
            (None, Some(last)) if last.command.ends_with('\\') => {
                last.command += &format!("\n{text}")
            }
            (None, Some(last)) => last.output.push(text.into()),
            (None, None) => panic!("line {line} is output with no command"),
        }
    }
    examples
}

fn fits(expected: &[String], found: &[&str]) -> bool {
    match expected {
        [] => found.iter().all(|line| line.is_empty()),
        [gap, rest @ ..] if gap.trim() == "..." => {
            (0..=found.len()).any(|skipped| fits(rest, &found[skipped..]))
        }
        [first, rest @ ..] => {
            first.trim_end() == found.first().unwrap_or(&"").trim_end()
                && fits(rest, found.get(1..).unwrap_or(&[]))
        }
    }
}

fn pages(folder: &Path) -> Vec<PathBuf> {
    let paths = folder
        .read_dir()
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path());
    let mut pages: Vec<_> = paths
        .flat_map(|path| {
            if path.is_dir() {
                pages(&path)
            } else {
                vec![path]
            }
        })
        .collect();
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages
}

#[test]
fn documented_commands_print_what_the_docs_say() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let binaries = Path::new(env!("CARGO_BIN_EXE_espalier")).parent().unwrap();
    let search_path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let (mut count, mut failures) = (0, Vec::new());
    for page in pages(&root.join("docs"))
        .into_iter()
        .chain([root.join("README.md")])
    {
        for Example {
            line,
            command,
            output,
        } in examples(&std::fs::read_to_string(&page).unwrap())
        {
            let mut shell = Command::new("sh");
            let outcome = finish(
                shell
                    .args(["-c", &command])
                    .current_dir(root)
                    .env("PATH", &search_path),
                b"",
            );
            count += 1;
            let has_failed_unseen = output.is_empty() && outcome.code > 1;
            if has_failed_unseen || !fits(&output, &outcome.stdout.lines().collect::<Vec<_>>()) {
                failures.push(format!(
                    "{}:{line}: $ {command}\n{}{}",
                    page.display(),
                    outcome.stdout,
                    outcome.stderr
                ));
            }
        }
    }
    assert!(count > 0);
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
