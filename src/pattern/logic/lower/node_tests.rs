//! Name tests and kind tests.

use super::Lowering;
use crate::base::name::Name;
use crate::pattern::logic::formula::{Flag, Formula, Move};
use crate::pattern::logic::name_test::NameTest;
use crate::syntax::xpath::ast::*;
use crate::xml::NodeKind;

impl Lowering<'_> {
    pub(super) fn node_test(&mut self, axis: Axis, test: &NodeTest, step: &Step) -> Formula {
        let namespaces = self.typing.namespaces;
        let kind = if axis == Axis::Attribute {
            NodeKind::Attribute
        } else {
            NodeKind::Element
        };
        let (namespace, local) = match test {
            NodeTest::Kind(test) => return self.kind_test(test, step),
            NodeTest::Any => return self.formulas.kind(kind),
            NodeTest::Name(name) => return self.exact_name(kind, name.on_axis(axis, namespaces)),
            NodeTest::InNamespace(qualifier) => (Some(qualifier.namespace(namespaces, "")), None),
            NodeTest::WithLocal(local) => (None, Some(local.clone())),
        };
        self.formulas.named(NameTest {
            kind,
            namespace,
            local,
        })
    }

    fn exact_name(&mut self, kind: NodeKind, name: Name) -> Formula {
        let is_reserved = match kind {
            NodeKind::Attribute => name.namespace.is_empty() && name.local == "xmlns",
            NodeKind::ProcessingInstruction => name.local.eq_ignore_ascii_case("xml"),
            _ => false,
        };
        if is_reserved {
            return Formula::FALSE;
        }
        self.formulas.named(NameTest::exact(kind, name))
    }

    /// A document node with one element, which satisfies `top`, and no text.
    fn document_with(&mut self, top: Formula) -> Formula {
        let formulas = &mut self.formulas;
        let (element, text) = (
            formulas.kind(NodeKind::Element),
            formulas.kind(NodeKind::Text),
        );
        let later_element = formulas.later(Move::Next, element);
        let one_of_two = formulas.and(element, later_element);
        let extra = formulas.or(text, one_of_two);
        let parts = [
            formulas.kind(NodeKind::Document),
            formulas.step(Move::Child, top),
            !formulas.step(Move::Child, extra),
        ];
        formulas.all(parts)
    }

    fn kind_test(&mut self, test: &KindTest, step: &Step) -> Formula {
        let namespaces = self.typing.namespaces;
        let (known, is_all_of_it) = match test {
            KindTest::Node => return Formula::TRUE,
            KindTest::Text => return self.formulas.kind(NodeKind::Text),
            KindTest::Comment => return self.formulas.kind(NodeKind::Comment),
            KindTest::ProcessingInstruction(None) => {
                return self.formulas.kind(NodeKind::ProcessingInstruction);
            }
            KindTest::ProcessingInstruction(Some(target)) => {
                return self.exact_name(
                    NodeKind::ProcessingInstruction,
                    Name::new("", target.trim()),
                );
            }
            KindTest::Document(None) => return self.formulas.kind(NodeKind::Document),
            KindTest::Document(Some(top)) => {
                let top = self.kind_test(top, step);
                return self.document_with(top);
            }
            KindTest::Element(named) | KindTest::Attribute(named) => {
                let (kind, axis) = match test {
                    KindTest::Element(_) => (NodeKind::Element, Axis::Child),
                    _ => (NodeKind::Attribute, Axis::Attribute),
                };
                let known = match &named.name {
                    Some(name) => self.exact_name(kind, name.on_axis(axis, namespaces)),
                    None => self.formulas.kind(kind),
                };
                (known, named.type_name.is_none())
            }
            KindTest::SchemaElement(_) => (self.formulas.kind(NodeKind::Element), false),
            KindTest::SchemaAttribute(_) => (self.formulas.kind(NodeKind::Attribute), false),
            KindTest::Namespace => (Formula::TRUE, false),
        };
        if is_all_of_it {
            return known;
        }
        let id = self.opaque_steps(
            &format!("node test {known:?}"),
            std::slice::from_ref(step),
            None,
        );
        let rest = self.formulas.flag(Flag::Opaque(id));
        self.formulas.and(known, rest)
    }
}
