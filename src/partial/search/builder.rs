//! One step of the search: which element may come next, and how the paths part below it.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::partial::model::{Element, Model};
use crate::partial::pattern::{
    Arrow, Axis, Dim, Fact, Path, Pattern, ROOT, Target, Values, connected, intersect,
};
use crate::partial::world::World;

/// Unfinished paths that must go on together below an element.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub paths: Vec<usize>,
    pub below: usize,
}

pub(super) struct Builder<'a> {
    pub pattern: &'a Pattern,
    pub denied: &'a [Fact],
    pub world: World<'a>,
    pub model: Model,
    /// The names from the root to the element that was last entered.
    pub placed: FixedBitSet,
    pub is_reversed: bool,
    /// By class: how many paths have it.
    sharers: Vec<u32>,
    child_arrows: Vec<Vec<Arrow>>,
}

impl<'a> Builder<'a> {
    pub fn new(pattern: &'a Pattern, denied: &'a [Fact], world: World<'a>) -> Self {
        let mut sharers = vec![0; pattern.values.len()];
        for (_, _, class) in pattern.nodes() {
            sharers[class] += 1;
        }
        let child_arrows = |path: &Path| {
            let arrows = path.arrows.iter().copied();
            arrows.filter(|arrow| arrow.axis == Axis::Child).collect()
        };
        Self {
            pattern,
            denied,
            world,
            model: Model::new(pattern.paths.len(), pattern.output),
            placed: FixedBitSet::with_capacity(world.alphabet.name_count()),
            is_reversed: false,
            sharers,
            child_arrows: pattern.paths.iter().map(child_arrows).collect(),
        }
    }

    /// The groups below the root.
    pub fn start(&mut self) -> Vec<Group> {
        self.regroup(&Vec::from_iter(0..self.pattern.paths.len()), 0)
    }

    pub fn enter(&mut self, element: usize) {
        self.placed.clear();
        self.placed.insert(ROOT as usize);
        for above in self.model.upward(element) {
            self.placed.insert(self.model.elements[above].dim as usize);
        }
    }

    pub fn is_placed(&self, dim: Dim) -> bool {
        self.placed.contains(dim as usize)
    }

    pub fn last(&self, group: &Group) -> Dim {
        self.model.elements[group.below].dim
    }

    /// The name and the class of the path's nodes that are still to come.
    pub fn unplaced(&self, path: usize) -> impl Iterator<Item = (Dim, usize)> {
        let nodes = self.pattern.paths[path].nodes.iter();
        (nodes.map(|(&dim, &class)| (dim, class))).filter(|&(dim, _)| !self.is_placed(dim))
    }

    /// The names that the group's paths require as the child of its last element.
    fn required_children(&self, group: &Group) -> impl Iterator<Item = Dim> {
        let last = self.last(group);
        (group.paths.iter())
            .flat_map(|&path| &self.child_arrows[path])
            .filter_map(move |arrow| (arrow.upper == last).then_some(arrow.lower))
    }

    /// Whether the next element must be a child of the last, with nothing between.
    pub fn is_adjacent(&self, group: &Group) -> bool {
        self.world.graph.is_some() || self.required_children(group).next().is_some()
    }

    /// The names that may come next. Leaves the group's last element entered.
    pub fn options(&mut self, group: &Group) -> Vec<Dim> {
        self.enter(group.below);
        let last = self.last(group);
        let mut required: Vec<_> = self.required_children(group).collect();
        required.dedup();
        let mut options = match (required.len(), self.world.graph) {
            (2.., _) => Vec::new(),
            (1, None) => required,
            (1, Some(graph)) => required
                .into_iter()
                .filter(|&it| graph.has_edge(last, it))
                .collect(),
            (0, None) => self.shared_nodes_first(group),
            (0, Some(graph)) => (graph.successors[last as usize].ones())
                .map(|it| it as Dim)
                .collect(),
        };
        let is_adjacent = self.is_adjacent(group);
        options.retain(|&dim| self.admits(group, dim, is_adjacent));
        options
    }

