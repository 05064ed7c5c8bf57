//! Steps and predicates.

use std::iter::once;

use super::item::{Item, Sequence, effective_boolean};
use super::node_test::Test;
use super::number::Number;
use super::{Collected, Evaluator, Failure, Focus, Outcome};
use crate::base::budget::deeper;
use crate::base::limits::SEQUENCE_ITEMS;
use crate::syntax::xpath::ast::{Axis, Expr, ExprKind, NodeTest, Path, Predicate, Step, StepKind};
use crate::xml::{Document, NodeId};

/// How much of a path's answer the caller looks at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    All,
    /// Any one node will do.
    Any,
}

impl<'a> Evaluator<'a> {
    pub(super) fn path(
        &mut self,
        path: &'a Path,
        focus: &Focus<'a>,
        need: Need,
    ) -> Outcome<Sequence<'a>> {
        if path.is_absolute() {
            focus.item.node()?;
            return self.steps(vec![Item::Node(NodeId::ROOT)], &path.steps, need);
        }
        let (first, rest) = (&path.steps[0], &path.steps[1..]);
        let start = match &first.kind {
            StepKind::Primary(primary) => self.evaluate(primary, focus)?,
            StepKind::Context => vec![focus.item.clone()],
            _ => return self.steps(vec![focus.item.clone()], &path.steps, need),
        };
        let start = self.filter(start, &first.predicates)?;
        self.steps(start, rest, need)
    }

    pub(super) fn steps(
        &mut self,
        mut items: Sequence<'a>,
        steps: &'a [Step],
        need: Need,
    ) -> Outcome<Sequence<'a>> {
        for (index, step) in steps.iter().enumerate() {
            let need = if index + 1 == steps.len() {
                need
            } else {
                Need::All
            };
            items.iter().try_for_each(|item| item.node().map(drop))?;
            let mut axis_and_test = step.axis_and_test();
            if step.follows_double_slash() {
                match &mut axis_and_test {
                    Some((axis @ Axis::Child, _)) if self.ignore_position(&step.predicates) => {
                        *axis = Axis::Descendant
                    }
                    _ => {
                        items =
                            self.reach(items, Axis::DescendantOrSelf, &Test::ANY_NODE, Need::All)?
                    }
                }
            }
            items = match axis_and_test {
                Some((axis, test)) => self.axis_step(items, axis, test, &step.predicates, need)?,
                None => self.primary_step(items, step)?,
            };
        }
        Ok(items)
    }

    fn primary_step(&mut self, contexts: Sequence<'a>, step: &'a Step) -> Outcome<Sequence<'a>> {
        let size = contexts.len();
        let mut results = Collected::default();
        for ((position, item), primary) in
            (1..).zip(contexts).zip(step.primary().into_iter().cycle())
        {
            let items = self.evaluate(
                primary,
                &Focus {
                    item,
                    position,
                    size,
                },
            )?;
            results.add(self.filter(items, &step.predicates)?)?;
        }
        if results.items.iter().any(|item| item.as_node().is_some()) {
            return in_document_order(results.items);
        }
        Ok(results.items)
    }

    pub(super) fn axis_step(
        &mut self,
        contexts: Sequence<'a>,
        axis: Axis,
        test: &'a NodeTest,
        predicates: &'a [Predicate],
        need: Need,
    ) -> Outcome<Sequence<'a>> {
        let test = self.resolve(axis, test)?;
        if self.ignore_position(predicates) {
            let need = if predicates.is_empty() {
                need
            } else {
                Need::All
            };
            let reached = self.reach(contexts, axis, &test, need)?;
            return self.filter(reached, predicates);
        }
        // `following::a[1]` need not walk the whole axis.
        let enough = match &predicates[0].expr.kind {
            ExprKind::Number(position) => position.value as usize,
            _ => usize::MAX,
        };
        let mut results = Vec::new();
        for context in contexts {
            let (mut candidates, mut walked) = (Vec::new(), 0);
            walk(self.document, context.node()?, axis, |node| {
                walked += 1;
                candidates.extend(test.passes(self.document, node).then_some(Item::Node(node)));
                candidates.len() < enough
            });
            self.spend(walked)?;
            results.append(&mut self.filter(candidates, predicates)?);
            if results.len() > 2 * self.document.nodes().len() {
                results = in_document_order(results)?;
            }
        }
        in_document_order(results)
    }

    /// The nodes on an axis of any of the contexts, in time linear in the document.
    fn reach(
        &mut self,
        contexts: Sequence<'a>,
        axis: Axis,
        test: &Test,
        need: Need,
    ) -> Outcome<Sequence<'a>> {
        let mut contexts = in_document_order(contexts)?;
        if axis == Axis::Preceding {
            // What precedes any of them precedes the last.
            contexts.drain(..contexts.len().saturating_sub(1));
        }
        let may_meet = contexts.len() > 1;
        if may_meet {
            self.reached_by.resize(self.document.nodes().len(), 0);
            self.walks += 1;
        }
        let (mut reached, mut walked) = (Vec::new(), contexts.len());
        for context in contexts {
            walk(self.document, context.node()?, axis, |node| {
                walked += 1;
                // Once a walk meets an earlier one, the rest of it has been seen too.
                if may_meet
                    && std::mem::replace(&mut self.reached_by[node.index()], self.walks)
                        == self.walks
                {
                    return false;
                }
                reached.extend(test.passes(self.document, node).then_some(Item::Node(node)));
                need == Need::All || reached.is_empty()
            });
        }
        self.spend(walked)?;
        in_document_order(reached)
    }

    pub(super) fn filter(
        &mut self,
        mut items: Sequence<'a>,
        predicates: &'a [Predicate],
    ) -> Outcome<Sequence<'a>> {
        for predicate in predicates {
            let is_inner = std::mem::replace(&mut self.in_predicate, true);
            let kept = self.keep(items, predicate, is_inner);
            self.in_predicate = is_inner;
            items = kept?;
        }
        Ok(items)
    }

    fn keep(
        &mut self,
        items: Sequence<'a>,
        predicate: &'a Predicate,
        is_inner: bool,
    ) -> Outcome<Sequence<'a>> {
        let remembers = is_inner
            && self.variables.is_empty()
            && self.ignore_position(std::slice::from_ref(predicate));
        let size = items.len();
        let mut kept = Vec::new();
        for (position, item) in (1..).zip(items) {
            let key = item
                .as_node()
                .filter(|_| remembers)
                .map(|node| (std::ptr::from_ref(predicate).addr(), node));
            let focus = Focus {
                item,
                position,
                size,
            };
            let holds = match key.and_then(|key| self.known.get(&key)) {
                Some(&holds) => holds,
                None => match &self.sample(&predicate.expr, &focus)?[..] {
                    [Item::Number(number)] => number
                        .compare(Number::count(position))?
                        .is_some_and(|it| it.is_eq()),
                    value => effective_boolean(value)?,
                },
            };
            if self.known.len() < SEQUENCE_ITEMS {
                self.known.extend(key.map(|key| (key, holds)));
            }
            kept.extend(holds.then_some(focus.item));
        }
        Ok(kept)
    }

    /// Whether the predicates surely depend on nothing but the context item. It errs toward no.
    fn ignore_position(&self, predicates: &[Predicate]) -> bool {
        let is_no_number = |expr: &Expr| match &expr.unparenthesized().kind {
            ExprKind::Path(path) => path
                .steps
                .last()
                .is_none_or(|last| matches!(last.kind, StepKind::Axis { .. } | StepKind::Parent)),
            ExprKind::Call(call) => matches!(
                call.name.standard_function(&self.options.namespaces),
                Some(
                    "not"
                        | "boolean"
                        | "exists"
                        | "empty"
                        | "contains"
                        | "starts-with"
                        | "ends-with"
                        | "matches"
                        | "normalize-space"
                )
            ),
            ExprKind::Or(_)
            | ExprKind::And(_)
            | ExprKind::Comparison(_)
            | ExprKind::Quantified(_) => true,
            ExprKind::Union(_) | ExprKind::IntersectExcept(_) => true,
            _ => false,
        };
        predicates
            .iter()
            .all(|predicate| is_no_number(&predicate.expr) && !reads_position(&predicate.expr))
    }
}

