//! Equivalence of two normal forms: the same tree of blocks, with mappings both ways.

use rustc_hash::{FxHashMap, FxHashSet};

use super::collapse::CONTAINMENT_MAPPING;
use super::fact::Fact;
use super::form::*;
use super::mapping::{Frozen, Mapper, Wanted};
use super::vocabulary::Var;
use crate::base::answer::Proof;
use crate::base::budget::deeper;
use crate::base::name::Namespaces;
use crate::engine::Stop;
use crate::syntax::xpath::ast::ExprKind;

/// The most keys whose orders are all tried, where order does not count.
const PERMUTED_KEYS: usize = 5;

/// One thing that a chain does for each binding of those before it.
#[derive(Clone, Copy)]
enum Level<'t, 'a> {
    /// Over nodes in document order.
    Node(Var),
    Value(Var),
    /// Over nodes in document order, but only to put the values that follow in order.
    Appearance(Var),
    /// Over the items of this source, in its own order.
    Item(&'t Fact, &'t str, Option<Var>),
    Let(Var, &'t str, &'t Term<'a>),
    Sort(&'t Block<'a>),
}

/// A chain; any other term is the body of one that has no blocks.
struct Side<'t, 'a> {
    levels: Vec<Level<'t, 'a>>,
    facts: Vec<&'t Fact>,
    body: &'t Term<'a>,
}

pub(super) struct Comparer<'c> {
    pub mapper: Mapper<'c>,
    pub namespaces: &'c [Namespaces],
    /// The first query's variable for each of the second's that is in scope.
    pub twins: FxHashMap<Var, Var>,
    /// What the first query's enclosing blocks have established.
    pub context: Vec<Fact>,
    pub sentences: Vec<String>,
    pub proofs: Vec<Proof>,
}

