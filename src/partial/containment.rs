//! Containment by each method. The outer pattern has no valid cluster here.

use super::cases::{self, Case};
use super::form::{Form, full_form};
use super::homomorphism::{self, Mapping};
use super::method::{Heuristic, Method};
use super::model::Model;
use super::pattern::{Arrow, Fact, Pattern, Target};
use super::swings::{self, Adjustment};
use super::world::{Timed, World};
use super::{augment, search};
use crate::base::budget::deeper;

pub(super) enum Finding<'a> {
    /// The inner pattern has no answer.
    Empty(Form<'a>),
    Mapped(Form<'a>, Mapping, Heuristic),
    /// The outer pattern maps into each of this many pieces, which are called so.
    EachPiece(usize, &'static str),
    Cases(Form<'a>, Vec<Case>),
    /// A model of the form that shows the answer to be no.
    Counterexample(Form<'a>, Model),
    NotShown(Heuristic),
}

pub(super) fn find<'a>(
    outer: &Pattern,
    inner: &Pattern,
    method: Method,
    world: World<'a>,
) -> Timed<Finding<'a>> {
    let mut form = Form::new(inner);
    let (pieces, called) = match method {
        Method::Heuristic(heuristic) => {
            let finding = attempt(outer, &mut form, heuristic, world)?;
            return Ok(finding.unwrap_or(Finding::NotShown(heuristic)));
        }
        Method::Automatic => match cheap_attempts(outer, &mut form, world) {
            Some(finding) => return Ok(finding),
            None => (None, ""),
        },
        Method::Cases => (None, ""),
        Method::DimensionTrees if world.graph.is_some() => {
            (each_tree(outer, inner, world)?, "dimension tree")
        }
        Method::Components | Method::DimensionTrees => (
            each_tree(outer, inner, world.absolute())?,
            "component tree pattern",
        ),
        Method::ComponentPatterns => (each_component(outer, inner, world)?, "component pattern"),
    };
    if let Some(count) = pieces {
        return Ok(Finding::EachPiece(count, called));
    }
    // A piece with no homomorphism is no document yet, so the witness comes from the cases.
    Ok(match cases::split_by_end(outer, &form.pattern, world)? {
        Err(model) => Finding::Counterexample(form, model),
        Ok(cases) if cases.iter().all(|it| matches!(it, Case::Impossible)) => Finding::Empty(form),
        Ok(cases) => Finding::Cases(form, cases),
    })
}

/// One that runs out of its time just fails. What the form gains helps the exact test.
fn cheap_attempts<'a>(
    outer: &Pattern,
    form: &mut Form<'a>,
    world: World<'a>,
) -> Option<Finding<'a>> {
    if let Ok(Some(mapping)) = homomorphism::find(outer, &form.pattern, world.attempt().budget) {
        return Some(Finding::Mapped(form.clone(), mapping, Heuristic::FullForm));
    }
    if let Some(finding) = attempt(outer, form, Heuristic::FullForm, world.attempt()).ok()? {
        return Some(finding);
    }
    let heuristic = match world.graph {
        Some(_) => Heuristic::OnTheFly,
        None => Heuristic::Adjustment,
    };
    attempt(outer, form, heuristic, world.attempt()).ok()?
}

fn attempt<'a>(
    outer: &Pattern,
    form: &mut Form<'a>,
    heuristic: Heuristic,
    world: World<'a>,
) -> Timed<Option<Finding<'a>>> {
    let has_model = match (heuristic, world.graph) {
        (Heuristic::Precomputed(rules), Some(graph)) => {
            augment::precomputed(form, rules, graph, world)?
        }
        (Heuristic::OnTheFly, Some(_)) => {
            form.complete(world.absolute())? && augment::on_the_fly(form, world)?
        }
        _ => form.complete(world.absolute())?,
    };
    if !has_model {
        return Ok(Some(Finding::Empty(form.clone())));
    }
    let mapped = |form: &Form<'a>| -> Timed<_> {
        let mapping = homomorphism::find(outer, &form.pattern, world.budget)?;
        Ok(mapping.map(|mapping| Finding::Mapped(form.clone(), mapping, heuristic)))
    };
    let rounds = match heuristic {
        Heuristic::Adjustment => 1,
        Heuristic::CompleteAdjustment => usize::MAX,
        _ => 0,
    };
    let mut finding = mapped(form)?;
    let mut adjustment = Adjustment::new(form.clone());
    for _ in 0..rounds {
        if finding.is_some() || !adjustment.add_virtual_paths(world)? {
            break;
        }
        // The full form of the adjustment is dear, and often not needed.
        finding = mapped(&adjustment.form)?;
        if finding.is_none() && adjustment.form.complete(world.absolute())? {
            finding = mapped(&adjustment.form)?;
        }
    }
    Ok(finding)
}

/// Whether the theorem of class C applies, so that the lack of a homomorphism is the reason for no.
pub(super) fn homomorphism_decides(outer: &Pattern, inner: &Pattern, world: World) -> Timed<bool> {
    let is_plain = |it: &Pattern| it.output.node.is_some() && it.values.iter().all(Option::is_none);
    if world.graph.is_some() || !is_plain(outer) || !is_plain(inner) {
        return Ok(false);
    }
    full_form(inner, world)?.map_or(Ok(false), |form| swings::is_in_class_c(&form, world))
}

/// The number of trees, if the outer pattern maps into each.
fn each_tree(outer: &Pattern, inner: &Pattern, world: World) -> Timed<Option<usize>> {
    let mut count = 0;
    let holds = search::all_models(inner, world, &mut |tree| {
        count += 1;
        Ok(homomorphism::find(outer, tree, world.budget)?.is_some())
    })?;
    Ok(holds.then_some(count))
}

/// The number of component patterns, if the outer pattern maps into each.
fn each_component(outer: &Pattern, inner: &Pattern, world: World) -> Timed<Option<usize>> {
    let Some(form) = full_form(inner, world)? else {
        return Ok(Some(0));
    };
    let parts: Vec<_> = match (form.output.node, unordered_shared_nodes(&form)) {
        (None, _) => (form.ends().1.into_iter().map(|end| form.ending_at(end))).collect(),
        (_, Some((path, arrow))) => {
            let ordered = |arrow| {
                let mut part = form.clone();
                part.add(&Fact::Arrow(path, arrow));
                part
            };
            vec![
                ordered(arrow),
                ordered(Arrow::below(arrow.lower, arrow.upper)),
            ]
        }
        (_, None) => return Ok(homomorphism::find(outer, &form, world.budget)?.map(|_| 1)),
    };
    let mut count = 0;
    for part in parts {
        match deeper(|| each_component(outer, &part, world))? {
            Some(components) => count += components,
            None => return Ok(None),
        }
    }
    Ok(Some(count))
}

fn unordered_shared_nodes(form: &Pattern) -> Option<(usize, Arrow)> {
    let classes = form.classes();
    form.paths.iter().enumerate().find_map(|(index, path)| {
        let shared = (path.dims()).filter(|dim| classes[&path.nodes[dim]].1.len() > 1);
        let mut pairs =
            (shared.clone()).flat_map(|one| shared.clone().map(move |other| (one, other)));
        let (one, other) = pairs.find(|&(one, other)| one < other && !path.orders(one, other))?;
        Some((index, Arrow::below(one, other)))
    })
}
