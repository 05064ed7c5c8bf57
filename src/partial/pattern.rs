//! Partial patterns, and the facts that they state.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

pub(super) use crate::knowledge::dimensions::{Arrow, Dim, ROOT};
pub(super) use crate::syntax::partial::Axis;

/// The values that a node may have, as numbers of the alphabet. `None` allows any.
pub(super) type Values = Option<BTreeSet<u32>>;

/// Whether every value that `narrow` allows, `wide` allows too.
pub(super) fn is_within(narrow: &Values, wide: &Values) -> bool {
    match (narrow, wide) {
        (_, None) => true,
        (None, Some(_)) => false,
        (Some(narrow), Some(wide)) => narrow.is_subset(wide),
    }
}

pub(super) fn intersect(values: &mut Values, other: &Values) {
    match (values.as_mut(), other) {
        (_, None) => {}
        (None, _) => values.clone_from(other),
        (Some(values), Some(other)) => values.retain(|value| other.contains(value)),
    }
}

pub(super) fn unite(one: &Values, other: &Values) -> Values {
    Some(one.as_ref()? | other.as_ref()?)
}

/// Something that holds, or does not, in an embedding. The numbers are those of paths.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fact {
    /// The name occurs between the root and the path's deepest node.
    On(usize, Dim),
    Arrow(usize, Arrow),
    /// Both paths have the same element of this name.
    Same(Dim, usize, usize),
    Valued(usize, Dim, BTreeSet<u32>),
}

impl Fact {
    /// The same statement about other paths.
    pub fn moved(&self, to: impl Fn(usize) -> usize) -> Self {
        match self {
            &Self::On(path, dim) => Self::On(to(path), dim),
            &Self::Arrow(path, arrow) => Self::Arrow(to(path), arrow),
            &Self::Same(dim, path, other) => Self::Same(dim, to(path), to(other)),
            Self::Valued(path, dim, values) => Self::Valued(to(*path), *dim, values.clone()),
        }
    }
}

/// What a homomorphism can lead into: a pattern, or a tree that the paths of one run through.
pub(super) trait Target {
    fn path_count(&self) -> usize;

    /// The path's node of this name. Paths that share it give the same number.
    fn node(&self, path: usize, dim: Dim) -> Option<usize>;

    fn has_arrow(&self, path: usize, arrow: Arrow) -> bool;

    fn values(&self, node: usize) -> &Values;

    /// The output path, and nodes on it of which the deepest is the answer.
    fn ends(&self) -> (usize, Vec<Dim>);

