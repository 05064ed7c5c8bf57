//! `espalier eval`

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::Exit;
use super::ask::{Queries, read};
use super::output::{self, PlainFormat};
use crate::base::error::{Error, Result};
use crate::base::limits::VALUE_BYTES;
use crate::{Document, Language, Reasoner, Value};

#[derive(Args)]
#[command(after_help = "\
Examples:
  espalier eval '//book[price < 10]/title' shop.xml
  espalier eval '../@id' witness.xml --context '/*[1]/*[2]'
  espalier eval '//title' shop.xml --paths")]
pub(super) struct Arguments {
    /// The query
    #[arg(allow_negative_numbers = true)]
    query: String,
    /// An XML file; `-` is standard input
    document: PathBuf,
    /// Print each node's path instead of its XML
    #[arg(long)]
    paths: bool,
    /// The form of the output
    #[arg(long, value_enum, default_value = "text")]
    format: PlainFormat,
    #[command(flatten)]
    queries: Queries,
}

/// The response to `eval`.
#[derive(Serialize)]
pub(super) struct Answers {
    answers: Vec<Answer>,
}

#[derive(Serialize)]
struct Answer {
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<String>,
    value: String,
}

impl Answers {
    pub fn on(xml: &str, query: &str, reasoner: &Reasoner) -> Result<Self> {
        let document = parse(xml, reasoner).map_err(|error| error.in_file("document"))?;
        Self::of(&reasoner.eval(query, &document)?)
    }

    fn of(values: &[Value]) -> Result<Self> {
        let mut bytes = 0;
        let answer = |value: &Value| {
            let answer = Answer {
                path: value.path(),
                value: value.string_value().to_owned(),
            };
            bytes += answer.value.len() + answer.path.as_ref().map_or(0, String::len);
            if bytes > VALUE_BYTES {
                return Err(Error::limit(format!(
                    "the answers are more than {} MiB of JSON",
                    VALUE_BYTES >> 20
                )));
            }
            Ok(answer)
        };
        values
            .iter()
            .map(answer)
            .collect::<Result<_>>()
            .map(|answers| Self { answers })
    }
}

fn parse(xml: &str, reasoner: &Reasoner) -> Result<Document> {
    match reasoner.options().language {
        Language::Partial => Document::parse_sequence(xml),
        _ => Document::parse(xml),
    }
}

/// Bytes of output that are gathered for one write.
const WRITE_BYTES: usize = 64 << 10;

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let Self {
            query,
            document,
            paths,
            format,
            queries,
        } = self;
        let catalogs = queries.settings.world.sources.catalog.clone();
        let done = queries.with(&[query], |reasoner, queries| {
            let xml = read(&document)?;
            let parsed = parse(&xml, reasoner)
                .or_else(|_| Document::parse_file(&xml, &document, &catalogs))?;
            let values = reasoner.eval(&queries[0], &parsed)?;
            if values.is_empty() {
                hint_at_namespace(reasoner, &parsed);
            }
            match format {
                PlainFormat::Text => print_lines(&values, paths),
                PlainFormat::Json => output::json(&Answers::of(&values)?),
            }
        });
        output::echo_error(done, format == PlainFormat::Json).map(|_| Exit::Yes)
    }
}

fn print_lines(values: &[Value], as_paths: bool) -> Result<bool> {
    let mut text = String::new();
    for value in values {
        text += &as_paths
            .then(|| value.path())
            .flatten()
            .unwrap_or_else(|| value.to_string());
        text.push('\n');
        if text.len() > WRITE_BYTES && !output::print(&std::mem::take(&mut text))? {
            break;
        }
    }
    output::print(&text)
}

/// The usual cause of an empty answer.
fn hint_at_namespace(reasoner: &Reasoner, document: &Document) {
    let namespaces = &reasoner.options().namespaces;
    let is_unbound = |uri: &&str| {
        !uri.is_empty() && namespaces.prefix_of(uri).is_none() && namespaces.uri("") != Some(uri)
    };
    let mut uris = document
        .nodes()
        .filter_map(|node| Some(document.name(node)?.namespace.as_str()));
    if let Some(uri) = uris.find(is_unbound) {
        output::note(&format!(
            "no answers; the document uses the namespace {uri}, which no --ns binds"
        ));
    }
}
