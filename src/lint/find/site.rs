//! One expression in its place.

use std::sync::Arc;

use crate::base::budget::with_stack_for;
use crate::base::error::{Error, Result};
use crate::base::name::Namespaces;
use crate::base::options::{Kind, XPathVersion};
use crate::base::span::Span;
use crate::lint::source::{Mapped, Place};
use crate::syntax::xpath::ast::Expr;
use crate::syntax::xpath::parse_as;

/// An index into [`Unit::sites`](super::Unit::sites).
pub(crate) type SiteId = usize;

pub(crate) struct Site {
    pub source: Arc<Mapped>,
    /// Its spans are offsets in `source`.
    pub parsed: Result<Expr>,
    pub role: Role,
    pub statics: Arc<Statics>,
    pub context: Context,
    /// Whether a stylesheet that is not in sight may well run it on a tree that no parser makes.
    pub may_be_temporary: bool,
    /// Whether it stands inside `xsl:try`.
    pub is_watched: bool,
    /// Whether it is the pattern of a template with a `priority`.
    pub states_priority: bool,
    /// The element that it belongs to. In XQuery it lies past the end.
    pub owner: Place,
    /// Where it stands, such as `xsl:if/@test`.
    pub slot: String,
    /// The number of the top-level XSLT element around it.
    pub body: usize,
}

/// What the value is used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Select,
    /// The test of a condition.
    Test,
    /// A test that should hold.
    Assert,
    /// A test that should not.
    Report,
    Pattern,
    /// The pattern of a rule that fails on whatever it matches.
    Ban,
}

impl Role {
    pub fn kind(self) -> Kind {
        match self {
            Self::Select => Kind::Select,
            Self::Test | Self::Assert | Self::Report => Kind::Test,
            Self::Pattern | Self::Ban => Kind::Match,
        }
    }
}

/// What is known of the context item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Context {
    /// The document node of the source document.
    Root,
    /// Some node of the source document.
    Node,
    /// A node of the source document or, in XSLT 3.0, some other item.
    Item,
    /// An answer of an earlier site.
    Answer(SiteId),
    /// Some node of any tree.
    ForeignNode,
    /// Any item, or none.
    Unknown,
}

/// The static context.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Statics {
    /// The empty prefix is the default namespace of elements in paths.
    pub namespaces: Namespaces,
    /// A finding must hold under each. A Schematron fragment leaves the choice to its parent.
    pub versions: &'static [XPathVersion],
    /// Whether every prefix in scope is known.
    pub knows_prefixes: bool,
    /// Whether the text may be in a later language than the parser's, or never be compiled.
    pub tolerates_errors: bool,
    /// Whether strings compare by code point and nodes are untyped, as the library assumes.
    pub is_modelled: bool,
    pub is_xquery: bool,
}

impl Statics {
    pub const XPATH_1: &[XPathVersion] = &[XPathVersion::V1_0];
    pub const XPATH_3: &[XPathVersion] = &[XPathVersion::V3_1];
    pub const EITHER: &[XPathVersion] = &[XPathVersion::V3_1, XPathVersion::V1_0];

    pub fn new(namespaces: Namespaces, versions: &'static [XPathVersion]) -> Self {
        Self {
            namespaces,
            versions,
            knows_prefixes: true,
            tolerates_errors: false,
            is_modelled: true,
            is_xquery: false,
        }
    }

    pub fn parse(&self, text: &str, kind: Kind) -> Result<Expr> {
        with_stack_for(text.len(), || {
            let mut attempts = self.versions.iter().map(|&it| parse_as(text, kind, it));
            let first = attempts.next();
            let first = first.unwrap_or_else(|| Err(Error::request("no version of XPath")));
            first.or_else(|error| attempts.find(Result::is_ok).unwrap_or(Err(error)))
        })
    }
}

impl Site {
    pub fn text(&self) -> &str {
        self.source.text()
    }

    pub fn expr(&self) -> Option<&Expr> {
        self.parsed.as_ref().ok()
    }

    pub fn place(&self, span: Span) -> Place {
        self.source.place(span)
    }

    /// The place of the whole expression.
    pub fn whole(&self) -> Place {
        self.place(self.expr().map_or(self.source.trimmed(), |expr| expr.span))
    }
}
