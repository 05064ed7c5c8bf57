//! Parentheses, line breaks and indentation.

use super::super::form::Precedence;
use super::Printer;

pub(super) const INDENT: usize = 2;

/// A FLWOR of at most this many bytes stays on one line.
const SHORT: usize = 60;

/// Deeper levels are not indented further.
const DEEPEST: usize = 60;

/// How far back the start of a line is looked for.
const LONGEST_LINE: usize = 1_000;

#[derive(Debug)]
pub(super) struct Printed {
    pub text: String,
    pub precedence: Precedence,
}

impl Printed {
    pub fn new(text: String, precedence: Precedence) -> Self {
        Self { text, precedence }
    }

    pub fn call(function: &str, argument: Printed) -> Self {
        Self::new(
            format!("{function}({})", argument.within(Precedence::Single)),
            Precedence::Primary,
        )
    }

    /// The text, in parentheses if it is looser than `room`.
    pub fn within(self, room: Precedence) -> String {
        if self.precedence <= room {
            self.text
        } else {
            format!("({})", self.text)
        }
    }

    pub fn conjunction(mut operands: Vec<Printed>) -> Self {
        match operands.len() {
            0 => Self::new("true()".to_owned(), Precedence::Primary),
            1 => operands.swap_remove(0),
            _ => {
                let texts: Vec<_> = operands
                    .into_iter()
                    .map(|operand| operand.within(Precedence::And))
                    .collect();
                Self::new(texts.join(" and "), Precedence::And)
            }
        }
    }
}

#[derive(Debug)]
pub(super) enum Clause {
    /// One binding, without the keyword.
    For(String),
    Where(Printed),
    /// Any other, with its keyword.
    Whole(String),
}

type Clauses = std::iter::Peekable<std::vec::IntoIter<Clause>>;

fn take_conditions(clauses: &mut Clauses) -> Vec<Printed> {
    let next = || match clauses.next_if(|next| matches!(next, Clause::Where(_))) {
        Some(Clause::Where(condition)) => Some(condition),
        _ => None,
    };
    std::iter::from_fn(next).collect()
}

impl Printer<'_> {
    /// The indentation of the source line that holds `offset`, and whether nothing else precedes it.
    pub(super) fn line_before(&self, offset: usize) -> (usize, bool) {
        let before = &self.source[self
            .source
            .floor_char_boundary(offset.saturating_sub(LONGEST_LINE))
            ..offset];
        let line = &before[before.rfind('\n').map_or(0, |newline| newline + 1)..];
        let lead = line.len() - line.trim_start().len();
        (lead, lead == line.len())
    }

    pub(super) fn line_break(&self) -> String {
        format!("{}{}", self.newline, " ".repeat(self.indent.min(DEEPEST)))
    }

    /// Runs `print` one level further in.
    pub(super) fn indented<T>(&mut self, print: impl FnOnce(&mut Self) -> T) -> T {
        self.indent += INDENT;
        let result = print(self);
        self.indent -= INDENT;
        result
    }

    /// A FLWOR at the current indentation. Conditions before its first loop become an `if`.
    pub(super) fn flwor(&mut self, clauses: Vec<Clause>, body: Printed) -> Printed {
        let mut clauses = clauses.into_iter().peekable();
        let guards = take_conditions(&mut clauses);

        let mut lines: Vec<String> = Vec::new();
        while let Some(clause) = clauses.next() {
            lines.push(match clause {
                Clause::For(mut bindings) => {
                    while let Some(Clause::For(binding)) =
                        clauses.next_if(|next| matches!(next, Clause::For(_)))
                    {
                        bindings = format!("{bindings}, {binding}");
                    }
                    format!("for {bindings}")
                }
                Clause::Where(first) => {
                    let conditions = std::iter::once(first)
                        .chain(take_conditions(&mut clauses))
                        .collect();
                    self.needs_3_1 |= clauses.peek().is_some();
                    format!(
                        "where {}",
                        Printed::conjunction(conditions).within(Precedence::Single)
                    )
                }
                Clause::Whole(text) => text,
            });
        }
        let inner = if lines.is_empty() {
            body
        } else {
            self.lines(lines, body)
        };
        if guards.is_empty() {
            return inner;
        }
        let (guard, inner) = (
            Printed::conjunction(guards).text,
            inner.within(Precedence::Single),
        );
        Printed::new(
            format!("if ({guard}) then {inner} else ()"),
            Precedence::Single,
        )
    }

    pub(super) fn lines(&self, mut lines: Vec<String>, body: Printed) -> Printed {
        let is_block = body.precedence == Precedence::Single && body.text.contains('\n');
        let gap = if is_block {
            self.line_break() + &" ".repeat(INDENT)
        } else {
            " ".to_owned()
        };
        lines.push(format!("return{gap}{}", body.within(Precedence::Single)));
        let is_short = lines.iter().map(String::len).sum::<usize>() <= SHORT
            && !lines.iter().any(|line| line.contains('\n'));
        Printed::new(
            lines.join(&if is_short {
                " ".to_owned()
            } else {
                self.line_break()
            }),
            Precedence::Single,
        )
    }
}
