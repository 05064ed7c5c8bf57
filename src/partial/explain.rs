//! Why an answer holds: a few sentences, a derivation and a picture.
//!
//! The verdict is known by now, so a proof for which no time is left is just left out.

use rustc_hash::FxHashSet;

use super::cases::Case;
use super::containment::{self, Finding};
use super::form::Form;
use super::homomorphism::{self, Mapping};
use super::pattern::{Dim, Fact, Pattern, Target};
use super::picture::picture;
use super::print;
use super::world::World;
use crate::base::answer::{Explanation, Proof};
use crate::base::budget::deeper;

/// A full form may have millions of facts, and nobody reads that many derivations.
const EXPLAINED_FACTS: usize = 500;

/// What to call the containing pattern and the contained one.
pub(super) type Roles = [&'static str; 2];

pub(super) fn explanation(
    sentences: Vec<String>,
    proof: Option<Proof>,
    drawn: &Pattern,
    world: World,
) -> Explanation {
    let capitalized = |sentence: String| match sentence.strip_prefix("the ") {
        Some(rest) => format!("The {rest}"),
        None => sentence,
    };
    Explanation {
        sentences: sentences.into_iter().map(capitalized).collect(),
        proof,
        dot: Some(picture(drawn, world.alphabet)),
    }
}

/// `outer` is `stated` without its valid clusters.
pub(super) fn containment(
    stated: &Pattern,
    outer: &Pattern,
    inner: &Pattern,
    finding: &Finding,
    roles @ [outer_role, inner_role]: Roles,
    world: World,
) -> Explanation {
    let is_valid = |label: &&String| outer.paths.iter().all(|path| path.label != **label);
    let mut sentences: Vec<_> = (stated.paths.iter().map(|path| &path.label).filter(is_valid))
        .map(|label| {
            format!("Every document with all the graph's edges has path {label} of {outer_role}.")
        })
        .collect();
    let claim = format!("{outer_role} contains {inner_role}");
    let (proof, drawn) = match finding {
        Finding::Empty(form) => return emptiness(form, inner_role, world),
        Finding::Mapped(form, mapping, heuristic) => {
            let (target, map) = (heuristic.target(), describe(mapping, outer, &form.pattern));
            sentences.push(format!(
                "{outer_role} maps into {inner_role}'s {target}: {map}."
            ));
            let facts = telling(homomorphism::image(outer, mapping, &form.pattern));
            sentences.extend(cut_short(&facts));
            let premises = form.proofs(&facts, world).ok();
            (
                premises.map(|it| Proof::new(claim, "homomorphism", it)),
                &form.pattern,
            )
        }
        Finding::EachPiece(count, called) => {
            let fact =
                format!("{outer_role} maps into each {called} of {inner_role} ({count} in all)");
            sentences.push(format!("{fact}."));
            let each = Proof::new(fact, "homomorphism", Vec::new());
            (Some(Proof::new(claim, "case-split", vec![each])), inner)
        }
        Finding::Cases(form, cases) => {
            sentences.push(format!(
                "{outer_role} maps into each case of {inner_role}: wherever a fact that one \
                 homomorphism needs can fail, another takes over."
            ));
            let end_case = |(end, case)| {
                let assumption = format!("the answer is named {}", world.alphabet.spell(end));
                case_proof(assumption, case, outer, &form.pattern, world)
            };
            let premises = form.pattern.ends().1.into_iter().zip(cases).map(end_case);
            (
                Some(Proof::new(claim, "case-split", premises.collect())),
                &form.pattern,
            )
        }
        Finding::NotShown(_) | Finding::Counterexample(..) => {
            sentences.extend(class_c(outer, inner, roles, world));
            (None, inner)
        }
    };
    explanation(sentences, proof, drawn, world)
}

fn describe(mapping: &Mapping, source: &Pattern, target: &Pattern) -> String {
    let pairs = source.paths.iter().zip(mapping);
    let pairs =
        pairs.map(|(path, &image)| format!("{} to {}", path.label, target.paths[image].label));
    pairs.collect::<Vec<_>>().join(", ")
}

/// The first facts that tell something: no repeats, and no nodes that an arrow mentions anyway.
fn telling(mut facts: Vec<Fact>) -> Vec<Fact> {
    let mut seen = FxHashSet::default();
    for fact in &facts {
        if let &Fact::Arrow(path, arrow) = fact {
            seen.extend([Fact::On(path, arrow.upper), Fact::On(path, arrow.lower)]);
        }
    }
    facts.retain(|fact| seen.insert(fact.clone()));
    facts.truncate(EXPLAINED_FACTS);
    facts
}

/// Says so if `telling` may have left facts out.
fn cut_short(facts: &[Fact]) -> Option<String> {
    (facts.len() == EXPLAINED_FACTS)
        .then(|| format!("Only the first {EXPLAINED_FACTS} facts are derived here."))
}

fn case_proof(
    assumption: String,
    case: &Case,
    outer: &Pattern,
    inner: &Pattern,
    world: World,
) -> Proof {
    let Case::Mapped(mapping, exceptions) = case else {
        return Proof::new(
            format!("if {assumption}: no document fits"),
            "refutation",
            Vec::new(),
        );
    };
    let exception = |(fact, case): &(Fact, Case)| {
        let assumption = format!("`{}` fails", print::fact(fact, inner, world.alphabet));
        deeper(|| case_proof(assumption, case, outer, inner, world))
    };
    let unless = if exceptions.is_empty() {
        ""
    } else {
        ", except"
    };
    let fact = format!(
        "if {assumption}: {}{unless}",
        describe(mapping, outer, inner)
    );
    Proof::new(
        fact,
        "homomorphism",
        exceptions.iter().map(exception).collect(),
    )
}

fn class_c(
    outer: &Pattern,
    inner: &Pattern,
    [outer_role, inner_role]: Roles,
    world: World,
) -> Option<String> {
    let decides = containment::homomorphism_decides(outer, inner, world.attempt()).ok()?;
    decides.then(|| {
        format!("{inner_role} is in class C, where a homomorphism decides, and {outer_role} has none into it.")
    })
}

pub(super) fn counterexample(
    outer: &Pattern,
    inner: &Pattern,
    answer: &str,
    roles @ [outer_role, inner_role]: Roles,
    world: World,
) -> Explanation {
    let shown =
        format!("In the witness, {answer} is an answer of {inner_role} and not of {outer_role}.");
    let sentences = class_c(outer, inner, roles, world)
        .into_iter()
        .chain([shown]);
    explanation(sentences.collect(), None, inner, world)
}

pub(super) fn example(pattern: &Pattern, answer: &str, world: World) -> Explanation {
    explanation(
        vec![format!("In the witness, {answer} is an answer.")],
        None,
        pattern,
        world,
    )
}

pub(super) fn emptiness(form: &Form, role: &str, world: World) -> Explanation {
    let clash = form.proof_of_clash(world).ok().flatten();
    let has_no_value = |(_, _, class): &(usize, Dim, usize)| {
        (form.pattern.values[*class].as_ref()).is_some_and(|values| values.is_empty())
    };
    let cause = match (&clash, form.pattern.nodes().find(has_no_value), world.graph) {
        (Some(_), ..) => "the rules derive a node that no element can be".to_owned(),
        (None, Some((path, dim, _)), _) => format!(
            "no value suits {}[{}]",
            world.alphabet.spell(dim),
            form.pattern.paths[path].label
        ),
        (None, None, Some(_)) => "no choice of routes through the graph fits its paths".to_owned(),
        (None, None, None) => {
            "built from the root down, it comes to paths on which no node can be next".to_owned()
        }
    };
    let rule = if clash.is_some() {
        "clash"
    } else {
        "refutation"
    };
    let proof = Proof::new(
        format!("{role} has no answer"),
        rule,
        clash.into_iter().collect(),
    );
    let sentences = vec![format!("{role} has no answer: {cause}.")];
    explanation(sentences, Some(proof), &form.pattern, world)
}

/// `failures` holds both patterns as one, for each name that the answers of both may have.
pub(super) fn no_overlap(one: &Pattern, failures: &[(Dim, Form)], world: World) -> Explanation {
    let (mut sentences, mut premises) = (Vec::new(), Vec::new());
    for (end, form) in failures {
        let role = format!(
            "the two patterns' join at one {}",
            world.alphabet.spell(*end)
        );
        let part = emptiness(form, &role, world);
        sentences.extend(part.sentences);
        premises.extend(part.proof);
    }
    if failures.is_empty() {
        sentences.push("the two patterns' answers never have the same name.".to_owned());
    }
    let proof = Proof::new("the patterns share no answer", "case-split", premises);
    let drawn = failures.first().map_or(one, |(_, form)| &form.pattern);
    explanation(sentences, Some(proof), drawn, world)
}

pub(super) fn both_ways(
    mut forth: Explanation,
    back: Explanation,
    [first, second]: Roles,
) -> Explanation {
    forth.sentences.extend(back.sentences);
    let claim = format!("{first} and {second} are equivalent");
    let both = |(forth, back)| Proof::new(claim, "both-ways", vec![forth, back]);
    forth.proof = forth.proof.zip(back.proof).map(both);
    forth
}

/// How each fact of the full form that the pattern does not state was found.
pub(super) fn full_form(stated: &Pattern, form: &Form, world: World) -> Explanation {
    let pattern = &form.pattern;
    let mut facts: Vec<_> = pattern
        .facts()
        .filter(|it| !matches!(it, Fact::Same(..)))
        .collect();
    facts.extend(print::all_sharing(pattern));
    let clauses: FxHashSet<_> = stated.facts().collect();
    facts.retain(|fact| match *fact {
        Fact::Same(dim, path, other) => {
            !clauses.contains(fact) && !clauses.contains(&Fact::Same(dim, other, path))
        }
        _ => !stated.holds(fact),
    });
    let facts = telling(facts);
    let Ok(proofs) = form.proofs(&facts, world) else {
        return explanation(
            vec!["No time was left for the derivation.".to_owned()],
            None,
            pattern,
            world,
        );
    };
    let sentence = |(fact, proof): (&Fact, &Proof)| {
        format!(
            "`{}` follows by {}.",
            print::fact(fact, pattern, world.alphabet),
            proof.rule
        )
    };
    let mut sentences: Vec<_> = facts
        .iter()
        .zip(&proofs)
        .map(sentence)
        .chain(cut_short(&facts))
        .collect();
    if sentences.is_empty() {
        sentences.push("the pattern is in full form already.".to_owned());
    }
    explanation(
        sentences,
        Some(Proof::new("the full form", "closure", proofs)),
        pattern,
        world,
    )
}
