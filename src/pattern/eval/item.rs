//! Items, and the conversions between their types.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::number::{Number, is_plain_number, parse_double};
use super::{Evaluator, Failure, Outcome};
use crate::xml::{NodeId, NodeKind};

/// One item of a sequence.
#[derive(Clone, Debug)]
pub(crate) enum Item<'a> {
    Node(NodeId),
    Untyped(Cow<'a, str>),
    String(Cow<'a, str>),
    Boolean(bool),
    Number(Number),
}

pub(super) type Sequence<'a> = Vec<Item<'a>>;

/// Nodes by identity, and atomic values as `deep-equal` compares them.
impl PartialEq for Item<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Node(one), Self::Node(other)) => one == other,
            (
                Self::Untyped(one) | Self::String(one),
                Self::Untyped(other) | Self::String(other),
            ) => one == other,
            (Self::Boolean(one), Self::Boolean(other)) => one == other,
            (Self::Number(one), Self::Number(other)) => {
                one.compare(*other) == Ok(Some(Ordering::Equal))
                    || (one.to_double().is_nan() && other.to_double().is_nan())
            }
            _ => false,
        }
    }
}

impl<'a> Item<'a> {
    pub(super) fn string(text: impl Into<Cow<'a, str>>) -> Self {
        Self::String(text.into())
    }

    pub(super) fn double(double: f64) -> Self {
        Self::Number(Number::Double(double))
    }

    pub(super) fn count(count: usize) -> Self {
        Self::Number(Number::count(count))
    }

    pub fn as_node(&self) -> Option<NodeId> {
        match self {
            Self::Node(node) => Some(*node),
            _ => None,
        }
    }

    pub(super) fn node(&self) -> Outcome<NodeId> {
        self.as_node().ok_or_else(|| self.is_not("a node"))
    }

    pub(super) fn type_name(&self) -> &'static str {
        match self {
            Self::Node(_) => "a node",
            Self::Untyped(_) => "an untyped value",
            Self::String(_) => "a string",
            Self::Boolean(_) => "a boolean",
            Self::Number(_) => "a number",
        }
    }

    pub(super) fn is_not(&self, expected: &str) -> Failure {
        Failure::wrong_type(format!("expected {expected}, found {}", self.type_name()))
    }
}

pub(super) fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\r' | '\n')
}

pub(super) fn cannot_cast(text: &str, target: &str) -> Failure {
    let shown = &text[..text.floor_char_boundary(40)];
    Failure::dynamic("FORG0001", format!("{shown:?} is not {target}"))
}

pub(super) fn cast_to_double(text: &str) -> Outcome<Number> {
    let double = parse_double(text.trim_matches(is_space));
    double
        .map(Number::Double)
        .ok_or_else(|| cannot_cast(text, "a number"))
}

pub(super) fn cast_to_boolean(text: &str) -> Outcome<bool> {
    match text.trim_matches(is_space) {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        _ => Err(cannot_cast(text, "a boolean")),
    }
}

pub(super) fn effective_boolean(items: &[Item]) -> Outcome<bool> {
    match items {
        [] => Ok(false),
        [Item::Node(_), ..] => Ok(true),
        [Item::Boolean(truth)] => Ok(*truth),
        [Item::String(text) | Item::Untyped(text)] => Ok(!text.is_empty()),
        [Item::Number(number)] => Ok(number.to_double().abs() > 0.0),
        _ => Err(Failure::dynamic(
            "FORG0006",
            "several atomic values are neither true nor false",
        )),
    }
}

