//! What the three checks for redundancy share: the minimizer's changes as findings with a fix.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Subject, redundant_branch, redundant_navigation, redundant_predicate};
use crate::base::answer::{Change, ChangeKind, Proof};
use crate::base::question::Question;
use crate::base::span::Span;
use crate::lint::analysis::World;
use crate::lint::analysis::idiom::{any_part, holds_switch, is_case_analysis};
use crate::lint::find::Site;
use crate::lint::finding::{Check, Finding, Fix};
use crate::lint::source::Place;
use crate::pattern::decide::Query;
use crate::pattern::minimize::{Dialect, Focus, Policy, minimize_part};
use crate::syntax::splice::{Edit, apply, apply_within};
use crate::syntax::xpath::ast::{Expr, ExprKind};
use crate::xml::lexical::collapse_space;

/// Operands and predicates in an expression that is always searched.
const SEARCHED_PARTS: usize = 8;

pub(super) struct Reduction {
    pub changes: Vec<Change>,
    pub edits: Vec<Edit>,
    /// The part of the site that `replacement` stands for.
    pub span: Span,
    pub proof: Option<Proof>,
    /// Why the edits may change the behaviour after all.
    pub caveat: Option<&'static str>,
}

pub(super) fn check(subject: Subject) -> Vec<Finding> {
    let wants = |check: &Check| subject.asker.profile.selects(check);
    let mut findings = Vec::new();
    if wants(&redundant_navigation::CHECK) {
        let reduction = redundant_navigation::reduce(subject);
        findings.extend(
            reduction
                .into_iter()
                .flat_map(|it| report(subject, it, World::Documents)),
        );
    }
    if wants(&redundant_predicate::CHECK) || wants(&redundant_branch::CHECK) {
        let mut worlds = subject.worlds(&subject.survey.focus);
        let found =
            worlds.find_map(|world| Some(report(subject, in_paths(subject, world)?, world)));
        let collapsed = findings.first().map(|it| it.place.line());
        findings.extend(
            found
                .into_iter()
                .flatten()
                .filter(|it| Some(it.place.line()) != collapsed),
        );
    }
    findings
}

fn in_paths(subject: Subject, world: World) -> Option<Reduction> {
    let expr = subject.site.expr()?;
    if !any_part(expr, has_alternatives) || holds_switch(expr) {
        return None;
    }
    let is_template = subject.site.slot == "xsl:template/@match";
    let keeps_priority = is_template && !subject.site.states_priority;
    let mut reduction = reduce(subject, world, keeps_priority).or_else(|| {
        keeps_priority.then(|| redundant_branch::of_higher_priority(subject, world))?
    })?;
    let may_hand_on = (subject.program.ranking).is_none_or(|it| it.hands_on.contains(&subject.id));
    if is_template
        && may_hand_on
        && reduction
            .changes
            .iter()
            .any(|it| it.kind == ChangeKind::Branch)
    {
        reduction.caveat = Some("`xsl:next-match` may run this template once for each branch");
    }
    if subject.site.is_watched {
        reduction.caveat = Some("it may raise an error that `xsl:catch` waits for");
    }
    if world == World::Schema {
        reduction.caveat = Some("it still matters on a document that is not valid");
    }
    Some(reduction)
}

fn has_alternatives(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Path(path) => path.steps.iter().any(|step| !step.predicates.is_empty()),
        kind => matches!(
            kind,
            ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Union(_)
        ),
    }
}

/// Whether to try the removal of each part exactly, beyond what the polynomial rules find.
///
/// That takes a search for each part, so a large expression needs a sign that one may succeed.
fn merits_search(subject: Subject, expr: &Expr) -> bool {
    let mut parts = 0;
    expr.walk(&mut |expr| {
        parts += match &expr.kind {
            ExprKind::And(chain) | ExprKind::Or(chain) | ExprKind::Union(chain) => {
                chain.operands.len()
            }
            ExprKind::Path(path) => path.steps.iter().map(|step| step.predicates.len()).sum(),
            _ => 0,
        };
    });
    let is_small = parts <= SEARCHED_PARTS && !any_part(expr, is_case_analysis);
    is_small
        || any_part(expr, |expr| {
            repeats_a_part(subject, expr) || redundant_branch::has_covered_branch(subject, expr)
        })
}

fn repeats_a_part(subject: Subject, expr: &Expr) -> bool {
    let (ExprKind::And(chain) | ExprKind::Or(chain) | ExprKind::Union(chain)) = &expr.kind else {
        return false;
    };
    let mut seen = FxHashSet::default();
    !chain
        .operands
        .iter()
        .all(|it| seen.insert(it.key(&subject.site.statics.namespaces)))
}

/// What the minimizer removes, if it removes the same under each version of XPath.
pub(super) fn reduce(subject: Subject, world: World, keeps_priority: bool) -> Option<Reduction> {
    let (site, focus, asker) = (subject.site, &subject.survey.focus, subject.asker);
    let (expr, statics) = (
        site.expr().filter(|_| site.statics.is_modelled)?,
        &site.statics,
    );
    let policy = Policy {
        dialect: if statics.is_xquery {
            Dialect::XQuery
        } else {
            Dialect::XPath
        },
        focus: Focus {
            is_node: focus.is_node,
            is_foreign: world == World::Trees,
        },
        keeps_priority,
        only_redundant: true,
    };
    let is_searched = merits_search(subject, expr);
    let mut results = statics.versions.iter().map(|&version| {
        let mut options = asker.options(statics, site.role.kind(), version);
        options.explain = false;
        options.method = (!is_searched).then(|| "simulation".to_owned());
        let context = focus.path_in(statics).filter(|_| world == World::Schema);
        options.context = context.map(|it| it.to_string());
        let setting = asker.setting(&options, world);
        let minimized = minimize_part(expr, site.text(), policy, setting).ok();
        setting.budget.check().unwrap_or_else(|_| asker.give_up());
        minimized.filter(|it| !it.changes.is_empty())
    });
    let first = results.next()??;
    results
        .all(|other| other.is_some_and(|it| it.edits == first.edits))
        .then(|| Reduction {
            proof: asker
                .profile
                .explain
                .then(|| equivalence(subject, &first.edits, world))
                .flatten(),
            changes: first.changes,
            edits: first.edits,
            span: expr.span,
            caveat: None,
        })
}

