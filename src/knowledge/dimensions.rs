//! A dimension graph with its names numbered, for the search of routes through it.
//!
//! A route is a simple path from the root: what a root-to-leaf path of a document can look like
//! if no name repeats on it.

use std::collections::VecDeque;
use std::sync::OnceLock;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::graph::Graph;
use crate::base::name::Name;
use crate::syntax::partial::Axis;

/// A name of elements. The thesis calls it a dimension.
pub(crate) type Dim = u32;

/// The document node.
pub(crate) const ROOT: Dim = 0;

/// `upper -> lower` or `upper => lower`. Arrows sort by their lower end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Arrow {
    pub lower: Dim,
    pub upper: Dim,
    pub axis: Axis,
}

impl Arrow {
    pub fn new(upper: Dim, axis: Axis, lower: Dim) -> Self {
        Self { lower, upper, axis }
    }

    pub fn child(upper: Dim, lower: Dim) -> Self {
        Self::new(upper, Axis::Child, lower)
    }

    pub fn below(upper: Dim, lower: Dim) -> Self {
        Self::new(upper, Axis::Descendant, lower)
    }
}

/// Which routes an [`Instance`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Premise {
    Node(Dim),
    /// The smaller number first.
    Pair(Dim, Dim),
    Order(Dim, Dim),
}

/// What the routes that meet a premise have in common, less what other instances restore.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub premise: Premise,
    pub conclusion: Vec<Arrow>,
}

/// The instances of one extraction rule.
#[derive(Debug, Default)]
pub(crate) struct Instances {
    pub stored: Vec<Instance>,
    /// For each name, the names that no route has together with it.
    pub never_with: Vec<FixedBitSet>,
}

#[derive(Debug)]
pub(crate) struct Dimensions {
    /// By number; the first stands for the root.
    pub names: Vec<Name>,
    numbers: FxHashMap<Name, Dim>,
    /// Only the edges that lie on some route.
    pub successors: Vec<FixedBitSet>,
    pub predecessors: Vec<FixedBitSet>,
    /// For each name, those that every route to it has, itself included.
    pub dominators: Vec<FixedBitSet>,
    /// The edges that lie on no route, such as `a -> a`.
    pub unusable: Vec<(Dim, Dim)>,
    /// Those of R1, R2 and R3, each filled by the first question that needs it.
    pub instances: [OnceLock<Instances>; 3],
}

impl Dimensions {
    pub fn of(graph: &Graph) -> Self {
        let mut names = vec![Name::default()];
        let mut numbers = FxHashMap::default();
        let mut number = |name: &Name| {
            *numbers.entry(name.clone()).or_insert_with(|| {
                names.push(name.clone());
                names.len() as Dim - 1
            })
        };
        let edges: Vec<_> = (graph.edges.iter())
            .map(|(parent, child)| (parent.as_ref().map_or(ROOT, &mut number), number(child)))
            .collect();
        let dominators = dominators(names.len(), &edges);
        // A name that the root does not reach keeps every name as a dominator.
        let (usable, unusable): (Vec<_>, Vec<_>) = (edges.into_iter())
            .partition(|&(parent, child)| !dominators[parent as usize].contains(child as usize));
        let mut successors = vec![FixedBitSet::with_capacity(names.len()); names.len()];
        let mut predecessors = successors.clone();
        for (parent, child) in usable {
            successors[parent as usize].insert(child as usize);
            predecessors[child as usize].insert(parent as usize);
        }
        Self {
            names,
            numbers,
            successors,
            predecessors,
            dominators,
            unusable,
            instances: Default::default(),
        }
    }

    pub fn number(&self, name: &Name) -> Option<Dim> {
        self.numbers.get(name).copied()
    }

    /// Whether some route has this name. `dim` may be a number that the graph does not have.
    pub fn has(&self, dim: Dim) -> bool {
        (self.predecessors.get(dim as usize)).is_some_and(|parents| !parents.is_clear())
    }

