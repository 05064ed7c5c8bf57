//! The documents that schemas and dimension graphs allow, as one regular tree grammar.

use crate::base::name::Name;

/// An index into [`Grammar::types`].
pub(crate) type TypeId = u32;

/// A set of documents that holds every valid one, and may hold more.
///
/// Every type occurs in some finite document: the others are trimmed away, with the states and
/// moves that only they reach. Comments and processing instructions may stand anywhere, except
/// in [`Text::Forbidden`] content.
#[derive(Clone, Debug, Default)]
pub(crate) struct Grammar {
    pub types: Vec<ElementType>,
    /// Content models, shared among types.
    pub contents: Vec<Content>,
    /// The types that the document element may have.
    pub roots: Vec<TypeId>,
}

/// One way for an element to be valid. A name has several types if it is declared locally, or
/// if `xsi:type` or `xsi:nil` may change its content.
#[derive(Clone, Debug)]
pub(crate) struct ElementType {
    pub name: NameClass,
    /// An index into [`Grammar::contents`].
    pub content: usize,
    pub text: Text,
    /// Declarations with exact names come first, and win over a wildcard.
    pub attributes: Vec<AttributeUse>,
    /// The type allows more than the schema does, so a witness does well to avoid it.
    pub widened: bool,
    /// The children of a smallest element of this type. Following them always ends.
    pub smallest: Vec<TypeId>,
}

/// A set of names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NameClass {
    Exact(Name),
    /// Any name in one of these namespaces.
    InNamespaces(Vec<String>),
    /// Any name in none of these namespaces.
    OutsideNamespaces(Vec<String>),
}

impl NameClass {
    pub fn admits(&self, name: &Name) -> bool {
        match self {
            Self::Exact(exact) => exact == name,
            Self::InNamespaces(listed) => listed.contains(&name.namespace),
            Self::OutsideNamespaces(listed) => !listed.contains(&name.namespace),
        }
    }
}

/// An automaton over the types of child elements, with no empty moves. It starts in state 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Content {
    pub states: Vec<State>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub accepting: bool,
    /// The type of the next child, and the state after it.
    pub moves: Vec<(TypeId, u32)>,
}

/// The text that an element may hold.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Text {
    /// No node of any kind, as under a DTD's `EMPTY`.
    Forbidden,
    /// White space between child elements.
    Whitespace,
    /// Any text between child elements.
    Mixed,
    /// No child element; the element's string value is one of these.
    Simple(Values),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AttributeUse {
    pub name: NameClass,
    /// An attribute with a default is not required: not every parser fills it in.
    pub required: bool,
    pub values: Values,
}

/// The strings that an attribute or an element of simple content may hold.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Values {
    /// If present, every valid string is one of these once `normalize-space` is applied to both.
    pub enumeration: Option<Vec<String>>,
}

impl Values {
    /// Valid strings for a witness, the plainest first. Proofs must not read this.
    pub fn samples(&self) -> Vec<String> {
        self.enumeration
            .clone()
            .unwrap_or_else(|| vec![String::new()])
    }

    /// Whether a witness may use the string. Proofs must not read this.
    pub fn accepts(&self, value: &str) -> bool {
        let listed = |values: &Vec<String>| values.iter().any(|valid| valid == value);
        self.enumeration.as_ref().is_none_or(listed)
    }
}
