//! What the checks share: contexts, the ranking of rules, and the way to ask the library.

mod ask;
mod focus;
mod foreign;
pub(crate) mod idiom;
pub(crate) mod names;
mod ranking;
mod walk;

use std::hash::Hash;

use rustc_hash::FxHashMap;

pub(crate) use ask::{Asker, World};
pub(crate) use focus::Focus;
pub(crate) use foreign::foreign_sites;
pub(crate) use ranking::{Branch, Ranking};
pub(crate) use walk::{DeadEnd, Part, PartKind, Stance, Survey};

/// Numbers the values of one column.
pub(crate) struct Numbering<T> {
    numbers: FxHashMap<T, u32>,
    pub values: Vec<T>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self {
            numbers: FxHashMap::default(),
            values: Vec::new(),
        }
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }

    pub fn known(&self, value: &T) -> Option<u32> {
        self.numbers.get(value).copied()
    }
}
