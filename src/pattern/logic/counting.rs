//! Formulas that count the nodes of a route, and routes to the first or the last of them.

use super::formula::{Formula, Formulas, Move};
use super::route::{Leg, Route, line_of};
use crate::syntax::xpath::ast::Axis;
use crate::xml::NodeKind;

/// `weights[n]` says that a node contributes more than `n`.
type Weights = Vec<Formula>;

/// How the nodes that a route has led to may lie.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Spread {
    Single,
    /// None is below another.
    Flat,
    Nested,
}

/// What counting needs to know beyond the formulas.
#[derive(Clone, Copy)]
pub(super) struct Counter {
    /// No attribute passes the test of another name.
    pub attributes_are_unique: bool,
}

impl Counter {
    /// The spread after each leg, for as long as no node can be reached in two ways.
    fn spreads(self, formulas: &Formulas, legs: &[Leg]) -> Vec<Spread> {
        let mut spread = Spread::Single;
        let after = |(position, leg): (usize, &Leg)| {
            let names_one = |next: &Leg| {
                match next {
                    Leg::Filter(filter) => formulas.required_name(*filter, NodeKind::Attribute),
                    _ => None,
                }
                .is_some_and(|test| test.exact_name().is_some())
            };
            let is_unique =
                self.attributes_are_unique && legs.get(position + 1).is_some_and(names_one);
            spread = match (leg, spread) {
                (Leg::Filter(_), _) => spread,
                (Leg::Axis(Axis::Attribute), _) if is_unique => spread,
                (Leg::Axis(Axis::Parent) | Leg::Root | Leg::FirstDescendant(_), Spread::Single) => {
                    spread
                }
                (Leg::Axis(Axis::Child), Spread::Nested) => spread,
                (Leg::Axis(Axis::Child), _) => Spread::Flat,
                (Leg::Axis(Axis::FollowingSibling | Axis::PrecedingSibling), Spread::Single) => {
                    Spread::Flat
                }
                (Leg::Axis(Axis::Ancestor | Axis::AncestorOrSelf), Spread::Single) => {
                    Spread::Nested
                }
                (
                    Leg::Axis(Axis::Descendant | Axis::DescendantOrSelf),
                    Spread::Single | Spread::Flat,
                ) => Spread::Nested,
                _ => return None,
            };
            Some(spread)
        };
        legs.iter().enumerate().map_while(after).collect()
    }

    /// Whether the legs lead to one node at most.
    pub fn is_single(self, formulas: &Formulas, legs: &[Leg]) -> bool {
        let spreads = self.spreads(formulas, legs);
        spreads.len() == legs.len() && spreads.iter().all(|&spread| spread == Spread::Single)
    }

    /// The route leads to `count` nodes or more. `None` if it cannot be counted.
    pub fn at_least(self, formulas: &mut Formulas, route: &Route, count: usize) -> Option<Formula> {
        if self.spreads(formulas, &route.legs).len() < route.legs.len() {
            return None;
        }
        let mut weights = vec![Formula::FALSE; count];
        weights[0] = Formula::TRUE;
        for leg in route.legs.iter().rev() {
            let sums = match leg {
                Leg::Axis(Axis::Child) => formulas.sums_along(Move::Next, &weights),
                Leg::Axis(Axis::Descendant) => formulas.sums_in_subtree(&weights).1,
                Leg::Axis(Axis::DescendantOrSelf) => formulas.sums_in_subtree(&weights).0,
                &Leg::Axis(axis) => match line_of(axis) {
                    Some(along) => formulas.sums_along(along, &weights),
                    None => weights,
                },
                _ => weights,
            };
            let finish = |sum: Formula| match *leg {
                Leg::Axis(Axis::Child | Axis::Descendant) => formulas.step(Move::Child, sum),
                Leg::Axis(Axis::DescendantOrSelf | Axis::AncestorOrSelf) => sum,
                Leg::Axis(axis) if let Some(along) = line_of(axis) => formulas.step(along, sum),
                _ => formulas.reaches(std::slice::from_ref(leg), sum),
            };
            weights = sums.into_iter().map(finish).collect();
        }
        weights.pop()
    }

    /// The route to the first node in document order (`side` is `Previous`) or to the last.
    pub fn end_of(self, formulas: &mut Formulas, route: &Route, side: Move) -> Option<Route> {
        let spreads = self.spreads(formulas, &route.legs);
        let single = spreads
            .iter()
            .take_while(|&&spread| spread == Spread::Single)
            .count();
        let (start, rest) = route.legs.split_at(single);
        let mut end = Route {
            legs: start.to_vec(),
        };
        if spreads.len() < route.legs.len() || rest.len() > MOST_LEGS {
            return None;
        }
        for (position, leg) in rest.iter().enumerate() {
            let remaining = &rest[position + 1..];
            let leads_on = formulas.reaches(remaining, Formula::TRUE);
            let stays = remaining
                .iter()
                .all(|leg| matches!(leg, Leg::Filter(_) | Leg::Axis(Axis::Attribute)));
            let legs = match leg {
                Leg::Filter(_) | Leg::Axis(Axis::Attribute) => vec![leg.clone()],
                Leg::Axis(Axis::Child) => {
                    vec![leg.clone(), Leg::Filter(!formulas.later(side, leads_on))]
                }
                Leg::Axis(Axis::Descendant) if stays && side == Move::Previous => {
                    vec![Leg::FirstDescendant(leads_on)]
                }
                _ => return None,
            };
            end = end.then(formulas, legs);
        }
        Some(end)
    }
}

/// Each leg of a route to an end repeats all later ones.
const MOST_LEGS: usize = 64;

impl Formulas {
    /// For each threshold: this node and those further along the line together exceed it.
    pub(super) fn sums_along(&mut self, along: Move, weights: &[Formula]) -> Weights {
        let mut sums = Weights::new();
        for (threshold, &alone) in weights.iter().enumerate() {
            let shared = self.shared(&weights[..threshold], along, &sums);
            let here = self.or(alone, shared);
            sums.push(self.eventually(along, here));
        }
        sums
    }

    /// The node's own part and that of a neighbour together exceed `own.len()`, and neither is empty.
    fn shared(&mut self, own: &[Formula], along: Move, others: &[Formula]) -> Formula {
        let splits = own.iter().zip(others[..own.len()].iter().rev());
        let splits = splits.filter(|(own, _)| **own != Formula::FALSE);
        let ways = splits.map(|(&own, &other)| {
            let other = self.step(along, other);
            self.and(own, other)
        });
        let ways: Vec<Formula> = ways.collect();
        self.any(ways)
    }

    /// The sums over a node's subtree, and over the subtrees of the node and its later siblings.
    fn sums_in_subtree(&mut self, weights: &[Formula]) -> (Weights, Weights) {
        let (mut trees, mut forests) = (Weights::new(), Weights::new());
        for (threshold, &alone) in weights.iter().enumerate() {
            let among_siblings = self.shared(&trees, Move::Next, &forests);
            let ways = [
                alone,
                self.shared(&weights[..threshold], Move::Child, &forests),
                self.step(Move::Child, among_siblings),
            ];
            let here = self.any(ways);
            trees.push(self.eventually(Move::Child, here));
            let here = self.or(trees[threshold], among_siblings);
            forests.push(self.eventually(Move::Next, here));
        }
        (trees, forests)
    }
}
