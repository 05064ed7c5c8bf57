//! `espalier batch`: JSON Lines in, JSON Lines out.

mod cache;
mod input;
mod pipeline;
mod request;

use std::fs::File;
use std::io::{self, BufReader, IsTerminal, Read};
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::Args;
use indicatif::ProgressBar;
use serde::Serialize;
use serde_json::value::RawValue;

use super::Exit;
use super::ask::{Operation, Response};
use super::output::{self, Failure, PlainFormat};
use super::settings::Settings;
use super::sources::Sources;
use crate::base::budget::with_stack_for;
use crate::base::error::{Error, Result};
use crate::base::text::Utf8Reader;
use crate::{Options, Reasoner};
use cache::Cache;
use input::{Input, Line};
use request::{Fields, Request};

#[derive(Args)]
#[command(after_help = r#"The options are the defaults for every line.

Examples:
  echo '{"id": 1, "query": "//a[b][b]"}' | espalier batch
  echo '{"op": "contains", "query": "a//b", "other": "a/b"}' | espalier batch
  espalier batch questions.jsonl --schema shop.xsd > answers.jsonl"#)]
pub(super) struct Arguments {
    /// The requests, one a line [default: standard input]
    file: Option<PathBuf>,
    /// Threads [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Accepted so that one set of options serves every subcommand; the output is always JSON.
    #[arg(long = "format", value_enum, hide = true)]
    _format: Option<PlainFormat>,
    #[command(flatten)]
    settings: Settings,
}

const READ_BYTES: usize = 64 << 10;

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let responder = Arc::new(Responder {
            options: self.settings.options(),
            sources: self.settings.world.sources,
            cache: Cache::default(),
            has_failed: AtomicBool::new(false),
        });
        // A fault in the options is reported once, not on every line.
        let knowledge = responder
            .cache
            .knowledge(&responder.sources, &responder.options)?;
        knowledge.notes().iter().for_each(|note| output::note(note));

        let path = self.file.unwrap_or_else(|| "-".into());
        let (source, bar): (Box<dyn Read + Send>, _) = if *path == *"-" {
            let is_typed = io::stdin().is_terminal();
            (
                Box::new(io::stdin()),
                if is_typed {
                    ProgressBar::hidden()
                } else {
                    output::progress(None)
                },
            )
        } else {
            let file = File::open(&path).map_err(|cause| Error::io(&path, &cause))?;
            let bytes = file
                .metadata()
                .ok()
                .filter(|it| it.is_file())
                .map(|it| it.len());
            (Box::new(file), output::progress(bytes))
        };
        let reader = Utf8Reader::new(
            BufReader::with_capacity(READ_BYTES, bar.wrap_read(source)),
            &path,
        )?;
        let jobs = self
            .jobs
            .or_else(|| std::thread::available_parallelism().ok())
            .map_or(1, NonZeroUsize::get);
        let (shared, shown) = (Arc::clone(&responder), bar.clone());
        let was_read = pipeline::run(
            Input::new(reader, path),
            jobs,
            move |line, responses| shared.respond(line, responses),
            move |responses| {
                // serde_json writes nothing but UTF-8.
                let print = || output::print(str::from_utf8(responses).unwrap_or_default());
                if *output::STDOUT_IS_TERMINAL {
                    shown.suspend(print)
                } else {
                    print()
                }
            },
        );
        bar.finish_and_clear();
        Ok(
            if was_read? && responder.has_failed.load(Ordering::Relaxed) {
                Exit::Error
            } else {
                Exit::Yes
            },
        )
    }
}

struct Responder {
    options: Options,
    sources: Sources,
    cache: Cache,
    has_failed: AtomicBool,
}

#[derive(Serialize)]
struct Reply<'a, Body> {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a RawValue>,
    #[serde(flatten)]
    body: Body,
}

impl Responder {
    fn respond(&self, line: Line, responses: &mut Vec<u8>) {
        let fields = Fields::parse(line);
        let id = fields.as_ref().ok().and_then(Fields::id);
        let answer = || self.answer(fields.as_ref().map_err(Error::clone)?);
        let response = catch_unwind(AssertUnwindSafe(answer)).unwrap_or_else(|_| {
            Err(Error::request(
                "espalier failed on this line; this is a bug",
            ))
        });
        // Writing to memory cannot fail.
        let _ = match response {
            // A proof may be as deep as any query.
            Ok(body) if body.explanation().is_some() => with_stack_for(usize::MAX, || {
                serde_json::to_writer(&mut *responses, &Reply { id, body })
            }),
            Ok(body) => serde_json::to_writer(&mut *responses, &Reply { id, body }),
            Err(error) => {
                self.has_failed.store(true, Ordering::Relaxed);
                serde_json::to_writer(
                    &mut *responses,
                    &Reply {
                        id,
                        body: Failure::from(&error),
                    },
                )
            }
        };
        responses.push(b'\n');
    }

    fn answer(&self, fields: &Fields) -> Result<Response> {
        let request = Request::new(fields, &self.options, &self.sources)?;
        let query = request
            .query
            .ok_or_else(|| Error::request("the request has no `query`"))?;
        let knowledge = self.cache.knowledge(&request.sources, &request.options)?;
        let reasoner = Reasoner::with_knowledge(request.options, knowledge);
        let other = match request.operation {
            Operation::Eval => request.document.as_deref(),
            _ => request.other.as_deref(),
        };
        request
            .operation
            .perform(&reasoner, &query, other)
            .map_err(|error| match other {
                Some(other) if error.points_into(other) && !error.points_into(&query) => {
                    error.in_file("other")
                }
                _ => error,
            })
    }
}