    /// Placing shared nodes early parts the paths early, so few unintended facts hold.
    fn shared_nodes_first(&self, group: &Group) -> Vec<Dim> {
        let mut nodes: Vec<_> = (group.paths.iter())
            .flat_map(|&path| self.unplaced(path))
            .map(|(dim, class)| (dim, self.sharers[class] == 1))
            .collect();
        nodes.sort_unstable();
        nodes.dedup_by_key(|(dim, _)| *dim);
        if self.is_reversed {
            nodes.reverse();
        }
        nodes.sort_by_key(|&(_, is_private)| is_private);
        nodes.into_iter().map(|(dim, _)| dim).collect()
    }

    /// Whether all that must lie above the name, on any path of the group, is placed.
    pub fn is_ready(&self, group: &Group, dim: Dim) -> bool {
        (group.paths.iter())
            .flat_map(|&path| self.pattern.paths[path].arrows_into(dim))
            .all(|arrow| self.is_placed(arrow.upper))
    }

    fn admits(&self, group: &Group, dim: Dim, is_adjacent: bool) -> bool {
        let has = |path: &usize| group.paths.contains(path);
        let would_hold = |fact: &Fact| match fact {
            Fact::On(path, name) => *name == dim && has(path),
            Fact::Arrow(path, arrow) if arrow.axis == Axis::Child => {
                *arrow == Arrow::child(self.last(group), dim) && is_adjacent && has(path)
            }
            Fact::Arrow(path, arrow) => {
                arrow.upper == dim && !self.is_placed(arrow.lower) && has(path)
            }
            Fact::Same(name, path, other) => *name == dim && has(path) && has(other),
            Fact::Valued(..) => false,
        };
        !self.is_placed(dim)
            && self.is_ready(group, dim)
            && !self.denied.iter().any(would_hold)
            && self.values(group, dim).is_none_or(|it| !it.is_empty())
    }

    fn values(&self, group: &Group, dim: Dim) -> Values {
        let mut values = None;
        for class in (group.paths.iter()).filter_map(|&path| self.pattern.node(path, dim)) {
            intersect(&mut values, &self.pattern.values[class]);
        }
        for fact in self.denied {
            if let (Fact::Valued(path, name, excluded), Some(values)) = (fact, &mut values)
                && *name == dim
                && group.paths.contains(path)
            {
                values.retain(|value| !excluded.contains(value));
            }
        }
        values
    }

    /// Adds an element with one of the [`options`](Self::options), and returns the groups below it.
    pub fn place(&mut self, group: &Group, dim: Dim) -> Vec<Group> {
        let is_adjacent = self.is_adjacent(group);
        self.model.elements.push(Element {
            parent: group.below,
            axis: if is_adjacent {
                Axis::Child
            } else {
                Axis::Descendant
            },
            dim,
            values: self.values(group, dim),
        });
        self.regroup(&group.paths, self.model.elements.len() - 1)
    }

    fn regroup(&mut self, paths: &[usize], below: usize) -> Vec<Group> {
        self.enter(below);
        let mut unfinished = Vec::with_capacity(paths.len());
        for &path in paths {
            self.model.path_ends[path] = below;
            unfinished.extend(self.unplaced(path).next().map(|_| path));
        }
        if unfinished.len() == 1 {
            let paths = unfinished;
            return vec![Group { paths, below }];
        }
        let mut first_with = FxHashMap::default();
        let sharing = (unfinished.iter().enumerate())
            .flat_map(|(index, &path)| self.unplaced(path).map(move |(_, class)| (index, class)))
            .filter(|&(_, class)| self.sharers[class] > 1)
            .map(|(index, class)| (index, *first_with.entry(class).or_insert(index)));
        let group = |members: Vec<usize>| Group {
            paths: members.into_iter().map(|index| unfinished[index]).collect(),
            below,
        };
        let components = connected(unfinished.len(), sharing);
        components.into_iter().map(group).collect()
    }
}
