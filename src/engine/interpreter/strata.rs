//! Orders relations so that each is complete before anything outside its recursion reads it.

use super::clauses::{Clause, Goal, Relation};
use crate::base::budget::deeper;
use crate::base::error::{Error, Result};

/// Relations that depend on one another, and the clauses that derive them.
#[derive(Default)]
pub(super) struct Component {
    /// In ascending order.
    pub relations: Vec<usize>,
    pub clauses: Vec<usize>,
}

/// The components that have clauses, each after those that it reads.
pub(super) fn stratify(relations: &[Relation], clauses: &[Clause]) -> Result<Vec<Component>> {
    let mut reads = vec![Vec::new(); relations.len()];
    for clause in clauses {
        for goal in &clause.body {
            if let Goal::Holds(atom) | Goal::Lacks(atom) = goal {
                reads[clause.head.relation].push(atom.relation);
            }
        }
    }
    let mut search = Search {
        reads: &reads,
        visit: vec![None; relations.len()],
        component: vec![None; relations.len()],
        open: Vec::new(),
        components: Vec::new(),
    };
    for relation in 0..relations.len() {
        search.lowest_visit_from(relation);
    }
    let mut components = search.components;
    for (index, clause) in clauses.iter().enumerate() {
        if let Some(component) = search.component[clause.head.relation] {
            components[component].clauses.push(index);
        }
    }
    components.retain(|component| !component.clauses.is_empty());
    let fault = |it| negation_in(it, relations, clauses);
    components.iter().find_map(fault).map_or(Ok(()), Err)?;
    Ok(components)
}

fn negation_in(component: &Component, relations: &[Relation], clauses: &[Clause]) -> Option<Error> {
    let members = || component.clauses.iter().map(|&index| &clauses[index]);
    let is_inside = |relation| component.relations.binary_search(&relation).is_ok();
    let (clause, atom) = members().find_map(|clause| {
        clause.body.iter().find_map(|goal| match goal {
            Goal::Lacks(atom) if is_inside(atom.relation) => Some((clause, atom)),
            _ => None,
        })
    })?;
    let negated = &relations[atom.relation].name;
    let derived = &relations[clause.head.relation].name;
    let mut message = format!("negation through recursion: `{derived}` needs `!{negated}`");
    if negated != derived {
        message += &format!(", and `{negated}` depends on `{derived}`");
    }
    let closes_cycle = |it: &&Clause| it.is_users && it.positive().any(|it| is_inside(it.relation));
    Some(match members().find(closes_cycle) {
        Some(culprit) if !clause.is_users => {
            let id = &clause.rule().id;
            (culprit.place()).error(format!("{message} (this rule, with the built-in `{id}`)"))
        }
        _ => clause.place_of(atom.span).error(message),
    })
}

/// Tarjan's search for strongly connected components.
struct Search<'a> {
    reads: &'a [Vec<usize>],
    /// The position in `open` at which a relation was met.
    visit: Vec<Option<usize>>,
    component: Vec<Option<usize>>,
    open: Vec<usize>,
    components: Vec<Component>,
}

impl Search<'_> {
    /// The earliest open relation that this one reaches; `usize::MAX` once its component is closed.
    fn lowest_visit_from(&mut self, relation: usize) -> usize {
        if self.component[relation].is_some() {
            return usize::MAX;
        }
        if let Some(visit) = self.visit[relation] {
            return visit;
        }
        let visit = self.open.len();
        self.visit[relation] = Some(visit);
        self.open.push(relation);
        let reads = self.reads[relation].iter();
        let lowest = reads
            .map(|&next| deeper(|| self.lowest_visit_from(next)))
            .min();
        if let Some(lowest) = lowest.filter(|&lowest| lowest < visit) {
            return lowest;
        }
        let mut relations = self.open.split_off(visit);
        relations.sort_unstable();
        for &member in &relations {
            self.component[member] = Some(self.components.len());
        }
        self.components.push(Component {
            relations,
            clauses: Vec::new(),
        });
        usize::MAX
    }
}
