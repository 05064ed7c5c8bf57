//! The constraints that users' rules add, for the procedures that do not read the closure.

use super::load::Vocabulary;
use crate::base::error::Result;
use crate::engine::Model;
use crate::knowledge::constraint::{Constraint, NodeName, Stated};

type Form = fn(&dyn Fn(usize) -> NodeName) -> Constraint;

/// Each public relation, and the constraint that a tuple of it states.
const FORMS: [(&str, Form); 8] = [
    ("required_child", |at| Constraint::Child(at(0), at(1))),
    ("required_descendant", |at| {
        Constraint::Descendant(at(0), at(1))
    }),
    ("subtype", |at| Constraint::Subtype(at(0), at(1))),
    ("co_occurs", |at| Constraint::CoOccurrence(at(0), at(1))),
    ("required_parent", |at| Constraint::Parent(at(0), at(1))),
    ("required_ancestor", |at| Constraint::Ancestor(at(0), at(1))),
    ("required_sibling", |at| Constraint::Sibling {
        parent: at(0),
        present: vec![at(1)],
        required: at(2),
    }),
    // No finite document has an element that requires itself as a child.
    ("empty", |at| Constraint::Child(at(0), at(0))),
];

/// Each constraint with the id of its rule. With the stated ones, they imply the whole closure.
pub(super) fn collect(model: &Model, vocabulary: &Vocabulary) -> Result<Vec<(Stated, String)>> {
    let mut added = Vec::new();
    for (relation, form) in FORMS {
        for fact in model.user_facts(relation) {
            let constraint = form(&|column| vocabulary.names[fact.tuple[column] as usize].clone());
            if let Some(fault) = constraint.fault() {
                if relation == "empty" {
                    let name = constraint.names()[0].spell(&vocabulary.namespaces);
                    return Err(fact.error(format!(
                        "this rule calls `{name}` empty, which it may only say of an element"
                    )));
                }
                let spelled = constraint.spell(&vocabulary.namespaces);
                return Err(fact.error(format!("this rule derives `{spelled}`, but {fault}")));
            }
            let origin = match fact.place() {
                place if place == fact.rule() => place,
                place => format!("rule {} at {place}", fact.rule()),
            };
            added.push((Stated { constraint, origin }, fact.rule().to_owned()));
        }
    }
    Ok(added)
}
