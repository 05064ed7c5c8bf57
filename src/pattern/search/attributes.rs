//! Finding the attributes of an element. No two have the same name.

use super::node::Requests;
use super::universe::{Instance, Label};
use super::{ModelId, Outcome, Refutation, Search};
use crate::base::budget::deeper;
use crate::knowledge::grammar::AttributeUse;
use crate::knowledge::index::Class;
use crate::pattern::logic::formula::{Formula, Move};
use crate::pattern::logic::name_test::Fit;
use crate::xml::NodeKind;

/// An attribute, and the needs that it serves.
struct Slot {
    label: Label,
    needs: Vec<Formula>,
    model: ModelId,
}

impl Search<'_> {
    pub(super) fn attributes(
        &mut self,
        owner: Label,
        requests: &Requests,
    ) -> Outcome<Vec<ModelId>> {
        let owner = self.labels.class(owner);
        let mut slots = Vec::new();
        for (position, declared) in self.universe.attributes(owner).iter().enumerate() {
            let label = declared
                .required
                .then(|| self.declared_label(owner, position));
            let Some(label) = label.flatten() else {
                continue;
            };
            match self.solve(label, &requests.every)? {
                Ok(model) => slots.push(Slot {
                    label,
                    needs: Vec::new(),
                    model,
                }),
                Err(why) => return Ok(Err(self.blame(Move::Attribute, requests, &[], why))),
            }
        }
        let mut needs = Vec::new();
        for &need in &requests.some {
            needs.push((need, self.attribute_labels(owner, &requests.goal(&[need]))));
        }
        needs.sort_by_key(|(_, labels)| labels.len());
        Ok(match self.place(&needs, requests, &mut slots)? {
            Ok(()) => Ok(slots.iter().map(|slot| slot.model).collect()),
            Err(why) => {
                let involved = requests.some.iter().filter(|need| why.core.contains(need));
                let involved: Vec<Formula> = involved.copied().collect();
                Err(self.blame(Move::Attribute, requests, &involved, why))
            }
        })
    }

    /// Gives each need an attribute with one of its labels, backtracking where they clash.
    fn place(
        &mut self,
        needs: &[(Formula, Vec<Label>)],
        requests: &Requests,
        slots: &mut Vec<Slot>,
    ) -> Outcome<()> {
        let Some(((need, labels), rest)) = needs.split_first() else {
            return Ok(Ok(()));
        };
        let mut refutation = Refutation {
            core: vec![*need],
            premises: Vec::new(),
        };
        for &label in labels {
            self.check_budget()?;
            let is_taken = |slot: &Slot| slot.label == label && !self.labels.is_generic(label);
            let before = slots
                .iter()
                .position(is_taken)
                .map(|position| slots.remove(position));
            let mut served = vec![*need];
            served.extend(before.iter().flat_map(|slot| &slot.needs));
            let (failure, is_of_others) = match self.solve(label, &requests.goal(&served))? {
                Err(failure) => (failure, false),
                Ok(model) => {
                    slots.push(Slot {
                        label,
                        needs: served,
                        model,
                    });
                    let Err(failure) = deeper(|| self.place(rest, requests, slots))? else {
                        return Ok(Ok(()));
                    };
                    slots.retain(|slot| !slot.needs.contains(need));
                    let is_of_others = !failure.core.contains(need);
                    (failure, is_of_others)
                }
            };
            slots.extend(before);
            if is_of_others {
                return Ok(Err(failure));
            }
            refutation.absorb(failure);
        }
        Ok(Err(refutation))
    }

    /// The labels to try for an attribute. The first formula of the goal is the need.
    fn attribute_labels(&mut self, owner: Class, goal: &[Formula]) -> Vec<Label> {
        let class = self.universe.index.class_of(NodeKind::Attribute);
        let test = self
            .formulas
            .required_name(goal[0], NodeKind::Attribute)
            .cloned();
        let uses = self.universe.attributes(owner);
        let mut labels = Vec::new();
        for (position, declared) in uses.iter().enumerate() {
            if let Some(name) = declared.name.exact() {
                if !declared.prohibited
                    && test
                        .as_ref()
                        .is_none_or(|test| self.universe.fit(test, name) != Fit::No)
                {
                    labels.extend(self.declared_label(owner, position));
                }
                continue;
            }
            for label in self.instances(class, &declared.name, Some((owner, position)), goal, 1) {
                let comes_first = |other: &AttributeUse| {
                    self.labels
                        .name(label)
                        .is_some_and(|name| other.name.admits(name))
                };
                if !uses[..position].iter().any(comes_first) {
                    labels.push(label);
                }
            }
        }
        labels
    }

    fn declared_label(&mut self, owner: Class, position: usize) -> Option<Label> {
        Some(
            self.labels.of_instance(Instance {
                class: self.universe.index.class_of(NodeKind::Attribute),
                name: self.universe.attributes(owner)[position]
                    .name
                    .exact()?
                    .clone(),
                is_generic: false,
                declared: Some((owner, position)),
            }),
        )
    }
}
