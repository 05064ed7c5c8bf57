//! Says why a step, or a comparison with a string, can never succeed.

use std::collections::BTreeSet;

use super::near::{Near, closest};
use super::passing::Sought;
use super::sorts::{Part, bits};
use super::{ANY_NODE, Reach};
use crate::base::name::{Name, Namespaces};
use crate::knowledge::grammar::{ElementType, NameClass, Text, Values, XSI_NAMESPACE};
use crate::syntax::xpath::ast::{Axis, KindTest, NodeTest, Step};

/// Names that a message lists before it only counts the rest.
const LISTED: usize = 12;

/// Names that may stand as the subject of a message.
const SUBJECTS: usize = 3;

/// Why something fails.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Miss {
    /// Such as "cac:Price has no child cbc:PriceList".
    pub message: String,
    /// New text for the step without its predicates, or the value that may have been meant.
    pub suggestion: Option<String>,
    /// The suggestion as a question: "did you mean cac:PriceList?"
    pub help: Option<String>,
    /// Such as "allowed there: a, b"; empty if nothing is.
    pub allowed: String,
    /// No declaration anywhere has the name.
    pub is_undeclared: bool,
}

impl Miss {
    /// All of it in one line.
    pub fn to_sentence(&self) -> String {
        let parts = [&self.message, &self.allowed].into_iter().chain(&self.help);
        parts
            .filter(|part| !part.is_empty())
            .cloned()
            .collect::<Vec<_>>()
            .join("; ")
    }
}

impl<'a> Reach<'a> {
    /// Why `step` selects nothing from here. Any `//` before it counts as part of it.
    pub fn miss(&self, step: &Step, namespaces: &Namespaces) -> Miss {
        let (axis, test) = step.axis_and_test().unwrap_or((Axis::Itself, &ANY_NODE));
        let scope = self.grammar.spelling_scope(namespaces);
        let is_deep = step.follows_double_slash();
        let start = if is_deep {
            self.step(Axis::DescendantOrSelf, &ANY_NODE, namespaces)
        } else {
            self.clone()
        };
        let sought = Sought::of(axis, test, namespaces);
        let names = start.names_on(axis, sought.as_ref().is_some_and(|it| it.is_attribute));
        let near = sought
            .as_ref()
            .and_then(|sought| start.near_miss(axis, test, sought, namespaces));
        let spelled = names
            .iter()
            .map(|name| spell(name, axis == Axis::Attribute, &scope));
        let is_all = self.members == self.sorts.all || is_deep;
        Miss {
            message: self.message(axis, is_deep, &written(test, axis), &scope),
            help: near.as_ref().map(Near::help),
            suggestion: near.map(|near| near.text),
            allowed: if is_all && names.len() > LISTED {
                String::new()
            } else {
                listing("allowed there", spelled.collect())
            },
            is_undeclared: sought.is_some_and(|sought| !self.declares(&sought)),
        }
    }

