//! Random queries of every kind, judged by evaluating them on small documents.

use espalier::{Document, Kind, Reasoner};

use crate::common::random::{Level, Queries, document};
use crate::{of_kind, reasoner};

const KINDS: [(&str, Kind); 3] = [
    ("select", Kind::Select),
    ("test", Kind::Test),
    ("match", Kind::Match),
];
const LEVELS: [Level; 5] = [
    Level::TreePatterns,
    Level::ExactFragment,
    Level::AllAxes,
    Level::Values,
    Level::Functions,
];

fn queries(seed: u64, each: usize) -> impl Iterator<Item = (String, Kind)> {
    LEVELS.into_iter().flat_map(move |level| {
        let mut queries = Queries::new(seed, level);
        let drawn = KINDS
            .into_iter()
            .cycle()
            .map(move |(symbol, kind)| (queries.query(symbol, 6), kind));
        drawn.filter(|(query, _)| query.len() < 80).take(each)
    })
}

/// The answers at every node, or none if the query fails at some node.
fn answers(query: &str, kind: Kind, document: &Document) -> Option<Vec<String>> {
    let (query, kind) = match kind {
        Kind::Select => (
            format!("(/descendant-or-self::node() | //@*) ! (({query}), '|')"),
            kind,
        ),
        Kind::Test => (
            format!("(/descendant-or-self::node() | //@*) ! boolean({query})"),
            Kind::Select,
        ),
        _ => (query.to_owned(), kind),
    };
    let values = of_kind(kind).eval(&query, document).ok()?;
    Some(
        values
            .iter()
            .map(|value| value.path().unwrap_or_else(|| value.to_string()))
            .collect(),
    )
}

#[test]
fn a_rewrite_keeps_the_answers_exposes_no_error_and_is_final() {
    let mut random = fastrand::Rng::with_seed(1);
    let documents: Vec<_> = (0..12)
        .map(|size| Document::parse(&document(&mut random, 2 + size)).unwrap())
        .collect();
    let mut changed = 0;
    for (query, kind) in queries(1, 80) {
        let rewrite = of_kind(kind).minimize(&query).unwrap();
        assert_eq!(rewrite.changes.is_empty(), rewrite.query == query);
        if rewrite.query != query {
            changed += 1;
            assert!(rewrite.size <= rewrite.size_before, "{query}");
            assert_eq!(
                of_kind(kind).minimize(&rewrite.query).unwrap().query,
                rewrite.query,
                "{query}"
            );
            for document in &documents {
                if let Some(before) = answers(&query, kind, document) {
                    assert_eq!(
                        answers(&rewrite.query, kind, document),
                        Some(before),
                        "{query} became {}",
                        rewrite.query
                    );
                }
            }
        }
    }
    assert!(changed > 60, "{changed}");
}

#[test]
fn the_quick_look_misses_nothing() {
    // A constraint on other names changes no answer, but turns the quick look off.
    let thorough = |kind| {
        reasoner("y -> z", |options| {
            (options.kind, options.method) = (kind, Some("merge".into()))
        })
    };
    let size = |reasoner: Reasoner, query: &str| reasoner.minimize(query).unwrap().size;
    let is_missed =
        |(query, kind): &(String, Kind)| size(of_kind(*kind), query) > size(thorough(*kind), query);
    let missed: Vec<_> = queries(2, 70).filter(is_missed).collect();
    assert!(missed.is_empty(), "{missed:#?}");
}
