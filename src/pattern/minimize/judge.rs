//! Asks the exact procedure whether one version of a site may stand for another.

use std::cell::Cell;
use std::rc::Rc;

use super::example::{Goal, example};
use super::hazards::{hazards, loses_root_guard};
use super::priority::{branches, default_priority};
use super::stages::knows_nothing;
use super::{Dialect, Parsed};
use crate::base::budget::OutOfTime;
use crate::base::options::Kind;
use crate::base::question::Question;
use crate::knowledge::setting::Setting;
use crate::pattern::decide::{Proved, Query, Scope, proves};
use crate::pattern::eval::{Answer, Evaluator, Item};
use crate::pattern::typing::Typing;
use crate::syntax::xpath::ast::ExprKind;

pub(super) type Judged<T = Option<Proved>> = Result<T, OutOfTime>;

/// By default, this many hard proofs use up the time.
const SHARES: u32 = 5;

/// The place of a site.
pub(super) struct Judge<'a> {
    pub setting: Setting<'a>,
    /// If present, one proof gets only a share of the time, and this is set when that is spent.
    pub has_given_up: Option<Rc<Cell<bool>>>,
    pub dialect: Dialect,
    pub kind: Kind,
    pub is_foreign: bool,
    pub context: Option<Parsed>,
}

impl<'a> Judge<'a> {
    pub fn parse(&self, text: String, kind: Kind) -> Option<Parsed> {
        let expr = self.dialect.parse(&text, kind, self.setting).ok()?;
        Some(Parsed { text, expr })
    }

    /// The same place, but with another focus.
    pub fn at(&self, context: Option<String>, kind: Kind) -> Self {
        let context = context.and_then(|context| self.parse(context, Kind::Select));
        Self {
            kind,
            context,
            has_given_up: self.has_given_up.clone(),
            ..*self
        }
    }

    pub fn proves_as(&self, kind: Kind, question: Question<Query>) -> Judged {
        let context = self.context.as_ref().map(Parsed::query);
        let scope = Scope {
            kind,
            context,
            is_foreign: self.is_foreign,
        };
        let Some(has_given_up) = &self.has_given_up else {
            return proves(question, scope, self.setting);
        };
        let budget = self
            .setting
            .budget
            .at_most(self.setting.options.timeout / SHARES);
        proves(
            question,
            scope,
            Setting {
                budget,
                ..self.setting
            },
        )
        .or_else(|OutOfTime| {
            has_given_up.set(true);
            self.setting.budget.check().map(|()| None)
        })
    }

    pub fn equivalent(&self, one: &Parsed, other: &Parsed) -> Judged {
        self.proves_as(self.kind, Question::Equivalent(one.query(), other.query()))
    }

    pub fn contains(&self, outer: &Parsed, inner: &Parsed) -> Judged {
        self.proves_as(
            self.kind,
            Question::Contains {
                outer: outer.query(),
                inner: inner.query(),
            },
        )
    }

    pub fn is_empty(&self, query: Query) -> Judged {
        self.proves_as(self.kind, Question::Satisfiable(query))
    }

    /// Whether a sketched document has answers that `shows` accepts. The first query is sketched.
    pub fn has_example<const N: usize>(
        &self,
        queries: [&Parsed; N],
        goal: Goal,
        shows: impl Fn(&[Answer]) -> bool,
    ) -> bool {
        let typing = Typing::new(self.setting.options);
        let context = self.context.as_ref().map(|context| &context.expr);
        let is_allowed = self.is_foreign || knows_nothing(self.setting);
        let Some((document, node)) = is_allowed
            .then(|| example(&queries[0].expr, goal, context, typing))
            .flatten()
        else {
            return false;
        };
        let mut evaluator = Evaluator::new(&document, self.setting);
        queries[0].expr.walk(&mut |part| {
            if let ExprKind::Variable(name) = &part.kind {
                evaluator.bind(name.as_attribute(typing.namespaces), node);
            }
        });
        let is_placed = context.is_none_or(|context| {
            evaluator
                .contexts(context)
                .is_ok_and(|nodes| nodes.contains(&Item::Node(node)))
        });
        let answers = queries.iter().map(|query| match self.kind {
            Kind::Select => evaluator.select(&query.expr, node).map(Answer::Sequence),
            Kind::Test => evaluator.test(&query.expr, node).map(Answer::Truth),
            Kind::Match => evaluator.matched(&query.expr).map(Answer::Sequence),
        });
        is_placed
            && answers
                .collect::<Result<Vec<_>, _>>()
                .is_ok_and(|answers| shows(&answers))
    }

    /// Whether each part of `new` that may fail meets only nodes that its like met in `old`.
    pub fn exposes_no_error(&self, old: &Parsed, new: &Parsed) -> Judged<bool> {
        if loses_root_guard(&old.expr, &new.expr) {
            return Ok(false);
        }
        let typing = Typing::new(self.setting.options);
        let [before, after] =
            [old, new].map(|version| hazards(&version.expr, &version.text, typing));
        // A relative pattern is tried at every node, which no context says.
        let judge = self.at(
            self.context
                .as_ref()
                .filter(|_| self.kind != Kind::Match)
                .map(|it| it.text.clone()),
            Kind::Select,
        );
        for hazard in after {
            let alike = before
                .iter()
                .filter(|earlier| earlier.cause == hazard.cause);
            let alike: Vec<&str> = alike.map(|earlier| earlier.nodes.as_str()).collect();
            if alike.contains(&hazard.nodes.as_str()) {
                continue;
            }
            // The paths to the hazards would count the positions of the site's focus anew.
            if typing.reads_position(&old.expr) || !judge.covers(&alike, &[&hazard.nodes])? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether two equivalent patterns match every node with the same highest default priority.
    pub fn keeps_priorities(&self, old: &Parsed, new: &Parsed) -> Judged<bool> {
        let [before, after] = [old, new].map(|pattern| {
            let ranked = |branch| {
                (
                    default_priority(branch, self.setting.options.xpath),
                    branch.span.text(&pattern.text),
                )
            };
            branches(&pattern.expr)
                .into_iter()
                .map(ranked)
                .collect::<Vec<_>>()
        });
        let mut levels: Vec<f64> = before
            .iter()
            .chain(&after)
            .map(|&(priority, _)| priority)
            .collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        for &level in levels.iter().skip(1) {
            let [one, other] = [&before, &after].map(|branches| {
                branches
                    .iter()
                    .filter(|&&(priority, _)| priority >= level)
                    .map(|&(_, text)| text)
                    .collect::<Vec<_>>()
            });
            if one != other && !(self.covers(&one, &other)? && self.covers(&other, &one)?) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the union of some paths contains that of others.
    fn covers(&self, outer: &[&str], inner: &[&str]) -> Judged<bool> {
        let [outer, inner] = [outer, inner].map(|paths| self.parse(paths.join(" | "), self.kind));
        match outer.zip(inner) {
            Some((outer, inner)) => Ok(self.contains(&outer, &inner)?.is_some()),
            None => Ok(false),
        }
    }
}
