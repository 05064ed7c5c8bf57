//! Verdicts where the knowledge hints at more than the exact search can take as given.

use super::decide::decide as decide_plainly;
use super::minimize::{Method, minimize};
use crate::base::answer::{Decision, Verdict};
use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::question::Question;
use crate::knowledge::setting::Setting;

const UNCHECKED: &str = "the witness is not checked against the user's rules about queries";

pub(crate) fn decide(question: Question<&str>, setting: Setting) -> Result<Decision> {
    // Verdicts have one method, but a misspelled one is still an error.
    Method::named(setting.options)?;
    let mut decision = with_likely_prefixes(question, setting)?;
    let has_rules = !setting.knowledge.rules.deriving_for_questions().is_empty();
    if has_rules && !is_proved(&decision) {
        if let Some(proved) = after_users_rules(question, setting)? {
            return Ok(proved);
        }
        decision
            .notes
            .extend(decision.witness.as_ref().map(|_| UNCHECKED.to_owned()));
    }
    Ok(decision)
}

fn is_proved(decision: &Decision) -> bool {
    decision.verdict != Verdict::Unknown && decision.witness.is_none()
}

/// An unbound prefix may stand for any namespace, so a witness may pick the one that the schemas
/// or the data write it for. A proof may not.
fn with_likely_prefixes(question: Question<&str>, setting: Setting) -> Result<Decision> {
    let known = setting
        .knowledge
        .grammar
        .iter()
        .flat_map(|it| it.prefixes.iter());
    let is_open = |&(prefix, _): &(&str, &str)| {
        !prefix.is_empty()
            && setting.options.namespaces.uri(prefix).is_none()
            && question
                .queries()
                .any(|query| query.contains(&format!("{prefix}:")))
    };
    let likely: Vec<_> = known.filter(is_open).collect();
    if likely.is_empty() {
        return decide_plainly(question, setting);
    }
    let mut options = setting.options.clone();
    likely
        .iter()
        .for_each(|&(prefix, uri)| options.namespaces.bind(prefix, uri));
    let bindings =
        Vec::from_iter(likely.iter().map(|(prefix, uri)| format!("{prefix}={uri}"))).join(", ");
    let mut bound = decide_plainly(
        question,
        Setting {
            options: &options,
            ..setting
        },
    )?;
    if bound.witness.is_some() {
        bound.notes.push(format!("the witness binds {bindings}"));
        return Ok(bound);
    }
    let mut open = decide_plainly(question, setting)?;
    if is_proved(&bound) && !is_proved(&open) {
        open.notes.push(format!(
            "the verdict is another, and proved, if you bind {bindings}"
        ));
    }
    Ok(open)
}

/// A proof about what the rules reduce the queries to, since the search does not see those rules.
fn after_users_rules(question: Question<&str>, setting: Setting) -> Result<Option<Decision>> {
    let options = Options {
        method: Some("simulation".to_owned()),
        within: None,
        ..setting.options.clone()
    };
    let by_rules = Setting {
        options: &options,
        ..setting
    };
    let Ok(rewrites) = question.try_map(|query| minimize(query, by_rules)) else {
        return Ok(None);
    };
    let rewrites = rewrites.as_ref();
    if rewrites.queries().all(|it| it.changes.is_empty()) {
        return Ok(None);
    }
    let mut decision = decide_plainly(rewrites.map(|it| it.query.as_str()), setting)?;
    if let Some(explanation) = &mut decision.explanation {
        let changed = rewrites.queries().filter(|it| !it.changes.is_empty());
        for first in changed.filter_map(|it| it.explanation.clone()) {
            explanation.sentences.splice(..0, first.sentences);
            explanation
                .proof
                .iter_mut()
                .for_each(|proof| proof.premises.extend(first.proof.clone()));
        }
    }
    Ok(Some(decision).filter(is_proved))
}
