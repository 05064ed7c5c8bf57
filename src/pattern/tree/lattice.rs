//! Runs the rule set `simulation_lattice`, and gives it the edges as operations on sets.

use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;

use super::chase::Chased;
use super::forest::{Edge, NodeId};
use super::simulation::{Simulation, for_each_pass};
use crate::base::budget::{Budget, OutOfTime};
use crate::engine::Bits;
use crate::engine::column::Step;

ascent::ascent! {
    #![generate_run_timeout]
    struct Twin;
    include_source!(crate::engine::registry::source::simulation_lattice);
}

pub(super) fn simulate(
    chased: &Chased,
    sought: &[bool],
    budget: Budget,
) -> Result<Simulation, OutOfTime> {
    let forest = chased.nodes.forest;
    let alike = passing_each_test(chased, sought);
    let mut twin = Twin::default();
    twin.shape.push((Shared(Rc::new(Shape::of(chased))),));
    for (id, node) in forest.numbered().filter(|&(id, _)| sought[id as usize]) {
        let images = alike[node.test as usize].clone();
        match node.branches[..] {
            [] => twin.leaf_alike.push((id, images)),
            [first, ..] => twin.first_alike.push((first, images)),
        }
        twin.branch_after
            .extend(node.branches.windows(2).map(|pair| (pair[0], pair[1])));
        twin.branch_closes
            .extend(node.branches.last().map(|&last| (last, id)));
    }
    if !twin.run_timeout(budget.remaining()) {
        return Err(OutOfTime);
    }
    let mut found = Simulation::empty(forest.nodes.len());
    for (step, images) in twin.simulators {
        found.simulators[step as usize] = images;
    }
    for (branch, siblings) in twin.coverers {
        found.coverers[branch as usize] = siblings;
    }
    for (branch,) in twin.name_implies {
        found.always_there[branch as usize] = true;
    }
    for (branch,) in twin.rest_implies {
        found.brought_along[branch as usize] = true;
    }
    Ok(found)
}

/// For each test that a sought node has, the nodes that pass it.
fn passing_each_test(chased: &Chased, sought: &[bool]) -> Vec<Bits> {
    let nodes = &chased.nodes;
    let mut passes = Vec::with_capacity(2 * nodes.len());
    for_each_pass(chased, |id, test| passes.push((test, id)));
    passes.sort_unstable();
    let mut alike = vec![Bits::default(); nodes.names.len()];
    let mut is_done = vec![false; nodes.names.len()];
    for (id, node) in nodes.forest.numbered() {
        let test = node.test as usize;
        if sought[id as usize] && !std::mem::replace(&mut is_done[test], true) {
            let name = nodes.names[test];
            let passing = &passes[passes.partition_point(|&(test, _)| test < name)..];
            let passing = passing.iter().take_while(|&&(test, _)| test == name);
            alike[test] = Bits::of(nodes.len(), passing.map(|&(_, id)| id));
        }
    }
    alike
}

/// The edges of a chased forest, from below.
struct Shape {
    size: usize,
    /// For each node of the forest, its parent and the edge from it.
    up: Vec<Option<(NodeId, Edge)>>,
    /// For each node of the forest with several branches, the direct ones and the lower ones.
    branches: Vec<Option<[Bits; 2]>>,
    stand_in_of: Vec<Option<NodeId>>,
    rest_of: Vec<Option<NodeId>>,
    stand_ins: Vec<StandIn>,
}

#[derive(Clone, Default)]
struct StandIn {
    implied_child_of: Vec<NodeId>,
    implied_descendant_of: Vec<NodeId>,
    instances: Vec<NodeId>,
}

impl Shape {
    fn of(chased: &Chased) -> Self {
        let (forest, size) = (chased.nodes.forest, chased.nodes.len());
        let count = forest.nodes.len();
        let without = |branches: &[NodeId], edge| {
            Bits::of(
                size,
                branches
                    .iter()
                    .copied()
                    .filter(|&branch| forest.node(branch).edge != edge),
            )
        };
        let branches = forest.nodes.iter().map(|node| {
            (node.branches.len() > 1)
                .then(|| [Edge::Descendant, Edge::Link].map(|edge| without(&node.branches, edge)))
        });
        let mut shape = Self {
            size,
            up: forest
                .nodes
                .iter()
                .map(|node| Some((node.parent?, node.edge)))
                .collect(),
            branches: branches.collect(),
            stand_in_of: vec![None; size],
            rest_of: vec![None; count],
            stand_ins: vec![StandIn::default(); chased.nodes.stand_ins.len()],
        };
        for &[holder, node] in chased.model.tuples("implied_child") {
            shape.stand_ins[node as usize - count]
                .implied_child_of
                .push(holder);
        }
        for &[holder, node] in chased.model.tuples("implied_descendant") {
            shape.stand_ins[node as usize - count]
                .implied_descendant_of
                .push(holder);
        }
        for &[step, node] in chased.model.tuples("instance_of") {
            shape.stand_ins[node as usize - count].instances.push(step);
            shape.stand_in_of[step as usize] = Some(node);
        }
        for (rest, branch) in chased.nodes.numbered_rests() {
            shape.rest_of[branch as usize] = Some(rest);
        }
        shape
    }

