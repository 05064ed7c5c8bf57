//! Minimizes a module: nested blocks by collapsing, paths by the XPath minimizer, until neither
//! finds more.

use super::collapse::sentence;
use super::module::{Prolog, units};
use super::unit::Job;
use crate::base::answer::{Change, Explanation, Proof, Rewrite};
use crate::base::error::Result;
use crate::base::options::{Kind, Options, XPathVersion};
use crate::base::span::Span;
use crate::engine::Stop;
use crate::knowledge::setting::Setting;
use crate::pattern::minimize::draft::Draft;
use crate::pattern::minimize::{Dialect, Focus, Policy, minimize_part};
use crate::syntax::splice::Edit;
use crate::syntax::xpath::ast::{DeclarationKind, Module};
use crate::syntax::xpath::lexer::token_at;
use crate::syntax::xpath::parse_xquery;

const GROUP_ORDER: &str = "value groups may now come in another order, which XQuery leaves to the engine; \
    --keep-order keeps the order of first appearance";

const VERSION: &str = "the version declaration now says 3.1, which the new clauses need";

struct Work<'a> {
    draft: Draft<'a>,
    module: Module,
    prolog: Prolog,
    setting: Setting<'a>,
    shuffle: Option<u64>,
    changes: Vec<Change>,
    notes: Vec<String>,
    sentences: Vec<String>,
    proofs: Vec<Proof>,
    stop: Option<Stop>,
}

/// `shuffle` seeds the order of collapses.
pub(super) fn minimize(query: &str, setting: Setting, shuffle: Option<u64>) -> Result<Rewrite> {
    let module = parse_xquery(query)?;
    let (size_before, prolog) = (module.size(), Prolog::of(&module, setting));
    let (changes, notes, sentences, proofs) = Default::default();
    let draft = Draft::new(query, Span::new(0, query.len()));
    let mut work = Work {
        draft,
        module,
        prolog,
        setting,
        shuffle,
        changes,
        notes,
        sentences,
        proofs,
        stop: None,
    };
    match work.prolog.obstacle {
        Some(obstacle) => work.note(format!("nothing was tried: {obstacle}")),
        None => work.run()?,
    }
    Ok(work.finish(size_before))
}

/// What one round of collapses does to one expression. The edits hold together, not one by one.
pub(crate) struct Collapsed {
    pub edits: Vec<Edit>,
    pub changes: Vec<Change>,
    pub proofs: Vec<Proof>,
    /// The new clauses are not in the version that the module declares.
    pub needs_later_version: bool,
}

/// One round of collapses and nothing else.
pub(crate) fn collapse_only(source: &str, setting: Setting) -> Result<Vec<Collapsed>> {
    let module = parse_xquery(source)?;
    let prolog = Prolog::of(&module, setting);
    let mut job = Job {
        source,
        prolog: &prolog,
        setting,
        shuffle: None,
        stop: None,
    };
    let found = units(&module)
        .filter(|_| prolog.obstacle.is_none())
        .filter_map(|unit| job.minimize(unit));
    let is_older = older_version(&module, source).is_some();
    Ok(Vec::from_iter(found.map(|smaller| Collapsed {
        needs_later_version: smaller.needs_3_1 && is_older,
        edits: smaller.edits,
        changes: smaller.log.changes,
        proofs: smaller.log.proofs,
    })))
}

/// The string in the module's version declaration, if that is older than 3.1.
fn older_version(module: &Module, source: &str) -> Option<Span> {
    let first = module.declarations.first()?;
    let is_older = matches!(&first.kind, DeclarationKind::Version(version) if matches!(version.as_str(), "1.0" | "3.0"));
    let next = |end| token_at(source, end);
    is_older.then(|| next(next(next(first.span.start).end()).end()).span())
}

