//! Minimizes one expression of a module: normalizes, collapses and prints.

use std::time::Duration;

use super::collapse::{Collapser, Log};
use super::form::Term;
use super::lower::Lowerer;
use super::module::{Prolog, Unit};
use super::print::Printer;
use super::regroup::{can_regroup, for_each_chain, merge_groups, narrow_groups, simplify};
use crate::base::budget::Budget;
use crate::base::span::Span;
use crate::engine::Stop;
use crate::knowledge::setting::Setting;
use crate::syntax::splice::{Edit, apply_within};
use crate::syntax::xpath::parse_xquery;

/// Printing has time of its own, so that the work of a spent budget is not lost.
const PRINTING_TIME: Duration = Duration::from_millis(500);

/// Two rules pay on some queries and cost on others, so each is tried both ways.
#[derive(Clone, Copy, Debug, Default)]
struct Strategy {
    unfolds_views: bool,
    /// G8.
    merges_groups: bool,
}

/// An expression with fewer steps.
#[derive(Debug, Default)]
pub(super) struct Smaller {
    pub edits: Vec<Edit>,
    pub log: Log,
    pub needs_3_1: bool,
    size: usize,
}

pub(super) struct Job<'a> {
    pub source: &'a str,
    pub prolog: &'a Prolog,
    pub setting: Setting<'a>,
    pub shuffle: Option<u64>,
    /// Why the work was cut short, if it was.
    pub stop: Option<Stop>,
}

impl<'a> Job<'a> {
    pub fn minimize(&mut self, unit: Unit<'a>) -> Option<Smaller> {
        if let Err(late) = self.setting.budget.check() {
            self.stop = Some(late.into());
        }
        let mut best: Option<Smaller> = None;
        let size = unit.expr.size();
        // Which of the two rules apply at all. An attempt that allows a rule finds that out.
        let mut applies = Strategy {
            unfolds_views: true,
            merges_groups: false,
        };
        for (unfolds_views, merges_groups) in
            [(true, false), (true, true), (false, false), (false, true)]
        {
            let is_repeated =
                merges_groups && !applies.merges_groups || !unfolds_views && !applies.unfolds_views;
            if is_repeated || size == 0 || self.stop.is_some() {
                continue;
            }
            let found = self.attempt(
                unit,
                Strategy {
                    unfolds_views,
                    merges_groups,
                },
                &mut applies,
            );
            // A view stays as it was written unless unfolding it saves something.
            let is_better = |found: &Smaller| {
                found.size < size
                    && best.as_ref().is_none_or(|best| {
                        found.size < best.size + usize::from(!unfolds_views && !merges_groups)
                    })
            };
            best = found.filter(is_better).or(best);
        }
        best
    }

    fn attempt(
        &mut self,
        unit: Unit<'a>,
        strategy: Strategy,
        applies: &mut Strategy,
    ) -> Option<Smaller> {
        let Self {
            source,
            prolog,
            setting,
            ..
        } = *self;
        let mut lowerer = Lowerer::new(
            source,
            prolog.policy(strategy.unfolds_views, false),
            setting.budget,
        );
        let mut hole = unit
            .lower(&mut lowerer, prolog, setting)
            .map_err(|late| self.stop = Some(late.into()))
            .ok()?;
        applies.unfolds_views = lowerer.has_unfolded || !strategy.unfolds_views;
        applies.merges_groups = hole
            .term
            .any(&mut |term| matches!(term, Term::Chain(chain) if can_regroup(chain)));
        simplify(&mut hole.term, &lowerer.vocabulary);
        if strategy.merges_groups {
            for_each_chain(&mut hole.term, &mut merge_groups);
            for_each_chain(&mut hole.term, &mut |chain| {
                narrow_groups(chain, &mut lowerer.vocabulary)
            });
        }
        let mut collapser = Collapser::new(&mut lowerer.vocabulary, source, setting, self.shuffle);
        self.stop = collapser.minimize(&mut hole.term).err();
        let Collapser {
            exports, mut log, ..
        } = collapser;
        if !hole.term.is_changed() {
            return None;
        }
        log.add_unfoldings(
            std::mem::take(&mut lowerer.changes),
            setting.options.explain,
        );
        [false, true].into_iter().find_map(|renames_all| {
            let mut printer = Printer::new(
                &lowerer,
                &exports,
                Budget::starting_now(PRINTING_TIME),
                renames_all,
            );
            printer.is_unordered = setting.options.unordered;
            let edits = printer.edits(&hole).ok()?;
            let start = edits
                .iter()
                .map(|edit| edit.span.start)
                .fold(unit.expr.span.start, usize::min);
            let size = parse_xquery(&apply_within(
                source,
                Span::new(start, unit.expr.span.end),
                edits.clone(),
            ))
            .ok()?
            .size();
            Some(Smaller {
                edits,
                log: std::mem::take(&mut log),
                needs_3_1: printer.needs_3_1,
                size,
            })
        })
    }
}
