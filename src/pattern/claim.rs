//! A question as one formula, which holds at the context node of any witness.

use super::logic::formula::{Flag, Formula, Formulas};
use super::logic::lower::{Focus, Lowering, Query};
use super::logic::route::Route;
use super::search::universe::Universe;
use super::typing::{Type, Typing};
use crate::base::options::{Kind, Options};
use crate::base::question::Question;
use crate::knowledge::setting::Setting;

/// Where the queries of a question stand.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scope<'a> {
    pub kind: Kind,
    /// A pattern or a path that the context node matches.
    pub context: Option<Query<'a>>,
    /// The context node may be in a tree of which nothing is known, even that it is a document.
    pub is_foreign: bool,
}

/// That a witness exists.
pub(crate) struct Claim<'a> {
    pub formulas: Formulas,
    pub formula: Formula,
    pub universe: Universe<'a>,
    /// A witness may differ from the other answer in order alone, which the formula cannot see.
    pub misses_order: bool,
}

impl<'a> Claim<'a> {
    pub fn new(question: Question<Query<'a>>, scope: Scope<'a>, setting: Setting<'a>) -> Self {
        let universe = if scope.is_foreign {
            Universe::of(setting.knowledge).foreign()
        } else {
            Universe::of(setting.knowledge)
        };
        let mut lowering = Lowering::new(setting.options, universe.constraints, universe.is_rooted);
        let types = question.map(|query| Typing::new(setting.options).type_of(query.expr));
        let are_booleans =
            scope.kind == Kind::Select && types.queries().all(|of| of == Type::Boolean);
        let formula = if scope.kind == Kind::Test || are_booleans {
            let truths = question.map(|query| lowering.of(query).test(query.expr, Focus::Top));
            about_truths(&mut lowering.formulas, truths, are_booleans)
        } else {
            let routes = question.map(|query| match scope.kind {
                Kind::Match => lowering.of(query).matches(query.expr),
                _ => lowering.of(query).route(query.expr, Focus::Top),
            });
            about_routes(&mut lowering, routes)
        };
        let formula = placed(&mut lowering, formula, scope);
        Self {
            formulas: lowering.formulas,
            formula,
            universe,
            misses_order: scope.kind == Kind::Select
                && !are_booleans
                && may_differ_in_order(question, setting.options),
        }
    }
}

fn may_differ_in_order(question: Question<Query<'_>>, options: &Options) -> bool {
    let Question::Equivalent(one, other) = question else {
        return false;
    };
    let is_set = |query: Query<'_>| Typing::new(options).type_of(query.expr) == Type::NodeSet;
    !(is_set(one) && is_set(other))
        && one.expr.key(&options.namespaces) != other.expr.key(&options.namespaces)
}

/// With `are_values`, the answers are the booleans themselves, so `false` is one too.
fn about_truths(formulas: &mut Formulas, question: Question<Formula>, are_values: bool) -> Formula {
    match (question, are_values) {
        (Question::Equivalent(one, other), _) => formulas.differ(one, other),
        (Question::Contains { outer, inner }, true) => formulas.differ(outer, inner),
        (Question::Contains { outer, inner }, false) => formulas.and(inner, !outer),
        (Question::Overlaps(one, other), true) => !formulas.differ(one, other),
        (Question::Overlaps(one, other), false) => formulas.and(one, other),
        (Question::Satisfiable(_), true) => Formula::TRUE,
        (Question::Satisfiable(truth), false) => truth,
    }
}

fn about_routes(lowering: &mut Lowering<'_>, question: Question<Route>) -> Formula {
    match &question {
        Question::Overlaps(one, other) => lowering.meeting(one, other),
        Question::Satisfiable(route) => lowering.formulas.reaches(&route.legs, Formula::TRUE),
        // If any set of marked nodes tells the queries apart, one node does.
        Question::Contains { .. } | Question::Equivalent(..) => {
            let formulas = &mut lowering.formulas;
            let answer = formulas.flag(Flag::Answer);
            let truths = question.map(|route| formulas.reaches(&route.legs, answer));
            about_truths(formulas, truths, false)
        }
    }
}

/// The formula at the context node, wherever the scope lets that be.
fn placed<'a>(lowering: &mut Lowering<'a>, formula: Formula, scope: Scope<'a>) -> Formula {
    let is_context = lowering.is_context();
    let here = lowering.formulas.and(formula, is_context);
    if let Some(context) = scope.context.filter(|_| scope.kind != Kind::Match) {
        let route = lowering.of(context).contexts(context.expr);
        return lowering.formulas.reaches(&route.legs, here);
    }
    here
}
