//! XSLT patterns. A node matches if the pattern selects it from some node of the document.

use super::item::{Item, Sequence};
use super::path::{Need, in_document_order};
use super::{Evaluator, Failure, Outcome};
use crate::base::budget::deeper;
use crate::syntax::xpath::ast::{Axis, Expr, ExprKind, Path, StepKind};
use crate::xml::NodeId;

impl<'a> Evaluator<'a> {
    /// Every node that matches. A dynamic error stays one, though XSLT 3.0 takes it for no match.
    pub fn matched(&mut self, pattern: &'a Expr) -> Outcome<Sequence<'a>> {
        deeper(|| match &pattern.unparenthesized().kind {
            ExprKind::Union(chain) => self.combine(chain, Self::matched),
            ExprKind::IntersectExcept(chain) => {
                // The specification takes both operands from one context; engines do not.
                let matched = self.combine(chain, Self::matched)?;
                if matched != self.selected_anywhere(pattern)? {
                    return Err(Failure::unsupported(
                        "`intersect` or `except` between patterns of different depths",
                    ));
                }
                Ok(matched)
            }
            ExprKind::Path(path) => self.matched_by_path(path),
            _ => self.selected_anywhere(pattern),
        })
    }

    /// Every node that a path reaches from any node, or that matches it as a pattern.
    pub fn contexts(&mut self, path: &'a Expr) -> Outcome<Sequence<'a>> {
        let mut nodes = self.matched(path)?;
        if path.as_path().is_none_or(|path| !path.is_absolute()) {
            let document = self.document;
            let attributes = document.nodes().flat_map(|node| document.attributes(node));
            nodes.extend(self.map(attributes.map(Item::Node).collect(), path)?);
        }
        in_document_order(nodes)
    }

    fn matched_by_path(&mut self, path: &'a Path) -> Outcome<Sequence<'a>> {
        let root = vec![Item::Node(NodeId::ROOT)];
        let Some((first, rest)) = path.steps.split_first().filter(|_| !path.is_absolute()) else {
            return self.steps(root, &path.steps, Need::All);
        };
        match &first.kind {
            StepKind::Axis { test, .. } if first.is_document_test() => {
                let start =
                    self.axis_step(root, Axis::Itself, test, &first.predicates, Need::All)?;
                self.steps(start, rest, Need::All)
            }
            StepKind::Context => {
                let every_node = self.document.nodes().map(Item::Node).collect();
                self.steps(every_node, &path.steps, Need::All)
            }
            _ => in_document_order(self.steps(self.starting_points(), &path.steps, Need::All)?),
        }
    }

    fn selected_anywhere(&mut self, pattern: &'a Expr) -> Outcome<Sequence<'a>> {
        in_document_order(self.map(self.starting_points(), pattern)?)
    }

    fn starting_points(&self) -> Sequence<'a> {
        let nodes = std::iter::once(NodeId::ROOT).chain(self.document.descendants(NodeId::ROOT));
        nodes.map(Item::Node).collect()
    }
}
