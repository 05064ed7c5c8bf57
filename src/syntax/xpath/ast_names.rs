//! Names, axes, node tests and types in the syntax tree.

use std::fmt;

use crate::base::budget::deeper;
use crate::base::name::{FN_NAMESPACE, Name, Namespaces};
use crate::base::span::Span;

/// A name as written. Two that differ here may be one name: resolve them before comparing.
#[derive(Clone, Debug)]
pub(crate) struct QName {
    pub qualifier: Qualifier,
    pub local: String,
    /// Without any `$` or `@`.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Qualifier {
    None,
    Prefix(Box<str>),
    /// `Q{uri}`
    Uri(Box<str>),
}

impl Qualifier {
    /// The namespace URI, which is `default` without a qualifier.
    pub fn namespace(&self, namespaces: &Namespaces, default: &str) -> String {
        match self {
            Self::None => default.to_owned(),
            Self::Prefix(prefix) => namespaces.resolve(prefix),
            Self::Uri(uri) => uri.to_string(),
        }
    }

    pub fn prefix(&self) -> Option<&str> {
        match self {
            Self::Prefix(prefix) => Some(prefix),
            _ => None,
        }
    }
}

impl QName {
    /// As the name of an element or a type, to which the default namespace applies.
    pub fn as_element(&self, namespaces: &Namespaces) -> Name {
        self.resolve(namespaces, namespaces.uri("").unwrap_or_default())
    }

    /// As the name of an attribute or a variable, which has no default namespace.
    pub fn as_attribute(&self, namespaces: &Namespaces) -> Name {
        self.resolve(namespaces, "")
    }

    /// As the name in a test on this axis.
    pub fn on_axis(&self, axis: Axis, namespaces: &Namespaces) -> Name {
        match axis {
            Axis::Attribute | Axis::Namespace => self.as_attribute(namespaces),
            _ => self.as_element(namespaces),
        }
    }

    pub fn as_function(&self, namespaces: &Namespaces) -> Name {
        self.resolve(namespaces, FN_NAMESPACE)
    }

    /// The local name, if this names a function in the standard `fn` namespace.
    pub fn standard_function(&self, namespaces: &Namespaces) -> Option<&str> {
        let standard = match &self.qualifier {
            Qualifier::None => true,
            Qualifier::Prefix(prefix) => namespaces.uri(prefix) == Some(FN_NAMESPACE),
            Qualifier::Uri(uri) => &**uri == FN_NAMESPACE,
        };
        standard.then_some(&self.local)
    }

    fn resolve(&self, namespaces: &Namespaces, default: &str) -> Name {
        Name::new(self.qualifier.namespace(namespaces, default), &self.local)
    }
}

impl fmt::Display for QName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.qualifier {
            Qualifier::None => out.write_str(&self.local),
            Qualifier::Prefix(prefix) => write!(out, "{prefix}:{}", self.local),
            Qualifier::Uri(uri) => write!(out, "Q{{{uri}}}{}", self.local),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Axis {
    Child,
    Descendant,
    Attribute,
    /// `self`
    Itself,
    DescendantOrSelf,
    FollowingSibling,
    Following,
    Namespace,
    Parent,
    Ancestor,
    PrecedingSibling,
    Preceding,
    AncestorOrSelf,
}

impl Axis {
    pub const ALL: [Self; 13] = [
        Self::Child,
        Self::Descendant,
        Self::Attribute,
        Self::Itself,
        Self::DescendantOrSelf,
        Self::FollowingSibling,
        Self::Following,
        Self::Namespace,
        Self::Parent,
        Self::Ancestor,
        Self::PrecedingSibling,
        Self::Preceding,
        Self::AncestorOrSelf,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Child => "child",
            Self::Descendant => "descendant",
            Self::Attribute => "attribute",
            Self::Itself => "self",
            Self::DescendantOrSelf => "descendant-or-self",
            Self::FollowingSibling => "following-sibling",
            Self::Following => "following",
            Self::Namespace => "namespace",
            Self::Parent => "parent",
            Self::Ancestor => "ancestor",
            Self::PrecedingSibling => "preceding-sibling",
            Self::Preceding => "preceding",
            Self::AncestorOrSelf => "ancestor-or-self",
        }
    }

    /// Whether positions on it count against document order.
    pub fn is_reverse(self) -> bool {
        matches!(
            self,
            Self::Parent
                | Self::Ancestor
                | Self::PrecedingSibling
                | Self::Preceding
                | Self::AncestorOrSelf
        )
    }
}

/// All but `Kind` select the axis's principal kind of node.
#[derive(Clone, Debug)]
pub(crate) enum NodeTest {
    Name(QName),
    /// `*`
    Any,
    /// `prefix:*` or `Q{uri}*`
    InNamespace(Qualifier),
    /// `*:local`
    WithLocal(String),
    Kind(KindTest),
}

#[derive(Clone, Debug)]
pub(crate) enum KindTest {
    Node,
    Text,
    Comment,
    Namespace,
    /// With its target, if one is given.
    ProcessingInstruction(Option<String>),
    /// With the test on its document element, if one is given.
    Document(Option<Box<KindTest>>),
    Element(Box<NamedTest>),
    Attribute(Box<NamedTest>),
    SchemaElement(Box<QName>),
    SchemaAttribute(Box<QName>),
}

/// The arguments of `element(…)` or `attribute(…)`.
#[derive(Clone, Debug, Default)]
pub(crate) struct NamedTest {
    /// None for `*` too.
    pub name: Option<QName>,
    pub type_name: Option<QName>,
    pub nillable: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct SequenceType {
    pub item: ItemType,
    pub occurrence: Occurrence,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Occurrence {
    /// `empty-sequence()`, whose item type is given as `item()`.
    Zero,
    One,
    ZeroOrOne,
    ZeroOrMore,
    OneOrMore,
}

/// The lists are empty for `(*)`.
#[derive(Clone, Debug)]
pub(crate) enum ItemType {
    Item,
    Atomic(QName),
    Node(KindTest),
    /// The parameters' types, then the result's.
    Function(Vec<SequenceType>),
    /// The keys' type and the values'.
    Map(Vec<SequenceType>),
    Array(Vec<SequenceType>),
}

impl Drop for SequenceType {
    fn drop(&mut self) {
        let item = std::mem::replace(&mut self.item, ItemType::Item);
        deeper(|| drop(item));
    }
}
