//! Ways of writing a constant on purpose, and shapes that need no question.

use rustc_hash::FxHashSet;

use crate::base::span::Span;
use crate::syntax::xpath::ast::*;

/// The arguments of a call of one of these functions, whatever its prefix.
fn arguments_of<'a>(expr: &'a Expr, names: &[&str]) -> Option<&'a [Expr]> {
    match &expr.unparenthesized().kind {
        ExprKind::Call(call) if names.contains(&call.name.local.as_str()) => Some(&call.arguments),
        _ => None,
    }
}

/// Whether it is made of literals alone: `true()`, `0`, `1 = 1`.
fn is_literal(expr: &Expr) -> bool {
    let mut is_literal = true;
    expr.walk(&mut |expr| {
        is_literal &= match &expr.kind {
            ExprKind::Path(_) | ExprKind::Variable(_) => false,
            ExprKind::Call(_) => arguments_of(expr, &["true", "false", "not", "boolean"]).is_some(),
            _ => true,
        };
    });
    is_literal
}

/// `.`, `self::*` or `self::node()`, which is how a `report` says "always".
fn is_the_context(expr: &Expr) -> bool {
    let Some([step]) = expr.as_path().map(|path| &path.steps[..]) else {
        return arguments_of(expr, &["current"]).is_some();
    };
    let is_itself = matches!(
        step.axis_and_test(),
        Some((Axis::Itself, NodeTest::Any | NodeTest::Kind(KindTest::Node)))
    );
    is_itself && step.separator.is_none() && step.predicates.is_empty()
}

/// The `'b'` of `@x = 'a' or 'b'`, which is a slip.
fn is_stray_constant(chain: &Expr, operand: &Expr) -> bool {
    let is_comparison = |it: &Expr| matches!(it.kind, ExprKind::Comparison(_));
    matches!(&chain.unparenthesized().kind, ExprKind::Or(it) if it.operands.iter().any(is_comparison))
        && matches!(&operand.kind, ExprKind::String(text) if !text.is_empty())
}

/// Whether the author spelled out the value of a test, or switched a part of it on or off.
pub(crate) fn is_deliberate_test(test: &Expr) -> bool {
    let is_switch = match &test.unparenthesized().kind {
        ExprKind::And(chain) | ExprKind::Or(chain) => {
            let mut operands = chain.operands.iter();
            operands.any(|it| is_deliberate_test(it) && !is_stray_constant(test, it))
        }
        _ => arguments_of(test, &["not", "boolean", "exists", "empty"])
            .is_some_and(|arguments| arguments.iter().any(is_deliberate_test)),
    };
    is_switch
        || is_literal(test)
        || is_the_context(test)
        || test.as_path().is_some_and(is_deliberate_path)
}

/// `/..` and `x[false()]` are how XPath 1.0 writes the empty sequence.
pub(crate) fn is_deliberate_path(path: &Path) -> bool {
    let is_above_root = path.is_absolute()
        && path.steps.first().is_some_and(|first| {
            let is_wild = |test: &NodeTest| !matches!(test, NodeTest::Name(_));
            !first.follows_double_slash()
                && first.axis_and_test().is_some_and(|(axis, test)| {
                    matches!(axis, Axis::Parent | Axis::Itself | Axis::Attribute) && is_wild(test)
                })
        });
    is_above_root || path.steps.iter().any(has_switch)
}

/// The operands of unions like `@* | node()`, which take whatever there is.
pub(crate) fn stock_wildcards(expr: &Expr) -> FxHashSet<Span> {
    let is_wildcard = |operand: &Expr| match operand.as_path().map(|path| &path.steps[..]) {
        Some([step]) if step.separator.is_none() && step.predicates.is_empty() => matches!(
            step.axis_and_test(),
            Some((
                Axis::Child | Axis::Attribute,
                NodeTest::Any | NodeTest::Kind(_)
            ))
        ),
        _ => false,
    };
    let mut spans = FxHashSet::default();
    expr.walk(&mut |part| {
        if let ExprKind::Union(Chain { operands, .. }) | ExprKind::Sequence(Chain { operands, .. }) = &part.kind
            && operands.iter().all(is_wildcard)
        {
            spans.extend(operands.iter().map(|it| it.span));
        }
    });
    spans
}

fn has_switch(step: &Step) -> bool {
    step.predicates
        .iter()
        .any(|predicate| match &predicate.expr.unparenthesized().kind {
            // `item[0]` is a slip.
            ExprKind::Number(number) => {
                number.value == 0.0 && !matches!(step.axis_and_test(), Some((_, NodeTest::Name(_))))
            }
            _ => is_deliberate_test(&predicate.expr) && !is_the_context(&predicate.expr),
        })
}

