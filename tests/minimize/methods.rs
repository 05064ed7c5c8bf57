//! `--method`, `--within`, `minimal` and the normal form.

use espalier::{ErrorCode, Kind, Reasoner};

use crate::{by_method, check, of_kind, reasoner};

const BRANCHING: &str = "/a[.//*[*/*/*/b[c/c1][c/c2]]/*[*/*/*/b[c/c1][c/c2]]//b[c/c1][c/c2]/b[c[c1][c2]]/b/b[c[c1][c2]]]";

#[test]
fn each_method_goes_further() {
    let size = |method, query| by_method(method, "").minimize(query).unwrap().size;
    assert_eq!(
        ["simulation", "nonredundant"].map(|method| size(method, "//a[*][.//b]")),
        [3, 2]
    );
    assert_eq!(
        ["nonredundant", "merge"].map(|method| size(method, BRANCHING)),
        [33, 32]
    );
    // Only a search finds the name that the query does not mention.
    let size = |method| {
        by_method(method, "r: p, q -> s\nr: s -> p\nr: s -> q")
            .minimize("//r[p][q]")
            .unwrap()
            .size
    };
    assert_eq!(["merge", "exact"].map(size), [3, 2]);
    let error = by_method("fastest", "").minimize("a").unwrap_err();
    assert!(error.code() == ErrorCode::Request && error.message().contains("`nonredundant`"));
}

#[test]
fn minimal_is_true_only_when_proved() {
    let minimal = |reasoner: &Reasoner, query| reasoner.minimize(query).unwrap().minimal;
    let free = of_kind(Kind::Select);
    for query in [
        "//a[b]/c",
        "//a[*//b][c]",
        "//*[@x = '1']//p",
        "//*[.//a/b][.//b/a]",
        "a[0]",
    ] {
        assert!(minimal(&free, query), "{query}");
    }
    for query in [BRANCHING, "a[b] | a[c]", "a[@x = '1']/@x", "a[not(b)]"] {
        assert!(!minimal(&free, query), "{query}");
    }
    assert!(!minimal(&by_method("simulation", ""), "//a[*][.//b]"));
    assert!(minimal(&reasoner("a -> b", |_| {}), "//a[c]/d"));
    assert!(minimal(&reasoner("a ~ p", |_| {}), "//r[a][p]"));
    assert!(!minimal(&by_method("merge", "a ~ p"), "//r[a][p]"));
}

#[test]
fn a_result_may_lie_between_two_queries() {
    let within = |wide: &str| reasoner("", |options| options.within = Some(wide.into()));
    check(&within("//a[b]"), "//a[b][c] ==> //a[b]");
    check(&within("//a[b/c][b/d]"), "//a[b[c][d][e]] ==> //a[b[c][d]]");
    check(
        &within("//*[.//b/c][*/d]"),
        "//a[x][b[c][d]] ==> //a[b[c][d]]",
    );
    check(&within("//a | //b"), "//a[c][not(d)] ==> //a");
    let rewrite = within("/r//*//d").minimize("/r/a/b/c/d").unwrap();
    assert_eq!((rewrite.size, rewrite.minimal), (3, true));
    assert_eq!(
        within("//a[b]").minimize("//a").unwrap_err().code(),
        ErrorCode::Request
    );
}

#[test]
fn the_normal_form_puts_the_double_slash_last() {
    let normal = |query| Reasoner::default().normalize(query).unwrap().query;
    for (query, expected) in [
        ("//a//*/b", "//a/*//b"),
        ("//a/*//b", "//a/*//b"),
        ("//*/*/a", "/*/*//a"),
        ("a//*/b/*/c/*/*/*/d", "a/*//b/*/c/*/*/*/d"),
        ("a[c and descendant::*[*//b]]", "a[*/*//b][c]"),
        ("a//*[c]/b", "a//*[c]/b"),
        ("a//*/@x", "a//*/@x"),
        ("a//*", "a//*"),
        ("count(a//*//*/b[c or d])", "count(a/*/*//b[c or d])"),
        ("a//*/b[1]", "a//*/b[1]"),
    ] {
        assert_eq!(normal(query), expected);
    }
}
