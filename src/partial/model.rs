//! Trees that the paths of a pattern run through: its component patterns and dimension trees.

use std::iter::successors;

use super::pattern::{Arrow, Axis, Dim, Output, ROOT, Target, Values};

#[derive(Clone, Debug)]
pub(super) struct Element {
    pub parent: usize,
    /// With `Descendant`, other elements may lie between this one and `parent`.
    pub axis: Axis,
    pub dim: Dim,
    pub values: Values,
}

/// A tree with an embedding of a pattern. Paths coincide only as far as shared nodes force them.
#[derive(Clone, Debug)]
pub(super) struct Model {
    /// The root first, and each element after its parent.
    pub elements: Vec<Element>,
    /// For each path of the pattern, the image of its deepest node.
    pub path_ends: Vec<usize>,
    pub output: Output,
}

impl Model {
    pub fn new(paths: usize, output: Output) -> Self {
        let root = Element {
            parent: 0,
            axis: Axis::Child,
            dim: ROOT,
            values: None,
        };
        Self {
            elements: vec![root],
            path_ends: vec![0; paths],
            output,
        }
    }

    /// The element and its ancestors, nearest first, without the root.
    pub fn upward(&self, element: usize) -> impl Iterator<Item = usize> {
        successors(Some(element), |&it| Some(self.elements[it].parent)).take_while(|&it| it != 0)
    }

    /// The names from the root down to the end of a path.
    pub fn route(&self, path: usize) -> Vec<Dim> {
        let upward = self.upward(self.path_ends[path]);
        let mut route: Vec<_> = upward.map(|it| self.elements[it].dim).collect();
        route.reverse();
        route
    }

    pub fn children(&self, parent: usize) -> impl Iterator<Item = usize> {
        (parent + 1..self.elements.len()).filter(move |&it| self.elements[it].parent == parent)
    }

    pub fn answer(&self) -> usize {
        let Output { path, node } = self.output;
        (node.and_then(|dim| self.node(path, dim))).unwrap_or(self.path_ends[path])
    }

    /// Gives each element with a choice of values the first of them.
    pub fn settled(mut self) -> Self {
        for values in self.elements.iter_mut().filter_map(|it| it.values.as_mut()) {
            *values = values.first().copied().into_iter().collect();
        }
        self
    }

    fn find_upward(&self, from: usize, dim: Dim) -> Option<usize> {
        self.upward(from).find(|&it| self.elements[it].dim == dim)
    }
}

impl Target for Model {
    fn path_count(&self) -> usize {
        self.path_ends.len()
    }

    fn node(&self, path: usize, dim: Dim) -> Option<usize> {
        self.find_upward(self.path_ends[path], dim)
    }

    fn has_arrow(&self, path: usize, arrow: Arrow) -> bool {
        let Some(lower) = self.node(path, arrow.lower) else {
            return false;
        };
        let Element { parent, axis, .. } = self.elements[lower];
        match arrow.axis {
            Axis::Child => axis == Axis::Child && self.elements[parent].dim == arrow.upper,
            Axis::Descendant => {
                arrow.upper == ROOT || self.find_upward(parent, arrow.upper).is_some()
            }
        }
    }

    fn values(&self, node: usize) -> &Values {
        &self.elements[node].values
    }

    fn ends(&self) -> (usize, Vec<Dim>) {
        (self.output.path, vec![self.elements[self.answer()].dim])
    }
}
