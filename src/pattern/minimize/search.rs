//! The exact stage: tries edits one at a time, and makes those that are proved to change nothing.

use rustc_hash::FxHashSet;

use super::candidates::{Action, Candidate, Candidates, Repertoire};
use super::example::Goal;
use super::explain::located;
use super::judge::{Judge, Judged};
use super::sites::{Extent, sites};
use super::stages::trusts_plainness;
use super::trial::{Found, Trial, describe, has_dead_part};
use super::work::{Halt, Work};
use super::{Method, Parsed, plain};
use crate::base::answer::ChangeKind;
use crate::base::limits::SEARCHED_STEPS;
use crate::base::options::{Kind, XPathVersion};
use crate::base::span::Span;
use crate::knowledge::constraint::Constraint;
use crate::pattern::tree::pure::Pattern;
use crate::pattern::tree::reading::Need;
use crate::pattern::tree::terms::excerpt;
use crate::pattern::typing::Typing;
use crate::syntax::splice::{Edit, apply};
use crate::syntax::xpath::ast::{Expr, ExprKind, NodeTest, Step};

/// What the search keeps between its passes over the query.
#[derive(Default)]
pub(super) struct Progress {
    /// The sites in which nothing more can be done: text, context and all else that matters.
    settled: FxHashSet<(String, Option<String>, Extent, Need, bool)>,
    /// The site of the last removal, by its number, and where in its list that removal stood.
    resume: (usize, usize),
    /// A site was too large to search.
    pub has_skipped: bool,
}

