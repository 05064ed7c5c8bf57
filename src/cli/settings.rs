//! The options that every question takes.

use std::sync::Arc;
use std::time::Duration;

use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};

use super::sources::Sources;
use crate::base::error::Result;
use crate::base::name::XML_NAMESPACE;
use crate::xml::lexical::is_ncname;
use crate::{Kind, Language, Namespaces, Options, Reasoner, XPathVersion};

/// How queries are read, and what is known of the documents.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
pub(super) struct Settings {
    /// The language of the queries [default: xpath; with -f, from the extension]
    #[arg(long, value_enum)]
    pub lang: Option<Language>,
    /// What counts as the answer: the sequence, its boolean value, or the nodes matched as a pattern
    #[arg(long, value_enum, default_value = "select")]
    pub kind: Kind,
    /// The version of XPath, which decides what comparisons mean
    #[arg(long, value_enum, value_name = "VERSION", default_value = "3.1")]
    pub xpath: XPathVersion,
    /// Take only the answers of this path as context nodes
    #[arg(long, value_name = "PATH")]
    pub context: Option<String>,
    /// Use one named algorithm instead of the automatic choice
    #[arg(long, value_name = "NAME")]
    pub method: Option<String>,
    /// XPath minimize: accept any query between the input and this wider one
    #[arg(long, value_name = "QUERY")]
    pub within: Option<String>,
    /// normalize: print the normal form in this language
    #[arg(long, value_enum, value_name = "LANG")]
    pub to: Option<Language>,
    /// Partial patterns: every edge of the dimension graph occurs in the document
    #[arg(long)]
    pub exact_graph: bool,
    /// XQuery: results count as equal up to sibling order
    #[arg(long)]
    pub unordered: bool,
    /// XQuery: value groups keep the order of first appearance
    #[arg(long)]
    pub keep_order: bool,
    /// Show the derivation
    #[arg(long)]
    pub explain: bool,
    #[command(flatten)]
    pub world: World,
}

/// What subcommands without a query take too: prefixes, knowledge and time.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
pub(super) struct World {
    /// Bind a prefix; `=URI` sets the default element namespace (repeatable)
    #[arg(long, value_name = "PREFIX=URI", value_parser = parse_binding)]
    pub ns: Vec<(String, String)>,
    /// The time for one question; then `unknown`, or the best rewrite so far
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = parse_seconds)]
    pub timeout: Duration,
    #[command(flatten)]
    pub sources: Sources,
}

impl World {
    pub fn namespaces(&self) -> Namespaces {
        let mut namespaces = Namespaces::default();
        for (prefix, uri) in &self.ns {
            namespaces.bind(prefix, uri);
        }
        namespaces
    }

    pub fn knowledge(&self) -> Result<Arc<crate::Knowledge>> {
        self.sources
            .load(self.namespaces(), self.timeout)
            .map(Arc::new)
    }
}

impl Settings {
    pub fn options(&self) -> Options {
        Options {
            language: self.lang.unwrap_or_default(),
            kind: self.kind,
            namespaces: self.world.namespaces(),
            xpath: self.xpath,
            context: self.context.clone(),
            method: self.method.clone(),
            within: self.within.clone(),
            to: self.to,
            exact_graph: self.exact_graph,
            unordered: self.unordered,
            keep_order: self.keep_order,
            explain: self.explain,
            timeout: self.world.timeout,
        }
    }

    pub fn reasoner(&self) -> Result<Reasoner> {
        Ok(Reasoner::with_knowledge(
            self.options(),
            self.world.knowledge()?,
        ))
    }
}

pub(super) fn parse_binding(text: &str) -> Result<(String, String), String> {
    let (prefix, uri) = text
        .split_once('=')
        .ok_or("expected PREFIX=URI, or =URI for the default namespace")?;
    check_binding(prefix, uri)?;
    Ok((prefix.to_owned(), uri.to_owned()))
}

/// Refuses what no XML document could declare, and so no witness.
pub(super) fn check_binding(prefix: &str, uri: &str) -> Result<(), String> {
    if !prefix.is_empty() && !is_ncname(prefix) {
        Err(format!("`{prefix}` is not a prefix"))
    } else if uri.is_empty() && !prefix.is_empty() {
        Err(format!("the URI of `{prefix}` is empty"))
    } else if prefix == "xml" && uri != XML_NAMESPACE {
        Err("`xml` cannot be bound to another URI".to_owned())
    } else {
        Ok(())
    }
}

pub(super) fn parse_seconds(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a number of seconds, such as 10 or 0.5".to_owned()),
    }
}

impl ValueEnum for Language {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::XPath, Self::Partial, Self::XQuery]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Self::XPath => "xpath",
            Self::Partial => "partial",
            Self::XQuery => "xquery",
        }))
    }
}

impl ValueEnum for Kind {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Select, Self::Test, Self::Match]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Select => PossibleValue::new("select"),
            Self::Test => PossibleValue::new("test"),
            Self::Match => PossibleValue::new("match").alias("context"),
        })
    }
}

impl ValueEnum for XPathVersion {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::V1_0, Self::V3_1]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::V1_0 => PossibleValue::new("1.0").alias("1"),
            Self::V3_1 => PossibleValue::new("3.1").aliases(["2", "2.0", "3", "3.0"]),
        })
    }
}
