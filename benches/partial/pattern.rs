//! Patterns over numbered names, of which 0 is the root.

use std::collections::BTreeSet;

#[derive(Clone, Default)]
pub struct Path {
    pub nodes: BTreeSet<usize>,
    /// The upper end, `->` or `=>`, and the lower end.
    pub arrows: BTreeSet<(usize, &'static str, usize)>,
}

#[derive(Clone, Default)]
pub struct Pattern {
    pub paths: Vec<Path>,
    /// A name and two paths.
    pub sharing: BTreeSet<(usize, usize, usize)>,
    /// A node of the first path. Without one, that path is the output.
    pub output: Option<usize>,
}

pub fn name(number: usize) -> String {
    match number {
        0 => "^".to_owned(),
        _ => format!("n{number}"),
    }
}

impl Pattern {
    pub fn text(&self) -> String {
        let path = |(index, path): (usize, &Path)| {
            let arrows = (path.arrows.iter())
                .map(|&(upper, arrow, lower)| format!("{} {arrow} {}", name(upper), name(lower)));
            let items: Vec<_> = path
                .nodes
                .iter()
                .map(|&it| name(it))
                .chain(arrows)
                .collect();
            format!("p{index}: {}", items.join(", "))
        };
        let sharing = (self.sharing.iter())
            .map(|(node, one, other)| format!("n{node}[p{one}] = n{node}[p{other}]"));
        let output = self.output.map(|node| format!("output n{node}[p0]"));
        let clauses: Vec<_> = self
            .paths
            .iter()
            .enumerate()
            .map(path)
            .chain(sharing)
            .chain(output)
            .collect();
        clauses.join("; ")
    }
}
