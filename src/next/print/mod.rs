//! From the NEXT form back to XQuery 3.1, as edits to the source.
//!
//! An opaque term is its own text with its holes printed in place. So is a chain that is as it
//! was written; any other is printed anew from its blocks.

mod block;
mod layout;
mod names;
mod normal;
mod path;
mod plan;

use rustc_hash::FxHashMap;

use super::form::*;
use super::lower::Lowerer;
use super::vocabulary::{Role, Var, Vocabulary};
use crate::base::budget::{Budget, deeper};
use crate::base::span::Span;
use crate::syntax::splice::{Edit, apply_within};
use layout::{INDENT, Printed};
use names::Names;
pub(super) use normal::Logical;

/// The form cannot be written with the same meaning, as when a name would be captured.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unprintable;

type Result<T> = std::result::Result<T, Unprintable>;

pub(super) struct Printer<'p> {
    source: &'p str,
    vocabulary: &'p Vocabulary,
    references: &'p [Reference],
    exports: &'p [Export],
    budget: Budget,
    names: Names<'p>,
    /// The variable that holds each partition that is being read.
    partitions: FxHashMap<usize, Var>,
    focus: Var,
    indent: usize,
    newline: &'static str,
    /// Whether groups of several keys may come in any order.
    pub is_unordered: bool,
    /// Whether it wrote anything that XQuery 1.0 lacks.
    pub needs_3_1: bool,
    /// Present when the normal form is printed instead of XQuery.
    pub logical: Option<Logical>,
}

impl<'p> Printer<'p> {
    /// `renames_all` gives up any name that two variables share, for when one captured the other.
    pub fn new(
        lowerer: &'p Lowerer,
        exports: &'p [Export],
        budget: Budget,
        renames_all: bool,
    ) -> Self {
        let mut names = Names::new(&lowerer.vocabulary, renames_all);
        lowerer
            .free_variables()
            .for_each(|var| names.bind_as_written(var));
        Self {
            source: lowerer.source,
            vocabulary: &lowerer.vocabulary,
            references: &lowerer.references,
            exports,
            budget,
            names,
            partitions: FxHashMap::default(),
            focus: 0,
            indent: 0,
            newline: if lowerer.source.contains("\r\n") {
                "\r\n"
            } else {
                "\n"
            },
            is_unordered: false,
            needs_3_1: false,
            logical: None,
        }
    }

    /// The edits that put the term of `hole` in its place.
    pub fn edits(&mut self, hole: &Hole) -> Result<Vec<Edit>> {
        let mut edits = Vec::new();
        self.focus = hole.focus;
        self.holes(std::slice::from_ref(hole), hole.focus, &mut edits)?;
        Ok(edits)
    }

    /// `focus` is that of the holes' parent, as it was written.
    fn holes(&mut self, holes: &[Hole], focus: Var, edits: &mut Vec<Edit>) -> Result<()> {
        let (mark, outer) = (self.names.mark(), self.focus);
        for hole in holes {
            self.names.restore(mark + hole.kept);
            hole.bound
                .iter()
                .for_each(|&var| self.names.bind_as_written(var));
            self.focus = if hole.focus == focus {
                outer
            } else {
                hole.focus
            };
            self.in_place(&hole.term, hole.span, hole.room, edits)?;
        }
        self.names.restore(mark);
        self.focus = outer;
        Ok(())
    }

    fn in_place(
        &mut self,
        term: &Term,
        span: Span,
        room: Precedence,
        edits: &mut Vec<Edit>,
    ) -> Result<()> {
        if term.origin().is_some_and(|origin| origin.span == span) && self.keeps_text(term) {
            return self.inside(term, edits);
        }
        let outer = self.indent;
        let (lead, starts_line) = self.line_before(span.start);
        self.indent = if starts_line {
            lead
        } else {
            lead.max(outer) + INDENT
        };
        let text = self.term(term)?.within(room);
        if !starts_line && text.contains('\n') && matches!(term, Term::Chain(_)) {
            let start = self.source[..span.start].trim_end_matches(' ').len();
            edits.push(Edit::replace(
                Span::new(start, span.end),
                self.line_break() + &text,
            ));
        } else if text != span.text(self.source) {
            edits.push(Edit::replace(span, text));
        }
        self.indent = outer;
        Ok(())
    }

