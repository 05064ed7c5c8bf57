//! Names the nodes and the tests of a chased forest in the user's words.

use super::chase::{Chased, Extended};
use super::forest::{NodeId, Test};
use crate::base::answer::Proof;
use crate::base::name::Namespaces;
use crate::base::span::{Span, line_and_column};
use crate::engine::{Model, Terms};
use crate::knowledge::constraint::{Constraint, NodeName};

/// The text that the nodes of a forest come from.
pub(crate) trait Wording {
    fn text(&self, node: NodeId, span: Span) -> &str;

    /// Such as `column 7`.
    fn place(&self, node: NodeId, span: Span) -> String;

    fn namespaces(&self) -> &Namespaces;
}

/// Nodes up to which a forest gets proofs. Recording them takes memory that is quadratic.
pub(crate) const PROVED_NODES: usize = 400;

/// Characters of a query that a message quotes.
const QUOTED: usize = 60;

/// The text on one line, cut short if it is long.
pub(crate) fn excerpt(text: &str) -> String {
    let mut characters = text
        .trim()
        .chars()
        .map(|it| if it.is_whitespace() { ' ' } else { it });
    let mut excerpt: String = characters.by_ref().take(QUOTED).collect();
    excerpt.extend(characters.next().map(|_| '…'));
    excerpt
}

pub(crate) fn place(source: &str, offset: usize) -> String {
    match line_and_column(source, offset) {
        (1, column) => format!("column {column}"),
        (line, column) => format!("line {line}, column {column}"),
    }
}

pub(crate) struct Vocabulary<'a> {
    pub nodes: &'a Extended<'a>,
    /// The chase, where its results are the given facts of a later run.
    pub chase: Option<&'a Model>,
    pub wording: &'a dyn Wording,
}

impl<'a> Vocabulary<'a> {
    pub fn of(chased: &'a Chased<'a>, wording: &'a dyn Wording) -> Self {
        Self {
            nodes: &chased.nodes,
            chase: Some(&chased.model),
            wording,
        }
    }

    pub fn step(&self, id: NodeId) -> String {
        let (forest, index) = (self.nodes.forest, id as usize);
        if let Some(node) = forest.nodes.get(index) {
            let text = match forest.test(id) {
                _ if node.parent.is_none() => "the context".to_owned(),
                Test::Root => "the root".to_owned(),
                Test::Mark(u32::MAX) => "the output".to_owned(),
                _ => excerpt(self.wording.text(id, node.span)),
            };
            return format!("{text} ({})", self.wording.place(id, node.span));
        }
        let index = index - forest.nodes.len();
        if let Some(&name) = self.nodes.stand_ins.get(index) {
            return format!("any {}", self.name(name));
        }
        let branch = self.nodes.rests.get(index - self.nodes.stand_ins.len());
        let parent = branch.and_then(|&branch| Some((forest.node(branch).parent?, branch)));
        parent.map_or_else(String::new, |(parent, branch)| {
            format!("{} without {}", self.step(parent), self.step(branch))
        })
    }

    pub fn name(&self, name: u32) -> String {
        let (forest, closure) = (self.nodes.forest, &self.nodes.knowledge.closure);
        let Some(index) = (name as usize).checked_sub(closure.len()) else {
            return self.spell(closure.name(name));
        };
        let at = |is_attribute: bool| if is_attribute { "@" } else { "" };
        match forest.tests.all().get(index) {
            Some(Test::Named(name)) => self.spell(name),
            Some(Test::Context) => ".".to_owned(),
            Some(Test::AnyChild) => "node()".to_owned(),
            Some(Test::Mark(u32::MAX)) => "the output".to_owned(),
            Some(&Test::Wildcard {
                is_attribute,
                namespace: None,
                local: None,
            }) => format!("{}*", at(is_attribute)),
            _ => {
                let first = forest
                    .numbered()
                    .find(|(_, node)| node.test as usize == index);
                first.map_or_else(String::new, |(id, node)| {
                    excerpt(self.wording.text(id, node.span))
                })
            }
        }
    }

