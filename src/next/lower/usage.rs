//! What the side conditions of the rules ask of the syntax: how a variable is used.

use super::flwor::{Rest, is_modelled};
use super::{Lowerer, Scope, Use};
use crate::base::budget::deeper;
use crate::base::name::{Namespaces, XS_NAMESPACE};
use crate::syntax::xpath::ast::*;

/// The references to a name, and to any inner variable that shadows it.
#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    pub count: usize,
    pub has_new_focus: bool,
    /// Some lie in a `try`, a function, or a constructor that declares a prefix.
    pub is_sheltered: bool,
}

pub(super) fn survey<'a>(name: &QName, exprs: impl IntoIterator<Item = &'a Expr>) -> Uses {
    fn visit(name: &QName, expr: &Expr, uses: &mut Uses) {
        uses.count +=
            usize::from(matches!(&expr.kind, ExprKind::Variable(used) if used.local == name.local));
        let shelters = match &expr.kind {
            ExprKind::Element(element) => {
                element.inner_namespaces(&Namespaces::default()).is_some()
            }
            ExprKind::Special(special) => matches!(**special, Special::Try { .. }),
            ExprKind::InlineFunction(_) => true,
            _ => false,
        };
        expr.for_each_child(|child| {
            let before = uses.count;
            deeper(|| visit(name, child.expr, uses));
            uses.has_new_focus |= uses.count > before && child.new_focus;
            uses.is_sheltered |= uses.count > before && shelters;
        });
    }
    let mut uses = Uses::default();
    exprs
        .into_iter()
        .for_each(|expr| visit(name, expr, &mut uses));
    uses
}

fn any(expr: &Expr, test: &impl Fn(&Expr) -> bool) -> bool {
    let mut found = false;
    expr.walk(&mut |inner| found = found || test(inner));
    found
}

/// Whether it may read the context item, position or size.
pub(super) fn reads_focus(expr: &Expr, namespaces: &Namespaces) -> bool {
    let mut reads = match &expr.kind {
        ExprKind::Path(path) => path.is_absolute() || path.steps[0].primary().is_none(),
        ExprKind::Call(call) => match call.name.standard_function(namespaces) {
            Some("lang" | "id" | "idref" | "element-with-id" | "function-lookup") => true,
            Some("true" | "false") | None => false,
            Some(_) => call.arguments.is_empty(),
        },
        ExprKind::Postfix { suffixes, .. } => suffixes
            .iter()
            .any(|suffix| matches!(suffix, Suffix::Arrow(_))),
        ExprKind::FunctionReference { .. } | ExprKind::UnaryLookup(_) => true,
        _ => false,
    };
    expr.for_each_child(|child| {
        reads = reads || !child.new_focus && deeper(|| reads_focus(child.expr, namespaces))
    });
    reads
}

/// Whether two evaluations give the very same items, and do nothing else.
pub(super) fn is_repeatable(expr: &Expr, namespaces: &Namespaces) -> bool {
    is_repeatable_up_to_copies(expr, namespaces)
        && !any(expr, &|inner| matches!(inner.kind, ExprKind::Element(_)))
}

/// The same, except that it may construct new elements each time.
pub(super) fn is_repeatable_up_to_copies(expr: &Expr, namespaces: &Namespaces) -> bool {
    !any(expr, &|inner| match &inner.kind {
        ExprKind::Call(call) => match call.name.standard_function(namespaces) {
            Some(name) => matches!(
                name,
                "parse-xml"
                    | "parse-xml-fragment"
                    | "analyze-string"
                    | "json-to-xml"
                    | "transform"
                    | "trace"
                    | "function-lookup"
                    | "load-xquery-module"
                    | "random-number-generator"
                    | "unordered"
                    | "for-each"
                    | "for-each-pair"
                    | "filter"
                    | "fold-left"
                    | "fold-right"
                    | "apply"
                    | "sort"
            ),
            None => call.name.as_function(namespaces).namespace != XS_NAMESPACE,
        },
        ExprKind::Special(_) | ExprKind::Postfix { .. } | ExprKind::InlineFunction(_) => true,
        _ => false,
    })
}

/// Decides whether a node could be told from a copy of it (R3, R8, RG1).
struct Copies<'l, 'a> {
    lowerer: &'l Lowerer<'a>,
    scope: Scope,
    /// The variables that may hold such nodes.
    names: Vec<&'a str>,
}

