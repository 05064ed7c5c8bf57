//! From an XML Schema to a grammar. What is not modelled only adds documents.

mod attributes;
mod complex;
mod component;
mod elements;
mod hierarchy;
mod load;
mod simple;
mod wildcard;

use std::collections::BTreeSet;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::grammar::automaton::{Compiler, LARGEST_ALL, LARGEST_BOUND, Model};
use super::grammar::{Grammar, TypeId, XSI_NAMESPACE};
use super::values::Datatype;
use crate::base::budget::deeper;
use crate::base::error::Result;
use crate::base::limits::SCHEMA_NESTING;
use crate::base::name::Name;
use crate::xml::catalog::Catalog;
use complex::Shape;
use component::{Component, too_deep};
use hierarchy::{Hierarchy, Type};
use load::Globals;
use wildcard::{Processing, Wildcard};

/// The grammar of the schema with this text, before trimming.
pub(super) fn grammar_of(
    text: String,
    path: &Path,
    catalog: &Catalog,
    notes: &mut BTreeSet<String>,
) -> Result<Grammar> {
    let globals = load::load(text, path, catalog)?;
    let mut builder = Builder::new(&globals, path)?;
    builder
        .build()
        .map_err(|error| error.in_file(path.display().to_string()))?;
    if !builder.widenings.is_empty() {
        let listed: Vec<_> = builder.widenings.iter().map(Widening::describe).collect();
        notes.insert(format!(
            "{}: no proof uses what follows, so an answer that hangs on it is unknown: {}",
            builder.origin,
            listed.join("; ")
        ));
    }
    let mut grammar = builder.grammar;
    grammar.prefixes = globals.prefixes.clone();
    if grammar.prefixes.uri("xsi").is_none() {
        grammar.prefixes.bind("xsi", XSI_NAMESPACE);
    }
    Ok(grammar)
}

/// What a schema says and its grammar does not.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Widening {
    Keys,
    Bounds,
    LargeAll,
    LargeUnion,
    Assertions,
    Alternatives,
    OpenContent,
    NotQName,
}

impl Widening {
    fn describe(&self) -> String {
        match self {
            Self::Keys => "xs:key, xs:keyref and xs:unique".into(),
            Self::Bounds => format!("maxOccurs above {LARGEST_BOUND}, and very large minOccurs"),
            Self::LargeAll => format!("the order in an xs:all of more than {LARGEST_ALL} elements"),
            Self::LargeUnion => "very large unions".into(),
            Self::Assertions => "assertions".into(),
            Self::Alternatives => "the tests of xs:alternative".into(),
            Self::OpenContent => "content models with xs:openContent".into(),
            Self::NotQName => "notQName".into(),
        }
    }
}

/// A place in a content model.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Slot<'a> {
    Element(&'a Component),
    Wildcard(Wildcard),
}

struct Builder<'a> {
    hierarchy: Hierarchy<'a>,
    origin: Arc<str>,
    global_names: Arc<FxHashSet<Name>>,
    /// Some local declaration or wildcard lets a global element's name off its declaration.
    has_unchecked_globals: bool,
    /// The local names of attributes with a default.
    defaulted: FxHashSet<String>,
    datatypes: FxHashMap<Type<'a>, Arc<Datatype>>,
    shapes: FxHashMap<Type<'a>, Rc<Shape>>,
    declared: FxHashMap<&'a Component, Vec<TypeId>>,
    slots: Vec<Slot<'a>>,
    slot_numbers: FxHashMap<Slot<'a>, u32>,
    /// Each model's content, and whether that is widened.
    contents: FxHashMap<Model, (usize, bool)>,
    depth: usize,
    widenings: BTreeSet<Widening>,
    compiler: Compiler,
    /// Until [`build`](Self::build) ends, its contents run over slots, not types.
    grammar: Grammar,
}

impl<'a> Builder<'a> {
    fn new(globals: &'a Globals, path: &Path) -> Result<Self> {
        let global_names: Arc<FxHashSet<_>> = Arc::new(
            globals
                .all("element")
                .map(|(name, _)| name.clone())
                .collect(),
        );
        let mut definitions = ["element", "type", "group"]
            .into_iter()
            .flat_map(|space| globals.all(space));
        let mut defaulted = FxHashSet::default();
        for space in ["element", "type", "group", "attribute", "attributeGroup"] {
            globals
                .all(space)
                .for_each(|(_, it)| elements::add_defaulted(it, &mut defaulted));
        }
        Ok(Self {
            defaulted,
            hierarchy: Hierarchy::new(globals)?,
            origin: path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into(),
            has_unchecked_globals: definitions
                .any(|(_, it)| elements::escapes_globals(it, &global_names)),
            global_names,
            datatypes: FxHashMap::default(),
            shapes: FxHashMap::default(),
            declared: FxHashMap::default(),
            slots: Vec::new(),
            slot_numbers: FxHashMap::default(),
            contents: FxHashMap::default(),
            depth: 0,
            widenings: BTreeSet::new(),
            compiler: Compiler::default(),
            grammar: Grammar::default(),
        })
    }

    fn build(&mut self) -> Result<()> {
        self.grammar.roots = self.fill(&Slot::Wildcard(Wildcard::any(Processing::Strict)))?;
        let mut fillers = Vec::new();
        while let Some(slot) = self.slots.get(fillers.len()).cloned() {
            fillers.push(self.fill(&slot)?);
        }
        for content in &mut self.grammar.contents {
            self.compiler.charge(
                content
                    .children()
                    .map(|slot| fillers[slot as usize].len())
                    .sum(),
            )?;
            *content = content.substitute(|slot| fillers[slot as usize].iter().copied());
        }
        Ok(())
    }

    fn slot(&mut self, slot: Slot<'a>) -> u32 {
        *self.slot_numbers.entry(slot).or_insert_with_key(|slot| {
            self.slots.push(slot.clone());
            self.slots.len() as u32 - 1
        })
    }

    /// The index of the model's content, and whether that is widened.
    fn content(&mut self, model: &Model) -> Result<(usize, bool)> {
        if let Some(&known) = self.contents.get(model) {
            return Ok(known);
        }
        let mut compiled = self.compiler.compile(model, false)?;
        if compiled.has_all {
            let ordered = self.compiler.compile(model, true)?;
            compiled.widened_bounds |= ordered.widened_bounds;
            compiled.lets_too_few |= ordered.lets_too_few;
            compiled.content.in_one_order = Some(self.grammar.contents.len());
            self.grammar.contents.push(ordered.content);
        }
        self.widenings
            .extend(compiled.widened_bounds.then_some(Widening::Bounds));
        self.widenings
            .extend(compiled.widened_all.then_some(Widening::LargeAll));
        let known = (self.grammar.contents.len(), compiled.lets_too_few);
        self.grammar.contents.push(compiled.content);
        self.contents.insert(model.clone(), known);
        Ok(known)
    }

    /// Works on a definition that another one refers to.
    fn nested<T>(
        &mut self,
        definition: &Component,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.depth += 1;
        let done = if self.depth > SCHEMA_NESTING {
            Err(too_deep())
        } else {
            deeper(|| work(self))
        };
        self.depth -= 1;
        done.map_err(|error| definition.placed(error))
    }
}
