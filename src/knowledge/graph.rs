//! Dimension graphs: the parent-child pairs of names that documents may have.

use std::collections::BTreeSet;

use crate::base::name::Name;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Graph {
    /// Parent and child. A parent of `None` is the document node, written `^`.
    pub edges: BTreeSet<(Option<Name>, Name)>,
}