impl Comparer<'_> {
    /// `is_loose` where the order of siblings does not count.
    pub fn holes(&mut self, one: &Hole, other: &Hole, is_loose: bool) -> Result<bool, Stop> {
        let root = |hole: &Hole| self.mapper.vocabulary[hole.focus].root;
        let roots = root(other).zip(root(one));
        self.twins
            .extend(other.bound.iter().copied().zip(one.bound.iter().copied()));
        for (second, first) in roots.into_iter().chain([(other.focus, one.focus)]) {
            self.twins.entry(second).or_insert(first);
        }
        Ok(one.bound.len() == other.bound.len() && self.terms(&one.term, &other.term, is_loose)?)
    }

    fn twin(&self, var: Var) -> Var {
        self.twins.get(&var).copied().unwrap_or(var)
    }

    fn terms(&mut self, one: &Term, other: &Term, is_loose: bool) -> Result<bool, Stop> {
        self.mapper.setting.budget.check()?;
        deeper(|| match (one, other) {
            (Term::Chain(_), _) | (_, Term::Chain(_)) => self.chains(one, other, is_loose),
            (Term::Variable(first), Term::Variable(second)) => Ok(*first == self.twin(*second)),
            (Term::Truth { .. }, Term::Truth { .. }) => Ok(true),
            (Term::Opaque(first), Term::Opaque(second)) => self.opaque(first, second, is_loose),
            (Term::Sequence(first), Term::Sequence(second)) => {
                self.all(first, second, |it, one, other| {
                    it.terms(one, other, is_loose)
                })
            }
            _ => Ok(false),
        })
    }

    fn all<T>(
        &mut self,
        first: &[T],
        second: &[T],
        mut test: impl FnMut(&mut Self, &T, &T) -> Result<bool, Stop>,
    ) -> Result<bool, Stop> {
        let mut pairs = first.iter().zip(second);
        pairs.try_fold(first.len() == second.len(), |so_far, (one, other)| {
            Ok(so_far && test(self, one, other)?)
        })
    }

    fn opaque(&mut self, one: &Opaque, other: &Opaque, is_loose: bool) -> Result<bool, Stop> {
        let outline = |it: &Opaque| {
            let starts_with_steps = it
                .holes
                .first()
                .and_then(|hole| hole.term.origin())
                .is_some_and(|origin| origin.expr.is_none());
            let namespaces = &self.namespaces[it.origin.scope.namespaces];
            (
                it.expr.label(namespaces),
                namespaces,
                it.own_steps().count(),
                starts_with_steps,
            )
        };
        if outline(one) != outline(other) {
            return Ok(false);
        }
        self.twins
            .entry(other.origin.scope.focus)
            .or_insert(one.origin.scope.focus);
        let holds_siblings = match &one.expr.kind {
            ExprKind::Element(element) => element
                .attributes
                .iter()
                .flat_map(|it| &it.value)
                .all(|part| part.expr().is_none()),
            kind => matches!(kind, ExprKind::Sequence(_)),
        };
        self.all(&one.holes, &other.holes, |it, one, other| {
            it.holes(one, other, is_loose && holds_siblings)
        })
    }

    fn chains(&mut self, one: &Term, other: &Term, is_loose: bool) -> Result<bool, Stop> {
        let (first, mut second) = (self.side(one, is_loose), self.side(other, is_loose));
        let may_permute =
            self.is_unordered(&first, is_loose) && first.levels.len() <= PERMUTED_KEYS;
        self.in_some_order(
            &first,
            &mut second,
            if may_permute { 0 } else { usize::MAX },
            is_loose,
        )
    }

    /// Tries each order of the second side's levels from `from` on.
    fn in_some_order(
        &mut self,
        first: &Side,
        second: &mut Side,
        from: usize,
        is_loose: bool,
    ) -> Result<bool, Stop> {
        if from >= second.levels.len() || first.levels.len() != second.levels.len() {
            let marks = (self.context.len(), self.sentences.len(), self.proofs.len());
            let agree = self.sides(first, second, is_loose)?;
            self.context.truncate(marks.0);
            if !agree {
                self.sentences.truncate(marks.1);
                self.proofs.truncate(marks.2);
            }
            return Ok(agree);
        }
        for next in from..second.levels.len() {
            second.levels.swap(from, next);
            if self.in_some_order(first, second, from + 1, is_loose)? {
                return Ok(true);
            }
            second.levels.swap(from, next);
        }
        Ok(false)
    }

    fn sides(&mut self, first: &Side, second: &Side, is_loose: bool) -> Result<bool, Stop> {
        if !self.all(&first.levels, &second.levels, |it, one, other| {
            it.levels(*one, *other)
        })? {
            return Ok(false);
        }
        let renamed: Vec<Fact> = second
            .facts
            .iter()
            .map(|fact| fact.renamed(|var| self.twin(var)))
            .collect();
        let keys: FxHashSet<Var> = first.levels.iter().filter_map(Level::key).collect();
        if !(self.maps(first.facts.clone(), renamed.iter().collect(), &keys)?
            && self.maps(renamed.iter().collect(), first.facts.clone(), &keys)?)
        {
            return Ok(false);
        }
        self.context.extend(first.facts.iter().copied().cloned());
        self.terms(first.body, second.body, is_loose)
    }

    fn levels(&mut self, one: Level, other: Level) -> Result<bool, Stop> {
        self.twins.extend(other.key().zip(one.key()));
        let written = |block: &Block| match &block.keys {
            Keys::Sort { span, keys } => {
                let ends = keys.iter().map(|key| key.span.end).zip(
                    keys.iter()
                        .skip(1)
                        .map(|key| key.span.start)
                        .chain([span.end]),
                );
                let gaps = ends.map(|(start, end)| &self.mapper.source[start..end]);
                (
                    self.mapper.source[span.start..].starts_with("stable"),
                    gaps.map(str::trim).collect(),
                )
            }
            _ => (false, Vec::new()),
        };
        match (one, other) {
            (Level::Node(_), Level::Node(_))
            | (Level::Value(_), Level::Value(_))
            | (Level::Appearance(_), Level::Appearance(_)) => Ok(true),
            (
                Level::Item(first, modifiers, position),
                Level::Item(second, other_modifiers, other_position),
            ) => {
                self.twins.extend(other_position.zip(position));
                Ok(modifiers == other_modifiers && *first == second.renamed(|var| self.twin(var)))
            }
            (Level::Let(_, modifiers, first), Level::Let(_, other_modifiers, second)) => {
                Ok(modifiers == other_modifiers && self.terms(first, second, false)?)
            }
            (Level::Sort(first), Level::Sort(second)) if written(first) == written(second) => self
                .all(&first.terms(), &second.terms(), |it, one, other| {
                    it.terms(one, other, false)
                }),
            _ => Ok(false),
        }
    }

    /// Whether there is a containment mapping that keeps the keys.
    fn maps(
        &mut self,
        from: Vec<&Fact>,
        into: Vec<&Fact>,
        keys: &FxHashSet<Var>,
    ) -> Result<bool, Stop> {
        if from.is_empty() {
            return Ok(true);
        }
        let movable = from
            .iter()
            .filter(|fact| !matches!(fact, Fact::Value { .. }))
            .filter_map(|fact| fact.binds());
        let free = movable.filter(|var| !keys.contains(var)).collect();
        let frozen = Frozen::of(self.context.iter().chain(into));
        let Some((mapping, premises)) = self.mapper.find(&Wanted { facts: from, free }, &frozen)?
        else {
            return Ok(false);
        };
        if self.mapper.setting.options.explain {
            let arrows = self.mapper.arrows(&mapping);
            self.sentences
                .push(format!("One block maps into its counterpart: {arrows}."));
            self.proofs.push(Proof::new(
                format!("one block maps into its counterpart: {arrows}"),
                CONTAINMENT_MAPPING,
                premises,
            ));
        }
        Ok(true)
    }

    fn side<'t, 'a>(&self, term: &'t Term<'a>, is_loose: bool) -> Side<'t, 'a> {
        let Term::Chain(chain) = term else {
            return Side {
                levels: Vec::new(),
                facts: Vec::new(),
                body: term,
            };
        };
        let levels = chain
            .blocks
            .iter()
            .flat_map(|block| self.levels_of(block))
            .collect();
        let mut side = Side {
            levels,
            facts: chain.blocks.iter().flat_map(Block::facts).collect(),
            body: &chain.body,
        };
        let is_unordered = self.is_unordered(&side, is_loose);
        let others = chain
            .blocks
            .iter()
            .filter(|block| !block.is_tableau())
            .flat_map(Block::terms);
        let used: FxHashSet<Var> = others
            .chain([&chain.body])
            .flat_map(Term::variables)
            .collect();
        for index in (1..side.levels.len()).rev() {
            if side.levels[index - 1]
                .key()
                .is_some_and(|key| !used.contains(&key))
                && side.is_implied(index - 1, is_unordered)
            {
                side.levels.remove(index - 1);
            }
        }
        side
    }

    fn levels_of<'t, 'a>(&self, block: &'t Block<'a>) -> Vec<Level<'t, 'a>> {
        let vocabulary = self.mapper.vocabulary;
        let in_order =
            |atom: &'t Atom| match atom.fact.binds().filter(|&var| vocabulary[var].is_looped)? {
                var if vocabulary[var].items.are_sorted => Some(Level::Appearance(var)),
                _ => Some(Level::Item(&atom.fact, "only for order", None)),
            };
        match &block.keys {
            Keys::None => Vec::new(),
            Keys::Identity(key) => vec![Level::Node(*key)],
            Keys::Values { keys, keeps_order } => {
                let loops = block
                    .atoms
                    .iter()
                    .filter(|_| *keeps_order)
                    .filter_map(in_order);
                loops
                    .chain(keys.iter().map(|&key| Level::Value(key)))
                    .collect()
            }
            Keys::Items {
                modifiers,
                position,
                ..
            } => vec![Level::Item(&block.atoms[0].fact, modifiers, *position)],
            Keys::Let {
                var,
                modifiers,
                value,
            } => vec![Level::Let(*var, modifiers, &value.term)],
            Keys::Sort { .. } => vec![Level::Sort(block)],
        }
    }

    /// Whether the chain's bindings may come in any order. Adjacent values would run together.
    fn is_unordered(&self, side: &Side, is_loose: bool) -> bool {
        let gives_nodes = match side.body {
            Term::Variable(var) => self.mapper.vocabulary[*var].items.are_nodes,
            Term::Opaque(opaque) => matches!(opaque.expr.kind, ExprKind::Element(_)),
            _ => false,
        };
        is_loose
            && gives_nodes
            && side
                .levels
                .iter()
                .all(|level| matches!(level, Level::Node(_) | Level::Value(_)))
    }
}

