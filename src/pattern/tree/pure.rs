//! Tree patterns as the papers have them, with nothing opaque: names, `*`, `/` and `//`.
//!
//! A leaf may also be an attribute, with or without a constant value.

use std::fmt;

use rustc_hash::FxHashSet;

use super::reading::conjuncts;
use crate::base::budget::deeper;
use crate::base::name::Namespaces;
use crate::base::options::Kind;
use crate::knowledge::constraint::NodeName;
use crate::syntax::xpath::ast::*;

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    /// Each comes after its parent. The first stands for the context or the root, and is no step.
    pub nodes: Vec<PureNode>,
    /// None in a test.
    pub output: Option<usize>,
    pub start: Start,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    Context,
    Root,
    /// The root, in a match pattern that leaves out its leading `//`.
    ImpliedRoot,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct PureNode {
    pub parent: usize,
    pub is_descendant: bool,
    pub label: Label,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Label {
    /// None for `*`.
    pub name: Option<NodeName>,
    /// The value, and its literal as written.
    pub value: Option<(String, String)>,
    /// The name as written, with any `@`.
    pub spelling: String,
}

impl Label {
    pub fn wildcard() -> Self {
        Self {
            spelling: "*".to_owned(),
            ..Self::default()
        }
    }

    pub fn is_attribute(&self) -> bool {
        self.name.as_ref().is_some_and(|name| name.is_attribute)
    }

    /// What the label means, however it is spelled.
    pub fn meaning(&self) -> (Option<&NodeName>, Option<&str>) {
        (
            self.name.as_ref(),
            self.value.as_ref().map(|(value, _)| value.as_str()),
        )
    }
}

impl fmt::Display for Label {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.spelling)?;
        self.value
            .iter()
            .try_for_each(|(_, literal)| write!(out, " = {literal}"))
    }
}

struct Reader<'a> {
    nodes: Vec<PureNode>,
    text: &'a str,
    namespaces: &'a Namespaces,
}

impl Pattern {
    pub fn new(start: Start) -> Self {
        Self {
            nodes: vec![PureNode::default()],
            output: None,
            start,
        }
    }

    /// The pattern that a query is, if it is one.
    pub fn of(query: &Expr, text: &str, kind: Kind, namespaces: &Namespaces) -> Option<Self> {
        let mut reader = Reader {
            nodes: vec![PureNode::default()],
            text,
            namespaces,
        };
        let (start, output) = match query.as_path() {
            Some(path) if path.is_absolute() => (Start::Root, reader.steps(0, &path.steps)?),
            Some(path) if kind == Kind::Match => {
                (Start::ImpliedRoot, reader.steps(0, &path.steps)?)
            }
            Some(path) => (Start::Context, reader.steps(0, &path.steps)?),
            None if kind == Kind::Test => {
                (Start::Context, reader.conjunction(0, query).map(|()| 0)?)
            }
            None => return None,
        };
        let mut nodes = reader.nodes;
        if start != Start::Context {
            // The root has one child, and it is an element.
            let mut top = nodes.iter().skip(1).filter(|node| node.parent == 0);
            (top.next().is_some_and(|node| !node.label.is_attribute())
                && top.next().is_none()
                && output != 0)
                .then_some(())?;
            nodes[1].is_descendant |= start == Start::ImpliedRoot;
        }
        // Every document has an element, and every attribute has one as its parent.
        let says_nothing = match &nodes[1..] {
            [first] => first.label.name.is_none() && kind == Kind::Test,
            [first, second] => {
                first.label.name.is_none()
                    && first.is_descendant
                    && second.label.is_attribute()
                    && (output == 2 || kind == Kind::Test)
            }
            _ => false,
        };
        // Two tests of one attribute speak of one node, which a tree pattern cannot say.
        let mut attributes = FxHashSet::default();
        let is_tree = nodes.iter().all(|node| {
            !node.label.is_attribute() || attributes.insert((node.parent, &node.label.name))
        });
        (is_tree && !(says_nothing && start != Start::Context)).then_some(())?;
        Some(Self {
            nodes,
            output: (kind != Kind::Test).then_some(output),
            start,
        })
    }

