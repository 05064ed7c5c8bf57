use std::collections::BTreeSet;

use super::*;
use crate::base::budget::Budget;
use crate::engine::Run;
use crate::engine::registry::REACH;
use crate::syntax::xpath::parse_xpath;

const SCHEMA: &str = "
    <!ELEMENT a (b, (c | d)*)> <!ELEMENT b (#PCDATA | e)*> <!ELEMENT c (c?, e)>
    <!ELEMENT d EMPTY> <!ELEMENT e EMPTY>
    <!ATTLIST b x CDATA #IMPLIED> <!ATTLIST d y CDATA #REQUIRED>";

#[test]
fn the_lattice_twin_lands_where_the_plain_rules_do() {
    let knowledge = Knowledge::builder()
        .schema("s.dtd", SCHEMA)
        .root("a")
        .build()
        .unwrap();
    let namespaces = Namespaces::default();
    let tests = [
        "a",
        "b",
        "c",
        "d",
        "e",
        "x",
        "y",
        "*",
        "node()",
        "node()",
        "node()",
        "text()",
        "comment()",
    ];
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..500 {
        let mut step = |_| {
            format!(
                "{}::{}",
                random.choice(Axis::ALL).unwrap().name(),
                random.choice(tests).unwrap()
            )
        };
        let query = (0..3).map(&mut step).collect::<Vec<_>>().join("/");
        let parsed = parse_xpath(&query).unwrap();
        let steps = parsed
            .as_path()
            .unwrap()
            .steps
            .iter()
            .map(|it| it.axis_and_test().unwrap());
        let legs: Vec<_> = steps
            .map(|(axis, test)| Leg {
                axis,
                test,
                text: String::new(),
            })
            .collect();

        let mut reach = Reach::anywhere(&knowledge).unwrap();
        let run = Run {
            rules: &knowledge.rules,
            proofs: false,
            budget: Budget::UNLIMITED,
        };
        let model = REACH
            .run(
                &reach.facts(&legs, &namespaces),
                &|_: &str, _| String::new(),
                run,
            )
            .unwrap();
        let (mut landed, mut dead) = (BTreeSet::new(), Vec::new());
        for (step, leg) in (0..).zip(&legs) {
            reach = reach.step(leg.axis, leg.test, &namespaces);
            landed.extend(bits(&reach.members).iter().map(|sort| [step, sort]));
            dead.extend((reach.is_empty() && dead.is_empty()).then_some([step]));
        }
        assert_eq!(
            BTreeSet::from_iter(model.tuples("lands_on").iter().copied()),
            landed,
            "{query}"
        );
        assert_eq!(model.tuples("dead_step"), dead, "{query}");
    }
}
