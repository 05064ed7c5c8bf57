//! Chooses the order in which the atoms of a clause are looked up.

use rustc_hash::FxHashMap;

use super::clauses::{Atom, Clause, Goal, Relation, Slot};
use super::strata::Component;
use crate::engine::language::Comparison;

/// A relation, sorted by its columns in some order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Index {
    pub relation: usize,
    pub columns: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Indexes {
    pub list: Vec<Index>,
    numbers: FxHashMap<Index, usize>,
}

impl Indexes {
    fn number(&mut self, index: Index) -> usize {
        *self.numbers.entry(index).or_insert_with_key(|index| {
            self.list.push(index.clone());
            self.list.len() - 1
        })
    }
}

/// The joins that complete one component.
#[derive(Debug, Default)]
pub(super) struct Stratum {
    /// Joins that read only earlier strata, and run once.
    pub once: Vec<Join>,
    /// For each recursive atom of each clause, a join that starts from its new rows.
    pub repeated: Vec<Join>,
    /// The relations that grow, in ascending order.
    pub relations: Vec<usize>,
    /// The orders in which the repeated joins read the relations of this stratum.
    pub growing: Vec<Index>,
    /// The plan's indexes below this number are all that the joins so far need.
    pub complete: usize,
}

#[derive(Debug)]
pub(super) struct Join {
    pub clause: usize,
    pub steps: Vec<Step>,
    /// A second relation that gets the new tuples.
    pub edges: Option<usize>,
}

#[derive(Debug)]
pub(super) enum Step {
    /// Each tuple that the last round added to one of the stratum's relations.
    Fresh(usize, Vec<(Slot, bool)>),
    Each(Lookup),
    /// Nothing later reads what the lookup binds, so one match is enough.
    Any(Lookup),
    None(Lookup),
    /// Whether a relation has a tuple that is known in full must be as the flag says.
    Has(usize, Vec<Slot>, bool),
    Compare(Slot, Comparison, Slot),
}

#[derive(Debug)]
pub(super) struct Lookup {
    pub rows: Rows,
    /// The known values, which are the index's first columns.
    pub key: Vec<Slot>,
    /// The other columns, and whether an earlier one of them has bound the slot.
    pub rest: Vec<(Slot, bool)>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Rows {
    /// One of the plan's indexes.
    Complete(usize),
    /// A part of one of the stratum's.
    Growing(usize, Age),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Age {
    /// From before the last round.
    Old,
    Any,
}

impl Stratum {
    pub fn new(
        component: &Component,
        clauses: &[Clause],
        relations: &mut Vec<Relation>,
        complete: &mut Indexes,
    ) -> Self {
        let members = || component.clauses.iter().map(|&it| (it, &clauses[it]));
        let mut inside = component.relations.clone();
        for (_, clause) in members().filter(|(_, clause)| clause.is_transitivity()) {
            inside.extend(add_edges(clause.head.relation, relations));
        }
        let mut planner = Planner {
            inside: &inside,
            complete,
            growing: Indexes::default(),
        };
        let mut stratum = Self::default();
        for (index, clause) in members() {
            let mut body = clause.body.clone();
            let mut edges = relations[clause.head.relation].edges;
            // A path is an edge and then a path: this spares a join of all paths with all paths.
            if clause.is_transitivity()
                && let (Some(edges), Goal::Holds(first)) = (edges.take(), &mut body[0])
            {
                first.relation = edges;
            }
            let starts: Vec<_> = (0..body.len())
                .filter(|&it| planner.grows(&body[it]))
                .collect();
            let mut join = |start| Join {
                clause: index,
                steps: planner.steps(clause, &body, start),
                edges,
            };
            if starts.is_empty() {
                stratum.once.push(join(None));
            }
            (stratum.repeated).extend(starts.into_iter().map(|start| join(Some(start))));
        }
        stratum.growing = planner.growing.list;
        stratum.complete = complete.list.len();
        stratum.relations = inside;
        stratum
    }
}

/// Gives a transitive relation its hidden relation of edges, unless it has one.
fn add_edges(transitive: usize, relations: &mut Vec<Relation>) -> Option<usize> {
    if relations[transitive].edges.is_some() {
        return None;
    }
    relations[transitive].edges = Some(relations.len());
    relations.push(Relation {
        name: String::new(),
        types: relations[transitive].types.clone(),
        comment: String::new(),
        is_own: false,
        edges: None,
    });
    relations[transitive].edges
}

struct Planner<'a> {
    /// The relations of the stratum, in ascending order.
    inside: &'a [usize],
    complete: &'a mut Indexes,
    growing: Indexes,
}

impl Planner<'_> {
    fn grows(&self, goal: &Goal) -> bool {
        matches!(goal, Goal::Holds(atom) if self.is_inside(atom))
    }

