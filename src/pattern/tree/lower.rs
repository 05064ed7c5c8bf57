//! From the syntax tree to tree patterns.
//!
//! Every node of a pattern is a condition that its parent must meet, so a pattern may drop a
//! branch that the others imply. Whatever is not such a condition, like the inside of `not` or of
//! `count`, is a link with an opaque test, and its inside is a pattern of its own.

use super::forest::*;
use super::reading::{Focus, Need, ValueTest, Wrapper, is_sealed, stays};
use crate::base::budget::{Budget, OutOfTime};
use crate::base::span::Span;
use crate::knowledge::constraint::NodeName;
use crate::pattern::typing::Typing;
use crate::syntax::xpath::ast::*;

type Lowered<T = ()> = Result<T, OutOfTime>;

pub(crate) struct Lowering<'e, 'a> {
    forest: Forest<'e>,
    typing: Typing<'a>,
    budget: Budget,
    /// Whether the insides of opaque parts become patterns too.
    enters_opaque: bool,
}

/// Which steps of a path can be taken out.
#[derive(Clone, Copy, Default)]
struct Cuts {
    /// How the path goes if its first step does.
    whole: Option<Cut>,
    tails: bool,
}

impl<'e, 'a> Lowering<'e, 'a> {
    pub fn new(typing: Typing<'a>, budget: Budget, enters_opaque: bool) -> Self {
        Self {
            forest: Forest::default(),
            typing,
            budget,
            enters_opaque,
        }
    }

