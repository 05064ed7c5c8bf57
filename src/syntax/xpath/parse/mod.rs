//! The recursive-descent parser. It looks at most three tokens ahead, so it takes linear time.

mod constructor;
mod control;
mod cursor;
mod flwor;
mod literal;
mod operator;
mod path;
mod pattern;
mod primary;
mod prolog;
mod types;

use super::ast::{Expr, Module};
use super::lexer::TokenKind;
use crate::base::budget::deeper;
use crate::base::error::{Error, Result};
use crate::base::limits::{QUERY_BYTES, QUERY_NESTING};
use crate::base::options::{Kind, XPathVersion};
use cursor::Parser;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Dialect {
    /// XPath 1.0 where it differs from 3.1. Later syntax is accepted too, as it is by a later
    /// processor that runs a 1.0 stylesheet.
    XPath1,
    XPath3,
    XQuery,
}

impl From<XPathVersion> for Dialect {
    fn from(version: XPathVersion) -> Self {
        match version {
            XPathVersion::V1_0 => Self::XPath1,
            XPathVersion::V3_1 => Self::XPath3,
        }
    }
}

/// An XPath 3.1 expression.
pub(crate) fn parse_xpath(text: &str) -> Result<Expr> {
    parse_as(text, Kind::Select, XPathVersion::V3_1)
}

/// An expression, or if `kind` is `Match` an XSLT pattern, as the expression written the same way.
pub(crate) fn parse_as(text: &str, kind: Kind, version: XPathVersion) -> Result<Expr> {
    run(text, 0, version.into(), |parser| {
        let expr = parser.expr()?;
        parser.finish()?;
        check_height(&expr)?;
        if kind == Kind::Match {
            pattern::check(&expr)?;
        }
        Ok(expr)
    })
}

/// The `{…}` of a value template that opens at `brace`, and the offset just past its `}`.
///
/// Spans are offsets in all of `text`. `{}` gives `ExprKind::Empty`.
pub(crate) fn parse_enclosed(
    text: &str,
    brace: usize,
    version: XPathVersion,
) -> Result<(Expr, usize)> {
    run(text, brace, version.into(), |parser| {
        let (expr, span) = parser.enclosed_in_text(brace)?;
        check_height(&expr)?;
        Ok((expr, span.end))
    })
}

/// An XQuery 3.1 main or library module.
pub(crate) fn parse_xquery(text: &str) -> Result<Module> {
    run(text, 0, Dialect::XQuery, |parser| {
        let module = parser.module()?;
        parser.finish()?;
        module.expressions().try_for_each(check_height)?;
        Ok(module)
    })
}

fn run<T>(
    text: &str,
    offset: usize,
    dialect: Dialect,
    parse: impl FnOnce(&mut Parser) -> Result<T>,
) -> Result<T> {
    if text.len() > QUERY_BYTES {
        let message = format!(
            "the query has {} bytes; the limit is {QUERY_BYTES}",
            text.len()
        );
        return Err(Error::limit(message));
    }
    let byte_order_mark = text.len() - text.strip_prefix('\u{FEFF}').unwrap_or(text).len();
    let mut parser = Parser::new(text, offset.max(byte_order_mark), dialect);
    parse(&mut parser).map_err(|error| error.in_text(text))
}

/// One level of nesting may hold a few operators, as in `[a or b and c = …]`.
const MAXIMUM_HEIGHT: usize = 4 * QUERY_NESTING + 16;

/// Bounds the tree's height, which the passes that recurse on it rely on.
fn check_height(expr: &Expr) -> Result<()> {
    fn check(expr: &Expr, room: usize) -> Result<()> {
        // Each level takes at least a byte.
        if expr.span.range().len() <= room {
            return Ok(());
        }
        let room = room
            .checked_sub(1)
            .ok_or_else(|| too_deep().at(expr.span))?;
        let mut result = Ok(());
        expr.for_each_child(|child| {
            if result.is_ok() {
                result = deeper(|| check(child.expr, room));
            }
        });
        result
    }
    check(expr, MAXIMUM_HEIGHT)
}

fn too_deep() -> Error {
    Error::limit(format!(
        "the query nests more than {QUERY_NESTING} levels deep"
    ))
}

impl Parser<'_> {
    fn finish(&self) -> Result<()> {
        match self.token.kind {
            TokenKind::End => Ok(()),
            _ => Err(self.expected("an operator or the end of the query")),
        }
    }
}
