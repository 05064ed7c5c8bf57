use espalier::{Reasoner, Verdict};

use crate::{case, common, reasoner, reasoner_under};

#[track_caller]
fn verdict(reasoner: &Reasoner, one: &str, other: &str) -> Verdict {
    let verdict = reasoner.equivalent(one, other).unwrap().verdict;
    assert_eq!(
        reasoner.equivalent(other, one).unwrap().verdict,
        verdict,
        "{one}"
    );
    verdict
}

#[test]
fn every_case_is_equivalent_to_its_minimum() {
    for case in common::cases::load("xquery.jsonl") {
        let query = case["query"].as_str().unwrap();
        let minimum = reasoner().minimize(query).unwrap().query;
        assert_eq!(
            verdict(&reasoner(), query, &minimum),
            Verdict::Yes,
            "{query}"
        );
    }
}

#[test]
fn mappings_both_ways_prove_equivalence() {
    let (x2, x5) = (
        case("x2-titles-by-author-and-year"),
        case("x5-dependent-distinct-values"),
    );
    for (one, other) in [
        (x2.as_str(), x5.as_str()),
        (
            "<r>{for $b in //book where $b/a = 'x' return $b}</r>",
            "<r>{//book[a = 'x'][a]}</r>",
        ),
        (
            "<r>{for $b in /bib/book return $b/title}</r>",
            "<r>{/bib/book/title}</r>",
        ),
        (
            "for $b in //b where $b/p > 1 order by $b/k return <e>{$b}</e>",
            "for $c in //b[p > 1] order by $c/k return <e>{$c}</e>",
        ),
    ] {
        assert_eq!(verdict(&reasoner(), one, other), Verdict::Yes, "{one}");
    }
}

const REORDERED: [(&str, &str); 2] = [
    (
        "<r>{for $b in //book return $b/title}</r>",
        "<r>{//book/title}</r>",
    ),
    (
        "for $a in //a, $b in //b return <e>{$a, $b}</e>",
        "for $b in //b, $a in //a return <e>{$a, $b}</e>",
    ),
];

#[test]
fn order_counts_unless_it_is_given_up() {
    let unordered = reasoner_under("", |options| options.unordered = true);
    for (one, other) in REORDERED {
        assert_eq!(verdict(&reasoner(), one, other), Verdict::Unknown, "{one}");
        assert_eq!(verdict(&unordered, one, other), Verdict::Yes, "{one}");
        let [one, other] = [one, other].map(|query| format!("string-join({query})"));
        assert_eq!(verdict(&unordered, &one, &other), Verdict::Unknown, "{one}");
    }
}

#[test]
fn queries_that_differ_are_never_called_equivalent() {
    let unordered = reasoner_under("", |options| options.unordered = true);
    for (one, other) in [
        (
            "<r>{for $b in //b, $a in $b/a return $b}</r>",
            "<r>{//b[a]}</r>",
        ),
        ("<r>{for $s in //s return $s//f}</r>", "<r>{//s//f}</r>"),
        ("<r>{//b[a = 'x']}</r>", "<r>{//b[a]}</r>"),
        ("<r>{//b[a = 1]}</r>", "<r>{//b[a = '1']}</r>"),
        ("<r>{//b/a}</r>", "<r>{distinct-values(//b/a)}</r>"),
        ("<r>{//b}</r>", "<s>{//b}</s>"),
        ("<r>{$x/a}</r>", "<r>{$y/a}</r>"),
        (
            "for $b in //b order by $b return <e>{$b}</e>",
            "for $b in //b order by $b descending return <e>{$b}</e>",
        ),
        (
            "declare variable $x := 1; <r>{$x}</r>",
            "declare variable $x := 2; <r>{$x}</r>",
        ),
        (
            "declare namespace p = 'u'; <r>{//p:a}</r>",
            "declare namespace p = 'v'; <r>{//p:a}</r>",
        ),
    ] {
        assert_eq!(verdict(&unordered, one, other), Verdict::Unknown, "{one}");
    }
}

#[test]
fn xpath_gets_its_own_verdicts_and_witnesses() {
    let decision = reasoner().equivalent("//a/b", "//a//b").unwrap();
    assert!(decision.verdict == Verdict::No && decision.witness.is_some());
    assert_eq!(
        reasoner().contains("//a", "//a[b]").unwrap().verdict,
        Verdict::Yes
    );
    assert_eq!(
        reasoner().satisfiable("<a/>").unwrap().verdict,
        Verdict::Unknown
    );
}
