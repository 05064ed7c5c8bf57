//! Whether a document obeys the constraints.

use crate::knowledge::constraint::{Constraint, NodeName};
use crate::pattern::logic::axioms::kind_of;
use crate::pattern::search::universe::Universe;
use crate::xml::{Document, NodeId, NodeKind};

pub(crate) fn obeys(document: &Document, universe: Universe<'_>) -> bool {
    let supertypes = |node| {
        document
            .name(node)
            .map(|name| universe.supertypes(document.kind(node), name))
    };
    let names: Vec<_> = document
        .nodes()
        .map(|node| supertypes(node).unwrap_or_default())
        .collect();
    let is = |node: NodeId, name: &NodeName| {
        document.kind(node) == kind_of(name) && names[node.index()].contains(&name.name)
    };
    let has = |node, name: &NodeName| {
        document
            .attributes(node)
            .chain(document.children(node))
            .any(|part| is(part, name))
    };
    let holds = |node: NodeId, constraint: &Constraint| match constraint {
        Constraint::Child(parent, child) => !is(node, parent) || has(node, child),
        Constraint::Descendant(above, below) => {
            !is(node, above) || document.subtree(node).skip(1).any(|part| is(part, below))
        }
        Constraint::Subtype(..) => true,
        Constraint::CoOccurrence(one, other) => {
            let parent = document
                .parent(node)
                .filter(|&parent| document.kind(parent) == NodeKind::Element);
            parent.is_none_or(|parent| has(parent, one) == has(parent, other))
        }
        Constraint::Sibling {
            parent,
            present,
            required,
        } => {
            !is(node, parent) || !present.iter().all(|name| has(node, name)) || has(node, required)
        }
        Constraint::Parent(parent, child) => {
            !is(node, child) || document.parent(node).is_some_and(|above| is(above, parent))
        }
        Constraint::Ancestor(top, below) => {
            !is(node, below) || document.ancestors(node).any(|above| is(above, top))
        }
    };
    document.nodes().all(|node| {
        let mut stated = names[node.index()]
            .iter()
            .flat_map(|name| universe.constraints_on(name));
        stated.all(|stated| holds(node, &stated.constraint))
    })
}
