//! Random patterns with a given number of swings, for section 5.6, which describes no generator.

use std::collections::BTreeSet;

use espalier::Knowledge;
use fastrand::Rng;

use crate::Sample;
use crate::pattern::{Path, Pattern};

/// An inner pattern for which this many draws give no outer one is replaced.
const DRAWS_PER_PAIR: usize = 12;

/// Two paths have a swing of two; more have `swings` swings of three.
pub fn sample(names: usize, paths: usize, swings: usize, pairs: usize, rng: &mut Rng) -> Sample {
    let mut sample = Sample::new(Knowledge::default());
    while sample.pairs.len() < pairs {
        let inner = match paths {
            2 => with_swing_of_two(names, rng),
            _ => with_shared_nodes(names, paths, rng),
        };
        let used: BTreeSet<_> = inner.paths.iter().flat_map(|path| &path.nodes).collect();
        if used.len() < names || count_swings(&inner.sharing, paths) != swings {
            continue;
        }
        let form = sample
            .reasoner("auto")
            .normalize(&inner.text())
            .expect("a well-formed pattern");
        if !form.empty && count_swings(&sharing_in(&form.query), paths) == swings {
            (0..DRAWS_PER_PAIR).any(|_| sample.offer((mixed(&inner, rng).text(), inner.text())));
        }
    }
    sample
}

/// Two to four nodes, and between each two in a random order an arrow with probability 1/8.
fn random_path(names: usize, rng: &mut Rng) -> Path {
    let count = rng.usize(2..=4);
    let mut order = rng.choose_multiple(1..=names, count);
    rng.shuffle(&mut order);
    let mut path = Path::default();
    for (index, &lower) in order.iter().enumerate() {
        path.nodes.insert(lower);
        for &upper in &order[..index] {
            let arrow = if rng.u8(..3) == 0 { "->" } else { "=>" };
            path.arrows
                .extend((rng.u8(..8) == 0).then_some((upper, arrow, lower)));
        }
    }
    path
}

/// Each path shares a node with an earlier one, and a few more nodes are shared at random.
fn with_shared_nodes(names: usize, paths: usize, rng: &mut Rng) -> Pattern {
    let mut pattern = Pattern {
        paths: (0..paths).map(|_| random_path(names, rng)).collect(),
        ..Pattern::default()
    };
    let more = rng.usize(..paths);
    for path in (1..paths).chain(rng.choose_multiple(1..paths, more)) {
        let other = rng.usize(..path);
        let node = *rng.choice(&pattern.paths[other].nodes).expect("a node");
        pattern.paths[path].nodes.insert(node);
        pattern.sharing.insert((node, other, path));
    }
    pattern.output = rng.choice(&pattern.paths[0].nodes).copied();
    pattern
}

/// Both paths share the names 1 and 2, and each has a child of one of them.
fn with_swing_of_two(names: usize, rng: &mut Rng) -> Pattern {
    let path = |top: usize| {
        let mut path = random_path(names, rng);
        path.nodes.extend([1, 2, top + 2]);
        path.arrows.insert((top, "->", top + 2));
        path
    };
    Pattern {
        paths: [1, 2].map(path).into(),
        sharing: [(1, 0, 1), (2, 0, 1)].into(),
        output: Some(1),
    }
}

/// The sharing clauses of a printed pattern, which are like `n3[p0] = n3[p2]`.
fn sharing_in(text: &str) -> BTreeSet<(usize, usize, usize)> {
    let clause = |clause: &str| {
        let numbers: Vec<usize> = (clause
            .split(|it: char| !it.is_ascii_digit())
            .flat_map(str::parse))
        .collect();
        (numbers[0], numbers[1], numbers[3])
    };
    text.split("; ")
        .filter(|it| it.contains("] = "))
        .map(clause)
        .collect()
}

/// The triples of paths in which the middle one shares with each outer one a node of its own.
fn count_swings(sharing: &BTreeSet<(usize, usize, usize)>, paths: usize) -> usize {
    let mut shared = vec![vec![BTreeSet::new(); paths]; paths];
    for &(node, one, other) in sharing {
        let with_node = |path: usize| {
            (0..paths)
                .filter(|&it| it == path || shared[path][it].contains(&node))
                .collect::<Vec<_>>()
        };
        let (ones, others) = (with_node(one), with_node(other));
        for (&one, &other) in ones
            .iter()
            .flat_map(|a| others.iter().map(move |b| (a, b)))
            .filter(|it| it.0 != it.1)
        {
            shared[one][other].insert(node);
            shared[other][one].insert(node);
        }
    }
    let on_axis = |with: &Vec<BTreeSet<usize>>| {
        let pairs =
            (0..paths).flat_map(|left| (0..left).map(move |right| (&with[left], &with[right])));
        pairs
            .filter(|(left, right)| !left.is_subset(right) && !right.is_subset(left))
            .count()
    };
    shared.iter().map(on_axis).sum()
}

/// One or two paths, each with random parts of two or three of the inner pattern's.
///
/// This knows nothing of virtual paths, so it does not favour the heuristics.
fn mixed(inner: &Pattern, rng: &mut Rng) -> Pattern {
    let mut outer = Pattern {
        output: inner.output,
        ..Pattern::default()
    };
    for index in 0..rng.usize(1..=2) {
        let mut path = Path::default();
        let count = rng.usize(2..=3);
        for source in rng.choose_multiple(&inner.paths, count) {
            path.nodes
                .extend(source.nodes.iter().filter(|_| rng.bool()));
            for &arrow in source.arrows.iter().filter(|_| rng.bool()) {
                path.nodes.extend([arrow.0, arrow.2]);
                path.arrows.insert(arrow);
            }
        }
        path.nodes
            .extend(inner.output.filter(|_| index == 0 || path.nodes.is_empty()));
        if let Some(first) = outer.paths.first() {
            let common = first.nodes.intersection(&path.nodes);
            outer
                .sharing
                .extend(common.filter(|_| rng.bool()).map(|&node| (node, 0, 1)));
        }
        outer.paths.push(path);
    }
    outer
}
