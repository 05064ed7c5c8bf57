//! The search against brute force: no small document may contradict what it proves.

#[expect(dead_code, reason = "other tests use the other levels")]
#[path = "../../../tests/common/random.rs"]
mod random;

use fastrand::Rng;
use random::{Level, Queries};

use super::universe::Universe;
use crate::base::answer::Verdict;
use crate::base::budget::Budget;
use crate::base::options::{Kind, Options};
use crate::base::question::Question;
use crate::knowledge::Knowledge;
use crate::knowledge::setting::Setting;
use crate::pattern::decide::{Query, Scope, decide, proves};
use crate::pattern::eval::Evaluator;
use crate::pattern::witness::obeys;
use crate::syntax::xpath::parse_as;
use crate::xml::Document;

const CONSTRAINTS: [&str; 6] = [
    "",
    "",
    "a -> b",
    "b <= a\nc => d",
    "a ~ c\nb: a -> @x",
    "a <- b\nb <== c",
];

/// Returns how many questions were proved, were shown by a witness, and stayed unknown.
fn judge(level: Level, count: usize) -> [usize; 3] {
    let mut rng = Rng::with_seed(level as u64);
    let mut queries = Queries::new(level as u64, level);
    let worlds = CONSTRAINTS.map(|text| {
        let knowledge = Knowledge::builder()
            .constraints("test", text)
            .build()
            .unwrap();
        let texts = (0..400).map(|n| random::document(&mut rng, 1 + n % 7));
        let documents = texts.map(|text| Document::parse(&text).unwrap());
        let valid = documents.filter(|document| obeys(document, Universe::of(&knowledge)));
        let valid: Vec<Document> = valid.take(40).collect();
        assert_eq!(valid.len(), 40);
        (knowledge, valid)
    });
    let mut tally = [0; 3];
    for round in 0..count {
        let (name, kind) = [
            ("select", Kind::Select),
            ("test", Kind::Test),
            ("match", Kind::Match),
        ][round % 3];
        let texts = [queries.query(name, 4), queries.related(name, 4)];
        let (one, other) = (texts[0].as_str(), texts[1].as_str());
        let question = match rng.u8(..4) {
            0 => Question::Satisfiable(one),
            1 => Question::Overlaps(one, other),
            2 => Question::Equivalent(one, other),
            _ => Question::Contains {
                outer: one,
                inner: other,
            },
        };
        let (knowledge, documents) = &worlds[rng.usize(..worlds.len())];
        let options = Options {
            kind,
            ..Options::default()
        };
        let setting = Setting {
            options: &options,
            knowledge,
            budget: Budget::UNLIMITED,
        };
        let parsed =
            question.map(|source| (parse_as(source, kind, options.xpath).unwrap(), source));
        let parsed = parsed.as_ref().map(|(expr, source)| Query { expr, source });
        if proves(
            parsed,
            Scope {
                kind,
                ..Scope::default()
            },
            setting,
        )
        .unwrap()
        .is_none()
        {
            let decision = decide(question, setting).unwrap();
            tally[1 + usize::from(decision.verdict == Verdict::Unknown)] += 1;
            continue;
        }
        tally[0] += 1;
        for document in documents {
            let mut evaluator = Evaluator::new(document, setting);
            let contexts = document
                .nodes()
                .take(if kind == Kind::Match { 1 } else { usize::MAX });
            for context in contexts {
                let outcome = evaluator.is_witness(parsed.map(|query| query.expr), context);
                let shown = || document.witness(context, &options.namespaces);
                assert_ne!(
                    outcome,
                    Ok(true),
                    "{question:?} under {:?}: {:?}",
                    knowledge.constraints,
                    shown()
                );
            }
        }
    }
    tally
}

#[test]
fn the_exact_fragment_is_always_settled() {
    let [proved, shown, unknown] = judge(Level::ExactFragment, 500);
    assert!(proved > 80 && shown > 80, "{proved} proved, {shown} shown");
    assert_eq!(unknown, 0);
}

#[test]
fn proofs_hold_with_all_axes_and_values() {
    for level in [Level::AllAxes, Level::Values] {
        let [proved, shown, unknown] = judge(level, 250);
        assert!(
            proved > 40 && shown > 40 && unknown < 25,
            "{proved}, {shown}, {unknown}"
        );
    }
}
