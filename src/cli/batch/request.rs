//! Reading one request.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use clap::ValueEnum;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::input::Line;
use crate::Options;
use crate::base::error::{Error, Result};
use crate::base::limits::REQUEST_BYTES;
use crate::cli::ask::Operation;
use crate::cli::settings::{check_binding, parse_binding, parse_seconds};
use crate::cli::sources::Sources;

/// A JSON string, borrowed from the line unless it has escapes.
#[derive(Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// A JSON object with its values still unread, so that the `id` survives a fault in any other.
pub(super) struct Fields<'a>(Vec<(Text<'a>, &'a RawValue)>);

impl<'a> Fields<'a> {
    pub fn parse(Line { number, bytes }: Line<'a>) -> Result<Self> {
        if bytes.len() > REQUEST_BYTES {
            return Err(Error::limit(format!(
                "line {number} is longer than {} MiB",
                REQUEST_BYTES >> 20
            )));
        }
        let text = str::from_utf8(bytes).map_err(|cause| {
            let offset = cause.valid_up_to();
            Error::request(format!(
                "line {number} is not UTF-8, at byte {offset}; save the file as UTF-8"
            ))
        })?;
        // Files that were joined keep their byte-order marks.
        let text = text.trim_start_matches('\u{FEFF}').trim_ascii_end();
        serde_json::from_str(text).map_err(|cause| {
            let (cause, column) = (without_place(&cause), cause.column().max(1));
            let hint = match text.trim_ascii_start() {
                "{" | "[" => "; write each request on one line, as `jq -c` does",
                _ if text.contains('\r') => "; lines must end in LF or CRLF, not CR alone",
                _ => "",
            };
            Error::request(format!(
                "line {number} is not a JSON object: {cause} at column {column}{hint}"
            ))
        })
    }

    pub fn id(&self) -> Option<&'a RawValue> {
        self.0
            .iter()
            .rfind(|(name, _)| name.0 == "id")
            .map(|(_, value)| *value)
    }
}

fn without_place(cause: &serde_json::Error) -> String {
    let message = cause.to_string();
    message
        .rsplit_once(" at line ")
        .map_or(&*message, |(before, _)| before)
        .to_owned()
}

impl<'a> Deserialize<'a> for Fields<'a> {
    fn deserialize<Source: Deserializer<'a>>(source: Source) -> Result<Self, Source::Error> {
        source.deserialize_map(Fields(Vec::with_capacity(8)))
    }
}

impl<'a> Visitor<'a> for Fields<'a> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(r#"a request such as {"query": "//a"}"#)
    }

    fn visit_map<Map: MapAccess<'a>>(mut self, mut map: Map) -> Result<Self, Map::Error> {
        while let Some(field) = map.next_entry()? {
            self.0.push(field);
        }
        Ok(self)
    }
}

/// A question, under the command line's options as far as its line leaves them alone.
pub(super) struct Request<'a> {
    pub operation: Operation,
    pub query: Option<Cow<'a, str>>,
    pub other: Option<Cow<'a, str>>,
    pub document: Option<Cow<'a, str>>,
    pub options: Options,
    pub sources: Cow<'a, Sources>,
}

impl<'a> Request<'a> {
    pub fn new(fields: &Fields<'a>, options: &Options, sources: &'a Sources) -> Result<Self> {
        let mut request = Self {
            operation: Operation::Minimize,
            query: None,
            other: None,
            document: None,
            options: options.clone(),
            sources: Cow::Borrowed(sources),
        };
        for (Text(name), value) in &fields.0 {
            if value.get() != "null" {
                request
                    .set(name, value.get())
                    .map_err(|cause| Error::request(format!("in the field `{name}`: {cause}")))?;
            }
        }
        Ok(request)
    }

    fn set(&mut self, name: &str, json: &'a str) -> Result<(), String> {
        let options = &mut self.options;
        match name {
            "op" => self.operation = choice(json)?,
            "query" => self.query = Some(text(json)?),
            "other" => self.other = Some(text(json)?),
            "document" => self.document = Some(text(json)?),
            "lang" => options.language = choice(json)?,
            "kind" => options.kind = choice(json)?,
            "xpath" => options.xpath = choice(json)?,
            "to" => options.to = Some(choice(json)?),
            "context" => options.context = Some(value(json)?),
            "method" => options.method = Some(value(json)?),
            "within" => options.within = Some(value(json)?),
            "exact_graph" => options.exact_graph = value(json)?,
            "unordered" => options.unordered = value(json)?,
            "keep_order" => options.keep_order = value(json)?,
            "explain" => options.explain = value(json)?,
            "timeout" => options.timeout = parse_seconds(json.trim_matches('"'))?,
            "namespaces" if json != "{}" => {
                for (Text(prefix), Text(uri)) in value::<BTreeMap<_, _>>(json)? {
                    check_binding(&prefix, &uri)?;
                    options.namespaces.bind(prefix, uri);
                }
            }
            "ns" => {
                for binding in list::<String>(json)? {
                    let (prefix, uri) = parse_binding(&binding)?;
                    options.namespaces.bind(prefix, uri);
                }
            }
            "constraints" => {
                let sources = self.sources.to_mut();
                (sources.constraints, sources.constraints_text) = (Vec::new(), Some(value(json)?));
            }
            "graph" => {
                let sources = self.sources.to_mut();
                (sources.graph, sources.graph_text) = (None, Some(value(json)?));
            }
            "root" => self.sources.to_mut().root = Some(value(json)?),
            "schema" => self.sources.to_mut().schema = list::<PathBuf>(json)?,
            "catalog" => self.sources.to_mut().catalog = list(json)?,
            "data" => self.sources.to_mut().data = list(json)?,
            "rules" => self.sources.to_mut().rules = list(json)?,
            _ => {}
        }
        Ok(())
    }
}

fn value<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, String> {
    serde_json::from_str(json).map_err(|cause| without_place(&cause))
}

fn text(json: &str) -> Result<Cow<'_, str>, String> {
    value(json).map(|Text(text)| text)
}

/// An array, or one member by itself.
fn list<'a, T: Deserialize<'a>>(json: &'a str) -> Result<Vec<T>, String> {
    if json.starts_with('[') {
        value(json)
    } else {
        value(json).map(|only| vec![only])
    }
}

/// One of the values of the option of the same name. A version may be given as a number.
fn choice<T: ValueEnum>(json: &str) -> Result<T, String> {
    let given = if json.starts_with('"') {
        text(json)?
    } else {
        json.into()
    };
    T::from_str(&given, false).map_err(|_| {
        let known = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = known.map(|known| known.get_name().to_owned()).collect();
        format!("expected one of {}, found {json:.40}", names.join(", "))
    })
}
