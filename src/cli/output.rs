//! Standard output and standard error. No user's text reaches a terminal as a control code.

use std::borrow::Cow;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::sync::LazyLock;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use crate::base::error::{Error, ErrorCode, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    Dot,
    Svg,
}

/// For a subcommand that draws no picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum PlainFormat {
    Text,
    Json,
}

pub(super) static STDOUT_IS_TERMINAL: LazyLock<bool> = LazyLock::new(|| io::stdout().is_terminal());

/// Writes a result, unchanged unless it goes to a terminal. Says whether anyone is still reading.
pub(super) fn print(text: &str) -> Result<bool> {
    print_trusted(&if *STDOUT_IS_TERMINAL {
        harmless(text)
    } else {
        text.into()
    })
}

/// Like [`print`], for text in colour whose users' parts are [`harmless`] already.
pub(super) fn print_trusted(text: &str) -> Result<bool> {
    let mut stdout = io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Ok(()) => Ok(true),
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(false),
        Err(cause) => Err(Error::io(Path::new("standard output"), &cause)),
    }
}

/// Writes a result as one line of JSON.
pub(super) fn json(value: &impl Serialize) -> Result<bool> {
    let line = serde_json::to_string(value)
        .map_err(|cause| Error::new(ErrorCode::Io, cause.to_string()))?;
    print(&(line + "\n"))
}

/// A line on standard error.
pub(super) fn remark(text: &str) {
    // There is nowhere to report that standard error is closed.
    let _ = writeln!(io::stderr(), "{}", harmless(text));
}

pub(super) fn note(text: &str) {
    remark(&format!("note: {text}"));
}

/// Shows an error on standard error, with a caret under its place.
pub(super) fn error(error: &Error) {
    let message = harmless(&match (error.file(), error.excerpt()) {
        (Some(file), Some(at)) => format!("{file}:{}:{}: {}", at.line, at.column, error.message()),
        (Some(_), None) => error.to_string(),
        (None, _) => error.message().to_owned(),
    })
    .into_owned();
    let mut report = Group::with_title(Level::ERROR.primary_title(message));
    if let Some(at) = error.excerpt() {
        let line = visible(&at.text);
        let caret = AnnotationKind::Primary.span(at.highlight.clone());
        report = report.element(Snippet::source(line).line_start(at.line).annotation(caret));
    }
    let _ = writeln!(
        io::stderr(),
        "{}",
        renderer(&io::stderr()).render(&[report])
    );
}

/// A line of source without control characters. Each stand-in is as long as its character, so a
/// highlight stays in place.
pub(super) fn visible(line: &str) -> String {
    let stand_in = |next: char| match next {
        _ if next.is_ascii() || !is_control(next) => next,
        _ if next.len_utf8() == 2 => '¤',
        _ => char::REPLACEMENT_CHARACTER,
    };
    line.chars().map(stand_in).collect()
}

/// In colour if the stream is a terminal and `NO_COLOR` is not set.
pub(super) fn renderer(stream: &impl IsTerminal) -> Renderer {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    if stream.is_terminal() && !is_refused {
        Renderer::styled()
    } else {
        Renderer::plain()
    }
}

/// The `error` field of a response.
#[derive(Serialize)]
pub(super) struct Failure<'a> {
    error: Details<'a>,
}

#[derive(Serialize)]
struct Details<'a> {
    code: ErrorCode,
    message: Cow<'a, str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    offset: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
}

impl<'a> From<&'a Error> for Failure<'a> {
    fn from(error: &'a Error) -> Self {
        let file = error.file();
        let message = if file.is_some() {
            error.to_string().into()
        } else {
            error.message().into()
        };
        Self {
            error: Details {
                code: error.code(),
                message,
                offset: error.offset(),
                file,
            },
        }
    }
}

/// Under `--format json` an error is a response too.
pub(super) fn echo_error<T>(result: Result<T>, as_json: bool) -> Result<T> {
    if let (Err(error), true) = (&result, as_json) {
        json(&Failure::from(error))?;
    }
    result
}

/// A bar over this many bytes, or a spinner. It shows only if standard error is a terminal.
pub(super) fn progress(bytes: Option<u64>) -> ProgressBar {
    let (bar, template) = match bytes {
        _ if !io::stderr().is_terminal() => return ProgressBar::hidden(),
        Some(bytes) => (
            ProgressBar::new(bytes),
            "{wide_bar} {bytes}/{total_bytes}, {eta} left",
        ),
        None => (ProgressBar::new_spinner(), "{spinner} {bytes} in {elapsed}"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}

/// What a terminal would obey rather than show, changes of writing direction included.
fn is_control(character: char) -> bool {
    let turns_text = matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    turns_text || (character.is_control() && !matches!(character, '\n' | '\t'))
}

/// The text with control characters spelled as JSON spells them.
pub(super) fn harmless(text: &str) -> Cow<'_, str> {
    if !text.contains(is_control) {
        return text.into();
    }
    let mut escaped = String::new();
    for character in text.replace("\r\n", "\n").chars() {
        if is_control(character) {
            escaped.push_str(&format!("\\u{:04x}", u32::from(character)));
        } else {
            escaped.push(character);
        }
    }
    escaped.into()
}
