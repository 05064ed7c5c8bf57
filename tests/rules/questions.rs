//! Proofs, facts and users' rules, on real questions in every language.

use std::collections::BTreeSet;

use espalier::rules::rule_sets;
use espalier::{Knowledge, Language, Options, Reasoner, Verdict};
use serde_json::{Value, json};

use crate::common::cases;
use crate::common::command::batch;
use crate::common::proofs::Checker;
use crate::common::random::{Level, Queries};

const LEGENDS: &str = include_str!("../../examples/legends.dl");

/// Steps of proofs that no Datalog rule takes: they join proofs, or report a search.
const OUTSIDE_DATALOG: &[&str] = &[
    "each-change",
    "containment-mapping",
    "evaluation",
    "same-operation",
    "search-",
    "both-ways",
    "no-alternative",
    "homomorphism",
    "case-split",
    "clash",
    "closure",
    "refutation",
    "graph-routes",
    "virtual-path",
    "allowed-values",
];

const CONSTRAINTS: &str = "a -> b\nb => c\nd <= b\nc ~ e\na: c, d -> @x";

fn questions() -> Vec<Value> {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).unwrap();
    let files = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    let cases = files
        .filter(|file| file.ends_with(".jsonl"))
        .flat_map(|file| cases::load(&file));
    let mut questions: Vec<_> = cases.filter(|case| case["query"].is_string()).collect();
    let mut queries = Queries::new(3, Level::TreePatterns);
    for constraints in ["", CONSTRAINTS].repeat(25) {
        let (query, other) = (queries.query("select", 7), queries.related("select", 5));
        questions.push(json!({"query": query, "constraints": constraints}));
        questions.push(
            json!({"op": "contains", "query": other, "other": query, "constraints": constraints}),
        );
    }
    // The search for a minimum is slow, and adds no step to a proof that the others lack.
    for question in &mut questions {
        let is = |field: &str, default: &str| question.get(field).is_none_or(|it| it == default);
        if is("op", "minimize") && is("lang", "xpath") && question.get("method").is_none() {
            question["method"] = json!("nonredundant");
        }
    }
    questions
}

#[test]
fn explaining_changes_no_answer_and_every_proof_replays() {
    let (checker, plain) = (Checker::new(&[]), questions());
    let explain = |question| cases::with(question, json!({"explain": true}));
    let explained = batch(&plain.iter().map(explain).collect::<Vec<_>>());
    let mut used = BTreeSet::new();
    for ((question, plain), explained) in plain.iter().zip(batch(&plain)).zip(explained) {
        for field in ["verdict", "query", "size", "minimal", "error"] {
            assert_eq!(plain[field], explained[field], "{question}");
        }
        assert!(plain.get("proof").is_none());
        if let Some(proof) = explained.get("proof") {
            let replayed = checker.replay(proof, OUTSIDE_DATALOG);
            used.extend(replayed.unwrap_or_else(|fault| panic!("{question}\n{fault}")));
        }
    }
    assert!(used.len() > 20, "{used:?}");
}

fn reasoner(language: Language, constraints: &str, rules: &str) -> Reasoner {
    let mut options = Options::default();
    (options.language, options.explain) = (language, !rules.is_empty());
    let builder = Knowledge::builder().constraints("c", constraints);
    Reasoner::with_knowledge(options, builder.rules("f", rules).build().unwrap())
}

#[test]
fn a_users_rule_changes_answers_and_is_named() {
    let reasoner = reasoner(Language::XPath, "", LEGENDS);
    let rewrite = reasoner.minimize("//map[.//key][scale]").unwrap();
    assert_eq!(rewrite.query, "//map[scale]");
    assert!(rewrite.notes[0].contains("legends-have-keys"));
    let proof = json!(rewrite.explanation.unwrap().proof);
    let used = Checker::new(&[("f", LEGENDS)]).replay(&proof, OUTSIDE_DATALOG);
    assert!(used.unwrap().contains("legends-have-keys"));
}

#[test]
fn verdicts_and_witnesses_obey_users_rules() {
    let reasoner = reasoner(Language::XPath, "", LEGENDS);
    let impossible = reasoner.satisfiable("//map[not(.//key)]").unwrap();
    assert_eq!(impossible.verdict, Verdict::No);
    let document = reasoner
        .satisfiable("//map")
        .unwrap()
        .witness
        .unwrap()
        .document;
    assert!(
        document.contains("<legend") && document.contains("<key"),
        "{document}"
    );
}

#[test]
fn a_users_own_relation_may_read_a_question() {
    let rules =
        "twin(one, other) <-- simulates(one, other), simulates(other, one), if one < other;";
    let reasoner = reasoner(Language::XPath, "", rules);
    assert!(reasoner.knowledge().notes().is_empty());
    let (_, tables) = reasoner
        .facts(&["twin"], |it| it.minimize("a[b][c][b]"))
        .unwrap();
    assert_eq!(
        json!(tables[0].tuples[0].values),
        json!(["b (column 3)", "b (column 9)"])
    );
}

