//! Two tableaux as the relations of the rule set `mapping`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::fact::{Classes, Fact};
use super::super::vocabulary::{ANY_ATTRIBUTE, ANY_ELEMENT, NodeKind, Shape, Var};
use super::{Frozen, Mapper, STAND_INS, Wanted, chase};
use crate::base::answer::Proof;
use crate::engine::{Facts, Terms};

/// Numbers from here up to the stand-ins are needs for marks.
const MARK_NEEDS: Var = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Mark {
    Is(Var),
    /// The class of equal values.
    Equals(Var),
    /// Which argument it is of an uninterpreted condition.
    Satisfies(Shape, usize),
}

pub(super) struct Loader<'l> {
    pub mapper: Mapper<'l>,
    pub wanted: &'l Wanted<'l>,
    pub frozen: &'l Frozen,
    /// The variables that no step leads to.
    pub roots: Vec<Var>,
    /// Each need for a mark. A mark is numbered by its first need.
    marks: Vec<(Var, Mark)>,
}

impl<'l> Loader<'l> {
    pub fn load(mapper: Mapper<'l>, wanted: &'l Wanted, frozen: &'l Frozen) -> (Self, Facts) {
        let mut loader = Self {
            mapper,
            wanted,
            frozen,
            roots: Vec::new(),
            marks: Vec::new(),
        };
        let mut facts = Facts::default();
        loader.load_database(&mut facts);
        let mut needs = loader.load_steps(&mut facts);
        loader.find_marks();
        loader.load_marks(&mut facts, &mut needs);
        loader.load_needs(&mut facts, needs);
        chase::load(mapper, frozen, &mut facts);
        (loader, facts)
    }

    fn load_database(&self, facts: &mut Facts) {
        let edges = &self.frozen.edges;
        let of_kind = |deep| {
            edges
                .iter()
                .filter(move |edge| edge.deep == deep)
                .map(|edge| [edge.parent, edge.node])
        };
        facts.extend("frozen_child", of_kind(false));
        facts.extend("frozen_descendant", of_kind(true));
        facts.extend(
            "frozen_test",
            edges.iter().map(|edge| [edge.node, edge.test]),
        );
        for (wildcard, kind) in [
            (ANY_ELEMENT, NodeKind::Element),
            (ANY_ATTRIBUTE, NodeKind::Attribute),
        ] {
            if self
                .wanted
                .facts
                .iter()
                .any(|fact| matches!(fact, Fact::Step { test, .. } if *test == wildcard))
            {
                let passing = edges
                    .iter()
                    .filter(|edge| self.mapper.vocabulary.test(edge.test).kind == kind);
                facts.extend("frozen_test", passing.map(|edge| [edge.node, wildcard]));
            }
        }
    }

    /// Returns each variable with each step that leaves it.
    fn load_steps(&mut self, facts: &mut Facts) -> Vec<[Var; 2]> {
        let (mut needs, mut seen) = (Vec::new(), FxHashSet::default());
        for fact in &self.wanted.facts {
            match **fact {
                Fact::Step {
                    var,
                    parent,
                    deep,
                    test,
                } => {
                    if seen.insert(parent) {
                        self.roots.push(parent);
                        facts.add("wanted_root", [parent, self.frozen.node(parent)]);
                    }
                    if !self.wanted.free.contains(&var) {
                        self.marks.push((var, Mark::Is(self.frozen.node(var))));
                    }
                    seen.insert(var);
                    needs.push([parent, var]);
                    facts.add(
                        if deep {
                            "wanted_descendant"
                        } else {
                            "wanted_child"
                        },
                        [parent, test, var],
                    );
                }
                Fact::Member { var, shape, .. } if self.wanted.free.contains(&var) => {
                    seen.insert(var);
                    self.roots.push(var);
                    let members = self
                        .frozen
                        .uninterpreted
                        .iter()
                        .filter(|(known, binds, _)| *known == shape && *binds);
                    facts.extend("wanted_root", members.map(|(_, _, nodes)| [var, nodes[0]]));
                }
                _ => {}
            }
        }
        needs
    }

