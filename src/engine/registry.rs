//! Every rule set of `datalog/`, and the programs that they make up.

use super::column::*;
use super::declare::{programs, rule_sets};
use super::{Facts, Program};
use crate::base::budget::OutOfTime;

rule_sets! {
    // What is known of the documents.
    constraints,
    closure,

    // Schemas and dimension graphs.

    // Tree patterns.

    // Partial patterns.

    // XQuery.

    // Findings.
}

programs! {
    // What is known of the documents.

    /// Closes the constraints.
    CLOSURE {
        sets constraints, closure;
        reads required_child, subtype;
        derives required_descendant;
    }

    // Schemas and dimension graphs.

    // Tree patterns.

    // Partial patterns.

    // XQuery.

    // Findings.
}
