//! `xs:any` and `xs:anyAttribute`.

use super::component::Component;
use crate::knowledge::grammar::NameClass;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Wildcard {
    /// It admits the namespaces that are not listed.
    is_negated: bool,
    listed: Vec<String>,
    pub processing: Processing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Processing {
    /// Only what is declared globally.
    Strict,
    /// What is declared globally must be valid; the rest is searched for such.
    Lax,
    Skip,
}

impl Wildcard {
    pub fn any(processing: Processing) -> Self {
        Self {
            is_negated: true,
            listed: Vec::new(),
            processing,
        }
    }

    pub fn of(component: &Component) -> Self {
        let (is_negated, words) = match (component.get("namespace"), component.get("notNamespace"))
        {
            (None, Some(words)) => (true, words),
            (None | Some("##any"), _) => (true, ""),
            (Some("##other"), _) => (true, "##local ##targetNamespace"),
            (Some(words), _) => (false, words),
        };
        let listed = words.split_ascii_whitespace().map(|word| match word {
            "##local" => "",
            "##targetNamespace" => &component.source.target,
            uri => uri,
        });
        let processing = match component.get("processContents") {
            Some("lax") => Processing::Lax,
            Some("skip") => Processing::Skip,
            _ => Processing::Strict,
        };
        Self {
            is_negated,
            listed: listed.map(str::to_owned).collect(),
            processing,
        }
    }

    pub fn admits(&self, namespace: &str) -> bool {
        self.listed.iter().any(|listed| listed == namespace) != self.is_negated
    }

    /// The names that it admits, unless there are none.
    pub fn names(&self) -> Option<NameClass> {
        match self.is_negated {
            true => Some(NameClass::OutsideNamespaces(self.listed.clone())),
            false if self.listed.is_empty() => None,
            false => Some(NameClass::InNamespaces(self.listed.clone())),
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        self.combine(other, |one, other| one || other)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.combine(other, |one, other| one && other)
    }

    fn combine(&self, other: &Self, admits: fn(bool, bool) -> bool) -> Self {
        let is_negated = admits(self.is_negated, other.is_negated);
        let mut listed = [&self.listed[..], &other.listed].concat();
        listed.retain(|uri| admits(self.admits(uri), other.admits(uri)) != is_negated);
        listed.sort();
        listed.dedup();
        Self {
            is_negated,
            listed,
            processing: self.processing,
        }
    }
}
