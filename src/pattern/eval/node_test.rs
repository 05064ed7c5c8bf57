//! Name tests and kind tests.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Evaluator, Failure, Outcome};
use crate::base::name::{Name, unbound_prefix};
use crate::knowledge::Knowledge;
use crate::knowledge::constraint::{Constraint, NodeName};
use crate::syntax::xpath::ast::{Axis, KindTest, NamedTest, NodeTest, QName, Qualifier};
use crate::xml::{Document, NodeId, NodeKind};

/// A node test with its prefixes resolved. A part that is `None` lets everything pass.
pub(super) struct Test<'a> {
    kind: Option<NodeKind>,
    namespace: Option<Namespace<'a>>,
    local: Option<&'a str>,
    /// Further names that pass.
    subtypes: Option<Rc<FxHashSet<&'a Name>>>,
    /// For `document-node(…)`.
    document_element: Option<Box<Test<'a>>>,
}

#[derive(Clone, Copy)]
enum Namespace<'a> {
    Uri(&'a str),
    OfUnboundPrefix(&'a str),
}

impl Test<'_> {
    pub const ANY_NODE: Self = Self {
        kind: None,
        namespace: None,
        local: None,
        subtypes: None,
        document_element: None,
    };

    fn of_kind(kind: NodeKind) -> Self {
        Self {
            kind: Some(kind),
            ..Self::ANY_NODE
        }
    }

    pub fn passes(&self, document: &Document, node: NodeId) -> bool {
        if self.kind.is_some_and(|kind| kind != document.kind(node)) {
            return false;
        }
        if let Some(test) = &self.document_element {
            let mut elements = document
                .children(node)
                .filter(|&top| document.kind(top) == NodeKind::Element);
            return elements
                .next()
                .is_some_and(|top| test.passes(document, top))
                && elements.next().is_none();
        }
        document.name(node).is_none_or(|name| {
            let is_in = |namespace| match namespace {
                Namespace::Uri(uri) => name.namespace == uri,
                Namespace::OfUnboundPrefix(prefix) => {
                    unbound_prefix(&name.namespace) == Some(prefix)
                }
            };
            (self.local.is_none_or(|local| local == name.local) && self.namespace.is_none_or(is_in))
                || self
                    .subtypes
                    .as_ref()
                    .is_some_and(|subtypes| subtypes.contains(name))
        })
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn resolve(&mut self, axis: Axis, test: &'a NodeTest) -> Outcome<Test<'a>> {
        let principal = match axis {
            Axis::Namespace => return Err(Failure::unsupported("the namespace axis")),
            Axis::Attribute => NodeKind::Attribute,
            _ => NodeKind::Element,
        };
        Ok(match test {
            NodeTest::Name(name) => self.name_test(principal, name),
            NodeTest::Any => Test::of_kind(principal),
            NodeTest::InNamespace(qualifier) => Test {
                namespace: Some(self.namespace(qualifier, principal)),
                ..Test::of_kind(principal)
            },
            NodeTest::WithLocal(local) => Test {
                local: Some(local),
                ..Test::of_kind(principal)
            },
            NodeTest::Kind(test) => self.kind_test(test)?,
        })
    }

    fn kind_test(&mut self, test: &'a KindTest) -> Outcome<Test<'a>> {
        let mut named = |kind, test: &'a NamedTest| match &test.name {
            Some(name) => self.name_test(kind, name),
            None => Test::of_kind(kind),
        };
        Ok(match test {
            KindTest::Node => Test::ANY_NODE,
            KindTest::Text => Test::of_kind(NodeKind::Text),
            KindTest::Comment => Test::of_kind(NodeKind::Comment),
            KindTest::ProcessingInstruction(target) => Test {
                local: target.as_deref(),
                ..Test::of_kind(NodeKind::ProcessingInstruction)
            },
            KindTest::Element(test) if test.type_name.is_none() => named(NodeKind::Element, test),
            KindTest::Attribute(test) if test.type_name.is_none() => {
                named(NodeKind::Attribute, test)
            }
            KindTest::Document(element) => Test {
                document_element: element
                    .as_deref()
                    .map(|test| self.kind_test(test))
                    .transpose()?
                    .map(Box::new),
                ..Test::of_kind(NodeKind::Document)
            },
            _ => {
                return Err(Failure::unsupported(
                    "a test for a schema type or a namespace node",
                ));
            }
        })
    }

    fn name_test(&mut self, kind: NodeKind, name: &'a QName) -> Test<'a> {
        let namespaces = &self.options.namespaces;
        let subtypes = self.subtypes.below(|| match kind {
            NodeKind::Attribute => NodeName {
                name: name.as_attribute(namespaces),
                is_attribute: true,
            },
            _ => NodeName {
                name: name.as_element(namespaces),
                is_attribute: false,
            },
        });
        Test {
            namespace: Some(self.namespace(&name.qualifier, kind)),
            local: Some(&name.local),
            subtypes,
            ..Test::of_kind(kind)
        }
    }

    fn namespace(&self, qualifier: &'a Qualifier, kind: NodeKind) -> Namespace<'a> {
        let namespaces = &self.options.namespaces;
        match qualifier {
            Qualifier::None if kind == NodeKind::Attribute => Namespace::Uri(""),
            Qualifier::None => Namespace::Uri(namespaces.uri("").unwrap_or_default()),
            Qualifier::Prefix(prefix) => namespaces
                .uri(prefix)
                .map_or(Namespace::OfUnboundPrefix(prefix), Namespace::Uri),
            Qualifier::Uri(uri) => Namespace::Uri(uri),
        }
    }
}

/// The `<=` constraints. They are closed here, not by the rules that the evaluator judges.
pub(super) struct Subtypes<'a> {
    stated: FxHashMap<&'a NodeName, Vec<&'a NodeName>>,
    closed: FxHashMap<&'a NodeName, Rc<FxHashSet<&'a Name>>>,
}

impl<'a> Subtypes<'a> {
    pub fn stated_in(knowledge: &'a Knowledge) -> Self {
        let mut stated = FxHashMap::<_, Vec<_>>::default();
        for constraint in &knowledge.constraints {
            if let Constraint::Subtype(narrow, wide) = &constraint.constraint {
                stated.entry(wide).or_default().push(narrow);
            }
        }
        Self {
            stated,
            closed: FxHashMap::default(),
        }
    }

    fn below(&mut self, wide: impl FnOnce() -> NodeName) -> Option<Rc<FxHashSet<&'a Name>>> {
        if self.stated.is_empty() {
            return None;
        }
        let (&wide, _) = self.stated.get_key_value(&wide())?;
        let close = || {
            let (mut found, mut pending) = (FxHashSet::default(), vec![wide]);
            while let Some(next) = pending.pop() {
                let narrower = self.stated.get(next).into_iter().flatten();
                pending.extend(narrower.filter(|narrow| found.insert(&narrow.name)));
            }
            Rc::new(found)
        };
        Some(self.closed.entry(wide).or_insert_with(close).clone())
    }
}