    pub fn size(&self) -> usize {
        self.nodes.len() - 1
    }

    pub fn steps(&self) -> &[PureNode] {
        &self.nodes[1..]
    }

    pub fn add(&mut self, parent: usize, is_descendant: bool, label: Label) -> usize {
        self.nodes.push(PureNode {
            parent,
            is_descendant,
            label,
        });
        self.size()
    }

    pub fn branches(&self) -> Vec<Vec<usize>> {
        let mut branches = vec![Vec::new(); self.nodes.len()];
        (1..self.nodes.len()).for_each(|id| branches[self.nodes[id].parent].push(id));
        branches
    }

    /// The steps from the output up to the first.
    pub fn main_path(&self) -> impl Iterator<Item = usize> {
        std::iter::successors(self.output, |&id| Some(self.nodes[id].parent))
            .take_while(|&id| id != 0)
    }

    pub fn has_wildcard(&self) -> bool {
        self.steps().iter().any(|node| node.label.name.is_none())
    }

    /// Whether no wildcard has two branches. Being the output counts as one.
    pub fn is_narrow(&self) -> bool {
        let mut branches = vec![0; self.nodes.len()];
        self.steps()
            .iter()
            .map(|node| node.parent)
            .chain(self.output)
            .for_each(|parent| branches[parent] += 1);
        (1..self.nodes.len()).all(|id| branches[id] <= 1 || self.nodes[id].label.name.is_some())
    }

    /// Whether every edge is a child edge, a leading `//` aside.
    pub fn is_rigid(&self) -> bool {
        self.steps()
            .iter()
            .all(|node| !node.is_descendant || node.parent == 0 && self.start != Start::Context)
    }

    /// The pattern as XPath. Its branches are sorted, so equal patterns print alike.
    pub fn to_xpath(&self) -> String {
        let mut printer = Printer {
            pattern: self,
            branches: self.branches(),
            weights: vec![1; self.nodes.len()],
        };
        self.main_path()
            .for_each(|id| printer.weights[id] += self.nodes.len());
        for id in (1..self.nodes.len()).rev() {
            printer.weights[self.nodes[id].parent] += printer.weights[id];
        }
        printer.query()
    }
}

impl Reader<'_> {
    /// Returns the node of the last step.
    fn steps(&mut self, mut at: usize, steps: &[Step]) -> Option<usize> {
        for step in steps {
            if !matches!(step.kind, StepKind::Context) || step.separator.is_some() {
                at = self.step(at, step)?;
            }
            step.predicates
                .iter()
                .try_for_each(|predicate| self.conjunction(at, &predicate.expr))?;
        }
        Some(at)
    }

    fn step(&mut self, parent: usize, step: &Step) -> Option<usize> {
        let StepKind::Axis {
            axis,
            test,
            test_span,
            ..
        } = &step.kind
        else {
            return None;
        };
        let is_descendant = step.follows_double_slash() || *axis == Axis::Descendant;
        let is_attribute = *axis == Axis::Attribute;
        let name = match (axis, test) {
            _ if self.nodes[parent].label.is_attribute() || is_attribute && is_descendant => {
                return None;
            }
            (Axis::Child | Axis::Descendant | Axis::Attribute, NodeTest::Name(name)) => {
                Some(NodeName {
                    name: name.on_axis(*axis, self.namespaces),
                    is_attribute,
                })
            }
            (Axis::Child | Axis::Descendant, NodeTest::Any) => None,
            _ => return None,
        };
        let spelling = [
            if is_attribute { "@" } else { "" },
            test_span.text(self.text),
        ]
        .concat();
        self.nodes.push(PureNode {
            parent,
            is_descendant,
            label: Label {
                name,
                value: None,
                spelling,
            },
        });
        Some(self.nodes.len() - 1)
    }

    fn conjunction(&mut self, at: usize, expr: &Expr) -> Option<()> {
        for conjunct in conjuncts(expr) {
            let (nodes, literal) = match &conjunct.kind {
                ExprKind::Comparison(comparison)
                    if comparison.operator == Comparator::General(Relation::Equal) =>
                {
                    match (&comparison.left, &comparison.right) {
                        (nodes, literal) | (literal, nodes)
                            if matches!(literal.kind, ExprKind::String(_)) =>
                        {
                            (nodes, Some(literal))
                        }
                        _ => return None,
                    }
                }
                _ => (conjunct, None),
            };
            let path = nodes.as_path().filter(|path| !path.is_absolute())?;
            let last = self.steps(at, &path.steps).filter(|&last| last != at)?;
            if let Some(Expr {
                kind: ExprKind::String(value),
                span,
            }) = literal
            {
                let label =
                    Some(&mut self.nodes[last].label).filter(|label| label.is_attribute())?;
                label.value = Some((value.clone(), span.text(self.text).to_owned()));
            }
        }
        Some(())
    }
}

