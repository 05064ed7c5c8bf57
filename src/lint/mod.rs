//! Proves defects in XSLT, Schematron and XQuery files.
//!
//! `source` reads files, `find` lists their expressions, `analysis` works out each one's context and
//! which rule beats which, and `checks` put questions to the library.

mod analysis;
mod baseline;
mod checks;
mod find;
mod finding;
mod fix;
mod project;
mod shared;
mod source;
mod suppress;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::{Error, ErrorCode};
use crate::base::name::Namespaces;
use crate::engine::registry;
use crate::knowledge::Knowledge;
use analysis::Asker;
pub(crate) use baseline::{Baseline, relative};
pub(crate) use checks::CHECKS;
pub(crate) use find::is_lintable;
use find::{Finder, Unit};
pub(crate) use finding::{Check, Finding, quote};
pub(crate) use fix::Revision;
use project::Project;
use shared::Uses;
use source::Files;
pub(crate) use source::{Place, tidy};

/// Whether a check is ignored in the file with this real path.
pub(crate) type Ignores = dyn Fn(&Path, &str) -> bool + Send + Sync;

/// How some files are linted.
pub(crate) struct Profile {
    pub knowledge: Arc<Knowledge>,
    /// For the prefixes that a Schematron fragment leaves to its parent.
    pub namespaces: Namespaces,
    pub catalogs: Vec<PathBuf>,
    /// The names of the checks to run.
    pub checks: BTreeSet<String>,
    pub ignores: Box<Ignores>,
    /// Documents are valid, so whatever only the schema makes pointless is a finding too.
    pub trusts_schema: bool,
    pub explain: bool,
    pub timeout: Duration,
}

impl Profile {
    fn selects(&self, check: &Check) -> bool {
        self.checks.contains(&*check.name)
    }
}

/// The names of all checks, each with whether it runs by default.
pub(crate) fn check_names(knowledge: &Knowledge) -> Vec<(String, bool)> {
    let built_in = CHECKS
        .iter()
        .map(|it| (it.name.to_string(), !it.is_on_request));
    let own = knowledge.rules.deriving(&registry::EXPRESSION).iter();
    built_in
        .chain(own.map(|name| (name.clone(), true)))
        .collect()
}

pub(crate) struct Linter {
    groups: Vec<(Profile, Vec<PathBuf>)>,
    baseline: Baseline,
    files: Files,
}

#[derive(Default)]
pub(crate) struct Report {
    /// In order of file and place.
    pub findings: Vec<Finding>,
    /// What could not be read.
    pub errors: Vec<Error>,
    pub notes: Vec<String>,
    pub files: usize,
    pub in_baseline: usize,
    unparsed: usize,
}

impl Report {
    /// What no fix may add to.
    fn faults(&self) -> usize {
        self.errors.len() + self.unparsed
    }
}

impl Linter {
    pub fn new(groups: Vec<(Profile, Vec<PathBuf>)>, baseline: Baseline) -> Self {
        Self {
            groups,
            baseline,
            files: Files::default(),
        }
    }

    pub fn lint(&self) -> Report {
        let mut report = Report::default();
        let (mut read, mut named) = (FxHashSet::default(), FxHashSet::default());
        for (profile, paths) in &self.groups {
            let finder = Finder {
                files: &self.files,
                catalogs: &profile.catalogs,
                namespaces: &profile.namespaces,
            };
            let project = Project::read(paths, finder);
            let units = &project.units[..project.own_units];
            let asker = Asker::new(profile);
            report
                .findings
                .extend(select(project.check(&asker), units, profile));
            report.errors.extend(project.errors.iter().cloned());
            units
                .iter()
                .for_each(|unit| report.take_stock(unit, profile));
            if let count @ 1.. = asker.unanswered() {
                let note = format!(
                    "{count} question(s) ran out of time, so findings may be missing; raise --timeout"
                );
                report.notes.push(note);
            }
            read.extend(units.iter().flat_map(|unit| &unit.files).map(Arc::as_ptr));
            named.extend(project.named.iter().map(Arc::as_ptr));
        }
        report.files = read.len();
        report
            .findings
            .sort_by(|one, other| order(one).cmp(&order(other)));
        report
            .findings
            .dedup_by(|one, other| order(one) == order(other) && one.message == other.message);
        let mut baseline = self.baseline.clone();
        report.in_baseline = report
            .findings
            .extract_if(.., |it| baseline.accept(it))
            .count();
        keep_whole_fixes(&mut report.findings, |file| {
            named.contains(&Arc::as_ptr(file))
        });
        let mut seen = FxHashSet::default();
        report.notes.retain(|note| seen.insert(note.clone()));
        report.errors.retain(|error| seen.insert(error.to_string()));
        report
    }
}

impl Report {
    fn take_stock(&mut self, unit: &Unit, profile: &Profile) {
        self.errors.extend(unit.errors.iter().cloned());
        self.notes.extend(unit.notes.iter().cloned());
        for site in &unit.sites {
            if let Err(error) = &site.parsed {
                self.unparsed += 1;
                if error.code() != ErrorCode::Syntax {
                    self.errors.push(site.whole().blame(error.clone()));
                }
            }
        }
        for suppression in &unit.suppressions {
            let known = check_names(&profile.knowledge);
            let is_unknown = |name: &&String| known.iter().all(|(known, _)| known != *name);
            self.notes
                .extend(suppression.checks.iter().filter(is_unknown).map(|name| {
                    let (file, line) = (suppression.line.file.name(), suppression.line.line());
                    format!("{file}:{line}: the comment here names `{name}`, which is no check")
                }));
        }
    }
}

fn order(finding: &Finding) -> (&Path, usize, &str) {
    (
        &finding.place.file.path,
        finding.place.span.start,
        &finding.check.name,
    )
}

/// Merges the findings on shared text, and leaves out those that the user has silenced.
fn select(mut findings: Vec<Finding>, units: &[Unit], profile: &Profile) -> Vec<Finding> {
    findings.retain(|it| {
        profile.selects(&it.check) && !(profile.ignores)(&it.place.file.real_path, &it.check.name)
    });
    findings.sort_by(|one, other| order(one).cmp(&order(other)));
    let suppressions: Vec<_> = units.iter().flat_map(|unit| &unit.suppressions).collect();
    let is_silenced = |finding: &Finding| suppressions.iter().any(|it| it.silences(finding));
    let uses = Uses::of(units);
    // One template may tie with several others.
    let is_alike =
        |one: &Finding, other: &Finding| order(one) == order(other) && one.witness.is_none();
    let groups = findings
        .chunk_by(is_alike)
        .filter(|alike| !alike.iter().any(is_silenced));
    groups.filter_map(|alike| uses.merge(alike)).collect()
}

/// Drops a fix that would also change what the user has silenced, or a file that was not named.
fn keep_whole_fixes(findings: &mut [Finding], is_named: impl Fn(&Arc<source::File>) -> bool) {
    let mut reported = FxHashMap::default();
    for fix in findings.iter().filter_map(|it| it.fix.as_ref()) {
        *reported.entry(Arc::as_ptr(fix)).or_insert(0) += 1;
    }
    for finding in findings {
        finding.fix.take_if(|fix| {
            reported[&Arc::as_ptr(fix)] < fix.findings || !fix.file().is_some_and(&is_named)
        });
    }
}
