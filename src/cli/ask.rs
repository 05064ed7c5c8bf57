//! One question from the command line.

use std::io;
use std::path::Path;

use clap::{Args, ValueEnum};
use serde::Serialize;

use super::eval::Answers;
use super::output::Format;
use super::settings::Settings;
use super::{Exit, output, picture, report};
use crate::base::budget::with_stack_for;
use crate::base::error::{Error, Result};
use crate::base::text::Text;
use crate::{Decision, Explanation, Language, Reasoner, Rewrite, Verdict};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Operation {
    Minimize,
    Contains,
    Equivalent,
    Overlaps,
    Satisfiable,
    Normalize,
    Eval,
}

/// Serialized, this is a response of `batch`.
#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Response {
    Rewrite(Rewrite),
    Decision(Decision),
    Answers(Answers),
}

impl Operation {
    /// `other` is the second query, or the XML text for `eval`.
    pub fn perform(
        self,
        reasoner: &Reasoner,
        query: &str,
        other: Option<&str>,
    ) -> Result<Response> {
        let field = if self == Self::Eval {
            "document"
        } else {
            "other"
        };
        let other = || other.ok_or_else(|| Error::request(format!("the request has no `{field}`")));
        match self {
            Self::Minimize => reasoner.minimize(query).map(Response::Rewrite),
            Self::Normalize => reasoner.normalize(query).map(Response::Rewrite),
            Self::Contains => reasoner.contains(query, other()?).map(Response::Decision),
            Self::Equivalent => reasoner.equivalent(query, other()?).map(Response::Decision),
            Self::Overlaps => reasoner.overlaps(query, other()?).map(Response::Decision),
            Self::Eval => Answers::on(other()?, query, reasoner).map(Response::Answers),
            Self::Satisfiable => reasoner.satisfiable(query).map(Response::Decision),
        }
    }
}

impl Response {
    pub fn explanation(&self) -> Option<&Explanation> {
        match self {
            Self::Rewrite(rewrite) => rewrite.explanation.as_ref(),
            Self::Decision(decision) => decision.explanation.as_ref(),
            Self::Answers(_) => None,
        }
    }

    fn exit(&self) -> Exit {
        match self {
            Self::Rewrite(_) | Self::Answers(_) => Exit::Yes,
            Self::Decision(decision) => match decision.verdict {
                Verdict::Yes => Exit::Yes,
                Verdict::No => Exit::No,
                Verdict::Unknown => Exit::Unknown,
            },
        }
    }
}

#[derive(Args)]
pub(super) struct One {
    /// The query
    #[arg(allow_negative_numbers = true)]
    query: String,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Args)]
pub(super) struct Two {
    /// The first query
    #[arg(allow_negative_numbers = true)]
    query: String,
    /// The second query
    #[arg(allow_negative_numbers = true)]
    other: String,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Args)]
struct Shared {
    /// The form of the output; `dot` and `svg` draw the explanation
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    queries: Queries,
}

/// Where a subcommand's queries come from, and how they are to be read.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub(super) struct Queries {
    /// The query arguments are file names; `-` is standard input
    #[arg(short = 'f', long = "file")]
    from_files: bool,
    #[command(flatten)]
    pub settings: Settings,
}

impl One {
    pub fn run(self, operation: Operation) -> Result<Exit> {
        self.shared.run(operation, vec![self.query])
    }
}

impl Two {
    pub fn run(self, operation: Operation) -> Result<Exit> {
        self.shared.run(operation, vec![self.query, self.other])
    }
}

impl Shared {
    fn run(mut self, operation: Operation, arguments: Vec<String>) -> Result<Exit> {
        let format = self.format;
        self.queries.settings.explain |= matches!(format, Format::Dot | Format::Svg);
        let response = self.queries.with(&arguments, |reasoner, queries| {
            operation.perform(reasoner, &queries[0], queries.get(1).map(String::as_str))
        });
        let response = output::echo_error(response, format == Format::Json)?;
        // A proof may be as deep as any query.
        let depth = if response.explanation().is_some() {
            usize::MAX
        } else {
            0
        };
        with_stack_for(depth, move || {
            match format {
                Format::Text => report::print(&response)?,
                Format::Json => output::json(&response).map(drop)?,
                Format::Dot | Format::Svg => {
                    let dot = response
                        .explanation()
                        .and_then(|explanation| explanation.dot.as_deref());
                    let dot = dot.ok_or_else(|| {
                        Error::request("this answer has no picture; try --explain")
                    })?;
                    picture::print(dot, format)?;
                }
            }
            Ok(response.exit())
        })
    }
}

impl Queries {
    /// Calls `work` with the texts that the arguments stand for, and names the file in its errors.
    pub fn with<T>(
        mut self,
        arguments: &[String],
        work: impl FnOnce(&Reasoner, &[String]) -> Result<T>,
    ) -> Result<T> {
        if !self.from_files {
            return work(&self.settings.reasoner()?, arguments);
        }
        if arguments.iter().filter(|name| *name == "-").count() > 1 {
            return Err(Error::request(
                "only one query can come from standard input",
            ));
        }
        let by_extension = || {
            arguments
                .iter()
                .find_map(|name| language_of(Path::new(name)))
        };
        self.settings.lang = self.settings.lang.or_else(by_extension);
        let texts = arguments
            .iter()
            .map(|name| read(Path::new(name)))
            .collect::<Result<Vec<_>>>()?;
        work(&self.settings.reasoner()?, &texts).map_err(|error| {
            match texts.iter().position(|text| error.points_into(text)) {
                Some(culprit) => error.in_file(&arguments[culprit]),
                None => error,
            }
        })
    }
}

/// A file, or standard input for `-`.
pub(super) fn read(path: &Path) -> Result<String> {
    let text = if path == "-" {
        Text::read_from(io::stdin().lock(), path)
    } else {
        Text::read(path)
    };
    text.map(|text| text.content)
}

fn language_of(path: &Path) -> Option<Language> {
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "xq" | "xql" | "xqm" | "xqy" | "xquery" => Some(Language::XQuery),
        "partial" | "ptp" | "ptpq" => Some(Language::Partial),
        _ => None,
    }
}
