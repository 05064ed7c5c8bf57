//! Sketches a small document on which a part of a query is likely to matter.
//!
//! Most edits change the answers, and one evaluation on such a document shows that far sooner than
//! the exact procedure. A sketch is only a guess: nothing rests on its being right.

use crate::base::budget::deeper;
use crate::base::name::Name;
use crate::base::span::Span;
use crate::pattern::tree::reading::{ValueTest, Wrapper, standard_call};
use crate::pattern::typing::Typing;
use crate::syntax::xpath::ast::*;
use crate::xml::{Builder, Document, NodeId};

/// A sketch stops growing at this many nodes.
const MOST_NODES: usize = 300;

/// And after this many parts, since a position makes its predicates again for each node.
const MOST_PARTS: usize = 5_000;

/// The value of a node of which nothing is asked. It is a number, so that no cast fails.
const ANY_VALUE: &str = "7";

const ROOT: usize = 0;
const TOP: usize = 1;

/// A part of a query, and whether it is to be true.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub part: Span,
    pub holds: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Element,
    /// An element that stands for the inside of a `//`, above which more may be put.
    Gap,
    Attribute,
    Text,
    Comment,
}

struct Node {
    sort: Sort,
    name: Option<Name>,
    parent: usize,
    children: Vec<usize>,
    value: String,
}

struct Sketch<'a> {
    nodes: Vec<Node>,
    parts_left: usize,
    context: usize,
    goal: Option<Goal>,
    typing: Typing<'a>,
}

/// A document and a context node, which is meant to be an answer of `context`.
///
/// Each variable is taken to hold that node.
pub(super) fn example(
    query: &Expr,
    goal: Goal,
    context: Option<&Expr>,
    typing: Typing,
) -> Option<(Document, NodeId)> {
    let mut sketch = Sketch {
        nodes: Vec::with_capacity(16),
        parts_left: MOST_PARTS,
        context: ROOT,
        goal: None,
        typing,
    };
    for sort in [
        Sort::Element,
        Sort::Element,
        Sort::Gap,
        Sort::Element,
        Sort::Element,
    ] {
        sketch.context = sketch.add(sketch.context, sort, None)?;
    }
    if let Some(context) = context {
        sketch.context = sketch.make(context, true, sketch.context)?;
    }
    sketch.goal = Some(goal);
    sketch.make(query, true, sketch.context);
    let (mut builder, mut context) = (
        Builder::default(),
        (sketch.context == ROOT).then_some(NodeId::ROOT),
    );
    sketch.write(TOP, &mut builder, &mut context);
    Some((builder.finish(), context?))
}

