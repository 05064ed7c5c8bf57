//! Every limit on input. Past one, the answer is an error with the code `limit`.

/// Bytes in one query.
pub const QUERY_BYTES: usize = 4 << 20;

/// Levels of nesting in a query: predicates, parentheses, calls, constructors.
pub const QUERY_NESTING: usize = 2_000;

/// Steps and conditions in an XPath query that `minimize` compares with each other.
pub const PATTERN_NODES: usize = 30_000;

/// Steps in an XPath query that gets a verdict other than `unknown`.
pub const DECIDED_STEPS: usize = 60_000;

/// Steps in a part of a query up to which `minimize` goes beyond the polynomial rules by default.
/// Past it, the answer has a note instead of an error.
pub const SEARCHED_STEPS: usize = 200;

/// Bytes in a file that is read whole. Documents for `graph` and `--data` are streamed instead.
pub const FILE_BYTES: usize = 256 << 20;

/// Levels of nesting of elements in a document that is read whole.
pub const DOCUMENT_NESTING: usize = 2_000;

/// Nodes in a document that is read whole. Every `=` in it counts as an attribute.
pub const DOCUMENT_NODES: usize = 5_000_000;

/// Attributes of one element in a document that is read whole.
pub const ELEMENT_ATTRIBUTES: usize = 2_000;

/// Bytes that the entities of one file may expand to.
pub const ENTITY_BYTES: usize = 64 << 20;

/// Levels of entities within entities, and of files that include files.
pub const INCLUDE_DEPTH: usize = 64;

/// Includes that one Schematron schema may resolve.
pub const INCLUDED_PARTS: usize = 10_000;

/// Elements in one Schematron schema once its abstract rules and patterns are filled in.
pub const SCHEMATRON_ELEMENTS: usize = 200_000;

/// Facts that one run of interpreted rules may derive.
pub const DERIVED_FACTS: usize = 5_000_000;

/// Items in one sequence that `eval` computes.
pub const SEQUENCE_ITEMS: usize = 5_000_000;

/// Bytes in the strings of one value that `eval` computes.
pub const VALUE_BYTES: usize = 128 << 20;

/// Bytes in one line of a batch.
pub const REQUEST_BYTES: usize = 64 << 20;

/// Nodes and edges in a picture that is drawn as SVG. DOT has no limit.
pub const PICTURE_PARTS: usize = 1_500;

/// Levels of nesting of elements in a document that is streamed.
pub const STREAM_NESTING: usize = 1_000_000;

/// Bytes in one tag of a document that is streamed. Text and comments may have any length.
pub const TAG_BYTES: usize = 32 << 20;

/// Edges in a dimension graph.
pub const GRAPH_EDGES: usize = 200_000;

/// Levels of nesting in a schema: groups within groups, and types derived from types.
pub const SCHEMA_NESTING: usize = 200;

/// Columns of a relation.
pub const RELATION_COLUMNS: usize = 6;

/// Atoms and comparisons in one rule.
pub const RULE_LITERALS: usize = 64;

/// Errors that are reported for a file of rules.
pub const RULE_ERRORS: usize = 100;

/// Levels of one program's proof that are shown. A deeper fact has the rule `omitted`.
pub const PROOF_DEPTH: usize = 200;

/// Times that a proof repeats a derivation. After that, a repeated fact has the rule `above`.
pub const PROOF_REPEATS: usize = 200;

/// Transitions in the automata of one schema's content models.
pub const SCHEMA_MOVES: usize = 10_000_000;

/// Nodes in a partial pattern, a shared one counted on each of its paths.
pub const PARTIAL_NODES: usize = 4_000;

/// Names in a dimension graph that partial patterns are read against.
pub const PARTIAL_GRAPH_NAMES: usize = 10_000;

/// Bytes in the XPath union that stands for a partial pattern.
pub const PARTIAL_UNION_BYTES: usize = 16 << 20;

/// Clauses of an XQuery FLWOR, or steps and conditions of one block. Past it only paths are minimized.
pub const XQUERY_BLOCK_PARTS: usize = 1_000;
