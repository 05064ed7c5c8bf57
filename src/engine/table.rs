//! The tuples of a run in the user's terms.

use serde::Serialize;

use super::catalog::Relation;
use super::interpreter::{Solution, Value};
use super::program::Terms;
use crate::base::answer::Proof;

/// The tuples of one relation after one run of a program.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Table {
    /// The relation.
    #[serde(flatten)]
    pub relation: Relation,
    /// The rule sets that ran; none for a file that ran by itself.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rule_sets: Vec<String>,
    /// The tuples.
    pub tuples: Vec<Tuple>,
}

/// One fact of a relation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tuple {
    /// The value of each column.
    pub values: Vec<Value>,
    /// The id of the rule that first derived it, or `given`.
    pub rule: String,
    /// Its derivation, if an explanation was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proof: Option<Proof>,
}

/// Which tables to make.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    /// With none, every relation that has a tuple.
    relations: Vec<String>,
    proofs: bool,
}

impl Selection {
    pub fn new(relations: &[&str], proofs: bool) -> Self {
        let relations = relations.iter().map(|&it| it.to_owned()).collect();
        Self { relations, proofs }
    }

    /// The solution must have recorded proofs.
    pub(super) fn tables(
        &self,
        solution: &Solution,
        sets: &[&str],
        terms: &dyn Terms,
    ) -> Vec<Table> {
        let mut tables = Vec::new();
        for (number, relation) in solution.plan.relations.iter().enumerate() {
            let is_wanted = match self.relations.is_empty() {
                true => solution.tuples(number).next().is_some(),
                false => self.relations.contains(&relation.name),
            };
            // A relation with no name is the interpreter's own.
            if is_wanted && !relation.name.is_empty() {
                tables.push(Table {
                    relation: Relation::new(&relation.name, &relation.types, &relation.comment),
                    rule_sets: sets.iter().map(|&set| set.to_owned()).collect(),
                    tuples: self.tuples(solution, number, terms),
                });
            }
        }
        tables
    }

    /// Strings and numbers sort by value, and steps and lines in the loader's order.
    fn tuples(&self, solution: &Solution, relation: usize, terms: &dyn Terms) -> Vec<Tuple> {
        let types = &solution.plan.relations[relation].types;
        let describe = |(position, tuple): (usize, &[u32])| {
            let values = types.iter().zip(tuple);
            let derivation = solution.derivation(relation, position);
            Tuple {
                values: (values.map(|(column, &it)| solution.value(column, it, terms))).collect(),
                rule: derivation.map_or("given", |it| &it.0.rule().id).to_owned(),
                proof: (self.proofs.then(|| solution.proof(relation, tuple, terms))).flatten(),
            }
        };
        let described = solution.tuples(relation).enumerate().map(describe);
        let mut tuples: Vec<_> = described.zip(solution.tuples(relation)).collect();
        tuples.sort_unstable_by(|(one, one_raw), (other, other_raw)| {
            let columns =
                (one.values.iter().zip(*one_raw)).zip(other.values.iter().zip(*other_raw));
            let mut orders = columns.map(|(one, other)| match one.0 {
                Value::Described(_) => one.1.cmp(other.1),
                _ => one.0.cmp(other.0),
            });
            orders
                .find(|order| order.is_ne())
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        tuples.into_iter().map(|(tuple, _)| tuple).collect()
    }
}