    pub fn has_edge(&self, parent: Dim, child: Dim) -> bool {
        (self.successors.get(parent as usize)).is_some_and(|it| it.contains(child as usize))
    }

    pub fn edges(&self) -> impl Iterator<Item = (Dim, Dim)> {
        let rows = self.successors.iter().zip(ROOT..);
        rows.flat_map(|(children, parent)| children.ones().map(move |it| (parent, it as Dim)))
    }

    /// A set of the graph's names.
    pub fn set(&self, members: impl IntoIterator<Item = Dim>) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.names.len());
        set.extend(
            (members.into_iter().map(|dim| dim as usize)).filter(|&it| it < self.names.len()),
        );
        set
    }

    /// The names from which one of `targets` is reached, `targets` included, avoiding `blocked`.
    pub fn sources(&self, targets: FixedBitSet, blocked: &FixedBitSet) -> FixedBitSet {
        spread(&self.predecessors, targets, blocked, |_| {})
    }

    /// The same names, those nearest to `targets` first.
    pub fn sources_by_distance(&self, targets: FixedBitSet, blocked: &FixedBitSet) -> Vec<Dim> {
        let mut order = Vec::new();
        spread(&self.predecessors, targets, blocked, |dim| order.push(dim));
        order
    }

    /// The names that a route can go on to from `last`, avoiding `blocked`.
    pub fn ahead(&self, last: Dim, blocked: &FixedBitSet) -> FixedBitSet {
        let next = self.successors[last as usize].clone();
        spread(&self.successors, next, blocked, |_| {})
    }

    /// A shortest route to `target`, without the root, that takes only `allowed` edges.
    pub fn shortest_route(
        &self,
        target: Dim,
        allowed: impl Fn(Dim, Dim) -> bool,
    ) -> Option<Vec<Dim>> {
        let mut came_from = vec![None; self.names.len()];
        let mut queue = VecDeque::from([ROOT]);
        while let Some(parent) = queue.pop_front() {
            if parent == target {
                let back = std::iter::successors(Some(target), |&dim| came_from[dim as usize]);
                let mut route: Vec<_> = back.take_while(|&dim| dim != ROOT).collect();
                route.reverse();
                return Some(route);
            }
            for child in self.successors[parent as usize].ones() {
                if came_from[child].is_none() && allowed(parent, child as Dim) {
                    came_from[child] = Some(parent);
                    queue.push_back(child as Dim);
                }
            }
        }
        None
    }
}

/// Breadth-first search along `rows`. It never enters a name in `blocked`, even as a start.
fn spread(
    rows: &[FixedBitSet],
    mut layer: FixedBitSet,
    blocked: &FixedBitSet,
    mut visit: impl FnMut(Dim),
) -> FixedBitSet {
    let mut reached = FixedBitSet::with_capacity(rows.len());
    let mut next = reached.clone();
    loop {
        layer.difference_with(blocked);
        layer.difference_with(&reached);
        if layer.is_clear() {
            return reached;
        }
        reached.union_with(&layer);
        next.clear();
        for dim in layer.ones() {
            visit(dim as Dim);
            next.union_with(&rows[dim]);
        }
        std::mem::swap(&mut layer, &mut next);
    }
}

fn dominators(count: usize, edges: &[(Dim, Dim)]) -> Vec<FixedBitSet> {
    let mut children = vec![Vec::new(); count];
    for &(parent, child) in edges {
        children[parent as usize].push(child as usize);
    }
    let mut every_name = FixedBitSet::with_capacity(count);
    every_name.insert_range(..);
    let mut dominators = vec![every_name; count];
    dominators[ROOT as usize].remove_range(1..);
    let mut reached = vec![false; count];
    let mut changed = VecDeque::from([ROOT as usize]);
    while let Some(parent) = changed.pop_front() {
        for &child in &children[parent] {
            let mut common = &dominators[child] & &dominators[parent];
            common.insert(child);
            if common != dominators[child] || !reached[child] {
                dominators[child] = common;
                reached[child] = true;
                changed.push_back(child);
            }
        }
    }
    dominators
}
