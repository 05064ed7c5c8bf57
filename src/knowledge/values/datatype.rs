//! Simple types, and the check of a string against one.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::{Arc, OnceLock};

use super::builtin::Builtin;
use super::{Pattern, Role, Validity};
use crate::base::name::Name;
use crate::xml::lexical::{collapse_space, is_ncname, split_name};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Datatype {
    pub variety: Variety,
    pub space: Space,
    /// Those of every step of its derivation.
    pub facets: Vec<Facet>,
    pub role: Role,
    /// All its strings up to `normalize-space`, if they are few.
    pub listed: Option<Arc<[String]>>,
    pub samples: OnceLock<Vec<String>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Variety {
    Atomic(&'static Builtin),
    List(Arc<Datatype>),
    Union(Vec<Arc<Datatype>>),
    /// The value of `xsi:type`. If `is_open`, it may also name other types than `names`.
    TypeName {
        names: Vec<Name>,
        written: String,
        is_open: bool,
    },
}

/// What becomes of white space before a string is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Space {
    Preserve,
    Replace,
    Collapse,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Facet {
    Enumeration(Arc<[String]>),
    /// One of them must match.
    Patterns(Arc<[Pattern]>),
    MinLength(usize),
    MaxLength(usize),
    Bound(Bound),
    TotalDigits(usize),
    FractionDigits(usize),
    /// A condition that is not modelled, with some strings that are known to meet it.
    Unchecked(Vec<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bound {
    pub value: String,
    /// The side of `value` on which valid values lie.
    pub side: Ordering,
    pub inclusive: bool,
}

/// An `f64` tells apart any two decimals that are written with no more characters.
const EXACT_DIGITS: usize = 15;

impl Datatype {
    /// One item or more.
    pub fn list_of(item: Self) -> Self {
        let mut list = Self::new(Variety::List(item.into()));
        list.restrict(Facet::MinLength(1));
        list
    }

    pub fn new(variety: Variety) -> Self {
        let (role, listed) = match &variety {
            Variety::List(item) if item.role == Role::Reference => (Role::Reference, None),
            Variety::Union(members) => {
                let lists: Option<Vec<_>> = members
                    .iter()
                    .map(|member| member.listed.as_deref())
                    .collect();
                (Role::Plain, lists.map(|lists| lists.concat().into()))
            }
            _ => (Role::Plain, None),
        };
        let space = match variety {
            Variety::Union(_) => Space::Preserve,
            _ => Space::Collapse,
        };
        Self {
            variety,
            space,
            facets: Vec::new(),
            role,
            listed,
            samples: OnceLock::new(),
        }
    }

    pub fn restrict(&mut self, facet: Facet) {
        if let Facet::Enumeration(values) = &facet
            && self.compares_as_text()
        {
            // The members of a union collapse white space, and `listed` is read up to that.
            self.listed = Some(values.clone());
        }
        self.facets.push(facet);
        self.samples.take();
    }

    /// Whether equal values are written alike, which `1` and `01` are not.
    fn compares_as_text(&self) -> bool {
        match &self.variety {
            Variety::Atomic(builtin) => builtin.is_text(),
            Variety::List(item) => item.compares_as_text(),
            Variety::Union(members) => members.iter().all(|member| member.compares_as_text()),
            Variety::TypeName { .. } => false,
        }
    }

    pub(super) fn keeps_space(&self) -> bool {
        match &self.variety {
            Variety::Union(members) => members.iter().all(|member| member.keeps_space()),
            _ => self.space == Space::Preserve,
        }
    }

    pub(super) fn check(&self, raw: &str) -> Validity {
        let value = self.normalize(raw);
        let form = match &self.variety {
            // Validators differ on white space around numbers and dates.
            Variety::Atomic(builtin) if !builtin.is_text() && value != raw => {
                builtin.check(&value).min(Validity::Unsure)
            }
            Variety::Atomic(builtin) => builtin.check(&value),
            Variety::List(item) => {
                let items = value.split_ascii_whitespace().map(|each| item.check(each));
                items.min().unwrap_or(Validity::Valid)
            }
            Variety::Union(members) => members
                .iter()
                .map(|member| member.check(raw))
                .max()
                .unwrap_or(Validity::Invalid),
            Variety::TypeName { names, is_open, .. } => {
                let (prefix, local) = split_name(&value);
                match names.iter().find(|name| name.local == local) {
                    Some(name)
                        if raw == value && is_ncname(prefix) != name.namespace.is_empty() =>
                    {
                        Validity::Valid
                    }
                    None if !is_open => Validity::Invalid,
                    _ => Validity::Unsure,
                }
            }
        };
        self.facets
            .iter()
            .map(|facet| self.check_facet(facet, &value))
            .fold(form, Ord::min)
    }

    fn normalize<'a>(&self, raw: &'a str) -> Cow<'a, str> {
        match self.space {
            Space::Replace => raw.replace(['\t', '\n', '\r'], " ").into(),
            Space::Collapse if raw.contains([' ', '\t', '\n', '\r']) => collapse_space(raw).into(),
            _ => raw.into(),
        }
    }

    fn check_facet(&self, facet: &Facet, value: &str) -> Validity {
        let is_union = matches!(self.variety, Variety::Union(_));
        let length = |holds: &dyn Fn(usize) -> bool| {
            self.length(value)
                .map_or(Validity::Unsure, |it| holds(it).into())
        };
        let (whole, fraction) = value.split_once('.').unwrap_or((value, ""));
        let (whole, fraction) = (
            whole.trim_start_matches(['+', '-', '0']),
            fraction.trim_end_matches('0'),
        );
        match facet {
            _ if is_union && !self.keeps_space() && collapse_space(value) != value => {
                Validity::Unsure
            }
            Facet::Enumeration(listed) => {
                let each = listed
                    .iter()
                    .map(|valid| self.equals(value, &self.normalize(valid)));
                each.max().unwrap_or(Validity::Invalid)
            }
            Facet::Patterns(patterns) => patterns
                .iter()
                .map(|pattern| pattern.check(value))
                .max()
                .unwrap_or(Validity::Valid),
            // libxml2 takes an empty `NMTOKENS`.
            Facet::MinLength(1)
                if value.is_empty()
                    && matches!(self.variety, Variety::List(_))
                    && self.space == Space::Collapse =>
            {
                Validity::Unsure
            }
            Facet::MinLength(least) => length(&|length| length >= *least),
            Facet::MaxLength(most) => length(&|length| length <= *most),
            Facet::Bound(bound) => match self.compare(value, &bound.value) {
                Some(Ordering::Equal) => bound.inclusive.into(),
                Some(side) => (side == bound.side).into(),
                None => Validity::Unsure,
            },
            Facet::TotalDigits(most) if whole.len() + fraction.len() <= *most => Validity::Valid,
            // Validators differ on the zeros after the point in `0.001`.
            Facet::TotalDigits(_) if whole.is_empty() => Validity::Unsure,
            Facet::TotalDigits(_) => Validity::Invalid,
            Facet::FractionDigits(most) => (fraction.len() <= *most).into(),
            Facet::Unchecked(known) if known.iter().any(|valid| valid == value) => Validity::Valid,
            Facet::Unchecked(_) => Validity::Unsure,
        }
    }

    fn equals(&self, value: &str, valid: &str) -> Validity {
        match self.compare(value, valid) {
            _ if value == valid => Validity::Valid,
            Some(side) => side.is_eq().into(),
            None if self.compares_as_text() && collapse_space(valid) == valid => Validity::Invalid,
            None if self.compares_as_text() && self.keeps_space() => Validity::Invalid,
            None => Validity::Unsure,
        }
    }

    fn length(&self, value: &str) -> Option<usize> {
        match &self.variety {
            Variety::Atomic(builtin) => builtin.length(value),
            Variety::List(_) => Some(value.split_ascii_whitespace().count()),
            _ => None,
        }
    }

    /// The order of two values, where it is sure.
    fn compare(&self, one: &str, other: &str) -> Option<Ordering> {
        let Variety::Atomic(builtin) = &self.variety else {
            return None;
        };
        let is_plain_date = |date: &str| {
            date.starts_with(|first: char| first.is_ascii_digit())
                && !date.contains(['Z', '+', '.'])
                && !date.contains("24:00:00")
                && date
                    .rsplit_once('-')
                    .is_none_or(|(_, last)| last.len() != 5 || !last.contains(':'))
        };
        let in_one_zone = one.strip_suffix('Z').zip(other.strip_suffix('Z'));
        let (one, other) = in_one_zone
            .filter(|_| builtin.is_date())
            .unwrap_or((one, other));
        if builtin.is_number() {
            let (left, right): (f64, f64) = (one.parse().ok()?, other.parse().ok()?);
            match left.partial_cmp(&right)? {
                _ if one == other => Some(Ordering::Equal),
                Ordering::Equal if one.len().max(other.len()) > EXACT_DIGITS => None,
                side if side.is_ne() && builtin.name == "float" && left as f32 == right as f32 => {
                    None
                }
                side => Some(side),
            }
        } else if builtin.is_date()
            && one.len() == other.len()
            && is_plain_date(one)
            && is_plain_date(other)
        {
            Some(one.cmp(other))
        } else {
            (one == other).then_some(Ordering::Equal)
        }
    }
}
