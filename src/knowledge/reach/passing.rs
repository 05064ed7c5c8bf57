//! The sorts that may pass a node test.

use super::Reach;
use super::sorts::{Part, bits};
use crate::base::name::{Name, Namespaces, unbound_prefix};
use crate::engine::Bits;
use crate::knowledge::constraint::NodeName;
use crate::knowledge::grammar::NameClass;
use crate::syntax::xpath::ast::{Axis, KindTest, NodeTest, QName};

/// A test on the name of an element or an attribute. What is `None` lets everything pass.
#[derive(Clone, Debug, Default)]
pub(super) struct Sought {
    pub is_attribute: bool,
    pub namespace: Option<String>,
    pub local: Option<String>,
}

impl Sought {
    /// Absent for a test that is not about elements alone, or attributes alone.
    pub fn of(axis: Axis, test: &NodeTest, namespaces: &Namespaces) -> Option<Self> {
        let named = |name: Option<&QName>, axis: Axis| {
            let name = name.map(|name| name.on_axis(axis, namespaces));
            let (namespace, local) = name.map(|name| (name.namespace, name.local)).unzip();
            Self {
                is_attribute: axis == Axis::Attribute,
                namespace,
                local,
            }
        };
        let any = named(None, axis);
        Some(match test {
            _ if axis == Axis::Namespace => return None,
            NodeTest::Name(name) => named(Some(name), axis),
            NodeTest::Any => any,
            NodeTest::InNamespace(qualifier) => Self {
                namespace: Some(qualifier.namespace(namespaces, "")),
                ..any
            },
            NodeTest::WithLocal(local) => Self {
                local: Some(local.clone()),
                ..any
            },
            NodeTest::Kind(KindTest::Node) if axis == Axis::Attribute => any,
            NodeTest::Kind(KindTest::Element(test)) => named(test.name.as_ref(), Axis::Child),
            NodeTest::Kind(KindTest::Attribute(test)) => named(test.name.as_ref(), Axis::Attribute),
            NodeTest::Kind(KindTest::SchemaElement(_)) => named(None, Axis::Child),
            NodeTest::Kind(KindTest::SchemaAttribute(_)) => named(None, Axis::Attribute),
            NodeTest::Kind(_) => return None,
        })
    }

    pub fn name(&self) -> Option<Name> {
        Some(Name::new(self.namespace.as_ref()?, self.local.as_ref()?))
    }

    /// The namespace of an unbound prefix may be any but none.
    pub fn may_pass(&self, class: &NameClass) -> bool {
        let is_unknown = |uri: &str| unbound_prefix(uri).is_some();
        let may_be = |uri: &String| {
            self.namespace.as_ref().is_none_or(|sought| {
                sought == uri
                    || (!sought.is_empty()
                        && !uri.is_empty()
                        && (is_unknown(sought) || is_unknown(uri)))
            })
        };
        match class {
            NameClass::Exact(name) => {
                self.local.as_ref().is_none_or(|local| *local == name.local)
                    && may_be(&name.namespace)
            }
            NameClass::InNamespaces(listed) => listed.iter().any(may_be),
            NameClass::OutsideNamespaces(listed) => self
                .namespace
                .as_ref()
                .is_none_or(|uri| !listed.contains(uri)),
        }
    }
}

impl Reach<'_> {
    pub(super) fn passing(&self, axis: Axis, test: &NodeTest, namespaces: &Namespaces) -> Bits {
        self.passing_among(axis, test, namespaces, 0..self.sorts.document)
    }

    /// Of the attributes, only those of `owners` are looked at.
    pub(super) fn passing_among(
        &self,
        axis: Axis,
        test: &NodeTest,
        namespaces: &Namespaces,
        owners: impl Iterator<Item = u32>,
    ) -> Bits {
        let sorts = self.sorts;
        let every =
            |part: Part| sorts.set((0..=sorts.document).map(|holder| sorts.sort(holder, part)));
        let Some(sought) = Sought::of(axis, test, namespaces) else {
            return match test {
                NodeTest::Kind(KindTest::Text) => every(Part::Text),
                NodeTest::Kind(KindTest::Comment | KindTest::ProcessingInstruction(_)) => {
                    every(Part::Remarks)
                }
                NodeTest::Kind(KindTest::Document(_)) => sorts.set([sorts.document]),
                NodeTest::Kind(KindTest::Node) => bits(&sorts.all),
                _ => every(Part::Attributes),
            };
        };
        let alternatives = self.with_subtypes(sought);
        if !alternatives[0].is_attribute {
            return sorts.set(
                alternatives
                    .iter()
                    .flat_map(|sought| self.elements_passing(sought)),
            );
        }
        let may_have = |&owner: &u32| {
            let mut declared = self.grammar.types[owner as usize].attributes.iter();
            declared.any(|attribute| {
                alternatives
                    .iter()
                    .any(|sought| sought.may_pass(&attribute.name))
            })
        };
        sorts.set(
            owners
                .filter(may_have)
                .map(|owner| sorts.sort(owner, Part::Attributes)),
        )
    }

    fn elements_passing(&self, sought: &Sought) -> Vec<u32> {
        let mut candidates: Vec<u32> = match &sought.local {
            Some(local) => self
                .sorts
                .named
                .get(local)
                .into_iter()
                .flatten()
                .chain(&self.sorts.wildcards)
                .copied()
                .collect(),
            None => (0..self.sorts.document).collect(),
        };
        let name = sought.name();
        candidates.retain(|&candidate| {
            let element = &self.grammar.types[candidate as usize];
            let is_excepted = element
                .except
                .as_ref()
                .zip(name.as_ref())
                .is_some_and(|(except, name)| except.contains(name));
            sought.may_pass(&element.name) && !is_excepted
        });
        candidates
    }

    /// Under `a <= b`, the test `b` also takes an `a`.
    pub(super) fn with_subtypes(&self, sought: Sought) -> Vec<Sought> {
        let (closure, is_attribute) = (&self.knowledge.closure, sought.is_attribute);
        let name = sought
            .name()
            .filter(|_| !self.knowledge.constraints.is_empty());
        let wide = name.and_then(|name| closure.id(&NodeName { name, is_attribute }));
        let narrower = wide.into_iter().flat_map(|wide| {
            (0..closure.len() as u32)
                .filter(move |&id| id != wide && closure.supertypes(id).contains(&wide))
        });
        let subtypes = narrower.map(|id| {
            let Name { namespace, local } = closure.name(id).name.clone();
            Sought {
                is_attribute,
                namespace: Some(namespace),
                local: Some(local),
            }
        });
        [sought].into_iter().chain(subtypes).collect()
    }
}
