//! Satisfiability on a graph, by a search for routes that reachability prunes.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::builder::{Builder, Group};
use super::greedy;
use crate::base::budget::deeper;
use crate::knowledge::dimensions::Dimensions;
use crate::partial::model::Model;
use crate::partial::pattern::{Arrow, Axis, Dim, Fact, Path};
use crate::partial::world::Timed;

/// How many dead ends are remembered, which bounds the memory of a long search.
const REMEMBERED: usize = 100_000;

/// After this many, it pays to look for a reason why no search can succeed.
const DEAD_ENDS_BEFORE_DOUBT: usize = 8;

pub(super) fn first(mut builder: Builder, graph: &Dimensions) -> Timed<Option<Model>> {
    let is_edge =
        |arrow: &Arrow| arrow.axis != Axis::Child || graph.has_edge(arrow.upper, arrow.lower);
    let is_in_graph =
        |path: &Path| path.dims().all(|it| graph.has(it)) && path.arrows.iter().all(is_edge);
    if !builder.pattern.paths.iter().all(is_in_graph) {
        return Ok(None);
    }
    let groups = builder.start();
    let mut search = Search {
        builder,
        graph,
        dead_ends: FxHashSet::default(),
        failures: 0,
        is_hopeless: false,
    };
    Ok(search.finish_all(&groups)?.then_some(search.builder.model))
}

struct Search<'a> {
    builder: Builder<'a>,
    graph: &'a Dimensions,
    dead_ends: FxHashSet<Position>,
    failures: usize,
    is_hopeless: bool,
}

/// All that the future of a group depends on: its paths, its last name and the names in reach.
type Position = (Vec<usize>, Dim, FixedBitSet);

impl Search<'_> {
    fn finish_all(&mut self, groups: &[Group]) -> Timed<bool> {
        for group in groups {
            if !deeper(|| self.finish(group))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn finish(&mut self, group: &Group) -> Timed<bool> {
        self.builder.world.budget.check()?;
        let options = promising(&mut self.builder, group, self.graph);
        // Only after `promising` has looked are all the unplaced nodes known to be in reach.
        let is_fork = options.len() > 1;
        if is_fork && !self.dead_ends.is_empty() {
            let position = self.position(group);
            if self.dead_ends.contains(&position) {
                return Ok(false);
            }
        }
        let built = self.builder.model.elements.len();
        for dim in options {
            let groups = self.builder.place(group, dim);
            if self.finish_all(&groups)? {
                return Ok(true);
            }
            self.builder.model.elements.truncate(built);
            self.failures += 1;
            if self.failures == DEAD_ENDS_BEFORE_DOUBT {
                self.is_hopeless = is_hopeless(&self.builder, self.graph)?;
            }
            if self.is_hopeless {
                return Ok(false);
            }
        }
        if is_fork && self.dead_ends.len() < REMEMBERED {
            let position = self.position(group);
            self.dead_ends.insert(position);
        }
        Ok(false)
    }

    fn position(&mut self, group: &Group) -> Position {
        self.builder.enter(group.below);
        let last = self.builder.last(group);
        let ahead = self.graph.ahead(last, &self.builder.placed);
        (group.paths.clone(), last, ahead)
    }
}

/// The options from which every unplaced node is still in reach, the nearest to one first.
pub(super) fn promising(builder: &mut Builder, group: &Group, graph: &Dimensions) -> Vec<Dim> {
    let options = builder.options(group);
    if options.len() < 2 {
        return options;
    }
    let mut open = graph.set(options);
    let (mut ready, mut blocked) = (graph.set([]), builder.placed.clone());
    for &path in &group.paths {
        let mut reaches: Vec<(Dim, FixedBitSet)> = Vec::new();
        for (dim, _) in builder.unplaced(path) {
            let sources = sources(builder, path, dim, builder.placed.clone(), graph);
            let is_apart = |(other, others): &(Dim, FixedBitSet)| {
                !sources.contains(*other as usize) && !others.contains(dim as usize)
            };
            open.intersect_with(&sources);
            if open.is_clear() || reaches.iter().any(is_apart) {
                return Vec::new();
            }
            reaches.push((dim, sources));
            let is_ready = builder.is_ready(group, dim);
            (if is_ready { &mut ready } else { &mut blocked }).insert(dim as usize);
        }
    }
    let mut options = graph.sources_by_distance(ready, &blocked);
    options.retain(|&dim| open.contains(dim as usize));
    options
}

/// The names from which a route can lead to a node of the path, the node's own included.
fn sources(
    builder: &Builder,
    path: usize,
    dim: Dim,
    mut blocked: FixedBitSet,
    graph: &Dimensions,
) -> FixedBitSet {
    let on_path: &Path = &builder.pattern.paths[path];
    let mut parents = match on_path.parent(dim) {
        Some(parent) => graph.set([parent]),
        None => graph.predecessors[dim as usize].clone(),
    };
    let lowers = on_path.arrows.iter().filter(|arrow| arrow.upper == dim);
    blocked.extend(lowers.map(|arrow| arrow.lower as usize));
    blocked.insert(dim as usize);
    for fact in builder.denied {
        match *fact {
            Fact::On(at, name) if at == path => blocked.grow_and_insert(name as usize),
            Fact::Arrow(at, arrow) if at == path && arrow.lower == dim => match arrow.axis {
                Axis::Child => parents.difference_with(&graph.set([arrow.upper])),
                Axis::Descendant => blocked.grow_and_insert(arrow.upper as usize),
            },
            _ => {}
        }
    }
    let mut sources = graph.sources(parents, &blocked);
    sources.insert(dim as usize);
    sources
}

/// Finds in polynomial time the conflicts that the search would meet at the end of every route.
fn is_hopeless(builder: &Builder, graph: &Dimensions) -> Timed<bool> {
    let mut implied = builder.pattern.clone();
    for (path, dim, _) in builder.pattern.nodes() {
        implied.extend(on_every_route(dim, graph).map(|arrow| Fact::Arrow(path, arrow)));
    }
    if greedy::first(Builder::new(
        &implied,
        builder.denied,
        builder.world.absolute(),
    ))?
    .is_none()
    {
        return Ok(true);
    }
    for (index, path) in builder.pattern.paths.iter().enumerate() {
        let can_precede = |upper: Dim, lower: Dim| {
            let mut above = graph.dominators[upper as usize].clone();
            for arrow in path.arrows_into(upper) {
                above.union_with(&graph.dominators[arrow.upper as usize]);
            }
            above.remove(upper as usize);
            !above.contains(lower as usize)
                && sources(builder, index, lower, above, graph).contains(upper as usize)
        };
        for one in path.dims() {
            builder.world.budget.check()?;
            let mut others = path.dims().take_while(|&other| other < one);
            if others.any(|other| !can_precede(one, other) && !can_precede(other, one)) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Arrows that every route to a name has.
fn on_every_route(dim: Dim, graph: &Dimensions) -> impl Iterator<Item = Arrow> {
    let dominators = graph.dominators[dim as usize].ones().skip(1);
    dominators.flat_map(move |dominator| {
        let parents = &graph.predecessors[dominator];
        let only_parent = parents.minimum().filter(|_| parents.count_ones(..) == 1);
        let edge = only_parent.map(|it| Arrow::child(it as Dim, dominator as Dim));
        let order = (dominator as Dim != dim).then(|| Arrow::below(dominator as Dim, dim));
        edge.into_iter().chain(order)
    })
}
