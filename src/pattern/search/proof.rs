//! The lemmas of a failed search, as a proof in the user's terms.

use rustc_hash::FxHashSet;

use super::lemmas::{Cause, LemmaId};
use super::universe::Label;
use super::{Refutation, Search};
use crate::base::answer::Proof;
use crate::base::name::Namespaces;
use crate::pattern::logic::spell::{kind_test, spell};
use crate::xml::NodeKind;

/// A proof shows this many lemmas, and this many levels of them; the rest are named as left out.
const MOST_LEMMAS: usize = 2_000;
const MOST_LEVELS: usize = 50;

impl Search<'_> {
    pub fn proof(
        &mut self,
        claim: String,
        refutation: &Refutation,
        namespaces: &Namespaces,
    ) -> Proof {
        let mut shown = FxHashSet::default();
        let lemmas = refutation.premises.iter();
        let premises = lemmas.map(|&id| self.lemma_proof(id, 0, &mut shown, namespaces));
        Proof::new(claim, "search-no-document", premises.collect())
    }

    fn lemma_proof(
        &mut self,
        id: LemmaId,
        level: usize,
        shown: &mut FxHashSet<LemmaId>,
        namespaces: &Namespaces,
    ) -> Proof {
        let lemma = self.lemmas.get(id);
        let (label, cause, lemmas) = (lemma.label, lemma.cause, lemma.premises.clone());
        let conditions = lemma
            .formulas
            .iter()
            .map(|&formula| spell(self.formulas, formula, namespaces));
        let conditions: Vec<String> = conditions.collect();
        let node = self.describe(label, namespaces);
        let fact = match conditions.is_empty() {
            true => format!("there is no {node}"),
            false => format!("no {node} satisfies {}", conditions.join(" and ")),
        };
        let rule = match cause {
            Cause::Hypothesis => {
                return Proof::new(
                    fact + ", below the lowest one that does",
                    "search-induction",
                    Vec::new(),
                );
            }
            _ if shown.contains(&id) => return Proof::new(fact, "search-shown-above", Vec::new()),
            _ if shown.len() > MOST_LEMMAS || level > MOST_LEVELS => {
                return Proof::new(fact, "search-left-out", Vec::new());
            }
            Cause::Cases => "search-cases",
            Cause::Values => "search-values",
            Cause::Attributes => "search-attributes",
            Cause::Children => "search-children",
            Cause::Elsewhere => "search-opaque",
        };
        shown.insert(id);
        let premises = lemmas
            .into_iter()
            .map(|id| self.lemma_proof(id, level + 1, shown, namespaces));
        let mut premises: Vec<Proof> = premises.collect();
        if cause == Cause::Cases && self.universe.is_constrained() {
            let stated = self
                .obligations(label)
                .into_iter()
                .map(|(_, stated)| stated);
            let given = stated.map(|stated| {
                format!(
                    "the constraint `{}` ({})",
                    stated.constraint.spell(namespaces),
                    stated.origin
                )
            });
            premises.extend(given.map(|fact| Proof::new(fact, "given", Vec::new())));
        }
        Proof::new(fact, rule, premises)
    }

    fn describe(&self, label: Label, namespaces: &Namespaces) -> String {
        match (self.labels.kind(label), self.labels.name(label)) {
            (NodeKind::Element, _) if self.labels.is_generic(label) => {
                "element of another name".into()
            }
            (NodeKind::Attribute, _) if self.labels.is_generic(label) => {
                "attribute of another name".into()
            }
            (NodeKind::Element, Some(name)) => format!("`{}`", namespaces.spell(name, false)),
            (NodeKind::Attribute, Some(name)) => format!("`@{}`", namespaces.spell(name, true)),
            (kind, _) => kind_test(kind).into(),
        }
    }
}
