//! Joins the alternatives that look the same way: `ancestor::a | ancestor::b` is one walk up.
//!
//! Each would otherwise be a demand of its own, and the search tries every set of demands.

use std::collections::BTreeMap;

use super::formula::{Formula, Formulas, Move, Shape};
use crate::base::budget::deeper;

/// Fewer alternatives than this stay apart, so that two queries can share them as literals.
const MANY: usize = 3;

/// A move out of the subtree, and whether it is repeated.
type Way = (Move, bool);

impl Formulas {
    /// The same as [`any`](Self::any), with fewer demands on parents and siblings.
    pub fn gathered(&mut self, alternatives: impl IntoIterator<Item = Formula>) -> Formula {
        let whole = self.any(alternatives);
        let excluded = self.conjuncts(!whole);
        if excluded.len() < MANY {
            return whole;
        }
        let mut apart = Vec::new();
        let mut by_way: BTreeMap<Way, Vec<(Formula, Formula)>> = BTreeMap::new();
        for alternative in excluded.into_iter().map(|it| !it) {
            match self.way_of(alternative) {
                Some((way, goal)) => by_way.entry(way).or_default().push((alternative, goal)),
                None => apart.push(alternative),
            }
        }
        for ((along, is_repeated), alike) in by_way {
            let (alternatives, goals): (Vec<_>, Vec<_>) = alike.into_iter().unzip();
            if goals.len() < MANY {
                apart.extend(alternatives);
                continue;
            }
            let goal = deeper(|| self.gathered(goals));
            apart.push(match is_repeated {
                true => self.eventually(along, goal),
                false => self.step(along, goal),
            });
        }
        self.any(apart)
    }

    /// The way that the formula looks, and what it looks for.
    fn way_of(&mut self, formula: Formula) -> Option<(Way, Formula)> {
        let (way, goal) = match *self.shape(formula) {
            Shape::Step(along, goal) => ((along, false), goal),
            Shape::Until {
                along,
                keep: Formula::TRUE,
                goal,
            } => ((along, true), goal),
            _ => return None,
        };
        let is_outward = matches!(way.0, Move::Parent | Move::Next | Move::Previous);
        // The search treats what an absolute path says of the root on its own.
        let root = self.is_root();
        let is_gathered =
            formula.is_positive() && is_outward && !self.conjuncts(goal).contains(&root);
        is_gathered.then_some((way, goal))
    }
}