    fn is_inside(&self, atom: &Atom) -> bool {
        self.inside.binary_search(&atom.relation).is_ok()
    }

    /// `start` is the position of the goal that reads the new rows.
    fn steps(&mut self, clause: &Clause, body: &[Goal], start: Option<usize>) -> Vec<Step> {
        let mut bound = vec![false; clause.slots];
        clause
            .constants
            .iter()
            .for_each(|&(slot, _)| bound[slot] = true);
        let mut bindable = bound.clone();
        for &slot in clause.positive().flat_map(|atom| &atom.slots) {
            bindable[slot] = true;
        }
        let mut waiting: Vec<usize> = (0..body.len()).collect();
        let mut steps = Vec::new();
        while let Some(next) = (start.filter(|_| steps.is_empty())).or_else(|| {
            let cost = |&it: &usize| self.cost(&body[it], &bound, &bindable);
            waiting.iter().copied().min_by_key(cost)
        }) {
            waiting.retain(|&position| position != next);
            // Goals before the start read only old rows, so that no pair of new rows meets twice.
            let age = if Some(next) < start {
                Age::Old
            } else {
                Age::Any
            };
            let is_known = |atom: &Atom| atom.slots.iter().all(|&slot| bound[slot]);
            steps.push(match &body[next] {
                &Goal::Compare(left, comparison, right) => Step::Compare(left, comparison, right),
                Goal::Holds(atom) if Some(next) == start => {
                    let relation = self.inside.partition_point(|&it| it < atom.relation);
                    Step::Fresh(relation, binding(atom.slots.iter().copied(), &mut bound))
                }
                Goal::Holds(atom) if is_known(atom) => {
                    Step::Has(atom.relation, atom.slots.clone(), true)
                }
                Goal::Lacks(atom) if is_known(atom) => {
                    Step::Has(atom.relation, atom.slots.clone(), false)
                }
                Goal::Lacks(atom) => Step::None(self.lookup(atom, age, &mut bound)),
                Goal::Holds(atom) => {
                    let lookup = self.lookup(atom, age, &mut bound);
                    let is_read = |slot: &Slot| {
                        clause.head.slots.contains(slot)
                            || waiting.iter().any(|&it| mentions(&body[it], slot))
                    };
                    match lookup.rest.iter().any(|(slot, _)| is_read(slot)) {
                        true => Step::Each(lookup),
                        false => Step::Any(lookup),
                    }
                }
            });
        }
        steps
    }

    /// Tests first; then connected atoms with few unknowns, and of those the earlier strata.
    fn cost(&self, goal: &Goal, bound: &[bool], bindable: &[bool]) -> (u8, usize, bool) {
        let test = |is_ready| (if is_ready { 0 } else { 3 }, 0, false);
        match goal {
            &Goal::Compare(left, _, right) => test(bound[left] && bound[right]),
            Goal::Lacks(atom) => test(atom.slots.iter().all(|&it| bound[it] || !bindable[it])),
            Goal::Holds(atom) => match atom.slots.iter().filter(|&&it| !bound[it]).count() {
                free if free == atom.slots.len() => (2, 0, false),
                free => (1, free, self.is_inside(atom)),
            },
        }
    }

    fn lookup(&mut self, atom: &Atom, age: Age, bound: &mut [bool]) -> Lookup {
        let (mut columns, free): (Vec<_>, Vec<_>) =
            (0..atom.slots.len()).partition(|&column| bound[atom.slots[column]]);
        let key = columns.iter().map(|&column| atom.slots[column]).collect();
        let rest = binding(free.iter().map(|&column| atom.slots[column]), bound);
        columns.extend(free);
        let relation = atom.relation;
        let rows = match self.is_inside(atom) {
            true => Rows::Growing(self.growing.number(Index { relation, columns }), age),
            false => Rows::Complete(self.complete.number(Index { relation, columns })),
        };
        Lookup { rows, key, rest }
    }
}

/// Marks the slots as bound, and says of each whether it was so before.
fn binding(slots: impl Iterator<Item = Slot>, bound: &mut [bool]) -> Vec<(Slot, bool)> {
    slots
        .map(|slot| (slot, std::mem::replace(&mut bound[slot], true)))
        .collect()
}

fn mentions(goal: &Goal, slot: &Slot) -> bool {
    match goal {
        Goal::Holds(atom) | Goal::Lacks(atom) => atom.slots.contains(slot),
        Goal::Compare(left, _, right) => left == slot || right == slot,
    }
}
