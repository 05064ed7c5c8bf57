//! Proofs that a result is minimal, and the search for a smaller pattern where none applies.

use std::collections::BTreeSet;

use super::judge::{Judge, Judged};
use super::work::{Halt, Work};
use super::{Method, Parsed};
use crate::base::answer::ChangeKind;
use crate::base::options::Kind;
use crate::base::question::Question;
use crate::knowledge::constraint::Constraint;
use crate::pattern::tree::pure::{Label, Pattern, Start};
use crate::pattern::tree::smallest::{Bounds, Outcome, lower_bound, matches_model, smallest};
use crate::syntax::splice::Edit;

/// By default the search takes patterns up to this size, and looks at this many others. The limits
/// are counts and not times, so that the answer does not depend on the machine.
const DEFAULT_STEPS: usize = 8;
const DEFAULT_EFFORT: usize = 20_000;
/// Under constraints, each look is a call of the exact procedure.
const DEFAULT_EFFORT_CONSTRAINED: usize = 400;
/// So is finding out whether a name of the constraints may serve.
const DEFAULT_NAMES: usize = 100;

impl Work<'_> {
    fn pattern_of(&self, Parsed { text, expr }: &Parsed) -> Option<Pattern> {
        Pattern::of(expr, text, self.kind(), &self.setting.options.namespaces)
    }

    /// The current text as a tree pattern, if it is one and any node may be its context.
    pub fn pattern(&self) -> Option<Pattern> {
        let namespaces = &self.setting.options.namespaces;
        Pattern::of(&self.expr, self.draft.text(), self.kind(), namespaces)
            .filter(|_| self.context().is_none())
    }

    /// Whether the rules alone give a minimum for patterns like this one (Ramanan's cases).
    pub fn rules_suffice(&self, pattern: &Pattern) -> bool {
        let knowledge = self.setting.knowledge;
        let is_simple = |constraint: &Constraint| {
            matches!(
                constraint,
                Constraint::Child(..) | Constraint::Descendant(..) | Constraint::Subtype(..)
            )
        };
        if self.bounds.is_some() || self.rules_were_held_back {
            false
        } else if self.knows_nothing() {
            !pattern.has_wildcard() || pattern.is_rigid()
        } else {
            knowledge.grammar.is_none()
                && knowledge
                    .constraints
                    .iter()
                    .all(|stated| is_simple(&stated.constraint))
                && !pattern.has_wildcard()
                && !self.has_attribute_subtypes(pattern)
        }
    }

    /// Under those, tests of two names may meet in one attribute, which has one value.
    fn has_attribute_subtypes(&self, pattern: &Pattern) -> bool {
        let is_such = |constraint: &Constraint| matches!(constraint, Constraint::Subtype(narrow, _) if narrow.is_attribute);
        pattern
            .steps()
            .iter()
            .any(|step| step.label.value.is_some())
            && self
                .setting
                .knowledge
                .constraints
                .iter()
                .any(|stated| is_such(&stated.constraint))
    }

    /// Whether the text is proved minimal, perhaps after replacing it by a smaller pattern.
    pub fn reach_minimum(&mut self, is_nonredundant: bool) -> Result<bool, Halt> {
        let Some(pattern) = self.pattern() else {
            return Ok(false);
        };
        let is_free = self.knows_nothing() && self.bounds.is_none();
        // A nonredundant pattern in which no wildcard branches is minimal (Flesca et al.).
        if self.rules_suffice(&pattern)
            || is_free
                && (is_nonredundant && pattern.is_narrow()
                    || pattern.size() == lower_bound(&pattern))
        {
            return Ok(true);
        }
        let has_grammar = self.setting.knowledge.grammar.is_some();
        let names = self.setting.knowledge.closure.len();
        let effort = match self.method {
            Some(Method::Exact) => usize::MAX,
            None if pattern.size() <= DEFAULT_STEPS && self.knows_nothing() => DEFAULT_EFFORT,
            None if pattern.size() <= DEFAULT_STEPS && !has_grammar && names <= DEFAULT_NAMES => {
                DEFAULT_EFFORT_CONSTRAINED
            }
            _ => return Ok(false),
        };
        let Some(mut between) = self.between(&pattern) else {
            return Ok(false);
        };
        let labels = self.labels(&between)?;
        let is_complete = match smallest(&pattern, &labels, &mut between, effort)? {
            Outcome::Smallest(smaller) => {
                self.replace_query(smaller.to_xpath(), "no smaller pattern will do")
            }
            Outcome::NoneIsSmaller => true,
            Outcome::GaveUp => false,
        };
        // A schema may offer names that the search does not try.
        Ok(is_complete && !has_grammar)
    }

    pub fn replace_query(&mut self, text: String, reason: &str) -> bool {
        let span = self.expr.span;
        let Some((draft, expr)) = self.attempt(vec![Edit::replace(span, text)]) else {
            return false;
        };
        let message = format!("rewrote `{}` as a whole: {reason}", self.quote(span));
        if let Some(record) = &mut self.record {
            record.add(
                format!("The query is rewritten as a whole: {reason}."),
                None,
            );
        }
        self.report(ChangeKind::Navigation, span, message);
        self.adopt(draft, expr);
        true
    }

    fn between(&self, pattern: &Pattern) -> Option<Between<'_>> {
        let (narrowest, widest) = match &self.bounds {
            Some(bounds) => (
                self.pattern_of(&bounds.narrowest)?,
                self.pattern_of(&bounds.widest)?,
            ),
            None => (pattern.clone(), pattern.clone()),
        };
        ((narrowest.start == Start::Context) == (widest.start == Start::Context)).then_some(())?;
        let judge = self.judge(
            if pattern.output.is_some() {
                Kind::Select
            } else {
                Kind::Test
            },
            false,
            None,
        );
        let texts = [parse(&narrowest, &judge)?, parse(&widest, &judge)?];
        Some(Between {
            narrowest,
            widest,
            texts,
            judge,
            is_free: self.knows_nothing(),
        })
    }

    /// The labels that a pattern may have if it contains the narrow bound.
    fn labels(&self, between: &Between) -> Judged<Vec<Label>> {
        let written = between
            .narrowest
            .steps()
            .iter()
            .map(|step| step.label.clone());
        let mut labels: Vec<Label> = written.clone().collect();
        labels.extend(written.map(|label| Label {
            value: None,
            ..label
        }));
        let (closure, namespaces) = (
            &self.setting.knowledge.closure,
            &self.setting.options.namespaces,
        );
        let values: Vec<_> = labels
            .iter()
            .filter_map(|label| label.value.clone())
            .collect();
        for name in (0..closure.len() as u32).map(|id| closure.name(id)) {
            let spelling = [
                if name.is_attribute { "@" } else { "" },
                &namespaces.spell(&name.name, name.is_attribute),
            ]
            .concat();
            if let Some(anywhere) = between.judge.parse(format!("//{spelling}"), Kind::Test)
                && between.has_match_with(&anywhere)?
            {
                let values = values
                    .iter()
                    .filter(|_| name.is_attribute)
                    .cloned()
                    .map(Some)
                    .chain([None]);
                labels.extend(values.map(|value| Label {
                    name: Some(name.clone()),
                    value,
                    spelling: spelling.clone(),
                }));
            }
        }
        labels.push(Label::wildcard());
        let mut seen = BTreeSet::new();
        Ok(labels
            .iter()
            .filter(|label| seen.insert(label.meaning()))
            .cloned()
            .collect())
    }
}

