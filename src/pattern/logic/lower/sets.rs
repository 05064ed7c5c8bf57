//! `intersect` and `except`, which need to know that two routes end at the same node.

use super::{ContextUse, Focus, Lowering};
use crate::pattern::logic::formula::{Flag, Formula, Move};
use crate::pattern::logic::route::{Leg, Route};
use crate::pattern::tree::reading::standard_call;
use crate::pattern::typing::Typing;
use crate::syntax::xpath::ast::*;
use crate::xml::NodeKind;

/// Two unions are intersected branch by branch up to this many pairs.
const MOST_PAIRS: usize = 256;

/// Routes down to this depth are compared level by level.
const MOST_LEVELS: usize = 32;

const TREE_MAKERS: [&str; 7] = [
    "parse-xml",
    "parse-xml-fragment",
    "json-to-xml",
    "analyze-string",
    "transform",
    "copy-of",
    "snapshot",
];

impl Lowering<'_> {
    pub(super) fn set_operators(&mut self, expr: &Expr, chain: &Chain, focus: Focus) -> Route {
        let mut routes = chain
            .operands
            .iter()
            .map(|operand| self.route(operand, focus))
            .collect::<Vec<_>>()
            .into_iter();
        let mut kept = routes.next().unwrap_or_default();
        let mut is_exact = true;
        let makes_nodes = |operand| makes_new_nodes(operand, self.typing);
        let are_comparable = !chain.operands.iter().any(makes_nodes);
        for (mut other, (operator, _)) in routes.zip(&chain.operators) {
            let is_intersect = *operator == Operator::Intersect;
            if is_intersect && is_easier_backwards(&kept, &other) {
                std::mem::swap(&mut kept, &mut other);
            }
            let filter = match self
                .membership(&kept, &other, focus)
                .filter(|_| are_comparable)
            {
                Some(is_member) => is_member.signed(is_intersect),
                None => {
                    is_exact = false;
                    if is_intersect {
                        self.formulas.reached(&other, Formula::TRUE)
                    } else {
                        Formula::TRUE
                    }
                }
            };
            kept.push(&mut self.formulas, Leg::Filter(filter));
        }
        if is_exact {
            return kept;
        }
        let id = self.opaque("items", expr, focus);
        Route::of(Leg::part_of(kept, id, false))
    }

    /// What holds of a node that `own` has led to exactly if `other` leads there too.
    fn membership(&mut self, own: &Route, other: &Route, focus: Focus) -> Option<Formula> {
        let ((own_moves, _), (other_moves, filter)) = (own.split_filter(), other.split_filter());
        if own_moves == other_moves {
            return Some(filter);
        }
        match own
            .depth()
            .filter(|&depth| depth <= MOST_LEVELS && other.is_downward())
        {
            _ if !own.is_modelled() || !other.is_reversible() => None,
            _ if other.is_absolute() => Some(self.formulas.reached(other, Formula::TRUE)),
            // The start is a fixed number of levels up, so it needs no mark.
            Some(depth) => {
                let mut by_depth = vec![Formula::FALSE; depth + 1];
                by_depth[0] = Formula::TRUE;
                self.formulas.reached_by_depth(other, by_depth).pop()
            }
            None => (focus == Focus::Top).then(|| self.reached_from_context(own, other)),
        }
    }

    fn reached_from_context(&mut self, own: &Route, other: &Route) -> Formula {
        let is_near = own.is_downward() && other.is_downward();
        self.context_use = self.context_use.max(if is_near {
            ContextUse::Subtree
        } else {
            ContextUse::Anywhere
        });
        let context = self.formulas.flag(Flag::Context);
        self.formulas.reached(other, context)
    }

    /// Holds at the context node if two routes share an end, and perhaps elsewhere too.
    pub fn meeting(&mut self, one: &Route, other: &Route) -> Formula {
        let (mut ones, mut others) = (one.branches(), other.branches());
        if ones.len() * others.len() > MOST_PAIRS {
            (ones, others) = (vec![one], vec![other]);
        }
        let pairs = ones
            .iter()
            .flat_map(|&one| others.iter().map(move |&other| (one, other)));
        let ways = pairs.map(|(one, other)| {
            let (own, other) = if is_easier_backwards(one, other) {
                (other, one)
            } else {
                (one, other)
            };
            let is_member = match self.membership(own, other, Focus::Top) {
                Some(is_member) => is_member,
                None if other.is_absolute() || !own.is_modelled() => {
                    self.formulas.reached(other, Formula::TRUE)
                }
                None => self.reached_from_context(own, other),
            };
            let parts = [
                self.formulas.reaches(&own.legs, is_member),
                self.formulas.reaches(&other.legs, Formula::TRUE),
            ];
            if other.is_reversible() {
                parts[0]
            } else {
                self.formulas.all(parts)
            }
        });
        let ways: Vec<Formula> = ways.collect();
        self.formulas.any(ways)
    }

    /// Marks the node as the context, and as the only one so marked where that can matter.
    pub fn is_context(&mut self) -> Formula {
        let formulas = &mut self.formulas;
        let context = formulas.flag(Flag::Context);
        let mut rivals = Vec::new();
        if self.context_use >= ContextUse::Subtree {
            let holder = formulas.inside(context);
            rivals.extend([
                formulas.later(Move::Parent, context),
                formulas.below(holder),
            ]);
        }
        if self.context_use == ContextUse::Anywhere {
            let (holder, attribute) =
                (formulas.inside(context), formulas.kind(NodeKind::Attribute));
            rivals.extend([Move::Previous, Move::Next].map(|side| formulas.beside(side, holder)));
            let among = [Move::Child, Move::Attribute].map(|along| formulas.step(along, holder));
            let [of_children, of_attributes] =
                among.map(|place| formulas.step(Move::Parent, place));
            let across = formulas.if_else(attribute, of_children, of_attributes);
            rivals.push(formulas.eventually(Move::Parent, across));
        }
        let rival = formulas.any(rivals);
        formulas.and(context, !rival)
    }
}

/// Whether it surely gives other nodes each time that it is evaluated.
fn makes_new_nodes(expr: &Expr, typing: Typing) -> bool {
    let mut makes = false;
    expr.walk(&mut |part| {
        makes |= matches!(part.kind, ExprKind::Element(_) | ExprKind::Special(_))
            || standard_call(part, typing).is_some_and(|(name, _)| TREE_MAKERS.contains(&name));
    });
    makes
}

/// Of two routes that meet, one is followed backwards. It had best be exact that way, and need no context.
fn is_easier_backwards(one: &Route, other: &Route) -> bool {
    let ease = |route: &Route| {
        (
            route.is_reversible(),
            route.is_absolute(),
            route.depth().is_none(),
        )
    };
    ease(one) > ease(other)
}
