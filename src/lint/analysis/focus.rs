//! What is known of the context item. It may allow too much, never too little.

use std::sync::Arc;

use super::idiom::any_part;
use super::names::respell;
use crate::base::options::{Kind, XPathVersion};
use crate::knowledge::reach::Reach;
use crate::lint::find::Statics;
use crate::syntax::xpath::ast::*;

/// Bytes of a context's path. A longer one is forgotten, so that long paths take linear time.
const PATH_BYTES: usize = 4_000;

#[derive(Clone)]
pub(crate) struct Focus<'a> {
    /// A path that the node is an answer of, with the static context that it is written in.
    path: Option<(Arc<str>, Arc<Statics>)>,
    /// What the schema allows the node to be. It is never empty: a dead end is forgotten.
    pub reach: Option<Reach<'a>>,
    /// The schema allows no such node, so in a union the other branches decide.
    is_dead: bool,
    /// The node may be in a tree of which the schema says nothing.
    pub is_foreign: bool,
    pub is_node: bool,
    /// False only as a hint: then even a plain path may be dead.
    pub may_be_element: bool,
}

impl<'a> Focus<'a> {
    pub const UNKNOWN: Self = Self {
        path: None,
        reach: None,
        is_dead: false,
        is_foreign: true,
        is_node: false,
        may_be_element: true,
    };

    /// Any node of the source document, or with no `reach` of any tree if `is_foreign`.
    pub fn node(reach: Option<Reach<'a>>, is_foreign: bool) -> Self {
        Self {
            is_dead: reach.as_ref().is_some_and(Reach::is_empty),
            reach: reach.filter(|it| !is_foreign && !it.is_empty()),
            is_foreign,
            is_node: true,
            ..Self::UNKNOWN
        }
    }

    /// The document node, which `reach` must describe.
    pub fn root(reach: Option<Reach<'a>>, is_foreign: bool, statics: &Arc<Statics>) -> Self {
        Self {
            path: Some(("/".into(), Arc::clone(statics))),
            may_be_element: false,
            ..Self::node(reach, is_foreign)
        }
    }

    pub fn in_any_tree(self) -> Self {
        Self {
            reach: None,
            is_foreign: true,
            ..self
        }
    }

    /// The path, as it must be written in another static context.
    pub fn path_in(&self, statics: &Arc<Statics>) -> Option<Arc<str>> {
        let (text, own) = self.path.as_ref()?;
        if Arc::ptr_eq(own, statics) || own == statics {
            return Some(Arc::clone(text));
        }
        if own.versions != statics.versions || !own.is_modelled {
            return None;
        }
        let expr = own.parse(text, Kind::Select).ok()?;
        Some(respell(&expr, text, &own.namespaces, &statics.namespaces).into())
    }

    /// Whether predicates narrow it, which may settle even a plain test.
    pub fn is_filtered(&self) -> bool {
        self.path
            .as_ref()
            .is_some_and(|(text, _)| text.contains('['))
    }

    /// Whether nothing is known of what lies around it.
    pub fn is_loose(&self) -> bool {
        self.may_be_element
            && (self.path.as_ref()).is_none_or(|(text, _)| !text.contains(['[', '/']))
    }

    /// The path as a user would write it.
    pub fn describe(&self) -> Option<String> {
        let text = &self.path.as_ref()?.0;
        let text = text.replace("(self::", "(").replace("|self::", "|");
        Some(text.strip_prefix("self::").unwrap_or(&text).to_owned())
    }

    fn set_path(&mut self, text: Option<String>, statics: &Arc<Statics>) {
        let text = text.filter(|text| text.len() <= PATH_BYTES);
        self.path = text.map(|text| (text.into(), Arc::clone(statics)));
    }