impl<'a> Work<'a> {
    pub fn judge(&self, kind: Kind, is_foreign: bool, context: Option<String>) -> Judge<'a> {
        let nowhere = Judge {
            setting: self.setting,
            has_given_up: self.method.is_none().then(|| self.has_given_up.clone()),
            dialect: self.policy.dialect,
            kind,
            is_foreign,
            context: None,
        };
        nowhere.at(context, kind)
    }

    /// Makes one change, if one can be proved.
    pub fn search_once(&mut self, progress: &mut Progress) -> Result<bool, Halt> {
        let expr = self.expr.clone();
        for (number, site) in sites(&expr, self.kind(), self.policy.focus, self.typing())
            .iter()
            .enumerate()
        {
            self.setting.budget.check()?;
            let start = if site.extent == Extent::Middle {
                "."
            } else {
                ""
            };
            let text = format!("{start}{}", site.span.text(self.draft.text()));
            let context = site
                .trail
                .path(self.draft.text(), self.kind(), self.context());
            let key = (
                text.clone(),
                context.clone(),
                site.extent,
                site.need,
                site.is_foreign,
            );
            if progress.settled.contains(&key) {
                continue;
            }
            let judge = self.judge(site.kind, site.is_foreign, context);
            if let Some(old) = judge.parse(text, site.kind) {
                let skip = if progress.resume.0 == number {
                    progress.resume.1
                } else {
                    0
                };
                if let Some(index) =
                    self.search_site(&Trial { site, old, judge }, skip, progress)?
                {
                    progress.resume = (number, index);
                    return Ok(true);
                }
            }
            if self.is_empty {
                break;
            }
            progress.settled.insert(key);
        }
        Ok(false)
    }

    /// Returns where among the removals the change stood, if one was made.
    fn search_site(
        &mut self,
        trial: &Trial,
        skip: usize,
        progress: &mut Progress,
    ) -> Judged<Option<usize>> {
        let Trial { site, old, .. } = trial;
        let typing = Typing::new(self.setting.options);
        let is_relaxed = site.extent == Extent::Query && self.bounds.is_some();
        if !is_relaxed
            && trusts_plainness(site.is_foreign, self.policy, self.setting)
            && plain::is_plain(&old.expr, site.kind, site.need, typing)
        {
            return Ok(None);
        }
        if old.expr.size() > SEARCHED_STEPS && self.method.is_none() {
            progress.has_skipped = true;
            return Ok(None);
        }
        if !self.policy.only_redundant
            && let Some(is_changed) = self.settle_constant(trial)?
        {
            return Ok(is_changed.then_some(0));
        }
        let found = Candidates::of(
            &old.expr,
            site.need,
            &old.text,
            typing,
            self.repertoire(trial),
        );
        // Removals that failed before the last one seldom succeed after it, so they come last.
        let (failed, untried) = found.removals.split_at(skip.min(found.removals.len()));
        let rest = found.tails.iter().chain(&found.reshapings);
        let numbered = (failed.len()..).zip(untried).chain((0..).zip(failed));
        for (index, candidate) in numbered.chain(rest.map(|candidate| (0, candidate))) {
            self.setting.budget.check()?;
            let Some(proved) = self.check(trial, candidate)? else {
                continue;
            };
            if self.policy.only_redundant && has_dead_part(trial, &found)? {
                return Ok(None);
            }
            if self.make(trial, describe(trial, candidate, proved, is_relaxed)?) {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    fn repertoire(&self, Trial { site, old, .. }: &Trial) -> Repertoire {
        let reshapes =
            !self.policy.only_redundant && self.method.is_none_or(|method| method >= Method::Merge);
        let knowledge = self.setting.knowledge;
        let is_constrained = !site.is_foreign && !self.knows_nothing() || self.bounds.is_some();
        let speaks_of_ancestors = |constraint: &Constraint| {
            matches!(
                constraint,
                Constraint::Parent(..) | Constraint::Ancestor(..)
            )
        };
        // Under a schema most paths could shrink to `//last`, which is shorter but no better.
        let contracts_names = self.method == Some(Method::Exact)
            || self.bounds.is_some()
            || knowledge
                .constraints
                .iter()
                .any(|stated| speaks_of_ancestors(&stated.constraint));
        let pattern = || {
            Pattern::of(
                &old.expr,
                &old.text,
                site.kind,
                &self.setting.options.namespaces,
            )
        };
        let merges = reshapes
            && pattern().map_or_else(
                || has_branching_wildcard(&old.expr),
                |pattern| is_constrained || !pattern.is_narrow(),
            );
        Repertoire {
            reshapes,
            contracts_names,
            narrows_names: (knowledge.constraints.iter())
                .any(|stated| matches!(stated.constraint, Constraint::Subtype(..))),
            merges,
        }
    }

    /// If the site has one value everywhere, returns whether it was replaced by that.
    fn settle_constant(&mut self, trial: &Trial) -> Judged<Option<bool>> {
        let Trial { site, old, judge } = trial;
        if !matches!(site.extent, Extent::Query | Extent::Expression) {
            return Ok(None);
        }
        if site.kind == Kind::Select
            && matches!(old.expr.unparenthesized().kind, ExprKind::Union(_))
        {
            // Its dead branches go one by one, which takes smaller proofs.
            return Ok(None);
        }
        let is_truth = site.kind == Kind::Test && site.need != Need::Existence;
        let can_be = |holds| {
            let goal = Goal {
                part: old.expr.span,
                holds,
            };
            judge.has_example([old], goal, |answers| {
                answers[0].items().is_empty() != holds
            })
        };
        let (constant, reason, proved) = if !can_be(true)
            && let Some(proved) = judge.is_empty(old.query())?
        {
            if site.extent == Extent::Query && site.kind == self.kind() {
                let reason = if self.knows_nothing() {
                    "no document gives it one"
                } else {
                    "no allowed document gives it one"
                };
                return Ok(Some(self.become_empty(reason, proved.proof)));
            }
            match self.setting.options.xpath {
                _ if is_truth => ("false()", "it is never true", proved),
                XPathVersion::V1_0 if old.expr.size() <= 1 => return Ok(Some(false)),
                XPathVersion::V1_0 => ("/..", "it selects nothing", proved),
                _ => ("()", "it selects nothing", proved),
            }
        } else if is_truth
            && old.expr.size() > 0
            && !can_be(false)
            && let Some(truth) = judge.parse("true()".to_owned(), Kind::Test)
            && let Some(proved) = judge.contains(old, &truth)?
        {
            ("true()", "it is always true", proved)
        } else {
            return Ok(None);
        };
        let (span, edits) = (old.expr.span, vec![Edit::replace(old.expr.span, constant)]);
        let kind = if constant == "true()" {
            ChangeKind::Predicate
        } else {
            ChangeKind::Empty
        };
        let verb = ("replaced", format!(" by `{constant}`"));
        Ok(Some(
            old.text != constant
                && self.make(
                    trial,
                    Found {
                        kind,
                        span,
                        edits,
                        verb,
                        reason,
                        proof: proved.proof,
                    },
                ),
        ))
    }

    fn check(&self, trial: &Trial, candidate: &Candidate) -> Judged {
        let Trial { site, old, judge } = trial;
        let Some(new) = judge.parse(apply(&old.text, candidate.edits.clone()), site.kind) else {
            return Ok(None);
        };
        if site.extent == Extent::Middle {
            // The slash sorts the items that come before it, so the last one must stay.
            let has_slash = |version: &Parsed| {
                version
                    .expr
                    .as_path()
                    .is_some_and(|path| path.steps.len() > 1)
            };
            let loses_slash = site.kind == Kind::Select && has_slash(old) && !has_slash(&new);
            if loses_slash || candidate.edits.iter().any(|edit| edit.span.start == 0) {
                return Ok(None);
            }
        }
        let goal = Goal {
            part: candidate.span,
            holds: matches!(candidate.action, Action::RemoveBranch(..)),
        };
        if self.bounds.is_none()
            && judge.has_example([old, &new], goal, |answers| answers[0] != answers[1])
        {
            return Ok(None);
        }
        let proved = match self
            .bounds
            .as_ref()
            .filter(|_| site.extent == Extent::Query)
        {
            Some(bounds) if judge.contains(&new, &bounds.narrowest)?.is_some() => {
                judge.contains(&bounds.widest, &new)?
            }
            Some(_) => None,
            None if let Some(proved) = trial.prove_locally(candidate)? => Some(proved),
            None => match trial.rivals(candidate) {
                Some([before, after]) => judge.equivalent(&before, &after)?,
                None => judge.equivalent(old, &new)?,
            },
        };
        let must_keep_priorities = self.keeps_priority() && site.kind == Kind::Match;
        let is_safe = proved.is_some()
            && judge.exposes_no_error(old, &new)?
            && (!must_keep_priorities || judge.keeps_priorities(old, &new)?);
        Ok(proved.filter(|_| is_safe))
    }

    /// Makes the change in the whole query, unless that would then no longer parse.
    fn make(&mut self, Trial { site, .. }: &Trial, found: Found) -> bool {
        let added = usize::from(site.extent == Extent::Middle);
        let shift = |span: Span| {
            Span::new(
                site.span.start + span.start - added,
                site.span.start + span.end - added,
            )
        };
        let edits = found
            .edits
            .into_iter()
            .map(|edit| Edit {
                span: shift(edit.span),
                ..edit
            })
            .collect();
        let Some((draft, expr)) = self.attempt(edits) else {
            return false;
        };
        let span = shift(found.span);
        let sentence = self.record.is_some().then(|| {
            format!(
                "{} goes: {}, as a search of every allowed document for a difference shows.",
                located(span, self),
                found.reason
            )
        });
        if let Some((record, sentence)) = self.record.as_mut().zip(sentence) {
            record.add(sentence, found.proof);
        }
        let (part, (before, after)) = (self.draft.in_source(span), found.verb);
        let message = format!(
            "{before} `{}`{after}: {}",
            excerpt(part.text(self.draft.source())),
            found.reason
        );
        if found.kind != ChangeKind::Navigation {
            // What went from inside this part earlier is no longer worth telling.
            self.changes
                .retain(|change| !part.covers(Span::new(change.span.start, change.span.end)));
        }
        self.report(found.kind, span, message);
        self.adopt(draft, expr);
        true
    }
}

/// Merging siblings seldom pays without one.
fn has_branching_wildcard(expr: &Expr) -> bool {
    let branches = |step: &Step| {
        !step.predicates.is_empty() && matches!(step.axis_and_test(), Some((_, NodeTest::Any)))
    };
    let mut has_one = false;
    expr.walk(&mut |part| {
        has_one |= part
            .as_path()
            .is_some_and(|path| path.steps.iter().any(branches))
    });
    has_one
}
