//! Paths, as one block whose only key is the last step (R11, R12).
//!
//! The paper gives each step a loop of its own. That changes order and repeats nodes wherever
//! the earlier steps can select nested nodes; one key keeps the path's own meaning.

use super::super::fact::Fact;
use super::super::form::*;
use super::super::vocabulary::{
    ANY_ATTRIBUTE, ANY_ELEMENT, Items, NodeKind, Test, TestInfo, Var, Variable,
};
use super::usage::reads_focus;
use super::{Draft, Lowerer, Scope, Tableau, Use};
use crate::base::limits::XQUERY_BLOCK_PARTS;
use crate::knowledge::constraint::NodeName;
use crate::pattern::tree::reading::conjuncts;
use crate::syntax::xpath::ast::*;

impl<'a> Lowerer<'a> {
    pub(super) fn path(
        &mut self,
        expr: &'a Expr,
        path: &'a Path,
        scope: Scope,
        usage: Use,
    ) -> Term<'a> {
        let steps = &path.steps[..];
        let starts_known = !path.is_absolute() || self.vocabulary[scope.focus].root.is_some();
        let is_modelled =
            |(index, step): &(usize, &Step)| self.is_modelled(step, *index == 0, scope);
        let known = steps.iter().enumerate().take_while(is_modelled).count();
        let navigates =
            |step: &Step| !step.predicates.is_empty() || matches!(step.kind, StepKind::Axis { .. });
        if !starts_known
            || known > XQUERY_BLOCK_PARTS
            || !(steps[..known].iter().any(navigates) || known > 1)
        {
            return self.opaque(expr, scope, usage);
        }
        if known == steps.len() {
            return self.steps(steps, scope, usage);
        }
        let span = expr.span.to(steps[known - 1].span());
        let origin = self.origin(None, span, scope);
        let term = self.steps(
            &steps[..known],
            scope,
            Use {
                keeps_order: true,
                ..Use::default()
            },
        );
        let start = Hole {
            span,
            room: Precedence::Path,
            ..Hole::around(self.written_at(term, origin), expr, scope)
        };
        self.opaque_after(vec![start], expr, scope, usage)
    }

    fn is_modelled(&self, step: &Step, is_first: bool, scope: Scope) -> bool {
        let is_downward = match &step.kind {
            StepKind::Axis { axis, test, .. } => {
                let is_plain = !matches!(test, NodeTest::Kind(kind) if !matches!(kind, KindTest::Text | KindTest::Node | KindTest::Comment));
                is_plain && matches!(axis, Axis::Child | Axis::Descendant | Axis::Attribute)
            }
            StepKind::Context => {
                let is_rooted = is_first && step.separator.is_some();
                !step.follows_double_slash() && !is_rooted
            }
            StepKind::Primary(_) => is_first && step.separator.is_none(),
            StepKind::Parent => false,
        };
        let typing = self
            .typing(scope)
            .with_context(matches!(step.kind, StepKind::Axis { .. }));
        // This would become a `where`, which an engine may lift out of the loop that guards it.
        let is_liftable = |part: &Expr| {
            !reads_focus(part, self.prefixes(scope)) && self.may_fail_on_nodes(part, scope)
        };
        let stays_apart = |Predicate { expr, .. }: &Predicate| {
            typing.is_positional(expr) || conjuncts(expr).into_iter().any(is_liftable)
        };
        is_downward && !step.predicates.iter().any(stays_apart)
    }

    fn steps(&mut self, steps: &'a [Step], scope: Scope, usage: Use) -> Term<'a> {
        let (mut draft, mut tableau) = (Draft::default(), Tableau::default());
        let (first, rest) = (&steps[0], &steps[1..]);
        let Some(primary) = first.primary() else {
            let root = first.separator.and(self.vocabulary[scope.focus].root);
            return self.steps_from(root.unwrap_or(scope.focus), steps, scope, tableau, draft);
        };
        if let Some(unfolded) = self.navigate_view(steps, scope, usage) {
            return unfolded;
        }
        let head = self.consumed(
            primary,
            scope,
            Use {
                keeps_order: usage.keeps_order,
                ..Use::default()
            },
        );
        if rest.is_empty() {
            let var = self.iterate(head, first.head, scope, &mut draft);
            self.predicates(var, first, scope, &mut tableau);
            draft.filter(tableau);
            return draft.finish(Term::Variable(var));
        }
        let var = self.absorb(head, first.head, scope, &mut tableau);
        self.predicates(var, first, scope, &mut tableau);
        self.steps_from(var, rest, scope, tableau, draft)
    }

    /// Ends the chain with a block for `steps`, which start at `var`.
    pub(super) fn steps_from(
        &mut self,
        mut var: Var,
        steps: &'a [Step],
        scope: Scope,
        mut tableau: Tableau<'a>,
        mut draft: Draft<'a>,
    ) -> Term<'a> {
        for step in steps {
            if let StepKind::Axis {
                axis,
                test,
                test_span,
                ..
            } = &step.kind
            {
                let sign = if *axis == Axis::Attribute { "@" } else { "" };
                let text = format!("{sign}{}", test_span.text(self.source));
                let test = self.node_test(*axis, test, &text, scope);
                let parent = var;
                let &Variable {
                    root,
                    is_home,
                    items,
                    ..
                } = &self.vocabulary[parent];
                var = self.anonymous(
                    Items {
                        test: Some(test),
                        ..Items::NODE_SET
                    },
                    step.head,
                );
                (self.vocabulary[var].root, self.vocabulary[var].is_home) = (root, is_home);
                let deep = step.follows_double_slash() || *axis == Axis::Descendant;
                tableau.add(
                    Fact::Step {
                        var,
                        parent,
                        deep,
                        test,
                    },
                    Text::Test(text),
                    !items.are_nodes,
                    step.head,
                );
            }
            self.predicates(var, step, scope, &mut tableau);
        }
        let is_own = tableau
            .atoms
            .iter()
            .any(|atom| atom.fact.binds() == Some(var));
        self.vocabulary[var].items.are_sorted |= is_own;
        draft.push(
            tableau,
            if is_own {
                Keys::Identity(var)
            } else {
                Keys::None
            },
        );
        draft.finish(Term::Variable(var))
    }

    pub(super) fn predicates(
        &mut self,
        var: Var,
        step: &'a Step,
        scope: Scope,
        tableau: &mut Tableau<'a>,
    ) {
        let outer = std::mem::replace(&mut tableau.in_predicate, true);
        for predicate in &step.predicates {
            self.condition(&predicate.expr, scope.with_focus(var), tableau);
        }
        tableau.in_predicate = outer;
    }

    fn node_test(&mut self, axis: Axis, test: &NodeTest, text: &str, scope: Scope) -> Test {
        let is_attribute = axis == Axis::Attribute;
        let kind = match test {
            NodeTest::Any => {
                return if is_attribute {
                    ANY_ATTRIBUTE
                } else {
                    ANY_ELEMENT
                };
            }
            NodeTest::Kind(KindTest::Node) if is_attribute => return ANY_ATTRIBUTE,
            _ if is_attribute => NodeKind::Attribute,
            NodeTest::Kind(KindTest::Text) => NodeKind::Text,
            NodeTest::Kind(_) => NodeKind::Other,
            _ => NodeKind::Element,
        };
        let namespaces = self.prefixes(scope);
        let name = match test {
            NodeTest::Name(name) => Some(NodeName {
                name: name.on_axis(axis, namespaces),
                is_attribute,
            }),
            _ => None,
        };
        self.vocabulary.add_test(
            test.key(axis, namespaces),
            TestInfo {
                kind,
                name,
                text: text.to_owned(),
            },
        )
    }
}
