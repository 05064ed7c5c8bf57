//! Names of elements and attributes, and the prefixes that spell them.

use std::collections::BTreeMap;
use std::fmt;
use std::hash::{Hash, Hasher};

pub(crate) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
pub(crate) const XS_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";
pub(crate) const FN_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";

const PREDECLARED: [(&str, &str); 3] = [
    ("xml", XML_NAMESPACE),
    ("xs", XS_NAMESPACE),
    ("fn", FN_NAMESPACE),
];

/// Followed by the prefix, this stands for the URI of a prefix that nothing binds.
const UNBOUND: &str = "urn:x-unbound-prefix:";

/// An expanded name. The empty namespace is no namespace.
#[derive(Clone, Debug, Default, Eq, PartialOrd, Ord)]
pub(crate) struct Name {
    pub namespace: String,
    pub local: String,
}

impl Name {
    pub fn new(namespace: impl Into<String>, local: impl Into<String>) -> Self {
        Self {
            namespace: namespace.into(),
            local: local.into(),
        }
    }
}

/// Namespaces are long and mostly alike, or empty, and `memcmp` is slow on both.
impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        self.local == other.local
            && (self.namespace.is_empty() && other.namespace.is_empty()
                || self.namespace == other.namespace)
    }
}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.local.hash(state);
        self.namespace.hash(state);
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match unbound_prefix(&self.namespace) {
            Some(prefix) => write!(out, "{prefix}:{}", self.local),
            None if self.namespace.is_empty() => out.write_str(&self.local),
            None => write!(out, "Q{{{}}}{}", self.namespace, self.local),
        }
    }
}

/// The prefix, if `namespace` only stands in for its unknown URI.
///
/// That URI may be any other but the empty one, so no proof may rest on its being different.
pub(crate) fn unbound_prefix(namespace: &str) -> Option<&str> {
    namespace.strip_prefix(UNBOUND)
}

/// Bindings of prefixes to namespace URIs. `xml`, `xs` and `fn` are predeclared.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Namespaces {
    bindings: BTreeMap<String, String>,
}

impl Namespaces {
    /// Binds a prefix. The empty prefix sets the default namespace of elements.
    pub fn bind(&mut self, prefix: impl Into<String>, uri: impl Into<String>) {
        self.bindings.insert(prefix.into(), uri.into());
    }

    /// Applies an `xmlns` attribute. An empty one takes a prefix's binding away, as in XML 1.1.
    pub(crate) fn declare(&mut self, prefix: &str, uri: &str) {
        if uri.is_empty() && !prefix.is_empty() {
            self.bindings.remove(prefix);
        } else {
            self.bind(prefix, uri);
        }
    }

    /// The URI of a prefix, if it has one.
    pub fn uri(&self, prefix: &str) -> Option<&str> {
        let predeclared = || PREDECLARED.iter().find(|(known, _)| *known == prefix);
        match self.bindings.get(prefix) {
            Some(uri) => Some(uri),
            None => predeclared().map(|(_, uri)| *uri),
        }
    }

    /// The bindings made with [`bind`](Self::bind), in order of prefix.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.bindings
            .iter()
            .map(|(prefix, uri)| (prefix.as_str(), uri.as_str()))
    }

    /// Takes over the non-empty prefixes of `other` that are not bound here.
    pub(crate) fn adopt(&mut self, other: &Namespaces) {
        for (prefix, uri) in other.iter() {
            if !prefix.is_empty() && self.uri(prefix).is_none() {
                self.bind(prefix, uri);
            }
        }
    }

    /// The URI of a non-empty prefix, or a stand-in that [`unbound_prefix`] recognises.
    pub(crate) fn resolve(&self, prefix: &str) -> String {
        self.uri(prefix)
            .map_or_else(|| format!("{UNBOUND}{prefix}"), str::to_owned)
    }

    pub(crate) fn element_name(&self, prefix: Option<&str>, local: &str) -> Name {
        match prefix {
            Some(prefix) => Name::new(self.resolve(prefix), local),
            None => Name::new(self.uri("").unwrap_or_default(), local),
        }
    }

    pub(crate) fn attribute_name(&self, prefix: Option<&str>, local: &str) -> Name {
        let namespace = prefix.map(|prefix| self.resolve(prefix));
        Name::new(namespace.unwrap_or_default(), local)
    }

    /// A non-empty prefix that is bound to `uri`.
    pub(crate) fn prefix_of<'a>(&'a self, uri: &'a str) -> Option<&'a str> {
        self.iter()
            .chain(PREDECLARED)
            .find(|(prefix, _)| !prefix.is_empty() && self.uri(prefix) == Some(uri))
            .map(|(prefix, _)| prefix)
            .or_else(|| unbound_prefix(uri))
    }

    /// The name as a user would write it under these bindings, without any `@`.
    pub(crate) fn spell(&self, name: &Name, is_attribute: bool) -> String {
        let default = self.uri("").filter(|_| !is_attribute).unwrap_or_default();
        match self.prefix_of(&name.namespace) {
            _ if name.namespace == default => name.local.clone(),
            Some(prefix) => format!("{prefix}:{}", name.local),
            None => format!("Q{{{}}}{}", name.namespace, name.local),
        }
    }
}
