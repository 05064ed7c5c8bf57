//! `syntax-error`: an expression, a pattern or a value template that does not parse.

use super::Subject;
use crate::base::error::ErrorCode;
use crate::base::span::Span;
use crate::lint::finding::{Check, Finding};

pub(super) const CHECK: Check = Check::error(
    "syntax-error",
    "An expression, a pattern or a value template does not parse.",
);

pub(super) fn check(Subject { site, .. }: Subject) -> Vec<Finding> {
    match &site.parsed {
        Err(error) if error.code() == ErrorCode::Syntax && !site.statics.tolerates_errors => {
            // At the end of the text, the last line that holds something is the one to mend.
            let start = (error.offset().unwrap_or(0)).min(site.source.trimmed().end);
            let length = error.excerpt().map_or(0, |it| it.highlight.len());
            let end = site.text().floor_char_boundary(start + length);
            vec![Finding::new(
                CHECK,
                site,
                Span::new(start, end),
                error.message(),
            )]
        }
        _ => Vec::new(),
    }
}
