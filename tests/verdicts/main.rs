//! Verdicts on XPath: the published cases, the traps of the language, and hard families.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/dnf.rs"]
mod dnf;
mod traps;

use std::time::Duration;

use dnf::Dnf;
use espalier::{Options, Reasoner, Verdict};

#[test]
fn the_cases_are_decided() {
    for file in ["xpath.jsonl", "tree-patterns.jsonl"] {
        common::cases::check(file, |case| case["op"] != "minimize");
    }
}

#[test]
fn containment_agrees_with_truth_tables() {
    let mut valid = 0;
    for seed in 0..24 {
        let formula = Dnf::random(4, 22, seed);
        let decision = Reasoner::default()
            .contains(&formula.outer(), &formula.inner())
            .unwrap();
        let expected = if formula.is_valid() {
            Verdict::Yes
        } else {
            Verdict::No
        };
        assert_eq!(decision.verdict, expected, "seed {seed}");
        valid += usize::from(formula.is_valid());
    }
    assert!(
        (3..21).contains(&valid),
        "{valid} of the formulas are valid"
    );
}

#[test]
fn a_spent_budget_is_no_verdict() {
    let mut options = Options::default();
    options.timeout = Duration::ZERO;
    let decision = Reasoner::new(options)
        .equivalent("//a/*//b", "//a//*/b")
        .unwrap();
    assert_eq!(decision.verdict, Verdict::Unknown);
    assert_eq!(decision.reason.as_deref(), Some("the time budget ran out"));
}

#[test]
fn a_proof_by_search_names_the_constraints_it_used() {
    let mut options = Options::default();
    options.explain = true;
    let knowledge = espalier::Knowledge::builder().constraints("shop", "# stock\nitem -> price");
    let reasoner = Reasoner::with_knowledge(options, knowledge.build().unwrap());
    let decision = reasoner.satisfiable("//item[not(*)]").unwrap();
    assert_eq!(decision.verdict, Verdict::No);
    let proof = serde_json::to_string(&decision.explanation.unwrap().proof).unwrap();
    assert!(proof.contains("`item -> price` (shop:2)"), "{proof}");
}
