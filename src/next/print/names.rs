//! Which name stands for which variable at a place in the output.

use rustc_hash::FxHashMap;

use super::super::vocabulary::{Role, Var, Vocabulary};

pub(super) struct Names<'v> {
    vocabulary: &'v Vocabulary,
    /// How many of the user's variables have each name.
    written: FxHashMap<&'v str, usize>,
    renames_all: bool,
    bound: Vec<(String, Var)>,
    /// How many variables were made for printing alone.
    extra: Var,
}

impl<'v> Names<'v> {
    pub fn new(vocabulary: &'v Vocabulary, renames_all: bool) -> Self {
        let mut written = FxHashMap::default();
        for var in 0..vocabulary.next_variable() {
            if let Role::Named(name) = &vocabulary[var].role {
                *written.entry(name.as_str()).or_default() += 1;
            }
        }
        Self {
            vocabulary,
            written,
            renames_all,
            bound: Vec::new(),
            extra: 0,
        }
    }

    pub fn mark(&self) -> usize {
        self.bound.len()
    }

    pub fn restore(&mut self, mark: usize) {
        self.bound.truncate(mark);
    }

    pub fn meaning(&self, name: &str) -> Option<Var> {
        self.bound
            .iter()
            .rev()
            .find(|(bound, _)| bound == name)
            .map(|(_, var)| *var)
    }

    /// None if the variable is not in scope, or another has taken its name.
    pub fn of(&self, var: Var) -> Option<&str> {
        let (name, _) = self.bound.iter().rev().find(|(_, bound)| *bound == var)?;
        (self.meaning(name) == Some(var)).then_some(name)
    }

    /// For a binder that stays in the source text.
    pub fn bind_as_written(&mut self, var: Var) {
        if let Role::Named(name) = &self.vocabulary[var].role {
            self.bound.push((name.clone(), var));
        }
    }

    /// Binds the user's name if it hides nothing, and returns the name with its `$`.
    pub fn bind(&mut self, var: Var) -> String {
        let variable = &self.vocabulary[var];
        match &variable.role {
            Role::Named(name)
                if self.meaning(name).is_none()
                    && !(self.renames_all && self.written[name.as_str()] > 1) =>
            {
                self.bound.push((name.clone(), var));
                format!("${name}")
            }
            Role::Named(name) => self.bind_fresh(var, name),
            _ => {
                let test = variable
                    .items
                    .test
                    .and_then(|test| self.vocabulary.test(test).name.as_ref());
                self.bind_fresh(var, test.map_or("item", |test| &test.name.local))
            }
        }
    }

    /// A variable that the normal form does not have, and its name with its `$`.
    pub fn bind_extra(&mut self, stem: &str) -> (Var, String) {
        self.extra += 1;
        let var = Var::MAX - self.extra;
        (var, self.bind_fresh(var, stem))
    }

    fn bind_fresh(&mut self, var: Var, stem: &str) -> String {
        let gap = if stem.ends_with(|last: char| last.is_ascii_digit()) {
            "_"
        } else {
            ""
        };
        let (mut name, mut number) = (stem.to_owned(), 1);
        while self.written.contains_key(name.as_str()) || self.meaning(&name).is_some() {
            number += 1;
            name = format!("{stem}{gap}{number}");
        }
        let written = format!("${name}");
        self.bound.push((name, var));
        written
    }
}
