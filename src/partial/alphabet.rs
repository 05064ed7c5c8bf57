//! The names and values of one question, as numbers.

use rustc_hash::FxHashMap;

use super::pattern::{Dim, ROOT};
use crate::base::error::{Error, Result};
use crate::base::name::{Name, Namespaces, unbound_prefix};
use crate::knowledge::dimensions::Dimensions;

/// The graph's names keep their numbers, and those that only the queries have come after them.
pub(super) struct Alphabet<'a> {
    pub graph: Option<&'a Dimensions>,
    pub namespaces: &'a Namespaces,
    names: Vec<Name>,
    name_numbers: FxHashMap<Name, Dim>,
    values: Vec<String>,
    value_numbers: FxHashMap<String, u32>,
}

impl<'a> Alphabet<'a> {
    pub fn new(graph: Option<&'a Dimensions>, namespaces: &'a Namespaces) -> Self {
        Self {
            graph,
            namespaces,
            names: Vec::from_iter(graph.is_none().then(Name::default)),
            name_numbers: FxHashMap::default(),
            values: Vec::new(),
            value_numbers: FxHashMap::default(),
        }
    }

    fn graph_names(&self) -> &[Name] {
        self.graph.map_or(&[], |graph| &graph.names)
    }

    /// One more than the highest number of a name.
    pub fn name_count(&self) -> usize {
        self.graph_names().len() + self.names.len()
    }

    pub fn dim(&self, name: &Name) -> Option<Dim> {
        let in_graph = self.graph.and_then(|graph| graph.number(name));
        in_graph.or_else(|| self.name_numbers.get(name).copied())
    }

    pub fn add_name(&mut self, name: Name) -> Dim {
        self.dim(&name).unwrap_or_else(|| {
            let dim = self.name_count() as Dim;
            self.names.push(name.clone());
            self.name_numbers.insert(name, dim);
            dim
        })
    }

    pub fn name(&self, dim: Dim) -> &Name {
        let in_graph = self.graph_names();
        (in_graph.get(dim as usize)).unwrap_or_else(|| &self.names[dim as usize - in_graph.len()])
    }

    pub fn spell(&self, dim: Dim) -> String {
        match dim {
            ROOT => "^".to_owned(),
            _ => self.namespaces.spell(self.name(dim), false),
        }
    }

    pub fn value_number(&self, value: &str) -> Option<u32> {
        self.value_numbers.get(value).copied()
    }

    pub fn add_value(&mut self, value: &str) -> u32 {
        self.value_number(value).unwrap_or_else(|| {
            let number = self.values.len() as u32;
            self.values.push(value.to_owned());
            self.value_numbers.insert(value.to_owned(), number);
            number
        })
    }

    pub fn value(&self, number: u32) -> &str {
        &self.values[number as usize]
    }

    /// A value that no query mentions: the empty one if it can be.
    pub fn fresh_value(&self) -> String {
        let mut value = String::new();
        while self.value_number(&value).is_some() {
            value.push('x');
        }
        value
    }

    /// Names that neither the queries nor the graph have.
    pub fn fresh_names(&self) -> impl Iterator<Item = Name> {
        (1..)
            .map(|number| Name::new("", format!("x{number}")))
            .filter(|name| self.dim(name).is_none())
    }

    /// Refuses two names that an unbound prefix may or may not make equal.
    ///
    /// Every rule rests on different numbers being different names.
    pub fn check_distinct(&self) -> Result<()> {
        let all = || self.graph_names().iter().chain(&self.names);
        for name in all() {
            let Some(prefix) = unbound_prefix(&name.namespace) else {
                continue;
            };
            let may_be_equal = |other: &&Name| {
                other.local == name.local && !other.namespace.is_empty() && *other != name
            };
            if let Some(other) = all().find(may_be_equal) {
                return Err(Error::request(format!(
                    "`{name}` and `{other}` may be one name: bind the prefix `{prefix}` with --ns"
                )));
            }
        }
        Ok(())
    }
}
