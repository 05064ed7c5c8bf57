//! A tableau as a database.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::fact::{Classes, Fact};
use super::super::vocabulary::{Shape, Test, Var};

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub parent: Var,
    pub node: Var,
    pub deep: bool,
    pub test: Test,
}

/// Identity and value are kept apart: equal values do not have equal children.
#[derive(Default)]
pub(in crate::next) struct Frozen {
    identities: Classes,
    pub(super) values: Classes,
    pub(super) edges: Vec<Edge>,
    edges_into: FxHashMap<Var, Vec<Edge>>,
    /// The member, if any, and then the arguments.
    pub(super) uninterpreted: Vec<(Shape, bool, Vec<Var>)>,
    pub(super) nodes: Vec<Var>,
}

impl Frozen {
    pub fn of<'f>(facts: impl IntoIterator<Item = &'f Fact>) -> Self {
        let facts: Vec<&Fact> = facts.into_iter().collect();
        let same = facts.iter().filter(|fact| matches!(fact, Fact::Same(..)));
        let mut frozen = Self {
            identities: same.filter_map(|fact| fact.equates()).collect(),
            values: Classes::of_values(facts.iter().copied()),
            ..Self::default()
        };
        for fact in facts {
            match *fact {
                Fact::Step {
                    var,
                    parent,
                    deep,
                    test,
                } => {
                    let edge = Edge {
                        parent: frozen.node(parent),
                        node: frozen.node(var),
                        deep,
                        test,
                    };
                    frozen.edges.push(edge);
                    frozen.edges_into.entry(edge.node).or_default().push(edge);
                }
                Fact::Member { shape, .. } | Fact::Holds { shape, .. } => {
                    let nodes = fact.variables().map(|var| frozen.node(var)).collect();
                    frozen
                        .uninterpreted
                        .push((shape, fact.binds().is_some(), nodes));
                }
                _ => {}
            }
            frozen
                .nodes
                .extend(fact.variables().map(|var| frozen.identities.find(var)));
        }
        frozen.nodes.sort_unstable();
        frozen.nodes.dedup();
        frozen
    }

    /// The node of a variable. Variables that are said to be the same share one.
    pub fn node(&self, var: Var) -> Var {
        self.identities.find(var)
    }

    /// Whether the fact is true here, the node test of a step aside.
    pub(super) fn implies(&self, fact: &Fact) -> bool {
        match *fact {
            Fact::Step {
                var, parent, deep, ..
            } => self.leads(self.node(parent), self.node(var), deep),
            Fact::Same(one, other) => self.identities.are_joined(one, other),
            Fact::Equal(one, other)
            | Fact::Value {
                var: one,
                node: other,
            } => self.values.are_joined(one, other),
            Fact::Member { shape, .. } | Fact::Holds { shape, .. } => {
                self.uninterpreted.iter().any(|(known, binds, nodes)| {
                    (*known, *binds) == (shape, fact.binds().is_some())
                        && fact
                            .variables()
                            .map(|var| self.node(var))
                            .eq(nodes.iter().copied())
                })
            }
            Fact::Read { .. } | Fact::Column { .. } | Fact::Within { .. } => false,
        }
    }

    fn leads(&self, top: Var, node: Var, deep: bool) -> bool {
        let into = |node| self.edges_into.get(&node).into_iter().flatten();
        if !deep {
            return into(node).any(|edge| edge.parent == top && !edge.deep);
        }
        let (mut pending, mut seen) = (vec![node], FxHashSet::default());
        while let Some(next) = pending.pop() {
            if into(next).any(|edge| edge.parent == top) {
                return true;
            }
            pending.extend(
                into(next)
                    .map(|edge| edge.parent)
                    .filter(|&parent| seen.insert(parent)),
            );
        }
        false
    }
}
