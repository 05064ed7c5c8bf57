//! Builds the models of a pattern from the root down.
//!
//! Paths that share a node which is not yet placed must all go on through the same element. They
//! form a group, and the groups below an element are independent of each other.

mod builder;
mod greedy;
mod routes;

use super::model::Model;
use super::pattern::{Fact, Pattern};
use super::world::{Timed, World};
use crate::base::budget::deeper;
use builder::{Builder, Group};

/// A model in which none of the `denied` facts holds, if there is one.
///
/// A denied fact speaks of nodes that the pattern has, apart from `On` and an arrow's upper end.
/// The search is polynomial without a graph.
pub(super) fn model(pattern: &Pattern, denied: &[Fact], world: World) -> Timed<Option<Model>> {
    first(Builder::new(pattern, denied, world))
}

/// A model that makes the opposite choices to [`model`] where it can.
pub(super) fn other_model(pattern: &Pattern, world: World) -> Timed<Option<Model>> {
    let mut builder = Builder::new(pattern, &[], world);
    builder.is_reversed = true;
    first(builder)
}

fn first(builder: Builder) -> Timed<Option<Model>> {
    match builder.world.graph {
        None => greedy::first(builder),
        Some(graph) => routes::first(builder, graph),
    }
}

/// Whether `accepts` holds for every component pattern or, with a graph, every dimension tree.
pub(super) fn all_models(
    pattern: &Pattern,
    world: World,
    accepts: &mut dyn FnMut(&Model) -> Timed<bool>,
) -> Timed<bool> {
    if model(pattern, &[], world)?.is_none() {
        return Ok(true);
    }
    let mut builder = Builder::new(pattern, &[], world);
    let mut agenda = builder.start();
    all_completions(&mut builder, &mut agenda, accepts)
}

fn all_completions(
    builder: &mut Builder,
    agenda: &mut Vec<Group>,
    accepts: &mut dyn FnMut(&Model) -> Timed<bool>,
) -> Timed<bool> {
    builder.world.budget.check()?;
    let Some(group) = agenda.pop() else {
        return accepts(&builder.model);
    };
    let (waiting, built) = (agenda.len(), builder.model.elements.len());
    let options = match builder.world.graph {
        None => builder.options(&group),
        Some(graph) => routes::promising(builder, &group, graph),
    };
    for dim in options {
        agenda.extend(builder.place(&group, dim));
        if !deeper(|| all_completions(builder, agenda, accepts))? {
            return Ok(false);
        }
        agenda.truncate(waiting);
        builder.model.elements.truncate(built);
    }
    agenda.push(group);
    Ok(true)
}
