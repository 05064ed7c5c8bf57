//! What is known of the documents: closed once, and shared by every question.

pub(crate) mod constraint;
pub(crate) mod grammar;
pub(crate) mod graph;
pub(crate) mod setting;

use crate::engine::UserRules;
use constraint::Stated;
use grammar::Grammar;
use graph::Graph;

/// Constraints, schemas, dimension graphs and rules. The default allows every document.
#[derive(Debug, Default)]
pub struct Knowledge {
    /// From constraint files and users' rules, but not those that the grammar implies.
    pub(crate) constraints: Vec<Stated>,
    /// What the schemas, the graph and the choice of root allow together.
    pub(crate) grammar: Option<Grammar>,
    pub(crate) graph: Option<Graph>,
    pub(crate) rules: UserRules,
}
