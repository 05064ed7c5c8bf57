//! What must hold of every rule set and every program of the registry.

use std::collections::{BTreeMap, BTreeSet};

use super::builtin::{SOURCES, deleted_rule};
use super::catalog::rule_sets;
use super::recording::Workload;
use super::registry::PROGRAMS;
use super::{Facts, Program};

fn arity(program: &Program, relation: &str) -> usize {
    let declaration = program.declarations().find(|it| it.name == relation);
    declaration.unwrap().columns.len()
}

/// Few values and a random density, so that long bodies and negations both hold at times.
fn random_facts(program: &Program, random: &mut fastrand::Rng) -> Facts {
    let (values, density) = (random.u32(2..6), random.usize(1..9));
    let mut facts = Facts::default();
    for relation in program.reads {
        let count = random.usize(0..=density) * arity(program, relation);
        (facts.values_mut(relation)).extend((0..count).map(|_| random.u32(0..values)));
    }
    facts
}

#[test]
fn the_interpreter_agrees_with_the_compiled_programs() {
    // A deleted rule is missing on one side only, which says nothing of whether it is needed.
    if deleted_rule().is_some() {
        return;
    }
    for &program in PROGRAMS {
        let mut derived = 0;
        for seed in 0..150 {
            let facts = random_facts(program, &mut fastrand::Rng::with_seed(seed));
            let workload = Workload { program, facts };
            let compiled = workload.compiled().unwrap();
            let interpreted = workload.interpreted(seed % 2 == 0).unwrap();
            assert_eq!(
                interpreted.facts(),
                compiled.facts(),
                "{:?}, seed {seed}",
                program.sets
            );
            derived += compiled.facts().len();
        }
        let has_rules = program.rules().next().is_some();
        assert!(
            derived > 0 || !has_rules,
            "{:?} derived nothing",
            program.sets
        );
    }
}

#[test]
fn every_file_is_registered() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/datalog")).unwrap();
    let files: BTreeSet<_> =
        (files.map(|it| it.unwrap().file_name().into_string().unwrap())).collect();
    let sets = rule_sets().iter().map(|set| format!("{}.dl", set.name));
    assert_eq!(sets.collect::<BTreeSet<_>>(), files);
}

#[test]
fn programs_are_made_of_exactly_the_plain_sets() {
    for set in rule_sets() {
        let is_used = PROGRAMS
            .iter()
            .any(|it| it.sets.contains(&set.name.as_str()));
        assert_eq!(is_used, set.plain, "{}", set.name);
    }
}

#[test]
fn every_rule_has_an_id_and_a_sentence() {
    let mut ids: BTreeSet<_> = rule_sets().iter().map(|set| set.name.as_str()).collect();
    ids.extend(["given", "absent", "above", "omitted"]);
    for rule in rule_sets().iter().flat_map(|set| &set.rules) {
        assert!(rule.sentence.len() > 10, "{} has no sentence", rule.id);
        assert!(ids.insert(&rule.id), "the id {} is taken", rule.id);
    }
}

#[test]
fn every_set_has_a_purpose_and_every_relation_a_meaning() {
    for set in rule_sets() {
        assert!(set.purpose.len() > 10, "{} has no purpose", set.name);
        for relation in &set.relations {
            let is_explained = relation.columns != relation.types && !relation.meaning.is_empty();
            assert!(
                is_explained,
                "{} lacks `// name(x, y): meaning`",
                relation.name
            );
        }
    }
}

#[test]
fn a_name_means_one_relation() {
    let mut homes = BTreeMap::new();
    let plain = SOURCES.iter().zip(rule_sets()).filter(|(_, set)| set.plain);
    let clashes: Vec<_> = (plain
        .flat_map(|(source, _)| (source.declarations.iter()).map(|it| (&it.name, &source.name))))
    .filter_map(|(relation, set)| Some((relation, set, homes.insert(relation, set)?)))
    .collect();
    assert!(clashes.is_empty(), "declared twice: {clashes:?}");
}