    fn holds(&self, fact: &Fact) -> bool {
        match *fact {
            Fact::On(path, dim) => self.node(path, dim).is_some(),
            Fact::Arrow(path, arrow) => self.has_arrow(path, arrow),
            Fact::Same(dim, path, other) => {
                (self.node(path, dim)).is_some_and(|node| self.node(other, dim) == Some(node))
            }
            Fact::Valued(path, dim, ref allowed) => (self.node(path, dim))
                .and_then(|node| self.values(node).as_ref())
                .is_some_and(|values| values.is_subset(allowed)),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Path {
    pub label: String,
    /// The class of each node. Nodes that paths share have one class.
    pub nodes: BTreeMap<Dim, usize>,
    /// Between nodes of this path, or from the root. `^ => a` is left implicit.
    pub arrows: BTreeSet<Arrow>,
}

impl Path {
    pub fn dims(&self) -> impl Iterator<Item = Dim> + Clone {
        self.nodes.keys().copied()
    }

    pub fn arrows_into(&self, lower: Dim) -> impl Iterator<Item = Arrow> {
        let range = Arrow::child(ROOT, lower)..Arrow::child(ROOT, lower + 1);
        self.arrows.range(range).copied()
    }

    pub fn parent(&self, dim: Dim) -> Option<Dim> {
        let mut arrows = self.arrows_into(dim);
        arrows.find_map(|arrow| (arrow.axis == Axis::Child).then_some(arrow.upper))
    }

    pub fn has_arrow(&self, arrow: Arrow) -> bool {
        self.arrows.contains(&arrow)
            || arrow.axis == Axis::Descendant
                && (self.arrows).contains(&Arrow::child(arrow.upper, arrow.lower))
            || arrow == Arrow::below(ROOT, arrow.lower) && self.nodes.contains_key(&arrow.lower)
    }

    /// Whether an arrow of either kind joins the two, in either direction.
    pub fn orders(&self, one: Dim, other: Dim) -> bool {
        self.has_arrow(Arrow::below(one, other)) || self.has_arrow(Arrow::below(other, one))
    }

    /// The arrows without each `=>` that a `->` or two arrows in a row restore.
    ///
    /// The arrows must have no cycle.
    pub fn essential_arrows(&self) -> impl Iterator<Item = Arrow> {
        let is_restored = |arrow: Arrow| {
            self.arrows_into(arrow.lower).any(|last| {
                last == Arrow::child(arrow.upper, arrow.lower)
                    || self.has_arrow(Arrow::below(arrow.upper, last.upper))
            })
        };
        (self.arrows.iter().copied()).filter(move |&it| it.axis == Axis::Child || !is_restored(it))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Output {
    pub path: usize,
    /// `None` for an output path, whose answer is the image of its deepest node.
    pub node: Option<Dim>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Pattern {
    pub paths: Vec<Path>,
    pub output: Output,
    /// By class. A class that was merged into another keeps its place, unused.
    pub values: Vec<Values>,
    /// The sharing clauses that merged classes, in their order.
    links: Vec<(Dim, usize, usize)>,
}

impl Pattern {
    /// A pattern of one path, which is the output.
    pub fn of_path(facts: impl IntoIterator<Item = Fact>) -> Self {
        let mut pattern = Self::default();
        pattern.add_path("p1");
        pattern.extend(facts);
        pattern
    }

    pub fn add_path(&mut self, label: impl Into<String>) -> usize {
        self.paths.push(Path {
            label: label.into(),
            ..Path::default()
        });
        self.paths.len() - 1
    }

    /// States a fact, and adds the nodes that it speaks of.
    pub fn add(&mut self, fact: &Fact) {
        match *fact {
            Fact::On(path, dim) => drop(self.class(path, dim)),
            Fact::Arrow(path, arrow) => {
                self.class(path, arrow.lower);
                if arrow.upper != ROOT {
                    self.class(path, arrow.upper);
                }
                if arrow != Arrow::below(ROOT, arrow.lower) {
                    self.paths[path].arrows.insert(arrow);
                }
            }
            Fact::Same(dim, path, other) => self.share(dim, path, other),
            Fact::Valued(path, dim, ref values) => {
                let class = self.class(path, dim);
                intersect(&mut self.values[class], &Some(values.clone()));
            }
        }
    }

    fn class(&mut self, path: usize, dim: Dim) -> usize {
        *self.paths[path].nodes.entry(dim).or_insert_with(|| {
            self.values.push(None);
            self.values.len() - 1
        })
    }

    fn share(&mut self, dim: Dim, path: usize, other: usize) {
        let (kept, merged) = (self.class(path, dim), self.class(other, dim));
        if kept == merged {
            return;
        }
        let values = self.values[merged].take();
        intersect(&mut self.values[kept], &values);
        let classes = self
            .paths
            .iter_mut()
            .filter_map(|it| it.nodes.get_mut(&dim));
        for class in classes.filter(|class| **class == merged) {
            *class = kept;
        }
        self.links.push((dim, path, other));
    }

    /// All that the pattern states: nodes first, then arrows, sharing and values.
    pub fn facts(&self) -> impl Iterator<Item = Fact> {
        let arrows = (self.paths.iter().enumerate())
            .flat_map(|(index, path)| path.arrows.iter().map(move |&it| Fact::Arrow(index, it)));
        let values = self.nodes().filter_map(|(path, dim, class)| {
            Some(Fact::Valued(path, dim, self.values[class].clone()?))
        });
        (self.nodes().map(|(path, dim, _)| Fact::On(path, dim)))
            .chain(arrows)
            .chain((self.links.iter()).map(|&(dim, path, other)| Fact::Same(dim, path, other)))
            .chain(values)
    }

    /// The path, the name and the class of every node.
    pub fn nodes(&self) -> impl Iterator<Item = (usize, Dim, usize)> {
        (self.paths.iter().enumerate()).flat_map(|(index, path)| {
            (path.nodes.iter()).map(move |(&dim, &class)| (index, dim, class))
        })
    }

    /// The name of each class, and the paths that have it.
    pub fn classes(&self) -> BTreeMap<usize, (Dim, Vec<usize>)> {
        let mut classes = BTreeMap::new();
        for (path, dim, class) in self.nodes() {
            classes.entry(class).or_insert((dim, vec![])).1.push(path);
        }
        classes
    }

    /// What minimization lowers: node classes, then paths.
    pub fn size(&self) -> (usize, usize) {
        (self.classes().len(), self.paths.len())
    }

    /// The pattern with only some nodes. A path with none left goes, and the output path must not.
    pub fn filtered(&self, keeps: impl Fn(usize, Dim, usize) -> bool) -> Self {
        let mut result = Self::default();
        let mut first_with = FxHashMap::default();
        for (index, path) in self.paths.iter().enumerate() {
            let kept = |(dim, class): &(&Dim, &usize)| keeps(index, **dim, **class);
            if !path.nodes.iter().any(|node| kept(&node)) {
                continue;
            }
            let new = result.add_path(&path.label);
            if index == self.output.path {
                result.output.path = new;
            }
            for (&dim, &class) in path.nodes.iter().filter(kept) {
                let &mut (first, renumbered) = first_with.entry(class).or_insert_with(|| {
                    result.values.push(self.values[class].clone());
                    (new, result.values.len() - 1)
                });
                result.paths[new].nodes.insert(dim, renumbered);
                result
                    .links
                    .extend((first != new).then_some((dim, first, new)));
            }
            let Path { nodes, arrows, .. } = &mut result.paths[new];
            let has = |dim| dim == ROOT || nodes.contains_key(&dim);
            arrows.extend((path.arrows.iter()).filter(|it| has(it.upper) && has(it.lower)));
        }
        result.output.node = self.output.node;
        result
    }

    /// Some of the paths as a pattern whose output does not matter.
    pub fn part(&self, paths: &[usize]) -> Self {
        let mut part = self.filtered(|path, _, _| paths.contains(&path));
        part.output = Output::default();
        part
    }

    /// The sets of paths that shared nodes connect.
    pub fn clusters(&self) -> Vec<Vec<usize>> {
        let pairs = self.links.iter().map(|&(_, path, other)| (path, other));
        connected(self.paths.len(), pairs)
    }

    /// The part of the pattern whose answers have this name, which is one of its ends.
    pub fn ending_at(&self, end: Dim) -> Self {
        let mut pattern = self.clone();
        let Output { path, node } = self.output;
        if node.is_none() {
            let others = self.paths[path].dims().filter(|&dim| dim != end);
            pattern.extend(others.map(|dim| Fact::Arrow(path, Arrow::below(dim, end))));
            pattern.output.node = Some(end);
        }
        pattern
    }

    /// The output node, or every node of the output path.
    pub fn output_dims(&self) -> Vec<Dim> {
        match self.output.node {
            Some(dim) => vec![dim],
            None => self.paths[self.output.path].dims().collect(),
        }
    }
}

impl Extend<Fact> for Pattern {
    fn extend<Facts: IntoIterator<Item = Fact>>(&mut self, facts: Facts) {
        for fact in facts {
            self.add(&fact);
        }
    }
}

impl Target for Pattern {
    fn path_count(&self) -> usize {
        self.paths.len()
    }

    fn node(&self, path: usize, dim: Dim) -> Option<usize> {
        self.paths[path].nodes.get(&dim).copied()
    }

    fn has_arrow(&self, path: usize, arrow: Arrow) -> bool {
        self.paths[path].has_arrow(arrow)
    }

    fn values(&self, node: usize) -> &Values {
        &self.values[node]
    }

    fn ends(&self) -> (usize, Vec<Dim>) {
        let mut ends = self.output_dims();
        if self.output.node.is_none() {
            let arrows = &self.paths[self.output.path].arrows;
            let uppers: BTreeSet<_> = arrows.iter().map(|arrow| arrow.upper).collect();
            ends.retain(|dim| !uppers.contains(dim));
        }
        (self.output.path, ends)
    }
}

/// The connected components of the numbers below `count`, each in ascending order.
pub(super) fn connected(
    count: usize,
    pairs: impl IntoIterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    fn leader(leaders: &mut [usize], mut member: usize) -> usize {
        while leaders[member] != member {
            leaders[member] = leaders[leaders[member]];
            member = leaders[member];
        }
        member
    }
    let mut leaders: Vec<_> = (0..count).collect();
    for (one, other) in pairs {
        let (one, other) = (leader(&mut leaders, one), leader(&mut leaders, other));
        leaders[one.max(other)] = one.min(other);
    }
    let mut components = vec![Vec::new(); count];
    for member in 0..count {
        components[leader(&mut leaders, member)].push(member);
    }
    components.retain(|component| !component.is_empty());
    components
}