struct Printer<'a> {
    pattern: &'a Pattern,
    branches: Vec<Vec<usize>>,
    /// A path goes on with its heaviest branch, which keeps the nesting shallow.
    weights: Vec<usize>,
}

impl Printer<'_> {
    fn query(&self) -> String {
        let Pattern {
            nodes,
            output,
            start,
        } = self.pattern;
        if *start == Start::Context && output.is_none() && !self.branches[0].is_empty() {
            return self.sorted(self.branches[0].iter().copied()).join(" and ");
        }
        let mut text = String::new();
        self.rest(0, &mut text);
        match (start, nodes.get(1)) {
            (Start::ImpliedRoot, _) if let Some(bare) = text.strip_prefix("//") => bare.to_owned(),
            (Start::Context, _) => relative(&text),
            (_, None) => "/".to_owned(),
            _ => text,
        }
    }

    fn sorted(&self, branches: impl Iterator<Item = usize>) -> Vec<String> {
        let print = |branch| {
            let mut text = String::new();
            self.step(branch, &mut text);
            deeper(|| self.rest(branch, &mut text));
            relative(&text)
        };
        let mut printed: Vec<String> = branches.map(print).collect();
        printed.sort_unstable();
        printed
    }

    fn step(&self, id: usize, text: &mut String) {
        let node = &self.pattern.nodes[id];
        *text += if node.is_descendant { "//" } else { "/" };
        *text += &node.label.to_string();
    }

    /// Prints the predicates of a step, and the steps after it.
    fn rest(&self, mut id: usize, text: &mut String) {
        loop {
            let branches = self.branches[id].iter().copied();
            let heaviest = branches.clone().max_by_key(|&branch| self.weights[branch]);
            // Of equally heavy branches none goes on, lest their order show in the text.
            let is_alone = |&heaviest: &usize| {
                branches
                    .clone()
                    .all(|other| other == heaviest || self.weights[other] < self.weights[heaviest])
            };
            let is_top_of_test = |_: &usize| {
                self.pattern.start != Start::Context && self.pattern.output.is_none() && id == 1
            };
            let next = heaviest
                .filter(is_alone)
                .filter(|it| self.pattern.output != Some(id) && !is_top_of_test(it));
            for predicate in self.sorted(branches.filter(|&branch| Some(branch) != next)) {
                text.extend(["[", &predicate, "]"]);
            }
            let Some(next) = next else { return };
            self.step(next, text);
            id = next;
        }
    }
}

/// Turns steps that each start with a slash, or predicates, into a path from the context.
fn relative(steps: &str) -> String {
    match steps.strip_prefix('/') {
        Some(rest) if !rest.starts_with('/') => rest.to_owned(),
        _ => format!(".{steps}"),
    }
}
