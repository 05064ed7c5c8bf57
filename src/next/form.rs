//! The NEXT form: a tree of blocks, each a tableau with the keys that it groups by.
//!
//! Blocks that are nested with nothing between them make a [`Chain`]. There a binding with no
//! continuation gives no output, so a later block's facts can stand in for an earlier one's.

use std::ops::Range;

use super::fact::Fact;
use super::lower::Scope;
use super::vocabulary::{Items, Var};
use crate::base::budget::deeper;
use crate::base::limits::XQUERY_BLOCK_PARTS;
use crate::base::span::Span;
use crate::syntax::xpath::ast::{Expr, ExprKind, Step};

#[derive(Debug)]
pub(super) enum Term<'a> {
    Variable(Var),
    Chain(Box<Chain<'a>>),
    /// An uninterpreted function of its holes. Constructors are among these.
    Opaque(Box<Opaque<'a>>),
    /// A concatenation that normalization made.
    Sequence(Vec<Term<'a>>),
    /// As the body of a chain, makes it say whether it has a binding. `is_test` where only the
    /// effective boolean value counts.
    Truth {
        is_test: bool,
    },
}

/// Where a term was written.
#[derive(Clone, Debug)]
pub(super) struct Origin<'a> {
    /// None for the first steps of a longer path.
    pub expr: Option<&'a Expr>,
    pub span: Span,
    pub scope: Scope,
    /// Its part of the log of [`Reference`]s.
    pub references: Range<usize>,
    /// Variables from this one on are bound inside.
    pub first_own: Var,
}

/// A `$name` in the source.
#[derive(Clone, Debug)]
pub(super) struct Reference {
    /// The name.
    pub span: Span,
    pub var: Var,
    /// Whether the variable's definition took its place.
    pub is_unfolded: bool,
}

#[derive(Debug)]
pub(super) struct Opaque<'a> {
    pub expr: &'a Expr,
    pub origin: Origin<'a>,
    pub holes: Vec<Hole<'a>>,
}

#[derive(Debug)]
pub(super) struct Hole<'a> {
    pub span: Span,
    pub term: Term<'a>,
    /// How many of the variables bound around the hole before are still bound.
    pub kept: usize,
    pub bound: Vec<Var>,
    pub focus: Var,
    /// The loosest expression that may stand here without parentheses.
    pub room: Precedence,
}

/// From the tightest to the loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    Primary,
    Path,
    Operation,
    Comparison,
    And,
    /// Anything without a comma.
    Single,
    Sequence,
}

impl Precedence {
    pub fn of(expr: &Expr) -> Self {
        match &expr.kind {
            // A lone slash would take the next word for a step.
            ExprKind::Path(path) if path.steps.is_empty() => Self::Sequence,
            ExprKind::Path(_) => Self::Path,
            ExprKind::Sequence(_) => Self::Sequence,
            ExprKind::Or(_)
            | ExprKind::If { .. }
            | ExprKind::Flwor(_)
            | ExprKind::Quantified(_)
            | ExprKind::Special(_) => Self::Single,
            ExprKind::And(_) => Self::And,
            ExprKind::Comparison(_) => Self::Comparison,
            ExprKind::Unary { .. } | ExprKind::Typed(_) | ExprKind::Postfix { .. } => {
                Self::Operation
            }
            _ if expr.as_chain().is_some() => Self::Operation,
            _ => Self::Primary,
        }
    }
}

#[derive(Debug)]
pub(super) struct Chain<'a> {
    pub blocks: Vec<Block<'a>>,
    pub body: Term<'a>,
    /// None where normalization made it.
    pub origin: Option<Origin<'a>>,
    pub history: History,
}

/// Why a chain's source text may no longer serve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum History {
    #[default]
    AsWritten,
    /// A variable was replaced, so the text serves only if nothing inside has changed.
    Substituted,
    Changed,
}

#[derive(Debug, Default)]
pub(super) struct Block<'a> {
    /// In the order of evaluation. A variable that is no key is only required to exist.
    pub atoms: Vec<Atom<'a>>,
    /// What is true of the partitions that it reads, and so need not be evaluated.
    pub supplied: Vec<Fact>,
    pub keys: Keys<'a>,
}

