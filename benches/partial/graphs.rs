//! Random dimension graphs, and pairs of patterns on them, after section 4.4.1.

use std::collections::BTreeSet;

use espalier::Knowledge;
use fastrand::Rng;

use crate::Sample;
use crate::pattern::{Path, Pattern, name};

/// A graph on which this many draws give too few pairs is replaced.
const DRAWS_PER_PAIR: usize = 60;

/// The children of each name.
type Graph = Vec<BTreeSet<usize>>;

/// A simple path from the root, without the root.
type Route = Vec<usize>;

pub fn sample(
    names: usize,
    routes: usize,
    paths: usize,
    nodes: usize,
    pairs: usize,
    rng: &mut Rng,
) -> Sample {
    loop {
        let Some(graph) = random_graph(names, routes, rng) else {
            continue;
        };
        let edges = (graph.iter().enumerate()).flat_map(|(parent, children)| {
            children
                .iter()
                .map(move |&it| format!("{} -> {}\n", name(parent), name(it)))
        });
        let knowledge = Knowledge::builder().graph("graph", edges.collect::<String>());
        let mut sample = Sample::new(knowledge.build().expect("every edge lies on a route"));
        let mut routes = full_routes(&graph, routes);
        routes.retain(|route| route.len() >= nodes);
        for _ in (0..pairs * DRAWS_PER_PAIR).take_while(|_| routes.len() >= paths) {
            // Two independent trees almost never give a contained pair, so both come from one.
            let mut tree = rng.choose_multiple(&routes, paths);
            rng.shuffle(&mut tree);
            sample.offer((
                thinned(&tree, nodes, rng).text(),
                thinned(&tree, nodes, rng).text(),
            ));
            if sample.pairs.len() == pairs {
                return sample;
            }
        }
    }
}

/// Merges random paths: first until every name is used, then until there are enough routes.
fn random_graph(names: usize, routes: usize, rng: &mut Rng) -> Option<Graph> {
    let mut graph = vec![BTreeSet::new(); names + 1];
    let mut parent = 0;
    for child in 1..=names {
        graph[parent].insert(child);
        parent = if rng.u8(..4) == 0 {
            rng.usize(..child)
        } else {
            child
        };
    }
    let mut known = full_routes(&graph, routes);
    for _ in 0..20 * routes {
        if known.len() >= routes {
            break;
        }
        let route = rng.choice(&known)?;
        let prefix = &route[..rng.usize(..=route.len())];
        let (parent, child) = (prefix.last().copied().unwrap_or(0), rng.usize(1..=names));
        if !prefix.contains(&child) && graph[parent].insert(child) {
            match full_routes(&graph, routes) {
                more if more.len() <= routes => known = more,
                _ => drop(graph[parent].remove(&child)),
            }
        }
    }
    (known.len() == routes).then_some(graph)
}

/// The routes that cannot go on, or some of them if there are more than `limit`.
fn full_routes(graph: &Graph, limit: usize) -> Vec<Route> {
    let (mut full, mut open) = (Vec::new(), vec![Route::new()]);
    while let Some(route) = open.pop().filter(|_| full.len() <= limit) {
        let before = open.len();
        let children = graph[route.last().copied().unwrap_or(0)].iter();
        open.extend(
            children
                .filter(|it| !route.contains(it))
                .map(|&it| [&route[..], &[it]].concat()),
        );
        full.extend((open.len() == before).then_some(route));
    }
    full
}

/// The full form of a dimension tree, cut down to `nodes` nodes on each path.
///
/// Each arrow and each sharing between them stays with probability one half. The output path
/// keeps its last node, which names the answers.
fn thinned(tree: &[&Route], nodes: usize, rng: &mut Rng) -> Pattern {
    let mut pattern = Pattern::default();
    for (index, route) in tree.iter().enumerate() {
        let kept = usize::from(index == 0);
        let mut depths = rng.choose_multiple(0..route.len() - kept, nodes - kept);
        depths.extend(route.len() - kept..route.len());
        let mut path = Path::default();
        for &lower in &depths {
            path.nodes.insert(route[lower]);
            path.arrows
                .extend((lower == 0 && rng.bool()).then_some((0, "->", route[0])));
            for &upper in depths.iter().filter(|&&upper| upper < lower) {
                let arrow = (route[upper], "=>", route[lower]);
                path.arrows.extend(rng.bool().then_some(arrow));
                path.arrows
                    .extend((upper + 1 == lower && rng.bool()).then_some((arrow.0, "->", arrow.2)));
            }
            for (other, earlier) in pattern.paths.iter().enumerate() {
                let is_common = tree[other].starts_with(&route[..=lower])
                    && earlier.nodes.contains(&route[lower]);
                pattern.sharing.extend((is_common && rng.bool()).then_some((
                    route[lower],
                    other,
                    index,
                )));
            }
        }
        pattern.paths.push(path);
    }
    pattern
}
