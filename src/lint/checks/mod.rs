//! The checks, one in each file, and the order in which they look at an expression.

mod ambiguous_templates;
mod constant_test;
mod dead_path;
mod redundancy;
mod redundant_branch;
mod redundant_navigation;
mod redundant_predicate;
mod shadowed_rule;
mod syntax_error;
mod unbound_prefix;
mod user_defined;

use std::sync::OnceLock;

use rayon::prelude::*;

use super::analysis::{Asker, Focus, Ranking, Survey, World};
use super::find::{Site, SiteId, Unit};
use super::finding::{Check, Finding};
use crate::base::budget::with_stack_for;
use crate::next::Collapsed;

pub(crate) static CHECKS: [Check; 9] = [
    syntax_error::CHECK,
    unbound_prefix::CHECK,
    shadowed_rule::CHECK,
    dead_path::CHECK,
    constant_test::CHECK,
    redundant_predicate::CHECK,
    redundant_branch::CHECK,
    redundant_navigation::CHECK,
    ambiguous_templates::CHECK,
];

/// One stylesheet with its includes and imports, one Schematron schema, or one XQuery module.
pub(crate) struct Program<'a> {
    pub units: &'a [&'a Unit],
    /// By unit and site. A library's units have none.
    pub surveys: &'a [Vec<Survey<'a>>],
    /// None if ranking the rules ran out of time.
    pub ranking: Option<&'a Ranking<'a>>,
    pub asker: &'a Asker<'a>,
    /// Those of an XQuery module, found on first use.
    pub collapses: OnceLock<Vec<Collapsed>>,
}

/// One expression, as a check sees it.
#[derive(Clone, Copy)]
struct Subject<'a> {
    program: &'a Program<'a>,
    id: (usize, SiteId),
    site: &'a Site,
    survey: &'a Survey<'a>,
    asker: &'a Asker<'a>,
}

impl Program<'_> {
    pub fn check(&self) -> Vec<Finding> {
        let surveys = self.surveys.iter().enumerate();
        let ids: Vec<_> = surveys
            .flat_map(|(unit, surveys)| (0..surveys.len()).map(move |site| (unit, site)))
            .collect();
        let subjects = ids.into_par_iter().filter_map(|id| self.subject(id));
        let mut findings: Vec<_> = subjects
            .flat_map_iter(|it| with_stack_for(it.site.text().len(), || it.check()))
            .collect();
        let wants = |check: &Check| self.asker.profile.selects(check);
        let shadowed = match wants(&shadowed_rule::CHECK) {
            true => shadowed_rule::check(self),
            false => Vec::new(),
        };
        if wants(&ambiguous_templates::CHECK) {
            findings.extend(ambiguous_templates::check(self, &shadowed));
        }
        findings.extend(shadowed);
        findings
    }

    fn subject(&self, (unit, site): (usize, SiteId)) -> Option<Subject<'_>> {
        Some(Subject {
            program: self,
            id: (unit, site),
            survey: self.surveys[unit].get(site)?,
            site: &self.units[unit].sites[site],
            asker: self.asker,
        })
    }
}

impl Subject<'_> {
    /// One cause gives one finding, so the first check that finds something is the last to look.
    fn check(self) -> Vec<Finding> {
        let stages: [fn(Subject) -> Vec<Finding>; 5] = [
            syntax_error::check,
            unbound_prefix::check,
            dead_path::check,
            constant_test::check,
            redundancy::check,
        ];
        let mut found = stages.iter().map(|stage| stage(self));
        let mut findings = found.find(|it| !it.is_empty()).unwrap_or_default();
        findings.extend(user_defined::check(self));
        findings
    }

    /// The trees that the focus may lie in, whatever the schema says.
    fn world(self, focus: &Focus) -> World {
        match focus.is_foreign || self.site.may_be_temporary {
            true => World::Trees,
            false => World::Documents,
        }
    }

    fn is_under_schema(self, focus: &Focus) -> bool {
        self.asker.knows_documents() && !focus.is_foreign
    }

    /// [`world`](Self::world), and then the schema's if the user asks for what only that shows.
    fn worlds(self, focus: &Focus) -> impl Iterator<Item = World> + use<> {
        let trusts = self.asker.profile.trusts_schema && self.is_under_schema(focus);
        std::iter::once(self.world(focus)).chain(trusts.then_some(World::Schema))
    }

    /// Says so if the finding rests on sample data.
    fn qualify(self, mut finding: Finding, world: World) -> Finding {
        if world == World::Schema {
            let notes = self.asker.profile.knowledge.notes().iter();
            finding
                .notes
                .extend(notes.filter(|it| it.contains("rests on")).cloned());
        }
        finding
    }

    /// ` under the schema`, or the like, to end a message.
    fn condition(self, world: World) -> &'static str {
        match world {
            World::Trees | World::Documents => "",
            World::Schema if self.asker.profile.knowledge.has_schema => " under the schema",
            World::Schema => " on the documents described",
        }
    }
}

/// Whether a site means what the library takes it to mean.
pub(crate) fn is_sound(site: &Site) -> bool {
    site.parsed.is_ok() && site.statics.is_modelled && unbound_prefix::unbound(site).is_empty()
}
