//! Where a query may raise an error, so that a rewrite can be shown to expose none.
//!
//! Evaluation is taken to go from left to right, and `and` and `or` to stop when they can.

use crate::pattern::tree::reading::*;
use crate::pattern::typing::Typing;
use crate::syntax::xpath::ast::*;
use crate::syntax::xpath::key::Key;

/// A part that may fail.
pub(super) struct Hazard {
    /// The expression that fails; none for casting a node's value to a number.
    pub cause: Option<Key>,
    /// A path to the nodes at which it is evaluated and has something to fail on.
    pub nodes: String,
}

pub(super) fn hazards(site: &Expr, text: &str, typing: Typing) -> Vec<Hazard> {
    let mut finder = Finder {
        text,
        typing,
        found: Vec::new(),
    };
    finder.expression(site, ".");
    finder.found
}

/// Whether `/`, which fails in a tree without a document node, is left with fewer tests for one.
pub(super) fn loses_root_guard(old: &Expr, new: &Expr) -> bool {
    let survey = |expr: &Expr| {
        let (mut guards, mut has_root) = (0, false);
        expr.walk(&mut |part| {
            if let ExprKind::Path(path) = &part.kind {
                has_root |= path.is_absolute() && part.span != expr.span;
                let tests = path.steps.iter().filter_map(Step::axis_and_test);
                guards += tests
                    .filter(|it| matches!(it.1, NodeTest::Kind(KindTest::Document(_))))
                    .count();
            }
        });
        (guards, has_root)
    };
    let ((before, _), (after, has_root)) = (survey(old), survey(new));
    has_root && after < before
}

struct Finder<'a> {
    text: &'a str,
    typing: Typing<'a>,
    found: Vec<Hazard>,
}

impl Finder<'_> {
    /// `focus` is a path to the nodes at which the expression is evaluated.
    fn expression(&mut self, expr: &Expr, focus: &str) {
        let expr = expr.unparenthesized();
        if !self.typing.may_fail_as_test(expr) {
            return;
        }
        match Form::of(expr, self.typing) {
            Form::Path(path) => _ = self.path(path, focus),
            Form::Wrapper(wrapper) => self.expression(wrapper.argument, focus),
            Form::Value(test) => {
                let nodes = self.path(test.path, focus);
                self.found.extend(
                    test.casts(self.typing)
                        .then_some(Hazard { cause: None, nodes }),
                );
            }
            Form::Chain(chain) => {
                let mut focus = focus.to_owned();
                for operand in &chain.operands {
                    self.expression(operand, &focus);
                    match expr.kind {
                        ExprKind::And(_) => {
                            focus += &format!("[boolean({})]", operand.span.text(self.text))
                        }
                        ExprKind::Or(_) => {
                            focus += &format!("[not({})]", operand.span.text(self.text))
                        }
                        _ => {}
                    }
                }
            }
            Form::Opaque => self.opaque(expr, focus),
        }
    }

    fn opaque(&mut self, expr: &Expr, focus: &str) {
        let nodes = match self.culprit(expr) {
            Some(path) => format!("{focus}[{}]", path.span.text(self.text)),
            None => focus.to_owned(),
        };
        self.found.push(Hazard {
            cause: Some(expr.key(self.typing.namespaces)),
            nodes,
        });
    }

    /// Returns a path to the nodes that the path selects.
    fn path(&mut self, path: &Path, focus: &str) -> String {
        let mut nodes = if path.is_absolute() {
            format!("{focus}/ancestor-or-self::node()[not(..)]")
        } else {
            focus.to_owned()
        };
        for step in &path.steps {
            if step.follows_double_slash() {
                nodes += "/descendant-or-self::node()";
            }
            step.primary()
                .into_iter()
                .for_each(|primary| self.expression(primary, &nodes));
            nodes = nodes + "/" + step.head.text(self.text);
            for Predicate { expr, span } in &step.predicates {
                if !self.typing.is_positional(expr) {
                    self.expression(expr, &nodes);
                } else if self.typing.may_fail_as_test(expr) {
                    self.opaque(expr, &nodes);
                }
                nodes += span.text(self.text);
            }
        }
        nodes
    }

    /// A path in the expression without whose nodes it cannot fail.
    fn culprit<'e>(&self, expr: &'e Expr) -> Option<&'e Expr> {
        let is_string = |expr: &Expr| matches!(expr.kind, ExprKind::String(_));
        let is_safe_path = |expr: &Expr| {
            matches!(Form::of(expr, self.typing), Form::Path(_)) && !self.typing.may_fail(expr)
        };
        let text = |expr: &'e Expr| {
            let mut inner = expr;
            while let Some((
                "normalize-space" | "string" | "upper-case" | "lower-case",
                [argument],
            )) = standard_call(inner, self.typing)
            {
                inner = argument;
            }
            Some(inner).filter(|inner| is_safe_path(inner))
        };
        match (&expr.kind, standard_call(expr, self.typing)) {
            (_, Some(("contains" | "starts-with" | "ends-with", [whole, part])))
                if is_string(part) =>
            {
                text(whole)
            }
            (_, Some(("string-length" | "number", [argument]))) => text(argument),
            (ExprKind::Comparison(comparison), _) => match (&comparison.left, &comparison.right) {
                (other, literal) | (literal, other) if is_string(literal) => text(other),
                (other, literal) | (literal, other) if is_literal(literal) => {
                    match standard_call(other, self.typing) {
                        Some(("string-length" | "number", [argument])) => text(argument),
                        _ => Some(other).filter(|other| is_safe_path(other)),
                    }
                }
                _ => None,
            },
            _ => text(expr),
        }
    }
}