impl<'a> Lowerer<'a> {
    /// Whether the variable's nodes, and those below them, are only copied or atomized in `uses`.
    /// The flag says that this is all that is done with that expression's own value.
    pub(super) fn only_copies(
        &self,
        name: &'a QName,
        uses: &[(&'a Expr, bool)],
        scope: Scope,
    ) -> bool {
        let mut copies = Copies {
            lowerer: self,
            scope,
            names: vec![&name.local],
        };
        self.policy.unfolds_views
            && uses
                .iter()
                .all(|&(expr, is_copied)| copies.allow(expr, is_copied))
    }

    pub(super) fn rest_only_copies(&self, name: &'a QName, rest: Rest<'a>, scope: Scope) -> bool {
        let mut copies = Copies {
            lowerer: self,
            scope,
            names: vec![&name.local],
        };
        self.policy.unfolds_views
            && copies.allow_clauses(rest.clauses)
            && copies.allow(rest.result, rest.usage.is_copied)
    }
}

impl<'a> Copies<'_, 'a> {
    fn is_named(&self, expr: &Expr) -> bool {
        matches!(&expr.kind, ExprKind::Variable(name) if self.names.contains(&name.local.as_str()))
    }

    fn is_mentioned(&self, expr: &Expr) -> bool {
        any(expr, &|inner| self.is_named(inner))
    }

    fn allow(&mut self, expr: &'a Expr, is_copied: bool) -> bool {
        deeper(|| match &expr.kind {
            ExprKind::Variable(_) => is_copied || !self.is_named(expr),
            ExprKind::Path(Path { steps })
                if steps
                    .first()
                    .and_then(Step::primary)
                    .is_some_and(|head| self.is_named(head)) =>
            {
                let predicates = steps.iter().flat_map(|step| &step.predicates);
                is_copied
                    && steps[1..].iter().all(goes_down)
                    && predicates
                        .into_iter()
                        .all(|it| self.stays_below(&it.expr) && !self.is_mentioned(&it.expr))
            }
            ExprKind::Flwor(flwor) if is_modelled(flwor) => {
                self.allow_clauses(&flwor.clauses) && self.allow(&flwor.result, is_copied)
            }
            ExprKind::Quantified(quantified) => {
                quantified
                    .bindings
                    .iter()
                    .all(|binding| self.allow_binding(binding))
                    && self.allow(&quantified.condition, true)
            }
            ExprKind::Special(_) | ExprKind::InlineFunction(_) | ExprKind::Flwor(_) => {
                !self.is_mentioned(expr)
            }
            ExprKind::Element(element)
                if element.inner_namespaces(&Namespaces::default()).is_some() =>
            {
                !self.is_mentioned(expr)
            }
            _ => {
                let mut allowed = true;
                expr.for_each_child(|child| {
                    let usage = self.lowerer.use_of(
                        expr,
                        child.expr,
                        self.scope,
                        Use {
                            is_copied,
                            ..Use::default()
                        },
                    );
                    allowed = allowed
                        && if child.new_focus {
                            !self.is_mentioned(child.expr)
                        } else {
                            self.allow(child.expr, usage.is_copied)
                        };
                });
                allowed
            }
        })
    }

    fn allow_binding(&mut self, binding: &'a Binding) -> bool {
        if !self.is_mentioned(&binding.value) {
            return true;
        }
        let allowed = self.allow(&binding.value, true);
        self.names.push(&binding.variable.name.local);
        allowed
    }

    fn allow_clauses(&mut self, clauses: &'a [Clause]) -> bool {
        clauses.iter().all(|clause| match &clause.kind {
            ClauseKind::For { binding, .. } => self.allow_binding(binding),
            // A path from a sequence would merge what the copies keep apart.
            ClauseKind::Let(binding) => !self.is_mentioned(&binding.value),
            ClauseKind::Where(condition) => self.allow(condition, true),
            ClauseKind::OrderBy { keys, .. } => keys.iter().all(|key| self.allow(&key.value, true)),
            _ => false,
        })
    }

    /// Whether a predicate sees only the subtree of its node, and not which node that is.
    fn stays_below(&self, predicate: &Expr) -> bool {
        !any(predicate, &|inner| {
            let mut observes = matches!(&inner.kind, ExprKind::Path(path) if path.is_absolute() || !path.steps.iter().all(goes_down));
            let own_focus = matches!(inner.kind, ExprKind::Path(_));
            inner.for_each_child(|child| {
                let usage = self
                    .lowerer
                    .use_of(inner, child.expr, self.scope, Use::ATOMIZED);
                observes |= !own_focus && !usage.is_copied;
            });
            observes || matches!(&inner.kind, ExprKind::Call(call) if call.arguments.is_empty())
        })
    }
}

pub(super) fn goes_down(step: &Step) -> bool {
    matches!(
        step.axis_and_test(),
        Some((
            Axis::Child | Axis::Descendant | Axis::Attribute | Axis::Itself,
            _
        ))
    )
}
