//! The closed constraints, over names that are numbered from 0.

mod load;
mod print;

use std::sync::OnceLock;

use super::constraint::{Constraint, NodeName, Stated};
use crate::base::answer::Proof;
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::name::Namespaces;
use crate::engine::registry::CLOSURE;
use crate::engine::{Facts, Model, Run, UserRules};
use load::Vocabulary;

/// What the rule set `closure` derives. Every list is sorted.
#[derive(Debug, Default)]
pub(crate) struct Closure {
    vocabulary: Vocabulary,
    entries: Vec<Entry>,
    siblings: Vec<Sibling>,
    /// What was loaded, for the run that records proofs.
    facts: Facts,
    traced: OnceLock<Option<Model>>,
}

/// What holds of every node that passes one name test.
#[derive(Clone, Debug, Default)]
struct Entry {
    children: Vec<u32>,
    descendants: Vec<u32>,
    supertypes: Vec<u32>,
    partners: Vec<u32>,
    parents: Vec<u32>,
    ancestors: Vec<u32>,
    is_empty: bool,
}

/// `parent: present -> required`, as stated: it applies to subtypes too.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Sibling {
    pub parent: u32,
    pub present: Vec<u32>,
    pub required: u32,
}

impl Closure {
    pub(super) fn of<'a>(
        stated: impl IntoIterator<Item = &'a Stated>,
        namespaces: Namespaces,
        rules: &UserRules,
        budget: Budget,
    ) -> Result<Self> {
        let mut closure = Self {
            vocabulary: Vocabulary::new(namespaces),
            ..Self::default()
        };
        for stated in stated {
            closure.vocabulary.load(stated, &mut closure.facts);
            closure.keep_sibling(&stated.constraint);
        }
        closure.vocabulary.load_names(&mut closure.facts);
        let run = Run {
            rules,
            proofs: false,
            budget,
        };
        let model = CLOSURE.run(&closure.facts, &closure.vocabulary, run);
        closure.fill(&model.map_err(|stop| Error::limit(stop.reason()))?);
        Ok(closure)
    }

    fn keep_sibling(&mut self, constraint: &Constraint) {
        if let Constraint::Sibling {
            parent,
            present,
            required,
        } = constraint
        {
            let mut intern = |name| self.vocabulary.intern(name);
            self.siblings.push(Sibling {
                parent: intern(parent),
                required: intern(required),
                present: present.iter().map(intern).collect(),
            });
        }
    }

    fn fill(&mut self, model: &Model) {
        let mut entries = vec![Entry::default(); self.len()];
        // `owner` is the column of the name that the constraint is about.
        let mut list = |relation, owner: usize, field: fn(&mut Entry) -> &mut Vec<u32>| {
            for tuple in model.tuples::<2>(relation) {
                field(&mut entries[tuple[owner] as usize]).push(tuple[1 - owner]);
            }
            entries.iter_mut().for_each(|it| field(it).sort_unstable());
        };
        list("required_child", 0, |it| &mut it.children);
        list("required_descendant", 0, |it| &mut it.descendants);
        list("subtype", 0, |it| &mut it.supertypes);
        list("required_partner", 0, |it| &mut it.partners);
        list("required_parent", 1, |it| &mut it.parents);
        list("required_ancestor", 1, |it| &mut it.ancestors);
        for &[name] in model.tuples("empty") {
            entries[name as usize].is_empty = true;
        }
        self.entries = entries;
        self.siblings.sort_unstable();
        self.siblings.dedup();
    }

    /// How many names there are.
    pub fn len(&self) -> usize {
        self.vocabulary.names.len()
    }

    /// The number of a name, if some constraint mentions it.
    pub fn id(&self, name: &NodeName) -> Option<u32> {
        self.vocabulary.ids.get(name).copied()
    }

    pub fn name(&self, id: u32) -> &NodeName {
        &self.vocabulary.names[id as usize]
    }

    pub fn children(&self, id: u32) -> &[u32] {
        &self.entries[id as usize].children
    }

    /// The children included. An attribute among them may be the node's own.
    pub fn descendants(&self, id: u32) -> &[u32] {
        &self.entries[id as usize].descendants
    }

    /// The name itself included.
    pub fn supertypes(&self, id: u32) -> &[u32] {
        &self.entries[id as usize].supertypes
    }

    /// The children of every element that has such a child. One may be that very child.
    pub fn partners(&self, id: u32) -> &[u32] {
        &self.entries[id as usize].partners
    }

    /// The name tests that the one parent passes.
    pub fn parents(&self, id: u32) -> &[u32] {
        &self.entries[id as usize].parents
    }

    pub fn ancestors(&self, id: u32) -> &[u32] {
        &self.entries[id as usize].ancestors
    }

    /// Whether it is proved that no node passes the name test.
    pub fn is_empty(&self, id: u32) -> bool {
        self.entries[id as usize].is_empty
    }

    pub fn siblings(&self) -> &[Sibling] {
        &self.siblings
    }

    /// The derivation of a closed fact, down to lines of files. The first call records them all.
    pub fn proof(&self, relation: &str, tuple: &[u32]) -> Option<Proof> {
        let traced = self.traced.get_or_init(|| {
            let run = Run {
                rules: &UserRules::default(),
                proofs: true,
                budget: Budget::UNLIMITED,
            };
            CLOSURE.run(&self.facts, &self.vocabulary, run).ok()
        });
        traced.as_ref()?.proof(relation, tuple, &self.vocabulary)
    }
}
