//! Finding the children of a node, one need at a time.

use super::distance::NEVER;
use super::node::Requests;
use super::universe::Label;
use super::{ModelId, Outcome, Refutation, Search};
use crate::knowledge::grammar::Values;
use crate::knowledge::index::Class;
use crate::pattern::logic::formula::{Formula, Move};
use crate::xml::NodeKind;

/// Rounds at one node in which the nearest need is tried first.
const PATIENCE: usize = 4;

impl Search<'_> {
    /// Children that meet the requests; `None` if any valid ones do. `round` counts the attempts.
    pub(super) fn children(
        &mut self,
        parent: Label,
        requests: &Requests,
        round: usize,
    ) -> Outcome<Option<Vec<ModelId>>> {
        let class = self.labels.class(parent);
        let is_free = requests.every.is_empty() && !self.universe.is_constrained();
        let is_leaf = self.universe.index.children(class).is_empty();
        if requests.some.is_empty() && (is_leaf || is_free) {
            return Ok(Ok(None));
        }
        let values = self.universe.simple_content(class);
        if !requests.every.is_empty() && values.is_some_and(|values| values.rejects("")) {
            let text = self.universe.index.class_of(NodeKind::Text);
            if let Err(why) = self.of_class(text, &requests.goal(&[Formula::TRUE]))? {
                return Ok(Err(self.blame(Move::Child, requests, &[], why)));
            }
        }
        // A need that fails alone gives a small lemma, and the nearest needs fail soonest.
        let mut needs = requests.some.clone();
        needs.sort_by_cached_key(|&need| {
            self.distances
                .row(self.formulas, need)
                .iter()
                .copied()
                .min()
        });
        // Once a node has failed often, its needs take turns to be first. Otherwise one need could
        // yield endless lemmas about choices that another would rule out at once.
        let turn = round.saturating_sub(PATIENCE) % needs.len().max(1);
        needs.rotate_left(turn);
        let mut children = Vec::new();
        let mut hints = Vec::new();
        for &need in &needs {
            match self.child_for(class, &requests.goal(&[need]))? {
                Ok(child) => {
                    children.push(child);
                    hints.push(self.after_its_left_neighbour(need, child));
                }
                Err(why) => return Ok(Err(self.blame(Move::Child, requests, &[need], why))),
            }
        }
        children.sort_unstable();
        children.dedup();
        if self.may_stand_together(class, &children) {
            return Ok(Ok(Some(children)));
        }
        if hints != needs {
            let hinted = Requests {
                some: hints,
                every: requests.every.clone(),
            };
            if let Ok(children) = self.sequence(class, &hinted)? {
                return Ok(Ok(Some(children)));
            }
        }
        Ok(match self.sequence(class, requests)? {
            Ok(children) => Ok(Some(children)),
            Err(why) => Err(self.blame(Move::Child, requests, &requests.some, why)),
        })
    }

    /// A need that implies this one, and puts first what the child asks of its left neighbour.
    ///
    /// Without it, each name that can stand first is tried as a way down to the need.
    fn after_its_left_neighbour(&mut self, need: Formula, child: ModelId) -> Formula {
        let demands: Vec<Formula> = self.demands(child, Move::Previous).collect();
        let mut asked = self.requests(&demands, Move::Previous).some;
        if asked.is_empty() {
            return need;
        }
        asked.push(self.formulas.later(Move::Next, need));
        self.formulas.all(asked)
    }

    /// One child that satisfies the goal, whose first formula is the need.
    fn child_for(&mut self, parent: Class, goal: &[Formula]) -> Outcome<ModelId> {
        if let Err(failure) = self.scout_descent(goal)? {
            return Ok(Err(failure));
        }
        let distances = self.distances.row(self.formulas, goal[0]);
        let classes = self.universe.index.children(parent).iter().copied();
        let mut classes: Vec<Class> = classes
            .filter(|&class| distances[class as usize] != NEVER)
            .collect();
        classes.sort_by_key(|&class| {
            distances[class as usize].saturating_add(self.distances.penalty(class))
        });
        let mut refutation = Refutation::default();
        for class in classes {
            let goal = self.with_text_rule(parent, class, goal.to_vec());
            match self.of_class(class, &goal)? {
                Ok(child) => return Ok(Ok(child)),
                Err(failure) => refutation.absorb(failure),
            }
        }
        Ok(Err(refutation))
    }

    /// A node of the class that satisfies the goal, whose first formula is the need.
    pub(super) fn of_class(&mut self, class: Class, goal: &[Formula]) -> Outcome<ModelId> {
        let mut refutation = Refutation::default();
        for label in self.labels_of(class, goal, 1) {
            match self.solve(label, goal)? {
                Ok(model) => return Ok(Ok(model)),
                Err(failure) => refutation.absorb(failure),
            }
        }
        Ok(Err(refutation))
    }

    /// Adds that text between the children of element-only content is white space, and that empty content has none.
    pub(super) fn with_text_rule(
        &mut self,
        parent: Class,
        class: Class,
        mut goal: Vec<Formula>,
    ) -> Vec<Formula> {
        if self.universe.index.kind(class) != NodeKind::Text {
            return goal;
        }
        if self.universe.holds_only_space(parent) {
            goal.push(self.formulas.is_blank());
        } else if self
            .universe
            .simple_content(parent)
            .is_some_and(Values::is_only_empty)
        {
            goal.push(Formula::FALSE);
        }
        goal
    }

    /// Whether the children, in this order and with no others, are valid and ask nothing of each other.
    fn may_stand_together(&self, parent: Class, children: &[ModelId]) -> bool {
        let states = &self.universe.content(parent, self.sees_order).states;
        let (mut state, mut is_after_text) = (0, false);
        for &child in children {
            let class = self.labels.class(self.models[child].label);
            let kind = self.universe.index.kind(class);
            let mut demands = self
                .demands(child, Move::Next)
                .chain(self.demands(child, Move::Previous));
            if demands.next().is_some() || is_after_text && kind == NodeKind::Text {
                return false;
            }
            is_after_text = kind == NodeKind::Text;
            if kind == NodeKind::Element {
                match states[state].moves.iter().find(|&&(next, _)| next == class) {
                    Some(&(_, after)) => state = after as usize,
                    None => return false,
                }
            }
        }
        states[state].accepting
    }
}
