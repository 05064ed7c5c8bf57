//! Unions of grammars, and their restriction to some roots or to a dimension graph.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::automaton::Compiler;
use super::{ElementType, Grammar, NameClass, TypeId};
use crate::base::error::Result;
use crate::base::name::{Name, unbound_prefix};
use crate::knowledge::graph::Graph;

impl Grammar {
    /// Also allows the documents of `other`.
    pub(in crate::knowledge) fn unite(&mut self, other: Grammar) {
        let (first_type, first_content) = (self.types.len() as TypeId, self.contents.len());
        self.prefixes.adopt(&other.prefixes);
        self.roots
            .extend(other.roots.iter().map(|root| root + first_type));
        for content in other.contents {
            let mut moved = content.substitute(|child| [child + first_type]);
            moved.in_one_order = moved.in_one_order.map(|ordered| ordered + first_content);
            self.contents.push(moved);
        }
        self.types
            .extend(other.types.into_iter().map(|element| ElementType {
                content: element.content + first_content,
                ..element
            }));
    }

    /// Keeps the documents whose document element has one of the names.
    pub(in crate::knowledge) fn restrict_roots(&mut self, names: &[Name]) {
        for root in std::mem::take(&mut self.roots) {
            for name in names {
                let element = &self.types[root as usize];
                if element.name.exact() == Some(name) {
                    self.roots.push(root);
                } else if element.admits(name) {
                    let named = named(element, name);
                    self.roots.push(self.types.len() as TypeId);
                    self.types.push(named);
                }
            }
        }
    }

    /// Keeps the documents that have no other parent-child pairs than the graph's.
    pub(in crate::knowledge) fn intersect(&self, graph: &Graph) -> Result<Grammar> {
        let mut product = Product {
            grammar: self,
            edges: FxHashMap::default(),
            numbers: FxHashMap::default(),
            pairs: Vec::new(),
        };
        for (parent, child) in &graph.edges {
            let children = product.edges.entry(parent.as_ref()).or_default();
            children.entry(&child.local).or_default().push(child);
        }
        let mut result = Grammar {
            roots: self
                .roots
                .iter()
                .flat_map(|&root| product.below(None, root))
                .collect(),
            prefixes: self.prefixes.clone(),
            trimmed: self
                .types
                .iter()
                .filter_map(|element| element.name.exact().cloned())
                .collect(),
            ..Grammar::default()
        };
        let mut compiler = Compiler::default();
        while let Some(&(old, name)) = product.pairs.get(result.types.len()) {
            let element = &self.types[old as usize];
            let ordered = self.contents[element.content].in_one_order;
            for (index, old_content) in ordered.into_iter().chain([element.content]).enumerate() {
                let mut content =
                    self.contents[old_content].substitute(|child| product.below(Some(name), child));
                content.in_one_order = (index > 0).then(|| result.contents.len() - 1);
                compiler.charge(content.states.len() + content.children().count())?;
                result.contents.push(content);
            }
            result.types.push(ElementType {
                content: result.contents.len() - 1,
                ..named(element, name)
            });
        }
        Ok(result)
    }
}

/// The type, with its wildcard narrowed to one name.
fn named(element: &ElementType, name: &Name) -> ElementType {
    ElementType {
        name: NameClass::Exact(element.name.exact().unwrap_or(name).clone()),
        except: None,
        ..element.clone()
    }
}

/// Pairs of a type and a name of the graph.
struct Product<'a> {
    grammar: &'a Grammar,
    /// By parent, and by the child's local name.
    edges: FxHashMap<Option<&'a Name>, BTreeMap<&'a str, Vec<&'a Name>>>,
    numbers: FxHashMap<(TypeId, &'a Name), TypeId>,
    pairs: Vec<(TypeId, &'a Name)>,
}

impl<'a> Product<'a> {
    /// The pairs that a child of the type can be under a parent of this name.
    fn below(&mut self, parent: Option<&'a Name>, child: TypeId) -> Vec<TypeId> {
        let element = &self.grammar.types[child as usize];
        let Some(children) = self.edges.get(&parent) else {
            return Vec::new();
        };
        let candidates: Vec<&Name> = match element.name.exact() {
            Some(exact) => children
                .get(exact.local.as_str())
                .cloned()
                .unwrap_or_default(),
            None => children.values().flatten().copied().collect(),
        };
        let is_unknown = |name: &Name| unbound_prefix(&name.namespace).is_some();
        let may_fit = |name: &&Name| {
            element.admits(name)
                || is_unknown(name)
                || (element.name.exact().is_some_and(is_unknown) && !name.namespace.is_empty())
        };
        let number = |name: &'a Name| {
            *self.numbers.entry((child, name)).or_insert_with(|| {
                self.pairs.push((child, name));
                self.pairs.len() as TypeId - 1
            })
        };
        candidates.into_iter().filter(may_fit).map(number).collect()
    }
}
