//! The rules as data, users' files of rules, and the facts that rules derive.
//!
//! ```
//! let (set, rule) = espalier::rules::find_rule("descendant-transitive").unwrap();
//! assert_eq!(set.name, "closure");
//! assert_eq!(rule.derives, ["required_descendant"]);
//! ```

pub use crate::engine::Value;
pub use crate::engine::catalog::{Relation, Rule, RuleSet, find_rule, rule_sets};
pub use crate::engine::file::{Check, RuleFile};
#[doc(hidden)]
pub use crate::engine::recording::{Outcome, Workload};
pub use crate::engine::table::{Table, Tuple};

use crate::Reasoner;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::engine::recording::{Recording, record};
use crate::engine::table::Selection;

impl Reasoner {
    /// Asks a question, and gives its answer with the loaded and derived tuples behind it.
    ///
    /// There is a table for each of the named relations in each run of a program, the closure of
    /// the constraints first. With no name, every relation that has a tuple is given. Tuples carry
    /// proofs if [`Options::explain`](crate::Options::explain) is set. Only what `ask` does on the
    /// calling thread is seen.
    ///
    /// ```
    /// use espalier::{Knowledge, Options, Reasoner};
    ///
    /// let knowledge = Knowledge::builder().constraints("c", "a -> b\nb -> c").build()?;
    /// let reasoner = Reasoner::with_knowledge(Options::default(), knowledge);
    /// let (_, tables) = reasoner.facts(&["required_descendant"], |_| Ok(()))?;
    /// assert_eq!(tables[0].tuples.len(), 3);
    /// # Ok::<(), espalier::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a relation is unknown, if `ask` fails, or if the closure cannot be traced in time.
    pub fn facts<T>(
        &self,
        relations: &[&str],
        ask: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<(T, Vec<Table>)> {
        for relation in relations {
            self.knowledge().rules.require_relation(relation)?;
        }
        let selection = Selection::new(relations, self.options().explain);
        let (answer, Recording { mut tables, .. }) =
            self.record(Some(selection), relations, ask)?;
        let filled = tables.iter().filter(|table| !table.tuples.is_empty());
        let filled: Vec<_> = filled.map(|table| table.relation.name.clone()).collect();
        tables.retain(|table| !table.tuples.is_empty() || !filled.contains(&table.relation.name));
        Ok((answer, tables))
    }

    /// The runs behind a question, for benchmarks and tests. It is no part of the API.
    #[doc(hidden)]
    pub fn workloads<T>(&self, ask: impl FnOnce(&Self) -> Result<T>) -> Result<Vec<Workload>> {
        Ok(self.record(None, &[], ask)?.1.workloads)
    }

    fn record<T>(
        &self,
        selection: Option<Selection>,
        relations: &[&str],
        ask: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<(T, Recording)> {
        let (answer, recording) = record(selection, || {
            let budget = Budget::starting_now(self.options().timeout);
            if self.knowledge().shows_schema_rules(relations) {
                self.knowledge().derive_from_grammar(budget)?;
            }
            self.knowledge().closure.trace(budget)?;
            ask(self)
        });
        Ok((answer?, recording))
    }
}
