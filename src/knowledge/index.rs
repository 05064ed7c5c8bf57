//! The grammar and the constraints, arranged for the lookups of the exact search.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::constraint::{Constraint, NodeName, Stated};
use super::grammar::{Content, Grammar, NameClass, State, Text};
use crate::xml::NodeKind;

/// An element type of the grammar or, after those, one of the other kinds of node.
pub(crate) type Class = u32;

const OTHER_KINDS: [NodeKind; 5] = [
    NodeKind::Document,
    NodeKind::Text,
    NodeKind::Comment,
    NodeKind::ProcessingInstruction,
    NodeKind::Attribute,
];

/// The classes that may be children under one content model, and the classes that have it.
#[derive(Debug, Default)]
pub(crate) struct Family {
    pub members: Vec<Class>,
    pub owners: Vec<Class>,
}

#[derive(Debug)]
pub(crate) struct Index {
    types: u32,
    pub families: Vec<Family>,
    /// By class: the family of its children, if it can have any.
    pub owns: Vec<Vec<u32>>,
    /// By class: the families that it is a member of.
    pub belongs_to: Vec<Vec<u32>>,
    pub document_content: Content,
    /// Element types by local name; under `None`, those with a wildcard for a name.
    elements: ByLocalName<Class>,
    /// Element types by the local names of their attributes.
    attributes: ByLocalName<Class>,
    /// Constraints by the local names of the nodes that they bind.
    constraints: ByLocalName<usize>,
    /// The names that constraints require of parents and ancestors.
    pub names_above: Vec<NodeName>,
}

#[derive(Debug)]
struct ByLocalName<T> {
    named: FxHashMap<String, Vec<T>>,
    wild: Vec<T>,
}

impl<T> Default for ByLocalName<T> {
    fn default() -> Self {
        Self {
            named: FxHashMap::default(),
            wild: Vec::new(),
        }
    }
}

impl<T: Copy> ByLocalName<T> {
    fn add(&mut self, class: &NameClass, value: T) {
        match class {
            NameClass::Exact(name) => self.add_named(&name.local, value),
            _ => self.wild.push(value),
        }
    }

    fn add_named(&mut self, local: &str, value: T) {
        match self.named.get_mut(local) {
            Some(values) => values.push(value),
            None => drop(self.named.insert(local.to_owned(), vec![value])),
        }
    }

    fn get(&self, local: &str) -> impl Iterator<Item = T> {
        self.named
            .get(local)
            .into_iter()
            .flatten()
            .chain(&self.wild)
            .copied()
    }
}

/// The grammar of all documents.
pub(crate) static ANY_DOCUMENT: LazyLock<Grammar> = LazyLock::new(Grammar::universal);

/// Trees that a query builds or is handed: a document node there may hold any children.
pub(crate) static ANY_TREE: LazyLock<Index> = LazyLock::new(|| {
    let content = ANY_DOCUMENT.contents[0].clone();
    Index::with_document(&ANY_DOCUMENT, content, &Text::Mixed)
});

impl Index {
    pub fn new(grammar: &Grammar, constraints: &[Stated]) -> Self {
        let start = State {
            accepting: false,
            moves: grammar.roots.iter().map(|&root| (root, 1)).collect(),
        };
        let end = State {
            accepting: true,
            moves: Vec::new(),
        };
        let states = vec![start, end];
        let mut index = Self::with_document(
            grammar,
            Content {
                states,
                ..Content::default()
            },
            &Text::Forbidden,
        );
        for (number, stated) in constraints.iter().enumerate() {
            index.add_constraint(number, &stated.constraint);
        }
        index.names_above.sort();
        index.names_above.dedup();
        index
    }

