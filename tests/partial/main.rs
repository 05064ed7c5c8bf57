//! Partial patterns, held against brute force. `ESPALIER_SCALE=n` runs n times as many cases.

#[path = "../common/mod.rs"]
mod common;

mod ask;
mod containment;
mod evaluation;
mod full_form;
mod interface;
mod judge;
mod minimization;
mod query;
mod tree;

#[test]
fn the_cases_pass() {
    common::cases::check("partial-patterns.jsonl", |_| true);
}
