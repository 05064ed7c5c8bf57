//! A site under trial, and what to tell the user of a change to it.

use super::Parsed;
use super::candidates::{Action, Candidate, Candidates};
use super::judge::{Judge, Judged};
use super::sites::{Site, Trail};
use crate::base::answer::{ChangeKind, Proof};
use crate::base::options::Kind;
use crate::base::span::Span;
use crate::knowledge::constraint::Constraint;
use crate::pattern::decide::{Proved, Query};
use crate::pattern::tree::reading::Form;
use crate::pattern::tree::terms::excerpt;
use crate::pattern::typing::Typing;
use crate::syntax::splice::{Edit, apply_within};
use crate::syntax::xpath::ast::*;

/// A site as an expression of its own.
pub(super) struct Trial<'a> {
    pub site: &'a Site<'a>,
    pub old: Parsed,
    pub judge: Judge<'a>,
}

/// A proved change, in the offsets of its trial.
pub(super) struct Found {
    pub kind: ChangeKind,
    pub span: Span,
    pub edits: Vec<Edit>,
    /// What is done to the span, in the words before it and after it, and why that is right.
    pub verb: (&'static str, String),
    pub reason: &'static str,
    pub proof: Option<Proof>,
}

pub(super) fn describe(
    trial: &Trial,
    candidate: &Candidate,
    proved: Proved,
    is_relaxed: bool,
) -> Judged<Found> {
    let (removed, same) = (("removed", String::new()), "the answers stay the same");
    let reshaped = |before, after: &str| (ChangeKind::Navigation, (before, after.to_owned()), same);
    let (kind, verb, reason) = match &candidate.action {
        Action::Remove | Action::RemoveSelf { .. } => (
            ChangeKind::Predicate,
            removed,
            "the answers are the same without it",
        ),
        Action::RemoveBranch(branch, trail) if is_dead(trial, branch, trail)? => {
            (ChangeKind::Empty, removed, "it can have no answer")
        }
        Action::RemoveBranch(..) => (ChangeKind::Branch, removed, "the rest covers it"),
        Action::Contract => reshaped("left out the step", ""),
        Action::Narrow => reshaped("moved the test of", " into its step"),
        Action::TurnBack => reshaped("replaced the way down and back by", " with a predicate"),
        Action::Merge(target) => reshaped(
            "merged",
            &format!(
                " into its sibling `{}`",
                excerpt(target.text(&trial.old.text))
            ),
        ),
    };
    let reason = if is_relaxed {
        "the answers stay within the wider query"
    } else {
        reason
    };
    Ok(Found {
        kind,
        span: candidate.span,
        edits: candidate.edits.clone(),
        verb,
        reason,
        proof: proved.proof,
    })
}

fn is_dead(Trial { old, judge, site }: &Trial, part: &Expr, trail: &Trail) -> Judged<bool> {
    let start = judge.context.as_ref().map(|context| context.text.as_str());
    let judge = judge.at(trail.path(&old.text, site.kind, start), Kind::Test);
    Ok(judge
        .is_empty(Query {
            expr: part,
            source: &old.text,
        })?
        .is_some())
}

pub(super) fn has_dead_part(trial: &Trial, found: &Candidates) -> Judged<bool> {
    for (path, trail) in &found.paths {
        if is_dead(trial, path, trail)? {
            return Ok(true);
        }
    }
    let is_path = matches!(
        Form::of(&trial.old.expr, Typing::new(trial.judge.setting.options)),
        Form::Path(_)
    );
    Ok(!is_path && trial.judge.is_empty(trial.old.query())?.is_some())
}

impl Trial<'_> {
    /// A proof for removing a `self::` step that needs only the step before it, if there is one.
    pub fn prove_locally(&self, candidate: &Candidate) -> Judged {
        let Action::RemoveSelf { after } = candidate.action else {
            return Ok(None);
        };
        let anywhere = self.judge.at(None, Kind::Select);
        let [step, test] = [after, candidate.span].map(|span| span.text(&self.old.text));
        let [with, without] = [format!("{step}/{test}"), step.to_owned()]
            .map(|text| anywhere.parse(text, Kind::Select));
        with.zip(without).map_or(Ok(None), |(with, without)| {
            anywhere.equivalent(&with, &without)
        })
    }

    /// The branches of a union that can share answers with the one that an edit touches, before
    /// and after the edit. If those are equivalent then so are the unions, and the proof is smaller.
    pub fn rivals(&self, candidate: &Candidate) -> Option<[Parsed; 2]> {
        let Self { site, old, judge } = self;
        let has_subtypes = || {
            let stated = &judge.setting.knowledge.constraints;
            stated
                .iter()
                .any(|it| matches!(it.constraint, Constraint::Subtype(..)))
        };
        let ExprKind::Union(Chain { operands, .. }) = &old.expr.unparenthesized().kind else {
            return None;
        };
        let touched = operands
            .iter()
            .find(|operand| operand.span.covers(candidate.span))?;
        let name = touched
            .last_name()
            .filter(|_| site.kind != Kind::Test && !has_subtypes())?;
        let rivals = operands
            .iter()
            .filter(|operand| operand.last_name().is_none_or(|other| other == name));
        let before = rivals
            .clone()
            .map(|rival| rival.span.text(&old.text).to_owned());
        let kept = rivals.filter(|rival| rival.span != candidate.span);
        let after = kept.map(|rival| apply_within(&old.text, rival.span, candidate.edits.clone()));
        let union = |branches: Vec<String>| {
            let text = if branches.is_empty() {
                "()".to_owned()
            } else {
                branches.join(" | ")
            };
            judge.parse(text, Kind::Select)
        };
        Some([union(before.collect())?, union(after.collect())?])
    }
}
