//! Exactly the right findings, on the shared cases and on each folder of `fixtures/`.

use std::path::Path;

use crate::common::command::{command, finish, json_lines};
use crate::folder::{Folder, brief};

#[test]
fn each_case_gives_exactly_its_findings() {
    for case in json_lines(include_str!("../cases/lint.jsonl")) {
        let folder = Folder::with(&[]);
        for (name, text) in case["files"].as_object().unwrap() {
            folder.write(name, text.as_str().unwrap());
        }
        let arguments = case["args"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it.as_str().unwrap());
        let expected: Vec<_> = case["expect"]
            .as_array()
            .unwrap()
            .iter()
            .map(brief)
            .collect();
        assert_eq!(
            folder.findings(&Vec::from_iter(arguments).join(" ")),
            expected,
            "{}",
            case["id"]
        );
    }
}

/// A comment `expect: check`, or `expect: check "words of the message"`, marks a finding's line.
fn fixture(name: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/lint/fixtures")
        .join(name);
    let outcome = finish(
        command()
            .current_dir(&folder)
            .args(["lint", "--format", "json"]),
        b"",
    );
    assert_ne!(outcome.code, 2, "{}", outcome.stderr);
    let mut found = json_lines(&outcome.stdout);
    let mut missing = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let text = std::fs::read_to_string(entry.path()).unwrap();
        for (number, line) in (1..).zip(text.lines()) {
            for mark in line.split("expect: ").skip(1) {
                let check = mark.split(' ').next().unwrap();
                let words = mark.split('"').nth(1).unwrap_or_default();
                let wanted = format!("{}:{number} {check}", entry.file_name().display());
                let says = |it: &serde_json::Value| it["message"].as_str().unwrap().contains(words);
                match found.iter().position(|it| brief(it) == wanted && says(it)) {
                    Some(index) => drop(found.remove(index)),
                    None => missing.push(format!("missing: {wanted} {words}")),
                }
            }
        }
    }
    let extra = found
        .iter()
        .map(|it| format!("extra: {} {}", brief(it), it["message"]));
    let faults: Vec<_> = missing.into_iter().chain(extra).collect();
    assert!(faults.is_empty(), "{name}:\n{}", faults.join("\n"));
}

macro_rules! fixtures {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            fixture(&stringify!($name).replace('_', "-"));
        }
    )*};
}

fixtures! {
    syntax_error unbound_prefix shadowed_rule dead_path constant_test redundancy ambiguous_templates
    schema trusted_schema other_trees schematron own_checks xslt_3
}
