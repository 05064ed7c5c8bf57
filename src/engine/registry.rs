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
        reads name, stated_child, stated_descendant, stated_subtype, stated_co_occurrence,
            stated_sibling, stated_parent, stated_ancestor, list_start, list_next, list_end;
        derives required_child, required_descendant, subtype, required_partner, required_parent,
            required_ancestor, empty;
    }

    // Schemas and dimension graphs.

    // Tree patterns.

    // Partial patterns.

    // XQuery.

    // Findings.
}
