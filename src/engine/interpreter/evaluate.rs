//! Semi-naive evaluation. datafrog keeps the sorted batches of old and new rows.

use std::cell::Ref;
use std::ops::Range;

use datafrog::{Iteration, Relation, Variable};
use rustc_hash::FxHashSet;

use super::Plan;
use super::clauses::Slot;
use super::joins::{Age, Index, Join, Lookup, Rows, Step, Stratum};
use super::row::{Row, Sorted, WideRow};
use crate::base::budget::Budget;
use crate::base::limits::DERIVED_FACTS;
use crate::engine::{Facts, Stop};

/// Rows that a run may look at between two readings of the clock.
const ROWS_PER_CHECK: u32 = 1 << 12;

/// The distinct tuples of one relation, in the order in which they were found.
#[derive(Clone, Debug, Default)]
pub(super) struct Table {
    /// The tuples, end to end.
    pub values: Vec<u32>,
    /// How many of the first tuples were loaded.
    pub loaded: usize,
    /// With proofs, where the derivation of each further tuple starts in [`Derived::bindings`].
    pub derivations: Vec<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Derived {
    pub tables: Vec<Table>,
    /// For each derivation, the clause and then the values of its slots.
    ///
    /// Only the first derivation of a fact is kept. Its premises are older, so proofs have no cycle.
    pub bindings: Vec<u32>,
}

pub(super) struct Evaluation<'a> {
    pub plan: &'a Plan,
    /// The value of each of the plan's constants.
    pub constants: &'a [u32],
    pub proofs: bool,
    pub budget: Budget,
}

impl Evaluation<'_> {
    pub fn run(self, facts: &Facts) -> Result<Derived, Stop> {
        let mut widths = self.plan.relations.iter().map(|it| it.types.len());
        if widths.all(|width| width <= u128::COLUMNS) {
            Machine::<u128>::new(self).run(facts)
        } else {
            Machine::<WideRow>::new(self).run(facts)
        }
    }
}

struct Machine<'a, R> {
    task: Evaluation<'a>,
    derived: Derived,
    known: Vec<FxHashSet<R>>,
    slots: Vec<u32>,
    facts_left: usize,
    rows_until_check: u32,
}

/// What the joins of one round read.
struct View<'a, R: Row> {
    complete: &'a [Sorted<R>],
    growing: Vec<Batches<'a, R>>,
    /// Each relation of the stratum, and the values that the last round added to its table.
    fresh: &'a [(usize, Range<usize>)],
}

struct Batches<'a, R: Row> {
    old: Ref<'a, Vec<Relation<R>>>,
    new: Ref<'a, Relation<R>>,
}

impl<'a, R: Row> View<'a, R> {
    fn new(
        complete: &'a [Sorted<R>],
        variables: &'a [Variable<R>],
        fresh: &'a [(usize, Range<usize>)],
    ) -> Self {
        let growing = variables.iter().map(|variable| Batches {
            old: variable.stable.borrow(),
            new: variable.recent.borrow(),
        });
        Self {
            complete,
            growing: growing.collect(),
            fresh,
        }
    }
}

impl<'a, R: Row> Machine<'a, R> {
    fn new(task: Evaluation<'a>) -> Self {
        let count = task.plan.relations.len();
        Self {
            task,
            derived: Derived {
                tables: vec![Table::default(); count],
                bindings: Vec::new(),
            },
            known: vec![FxHashSet::default(); count],
            slots: Vec::new(),
            facts_left: DERIVED_FACTS,
            rows_until_check: 0,
        }
    }

    fn run(mut self, facts: &Facts) -> Result<Derived, Stop> {
        let plan = self.task.plan;
        self.load(facts);
        let mut complete = Vec::with_capacity(plan.indexes.len());
        for stratum in &plan.strata {
            let missing = &plan.indexes[complete.len()..stratum.complete];
            complete.extend(
                missing
                    .iter()
                    .map(|index| Sorted::new(self.sorted(index, 0).elements)),
            );
            self.saturate(stratum, &complete)?;
        }
        Ok(self.derived)
    }

    fn load(&mut self, facts: &Facts) {
        for (number, relation) in self.task.plan.relations.iter().enumerate() {
            let values = facts.values(&relation.name);
            if relation.is_own || values.is_empty() {
                continue;
            }
            let (known, table) = (&mut self.known[number], &mut self.derived.tables[number]);
            known.reserve(values.len() / relation.types.len());
            table.values.reserve(values.len());
            for tuple in values.chunks_exact(relation.types.len()) {
                if known.insert(R::pack(tuple.iter().copied(), 0)) {
                    table.values.extend_from_slice(tuple);
                }
            }
            table.loaded = known.len();
            if let Some(edges) = relation.edges {
                self.derived.tables[edges].values = table.values.clone();
            }
        }
    }

    /// The tuples of a table from the value at `start` on, in the order of `index`.
    fn sorted(&self, index: &Index, start: usize) -> Relation<R> {
        let values = &self.derived.tables[index.relation].values[start..];
        let row = |tuple: &[u32]| R::pack(index.columns.iter().map(|&column| tuple[column]), 0);
        let mut elements: Vec<R> = values.chunks_exact(index.columns.len()).map(row).collect();
        elements.sort_unstable();
        Relation { elements }
    }

