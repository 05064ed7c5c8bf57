//! Explanations, facts and users' rules.

use espalier::{Explanation, Knowledge, Options, Reasoner};

use crate::common::command::espalier;
use crate::common::proofs::Checker;
use crate::reasoner;

fn explained(query: &str, constraints: &str) -> Explanation {
    let reasoner = reasoner(constraints, |options| options.explain = true);
    reasoner.minimize(query).unwrap().explanation.unwrap()
}

#[test]
fn the_sentences_say_what_went_and_what_stays() {
    let sentences = explained("//r[a/c][.//d][d/e][f/g][g]", "# rules\na -> b\nb <= c").sentences;
    assert_eq!(
        sentences,
        [
            "`/c` (column 6) goes: every node for `a` (column 5) has a match for it.",
            "This uses `b <= c` (rules.txt:3), `a -> b` (rules.txt:2).",
            "`[.//d]` (column 9) goes: wherever `[d/e]` (column 15) has a match, so has it.",
            "`[a]` (column 4) stays: nothing else matches `a` (column 5).",
            "`[d/e]` (column 15) stays: nothing else matches `e` (column 18).",
            "`[f/g]` (column 20) stays: nothing else matches `f` (column 21) together with its branches.",
            "`[g]` (column 25) stays: it has a match elsewhere, but none as a child of `r` (column 3).",
            "No equivalent pattern has fewer steps.",
        ]
    );
    assert!(explained("a[b][1]/b", "").sentences[0].contains("a position"));
}

#[test]
fn every_proof_replays() {
    let checker = Checker::new(&[]);
    for (query, constraints) in [
        ("//a[b//d]/b[c//d]", ""),
        ("//r[a][p][.//q]", "a ~ p\np => q"),
        ("//r[a][b][c]", "r: a, b -> c"),
        ("//r[a]", "a -> b\nb <= a"),
    ] {
        let proof = serde_json::to_value(explained(query, constraints).proof.unwrap()).unwrap();
        assert!(checker.replay(&proof, &["each-change"]).unwrap().len() > 3);
    }
}

#[test]
fn the_picture_marks_what_went_and_points_to_its_cover() {
    let dot = explained("a[b/c][b/c/d = '\"\\']", "").dot.unwrap();
    assert_eq!(dot.matches("(removed)").count(), 2, "{dot}");
    assert!(
        dot.contains("n2 -> n4 [style=dashed") && dot.contains("n3 -> n5 [style=dashed"),
        "{dot}"
    );
    assert!(dot.contains(r#"label="b/c/d = '\"\\'""#), "{dot}");
}

#[test]
fn facts_are_listed_even_where_nothing_goes() {
    let outcome = espalier(&["facts", "a[b/c]/c", "--relation", "simulates"]);
    assert!(
        outcome
            .stdout
            .lines()
            .any(|line| line.contains("c (column 5)") && line.contains("c (column 8)")),
        "{outcome:?}"
    );
}

#[test]
fn a_users_rule_changes_the_answer() {
    let minimized = |rules: &str, query| {
        let knowledge = Knowledge::builder()
            .rules("house.dl", rules)
            .build()
            .unwrap();
        let mut options = Options::default();
        options.explain = true;
        Reasoner::with_knowledge(options, knowledge)
            .minimize(query)
            .unwrap()
    };
    let rewrite = minimized(
        include_str!("../../examples/legends.dl"),
        "//map[.//key][scale]",
    );
    assert_eq!(rewrite.query, "//map[scale]");
    assert!(format!("{:?}", rewrite.explanation.unwrap().proof).contains("legends-have-keys"));
    let rule = "always_there(step) <-- tests_for(step, \"id\"), leaf_step(step);";
    assert_eq!(minimized(rule, "//a[id]/b").query, "//a/b");
}
