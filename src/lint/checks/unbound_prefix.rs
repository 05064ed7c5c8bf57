//! `unbound-prefix`: a prefix with no namespace declaration in scope.

use super::Subject;
use crate::base::budget::deeper;
use crate::base::name::Namespaces;
use crate::base::span::Span;
use crate::engine::nearest;
use crate::lint::analysis::names::{NameKind, own_names};
use crate::lint::find::Site;
use crate::lint::finding::{Check, Finding, Suggestion};
use crate::syntax::xpath::ast::{Expr, ExprKind};
use crate::syntax::xpath::lexer::{is_name_character, word_length};

pub(super) const CHECK: Check = Check::error(
    "unbound-prefix",
    "A prefix has no namespace declaration in scope.",
);

pub(super) fn check(Subject { site, .. }: Subject) -> Vec<Finding> {
    let finding = |(prefix, span): (&str, Span)| {
        let mut finding = Finding::new(
            CHECK,
            site,
            span,
            format!("the prefix `{prefix}` is not bound"),
        );
        let bound = site.statics.namespaces.iter().map(|(prefix, _)| prefix);
        let near = nearest(
            prefix,
            bound.filter(|it| !it.is_empty() && !it.starts_with("xs")),
        );
        let near = near.filter(|&(distance, _)| distance == 1 && prefix.len() > 2);
        finding.suggestion = near.map(|(_, prefix)| Suggestion::of(prefix));
        finding.help = Some(match site.slot.split(':').next() {
            Some("sch") => format!(
                "bind it with <ns prefix=\"{prefix}\" uri=\"…\"/>; an xmlns attribute does not reach expressions"
            ),
            Some("xquery") => format!("bind it with `declare namespace {prefix} = \"…\";`"),
            _ => format!("bind it with xmlns:{prefix}=\"…\""),
        });
        finding
    };
    let unbound = unbound(site)
        .into_iter()
        .filter(|_| !site.statics.tolerates_errors);
    unbound.map(finding).collect()
}

/// The first use of each unbound prefix.
pub(super) fn unbound(site: &Site) -> Vec<(&str, Span)> {
    let mut found = Vec::new();
    if let Some(expr) = site.expr().filter(|_| site.statics.knows_prefixes) {
        collect(expr, &site.statics.namespaces, site, &mut found);
    }
    found.sort();
    found.dedup_by_key(|(prefix, _)| *prefix);
    found.retain(|(prefix, _)| !(site.statics.is_xquery && is_predeclared(prefix, site.text())));
    found
}

/// Whether eXist or BaseX knows the prefix, or the module shows by a call that its processor does.
fn is_predeclared(prefix: &str, module: &str) -> bool {
    let start = format!("{prefix}:");
    ["exist", "http", "output", "rest"].contains(&prefix)
        || module.match_indices(&start).any(|(at, _)| {
            let rest = &module[at + start.len()..];
            !module[..at].ends_with(is_name_character) && rest[word_length(rest)..].starts_with('(')
        })
}

fn collect<'a>(expr: &'a Expr, outer: &Namespaces, site: &Site, found: &mut Vec<(&'a str, Span)>) {
    let inner = match &expr.kind {
        ExprKind::Element(element) => element.inner_namespaces(outer),
        _ => None,
    };
    let namespaces = inner.as_ref().unwrap_or(outer);
    for name in own_names(expr) {
        // XQuery processors predeclare the prefixes of their own modules.
        let may_be_predeclared = site.statics.is_xquery
            && (name.kind == NameKind::Function || matches!(expr.kind, ExprKind::Variable(_)));
        if let Some(prefix) = name.qualifier.prefix().filter(|_| !may_be_predeclared)
            && prefix != "xml"
            && !namespaces.iter().any(|(bound, _)| bound == prefix)
        {
            found.push((
                prefix,
                Span::new(name.span.start, name.span.start + prefix.len()),
            ));
        }
    }
    deeper(|| expr.for_each_child(|child| collect(child.expr, namespaces, site, found)));
}
