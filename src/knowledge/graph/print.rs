//! A dimension graph as text and as a picture.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::Graph;
use crate::base::name::{Name, Namespaces, XML_NAMESPACE, unbound_prefix};

impl Graph {
    /// Each parent and child, spelled with the [`namespaces`](Self::namespaces). `^` comes first.
    pub fn edges(&self) -> Vec<(String, String)> {
        let namespaces = self.namespaces();
        let spell = |name: &Name| namespaces.spell(name, false);
        let edges = self.edges.iter();
        edges
            .map(|(parent, child)| (parent.as_ref().map_or("^".to_owned(), spell), spell(child)))
            .collect()
    }

    /// A prefix for each namespace: that of the documents, or else a new one.
    pub fn namespaces(&self) -> Namespaces {
        let used: BTreeSet<_> = self
            .names()
            .into_iter()
            .map(|name| name.namespace.as_str())
            .collect();
        let mut invented = (1..)
            .map(|number| format!("ns{number}"))
            .filter(|prefix| self.prefixes.uri(prefix).is_none());
        let mut chosen = Namespaces::default();
        for uri in used {
            if !uri.is_empty() && uri != XML_NAMESPACE && unbound_prefix(uri).is_none() {
                let known = self.prefixes.prefix_of(uri).map(str::to_owned);
                chosen.bind(known.or_else(|| invented.next()).unwrap_or_default(), uri);
            }
        }
        chosen
    }

    /// The graph in Graphviz's DOT language.
    pub fn to_dot(&self) -> String {
        let edges = self.edges();
        let mut numbers = BTreeMap::new();
        let mut dot = "digraph dimensions {\n".to_owned();
        // Names hold no character that DOT treats specially.
        for name in edges.iter().flat_map(|(parent, child)| [parent, child]) {
            let number = numbers.len();
            numbers.entry(name).or_insert_with(|| {
                dot += &format!("  n{number} [shape=box, label=\"{name}\"];\n");
                number
            });
        }
        for (parent, child) in &edges {
            dot += &format!("  n{} -> n{};\n", numbers[parent], numbers[child]);
        }
        dot + "}\n"
    }
}

impl fmt::Display for Graph {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let namespaces = self.namespaces();
        // Otherwise a reader's default namespace would claim the names that have none.
        if namespaces.iter().next().is_some()
            && self.names().iter().any(|name| name.namespace.is_empty())
        {
            writeln!(out, "namespace = \"\"")?;
        }
        for (prefix, uri) in namespaces.iter() {
            // No URI holds these; the escapes keep a document from writing lines of its own.
            let escaped: String = (uri.chars())
                .map(|next| match next {
                    '"' if uri.contains('\'') => "%22".to_owned(),
                    _ if next.is_control() => format!("%{:02X}", next as u32),
                    _ => next.to_string(),
                })
                .collect();
            let quote = if escaped.contains('"') { '\'' } else { '"' };
            writeln!(out, "namespace {prefix} = {quote}{escaped}{quote}")?;
        }
        let edges = self.edges();
        edges
            .iter()
            .try_for_each(|(parent, child)| writeln!(out, "{parent} -> {child}"))
    }
}
