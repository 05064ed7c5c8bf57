//! Constraints that every document obeys.

use crate::base::name::Name;

/// A name in a constraint: `a` or `@a`. It stands for its subtypes too.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeName {
    pub name: Name,
    pub is_attribute: bool,
}

/// One constraint. An attribute counts as a child of its element.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Constraint {
    /// `a -> b`: every `a` has a `b` child.
    Child(NodeName, NodeName),
    /// `a => b`: every `a` has a `b` descendant. `a => @b` is `a[.//@b]`.
    Descendant(NodeName, NodeName),
    /// `a <= b`: every `a` passes the name test `b`.
    Subtype(NodeName, NodeName),
    /// `a ~ b`: an element has an `a` child exactly if it has a `b` child.
    CoOccurrence(NodeName, NodeName),
    /// `a: b, c -> d`: an `a` with a `b` child and a `c` child has a `d` child.
    Sibling {
        parent: NodeName,
        present: Vec<NodeName>,
        required: NodeName,
    },
    /// `a <- b`: every `b` has an `a` parent.
    Parent(NodeName, NodeName),
    /// `a <== b`: every `b` has an `a` ancestor.
    Ancestor(NodeName, NodeName),
}

/// A constraint and where it comes from, such as `shop.constraints:3` or `rule legends-have-keys`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Stated {
    pub constraint: Constraint,
    pub origin: String,
}
