//! Watches the programs that a question runs.

use std::cell::RefCell;

use super::interpreter::Solution;
use super::table::{Selection, Table};
use super::{Facts, Program, Run, Terms, UserRules};
use crate::base::budget::Budget;

#[derive(Default)]
pub(crate) struct Recording {
    /// Without one, workloads are kept instead of tables.
    selection: Option<Selection>,
    /// The selected tables of each run, with no repeats.
    pub tables: Vec<Table>,
    pub workloads: Vec<Workload>,
}

thread_local! {
    /// A question stays on its thread, so no loader has to pass a recorder along.
    static RECORDING: RefCell<Option<Recording>> = const { RefCell::new(None) };
}

/// Runs `work` with every program interpreted.
pub(crate) fn record<T>(selection: Option<Selection>, work: impl FnOnce() -> T) -> (T, Recording) {
    struct Restore(Option<Recording>);
    impl Drop for Restore {
        fn drop(&mut self) {
            RECORDING.set(self.0.take());
        }
    }
    let _even_on_a_panic = Restore(RECORDING.replace(Some(Recording {
        selection,
        ..Recording::default()
    })));
    let result = work();
    (result, RECORDING.take().unwrap_or_default())
}

pub(super) fn is_recording() -> bool {
    RECORDING.with_borrow(Option::is_some)
}

pub(super) fn note_run(
    program: &'static Program,
    facts: &Facts,
    solution: &Solution,
    terms: &dyn Terms,
) {
    // Taken out, since describing a fact may run the closure for its proof.
    let Some(mut recording) = RECORDING.take() else {
        return;
    };
    if let Some(selection) = &recording.selection {
        for table in selection.tables(solution, program.sets, terms) {
            let is_same = |it: &Table| it.relation == table.relation && it.tuples == table.tuples;
            if !recording.tables.iter().any(is_same) {
                recording.tables.push(table);
            }
        }
    } else {
        let facts = facts.clone();
        recording.workloads.push(Workload { program, facts });
    }
    RECORDING.set(Some(recording));
}

/// A program with loaded facts, to be run both ways.
#[derive(Debug)]
pub struct Workload {
    pub(super) program: &'static Program,
    pub(super) facts: Facts,
}

/// What one run of a [`Workload`] derived.
#[derive(Debug)]
pub struct Outcome(&'static Program, Facts);

impl Workload {
    /// The rule sets of the program.
    pub fn rule_sets(&self) -> &[&str] {
        self.program.sets
    }

    /// Runs the compiled program.
    pub fn compiled(&self) -> Option<Outcome> {
        let derived = (self.program.compiled)(&self.facts, Budget::UNLIMITED).ok()?;
        Some(Outcome(self.program, derived))
    }

    /// Runs the interpreter on the same rules. There is no outcome past the limit on facts.
    pub fn interpreted(&self, proofs: bool) -> Option<Outcome> {
        let run = Run {
            rules: &UserRules::default(),
            proofs,
            budget: Budget::UNLIMITED,
        };
        let terms = |_: &str, value: u32| value.to_string();
        let model = self.program.interpret(&self.facts, &terms, run).ok()?;
        Some(Outcome(self.program, model.facts))
    }
}

impl Outcome {
    /// The distinct facts that a driver would read, in order.
    pub fn facts(&self) -> Vec<(&str, &[u32])> {
        let mut facts = Vec::new();
        for declaration in self.0.declarations() {
            let tuples = self
                .1
                .values(&declaration.name)
                .chunks(declaration.columns.len());
            facts.extend(tuples.map(|tuple| (declaration.name.as_str(), tuple)));
        }
        facts.sort_unstable();
        facts.dedup();
        facts
    }
}
