//! How a question is to be read and answered.

use std::time::Duration;

use super::name::Namespaces;

/// The language of a query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// XPath 1.0 to 3.1, and XSLT patterns.
    #[default]
    XPath,
    /// Partial tree patterns.
    Partial,
    /// XQuery 3.1.
    XQuery,
}

/// What counts as a query's answer, and so what a rewrite must preserve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// The sequence that it selects.
    #[default]
    Select,
    /// Its effective boolean value.
    Test,
    /// The nodes that it matches as an XSLT pattern.
    Match,
}

/// The version of XPath, which decides what comparisons mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum XPathVersion {
    /// XPath 1.0: `<` compares numbers, and text that is no number is NaN.
    V1_0,
    /// XPath 2.0 to 3.1.
    #[default]
    V3_1,
}

/// The options of a question. Start from `Options::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The language of the queries.
    pub language: Language,
    /// What counts as an answer.
    pub kind: Kind,
    /// The prefixes in scope.
    pub namespaces: Namespaces,
    /// The version of XPath.
    pub xpath: XPathVersion,
    /// XPath: a path whose answers are the only context nodes. By default any node is one.
    pub context: Option<String>,
    /// One named algorithm instead of the automatic choice.
    pub method: Option<String>,
    /// XPath `minimize`: a wider query; the result may lie anywhere between the two.
    pub within: Option<String>,
    /// `normalize`: the language to print, if not that of the query.
    pub to: Option<Language>,
    /// Partial patterns: every edge of the dimension graph occurs in the document.
    pub exact_graph: bool,
    /// XQuery: results count as equal up to sibling order.
    pub unordered: bool,
    /// XQuery: value groups keep the order of first appearance.
    pub keep_order: bool,
    /// Whether the answer carries an [`Explanation`](crate::Explanation).
    pub explain: bool,
    /// The time for one question; then `unknown`, or the best rewrite so far.
    pub timeout: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            language: Language::default(),
            kind: Kind::default(),
            namespaces: Namespaces::default(),
            xpath: XPathVersion::default(),
            context: None,
            method: None,
            within: None,
            to: None,
            exact_graph: false,
            unordered: false,
            keep_order: false,
            explain: false,
            timeout: Duration::from_secs(10),
        }
    }
}
