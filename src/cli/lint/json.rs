//! A finding as one line of JSON.

use serde::Serialize;

use crate::lint::{Finding, Place};
use crate::{Proof, Witness};

#[derive(Serialize)]
pub(super) struct Line<'a> {
    #[serde(flatten)]
    location: Location,
    check: &'a str,
    severity: &'static str,
    message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    suggestion: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    help: Option<&'a str>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    notes: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    replacement: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    related: Vec<Related<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<&'a Witness>,
    #[serde(skip_serializing_if = "Option::is_none")]
    proof: Option<&'a Proof>,
    fixable: bool,
    fingerprint: &'a str,
}

#[derive(Serialize)]
struct Location {
    file: String,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

#[derive(Serialize)]
struct Related<'a> {
    #[serde(flatten)]
    location: Location,
    message: &'a str,
}

impl From<&Place> for Location {
    fn from(Place { file, span }: &Place) -> Self {
        let ((line, column), (end_line, end_column)) =
            (file.position(span.start), file.position(span.end));
        Self {
            file: file.name(),
            line,
            column,
            end_line,
            end_column,
        }
    }
}

impl<'a> From<&'a Finding> for Line<'a> {
    fn from(finding: &'a Finding) -> Self {
        let related = finding.related.iter().map(|(place, message)| Related {
            location: place.into(),
            message,
        });
        Self {
            location: (&finding.place).into(),
            check: &finding.check.name,
            severity: finding.check.severity(),
            message: finding.sentence(),
            suggestion: finding.suggestion.as_ref().map(|it| it.text.as_str()),
            help: finding.help.as_deref(),
            notes: &finding.notes,
            replacement: finding.replacement.as_deref(),
            related: related.collect(),
            witness: finding.witness.as_ref(),
            proof: finding.proof.as_ref(),
            fixable: finding.fix.is_some(),
            fingerprint: &finding.fingerprint,
        }
    }
}