    pub fn finish(mut self) -> Forest<'e> {
        let nodes = &mut self.forest.nodes;
        for id in (0..nodes.len()).rev() {
            if let Some(parent) = nodes[id].parent {
                nodes[parent as usize].may_fail |= nodes[id].may_fail;
            }
        }
        self.forest
    }

    /// Adds the patterns in `expr`. Returns the root of one that has a match whenever `expr` has
    /// an answer, if there is one.
    pub fn expression(
        &mut self,
        expr: &'e Expr,
        need: Need,
        focus: Focus,
    ) -> Lowered<Option<NodeId>> {
        let expr = expr.unparenthesized();
        let typing = self.typing(focus);
        match &expr.kind {
            ExprKind::Path(path) => {
                let root = self.root(expr.span, focus);
                let tails = need != Need::Sequence && typing.type_of(expr).is_nodes();
                self.path(root, path, expr.span, Cuts { whole: None, tails }, focus)?;
                Ok(Some(root))
            }
            ExprKind::And(_) => {
                let root = self.root(expr.span, focus);
                self.conjunction(root, expr, need, None, focus)?;
                Ok(Some(root).filter(|_| need != Need::Sequence))
            }
            _ if is_sealed(expr, typing) => Ok(None),
            _ => {
                let mut outcome = Ok(None);
                expr.for_each_child(|child| {
                    if outcome.is_ok() {
                        let focus = if child.new_focus {
                            Focus::UNKNOWN
                        } else {
                            focus
                        };
                        let need = need.of_child(expr, child.expr, typing);
                        outcome = self.expression(child.expr, need, focus).map(|_| None);
                    }
                });
                outcome
            }
        }
    }

    /// Adds the pattern of a test, and returns its root.
    pub fn test(&mut self, expr: &'e Expr, focus: Focus) -> Lowered<NodeId> {
        let root = self.root(expr.span, focus);
        self.conjunction(root, expr, Need::Truth, None, focus)?;
        Ok(root)
    }

    /// Adds the pattern of a path with a mark on its output, and returns its root.
    ///
    /// If `anywhere`, the path must be relative and start downward: it is read as if after `//`.
    pub fn selection(
        &mut self,
        path: &'e Path,
        span: Span,
        anywhere: bool,
        focus: Focus,
    ) -> Lowered<NodeId> {
        let root = self.root(span, focus);
        let start = if anywhere {
            self.add(root, Edge::Link, Test::Root, span, focus)
        } else {
            root
        };
        let output = self.path(start, path, span, Cuts::default(), focus)?;
        if anywhere && let Some(&first) = self.forest.node(start).branches.first() {
            self.node(first).edge = Edge::Descendant;
        }
        self.add(
            output,
            Edge::Link,
            Test::Mark(u32::MAX),
            Span::new(span.end, span.end),
            focus,
        );
        Ok(root)
    }

    fn typing(&self, focus: Focus) -> Typing<'a> {
        self.typing.with_context(focus.is_node)
    }

    fn node(&mut self, id: NodeId) -> &mut Node {
        &mut self.forest.nodes[id as usize]
    }

    fn root(&mut self, span: Span, focus: Focus) -> NodeId {
        let test = self.forest.tests.intern(Test::Context);
        self.forest
            .nodes
            .push(Node::new(None, Edge::Link, test, span, focus.is_foreign));
        self.forest.nodes.len() as NodeId - 1
    }

    fn add(&mut self, parent: NodeId, edge: Edge, test: Test, span: Span, focus: Focus) -> NodeId {
        let (id, test) = (
            self.forest.nodes.len() as NodeId,
            self.forest.tests.intern(test),
        );
        self.forest
            .nodes
            .push(Node::new(Some(parent), edge, test, span, focus.is_foreign));
        self.node(parent).branches.push(id);
        id
    }

    fn inside(&mut self, expr: &'e Expr, need: Need, focus: Focus) -> Lowered {
        self.budget.check()?;
        if self.enters_opaque {
            self.expression(expr, need, focus)?;
        }
        Ok(())
    }

    fn conjunction(
        &mut self,
        at: NodeId,
        expr: &'e Expr,
        need: Need,
        brackets: Option<Span>,
        focus: Focus,
    ) -> Lowered {
        let conjunctions = &mut self.forest.conjunctions;
        conjunctions.push(Conjunction {
            expr,
            need,
            focus_is_node: focus.is_node,
            brackets,
        });
        let conjunction = conjunctions.len() - 1;
        self.conjunct(at, expr, conjunction, focus)
    }

    fn conjunct(
        &mut self,
        at: NodeId,
        expr: &'e Expr,
        conjunction: usize,
        focus: Focus,
    ) -> Lowered {
        let typing = self.typing(focus);
        let mut expr = expr.unparenthesized();
        if let ExprKind::And(chain) = &expr.kind {
            return chain
                .operands
                .iter()
                .try_for_each(|operand| self.conjunct(at, operand, conjunction, focus));
        }
        let whole = Some(Cut::Conjunct {
            conjunction,
            span: expr.span,
        });
        while let Some(Wrapper {
            argument,
            negates: false,
            ..
        }) = Wrapper::of(expr, typing)
        {
            expr = argument.unparenthesized();
        }
        if let Some(test) = ValueTest::of(expr, typing) {
            let last = self.path(
                at,
                test.path,
                test.nodes.span,
                Cuts {
                    whole,
                    tails: false,
                },
                focus,
            )?;
            let value = Test::Value(test.relation, test.literal.key(typing.namespaces));
            let value = self.add(last, Edge::Link, value, expr.span, focus);
            self.node(value).may_fail = test.casts(typing);
            self.node(value).cut = whole.filter(|_| test.nodes.is_context_item());
            return Ok(());
        }
        match &expr.kind {
            ExprKind::Path(path) if typing.type_of(expr).is_nodes() => {
                self.path(at, path, expr.span, Cuts { whole, tails: true }, focus)?;
            }
            _ => {
                let atom = self.add(
                    at,
                    Edge::Link,
                    Test::Holds(expr.key(typing.namespaces)),
                    expr.span,
                    focus,
                );
                self.node(atom).may_fail = typing.may_fail_as_test(expr);
                self.node(atom).cut = whole;
                self.inside(expr, Need::Truth, focus)?;
            }
        }
        Ok(())
    }

    /// Hangs a path from `at`, and returns the node of its last step.
    fn path(
        &mut self,
        mut at: NodeId,
        path: &'e Path,
        span: Span,
        cuts: Cuts,
        mut focus: Focus,
    ) -> Lowered<NodeId> {
        // While only `.` has been read, the next step stands for the whole path.
        let mut is_first = true;
        if path.is_absolute() {
            at = self.add(
                at,
                Edge::Link,
                Test::Root,
                Span::new(span.start, span.start + 1),
                focus,
            );
            self.node(at).cut = cuts.whole;
            self.node(at).extent = span;
            is_first = false;
        }
        let end = path.steps.last().map_or(span.end, |last| last.span().end);
        for (index, step) in path.steps.iter().enumerate() {
            let before = focus.entering(step);
            focus = focus.after(step, self.typing);
            if stays(step) {
                self.narrow(at, step, focus);
                is_first &= matches!(step.kind, StepKind::Context) && step.predicates.is_empty();
            } else {
                at = self.step(at, step, before, focus)?;
                let tail = step.separator.filter(|_| cuts.tails && index > 0);
                let tail = tail.map(|slash| Cut::Tail(Span::new(slash.span.start, end)));
                self.node(at).cut = if is_first { cuts.whole } else { tail };
                self.node(at).extent.end = end;
                is_first = false;
            }
            self.predicates(at, step, focus)?;
        }
        Ok(at)
    }

    fn step(
        &mut self,
        parent: NodeId,
        step: &'e Step,
        before: Focus,
        after: Focus,
    ) -> Lowered<NodeId> {
        let typing = self.typing(before);
        let deep = step.follows_double_slash();
        // On the descendant axis, as on a link, a position depends on where the step starts.
        let is_counted = || {
            step.predicates
                .iter()
                .any(|it| self.typing.is_positional(&it.expr))
        };
        let edge = match step.axis_and_test() {
            Some((Axis::Child | Axis::Attribute, _)) if !deep => Some(Edge::Child),
            Some((Axis::Child | Axis::Attribute, _)) => Some(Edge::Descendant),
            Some((Axis::Descendant, _)) if !is_counted() => Some(Edge::Descendant),
            _ => None,
        };
        if let Some((edge, test)) = edge.zip(self.node_test(step)) {
            return Ok(self.add(parent, edge, test, step.head, after));
        }
        let test = match step.primary() {
            Some(primary) if typing.reads_position(primary) => {
                Test::Mark(self.forest.nodes.len() as u32)
            }
            _ => self.along(step),
        };
        let link = self.add(parent, Edge::Link, test, step.head, after);
        if let Some(primary) = step.primary() {
            self.node(link).may_fail = !after.is_node || typing.may_fail(primary);
            self.inside(primary, Need::Sequence, before)?;
        }
        Ok(link)
    }

    fn along(&self, step: &Step) -> Test {
        let namespaces = self.typing.namespaces;
        let key = step.primary().map_or_else(
            || {
                Step {
                    kind: step.kind.clone(),
                    predicates: Vec::new(),
                    ..*step
                }
                .key(namespaces)
            },
            |primary| primary.key(namespaces),
        );
        Test::Along {
            step: key,
            deep: step.follows_double_slash(),
        }
    }

    fn node_test(&self, step: &Step) -> Option<Test> {
        let namespaces = self.typing.namespaces;
        let (axis, test) = step.axis_and_test()?;
        let is_attribute = axis == Axis::Attribute;
        let wildcard = |namespace, local| Test::Wildcard {
            is_attribute,
            namespace,
            local,
        };
        Some(match test {
            NodeTest::Name(name) => Test::Named(NodeName {
                name: name.on_axis(axis, namespaces),
                is_attribute,
            }),
            NodeTest::Any => wildcard(None, None),
            NodeTest::InNamespace(qualifier) => {
                wildcard(Some(qualifier.namespace(namespaces, "")), None)
            }
            NodeTest::WithLocal(local) => wildcard(None, Some(local.clone())),
            NodeTest::Kind(KindTest::Node) if is_attribute => wildcard(None, None),
            NodeTest::Kind(_) if is_attribute => return None,
            NodeTest::Kind(KindTest::Node) => Test::AnyChild,
            NodeTest::Kind(KindTest::Text) => Test::Text,
            NodeTest::Kind(KindTest::Comment) => Test::Comment,
            NodeTest::Kind(KindTest::ProcessingInstruction(target)) => {
                Test::Instruction(target.clone())
            }
            NodeTest::Kind(KindTest::Element(named))
                if named.name.is_none() && named.type_name.is_none() =>
            {
                wildcard(None, None)
            }
            NodeTest::Kind(_) => return None,
        })
    }

    /// Applies the test of a `self::` step to the node that it stays on.
    fn narrow(&mut self, at: NodeId, step: &Step, focus: Focus) {
        let old = self.forest.test(at);
        match self.node_test(step) {
            Some(Test::AnyChild) => {}
            Some(new) if new == *old || old.kinds().any(|kind| kind == new) => {}
            Some(new) if *old == Test::Context || new.kinds().any(|kind| kind == *old) => {
                self.node(at).test = self.forest.tests.intern(new);
                self.node(at).narrowed_after = self.node(at).branches.len();
            }
            _ => drop(self.add(at, Edge::Link, self.along(step), step.head, focus)),
        }
    }

    fn predicates(&mut self, at: NodeId, step: &'e Step, focus: Focus) -> Lowered {
        let typing = self.typing(focus);
        // The step and those of its predicates that a position has counted through so far.
        let (mut filtered, mut counted) = (None, 0);
        for (index, Predicate { expr, span }) in step.predicates.iter().enumerate() {
            if !typing.is_positional(expr) {
                self.conjunction(at, expr, Need::Predicate, Some(*span), focus)?;
                continue;
            }
            let mut test = filtered.unwrap_or_else(|| self.along(step));
            for predicate in &step.predicates[counted..=index] {
                let before = self.forest.tests.intern(test);
                test = Test::Filtered {
                    before,
                    predicate: predicate.expr.key(typing.namespaces),
                };
            }
            (filtered, counted) = (Some(test.clone()), index + 1);
            let position = self.add(at, Edge::Link, test, *span, focus);
            self.node(position).is_positional = true;
            self.node(position).may_fail = typing.may_fail_as_test(expr);
            self.inside(expr, Need::Predicate, focus)?;
        }
        Ok(())
    }
}
