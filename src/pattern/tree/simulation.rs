//! Runs the simulation and the redundancy rules on a chased forest.

use super::chase::Chased;
use super::forest::{Edge, NodeId, Test};
use super::lattice;
use super::terms::{Vocabulary, Wording};
use crate::base::answer::Proof;
use crate::engine::registry::{CHASE, SIMULATION};
use crate::engine::{Bits, Facts, Model, Run, Stop};

/// What the rules derived of the nodes that were sought. Each list has an entry for each node.
#[derive(Default)]
pub(crate) struct Simulation {
    pub simulators: Vec<Bits>,
    pub coverers: Vec<Bits>,
    pub always_there: Vec<bool>,
    pub brought_along: Vec<bool>,
    /// Of the plain rules, if they ran.
    model: Option<Model>,
}

impl Simulation {
    /// `sought` marks whole subtrees.
    pub fn of(
        chased: &Chased,
        sought: &[bool],
        wording: &dyn Wording,
        run: Run,
    ) -> Result<Self, Stop> {
        if is_interpreted(run) {
            Self::plain(chased, sought, wording, run)
        } else {
            Ok(lattice::simulate(chased, sought, run.budget)?)
        }
    }

    pub(super) fn empty(nodes: usize) -> Self {
        Self {
            simulators: vec![Bits::default(); nodes],
            coverers: vec![Bits::default(); nodes],
            always_there: vec![false; nodes],
            brought_along: vec![false; nodes],
            model: None,
        }
    }

    pub(super) fn plain(
        chased: &Chased,
        sought: &[bool],
        wording: &dyn Wording,
        run: Run,
    ) -> Result<Self, Stop> {
        let model = SIMULATION.run(&load(chased, sought), &Vocabulary::of(chased, wording), run)?;
        let count = chased.nodes.forest.nodes.len();
        let sets = |relation| {
            let mut members = vec![Vec::new(); count];
            for &[step, member] in model.tuples(relation) {
                if let Some(members) = members.get_mut(step as usize) {
                    members.push(member);
                }
            }
            members
                .into_iter()
                .map(|members| Bits::of(chased.nodes.len(), members))
                .collect()
        };
        let flags = |relation| {
            let set = Bits::of(
                chased.nodes.len(),
                model.tuples::<1>(relation).as_flattened().iter().copied(),
            );
            (0..count as NodeId)
                .map(|step| set.contains(step))
                .collect()
        };
        Ok(Self {
            simulators: sets("simulates"),
            coverers: sets("covered_by"),
            always_there: flags("always_there"),
            brought_along: flags("brought_along"),
            model: Some(model),
        })
    }

    pub fn proof(
        &self,
        relation: &str,
        tuple: &[u32],
        chased: &Chased,
        wording: &dyn Wording,
    ) -> Option<Proof> {
        self.model
            .as_ref()?
            .proof(relation, tuple, &Vocabulary::of(chased, wording))
    }
}

/// Whether the plain rules run, for proofs, for a user's rules or to list the facts.
pub(crate) fn is_interpreted(run: Run) -> bool {
    CHASE.is_interpreted(run) || SIMULATION.is_interpreted(run)
}

/// Calls `visit` with each node and each test that it passes.
pub(super) fn for_each_pass(chased: &Chased, mut visit: impl FnMut(NodeId, u32)) {
    let nodes = &chased.nodes;
    let tests = nodes.forest.tests.all();
    let is_partial = |test: &Test| matches!(test, Test::Wildcard { namespace, local, .. } if namespace.is_some() || local.is_some());
    let partial: Vec<u32> = (0..)
        .zip(tests)
        .filter(|(_, test)| is_partial(test))
        .map(|(id, _)| id)
        .collect();
    let passed: Vec<_> = tests
        .iter()
        .map(|test| nodes.tests_passed(test, &partial))
        .collect();
    let context = nodes
        .forest
        .tests
        .find(&Test::Context)
        .map(|id| nodes.names[id as usize]);
    for (id, node) in nodes.forest.numbered() {
        visit(id, nodes.names[node.test as usize]);
        passed[node.test as usize]
            .iter()
            .for_each(|&test| visit(id, test));
        context
            .filter(|_| node.parent.is_none())
            .into_iter()
            .for_each(|test| visit(id, test));
    }
    let kinds = [false, true].map(|is_attribute| nodes.tests_passed(&Test::any(is_attribute), &[]));
    for (id, name) in nodes.numbered_stand_ins() {
        let is_attribute = nodes.knowledge.closure.name(name).is_attribute;
        kinds[usize::from(is_attribute)]
            .iter()
            .for_each(|&test| visit(id, test));
    }
    for &[id, test] in chased.model.tuples("passes") {
        visit(id, test);
    }
}

fn load(chased: &Chased, sought: &[bool]) -> Facts {
    let mut facts = Facts::default();
    for_each_pass(chased, |id, test| facts.add("passes", [id, test]));
    for relation in ["instance_of", "implied_child", "implied_descendant"] {
        facts.extend(relation, chased.model.tuples::<2>(relation).iter().copied());
    }
    facts.extend(
        "rest_of",
        chased
            .nodes
            .numbered_rests()
            .map(|(rest, branch)| [branch, rest]),
    );
    for (id, node) in chased.nodes.forest.numbered() {
        let edge = match node.edge {
            Edge::Child => "child_edge",
            Edge::Descendant => "descendant_edge",
            Edge::Link => "link_edge",
        };
        facts.extend(edge, node.parent.map(|parent| [parent, id]));
        if sought[id as usize] {
            facts.add("tests_for", [id, chased.nodes.names[node.test as usize]]);
            facts.extend("leaf_step", node.branches.is_empty().then_some([id]));
            facts.extend(
                "first_branch",
                node.branches.first().map(|&first| [id, first]),
            );
            facts.extend(
                "next_branch",
                node.branches.windows(2).map(|pair| [pair[0], pair[1]]),
            );
            facts.extend("last_branch", node.branches.last().map(|&last| [id, last]));
        }
    }
    facts
}
