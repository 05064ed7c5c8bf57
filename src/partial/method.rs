//! The algorithms that `--method` names.

use crate::base::error::{Error, Result};
use crate::base::options::Options;

/// A way to test containment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    /// The cheap heuristics, then [`Cases`](Self::Cases).
    Automatic,
    Heuristic(Heuristic),
    /// A homomorphism into each component tree pattern.
    Components,
    /// A homomorphism into each pattern in which only the shared nodes are ordered.
    ComponentPatterns,
    /// A homomorphism into each dimension tree.
    DimensionTrees,
    /// Only those cases that the outer pattern tells apart.
    Cases,
}

/// What is added to the inner pattern before one homomorphism into it is sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Heuristic {
    FullForm,
    /// H1, H2 or H3.
    Precomputed(usize),
    OnTheFly,
    Adjustment,
    CompleteAdjustment,
}

const METHODS: [(&str, Method); 12] = [
    ("auto", Method::Automatic),
    ("homomorphism", Method::Heuristic(Heuristic::FullForm)),
    ("h1", Method::Heuristic(Heuristic::Precomputed(1))),
    ("h2", Method::Heuristic(Heuristic::Precomputed(2))),
    ("h3", Method::Heuristic(Heuristic::Precomputed(3))),
    ("on-the-fly", Method::Heuristic(Heuristic::OnTheFly)),
    ("adjustment", Method::Heuristic(Heuristic::Adjustment)),
    (
        "complete-adjustment",
        Method::Heuristic(Heuristic::CompleteAdjustment),
    ),
    ("components", Method::Components),
    ("component-patterns", Method::ComponentPatterns),
    ("dimension-trees", Method::DimensionTrees),
    ("exact", Method::Cases),
];

impl Method {
    pub fn named(options: &Options) -> Result<Self> {
        look_up(options, &METHODS, "partial patterns")
    }
}

impl Heuristic {
    /// What the homomorphism leads into.
    pub fn target(self) -> String {
        match self {
            Self::FullForm => "full form".into(),
            Self::Precomputed(rules) => format!("augmented form (H{rules})"),
            Self::OnTheFly => "augmented form".into(),
            Self::Adjustment => "adjustment".into(),
            Self::CompleteAdjustment => "complete adjustment".into(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Minimizer {
    /// All the others, then the exact search.
    Automatic,
    /// Deletes what a homomorphism shows to be redundant: enough for a component pattern.
    Deletion,
    /// Heuristic 1.
    Adjustment,
    /// Heuristic 2.
    CompleteAdjustment,
    Exact,
}

const MINIMIZERS: [(&str, Minimizer); 9] = [
    ("auto", Minimizer::Automatic),
    ("homomorphism", Minimizer::Deletion),
    ("components", Minimizer::Deletion),
    ("component-patterns", Minimizer::Deletion),
    ("adjustment", Minimizer::Adjustment),
    ("heuristic-1", Minimizer::Adjustment),
    ("complete-adjustment", Minimizer::CompleteAdjustment),
    ("heuristic-2", Minimizer::CompleteAdjustment),
    ("exact", Minimizer::Exact),
];

impl Minimizer {
    pub fn named(options: &Options) -> Result<Self> {
        look_up(options, &MINIMIZERS, "minimizing partial patterns")
    }
}

/// The first entry is the default.
fn look_up<T: Copy>(options: &Options, table: &[(&str, T)], purpose: &str) -> Result<T> {
    let name = options.method.as_deref().unwrap_or(table[0].0);
    let entry = table.iter().find(|(known, _)| *known == name);
    entry.map(|&(_, method)| method).ok_or_else(|| {
        let names: Vec<_> = table.iter().map(|(known, _)| *known).collect();
        Error::request(format!(
            "there is no method `{}` for {purpose}; the methods are {}",
            name.escape_debug(),
            names.join(", ")
        ))
    })
}