impl Sketch<'_> {
    fn add(&mut self, parent: usize, sort: Sort, name: Option<Name>) -> Option<usize> {
        let id = Some(self.nodes.len()).filter(|&id| id < MOST_NODES)?;
        self.nodes.push(Node {
            sort,
            name,
            parent,
            children: Vec::new(),
            value: String::new(),
        });
        self.nodes[parent]
            .children
            .extend(Some(id).filter(|&id| id != ROOT));
        Some(id)
    }

    fn is_goal(&self, span: Span) -> bool {
        self.goal.is_some_and(|goal| goal.part.covers(span))
    }

    fn leads_to_goal(&self, span: Span) -> bool {
        self.goal.is_some_and(|goal| span.covers(goal.part))
    }

    /// Tries to give the expression this truth at a node. Returns a node that it selects.
    ///
    /// On the way to the goal, it tries instead to let the goal decide.
    fn make(&mut self, expr: &Expr, holds: bool, at: usize) -> Option<usize> {
        self.parts_left = self.parts_left.checked_sub(1)?;
        let expr = expr.unparenthesized();
        if self.is_goal(expr.span) {
            let goal = self.goal.take()?;
            return self.make(expr, goal.holds, at);
        }
        let is_on_the_way = self.leads_to_goal(expr.span);
        if let Some(wrapper) = Wrapper::of(expr, self.typing) {
            return self.make(wrapper.argument, holds != wrapper.negates, at);
        }
        match &expr.kind {
            ExprKind::And(chain)
            | ExprKind::Or(chain)
            | ExprKind::Union(chain)
            | ExprKind::IntersectExcept(chain) => {
                let neutral = matches!(expr.kind, ExprKind::And(_) | ExprKind::IntersectExcept(_));
                let deciding = chain
                    .operands
                    .iter()
                    .position(|it| self.leads_to_goal(it.span))
                    .unwrap_or(0);
                let mut selected = None;
                for (index, operand) in chain.operands.iter().enumerate() {
                    let node =
                        self.make(operand, if index == deciding { holds } else { neutral }, at);
                    selected = if index == deciding { node } else { selected };
                }
                selected
            }
            ExprKind::Path(path) if holds || is_on_the_way => self.path(path, at),
            ExprKind::Path(_) => None,
            ExprKind::Variable(_) => Some(self.context),
            _ => self.test(expr, holds || is_on_the_way, at).and(None),
        }
    }

    fn test(&mut self, expr: &Expr, holds: bool, at: usize) -> Option<()> {
        let (operand, relation, constant) = match (&expr.kind, standard_call(expr, self.typing)) {
            _ if let Some(test) = ValueTest::of(expr, self.typing) => {
                (test.nodes, Some(test.relation), test.literal)
            }
            (ExprKind::Comparison(comparison), _) => match comparison.operator {
                Comparator::General(relation) | Comparator::Value(relation) => {
                    (&comparison.left, Some(relation), &comparison.right)
                }
                _ => return None,
            },
            (_, Some(("contains" | "starts-with" | "ends-with", [whole, part]))) => {
                (whole, None, part)
            }
            _ => (expr, None, expr),
        };
        let number = |number: f64| {
            [0.0, number, number + 1.0, number - 1.0]
                .into_iter()
                .find(|it| compare(*it, relation, number) == holds)
        };
        let value = match (&constant.kind, standard_call(operand, self.typing)) {
            (ExprKind::Number(wanted), Some(("count", [nodes]))) => {
                return (0..number(wanted.value)? as usize).try_for_each(|_| {
                    self.make(nodes, true, at)
                        .map(drop)
                        .filter(|()| self.nodes.len() < MOST_NODES && wanted.value < 9.0)
                });
            }
            _ if !holds => return None,
            (ExprKind::Number(wanted), _) => number(wanted.value)?.to_string(),
            (ExprKind::String(wanted), _) if relation != Some(Relation::NotEqual) => wanted.clone(),
            _ => {
                let node = first_nodes(constant).and_then(|path| self.make(path, true, at));
                node.into_iter()
                    .for_each(|node| self.nodes[node].value = ANY_VALUE.to_owned());
                ANY_VALUE.to_owned()
            }
        };
        let node = self.make(first_nodes(operand)?, true, at)?;
        let old = &mut self.nodes[node].value;
        match standard_call(expr, self.typing) {
            Some(("starts-with", _)) => old.insert_str(0, &value),
            Some(_) => old.push_str(&value),
            None => *old = value,
        }
        Some(())
    }

    fn path(&mut self, path: &Path, mut at: usize) -> Option<usize> {
        at = if path.is_absolute() { ROOT } else { at };
        for step in &path.steps {
            if self.is_goal(step.head) {
                continue;
            }
            let from = if step.follows_double_slash() {
                self.gap(at)?
            } else {
                at
            };
            let position =
                step.predicates
                    .iter()
                    .find_map(|predicate| match &predicate.expr.kind {
                        ExprKind::Number(number) => Some(number.value.clamp(1.0, 50.0) as usize),
                        _ => None,
                    });
            for _ in 0..position.unwrap_or(1) {
                at = self.step(step, from)?;
                step.predicates
                    .iter()
                    .for_each(|predicate| _ = self.make(&predicate.expr, true, at));
            }
        }
        Some(at)
    }

    fn gap(&mut self, at: usize) -> Option<usize> {
        let below = if at == ROOT {
            self.add(TOP, Sort::Gap, None)?
        } else {
            at
        };
        self.add(
            below,
            if at == ROOT { Sort::Element } else { Sort::Gap },
            None,
        )
    }

    fn step(&mut self, step: &Step, at: usize) -> Option<usize> {
        let Some((axis, test)) = step.axis_and_test() else {
            return self.make(step.primary()?, true, at);
        };
        let (sort, name) = match test {
            NodeTest::Name(name) => (
                Sort::Element,
                Some(name.on_axis(axis, self.typing.namespaces)),
            ),
            NodeTest::Kind(KindTest::Text) => (Sort::Text, None),
            NodeTest::Kind(KindTest::Comment) => (Sort::Comment, None),
            _ => (Sort::Element, None),
        };
        let parent = self.nodes[at].parent;
        match axis {
            Axis::Child if at == ROOT => self.rename(TOP, name),
            Axis::Itself => self.rename(at, name),
            Axis::Parent => self.rename(parent, name),
            Axis::Child => self.add(at, sort, name),
            Axis::Descendant | Axis::DescendantOrSelf => {
                self.gap(at).and_then(|gap| self.add(gap, sort, name))
            }
            Axis::Attribute => {
                let is_it = |&&child: &&usize| {
                    self.nodes[child].sort == Sort::Attribute && self.nodes[child].name == name
                };
                self.nodes[at]
                    .children
                    .iter()
                    .find(is_it)
                    .copied()
                    .or_else(|| self.add(at, Sort::Attribute, name))
            }
            Axis::FollowingSibling | Axis::Following if at > TOP => self.add(parent, sort, name),
            Axis::PrecedingSibling | Axis::Preceding if at > TOP => {
                let sibling = self.add(parent, sort, name)?;
                self.nodes[parent].children.rotate_right(1);
                Some(sibling)
            }
            Axis::Ancestor | Axis::AncestorOrSelf => self.ancestor(at, name),
            _ => None,
        }
    }

    fn rename(&mut self, node: usize, name: Option<Name>) -> Option<usize> {
        let old = &mut self.nodes[node].name;
        *old = old.take().or(name);
        Some(node)
    }

    fn ancestor(&mut self, at: usize, name: Option<Name>) -> Option<usize> {
        let mut above = std::iter::successors(Some(at), |&node| {
            (node != ROOT).then(|| self.nodes[node].parent)
        });
        let Some(gap) = above.find(|&node| self.nodes[node].sort == Sort::Gap) else {
            return self.rename(TOP, name);
        };
        let parent = self.nodes[gap].parent;
        let ancestor = self.add(parent, Sort::Element, name)?;
        self.nodes[parent].children.retain(|&child| child != gap);
        self.nodes[ancestor].children.push(gap);
        self.nodes[gap].parent = ancestor;
        Some(ancestor)
    }

    fn write(&self, id: usize, builder: &mut Builder, context: &mut Option<NodeId>) {
        let Node {
            sort,
            name,
            children,
            value,
            ..
        } = &self.nodes[id];
        let unnamed = Name::new("", "_");
        let (name, text) = (
            name.as_ref().unwrap_or(&unnamed),
            if value.is_empty() { ANY_VALUE } else { value },
        );
        let written = match sort {
            Sort::Attribute => Some(builder.attribute(name, text)),
            Sort::Text => builder.text(text),
            Sort::Comment => Some(builder.comment(text)),
            Sort::Element | Sort::Gap => {
                let element = builder.open(name);
                for attributes in [true, false] {
                    let these = children.iter().filter(|&&child| {
                        (self.nodes[child].sort == Sort::Attribute) == attributes
                    });
                    these.for_each(|&child| deeper(|| self.write(child, builder, context)));
                }
                builder.text(value);
                builder.close();
                Some(element)
            }
        };
        if id == self.context {
            *context = written;
        }
    }
}

fn first_nodes(expr: &Expr) -> Option<&Expr> {
    let kind = &expr.unparenthesized().kind;
    let mut found = matches!(kind, ExprKind::Path(_) | ExprKind::Variable(_)).then_some(expr);
    expr.for_each_child(|child| found = found.or_else(|| first_nodes(child.expr)));
    found
}

fn compare(one: f64, relation: Option<Relation>, other: f64) -> bool {
    match relation {
        Some(Relation::NotEqual) => one != other,
        Some(Relation::Less) => one < other,
        Some(Relation::LessOrEqual) => one <= other,
        Some(Relation::Greater) => one > other,
        Some(Relation::GreaterOrEqual) => one >= other,
        Some(Relation::Equal) | None => one == other,
    }
}
