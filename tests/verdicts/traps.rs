//! One line of `traps.txt` is one question and its verdict.

use serde_json::{Value, json};

use crate::common::command::batch;

fn request(line: &str) -> (&str, Value) {
    let mut fields = line
        .split("  ")
        .map(str::trim)
        .filter(|field| !field.is_empty());
    let (verdict, op) = (fields.next().unwrap(), fields.next().unwrap());
    let mut request = json!({ "op": op, "query": fields.next().unwrap() });
    for field in fields {
        match field
            .strip_prefix("--")
            .and_then(|option| option.split_once(' '))
        {
            Some((name, value)) => request[name] = value.replace("; ", "\n").into(),
            None => request["other"] = field.into(),
        }
    }
    (verdict, request)
}

#[test]
fn each_trap_gets_its_verdict() {
    let lines = include_str!("traps.txt")
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    let (verdicts, requests): (Vec<_>, Vec<_>) = lines.map(request).unzip();
    let cases = verdicts.into_iter().zip(&requests).zip(batch(&requests));
    let wrong = cases.filter(|((verdict, _), response)| response["verdict"] != *verdict);
    let wrong: Vec<String> = wrong
        .map(|((verdict, request), response)| format!("{request}: not {verdict} but {response}"))
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
