//! XML Schema's regular expressions: matching a string, and making one that matches.
//!
//! Regex crates neither make strings nor know this dialect's subtraction and name classes.

use std::collections::BTreeSet;

use super::Validity;
use super::samples::LONGEST_SAMPLE;
use crate::base::limits::SCHEMA_NESTING;
use crate::xml::lexical::{is_name_char, is_name_start};

/// Steps that one match, or one sample, may take before it gives up.
const FUEL: usize = 200_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pattern {
    /// Absent if the text is no regular expression.
    root: Option<Node>,
    /// Its classes are known up to this character: categories for ASCII, and the letters of names,
    /// on which editions of XML differ, for Latin-1.
    known_up_to: char,
}

#[derive(Clone, Debug, PartialEq)]
enum Node {
    One(Class),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    Repeat(Box<Node>, usize, usize),
}

#[derive(Clone, Debug, PartialEq)]
enum Class {
    Range(char, char),
    NameStart,
    NameChar,
    Category(String),
    Union(Vec<Class>),
    Not(Box<Class>),
    Without(Box<Class>, Box<Class>),
}

impl Pattern {
    pub fn new(text: &str) -> Self {
        let mut parser = Parser {
            rest: text,
            depth: 0,
            known_up_to: char::MAX,
        };
        let root = parser.choice().filter(|_| parser.rest.is_empty());
        Self {
            root,
            known_up_to: parser.known_up_to,
        }
    }

    pub(super) fn check(&self, value: &str) -> Validity {
        let characters: Vec<char> = value.chars().collect();
        let root = self
            .root
            .as_ref()
            .filter(|_| characters.iter().all(|&it| it <= self.known_up_to));
        match root.and_then(|root| root.ends(&characters, BTreeSet::from([0]), &mut { FUEL })) {
            Some(ends) => ends.contains(&characters.len()).into(),
            None => Validity::Unsure,
        }
    }

    /// Strings that are likely to match, some of them at least `length` long.
    pub(super) fn samples(&self, length: usize) -> Vec<String> {
        let sample = |branch: usize, mut extra: usize| {
            let mut sample = String::new();
            self.root
                .as_ref()?
                .write(branch, &mut extra, &mut { FUEL }, &mut sample)?;
            Some(sample)
        };
        let variants = (0..3).flat_map(|branch| {
            let shortest = sample(branch, 0);
            let missing =
                length.saturating_sub(shortest.as_ref().map_or(0, |it| it.chars().count()));
            [shortest, sample(branch, missing.max(1))]
        });
        variants.flatten().collect()
    }
}

impl Node {
    /// The positions at which a match may end, if it begins at one of `starts`.
    fn ends(
        &self,
        text: &[char],
        starts: BTreeSet<usize>,
        fuel: &mut usize,
    ) -> Option<BTreeSet<usize>> {
        *fuel = fuel.checked_sub(1 + starts.len())?;
        match self {
            _ if starts.is_empty() => Some(starts),
            Self::One(class) => {
                let matching = starts
                    .into_iter()
                    .filter(|&at| text.get(at).is_some_and(|&next| class.contains(next)));
                Some(matching.map(|at| at + 1).collect())
            }
            Self::Sequence(parts) => parts
                .iter()
                .try_fold(starts, |starts, part| part.ends(text, starts, fuel)),
            Self::Choice(parts) => parts.iter().try_fold(BTreeSet::new(), |mut ends, part| {
                ends.extend(part.ends(text, starts.clone(), fuel)?);
                Some(ends)
            }),
            Self::Repeat(node, min, max) => {
                let (mut ends, mut latest) = (BTreeSet::new(), starts);
                for count in 0.. {
                    if count >= *min {
                        latest.retain(|&at| ends.insert(at));
                    }
                    if latest.is_empty() || count >= *max {
                        break;
                    }
                    latest = node.ends(text, latest, fuel)?;
                }
                Some(ends)
            }
        }
    }

    /// Takes the given branch of each choice, and spends `extra` characters on optional parts.
    fn write(
        &self,
        branch: usize,
        extra: &mut usize,
        fuel: &mut usize,
        out: &mut String,
    ) -> Option<()> {
        *fuel = fuel
            .checked_sub(1)
            .filter(|_| out.len() <= LONGEST_SAMPLE)?;
        match self {
            Self::One(class) => out.push(class.member(branch)?),
            Self::Sequence(parts) => parts
                .iter()
                .try_for_each(|part| part.write(branch, extra, fuel, out))?,
            Self::Choice(parts) => parts[branch % parts.len()].write(branch, extra, fuel, out)?,
            Self::Repeat(node, min, max) => {
                (0..*min).try_for_each(|_| node.write(branch, extra, fuel, out))?;
                for _ in *min..*max {
                    if *extra == 0 {
                        break;
                    }
                    let before = out.len();
                    node.write(branch, &mut 0, fuel, out)?;
                    *extra = extra.saturating_sub((out.len() - before).max(1));
                }
            }
        }
        Some(())
    }
}

impl Class {
    fn contains(&self, character: char) -> bool {
        match self {
            Self::Range(first, last) => (*first..=*last).contains(&character),
            Self::NameStart => is_name_start(character),
            Self::NameChar => is_name_char(character),
            Self::Category(name) => {
                name == "IsBasicLatin" || category(character).starts_with(name.as_str())
            }
            Self::Union(parts) => parts.iter().any(|part| part.contains(character)),
            Self::Not(class) => !class.contains(character),
            Self::Without(class, removed) => {
                class.contains(character) && !removed.contains(character)
            }
        }
    }