    fn saturate(&mut self, stratum: &Stratum, complete: &[Sorted<R>]) -> Result<(), Stop> {
        self.round(&stratum.once, &View::new(complete, &[], &[]))?;
        if stratum.repeated.is_empty() {
            return Ok(());
        }
        let mut iteration = Iteration::new();
        // `known` keeps the rows distinct, and does so before they pile up.
        let variable = |_| iteration.variable_indistinct("");
        let variables: Vec<Variable<R>> = stratum.growing.iter().map(variable).collect();
        let mut fresh: Vec<_> = stratum.relations.iter().map(|&it| (it, 0..0)).collect();
        loop {
            for (relation, added) in &mut fresh {
                *added = added.end..self.derived.tables[*relation].values.len();
            }
            if fresh.iter().all(|(_, added)| added.is_empty()) {
                return Ok(());
            }
            for (index, variable) in stratum.growing.iter().zip(&variables) {
                let (_, added) = &fresh[fresh.partition_point(|it| it.0 < index.relation)];
                variable.insert(self.sorted(index, added.start));
            }
            iteration.changed();
            self.round(&stratum.repeated, &View::new(complete, &variables, &fresh))?;
        }
    }

    fn round(&mut self, joins: &[Join], view: &View<R>) -> Result<(), Stop> {
        for join in joins {
            self.tick()?;
            let clause = &self.task.plan.clauses[join.clause];
            self.slots.resize(clause.slots, 0);
            for &(slot, constant) in &clause.constants {
                self.slots[slot] = self.task.constants[constant];
            }
            self.descend(join, &join.steps, view)?;
        }
        Ok(())
    }

    fn descend(&mut self, join: &Join, steps: &[Step], view: &View<R>) -> Result<(), Stop> {
        let Some((step, later)) = steps.split_first() else {
            return self.derive(join);
        };
        let holds = match step {
            Step::Fresh(index, columns) => {
                let (relation, added) = view.fresh[*index].clone();
                for start in added.step_by(columns.len()) {
                    self.tick()?;
                    let tuple = &self.derived.tables[relation].values[start..];
                    if bind(&mut self.slots, columns, |column| tuple[column]) {
                        self.descend(join, later, view)?;
                    }
                }
                false
            }
            Step::Has(relation, slots, is_wanted) => {
                self.known[*relation].contains(&self.row(slots, 0)) == *is_wanted
            }
            Step::Each(lookup) => self.search(lookup, view, |it| {
                it.descend(join, later, view).map(|()| false)
            })?,
            Step::Any(lookup) => self.search(lookup, view, |_| Ok(true))?,
            Step::None(lookup) => !self.search(lookup, view, |_| Ok(true))?,
            &Step::Compare(left, how, right) => how.holds(self.slots[left], self.slots[right]),
        };
        if holds {
            self.descend(join, later, view)?;
        }
        Ok(())
    }

    /// Binds each matching row in turn, until `is_enough` says so.
    fn search(
        &mut self,
        lookup: &Lookup,
        view: &View<R>,
        mut is_enough: impl FnMut(&mut Self) -> Result<bool, Stop>,
    ) -> Result<bool, Stop> {
        let (first, last) = (self.row(&lookup.key, 0), self.row(&lookup.key, u32::MAX));
        let (single, batches): (&[R], &[Relation<R>]) = match lookup.rows {
            Rows::Complete(index) => {
                let first_column = lookup.key.first().map(|&slot| self.slots[slot]);
                (view.complete[index].around(first_column), &[])
            }
            Rows::Growing(index, Age::Old) => (&[], &view.growing[index].old),
            Rows::Growing(index, Age::Any) => (&view.growing[index].new, &view.growing[index].old),
        };
        for rows in batches.iter().map(|batch| &batch[..]).chain([single]) {
            let start = rows.partition_point(|row| *row < first);
            for &row in rows[start..].iter().take_while(|row| **row <= last) {
                self.tick()?;
                let value = |column| row.column(lookup.key.len() + column);
                if bind(&mut self.slots, &lookup.rest, value) && is_enough(self)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn derive(&mut self, join: &Join) -> Result<(), Stop> {
        let head = &self.task.plan.clauses[join.clause].head;
        let row = self.row(&head.slots, 0);
        if !self.known[head.relation].insert(row) {
            return Ok(());
        }
        self.facts_left = self.facts_left.checked_sub(1).ok_or(Stop::TooManyFacts)?;
        let Derived { tables, bindings } = &mut self.derived;
        for relation in [head.relation].into_iter().chain(join.edges) {
            let tuple = head.slots.iter().map(|&slot| self.slots[slot]);
            tables[relation].values.extend(tuple);
        }
        if self.task.proofs {
            tables[head.relation].derivations.push(bindings.len());
            bindings.push(join.clause as u32);
            bindings.extend_from_slice(&self.slots);
        }
        Ok(())
    }

    fn row(&self, slots: &[Slot], padding: u32) -> R {
        R::pack(slots.iter().map(|&slot| self.slots[slot]), padding)
    }

    fn tick(&mut self) -> Result<(), Stop> {
        if self.rows_until_check == 0 {
            self.task.budget.check()?;
            self.rows_until_check = ROWS_PER_CHECK;
        }
        self.rows_until_check -= 1;
        Ok(())
    }
}

/// Gives free slots the values of their columns, and says whether the bound ones agree.
fn bind(slots: &mut [u32], columns: &[(Slot, bool)], value: impl Fn(usize) -> u32) -> bool {
    for (column, &(slot, is_bound)) in columns.iter().enumerate() {
        if is_bound && slots[slot] != value(column) {
            return false;
        }
        slots[slot] = value(column);
    }
    true
}
