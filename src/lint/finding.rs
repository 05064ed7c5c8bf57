//! What a check reports.

use std::borrow::Cow;
use std::sync::Arc;

use super::find::Site;
use super::source::Place;
use crate::base::answer::{Proof, Witness};
use crate::base::span::Span;
use crate::knowledge::reach::Miss;
use crate::xml::lexical::collapse_space;

/// A kind of finding.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Check {
    pub name: Cow<'static, str>,
    pub summary: &'static str,
    /// An error stops a processor. Anything else is a warning.
    pub is_error: bool,
    pub is_on_request: bool,
}

impl Check {
    pub const fn warning(name: &'static str, summary: &'static str) -> Self {
        Self {
            name: Cow::Borrowed(name),
            summary,
            is_error: false,
            is_on_request: false,
        }
    }

    pub const fn error(name: &'static str, summary: &'static str) -> Self {
        let mut check = Self::warning(name, summary);
        check.is_error = true;
        check
    }

    pub const fn on_request(mut self) -> Self {
        self.is_on_request = true;
        self
    }

    pub fn severity(&self) -> &'static str {
        if self.is_error { "error" } else { "warning" }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub check: Check,
    pub place: Place,
    pub message: String,
    pub suggestion: Option<Suggestion>,
    pub help: Option<String>,
    pub notes: Vec<String>,
    /// The whole expression without the redundant part.
    pub replacement: Option<String>,
    pub related: Vec<(Place, String)>,
    pub witness: Option<Witness>,
    pub proof: Option<Proof>,
    pub fix: Option<Arc<Fix>>,
    /// The element that holds the expression, which a suppression comment may precede.
    pub owner: Place,
    /// Tells the finding from others in its file, whatever its line and its wording.
    pub fingerprint: String,
}

/// What the author may have meant. It is never applied.
#[derive(Clone, Debug)]
pub(crate) struct Suggestion {
    pub text: String,
    /// As in "did you mean @qty?"
    pub question: String,
}

impl Suggestion {
    pub fn of(text: &str) -> Self {
        Self {
            text: text.to_owned(),
            question: format!("did you mean {}?", quote(text)),
        }
    }
}

/// Edits that keep the behaviour only if all are made.
#[derive(Debug, PartialEq)]
pub(crate) struct Fix {
    pub edits: Vec<(Place, String)>,
    /// How many findings it mends. If one of them is ignored, it is not applied.
    pub findings: usize,
}

impl Finding {
    pub fn new(check: Check, site: &Site, span: Span, message: impl Into<String>) -> Self {
        let part = span.text(site.text());
        // An XQuery site is the whole file, and an edit elsewhere must not change the fingerprint.
        let around = if site.statics.is_xquery {
            ""
        } else {
            site.text()
        };
        Self {
            fingerprint: fingerprint([&check.name, part, around]),
            check,
            place: site.place(span),
            message: message.into(),
            suggestion: None,
            help: None,
            notes: Vec::new(),
            replacement: None,
            related: Vec::new(),
            witness: None,
            proof: None,
            fix: None,
            owner: site.owner.clone(),
        }
    }

    /// Adds the near miss or, if there is none, what the schema does allow.
    pub fn advise(&mut self, miss: &Miss) {
        let near = miss.suggestion.clone().zip(miss.help.clone());
        self.suggestion = near.map(|(text, question)| Suggestion { text, question });
        self.help =
            Some(miss.allowed.clone()).filter(|it| !it.is_empty() && self.suggestion.is_none());
    }

    /// The message with the suggestion, for formats that have one line for both.
    pub fn sentence(&self) -> String {
        match &self.suggestion {
            Some(suggestion) => format!("{}; {}", self.message, suggestion.question),
            None => self.message.clone(),
        }
    }
}

/// 64-bit FNV-1a. Baselines store it, so it can never change.
fn fingerprint(parts: [&str; 3]) -> String {
    let text = parts.map(collapse_space).join("\n");
    let hash = text.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    });
    format!("{hash:016x}")
}

/// Users' text in a message: on one line, in backticks, and cut short if it is long.
pub(crate) fn quote(text: &str) -> String {
    const SHOWN: usize = 72;
    let text = collapse_space(&text[..text.floor_char_boundary(16 * SHOWN)]);
    match text.char_indices().nth(SHOWN) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}
