//! Constraints that every document obeys.

use crate::base::error::{Error, Result};
use crate::base::name::{Name, Namespaces};
use crate::syntax::constraints::{Operator, Qualifier, Statement, WrittenName, parse_constraints};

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

impl NodeName {
    pub fn resolve(written: WrittenName, namespaces: &Namespaces) -> Self {
        let name = match (written.qualifier, written.is_attribute) {
            (Qualifier::Uri(uri), _) => Name::new(uri, written.local),
            (Qualifier::Prefix(prefix), _) => namespaces.element_name(Some(prefix), written.local),
            (Qualifier::None, true) => namespaces.attribute_name(None, written.local),
            (Qualifier::None, false) => namespaces.element_name(None, written.local),
        };
        Self {
            name,
            is_attribute: written.is_attribute,
        }
    }

    /// The name as a constraint file would write it under these bindings.
    pub fn spell(&self, namespaces: &Namespaces) -> String {
        let sign = if self.is_attribute { "@" } else { "" };
        format!("{sign}{}", namespaces.spell(&self.name, self.is_attribute))
    }
}

impl Constraint {
    /// Every name, from left to right.
    pub fn names(&self) -> Vec<&NodeName> {
        match self {
            Self::Child(left, right)
            | Self::Descendant(left, right)
            | Self::Subtype(left, right)
            | Self::CoOccurrence(left, right)
            | Self::Parent(left, right)
            | Self::Ancestor(left, right) => vec![left, right],
            Self::Sibling {
                parent,
                present,
                required,
            } => [parent]
                .into_iter()
                .chain(present)
                .chain([required])
                .collect(),
        }
    }

    /// The line of a constraint file that says this.
    pub fn spell(&self, namespaces: &Namespaces) -> String {
        let names: Vec<_> = self.names().iter().map(|it| it.spell(namespaces)).collect();
        let (first, last) = (&names[0], &names[names.len() - 1]);
        let operator = match self {
            Self::Child(..) => "->",
            Self::Descendant(..) => "=>",
            Self::Subtype(..) => "<=",
            Self::CoOccurrence(..) => "~",
            Self::Parent(..) => "<-",
            Self::Ancestor(..) => "<==",
            Self::Sibling { .. } => {
                return format!(
                    "{first}: {} -> {last}",
                    names[1..names.len() - 1].join(", ")
                );
            }
        };
        format!("{first} {operator} {last}")
    }

    /// Why the constraint makes no sense, if it takes an attribute for an element.
    pub(super) fn fault(&self) -> Option<&'static str> {
        match self {
            Self::Subtype(narrow, wide) => (narrow.is_attribute != wide.is_attribute)
                .then_some("an element and an attribute cannot be subtypes of each other"),
            Self::CoOccurrence(..) => None,
            _ => (self.names()[0].is_attribute)
                .then_some("an attribute has no children, so it cannot stand first here"),
        }
    }

    pub(super) fn pair(left: NodeName, operator: Operator, right: NodeName) -> Self {
        match operator {
            Operator::Child => Self::Child(left, right),
            Operator::Descendant => Self::Descendant(left, right),
            Operator::Subtype => Self::Subtype(left, right),
            Operator::CoOccurrence => Self::CoOccurrence(left, right),
            Operator::Parent => Self::Parent(left, right),
            Operator::Ancestor => Self::Ancestor(left, right),
        }
    }
}

/// The constraints of the text of `file`, whose own bindings of prefixes go into `namespaces`.
pub(super) fn read(file: &str, text: &str, namespaces: &mut Namespaces) -> Result<Vec<Stated>> {
    let mut stated = Vec::new();
    for line in parse_constraints(text).map_err(|error| error.in_file(file))? {
        let resolve = |written| NodeName::resolve(written, namespaces);
        let constraint = match line.statement {
            Statement::Namespace { prefix, uri } => {
                namespaces.bind(prefix, uri);
                continue;
            }
            Statement::Pair(left, operator, right) => {
                Constraint::pair(resolve(left), operator, resolve(right))
            }
            Statement::Sibling {
                parent,
                present,
                required,
            } => Constraint::Sibling {
                parent: resolve(parent),
                present: present.into_iter().map(resolve).collect(),
                required: resolve(required),
            },
        };
        if let Some(fault) = constraint.fault() {
            return Err(Error::syntax(fault, line.span).in_text(text).in_file(file));
        }
        let origin = format!("{file}:{}", line.number);
        stated.push(Stated { constraint, origin });
    }
    Ok(stated)
}
