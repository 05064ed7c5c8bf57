//! What follows if every edge of the graph occurs: valid clusters, which every document has.

use super::homomorphism;
use super::model::{Element, Model};
use super::pattern::{Axis, Dim, Output, Pattern};
use super::world::{Timed, World};
use crate::knowledge::dimensions::Dimensions;

/// The pattern without its valid clusters, other than that of the output.
pub(super) fn without_valid(pattern: &Pattern, world: World) -> Timed<Pattern> {
    let Some(graph) = world.graph.filter(|_| world.is_exact) else {
        return Ok(pattern.clone());
    };
    let mut valid = Vec::new();
    for cluster in side_clusters(pattern) {
        if cover(graph, Some(&pattern.part(&cluster)), world)?.is_none() {
            valid.extend(cluster);
        }
    }
    Ok(pattern.filtered(|path, _, _| !valid.contains(&path)))
}

/// The clusters that do not hold the output.
pub(super) fn side_clusters(pattern: &Pattern) -> Vec<Vec<usize>> {
    let mut clusters = pattern.clusters();
    clusters.retain(|cluster| !cluster.contains(&pattern.output.path));
    clusters
}

/// Adds routes to a model until it has every edge, keeping its answer from being one of `outer`.
///
/// `outer` has no valid cluster. A cluster lies below one top element, so separate routes cannot
/// help the one with the output, and they can be chosen so as not to help another.
pub(super) fn add_missing_edges(
    model: &mut Model,
    outer: Option<&Pattern>,
    world: World,
) -> Timed<()> {
    let Some(graph) = world.graph.filter(|_| world.is_exact) else {
        return Ok(());
    };
    let mut missing = None;
    for outer in outer.iter() {
        for cluster in side_clusters(outer).iter().map(|it| outer.part(it)) {
            if missing.is_none() && !homomorphism::embeds(&cluster, model, world.budget)? {
                missing = Some(cluster);
            }
        }
    }
    let mut routes = cover(graph, missing.as_ref(), world)?.unwrap_or_default();
    routes.sort_by_key(|route| std::cmp::Reverse(route.len()));
    let mut present = vec![graph.set([]); graph.names.len()];
    let mut counted = 1;
    for route in routes {
        for Element { parent, dim, .. } in &model.elements[counted..] {
            present[model.elements[*parent].dim as usize].insert(*dim as usize);
        }
        counted = model.elements.len();
        let parent = route.iter().rev().nth(1).map_or(0, |&dim| dim as usize);
        if route
            .last()
            .is_some_and(|&last| !present[parent].contains(last as usize))
        {
            add_route(model, &route);
        }
    }
    Ok(())
}

/// For each edge, a route that ends with it and does not hold `avoided`. `None` if that is valid.
fn cover(
    graph: &Dimensions,
    avoided: Option<&Pattern>,
    world: World,
) -> Timed<Option<Vec<Vec<Dim>>>> {
    let mut routes = Vec::new();
    for edge in graph.edges() {
        match route_avoiding(graph, edge, avoided, world)? {
            Some(route) => routes.push(route),
            None => return Ok(None),
        }
    }
    Ok(Some(routes))
}

/// Names that all routes to an edge have come in one order. So if some route escapes the cluster,
/// a shortest one does, or one that goes around one of its names or one of its child arrows.
fn route_avoiding(
    graph: &Dimensions,
    (parent, child): (Dim, Dim),
    cluster: Option<&Pattern>,
    world: World,
) -> Timed<Option<Vec<Dim>>> {
    let paths = || cluster.iter().flat_map(|cluster| &cluster.paths);
    let names = paths().flat_map(|path| path.dims()).map(|dim| (None, dim));
    let edges = (paths().flat_map(|path| &path.arrows))
        .filter(|arrow| arrow.axis == Axis::Child)
        .map(|arrow| (Some(arrow.upper), arrow.lower));
    for (from, to) in [(None, child)].into_iter().chain(names).chain(edges) {
        world.budget.check()?;
        let allowed =
            |upper, lower| lower != child && (lower != to || from.is_some_and(|it| it != upper));
        let Some(mut route) = graph.shortest_route(parent, allowed) else {
            continue;
        };
        route.push(child);
        let mut alone = Model::new(1, Output::default());
        alone.path_ends[0] = add_route(&mut alone, &route);
        match cluster {
            Some(cluster) if homomorphism::embeds(cluster, &alone, world.budget)? => {}
            _ => return Ok(Some(route)),
        }
    }
    Ok(None)
}

/// Returns the route's last element.
fn add_route(model: &mut Model, route: &[Dim]) -> usize {
    route.iter().fold(0, |parent, &dim| {
        model.elements.push(Element {
            parent,
            axis: Axis::Child,
            dim,
            values: None,
        });
        model.elements.len() - 1
    })
}
