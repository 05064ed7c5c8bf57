//! The answers of a pattern on a document, whether or not names repeat in it.
//!
//! A goal is a set of unplaced classes that paths connect, and so must go into one subtree. Each
//! element places some classes of a goal and hands the rest, as smaller goals, to its children.
//! Each goal meets each element once, so for a fixed pattern the time is linear in the document.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::alphabet::Alphabet;
use super::lower::XML_WHITESPACE;
use super::pattern::{Axis, Dim, Pattern, ROOT, Target, connected};
use super::world::Timed;
use crate::base::budget::{Budget, deeper};
use crate::xml::{Document, NodeId, NodeKind};

/// The results that are remembered at once, which bounds the memory.
const REMEMBERED: usize = 1 << 23;

/// In document order. With `only`, just those of that name.
pub(super) fn answers(
    pattern: &Pattern,
    only: Option<Dim>,
    document: &Document,
    alphabet: &Alphabet,
    budget: Budget,
) -> Timed<Vec<NodeId>> {
    let dim_of = |node| match document.kind(node) {
        NodeKind::Element => alphabet.dim(document.name(node)?),
        _ => None,
    };
    let dims: Vec<_> = document.nodes().map(dim_of).collect();
    let mut answers = BTreeSet::new();
    for end in pattern.ends().1 {
        if only.is_none_or(|dim| dim == end) {
            let pattern = pattern.ending_at(end);
            let mut walk = Walk {
                goals: Goals::new(&pattern, end),
                document,
                dims: &dims,
                alphabet,
                budget,
                steps: 0,
                met_below: FxHashMap::default(),
                searched: FxHashSet::default(),
                answers: &mut answers,
            };
            let goals = walk.goals.at_root();
            walk.collect_below(&goals, NodeId::ROOT)?;
        }
    }
    Ok(answers.into_iter().collect())
}

#[derive(Clone, Default)]
struct Class {
    dim: Dim,
    uppers: Vec<usize>,
    /// The classes that must be its children.
    children: Vec<usize>,
    paths: Vec<usize>,
}

#[derive(Default)]
struct Goal {
    classes: Vec<usize>,
    /// Those whose parent was just placed, so that the very next element must take them.
    due: Vec<usize>,
    /// Those with nothing unplaced above them.
    ready: Vec<usize>,
    has_output: bool,
}

/// The goals of a pattern with an output node, made as the document leads to them.
struct Goals<'a> {
    pattern: &'a Pattern,
    classes: Vec<Class>,
    /// The classes that must be children of the root.
    top: Vec<usize>,
    output: usize,
    all: Vec<Rc<Goal>>,
    numbers: FxHashMap<(Vec<usize>, Vec<usize>), usize>,
    remainders: FxHashMap<(usize, Vec<usize>), Rc<[usize]>>,
}

impl<'a> Goals<'a> {
    fn new(pattern: &'a Pattern, end: Dim) -> Self {
        let mut classes = vec![Class::default(); pattern.values.len()];
        let mut top = Vec::new();
        for (index, dim, class) in pattern.nodes() {
            let path = &pattern.paths[index];
            classes[class].dim = dim;
            classes[class].paths.push(index);
            for arrow in path.arrows_into(dim) {
                if arrow.upper == ROOT {
                    top.push(class);
                    continue;
                }
                let upper = path.nodes[&arrow.upper];
                classes[class].uppers.push(upper);
                classes[upper]
                    .children
                    .extend((arrow.axis == Axis::Child).then_some(class));
            }
        }
        Self {
            pattern,
            classes,
            top,
            output: pattern.paths[pattern.output.path].nodes[&end],
            all: Vec::new(),
            numbers: FxHashMap::default(),
            remainders: FxHashMap::default(),
        }
    }

    fn at_root(&mut self) -> Rc<[usize]> {
        let classes: Vec<_> = self.pattern.classes().into_keys().collect();
        self.split(&classes, &self.top.clone())
    }

    /// The goals that are left once an element has taken some classes.
    fn after(&mut self, goal: usize, placed: Vec<usize>) -> Rc<[usize]> {
        let key = (goal, placed);
        if let Some(known) = self.remainders.get(&key) {
            return known.clone();
        }
        let mut rest = self.all[goal].classes.clone();
        rest.retain(|class| !key.1.contains(class));
        let children = key
            .1
            .iter()
            .flat_map(|&class| &self.classes[class].children);
        let goals = self.split(&rest, &children.copied().collect::<Vec<_>>());
        self.remainders.insert(key, goals.clone());
        goals
    }

    fn split(&mut self, classes: &[usize], due: &[usize]) -> Rc<[usize]> {
        let mut first_on = FxHashMap::default();
        let on_one_path = (classes.iter().enumerate())
            .flat_map(|(index, &it)| {
                self.classes[it]
                    .paths
                    .iter()
                    .map(move |&path| (index, path))
            })
            .map(|(index, path)| (index, *first_on.entry(path).or_insert(index)));
        let parts = connected(classes.len(), on_one_path).into_iter();
        let goal =
            |part: Vec<usize>| self.number(part.iter().map(|&it| classes[it]).collect(), due);
        parts.map(goal).collect()
    }