fn parse(pattern: &Pattern, judge: &Judge) -> Option<Parsed> {
    let start = if pattern.start == Start::Context {
        Start::Context
    } else {
        Start::Root
    };
    judge.parse(
        Pattern {
            start,
            ..pattern.clone()
        }
        .to_xpath(),
        Kind::Select,
    )
}

struct Between<'a> {
    narrowest: Pattern,
    widest: Pattern,
    texts: [Parsed; 2],
    judge: Judge<'a>,
    /// Every document is allowed, so canonical documents can refute without the exact procedure.
    is_free: bool,
}

impl Between<'_> {
    /// Whether the test is true wherever the narrow bound has an answer.
    fn has_match_with(&self, test: &Parsed) -> Judged<bool> {
        let question = Question::Contains {
            outer: test.query(),
            inner: self.texts[0].query(),
        };
        Ok(self.judge.proves_as(Kind::Test, question)?.is_some())
    }
}

impl Bounds for Between<'_> {
    fn may_contain_narrowest(&mut self, pattern: &Pattern) -> Judged<bool> {
        self.judge.setting.budget.check()?;
        if self.is_free {
            return Ok([0, 1]
                .iter()
                .all(|&gap| matches_model(pattern, &self.narrowest, gap)));
        }
        match parse(pattern, &self.judge) {
            Some(text) if pattern.output.is_some() => {
                Ok(self.judge.contains(&text, &self.texts[0])?.is_some())
            }
            Some(text) => self.has_match_with(&text),
            None => Ok(true),
        }
    }

    fn may_come_within(&mut self, pattern: &Pattern, steps: usize) -> bool {
        let names = |pattern: &Pattern| {
            pattern
                .steps()
                .iter()
                .filter_map(|step| step.label.name.clone())
                .collect::<BTreeSet<_>>()
        };
        !self.is_free
            || pattern.main_path().count() >= self.widest.main_path().count()
                && names(&self.widest).difference(&names(pattern)).count() <= steps
    }

    fn lies_between(&mut self, pattern: &Pattern) -> Judged<bool> {
        if self.is_free
            && ![0, 1]
                .iter()
                .all(|&gap| matches_model(&self.widest, pattern, gap))
        {
            return Ok(false);
        }
        let Some(text) = parse(pattern, &self.judge) else {
            return Ok(false);
        };
        Ok(self.judge.contains(&self.texts[1], &text)?.is_some()
            && self.judge.contains(&text, &self.texts[0])?.is_some())
    }
}