impl Work<'_> {
    fn run(&mut self) -> Result<()> {
        let mut blocks_may_shrink = true;
        while self.stop.is_none() {
            blocks_may_shrink = blocks_may_shrink && self.collapse_blocks()?;
            if !blocks_may_shrink {
                blocks_may_shrink = self.minimize_paths()?;
                if !blocks_may_shrink {
                    break;
                }
            }
        }
        if let Some(stop) = self.stop {
            self.note(format!(
                "{}; this is the best rewrite so far",
                stop.reason()
            ));
        }
        Ok(())
    }

    fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    fn collapse_blocks(&mut self) -> Result<bool> {
        let mut job = Job {
            source: self.draft.text(),
            prolog: &self.prolog,
            setting: self.setting,
            shuffle: self.shuffle,
            stop: None,
        };
        let found: Vec<_> = units(&self.module)
            .filter_map(|unit| job.minimize(unit))
            .collect();
        self.stop = job.stop;
        let (mut edits, mut changes) = (Vec::new(), Vec::new());
        let older = older_version(&self.module, self.draft.text());
        if let Some(version) = older.filter(|_| found.iter().any(|smaller| smaller.needs_3_1)) {
            edits.push(Edit::replace(version, "\"3.1\""));
            self.note(VERSION);
        }
        for smaller in found {
            if smaller.log.reorders_groups && !self.setting.options.unordered {
                self.note(GROUP_ORDER);
            }
            edits.extend(smaller.edits);
            changes.extend(smaller.log.changes);
            self.sentences.extend(smaller.log.sentences);
            self.proofs.extend(smaller.log.proofs);
        }
        self.take(edits, changes)
    }

    fn minimize_paths(&mut self) -> Result<bool> {
        let (namespaces, xpath) = (self.prolog.namespaces.clone(), XPathVersion::V3_1);
        let options = Options {
            namespaces,
            xpath,
            kind: Kind::Select,
            context: None,
            method: None,
            within: None,
            ..self.setting.options.clone()
        };
        let setting = Setting {
            options: &options,
            ..self.setting
        };
        let (mut edits, mut changes, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        for unit in units(&self.module) {
            let focus = if unit.parameters.is_none() && self.prolog.has_usual_context {
                Focus::DOCUMENT
            } else {
                Focus::UNKNOWN
            };
            let policy = Policy {
                dialect: Dialect::XQuery,
                focus,
                ..Policy::QUERY
            };
            let minimized = minimize_part(unit.expr, self.draft.text(), policy, setting)?;
            edits.extend(minimized.edits);
            changes.extend(minimized.changes);
            notes.extend(minimized.notes);
        }
        notes.into_iter().for_each(|note| self.note(note));
        self.sentences
            .extend(changes.iter().map(|change| sentence(&change.message)));
        let size = self.module.size();
        Ok(self.take(edits, changes)? && self.module.size() < size)
    }

    /// Applies edits to the draft, and says whether there were any.
    fn take(&mut self, edits: Vec<Edit>, changes: Vec<Change>) -> Result<bool> {
        if edits.is_empty() {
            return Ok(false);
        }
        let in_source = |change: Change| Change {
            span: self
                .draft
                .in_source(Span::new(change.span.start, change.span.end))
                .range(),
            ..change
        };
        self.changes.extend(changes.into_iter().map(in_source));
        self.draft = self.draft.edited(edits);
        self.module = parse_xquery(self.draft.text())?;
        Ok(true)
    }

    fn finish(mut self, size_before: usize) -> Rewrite {
        let explanation = self.setting.options.explain.then(|| {
            if self.sentences.is_empty() {
                self.sentences
                    .push("No collapse keeps the query equivalent.".to_owned());
            }
            let proof = match self.proofs.len() {
                0 | 1 => self.proofs.pop(),
                _ => Some(Proof::new(
                    "the result is equivalent to the query",
                    "each-change",
                    self.proofs,
                )),
            };
            let dot = super::normalize::normal_form(self.draft.source(), self.setting)
                .ok()
                .map(|(_, logical)| logical.to_dot());
            Explanation {
                sentences: self.sentences,
                proof,
                dot,
            }
        });
        Rewrite {
            query: self.draft.text().to_owned(),
            size_before,
            size: self.module.size(),
            changes: self.changes,
            notes: self.notes,
            explanation,
            ..Rewrite::default()
        }
    }
}