pub(super) fn at_most_one(mut items: Sequence<'_>) -> Outcome<Option<Item<'_>>> {
    match items.len() {
        0 | 1 => Ok(items.pop()),
        count => Err(Failure::wrong_type(format!(
            "expected at most one item, found {count}"
        ))),
    }
}

/// Where true XPath 1.0 engines and later ones in their compatibility mode part ways.
pub(super) fn engines_differ(on: &str) -> Failure {
    Failure::unsupported(format!("{on}, on which XPath 1.0 engines differ"))
}

impl<'a> Evaluator<'a> {
    pub(super) fn atomize(&self, item: Item<'a>) -> Item<'a> {
        let Item::Node(node) = item else {
            return item;
        };
        let value = self.document.string_value(node).into();
        match self.document.kind(node) {
            NodeKind::Comment | NodeKind::ProcessingInstruction => Item::String(value),
            _ => Item::Untyped(value),
        }
    }

    /// The item that a function or an operator takes: XPath 1.0 ignores all but the first.
    pub(super) fn single(&self, mut items: Sequence<'a>) -> Outcome<Option<Item<'a>>> {
        if self.is_version_1() {
            items.truncate(1);
        }
        at_most_one(items)
    }

    /// What `string()` returns.
    pub fn to_text(&self, item: Item<'a>) -> Outcome<Cow<'a, str>> {
        Ok(match item {
            Item::Node(node) => self.document.string_value(node).into(),
            Item::Untyped(text) | Item::String(text) => text,
            Item::Boolean(truth) => truth.to_string().into(),
            Item::Number(number) => {
                let text = number.to_string();
                let has_one_spelling =
                    !text.contains(['E', 'I']) && text != "-0" && text.len() < 16;
                if self.is_version_1() && !has_one_spelling {
                    return Err(engines_differ(&format!("the spelling of {text}")));
                }
                text.into()
            }
        })
    }

    /// What `number()` returns.
    pub(super) fn to_double(&self, item: &Item<'a>) -> Outcome<f64> {
        let text = match item {
            Item::Node(node) => self.document.string_value(*node),
            Item::Untyped(text) | Item::String(text) => text,
            Item::Boolean(truth) => return Ok(f64::from(*truth)),
            Item::Number(number) => return Ok(number.to_double()),
        };
        let text = text.trim_matches(is_space);
        let double = parse_double(text).unwrap_or(f64::NAN);
        let is_plain = || is_plain_number(text.strip_prefix('-').unwrap_or(text));
        if self.is_version_1() && !double.is_nan() && !is_plain() {
            return Err(engines_differ(&format!("whether {text:?} is a number")));
        }
        Ok(double)
    }

    /// An operand of arithmetic, or a numeric argument.
    pub(super) fn numeric_operand(&self, items: Sequence<'a>) -> Outcome<Option<Number>> {
        let item = self.single(items)?;
        if self.is_version_1() {
            let double = item.map_or(Ok(f64::NAN), |item| self.to_double(&item))?;
            return Ok(Some(Number::Double(double)));
        }
        item.map(|item| self.to_number(item)).transpose()
    }

    /// A number as it is, and an untyped value as a double.
    pub(super) fn to_number(&self, item: Item<'a>) -> Outcome<Number> {
        match self.atomize(item) {
            Item::Number(number) => Ok(number),
            Item::Untyped(text) => cast_to_double(&text),
            other => Err(other.is_not("a number")),
        }
    }

    /// An argument of type `xs:integer?`.
    pub(super) fn integer_operand(&self, items: Sequence<'a>) -> Outcome<Option<i128>> {
        let number = match self.single(items)?.map(|item| self.atomize(item)) {
            None => return Ok(None),
            Some(Item::Untyped(text)) => Number::parse_exact(text.trim_matches(is_space))
                .ok_or_else(|| cannot_cast(&text, "an integer"))??,
            Some(item) => self.to_number(item)?,
        };
        match number {
            Number::Integer(integer) => Ok(Some(integer)),
            _ if self.is_version_1() => Err(engines_differ("a number where an integer is needed")),
            _ => Err(Failure::wrong_type(format!(
                "{number} is not an xs:integer"
            ))),
        }
    }

    /// An argument of type `xs:string?`; empty for the empty sequence.
    pub(super) fn string_operand(&self, items: Sequence<'a>) -> Outcome<Cow<'a, str>> {
        match self.single(items)? {
            None => Ok("".into()),
            Some(item @ (Item::Boolean(_) | Item::Number(_))) if !self.is_version_1() => {
                Err(item.is_not("a string"))
            }
            Some(item) => self.to_text(item),
        }
    }
}
