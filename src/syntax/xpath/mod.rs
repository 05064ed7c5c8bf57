//! XPath 1.0 to 3.1, XSLT patterns and XQuery 3.1: one grammar and one syntax tree.

pub(crate) mod ast;
mod ast_names;
mod ast_xquery;
pub(crate) mod key;
pub(crate) mod lexer;
mod parse;
#[cfg(test)]
mod tests;
pub(crate) mod visit;

pub(crate) use parse::{parse_as, parse_enclosed, parse_xpath, parse_xquery};
