//! Tests of one string or number against constants.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::formula::Opaque;
use crate::base::options::XPathVersion;
use crate::xml::lexical::collapse_space;

/// What a [`ValueTest`] looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Subject {
    /// The node's string value.
    Own,
    /// The one string or number that an expression gives at the node.
    Computed(Opaque),
    /// The same for a count or a position, which is a whole number and not negative.
    Counted(Opaque),
}

/// The functions that are applied to the subject before the test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct View {
    pub space: Space,
    pub case: Case,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Space {
    Kept,
    /// `normalize-space(.)`
    Normalized,
    /// `concat(' ', normalize-space(.), ' ')`, the idiom for a token of a list.
    Padded,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Case {
    Kept,
    Upper,
    Lower,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ValueTest {
    pub view: View,
    pub check: Check,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Check {
    /// It compares with the constant in this way, by code point.
    Text(Ordering, String),
    Contains(String),
    StartsWith(String),
    EndsWith(String),
    /// It is a part of the constant.
    Within(String),
    /// Its length in characters is at least this.
    Length(usize),
    /// As a number, it compares with the constant in this way. Text that is no number is NaN.
    Number(Ordering, Constant, XPathVersion),
}

/// A number that can be hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Constant(u64);

impl Constant {
    pub fn new(number: f64) -> Self {
        // Adding zero turns -0 into 0.
        Self((number + 0.0).to_bits())
    }

    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

impl ValueTest {
    pub fn raw(check: Check) -> Self {
        Self {
            view: View::RAW,
            check,
        }
    }

    pub fn equals(view: View, constant: &str) -> Self {
        Self {
            view,
            check: Check::Text(Ordering::Equal, constant.to_owned()),
        }
    }

    pub fn holds(&self, value: &str) -> bool {
        self.check.holds(&self.view.apply(value))
    }

    /// The outcome, if it is the same for every string.
    pub fn constant(&self) -> Option<bool> {
        match &self.check {
            Check::Contains(part) | Check::StartsWith(part) | Check::EndsWith(part) => {
                part.is_empty().then_some(true)
            }
            Check::Length(length) => (*length == 0).then_some(true),
            Check::Number(_, constant, _) => constant.get().is_nan().then_some(false),
            Check::Text(Ordering::Less, text) => text.is_empty().then_some(false),
            Check::Text(Ordering::Equal, text) => (self.view.apply(text) != *text).then_some(false),
            Check::Text(Ordering::Greater, _) | Check::Within(_) => None,
        }
    }
}

impl View {
    pub const RAW: Self = Self {
        space: Space::Kept,
        case: Case::Kept,
    };
    pub const NORMALIZED: Self = Self {
        space: Space::Normalized,
        case: Case::Kept,
    };

    pub fn apply(self, value: &str) -> Cow<'_, str> {
        let spaced: Cow<'_, str> = match self.space {
            Space::Kept => value.into(),
            Space::Normalized => collapse_space(value).into(),
            Space::Padded => format!(" {} ", collapse_space(value)).into(),
        };
        match self.case {
            Case::Kept => spaced,
            Case::Upper => spaced.to_uppercase().into(),
            Case::Lower => spaced.to_lowercase().into(),
        }
    }
}

impl Check {
    pub fn holds(&self, value: &str) -> bool {
        match self {
            Self::Text(order, constant) => value.cmp(constant) == *order,
            Self::Contains(part) => value.contains(part.as_str()),
            Self::StartsWith(part) => value.starts_with(part.as_str()),
            Self::EndsWith(part) => value.ends_with(part.as_str()),
            Self::Within(whole) => whole.contains(value),
            Self::Length(length) => value.chars().count() >= *length,
            Self::Number(order, constant, version) => {
                as_number(value, *version).partial_cmp(&constant.get()) == Some(*order)
            }
        }
    }
}

pub(crate) fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\r' | '\n')
}

/// What `number()` makes of a string.
pub(crate) fn as_number(text: &str, version: XPathVersion) -> f64 {
    let text = text.trim_matches(is_space);
    let is_modern = version != XPathVersion::V1_0;
    let is_allowed = |c: char| matches!(c, '0'..='9' | '.' | '-') || is_modern && "eE+".contains(c);
    match text {
        "INF" | "+INF" if is_modern => f64::INFINITY,
        "-INF" if is_modern => f64::NEG_INFINITY,
        _ if text.chars().all(is_allowed) => text.parse().unwrap_or(f64::NAN),
        _ => f64::NAN,
    }
}
