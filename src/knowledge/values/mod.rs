//! The strings that attributes and simple content may hold.

mod builtin;
mod datatype;
mod pattern;
mod samples;

use std::sync::Arc;

use crate::base::name::Name;
use crate::xml::lexical::{collapse_space, split_name};
pub(super) use builtin::{builtin_base, builtin_type};
pub(super) use datatype::{Bound, Datatype, Facet, Space, Variety};
pub(super) use pattern::Pattern;

/// Whether a string is valid, as far as it can be told. Ordered, so that `min` is "and".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Validity {
    Invalid,
    Unsure,
    Valid,
}

impl From<bool> for Validity {
    fn from(is_valid: bool) -> Self {
        if is_valid { Self::Valid } else { Self::Invalid }
    }
}

/// What a value means to the rest of its document.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    #[default]
    Plain,
    Id,
    /// One ID or several.
    Reference,
}

/// The strings that an attribute or an element of simple content may hold. By default, any.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Values {
    /// If present, every valid string is one of these once `normalize-space` is applied to both.
    pub enumeration: Option<Arc<[String]>>,
    /// Every valid string is in `enumeration` just as it stands.
    pub exact: bool,
    datatype: Option<Arc<Datatype>>,
    /// The element has a default, which takes the place of the empty string.
    has_default: bool,
}

impl Values {
    /// These strings and no others.
    pub(super) fn exactly(strings: impl IntoIterator<Item = String>) -> Self {
        Self {
            enumeration: Some(strings.into_iter().collect()),
            exact: true,
            ..Self::default()
        }
    }

    /// These strings, with any white space around them.
    pub(super) fn tokens(tokens: &[&str]) -> Self {
        let restricted = builtin_type("token").map(|mut datatype| {
            datatype.restrict(Facet::Enumeration(
                tokens.iter().map(|&token| token.to_owned()).collect(),
            ));
            Self::of(datatype.into())
        });
        restricted.unwrap_or_default()
    }

    pub(super) fn of(datatype: Arc<Datatype>) -> Self {
        Self {
            enumeration: datatype.listed.clone(),
            exact: datatype.listed.is_some() && datatype.keeps_space(),
            datatype: Some(datatype),
            has_default: false,
        }
    }

    /// The values of an element that has a default or a fixed value.
    pub(super) fn or_empty(self) -> Self {
        let with_empty =
            |listed: Arc<[String]>| listed.iter().cloned().chain([String::new()]).collect();
        Self {
            enumeration: self.enumeration.map(with_empty),
            has_default: true,
            ..self
        }
    }

    /// Valid strings for a witness, the plainest first. Proofs must not read this.
    ///
    /// There is at least one. If no string is known to be valid, they are guesses.
    pub fn samples(&self) -> Vec<String> {
        let mut samples = match (&self.datatype, &self.enumeration) {
            (Some(datatype), _) => datatype.samples(),
            (None, Some(listed)) => listed.to_vec(),
            (None, None) => vec![String::new()],
        };
        if samples.is_empty() || (self.has_default && !samples.iter().any(String::is_empty)) {
            samples.push(String::new());
        }
        samples
    }

    /// Whether the string is surely valid, so that a witness may use it.
    pub fn accepts(&self, value: &str) -> bool {
        self.validity(value) == Validity::Valid
    }

    pub fn is_only_empty(&self) -> bool {
        self.exact
            && self
                .enumeration
                .iter()
                .flat_map(|it| it.iter())
                .all(String::is_empty)
    }

    /// Whether the string is surely invalid. Proofs may read this.
    pub fn rejects(&self, value: &str) -> bool {
        self.validity(value) == Validity::Invalid
    }

    fn validity(&self, value: &str) -> Validity {
        match (&self.datatype, &self.enumeration) {
            _ if self.has_default && value.is_empty() => Validity::Valid,
            // Validators differ on whether blank content takes the default.
            (Some(datatype), _) if self.has_default && collapse_space(value).is_empty() => {
                datatype.check(value).max(Validity::Unsure)
            }
            (Some(datatype), _) => datatype.check(value),
            (None, Some(listed)) => listed.iter().any(|valid| valid == value).into(),
            (None, None) => Validity::Valid,
        }
    }

    pub fn role(&self) -> Role {
        self.datatype
            .as_ref()
            .map_or(Role::Plain, |datatype| datatype.role)
    }

    /// For an `xsi:type` attribute, the type that the value names.
    pub(super) fn type_name(&self, value: &str) -> Option<&Name> {
        match &self.datatype.as_ref()?.variety {
            Variety::TypeName { names, .. } => {
                names.iter().find(|name| name.local == split_name(value).1)
            }
            _ => None,
        }
    }
}