#[derive(Debug, Default)]
pub(super) enum Keys<'a> {
    /// At most one binding: a filter.
    #[default]
    None,
    /// One binding for each node, in document order.
    Identity(Var),
    /// One binding for each combination of values.
    Values { keys: Vec<Var>, keeps_order: bool },
    /// One binding for each item of the first atom. `modifiers` is any `as` and `at`, as written.
    Items {
        key: Var,
        modifiers: &'a str,
        position: Option<Var>,
    },
    /// `let`
    Let {
        var: Var,
        modifiers: &'a str,
        value: Embedded<'a>,
    },
    /// `order by`, which sorts the bindings of all the blocks before it.
    Sort { span: Span, keys: Vec<Hole<'a>> },
}

#[derive(Debug)]
pub(super) struct Atom<'a> {
    pub fact: Fact,
    pub text: Text<'a>,
    /// If so, every atom before it is its guard and must stay before it.
    pub may_fail: bool,
    pub in_predicate: bool,
    pub span: Span,
}

/// What is needed beside a fact to print it.
#[derive(Debug, Default)]
pub(super) enum Text<'a> {
    #[default]
    None,
    /// The node test, with any `@`.
    Test(String),
    Term(Embedded<'a>),
    Comparison(&'a str, [Operand<'a>; 2]),
}

#[derive(Debug)]
pub(super) enum Operand<'a> {
    /// Of a general comparison, so the path that leads to the variable may stand for it.
    Variable(Var),
    /// Of an operator that takes one item.
    Single(Var),
    Term(Embedded<'a>),
}

/// A term inside a block, with what it needs of its surroundings.
#[derive(Debug)]
pub(super) struct Embedded<'a> {
    pub term: Term<'a>,
    /// The variables that it refers to by name.
    pub names: Vec<Var>,
    /// The context item, if it reads the focus.
    pub focus: Option<Var>,
    pub items: Items,
    /// Whether, as a predicate, it might select by position.
    pub may_be_number: bool,
}

/// Columns of a block's partition that inner blocks read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Export {
    /// The block's first key.
    pub owner: Var,
    pub columns: Vec<Var>,
}

impl<'a> Atom<'a> {
    /// One that cannot fail and is printed from its fact alone.
    pub fn plain(fact: Fact, span: Span) -> Self {
        Self {
            fact,
            text: Text::None,
            may_fail: false,
            in_predicate: false,
            span,
        }
    }

    pub fn embedded(&self) -> impl Iterator<Item = &Embedded<'a>> {
        let (whole, operands) = match &self.text {
            Text::Term(whole) => (Some(whole), &[][..]),
            Text::Comparison(_, operands) => (None, &operands[..]),
            _ => (None, &[][..]),
        };
        whole
            .into_iter()
            .chain(operands.iter().filter_map(|operand| match operand {
                Operand::Term(embedded) => Some(embedded),
                Operand::Variable(_) | Operand::Single(_) => None,
            }))
    }
}

impl Keys<'_> {
    /// The variables that later blocks and the body may use.
    pub fn variables(&self) -> Vec<Var> {
        match self {
            Self::None | Self::Sort { .. } => Vec::new(),
            Self::Identity(var) | Self::Let { var, .. } => vec![*var],
            Self::Values { keys, .. } => keys.clone(),
            Self::Items { key, position, .. } => std::iter::once(*key).chain(*position).collect(),
        }
    }

    pub fn keeps_order(&self) -> bool {
        matches!(
            self,
            Self::Values {
                keeps_order: true,
                ..
            }
        )
    }
}

impl<'a> Block<'a> {
    pub fn new(atoms: Vec<Atom<'a>>, keys: Keys<'a>) -> Self {
        Self {
            atoms,
            supplied: Vec::new(),
            keys,
        }
    }

    /// The tableau: all that is true of a binding.
    pub fn facts(&self) -> impl Iterator<Item = &Fact> {
        let evaluated = self.atoms.iter().map(|atom| &atom.fact);
        self.supplied
            .iter()
            .chain(evaluated.filter(|fact| !fact.is_import()))
    }

    /// Whether it is past the size at which quadratic passes would outlast the time budget.
    pub fn is_too_large(&self) -> bool {
        self.atoms.len() > XQUERY_BLOCK_PARTS
    }