    /// Whether the term can be printed as its source text, with edits only inside its holes.
    fn keeps_text(&self, term: &Term) -> bool {
        let Term::Chain(chain) = term else {
            return matches!(term, Term::Opaque(_));
        };
        let Some(origin) = chain.origin.as_ref().filter(|_| self.logical.is_none()) else {
            return false;
        };
        let is_intact = match chain.history {
            History::AsWritten => chain
                .blocks
                .iter()
                .all(|block| self.exports_of(block).is_empty()),
            History::Substituted => !term.is_changed(),
            History::Changed => false,
        };
        let still_binds = |it: &Reference| {
            it.var >= origin.first_own
                || self.names.meaning(it.span.text(self.source)) == Some(it.var)
        };
        is_intact
            && self.references[origin.references.clone()]
                .iter()
                .all(still_binds)
    }

    /// The partitions of the block that inner blocks read.
    fn exports_of(&self, block: &Block) -> Vec<usize> {
        let owner = block.keys.variables().first().copied();
        (0..self.exports.len())
            .filter(|&id| Some(self.exports[id].owner) == owner)
            .collect()
    }

    /// The edits inside a term that keeps its text.
    fn inside(&mut self, term: &Term, edits: &mut Vec<Edit>) -> Result<()> {
        deeper(|| match term {
            Term::Opaque(opaque) => self.holes(&opaque.holes, opaque.origin.scope.focus, edits),
            Term::Chain(chain) if term.is_changed() => {
                let mark = self.names.mark();
                chain
                    .blocks
                    .iter()
                    .try_for_each(|block| self.inside_block(block, edits))?;
                self.at_origin(&chain.body, edits)?;
                self.names.restore(mark);
                Ok(())
            }
            _ => Ok(()),
        })
    }

    fn inside_block(&mut self, block: &Block, edits: &mut Vec<Edit>) -> Result<()> {
        let mark = self.names.mark();
        if !block.is_tableau() {
            block
                .terms()
                .into_iter()
                .try_for_each(|term| self.at_origin(term, edits))?;
        }
        for atom in &block.atoms {
            atom.embedded()
                .try_for_each(|embedded| self.at_origin(&embedded.term, edits))?;
            atom.fact
                .binds()
                .into_iter()
                .for_each(|var| self.names.bind_as_written(var));
        }
        self.names.restore(mark);
        block
            .keys
            .variables()
            .into_iter()
            .for_each(|var| self.names.bind_as_written(var));
        Ok(())
    }

    /// Edits a part of a chain that keeps its text, where that part was written.
    fn at_origin(&mut self, term: &Term, edits: &mut Vec<Edit>) -> Result<()> {
        if !term.is_changed() {
            return Ok(());
        }
        let origin = term.origin().ok_or(Unprintable)?;
        let outer = std::mem::replace(&mut self.focus, origin.scope.focus);
        self.in_place(
            term,
            origin.span,
            origin.expr.map_or(Precedence::Path, Precedence::of),
            edits,
        )?;
        self.focus = outer;
        Ok(())
    }

    fn term(&mut self, term: &Term) -> Result<Printed> {
        self.budget.check().map_err(|_| Unprintable)?;
        if let Some(origin) = term.origin().filter(|_| self.keeps_text(term)) {
            let mut edits = Vec::new();
            self.inside(term, &mut edits)?;
            let precedence = origin.expr.map_or(Precedence::Path, Precedence::of);
            return Ok(Printed::new(
                apply_within(self.source, origin.span, edits),
                precedence,
            ));
        }
        deeper(|| match term {
            Term::Variable(var) => Ok(Printed::new(self.reference(*var)?, Precedence::Primary)),
            Term::Chain(chain) if self.logical.is_some() => self.normal_form(chain),
            Term::Chain(chain) => self.chain(chain),
            Term::Sequence(parts) => {
                let parts: Result<Vec<_>> = parts
                    .iter()
                    .map(|part| Ok(self.term(part)?.within(Precedence::Single)))
                    .collect();
                Ok(Printed::new(
                    format!("({})", parts?.join(", ")),
                    Precedence::Primary,
                ))
            }
            Term::Truth { .. } | Term::Opaque(_) => Err(Unprintable),
        })
    }

    fn reference(&self, var: Var) -> Result<String> {
        if var == self.focus {
            return Ok(".".to_owned());
        }
        if let Some(name) = self.names.of(var) {
            return Ok(format!("${name}"));
        }
        match self.vocabulary.get(var).map(|variable| &variable.role) {
            Some(Role::Constant(written)) => Ok(written.clone()),
            _ => Err(Unprintable),
        }
    }
}
