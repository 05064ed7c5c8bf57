//! The trees that a search ranges over, and the labels that their nodes may have.

use crate::base::name::Name;
use crate::knowledge::Knowledge;
use crate::knowledge::constraint::{Constraint, Stated};
use crate::knowledge::grammar::{
    AttributeUse, Content, ElementType, Grammar, NameClass, Text, Values,
};
use crate::knowledge::index::{ANY_DOCUMENT, ANY_TREE, Class, Index};
use crate::pattern::logic::axioms::kind_of;
use crate::pattern::logic::formula::Numbering;
use crate::pattern::logic::name_test::{Fit, NameTest};
use crate::xml::NodeKind;

#[derive(Clone, Copy)]
pub(crate) struct Universe<'a> {
    pub grammar: &'a Grammar,
    pub index: &'a Index,
    pub constraints: &'a [Stated],
    constraint_index: &'a Index,
    /// Every tree is a document, and obeys the constraints.
    pub is_rooted: bool,
}

impl<'a> Universe<'a> {
    /// The documents that the knowledge allows.
    pub fn of(knowledge: &'a Knowledge) -> Self {
        Self {
            grammar: knowledge.grammar.as_ref().unwrap_or(&ANY_DOCUMENT),
            index: knowledge.index(),
            constraints: &knowledge.constraints,
            constraint_index: knowledge.index(),
            is_rooted: true,
        }
    }

    /// Any tree at all, such as one that a variable holds. It may or may not be such a document.
    pub fn foreign(self) -> Self {
        Self {
            grammar: &ANY_DOCUMENT,
            index: &ANY_TREE,
            is_rooted: false,
            ..self
        }
    }

    /// Whether some constraint is sure to hold.
    pub fn is_constrained(self) -> bool {
        self.is_rooted && !self.constraints.is_empty()
    }

    pub fn element(self, class: Class) -> Option<&'a ElementType> {
        self.grammar.types.get(class as usize)
    }

    /// The content model of a class. One order of an `xs:all` serves if order cannot be seen.
    pub fn content(self, class: Class, sees_order: bool) -> &'a Content {
        let Some(element) = self.element(class) else {
            return &self.index.document_content;
        };
        let content = &self.grammar.contents[element.content];
        let simpler = content.in_one_order.filter(|_| !sees_order);
        simpler.map_or(content, |simpler| &self.grammar.contents[simpler])
    }

    pub fn attributes(self, class: Class) -> &'a [AttributeUse] {
        self.element(class)
            .map_or(&[], |element| &element.attributes)
    }

    /// What the string value may be, if the class has simple content.
    pub fn simple_content(self, class: Class) -> Option<&'a Values> {
        match &self.element(class)?.text {
            Text::Simple(values) => Some(values),
            _ => None,
        }
    }

    pub fn holds_only_space(self, class: Class) -> bool {
        self.element(class)
            .is_some_and(|element| element.text == Text::Whitespace)
    }

    /// The constraints that may bind a node with this name.
    pub fn constraints_on(self, name: &Name) -> impl Iterator<Item = &'a Stated> {
        let positions = self.constraint_index.constraints_on(&name.local);
        positions.map(move |position| &self.constraints[position])
    }

    /// The name and the names whose tests it passes.
    pub fn supertypes(self, kind: NodeKind, name: &Name) -> Vec<Name> {
        self.related(kind, name, |from, sub, sup| (from == sub).then_some(sup))
    }

    /// The name and the names that may pass its test.
    pub fn subtypes(self, kind: NodeKind, name: &Name) -> Vec<Name> {
        self.related(kind, name, |from, sub, sup| {
            (NameTest::exact(kind, from.clone()).fit(sup) != Fit::No).then_some(sub)
        })
    }

    fn related(
        self,
        kind: NodeKind,
        name: &Name,
        follow: impl Fn(&Name, &'a Name, &'a Name) -> Option<&'a Name>,
    ) -> Vec<Name> {
        let mut found = vec![name.clone()];
        let mut done = 0;
        while let Some(from) = found.get(done).cloned() {
            done += 1;
            for stated in self.constraints_on(&from) {
                if let Constraint::Subtype(sub, sup) = &stated.constraint
                    && kind_of(sub) == kind
                    && let Some(next) = follow(&from, &sub.name, &sup.name)
                    && !found.contains(next)
                {
                    found.push(next.clone());
                }
            }
        }
        found
    }

    /// How a node of the test's kind fares with this name.
    pub fn fit(self, test: &NameTest, name: &Name) -> Fit {
        let own = test.fit(name);
        let has_subtypes = test.namespace.is_some() && test.local.is_some();
        if own == Fit::Yes || !has_subtypes || self.constraints.is_empty() {
            return own;
        }
        let passed = self.supertypes(test.kind, name);
        let best = passed.iter().map(|name| test.fit(name)).fold(own, Fit::max);
        best.min(if self.is_rooted { Fit::Yes } else { Fit::Maybe })
    }
}

/// All that a search fixes of a node before it looks at the node's goal.
///
/// A class with one name, or with none, is its own label, so the usual case costs no lookup.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Label(pub u32);

/// A label of a class with a choice of names.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Instance {
    pub class: Class,
    pub name: Name,
    /// The name stands for any number of names that nothing tells apart.
    pub is_generic: bool,
    /// For an attribute: the element type that declares it, and its place among the declarations.
    pub declared: Option<(Class, usize)>,
}

pub(crate) struct Labels<'a> {
    universe: Universe<'a>,
    instances: Numbering<Instance>,
}

impl<'a> Labels<'a> {
    pub fn new(universe: Universe<'a>) -> Self {
        Self {
            universe,
            instances: Numbering::default(),
        }
    }

    pub fn of_instance(&mut self, instance: Instance) -> Label {
        Label(self.universe.index.classes() + self.instances.number(instance))
    }

    fn instance(&self, label: Label) -> Option<&Instance> {
        let number = label.0.checked_sub(self.universe.index.classes())?;
        Some(self.instances.get(number))
    }

    pub fn class(&self, label: Label) -> Class {
        self.instance(label)
            .map_or(label.0, |instance| instance.class)
    }

    pub fn kind(&self, label: Label) -> NodeKind {
        self.universe.index.kind(self.class(label))
    }

    pub fn name(&self, label: Label) -> Option<&Name> {
        match (self.instance(label), self.universe.element(label.0)) {
            (Some(instance), _) => Some(&instance.name),
            (
                None,
                Some(ElementType {
                    name: NameClass::Exact(name),
                    ..
                }),
            ) => Some(name),
            _ => None,
        }
    }

    pub fn is_generic(&self, label: Label) -> bool {
        self.instance(label)
            .is_some_and(|instance| instance.is_generic)
    }

    /// The values that the schema allows the node.
    pub fn values(&self, label: Label) -> Option<&'a Values> {
        if let Some(ElementType {
            text: Text::Simple(values),
            ..
        }) = self.universe.element(self.class(label))
        {
            return Some(values);
        }
        let (owner, position) = self.instance(label)?.declared?;
        Some(&self.universe.element(owner)?.attributes[position].values)
    }
}