    /// Whether conditions and the tableaux of other blocks may be added to it.
    pub fn is_tableau(&self) -> bool {
        !matches!(self.keys, Keys::Let { .. } | Keys::Sort { .. })
    }

    pub fn terms(&self) -> Vec<&Term<'a>> {
        match &self.keys {
            Keys::Let { value, .. } => vec![&value.term],
            Keys::Sort { keys, .. } => keys.iter().map(|hole| &hole.term).collect(),
            _ => self
                .atoms
                .iter()
                .flat_map(Atom::embedded)
                .map(|it| &it.term)
                .collect(),
        }
    }

    pub fn terms_mut(&mut self) -> Vec<&mut Term<'a>> {
        let mut terms = match &mut self.keys {
            Keys::Let { value, .. } => vec![&mut value.term],
            Keys::Sort { keys, .. } => keys.iter_mut().map(|hole| &mut hole.term).collect(),
            _ => Vec::new(),
        };
        for atom in &mut self.atoms {
            match &mut atom.text {
                Text::Term(whole) => terms.push(&mut whole.term),
                Text::Comparison(_, operands) => {
                    for operand in operands {
                        if let Operand::Term(embedded) = operand {
                            terms.push(&mut embedded.term);
                        }
                    }
                }
                Text::None | Text::Test(_) => {}
            }
        }
        terms
    }
}

impl Opaque<'_> {
    /// The steps of a path that its first hole does not stand for.
    pub fn own_steps(&self) -> impl Iterator<Item = &Step> {
        let steps = self.expr.as_path().map_or(&[][..], |path| &path.steps);
        let is_in_hole = |step: &&Step| {
            self.holes
                .first()
                .is_some_and(|hole| hole.span.covers(step.head))
        };
        steps.iter().filter(move |step| !is_in_hole(step))
    }
}

impl Chain<'_> {
    pub fn is_sorted(&self) -> bool {
        self.blocks
            .iter()
            .any(|block| matches!(block.keys, Keys::Sort { .. }))
    }
}

impl<'a> Term<'a> {
    pub fn origin(&self) -> Option<&Origin<'a>> {
        match self {
            Self::Chain(chain) => chain.origin.as_ref(),
            Self::Opaque(opaque) => Some(&opaque.origin),
            _ => None,
        }
    }

    pub fn children(&self) -> Vec<&Term<'a>> {
        match self {
            Self::Variable(_) | Self::Truth { .. } => Vec::new(),
            Self::Chain(chain) => chain
                .blocks
                .iter()
                .flat_map(Block::terms)
                .chain([&chain.body])
                .collect(),
            Self::Opaque(opaque) => opaque.holes.iter().map(|hole| &hole.term).collect(),
            Self::Sequence(parts) => parts.iter().collect(),
        }
    }

    /// Whether this or any term inside it passes the test.
    pub fn any(&self, test: &mut impl FnMut(&Term<'a>) -> bool) -> bool {
        test(self) || deeper(|| self.children().into_iter().any(|child| child.any(test)))
    }

    /// Whether navigation was removed anywhere inside.
    pub fn is_changed(&self) -> bool {
        self.any(
            &mut |term| matches!(term, Self::Chain(chain) if chain.history == History::Changed),
        )
    }

    /// The number of steps.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.any(&mut |term| {
            size += match term {
                Self::Chain(chain) => chain
                    .blocks
                    .iter()
                    .flat_map(|block| &block.atoms)
                    .filter(|atom| atom.fact.is_step())
                    .count(),
                Self::Opaque(opaque) => opaque.own_steps().filter(|step| step.counts()).count(),
                _ => 0,
            };
            false
        });
        size
    }

    /// Every variable that occurs in it, free or bound.
    pub fn variables(&self) -> Vec<Var> {
        let mut found = Vec::new();
        self.any(&mut |term| {
            match term {
                Self::Variable(var) => found.push(*var),
                Self::Chain(chain) => found.extend(
                    chain
                        .blocks
                        .iter()
                        .flat_map(Block::facts)
                        .flat_map(Fact::variables),
                ),
                _ => {}
            }
            false
        });
        found.sort_unstable();
        found.dedup();
        found
    }
}
