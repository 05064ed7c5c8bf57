//! The first rung for "this query has no answer": the step that the schema or the graph forbids.

use std::rc::Rc;

use super::claim::Scope;
use super::logic::lower::Query;
use crate::base::answer::{Decision, Explanation, Proof, Verdict};
use crate::base::options::Kind;
use crate::base::span::{Span, line_and_column};
use crate::engine::registry::REACH;
use crate::knowledge::reach::{ANY_NODE, Leg, Miss, Reach};
use crate::knowledge::setting::Setting;
use crate::syntax::xpath::ast::{
    Axis, Comparator, Comparison, Expr, ExprKind, KindTest, NodeTest, Path, Relation, Step,
    StepKind,
};

/// The verdict `no` with its reason, if some step that the query needs is impossible.
pub(super) fn refute<'a>(
    query: Query<'a>,
    scope: Scope<'a>,
    setting: Setting<'a>,
) -> Option<Decision> {
    let anywhere = Place::start(Reach::anywhere(setting.knowledge).filter(|_| !scope.is_foreign)?);
    let walk = |query: Query<'a>| Walk {
        setting,
        source: query.source,
    };
    let context = match scope.context {
        Some(context) => match walk(context).pattern(context.expr, &anywhere) {
            Ok(matched) => matched.unwrap_or(anywhere),
            Err(dead) => return dead.decision("the context", setting),
        },
        None => anywhere,
    };
    let dead = match scope.kind {
        Kind::Select => walk(query).nodes(query.expr, &context).err(),
        Kind::Test => walk(query).condition(query.expr, &context).err(),
        Kind::Match => walk(query)
            .pattern(
                query.expr,
                &Place::start(Reach::anywhere(setting.knowledge)?),
            )
            .err(),
    };
    dead?.decision("the query", setting)
}

/// Where a walk has got to, and how.
#[derive(Clone)]
struct Place<'a> {
    reach: Reach<'a>,
    start: Reach<'a>,
    /// The steps since `start`. They are kept only if the plain rules will run.
    legs: Rc<Vec<Leg<'a>>>,
}

impl<'a> Place<'a> {
    fn start(reach: Reach<'a>) -> Self {
        Self {
            start: reach.clone(),
            reach,
            legs: Rc::default(),
        }
    }
}

/// Why a part has no answer: one failure for each of its alternatives.
struct Dead<'a>(Vec<Failure<'a>>);

struct Failure<'a> {
    /// The part that fails, with its column.
    part: String,
    miss: Miss,
    /// The walk that ends with the step; absent if it is a value that fails.
    walk: Option<Place<'a>>,
}

impl Dead<'_> {
    fn decision(self, whose: &str, setting: Setting<'_>) -> Option<Decision> {
        let (mut sentences, mut premises) = (Vec::new(), Vec::new());
        for Failure { part, miss, walk } in self.0 {
            sentences.push(format!(
                "{part} of {whose} is impossible: {}",
                miss.to_sentence()
            ));
            match walk.filter(|_| REACH.is_interpreted(setting.run())) {
                Some(walk) => premises.extend(
                    walk.start
                        .prove_dead(&walk.legs, &setting.options.namespaces, setting.run())
                        .ok()??,
                ),
                None => premises.push(Proof::new(miss.message, "given", Vec::new())),
            }
        }
        let reason = sentences.join("\n");
        let explanation = setting.options.explain.then(|| Explanation {
            sentences,
            proof: match premises.len() {
                1 => premises.pop(),
                _ => Some(Proof::new(
                    "every alternative is impossible",
                    "no-alternative",
                    premises,
                )),
            },
            dot: None,
        });
        Some(Decision {
            reason: Some(reason),
            explanation,
            ..Decision::new(Verdict::No)
        })
    }
}

/// The nodes that an expression may give; `None` if they may be anything, in any tree.
type Walked<'a> = Result<Option<Place<'a>>, Dead<'a>>;

struct Walk<'a> {
    setting: Setting<'a>,
    source: &'a str,
}

