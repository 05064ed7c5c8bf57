//! Verdicts on XPath: the rules first, then the exact search, then a witness or `unknown`.

pub(crate) use super::claim::Scope;
pub(crate) use super::logic::lower::Query;

use super::claim::Claim;
use super::prefix::shortest_dead;
use super::search::Search;
use super::tree::terms::{excerpt, place, premises_stated};
use super::tree::verdict::by_rules;
use super::witness::{Obstacle, Replay};
use crate::base::answer::{Decision, Explanation, Proof, Verdict, Witness};
use crate::base::budget::OutOfTime;
use crate::base::error::Result;
use crate::base::limits::DECIDED_STEPS;
use crate::base::options::Kind;
use crate::base::question::Question;
use crate::base::span::Span;
use crate::knowledge::setting::Setting;
use crate::syntax::xpath::ast::{Expr, ExprKind};
use crate::syntax::xpath::parse_as;

/// The queries are contained, are equivalent, do not overlap, or have no answer.
pub(crate) struct Proved {
    /// Present if the options ask for an explanation.
    pub proof: Option<Proof>,
}

/// Whether it can be shown that the question has no witness. It builds none.
pub(crate) fn proves(
    question: Question<Query<'_>>,
    scope: Scope<'_>,
    setting: Setting<'_>,
) -> Result<Option<Proved>, OutOfTime> {
    if is_too_large(question) {
        return Err(OutOfTime);
    }
    let mut claim = Claim::new(question, scope, setting);
    if claim.misses_order {
        return Ok(None);
    }
    let mut search = Search::new(&mut claim.formulas, claim.universe, setting.budget);
    let refutation = search.tree_with(claim.formula)?.err();
    Ok(refutation.map(|refutation| {
        let prove = || {
            search.proof(
                conclusion(question, scope.kind),
                &refutation,
                &setting.options.namespaces,
            )
        };
        Proved {
            proof: setting.options.explain.then(prove),
        }
    }))
}

pub(crate) fn decide(question: Question<&str>, setting: Setting<'_>) -> Result<Decision> {
    let options = setting.options;
    let parse = |source, kind| parse_as(source, kind, options.xpath).map(|expr| (expr, source));
    let parsed = question.try_map(|source| parse(source, options.kind))?;
    let context = options
        .context
        .as_deref()
        .map(|source| parse(source, Kind::Select).map_err(|error| error.in_file("context")))
        .transpose()?;
    let scope = Scope {
        kind: options.kind,
        context: context.as_ref().map(as_query),
        is_foreign: false,
    };
    if is_too_large(parsed.as_ref().map(as_query)) {
        return Ok(Decision::unknown(format!(
            "a query has more than {DECIDED_STEPS} steps"
        )));
    }
    if let Question::Satisfiable(query) = &parsed
        && let Some(decision) = super::dead_path::refute(as_query(query), scope, setting)
    {
        return Ok(decision);
    }
    let decision = decide_parsed(parsed.as_ref().map(as_query), scope, setting);
    let mut decision = decision.unwrap_or_else(|OutOfTime| Decision::unknown(OutOfTime::REASON));
    if let (Question::Satisfiable(query), Verdict::No, None) =
        (&parsed, decision.verdict, &decision.reason)
        && setting.knowledge.grammar.is_some()
    {
        decision.reason = dying_part(as_query(query), scope, setting);
    }
    Ok(decision)
}

/// Where a path dies that no single step of the schema rules out.
fn dying_part(query: Query<'_>, scope: Scope<'_>, setting: Setting<'_>) -> Option<String> {
    let is_dead = |expr: &Expr| {
        let question = Question::Satisfiable(Query { expr, ..query });
        matches!(proves(question, scope, setting), Ok(Some(_)))
    };
    let path = query.expr.as_path()?;
    let prefix = shortest_dead(path, query.expr.unparenthesized().span, is_dead)?;
    let before = Span::new(prefix.expr.span.start, prefix.end.start)
        .text(query.source)
        .trim_end_matches('/');
    let after = if before.is_empty() {
        String::new()
    } else {
        format!(" after `{}`", excerpt(before))
    };
    Some(format!(
        "`{}` at {} of the query is impossible: no allowed document has a match for it{after}",
        excerpt(prefix.end.text(query.source)),
        place(query.source, prefix.end.start),
    ))
}

