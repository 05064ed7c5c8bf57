//! Patterns as the tests see them, with one-letter names and values, and random ones.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use fastrand::Rng;

pub const ROOT: char = '^';

#[derive(Clone, Debug, Default)]
pub struct Path {
    pub label: String,
    pub nodes: BTreeMap<char, Option<BTreeSet<char>>>,
    /// The upper end, whether it is `->`, and the lower end.
    pub arrows: BTreeSet<(char, bool, char)>,
}

#[derive(Clone, Debug, Default)]
pub struct Query {
    pub paths: Vec<Path>,
    pub sharing: Vec<(char, usize, usize)>,
    pub output: (usize, Option<char>),
}

impl Query {
    pub fn parse(text: &str) -> Self {
        let mut query = Self::default();
        let first = |text: &str| text.trim().chars().next().unwrap();
        for clause in text.split("; ") {
            let path = |text: &str| {
                let label = text.rsplit('[').next().unwrap().trim_end_matches(']');
                query.paths.iter().position(|it| it.label == label).unwrap()
            };
            if let Some(output) = clause.strip_prefix("output ") {
                query.output = (path(output), output.contains('[').then(|| first(output)));
            } else if let Some((one, other)) = clause.split_once(" = ") {
                query.sharing.push((first(one), path(one), path(other)));
            } else {
                query.paths.push(Path::parse(clause));
            }
        }
        query
    }

    /// The least path that has the same node.
    pub fn class(&self, path: usize, name: char) -> usize {
        let mut same = BTreeSet::from([path]);
        for _ in 0..self.paths.len() {
            for &(_, one, other) in self.sharing.iter().filter(|it| it.0 == name) {
                if same.contains(&one) || same.contains(&other) {
                    same.extend([one, other]);
                }
            }
        }
        *same.first().unwrap()
    }

    pub fn nodes(&self) -> impl Iterator<Item = (usize, char)> {
        (self.paths.iter().enumerate())
            .flat_map(|(index, path)| path.nodes.keys().map(move |&it| (index, it)))
    }

    pub fn size(&self) -> (usize, usize) {
        let classes = self
            .nodes()
            .filter(|&(path, name)| self.class(path, name) == path);
        (classes.count(), self.paths.len())
    }
}

impl Path {
    fn parse(clause: &str) -> Self {
        let (label, items) = clause.split_once(": ").unwrap();
        let mut path = Self {
            label: label.to_owned(),
            ..Self::default()
        };
        let (mut last, mut arrow) = (ROOT, None);
        let mut characters = items.chars();
        while let Some(next) = characters.next() {
            match next {
                ' ' | ',' | '>' => {}
                '-' | '=' => arrow = Some(next == '-'),
                '{' => {
                    let listed = characters.by_ref().take_while(|&it| it != '}');
                    let mut values: BTreeSet<_> =
                        listed.filter(|it| it.is_alphanumeric()).collect();
                    let known = path.nodes.get_mut(&last).unwrap();
                    values.retain(|it| known.as_ref().is_none_or(|known| known.contains(it)));
                    *known = Some(values);
                }
                name => {
                    if name != ROOT {
                        path.nodes.entry(name).or_default();
                    }
                    path.arrows
                        .extend(arrow.take().map(|is_child| (last, is_child, name)));
                    last = name;
                }
            }
        }
        path
    }
}

impl fmt::Display for Query {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for path in &self.paths {
            let nodes = path.nodes.iter().map(|(name, values)| match values {
                Some(values) => {
                    let values: Vec<_> = values.iter().map(char::to_string).collect();
                    format!("{name}{{{}}}", values.join(", "))
                }
                None => name.to_string(),
            });
            let arrows = path.arrows.iter().map(|&(upper, is_child, lower)| {
                format!("{upper} {} {lower}", if is_child { "->" } else { "=>" })
            });
            write!(
                out,
                "{}: {}; ",
                path.label,
                nodes.chain(arrows).collect::<Vec<_>>().join(", ")
            )?;
        }
        let label = |path: usize| &self.paths[path].label;
        for &(name, one, other) in &self.sharing {
            write!(out, "{name}[{}] = {name}[{}]; ", label(one), label(other))?;
        }
        match self.output {
            (path, Some(name)) => write!(out, "output {name}[{}]", label(path)),
            (path, None) => write!(out, "output {}", label(path)),
        }
    }
}

/// How random patterns are drawn. The fractions are probabilities.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub names: &'static str,
    pub paths: usize,
    pub nodes: usize,
    pub arrows: f32,
    pub sharing: f32,
    pub values: f32,
    pub output_path: f32,
}

