//! Everything that a question is asked under.

use super::Knowledge;
use crate::base::budget::Budget;
use crate::base::options::Options;

/// What each language's `minimize`, `normalize` and `decide` take beside the queries.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    /// Its namespaces include the bindings of a DTD.
    pub options: &'a Options,
    pub knowledge: &'a Knowledge,
    pub budget: Budget,
}
