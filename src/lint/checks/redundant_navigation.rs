//! `redundant-navigation`: XQuery that walks again to nodes that it has already bound.

use super::Subject;
use super::redundancy::Reduction;
use crate::base::answer::{Change, ChangeKind, Proof};
use crate::base::options::{Kind, Language, XPathVersion};
use crate::lint::analysis::World;
use crate::lint::finding::Check;
use crate::next::{Collapsed, collapse_only};
use crate::syntax::splice::apply_within;

pub(super) const CHECK: Check = Check::warning(
    "redundant-navigation",
    "An XQuery navigates again to nodes that it has already bound.",
);

pub(super) fn reduce(subject: Subject) -> Option<Reduction> {
    let site = subject.site;
    let span = site.expr().filter(|_| site.statics.is_xquery)?.span;
    let mut all = subject
        .program
        .collapses
        .get_or_init(|| collapse(subject))
        .iter();
    let found = all.find(|it| it.edits.iter().any(|edit| span.covers(edit.span)))?;
    // The minimizer also unfolds views and unused variables, which are no defects.
    let is_collapse = |it: &&Change| it.message.starts_with("removed the navigation");
    let mut changes = found.changes.clone();
    changes.sort_by_key(|it| (!is_collapse(&it), it.span.start));
    changes.first().filter(is_collapse)?;
    let comments = |text: &str| text.matches("(:").count();
    let after = apply_within(site.text(), span, found.edits.iter().cloned());
    let caveat = if changes.iter().any(|it| it.kind == ChangeKind::Empty) {
        Some("that would also remove a dead path")
    } else if found.needs_later_version {
        Some("the new clauses need XQuery 3.1")
    } else {
        (comments(&after) < comments(span.text(site.text()))).then_some("that would lose a comment")
    };
    let mut edits = found.edits.clone();
    edits.sort_by_key(|edit| edit.span);
    let proof = || {
        Proof::new(
            "the result is equivalent to the query",
            "each-change",
            found.proofs.clone(),
        )
    };
    Some(Reduction {
        changes,
        edits,
        span,
        proof: subject.asker.profile.explain.then(proof),
        caveat,
    })
}

fn collapse(Subject { site, asker, .. }: Subject) -> Vec<Collapsed> {
    let mut options = asker.options(&site.statics, Kind::Select, XPathVersion::V3_1);
    (options.language, options.keep_order) = (Language::XQuery, true);
    let setting = asker.setting(&options, World::Documents);
    let found = collapse_only(site.text(), setting).unwrap_or_default();
    setting.budget.check().unwrap_or_else(|_| asker.give_up());
    found
}