fn equivalence(subject: Subject, edits: &[Edit], world: World) -> Option<Proof> {
    let site = subject.site;
    let (expr, kind) = (site.expr()?, site.role.kind());
    let source = apply_within(site.text(), expr.span, edits.iter().cloned());
    let after = site.statics.parse(&source, kind).ok()?;
    let question = Question::Equivalent(
        Query {
            expr,
            source: site.text(),
        },
        Query {
            expr: &after,
            source: &source,
        },
    );
    (subject
        .asker
        .proves(question, kind, &subject.survey.focus, &site.statics, world))?
    .proof
}

fn report(subject: Subject, reduction: Reduction, world: World) -> Vec<Finding> {
    let site = subject.site;
    let replacement = apply_within(site.text(), reduction.span, reduction.edits.iter().cloned());
    let edits = file_edits(site, &reduction.edits).filter(|_| reduction.caveat.is_none());
    // The changes of a collapse, or those of one sort to one line, hang together, so they make one finding.
    let is_collapse = reduction
        .changes
        .first()
        .is_some_and(|it| it.kind == ChangeKind::Navigation);
    let span = |change: &Change| Span::new(change.span.start, change.span.end);
    let line = |change: &Change| site.place(span(change)).line();
    let lines: Vec<_> = reduction
        .changes
        .chunk_by(|one, other| {
            is_collapse
                || (line(one), &check_for(one).name) == (line(other), &check_for(other).name)
        })
        .collect();
    let findings = lines.len();
    let fix = edits.map(|edits| Arc::new(Fix { edits, findings }));
    let finding = |changes: &[Change]| {
        let first = &changes[0];
        let mut finding = Finding::new(
            check_for(first),
            site,
            span(first),
            as_finding(&first.message),
        );
        finding.replacement = Some(replacement.clone());
        finding
            .notes
            .extend(changes[1..].iter().map(|it| as_finding(&it.message)));
        finding
            .notes
            .extend(reduction.caveat.map(|it| format!("not fixed, as {it}")));
        finding.proof.clone_from(&reduction.proof);
        finding.fix.clone_from(&fix);
        subject.qualify(finding, world)
    };
    lines.into_iter().map(finding).collect()
}

fn check_for(change: &Change) -> Check {
    match change.kind {
        ChangeKind::Branch | ChangeKind::Empty => redundant_branch::CHECK,
        ChangeKind::Predicate => redundant_predicate::CHECK,
        ChangeKind::Navigation => redundant_navigation::CHECK,
    }
}

/// The minimizer says what it did, and a finding says what is so.
fn as_finding(change: &str) -> String {
    let removal = change
        .strip_prefix("removed ")
        .and_then(|it| it.split_once("`: "));
    let message = removal.map(|(part, reason)| format!("{part}` is redundant: {reason}"));
    collapse_space(message.as_deref().unwrap_or(change))
}

/// The edits as edits of files, each as small as it can be, if all of them can be made there.
fn file_edits(site: &Site, edits: &[Edit]) -> Option<Vec<(Place, String)>> {
    let source = site.text();
    let with_spaces = |(index, edit): (usize, &Edit)| {
        // Splicing adds a space where tokens would run together, so take the text from a splice.
        let start = index
            .checked_sub(1)
            .map_or(0, |before| edits[before].span.end);
        let end = edits
            .get(index + 1)
            .map_or(source.len(), |next| next.span.start);
        let spliced = apply_within(source, Span::new(start, end), [edit.clone()]);
        let text = spliced.get(edit.span.start - start..spliced.len() - (end - edit.span.end))?;
        Some((edit.span, text.to_owned()))
    };
    let exact: Vec<_> = edits
        .iter()
        .enumerate()
        .map(with_spaces)
        .collect::<Option<_>>()?;
    let mut result = source.to_owned();
    exact
        .iter()
        .rev()
        .for_each(|(span, text)| result.replace_range(span.range(), text));
    if result != apply(source, edits.iter().cloned()) {
        return None;
    }
    let mapped = exact
        .iter()
        .flat_map(|(span, text)| narrowed(source, *span, text));
    mapped
        .map(|(span, text)| site.source.edit(span, text))
        .collect()
}

/// Where the new text is a part of the old, only what lies around it goes, so its spelling stays.
fn narrowed<'a>(source: &str, span: Span, text: &'a str) -> Vec<(Span, &'a str)> {
    let Some(at) = span.text(source).find(text).filter(|_| !text.is_empty()) else {
        return vec![(span, text)];
    };
    let kept = Span::new(span.start + at, span.start + at + text.len());
    let around = [
        Span::new(span.start, kept.start),
        Span::new(kept.end, span.end),
    ];
    around
        .into_iter()
        .filter(|it| it.start < it.end)
        .map(|it| (it, ""))
        .collect()
}