    fn find_marks(&mut self) {
        let Wanted { facts, free } = self.wanted;
        let classes = Classes::of_values(facts.iter().copied());
        let equated = facts
            .iter()
            .filter_map(|fact| fact.equates())
            .flat_map(<[Var; 2]>::from);
        let (open, fixed): (Vec<Var>, Vec<Var>) = equated.partition(|var| free.contains(var));
        let values: FxHashMap<Var, Var> = fixed
            .iter()
            .map(|&var| (classes.find(var), self.frozen.values.find(var)))
            .collect();
        let valued = |&var: &Var| Some((var, Mark::Equals(*values.get(&classes.find(var))?)));
        self.marks.extend(open.iter().filter_map(valued));
        for fact in facts {
            if let Fact::Holds { shape, arguments } = fact {
                let open = arguments
                    .iter()
                    .enumerate()
                    .filter(|(_, var)| free.contains(var));
                self.marks
                    .extend(open.map(|(place, &var)| (var, Mark::Satisfies(*shape, place))));
            }
        }
    }

    fn load_marks(&self, facts: &mut Facts, needs: &mut Vec<[Var; 2]>) {
        let mut numbers: FxHashMap<Mark, u32> = FxHashMap::default();
        let mut wanted = Vec::with_capacity(self.marks.len());
        for (index, &(var, mark)) in (0..).zip(&self.marks) {
            needs.push([var, MARK_NEEDS + index]);
            wanted.push([
                var,
                *numbers.entry(mark).or_insert(index),
                MARK_NEEDS + index,
            ]);
        }
        facts.extend("wanted_mark", wanted);
        let frozen = self.frozen;
        let of_nodes = frozen.nodes.iter().flat_map(|&node| {
            [
                (node, Mark::Is(node)),
                (node, Mark::Equals(frozen.values.find(node))),
            ]
        });
        let conditions = frozen.uninterpreted.iter().filter(|(_, binds, _)| !binds);
        let of_conditions = conditions.flat_map(|(shape, _, nodes)| {
            nodes
                .iter()
                .enumerate()
                .map(|(place, &node)| (node, Mark::Satisfies(*shape, place)))
        });
        facts.extend(
            "frozen_mark",
            of_nodes
                .chain(of_conditions)
                .filter_map(|(node, mark)| Some([node, *numbers.get(&mark)?])),
        );
    }

    fn load_needs(&self, facts: &mut Facts, mut needs: Vec<[Var; 2]>) {
        needs.sort_unstable();
        let lists = || needs.chunk_by(|one, other| one[0] == other[0]);
        facts.extend("first_need", lists().map(|list| list[0]));
        facts.extend("last_need", lists().map(|list| list[list.len() - 1]));
        facts.extend(
            "next_need",
            lists()
                .flat_map(|list| list.windows(2))
                .map(|pair| [pair[0][1], pair[1][1]]),
        );
        let variables = needs
            .iter()
            .map(|[_, need]| *need)
            .filter(|&need| need < MARK_NEEDS);
        let is_leaf = |var: &Var| {
            needs
                .binary_search_by_key(var, |[owner, _]| *owner)
                .is_err()
        };
        facts.extend(
            "no_need",
            variables
                .chain(self.roots.iter().copied())
                .filter(is_leaf)
                .map(|var| [var]),
        );
    }

    fn mark_words(&self, index: u32) -> String {
        match self.marks[index as usize].1 {
            Mark::Is(node) => format!("being {}", self.mapper.words_and_place(node)),
            Mark::Equals(value) => format!("equal to {}", self.mapper.words_and_place(value)),
            Mark::Satisfies(shape, place) => format!("operand {} of condition {shape}", place + 1),
        }
    }
}

impl Terms for Loader<'_> {
    fn describe(&self, column: &str, value: u32) -> String {
        match column {
            "Name" => self.mapper.name(value),
            "Test" => self.mapper.vocabulary.test(value).text.clone(),
            "Mark" => self.mark_words(value),
            _ if (MARK_NEEDS..STAND_INS).contains(&value) => {
                let (var, _) = self.marks[(value - MARK_NEEDS) as usize];
                format!(
                    "{} {}",
                    self.mapper.words_and_place(var),
                    self.mark_words(value - MARK_NEEDS)
                )
            }
            _ => self.mapper.words_and_place(value),
        }
    }

    fn given(&self, relation: &str, tuple: &[u32]) -> Option<Proof> {
        let is_constraint = relation.starts_with("required_") || relation == "subtype";
        is_constraint.then(|| self.mapper.setting.knowledge.closure.proof(relation, tuple))?
    }
}
