//! The default priorities of XSLT patterns, which a rewrite may change.

use super::draft::Draft;
use crate::base::options::XPathVersion;
use crate::pattern::tree::terms::excerpt;
use crate::syntax::xpath::ast::*;

/// The branches of a pattern. Each is a template rule with a priority of its own.
pub(crate) fn branches(pattern: &Expr) -> Vec<&Expr> {
    let pattern = pattern.unparenthesized();
    match &pattern.kind {
        ExprKind::Union(chain) => chain.operands.iter().flat_map(branches).collect(),
        _ => vec![pattern],
    }
}

/// The priority of one branch in a template that states none.
pub(crate) fn default_priority(branch: &Expr, version: XPathVersion) -> f64 {
    if let ExprKind::IntersectExcept(Chain { operands, .. }) = &branch.unparenthesized().kind {
        return operands
            .first()
            .map_or(0.5, |first| default_priority(first, version));
    }
    match branch.as_path().map(|path| &path.steps[..]) {
        Some([]) if version != XPathVersion::V1_0 => -0.5,
        Some(
            [
                Step {
                    separator: None,
                    kind,
                    predicates,
                    ..
                },
            ],
        ) => match (kind, predicates.is_empty()) {
            (StepKind::Context, true) => -1.0,
            (StepKind::Context, false) => 1.0,
            (StepKind::Axis { test, .. }, true) => test_priority(test),
            _ => 0.5,
        },
        _ => 0.5,
    }
}

fn test_priority(test: &NodeTest) -> f64 {
    match test {
        NodeTest::Name(_) => 0.0,
        NodeTest::InNamespace(_) | NodeTest::WithLocal(_) => -0.25,
        NodeTest::Any => -0.5,
        NodeTest::Kind(kind) => kind_priority(kind),
    }
}

fn kind_priority(test: &KindTest) -> f64 {
    match test {
        KindTest::ProcessingInstruction(Some(_)) => 0.0,
        KindTest::Document(Some(element)) => kind_priority(element),
        KindTest::SchemaElement(_) | KindTest::SchemaAttribute(_) => 0.25,
        KindTest::Element(named) | KindTest::Attribute(named) => {
            match (&named.name, &named.type_name) {
                (Some(_), Some(_)) => 0.25,
                (None, None) => -0.5,
                _ => 0.0,
            }
        }
        _ => -0.5,
    }
}

pub(super) fn priorities(pattern: &Expr, version: XPathVersion) -> Vec<f64> {
    branches(pattern)
        .iter()
        .map(|branch| default_priority(branch, version))
        .collect()
}

/// Warns of each branch of `before` whose nodes `after` may match with another priority.
pub(super) fn notes(
    before: &Expr,
    after: &Expr,
    draft: &Draft,
    version: XPathVersion,
) -> Vec<String> {
    let kept: Vec<_> = branches(after)
        .iter()
        .map(|it| {
            (
                draft.in_source(it.span).start,
                default_priority(it, version),
            )
        })
        .collect();
    let lowest = kept
        .iter()
        .map(|&(_, priority)| priority)
        .fold(f64::INFINITY, f64::min);
    let note = |branch: &Expr| {
        let old = default_priority(branch, version);
        let text = excerpt(branch.span.text(draft.source()));
        let next = kept.get(kept.partition_point(|&(start, _)| start < branch.span.start));
        match next.filter(|&&(start, _)| start < branch.span.end) {
            Some(&(_, new)) if new != old => Some(format!(
                "the default priority of `{text}` changes from {old} to {new}; state priority=\"{old}\" to keep it"
            )),
            None if lowest < old => Some(format!(
                "`{text}` had the default priority {old}, and what now matches its nodes may have a lower one"
            )),
            _ => None,
        }
    };
    branches(before).into_iter().filter_map(note).collect()
}