    fn spell(&self, NodeName { name, is_attribute }: &NodeName) -> String {
        let at = if *is_attribute { "@" } else { "" };
        format!(
            "{at}{}",
            self.wording.namespaces().spell(name, *is_attribute)
        )
    }

    /// Where the closure's required sibling of this number was stated.
    fn line(&self, line: u32) -> String {
        let knowledge = self.nodes.knowledge;
        let closure = &knowledge.closure;
        let is_it =
            |constraint: &Constraint| match (constraint, closure.siblings().get(line as usize)) {
                (
                    Constraint::Sibling {
                        parent,
                        present,
                        required,
                    },
                    Some(sibling),
                ) => {
                    let listed = [&sibling.parent, &sibling.required]
                        .into_iter()
                        .chain(&sibling.present);
                    listed
                        .map(|&id| closure.name(id))
                        .eq([parent, required].into_iter().chain(present))
                }
                _ => false,
            };
        let stated = knowledge
            .constraints
            .iter()
            .find(|stated| is_it(&stated.constraint));
        stated.map_or_else(|| "the schema".to_owned(), |stated| stated.origin.clone())
    }
}

impl Terms for Vocabulary<'_> {
    fn describe(&self, column: &str, value: u32) -> String {
        match column {
            "Step" => self.step(value),
            "Line" => self.line(value),
            _ => self.name(value),
        }
    }

    fn given(&self, relation: &str, tuple: &[u32]) -> Option<Proof> {
        match (self.chase, relation) {
            (Some(chase), "passes" | "instance_of" | "implied_child" | "implied_descendant") => {
                chase.proof(
                    relation,
                    tuple,
                    &Vocabulary {
                        chase: None,
                        ..*self
                    },
                )
            }
            (
                None,
                "subtype" | "required_child" | "required_descendant" | "required_partner" | "empty",
            ) => self.nodes.knowledge.closure.proof(relation, tuple),
            _ => None,
        }
    }
}

/// A sentence that lists the constraints that a proof rests on, if it rests on any.
pub(crate) fn premises_stated(proof: &Proof) -> Option<String> {
    let (mut used, mut pending) = (Vec::new(), vec![proof]);
    while let Some(step) = pending.pop() {
        let constraint =
            stated(&step.fact).filter(|it| step.premises.is_empty() && !used.contains(it));
        used.extend(constraint);
        pending.extend(step.premises.iter().rev());
    }
    (!used.is_empty()).then(|| format!("This uses {}.", used.join(", ")))
}

/// The constraint and its place, if the fact is one that a line gives.
fn stated(fact: &str) -> Option<String> {
    if let Some(in_search) = fact.strip_prefix("the constraint ") {
        return Some(in_search.to_owned());
    }
    let (relation, columns) = fact.split_once("(`")?;
    let (line, names) = columns.rsplit_once("`, \"")?;
    let names: Vec<&str> = names.strip_suffix("\")")?.split("\", \"").collect();
    let constraint = match (relation, &names[..]) {
        ("stated_child", [parent, child]) => format!("`{parent} -> {child}`"),
        ("stated_descendant", [top, below]) => format!("`{top} => {below}`"),
        ("stated_subtype", [narrow, wide]) => format!("`{narrow} <= {wide}`"),
        ("stated_co_occurrence", [one, other]) => format!("`{one} ~ {other}`"),
        ("stated_parent", [parent, child]) => format!("`{parent} <- {child}`"),
        ("stated_ancestor", [top, below]) => format!("`{top} <== {below}`"),
        ("stated_sibling", [parent, present, sibling]) => {
            format!("`{parent}: {present} -> {sibling}`")
        }
        ("list_end" | "condition_end", [_, sibling]) => format!("the required sibling `{sibling}`"),
        _ => return None,
    };
    Some(format!("{constraint} ({line})"))
}
