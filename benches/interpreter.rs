//! The interpreter beside the same rules compiled, on the facts that real questions load.
//!
//! Criterion times each way. The table at the end gives ratios from runs that take turns, which a
//! busy machine disturbs less.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::Criterion;
use espalier::rules::{Outcome, Workload};
use espalier::{Knowledge, Language, Options, Reasoner};
use fastrand::Rng;

/// The most that the interpreter may take, as a multiple of the compiled time.
const TARGET: f64 = 3.0;

type Way = fn(&Workload) -> Option<Outcome>;

const WAYS: [(&str, Way); 3] = [
    ("compiled", Workload::compiled),
    ("interpreted", |workload| workload.interpreted(false)),
    ("with proofs", |workload| workload.interpreted(true)),
];

/// A random tree over eight names, in which one edge in three is a descendant edge.
fn pattern(steps: usize, random: &mut Rng) -> String {
    let mut branches = vec![String::new(); steps];
    for step in (1..steps).rev() {
        let axis = if random.u8(..3) == 0 { ".//" } else { "" };
        let branch = format!("[{axis}n{}{}]", random.u8(..8), branches[step]);
        branches[random.usize(..step)] += &branch;
    }
    format!("//n0{}", branches[0])
}

/// Each constraint leads to a later name, so that no name is empty.
fn constraints(count: usize, random: &mut Rng) -> String {
    let line = |_| {
        let (first, operator) = (
            random.usize(..count),
            ["->", "->", "=>", "<="][random.usize(..4)],
        );
        format!("n{first} {operator} n{}\n", random.usize(first + 1..=count))
    };
    (0..count).map(line).collect()
}

/// Paths that all share their first node, and each have one chain of descendants below it.
fn partial_pattern(size: usize) -> String {
    let path = |path: usize| {
        let chain =
            (1..size).map(|it| format!("n{} => n{}", (it - 1) * (path + 1), it * (path + 1)));
        format!(
            "p{path}: {}; n0[p0] = n0[p{path}]; ",
            chain.collect::<Vec<_>>().join(", ")
        )
    };
    (0..size).map(path).collect::<String>() + "output n0[p0]"
}

/// The first run of each program that minimizing the query needs.
fn workloads(
    name: &str,
    language: Language,
    constraints: &str,
    query: &str,
) -> Vec<(String, Workload)> {
    let mut options = Options::default();
    options.language = language;
    let knowledge = Knowledge::builder()
        .constraints("bench", constraints)
        .build();
    let reasoner = Reasoner::with_knowledge(options, knowledge.unwrap());
    let mut named: Vec<(String, Workload)> = Vec::new();
    for workload in reasoner.workloads(|it| it.minimize(query)).unwrap() {
        // The first of several sets only declares relations.
        let sets = workload.rule_sets();
        let name = format!("{}: {name}", sets[usize::from(sets.len() > 1)..].join(", "));
        let is_idle = workload.compiled().unwrap().facts().is_empty();
        if !is_idle && named.iter().all(|(known, _)| *known != name) {
            named.push((name, workload));
        }
    }
    named
}

fn all_workloads() -> Vec<(String, Workload)> {
    let mut random = Rng::with_seed(1);
    let mut all = Vec::new();
    for (steps, count) in [(10, 0), (50, 0), (1_000, 0), (50, 50), (10, 1_000)] {
        let (query, constraints) = (pattern(steps, &mut random), constraints(count, &mut random));
        let name = format!("{steps} steps, {count} constraints");
        all.extend(workloads(&name, Language::XPath, &constraints, &query));
    }
    let query = partial_pattern(4);
    all.extend(workloads(
        "4 paths of 4 names",
        Language::Partial,
        "",
        &query,
    ));
    let branches: String = (0..20).map(|it| format!("[b{}]", it % 8)).collect();
    let query = format!(
        "for $v in distinct-values(//a{branches}/c) return <g>{{//a{branches}[c = $v]}}</g>"
    );
    all.extend(workloads(
        "two blocks of 22 steps",
        Language::XQuery,
        "",
        &query,
    ));
    all
}

/// The best time of each way, in seconds.
fn best_times(workload: &Workload) -> [f64; 3] {
    let (mut best, start) = ([f64::INFINITY; 3], Instant::now());
    for round in 0.. {
        if round >= 5 && start.elapsed() > Duration::from_millis(500) {
            break;
        }
        for (best, (_, way)) in best.iter_mut().zip(WAYS) {
            let start = Instant::now();
            black_box(way(workload));
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    best
}

fn main() {
    let workloads = all_workloads();
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500))
        .configure_from_args();
    for (name, workload) in &workloads {
        let mut group = criterion.benchmark_group(name);
        for (way, run) in WAYS {
            group.bench_function(way, |bencher| bencher.iter(|| run(workload)));
        }
    }
    // `cargo test --benches` only checks that the benchmarks run.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    println!(
        "| Program and input | Compiled | Interpreted | With proofs |\n| --- | --- | --- | --- |"
    );
    let mut worst = 0_f64;
    for (name, workload) in &workloads {
        let [compiled, interpreted, proving] = best_times(workload);
        let (micros, ratio) = (compiled * 1e6, interpreted / compiled);
        println!(
            "| {name} | {micros:.0} µs | {ratio:.1}× | {:.1}× |",
            proving / compiled
        );
        worst = worst.max(ratio);
    }
    println!("\nThe interpreter takes at most {worst:.1} times as long; the target is {TARGET}.");
}