    /// A plain member; another `variant` may give another one.
    fn member(&self, variant: usize) -> Option<char> {
        let favourites = ["a1A", "1Aa", "9zZ"][variant % 3].chars();
        let mut candidates = favourites
            .chain('!'..='~')
            .chain([' '])
            .chain(self.first_listed());
        candidates.find(|&candidate| self.contains(candidate))
    }

    fn first_listed(&self) -> Option<char> {
        match self {
            Self::Range(first, _) => Some(*first),
            Self::Union(parts) => parts.iter().find_map(Self::first_listed),
            Self::Without(class, _) => class.first_listed(),
            _ => None,
        }
    }

    fn any_of(characters: &str) -> Self {
        Self::Union(
            characters
                .chars()
                .map(|each| Self::Range(each, each))
                .collect(),
        )
    }
}

/// The Unicode category of an ASCII character.
fn category(character: char) -> &'static str {
    match character {
        'a'..='z' => "Ll",
        'A'..='Z' => "Lu",
        '0'..='9' => "Nd",
        ' ' => "Zs",
        '_' => "Pc",
        '-' => "Pd",
        '(' | '[' | '{' => "Ps",
        ')' | ']' | '}' => "Pe",
        '$' => "Sc",
        '^' | '`' => "Sk",
        '+' | '<' | '=' | '>' | '|' | '~' => "Sm",
        '!'..='~' => "Po",
        _ => "Cc",
    }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
    known_up_to: char,
}

impl Parser<'_> {
    fn eat(&mut self, expected: &str) -> bool {
        self.rest
            .strip_prefix(expected)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn next(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    fn nested<T>(&mut self, parse: fn(&mut Self) -> Option<T>) -> Option<T> {
        self.depth += 1;
        let parsed = (self.depth < SCHEMA_NESTING).then(|| parse(self))?;
        self.depth -= 1;
        parsed
    }

    fn choice(&mut self) -> Option<Node> {
        let mut branches = Vec::new();
        loop {
            let mut pieces = Vec::new();
            while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
                pieces.push(self.piece()?);
            }
            branches.push(Node::Sequence(pieces));
            if !self.eat("|") {
                return Some(Node::Choice(branches));
            }
        }
    }

    fn piece(&mut self) -> Option<Node> {
        let atom = match self.next()? {
            '(' => self.nested(Self::choice).filter(|_| self.eat(")"))?,
            '[' => Node::One(self.class()?),
            '\\' => Node::One(self.escape()?),
            '.' => Node::One(Class::Not(Class::any_of("\n\r").into())),
            '?' | '*' | '+' => return None,
            plain => Node::One(Class::Range(plain, plain)),
        };
        let (min, max) = if self.eat("?") {
            (0, 1)
        } else if self.eat("*") {
            (0, usize::MAX)
        } else if self.eat("+") {
            (1, usize::MAX)
        } else if self.eat("{") {
            let (counts, rest) = self.rest.split_once('}')?;
            self.rest = rest;
            let (min, max) = counts.split_once(',').unwrap_or((counts, counts));
            (
                min.parse().ok()?,
                if max.is_empty() {
                    usize::MAX
                } else {
                    max.parse().ok()?
                },
            )
        } else {
            return Some(atom);
        };
        Some(Node::Repeat(atom.into(), min, max))
    }

    /// Reads from after a `[`.
    fn class(&mut self) -> Option<Class> {
        let is_negated = self.eat("^");
        let mut parts = Vec::new();
        while !self.rest.starts_with(']') && !self.rest.starts_with("-[") {
            let first = self.class_member()?;
            let is_range = !self.rest.starts_with("-]") && !self.rest.starts_with("-[");
            parts.push(match first {
                Class::Range(first, _) if is_range && self.eat("-") => match self.class_member()? {
                    Class::Range(last, _) => Class::Range(first, last),
                    _ => return None,
                },
                other => other,
            });
        }
        let mut class = Class::Union(parts);
        if is_negated {
            class = Class::Not(class.into());
        }
        if self.eat("-[") {
            class = Class::Without(class.into(), self.nested(Self::class)?.into());
        }
        self.eat("]").then_some(class)
    }

    fn class_member(&mut self) -> Option<Class> {
        match self.next()? {
            '\\' => self.escape(),
            plain => Some(Class::Range(plain, plain)),
        }
    }

    fn escape(&mut self) -> Option<Class> {
        let letter = self.next()?;
        let named = |name: &str| Class::Category(name.to_owned());
        self.known_up_to = self.known_up_to.min(match letter.to_ascii_lowercase() {
            'd' | 'w' | 'p' => '\x7f',
            'i' | 'c' => 'ÿ',
            _ => char::MAX,
        });
        let class = match letter {
            'n' => Class::Range('\n', '\n'),
            'r' => Class::Range('\r', '\r'),
            't' => Class::Range('\t', '\t'),
            's' | 'S' => Class::any_of(" \t\n\r"),
            'i' | 'I' => Class::NameStart,
            'c' | 'C' => Class::NameChar,
            'd' | 'D' => named("Nd"),
            'w' | 'W' => Class::Not(Class::Union(["P", "Z", "C"].map(named).into()).into()),
            'p' | 'P' => {
                let (name, rest) = self.rest.strip_prefix('{')?.split_once('}')?;
                self.rest = rest;
                named(name)
            }
            _ if letter.is_alphanumeric() => return None,
            _ => Class::Range(letter, letter),
        };
        Some(if letter.is_ascii_uppercase() {
            Class::Not(class.into())
        } else {
            class
        })
    }
}