/// Whether a deliberate constant stands anywhere in it as a condition.
pub(crate) fn holds_switch(expr: &Expr) -> bool {
    any_part(expr, |expr| match &expr.kind {
        ExprKind::And(chain) | ExprKind::Or(chain) => {
            let mut operands = chain.operands.iter();
            operands.any(|it| is_literal(it) && !is_stray_constant(expr, it))
        }
        ExprKind::Path(path) => is_deliberate_path(path),
        _ => false,
    })
}

/// `(a and b) or not(a)`: authors spell out each case on purpose, though logic needs less.
pub(crate) fn is_case_analysis(expr: &Expr) -> bool {
    let ExprKind::Or(Chain { operands, .. }) = &expr.kind else {
        return false;
    };
    let is_negation = |expr: &Expr| match &expr.kind {
        ExprKind::Comparison(it) => matches!(
            it.operator,
            Comparator::General(Relation::NotEqual) | Comparator::Value(Relation::NotEqual)
        ),
        _ => arguments_of(expr, &["not", "empty"]).is_some(),
    };
    operands
        .iter()
        .any(|it| matches!(it.unparenthesized().kind, ExprKind::And(_)))
        && any_part(expr, is_negation)
}

/// Whether a path needs a name that another query never mentions. Such paths alone cannot contain it.
pub(crate) fn needs_other_name(path: &Expr, other: &str) -> bool {
    let mut steps = path.as_path().into_iter().flat_map(|path| &path.steps);
    steps.any(|step| matches!(step.axis_and_test(), Some((_, NodeTest::Name(name))) if !other.contains(&name.local)))
}

pub(crate) fn any_part(expr: &Expr, mut is_it: impl FnMut(&Expr) -> bool) -> bool {
    let mut is_found = false;
    expr.walk(&mut |expr| is_found = is_found || is_it(expr));
    is_found
}

/// Whether it reads its context item in a way that an atomic value allows too.
pub(crate) fn reads_bare_context(expr: &Expr) -> bool {
    let mut reads = matches!(&expr.kind, ExprKind::Path(path) if matches!(
        &path.steps[..],
        [Step { separator: None, kind: StepKind::Context, .. }]
    ));
    expr.for_each_child(|child| {
        reads = reads || !child.new_focus && reads_bare_context(child.expr)
    });
    reads
}

/// Whether more of a document can only make it true, so that a schema refutes it by what it
/// forbids and never by what it requires.
pub(crate) fn is_positive(expr: &Expr) -> bool {
    !any_part(expr, |expr| match &expr.kind {
        ExprKind::Call(call) => call.name.local != "exists",
        ExprKind::Path(path) => path.steps.iter().flat_map(|step| &step.predicates).any(
            |it| matches!(&it.expr.unparenthesized().kind, ExprKind::Number(n) if n.value != 1.0),
        ),
        ExprKind::Comparison(comparison) => !matches!(
            comparison.operator,
            Comparator::General(Relation::Equal) | Comparator::Value(Relation::Equal)
        ),
        ExprKind::IntersectExcept(_) | ExprKind::Quantified(_) | ExprKind::If { .. } => true,
        _ => false,
    })
}

/// Whether the steps only go down through elements to any last node, with no predicate but `[1]`.
pub(crate) fn is_plain_descent(steps: &[Step]) -> bool {
    steps.iter().enumerate().all(|(index, step)| {
        let is_last = index + 1 == steps.len();
        let is_top = index == 0 && step.separator.is_some_and(|it| !it.double);
        takes_all_or_first(step)
            && match step.axis_and_test() {
                Some((Axis::Child | Axis::Descendant, NodeTest::Kind(test))) => {
                    is_last
                        && !is_top
                        && matches!(test, KindTest::Node | KindTest::Text | KindTest::Comment)
                }
                Some((Axis::Child | Axis::Descendant, _)) => true,
                Some((Axis::Attribute, test)) => {
                    is_last && !is_top && !matches!(test, NodeTest::Kind(_))
                }
                _ => matches!(step.kind, StepKind::Context),
            }
    })
}

/// Whether the steps go up or aside to an element, once, and then only down.
pub(crate) fn is_plain_detour(steps: &[Step]) -> bool {
    steps.split_first().is_some_and(|(first, rest)| {
        let leaves = match first.axis_and_test() {
            Some((Axis::Itself | Axis::Attribute | Axis::Namespace, _)) | None => false,
            Some((_, NodeTest::Kind(_))) => matches!(first.kind, StepKind::Parent),
            Some(_) => true,
        };
        leaves && first.separator.is_none() && takes_all_or_first(first) && is_plain_descent(rest)
    })
}

fn takes_all_or_first(step: &Step) -> bool {
    let is_first =
        |it: &Predicate| matches!(&it.expr.kind, ExprKind::Number(it) if it.value == 1.0);
    step.predicates.iter().all(is_first)
}
