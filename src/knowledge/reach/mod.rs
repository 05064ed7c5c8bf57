//! Where a path may have got to in the documents of a grammar, and why a step from there fails.

mod miss;
mod near;
mod passing;
mod sorts;
#[cfg(test)]
mod tests;
mod walk;

use std::fmt;
use std::sync::Arc;

use super::Knowledge;
use super::grammar::Grammar;
use crate::base::name::Namespaces;
use crate::engine::Bits;
use crate::syntax::xpath::ast::{Axis, KindTest, NodeTest};
pub(crate) use miss::Miss;
use passing::Sought;
pub(super) use sorts::Sorts;
use sorts::{Words, bits};
pub(crate) use walk::Leg;

pub(crate) static ANY_NODE: NodeTest = NodeTest::Kind(KindTest::Node);

/// The sorts of nodes that a path may select. It holds every sort that the path does select.
#[derive(Clone)]
pub(crate) struct Reach<'a> {
    knowledge: &'a Knowledge,
    grammar: &'a Grammar,
    sorts: &'a Arc<Sorts>,
    members: Words,
    /// The test that the attributes among them have passed, if it is known.
    attribute: Option<Arc<Sought>>,
}

impl<'a> Reach<'a> {
    /// Any node. Absent if there is no schema, graph or root.
    pub fn anywhere(knowledge: &'a Knowledge) -> Option<Self> {
        let grammar = knowledge.grammar.as_ref()?;
        let sorts = knowledge.sorts.get_or_init(|| Sorts::of(grammar).into());
        Some(Self {
            knowledge,
            grammar,
            sorts,
            members: sorts.all.clone(),
            attribute: None,
        })
    }

    /// The document node.
    pub fn document(knowledge: &'a Knowledge) -> Option<Self> {
        let anywhere = Self::anywhere(knowledge)?;
        Some(anywhere.with(&anywhere.sorts.set([anywhere.sorts.document])))
    }

    pub fn is_empty(&self) -> bool {
        self.members.iter().all(|&word| word == 0)
    }

    pub fn union(&self, other: &Self) -> Self {
        self.with(&(&bits(&self.members) | &bits(&other.members)))
    }

    pub fn step(&self, axis: Axis, test: &NodeTest, namespaces: &Namespaces) -> Self {
        let context = bits(&self.members);
        let (passing, attribute) = if axis == Axis::Attribute {
            let owners = context
                .iter()
                .take_while(|&sort| sort < self.sorts.document);
            (
                self.passing_among(axis, test, namespaces, owners),
                Sought::of(axis, test, namespaces).map(Arc::new),
            )
        } else {
            (self.passing(axis, test, namespaces), None)
        };
        Self {
            attribute,
            ..self.with(&walk::land(self.sorts, context, axis, passing))
        }
    }

    fn with(&self, members: &Bits) -> Self {
        Self {
            members: members.words().into(),
            attribute: None,
            ..*self
        }
    }
}

impl fmt::Debug for Reach<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_set().entries(bits(&self.members).iter()).finish()
    }
}
