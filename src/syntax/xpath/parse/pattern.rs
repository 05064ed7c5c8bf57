//! Which expressions are XSLT 3.0 patterns. Those of 1.0 and 2.0 are among them.

use super::super::ast::*;
use crate::base::budget::deeper;
use crate::base::error::{Error, Result};
use crate::base::span::Span;

const FUNCTIONS: [&str; 5] = ["doc", "id", "element-with-id", "key", "root"];

pub(super) fn check(expr: &Expr) -> Result<()> {
    deeper(|| match &expr.kind {
        ExprKind::Union(chain) | ExprKind::IntersectExcept(chain) => {
            chain.operands.iter().try_for_each(check)
        }
        ExprKind::Parenthesized(inner) => check(inner),
        ExprKind::Path(path) => path.steps.iter().try_for_each(check_step),
        ExprKind::Variable(_) => Ok(()),
        ExprKind::Call(call) => check_call(call),
        ExprKind::Sequence(chain) | ExprKind::Or(chain) => Err(not_a_pattern(
            "`|` between a pattern's alternatives",
            chain.operators[0].1,
        )),
        _ => Err(not_a_pattern(
            "a pattern: a path, or paths joined by `|`",
            expr.span,
        )),
    })
}

fn check_step(step: &Step) -> Result<()> {
    use Axis::{Attribute, Child, Descendant, DescendantOrSelf, Itself, Namespace};
    match &step.kind {
        // The grammar has `.` only alone, but processors take `./a` and `.//a` too.
        StepKind::Context
        | StepKind::Axis {
            axis: Child | Descendant | Attribute | Itself | DescendantOrSelf | Namespace,
            ..
        } => Ok(()),
        StepKind::Primary(primary)
            if step.separator.is_none() || matches!(primary.kind, ExprKind::Parenthesized(_)) =>
        {
            check(primary)
        }
        _ => Err(not_a_pattern(
            "a downward step; a pattern allows others only in predicates",
            step.head,
        )),
    }
}

fn check_call(call: &Call) -> Result<()> {
    if !FUNCTIONS.contains(&call.name.local.as_str()) {
        let wanted = format!(
            "a step, or one of the functions a pattern may start with ({})",
            FUNCTIONS.join(", ")
        );
        return Err(not_a_pattern(&wanted, call.name.span));
    }
    let simple = |argument: &&Expr| {
        matches!(
            argument.kind,
            ExprKind::String(_) | ExprKind::Number(_) | ExprKind::Variable(_)
        )
    };
    match call.arguments.iter().find(|argument| !simple(argument)) {
        Some(argument) => Err(not_a_pattern(
            "a literal or a variable as an argument in a pattern",
            argument.span,
        )),
        None => Ok(()),
    }
}

fn not_a_pattern(wanted: &str, span: Span) -> Error {
    Error::syntax(format!("expected {wanted}"), span)
}
