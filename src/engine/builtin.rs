//! The built-in rule sets as parsed text. Compiled runs never come here.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use super::interpreter::Lowering;
use super::language::{Declaration, Rule, Scope, Source, parse};
use super::program::Program;
use super::registry::{PROGRAMS, TEXTS};

/// The set that declares the public relations over names.
pub(super) const CONSTRAINTS: &str = "constraints";

pub(super) static SOURCES: LazyLock<Vec<Arc<Source>>> = LazyLock::new(|| {
    // What does not parse is a rule with Rust expressions, which only a lattice twin has.
    let read = |(stem, text): &(&str, &str)| Arc::new(parse(stem, text).0);
    TEXTS.iter().map(read).collect()
});

/// The id of a rule that every run leaves out, so that a script can show that the tests need it.
///
/// Only a debug build reads the variable.
pub(super) fn deleted_rule() -> Option<&'static str> {
    static ID: LazyLock<Option<String>> =
        LazyLock::new(|| std::env::var("ESPALIER_WITHOUT_RULE").ok());
    cfg!(debug_assertions).then(|| ID.as_deref()).flatten()
}

/// The relations of the public set of constraints.
pub(super) fn constraint_relations() -> impl Iterator<Item = &'static Declaration> {
    let sets = SOURCES.iter().filter(|source| source.name == CONSTRAINTS);
    sets.flat_map(|source| &source.declarations)
}

/// The relations of every program.
pub(super) fn relations() -> impl Iterator<Item = &'static Declaration> {
    PROGRAMS.iter().flat_map(|program| program.declarations())
}

/// What rules that extend the built-in ones may use.
pub(super) fn extending_scope() -> Scope<'static> {
    let rules = SOURCES.iter().flat_map(|source| &source.rules);
    Scope {
        relations: relations().map(|it| (it.name.as_str(), it)).collect(),
        types: column_types(),
        rule_ids: rules.map(|rule| rule.id.as_str()).collect(),
    }
}

/// What a program that runs by itself may use.
pub(super) fn standalone_scope() -> Scope<'static> {
    Scope {
        relations: (constraint_relations().map(|it| (it.name.as_str(), it))).collect(),
        types: column_types(),
        rule_ids: BTreeSet::new(),
    }
}

fn column_types() -> BTreeSet<&'static str> {
    let used = relations().flat_map(Declaration::types);
    used.chain(["Name", "Number", "Text"]).collect()
}

impl Program {
    fn sources(&self) -> impl Iterator<Item = &'static Arc<Source>> {
        (SOURCES.iter()).filter(|source| self.sets.contains(&source.name.as_str()))
    }

    pub(super) fn declarations(&self) -> impl Iterator<Item = &'static Declaration> {
        self.sources().flat_map(|source| &source.declarations)
    }

    pub(super) fn rules(&self) -> impl Iterator<Item = &'static Rule> {
        self.sources().flat_map(|source| &source.rules)
    }

    /// The program's own relations and rules, to which a user's may be added.
    pub(super) fn lowering(&self) -> Lowering {
        let mut lowering = Lowering::default();
        self.declarations()
            .for_each(|it| lowering.declare(it, false));
        for source in self.sources() {
            for (index, rule) in source.rules.iter().enumerate() {
                if Some(rule.id.as_str()) != deleted_rule() {
                    lowering.add(source, index, false);
                }
            }
        }
        lowering
    }
}
