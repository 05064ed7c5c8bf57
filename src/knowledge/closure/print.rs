//! The closure as constraints.

use std::collections::BTreeSet;

use super::Closure;
use crate::knowledge::constraint::Constraint;

impl Closure {
    /// Every closed constraint but `a <= a`, in order of form and then of names.
    pub(in crate::knowledge) fn constraints(&self) -> BTreeSet<Constraint> {
        let name = |id: &u32| self.name(*id).clone();
        // A name that a rule calls empty stands here as its own child.
        let from_rules = self.from_rules.iter().map(|(it, _)| it.constraint.clone());
        let mut all: BTreeSet<_> = from_rules
            .filter(|it| matches!(it, Constraint::Child(..)))
            .collect();
        for id in 0..self.len() as u32 {
            let own = || name(&id);
            let others = |ids: &[u32]| ids.iter().map(name).collect::<Vec<_>>().into_iter();
            all.extend(others(self.children(id)).map(|it| Constraint::Child(own(), it)));
            all.extend(others(self.descendants(id)).map(|it| Constraint::Descendant(own(), it)));
            all.extend(others(self.parents(id)).map(|it| Constraint::Parent(it, own())));
            all.extend(others(self.ancestors(id)).map(|it| Constraint::Ancestor(it, own())));
            let wider = others(self.supertypes(id)).filter(|it| it != self.name(id));
            all.extend(wider.map(|it| Constraint::Subtype(own(), it)));
            let is_mutual = |other: &&u32| self.partners(**other).binary_search(&id).is_ok();
            let mutual = self.partners(id).iter().filter(is_mutual).map(name);
            let later = mutual.filter(|it| it > self.name(id));
            all.extend(later.map(|it| Constraint::CoOccurrence(own(), it)));
        }
        all.extend(self.siblings().iter().map(|sibling| Constraint::Sibling {
            parent: name(&sibling.parent),
            present: sibling.present.iter().map(name).collect(),
            required: name(&sibling.required),
        }));
        all
    }
}
