//! Puts the checks' questions to the library.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Focus;
use crate::base::answer::{Proof, Witness};
use crate::base::budget::{Budget, OutOfTime, with_stack_for};
use crate::base::options::{Kind, Options, XPathVersion};
use crate::base::question::Question;
use crate::engine::Run;
use crate::knowledge::Knowledge;
use crate::knowledge::setting::Setting;
use crate::lint::Profile;
use crate::lint::find::Statics;
use crate::pattern::decide::{Proved, Query, Scope, decide_parsed, proves};

/// The trees that a question ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum World {
    /// Also those that a stylesheet or a query builds, which need have no document node.
    Trees,
    Documents,
    /// The documents that the schemas and the constraints allow.
    Schema,
}

pub(crate) struct Asker<'a> {
    pub profile: &'a Profile,
    nothing: Knowledge,
    unanswered: AtomicUsize,
}

impl<'a> Asker<'a> {
    pub fn new(profile: &'a Profile) -> Self {
        Self {
            profile,
            nothing: Knowledge::default(),
            unanswered: AtomicUsize::new(0),
        }
    }

    /// How many questions ran out of time.
    pub fn unanswered(&self) -> usize {
        self.unanswered.load(Ordering::Relaxed)
    }

    pub fn give_up(&self) {
        self.unanswered.fetch_add(1, Ordering::Relaxed);
    }

    pub fn knows_documents(&self) -> bool {
        let knowledge = &self.profile.knowledge;
        knowledge.grammar.is_some() || !knowledge.constraints.is_empty()
    }

    /// How the linter's own rule programs run.
    pub fn run(&self) -> Run<'a> {
        Run {
            rules: &self.profile.knowledge.rules,
            proofs: self.profile.explain,
            budget: Budget::starting_now(self.profile.timeout),
        }
    }

    /// The options of a question about expressions with this static context.
    pub fn options(&self, statics: &Statics, kind: Kind, xpath: XPathVersion) -> Options {
        Options {
            kind,
            xpath,
            namespaces: statics.namespaces.clone(),
            explain: self.profile.explain,
            timeout: self.profile.timeout,
            ..Options::default()
        }
    }

    /// Starts the clock of one question.
    pub fn setting<'b>(&'b self, options: &'b Options, world: World) -> Setting<'b> {
        Setting {
            options,
            knowledge: match world {
                World::Schema => &self.profile.knowledge,
                World::Trees | World::Documents => &self.nothing,
            },
            budget: Budget::starting_now(options.timeout),
        }
    }

    /// Whether the queries are contained or equivalent, or have no shared answer or none at all.
    ///
    /// Nothing is proved in a context that cannot occur, since that is a finding of its own.
    pub fn proves(
        &self,
        question: Question<Query>,
        kind: Kind,
        focus: &Focus,
        statics: &Arc<Statics>,
        world: World,
    ) -> Option<Proved> {
        let text = focus.path_in(statics).filter(|_| kind != Kind::Match);
        let parse = |text| Some((statics.parse(text, Kind::Select).ok()?, text));
        let parsed = text.as_deref().and_then(parse);
        let context = parsed.as_ref().map(|(expr, source)| Query { expr, source });
        let scope = Scope {
            kind,
            context,
            is_foreign: world == World::Trees,
        };
        let proved = self.proves_in(question, scope, statics, world)?;
        let is_vacuous = context.is_some_and(|context| {
            let scope = Scope {
                kind: Kind::Select,
                context: None,
                ..scope
            };
            (self.proves_in(Question::Satisfiable(context), scope, statics, world)).is_some()
        });
        (!is_vacuous).then_some(proved)
    }

    fn proves_in(
        &self,
        question: Question<Query>,
        scope: Scope,
        statics: &Statics,
        world: World,
    ) -> Option<Proved> {
        let queries = question.queries().chain(scope.context);
        let bytes = queries.map(|query| query.expr.span.range().len()).sum();
        let mut proved = None;
        for &version in statics.versions.iter().filter(|_| statics.is_modelled) {
            let options = self.options(statics, scope.kind, version);
            let answer = with_stack_for(bytes, || {
                proves(question, scope, self.setting(&options, world))
            });
            proved = Some(answer.map_err(|OutOfTime| self.give_up()).ok()??);
        }
        proved
    }

    /// A document on which the query has an answer, with the proof if that is asked for.
    pub fn witness(
        &self,
        query: Query,
        statics: &Statics,
        world: World,
    ) -> Option<(Witness, Option<Proof>)> {
        let options = self.options(statics, Kind::Select, statics.versions[0]);
        let decision = with_stack_for(query.source.len(), || {
            let setting = self.setting(&options, world);
            decide_parsed(Question::Satisfiable(query), Scope::default(), setting)
        });
        let decision = decision.map_err(|OutOfTime| self.give_up()).ok()?;
        Some((
            decision.witness?,
            decision.explanation.and_then(|it| it.proof),
        ))
    }
}
