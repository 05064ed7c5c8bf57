//! `xs:key`, `xs:keyref` and `xs:unique`. No proof reads them; a witness is checked against them.

use std::collections::BTreeSet;

use crate::xml::lexical::{collapse_space, split_name};
use crate::xml::{Document, NodeId, NodeKind};

#[derive(Clone, Debug)]
pub(crate) struct Identity {
    pub name: String,
    /// Every selected element must have every field: it is a key, or a default could fill a gap.
    pub is_key: bool,
    /// For a `keyref`, the local name of its key.
    pub refers_to: Option<String>,
    pub selector: String,
    pub fields: Vec<String>,
}

/// Whether each constraint holds at its element. Names are compared by their local parts.
pub(super) fn identities_hold(document: &Document, scoped: &[(NodeId, &Identity)]) -> bool {
    scoped.iter().all(|&(scope, identity)| {
        let Some(rows) = identity.rows(document, scope) else {
            return false;
        };
        let Some(key) = &identity.refers_to else {
            let values = rows
                .iter()
                .map(|row| Vec::from_iter(row.iter().map(|it| loosely(it))));
            return rows.len() == BTreeSet::from_iter(values).len();
        };
        let keys = scoped
            .iter()
            .filter(|(below, it)| it.name == *key && document.is_within(*below, scope));
        let targets: Vec<_> = keys
            .filter_map(|(below, it)| it.rows(document, *below))
            .flatten()
            .collect();
        rows.iter().all(|row| targets.contains(row))
    })
}

/// The same for any two spellings of a number or a truth, which may be one key.
fn loosely(value: &str) -> String {
    match value {
        "true" => "1".to_owned(),
        "false" => "0".to_owned(),
        _ => value.parse().map_or_else(
            |_| value.to_owned(),
            |number: f64| (number + 0.0).to_string(),
        ),
    }
}

impl Identity {
    /// The values of each selected element that has every field; none if some element is at fault.
    fn rows(&self, document: &Document, scope: NodeId) -> Option<Vec<Vec<String>>> {
        let mut rows = Vec::new();
        for selected in select(&self.selector, document, scope) {
            let mut row = Vec::new();
            for field in &self.fields {
                match Vec::from_iter(select(field, document, selected))[..] {
                    [] if !self.is_key => {}
                    [node] => row.push(collapse_space(document.string_value(node))),
                    _ => return None,
                }
            }
            rows.extend((row.len() == self.fields.len()).then_some(row));
        }
        Some(rows)
    }
}

/// Evaluates the little XPath that selectors and fields are written in.
fn select(paths: &str, document: &Document, start: NodeId) -> BTreeSet<NodeId> {
    let paths: String = paths.split_whitespace().collect();
    let step = |nodes: Vec<NodeId>, step: &str| {
        let attribute = step.strip_prefix('@').or(step.strip_prefix("attribute::"));
        let (_, local) = split_name(attribute.unwrap_or(step.trim_start_matches("child::")));
        let kind = if attribute.is_some() {
            NodeKind::Attribute
        } else {
            NodeKind::Element
        };
        let passes = |node: &NodeId| {
            document.kind(*node) == kind
                && document
                    .name(*node)
                    .is_some_and(|name| local == "*" || name.local == local)
        };
        let nodes = nodes.into_iter();
        match step {
            "." => nodes.collect(),
            "" => nodes
                .flat_map(|node| [node].into_iter().chain(document.descendants(node)))
                .collect(),
            _ => nodes
                .flat_map(|node| document.attributes(node).chain(document.children(node)))
                .filter(passes)
                .collect(),
        }
    };
    paths
        .split('|')
        .flat_map(|path| path.split('/').fold(vec![start], step))
        .collect()
}
