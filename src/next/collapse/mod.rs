//! Collapse and check containment, top-down over the tree of blocks.
//!
//! A collapse within a tableau, or onto its context, is a removal of variables ([`prune`]).
//! A collapse across nesting levels makes a block read an ancestor's partition ([`reuse`]).

mod context;
mod cover;
mod edit;
mod prune;
mod reuse;

use super::form::*;
use super::mapping::{Mapper, Mapping};
use super::vocabulary::Vocabulary;
use crate::base::answer::{Change, ChangeKind, Proof};
use crate::base::budget::deeper;
use crate::base::span::Span;
use crate::engine::Stop;
use crate::knowledge::setting::Setting;
use context::Context;

/// The rule that names a collapse in a proof. Its premises are derived by the rule set `mapping`.
pub(super) const CONTAINMENT_MAPPING: &str = "containment-mapping";

/// What was done, for the user.
#[derive(Debug, Default)]
pub(super) struct Log {
    pub changes: Vec<Change>,
    /// With `--explain`, each change with its mapping.
    pub sentences: Vec<String>,
    pub proofs: Vec<Proof>,
    /// Whether the order of some value groups may differ.
    pub reorders_groups: bool,
}

impl Log {
    /// Adds what normalization removed, which needs no mapping.
    pub fn add_unfoldings(&mut self, mut changes: Vec<Change>, explains: bool) {
        changes.sort_by_key(|change| change.span.start);
        changes.dedup();
        let sentences = changes
            .iter()
            .filter(|_| explains)
            .map(|change| sentence(&change.message));
        self.sentences.splice(..0, sentences);
        self.changes.splice(..0, changes);
    }
}

/// A message, which starts with a lower-case word, as a sentence.
pub(super) fn sentence(message: &str) -> String {
    let (first, rest) = message.split_at(message.ceil_char_boundary(1));
    format!("{}{rest}.", first.to_uppercase())
}

pub(super) struct Collapser<'c> {
    vocabulary: &'c mut Vocabulary,
    source: &'c str,
    setting: Setting<'c>,
    context: Context,
    /// Picks the order in which collapses are tried, to test that it does not matter.
    shuffle: Option<u64>,
    pub exports: Vec<Export>,
    pub log: Log,
}

impl<'c> Collapser<'c> {
    pub fn new(
        vocabulary: &'c mut Vocabulary,
        source: &'c str,
        setting: Setting<'c>,
        shuffle: Option<u64>,
    ) -> Self {
        Self {
            vocabulary,
            source,
            setting,
            context: Context::default(),
            shuffle,
            exports: Vec::new(),
            log: Log::default(),
        }
    }

    /// Each step leaves the term equivalent, so it may be printed even after a stop.
    pub fn minimize(&mut self, term: &mut Term) -> Result<(), Stop> {
        deeper(|| match term {
            Term::Chain(chain) => {
                let mark = self.context.mark();
                let result = self.minimize_chain(chain);
                self.context.restore(mark);
                result
            }
            Term::Opaque(opaque) => opaque
                .holes
                .iter_mut()
                .try_for_each(|hole| self.minimize(&mut hole.term)),
            Term::Sequence(parts) => parts.iter_mut().try_for_each(|part| self.minimize(part)),
            Term::Variable(_) | Term::Truth { .. } => Ok(()),
        })
    }

    fn minimize_chain(&mut self, chain: &mut Chain) -> Result<(), Stop> {
        self.setting.budget.check()?;
        if chain.blocks.iter().any(Block::is_too_large) {
            return self.minimize(&mut chain.body);
        }
        self.prune(chain, 0)?;
        // A `group by` takes in every loop before it, and a later `order by` needs those.
        let last_sort = chain
            .blocks
            .iter()
            .rposition(|block| matches!(block.keys, Keys::Sort { .. }));
        let first_loop = chain
            .blocks
            .iter()
            .position(|block| !matches!(block.keys, Keys::Let { .. }));
        for index in 0..chain.blocks.len() {
            let has_imported = self.reuse(chain, index)?;
            let block = &mut chain.blocks[index];
            block
                .terms_mut()
                .into_iter()
                .try_for_each(|term| self.minimize(term))?;
            let may_group = Some(index) == first_loop || last_sort.is_none_or(|sort| sort < index);
            self.context.enter(block, may_group, self.vocabulary);
            if has_imported {
                self.prune(chain, index + 1)?;
            }
        }
        self.minimize(&mut chain.body)
    }

    fn mapper(&self) -> Mapper<'_> {
        Mapper {
            vocabulary: self.vocabulary,
            source: self.source,
            setting: self.setting,
        }
    }

    fn record(&mut self, span: Span, message: String, mapping: &Mapping, premises: Vec<Proof>) {
        if self.setting.options.explain {
            let arrows = self.mapper().arrows(mapping);
            self.log
                .sentences
                .push(format!("{} The mapping is {arrows}.", sentence(&message)));
            self.log.proofs.push(Proof::new(
                format!("{message}: {arrows}"),
                CONTAINMENT_MAPPING,
                premises,
            ));
        }
        self.log.changes.push(Change {
            kind: ChangeKind::Navigation,
            span: span.range(),
            message,
        });
    }

    fn shuffled<T>(&mut self, items: &mut [T]) {
        let Some(state) = &mut self.shuffle else {
            return;
        };
        for last in (1..items.len()).rev() {
            *state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            items.swap(last, (*state >> 33) as usize % (last + 1));
        }
    }
}
