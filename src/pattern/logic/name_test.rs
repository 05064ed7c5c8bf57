//! Tests on the name of a node.

use crate::base::name::{Name, unbound_prefix};
use crate::xml::NodeKind;

/// A name test on nodes of one kind. A missing part is a wildcard.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NameTest {
    pub kind: NodeKind,
    pub namespace: Option<String>,
    pub local: Option<String>,
}

/// The outcome of a name test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    No,
    /// It depends on what an unbound prefix stands for, or on whether a subtype constraint applies.
    Maybe,
    Yes,
}

impl NameTest {
    pub fn exact(kind: NodeKind, name: Name) -> Self {
        Self {
            kind,
            namespace: Some(name.namespace),
            local: Some(name.local),
        }
    }

    pub fn exact_name(&self) -> Option<Name> {
        Some(Name::new(self.namespace.clone()?, self.local.clone()?))
    }

    /// How a name fares, subtypes aside.
    pub fn fit(&self, name: &Name) -> Fit {
        match (&self.local, &self.namespace) {
            (Some(local), _) if *local != name.local => Fit::No,
            (_, Some(namespace)) => namespace_fit(namespace, &name.namespace),
            (_, None) => Fit::Yes,
        }
    }
}

pub(crate) fn namespace_fit(one: &str, other: &str) -> Fit {
    let is_unknown = |namespace| unbound_prefix(namespace).is_some();
    if one == other {
        Fit::Yes
    } else if !one.is_empty() && !other.is_empty() && (is_unknown(one) || is_unknown(other)) {
        Fit::Maybe
    } else {
        Fit::No
    }
}