    fn with_document(grammar: &Grammar, document_content: Content, document_text: &Text) -> Self {
        let classes = grammar.types.len() + OTHER_KINDS.len();
        let mut index = Self {
            types: grammar.types.len() as u32,
            families: Vec::new(),
            owns: vec![Vec::new(); classes],
            belongs_to: vec![Vec::new(); classes],
            document_content: document_content.clone(),
            elements: ByLocalName::default(),
            attributes: ByLocalName::default(),
            constraints: ByLocalName::default(),
            names_above: Vec::new(),
        };
        let top = index.add_family(&document_content, *document_text != Text::Forbidden);
        index.add_owner(top, index.class_of(NodeKind::Document));
        let mut families = vec![None; grammar.contents.len()];
        for (class, element) in (0..).zip(&grammar.types) {
            index.elements.add(&element.name, class);
            for attribute in &element.attributes {
                index.attributes.add(&attribute.name, class);
            }
            if element.text != Text::Forbidden {
                let content = &grammar.contents[element.content];
                let family = *families[element.content]
                    .get_or_insert_with(|| index.add_family(content, true));
                index.add_owner(family, class);
            }
        }
        index
    }

    fn add_family(&mut self, content: &Content, has_text: bool) -> u32 {
        let family = self.families.len() as u32;
        let leaves = [
            NodeKind::Text,
            NodeKind::Comment,
            NodeKind::ProcessingInstruction,
        ];
        let leaves = leaves.map(|kind| self.class_of(kind));
        let leaves = leaves.into_iter().skip(usize::from(!has_text));
        let mut members = Vec::new();
        for member in content.children().chain(leaves) {
            let joined = &mut self.belongs_to[member as usize];
            if joined.last() != Some(&family) {
                joined.push(family);
                members.push(member);
            }
        }
        let owners = Vec::new();
        self.families.push(Family { members, owners });
        family
    }

    fn add_owner(&mut self, family: u32, owner: Class) {
        self.families[family as usize].owners.push(owner);
        self.owns[owner as usize].push(family);
    }

    fn add_constraint(&mut self, number: usize, constraint: &Constraint) {
        let bound = match constraint {
            Constraint::Child(parent, _)
            | Constraint::Descendant(parent, _)
            | Constraint::Sibling { parent, .. } => vec![parent],
            Constraint::CoOccurrence(one, other) | Constraint::Subtype(one, other) => {
                vec![one, other]
            }
            Constraint::Parent(above, below) | Constraint::Ancestor(above, below) => {
                self.names_above.push(above.clone());
                vec![below]
            }
        };
        for name in bound {
            self.constraints.add_named(&name.name.local, number);
        }
    }

    pub fn classes(&self) -> u32 {
        self.types + OTHER_KINDS.len() as u32
    }

    pub fn element_classes(&self) -> std::ops::Range<Class> {
        0..self.types
    }

    /// The class of a kind of node other than elements.
    pub fn class_of(&self, kind: NodeKind) -> Class {
        let rank = OTHER_KINDS
            .iter()
            .take_while(|&&other| other != kind)
            .count();
        self.types + rank as u32
    }

    pub fn kind(&self, class: Class) -> NodeKind {
        let rank = class.checked_sub(self.types);
        rank.map_or(NodeKind::Element, |rank| OTHER_KINDS[rank as usize])
    }

    /// The classes that may be children of this one.
    pub fn children(&self, class: Class) -> &[Class] {
        let family = self.owns[class as usize].first();
        family.map_or(&[], |&family| &self.families[family as usize].members)
    }

    /// The element types that may have this local name.
    pub fn elements_named(&self, local: &str) -> impl Iterator<Item = Class> {
        self.elements.get(local)
    }

    /// The element types that may have an attribute with this local name.
    pub fn elements_with_attribute(&self, local: &str) -> impl Iterator<Item = Class> {
        self.attributes.get(local)
    }

    /// The positions of the constraints that may bind nodes with this local name.
    pub fn constraints_on(&self, local: &str) -> impl Iterator<Item = usize> {
        self.constraints.get(local)
    }

    /// Whether a declaration or a constraint uses this local name.
    pub fn knows(&self, local: &str) -> bool {
        self.elements.named.contains_key(local)
            || self.attributes.named.contains_key(local)
            || self.constraints.named.contains_key(local)
    }
}
