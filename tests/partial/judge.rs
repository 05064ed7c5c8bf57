//! Decides by brute force, with none of the rules and no homomorphism.
//!
//! Each path of a pattern is given every possible word of names from the root. The words merge as
//! far as shared nodes force them to. Any document with an answer folds one of these trees.

use std::collections::BTreeSet;

use crate::query::{Graph, Path, Query, ROOT};
use crate::tree::{FRESH, Tree};

#[derive(Clone, Debug, Default)]
pub struct Judge {
    pub graph: Option<Graph>,
    pub is_exact: bool,
}

/// A tree, and the elements along each path of the pattern.
pub struct Model {
    pub tree: Tree,
    pub routes: Vec<Vec<usize>>,
}

impl Model {
    pub fn image(&self, path: usize, name: char) -> Option<usize> {
        let mut route = [0].into_iter().chain(self.routes[path].iter().copied());
        route.find(|&it| self.tree.0[it].name == name)
    }

    pub fn answer(&self, query: &Query) -> usize {
        let (path, node) = query.output;
        node.map_or(*self.routes[path].last().unwrap(), |it| {
            self.image(path, it).unwrap()
        })
    }
}

impl Judge {
    pub fn allows(&self, tree: &Tree) -> bool {
        self.graph.as_ref().is_none_or(|graph| match self.is_exact {
            true => tree.edges() == *graph,
            false => tree.edges().is_subset(graph),
        })
    }

    pub fn contains(&self, outer: &Query, inner: &Query) -> bool {
        let edges = Vec::from_iter(
            self.graph
                .iter()
                .flatten()
                .copied()
                .filter(|_| self.is_exact),
        );
        (self.models(inner).iter())
            .all(|it| !self.can_miss(outer, &it.tree, it.answer(inner), &edges))
    }

    pub fn equivalent(&self, one: &Query, other: &Query) -> bool {
        self.contains(one, other) && self.contains(other, one)
    }

    /// Whether routes can be added for these edges so that `outer` still misses the answer.
    fn can_miss(&self, outer: &Query, tree: &Tree, answer: usize, edges: &[(char, char)]) -> bool {
        if tree.answers(outer).contains(&answer) {
            return false;
        }
        let Some((edge, rest)) = edges.split_first() else {
            return true;
        };
        if tree.edges().contains(edge) {
            return self.can_miss(outer, tree, answer, rest);
        }
        let ends_with_edge =
            |word: &&Vec<char>| [&[ROOT], &word[..]].concat().ends_with(&[edge.0, edge.1]);
        self.words(&BTreeSet::new())
            .iter()
            .filter(ends_with_edge)
            .any(|word| {
                let mut larger = tree.clone();
                word.iter()
                    .fold(0, |parent, &name| larger.add(parent, name, None));
                self.can_miss(outer, &larger, answer, rest)
            })
    }

    /// The routes through the graph, or else all words of distinct `names`.
    fn words(&self, names: &BTreeSet<char>) -> Vec<Vec<char>> {
        let mut words = vec![Vec::new()];
        let mut next = 0;
        while let Some(word) = words.get(next).cloned() {
            let last = word.last().copied().unwrap_or(ROOT);
            let following = match &self.graph {
                Some(graph) => graph
                    .iter()
                    .filter(|it| it.0 == last)
                    .map(|it| it.1)
                    .collect(),
                None => names.clone(),
            };
            let new = following.into_iter().filter(|name| !word.contains(name));
            words.extend(new.map(|name| [&word[..], &[name]].concat()));
            next += 1;
        }
        words
    }

    pub fn models(&self, query: &Query) -> Vec<Model> {
        let words = self.words(&query.nodes().map(|it| it.1).collect());
        let mut choices: Vec<Vec<&[char]>> = vec![Vec::new()];
        for (index, path) in query.paths.iter().enumerate() {
            let fitting: Vec<_> = words.iter().filter(|word| fits(path, word)).collect();
            let longer = choices.iter().flat_map(|chosen| {
                fitting
                    .iter()
                    .map(move |word| [chosen, &[&word[..]][..]].concat())
            });
            let agrees = |chosen: &Vec<&[char]>| {
                let prefix = |path: usize, name| chosen[path].split(move |&it| it == name).next();
                let decided = query.sharing.iter().filter(|it| it.1.max(it.2) == index);
                decided
                    .into_iter()
                    .all(|&(name, one, other)| prefix(one, name) == prefix(other, name))
            };
            choices = longer.filter(agrees).collect();
        }
        choices
            .iter()
            .flat_map(|words| self.merged(query, words))
            .collect()
    }

    /// One model for each choice of values.
    fn merged(&self, query: &Query, words: &[&[char]]) -> Vec<Model> {
        let mut tree = Tree::new();
        let mut routes = vec![Vec::new(); words.len()];
        let mut allowed = Vec::new();
        for depth in 0..words.iter().map(|it| it.len()).max().unwrap() {
            for path in (0..words.len()).filter(|&it| words[it].len() > depth) {
                if routes[path].len() > depth {
                    continue;
                }
                let mut together = BTreeSet::from([path]);
                for _ in 0..words.len() {
                    for &(name, one, other) in &query.sharing {
                        let is_ahead = words[one].iter().skip(depth).any(|&it| it == name);
                        if is_ahead && (together.contains(&one) || together.contains(&other)) {
                            together.extend([one, other]);
                        }
                    }
                }
                let name = words[path][depth];
                // A name that none of these paths has would do no more than a fresh one.
                if self.graph.is_none()
                    && together
                        .iter()
                        .all(|&it| !query.paths[it].nodes.contains_key(&name))
                {
                    return Vec::new();
                }
                let mut parent = routes[path].last().copied().unwrap_or(0);
                let arrow = (tree.0[parent].name, true, name);
                if self.graph.is_none()
                    && together
                        .iter()
                        .all(|&it| !query.paths[it].arrows.contains(&arrow))
                {
                    parent = tree.add(parent, FRESH, None);
                }
                let element = tree.add(parent, name, None);
                let annotations = together
                    .iter()
                    .filter_map(|&it| query.paths[it].nodes.get(&name)?.clone());
                allowed.extend(
                    annotations
                        .reduce(|one, other| &one & &other)
                        .map(|it| (element, it)),
                );
                together.iter().for_each(|&it| routes[it].push(element));
            }
        }
        let mut trees = vec![tree];
        for (element, values) in allowed {
            let with_value = |(mut tree, value): (Tree, char)| {
                tree.0[element].value = Some(value);
                tree
            };
            let pairs = trees
                .iter()
                .flat_map(|tree| values.iter().map(|&value| (tree.clone(), value)));
            trees = pairs.map(with_value).collect();
        }
        let routes = || routes.clone();
        trees
            .into_iter()
            .map(|tree| Model {
                tree,
                routes: routes(),
            })
            .collect()
    }
}

fn fits(path: &Path, word: &[char]) -> bool {
    let depth = |name| {
        word.iter()
            .position(|&it| it == name)
            .map_or(0, |it| it + 1)
    };
    word.last()
        .is_some_and(|last| path.nodes.contains_key(last))
        && path.nodes.keys().all(|name| word.contains(name))
        && path
            .arrows
            .iter()
            .all(|&(upper, is_child, lower)| match is_child {
                true => depth(upper) + 1 == depth(lower),
                false => depth(upper) < depth(lower),
            })
}