impl<'a> Walk<'a> {
    fn pattern(&self, expr: &'a Expr, anywhere: &Place<'a>) -> Walked<'a> {
        let matches_document = |step: &Step| {
            matches!(
                step.axis_and_test(),
                Some((_, NodeTest::Kind(KindTest::Document(_))))
            )
        };
        match &expr.unparenthesized().kind {
            ExprKind::Union(chain) => {
                self.alternatives(&chain.operands, |operand| self.pattern(operand, anywhere))
            }
            ExprKind::IntersectExcept(chain) => self.pattern(&chain.operands[0], anywhere),
            // In a pattern these match a node that is no child.
            ExprKind::Path(path)
                if path
                    .steps
                    .first()
                    .is_some_and(|first| matches_document(first) || first.primary().is_some()) =>
            {
                Ok(None)
            }
            _ => self.nodes(expr, anywhere),
        }
    }

    fn nodes(&self, expr: &'a Expr, from: &Place<'a>) -> Walked<'a> {
        match &expr.unparenthesized().kind {
            ExprKind::Path(path) => self.path(path, from),
            ExprKind::Union(chain) | ExprKind::Sequence(chain) => {
                self.alternatives(&chain.operands, |operand| self.nodes(operand, from))
            }
            ExprKind::IntersectExcept(chain) => self.nodes(&chain.operands[0], from),
            _ => Ok(None),
        }
    }

    fn alternatives(
        &self,
        operands: &'a [Expr],
        walk: impl Fn(&'a Expr) -> Walked<'a>,
    ) -> Walked<'a> {
        let (mut failures, mut united) = (Vec::new(), None::<Reach<'a>>);
        for operand in operands {
            match walk(operand) {
                Ok(None) => return Ok(None),
                Ok(Some(Place { reach, .. })) => {
                    united = Some(united.map_or(reach.clone(), |it| it.union(&reach)))
                }
                Err(dead) => failures.extend(dead.0),
            }
        }
        united
            .map(|reach| Some(Place::start(reach)))
            .ok_or(Dead(failures))
    }

    fn path(&self, path: &'a Path, from: &Place<'a>) -> Walked<'a> {
        let root = Reach::document(self.setting.knowledge).filter(|_| path.is_absolute());
        let mut place = root.map_or_else(|| from.clone(), Place::start);
        for step in &path.steps {
            if self.setting.budget.check().is_err() {
                return Ok(None);
            }
            match self.step(step, place)? {
                Some(next) => place = next,
                None => return Ok(None),
            }
            step.predicates
                .iter()
                .try_for_each(|predicate| self.condition(&predicate.expr, &place))?;
        }
        Ok(Some(place))
    }

    fn step(&self, step: &'a Step, mut place: Place<'a>) -> Walked<'a> {
        let before = place.reach.clone();
        if let Some(slashes) = step.separator.filter(|separator| separator.double) {
            self.advance(&mut place, Axis::DescendantOrSelf, &ANY_NODE, slashes.span);
        }
        match (&step.kind, step.axis_and_test()) {
            (StepKind::Primary(primary), _) => return self.nodes(primary, &place),
            (StepKind::Context, _) | (_, None) => {}
            (_, Some((axis, test))) => self.advance(&mut place, axis, test, step.head),
        }
        if place.reach.is_empty() {
            let miss = before.miss(step, &self.setting.options.namespaces);
            return Err(Dead(vec![Failure {
                part: self.name("the step", step.head),
                miss,
                walk: Some(place),
            }]));
        }
        Ok(Some(place))
    }

    fn advance(&self, place: &mut Place<'a>, axis: Axis, test: &'a NodeTest, span: Span) {
        place.reach = place
            .reach
            .step(axis, test, &self.setting.options.namespaces);
        if REACH.is_interpreted(self.setting.run()) {
            let text = format!(
                "{} (column {})",
                span.text(self.source),
                line_and_column(self.source, span.start).1
            );
            Rc::make_mut(&mut place.legs).push(Leg { axis, test, text });
        }
    }

    /// Fails if the expression is never true.
    fn condition(&self, expr: &'a Expr, from: &Place<'a>) -> Result<(), Dead<'a>> {
        let namespaces = &self.setting.options.namespaces;
        match &expr.unparenthesized().kind {
            ExprKind::And(chain) => chain
                .operands
                .iter()
                .try_for_each(|operand| self.condition(operand, from)),
            ExprKind::Or(chain) => self
                .alternatives(&chain.operands, |operand| {
                    self.condition(operand, from).map(|()| None)
                })
                .map(drop),
            ExprKind::Comparison(comparison) => self.comparison(comparison, from),
            ExprKind::Call(call) => {
                match (call.name.standard_function(namespaces), &call.arguments[..]) {
                    (Some("boolean"), [operand]) => self.condition(operand, from),
                    (Some("exists"), [operand]) => self.nodes(operand, from).map(drop),
                    _ => Ok(()),
                }
            }
            _ => self.nodes(expr, from).map(drop),
        }
    }

    /// Only against a literal: in XPath 1.0 an empty node set equals `false()`.
    fn comparison(&self, comparison: &'a Comparison, from: &Place<'a>) -> Result<(), Dead<'a>> {
        let is_equality = matches!(
            comparison.operator,
            Comparator::General(Relation::Equal) | Comparator::Value(Relation::Equal)
        );
        for (side, literal) in [
            (&comparison.left, &comparison.right),
            (&comparison.right, &comparison.left),
        ] {
            if let ExprKind::String(_) | ExprKind::Number(_) = literal.kind
                && let Some(place) = self.nodes(side, from)?
                && let ExprKind::String(value) = &literal.kind
                && is_equality
                && let Some(miss) = place
                    .reach
                    .rejects_value(value, &self.setting.options.namespaces)
            {
                return Err(Dead(vec![Failure {
                    part: self.name("the value", literal.span),
                    miss,
                    walk: None,
                }]));
            }
        }
        Ok(())
    }

    fn name(&self, what: &str, span: Span) -> String {
        format!(
            "{what} `{}` at column {}",
            span.text(self.source),
            line_and_column(self.source, span.start).1
        )
    }
}
