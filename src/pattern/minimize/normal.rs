//! The adorned normal form, written as XPath.
//!
//! A run of wildcards that do not branch only says how many nodes lie between its ends: exactly so
//! many, or, if any edge of the run is `//`, at least so many. The form puts that `//` last, so the
//! adorned edge "at least two nodes between" reads `a/*/*//b`.

use super::{Dialect, Method};
use crate::base::answer::{Explanation, Rewrite};
use crate::base::error::{Error, Result};
use crate::base::options::Language;
use crate::knowledge::setting::Setting;
use crate::pattern::tree::pure::Pattern;
use crate::pattern::tree::reading::barrier;
use crate::pattern::typing::Typing;
use crate::syntax::splice::{Edit, apply};
use crate::syntax::xpath::ast::*;

pub(crate) fn normalize(query: &str, setting: Setting) -> Result<Rewrite> {
    let options = setting.options;
    Method::named(options)?;
    if options
        .to
        .is_some_and(|language| language != Language::XPath)
    {
        return Err(Error::request(
            "the normal form of XPath can only be printed as XPath",
        ));
    }
    let expr = Dialect::XPath.parse(query, options.kind, setting)?;
    let (text, sentence) = match Pattern::of(&expr, query, options.kind, &options.namespaces) {
        Some(pattern) => (
            adorned(pattern).to_xpath(),
            "The query is a tree pattern, so its branches are sorted too.",
        ),
        None => (
            apply(query, slashes_moved(&expr, Typing::new(options))),
            "The query is no tree pattern, so the rest of it stays as written.",
        ),
    };
    let sentences = [
        "Each run of wildcards that do not branch has its `//` last.",
        sentence,
    ]
    .map(str::to_owned)
    .into();
    let explanation = options.explain.then(|| Explanation {
        sentences,
        ..Explanation::default()
    });
    let size = expr.size();
    Ok(Rewrite {
        query: text,
        size_before: size,
        size,
        explanation,
        ..Rewrite::default()
    })
}

fn adorned(mut pattern: Pattern) -> Pattern {
    for (id, branches) in pattern.branches().into_iter().enumerate().skip(1) {
        let is_passage = pattern.nodes[id].label.name.is_none() && pattern.output != Some(id);
        if let ([only], true) = (&branches[..], is_passage && pattern.nodes[id].is_descendant)
            && !pattern.nodes[*only].label.is_attribute()
        {
            pattern.nodes[id].is_descendant = false;
            pattern.nodes[*only].is_descendant = true;
        }
    }
    pattern
}

/// The same within each path of any query, by moving slashes.
fn slashes_moved(query: &Expr, typing: Typing) -> Vec<Edit> {
    let is_child = |step: &Step| matches!(step.axis_and_test(), Some((Axis::Child, _)));
    let is_passage = |step: &Step| {
        matches!(step.axis_and_test(), Some((Axis::Child, NodeTest::Any)))
            && step.predicates.is_empty()
    };
    let mut edits = Vec::new();
    query.walk(&mut |expr| {
        let ExprKind::Path(Path { steps }) = &expr.kind else {
            return;
        };
        let mut is_carried = false;
        for (index, step) in steps.iter().enumerate() {
            let Some(slash) = step.separator else {
                continue;
            };
            let is_deep = slash.double || is_carried;
            is_carried = is_deep
                && is_passage(step)
                && steps
                    .get(index + 1)
                    .is_some_and(|next| is_child(next) && barrier(next, typing) == 0);
            if slash.double != (is_deep && !is_carried) {
                edits.push(Edit::replace(
                    slash.span,
                    if slash.double { "/" } else { "//" },
                ));
            }
        }
    });
    edits
}