fn reads_position(expr: &Expr) -> bool {
    let mut reads = matches!(&expr.kind, ExprKind::Call(call) if matches!(&*call.name.local, "position" | "last"));
    expr.for_each_child(|child| {
        reads = reads || (!child.new_focus && deeper(|| reads_position(child.expr)))
    });
    reads
}

/// Sorts nodes and drops repeats. Any other item is an error.
pub(super) fn in_document_order(mut items: Sequence<'_>) -> Result<Sequence<'_>, Failure> {
    items.iter().try_for_each(|item| item.node().map(drop))?;
    items.sort_by_key(Item::as_node);
    items.dedup_by_key(|item| item.as_node());
    Ok(items)
}

/// Visits the nodes of an axis in its own order, for as long as `visit` returns true.
fn walk(document: &Document, node: NodeId, axis: Axis, visit: impl FnMut(NodeId) -> bool) -> bool {
    match axis {
        Axis::Child => document.children(node).all(visit),
        Axis::Descendant => document.descendants(node).all(visit),
        Axis::Attribute => document.attributes(node).all(visit),
        Axis::Itself => once(node).all(visit),
        Axis::DescendantOrSelf => once(node).chain(document.descendants(node)).all(visit),
        Axis::FollowingSibling => document.following_siblings(node).all(visit),
        Axis::Following => document.following(node).all(visit),
        Axis::Parent => document.parent(node).into_iter().all(visit),
        Axis::Ancestor => document.ancestors(node).all(visit),
        Axis::PrecedingSibling => document.preceding_siblings(node).all(visit),
        Axis::Preceding => document.preceding(node).all(visit),
        Axis::AncestorOrSelf => once(node).chain(document.ancestors(node)).all(visit),
        Axis::Namespace => true,
    }
}