fn is_too_large(question: Question<Query<'_>>) -> bool {
    let mut long = question
        .queries()
        .filter(|query| query.expr.span.range().len() > DECIDED_STEPS);
    long.any(|query| query.expr.size() > DECIDED_STEPS)
}

fn as_query<'a>((expr, source): &'a (Expr, &str)) -> Query<'a> {
    Query { expr, source }
}

/// The verdict with its witness. A witness is a document even if the scope is foreign.
pub(crate) fn decide_parsed(
    question: Question<Query<'_>>,
    scope: Scope<'_>,
    setting: Setting<'_>,
) -> Result<Decision, OutOfTime> {
    // Rules that give up, for time or for size, leave the question to the search.
    let for_rules = Setting {
        budget: setting.budget.at_most(setting.options.timeout / 2),
        ..setting
    };
    if let Ok(Some(decision)) = by_rules(question, scope, for_rules) {
        return Ok(decision);
    }
    let mut claim = Claim::new(question, scope, setting);
    let mut search = Search::new(&mut claim.formulas, claim.universe, setting.budget);
    let replay = Replay {
        question,
        scope,
        setting,
    };
    let model = match search.tree_with(claim.formula)? {
        Err(refutation) if !claim.misses_order => {
            let prove = || {
                search.proof(
                    conclusion(question, scope.kind),
                    &refutation,
                    &setting.options.namespaces,
                )
            };
            return Ok(proved(
                question,
                scope.kind,
                setting.options.explain.then(prove),
            ));
        }
        outcome => outcome.ok(),
    };
    let mut first_try = replay.first_try(&search, model)?;
    if matches!(first_try, Err(Obstacle::Invalid))
        && let Some(witness) = replay.under_usual_root(&mut search, claim.formula)?
    {
        first_try = Ok(witness);
    }
    if first_try.is_err()
        && let Some(proof) = by_congruence(question, scope, setting)?
    {
        return Ok(proved(
            question,
            scope.kind,
            setting.options.explain.then_some(proof),
        ));
    }
    let found = match first_try {
        Ok(witness) => Ok(witness),
        Err(obstacle) => replay.search_nearby(&search, model)?.ok_or(obstacle),
    };
    Ok(match found {
        Ok(witness) => witnessed(question, witness, setting),
        Err(obstacle) => Decision::unknown(reason(&obstacle, &search, model.is_some())),
    })
}

/// A proof that two queries apply the same operation to equivalent operands.
fn by_congruence(
    question: Question<Query<'_>>,
    scope: Scope<'_>,
    setting: Setting<'_>,
) -> Result<Option<Proof>, OutOfTime> {
    let (Question::Equivalent(one, other)
    | Question::Contains {
        outer: one,
        inner: other,
    }) = question
    else {
        return Ok(None);
    };
    let namespaces = &setting.options.namespaces;
    let pairs: Vec<(&Expr, &Expr)> = match (
        &one.expr.unparenthesized().kind,
        &other.expr.unparenthesized().kind,
    ) {
        _ if scope.kind == Kind::Match => return Ok(None),
        (ExprKind::Call(left), ExprKind::Call(right))
            if left.name.as_function(namespaces) == right.name.as_function(namespaces)
                && left.arguments.len() == right.arguments.len() =>
        {
            left.arguments.iter().zip(&right.arguments).collect()
        }
        (ExprKind::Comparison(left), ExprKind::Comparison(right))
            if left.operator == right.operator =>
        {
            vec![(&left.left, &right.left), (&left.right, &right.right)]
        }
        (
            ExprKind::Sequence(left)
            | ExprKind::Arithmetic(left)
            | ExprKind::Concat(left)
            | ExprKind::And(left)
            | ExprKind::Or(left),
            _,
        ) if let Some(right) = other.expr.unparenthesized().as_chain()
            && left
                .operators
                .iter()
                .map(|operator| operator.0)
                .eq(right.operators.iter().map(|operator| operator.0)) =>
        {
            left.operands.iter().zip(&right.operands).collect()
        }
        _ => return Ok(None),
    };
    let mut premises = Vec::new();
    for (left, right) in pairs {
        let operands = Question::Equivalent(
            Query { expr: left, ..one },
            Query {
                expr: right,
                ..other
            },
        );
        let scope = Scope {
            kind: Kind::Select,
            ..scope
        };
        match proves(operands, scope, setting)? {
            Some(Proved { proof }) => premises.extend(proof),
            None if let Some(proof) = by_congruence(operands, scope, setting)? => {
                premises.push(proof)
            }
            None => return Ok(None),
        }
    }
    Ok(Some(Proof::new(
        conclusion(question, scope.kind),
        "same-operation",
        premises,
    )))
}

