//! What a step that fails may have been meant to say.

use std::collections::BTreeMap;

use super::miss::spell;
use super::passing::Sought;
use super::sorts::bits;
use super::{ANY_NODE, Reach};
use crate::base::name::{Name, Namespaces, unbound_prefix};
use crate::syntax::xpath::ast::{Axis, NodeTest};

/// Levels that a step may have skipped.
const SKIPPED_LEVELS: usize = 2;

/// With more ways than this to fill in the skipped levels, none of them is a near miss.
const SKIPPED_WAYS: usize = 4;

pub(super) struct Near {
    /// The new text of the step.
    pub text: String,
    /// A namespace in it that no prefix of the user's is bound to.
    unbound: Option<String>,
    others: Vec<String>,
}

impl Near {
    pub fn help(&self) -> String {
        let all = [std::slice::from_ref(&self.text), &self.others[..]]
            .concat()
            .join(" or ");
        match &self.unbound {
            Some(uri) => format!("did you mean {all}? No prefix is bound to its namespace, {uri}"),
            None => format!("did you mean {all}?"),
        }
    }
}

/// The candidate that is nearest in spelling, if it is near enough to be a slip.
pub(super) fn closest<'a>(
    written: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    let plain = |text: &str| text.trim().to_lowercase().replace(['-', '_'], "");
    let written = plain(written);
    let tolerated = match written.chars().count() {
        ..3 => 0,
        3..8 => 1,
        _ => 2,
    };
    let distances = candidates.filter_map(|candidate| {
        let other = plain(candidate);
        let may_be_near = other.chars().count().abs_diff(written.chars().count()) <= tolerated;
        may_be_near.then(|| (strsim::osa_distance(&written, &other), candidate))
    });
    distances
        .min()
        .filter(|&(distance, _)| distance <= tolerated)
        .map(|(_, candidate)| candidate)
}

impl<'a> Reach<'a> {
    /// Tries the likeliest slips first: a namespace, an `@`, a level, then the spelling.
    pub(super) fn near_miss(
        &self,
        axis: Axis,
        test: &NodeTest,
        sought: &Sought,
        namespaces: &Namespaces,
    ) -> Option<Near> {
        let local = sought.local.as_deref()?;
        let on_axis = self.names_on(axis, sought.is_attribute);
        let with_local = |names: &mut dyn Iterator<Item = &'a Name>, local: &str| {
            names
                .filter(|name| name.local == local)
                .min_by_key(|name| Some(&name.namespace) != sought.namespace.as_ref())
        };
        let renamed = |axis: Axis, name: &Name| self.step_to(&[], axis, name, namespaces);
        let other_axis = match axis {
            Axis::Child => Some(Axis::Attribute),
            Axis::Attribute => Some(Axis::Child),
            _ => None,
        };
        let other_kind = || {
            let names = self.names_on(other_axis?, axis == Axis::Child);
            Some(renamed(
                other_axis?,
                with_local(&mut names.into_iter(), local)?,
            ))
        };
        let misspelled = || {
            let meant = closest(local, on_axis.iter().map(|name| name.local.as_str()))?;
            Some(renamed(
                axis,
                with_local(&mut on_axis.iter().copied(), meant)?,
            ))
        };
        let misplaced =
            || other_axis.and_then(|_| self.wrong_level(axis, test, sought, namespaces));
        (with_local(&mut on_axis.iter().copied(), local).map(|name| renamed(axis, name)))
            .or_else(other_kind)
            .or_else(misplaced)
            .or_else(misspelled)
    }

    /// The same name, one or two levels further down or one further up.
    fn wrong_level(
        &self,
        axis: Axis,
        test: &NodeTest,
        sought: &Sought,
        namespaces: &Namespaces,
    ) -> Option<Near> {
        let hosts = self.with(&self.passing(axis, test, namespaces));
        let declared = hosts
            .elements()
            .chain(hosts.step(Axis::Parent, &ANY_NODE, namespaces).elements());
        let classes = declared.flat_map(|element| {
            element
                .attributes
                .iter()
                .map(|it| &it.name)
                .chain([&element.name])
        });
        let name = classes
            .filter(|class| sought.may_pass(class))
            .find_map(|class| class.exact())?;
        let mut ways = self.ways_down_to(&hosts);
        if ways.len() > SKIPPED_WAYS {
            return None;
        } else if ways.is_empty() {
            let parents = bits(&self.step(Axis::Parent, &ANY_NODE, namespaces).members);
            let is_sure = !parents.is_empty()
                && parents.is_subset(&self.sorts.above(&bits(&hosts.members), false));
            let mut near = self.step_to(&[], axis, name, namespaces);
            near.text.insert_str(0, "../");
            return is_sure.then_some(near);
        }
        let mut near = self.step_to(&ways.remove(0), axis, name, namespaces);
        near.others = ways
            .iter()
            .map(|way| self.step_to(way, axis, name, namespaces).text)
            .collect();
        Some(near)
    }

    /// The shortest chains of declared elements from here down to a parent of one of `targets`.
    fn ways_down_to(&self, targets: &Self) -> Vec<Vec<&'a Name>> {
        let (sorts, types) = (self.sorts, &self.grammar.types);
        let is_declared = |sort: &u32| {
            types
                .get(*sort as usize)
                .is_none_or(|element| element.name.exact().is_some())
        };
        let declared_targets = sorts.set(bits(&targets.members).iter().filter(is_declared));
        // The first layer holds the targets' parents, the next one their parents.
        let mut layers = vec![sorts.above(&declared_targets, false)];
        while layers.len() <= SKIPPED_LEVELS {
            let mut ways = vec![(Vec::new(), bits(&self.members))];
            for layer in layers.iter().rev() {
                let mut longer = BTreeMap::<Vec<&Name>, Vec<u32>>::new();
                for (way, ends) in &ways {
                    for next in (&sorts.below(ends, false) & layer).iter() {
                        if let Some(name) = types[next as usize].name.exact() {
                            longer
                                .entry([&way[..], &[name]].concat())
                                .or_default()
                                .push(next);
                        }
                    }
                }
                ways = longer
                    .into_iter()
                    .take(SKIPPED_WAYS + 1)
                    .map(|(way, ends)| (way, sorts.set(ends)))
                    .collect();
            }
            if !ways.is_empty() {
                return ways.into_iter().map(|(way, _)| way).collect();
            }
            layers.push(sorts.above(&layers[layers.len() - 1], false));
        }
        Vec::new()
    }

    fn step_to(&self, way: &[&Name], axis: Axis, name: &Name, namespaces: &Namespaces) -> Near {
        let scope = self.grammar.spelling_scope(namespaces);
        let mut text: String = way
            .iter()
            .map(|level| scope.spell(level, false) + "/")
            .collect();
        if !matches!(axis, Axis::Child | Axis::Attribute) {
            text.extend([axis.name(), "::"]);
        }
        text += &spell(name, axis == Axis::Attribute, &scope);
        let is_unbound = |uri: &&String| {
            let is_default = axis != Axis::Attribute && namespaces.uri("") == Some(uri);
            !uri.is_empty()
                && !is_default
                && namespaces.prefix_of(uri).is_none()
                && unbound_prefix(uri).is_none()
        };
        Near {
            text,
            unbound: Some(&name.namespace).filter(is_unbound).cloned(),
            others: Vec::new(),
        }
    }
}
