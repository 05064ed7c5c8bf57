//! The last resort: small documents like the model, and others from scratch.

use fastrand::Rng;

use super::draft::Draft;
use super::vary::{Vocabulary, pick};
use super::{FEW_NODES, FILLERS, Obstacle, Replay};
use crate::base::answer::Witness;
use crate::base::budget::OutOfTime;
use crate::pattern::search::universe::Universe;
use crate::pattern::search::{ModelId, Search};

/// Documents that are tried, if they are small.
const VARIATIONS: usize = 3_000;

/// The evaluator may lack something that every document needs. This many refusals in a row say so.
const MOST_REFUSALS: usize = 60;

struct Variations<'a> {
    rng: Rng,
    words: Vocabulary,
    /// The model without values, and then with each filler.
    models: Vec<Draft<'a>>,
    /// No schema restricts the shape.
    is_free: bool,
}

impl Replay<'_> {
    /// The seed is fixed, so the same question gets the same answer.
    pub fn search_nearby(
        self,
        search: &Search<'_>,
        model: Option<ModelId>,
    ) -> Result<Option<Witness>, OutOfTime> {
        let queries = self
            .question
            .queries()
            .chain(self.scope.context)
            .map(|query| query.expr);
        let mut models: Vec<Draft<'_>> = model
            .and_then(|model| Draft::of(search, model))
            .into_iter()
            .collect();
        let size = models.first().map_or(0, |model| model.nodes.len());
        for filler in FILLERS.into_iter().filter(|_| size > 0) {
            let mut written = models[0].clone();
            written.write_values(filler);
            models.push(written);
        }
        let namespaces = &self.setting.options.namespaces;
        let mut words = Vocabulary::of(queries, &search.other_name, namespaces);
        words.add_subtypes(Universe::of(self.setting.knowledge));
        let mut variations = Variations {
            rng: Rng::with_seed(0),
            words,
            models,
            is_free: self.setting.knowledge.grammar.is_none(),
        };
        let rounds = VARIATIONS / (1 + size / FEW_NODES) / if variations.is_free { 1 } else { 10 };
        let mut refusals = 0;
        for draft in (0..rounds).map_while(|round| variations.draft(round)) {
            self.setting.budget.check()?;
            match self.attempt(&draft)? {
                Ok(witness) => return Ok(Some(witness)),
                Err(Obstacle::Evaluation(_)) if refusals == MOST_REFUSALS => break,
                Err(Obstacle::Evaluation(_)) => refusals += 1,
                Err(_) => refusals = 0,
            }
        }
        Ok(None)
    }
}

impl<'a> Variations<'a> {
    fn draft(&mut self, round: usize) -> Option<Draft<'a>> {
        let Self {
            rng,
            words,
            models,
            is_free,
        } = self;
        let (mut draft, changes) = match &models[..] {
            [bare, ..] if *is_free && round.is_multiple_of(8) => {
                let mut draft = bare.clone();
                (0..rng.u8(1..3)).for_each(|_| draft.vary_shape(rng, words));
                draft.write_values(pick(rng, &FILLERS));
                (draft, 0)
            }
            [_, written @ ..] if !*is_free || round % 4 != 1 => (pick(rng, written), rng.u8(1..7)),
            _ if *is_free => (Draft::with_root(pick(rng, &words.elements)), rng.u8(..16)),
            _ => return None,
        };
        for _ in 0..changes {
            if *is_free && rng.u8(..4) > 0 {
                draft.vary_shape(rng, words);
            } else {
                draft.vary_value(rng, words);
            }
        }
        Some(draft)
    }
}
