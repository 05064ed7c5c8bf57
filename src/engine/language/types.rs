//! Infers the types of variables, and of the columns that a user does not declare.

use std::fmt;

/// What is known of one type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Bound {
    Any,
    /// That of a string constant: `Name` or `Text`.
    Quoted,
    Exact(String),
}

/// A variable of the inference.
#[derive(Clone, Copy, Debug)]
pub(super) struct Type(usize);

/// Classes of types that must be equal.
#[derive(Default)]
pub(super) struct Types {
    parents: Vec<usize>,
    bounds: Vec<Bound>,
}

impl Bound {
    /// The type that a declaration writes. Rust's names for strings and integers are accepted.
    pub fn written<'a>(name: &str, mut known: impl Iterator<Item = &'a str>) -> Option<Self> {
        match name {
            "String" | "&str" | "&'staticstr" => Some(Self::Quoted),
            "u8" | "u16" | "u32" | "u64" | "usize" | "i32" | "i64" => Some(Self::number()),
            _ => known
                .any(|it| it == name)
                .then(|| Self::Exact(name.to_owned())),
        }
    }

    pub fn number() -> Self {
        Self::Exact("Number".to_owned())
    }

    pub fn is_quoted(&self) -> bool {
        match self {
            Self::Any => false,
            Self::Quoted => true,
            Self::Exact(name) => name == "Name" || name == "Text",
        }
    }

    /// The type of a column of which nothing more will be learned.
    pub fn settled(&self) -> &str {
        match self {
            Self::Any | Self::Quoted => "Text",
            Self::Exact(name) => name,
        }
    }

    pub fn meet(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Any, known) | (known, Self::Any) => Some(known.clone()),
            (Self::Quoted, known) | (known, Self::Quoted) => {
                known.is_quoted().then(|| known.clone())
            }
            _ => (self == other).then(|| self.clone()),
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => out.write_str("a value"),
            Self::Quoted => out.write_str("a string"),
            Self::Exact(name) if name.starts_with(['A', 'E', 'I', 'O']) => write!(out, "an {name}"),
            Self::Exact(name) => write!(out, "a {name}"),
        }
    }
}

impl Types {
    pub fn fresh(&mut self, bound: Bound) -> Type {
        self.parents.push(self.bounds.len());
        self.bounds.push(bound);
        Type(self.bounds.len() - 1)
    }

    pub fn bound(&mut self, of: Type) -> Bound {
        let root = self.root(of);
        self.bounds[root].clone()
    }

    /// Makes two types equal, or gives their bounds if they cannot be.
    pub fn unify(&mut self, one: Type, other: Type) -> Result<(), (Bound, Bound)> {
        let (one, other) = (self.root(one), self.root(other));
        let Some(both) = self.bounds[one].meet(&self.bounds[other]) else {
            return Err((self.bounds[one].clone(), self.bounds[other].clone()));
        };
        self.bounds[one] = both;
        self.parents[other] = one;
        Ok(())
    }

    fn root(&mut self, Type(mut index): Type) -> usize {
        while self.parents[index] != index {
            self.parents[index] = self.parents[self.parents[index]];
            index = self.parents[index];
        }
        index
    }
}
