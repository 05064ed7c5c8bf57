//! Times whole minimizations, from text to text, beside one simulation by a plain bitset loop.
//!
//! An id is `SHAPE/NAMES/WHAT/STEPS`. `rules` has no constraints and `constrained` has 50.

use std::hint::black_box;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use espalier::{Embedding, Knowledge, Options, PatternEdge, Reasoner, TreePattern};
use fastrand::Rng;

/// Each step comes after its parent. The first is the root and the output.
struct Step {
    parent: usize,
    name: usize,
    is_descendant: bool,
}

fn random_pattern(shape: &str, names: usize, size: usize) -> Vec<Step> {
    let mut random = Rng::with_seed(7);
    let step = |id: usize| Step {
        parent: match shape {
            _ if id == 0 => 0,
            "wide" => (id - 1) * ((id + 1) % 2),
            "deep" => random.usize(id.saturating_sub(3)..id),
            _ => random.usize(..id),
        },
        name: random.usize(..names),
        is_descendant: random.u8(..3) == 0,
    };
    (0..size).map(step).collect()
}

fn xpath(steps: &[Step]) -> String {
    let mut pattern = TreePattern::new(&format!("n{}", steps[0].name), Embedding::Weak).unwrap();
    let mut nodes = vec![pattern.root()];
    for step in &steps[1..] {
        let edge = if step.is_descendant {
            PatternEdge::Descendant
        } else {
            PatternEdge::Child
        };
        nodes.push(
            pattern
                .add(nodes[step.parent], edge, &format!("n{}", step.name))
                .unwrap(),
        );
    }
    pattern.set_outputs(&nodes[..1]).unwrap();
    pattern.to_string()
}

/// Fifty constraints on forty names. Each leads to a later name, so none is empty.
fn constraints() -> String {
    let mut random = Rng::with_seed(11);
    let line = |index: usize| {
        let first = random.usize(..39);
        format!(
            "n{first} {} n{}\n",
            ["->", "->", "=>", "<="][index % 4],
            random.usize(first + 1..40)
        )
    };
    (0..50).map(line).collect()
}

/// The simulation of a pattern with itself, bottom up. Returns how many pairs it has.
fn bitset_loop(steps: &[Step], names: usize) -> u32 {
    let words = steps.len().div_ceil(64);
    let mut alike = vec![0u64; names * words];
    for (id, step) in steps.iter().enumerate() {
        alike[step.name * words + id / 64] |= 1 << (id % 64);
    }
    let mut simulators = Vec::with_capacity(steps.len() * words);
    steps
        .iter()
        .for_each(|step| simulators.extend(&alike[step.name * words..][..words]));
    let mut holders = vec![0u64; words];
    for (id, step) in steps.iter().enumerate().skip(1).rev() {
        holders.fill(0);
        for (index, &word) in simulators[id * words..][..words].iter().enumerate() {
            let mut rest: u64 = word;
            while rest != 0 {
                let mut image = index * 64 + rest.trailing_zeros() as usize;
                rest &= rest - 1;
                while image > 0 && (step.is_descendant || !steps[image].is_descendant) {
                    image = steps[image].parent;
                    let is_known = holders[image / 64] >> (image % 64) & 1 == 1;
                    holders[image / 64] |= 1 << (image % 64);
                    if is_known || !step.is_descendant {
                        break;
                    }
                }
            }
        }
        let parent = &mut simulators[step.parent * words..][..words];
        parent
            .iter_mut()
            .zip(&holders)
            .for_each(|(word, holders)| *word &= holders);
    }
    simulators.iter().map(|word| word.count_ones()).sum()
}

fn minimize(criterion: &mut Criterion) {
    let knowledge = Knowledge::builder()
        .constraints("fifty", constraints())
        .build()
        .unwrap();
    let reasoners = [
        ("rules", Reasoner::default()),
        (
            "constrained",
            Reasoner::with_knowledge(Options::default(), knowledge),
        ),
    ];
    for shape in ["bushy", "wide", "deep"] {
        for names in [1, 8, 1_000] {
            let mut group = criterion.benchmark_group(format!("{shape}/{names}"));
            group.sampling_mode(SamplingMode::Flat);
            let is_typical = shape == "bushy" && names == 8;
            for size in [10, 50, 1_000, 10_000]
                .into_iter()
                .filter(|&size| is_typical || size >= 1_000)
            {
                let steps = random_pattern(shape, names, size);
                let query = xpath(&steps);
                group.bench_function(BenchmarkId::new("loop", size), |bencher| {
                    bencher.iter(|| bitset_loop(black_box(&steps), names))
                });
                for (id, reasoner) in reasoners.iter().take(if is_typical { 2 } else { 1 }) {
                    group.bench_function(BenchmarkId::new(*id, size), |bencher| {
                        bencher.iter(|| {
                            assert!(reasoner.minimize(black_box(&query)).unwrap().minimal)
                        });
                    });
                }
            }
        }
    }
}

fn brief() -> Criterion {
    let criterion = Criterion::default().sample_size(10).nresamples(2_000);
    criterion
        .warm_up_time(Duration::from_millis(50))
        .measurement_time(Duration::from_millis(300))
}

criterion_group! { name = benches; config = brief(); targets = minimize }
criterion_main!(benches);
