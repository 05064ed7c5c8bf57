//! The edits that take a part out of a query and leave the rest as it was written.

use crate::base::span::Span;
use crate::pattern::tree::reading::Need;
use crate::pattern::typing::{Type, Typing};
use crate::syntax::splice::Edit;
use crate::syntax::xpath::ast::*;

const SPACE: [char; 4] = [' ', '\t', '\r', '\n'];

/// Deletes the span and the white space before it.
pub(super) fn delete(span: Span, text: &str) -> Edit {
    Edit::delete(Span::new(
        text[..span.start].trim_end_matches(SPACE).len(),
        span.end,
    ))
}

/// Deletes some operands of a chain, but not all, each with an operator.
pub(super) fn drop_operands(
    expr: &Expr,
    is_dropped: &[bool],
    need: Need,
    typing: Typing,
    text: &str,
) -> Vec<Edit> {
    let Some(Chain {
        operands,
        operators,
    }) = expr.as_chain()
    else {
        return Vec::new();
    };
    let mut edits = Vec::new();
    let mut kept = Vec::new();
    for (index, operand) in operands.iter().enumerate() {
        if !is_dropped[index] {
            kept.push(operand);
        } else if !kept.is_empty() {
            edits.push(delete(operators[index - 1].1.to(operand.span), text));
        } else if let Some((_, operator)) = operators.get(index) {
            let end = text.len() - text[operator.end..].trim_start_matches(SPACE).len();
            edits.push(Edit::delete(Span::new(operand.span.start, end)));
        }
    }
    let is_logical = matches!(expr.kind, ExprKind::And(_) | ExprKind::Or(_));
    match kept[..] {
        [only] if is_logical && !stands_for_its_truth(only, need, typing) => {
            edits.extend(wrap("boolean(", only.span))
        }
        // A lone slash would take a following `and` or `*` as its step.
        [.., last] if is_dropped.last() == Some(&true) && last.span.text(text).ends_with('/') => {
            edits.extend(wrap("(", last.span));
        }
        _ => {}
    }
    edits
}

fn stands_for_its_truth(expr: &Expr, need: Need, typing: Typing) -> bool {
    match need {
        Need::Truth => true,
        Need::Predicate => !typing.type_of(expr).may_be_number(),
        Need::Sequence | Need::Existence => typing.type_of(expr) == Type::Boolean,
    }
}

fn wrap(opening: &str, span: Span) -> [Edit; 2] {
    [(span.start, opening), (span.end, ")")]
        .map(|(at, text)| Edit::replace(Span::new(at, at), text))
}

/// Takes conjuncts out of nested chains of `and`.
pub(super) struct ConjunctCutter<'a> {
    pub is_dropped: &'a dyn Fn(Span) -> bool,
    pub typing: Typing<'a>,
    pub text: &'a str,
}

impl ConjunctCutter<'_> {
    pub fn drops_all(&self, expr: &Expr) -> bool {
        let expr = expr.unparenthesized();
        match &expr.kind {
            ExprKind::And(chain) => chain.operands.iter().all(|operand| self.drops_all(operand)),
            _ => (self.is_dropped)(expr.span),
        }
    }

    /// Adds the edits for a conjunction of which something stays.
    pub fn cut(&self, expr: &Expr, need: Need, edits: &mut Vec<Edit>) {
        let expr = expr.unparenthesized();
        let ExprKind::And(chain) = &expr.kind else {
            return;
        };
        let is_dropped: Vec<bool> = chain
            .operands
            .iter()
            .map(|operand| self.drops_all(operand))
            .collect();
        edits.extend(drop_operands(
            expr,
            &is_dropped,
            need,
            self.typing,
            self.text,
        ));
        let kept = chain
            .operands
            .iter()
            .zip(&is_dropped)
            .filter(|(_, dropped)| !**dropped);
        let need = if kept.clone().count() == 1 {
            need
        } else {
            Need::Truth
        };
        kept.for_each(|(operand, _)| self.cut(operand, need, edits));
    }
}
