//! Users' programs, against naive evaluation and the proof checker.

use std::collections::BTreeSet;
use std::time::Duration;

use espalier::rules::{RuleFile, Table};
use espalier::{ErrorCode, Options};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::common::proofs::Checker;

fn run(text: &str, relations: &[&str], explain: bool) -> Vec<Table> {
    let mut options = Options::default();
    options.explain = explain;
    let tables = RuleFile::new("f", text).run(relations, &options);
    tables.unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn rows(table: &Table) -> Value {
    table.tuples.iter().map(|it| json!(it.values)).collect()
}

const VALUES: usize = 3;
const VARIABLES: usize = 3;

#[derive(Clone, Copy)]
enum Term {
    Variable(usize),
    Constant(usize),
    Wildcard,
}

type Atom = (usize, Vec<Term>);
type Fact = (usize, Vec<usize>);

struct Rule {
    head: Atom,
    holds: Vec<Atom>,
    lacks: Option<Atom>,
    less: Option<[Term; 2]>,
}

impl Term {
    fn value(self, values: &[usize]) -> Option<usize> {
        match self {
            Self::Variable(index) => Some(values[index]),
            Self::Constant(value) => Some(value),
            Self::Wildcard => None,
        }
    }

    fn text(self) -> String {
        match self {
            Self::Variable(index) => format!("v{index}"),
            Self::Constant(value) => value.to_string(),
            Self::Wildcard => "_".to_owned(),
        }
    }
}

/// Relations `2k` and `2k + 1` make up stratum `k`.
fn random_rule(arities: &[usize], atoms: usize, random: &mut Rng) -> Rule {
    let head = random.usize(..arities.len());
    let stratum = head / 2 * 2;
    let atom = |relation: usize, terms: &[Term], random: &mut Rng| {
        let terms = (0..arities[relation]).map(|_| terms[random.usize(..terms.len())]);
        (relation, terms.collect::<Vec<_>>())
    };
    if arities[head] == 2 && random.u8(..4) == 0 {
        let pair = |one, other| (head, vec![Term::Variable(one), Term::Variable(other)]);
        let (holds, lacks, less) = (vec![pair(0, 1), pair(1, 2)], None, None);
        return Rule {
            head: pair(0, 2),
            holds,
            lacks,
            less,
        };
    }
    let mut any: Vec<_> = (0..2 * VARIABLES)
        .map(|it| Term::Variable(it / 2))
        .collect();
    any.extend([Term::Wildcard, Term::Constant(random.usize(..VALUES))]);
    let holds: Vec<_> = (0..atoms)
        .map(|_| atom(random.usize(..stratum + 2), &any, random))
        .collect();
    let used = holds.iter().flat_map(|atom| atom.1.clone());
    let mut bound: Vec<_> = used.filter(|it| !matches!(it, Term::Wildcard)).collect();
    bound.extend([(); 2].map(|()| Term::Constant(random.usize(..VALUES))));
    let open = [&bound[..], &[Term::Wildcard]].concat();
    Rule {
        head: atom(head, &bound, random),
        lacks: (stratum > 0 && random.bool()).then(|| atom(random.usize(..stratum), &open, random)),
        less: (random.u8(..4) == 0).then(|| [(); 2].map(|()| bound[random.usize(..bound.len())])),
        holds,
    }
}

fn text_of(arities: &[usize], rules: &[Rule]) -> String {
    let atom = |(relation, terms): &Atom| {
        let terms: Vec<_> = terms.iter().map(|term| term.text()).collect();
        format!("r{relation}({})", terms.join(", "))
    };
    let mut text = String::new();
    for (relation, &arity) in arities.iter().enumerate() {
        text += &format!("relation r{relation}({});\n", vec!["u32"; arity].join(", "));
    }
    for rule in rules {
        let mut body: Vec<_> = rule
            .lacks
            .iter()
            .map(|it| format!("!{}", atom(it)))
            .collect();
        body.extend(rule.holds.iter().map(atom));
        body.extend(
            rule.less
                .map(|[one, other]| format!("if {} < {}", one.text(), other.text())),
        );
        let arrow = if body.is_empty() { "" } else { " <-- " };
        text += &format!("{}{arrow}{};\n", atom(&rule.head), body.join(", "));
    }
    text
}

/// Tries every value of every variable, until a stratum gives nothing new.
fn naive(rules: &[Rule]) -> BTreeSet<Fact> {
    let mut facts = BTreeSet::<Fact>::new();
    let mut stratum = 0;
    while stratum < 2 {
        let before = facts.len();
        for rule in rules.iter().filter(|rule| rule.head.0 / 2 == stratum) {
            for choice in 0..VALUES.pow(VARIABLES as u32) {
                let values = [
                    choice % VALUES,
                    choice / VALUES % VALUES,
                    choice / VALUES / VALUES,
                ];
                let holds = |(relation, terms): &Atom| {
                    let agree = |(term, &value): (&Term, _)| {
                        term.value(&values).is_none_or(|it| it == value)
                    };
                    (facts.iter()).any(|it| it.0 == *relation && terms.iter().zip(&it.1).all(agree))
                };
                if rule.holds.iter().all(holds)
                    && !rule.lacks.iter().any(holds)
                    && (rule.less)
                        .is_none_or(|[one, other]| one.value(&values) < other.value(&values))
                {
                    let tuple = rule.head.1.iter().filter_map(|term| term.value(&values));
                    facts.insert((rule.head.0, tuple.collect()));
                }
            }
        }
        stratum += usize::from(facts.len() == before);
    }
    facts
}

#[test]
fn random_programs_agree_with_naive_evaluation_and_their_proofs_replay() {
    let mut derived = 0;
    for seed in 0..250 {
        let mut random = Rng::with_seed(seed);
        let arities = [2, random.usize(1..=6), 2, random.usize(1..=3)];
        let rules: Vec<_> = (0..28)
            .map(|index: usize| random_rule(&arities, index.saturating_sub(10) % 4, &mut random))
            .collect();
        let text = text_of(&arities, &rules);
        let (expected, tables) = (
            naive(&rules),
            run(&text, &["r0", "r1", "r2", "r3"], seed < 40),
        );
        for (relation, table) in tables.iter().enumerate() {
            let tuples = expected.iter().filter(|fact| fact.0 == relation);
            assert_eq!(
                rows(table),
                tuples.map(|it| json!(it.1)).collect::<Value>(),
                "{text}"
            );
        }
        derived += expected.len();
        if seed < 40 {
            let checker = Checker::new(&[("f", &text)]);
            for tuple in tables.iter().flat_map(|table| &table.tuples) {
                checker.replay(&json!(tuple.proof), &[]).unwrap();
            }
        }
    }
    assert!(derived > 2_000, "{derived}");
}

#[test]
fn the_checker_refuses_a_tampered_proof() {
    let text =
        "e(1, 2);\ne(2, 3);\n// two: two edges\np(a, c) <-- e(a, b), e(b, c), !e(c, _), if a < c;";
    let checker = Checker::new(&[("f", text)]);
    let proof = json!(run(text, &["p"], true)[0].tuples[0].proof).to_string();
    assert!(
        checker
            .replay(&serde_json::from_str(&proof).unwrap(), &[])
            .is_ok()
    );
    for (right, wrong) in [
        ("p(1, 3)", "p(1, 2)"),
        ("e(2, 3)", "e(3, 3)"),
        ("!e(3, _)", "!e(3, 1)"),
        ("\"two\"", "\"f:1\""),
        ("\"two\"", "\"given\""),
        ("\"absent\"", "\"given\""),
    ] {
        let tampered = serde_json::from_str(&proof.replace(right, wrong)).unwrap();
        assert!(checker.replay(&tampered, &[]).is_err(), "{wrong}");
    }
}

#[test]
fn strings_keep_every_character() {
    let text = r#"s("a\"; // \\"); s("é\n"); s(""); s("x"); /* t("no"); */
        t(x), u(x, 4_294_967_295) <-- s(x) if x != "x" && "y" != x;"#;
    let tables = run(text, &["t", "u"], false);
    assert_eq!(rows(&tables[0]), json!([[""], ["a\"; // \\"], ["é\n"]]));
    assert_eq!(rows(&tables[1])[0], json!(["", u32::MAX]));
}

fn chain(length: usize) -> String {
    (0..length)
        .map(|it| format!("next({it}, {});\n", it + 1))
        .collect()
}

#[test]
fn a_proof_with_shared_or_deep_parts_stays_small() {
    let text =
        chain(500) + "at(0);\nat(b) <-- at(a), at(a), next(a, b);\nend(a) <-- at(a), !next(a, _);";
    let proof = json!(run(&text, &["end"], true)[0].tuples[0].proof);
    let used = Checker::new(&[("f", &text)]).replay(&proof, &[]).unwrap();
    assert!(used.contains("above") && used.contains("omitted"));
    assert!(proof.to_string().len() < 100_000);
}

#[test]
fn the_time_budget_stops_a_join_that_derives_nothing() {
    let rule =
        "p(a) <-- next(a, _), next(b, _), next(c, _), next(d, _), if d < b, if b < c, if c < d;";
    let mut options = Options::default();
    options.timeout = Duration::from_millis(50);
    let error = RuleFile::new("f", chain(2_000) + rule)
        .run(&[], &options)
        .unwrap_err();
    assert_eq!(error.code(), ErrorCode::Limit);
    assert!(error.message().contains("time budget"));
}

#[test]
fn a_long_chain_of_relations_needs_no_deep_stack() {
    let rules = (0..3_000).map(|it| format!("r{it}(x) <-- r{}(x);\n", it + 1));
    let text = rules.collect::<String>() + "r3000(7);";
    assert_eq!(rows(&run(&text, &["r0"], false)[0]), json!([[7]]));
}
