//! The tree patterns of a query: one for the query, and one for each part that it leaves opaque.

use rustc_hash::FxHashMap;

use super::reading::Need;
use crate::base::span::Span;
use crate::knowledge::constraint::NodeName;
use crate::syntax::xpath::ast::{Expr, Relation};
use crate::syntax::xpath::key::Key;

/// An index into [`Forest::nodes`]. A node comes after its parent.
pub(crate) type NodeId = u32;

/// An index into [`Tests`].
pub(crate) type TestId = u32;

#[derive(Default)]
pub(crate) struct Forest<'e> {
    pub nodes: Vec<Node>,
    pub tests: Tests,
    pub conjunctions: Vec<Conjunction<'e>>,
}

/// A step, or a condition on one.
pub(crate) struct Node {
    /// A root has none. It stands for the context item.
    pub parent: Option<NodeId>,
    pub edge: Edge,
    pub test: TestId,
    /// In the order in which they are evaluated.
    pub branches: Vec<NodeId>,
    /// The step without its predicates, or the condition.
    pub span: Span,
    /// The same with all its branches.
    pub extent: Span,
    /// How to take it out of the text with all its branches, if that can be done.
    pub cut: Option<Cut>,
    /// It counts positions among the nodes that its earlier siblings let through.
    pub is_positional: bool,
    /// It, or a branch of it, may raise an error.
    pub may_fail: bool,
    /// How many branches come before the last `self::` step that narrowed its test.
    pub narrowed_after: usize,
    pub is_foreign: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edge {
    /// To a child or an attribute.
    Child,
    /// To a descendant, or to an attribute of the parent or of a descendant.
    Descendant,
    /// To a condition, or along anything else. The test says what.
    Link,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cut {
    /// An operand of one of [`Forest::conjunctions`], or the whole of it.
    Conjunct { conjunction: usize, span: Span },
    /// The end of a path, from a slash on.
    Tail(Span),
}

/// A predicate, or a chain of `and` anywhere else.
pub(crate) struct Conjunction<'e> {
    pub expr: &'e Expr,
    pub need: Need,
    pub focus_is_node: bool,
    pub brackets: Option<Span>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    /// Of a root.
    Context,
    /// `node()`, on an edge down.
    AnyChild,
    Named(NodeName),
    /// `*`, `@*`, and with one part given, `p:*` or `*:a`.
    Wildcard {
        is_attribute: bool,
        namespace: Option<String>,
        local: Option<String>,
    },
    Text,
    Comment,
    Instruction(Option<String>),
    /// The link to the root of the tree.
    Root,
    /// A link along a step, without its predicates; with `//` before it if `deep`.
    Along {
        step: Key,
        deep: bool,
    },
    /// The value compares so with a literal.
    Value(Relation, Key),
    /// The expression is true.
    Holds(Key),
    /// The node gets through `before`, a step with some predicates, and then through this one.
    Filtered {
        before: TestId,
        predicate: Key,
    },
    /// Equal to no other, or, where two patterns are compared, the mark of an output.
    Mark(u32),
}

impl Node {
    pub fn new(
        parent: Option<NodeId>,
        edge: Edge,
        test: TestId,
        span: Span,
        is_foreign: bool,
    ) -> Self {
        Self {
            parent,
            edge,
            test,
            branches: Vec::new(),
            span,
            extent: span,
            cut: None,
            is_positional: false,
            may_fail: false,
            narrowed_after: 0,
            is_foreign,
        }
    }
}

impl Test {
    pub fn any(is_attribute: bool) -> Self {
        Self::Wildcard {
            is_attribute,
            namespace: None,
            local: None,
        }
    }

    pub fn is_attribute(&self) -> bool {
        matches!(
            self,
            Self::Named(NodeName {
                is_attribute: true,
                ..
            }) | Self::Wildcard {
                is_attribute: true,
                ..
            }
        )
    }

    pub fn is_element(&self) -> bool {
        matches!(self, Self::Named(_) | Self::Wildcard { .. }) && !self.is_attribute()
    }

    /// The tests of kind alone that whatever passes this one passes.
    pub fn kinds(&self) -> impl Iterator<Item = Self> + use<> {
        let is_child =
            self.is_element() || matches!(self, Self::Text | Self::Comment | Self::Instruction(_));
        let kind = match self {
            Self::Named(_) | Self::Wildcard { .. } => Some(Self::any(self.is_attribute())),
            Self::Instruction(_) => Some(Self::Instruction(None)),
            _ => None,
        };
        kind.into_iter().chain(is_child.then_some(Self::AnyChild))
    }

    /// Whether this is `p:*` or `*:a`, and admits the very name.
    pub fn admits_in_part(&self, named: &NodeName) -> bool {
        matches!(self, Self::Wildcard { is_attribute, namespace, local }
            if *is_attribute == named.is_attribute
                && (namespace.as_ref() == Some(&named.name.namespace) || local.as_ref() == Some(&named.name.local)))
    }
}

/// The distinct tests of a forest.
#[derive(Default)]
pub(crate) struct Tests {
    all: Vec<Test>,
    ids: FxHashMap<Test, TestId>,
}

impl Tests {
    pub fn intern(&mut self, test: Test) -> TestId {
        *self.ids.entry(test).or_insert_with_key(|test| {
            self.all.push(test.clone());
            self.all.len() as TestId - 1
        })
    }

    pub fn find(&self, test: &Test) -> Option<TestId> {
        self.ids.get(test).copied()
    }

    pub fn all(&self) -> &[Test] {
        &self.all
    }
}

impl Forest<'_> {
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    pub fn test(&self, id: NodeId) -> &Test {
        &self.tests.all[self.node(id).test as usize]
    }

    pub fn numbered(&self) -> impl DoubleEndedIterator<Item = (NodeId, &Node)> {
        self.nodes
            .iter()
            .enumerate()
            .map(|(id, node)| (id as NodeId, node))
    }

    /// Marks the nodes that `starts` picks, and all that hangs from them.
    pub fn subtrees(&self, starts: impl Fn(NodeId, &Node) -> bool) -> Vec<bool> {
        let mut marked = Vec::with_capacity(self.nodes.len());
        for (id, node) in self.numbered() {
            marked.push(
                starts(id, node) || node.parent.is_some_and(|parent| marked[parent as usize]),
            );
        }
        marked
    }
}