    /// Why no node here has the string as its value, if that is sure.
    pub fn rejects_value(&self, value: &str, namespaces: &Namespaces) -> Option<Miss> {
        let (mut all, mut subjects) = (Vec::<&Values>::new(), BTreeSet::new());
        let alternatives = self
            .attribute
            .as_ref()
            .map(|sought| self.with_subtypes(Sought::clone(sought)));
        for sort in bits(&self.members).iter() {
            let (holder, part) = self.sorts.split(sort);
            let element = self.grammar.types.get(holder as usize)?;
            let found: Vec<_> = match (part, &element.text) {
                (Part::Itself, Text::Simple(values)) => vec![(&element.name, values)],
                (Part::Attributes, _) => {
                    let alternatives = alternatives.as_ref()?;
                    let passing = element
                        .attributes
                        .iter()
                        .filter(|it| alternatives.iter().any(|sought| sought.may_pass(&it.name)));
                    passing.map(|it| (&it.name, &it.values)).collect()
                }
                _ => return None,
            };
            for (name, values) in found {
                values.rejects(value).then_some(())?;
                subjects.insert((name.exact()?, part == Part::Attributes));
                all.push(values);
            }
        }
        let scope = self.grammar.spelling_scope(namespaces);
        let subject = match Vec::from_iter(subjects)[..] {
            [] => return None,
            [(name, is_attribute)] => spell(name, is_attribute, &scope),
            _ => "the value here".to_owned(),
        };
        let lists: Option<Vec<_>> = all
            .iter()
            .map(|values| values.enumeration.as_deref())
            .collect();
        let listed: BTreeSet<&str> = lists
            .into_iter()
            .flatten()
            .flatten()
            .map(String::as_str)
            .collect();
        let suggestion = closest(value, listed.iter().copied()).map(str::to_owned);
        Some(Miss {
            message: format!("{subject} is never '{value}'"),
            help: suggestion
                .as_ref()
                .map(|meant| format!("did you mean '{meant}'?")),
            suggestion,
            allowed: listing(
                "allowed values",
                listed.iter().map(|it| format!("'{it}'")).collect(),
            ),
            is_undeclared: false,
        })
    }

    fn message(&self, axis: Axis, is_deep: bool, written: &str, scope: &Namespaces) -> String {
        let is_everywhere = self.members == self.sorts.all || (is_deep && self.is_document());
        let relative = match axis {
            Axis::Attribute if is_deep && !is_everywhere => "attribute, on itself or below,",
            Axis::Child if is_everywhere && !written.ends_with(')') => "element",
            Axis::Child if is_deep => "descendant",
            Axis::DescendantOrSelf => "descendant",
            Axis::AncestorOrSelf => "ancestor",
            Axis::FollowingSibling | Axis::PrecedingSibling => "sibling",
            other => other.name(),
        };
        let subjects = self.subjects(scope);
        match (&subjects[..], axis) {
            (_, Axis::Child | Axis::Attribute) if is_everywhere => {
                format!("no allowed document has the {relative} {written}")
            }
            (_, Axis::Child) if self.is_document() => {
                format!("the document element is never {written}")
            }
            ([only], Axis::Itself) => format!("{only} is not {written}"),
            (_, Axis::Itself) => format!("no node here is {written}"),
            ([only], _) => format!("{only} has no {relative} {written}"),
            ([first @ .., last], _) if subjects.len() <= SUBJECTS => {
                format!(
                    "{} and {last} have no {relative} {written}",
                    first.join(", ")
                )
            }
            _ => format!("no node here has the {relative} {written}"),
        }
    }

    fn is_document(&self) -> bool {
        bits(&self.members).iter().eq([self.sorts.document])
    }

    /// What the nodes here are called, up to one more than a message names.
    fn subjects(&self, scope: &Namespaces) -> Vec<String> {
        let mut subjects = BTreeSet::new();
        for sort in bits(&self.members).iter() {
            subjects.insert(match self.sorts.split(sort) {
                (holder, Part::Itself) => self.holder_name(holder, scope),
                (_, Part::Attributes) => "an attribute".to_owned(),
                (_, Part::Text) => "a text node".to_owned(),
                (_, Part::Remarks) => "a comment or processing instruction".to_owned(),
            });
            if subjects.len() > SUBJECTS {
                break;
            }
        }
        subjects.into_iter().collect()
    }

    pub(super) fn holder_name(&self, holder: u32, scope: &Namespaces) -> String {
        match self
            .grammar
            .types
            .get(holder as usize)
            .map(|element| element.name.exact())
        {
            Some(Some(name)) => scope.spell(name, false),
            Some(None) => "an undeclared element".to_owned(),
            None => "the document node".to_owned(),
        }
    }

    pub(super) fn elements(&self) -> impl Iterator<Item = &'a ElementType> + use<'a> {
        let types = &self.grammar.types;
        let members: Vec<_> = bits(&self.members)
            .iter()
            .map_while(|sort| types.get(sort as usize))
            .collect();
        members.into_iter()
    }

