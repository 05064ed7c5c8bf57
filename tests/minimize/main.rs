//! `minimize` and `normalize` for XPath, and tree patterns as values.

#[path = "../common/mod.rs"]
mod common;

mod brute_force;
mod explain;
mod large;
mod methods;
mod random;
mod rewrites;
mod tree_patterns;

use espalier::{Kind, Knowledge, Options, Reasoner};

fn reasoner(constraints: &str, set: impl FnOnce(&mut Options)) -> Reasoner {
    let mut options = Options::default();
    set(&mut options);
    let knowledge = Knowledge::builder().constraints("rules.txt", constraints);
    Reasoner::with_knowledge(options, knowledge.build().unwrap())
}

fn of_kind(kind: Kind) -> Reasoner {
    reasoner("", |options| options.kind = kind)
}

fn by_method(method: &str, constraints: &str) -> Reasoner {
    reasoner(constraints, |options| options.method = Some(method.into()))
}

/// Each line is `QUERY ==> RESULT`, or a query that must come back as it is.
#[track_caller]
fn check(reasoner: &Reasoner, lines: &str) {
    let mut faults = Vec::new();
    for line in lines.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (query, expected) = line.split_once(" ==> ").unwrap_or((line, line));
        let result = reasoner.minimize(query).unwrap().query;
        let again = reasoner.minimize(&result).unwrap().query;
        if result != expected || again != result {
            faults.push(format!(
                "{query} gives {result}, then {again}, not {expected}"
            ));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_cases_pass() {
    for file in ["tree-patterns.jsonl", "xpath.jsonl"] {
        common::cases::check(file, |case| {
            case["op"].as_str().is_none_or(|op| op == "minimize")
        });
    }
}
