//! XPath's data model, without namespace nodes.

use std::borrow::Cow;
use std::iter::successors;
use std::ops::Range;
use std::sync::OnceLock;

use crate::base::name::Name;

/// A node of one [`Document`]. Ids compare in document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub(super) u32);

impl NodeId {
    /// The document node.
    pub const ROOT: Self = Self(0);

    /// The node's rank in document order, from 0.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NodeKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    ProcessingInstruction,
}

/// An XML document, as XPath sees it.
// Nodes lie in document order, an element's attributes straight after it, so a subtree is a
// range. No text node is empty, and no two are adjacent.
#[derive(Clone, Debug)]
pub struct Document {
    pub(super) nodes: Vec<Node>,
    /// The first is the empty name, of nodes that have none.
    pub(super) names: Vec<WrittenName>,
    /// All text nodes in order, so that the string value of an element is a slice.
    pub(super) text: String,
    /// The values of attributes, comments and processing instructions.
    pub(super) values: String,
    /// For each node, its position among the siblings of its kind.
    pub(super) ranks: OnceLock<Vec<u32>>,
    /// There was a DOCTYPE, whose attribute types and defaults are not applied.
    pub(crate) had_doctype: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub kind: NodeKind,
    pub parent: u32,
    /// The first node after the subtree.
    pub end: u32,
    pub name: u32,
    pub value: Range<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct WrittenName {
    pub name: Name,
    /// Unknown for a name in a namespace that was built rather than parsed.
    pub prefix: Option<String>,
}

impl Document {
    fn node(&self, node: NodeId) -> &Node {
        &self.nodes[node.index()]
    }

    /// Every node in document order, attributes included.
    pub(crate) fn nodes(
        &self,
    ) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub(crate) fn kind(&self, node: NodeId) -> NodeKind {
        self.node(node).kind
    }

    /// The name of an element or attribute, or the target of a processing instruction.
    pub(crate) fn name(&self, node: NodeId) -> Option<&Name> {
        let name = self.node(node).name as usize;
        (name != 0).then(|| &self.names[name].name)
    }

    /// What XPath's `name()` returns. A built name in a namespace has no prefix yet.
    pub(crate) fn lexical_name(&self, node: NodeId) -> Option<Cow<'_, str>> {
        let WrittenName { name, prefix } = &self.names[self.node(node).name as usize];
        match prefix.as_deref() {
            _ if name.namespace.is_empty() => Some(Cow::Borrowed(&name.local)),
            Some("") => Some(Cow::Borrowed(&name.local)),
            Some(prefix) => Some(Cow::Owned(format!("{prefix}:{}", name.local))),
            None => None,
        }
    }

    /// For an element or the document, the text of all descendants. Takes constant time.
    pub(crate) fn string_value(&self, node: NodeId) -> &str {
        let Node { kind, value, .. } = self.node(node);
        let store = match kind {
            NodeKind::Document | NodeKind::Element | NodeKind::Text => &self.text,
            _ => &self.values,
        };
        &store[value.start as usize..value.end as usize]
    }

    pub(crate) fn parent(&self, node: NodeId) -> Option<NodeId> {
        (node != NodeId::ROOT).then(|| NodeId(self.node(node).parent))
    }

    /// Nearest first.
    pub(crate) fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        successors(self.parent(node), |&ancestor| self.parent(ancestor))
    }

    /// Whether `node` is `top`, a descendant of it, or an attribute of either.
    pub(crate) fn is_within(&self, node: NodeId, top: NodeId) -> bool {
        top <= node && node.0 < self.node(top).end
    }

    /// The node, its descendants, and the attributes of both, in document order.
    pub(crate) fn subtree(&self, node: NodeId) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (node.0..self.node(node).end).map(NodeId)
    }

    pub(crate) fn attributes(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.subtree(node)
            .skip(1)
            .take_while(|&next| self.is_attribute(next))
    }

    pub(crate) fn attribute(&self, node: NodeId, name: &Name) -> Option<NodeId> {
        self.attributes(node)
            .find(|&attribute| self.name(attribute) == Some(name))
    }

    pub(crate) fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        successors(self.descendants(node).next(), |&child| {
            self.next_sibling(child)
        })
    }

    pub(crate) fn descendants(&self, node: NodeId) -> impl DoubleEndedIterator<Item = NodeId> {
        self.without_attributes(node.0 + 1..self.node(node).end)
    }

    pub(crate) fn following_siblings(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        successors(self.next_sibling(node), |&sibling| {
            self.next_sibling(sibling)
        })
    }

    /// Nearest first.
    pub(crate) fn preceding_siblings(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        successors(self.previous_sibling(node), |&sibling| {
            self.previous_sibling(sibling)
        })
    }

    pub(crate) fn following(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.without_attributes(self.node(node).end..self.nodes.len() as u32)
    }

    /// Nearest first.
    pub(crate) fn preceding(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.without_attributes(0..node.0)
            .rev()
            .filter(move |&earlier| !self.is_within(node, earlier))
    }

    fn is_attribute(&self, node: NodeId) -> bool {
        self.kind(node) == NodeKind::Attribute
    }

    fn without_attributes(&self, ids: Range<u32>) -> impl DoubleEndedIterator<Item = NodeId> {
        ids.map(NodeId).filter(|&node| !self.is_attribute(node))
    }

    fn next_sibling(&self, node: NodeId) -> Option<NodeId> {
        let next = NodeId(self.node(node).end);
        (self.is_within(next, self.parent(node)?) && !self.is_attribute(node)).then_some(next)
    }

    fn previous_sibling(&self, node: NodeId) -> Option<NodeId> {
        let parent = self.parent(node)?;
        successors(Some(NodeId(node.0 - 1)), |&earlier| self.parent(earlier))
            .take_while(|&earlier| earlier != parent)
            .last()
            .filter(|&sibling| !self.is_attribute(sibling))
    }
}
