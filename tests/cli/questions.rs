//! Single questions: what goes to which stream, formats and exit codes.

use serde_json::json;

use crate::common::command::{batch, espalier, espalier_with_input, json_lines};

#[test]
fn a_rewrite_stands_alone_on_standard_output() {
    for more in [&[][..], &["--explain"]] {
        let outcome = espalier(&[&["minimize", "//a[b//d]/b[c//d]"], more].concat());
        assert_eq!(
            (outcome.code, outcome.stdout.as_str()),
            (0, "//a/b[c//d]\n")
        );
        assert!(outcome.stderr.contains("b//d"), "{outcome:?}");
        assert_eq!(
            outcome.stderr.contains("[given]"),
            !more.is_empty(),
            "{outcome:?}"
        );
    }
}

#[test]
fn the_exit_code_is_the_verdict() {
    for (arguments, code, verdict) in [
        (&["contains", "a//b", "a/b"][..], 0, "yes"),
        (&["contains", "a/b", "a//b"], 1, "no"),
        (&["equivalent", "a[b][c]", "a[c][b]"], 0, "yes"),
        (&["overlaps", "a", "b"], 1, "no"),
        (&["satisfiable", "a[b]"], 0, "yes"),
        (&["satisfiable", "a[my:f(.)]"], 3, "unknown"),
    ] {
        let outcome = espalier(arguments);
        assert_eq!(
            (outcome.code, outcome.stdout.lines().next()),
            (code, Some(verdict)),
            "{arguments:?}"
        );
    }
}

#[test]
fn eval_replays_a_printed_witness() {
    let (outer, inner) = ("p:a/@x", "p:a//@x");
    let printed = espalier(&["contains", outer, inner, "--ns", "p=urn:'\"&"]).stdout;
    let field = |name| {
        printed
            .lines()
            .find_map(|line| line.strip_prefix(name))
            .unwrap()
    };
    let answers = |query| {
        let arguments = [
            "eval",
            query,
            "-",
            "--ns",
            "p=urn:'\"&",
            "--paths",
            "--context",
            field("context: "),
        ];
        espalier_with_input(&arguments, field("witness: ")).stdout
    };
    assert!(
        answers(inner)
            .lines()
            .any(|answer| !answers(outer).lines().any(|other| other == answer))
    );
}

#[test]
fn json_is_the_response_of_batch() {
    for (op, query) in [
        ("minimize", "a[b][b]"),
        ("satisfiable", "a/b"),
        ("minimize", "a["),
    ] {
        let outcome = espalier(&[op, query, "--format", "json", "--explain"]);
        assert_eq!(
            json_lines(&outcome.stdout),
            batch(&[json!({"op": op, "query": query, "explain": true})])
        );
    }
}

#[test]
fn a_syntax_error_has_a_caret() {
    let outcome = espalier(&["contains", "a", "é[b c]"]);
    assert_eq!((outcome.code, outcome.stdout.as_str()), (2, ""));
    assert!(
        outcome.stderr.contains("1 | é[b c]\n  |     ^"),
        "{}",
        outcome.stderr
    );
}

#[test]
fn queries_come_from_files_whose_extension_tells_the_language() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: &str| {
        let path = folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path.to_str().unwrap().to_owned()
    };
    let xquery = "<a>{ 1 }</a>\r\n";
    assert_eq!(
        espalier(&["minimize", "-f", &file("one.xq", xquery)]).stdout,
        xquery
    );
    let broken = file("two.txt", "a\n[");
    let outcome = espalier_with_input(&["contains", "-f", "-", &broken], "a");
    assert!(
        outcome.stderr.contains(&format!("{broken}:2:2: ")),
        "{}",
        outcome.stderr
    );
}

#[test]
fn a_picture_keeps_text_as_text() {
    let query = "a[@x = '<script>\"&\\']/b[c][c]";
    assert!(
        espalier(&["minimize", query, "--format", "dot"])
            .stdout
            .starts_with("digraph")
    );
    let svg = espalier(&["minimize", query, "--format", "svg"]).stdout;
    let picture = roxmltree::Document::parse(&svg).unwrap();
    assert!(
        picture
            .descendants()
            .any(|node| node.is_text() && node.text().unwrap().contains("<script>\"&\\")),
        "{svg}"
    );
}

#[test]
fn every_subcommand_has_examples_completions_and_a_manual_page() {
    let help = espalier(&["--help"]).stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names: Vec<_> = listed
        .filter_map(|line| line.split_whitespace().next())
        .filter(|name| *name != "help")
        .collect();
    assert!(names.len() >= 10);
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(
        espalier(&["man", "--into", folder.path().to_str().unwrap()]).code,
        0
    );
    let (completions, manual) = (
        espalier(&["completions", "bash"]).stdout,
        espalier(&["man"]).stdout,
    );
    for name in names {
        assert!(
            espalier(&[name, "--help"])
                .stdout
                .contains(&format!("espalier {name}")),
            "{name}"
        );
        assert!(
            espalier(&[name, "--help"]).stdout.contains("Examples:"),
            "{name}"
        );
        assert!(
            completions.contains(name) && manual.contains(name),
            "{name}"
        );
        assert!(
            folder.path().join(format!("espalier-{name}.1")).exists(),
            "{name}"
        );
    }
}
