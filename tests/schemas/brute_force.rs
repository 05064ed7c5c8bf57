//! Verdicts and rewrites under random DTDs, against their small valid documents.

use std::collections::BTreeSet;

use espalier::{Decision, Document, Options, Reasoner, Verdict};
use fastrand::Rng;

use crate::common::random::{Level, Queries};
use crate::reasoner;
use crate::small_dtd::SmallDtd;

fn answers(query: &str, document: &Document) -> BTreeSet<Option<String>> {
    let values = Reasoner::new(Options::default())
        .eval(query, document)
        .unwrap();
    values.iter().map(|value| value.path()).collect()
}

/// Gives how many verdicts were proved, and how many were shown by a witness.
fn check(seeds: std::ops::Range<u64>, level: Level) -> (usize, usize) {
    let (mut proved, mut shown) = (0, 0);
    for seed in seeds {
        let dtd = SmallDtd::random(&mut Rng::with_seed(seed));
        let reasoner = reasoner(dtd.builder());
        let texts = dtd.documents();
        let documents: Vec<_> = texts
            .iter()
            .map(|xml| Document::parse(xml).unwrap())
            .collect();
        let mut queries = Queries::new(seed, level);
        for _ in 0..4 {
            let one = format!("//{}", queries.query("relative", 3));
            let other = format!("//{}", queries.related("relative", 3));
            let case = format!("{one} and {other} under {:?}\n{}", dtd.root, dtd.text);
            let mut judge = |decision: Decision, is_witness: &dyn Fn(&Document) -> bool| {
                match &decision.witness {
                    Some(witness) => {
                        assert!(dtd.validates(&witness.document), "{case}{decision:?}");
                        assert!(
                            is_witness(&Document::parse(&witness.document).unwrap()),
                            "{case}{decision:?}"
                        );
                        shown += 1;
                    }
                    None => {
                        assert_ne!(decision.verdict, Verdict::Unknown, "{case}{decision:?}");
                        let found = documents
                            .iter()
                            .position(is_witness)
                            .map(|index| &texts[index]);
                        assert_eq!(found, None, "{case}{decision:?}");
                        proved += 1;
                    }
                }
            };
            judge(reasoner.satisfiable(&one).unwrap(), &|it| {
                !answers(&one, it).is_empty()
            });
            judge(reasoner.contains(&one, &other).unwrap(), &|it| {
                !answers(&other, it).is_subset(&answers(&one, it))
            });
            let rewritten = reasoner.minimize(&one).unwrap().query;
            if rewritten != one {
                let differs = documents
                    .iter()
                    .position(|it| answers(&one, it) != answers(&rewritten, it));
                assert_eq!(
                    differs.map(|index| &texts[index]),
                    None,
                    "{case}{rewritten}"
                );
            }
        }
    }
    (proved, shown)
}

#[test]
fn downward_questions_agree_with_small_documents() {
    let (proved, shown) = check(0..30, Level::ExactFragment);
    assert!(proved > 50 && shown > 50, "{proved} proved, {shown} shown");
}

#[test]
fn questions_on_every_axis_agree_with_small_documents() {
    let (proved, shown) = check(100..130, Level::AllAxes);
    assert!(proved > 50 && shown > 50, "{proved} proved, {shown} shown");
}
