//! Finding children from left to right, where the content model or their own demands fix an order.

use rustc_hash::{FxHashMap, FxHashSet};

use super::distance::{NEVER, Row};
use super::node::Requests;
use super::{ModelId, Outcome, Refutation, Search};
use crate::base::budget::{OutOfTime, deeper};
use crate::knowledge::grammar::State;
use crate::knowledge::index::Class;
use crate::pattern::logic::formula::{Formula, Move, Shape};
use crate::xml::NodeKind;

/// The place after some children, with what they ask of the next one.
#[derive(Clone)]
struct Gap {
    state: usize,
    is_after_text: bool,
    needs_child: bool,
    /// What the next child satisfies, if there is one. In order.
    pending: Vec<Formula>,
}

impl Gap {
    fn is_easier_than(&self, other: &Gap) -> bool {
        self.is_after_text <= other.is_after_text
            && self.needs_child <= other.needs_child
            && self
                .pending
                .iter()
                .all(|formula| other.pending.binary_search(formula).is_ok())
    }
}

enum Progress {
    Complete,
    Stuck,
    /// A child asks something new of its left neighbour, who was chosen without knowing it.
    Restart(Vec<Formula>),
}

/// No way leads there.
const FAR: u32 = u32::MAX / 4096;

/// A level of depth below a child weighs as much as this many siblings.
const DEPTH_WEIGHT: u32 = 8;

struct Run<'r> {
    parent: Class,
    states: &'r [State],
    /// What every child satisfies.
    every: Vec<Formula>,
    /// The demands on left neighbours that `every` answers.
    answered: Vec<Formula>,
    /// By state: the gaps that were tried.
    visited: FxHashMap<usize, Vec<Gap>>,
    /// For each need and each state, the effort of serving it. `None` is the need to end.
    efforts: FxHashMap<Option<Formula>, Vec<u32>>,
    children: Vec<ModelId>,
    refutation: Refutation,
}

