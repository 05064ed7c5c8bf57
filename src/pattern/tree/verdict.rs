//! The verdicts that the rules alone can prove, in polynomial time.
//!
//! One query contains another if its pattern maps into the other's chased pattern, root to root
//! and output to output. A query that needs a node of an empty name has no answer.

use super::chase::Chased;
use super::forest::NodeId;
use super::lower::Lowering;
use super::picture;
use super::reading::{Focus, may_make_nodes};
use super::simulation::Simulation;
use super::terms::{PROVED_NODES, Vocabulary, Wording, excerpt, place, premises_stated};
use crate::base::answer::{Decision, Explanation, Proof, Verdict};
use crate::base::budget::OutOfTime;
use crate::base::limits::PATTERN_NODES;
use crate::base::name::Namespaces;
use crate::base::options::Kind;
use crate::base::question::Question;
use crate::base::span::Span;
use crate::engine::{Run, Stop};
use crate::knowledge::setting::Setting;
use crate::pattern::decide::{Query, Scope};
use crate::pattern::typing::{Type, Typing};
use crate::syntax::xpath::ast::*;

/// That the queries are contained or equivalent, or that one has no answer, if the rules show it.
pub(crate) fn by_rules(
    question: Question<Query>,
    scope: Scope,
    setting: Setting,
) -> Result<Option<Decision>, Stop> {
    let ask = |outer, inner| {
        Comparison {
            outer,
            inner,
            scope,
            setting,
        }
        .settle()
    };
    let is_constrained = setting.knowledge.closure.len() > 0;
    let (verdict, explanation) = match question {
        Question::Contains { outer, inner } => (Verdict::Yes, ask(Some(outer), inner)?),
        Question::Equivalent(one, other) => match ask(Some(one), other)? {
            Some(first) => (
                Verdict::Yes,
                ask(Some(other), one)?.map(|second| both(first, second, one, other)),
            ),
            None => return Ok(None),
        },
        Question::Satisfiable(query) if is_constrained => (Verdict::No, ask(None, query)?),
        Question::Overlaps(one, other) if is_constrained => match ask(None, one)? {
            None => (Verdict::No, ask(None, other)?),
            shown => (Verdict::No, shown),
        },
        _ => return Ok(None),
    };
    Ok(explanation.map(|explanation| Decision {
        reason: explanation
            .sentences
            .first()
            .filter(|_| verdict == Verdict::No)
            .map(|it| it.trim_end_matches('.').to_owned()),
        explanation: setting.options.explain.then_some(explanation),
        ..Decision::new(verdict)
    }))
}

fn both(mut first: Explanation, second: Explanation, one: Query, other: Query) -> Explanation {
    first.sentences.extend(second.sentences);
    let fact = format!("`{}` and `{}` contain each other", quote(one), quote(other));
    first.proof = first
        .proof
        .zip(second.proof)
        .map(|(one, other)| Proof::new(fact, "both-ways", vec![one, other]));
    first
}

fn quote(query: Query) -> String {
    excerpt(query.expr.span.text(query.source))
}

/// Whether `inner` has no answer, or none that `outer` lacks.
struct Comparison<'a> {
    outer: Option<Query<'a>>,
    inner: Query<'a>,
    scope: Scope<'a>,
    setting: Setting<'a>,
}

/// The inner query's nodes come first.
struct Sources<'a> {
    comparison: &'a Comparison<'a>,
    outer_root: Option<NodeId>,
}

impl<'a> Comparison<'a> {
    fn lower(
        &self,
        query: Query<'a>,
        lowering: &mut Lowering<'a, '_>,
    ) -> Result<Option<NodeId>, OutOfTime> {
        let focus = Focus {
            is_node: true,
            is_foreign: self.scope.is_foreign,
        };
        let typing = Typing::new(self.setting.options);
        if self.scope.kind == Kind::Test {
            return lowering.test(query.expr, focus).map(Some);
        }
        let is_node_set =
            typing.type_of(query.expr) == Type::NodeSet && !may_make_nodes(query.expr, typing);
        let Some(path) = query.expr.as_path().filter(|_| is_node_set) else {
            return Ok(None);
        };
        let anywhere = self.scope.kind == Kind::Match && !path.is_absolute();
        let starts_downward = matches!(
            path.steps.first().and_then(Step::axis_and_test),
            Some((Axis::Child | Axis::Attribute, test)) if !matches!(test, NodeTest::Kind(_))
        );
        if anywhere && (!starts_downward || self.scope.is_foreign) {
            return Ok(None);
        }
        lowering
            .selection(path, query.expr.span, anywhere, focus)
            .map(Some)
    }