#[test]
fn a_rule_cannot_turn_a_question_into_a_constraint() {
    let rules = "seen(name) <-- tests_for(_, name);\nempty(name) <-- seen(name);";
    let error = Knowledge::builder().rules("f", rules).build().unwrap_err();
    assert!(
        error.to_string().starts_with("f:2:1: no program has all"),
        "{error}"
    );
}

/// A query of each language that makes its programs run.
const SAMPLES: &[(Language, &str, &str)] = &[
    (
        Language::XPath,
        CONSTRAINTS,
        "//a[b//c][d][not(e[f][f])]/b[@x = '1'][1]",
    ),
    (
        Language::Partial,
        "",
        "p1: a -> d, c{x}; p2: a, b; p3: b, c; a[p1] = a[p2]; b[p2] = b[p3]; output a[p1]",
    ),
    (
        Language::XQuery,
        CONSTRAINTS,
        "for $v in distinct-values(//a[b][b]/c) return <g>{//a[b][.//d][c = $v]}</g>",
    ),
];

#[test]
fn both_engines_agree_on_the_facts_of_real_questions() {
    let mut sets = BTreeSet::new();
    for &(language, constraints, query) in SAMPLES {
        let workloads = reasoner(language, constraints, "").workloads(|it| it.minimize(query));
        for workload in workloads.unwrap() {
            let (compiled, interpreted) = (workload.compiled(), workload.interpreted(false));
            assert_eq!(
                compiled.unwrap().facts(),
                interpreted.unwrap().facts(),
                "{query}"
            );
            sets.extend(workload.rule_sets().iter().map(|&set| set.to_owned()));
        }
    }
    assert!(sets.len() > 5, "{sets:?}");
}

/// A user's rule may derive nonsense, such as a step that covers its own parent.
#[test]
fn no_rule_of_a_user_makes_a_driver_panic() {
    let (mut tried, mut fatal) = (0, Vec::new());
    for &(language, constraints, query) in SAMPLES {
        let plain = reasoner(language, constraints, "");
        let (_, tables) = plain.facts(&[], |it| it.minimize(query)).unwrap();
        for set in tables
            .iter()
            .map(|it| &it.rule_sets)
            .collect::<BTreeSet<_>>()
        {
            let filled = tables
                .iter()
                .filter(|it| it.rule_sets == *set)
                .map(|it| &it.relation);
            let sets = rule_sets().iter().filter(|it| set.contains(&it.name));
            for relation in sets
                .flat_map(|it| &it.relations)
                .filter(|it| it.types.len() < 4)
            {
                let mut rules = String::new();
                let (mut head, mut body) = (Vec::new(), Vec::new());
                for (index, column) in relation.types.iter().enumerate() {
                    head.push(format!("v{index}"));
                    body.push(format!("any_{index}(v{index})"));
                    for source in filled.clone() {
                        if let Some(at) = source.types.iter().position(|it| it == column) {
                            let terms =
                                (0..source.types.len()).map(|it| if it == at { "v" } else { "_" });
                            let terms = terms.collect::<Vec<_>>().join(", ");
                            rules += &format!("any_{index}(v) <-- {}({terms});\n", source.name);
                        }
                    }
                }
                rules += &format!(
                    "{}({}) <-- {};",
                    relation.name,
                    head.join(", "),
                    body.join(", ")
                );
                let builder = Knowledge::builder()
                    .constraints("c", constraints)
                    .rules("f", &rules);
                if let Ok(knowledge) = builder.build() {
                    let mut options = plain.options().clone();
                    options.explain = true;
                    let reasoner = Reasoner::with_knowledge(options, knowledge);
                    let ask = || {
                        reasoner.minimize(query).is_ok() && reasoner.contains(query, query).is_ok()
                    };
                    let survives = std::panic::catch_unwind(std::panic::AssertUnwindSafe(ask));
                    fatal.extend(survives.is_err().then(|| relation.name.clone()));
                    tried += 1;
                }
            }
        }
    }
    assert!(tried > 10 && fatal.is_empty(), "{fatal:?} of {tried}");
}

#[test]
fn a_rule_about_queries_changes_verdicts_too() {
    let knowledge = espalier::Knowledge::builder().rules_file("examples/numbered.dl");
    let reasoner =
        espalier::Reasoner::with_knowledge(Default::default(), knowledge.build().unwrap());
    let same = |parent: &str| {
        let [one, other] = ["[@n]", ""].map(|test| format!("//{parent}/item{test}"));
        reasoner.equivalent(&one, &other).unwrap()
    };
    assert_eq!(same("list").verdict, espalier::Verdict::Yes);
    assert!(same("menu").notes[0].contains("not checked against the user's rules"));
}