    /// After an axis step, before its predicates. `reach` is what the schema allows there.
    pub fn after(
        &self,
        step: &Step,
        source: &str,
        statics: &Arc<Statics>,
        reach: Option<Reach<'a>>,
    ) -> Self {
        let mut next = Self::node(reach, self.is_foreign);
        next.is_dead |= self.is_dead;
        let Some((axis, test)) = step.axis_and_test() else {
            return next;
        };
        let slash = if step.follows_double_slash() {
            "//"
        } else {
            "/"
        };
        let head = step.head.text(source);
        let text = match (self.path_in(statics), axis, &step.kind) {
            (Some(path), ..) if &*path == "/" => Some(format!("{slash}{head}")),
            (Some(path), ..) => Some(format!("{path}{slash}{head}")),
            (None, Axis::Attribute, _) => Some(head.to_owned()),
            // A node that a pattern matches need have no parent, nor one that is reached upwards a child.
            (None, _, StepKind::Axis { test_span, .. }) if axis != Axis::Namespace => {
                let is_any = matches!(
                    test,
                    NodeTest::Kind(KindTest::Node | KindTest::Attribute(_))
                );
                (!is_any).then(|| format!("self::{}", test_span.text(source)))
            }
            (None, ..) => None,
        };
        next.set_path(text, statics);
        next.may_be_element = match (axis, test) {
            (Axis::Attribute | Axis::Namespace, _) => false,
            (Axis::Itself, NodeTest::Kind(KindTest::Node)) => self.may_be_element,
            (_, NodeTest::Kind(test)) => matches!(test, KindTest::Node | KindTest::Element(_)),
            _ => true,
        };
        next
    }

    /// Narrowed by those predicates that mean the same wherever they stand.
    pub fn filtered(
        mut self,
        predicates: &[Predicate],
        source: &str,
        statics: &Arc<Statics>,
    ) -> Self {
        let Some(path) = self.path_in(statics).filter(|_| !predicates.is_empty()) else {
            return self;
        };
        let mut text = as_operand(&path);
        let typing = crate::pattern::typing::Typing {
            namespaces: &statics.namespaces,
            version: XPathVersion::V3_1,
            context_is_node: true,
        };
        for predicate in predicates {
            let written = predicate.span.text(source);
            let is_xpath = !statics.is_xquery || !written.contains('&');
            if is_xpath && is_closed(&predicate.expr) && !typing.is_positional(&predicate.expr) {
                text.push_str(written);
            }
        }
        self.set_path(Some(text), statics);
        self
    }

    /// Any one of several.
    pub fn either(all: Vec<Self>, statics: &Arc<Statics>) -> Self {
        let paths = all.iter().map(|focus| focus.path_in(statics));
        let paths: Option<Vec<_>> = paths.map(|path| Some(as_operand(&path?))).collect();
        let mut all = all.into_iter();
        let first = all.next().unwrap_or(Self::UNKNOWN);
        let mut joined = all.fold(first, |one, other| Self {
            path: None,
            reach: match (one.is_dead, other.is_dead) {
                (true, _) => other.reach,
                (_, true) => one.reach,
                _ => one
                    .reach
                    .zip(other.reach)
                    .map(|(one, other)| one.union(&other)),
            },
            is_dead: one.is_dead && other.is_dead,
            is_foreign: one.is_foreign || other.is_foreign,
            is_node: one.is_node && other.is_node,
            may_be_element: one.may_be_element || other.may_be_element,
        });
        let paths = paths.filter(|paths| !paths.is_empty());
        joined.set_path(paths.map(|paths| format!("({})", paths.join("|"))), statics);
        joined
    }
}

/// A lone slash would take what follows it for its step.
fn as_operand(path: &str) -> String {
    if path == "/" { "(/)" } else { path }.to_owned()
}

/// Whether its value depends on nothing but its own focus.
fn is_closed(expr: &Expr) -> bool {
    !any_part(expr, |expr| match &expr.kind {
        ExprKind::Variable(_) | ExprKind::Element(_) | ExprKind::Special(_) => true,
        ExprKind::Call(call) => {
            let name = &call.name;
            name.local.starts_with("current")
                || name.local == "regex-group"
                || name.qualifier != Qualifier::None
        }
        _ => false,
    })
}