fn conclusion(question: Question<Query<'_>>, kind: Kind) -> String {
    match (
        question.map(|query| query.expr.span.text(query.source)),
        kind,
    ) {
        (Question::Contains { outer, inner }, Kind::Test) => format!("`{inner}` implies `{outer}`"),
        (Question::Contains { outer, inner }, _) => {
            format!("every answer of `{inner}` is one of `{outer}`")
        }
        (Question::Equivalent(one, other), _) => {
            format!("`{one}` and `{other}` have the same answers")
        }
        (Question::Overlaps(one, other), Kind::Test) => {
            format!("`{one}` and `{other}` are never both true")
        }
        (Question::Overlaps(one, other), _) => format!("`{one}` and `{other}` share no answer"),
        (Question::Satisfiable(query), Kind::Test) => format!("`{query}` is never true"),
        (Question::Satisfiable(query), _) => format!("`{query}` has no answer"),
    }
}

/// Whether a witness makes the verdict `yes`.
fn is_existential(question: Question<Query<'_>>) -> bool {
    matches!(question, Question::Overlaps(..) | Question::Satisfiable(_))
}

fn proved(question: Question<Query<'_>>, kind: Kind, proof: Option<Proof>) -> Decision {
    let explain = |proof| {
        let mut sentences = vec![format!(
            "On every allowed document, {}.",
            conclusion(question, kind)
        )];
        sentences
            .push("A search of all such documents for a counterexample closed every case.".into());
        sentences.extend(premises_stated(&proof));
        Explanation {
            sentences,
            proof: Some(proof),
            dot: None,
        }
    };
    Decision {
        explanation: proof.map(explain),
        ..Decision::new(if is_existential(question) {
            Verdict::No
        } else {
            Verdict::Yes
        })
    }
}

fn witnessed(question: Question<Query<'_>>, witness: Witness, setting: Setting<'_>) -> Decision {
    let explain = || {
        let shown = match question.map(|query| query.expr.span.text(query.source)) {
            Question::Contains { outer, inner } => {
                format!("`{inner}` has an answer that `{outer}` lacks")
            }
            Question::Equivalent(one, other) => {
                format!("`{one}` and `{other}` have different answers")
            }
            Question::Overlaps(one, other) => format!("`{one}` and `{other}` share an answer"),
            Question::Satisfiable(query) => format!("`{query}` has an answer"),
        };
        let document = Proof::new(
            format!("the document {}", witness.document),
            "given",
            Vec::new(),
        );
        Explanation {
            sentences: vec![format!("At `{}` in the witness, {shown}.", witness.context)],
            proof: Some(Proof::new(shown, "evaluation", vec![document])),
            dot: None,
        }
    };
    Decision {
        explanation: setting.options.explain.then(explain),
        ..Decision::witnessed(
            if is_existential(question) {
                Verdict::Yes
            } else {
                Verdict::No
            },
            witness,
        )
    }
}

fn reason(obstacle: &Obstacle, search: &Search<'_>, has_model: bool) -> String {
    let cause = match (obstacle, search.unmodelled_text()) {
        _ if !has_model => {
            "the queries have the same items, but their order and repetition are not modelled"
                .into()
        }
        (Obstacle::TooLarge, _) => return "the smallest witness found is too large to show".into(),
        (Obstacle::Invalid, _) => "the only witnesses found may not be valid".into(),
        (_, Some(text)) => format!("`{text}` is not modelled"),
        (Obstacle::Evaluation(failure), None) => format!("on the candidate witness, {failure}"),
        (Obstacle::Spurious, None) => {
            "the answer depends on how text adds up, on IDs, or on what an unbound prefix stands for".into()
        }
    };
    format!("{cause}, and no small document settles the question")
}
