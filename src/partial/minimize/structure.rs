//! A pattern as classes and what holds between each two of them, with no choice of paths.
//!
//! In a tree, elements that lie on one path two by two all lie on one path. So the paths of a
//! pattern say no more than which pairs of classes are comparable.

use crate::base::budget::{Budget, deeper};
use crate::partial::homomorphism;
use crate::partial::model::Model;
use crate::partial::pattern::{Arrow, Axis, Dim, Fact, Pattern, ROOT, Target, Values, unite};
use crate::partial::world::Timed;

/// What one class is to another. Each says more than those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Link {
    None,
    OnOnePath,
    Ancestor,
    Parent,
}

#[derive(Clone, Debug)]
struct Class {
    dim: Dim,
    values: Values,
    is_top: bool,
    /// The answer is the deepest of these classes.
    is_output: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Structure {
    classes: Vec<Class>,
    links: Vec<Vec<Link>>,
    has_output_path: bool,
}

/// Classes that are comparable two by two.
pub(super) type Clique = Vec<usize>;

impl Structure {
    /// `ends` are the names that an answer can have.
    pub fn of(model: &Model, ends: &[Dim], has_output_path: bool) -> Self {
        let count = model.elements.len() - 1;
        let mut links = vec![vec![Link::None; count]; count];
        let mut classes = Vec::new();
        for (lower, element) in model.elements[1..].iter().enumerate() {
            let is_adjacent = element.axis == Axis::Child;
            for upper in model.upward(element.parent) {
                let is_parent = is_adjacent && upper == element.parent;
                links[upper - 1][lower] = if is_parent {
                    Link::Parent
                } else {
                    Link::Ancestor
                };
                links[lower][upper - 1] = Link::OnOnePath;
            }
            classes.push(Class {
                dim: element.dim,
                values: element.values.clone(),
                is_top: is_adjacent && element.parent == 0,
                is_output: ends.contains(&element.dim)
                    && model.upward(model.answer()).any(|it| it == lower + 1),
            });
        }
        Self {
            classes,
            links,
            has_output_path,
        }
    }

    pub fn all(&self) -> Vec<usize> {
        (0..self.classes.len()).collect()
    }

    pub fn outputs(&self) -> Clique {
        (0..self.classes.len())
            .filter(|&it| self.classes[it].is_output)
            .collect()
    }

    pub fn link(&self, one: usize, other: usize) -> Link {
        self.links[one][other]
    }

    /// The product, into which a pattern maps exactly if it maps into both. `None` past `limit`.
    pub fn times(&self, other: &Self, limit: usize) -> Option<Self> {
        let pairs = (self.all().into_iter())
            .flat_map(|one| other.all().into_iter().map(move |it| (one, it)));
        let pairs: Vec<_> = pairs
            .filter(|&(a, b)| self.classes[a].dim == other.classes[b].dim)
            .collect();
        if pairs.len() > limit {
            return None;
        }
        let class = |&(a, b): &(usize, usize)| {
            let (a, b) = (&self.classes[a], &other.classes[b]);
            Class {
                dim: a.dim,
                values: unite(&a.values, &b.values),
                is_top: a.is_top && b.is_top,
                is_output: a.is_output && b.is_output,
            }
        };
        let row = |&(a, b): &(usize, usize)| {
            (pairs
                .iter()
                .map(|&(c, d)| self.link(a, c).min(other.link(b, d))))
            .collect()
        };
        Some(Self {
            classes: pairs.iter().map(class).collect(),
            links: pairs.iter().map(row).collect(),
            ..*self
        })
    }

    /// The smallest part into which the whole maps.
    pub fn core(&self, budget: Budget) -> Timed<Self> {
        let mut kept = self.all();
        let mut paths = self.paths(&kept, budget)?;
        let mut source = self.pattern(&paths);
        for class in self.all() {
            let is_twin =
                |&it: &usize| it != class && self.classes[it].dim == self.classes[class].dim;
            if self.classes[class].is_output || !kept.contains(&class) || !kept.iter().any(is_twin)
            {
                continue;
            }
            let rest = Without {
                structure: self,
                paths: &paths,
                class,
            };
            if let Some(mapping) = homomorphism::find(&source, &rest, budget)? {
                kept = (source
                    .nodes()
                    .filter_map(|(path, dim, _)| rest.node(mapping[path], dim)))
                .collect();
                kept.sort_unstable();
                kept.dedup();
                paths = self.paths(&kept, budget)?;
                source = self.pattern(&paths);
            }
        }
        let row = |&one: &usize| kept.iter().map(|&other| self.link(one, other)).collect();
        Ok(Self {
            classes: kept.iter().map(|&it| self.classes[it].clone()).collect(),
            links: kept.iter().map(row).collect(),
            ..*self
        })
    }

