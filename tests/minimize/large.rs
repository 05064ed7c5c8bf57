//! Long queries, limits and the time budget.

use std::time::Duration;

use espalier::{ErrorCode, Reasoner, limits};

use crate::reasoner;

#[test]
fn no_pass_recurses_on_the_length_of_a_path() {
    let size = |query: String| Reasoner::default().minimize(&query).unwrap().size;
    assert_eq!(size(format!("a{}", "/a".repeat(50_000))), 50_001);
    assert_eq!(
        size(format!("a{}/..[b or b]/f()", "/a".repeat(20_000))),
        20_004
    );
    assert_eq!(size(format!("a{}", "[b]".repeat(1_000))), 2);
    let steps: String = (0..1_000).map(|step| format!("/a{step}")).collect();
    assert_eq!(size(format!("r[.{steps}]{steps}")), 1_001);
}

#[test]
fn deep_nesting_is_minimized() {
    let depth = 500;
    let query = format!("r{}[c][c]{}", "[a".repeat(depth), "]".repeat(depth));
    assert_eq!(
        Reasoner::default().minimize(&query).unwrap().size,
        depth + 2
    );
}

#[test]
fn too_many_branches_are_refused() {
    let query = format!("a{}", "[b]".repeat(limits::PATTERN_NODES));
    assert_eq!(
        Reasoner::default().minimize(&query).unwrap_err().code(),
        ErrorCode::Limit
    );
}

#[test]
fn a_part_too_large_to_search_is_named() {
    let query = format!("a[*][.//b]{}", "//c".repeat(limits::SEARCHED_STEPS));
    let rewrite = Reasoner::default().minimize(&query).unwrap();
    assert!(!rewrite.minimal && rewrite.notes[0].contains("polynomial rules only"));
}

#[test]
fn without_time_the_query_comes_back_with_a_note() {
    let hurried = reasoner("", |options| options.timeout = Duration::ZERO);
    let rewrite = hurried.minimize("a[b or b/c]").unwrap();
    assert_eq!(
        (rewrite.query.as_str(), rewrite.minimal),
        ("a[b or b/c]", false)
    );
    assert!(rewrite.notes[0].contains("time budget"));
}

#[test]
fn positions_do_not_compound_with_nesting() {
    let hurried = reasoner("", |options| options.timeout = Duration::from_millis(50));
    for level in [
        "(X | b)[last()]",
        "(X)[1]/b[2]",
        "ancestor::a[X][2]",
        "following-sibling::a[position() < 8 and X]",
        "a[count(X) = (1, 2, 3)]",
    ] {
        let query = (0..40).fold("a".to_owned(), |inner, _| level.replace('X', &inner));
        let rewrite = hurried.minimize(&query).unwrap();
        assert!(rewrite.size <= rewrite.size_before, "{level}");
    }
}
