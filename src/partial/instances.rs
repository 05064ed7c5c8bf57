//! The instances of R1, R2 and R3: extracted once for each graph, and stored without overlap.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::form::Form;
use super::pattern::{Arrow, Axis, Dim, Fact, Pattern, ROOT};
use super::search;
use super::world::{Timed, World};
use crate::knowledge::dimensions::{Dimensions, Instance, Instances, Premise};

/// All that the routes of each premise have in common, with `^ => a` for a node.
type Conclusions = FxHashMap<Premise, BTreeSet<Arrow>>;

/// Fills the graph's tables for the first `rules` rules.
pub(super) fn precompute(rules: usize, graph: &Dimensions, world: World) -> Timed<()> {
    let dims: Vec<_> = (1..graph.names.len() as Dim)
        .filter(|&it| graph.has(it))
        .collect();
    let mut conclusions = Conclusions::default();
    let mut premises: [Vec<Premise>; 3] = Default::default();
    let mut never_with = vec![graph.set([]); if rules > 1 { graph.names.len() } else { 0 }];
    for &dim in &dims {
        premises[0].push(Premise::Node(dim));
        conclusions.extend(extract(Premise::Node(dim), world)?.map(|it| (Premise::Node(dim), it)));
    }
    for (index, &one) in dims.iter().enumerate().filter(|_| rules > 1) {
        for &other in &dims[index + 1..] {
            let mut common: Option<BTreeSet<_>> = None;
            for order in [Premise::Order(one, other), Premise::Order(other, one)] {
                if let Some(conclusion) = extract(order, world)? {
                    common = Some(common.map_or(conclusion.clone(), |it| &it & &conclusion));
                    premises[2].push(order);
                    conclusions.insert(order, conclusion);
                }
            }
            if let Some(common) = common {
                premises[1].push(Premise::Pair(one, other));
                conclusions.insert(Premise::Pair(one, other), common);
            } else {
                never_with[one as usize].insert(other as usize);
            }
        }
    }
    // R2 is made from R3's conclusions, so whoever pays for one gets both.
    let made = if rules > 1 { 3 } else { 1 };
    for (rule, premises) in premises.iter().enumerate().take(made) {
        let mut table = Instances::default();
        for &premise in premises {
            world.budget.check()?;
            let conclusion = contracted(premise, &conclusions);
            (table.stored).extend((!conclusion.is_empty()).then_some(Instance {
                premise,
                conclusion,
            }));
        }
        if rule == 1 {
            table.never_with = std::mem::take(&mut never_with);
        }
        graph.instances[rule].get_or_init(|| table);
    }
    Ok(())
}

/// `None` if no route meets the premise.
fn extract(premise: Premise, world: World) -> Timed<Option<BTreeSet<Arrow>>> {
    let stated = Pattern::of_path(premise_arrows(premise).map(|it| Fact::Arrow(0, it)));
    if search::model(&stated, &[], world)?.is_none() {
        return Ok(None);
    }
    let mut form = Form::new(&stated);
    let is_possible = form.complete(world)?;
    let path = &form.pattern.paths[0];
    let nodes = path.dims().map(|dim| Arrow::below(ROOT, dim));
    Ok(is_possible.then(|| nodes.chain(path.arrows.iter().copied()).collect()))
}

/// The shared storage: a conclusion without what other instances restore.
///
/// Those of earlier rules are the vertical sharing, those of the same rule the horizontal one.
/// Only instances that are smaller, or as large and of an earlier rule, may stand in, so that no
/// two wait for each other.
fn contracted(premise: Premise, conclusions: &Conclusions) -> Vec<Arrow> {
    let Some(whole) = conclusions.get(&premise) else {
        return Vec::new();
    };
    let rank = (whole.len(), rule_of(premise));
    let mut others: Vec<_> = (premises_within(whole).into_iter())
        .filter_map(|other| Some((other, conclusions.get(&other)?)))
        .filter(|(other, _)| rule_of(*other) <= rule_of(premise))
        .filter(|(other, conclusion)| (conclusion.len(), rule_of(*other)) < rank)
        .collect();
    others.sort_by_key(|(_, conclusion)| Reverse(conclusion.len()));
    let mut restored: BTreeSet<_> = premise_arrows(premise).collect();
    let mut stored = Vec::new();
    for (other, conclusion) in others {
        if !conclusion.is_subset(&restored) {
            stored.extend(premise_arrows(other).filter(|it| !restored.contains(it)));
            restored.extend(conclusion);
        }
    }
    let closed = Pattern::of_path(whole.iter().map(|&it| Fact::Arrow(0, it)));
    let essential = closed.paths[0].essential_arrows();
    let nodes = closed.paths[0].dims().map(|dim| Arrow::below(ROOT, dim));
    stored.extend(essential.chain(nodes).filter(|it| !restored.contains(it)));
    stored.sort_unstable();
    stored.dedup();
    stored
}

fn premises_within(conclusion: &BTreeSet<Arrow>) -> Vec<Premise> {
    let descendants = conclusion.iter().filter(|it| it.axis == Axis::Descendant);
    let (nodes, orders): (Vec<&Arrow>, Vec<&Arrow>) = descendants.partition(|it| it.upper == ROOT);
    let pairs = nodes.iter().enumerate().flat_map(|(index, one)| {
        (nodes[index + 1..].iter()).map(|other| Premise::Pair(one.lower, other.lower))
    });
    (nodes.iter().map(|node| Premise::Node(node.lower)))
        .chain(pairs)
        .chain(orders.iter().map(|it| Premise::Order(it.upper, it.lower)))
        .collect()
}

fn rule_of(premise: Premise) -> u8 {
    match premise {
        Premise::Node(_) => 1,
        Premise::Pair(..) => 2,
        Premise::Order(..) => 3,
    }
}

pub(super) fn premise_dims(premise: Premise) -> impl Iterator<Item = Dim> {
    match premise {
        Premise::Node(dim) => [dim, dim].into_iter().take(1),
        Premise::Pair(one, other) | Premise::Order(one, other) => [one, other].into_iter().take(2),
    }
}

fn premise_arrows(premise: Premise) -> impl Iterator<Item = Arrow> {
    let order = match premise {
        Premise::Order(upper, lower) => Some(Arrow::below(upper, lower)),
        _ => None,
    };
    (premise_dims(premise).map(|dim| Arrow::below(ROOT, dim))).chain(order)
}
