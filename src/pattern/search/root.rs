//! The goal of the root, given a formula that may hold anywhere.
//!
//! The search finds its way down without guessing, but meets what a node asks of its ancestors by
//! trial. So as much as possible is said from above, before the search starts.

use rustc_hash::FxHashMap;

use super::Search;
use crate::base::budget::OutOfTime;
use crate::pattern::logic::formula::{Flag, Formula, Move, Shape};

/// Case splits on conditions of the root that one question may make.
const MOST_SPLITS: usize = 200;

/// Levels of `and` and `or` in which such conditions are looked for.
const MOST_LEVELS: usize = 12;

/// Cases into which a formula is split so that each can be seen from above.
const MOST_CASES: usize = 8;

/// Levels that a goal is lifted by, to bring its parent and siblings into view.
const MOST_LIFTS: usize = 3;

/// The atoms of a formula at one node.
#[derive(Default)]
struct Atoms {
    /// One that speaks only of the root, and what it says of it.
    of_root: Option<(Formula, Formula)>,
    /// Some depend on where the node is.
    are_local: bool,
}

impl Search<'_> {
    pub(super) fn at_root(&mut self, formula: Formula) -> Result<Formula, OutOfTime> {
        self.split_on_root(formula, &mut FxHashMap::default())
    }

    fn split_on_root(
        &mut self,
        formula: Formula,
        done: &mut FxHashMap<Formula, Formula>,
    ) -> Result<Formula, OutOfTime> {
        if let Some(&known) = done.get(&formula) {
            return Ok(known);
        }
        let mut atoms = Atoms::default();
        let is_root = self.formulas.is_root();
        self.collect_atoms(formula, is_root, MOST_LEVELS, &mut atoms);
        let goal = match atoms.of_root {
            _ if !atoms.are_local => formula,
            Some((atom, of_root)) if done.len() < MOST_SPLITS => {
                done.insert(formula, Formula::TRUE);
                let [then, otherwise] =
                    [true, false].map(|truth| self.assuming(formula, atom, truth, MOST_LEVELS));
                let (then, otherwise) = (
                    self.split_on_root(then, done)?,
                    self.split_on_root(otherwise, done)?,
                );
                self.formulas.if_else(of_root, then, otherwise)
            }
            _ => self.seen_from_above(formula, MOST_CASES)?,
        };
        done.insert(formula, goal);
        Ok(goal)
    }

    fn collect_atoms(&self, formula: Formula, is_root: Formula, levels: usize, atoms: &mut Atoms) {
        match *self.formulas.shape(formula) {
            Shape::And(ref parts) if levels > 0 => {
                for &part in parts {
                    if atoms.of_root.is_none() || !atoms.are_local {
                        self.collect_atoms(part, is_root, levels - 1, atoms);
                    }
                }
            }
            Shape::Until {
                along: Move::Parent,
                keep: Formula::TRUE,
                goal,
            } if self.formulas.conjuncts(goal).contains(&is_root) => {
                atoms.of_root = atoms.of_root.or(Some((formula.positive(), goal)));
            }
            Shape::True | Shape::Flag(Flag::Context) => {}
            _ => atoms.are_local = true,
        }
    }

    fn assuming(&mut self, formula: Formula, atom: Formula, truth: bool, levels: usize) -> Formula {
        let replaced = match self.formulas.shape(formula) {
            _ if formula.positive() == atom => Formula::constant(truth),
            Shape::And(parts) if levels > 0 => {
                let mut parts = parts.to_vec();
                parts
                    .iter_mut()
                    .for_each(|part| *part = self.assuming(*part, atom, truth, levels - 1));
                self.formulas.all(parts)
            }
            _ => formula.positive(),
        };
        replaced.signed(formula.is_positive())
    }

    /// Turns the steps up that the formula requires into steps down. `cases` bounds the splitting.
    fn seen_from_above(
        &mut self,
        mut formula: Formula,
        cases: usize,
    ) -> Result<Formula, OutOfTime> {
        loop {
            let mut parts = self.formulas.conjuncts(formula);
            if parts.contains(&self.formulas.is_root()) {
                return Ok(formula);
            }
            if let Some(above) = self.risen(&parts) {
                formula = above;
                continue;
            }
            let choice = parts
                .iter()
                .position(|&part| self.rises_in_some_case(part, cases));
            let Some(choice) = choice.map(|position| parts.swap_remove(position)) else {
                return self.lifted(formula);
            };
            let (rest, excluded) = (self.formulas.all(parts), self.formulas.conjuncts(!choice));
            let mut ways = Vec::new();
            for &opposite in &excluded {
                let case = self.formulas.and(rest, !opposite);
                ways.push(self.seen_from_above(case, cases / excluded.len())?);
            }
            return Ok(self.formulas.any(ways));
        }
    }

    /// What holds at the parent or at an ancestor, if one of the parts requires such a node.
    fn risen(&mut self, parts: &[Formula]) -> Option<Formula> {
        let of_parent = self.requests(parts, Move::Parent);
        let mut rest = parts.to_vec();
        if !of_parent.some.is_empty() {
            rest.retain(|&part| self.asked_by(part, Move::Parent).is_none());
            let rest = self.formulas.all(rest);
            let below = self.formulas.below(rest);
            return Some(
                self.formulas
                    .all(of_parent.goal(&of_parent.some).into_iter().chain([below])),
            );
        }
        let (position, above) = parts
            .iter()
            .enumerate()
            .find_map(|(position, &part)| Some((position, self.of_ancestor(part)?)))?;
        rest.swap_remove(position);
        let rest = self.formulas.all(rest);
        let inside = self.formulas.inside(rest);
        Some(self.formulas.and(above, inside))
    }

    fn of_ancestor(&self, formula: Formula) -> Option<Formula> {
        match *self.formulas.shape(formula) {
            Shape::Until {
                along: Move::Parent,
                keep: Formula::TRUE,
                goal,
            } if formula.is_positive() => Some(goal),
            _ => None,
        }
    }

    /// Whether the formula is a disjunction of at most `cases`, one of which requires a step up.
    fn rises_in_some_case(&self, formula: Formula, cases: usize) -> bool {
        let rises = |part: Formula| {
            self.of_ancestor(part).is_some()
                || part.is_positive() && self.asked_by(part, Move::Parent).is_some()
        };
        let excluded = self.formulas.conjuncts(!formula);
        (2..=cases).contains(&excluded.len())
            && excluded
                .iter()
                .any(|&opposite| self.formulas.conjuncts(!opposite).into_iter().any(rises))
    }

    /// The formula holds somewhere: near the root, or some levels below a node that has all it asks for.
    fn lifted(&mut self, formula: Formula) -> Result<Formula, OutOfTime> {
        let on_attribute = self.formulas.step(Move::Attribute, formula);
        let mut goal = self.formulas.or(formula, on_attribute);
        let mut ways = Vec::new();
        while ways.len() < MOST_LIFTS && self.scouts() && self.asks_outward(goal)? {
            ways.push(goal);
            goal = self.formulas.step(Move::Child, goal);
        }
        ways.push(self.formulas.eventually(Move::Child, goal));
        Ok(self.formulas.any(ways))
    }

    /// Whether a node with the goal asks for more than being near the root would give it.
    fn asks_outward(&mut self, goal: Formula) -> Result<bool, OutOfTime> {
        self.scout_within(goal)?;
        let model = self.scout(goal)?;
        let is_real =
            |demand: Formula| demand.is_positive() || self.asked_by(demand, Move::Parent).is_none();
        Ok(model.is_some_and(|model| self.outward_demands(model).any(is_real)))
    }
}
