//! The rule language as it is read at run time: ascent's syntax, without Rust expressions.

mod check;
mod lexer;
mod parser;
mod types;

pub(super) use check::{Scope, check};
pub(super) use parser::parse;

use crate::base::error::Error;
use crate::base::span::Span;

/// A file of rules.
#[derive(Debug, Default)]
pub(super) struct Source {
    /// The stem of a built-in set, or the name of a user's file.
    pub name: String,
    pub text: String,
    /// The lines of the opening comment.
    pub header: Vec<String>,
    pub declarations: Vec<Declaration>,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Declaration {
    pub name: String,
    pub span: Span,
    /// The type of each column, and where it is written.
    pub columns: Vec<(String, Span)>,
    /// The comment at the end of the line: `name(x, y): meaning`.
    pub comment: String,
    pub is_lattice: bool,
}

/// A rule, or with no body a fact.
#[derive(Debug, Default)]
pub(super) struct Rule {
    /// From the comment above, or else the file and the line.
    pub id: String,
    pub sentence: String,
    pub line: usize,
    pub span: Span,
    pub heads: Vec<Atom>,
    pub body: Vec<Literal>,
    /// The rule holds Rust expressions, so only the names of its relations were read.
    pub is_opaque: bool,
}

#[derive(Debug, Default)]
pub(super) struct Atom {
    pub relation: String,
    /// The relation is the user's, even if a built-in one has its name. Set by [`check`].
    pub is_own: bool,
    /// The place of the relation's name.
    pub span: Span,
    pub terms: Vec<Term>,
}

#[derive(Debug)]
pub(super) enum Literal {
    Holds(Atom),
    Lacks(Atom),
    Compare(Term, Comparison, Term),
}

#[derive(Debug)]
pub(super) struct Term {
    pub kind: TermKind,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum TermKind {
    Variable(String),
    Wildcard,
    Number(u32),
    Text(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Source {
    pub fn error(&self, message: impl Into<String>, span: Span) -> Error {
        self.place(Error::syntax(message, span))
    }

    pub fn place(&self, error: Error) -> Error {
        error.in_text(&self.text).in_file(&self.name)
    }
}

impl Declaration {
    pub fn types(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|(column, _)| column.as_str())
    }
}

impl Rule {
    /// The atoms of the body, negated or not.
    pub fn reads(&self) -> impl Iterator<Item = &Atom> {
        self.body.iter().filter_map(|literal| match literal {
            Literal::Holds(atom) | Literal::Lacks(atom) => Some(atom),
            Literal::Compare(..) => None,
        })
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.heads.iter().chain(self.reads())
    }

    fn atoms_mut(&mut self) -> impl Iterator<Item = &mut Atom> {
        let reads = self.body.iter_mut().filter_map(|literal| match literal {
            Literal::Holds(atom) | Literal::Lacks(atom) => Some(atom),
            Literal::Compare(..) => None,
        });
        self.heads.iter_mut().chain(reads)
    }
}

impl Term {
    pub fn variable(&self) -> Option<&str> {
        match &self.kind {
            TermKind::Variable(name) => Some(name),
            _ => None,
        }
    }
}

impl Comparison {
    pub fn holds(self, left: u32, right: u32) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            Self::AtLeast => left >= right,
        }
    }
}

/// The candidate that is most like `word`, and how many edits away it is.
pub(crate) fn nearest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<(usize, &'a str)> {
    let word = &word[..word.floor_char_boundary(64)];
    let distance = |candidate| (strsim::osa_distance(word, candidate), candidate);
    candidates.into_iter().map(distance).min()
}
