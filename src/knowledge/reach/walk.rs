//! Runs the rule sets `reach_lattice` and `reach`.

use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use super::Reach;
use super::sorts::{Part, Sorts, bits};
use crate::base::answer::Proof;
use crate::base::name::Namespaces;
use crate::engine::registry::REACH;
use crate::engine::{Bits, Facts, Model, Run, Stop};
use crate::syntax::xpath::ast::{Axis, NodeTest};

ascent::ascent! {
    struct Twin;
    include_source!(crate::engine::registry::source::reach_lattice);
}

fn stays(axis: Axis) -> bool {
    matches!(
        axis,
        Axis::Itself | Axis::DescendantOrSelf | Axis::AncestorOrSelf
    )
}

fn goes_down(axis: Axis) -> bool {
    matches!(
        axis,
        Axis::Child | Axis::Descendant | Axis::DescendantOrSelf
    )
}

fn goes_up(axis: Axis) -> bool {
    matches!(axis, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf)
}

fn goes_on(axis: Axis) -> bool {
    (goes_down(axis) || goes_up(axis)) && !matches!(axis, Axis::Child | Axis::Parent)
}

fn goes_to_attributes(axis: Axis) -> bool {
    matches!(axis, Axis::Attribute | Axis::Namespace)
}

fn goes_sideways(axis: Axis) -> bool {
    matches!(axis, Axis::FollowingSibling | Axis::PrecedingSibling)
}

fn goes_anywhere(axis: Axis) -> bool {
    matches!(axis, Axis::Following | Axis::Preceding)
}

/// The sorts as a column of a relation, of which there is only one.
#[derive(Clone)]
struct SharedSorts(Arc<Sorts>);

impl Deref for SharedSorts {
    type Target = Sorts;

    fn deref(&self) -> &Sorts {
        &self.0
    }
}

impl PartialEq for SharedSorts {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for SharedSorts {}

impl Hash for SharedSorts {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

pub(super) fn land(sorts: &Arc<Sorts>, context: Bits, axis: Axis, passing: Bits) -> Bits {
    let mut twin = Twin::default();
    twin.walk.push((SharedSorts(sorts.clone()), axis, context));
    twin.admitted.push((passing,));
    twin.run();
    twin.landed.pop().unwrap_or_default().0
}

/// A step of a path, with the user's words for it.
#[derive(Clone)]
pub(crate) struct Leg<'a> {
    pub axis: Axis,
    pub test: &'a NodeTest,
    pub text: String,
}

impl Reach<'_> {
    /// Walks by the plain rules. Gives the proof that a step fails, or none if no step does.
    pub fn prove_dead(
        &self,
        legs: &[Leg<'_>],
        namespaces: &Namespaces,
        run: Run<'_>,
    ) -> Result<Option<Option<Proof>>, Stop> {
        let scope = self.grammar.spelling_scope(namespaces);
        let terms = |column: &str, value: u32| match column {
            "Step" => legs[value as usize].text.clone(),
            _ => self.describe(value, &scope),
        };
        let model: Model = REACH.run(&self.facts(legs, namespaces), &terms, run)?;
        Ok(model
            .tuples::<1>("dead_step")
            .first()
            .map(|step| model.proof("dead_step", step, &terms)))
    }

    pub(super) fn facts(&self, legs: &[Leg<'_>], namespaces: &Namespaces) -> Facts {
        let (sorts, mut facts) = (self.sorts, Facts::default());
        for holder in 0..=sorts.document {
            facts.extend(
                "child_sort",
                sorts.children_of(holder).map(|child| [holder, child]),
            );
        }
        facts.extend(
            "attribute_sort",
            (0..sorts.document).map(|element| [element, sorts.sort(element, Part::Attributes)]),
        );
        facts.extend(
            "starts_at",
            bits(&self.members).iter().map(|sort| [0, sort]),
        );
        facts.extend(
            "walk_next",
            (1..legs.len() as u32).map(|next| [next - 1, next]),
        );
        for (step, leg) in (0..).zip(legs) {
            facts.extend(
                "admits",
                self.passing(leg.axis, leg.test, namespaces)
                    .iter()
                    .map(|sort| [step, sort]),
            );
            let moves = [
                ("stays", stays(leg.axis)),
                ("goes_down", goes_down(leg.axis)),
                ("goes_up", goes_up(leg.axis)),
                ("goes_on", goes_on(leg.axis)),
                ("goes_to_attributes", goes_to_attributes(leg.axis)),
                ("goes_sideways", goes_sideways(leg.axis)),
                ("goes_anywhere", goes_anywhere(leg.axis)),
            ];
            for (relation, holds) in moves {
                facts.extend(relation, holds.then_some([step]));
            }
        }
        facts
    }

    fn describe(&self, sort: u32, scope: &Namespaces) -> String {
        let (holder, part) = self.sorts.split(sort);
        let holder = self.holder_name(holder, scope);
        match part {
            Part::Itself => holder,
            Part::Attributes => format!("attributes of {holder}"),
            Part::Text => format!("text in {holder}"),
            Part::Remarks => format!("comments in {holder}"),
        }
    }
}
