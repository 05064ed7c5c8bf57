//! Small documents, and the semantics of patterns on them, straight from the definition.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::query::{Graph, Query, ROOT};

/// A name that no pattern has. It may repeat, standing for a new name each time.
pub const FRESH: char = '_';

#[derive(Clone, Copy, Debug)]
pub struct Element {
    pub parent: usize,
    pub name: char,
    pub value: Option<char>,
}

/// The document node first, and each element after its parent.
#[derive(Clone, Debug)]
pub struct Tree(pub Vec<Element>);

impl Tree {
    pub fn new() -> Self {
        Self(vec![Element {
            parent: 0,
            name: ROOT,
            value: None,
        }])
    }

    pub fn add(&mut self, parent: usize, name: char, value: Option<char>) -> usize {
        self.0.push(Element {
            parent,
            name,
            value,
        });
        self.0.len() - 1
    }

    /// Names may repeat on a path unless `is_plain`.
    pub fn random(names: &str, size: usize, is_plain: bool, rng: &mut Rng) -> Self {
        let mut tree = Self::new();
        let names: Vec<_> = names.chars().chain([FRESH]).collect();
        for _ in 0..size {
            let parent = rng.usize(..tree.0.len()).max(rng.usize(..tree.0.len()));
            let value = rng.choice([None, Some('x'), Some('y'), Some('z')]).unwrap();
            tree.add(parent, *rng.choice(&names).unwrap(), value);
            if is_plain && tree.repeats_a_name() {
                tree.0.pop();
            }
        }
        tree
    }

    /// Reads a witness, and checks that no name repeats in it, the fresh ones included.
    pub fn parse(xml: &str) -> Self {
        let wrapped = format!("<top>{xml}</top>");
        let document = roxmltree::Document::parse(&wrapped).unwrap();
        let elements: Vec<_> = document
            .descendants()
            .filter(|it| it.is_element())
            .collect();
        let mut tree = Self::new();
        for element in &elements[1..] {
            let name = element.tag_name().name();
            assert!(
                !element.ancestors().skip(1).any(|it| it.has_tag_name(name)),
                "{xml}"
            );
            let parent = elements.iter().position(|it| Some(*it) == element.parent());
            let value = element.text().and_then(|it| it.chars().next());
            tree.add(parent.unwrap(), name.parse().unwrap_or(FRESH), value);
        }
        tree
    }

    /// Each element has its number as an attribute.
    pub fn xml(&self, parent: usize) -> String {
        let children = (parent + 1..self.0.len()).filter(|&it| self.0[it].parent == parent);
        let element = |index: usize| {
            let Element { name, value, .. } = self.0[index];
            let value = value.map_or(String::new(), |it| format!(" {it}\n"));
            format!("<{name} n='{index}'>{}{value}</{name}>", self.xml(index))
        };
        children.map(element).collect()
    }

    pub fn is_above(&self, upper: usize, mut lower: usize) -> bool {
        while lower > upper {
            lower = self.0[lower].parent;
            if lower == upper {
                return true;
            }
        }
        false
    }

    pub fn repeats_a_name(&self) -> bool {
        let repeats = |lower: usize| {
            (1..lower).any(|it| self.0[it].name == self.0[lower].name && self.is_above(it, lower))
        };
        (1..self.0.len()).any(|it| self.0[it].name != FRESH && repeats(it))
    }

    pub fn edges(&self) -> Graph {
        (self.0[1..]
            .iter()
            .map(|it| (self.0[it.parent].name, it.name)))
        .collect()
    }

    pub fn answers(&self, query: &Query) -> BTreeSet<usize> {
        let mut answers = BTreeSet::new();
        let nodes: Vec<_> = query.nodes().collect();
        self.embeddings(query, &nodes, &mut Vec::new(), &mut |images| {
            let (path, node) = query.output;
            let outputs = (nodes.iter().zip(images))
                .filter(|((on, name), _)| *on == path && node.is_none_or(|it| it == *name));
            answers.extend(outputs.map(|(_, &image)| image).max());
        });
        answers
    }

    fn embeddings(
        &self,
        query: &Query,
        nodes: &[(usize, char)],
        images: &mut Vec<usize>,
        visit: &mut dyn FnMut(&[usize]),
    ) {
        let Some(&(path, name)) = nodes.get(images.len()) else {
            return visit(images);
        };
        for image in (1..self.0.len()).filter(|&it| self.0[it].name == name) {
            images.push(image);
            if self.is_consistent(query, nodes, images, path) {
                self.embeddings(query, nodes, images, visit);
            }
            images.pop();
        }
    }

    /// Checks what involves the last image.
    fn is_consistent(
        &self,
        query: &Query,
        nodes: &[(usize, char)],
        images: &[usize],
        path: usize,
    ) -> bool {
        let (image, name) = (images[images.len() - 1], nodes[images.len() - 1].1);
        let image_of = |path, name| match name {
            ROOT => Some(0),
            _ => nodes
                .iter()
                .zip(images)
                .find(|it| *it.0 == (path, name))
                .map(|it| *it.1),
        };
        let has_value =
            |values: &BTreeSet<char>| self.0[image].value.is_some_and(|it| values.contains(&it));
        let is_comparable = |(&(on, _), &other): (&(usize, char), &usize)| {
            on != path
                || other == image
                || self.is_above(other, image)
                || self.is_above(image, other)
        };
        let obeys = |&(upper, is_child, lower): &(char, bool, char)| match (
            image_of(path, upper),
            image_of(path, lower),
        ) {
            (Some(upper), Some(lower)) if is_child => self.0[lower].parent == upper,
            (Some(upper), Some(lower)) => self.is_above(upper, lower),
            _ => true,
        };
        let coincides = |&(shared, one, other): &(char, usize, usize)| {
            shared != name
                || image_of(one, name)
                    .zip(image_of(other, name))
                    .is_none_or(|it| it.0 == it.1)
        };
        query.paths[path].nodes[&name]
            .as_ref()
            .is_none_or(has_value)
            && nodes.iter().zip(images).all(is_comparable)
            && query.paths[path].arrows.iter().all(obeys)
            && query.sharing.iter().all(coincides)
    }
}

/// Every unordered forest of at most `size` elements without values, in which no name repeats.
pub fn all_trees(names: &str, size: usize) -> Vec<Tree> {
    fn key(tree: &Tree, parent: usize) -> String {
        let children = (parent + 1..tree.0.len()).filter(|&it| tree.0[it].parent == parent);
        let mut keys: Vec<_> = children.map(|it| key(tree, it)).collect();
        keys.sort();
        format!("{}({})", tree.0[parent].name, keys.concat())
    }
    let (mut trees, mut seen) = (vec![Tree::new()], BTreeSet::new());
    let mut next = 0;
    while let Some(tree) = trees.get(next).filter(|it| it.0.len() <= size).cloned() {
        for (parent, name) in
            (0..tree.0.len()).flat_map(|it| names.chars().map(move |name| (it, name)))
        {
            let mut larger = tree.clone();
            larger.add(parent, name, None);
            if !larger.repeats_a_name() && seen.insert(key(&larger, 0)) {
                trees.push(larger);
            }
        }
        next += 1;
    }
    trees
}
