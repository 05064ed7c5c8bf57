//! The rules that move navigation between blocks, before any collapse.

use super::fact::Fact;
use super::form::*;
use super::vocabulary::{Role, Var, Variable, Vocabulary};
use crate::base::budget::deeper;

/// Applies `rewrite` to every chain of a term.
pub(super) fn for_each_chain(term: &mut Term, rewrite: &mut impl FnMut(&mut Chain)) {
    let inner: Vec<&mut Term> = match term {
        Term::Chain(chain) => {
            rewrite(chain);
            chain
                .blocks
                .iter_mut()
                .flat_map(Block::terms_mut)
                .chain([&mut chain.body])
                .collect()
        }
        Term::Opaque(opaque) => opaque.holes.iter_mut().map(|hole| &mut hole.term).collect(),
        Term::Sequence(parts) => parts.iter_mut().collect(),
        Term::Variable(_) | Term::Truth { .. } => Vec::new(),
    };
    inner
        .into_iter()
        .for_each(|term| deeper(|| for_each_chain(term, rewrite)));
}

/// Whether G8 applies: two blocks in a row group by value, in an order that is left open.
fn can_merge(outer: &Block, inner: &Block) -> bool {
    let is_open = |block: &Block| {
        matches!(
            block.keys,
            Keys::Values {
                keeps_order: false,
                ..
            }
        )
    };
    is_open(outer) && is_open(inner)
}

/// G8: one block for each run of blocks that group by value.
pub(super) fn merge_groups(chain: &mut Chain) {
    let before = chain.blocks.len();
    if !chain.is_sorted() {
        chain.blocks.dedup_by(|inner, outer| {
            let merges = can_merge(outer, inner);
            if let (true, Keys::Values { keys, .. }) = (merges, &mut outer.keys) {
                keys.extend(inner.keys.variables());
                outer.atoms.append(&mut inner.atoms);
            }
            merges
        });
    }
    if chain.blocks.len() < before {
        chain.history = chain.history.max(History::Substituted);
    }
}

/// What follows from the rules without a mapping.
pub(super) fn simplify(term: &mut Term, vocabulary: &Vocabulary) {
    for_each_chain(term, &mut |chain| {
        for block in &mut chain.blocks {
            drop_inner_values(block);
            if follow_identities(block, vocabulary) {
                chain.history = chain.history.max(History::Substituted);
            }
        }
    });
}

/// Where a variable that is no key `is` an earlier one, the steps from it start at that one.
fn follow_identities(block: &mut Block, vocabulary: &Vocabulary) -> bool {
    let (keys, mut has_moved) = (block.keys.variables(), false);
    for index in (0..block.atoms.len()).filter(|_| !block.keys.keeps_order()) {
        let Fact::Same(one, other) = block.atoms[index].fact else {
            continue;
        };
        let binder = |var: Var| {
            block
                .atoms
                .iter()
                .position(|atom| atom.fact.binds() == Some(var))
        };
        let (late, early) = if binder(one) > binder(other) {
            (one, other)
        } else {
            (other, one)
        };
        let is_guarded = block.atoms[..index]
            .iter()
            .skip(binder(late).unwrap_or(0))
            .any(|atom| atom.may_fail);
        if binder(late).is_none()
            || keys.contains(&late)
            || is_guarded
            || !matches!(vocabulary[early].role, Role::Named(_))
        {
            continue;
        }
        for atom in block
            .atoms
            .iter_mut()
            .filter(|atom| atom.fact.is_step() && atom.fact.parent() == Some(late))
        {
            atom.fact = atom
                .fact
                .renamed(|var| if var == late { early } else { var });
            has_moved = true;
        }
    }
    has_moved
}

