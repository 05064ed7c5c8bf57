//! Predicates on an axis step, and the positions that they read.

use super::scalars::Constant;
use super::{Focus, Lowering};
use crate::pattern::logic::formula::{Flag, Formula, Move};
use crate::pattern::logic::route::{Leg, Route, line_of};
use crate::pattern::logic::value::Subject;
use crate::syntax::xpath::ast::*;

/// Positions and counts of siblings up to this are modelled exactly.
pub(super) const MOST_SIBLINGS: usize = 32;

/// A line is modelled rank by rank, so fewer positions are exact there.
const MOST_RANKS: usize = 8;

impl Lowering<'_> {
    pub(super) fn axis_step(&mut self, axis: Axis, test: &NodeTest, step: &Step) -> Route {
        let mut filter = self.node_test(axis, test, step);
        let mut route = Route::of(Leg::Axis(axis));
        for (position, Predicate { expr, .. }) in step.predicates.iter().enumerate() {
            let legs = [Leg::Axis(axis), Leg::Filter(filter)];
            let is_plain = route.legs == legs[..1];
            let focus = if !self.typing.is_positional(expr) {
                Focus::Unknown
            } else if axis == Axis::Itself
                || self.keep_one_at_most(&step.predicates[..position])
                || is_plain && self.counter.is_single(&self.formulas, &legs)
            {
                Focus::Alone
            } else if axis == Axis::Child {
                Focus::AmongSiblings(filter)
            } else {
                let whole = route.then(&mut self.formulas, [Leg::Filter(filter)]);
                let ranked = is_plain.then(|| self.ranked(axis, filter, expr)).flatten();
                route = Route::of(ranked.unwrap_or_else(|| self.unranked(whole, step, position)));
                filter = Formula::TRUE;
                continue;
            };
            let condition = self.predicate(expr, focus);
            filter = self.formulas.and(filter, condition);
        }
        if step.predicates.len() > 1 {
            filter = !self.formulas.gathered([!filter]);
        }
        route.then(&mut self.formulas, [Leg::Filter(filter)])
    }

    /// A positional predicate on an axis other than `child`, where that can be modelled.
    fn ranked(&mut self, axis: Axis, counted: Formula, predicate: &Expr) -> Option<Leg> {
        if self.selects_no_position(predicate) {
            return Some(Leg::Filter(Formula::FALSE));
        }
        if axis == Axis::Descendant && self.end_selected_by(predicate) == Some(Move::Previous) {
            return Some(Leg::FirstDescendant(counted));
        }
        let along = line_of(axis)?;
        let was_vague = self.rank_was_too_vague;
        let mut conditions = Vec::new();
        let mut leg = None;
        for rank in 1..=MOST_RANKS + 1 {
            let focus = |or_later| Focus::Ranked {
                rank,
                or_later,
                along,
                counted,
            };
            self.rank_was_too_vague = false;
            let of_the_rest = self.predicate(predicate, focus(true));
            if !self.rank_was_too_vague {
                conditions.push(of_the_rest);
                leg = Some(Leg::Ranked {
                    axis,
                    counted,
                    conditions,
                });
                break;
            }
            conditions.push(self.predicate(predicate, focus(false)));
        }
        self.rank_was_too_vague = was_vague;
        leg
    }

    fn unranked(&mut self, whole: Route, step: &Step, predicate: usize) -> Leg {
        let id = self.opaque_steps(
            &format!("up to {predicate}"),
            std::slice::from_ref(step),
            None,
        );
        let takes_one = self
            .end_selected_by(&step.predicates[predicate].expr)
            .is_some();
        Leg::part_of(whole, id, takes_one)
    }

    /// The truth of a predicate, in which a number stands for a position.
    pub(super) fn predicate(&mut self, expr: &Expr, focus: Focus) -> Formula {
        if !self.typing.type_of(expr).may_be_number() {
            return self.test(expr, focus);
        }
        self.position_compared(Relation::Equal, expr, focus)
            .unwrap_or_else(|| {
                let id = self.opaque("predicate", expr, focus);
                self.formulas.flag(Flag::Opaque(id))
            })
    }

    /// `[1]` keeps the node with none on its `Previous` side, and `[last()]` on its `Next` side.
    pub(super) fn end_selected_by(&self, predicate: &Expr) -> Option<Move> {
        let position = match &predicate.unparenthesized().kind {
            ExprKind::Comparison(comparison)
                if comparison.operator == Comparator::General(Relation::Equal)
                    && self.is_call(&comparison.left, "position") =>
            {
                &comparison.right
            }
            _ => predicate,
        };
        match self.constant(position) {
            Some(Constant::Number(1.0)) => Some(Move::Previous),
            _ => self.is_call(position, "last").then_some(Move::Next),
        }
    }

    pub(super) fn keep_one_at_most(&self, predicates: &[Predicate]) -> bool {
        let is_one_position = |expr: &Expr| {
            matches!(self.constant(expr), Some(Constant::Number(_)))
                || self.end_selected_by(expr).is_some()
        };
        predicates
            .iter()
            .any(|predicate| is_one_position(&predicate.expr))
    }

    pub(super) fn selects_no_position(&mut self, predicate: &Expr) -> bool {
        predicate.size() == 0 && self.predicate(predicate, Focus::Unknown) == Formula::FALSE
    }

    pub(super) fn is_call(&self, expr: &Expr, name: &str) -> bool {
        matches!(&expr.unparenthesized().kind, ExprKind::Call(call)
            if call.arguments.is_empty() && call.name.standard_function(self.typing.namespaces) == Some(name))
    }

    /// `position()` against a constant, `last()` or `last() - constant`.
    pub(super) fn position_compared(
        &mut self,
        relation: Relation,
        other: &Expr,
        focus: Focus,
    ) -> Option<Formula> {
        let offset = match &other.unparenthesized().kind {
            _ if self.is_call(other, "last") => Some(Constant::Number(0.0)),
            ExprKind::Arithmetic(Chain {
                operands,
                operators,
            }) if matches!(operators[..], [(Operator::Subtract, _)])
                && self.is_call(&operands[0], "last") =>
            {
                self.constant(&operands[1])
            }
            _ => None,
        };
        match (offset, self.constant(other)) {
            (Some(Constant::Number(offset)), _) => {
                self.compare_count(relation.flipped(), offset, |this, count| {
                    this.items_beside(Move::Next, count, other, focus)
                })
            }
            (_, Some(Constant::Number(position))) => {
                self.compare_count(relation, position - 1.0, |this, count| {
                    this.items_beside(Move::Previous, count, other, focus)
                })
            }
            _ => None,
        }
    }

    /// At least `count` items, which is not zero, come before the context item or after it.
    fn items_beside(
        &mut self,
        side: Move,
        count: usize,
        asker: &Expr,
        focus: Focus,
    ) -> Option<Formula> {
        let (along, counted) = match focus {
            Focus::Alone => return Some(Formula::FALSE),
            Focus::Ranked { rank, or_later, .. } if side == Move::Previous => {
                self.rank_was_too_vague |= or_later && count >= rank;
                return Some(Formula::constant(count < rank));
            }
            Focus::Ranked { along, counted, .. } => (along, counted),
            Focus::AmongSiblings(counted) => (side, counted),
            Focus::Top | Focus::Unknown => {
                return Some(self.unmodelled_items(side, count, asker, focus));
            }
        };
        let mut weights = vec![Formula::FALSE; count.min(MOST_SIBLINGS)];
        weights[0] = counted;
        let sum = self.formulas.sums_along(along, &weights).pop()?;
        let mut parts = vec![self.formulas.step(along, sum)];
        if count > MOST_SIBLINGS {
            parts.push(self.unmodelled_items(side, count, asker, focus));
        }
        Some(self.formulas.all(parts))
    }

    fn unmodelled_items(
        &mut self,
        side: Move,
        count: usize,
        asker: &Expr,
        focus: Focus,
    ) -> Formula {
        let role = format!("items {side:?} {focus:?}");
        let text = format!("the position {}", asker.span.text(self.source));
        let subject = Subject::Counted(self.formulas.opaque(role, Vec::new(), &text));
        self.counts_up_to(subject, count)
    }
}
