//! Loads a forest and the constraints that touch it, and runs the chase.

use std::collections::BTreeMap;

use super::forest::{Edge, Forest, NodeId, Test, TestId};
use super::terms::{Vocabulary, Wording};
use crate::engine::registry::CHASE;
use crate::engine::{Facts, Model, Run, Stop};
use crate::knowledge::Knowledge;
use crate::knowledge::closure::Closure;

/// A forest and the nodes that the chase adds: first its own nodes, then stand-ins, then rests.
pub(crate) struct Extended<'a> {
    pub forest: &'a Forest<'a>,
    pub knowledge: &'a Knowledge,
    /// For each test of the forest, its number in a `Name` column.
    pub names: Vec<u32>,
    /// The name that each stand-in stands for, in ascending order.
    pub stand_ins: Vec<u32>,
    /// The branch that each rest leaves out of its parent.
    pub rests: Vec<NodeId>,
}

/// What the chase derived; nothing if no constraint touches the forest.
pub(crate) struct Chased<'a> {
    pub nodes: Extended<'a>,
    pub model: Model,
}

impl<'a> Chased<'a> {
    /// `sought` marks the nodes whose images will be looked for.
    pub fn of(
        forest: &'a Forest<'a>,
        sought: &[bool],
        knowledge: &'a Knowledge,
        wording: &dyn Wording,
        run: Run,
    ) -> Result<Self, Stop> {
        let closure = &knowledge.closure;
        let number = |(index, test): (usize, &Test)| match test {
            Test::Named(name) if let Some(id) = closure.id(name) => id,
            _ => (closure.len() + index) as u32,
        };
        let names = forest.tests.all().iter().enumerate().map(number).collect();
        let mut nodes = Extended {
            forest,
            knowledge,
            names,
            stand_ins: Vec::new(),
            rests: Vec::new(),
        };
        let is_interpreted = CHASE.is_interpreted(run);
        if !is_interpreted
            && !nodes
                .names
                .iter()
                .any(|&name| (name as usize) < closure.len())
        {
            return Ok(Self {
                nodes,
                model: Model::default(),
            });
        }
        let facts = nodes.load(sought, is_interpreted);
        let vocabulary = Vocabulary {
            nodes: &nodes,
            chase: None,
            wording,
        };
        let model = CHASE.run(&facts, &vocabulary, run)?;
        Ok(Self { nodes, model })
    }

    /// The steps that name an empty type, in order.
    pub fn impossible(&self) -> Vec<NodeId> {
        let mut steps = self.model.tuples::<1>("impossible").as_flattened().to_vec();
        steps.retain(|&step| (step as usize) < self.nodes.forest.nodes.len());
        steps.sort_unstable();
        steps
    }
}