    fn stand_in(&self, node: NodeId) -> Option<&StandIn> {
        self.stand_ins
            .get((node as usize).checked_sub(self.up.len())?)
    }

    fn stand_in_of_parent(&self, branch: NodeId) -> Option<NodeId> {
        self.stand_in_of[self.up[branch as usize]?.0 as usize]
    }

    fn rest_of(&self, branch: NodeId) -> Option<NodeId> {
        self.rest_of[branch as usize]
    }

    /// The nodes from which an edge like that of `branch` leads to one of `images`.
    fn holders(&self, branch: NodeId, images: &Bits) -> Bits {
        match self.up[branch as usize] {
            None => Bits::default(),
            Some((_, Edge::Descendant)) => {
                Bits::build(self.size, |words| self.ancestors(images, words))
            }
            Some(_) => Bits::build(self.size, |words| self.parents(images, words)),
        }
    }

    fn parents(&self, images: &Bits, words: &mut [u64]) {
        for image in images.iter() {
            match self.up.get(image as usize) {
                Some(&Some((parent, Edge::Child | Edge::Link))) => _ = insert(words, parent),
                Some(_) => {}
                None => {
                    for &holder in self
                        .stand_in(image)
                        .map_or(&[][..], |it| &it.implied_child_of)
                    {
                        if let (true, Some(stand_in)) =
                            (insert(words, holder), self.stand_in(holder))
                        {
                            stand_in
                                .instances
                                .iter()
                                .for_each(|&step| _ = insert(words, step));
                        }
                    }
                }
            }
        }
    }

    fn ancestors(&self, images: &Bits, words: &mut [u64]) {
        // Nodes that were just found to be holders, and from which the climb must go on.
        let mut pending = Vec::new();
        for image in images.iter() {
            self.climb(image, words, &mut pending);
        }
        while let Some(holder) = pending.pop() {
            self.climb(holder, words, &mut pending);
            if let Some(stand_in) = self.stand_in(holder) {
                pending.extend(
                    stand_in
                        .instances
                        .iter()
                        .filter(|&&step| insert(words, step)),
                );
            }
        }
    }

    fn climb(&self, mut node: NodeId, words: &mut [u64], pending: &mut Vec<NodeId>) {
        if let Some(stand_in) = self.stand_in(node) {
            let holders = stand_in
                .implied_child_of
                .iter()
                .chain(&stand_in.implied_descendant_of);
            pending.extend(holders.filter(|&&holder| insert(words, holder)));
        }
        while let Some(&Some((parent, Edge::Child | Edge::Descendant))) = self.up.get(node as usize)
            && insert(words, parent)
        {
            node = parent;
        }
    }

    /// The siblings that cover `branch`, given its simulators and its holders.
    fn siblings_among(&self, branch: NodeId, images: &Bits, holders: &Bits) -> Bits {
        let Some((parent, edge)) = self.up[branch as usize] else {
            return Bits::default();
        };
        let Some([direct, lower]) = &self.branches[parent as usize] else {
            return Bits::default();
        };
        let (siblings, also) = if edge == Edge::Descendant {
            (lower, holders)
        } else {
            (direct, images)
        };
        Bits::build(self.size, |words| {
            let sets = siblings
                .words()
                .iter()
                .zip(images.words())
                .zip(also.words());
            for (word, ((siblings, images), also)) in words.iter_mut().zip(sets) {
                *word = siblings & (images | also);
            }
            words[branch as usize / 64] &= !(1 << (branch % 64));
        })
    }
}

/// Whether the node is new to the set.
fn insert(words: &mut [u64], node: NodeId) -> bool {
    let (word, bit) = (&mut words[node as usize / 64], 1 << (node % 64));
    let is_new = *word & bit == 0;
    *word |= bit;
    is_new
}

/// The one shape of a run, as a value in a relation.
#[derive(Clone)]
struct Shared(Rc<Shape>);

impl Deref for Shared {
    type Target = Shape;

    fn deref(&self) -> &Shape {
        &self.0
    }
}

impl PartialEq for Shared {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Shared {}

impl Hash for Shared {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
