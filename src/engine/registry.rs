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
    schema,
    schema_places,
    reach,
    reach_lattice,

    // Tree patterns.
    tree,
    chase,
    simulation,
    redundancy,
    simulation_lattice,

    // Partial patterns.
    partial_patterns,
    full_form,
    augmentation,
    swings,

    // XQuery.
    mapping,
    frozen_chase,

    // Findings.
    ranking,
    foreign,
    expression,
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

    /// Derives what holds in every document of the grammar.
    SCHEMA {
        sets schema, schema_places;
        reads type_named, may_be_named, must_carry, smallest_has, starts_in, may_end, needed_move,
            root_type, may_hold, found_in, state_of, named_move, may_be_needed;
        derives always_child, always_below, always_parent, always_above, always_sibling,
            always_together, at_most_one, excludes;
    }

    /// Walks a path over the grammar.
    REACH {
        sets reach;
        reads child_sort, attribute_sort, starts_at, walk_next, admits, stays, goes_down, goes_up,
            goes_on, goes_to_attributes, goes_sideways, goes_anywhere;
        derives lands_on, dead_step;
    }

    // Tree patterns.

    /// Adds to a tree pattern what the constraints require.
    CHASE {
        sets constraints, tree, chase;
        reads step_named, element_step, child_named, descendant_named, stand_in, condition_start,
            condition_next, condition_end, subtype, required_child, required_descendant,
            required_partner, empty;
        derives passes, instance_of, implied_child, implied_descendant, impossible;
    }

    /// Finds the redundant branches of a chased tree pattern.
    SIMULATION {
        sets tree, simulation, redundancy;
        reads child_edge, descendant_edge, link_edge, passes, instance_of, implied_child,
            implied_descendant, tests_for, leaf_step, first_branch, next_branch, last_branch, rest_of;
        derives simulates, covered_by, always_there, brought_along;
    }

    // Partial patterns.

    /// Closes a partial pattern under the inference rules and what a graph adds.
    FULL_FORM {
        sets partial_patterns, full_form, augmentation;
        reads document_node, partial_path, path_node, path_child, path_below, shared_node,
            disjoint_values, needs_node, needs_pair, needs_order, routes_node, routes_below,
            routes_child;
        derives path_child, path_below, shared_node, path_clash;
    }

    /// Finds the swings of a partial pattern in full form.
    SWINGS {
        sets partial_patterns, swings;
        reads path_child, path_below, shared_node;
        derives child_chain, three_path_virtual, two_path_virtual, outside_class_c;
    }

    // XQuery.

    /// Evaluates the steps of one tableau on another, frozen.
    MAPPING {
        sets constraints, mapping, frozen_chase;
        reads frozen_child, frozen_descendant, frozen_test, frozen_mark, wanted_root, wanted_child,
            wanted_descendant, wanted_mark, no_need, first_need, next_need, last_need, frozen_name,
            stand_in_node, test_for_name, subtype, required_child, required_descendant,
            required_sibling, required_partner, required_parent;
        derives may_map;
    }

    // Findings.

    /// Ranks templates and Schematron rules.
    RANKING {
        sets ranking;
        reads rule_for_name, rule_for_any, rule_of, rule_rank, lowest_priority, has_next_match,
            calls_template;
        derives takes_from, ties_with, hands_on, rank_matters;
    }

    /// Traces nodes of other trees through a stylesheet.
    FOREIGN {
        sets foreign;
        reads other_tree, passes_nodes, applies_to_name, applies_to_any, applies_in_any_mode,
            template_for_name, template_for_any, always_matched;
        derives may_be_foreign;
    }

    /// Runs users' own checks on one expression.
    EXPRESSION {
        sets expression;
        reads stands_in, part_of, axis_step, step_before, from_root, after_double_slash,
            function_call, variable_use, literal, operator;
        derives part_within, finding;
    }
}