    /// Paths that state all there is between these classes. The first holds just the outputs.
    pub fn paths(&self, classes: &[usize], budget: Budget) -> Timed<Vec<Clique>> {
        let mut paths = vec![self.outputs()];
        self.add_maximal_cliques(
            &mut Vec::new(),
            classes.to_vec(),
            Vec::new(),
            &mut paths,
            budget,
        )?;
        Ok(paths)
    }

    /// Bron and Kerbosch's algorithm.
    fn add_maximal_cliques(
        &self,
        clique: &mut Clique,
        mut open: Vec<usize>,
        mut done: Vec<usize>,
        found: &mut Vec<Clique>,
        budget: Budget,
    ) -> Timed<()> {
        budget.check()?;
        let near = |class: usize, among: &[usize]| -> Vec<usize> {
            (among
                .iter()
                .copied()
                .filter(|&it| self.link(class, it) != Link::None))
            .collect()
        };
        let Some(&pivot) = open
            .iter()
            .chain(&done)
            .max_by_key(|&&it| near(it, &open).len())
        else {
            found.push(clique.clone());
            return Ok(());
        };
        for class in open
            .clone()
            .into_iter()
            .filter(|&it| self.link(pivot, it) == Link::None)
        {
            clique.push(class);
            deeper(|| {
                self.add_maximal_cliques(
                    clique,
                    near(class, &open),
                    near(class, &done),
                    found,
                    budget,
                )
            })?;
            clique.pop();
            open.retain(|&it| it != class);
            done.push(class);
        }
        Ok(())
    }

    /// The pattern with these paths, of which the first is the output.
    pub fn pattern(&self, paths: &[Clique]) -> Pattern {
        let mut pattern = Pattern::default();
        let mut first_with = vec![None; self.classes.len()];
        for (path, clique) in paths.iter().enumerate() {
            pattern.add_path(format!("p{}", path + 1));
            for &lower in clique {
                let Class {
                    dim,
                    values,
                    is_top,
                    is_output,
                } = &self.classes[lower];
                pattern.add(&Fact::Same(
                    *dim,
                    *first_with[lower].get_or_insert(path),
                    path,
                ));
                pattern.extend(
                    values
                        .clone()
                        .map(|values| Fact::Valued(path, *dim, values)),
                );
                pattern.extend(is_top.then_some(Fact::Arrow(path, Arrow::child(ROOT, *dim))));
                if *is_output && !self.has_output_path {
                    pattern.output.node = Some(*dim);
                }
                for &upper in clique {
                    let axis = match self.link(upper, lower) {
                        Link::Parent => Axis::Child,
                        Link::Ancestor => Axis::Descendant,
                        Link::None | Link::OnOnePath => continue,
                    };
                    pattern.add(&Fact::Arrow(
                        path,
                        Arrow::new(self.classes[upper].dim, axis, *dim),
                    ));
                }
            }
        }
        pattern
    }
}

/// The paths of a structure with one class left out.
struct Without<'a> {
    structure: &'a Structure,
    paths: &'a [Clique],
    class: usize,
}

impl Target for Without<'_> {
    fn path_count(&self) -> usize {
        self.paths.len()
    }

    fn node(&self, path: usize, dim: Dim) -> Option<usize> {
        let mut classes = self.paths[path].iter().copied();
        classes.find(|&it| it != self.class && self.structure.classes[it].dim == dim)
    }

    fn has_arrow(&self, path: usize, arrow: Arrow) -> bool {
        let needed = if arrow.axis == Axis::Child {
            Link::Parent
        } else {
            Link::Ancestor
        };
        self.node(path, arrow.lower)
            .is_some_and(|lower| match arrow.upper {
                ROOT => arrow.axis == Axis::Descendant || self.structure.classes[lower].is_top,
                upper => self
                    .node(path, upper)
                    .is_some_and(|it| self.structure.link(it, lower) >= needed),
            })
    }

    fn values(&self, node: usize) -> &Values {
        &self.structure.classes[node].values
    }

    fn ends(&self) -> (usize, Vec<Dim>) {
        (
            0,
            self.paths[0]
                .iter()
                .map(|&it| self.structure.classes[it].dim)
                .collect(),
        )
    }
}
