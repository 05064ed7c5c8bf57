//! A grammar as the facts that the rule sets `schema` and `schema_places` read.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::name::{Name, Namespaces};
use crate::engine::{Facts, Terms};
use crate::knowledge::constraint::NodeName;
use crate::knowledge::grammar::{Content, Grammar, NameClass, State, TypeId, XSI_NAMESPACE};

/// The number of the name of every wildcard.
pub(super) const WILDCARD: u32 = 0;

/// Numbers the names and the states. After the types, each attribute's name is a sort too.
pub(super) struct Loader<'a> {
    grammar: &'a Grammar,
    namespaces: &'a Namespaces,
    /// Each name after [`WILDCARD`], whether it is an attribute's, and a type that declares it.
    names: Vec<(&'a Name, bool, TypeId)>,
    numbers: FxHashMap<(&'a Name, bool), u32>,
    type_names: Vec<u32>,
    /// For each state, a type whose content has it.
    state_owners: Vec<TypeId>,
    pub facts: Facts,
}

impl<'a> Loader<'a> {
    pub fn new(grammar: &'a Grammar, namespaces: &'a Namespaces) -> Self {
        let mut loader = Self {
            grammar,
            namespaces,
            names: Vec::new(),
            numbers: FxHashMap::default(),
            type_names: Vec::new(),
            state_owners: Vec::new(),
            facts: Facts::default(),
        };
        for (sort, element) in (0..).zip(&grammar.types) {
            let name = element
                .name
                .exact()
                .map_or(WILDCARD, |name| loader.number(name, false, sort));
            loader.type_names.push(name);
        }
        loader
    }

    fn number(&mut self, name: &'a Name, is_attribute: bool, declarer: TypeId) -> u32 {
        *self.numbers.entry((name, is_attribute)).or_insert_with(|| {
            self.names.push((name, is_attribute, declarer));
            self.names.len() as u32
        })
    }

    /// The name with this number, and the file that declares it.
    pub fn name(&self, number: u32) -> Option<(NodeName, &'a str)> {
        let &(name, is_attribute, declarer) = self.names.get(number.checked_sub(1)? as usize)?;
        let origin = &self.grammar.types[declarer as usize].origin;
        Some((
            NodeName {
                name: name.clone(),
                is_attribute,
            },
            origin,
        ))
    }

    /// Loads what `schema` reads. With `has_places`, each name gets states of its own.
    pub fn load(&mut self, has_places: bool) {
        let grammar = self.grammar;
        let admitted = self.names_of_types();
        let loose = if has_places {
            self.loose_names(&admitted)
        } else {
            FxHashSet::default()
        };
        self.facts.extend(
            "type_named",
            (0..)
                .zip(&self.type_names)
                .map(|(sort, &name)| [sort, name]),
        );
        self.facts.extend("may_be_named", admitted);
        let mut starts = FxHashMap::default();
        for (sort, element) in (0..).zip(&grammar.types) {
            for name in element
                .attributes
                .iter()
                .filter(|it| it.required)
                .filter_map(|it| it.name.exact())
            {
                let attribute = self.number(name, true, sort);
                self.facts.add("must_carry", [sort, attribute]);
            }
            self.facts.extend(
                "smallest_has",
                element.smallest.iter().map(|&child| [sort, child]),
            );
            let content = grammar.unordered_content(element);
            let parent = Some(self.type_names[sort as usize])
                .filter(|name| has_places && !loose.contains(name));
            let start = *starts
                .entry((content, parent))
                .or_insert_with(|| self.load_content(&grammar.contents[content], sort, parent));
            self.facts.add("starts_in", [sort, start]);
        }
        if has_places {
            self.load_places();
        }
    }

    /// Each type with each declared name that it admits.
    fn names_of_types(&self) -> Vec<[u32; 2]> {
        let mut pairs = Vec::new();
        let mut by_class = FxHashMap::<_, Vec<u32>>::default();
        for ((sort, element), &name) in (0..).zip(&self.grammar.types).zip(&self.type_names) {
            // A wildcard that needs `xsi:type` stands only where a blank one does, and so adds nothing.
            if self.is_blank_wildcard(sort) {
                let class = (&element.name, element.except.as_ref().map(Arc::as_ptr));
                let admitted = by_class.entry(class).or_insert_with(|| {
                    let admitted = (1..)
                        .zip(&self.names)
                        .filter(|(_, (name, ..))| element.admits(name));
                    admitted.map(|(name, _)| name).collect()
                });
                pairs.extend(admitted.iter().map(|&name| [sort, name]));
            }
            pairs.push([sort, name]);
        }
        pairs
    }

    /// The names with a content that has a wildcard, or that takes its children in any number.
    ///
    /// Next to nothing holds among their children, and the pairs of those are many.
    fn loose_names(&self, admitted: &[[u32; 2]]) -> FxHashSet<u32> {
        let is_loose = |content: &Content| {
            (content.states.len() == 1 && content.children().next().is_some())
                || content
                    .children()
                    .any(|child| self.type_names[child as usize] == WILDCARD)
        };
        let loose: Vec<_> = self.grammar.contents.iter().map(is_loose).collect();
        let names = admitted.iter().filter(|&&[sort, _]| {
            self.type_names[sort as usize] == WILDCARD
                || loose[self
                    .grammar
                    .unordered_content(&self.grammar.types[sort as usize])]
        });
        names.map(|&[_, name]| name).chain([WILDCARD]).collect()
    }

    /// Gives the number of the first state.
    fn load_content(&mut self, content: &Content, owner: TypeId, parent: Option<u32>) -> u32 {
        let first = self.state_owners.len() as u32;
        self.state_owners
            .extend(content.states.iter().map(|_| owner));
        let states = || (first..).zip(&content.states);
        self.facts.extend(
            "may_end",
            states()
                .filter(|(_, state)| state.accepting)
                .map(|(state, _)| [state]),
        );
        let needed = self.needed_moves(content);
        self.facts.extend(
            "needed_move",
            needed
                .into_iter()
                .map(|(from, child, to)| [first + from, child, first + to]),
        );
        if let Some(parent) = parent {
            self.facts
                .extend("state_of", states().map(|(state, _)| [state, parent]));
            for (from, state) in states() {
                let moves = state
                    .moves
                    .iter()
                    .map(|&(child, to)| [from, self.type_names[child as usize], first + to]);
                self.facts.extend("named_move", moves);
                let children = unskippable_moves(content, state).into_values().flatten();
                self.facts.extend(
                    "may_be_needed",
                    children.map(|child| [parent, self.type_names[child as usize]]),
                );
            }
        }
        first
    }

    /// The moves that are left when every child that can be left out is.
    fn needed_moves(&self, content: &Content) -> Vec<(u32, TypeId, u32)> {
        let (mut needed, mut pending, mut seen) = (Vec::new(), vec![0], FxHashSet::from_iter([0]));
        while let Some(from) = pending.pop() {
            let state = &content.states[from as usize];
            if state.accepting {
                continue;
            }
            for (to, children) in unskippable_moves(content, state) {
                // An empty element of an undeclared name avoids all that the others could.
                match children
                    .iter()
                    .find(|&&child| self.is_blank_wildcard(child))
                {
                    Some(&blank) => needed.push((from, blank, to)),
                    None => needed.extend(children.into_iter().map(|child| (from, child, to))),
                }
                pending.extend(seen.insert(to).then_some(to));
            }
        }
        needed
    }

    fn is_blank_wildcard(&self, sort: TypeId) -> bool {
        let element = &self.grammar.types[sort as usize];
        element.name.exact().is_none()
            && element.smallest.is_empty()
            && element.attributes.iter().all(|it| !it.required)
    }

    fn load_places(&mut self) {
        let grammar = self.grammar;
        let first_attribute = grammar.types.len() as u32;
        let declared = grammar.types.iter().flat_map(|element| &element.attributes);
        let wildcards: FxHashSet<&NameClass> = declared
            .map(|it| &it.name)
            .filter(|name| name.exact().is_none())
            .collect();
        let mut seen: FxHashSet<u32> = grammar.roots.iter().copied().collect();
        let mut queue: VecDeque<u32> = grammar.roots.iter().copied().collect();
        self.facts
            .extend("root_type", grammar.roots.iter().map(|&root| [root]));
        while let Some(sort) = queue.pop_front() {
            let element = &grammar.types[sort as usize];
            let mut held: Vec<u32> = grammar.contents[element.content].children().collect();
            held.sort_unstable();
            held.dedup();
            for name in element.attributes.iter().filter_map(|it| it.name.exact()) {
                // An attribute that a wildcard admits is left out, so nothing is said of its place.
                if name.namespace != XSI_NAMESPACE
                    && wildcards.iter().all(|wildcard| !wildcard.admits(name))
                {
                    held.push(first_attribute + self.number(name, true, sort));
                }
            }
            self.facts
                .extend("may_hold", held.iter().map(|&child| [sort, child]));
            for child in held.into_iter().filter(|&child| seen.insert(child)) {
                self.facts.add("found_in", [child, sort]);
                match child.checked_sub(first_attribute) {
                    Some(name) => ["type_named", "may_be_named"]
                        .into_iter()
                        .for_each(|it| self.facts.add(it, [child, name])),
                    None => queue.push_back(child),
                }
            }
        }
    }
}

/// By their next state, the children of the moves after which something new is allowed.
///
/// Any other child can be left out of a valid element, which then stays valid.
fn unskippable_moves(content: &Content, state: &State) -> FxHashMap<u32, Vec<TypeId>> {
    let own: FxHashSet<_> = state.moves.iter().collect();
    let mut by_target = FxHashMap::<_, Vec<_>>::default();
    for &(child, to) in &state.moves {
        by_target.entry(to).or_default().push(child);
    }
    by_target.retain(|&to, _| {
        let next = &content.states[to as usize];
        (next.accepting && !state.accepting)
            || !next.moves.iter().all(|further| own.contains(further))
    });
    by_target
}

impl Terms for Loader<'_> {
    fn describe(&self, column: &str, value: u32) -> String {
        let spell = |name| {
            self.name(name)
                .map_or("*".to_owned(), |(name, _)| name.spell(self.namespaces))
        };
        let type_name = |sort: u32| match self.type_names.get(sort as usize) {
            Some(&name) => spell(name),
            None => spell(sort - self.type_names.len() as u32),
        };
        match column {
            "Sort" => format!("{} (type {value})", type_name(value)),
            "State" => format!(
                "state {value} of {}",
                type_name(self.state_owners[value as usize])
            ),
            _ => spell(value),
        }
    }
}
