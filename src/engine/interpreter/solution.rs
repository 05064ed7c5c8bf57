//! One run of a plan: the values of its constants, and every tuple that it found.

use std::fmt;
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::Plan;
use super::clauses::{Clause, Constant};
use super::evaluate::{Derived, Evaluation};
use super::row::{Row, WideRow};
use crate::engine::{Facts, Run, Stop, Terms};

/// One column of a tuple, in the user's terms.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// A whole number.
    Number(u32),
    /// A name or a string.
    Text(String),
    /// What no constant can stand for, such as a step of a query or a line of a file, in words.
    Described(String),
}

/// As in a proof: a string in double quotes, and a description in backquotes.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (quote, text) = match self {
            Self::Number(number) => return write!(out, "{number}"),
            Self::Text(text) => ('"', text),
            Self::Described(text) => ('`', text),
        };
        write!(out, "{quote}")?;
        for next in text.chars() {
            match next {
                _ if next == quote || next == '\\' => write!(out, "\\{next}")?,
                _ if next.is_control() => write!(out, "{}", next.escape_debug())?,
                _ => write!(out, "{next}")?,
            }
        }
        write!(out, "{quote}")
    }
}

#[derive(Debug)]
pub(in crate::engine) struct Solution {
    pub plan: Arc<Plan>,
    /// The value of each constant. A string that the loader lacks gets `u32::MAX` less its index.
    constants: Vec<u32>,
    pub(super) derived: Derived,
    /// For each relation, the position of each tuple in its table.
    positions: Vec<OnceLock<FxHashMap<WideRow, usize>>>,
}

impl Solution {
    pub fn of(plan: &Arc<Plan>, facts: &Facts, terms: &dyn Terms, run: Run) -> Result<Self, Stop> {
        let constants = constant_values(plan, facts, terms);
        let evaluation = Evaluation {
            plan,
            constants: &constants,
            proofs: run.proofs,
            budget: run.budget,
        };
        Ok(Self {
            derived: evaluation.run(facts)?,
            positions: vec![OnceLock::new(); plan.relations.len()],
            plan: plan.clone(),
            constants,
        })
    }

    /// The tuples of a relation, the loaded ones first.
    pub fn tuples(&self, relation: usize) -> impl Iterator<Item = &[u32]> {
        let arity = self.plan.relations[relation].types.len();
        self.derived.tables[relation].values.chunks_exact(arity)
    }

    /// How many of the relation's tuples were loaded.
    pub fn loaded(&self, relation: usize) -> usize {
        self.derived.tables[relation].loaded
    }

    pub(super) fn position(&self, relation: usize, tuple: &[u32]) -> Option<usize> {
        let pack = |tuple: &[u32]| WideRow::pack(tuple.iter().copied(), 0);
        let index = || self.tuples(relation).map(pack).zip(0..).collect();
        let positions = self.positions[relation].get_or_init(index);
        positions.get(&pack(tuple)).copied()
    }

    /// The clause that first derived the tuple at a position, and the values of its slots.
    pub fn derivation(&self, relation: usize, position: usize) -> Option<(&Clause, &[u32])> {
        let table = &self.derived.tables[relation];
        let start = *table.derivations.get(position.checked_sub(table.loaded)?)?;
        let (clause, rest) = self.derived.bindings[start..].split_first()?;
        let clause = &self.plan.clauses[*clause as usize];
        Some((clause, &rest[..clause.slots]))
    }

    /// The string of a rule that a value stands for, if the loader has no such string.
    pub fn unloaded_text(&self, column: &str, value: u32) -> Option<&str> {
        let index = (u32::MAX - value) as usize;
        match self.plan.constants.get(index)? {
            Constant::Quoted {
                column: own, text, ..
            } if own == column && self.constants[index] == value => Some(text),
            _ => None,
        }
    }

    pub fn value(&self, column: &str, value: u32, terms: &dyn Terms) -> Value {
        match (column, self.unloaded_text(column, value)) {
            (_, Some(text)) => Value::Text(text.to_owned()),
            ("Number", _) => Value::Number(value),
            ("Name" | "Text", _) => Value::Text(terms.describe(column, value)),
            _ => Value::Described(terms.describe(column, value)),
        }
    }
}

fn constant_values(plan: &Plan, facts: &Facts, terms: &dyn Terms) -> Vec<u32> {
    let mut loaded = FxHashMap::default();
    let value = |(index, constant): (u32, &Constant)| match constant {
        Constant::Number(number) => *number,
        Constant::Quoted { column, text, .. } => (terms.constant(column, text))
            .or_else(|| {
                let strings = (loaded.entry(column.clone()))
                    .or_insert_with(|| loaded_strings(column, plan, facts, terms));
                strings.get(text).copied()
            })
            .unwrap_or(u32::MAX - index),
    };
    (0..).zip(&plan.constants).map(value).collect()
}

/// The loaded values of one type, by the strings that stand for them.
fn loaded_strings(
    column: &str,
    plan: &Plan,
    facts: &Facts,
    terms: &dyn Terms,
) -> FxHashMap<String, u32> {
    let mut values = FxHashSet::default();
    for relation in plan.relations.iter().filter(|it| !it.is_own) {
        let typed = (facts.values(&relation.name).iter()).zip(relation.types.iter().cycle());
        values.extend(typed.filter(|it| it.1 == column).map(|it| *it.0));
    }
    let described = |value| (terms.describe(column, value), value);
    values.into_iter().map(described).collect()
}
