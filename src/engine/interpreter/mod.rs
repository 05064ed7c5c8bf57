//! Runs rule text with no compiling, on datafrog.
//!
//! Rules become [`Clause`]s over numbered slots, the clauses fall into strata, and each stratum
//! gets joins for semi-naive evaluation. A join keeps no intermediate relation, so every binding
//! is at hand when a fact is derived, and can be recorded as its proof.

mod clauses;
mod evaluate;
mod joins;
mod proof;
mod row;
mod solution;
mod strata;

pub(super) use clauses::{Clause, Constant, Lowering, Place, Relation};
pub(super) use solution::Solution;
pub use solution::Value;

use crate::base::error::Result;
use joins::{Index, Stratum};

/// Rules that are ready to run.
#[derive(Debug)]
pub(crate) struct Plan {
    pub(super) relations: Vec<Relation>,
    pub(super) clauses: Vec<Clause>,
    pub(super) constants: Vec<Constant>,
    strata: Vec<Stratum>,
    /// The orders in which joins read the relations of earlier strata.
    indexes: Vec<Index>,
}

impl Plan {
    /// Fails on negation through recursion.
    pub(super) fn new(lowered: Lowering) -> Result<Self> {
        let (mut relations, clauses, constants) = lowered.finish();
        let components = strata::stratify(&relations, &clauses)?;
        let mut indexes = joins::Indexes::default();
        let strata = (components.iter())
            .map(|component| Stratum::new(component, &clauses, &mut relations, &mut indexes))
            .collect();
        Ok(Self {
            relations,
            clauses,
            constants,
            strata,
            indexes: indexes.list,
        })
    }

    /// The number of a built-in relation, or else of the user's relation of that name.
    pub(super) fn relation(&self, name: &str) -> Option<usize> {
        self.relations.iter().position(|it| it.name == name)
    }
}