pub const MIXED: Shape = Shape {
    names: "abcd",
    paths: 3,
    nodes: 3,
    arrows: 0.35,
    sharing: 0.45,
    values: 0.15,
    output_path: 0.4,
};

/// Many shared nodes and few arrows, which makes swings.
pub const SWINGING: Shape = Shape {
    paths: 4,
    arrows: 0.15,
    sharing: 0.4,
    values: 0.05,
    output_path: 0.2,
    ..MIXED
};

pub const VALUED: Shape = Shape {
    names: "abc",
    values: 0.6,
    arrows: 0.2,
    ..MIXED
};

pub const SHAPES: [Shape; 3] = [MIXED, SWINGING, VALUED];

impl Shape {
    pub fn draw(self, rng: &mut Rng) -> Query {
        let mut query = Query::default();
        for index in 0..rng.usize(1..=self.paths).max(rng.usize(1..=self.paths)) {
            let mut names: Vec<_> = self.names.chars().collect();
            rng.shuffle(&mut names);
            names.truncate(rng.usize(1..=self.nodes).max(rng.usize(1..=self.nodes)));
            let mut path = Path {
                label: format!("p{}", index + 1),
                ..Path::default()
            };
            for (place, &name) in names.iter().enumerate() {
                let values = rng
                    .choice(["x", "y", "xy", "yz", "xyz"])
                    .unwrap()
                    .chars()
                    .collect();
                path.nodes
                    .insert(name, (rng.f32() < self.values).then_some(values));
                match place {
                    0 if rng.f32() < self.arrows / 4.0 => path.arrows.insert((ROOT, true, name)),
                    1.. if rng.f32() < self.arrows => {
                        path.arrows
                            .insert((names[rng.usize(..place)], rng.bool(), name))
                    }
                    _ => false,
                };
                for other in (0..index).filter(|&it| query.paths[it].nodes.contains_key(&name)) {
                    query
                        .sharing
                        .extend((rng.f32() < self.sharing).then_some((name, other, index)));
                }
            }
            query.paths.push(path);
        }
        let node = *rng.choice(query.paths[0].nodes.keys()).unwrap();
        query.output = (0, (rng.f32() >= self.output_path).then_some(node));
        query
    }
}

/// A pattern that is likely to contain `inner`, or nearly: its paths mix those of `inner`.
pub fn related(inner: &Query, shape: Shape, rng: &mut Rng) -> Query {
    let mut outer = Query::default();
    for index in 0..rng.usize(1..=2) {
        let mut sources = [
            rng.usize(..inner.paths.len()),
            rng.usize(..inner.paths.len()),
        ];
        if index == 0 {
            sources[0] = inner.output.0;
        }
        let mut path = Path {
            label: format!("q{}", index + 1),
            ..Path::default()
        };
        for source in sources.iter().map(|&it| &inner.paths[it]) {
            for (&name, values) in &source.nodes {
                if rng.f32() < 0.7 {
                    path.nodes
                        .insert(name, values.clone().filter(|_| rng.bool()));
                }
            }
            let has = |name| name == ROOT || path.nodes.contains_key(&name);
            let arrows = source
                .arrows
                .iter()
                .filter(|it| has(it.0) && has(it.2) && rng.f32() < 0.7);
            path.arrows.extend(arrows.copied().collect::<Vec<_>>());
        }
        let names: Vec<_> = shape.names.chars().collect();
        let (one, other) = (*rng.choice(&names).unwrap(), *rng.choice(&names).unwrap());
        if path.nodes.is_empty() || rng.f32() < 0.2 {
            path.nodes.entry(one).or_default();
        }
        if one != other && path.nodes.contains_key(&other) && rng.f32() < 0.25 {
            path.nodes.entry(one).or_default();
            path.arrows.insert((one, rng.f32() < 0.3, other));
        }
        for &name in path.nodes.keys().filter(|_| index > 0) {
            let is_shared = outer.paths[0].nodes.contains_key(&name) && rng.bool();
            outer.sharing.extend(is_shared.then_some((name, 0, 1)));
        }
        outer.paths.push(path);
    }
    if let Some(name) = inner.output.1 {
        outer.paths[0].nodes.entry(name).or_default();
        outer.output.1 = (rng.f32() < 0.9).then_some(name);
    }
    outer
}

pub type Graph = BTreeSet<(char, char)>;

/// A union of random paths from the root, so every edge lies on a simple one.
pub fn random_graph(names: &str, rng: &mut Rng) -> Graph {
    let mut graph = Graph::new();
    for _ in 0..rng.usize(1..=4) {
        let mut route: Vec<_> = names.chars().collect();
        rng.shuffle(&mut route);
        route.truncate(rng.usize(2..=route.len()));
        graph.extend([ROOT].into_iter().chain(route.clone()).zip(route));
    }
    graph
}
