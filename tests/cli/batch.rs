//! `espalier batch`

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::common::command::{batch, command, espalier, espalier_with_input, json_lines};

fn spawn(arguments: &[&str]) -> Child {
    let mut command = command();
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command.spawn().unwrap()
}

#[test]
fn responses_keep_the_order_of_the_input_on_any_number_of_threads() {
    let line = |id: usize| {
        format!(
            "{}\n",
            json!({"id": id, "query": format!("a{id}{}", "[b]".repeat(id % 3))})
        )
    };
    let input: String = (0..1500).map(line).collect();
    let alone = espalier_with_input(&["batch", "--jobs", "1"], &input);
    let ids: Vec<_> = json_lines(&alone.stdout)
        .iter()
        .map(|response| response["id"].as_u64().unwrap())
        .collect();
    assert_eq!(ids, (0..1500).collect::<Vec<_>>());
    assert_eq!((alone.code, alone.stderr.as_str()), (0, ""));
    assert_eq!(
        espalier_with_input(&["batch", "--jobs", "7"], &input),
        alone
    );
}

#[test]
fn a_bad_line_costs_no_other() {
    let lines: [&[u8]; 9] = [
        br#"{"id": 1, "query": "a["}"#,
        b"{\"query\": \"\xE9\"}",
        b"//a",
        br#"{"id": 4, "query": "a", "kind": "nope"}"#,
        br#"{"id": 5, "op": "contains", "query": "a"}"#,
        br#"{"id": 6, "op": "contains", "query": "a", "other": "b]"}"#,
        br#"{"id": 7, "query": "a", "schema": ["missing.dtd"]}"#,
        br#"{"id": 8, "query": "a", "timeout": -1}"#,
        br#"{"id": 9, "query": "a[b][b]", "unknown": [1], "root": null}"#,
    ];
    let outcome = espalier_with_input(&["batch"], lines.join(&b'\n'));
    let responses = json_lines(&outcome.stdout);
    let codes: Vec<_> = responses
        .iter()
        .map(|response| response["error"]["code"].as_str().unwrap_or(""))
        .collect();
    assert_eq!(
        codes,
        [
            "syntax", "request", "request", "request", "request", "syntax", "io", "request", ""
        ]
    );
    assert_eq!(responses[0]["error"]["offset"], 2);
    assert!(
        responses[1]["error"]["message"]
            .as_str()
            .unwrap()
            .starts_with("line 2 is not UTF-8")
    );
    assert_eq!(responses[3]["id"], 4);
    assert_eq!(responses[5]["error"]["file"], "other");
    assert_eq!(responses[8]["query"], "a[b]");
    assert_eq!(outcome.code, 2);
}

#[test]
fn any_id_is_echoed_exactly() {
    for id in [
        "123456789012345678901234567890",
        r#"{"b":1,"a":[null]}"#,
        "null",
        r#""\u00e9""#,
    ] {
        let outcome = espalier_with_input(&["batch"], format!(r#"{{"query": "a", "id": {id}}}"#));
        assert!(
            outcome.stdout.starts_with(&format!(r#"{{"id":{id},"#)),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_program_can_converse_over_a_pipe() {
    for jobs in ["1", "3"] {
        let mut child = spawn(&["batch", "--jobs", jobs]);
        let mut stdin = child.stdin.take().unwrap();
        let mut responses = BufReader::new(child.stdout.take().unwrap()).lines();
        // The start of the next request must not hold back the response to this one.
        write!(stdin, "{{\"query\":").unwrap();
        for id in 0..20 {
            write!(stdin, "\"a\", \"id\": {id}}}\n\n{{\"query\":").unwrap();
            assert_eq!(json_lines(&responses.next().unwrap().unwrap())[0]["id"], id);
        }
        writeln!(stdin, "\"a\"}}").unwrap();
        drop(stdin);
        assert_eq!(responses.count(), 1);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly_while_the_input_stays_open() {
    let mut child = spawn(&["batch", "--jobs", "2"]);
    drop(child.stdout.take());
    let mut stdin = child.stdin.take().unwrap();
    writeln!(stdin, r#"{{"query": "a"}}"#).unwrap();
    let mut stderr = String::new();
    child
        .stderr
        .take()
        .unwrap()
        .read_to_string(&mut stderr)
        .unwrap();
    assert_eq!(
        (child.wait().unwrap().code(), stderr.as_str()),
        (Some(0), "")
    );
}

#[test]
fn options_are_defaults_that_a_line_overrides() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("shop.constraints");
    std::fs::write(&file, "p:a -> p:b").unwrap();
    let requests = [
        json!({"query": "p:a[p:b]"}),
        json!({"query": "q:a[q:b]", "namespaces": {"q": "u"}}),
        json!({"query": "q:a[q:b]", "namespaces": {"q": "u", "p": "v"}}),
        json!({"query": "p:a[p:b][c]", "constraints": "p:a -> c"}),
        json!({"query": "p:a[p:b]"}),
    ];
    let input: String = requests
        .iter()
        .map(|request| format!("{request}\n"))
        .collect();
    let outcome = espalier_with_input(
        &[
            "batch",
            "--ns",
            "p=u",
            "--constraints",
            file.to_str().unwrap(),
        ],
        input,
    );
    let queries: Vec<Value> = json_lines(&outcome.stdout)
        .iter()
        .map(|response| response["query"].clone())
        .collect();
    assert_eq!(queries, ["p:a", "q:a", "q:a[q:b]", "p:a[p:b]", "p:a"]);
}

#[test]
fn more_sets_of_constraints_than_the_cache_holds() {
    let request = |index| json!({"query": format!("a[b{0}][b{1}]", index % 50, index % 50 + 1), "constraints": format!("a -> b{}", index % 50)});
    let requests: Vec<_> = (0..100).map(request).collect();
    for (index, response) in batch(&requests).iter().enumerate() {
        assert_eq!(response["query"], format!("a[b{}]", index % 50 + 1));
    }
}

#[test]
fn a_fault_in_the_options_is_reported_once() {
    let outcome = espalier_with_input(&["batch", "--constraints", "missing"], "{}\n{}\n");
    assert_eq!(
        (
            outcome.code,
            outcome.stdout.as_str(),
            outcome.stderr.lines().count()
        ),
        (2, "", 1)
    );
    assert_eq!(espalier(&["batch", "missing.jsonl"]).code, 2);
    assert_eq!(espalier(&["batch"]).code, 0);
}
