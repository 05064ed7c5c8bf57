//! XPath as tree patterns: lowering, deciding, minimizing and evaluating.

pub(crate) mod assumptions;
mod claim;
mod dead_path;
pub(crate) mod decide;
pub(crate) mod eval;
mod logic;
pub(crate) mod minimize;
pub(crate) mod prefix;
mod search;
pub(crate) mod tree;
pub(crate) mod typing;
mod witness;
