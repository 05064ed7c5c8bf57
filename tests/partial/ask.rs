//! Asking the library, under the same graph as a judge.

use std::sync::Arc;

use espalier::{Decision, Knowledge, Language, Options, Reasoner, Verdict};
use fastrand::Rng;

use crate::judge::Judge;
use crate::query::{Query, Shape, random_graph};
use crate::tree::Tree;

/// A seeded generator for each case.
pub fn seeds(count: u64) -> impl Iterator<Item = Rng> {
    let scale = std::env::var("ESPALIER_SCALE").map_or(1, |it| it.parse().unwrap());
    (0..count * scale).map(Rng::with_seed)
}

pub fn options() -> Options {
    let mut options = Options::default();
    options.language = Language::Partial;
    options.timeout = std::time::Duration::from_secs(60);
    options
}

#[derive(Clone, Default)]
pub struct Asker {
    pub judge: Judge,
    knowledge: Arc<Knowledge>,
}

impl Asker {
    pub fn on_random_graph(shape: Shape, rng: &mut Rng) -> Self {
        let graph = random_graph(shape.names, rng);
        let text: String = graph
            .iter()
            .map(|(parent, child)| format!("{parent} -> {child};"))
            .collect();
        Self {
            judge: Judge {
                graph: Some(graph),
                is_exact: rng.bool(),
            },
            knowledge: Knowledge::builder()
                .graph("graph", text)
                .build()
                .unwrap()
                .into(),
        }
    }

    pub fn with(&self, change: impl FnOnce(&mut Options)) -> Reasoner {
        let mut options = options();
        options.exact_graph = self.judge.is_exact;
        change(&mut options);
        Reasoner::with_knowledge(options, self.knowledge.clone())
    }

    pub fn by(&self, method: &str) -> Reasoner {
        self.with(|options| options.method = Some(method.to_owned()))
    }

    /// A pattern with a model, since most on a graph have none. Now and then, any pattern.
    pub fn draw(&self, shape: Shape, rng: &mut Rng) -> Query {
        loop {
            let query = shape.draw(rng);
            if rng.f32() < 0.02 || !self.judge.models(&query).is_empty() {
                return query;
            }
        }
    }

    /// The witness, which must be a document that the judge allows.
    pub fn witness(&self, decision: &Decision) -> Tree {
        let tree = Tree::parse(&decision.witness.as_ref().unwrap().document);
        assert!(self.judge.allows(&tree), "{decision:?} {:?}", self.judge);
        tree
    }
}

pub fn verdict(holds: bool) -> Verdict {
    if holds { Verdict::Yes } else { Verdict::No }
}
