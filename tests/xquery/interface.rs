use std::time::Duration;

use espalier::ErrorCode;

use crate::common::command::espalier;
use crate::common::proofs::Checker;
use crate::{case, reasoner, reasoner_under};

#[test]
fn the_normal_form_has_a_block_for_each_loop() {
    let normal = reasoner()
        .normalize(&case("x2-titles-by-author-and-year"))
        .unwrap();
    let heads = normal
        .query
        .lines()
        .filter_map(|line| line.trim().strip_prefix('N')?.split(':').next());
    assert_eq!(
        heads.collect::<Vec<_>>(),
        ["1 groupby $a, $y", "2 groupby [$b]", "3 groupby [$title]"]
    );
    assert_eq!((normal.size_before, normal.size), (11, 11));
}

#[test]
fn the_picture_keeps_strings_as_text() {
    let query = "for $b in //b[a = '<x>\"\\'] return $b/title";
    let drawn = espalier(&["normalize", "--lang", "xquery", "--format", "svg", query]);
    assert!(
        drawn.stdout.contains("N2 groupby [$title]") && !drawn.stdout.contains("<x>"),
        "{}",
        drawn.stdout
    );
}

#[test]
fn each_collapse_has_a_mapping_and_a_derivation_that_replays() {
    let explaining = reasoner_under("book -> title", |options| options.explain = true);
    let required = "for $b in //book where $b/title return $b".to_owned();
    for (query, collapses) in [
        (case("x1-books-by-author"), 1),
        (case("x2-titles-by-author-and-year"), 3),
        (required, 1),
    ] {
        let explanation = explaining.minimize(&query).unwrap().explanation.unwrap();
        assert_eq!(
            explanation
                .sentences
                .iter()
                .filter(|it| it.contains('↦'))
                .count(),
            collapses,
            "{:?}",
            explanation.sentences
        );
        let proof = serde_json::to_value(explanation.proof.unwrap()).unwrap();
        let used = Checker::new(&[])
            .replay(&proof, &["containment-mapping", "each-change"])
            .unwrap();
        assert!(used.contains("map-root"));
    }
}

#[test]
fn a_change_points_at_what_went() {
    let query = case("self-join-witnessed-by-for");
    let changes = reasoner().minimize(&query).unwrap().changes;
    assert_eq!(changes.len(), 1);
    assert_eq!(changes[0].span.start, query.rfind("book").unwrap());
}

#[test]
fn line_ends_are_those_of_the_source() {
    let query = format!("(: first :)\r\n{}\r\n", case("x1-books-by-author"));
    let result = reasoner().minimize(&query).unwrap().query;
    assert!(result.contains("group by") && !result.replace("\r\n", "").contains('\n'));
}

#[test]
fn a_spent_budget_leaves_the_query_and_says_so() {
    let query = case("x1-books-by-author");
    let rewrite = reasoner_under("", |options| options.timeout = Duration::ZERO)
        .minimize(&query)
        .unwrap();
    assert_eq!(rewrite.query, query);
    assert!(rewrite.notes.concat().contains("time budget"));
}

#[test]
fn deep_queries_need_no_large_stack() {
    let query = "for $b in //b where $b/a return <e>{".repeat(400) + "1" + &"}</e>".repeat(400);
    assert!(reasoner().minimize(&query).unwrap().size <= 800);
}

#[test]
fn an_unknown_method_is_refused() {
    let error = reasoner_under("", |options| options.method = Some("x".into()))
        .minimize("a")
        .unwrap_err();
    assert_eq!(error.code(), ErrorCode::Request);
}
