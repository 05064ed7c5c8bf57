//! `redundant-predicate`: a predicate or an operand of `and` that the rest implies.

use crate::lint::finding::Check;

pub(super) const CHECK: Check = Check::warning(
    "redundant-predicate",
    "The rest of an expression implies a predicate or an operand of `and`.",
);
