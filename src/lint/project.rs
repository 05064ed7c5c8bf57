//! Reads the files of a run with all that they refer to, and checks each stylesheet as a whole.

use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Asker, Focus, Ranking, Survey, foreign_sites};
use super::checks::Program;
use super::find::{Context, Declaration, Finder, Reference, Unit};
use super::finding::Finding;
use super::source::File;
use crate::base::budget::with_stack_for;
use crate::base::error::{Error, Result};
use crate::knowledge::reach::Reach;

#[derive(Default)]
pub(super) struct Project {
    pub units: Vec<Unit>,
    /// The units after these are libraries.
    pub own_units: usize,
    /// The files that were asked for, which alone may be fixed.
    pub named: Vec<Arc<File>>,
    pub errors: Vec<Error>,
}

fn references(unit: &Unit) -> impl Iterator<Item = &Reference> {
    unit.declarations
        .iter()
        .filter_map(|declaration| match declaration {
            Declaration::Module(reference) => Some(reference),
            Declaration::Template(_) => None,
        })
}

/// Tells files apart, since each is read only once.
fn key(file: &Arc<File>) -> usize {
    Arc::as_ptr(file).addr()
}

impl Project {
    pub fn read(paths: &[PathBuf], finder: Finder) -> Self {
        let mut project = Self::default();
        let opened: Vec<_> = paths
            .par_iter()
            .map(|path| finder.files.open(path))
            .collect();
        project.named = project.keep(opened);
        let mut seen = FxHashSet::default();
        project.follow(project.named.clone(), false, &mut seen, finder);
        project.drop_fragments();
        project.own_units = project.units.len();
        let libraries = project.units.iter().flat_map(references);
        let libraries = libraries.map(|it| Arc::clone(&it.file)).collect();
        project.follow(libraries, true, &mut seen, finder);
        project
    }

    fn keep<T>(&mut self, results: Vec<Result<T>>) -> Vec<T> {
        let results = results.into_iter();
        results
            .filter_map(|it| it.map_err(|error| self.errors.push(error)).ok())
            .collect()
    }

    fn follow(
        &mut self,
        mut wave: Vec<Arc<File>>,
        takes_libraries: bool,
        seen: &mut FxHashSet<usize>,
        finder: Finder,
    ) {
        while !wave.is_empty() {
            wave.retain(|file| seen.insert(key(file)));
            let units = self.keep(wave.par_iter().map(|file| finder.find(file)).collect());
            let next = units
                .iter()
                .flat_map(references)
                .filter(|it| takes_libraries || !it.is_library);
            wave = next.map(|it| Arc::clone(&it.file)).collect();
            self.units.extend(units);
        }
    }

    /// A Schematron file that another includes is linted there, where more is known of it.
    fn drop_fragments(&mut self) {
        let mut parents: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        for unit in &self.units {
            for included in &unit.files[1..] {
                parents
                    .entry(key(included))
                    .or_default()
                    .push(key(&unit.files[0]));
            }
        }
        self.units.retain(|unit| {
            let is_own_part = |parent: &usize| unit.files.iter().any(|it| key(it) == *parent);
            parents
                .get(&key(&unit.files[0]))
                .is_none_or(|it| it.iter().all(is_own_part))
        });
    }

    pub fn check(&self, asker: &Asker) -> Vec<Finding> {
        let groups = self.connected().into_par_iter();
        groups
            .flat_map_iter(|members| self.check_together(&members, asker))
            .collect()
    }

    /// The sets of units that includes and imports connect.
    fn connected(&self) -> Vec<Vec<usize>> {
        let units = || self.units.iter().enumerate();
        let index: FxHashMap<_, _> = units()
            .map(|(at, unit)| (key(&unit.files[0]), at))
            .collect();
        let mut neighbours = vec![Vec::new(); self.units.len()];
        for (at, unit) in units() {
            for &other in references(unit).filter_map(|it| index.get(&key(&it.file))) {
                neighbours[at].push(other);
                neighbours[other].push(at);
            }
        }
        let mut seen = FxHashSet::default();
        let group = |first: usize| {
            let (mut group, mut pending) = (Vec::new(), vec![first]);
            while let Some(next) = pending.pop() {
                if seen.insert(next) {
                    group.push(next);
                    pending.extend(&neighbours[next]);
                }
            }
            group.sort_unstable();
            Some(group).filter(|it| !it.is_empty())
        };
        (0..self.own_units).filter_map(group).collect()
    }

    fn check_together(&self, members: &[usize], asker: &Asker) -> Vec<Finding> {
        let units: Vec<&Unit> = members.iter().map(|&it| &self.units[it]).collect();
        let (foreign, ranking) = rayon::join(
            || foreign_sites(&units, asker).map_err(|_| asker.give_up()),
            || Ranking::of(&units, asker).map_err(|_| asker.give_up()),
        );
        let surveys = members.par_iter().enumerate().map(|(index, &member)| {
            let is_foreign = |site| {
                foreign
                    .as_ref()
                    .map_or(true, |it| it.contains(&(index, site)))
            };
            match member < self.own_units {
                true => survey(units[index], is_foreign, asker),
                false => Vec::new(),
            }
        });
        let program = Program {
            units: &units,
            surveys: &surveys.collect::<Vec<_>>(),
            ranking: ranking.as_ref().ok(),
            collapses: Default::default(),
            asker,
        };
        program.check()
    }
}

fn survey<'a>(
    unit: &'a Unit,
    is_foreign: impl Fn(usize) -> bool,
    asker: &Asker<'a>,
) -> Vec<Survey<'a>> {
    let knowledge = &*asker.profile.knowledge;
    let mut surveys: Vec<Survey> = Vec::with_capacity(unit.sites.len());
    for (id, site) in unit.sites.iter().enumerate() {
        let mut focus = match site.context {
            Context::Root => Focus::root(Reach::document(knowledge), false, &site.statics),
            Context::Node | Context::Item => Focus::node(Reach::anywhere(knowledge), false),
            Context::Answer(outer) => surveys[outer].answer.clone(),
            Context::ForeignNode => Focus::node(None, true),
            Context::Unknown => Focus::UNKNOWN,
        };
        focus.is_node &= site.context != Context::Item;
        if is_foreign(id) {
            focus = focus.in_any_tree();
        }
        surveys.push(with_stack_for(site.text().len(), || {
            Survey::of(site, focus, knowledge)
        }));
    }
    surveys
}
