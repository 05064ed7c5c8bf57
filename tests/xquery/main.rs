//! XQuery: `minimize`, `normalize` and `equivalent`. That results stay the same is judged by Saxon,
//! in `tests/engines/test_xquery.py`.

#[path = "../common/mod.rs"]
mod common;

mod equivalence;
mod interface;
mod rewrites;

use espalier::{Knowledge, Language, Options, Reasoner};

fn reasoner_under(constraints: &str, set: impl FnOnce(&mut Options)) -> Reasoner {
    let mut options = Options::default();
    options.language = Language::XQuery;
    set(&mut options);
    let knowledge = Knowledge::builder().constraints("rules.txt", constraints);
    Reasoner::with_knowledge(options, knowledge.build().unwrap())
}

fn reasoner() -> Reasoner {
    reasoner_under("", |_| {})
}

/// The query of a case in `xquery.jsonl`.
fn case(id: &str) -> String {
    let cases = common::cases::load("xquery.jsonl");
    let found = cases.iter().find(|case| case["id"] == id).unwrap();
    found["query"].as_str().unwrap().to_owned()
}
