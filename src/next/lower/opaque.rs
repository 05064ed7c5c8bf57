//! Expressions outside OptXQuery, as uninterpreted functions of their sub-expressions.

use super::super::form::*;
use super::super::vocabulary::{Items, Var};
use super::scope::Meaning;
use super::{Lowerer, Scope, Use};
use crate::base::span::Span;
use crate::syntax::xpath::ast::*;
use crate::syntax::xpath::visit::Child;

impl<'a> Lowerer<'a> {
    pub(super) fn opaque(&mut self, expr: &'a Expr, scope: Scope, usage: Use) -> Term<'a> {
        self.opaque_after(Vec::new(), expr, scope, usage)
    }

    /// `holes` are lowered already, and stand for all the sub-expressions up to their end.
    pub(super) fn opaque_after(
        &mut self,
        mut holes: Vec<Hole<'a>>,
        expr: &'a Expr,
        scope: Scope,
        usage: Use,
    ) -> Term<'a> {
        let origin = self.origin(Some(expr), expr.span, scope);
        let declared = match &expr.kind {
            ExprKind::Element(element) => element.inner_namespaces(self.prefixes(scope)),
            _ => None,
        };
        let outer = declared.map_or(scope, |namespaces| self.with_namespaces(scope, namespaces));
        let done = holes.last().map_or(0, |hole| hole.span.end);
        // Each binder around the last sub-expression, with the scope inside it.
        let mut binders: Vec<(Span, Scope)> = Vec::new();
        expr.for_each_child(|child| {
            if child.expr.span.start < done {
                return;
            }
            binders.truncate(child.bound.len());
            binders.pop_if(|(span, _)| child.bound.iter().rev().all(|name| name.span != *span));
            let kept = binders.len();
            let bound = self.bind_unknown(&child.bound[kept..], outer, &mut binders);
            let mut inner = binders.last().map_or(outer, |(_, scope)| *scope);
            if child.new_focus {
                inner.focus = self.new_focus(is_focused_on_node(expr, child));
            }
            let usage = self.use_of(expr, child.expr, scope, usage);
            let term = self.term(child.expr, inner, usage);
            let room = room(expr, child.expr);
            holes.push(Hole {
                kept,
                bound,
                room,
                ..Hole::around(term, child.expr, inner)
            });
        });
        Term::Opaque(Box::new(Opaque {
            expr,
            origin,
            holes,
        }))
    }

    fn bind_unknown(
        &mut self,
        names: &[&QName],
        outer: Scope,
        binders: &mut Vec<(Span, Scope)>,
    ) -> Vec<Var> {
        let bind = |name: &&QName| {
            let var = self.named(name, Items::default());
            let scope = binders.last().map_or(outer, |(_, scope)| *scope);
            binders.push((name.span, self.bind(name, Meaning::Variable(var), scope)));
            var
        };
        names.iter().map(bind).collect()
    }

    /// What `parent` does with the value of `child`, when `usage` is done with its own.
    pub(super) fn use_of(&self, parent: &Expr, child: &Expr, scope: Scope, usage: Use) -> Use {
        let observed = Use {
            keeps_order: true,
            ..Use::default()
        };
        let content = Use {
            is_copied: true,
            ..usage.as_value()
        };
        let is = |expr: &Expr| std::ptr::eq(expr, child);
        let inner = match &parent.kind {
            ExprKind::Parenthesized(_) => usage,
            ExprKind::Sequence(_) => usage.as_value(),
            ExprKind::Or(_) | ExprKind::And(_) => Use::TEST,
            ExprKind::If { branches, .. } => {
                let after = branches
                    .partition_point(|branch| branch.condition.span.start < child.span.start);
                if branches
                    .get(after)
                    .is_some_and(|branch| is(&branch.condition))
                {
                    Use::TEST
                } else {
                    usage
                }
            }
            ExprKind::Quantified(quantified) if is(&quantified.condition) => Use::TEST,
            ExprKind::Flwor(flwor) if is(&flwor.result) => usage.as_value(),
            ExprKind::InlineFunction(_) => Use {
                keeps_order: usage.keeps_order,
                ..Use::default()
            },
            ExprKind::Arithmetic(_) | ExprKind::Concat(_) => Use::ATOMIZED,
            ExprKind::Comparison(comparison) => match comparison.operator {
                Comparator::General(_) | Comparator::Value(_) => Use::ATOMIZED,
                _ => observed,
            },
            ExprKind::Call(call) => match self.function(&call.name, scope).unwrap_or_default() {
                "not" | "boolean" => Use::TEST,
                "count" | "exists" | "empty" => Use {
                    keeps_order: false,
                    ..Use::ATOMIZED
                },
                "data" | "string" | "number" | "distinct-values" | "string-join" | "concat"
                | "contains" | "starts-with" | "ends-with" | "normalize-space"
                | "string-length" | "sum" | "avg" | "min" | "max" => Use::ATOMIZED,
                _ => observed,
            },
            ExprKind::Element(element) => {
                let last_attribute = element
                    .attributes
                    .iter()
                    .flat_map(|it| &it.value)
                    .filter_map(Content::expr)
                    .next_back();
                if last_attribute.is_some_and(|last| child.span.start <= last.span.start) {
                    Use::ATOMIZED
                } else {
                    content
                }
            }
            ExprKind::Special(special) => match **special {
                Special::Try { .. } => Use {
                    is_watched: true,
                    ..observed
                },
                Special::Computed {
                    kind: ConstructedKind::Element | ConstructedKind::Document,
                    ..
                } => content,
                _ => observed,
            },
            _ => observed,
        };
        Use {
            is_watched: inner.is_watched || usage.is_watched,
            ..inner
        }
    }
}

impl<'a> Hole<'a> {
    /// For `expr`, inside whose parentheses anything may stand.
    pub(super) fn around(term: Term<'a>, expr: &Expr, scope: Scope) -> Self {
        Self {
            span: expr.unparenthesized().span,
            term,
            kept: 0,
            bound: Vec::new(),
            focus: scope.focus,
            room: Precedence::Single,
        }
    }
}

fn room(parent: &Expr, child: &Expr) -> Precedence {
    let room = match &parent.kind {
        _ if matches!(child.kind, ExprKind::Parenthesized(_)) => Precedence::Sequence,
        ExprKind::Element(_) => Precedence::Sequence,
        ExprKind::Call(_)
        | ExprKind::Sequence(_)
        | ExprKind::If { .. }
        | ExprKind::Flwor(_)
        | ExprKind::Quantified(_)
        | ExprKind::InlineFunction(_)
        | ExprKind::Array { .. }
        | ExprKind::Special(_) => Precedence::Single,
        ExprKind::Or(_) => Precedence::And,
        _ => Precedence::Primary,
    };
    room.max(Precedence::of(child))
}

fn is_focused_on_node(parent: &Expr, child: Child) -> bool {
    let ExprKind::Path(path) = &parent.kind else {
        return false;
    };
    let reached = path
        .steps
        .partition_point(|step| step.head.start <= child.expr.span.start);
    path.steps[..reached].last().is_some_and(|step| {
        step.head.covers(child.expr.span)
            || matches!(step.kind, StepKind::Axis { .. } | StepKind::Parent)
    })
}
