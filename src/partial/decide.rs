//! The four yes-or-no questions: verdicts, with witnesses and explanations.

use super::containment::{self, Finding};
use super::explain::{self, Roles};
use super::form::Form;
use super::method::{Heuristic, Method};
use super::model::Model;
use super::pattern::{Dim, Fact, Pattern, Target};
use super::witness::{self, Claim, Shown};
use super::world::{Timed, World};
use super::{cases, clusters, search};
use crate::base::answer::{Decision, Explanation, Verdict};
use crate::base::question::Question;

pub(super) fn answer(
    question: &Question<Pattern>,
    method: Method,
    world: World,
) -> Timed<Decision> {
    match question {
        Question::Contains { outer, inner } => contains(
            outer,
            inner,
            ["the outer pattern", "the inner pattern"],
            method,
            world,
        ),
        Question::Equivalent(one, other) => equivalent(
            one,
            other,
            ["the first pattern", "the second pattern"],
            method,
            world,
        ),
        Question::Overlaps(one, other) => overlaps(one, other, world),
        Question::Satisfiable(pattern) => satisfiable(pattern, world),
    }
}

fn contains(
    stated: &Pattern,
    inner: &Pattern,
    roles: Roles,
    method: Method,
    world: World,
) -> Timed<Decision> {
    let outer = &clusters::without_valid(stated, world)?;
    let finding = containment::find(outer, inner, method, world)?;
    let Finding::Counterexample(form, model) = finding else {
        let mut decision = match finding {
            Finding::NotShown(heuristic) => Decision::unknown(not_shown(heuristic, roles, world)),
            _ => Decision::new(Verdict::Yes),
        };
        let explanation = || explain::containment(stated, outer, inner, &finding, roles, world);
        decision.explanation = world.explain.then(explanation);
        return Ok(decision);
    };
    let model = witness::prefer_one_top(model, &form.pattern, world, |inner, world| {
        cases::counterexample(outer, inner, world)
    });
    let claim = Claim {
        answered_by: &[inner],
        missed_by: Some(stated),
    };
    let shown = witness::show(model, &claim, Some(outer), world)?;
    Ok(witnessed(Verdict::No, shown, world, |answer| {
        explain::counterexample(outer, &form.pattern, answer, roles, world)
    }))
}

fn not_shown(heuristic: Heuristic, [outer, inner]: Roles, world: World) -> String {
    let target = match heuristic {
        Heuristic::Precomputed(_) | Heuristic::OnTheFly if world.graph.is_none() => {
            "full form (there is no graph to add to it)".to_owned()
        }
        _ => heuristic.target(),
    };
    format!(
        "{outer} has no homomorphism into {inner}'s {target}; without --method the answer is exact"
    )
}

/// If one direction runs out of time, the other may still refute.
pub(super) fn equivalent(
    one: &Pattern,
    other: &Pattern,
    [first, second]: Roles,
    method: Method,
    world: World,
) -> Timed<Decision> {
    let forth = contains(one, other, [first, second], method, world.share(2));
    if forth.as_ref().is_ok_and(|it| it.verdict == Verdict::No) {
        return forth;
    }
    let back = contains(other, one, [second, first], method, world)?;
    if back.verdict != Verdict::Yes {
        return Ok(back);
    }
    let mut decision = forth.or_else(|_| contains(one, other, [first, second], method, world))?;
    if decision.verdict == Verdict::Yes {
        decision.explanation = (decision.explanation.zip(back.explanation))
            .map(|(forth, back)| explain::both_ways(forth, back, [first, second]));
    }
    Ok(decision)
}

fn satisfiable(pattern: &Pattern, world: World) -> Timed<Decision> {
    let mut form = Form::new(pattern);
    let Some(model) = model_of(&mut form, world)? else {
        let mut decision = Decision::new(Verdict::No);
        decision.explanation = world
            .explain
            .then(|| explain::emptiness(&form, "the pattern", world));
        return Ok(decision);
    };
    shown_by(model, &[pattern], &form.pattern, world)
}

/// Two patterns overlap if they can be satisfied with one element as the answer of both.
fn overlaps(one: &Pattern, other: &Pattern, world: World) -> Timed<Decision> {
    let (ends, other_ends) = (one.ends().1, other.ends().1);
    let mut failures = Vec::new();
    for end in ends.into_iter().filter(|end| other_ends.contains(end)) {
        let mut form = Form::new(&joined(one, other, end));
        if let Some(model) = model_of(&mut form, world)? {
            return shown_by(model, &[one, other], &form.pattern, world);
        }
        failures.extend(world.explain.then_some((end, form)));
    }
    let mut decision = Decision::new(Verdict::No);
    decision.explanation = world
        .explain
        .then(|| explain::no_overlap(one, &failures, world));
    Ok(decision)
}

/// The paths of the second pattern are marked with a prime.
fn joined(one: &Pattern, other: &Pattern, end: Dim) -> Pattern {
    let (mut joined, other) = (one.ending_at(end), other.ending_at(end));
    let offset = joined.paths.len();
    for path in &other.paths {
        joined.add_path(format!("{}'", path.label));
    }
    joined.extend(other.facts().map(|fact| fact.moved(|path| path + offset)));
    joined.add(&Fact::Same(
        end,
        joined.output.path,
        other.output.path + offset,
    ));
    joined
}

/// The search is exact by itself. The rules run first, since a user may have added to them.
fn model_of(form: &mut Form, world: World) -> Timed<Option<Model>> {
    if form.close(world.attempt()) == Ok(false) {
        return Ok(None);
    }
    search::model(&form.pattern, &[], world)
}

fn shown_by(
    model: Model,
    answered_by: &[&Pattern],
    pattern: &Pattern,
    world: World,
) -> Timed<Decision> {
    let model = witness::prefer_one_top(model, pattern, world, |pattern, world| {
        search::model(pattern, &[], world)
    });
    let claim = Claim {
        answered_by,
        missed_by: None,
    };
    let shown = witness::show(model, &claim, None, world)?;
    Ok(witnessed(Verdict::Yes, shown, world, |answer| {
        explain::example(pattern, answer, world)
    }))
}

fn witnessed(
    verdict: Verdict,
    shown: Option<Shown>,
    world: World,
    explain: impl FnOnce(&str) -> Explanation,
) -> Decision {
    let Some(Shown { witness, answer }) = shown else {
        return Decision::unknown("the evaluator did not confirm the witness that was found");
    };
    let mut decision = Decision::witnessed(verdict, witness);
    decision.explanation = world.explain.then(|| explain(&answer));
    decision
}
