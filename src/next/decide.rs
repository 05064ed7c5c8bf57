//! Verdicts on XQuery: equivalence by mappings, and whatever the XPath procedures can settle.

use super::compare::Comparer;
use super::lower::Lowerer;
use super::mapping::Mapper;
use super::minimize::minimize;
use super::module::{Prolog, units};
use super::regroup::simplify;
use crate::base::answer::{Decision, Explanation, Proof, Verdict};
use crate::base::error::Result;
use crate::base::options::{Kind, Options, XPathVersion};
use crate::base::question::Question;
use crate::engine::Stop;
use crate::knowledge::setting::Setting;
use crate::syntax::xpath::ast::{Declaration, DeclarationKind, Module};
use crate::syntax::xpath::lexer::{TokenKind, token_at};
use crate::syntax::xpath::{parse_xpath, parse_xquery};

const NO_MAPPINGS: &str = "the minimized queries have no containment mappings both ways, which does not show that they differ";

const ONLY_EQUIVALENCE: &str = "for XQuery that is not also XPath, only `equivalent` is decided";

pub(super) fn decide(question: Question<&str>, setting: Setting) -> Result<Decision> {
    question.try_map(parse_xquery)?;
    let Question::Equivalent(one, other) = question else {
        return Ok(
            as_xpath(question, setting)?.unwrap_or_else(|| Decision::unknown(ONLY_EQUIVALENCE))
        );
    };
    let mut outcome = by_mappings(one, other, setting)?;
    if let Ok(None) = outcome {
        if let Some(decision) =
            as_xpath(question, setting)?.filter(|decision| decision.verdict != Verdict::Unknown)
        {
            return Ok(decision);
        }
        let [first, second] = [
            minimize(one, setting, None)?,
            minimize(other, setting, None)?,
        ];
        if first.query != one || second.query != other {
            outcome = by_mappings(&first.query, &second.query, setting)?;
        }
        if let Ok(Some(explanation)) = &mut outcome {
            let steps = [first.explanation, second.explanation]
                .into_iter()
                .flatten();
            explanation
                .sentences
                .splice(..0, steps.flat_map(|step| step.sentences));
        }
    }
    Ok(match outcome {
        Ok(Some(explanation)) => Decision {
            explanation: setting.options.explain.then_some(explanation),
            ..Decision::new(Verdict::Yes)
        },
        Ok(None) => Decision::unknown(
            setting
                .budget
                .check()
                .map_or(Stop::OutOfTime.reason(), |()| NO_MAPPINGS),
        ),
        Err(stop) => Decision::unknown(stop.reason()),
    })
}

/// The verdict of the XPath procedures, if the queries are XPath and mean the same as such.
fn as_xpath(question: Question<&str>, setting: Setting) -> Result<Option<Decision>> {
    let is_xpath = |query: &str| {
        parse_xpath(query).is_ok()
            && !query.contains(['&', '\r'])
            && !query.contains("distinct-values")
    };
    if question
        .try_map(|query| is_xpath(query).then_some(()).ok_or(()))
        .is_err()
    {
        return Ok(None);
    }
    let options = Options {
        xpath: XPathVersion::V3_1,
        method: None,
        ..setting.options.clone()
    };
    let decision = crate::pattern::decide::decide(
        question,
        Setting {
            options: &options,
            ..setting
        },
    )?;
    // That witness may differ in order alone.
    let is_about_order = options.unordered
        && options.kind == Kind::Select
        && matches!(question, Question::Equivalent(..));
    Ok(Some(decision).filter(|decision| !(is_about_order && decision.verdict == Verdict::No)))
}

/// The tokens of a module outside its expressions and its version declaration.
fn frame<'s>(module: &Module, source: &'s str, start: usize) -> Vec<&'s str> {
    let mut skipped = units(module).map(|unit| unit.expr.span).peekable();
    let is_version = |it: &&Declaration| matches!(it.kind, DeclarationKind::Version(_));
    let start = module
        .declarations
        .first()
        .filter(is_version)
        .map_or(start, |it| it.span.end);
    let (mut tokens, mut token) = (Vec::new(), token_at(source, start));
    while token.kind != TokenKind::End {
        let expression = skipped.next_if(|span| span.start <= token.start);
        tokens.push(if expression.is_some() { "" } else { token.text });
        token = token_at(source, expression.map_or(token.end(), |span| span.end));
    }
    tokens
}

fn by_mappings(
    one: &str,
    other: &str,
    setting: Setting,
) -> Result<Result<Option<Explanation>, Stop>> {
    // One text holds both, so that a span tells which query it is in.
    let (one, other) = (
        one.trim_start_matches('\u{FEFF}'),
        other.trim_start_matches('\u{FEFF}'),
    );
    let source = format!("{one}\n{other}");
    let modules = [
        parse_xquery(one)?,
        parse_xquery(&(" ".repeat(one.len() + 1) + other))?,
    ];
    let prolog = Prolog::of(&modules[0], setting);
    let is_same_frame = frame(&modules[0], one, 0) == frame(&modules[1], &source, one.len());
    if prolog.obstacle.is_some() || !is_same_frame {
        let is_same_text = one == other;
        return Ok(Ok(is_same_text.then(|| explanation(Vec::new(), Vec::new()))));
    }
    Ok(compare_units(&modules, &source, &prolog, setting))
}

fn compare_units(
    modules: &[Module; 2],
    source: &str,
    prolog: &Prolog,
    setting: Setting,
) -> Result<Option<Explanation>, Stop> {
    let (mut sentences, mut proofs) = (Vec::new(), Vec::new());
    for (one, other) in units(&modules[0]).zip(units(&modules[1])) {
        if one.expr.span.text(source) == other.expr.span.text(source)
            || one.expr.key(&prolog.namespaces) == other.expr.key(&prolog.namespaces)
        {
            continue;
        }
        let mut lowerer = Lowerer::new(source, prolog.policy(true, true), setting.budget);
        let mut holes = [
            one.lower(&mut lowerer, prolog, setting)?,
            other.lower(&mut lowerer, prolog, setting)?,
        ];
        holes
            .iter_mut()
            .for_each(|hole| simplify(&mut hole.term, &lowerer.vocabulary));
        let mapper = Mapper {
            vocabulary: &lowerer.vocabulary,
            source,
            setting,
        };
        let (twins, context) = Default::default();
        let mut comparer = Comparer {
            mapper,
            namespaces: &lowerer.namespaces,
            twins,
            context,
            sentences,
            proofs,
        };
        if !comparer.holes(
            &holes[0],
            &holes[1],
            setting.options.unordered && one.is_result,
        )? {
            return Ok(None);
        }
        (sentences, proofs) = (comparer.sentences, comparer.proofs);
    }
    Ok(Some(explanation(sentences, proofs)))
}

fn explanation(mut sentences: Vec<String>, proofs: Vec<Proof>) -> Explanation {
    sentences.insert(0, "The queries have the same tree of blocks, with the same keys and results. Lines are counted on from the first query into the second.".to_owned());
    let proof = Proof::new("the queries are equivalent", "both-ways", proofs);
    Explanation {
        sentences,
        proof: Some(proof),
        dot: None,
    }
}
