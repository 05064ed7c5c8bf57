//! Validity of a formula in disjunctive normal form, as containment of two tree patterns.

use fastrand::Rng;

/// Terms of three literals: a variable's number, and whether it must be true.
pub struct Dnf {
    variables: usize,
    terms: Vec<Vec<(usize, bool)>>,
}

impl Dnf {
    pub fn random(variables: usize, terms: usize, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let term = |_| {
            let chosen = rng.choose_multiple(0..variables, 3);
            chosen
                .into_iter()
                .map(|variable| (variable, rng.bool()))
                .collect()
        };
        Self {
            variables,
            terms: (0..terms).map(term).collect(),
        }
    }

    /// By its truth table.
    pub fn is_valid(&self) -> bool {
        let holds = |row: u64, term: &Vec<(usize, bool)>| {
            term.iter()
                .all(|&(variable, truth)| (row >> variable & 1 == 1) == truth)
        };
        (0..1 << self.variables).all(|row| self.terms.iter().any(|term| holds(row, term)))
    }

    /// One `c` for each term. It contains [`inner`](Self::inner) exactly if the formula is valid.
    pub fn outer(&self) -> String {
        let literal =
            |&(n, truth): &(usize, bool)| format!("[x{n}/{}x{n}]", if truth { "" } else { "*//" });
        let step = |term: &Vec<_>| format!("c[g{}]", term.iter().map(literal).collect::<String>());
        format!(
            "/r[.//{}]",
            self.terms.iter().map(step).collect::<Vec<_>>().join("/")
        )
    }

    /// A row of `c` steps that match every term, around one whose `//` edges choose a valuation.
    pub fn inner(&self) -> String {
        let step = |edge: fn(usize) -> String| {
            format!("c[g{}]", (0..self.variables).map(edge).collect::<String>())
        };
        let padding = vec![step(|n| format!("[x{n}/x{n}/x{n}]")); self.terms.len() - 1].join("/");
        format!(
            "/r[{padding}/{}/{padding}]",
            step(|n| format!("[x{n}//x{n}]"))
        )
    }
}