    /// The declared names of the elements on an axis, or of the attributes.
    pub(super) fn names_on(&self, axis: Axis, of_attributes: bool) -> BTreeSet<&'a Name> {
        if axis == Axis::Attribute {
            let names = self
                .elements()
                .flat_map(|element| &element.attributes)
                .filter_map(|it| it.name.exact());
            return names
                .filter(|name| name.namespace != XSI_NAMESPACE)
                .collect();
        }
        let held = self.step(axis, &ANY_NODE, &Namespaces::default());
        held.elements()
            .filter(|_| !of_attributes)
            .filter_map(|element| element.name.exact())
            .collect()
    }

    pub(super) fn declares(&self, sought: &Sought) -> bool {
        let types = &self.grammar.types;
        let is_it = |class: &NameClass| class.exact().is_some() && sought.may_pass(class);
        match &sought.local {
            None => true,
            Some(_) if sought.is_attribute => types
                .iter()
                .flat_map(|element| &element.attributes)
                .any(|it| is_it(&it.name)),
            Some(local) => {
                let kept = self
                    .sorts
                    .named
                    .get(local)
                    .into_iter()
                    .flatten()
                    .map(|&id| types[id as usize].name.clone());
                let trimmed = self
                    .grammar
                    .trimmed
                    .iter()
                    .filter(|name| name.local == *local)
                    .cloned();
                kept.chain(trimmed.map(NameClass::Exact))
                    .any(|class| is_it(&class))
            }
        }
    }
}

pub(super) fn spell(name: &Name, is_attribute: bool, scope: &Namespaces) -> String {
    format!(
        "{}{}",
        if is_attribute { "@" } else { "" },
        scope.spell(name, is_attribute)
    )
}

fn listing(heading: &str, mut items: Vec<String>) -> String {
    items.sort();
    items.dedup();
    let more = match items.len() {
        0 => return String::new(),
        1..=LISTED => String::new(),
        count => format!(" and {} more", count - LISTED),
    };
    items.truncate(LISTED);
    format!("{heading}: {}{more}", items.join(", "))
}

/// The test as a message shows it.
fn written(test: &NodeTest, axis: Axis) -> String {
    let named = |kind: &str, name: Option<String>| format!("{kind}({})", name.unwrap_or_default());
    let sign = if axis == Axis::Attribute { "@" } else { "" };
    match test {
        NodeTest::Name(name) => format!("{sign}{name}"),
        NodeTest::Any => format!("{sign}*"),
        NodeTest::InNamespace(qualifier) => match qualifier.prefix() {
            Some(prefix) => format!("{sign}{prefix}:*"),
            None => format!(
                "{sign}Q{{{}}}*",
                qualifier.namespace(&Namespaces::default(), "")
            ),
        },
        NodeTest::WithLocal(local) => format!("{sign}*:{local}"),
        NodeTest::Kind(KindTest::Element(test)) => {
            named("element", test.name.as_ref().map(ToString::to_string))
        }
        NodeTest::Kind(KindTest::Attribute(test)) => {
            named("attribute", test.name.as_ref().map(ToString::to_string))
        }
        NodeTest::Kind(KindTest::SchemaElement(name)) => {
            named("schema-element", Some(name.to_string()))
        }
        NodeTest::Kind(KindTest::SchemaAttribute(name)) => {
            named("schema-attribute", Some(name.to_string()))
        }
        NodeTest::Kind(KindTest::ProcessingInstruction(target)) => {
            named("processing-instruction", target.clone())
        }
        NodeTest::Kind(KindTest::Node) => named("node", None),
        NodeTest::Kind(KindTest::Text) => named("text", None),
        NodeTest::Kind(KindTest::Comment) => named("comment", None),
        NodeTest::Kind(KindTest::Namespace) => named("namespace-node", None),
        NodeTest::Kind(KindTest::Document(_)) => named("document-node", None),
    }
}