/// R10: a value that is no key, and is only compared, gives way to its node.
fn drop_inner_values(block: &mut Block) {
    let keys = block.keys.variables();
    let is_only_compared = |block: &Block, var: Var| {
        block
            .atoms
            .iter()
            .all(|atom| atom.fact.equates().is_some() || atom.fact.reads().all(|read| read != var))
    };
    while let Some((index, (var, node))) =
        block
            .atoms
            .iter()
            .enumerate()
            .find_map(|(index, atom)| match atom.fact {
                Fact::Value { var, node }
                    if !keys.contains(&var) && is_only_compared(block, var) =>
                {
                    Some((index, (var, node)))
                }
                _ => None,
            })
    {
        block.atoms.remove(index);
        block
            .atoms
            .iter_mut()
            .for_each(|atom| atom.fact = atom.fact.renamed(|it| if it == var { node } else { it }));
    }
}

/// The steps by which `inner` reaches a node with the value of a key of `outer`, and that key.
fn path_to_key<'b, 'a>(outer: &Block, inner: &'b Block<'a>) -> Option<(Vec<&'b Atom<'a>>, Var)> {
    let (
        Keys::Values {
            keys,
            keeps_order: false,
        },
        Keys::Identity(_),
    ) = (&outer.keys, &inner.keys)
    else {
        return None;
    };
    let binder = |var: Var| {
        inner
            .atoms
            .iter()
            .find(|atom| atom.fact.binds() == Some(var))
    };
    let equated = inner.atoms.iter().filter_map(|atom| atom.fact.equates());
    let (key, node) = equated
        .flat_map(|(one, other)| [(one, other), (other, one)])
        .find(|(key, _)| keys.contains(key))?;
    let mut path: Vec<_> =
        std::iter::successors(binder(node), |atom| binder(atom.fact.parent()?)).collect();
    path.reverse();
    let is_copyable = |atom: &&Atom| match &atom.text {
        Text::Term(source) => !atom.may_fail && matches!(source.term, Term::Variable(_)),
        _ => !atom.may_fail && atom.fact.is_step(),
    };
    let has_guard = outer.atoms.iter().skip(1).any(|atom| atom.may_fail);
    (path.len() > 1 && !has_guard && path.iter().all(is_copyable)).then_some((path, key))
}

/// Whether [`merge_groups`] or [`narrow_groups`] might apply.
pub(super) fn can_regroup(chain: &Chain) -> bool {
    chain
        .blocks
        .windows(2)
        .any(|pair| can_merge(&pair[0], &pair[1]) || path_to_key(&pair[0], &pair[1]).is_some())
}

/// G8 for an inner loop over nodes. A value with no such node gives no output, so the outer block
/// may take the inner one's path to its key, and then be read by it.
pub(super) fn narrow_groups(chain: &mut Chain, vocabulary: &mut Vocabulary) {
    for index in 1..chain.blocks.len() {
        let Some((path, key)) = path_to_key(&chain.blocks[index - 1], &chain.blocks[index]) else {
            continue;
        };
        let (mut copies, mut last) = (Vec::new(), None::<(Var, Var)>);
        for atom in &path {
            let Some(var) = atom.fact.binds() else {
                continue;
            };
            let copy = vocabulary.add(Variable {
                role: Role::Anonymous,
                is_borrowed: true,
                ..vocabulary[var].clone()
            });
            let rename = |it| {
                [(var, copy)]
                    .into_iter()
                    .chain(last)
                    .find(|(old, _)| *old == it)
                    .map_or(it, |(_, new)| new)
            };
            let text = match &atom.text {
                Text::Test(test) => Text::Test(test.clone()),
                Text::Term(
                    source @ Embedded {
                        term: Term::Variable(var),
                        ..
                    },
                ) => Text::Term(Embedded {
                    term: Term::Variable(*var),
                    names: source.names.clone(),
                    ..*source
                }),
                _ => Text::None,
            };
            copies.push(Atom {
                text,
                ..Atom::plain(atom.fact.renamed(rename), atom.span)
            });
            last = Some((var, copy));
        }
        // The copy comes first, so that the block's own path is the one that collapses into it.
        let outer = &mut chain.blocks[index - 1].atoms;
        outer.extend(last.map(|(_, node)| Atom::plain(Fact::Equal(node, key), copies[0].span)));
        outer.splice(..0, copies);
        chain.history = chain.history.max(History::Substituted);
    }
}
