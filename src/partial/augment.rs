//! Augmentation: adds to each path what all its routes through the graph have in common.

use super::form::Form;
use super::instances::{precompute, premise_dims};
use super::pattern::Path;
use super::rules::Ground;
use super::world::{Timed, World};
use crate::knowledge::dimensions::{Dimensions, Instance};

/// The on-the-fly heuristic, whose premise is a whole path. False if there is no model.
pub(super) fn on_the_fly(form: &mut Form, world: World) -> Timed<bool> {
    let mut settled = vec![Path::default(); form.pattern.paths.len()];
    loop {
        let mut changed = false;
        for (path, settled) in settled.iter_mut().enumerate() {
            let now = &form.pattern.paths[path];
            if now.arrows == settled.arrows && now.dims().eq(settled.dims()) {
                continue;
            }
            let mut alone = Form::new(&form.pattern.part(&[path]));
            if !alone.complete(world)? {
                return Ok(false);
            }
            *settled = alone.pattern.paths[0].clone();
            for fact in alone.pattern.facts() {
                changed |= form.assume(fact.moved(|_| path), Ground::Routes);
            }
        }
        if !changed {
            return Ok(true);
        }
        if !form.complete(world.absolute())? {
            return Ok(false);
        }
    }
}

/// H1, H2 or H3: the instances of the first `rules` rules. False if there is no model.
pub(super) fn precomputed<'a>(
    form: &mut Form<'a>,
    rules: usize,
    graph: &'a Dimensions,
    world: World,
) -> Timed<bool> {
    if graph.instances[rules - 1].get().is_none() {
        precompute(rules, graph, world)?;
    }
    let tables: Vec<_> = (graph.instances[..rules].iter())
        .filter_map(|it| it.get())
        .collect();
    let names = graph.set(form.pattern.nodes().map(|(_, dim, _)| dim));
    let in_reach = graph.sources(names, &graph.set([]));
    let may_apply =
        |it: &&Instance| premise_dims(it.premise).all(|dim| in_reach.contains(dim as usize));
    let instances = tables.iter().flat_map(|table| &table.stored);
    form.use_instances(instances.filter(may_apply).collect());
    let has_route = |path: &Path| {
        let dims = graph.set(path.dims());
        let mut never_with = tables.iter().flat_map(|table| {
            path.dims()
                .filter_map(|dim| table.never_with.get(dim as usize))
        });
        path.dims().all(|dim| graph.has(dim)) && never_with.all(|it| it.is_disjoint(&dims))
    };
    Ok(form.complete(world.absolute())? && form.pattern.paths.iter().all(has_route))
}
