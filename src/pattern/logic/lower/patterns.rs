//! XSLT patterns, as routes from any node to all nodes of its tree that match.

use super::{Focus, Lowering};
use crate::base::budget::deeper;
use crate::pattern::logic::formula::Formula;
use crate::pattern::logic::route::{Leg, Route};
use crate::syntax::xpath::ast::*;
use crate::xml::NodeKind;

/// No pattern reads the position of the node from which it is matched.
const ANYWHERE: Focus = Focus::Unknown;

/// The nodes from which a relative path is tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Starts {
    OutsideAttributes,
    Everywhere,
}

impl Lowering<'_> {
    pub fn matches(&mut self, pattern: &Expr) -> Route {
        self.matches_from(pattern, Starts::OutsideAttributes)
    }

    /// The nodes that a path reaches from any node, or that match it as a pattern.
    pub fn contexts(&mut self, path: &Expr) -> Route {
        self.matches_from(path, Starts::Everywhere)
    }

    fn matches_from(&mut self, pattern: &Expr, starts: Starts) -> Route {
        let pattern = pattern.unparenthesized();
        deeper(|| match &pattern.kind {
            ExprKind::Empty => Route::of(Leg::Filter(Formula::FALSE)),
            ExprKind::Union(chain) => {
                let routes = chain
                    .operands
                    .iter()
                    .map(|it| self.matches_from(it, starts));
                Route::of(Leg::Union(routes.collect()))
            }
            ExprKind::IntersectExcept(chain) if let Some(route) = self.match_sets(chain) => route,
            ExprKind::Path(path) if path.is_absolute() => self.path_of(&path.steps, ANYWHERE),
            ExprKind::Path(path) if path.steps[0].axis_and_test().is_some() => {
                self.match_steps(&path.steps, starts)
            }
            ExprKind::Path(path) if self.is_rooted && self.is_plain_group(&path.steps[0]) => {
                let route = self.path_of(&path.steps, ANYWHERE);
                self.anywhere(starts).then(&mut self.formulas, route.legs)
            }
            _ => {
                let id = self.opaque("matches", pattern, ANYWHERE);
                let leg = Leg::elsewhere(id);
                Route::default().then(&mut self.formulas, [Leg::Root, leg])
            }
        })
    }

    /// Whether the step is a parenthesis in which no step means something else in a pattern.
    fn is_plain_group(&self, step: &Step) -> bool {
        let mut is_plain = true;
        step.primary().into_iter().for_each(|primary| {
            primary.walk(&mut |expr| {
                let first = expr.as_path().and_then(|path| path.steps.first());
                is_plain &= !first.is_some_and(Step::is_document_test)
                    && !matches!(expr.kind, ExprKind::IntersectExcept(_));
            });
        });
        is_plain
    }

    fn anywhere(&mut self, starts: Starts) -> Route {
        let document = self.formulas.kind(NodeKind::Document);
        let root = Leg::Filter(if self.is_rooted {
            document
        } else {
            Formula::TRUE
        });
        let attributes = (starts == Starts::Everywhere).then(|| {
            Leg::Union(vec![
                Route::default(),
                Route::of(Leg::Axis(Axis::Attribute)),
            ])
        });
        let legs = [Leg::Root, root, Leg::Axis(Axis::DescendantOrSelf)];
        Route::default().then(&mut self.formulas, legs.into_iter().chain(attributes))
    }

    fn match_steps(&mut self, steps: &[Step], from: Starts) -> Route {
        let first = &steps[0];
        let mut starts = Vec::new();
        match first.axis_and_test() {
            Some((_, test)) if first.is_document_test() => {
                starts.push(self.at_root(test, first, Formula::TRUE))
            }
            Some((axis, test)) if matches!(first.kind, StepKind::Context) => {
                let step = self.axis_step(axis, test, first);
                starts.push(
                    self.anywhere(Starts::Everywhere)
                        .then(&mut self.formulas, step.legs),
                );
            }
            Some((axis @ (Axis::Child | Axis::Attribute), test)) if !self.is_rooted => {
                // A node without a parent matches as if it had one.
                let attribute = self
                    .formulas
                    .kind(NodeKind::Attribute)
                    .signed(axis == Axis::Attribute);
                let document = self.formulas.kind(NodeKind::Document);
                let passes = self.node_test(axis, test, first);
                let fits = self.formulas.all([attribute, !document, passes]);
                starts.push(self.at_root(&NodeTest::Kind(KindTest::Node), first, fits));
                let start = self.anywhere(Starts::OutsideAttributes);
                starts.push(self.steps(start, &steps[..1], 0, ANYWHERE));
            }
            Some((Axis::Child | Axis::Attribute | Axis::Descendant, _)) => {
                let start = self.anywhere(Starts::OutsideAttributes);
                return self.steps(start, steps, 0, ANYWHERE);
            }
            _ => {
                let start = self.anywhere(from);
                return self.steps(start, steps, 0, ANYWHERE);
            }
        }
        let start = if starts.len() == 1 {
            starts.remove(0)
        } else {
            Route::of(Leg::Union(starts))
        };
        self.steps(start, steps, 1, ANYWHERE)
    }

    fn at_root(&mut self, test: &NodeTest, step: &Step, condition: Formula) -> Route {
        let itself = self.axis_step(Axis::Itself, test, step);
        let start = Route::default().then(&mut self.formulas, [Leg::Root, Leg::Filter(condition)]);
        start.then(&mut self.formulas, itself.legs)
    }

    /// Set operators between patterns, where the specification and the engines agree on them.
    fn match_sets(&mut self, chain: &Chain) -> Option<Route> {
        let is_one_step = |operand: &Expr| {
            let steps = operand.as_path().map_or(&[][..], |path| &path.steps);
            matches!(steps, [only] if matches!(only.axis_and_test(), Some((Axis::Child | Axis::Attribute, _))))
        };
        if !chain.operands.iter().all(is_one_step) {
            return None;
        }
        let mut kept = self.matches(chain.operands.first()?);
        for (operand, (operator, _)) in chain.operands[1..].iter().zip(&chain.operators) {
            let other = Some(self.matches(operand)).filter(Route::is_reversible)?;
            let is_member = self.formulas.reached(&other, Formula::TRUE);
            kept.push(
                &mut self.formulas,
                Leg::Filter(is_member.signed(*operator == Operator::Intersect)),
            );
        }
        Some(kept)
    }
}
