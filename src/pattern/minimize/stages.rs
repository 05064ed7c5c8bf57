//! The order in which the stages run, and when one can be skipped.

use std::rc::Rc;

use super::draft::Draft;
use super::plain::is_plain;
use super::priority::branches;
use super::search::Progress;
use super::work::{Halt, Work, shows_facts};
use super::{Method, Parsed, Policy};
use crate::base::budget::OutOfTime;
use crate::base::error::{Error, Result};
use crate::base::limits::SEARCHED_STEPS;
use crate::base::span::Span;
use crate::knowledge::setting::Setting;
use crate::pattern::tree::reading::Need;
use crate::pattern::typing::Typing;
use crate::syntax::xpath::ast::{Expr, ExprKind};

/// The queries between which the result of a relative minimization lies.
pub(super) struct Bounds {
    pub narrowest: Parsed,
    pub widest: Parsed,
}

pub(super) fn knows_nothing(setting: Setting) -> bool {
    setting.knowledge.grammar.is_none() && setting.knowledge.closure.len() == 0
}

/// Whether nothing is known that could make a part of a plain query redundant.
pub(super) fn trusts_plainness(is_foreign: bool, policy: Policy, setting: Setting) -> bool {
    // A plain query looks only down and aside. Without predicates, its context can at most kill it.
    let is_harmless = |context: &String| policy.only_redundant && !context.contains('[');
    (is_foreign || knows_nothing(setting))
        && setting.options.context.as_ref().is_none_or(is_harmless)
}

/// Whether a quick look shows that nothing can go.
pub(super) fn is_cleared(query: &Expr, policy: Policy, setting: Setting) -> bool {
    let typing = Typing::new(setting.options).with_context(policy.focus.is_node);
    trusts_plainness(policy.focus.is_foreign, policy, setting)
        && is_plain(
            query,
            setting.options.kind,
            Need::of_query(setting.options.kind),
            typing,
        )
}

impl Work<'_> {
    /// Runs stages for as long as time allows. Returns their answer, or false if time ran out.
    pub fn finish(&mut self, stages: fn(&mut Self) -> Result<bool, Halt>) -> Result<bool> {
        let outcome = match stages(self) {
            Ok(_) if self.has_given_up.get() && self.expr.size() > 0 => Err(OutOfTime.into()),
            outcome => outcome,
        };
        self.changes.sort_by_key(|change| change.span.start);
        match outcome {
            Ok(answer) => Ok(answer),
            Err(Halt::Refused(error)) => Err(error),
            Err(Halt::Stopped(stop)) => {
                self.notes
                    .push(format!("{}, so a smaller query may exist", stop.reason()));
                Ok(false)
            }
        }
    }

    /// Returns whether the result is proved minimal.
    pub fn minimize_query(&mut self) -> Result<bool, Halt> {
        if let Some(widest) = &self.setting.options.within {
            self.set_bounds(widest)?;
        }
        let is_nonredundant = self.shrink()?;
        self.try_from_widest()?;
        if self.is_empty || self.expr.size() == 0 {
            return Ok(self.expr.size() == 0);
        }
        self.reach_minimum(is_nonredundant)
    }

    /// Alternates between the rules and the search. Returns whether no single part can still go.
    pub fn shrink(&mut self) -> Result<bool, Halt> {
        let mut progress = Progress::default();
        let is_done = |work: &Self| {
            work.bounds.is_none() && is_cleared(&work.expr, work.policy, work.setting)
        };
        if !shows_facts(self.setting) && is_done(self) {
            return Ok(true);
        }
        loop {
            self.is_empty |= matches!(self.expr.unparenthesized().kind, ExprKind::Empty);
            // The rules look at one branch of a union at a time.
            let is_cleared_alone = |branch| is_cleared(branch, self.policy, self.setting);
            let are_cleared = matches!(self.expr.kind, ExprKind::Union(_))
                && branches(&self.expr).into_iter().all(is_cleared_alone);
            if !self.is_empty && (!are_cleared || shows_facts(self.setting)) {
                self.apply_rules()?;
            }
            if self.is_empty
                || is_done(self)
                || self
                    .pattern()
                    .is_some_and(|pattern| self.rules_suffice(&pattern))
            {
                return Ok(true);
            }
            if self.method == Some(Method::Simulation) {
                return Ok(false);
            }
            if !self.search_once(&mut progress)? {
                break;
            }
        }
        if progress.has_skipped {
            self.notes.push(format!(
                "a part with more than {SEARCHED_STEPS} steps got the polynomial rules only; the method `merge` searches it too"
            ));
        }
        Ok(!progress.has_skipped)
    }

    fn set_bounds(&mut self, widest: &str) -> Result<(), Halt> {
        let parse = |text: &str| {
            let expr = self.policy.dialect.parse(text, self.kind(), self.setting)?;
            Ok::<_, Error>(Parsed {
                text: text.to_owned(),
                expr,
            })
        };
        let bounds = Bounds {
            narrowest: parse(self.draft.text())?,
            widest: parse(widest).map_err(|error| error.in_file("within"))?,
        };
        let judge = self.judge(self.kind(), false, self.context().map(str::to_owned));
        if judge.contains(&bounds.widest, &bounds.narrowest)?.is_none() {
            if self.has_given_up.get() {
                return Err(OutOfTime.into());
            }
            let message = "the query given as `within` must contain the one to minimize, and that could not be proved";
            return Err(Error::request(message).into());
        }
        self.bounds = Some(Rc::new(bounds));
        Ok(())
    }

    /// The wide bound may be a better start than the query, since edits only ever take away.
    fn try_from_widest(&mut self) -> Result<(), Halt> {
        let Some(bounds) = self.bounds.clone().filter(|_| !self.is_empty) else {
            return Ok(());
        };
        let Parsed { text, expr } = &bounds.widest;
        let mut other = Work::new(
            Draft::new(text, Span::new(0, text.len())),
            Rc::new(expr.clone()),
            self.policy,
            self.setting,
        );
        (other.method, other.bounds, other.record) = (self.method, self.bounds.clone(), None);
        other.shrink()?;
        let result = Parsed {
            text: other.draft.text().to_owned(),
            expr: Expr::clone(&other.expr),
        };
        let judge = self.judge(self.kind(), false, self.context().map(str::to_owned));
        if result.expr.size() < self.expr.size()
            && judge.exposes_no_error(&bounds.narrowest, &result)?
        {
            self.replace_query(result.text, "the wider query leads to a smaller one");
        }
        Ok(())
    }
}
