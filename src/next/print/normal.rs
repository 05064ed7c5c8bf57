//! The functional NEXT form, and beside it the logical one: the tree of blocks.

use super::super::fact::Fact;
use super::super::form::*;
use super::super::vocabulary::{Role, Var, excerpt};
use super::layout::Printed;
use super::path::Parts;
use super::plan::Plan;
use super::{Printer, Result};
use crate::pattern::tree::picture::quoted;
use crate::xml::lexical::collapse_space;

/// The blocks in the order of the text.
#[derive(Clone, Debug, Default)]
pub(in crate::next) struct Logical {
    nodes: Vec<Node>,
    /// The blocks around the place that is being printed.
    open: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
struct Node {
    parent: Option<usize>,
    depth: usize,
    edges: Vec<String>,
    conditions: Vec<String>,
    keys: String,
}

impl Node {
    fn head(&self, index: usize) -> String {
        format!("N{} groupby {}", index + 1, self.keys)
    }

    fn tableau(&self) -> impl Iterator<Item = &str> {
        self.edges
            .iter()
            .chain(&self.conditions)
            .map(String::as_str)
    }
}

impl Logical {
    /// One line for each block, indented by its depth.
    pub fn lines(&self) -> Vec<String> {
        let line = |(index, node): (usize, &Node)| {
            let tableau: Vec<_> = node.tableau().map(collapse_space).collect();
            format!(
                "{}{}: {}",
                "  ".repeat(node.depth),
                node.head(index),
                tableau.join("; ")
            )
        };
        self.nodes.iter().enumerate().map(line).collect()
    }

    pub fn to_dot(&self) -> String {
        let mut dot = String::from("digraph blocks {\n");
        for (index, node) in self.nodes.iter().enumerate() {
            let lines = std::iter::once(node.head(index))
                .chain(node.tableau().map(excerpt))
                .map(|line| quoted(&line));
            let label: Vec<_> = lines
                .map(|line| line[1..line.len() - 1].to_owned())
                .collect();
            dot += &format!("  n{index} [shape=box, label=\"{}\"];\n", label.join("\\n"));
            dot.extend(
                node.parent
                    .map(|parent| format!("  n{parent} -> n{index};\n")),
            );
        }
        dot + "}\n"
    }
}

impl Printer<'_> {
    pub(super) fn normal_form(&mut self, chain: &Chain) -> Result<Printed> {
        let mark = self.names.mark();
        let depth = self
            .logical
            .as_ref()
            .map_or(0, |logical| logical.open.len());
        let mut lines = Vec::new();
        for block in &chain.blocks {
            if let Some(clause) = self.plain_clause(&block.keys)? {
                lines.push(clause);
                continue;
            }
            let mut clauses = self.normal_block(block)?;
            if lines
                .last()
                .is_some_and(|line: &String| line.starts_with("groupby"))
            {
                clauses[0].insert_str(0, "return ");
            }
            lines.extend(clauses);
        }
        let is_test = matches!(chain.body, Term::Truth { .. });
        let body = if is_test {
            Printed::new("1".to_owned(), Precedence::Primary)
        } else {
            self.term(&chain.body)?
        };
        self.names.restore(mark);
        self.logical
            .iter_mut()
            .for_each(|logical| logical.open.truncate(depth));
        let printed = if lines.is_empty() {
            body
        } else {
            self.lines(lines, body)
        };
        Ok(if is_test {
            Printed::call("exists", printed)
        } else {
            printed
        })
    }

    fn normal_block(&mut self, block: &Block) -> Result<Vec<String>> {
        let logical = self.logical.get_or_insert_default();
        let index = logical.nodes.len();
        let mut node = Node {
            parent: logical.open.last().copied(),
            depth: logical.open.len(),
            ..Node::default()
        };
        logical.nodes.push(Node::default());
        logical.open.push(index);
        let mut plan = Plan::flat(block);
        plan.named.retain(|&var| !self.only_gives_key(var, block));
        let keys = block.keys.variables();
        let mut parts = Parts {
            printer: self,
            plan: &plan,
            order: Vec::new(),
        };
        for var in block
            .atoms
            .iter()
            .filter_map(|atom| atom.fact.binds())
            .filter(|var| plan.named.contains(var))
        {
            node.edges.push(parts.binding(var, !keys.contains(&var))?);
        }
        for check in 0..plan.checks.len() {
            node.conditions
                .push(parts.condition(check)?.printed.within(Precedence::And));
        }
        let names: Result<Vec<_>> = keys.iter().map(|&key| self.reference(key)).collect();
        let names = names?.join(", ");
        node.keys = match block.keys {
            Keys::Identity(_) => format!("[{names}]"),
            Keys::Items { .. } => format!("each {names}"),
            Keys::Values { .. } => names,
            _ => "()".to_owned(),
        };
        let clause = |keyword, parts: &[String], gap| {
            (!parts.is_empty()).then(|| format!("{keyword} {}", parts.join(gap)))
        };
        let lines = [
            clause("for", &node.edges, ", "),
            clause("where", &node.conditions, " and "),
            Some(format!("groupby {}", node.keys)),
        ];
        self.logical.get_or_insert_default().nodes[index] = node;
        Ok(lines.into_iter().flatten().collect())
    }

    /// Whether the key can stand for this variable, as it does in the paper (G6).
    fn only_gives_key(&self, var: Var, block: &Block) -> bool {
        let mut readers = block
            .atoms
            .iter()
            .filter(|atom| atom.fact.reads().any(|read| read == var));
        let is_only_value = readers
            .next()
            .is_some_and(|atom| matches!(atom.fact, Fact::Value { .. }))
            && readers.next().is_none();
        is_only_value && self.vocabulary[var].role == Role::Anonymous
    }
}
