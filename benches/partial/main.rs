//! The experiments of sections 4.4 and 5.6 of Placek's thesis: `cargo bench --bench partial`.
//!
//! Every measured pair is contained and has no homomorphism into the full form. A cell gives the
//! share of pairs that a method detects, and how many times faster it is than the enumeration
//! that the thesis compares with. A number as argument sets the pairs for each row.

mod graphs;
mod pattern;
mod swings;

use std::sync::Arc;
use std::time::{Duration, Instant};

use espalier::{Knowledge, Language, Options, Reasoner, Verdict};
use fastrand::Rng;

/// The containing pattern and the contained one.
type Pair = (String, String);

/// Pairs under one graph, or under none.
struct Sample {
    knowledge: Arc<Knowledge>,
    pairs: Vec<Pair>,
    /// Pairs that were drawn on the way and are not contained.
    refuted: Vec<Pair>,
}

impl Sample {
    fn new(knowledge: Knowledge) -> Self {
        Self {
            knowledge: knowledge.into(),
            pairs: Vec::new(),
            refuted: Vec::new(),
        }
    }

    fn reasoner(&self, method: &str) -> Reasoner {
        let mut options = Options::default();
        options.language = Language::Partial;
        options.exact_graph = true;
        options.method = Some(method.to_owned());
        Reasoner::with_knowledge(options, self.knowledge.clone())
    }

    fn verdict(&self, method: &str, (outer, inner): &Pair) -> Verdict {
        let decision = self.reasoner(method).contains(outer, inner);
        decision
            .expect("the generated patterns are well formed")
            .verdict
    }

    /// Keeps the pair if it is contained and has no homomorphism, and says so.
    fn offer(&mut self, pair: Pair) -> bool {
        if self.verdict("exact", &pair) == Verdict::No {
            if self.refuted.len() <= self.pairs.len() {
                self.refuted.push(pair);
            }
            return false;
        }
        let is_wanted = self.verdict("homomorphism", &pair) != Verdict::Yes;
        self.pairs.extend(is_wanted.then_some(pair));
        is_wanted
    }

    /// The least of three times, which also leaves out what is precomputed for the graph.
    fn time(&self, method: &str, pair: &Pair) -> (Verdict, Duration) {
        let once = |_| {
            let start = Instant::now();
            (self.verdict(method, pair), start.elapsed())
        };
        (0..3)
            .map(once)
            .min_by_key(|run| run.1)
            .expect("three runs")
    }
}

/// The verdict and the time of each pair, for each method.
struct Runs(Vec<Vec<(Verdict, Duration)>>);

/// One table. Its first method is the baseline, and its last the default.
struct Experiment {
    methods: &'static [&'static str],
    all: Runs,
    refuted: Vec<(Verdict, Duration)>,
}

impl Experiment {
    fn new(title: &str, methods: &'static [&'static str]) -> Self {
        println!("\n{title}\n\n| | pairs | {} |", methods.join(" | "));
        println!("|{}", " --- |".repeat(methods.len() + 2));
        Self {
            methods,
            all: Runs(vec![Vec::new(); methods.len()]),
            refuted: Vec::new(),
        }
    }

    fn row(&mut self, label: &str, samples: &[Sample]) {
        let measure = |method: &&str| {
            let pairs = samples
                .iter()
                .flat_map(|it| it.pairs.iter().map(move |pair| (it, pair)));
            pairs
                .map(|(sample, pair)| sample.time(method, pair))
                .collect()
        };
        let runs = Runs(self.methods.iter().map(measure).collect());
        runs.print(label);
        for (all, new) in self.all.0.iter_mut().zip(runs.0) {
            all.extend(new);
        }
        for sample in samples {
            self.refuted
                .extend(sample.refuted.iter().map(|pair| sample.time("auto", pair)));
        }
    }

    fn finish(mut self) {
        self.all.print("all");
        println!();
        let contained = self.all.0.pop().expect("the default method");
        for (mut runs, expected) in [(contained, Verdict::Yes), (self.refuted, Verdict::No)] {
            let decided = runs.iter().filter(|run| run.0 == expected).count();
            runs.sort_by_key(|run| run.1);
            let (median, slowest) = (runs[runs.len() / 2].1, runs[runs.len() - 1].1);
            println!(
                "default method, {expected:?}: {decided} of {} decided, median {median:.2?}, slowest {slowest:.2?}",
                runs.len()
            );
            assert_eq!(decided, runs.len());
        }
    }
}

impl Runs {
    fn print(&self, label: &str) {
        let seconds =
            |runs: &[(Verdict, Duration)]| runs.iter().map(|run| run.1.as_secs_f64()).sum::<f64>();
        let (pairs, baseline) = (self.0[0].len(), seconds(&self.0[0]));
        print!(
            "| {label} | {pairs} | {:.2} ms |",
            1e3 * baseline / pairs as f64
        );
        for runs in &self.0[1..] {
            let found = runs.iter().filter(|run| run.0 == Verdict::Yes).count();
            print!(
                " {:.0}%, {:.2}× |",
                100.0 * found as f64 / pairs as f64,
                baseline / seconds(runs)
            );
        }
        println!();
    }
}

const ON_GRAPHS: &[&str] = &[
    "dimension-trees",
    "h1",
    "h2",
    "h3",
    "on-the-fly",
    "exact",
    "auto",
];
const ON_SWINGS: &[&str] = &[
    "components",
    "adjustment",
    "complete-adjustment",
    "component-patterns",
    "exact",
    "auto",
];

fn main() {
    let pairs = std::env::args()
        .find_map(|it| it.parse().ok())
        .unwrap_or(100);
    let rng = &mut Rng::with_seed(2009);
    let mut on_graphs = |names, routes, paths, nodes| -> Vec<_> {
        let sample =
            |_| graphs::sample(names, routes, paths, nodes, usize::div_ceil(pairs, 10), rng);
        (0..10).map(sample).collect()
    };

    let mut experiment = Experiment::new(
        "Section 4.4, density of the graph (2 paths of 4 nodes)",
        ON_GRAPHS,
    );
    for names in [10, 20, 30, 40] {
        for routes in [names / 2, names, 2 * names, 5 * names] {
            experiment.row(
                &format!("{names} names, {routes} routes"),
                &on_graphs(names, routes, 2, 4),
            );
        }
    }
    experiment.finish();

    let mut experiment = Experiment::new(
        "Section 4.4, size of the patterns (30 names, 15 routes)",
        ON_GRAPHS,
    );
    for paths in 1..=4 {
        for nodes in 2..=5 {
            experiment.row(
                &format!("{paths} × {nodes} nodes"),
                &on_graphs(30, 15, paths, nodes),
            );
        }
    }
    experiment.finish();

    let by_size = [(2, 0), (3, 1), (4, 2), (5, 3)];
    let by_density = [(5, 3), (5, 5), (5, 7), (5, 9)];
    for (title, series) in [
        ("size of the patterns", by_size),
        ("density of swings", by_density),
    ] {
        let mut experiment = Experiment::new(&format!("Section 5.6, {title}"), ON_SWINGS);
        for (paths, count) in series {
            for names in 5..=7 {
                let label = format!("{paths} paths, {count} swings of three, {names} names");
                experiment.row(&label, &[swings::sample(names, paths, count, pairs, rng)]);
            }
        }
        experiment.finish();
    }
}