impl Extended<'_> {
    pub fn len(&self) -> usize {
        self.forest.nodes.len() + self.stand_ins.len() + self.rests.len()
    }

    pub fn numbered_stand_ins(&self) -> impl Iterator<Item = (NodeId, u32)> {
        (self.forest.nodes.len() as NodeId..).zip(self.stand_ins.iter().copied())
    }

    pub fn numbered_rests(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        let first = self.forest.nodes.len() + self.stand_ins.len();
        (first as NodeId..).zip(self.rests.iter().copied())
    }

    fn closure(&self) -> &Closure {
        &self.knowledge.closure
    }

    /// The name of a step, if the constraints speak of it there.
    fn constrained_name(&self, id: NodeId) -> Option<u32> {
        let node = self.forest.node(id);
        let name = self.names[node.test as usize];
        (!node.is_foreign && (name as usize) < self.closure().len()).then_some(name)
    }

    /// The tests of the forest that whatever passes `test` passes, constraints aside.
    pub fn tests_passed(&self, test: &Test, partial: &[TestId]) -> Vec<u32> {
        let tests = &self.forest.tests;
        let mut passed: Vec<TestId> = test.kinds().filter_map(|kind| tests.find(&kind)).collect();
        // A subtype passes a name test under another name, which `p:*` need not admit.
        if let Test::Named(name) = test
            && !partial.is_empty()
            && self.closure().id(name).is_none()
        {
            passed.extend(
                partial
                    .iter()
                    .filter(|&&id| tests.all()[id as usize].admits_in_part(name)),
            );
        }
        passed.iter().map(|&id| self.names[id as usize]).collect()
    }

    fn load(&mut self, sought: &[bool], loads_all: bool) -> Facts {
        let (forest, closure) = (self.forest, &self.knowledge.closure);
        let named: Vec<[u32; 2]> = forest
            .numbered()
            .filter_map(|(id, _)| Some([id, self.constrained_name(id)?]))
            .collect();
        let mut is_written = vec![false; closure.len()];
        named
            .iter()
            .for_each(|&[_, name]| is_written[name as usize] = true);
        let triggers = triggers(closure);
        let is_conditional = named.iter().any(|&[_, name]| triggers[name as usize]);

        let mut is_kept = reachable(closure, &is_written, is_conditional);
        if !loads_all
            && !is_conditional
            && let Some(is_tested) = self.tested_names(sought)
        {
            // The closure is transitive, so a stand-in that no step can land on adds nothing.
            for (name, is_kept) in (0..).zip(&mut is_kept) {
                let is_image = || {
                    closure
                        .supertypes(name)
                        .iter()
                        .any(|&wide| is_tested[wide as usize])
                };
                *is_kept = *is_kept && (is_written[name as usize] || is_image());
            }
        }
        self.stand_ins = (0..closure.len() as u32)
            .filter(|&name| is_kept[name as usize])
            .collect();

        let mut facts = Facts::default();
        facts.extend("step_named", named);
        facts.extend(
            "stand_in",
            self.numbered_stand_ins().map(|(node, name)| [name, node]),
        );
        self.load_constraints(&is_kept, &mut facts);
        if is_conditional {
            load_conditions(closure, &is_kept, &mut facts);
            for (id, _) in forest.numbered() {
                self.load_branches(id, &triggers, &mut facts);
            }
        }
        facts
    }

    /// The names that sought steps test for; none if one of them takes any name.
    fn tested_names(&self, sought: &[bool]) -> Option<Vec<bool>> {
        let mut is_tested = vec![false; self.closure().len()];
        for (id, _) in self
            .forest
            .numbered()
            .filter(|&(id, _)| sought[id as usize])
        {
            if matches!(self.forest.test(id), Test::Wildcard { .. } | Test::AnyChild) {
                return None;
            }
            if let Some(name) = self.constrained_name(id) {
                is_tested[name as usize] = true;
            }
        }
        Some(is_tested)
    }

    fn load_constraints(&self, is_kept: &[bool], facts: &mut Facts) {
        let closure = self.closure();
        let mut load = |relation, list: fn(&Closure, u32) -> &[u32], only_kept: bool| {
            let pairs = |&name: &u32| list(closure, name).iter().map(move |&other| [name, other]);
            let pairs = self.stand_ins.iter().flat_map(pairs);
            facts.extend(
                relation,
                pairs.filter(|&[_, other]| !only_kept || is_kept[other as usize]),
            );
        };
        load("subtype", Closure::supertypes, false);
        load("required_child", Closure::children, true);
        load("required_descendant", Closure::descendants, true);
        load("required_partner", Closure::partners, true);
        let empty = self
            .stand_ins
            .iter()
            .filter(|&&name| closure.is_empty(name));
        facts.extend("empty", empty.map(|&name| [name]));
    }

    /// Loads the branches of a step that may bring others, and a rest for each that can go.
    fn load_branches(&mut self, id: NodeId, triggers: &[bool], facts: &mut Facts) {
        let forest = self.forest;
        let branches = &forest.node(id).branches;
        let trigger = |nodes: &Self, branch: NodeId| {
            let name = nodes
                .constrained_name(branch)
                .filter(|&name| triggers[name as usize])?;
            let is_child = forest.node(branch).edge == Edge::Child;
            Some((
                if is_child {
                    "child_named"
                } else {
                    "descendant_named"
                },
                name,
            ))
        };
        let mut counts = BTreeMap::new();
        for held in branches.iter().filter_map(|&branch| trigger(self, branch)) {
            *counts.entry(held).or_insert(0) += 1;
        }
        if counts.is_empty() {
            return;
        }
        let load = |holder: NodeId, left_out, facts: &mut Facts| {
            for (&(relation, name), &count) in &counts {
                if count > 1 || Some((relation, name)) != left_out {
                    facts.add(relation, [holder, name]);
                }
            }
            if forest.test(id).is_element() {
                facts.add("element_step", [holder]);
            }
        };
        load(id, None, facts);
        for &branch in branches {
            let node = forest.node(branch);
            if branches.len() > 1 && node.cut.is_some() && node.edge != Edge::Link {
                let rest = self.len() as NodeId;
                self.rests.push(branch);
                load(rest, trigger(self, branch), facts);
                facts.extend(
                    "step_named",
                    self.constrained_name(id).map(|name| [rest, name]),
                );
            }
        }
    }
}

/// The names that, as children, may bring siblings.
fn triggers(closure: &Closure) -> Vec<bool> {
    let mut is_listed = vec![false; closure.len()];
    for &name in closure
        .siblings()
        .iter()
        .flat_map(|sibling| &sibling.present)
    {
        is_listed[name as usize] = true;
    }
    let triggers = |name| {
        !closure.partners(name).is_empty()
            || closure
                .supertypes(name)
                .iter()
                .any(|&wide| is_listed[wide as usize])
    };
    (0..closure.len() as u32).map(triggers).collect()
}

/// The written names, and those that the chase can reach from them.
fn reachable(closure: &Closure, is_written: &[bool], is_conditional: bool) -> Vec<bool> {
    let mut is_reached = is_written.to_vec();
    let mut pending: Vec<u32> = (0..closure.len() as u32)
        .filter(|&name| is_written[name as usize])
        .collect();
    while let Some(name) = pending.pop() {
        let mut reach = |other: u32| {
            if !std::mem::replace(&mut is_reached[other as usize], true) {
                pending.push(other);
            }
        };
        closure
            .descendants(name)
            .iter()
            .copied()
            .for_each(&mut reach);
        if is_conditional {
            closure
                .partners(name)
                .iter()
                .chain(closure.supertypes(name))
                .copied()
                .for_each(&mut reach);
            let siblings = closure.siblings();
            let own = &siblings[siblings.partition_point(|it| it.parent < name)..];
            own.iter()
                .take_while(|it| it.parent == name)
                .for_each(|it| reach(it.required));
        }
    }
    is_reached
}

fn load_conditions(closure: &Closure, is_kept: &[bool], facts: &mut Facts) {
    for (line, sibling) in (0..).zip(closure.siblings()) {
        // A name that is listed twice would let the walk skip those in between.
        let mut present = sibling.present.clone();
        present.sort_unstable();
        present.dedup();
        if let (true, Some(&first), Some(&last)) = (
            is_kept[sibling.parent as usize],
            present.first(),
            present.last(),
        ) {
            facts.add("condition_start", [line, sibling.parent, first]);
            facts.extend(
                "condition_next",
                present.windows(2).map(|pair| [line, pair[0], pair[1]]),
            );
            facts.add("condition_end", [line, last, sibling.required]);
        }
    }
}
