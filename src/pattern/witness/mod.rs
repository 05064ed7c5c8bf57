//! From a model to a document that the evaluator has confirmed.

mod draft;
mod nearby;
mod obey;
mod text;
mod vary;

use self::draft::Draft;
pub(super) use self::obey::obeys;
use super::claim::Scope;
use super::eval::{Evaluator, Failure, Item};
use super::logic::formula::Formula;
use super::logic::lower::Query;
use super::logic::name_test::NameTest;
use super::logic::route::Leg;
use super::search::universe::Universe;
use super::search::{ModelId, Search};
use crate::base::answer::Witness;
use crate::base::budget::OutOfTime;
use crate::base::error::ErrorCode;
use crate::base::options::{Kind, Options};
use crate::base::question::Question;
use crate::knowledge::setting::Setting;
use crate::syntax::xpath::ast::Axis;
use crate::xml::{Document, NodeId, NodeKind};

/// In a larger document only the context node that the model names is tried.
const FEW_NODES: usize = 48;

/// Values for where any will do. An empty one is the plainest, but cannot be compared with a number.
const FILLERS: [&str; 2] = ["", "0"];

/// Why a draft is no witness.
#[derive(Debug)]
pub(super) enum Obstacle {
    /// The model relied on something that it could not arrange.
    Spurious,
    Invalid,
    TooLarge,
    Evaluation(String),
}

type Attempt = Result<Result<Witness, Obstacle>, OutOfTime>;

#[derive(Clone, Copy)]
pub(super) struct Replay<'a> {
    pub question: Question<Query<'a>>,
    pub scope: Scope<'a>,
    pub setting: Setting<'a>,
}

impl Replay<'_> {
    /// The model as it is.
    pub fn first_try(self, search: &Search<'_>, model: Option<ModelId>) -> Attempt {
        let Some(model) = model else {
            return Ok(Err(Obstacle::Spurious));
        };
        let Some(skeleton) = Draft::of(search, model) else {
            return Ok(Err(Obstacle::TooLarge));
        };
        let mut obstacle = None;
        for filler in FILLERS {
            let mut draft = skeleton.clone();
            draft.write_values(filler);
            match self.attempt(&draft)? {
                Ok(witness) => return Ok(Ok(witness)),
                Err(found) => obstacle = obstacle.or(Some(found)),
            }
        }
        Ok(Err(obstacle.unwrap_or(Obstacle::Spurious)))
    }

    /// It may be that only the usual document element can hold the prefixes or the IDs that a witness needs.
    pub fn under_usual_root(
        self,
        search: &mut Search<'_>,
        formula: Formula,
    ) -> Result<Option<Witness>, OutOfTime> {
        let grammar = self.setting.knowledge.grammar.as_ref();
        let Some(name) = grammar.and_then(|grammar| grammar.usual_root()) else {
            return Ok(None);
        };
        let formulas = &mut *search.formulas;
        let is_it = formulas.named(NameTest::exact(NodeKind::Element, name.clone()));
        let is_under_it = formulas.reaches(&[Leg::Root, Leg::Axis(Axis::Child)], is_it);
        let narrower = formulas.and(formula, is_under_it);
        let model = search.tree_with(narrower)?.ok();
        Ok(self.first_try(search, model)?.ok())
    }

    fn attempt(self, draft: &Draft<'_>) -> Attempt {
        let (knowledge, namespaces) = (self.setting.knowledge, &self.setting.options.namespaces);
        let (built, marked) = draft.build();
        if !knowledge.constraints.is_empty() && !obeys(&built, Universe::of(knowledge)) {
            return Ok(Err(Obstacle::Invalid));
        }
        let spellings = match &knowledge.grammar {
            Some(_) if draft.is_doubtful || !draft.has_valid_values() => {
                return Ok(Err(Obstacle::Invalid));
            }
            Some(grammar) => grammar.witness(&built, marked, namespaces),
            None => vec![built.witness(marked, namespaces)],
        };
        let mut obstacle = Obstacle::Invalid;
        for Witness { document: text, .. } in spellings {
            // What is shown is text, so it is the text that must stand the test.
            let parsed = Document::parse(&text);
            let document = match &parsed {
                Ok(parsed) => parsed,
                Err(error) if error.code() == ErrorCode::Limit => &built,
                Err(_) => continue,
            };
            obstacle = match self.context_in(document, marked) {
                Ok(Some(context)) => {
                    return Ok(Ok(Witness {
                        context: document.locate(context),
                        document: text,
                    }));
                }
                Ok(None) => Obstacle::Spurious,
                Err(Failure::OutOfTime) => return Err(OutOfTime),
                Err(Failure::TooLarge) => Obstacle::TooLarge,
                Err(Failure::Dynamic(message)) => {
                    Obstacle::Evaluation(format!("a query fails: {message}"))
                }
                Err(Failure::Unsupported(what)) => {
                    Obstacle::Evaluation(format!("the evaluator lacks {what}"))
                }
            };
        }
        Ok(Err(obstacle))
    }

    fn matched(self, pattern: Query<'_>, document: &Document) -> Result<Vec<NodeId>, Failure> {
        let items = Evaluator::new(document, self.setting).matched(pattern.expr)?;
        Ok(nodes(&items))
    }

    /// A context node at which the document is a witness; for patterns, a node that shows it.
    fn context_in(self, document: &Document, marked: NodeId) -> Result<Option<NodeId>, Failure> {
        if self.scope.kind == Kind::Match {
            let sets = self
                .question
                .try_map(|pattern| self.matched(pattern, document))?;
            let shows =
                |node: &NodeId| match sets.as_ref().map(|set| set.binary_search(node).is_ok()) {
                    Question::Contains { outer, inner } => inner && !outer,
                    Question::Equivalent(one, other) => one != other,
                    Question::Overlaps(one, other) => one && other,
                    Question::Satisfiable(matches) => matches,
                };
            return Ok(document.nodes().find(shows));
        }
        let options = Options {
            kind: self.scope.kind,
            ..self.setting.options.clone()
        };
        let mut evaluator = Evaluator::new(
            document,
            Setting {
                options: &options,
                ..self.setting
            },
        );
        let allowed = self
            .scope
            .context
            .map(|context| evaluator.contexts(context.expr).map(|items| nodes(&items)))
            .transpose()?;
        let is_allowed = |node: &NodeId| {
            allowed
                .as_ref()
                .is_none_or(|allowed| allowed.binary_search(node).is_ok())
        };
        let first = document.nodes().nth(marked.index());
        let tries = if allowed.is_some() || document.nodes().len() <= FEW_NODES {
            FEW_NODES
        } else {
            3
        };
        let mut failure = None;
        for context in first
            .into_iter()
            .chain(document.nodes())
            .filter(is_allowed)
            .take(tries)
        {
            match evaluator.is_witness(self.question.map(|query| query.expr), context) {
                Ok(true) => return Ok(Some(context)),
                Ok(false) => {}
                Err(Failure::OutOfTime) => return Err(Failure::OutOfTime),
                Err(other) => failure = failure.or(Some(other)),
            }
        }
        failure.map_or(Ok(None), Err)
    }
}

fn nodes(items: &[Item<'_>]) -> Vec<NodeId> {
    items.iter().filter_map(Item::as_node).collect()
}
