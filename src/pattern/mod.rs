//! XPath as tree patterns: lowering, deciding, minimizing and evaluating.

pub(crate) mod eval;
pub(crate) mod minimize;
pub(crate) mod tree;
pub(crate) mod typing;