    fn settle(&self) -> Result<Option<Explanation>, Stop> {
        let mut lowering = Lowering::new(
            Typing::new(self.setting.options),
            self.setting.budget,
            false,
        );
        let Some(inner_root) = self.lower(self.inner, &mut lowering)? else {
            return Ok(None);
        };
        let outer_root = self
            .outer
            .map(|outer| self.lower(outer, &mut lowering))
            .transpose()?
            .flatten();
        let forest = lowering.finish();
        if forest.nodes.len() > PATTERN_NODES {
            return Ok(None);
        }
        let run = self.setting.run();
        let run = Run {
            proofs: run.proofs && forest.nodes.len() <= PROVED_NODES,
            ..run
        };
        let sources = Sources {
            comparison: self,
            outer_root,
        };
        let sought = forest.subtrees(|id, _| Some(id) == outer_root);
        let chased = Chased::of(&forest, &sought, self.setting.knowledge, &sources, run)?;
        let (sentence, proof, arrows) = if let Some(&step) = chased
            .impossible()
            .first()
            .filter(|&&step| !sought[step as usize])
        {
            let name = excerpt(sources.text(step, forest.node(step).span));
            let vocabulary = Vocabulary {
                chase: None,
                ..Vocabulary::of(&chased, &sources)
            };
            let sentence = format!(
                "`{}` has no answer: the constraints allow no `{name}`.",
                quote(self.inner)
            );
            (
                sentence,
                chased.model.proof("impossible", &[step], &vocabulary),
                Vec::new(),
            )
        } else {
            let Some((outer, outer_root)) = self.outer.zip(outer_root) else {
                return Ok(None);
            };
            let simulation = Simulation::of(&chased, &sought, &sources, run)?;
            if !simulation.simulators[outer_root as usize].contains(inner_root) {
                return Ok(None);
            }
            let sentence = format!(
                "Each step of `{}` has a match in `{}`, so that has no answer that it lacks.",
                quote(outer),
                quote(self.inner)
            );
            let drawn = forest
                .node(outer_root)
                .branches
                .iter()
                .filter(|_| self.setting.options.explain);
            let arrows = drawn
                .flat_map(|&branch| picture::images(branch, inner_root, None, &forest, &simulation))
                .collect();
            (
                sentence,
                simulation.proof("simulates", &[outer_root, inner_root], &chased, &sources),
                arrows,
            )
        };
        Ok(Some(Explanation {
            sentences: [Some(sentence), proof.as_ref().and_then(premises_stated)]
                .into_iter()
                .flatten()
                .collect(),
            dot: self
                .setting
                .options
                .explain
                .then(|| picture::draw(&forest, &sources, &|_| false, &arrows)),
            proof,
        }))
    }
}

impl Sources<'_> {
    fn of(&self, node: NodeId) -> (Query<'_>, &'static str) {
        match self.comparison.outer.zip(self.outer_root) {
            Some((outer, root)) if node >= root => (outer, "outer, "),
            Some(_) => (self.comparison.inner, "inner, "),
            None => (self.comparison.inner, ""),
        }
    }
}

impl Wording for Sources<'_> {
    fn text(&self, node: NodeId, span: Span) -> &str {
        span.text(self.of(node).0.source)
    }

    fn place(&self, node: NodeId, span: Span) -> String {
        let (query, role) = self.of(node);
        format!("{role}{}", place(query.source, span.start))
    }

    fn namespaces(&self) -> &Namespaces {
        &self.comparison.setting.options.namespaces
    }
}