    fn number(&mut self, classes: Vec<usize>, due: &[usize]) -> usize {
        let due = (classes.iter().copied())
            .filter(|class| due.contains(class))
            .collect();
        let entry = self.numbers.entry((classes, due));
        *entry.or_insert_with_key(|(classes, due)| {
            let is_unplaced = |class: &usize| classes.binary_search(class).is_ok();
            let is_ready = |&class: &usize| !self.classes[class].uppers.iter().any(is_unplaced);
            self.all.push(Rc::new(Goal {
                classes: classes.clone(),
                due: due.clone(),
                ready: classes.iter().copied().filter(is_ready).collect(),
                has_output: is_unplaced(&self.output),
            }));
            self.all.len() - 1
        })
    }
}

struct Walk<'a> {
    goals: Goals<'a>,
    document: &'a Document,
    /// By node: the number of an element's name, if it has one.
    dims: &'a [Option<Dim>],
    alphabet: &'a Alphabet<'a>,
    budget: Budget,
    steps: usize,
    met_below: FxHashMap<(u32, NodeId), bool>,
    searched: FxHashSet<(u32, NodeId)>,
    answers: &'a mut BTreeSet<NodeId>,
}

impl<'a> Walk<'a> {
    fn children(&self, parent: NodeId) -> impl Iterator<Item = NodeId> + use<'a> {
        let document = self.document;
        (document.children(parent)).filter(|&child| document.kind(child) == NodeKind::Element)
    }

    /// Finds the answers that `goals` lead to, if those without the output can all be met.
    fn collect_below(&mut self, goals: &[usize], parent: NodeId) -> Timed<()> {
        let mut with_output = None;
        for &goal in goals {
            if self.goals.all[goal].has_output {
                with_output = Some(goal);
            } else if !self.is_met_below(goal, parent)? {
                return Ok(());
            }
        }
        let Some(goal) = with_output else {
            self.answers.insert(parent);
            return Ok(());
        };
        if self.searched.len() >= REMEMBERED {
            self.searched.clear();
        }
        let mut children = self.children(parent).peekable();
        if children.peek().is_some() && self.searched.insert((goal as u32, parent)) {
            for child in children {
                self.any_placement(goal, child, &mut |walk, rest| {
                    walk.collect_below(rest, child).map(|()| false)
                })?;
            }
        }
        Ok(())
    }

    fn is_met_below(&mut self, goal: usize, parent: NodeId) -> Timed<bool> {
        let mut children = self.children(parent).peekable();
        if children.peek().is_none() {
            return Ok(false);
        }
        if let Some(&known) = self.met_below.get(&(goal as u32, parent)) {
            return Ok(known);
        }
        let mut is_met = false;
        while !is_met && let Some(child) = children.next() {
            is_met = self.any_placement(goal, child, &mut |walk, rest| {
                for &part in rest {
                    if !walk.is_met_below(part, child)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            })?;
        }
        if self.met_below.len() >= REMEMBERED {
            self.met_below.clear();
        }
        self.met_below.insert((goal as u32, parent), is_met);
        Ok(is_met)
    }

    /// Tries each useful way for an element to take classes of a goal, until `works` says yes.
    ///
    /// Taking a class early never hurts, unless it is the output or fixes a child.
    fn any_placement(
        &mut self,
        number: usize,
        element: NodeId,
        works: &mut dyn FnMut(&mut Self, &[usize]) -> Timed<bool>,
    ) -> Timed<bool> {
        let goal = self.goals.all[number].clone();
        let mut matching = goal
            .ready
            .iter()
            .copied()
            .filter(|&it| self.matches(it, element))
            .peekable();
        if matching.peek().is_none() {
            drop(matching);
            self.step()?;
            return Ok(goal.due.is_empty() && deeper(|| works(self, &[number]))?);
        }
        let (optional, certain): (Vec<_>, Vec<_>) = matching.partition(|class| {
            let is_costly =
                *class == self.goals.output || !self.goals.classes[*class].children.is_empty();
            is_costly && !goal.due.contains(class)
        });
        if !goal.due.iter().all(|class| certain.contains(class)) {
            return Ok(false);
        }
        let mut taken = vec![true; optional.len()];
        loop {
            self.step()?;
            let chosen = optional
                .iter()
                .zip(&taken)
                .filter_map(|(&it, &taken)| taken.then_some(it));
            let rest = self
                .goals
                .after(number, certain.iter().copied().chain(chosen).collect());
            if deeper(|| works(self, &rest))? {
                return Ok(true);
            }
            let Some(digit) = taken.iter().position(|&taken| taken) else {
                return Ok(false);
            };
            taken[..digit].fill(true);
            taken[digit] = false;
        }
    }

    fn step(&mut self) -> Timed<()> {
        self.steps += 1;
        if self.steps.is_multiple_of(64) {
            self.budget.check()?;
        }
        Ok(())
    }

    /// Also looks for the names of required children, which spares most choices.
    fn matches(&self, class: usize, element: NodeId) -> bool {
        let classes = &self.goals.classes;
        let has_name =
            |node: NodeId, class: usize| self.dims[node.index()] == Some(classes[class].dim);
        let has_value = |allowed: &BTreeSet<u32>| {
            let value = self.own_text(element);
            (self
                .alphabet
                .value_number(value.trim_matches(XML_WHITESPACE)))
            .is_some_and(|number| allowed.contains(&number))
        };
        let has_child = |&child: &usize| self.children(element).any(|it| has_name(it, child));
        has_name(element, class)
            && self.goals.pattern.values[class]
                .as_ref()
                .is_none_or(has_value)
            && classes[class].children.iter().all(has_child)
    }

    fn own_text(&self, element: NodeId) -> String {
        (self.document.children(element))
            .filter(|&child| self.document.kind(child) == NodeKind::Text)
            .map(|text| self.document.string_value(text))
            .collect()
    }
}