impl Level<'_, '_> {
    fn key(&self) -> Option<Var> {
        match *self {
            Self::Node(var) | Self::Value(var) | Self::Appearance(var) | Self::Let(var, ..) => {
                Some(var)
            }
            Self::Item(source, ..) => source.binds(),
            Self::Sort(_) => None,
        }
    }
}

impl Side<'_, '_> {
    /// R12, backwards: whether the next loop is over children of this one's nodes, and so settles
    /// both which node this is and, if its nodes cannot nest, their order.
    fn is_implied(&self, index: usize, is_unordered: bool) -> bool {
        let (Level::Node(outer), Level::Node(inner)) = (self.levels[index], self.levels[index + 1])
        else {
            return false;
        };
        let binder = |var: Var| self.facts.iter().find(|fact| fact.binds() == Some(var));
        let parent = |var: &Var| match binder(*var)? {
            Fact::Step {
                parent,
                deep: false,
                ..
            } => Some(*parent),
            _ => None,
        };
        let is_fixed = |var: Var| {
            binder(var).is_none()
                || self.levels[..index]
                    .iter()
                    .any(|level| level.key() == Some(var))
        };
        let line = |var| std::iter::successors(Some(var), parent);
        line(inner).any(|var| var == outer) && (is_unordered || line(outer).any(is_fixed))
    }
}
