//! The closed constraints, over names that are numbered from 0.

mod from_rules;
mod load;
mod print;

use std::sync::OnceLock;
use std::time::Duration;

use super::constraint::{Constraint, NodeName, Stated};
use crate::base::answer::Proof;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::name::Namespaces;
use crate::base::options::Options;
use crate::engine::registry::CLOSURE;
use crate::engine::{Facts, Model, Run, Stop, UserRules};
use load::Vocabulary;

/// With more names than this, the closure is interpreted: compiled, a long chain takes cubic time.
const COMPILED_NAMES: usize = 200;

/// The closure serves every question, so it gets this long even if a question gets less.
pub(super) const LEAST_TIME: Duration = Duration::from_secs(1);

/// What the rule set `closure` derives. Every list is sorted.
#[derive(Debug, Default)]
pub(crate) struct Closure {
    vocabulary: Vocabulary,
    entries: Vec<Entry>,
    siblings: Vec<Sibling>,
    /// What was loaded, for the run that records proofs.
    facts: Facts,
    rules: UserRules,
    traced: OnceLock<Option<Model>>,
    /// What the user's rules added, each with the id of its rule.
    pub(super) from_rules: Vec<(Stated, String)>,
    /// Why only the subtypes are closed, if that is so.
    pub(super) cut_short: Option<Stop>,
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

type Field = fn(&mut Entry) -> &mut Vec<u32>;

/// Adds pairs to one list of the entries. `owner` is the column of the name that a pair is about.
fn list(entries: &mut [Entry], pairs: impl Iterator<Item = [u32; 2]>, owner: usize, field: Field) {
    for pair in pairs {
        field(&mut entries[pair[owner] as usize]).push(pair[1 - owner]);
    }
    for names in entries.iter_mut().map(field) {
        names.sort_unstable();
        names.dedup();
    }
}

/// `parent: present -> required`, as stated: it applies to subtypes too.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Sibling {
    pub parent: u32,
    pub present: Vec<u32>,
    pub required: u32,
}

impl Closure {
    /// Closes `stated` under the built-in rules and the user's.
    pub(super) fn of<'a>(
        stated: impl IntoIterator<Item = &'a Stated>,
        namespaces: Namespaces,
        rules: &UserRules,
        timeout: Duration,
    ) -> Result<Self> {
        let mut closure = Self {
            vocabulary: Vocabulary::new(namespaces),
            rules: rules.clone(),
            ..Self::default()
        };
        for stated in stated {
            closure.vocabulary.load(stated, &mut closure.facts);
            closure.keep_sibling(&stated.constraint);
        }
        for written in rules.names() {
            let name = NodeName::resolve(written, &closure.vocabulary.namespaces);
            closure.vocabulary.intern(&name);
        }
        closure.vocabulary.load_names(&mut closure.facts);
        if rules.deriving(&CLOSURE).is_empty() {
            closure.close(timeout)?;
        } else {
            closure.close_with_rules(timeout)?;
        }
        Ok(closure)
    }

    fn close(&mut self, timeout: Duration) -> Result<()> {
        let no_rules = UserRules::default();
        let run = || Run {
            rules: &no_rules,
            proofs: false,
            budget: Budget::starting_now(timeout.max(LEAST_TIME)),
        };
        let model = match self.len() {
            ..=COMPILED_NAMES => CLOSURE.run(&self.facts, &self.vocabulary, run()),
            _ => CLOSURE.interpret(&self.facts, &self.vocabulary, run()),
        };
        let stop = match model {
            Ok(model) => {
                self.fill(&model);
                return Ok(());
            }
            Err(stop) => stop,
        };
        // Name tests need every subtype. Of the rest, what is stated is sound without its closure.
        self.cut_short = Some(stop);
        let stated = std::mem::take(&mut self.facts);
        self.facts = load::subtypes_only(&stated);
        let model = CLOSURE.interpret(&self.facts, &self.vocabulary, run());
        self.fill(&model.map_err(Stop::error)?);
        self.fill_unclosed(&stated);
        Ok(())
    }

    fn fill_unclosed(&mut self, stated: &Facts) {
        let mut list = |relations: &[&str], owner: usize, field: Field| {
            let tuples = relations.iter().flat_map(|it| stated.tuples::<3>(it));
            list(
                &mut self.entries,
                tuples.map(|&[_, one, other]| [one, other]),
                owner,
                field,
            );
        };
        list(&["stated_child"], 0, |it| &mut it.children);
        list(&["stated_child", "stated_descendant"], 0, |it| {
            &mut it.descendants
        });
        list(&["stated_co_occurrence"], 0, |it| &mut it.partners);
        list(&["stated_co_occurrence"], 1, |it| &mut it.partners);
        list(&["stated_parent"], 1, |it| &mut it.parents);
        list(&["stated_parent", "stated_ancestor"], 1, |it| {
            &mut it.ancestors
        });
    }

    fn close_with_rules(&mut self, timeout: Duration) -> Result<()> {
        let model = self.trace(Budget::starting_now(timeout.max(LEAST_TIME)))?;
        let from_rules = from_rules::collect(&model, &self.vocabulary)?;
        for (stated, _) in &from_rules {
            self.keep_sibling(&stated.constraint);
        }
        self.from_rules = from_rules;
        self.fill(&model);
        self.traced = OnceLock::from(Some(model));
        Ok(())
    }

    /// Runs the closure again, and records proofs.
    pub(crate) fn trace(&self, budget: Budget) -> Result<Model> {
        let run = Run {
            rules: &self.rules,
            proofs: true,
            budget,
        };
        (CLOSURE.run(&self.facts, &self.vocabulary, run)).map_err(Stop::error)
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
        let mut list = |relation, owner: usize, field: Field| {
            list(
                &mut entries,
                model.tuples(relation).iter().copied(),
                owner,
                field,
            );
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

    /// The name as a proof writes it.
    pub fn spell(&self, id: u32) -> String {
        crate::engine::Terms::describe(&self.vocabulary, "Name", id)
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
        let trace = || {
            self.trace(Budget::starting_now(Options::default().timeout))
                .ok()
        };
        let traced = self.traced.get_or_init(trace);
        traced.as_ref()?.proof(relation, tuple, &self.vocabulary)
    }
}
