//! The lattice twin against the plain rules.

use fastrand::Rng;

use super::chase::Chased;
use super::forest::NodeId;
use super::lattice;
use super::lower::Lowering;
use super::reading::{Focus, Need};
use super::simulation::Simulation;
use super::terms::Wording;
use crate::base::budget::Budget;
use crate::base::name::Namespaces;
use crate::base::options::Options;
use crate::base::span::Span;
use crate::knowledge::Knowledge;
use crate::knowledge::setting::Setting;
use crate::pattern::typing::Typing;
use crate::syntax::xpath::parse_xpath;

impl Wording for Options {
    fn text(&self, _: NodeId, _: Span) -> &str {
        ""
    }

    fn place(&self, node: NodeId, _: Span) -> String {
        node.to_string()
    }

    fn namespaces(&self) -> &Namespaces {
        &self.namespaces
    }
}

fn pick<'a>(random: &mut Rng, words: &'a str) -> &'a str {
    random.choice(words.split(' ').collect::<Vec<_>>()).unwrap()
}

fn step(random: &mut Rng, size: usize) -> String {
    let (mut text, mut left) = (pick(random, "a a b b c d * * .. @x").to_owned(), size - 1);
    while left > 0 {
        let part = random.usize(1..=left);
        text += &format!("[{}{}]", pick(random, "./ ./ .//"), step(random, part));
        left -= part;
    }
    text
}

#[test]
fn the_twin_derives_what_the_plain_rules_do() {
    let (mut random, options, mut found) = (Rng::with_seed(1), Options::default(), [0; 3]);
    for round in 0..300 {
        let line = |_| {
            let names = [(); 3].map(|()| pick(&mut random, "a b c d e"));
            match pick(&mut random, "-> -> => <= ~ :") {
                ":" => format!("{}: {} -> {}\n", names[0], names[1], names[2]),
                arrow => format!("{} {arrow} {}\n", names[0], names[1]),
            }
        };
        let constraints: String = (0..round % 5).map(line).collect();
        let knowledge = Knowledge::builder()
            .constraints("random", &constraints)
            .build()
            .unwrap();
        let run = Setting {
            options: &options,
            knowledge: &knowledge,
            budget: Budget::UNLIMITED,
        }
        .run();
        let query = step(&mut random, if round % 50 == 0 { 150 } else { 12 });
        let expr = parse_xpath(&query).unwrap();
        let mut lowering = Lowering::new(Typing::new(&options), run.budget, true);
        lowering
            .expression(&expr, Need::Sequence, Focus::DOCUMENT)
            .unwrap();
        let forest = lowering.finish();
        let sought = forest.subtrees(|_, node| node.cut.is_some());
        let chased = Chased::of(&forest, &sought, &knowledge, &options, run).unwrap();
        let plain = Simulation::plain(&chased, &sought, &options, run).unwrap();
        let twin = lattice::simulate(&chased, &sought, run.budget).unwrap();
        let facts = |it: Simulation| {
            (
                it.simulators,
                it.coverers,
                it.always_there,
                it.brought_along,
            )
        };
        let (plain, twin) = (facts(plain), facts(twin));
        assert_eq!(plain, twin, "{query} under {constraints}");
        found[0] += usize::from(plain.1.iter().any(|siblings| !siblings.is_empty()));
        found[1] += usize::from(plain.2.contains(&true));
        found[2] += usize::from(plain.3.contains(&true));
    }
    assert!(found.iter().all(|&count| count > 10), "{found:?}");
}
