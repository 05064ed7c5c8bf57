//! Trying the goal of a descent on its own first, so that the descent heads for a class where it holds.
//!
//! Under a recursive schema, a descent that heads for the wrong class wanders through all the others.

use super::distance::NEVER;
use super::{ModelId, Outcome, Refutation, Search};
use crate::base::budget::{OutOfTime, deeper};
use crate::knowledge::index::Class;
use crate::pattern::logic::formula::{Formula, Move, Shape};
use crate::xml::NodeKind;

/// What a class loses for not having been tried.
const UNTRIED: u8 = 16;

impl Search<'_> {
    /// With one element type there is nowhere to wander.
    pub(super) fn scouts(&self) -> bool {
        self.universe.grammar.types.len() > 1
    }

    /// Scouts the goal of every descent that the formula may call for, innermost first.
    pub(super) fn scout_within(&mut self, formula: Formula) -> Result<(), OutOfTime> {
        if !self.surveyed.insert(formula) {
            return Ok(());
        }
        let parts = match *self.formulas.shape(formula) {
            Shape::And(ref parts) => parts.to_vec(),
            Shape::Step(Move::Elsewhere(_), _) => Vec::new(),
            Shape::Step(_, goal) => vec![goal],
            Shape::Until { keep, goal, .. } => vec![keep, goal],
            _ => Vec::new(),
        };
        for part in parts {
            deeper(|| self.scout_within(part.signed(formula.is_positive())))?;
        }
        if let Shape::Until {
            along: Move::Child,
            goal,
            ..
        } = *self.formulas.shape(formula)
            && formula.is_positive()
        {
            self.scout(goal)?;
            self.distances.forget(formula);
        }
        Ok(())
    }

    /// A node that satisfies the goal, whatever it asks of its surroundings. The classes that fail
    /// before it is found are ruled out. No goal may be open, so that they fail for good.
    pub(super) fn scout(&mut self, goal: Formula) -> Result<Option<ModelId>, OutOfTime> {
        if let Some(&known) = self.scouted.get(&goal) {
            return Ok(known);
        }
        let mut row = self.distances.row(self.formulas, goal).to_vec();
        let mut found = None;
        for class in self.promising_classes(goal) {
            let distance = &mut row[class as usize];
            if found.is_some() {
                *distance = distance.saturating_add(UNTRIED).min(NEVER - 1);
                continue;
            }
            match self.of_class(class, &[goal])? {
                Ok(model) => found = Some(model),
                Err(failure) => {
                    self.scouted_lemmas.extend(failure.premises);
                    *distance = NEVER;
                }
            }
        }
        self.distances.refine(goal, row);
        self.scouted.insert(goal, found);
        Ok(found)
    }

    /// Fails if the need is a descent that can end nowhere, given what holds of all descendants.
    /// The goal is the need, then what every child satisfies.
    pub(super) fn scout_descent(&mut self, goal: &[Formula]) -> Outcome<()> {
        let is_lasting = |formula: &&Formula| {
            let shape = self.formulas.shape(**formula);
            !formula.is_positive()
                && matches!(
                    shape,
                    Shape::Until {
                        along: Move::Child,
                        keep: Formula::TRUE,
                        ..
                    }
                )
        };
        let target = match *self.formulas.shape(goal[0]) {
            Shape::Until {
                along: Move::Child,
                goal: target,
                ..
            } if goal[0].is_positive() && self.scouts() => target,
            _ => return Ok(Ok(())),
        };
        let mut at_end = vec![target];
        at_end.extend(goal[1..].iter().filter(is_lasting));
        at_end[1..].sort_unstable();
        if at_end.len() == 1 || self.open_descents.contains(&at_end) {
            return Ok(Ok(()));
        }
        let mut refutation = Refutation::default();
        for class in self.promising_classes(target) {
            match self.of_class(class, &at_end)? {
                Ok(_) => {
                    self.open_descents.insert(at_end);
                    return Ok(Ok(()));
                }
                Err(failure) => refutation.absorb(failure),
            }
        }
        Ok(Err(refutation))
    }

    /// The classes other than attributes at which the goal may hold, the nearest first.
    fn promising_classes(&mut self, goal: Formula) -> Vec<Class> {
        let (row, index) = (self.distances.row(self.formulas, goal), self.universe.index);
        let is_open = |&class: &Class| {
            row[class as usize] != NEVER && index.kind(class) != NodeKind::Attribute
        };
        let mut classes: Vec<Class> = (0..index.classes()).filter(is_open).collect();
        classes.sort_by_key(|&class| {
            row[class as usize].saturating_add(self.distances.penalty(class))
        });
        classes
    }
}
