//! Loads the constraints that bear on a frozen tableau, for the rule set `frozen_chase`.

use std::collections::BTreeSet;

use super::super::vocabulary::{ANY_ATTRIBUTE, ANY_ELEMENT, Test};
use super::{Frozen, Mapper, STAND_INS};
use crate::engine::Facts;
use crate::knowledge::closure::Closure;

pub(super) fn load(mapper: Mapper, frozen: &Frozen, facts: &mut Facts) {
    let (closure, vocabulary) = (&mapper.setting.knowledge.closure, mapper.vocabulary);
    if closure.len() == 0 {
        return;
    }
    let name_of = |test: Test| closure.id(vocabulary.test(test).name.as_ref()?);
    let at_home = frozen
        .edges
        .iter()
        .filter(|edge| vocabulary[edge.node].is_home);
    let named: Vec<_> = at_home
        .filter_map(|edge| Some([edge.node, name_of(edge.test)?]))
        .collect();
    let tests = 0..vocabulary.test_count() as Test;
    facts.extend(
        "test_for_name",
        tests.filter_map(|test| Some([name_of(test)?, test])),
    );
    let mut pending: Vec<u32> = named.iter().map(|[_, name]| *name).collect();
    facts.extend("frozen_name", named);
    let mut seen = BTreeSet::new();
    while let Some(name) = pending.pop() {
        if seen.insert(name) {
            load_name(closure, name, facts, &mut pending);
        }
    }
}

/// Adds the names that the constraints on this one mention to `pending`.
fn load_name(closure: &Closure, name: u32, facts: &mut Facts, pending: &mut Vec<u32>) {
    let wildcard = if closure.name(name).is_attribute {
        ANY_ATTRIBUTE
    } else {
        ANY_ELEMENT
    };
    facts.add("stand_in_node", [name, STAND_INS + name]);
    facts.add("frozen_name", [STAND_INS + name, name]);
    facts.add("frozen_test", [STAND_INS + name, wildcard]);
    for (relation, others) in [
        ("subtype", closure.supertypes(name)),
        ("required_child", closure.children(name)),
        ("required_descendant", closure.descendants(name)),
        ("required_partner", closure.partners(name)),
    ] {
        facts.extend(relation, others.iter().map(|&other| [name, other]));
        pending.extend(others);
    }
    facts.extend(
        "required_parent",
        closure.parents(name).iter().map(|&parent| [parent, name]),
    );
    pending.extend(closure.parents(name));
    for sibling in closure.siblings().iter().filter(|it| it.parent == name) {
        if let [present] = sibling.present[..] {
            facts.add("required_sibling", [name, present, sibling.required]);
            pending.push(sibling.required);
        }
    }
}