impl Search<'_> {
    pub(super) fn sequence(&mut self, parent: Class, requests: &Requests) -> Outcome<Vec<ModelId>> {
        let mut run = Run {
            parent,
            states: &self.universe.content(parent, self.sees_order).states,
            every: requests.every.clone(),
            answered: Vec::new(),
            visited: FxHashMap::default(),
            efforts: FxHashMap::default(),
            children: Vec::new(),
            refutation: Refutation::default(),
        };
        let needs = requests.some.iter();
        let mut start = Gap {
            state: 0,
            is_after_text: false,
            needs_child: !requests.some.is_empty(),
            pending: needs
                .map(|&need| self.formulas.eventually(Move::Next, need))
                .collect(),
        };
        loop {
            start.pending.sort_unstable();
            let demands = match self.extend(&mut run, &start)? {
                Progress::Complete => return Ok(Ok(run.children)),
                Progress::Stuck => return Ok(Err(run.refutation)),
                Progress::Restart(demands) => demands,
            };
            self.answer_leftward(&mut run, &mut start, demands);
            run.visited.clear();
            run.children.clear();
            run.refutation = Refutation::default();
        }
    }

    /// Has each child meet these demands, or tell the next one that they may not be made.
    /// The demands that meeting them may bring up are taken in too.
    fn answer_leftward(&mut self, run: &mut Run<'_>, start: &mut Gap, mut pending: Vec<Formula>) {
        let mut seen = FxHashSet::default();
        while let Some(formula) = pending.pop() {
            let wanted = formula.is_positive();
            match *self.formulas.shape(formula) {
                _ if !seen.insert(formula) || run.answered.contains(&formula) => {}
                Shape::And(ref parts) => {
                    pending.extend(parts.iter().map(|part| part.signed(wanted)))
                }
                Shape::Until {
                    along: Move::Previous,
                    keep,
                    goal,
                } => {
                    let later = self.formulas.step(Move::Previous, formula.positive());
                    pending.extend([keep, goal, later].map(|part| part.signed(wanted)));
                }
                Shape::Step(Move::Previous, goal) => {
                    let refusal = self.formulas.given(!formula);
                    let passed_on = self.formulas.every_step(Move::Next, refusal);
                    run.every
                        .push(self.formulas.or(goal.signed(wanted), passed_on));
                    run.answered.push(formula);
                    start.pending.extend(wanted.then_some(refusal));
                    pending.push(goal.signed(wanted));
                }
                _ => {}
            }
        }
    }

    fn extend(&mut self, run: &mut Run<'_>, gap: &Gap) -> Result<Progress, OutOfTime> {
        if run.states[gap.state].accepting && !gap.needs_child {
            return Ok(Progress::Complete);
        }
        let tried = run.visited.entry(gap.state).or_default();
        if tried.iter().any(|earlier| earlier.is_easier_than(gap)) {
            return Ok(Progress::Stuck);
        }
        tried.retain(|earlier| !gap.is_easier_than(earlier));
        tried.push(gap.clone());
        for (class, state) in self.moves(run, gap) {
            match deeper(|| self.try_class(run, class, state, gap))? {
                Progress::Stuck => {}
                progress => return Ok(progress),
            }
        }
        Ok(Progress::Stuck)
    }

    /// Tries each child of the class that leaves a different gap behind it.
    fn try_class(
        &mut self,
        run: &mut Run<'_>,
        class: Class,
        state: usize,
        gap: &Gap,
    ) -> Result<Progress, OutOfTime> {
        let goal = [&gap.pending[..], &run.every].concat();
        let mut goal = self.with_text_rule(run.parent, class, goal);
        for label in self.labels_of(class, &goal, gap.pending.len()) {
            loop {
                self.check_budget()?;
                let child = match self.solve(label, &goal)? {
                    Ok(child) => child,
                    Err(failure) => break run.refutation.absorb(failure),
                };
                let demands = self.demands(child, Move::Previous);
                let new: Vec<Formula> = demands
                    .filter(|demand| !run.answered.contains(demand))
                    .collect();
                if !new.is_empty() {
                    return Ok(Progress::Restart(new));
                }
                let demands: Vec<Formula> = self.demands(child, Move::Next).collect();
                let asked = self.requests(&demands, Move::Next);
                let mut next = Gap {
                    state,
                    is_after_text: self.universe.index.kind(class) == NodeKind::Text,
                    needs_child: !asked.some.is_empty(),
                    pending: asked.goal(&asked.some),
                };
                next.pending.sort_unstable();
                run.children.push(child);
                match self.extend(run, &next)? {
                    Progress::Stuck => drop(run.children.pop()),
                    progress => return Ok(progress),
                }
                let others: Vec<Formula> = demands
                    .iter()
                    .map(|&demand| self.formulas.given(!demand))
                    .collect();
                goal.push(self.formulas.any(others));
            }
        }
        Ok(Progress::Stuck)
    }

    /// The classes that may come next and the states after them, the most promising first.
    fn moves(&mut self, run: &mut Run<'_>, gap: &Gap) -> Vec<(Class, usize)> {
        let need = |&formula: &Formula| match *self.formulas.shape(formula) {
            Shape::Until {
                along: Move::Next,
                goal,
                ..
            } if formula.is_positive() => Some(goal),
            _ => None,
        };
        let needs: Vec<Formula> = gap.pending.iter().filter_map(need).collect();
        let elements = run.states[gap.state].moves.iter();
        let elements = elements.map(|&(class, state)| (class, state as usize));
        let leaves = self.leaf_classes(run.parent).into_iter();
        let is_allowed = |&class: &Class| {
            !gap.is_after_text || self.universe.index.kind(class) != NodeKind::Text
        };
        let moves = elements.chain(leaves.filter(is_allowed).map(|class| (class, gap.state)));
        let penalty = |class| u32::from(self.distances.penalty(class));
        let mut ranked: Vec<_> = moves
            .map(|(class, state)| (penalty(class), class, state))
            .collect();
        for need in needs.iter().copied().map(Some).chain([None]) {
            let row = need.map(|need| self.distances.row(self.formulas, need));
            let efforts = run.efforts.entry(need);
            let efforts =
                efforts.or_insert_with(|| self.efforts(run.parent, run.states, row.as_ref()));
            ranked.retain_mut(|(rank, class, state)| {
                let effort = effort_here(row.as_ref(), *class).min(efforts[*state] + 1);
                // Ending soon only breaks ties among ways to serve the needs.
                *rank = rank.saturating_add(effort * if need.is_some() { 256 } else { 1 });
                effort < FAR
            });
        }
        ranked.sort_by_key(|&(rank, ..)| rank);
        ranked
            .into_iter()
            .map(|(_, class, state)| (class, state))
            .collect()
    }

    fn leaf_classes(&self, parent: Class) -> Vec<Class> {
        let index = self.universe.index;
        let leaves = index.children(parent).iter().rev().copied();
        let mut leaves: Vec<Class> = leaves
            .take_while(|&class| index.kind(class) != NodeKind::Element)
            .collect();
        leaves.reverse();
        leaves
    }

    /// By state: the effort to reach a child with a finite distance in `row`, or else the end.
    fn efforts(&self, parent: Class, states: &[State], row: Option<&Row>) -> Vec<u32> {
        let leaves = self.leaf_classes(parent).into_iter();
        let by_leaf = leaves
            .map(|class| effort_here(row, class))
            .min()
            .unwrap_or(FAR);
        let at_once = |state: &State| {
            if row.is_none() && state.accepting {
                0
            } else {
                by_leaf
            }
        };
        let mut efforts: Vec<u32> = states.iter().map(at_once).collect();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (position, state) in states.iter().enumerate().rev() {
                for &(class, after) in &state.moves {
                    let effort = effort_here(row, class).min(efforts[after as usize] + 1);
                    if effort < efforts[position] {
                        efforts[position] = effort;
                        has_changed = true;
                    }
                }
            }
        }
        efforts
    }
}

fn effort_here(row: Option<&Row>, class: Class) -> u32 {
    match row.map(|row| row[class as usize]) {
        None | Some(NEVER) => FAR,
        Some(distance) => u32::from(distance) * DEPTH_WEIGHT,
    }
}
