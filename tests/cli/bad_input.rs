//! Files as people save them, and input past the limits.

use serde_json::json;

use crate::common::command::{batch, espalier, espalier_with_input};

/// The text with a byte-order mark, in UTF-16, with CRLF and blank lines, and with no final newline.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{FEFF}{}\r\n\r\n", text.replace('\n', "\r\n"));
    vec![
        text.trim_end().into(),
        windows.as_str().into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ]
}

#[test]
fn every_kind_of_file_reads_alike_however_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text, arguments, expected) in [
        ("query", "é[b][b]\n", &["minimize", "-f"][..], "é[b]"),
        (
            "constraints",
            "# rules\n\né -> b\n",
            &["minimize", "é[b]", "--constraints"],
            "é",
        ),
        (
            "rules.dl",
            "// a fact\nrequired_child(\"é\", \"b\");\n",
            &["minimize", "é[b]", "--rules"],
            "é",
        ),
        (
            "graph",
            "^ -> é\né -> b\n",
            &["minimize", "//é/b | //b/é", "--graph"],
            "//é/b",
        ),
        (
            "a.dtd",
            "<!ELEMENT é (b)>\n<!ELEMENT b EMPTY>\n",
            &["minimize", "é[b]", "--schema"],
            "é",
        ),
        (
            "data.xml",
            "<é>\n<b/></é>\n",
            &["minimize", "//é/b | //b/é", "--data"],
            "//é/b",
        ),
        (
            "a.xml",
            "<é>\n<b/></é>\n",
            &["eval", "string-length(é)"],
            "1",
        ),
        (
            "batch",
            "{\"op\": \"eval\", \"query\": \"'é'\", \"document\": \"<a/>\"}\n",
            &["batch"],
            r#"{"answers":[{"value":"é"}]}"#,
        ),
    ] {
        let path = folder.path().join(name);
        for bytes in saved_forms(text) {
            std::fs::write(&path, &bytes).unwrap();
            let outcome = espalier(&[arguments, &[path.to_str().unwrap()]].concat());
            assert_eq!(
                outcome.stdout.trim_end(),
                expected,
                "{name} as {bytes:?}: {outcome:?}"
            );
        }
    }
}

#[test]
fn an_undeclared_code_page_is_named_not_guessed() {
    let outcome = espalier_with_input(&["minimize", "-f", "-"], b"//caf\xE9");
    assert!(
        outcome
            .stderr
            .starts_with("error: -:1:6: the byte 0xE9 is not UTF-8"),
        "{outcome:?}"
    );
}

#[test]
fn pasted_typography_is_named() {
    for (query, cause) in [("a[@x = ‘1’]", "curly"), ("a[b\u{A0}and c]", "no-break")] {
        let outcome = espalier(&["minimize", query]);
        assert!(
            outcome.code == 2 && outcome.stderr.contains(cause),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_million_levels_of_nesting_are_refused() {
    let nested =
        |open: &str, close: &str| format!("{}1{}", open.repeat(1_000_000), close.repeat(1_000_000));
    let requests = [
        json!({"query": nested("a[", "]")}),
        json!({"query": nested("(", ")"), "op": "satisfiable"}),
        json!({"query": nested("<a>", "</a>"), "lang": "xquery"}),
    ];
    for response in batch(&requests) {
        assert_eq!(response["error"]["code"], "limit", "{response}");
    }
}

#[test]
fn entities_that_multiply_are_refused() {
    let level = |level| {
        format!(
            "<!ENTITY e{level} '{}'>",
            format!("&e{};", level - 1).repeat(10)
        )
    };
    let xml = format!(
        "<!DOCTYPE a [<!ENTITY e0 'x'>{}]><a>&e12;</a>",
        (1..=12).map(level).collect::<String>()
    );
    let responses = batch(&[json!({"op": "eval", "query": "/", "document": xml})]);
    assert_eq!(responses[0]["error"]["code"], "limit");
}

#[test]
fn messages_carry_no_control_codes() {
    for query in [
        "a['\u{1B}[2J\u{9B}\u{202E}'] \u{1B}]",
        "a[f('\u{9B}\u{202E}')][b][b[f('\u{9B}')]] | a[@x = '\u{9B}'][@x = '']",
    ] {
        let stderr = espalier(&["minimize", query, "--explain"]).stderr;
        assert!(
            !stderr.is_empty() && !stderr.contains(['\u{1B}', '\u{9B}', '\u{202E}']),
            "{stderr:?}"
        );
    }
}
