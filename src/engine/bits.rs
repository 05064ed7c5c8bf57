//! Sets of small numbers, as a lattice for the fast twins of plain rule sets.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::{BitAnd, BitOr};
use std::rc::Rc;

/// A set of numbers, with union as its join. A clone shares the words.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bits(Words);

/// Words past the end count as zero. Sets of numbers below 128 need no allocation.
#[derive(Clone, Debug)]
enum Words {
    Few([u64; INLINE_WORDS]),
    Many(Rc<[u64]>),
}

const INLINE_WORDS: usize = 2;

impl Default for Words {
    fn default() -> Self {
        Self::Few([0; INLINE_WORDS])
    }
}

impl Bits {
    /// The set that `fill` writes into zeroed words, which have room for the numbers below `size`.
    pub fn build(size: usize, fill: impl FnOnce(&mut [u64])) -> Self {
        Self::of_words(size.div_ceil(64), fill)
    }

    fn of_words(length: usize, fill: impl FnOnce(&mut [u64])) -> Self {
        if length <= INLINE_WORDS {
            let mut words = [0; INLINE_WORDS];
            fill(&mut words);
            return Self(Words::Few(words));
        }
        let mut words: Rc<[u64]> = std::iter::repeat_n(0, length).collect();
        fill(Rc::make_mut(&mut words));
        Self(Words::Many(words))
    }

    /// The set of `members`, which are all below `size`.
    pub fn of(size: usize, members: impl IntoIterator<Item = u32>) -> Self {
        Self::build(size, |words| {
            for member in members {
                words[member as usize / 64] |= 1 << (member % 64);
            }
        })
    }

    pub fn words(&self) -> &[u64] {
        match &self.0 {
            Words::Few(words) => words,
            Words::Many(words) => words,
        }
    }

    pub fn contains(&self, member: u32) -> bool {
        self.word(member as usize / 64) >> (member % 64) & 1 == 1
    }

    pub fn is_empty(&self) -> bool {
        self.words().iter().all(|&word| word == 0)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        let mut words = self.words().iter().enumerate();
        words.all(|(index, word)| word & !other.word(index) == 0)
    }

    /// The members, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        (0..).zip(self.words()).flat_map(|(index, &word)| {
            let nonzero = |rest: u64| (rest != 0).then_some(rest);
            std::iter::successors(nonzero(word), move |rest| nonzero(rest & (rest - 1)))
                .map(move |rest| index * 64 + rest.trailing_zeros())
        })
    }

    fn word(&self, index: usize) -> u64 {
        self.words().get(index).copied().unwrap_or(0)
    }
}

impl BitAnd for &Bits {
    type Output = Bits;

    fn bitand(self, other: Self) -> Bits {
        let (one, other) = (self.words(), other.words());
        Bits::of_words(one.len().min(other.len()), |words| {
            for ((word, one), other) in words.iter_mut().zip(one).zip(other) {
                *word = one & other;
            }
        })
    }
}

impl BitOr for &Bits {
    type Output = Bits;

    fn bitor(self, other: Self) -> Bits {
        let (one, other) = (self.words(), other.words());
        Bits::of_words(one.len().max(other.len()), |words| {
            words[..one.len()].copy_from_slice(one);
            for (word, other) in words.iter_mut().zip(other) {
                *word |= other;
            }
        })
    }
}

impl PartialEq for Bits {
    fn eq(&self, other: &Self) -> bool {
        self.is_subset(other) && other.is_subset(self)
    }
}

impl Eq for Bits {}

impl Hash for Bits {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let words = self.words();
        let used = words.iter().rposition(|&word| word != 0);
        words[..used.map_or(0, |last| last + 1)].hash(state);
    }
}

impl PartialOrd for Bits {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        match (self.is_subset(other), other.is_subset(self)) {
            (true, true) => Some(Ordering::Equal),
            (true, false) => Some(Ordering::Less),
            (false, true) => Some(Ordering::Greater),
            (false, false) => None,
        }
    }
}

impl ascent::Lattice for Bits {
    fn meet_mut(&mut self, other: Self) -> bool {
        let shrinks = !self.is_subset(&other);
        if shrinks {
            *self = &*self & &other;
        }
        shrinks
    }

    fn join_mut(&mut self, other: Self) -> bool {
        let grows = !other.is_subset(self);
        if grows {
            *self = &*self | &other;
        }
        grows
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use ascent::Lattice;

    use super::*;

    #[test]
    fn bits_agree_with_ordered_sets() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut draw = || {
            let size = random.u32(1..300);
            let set: BTreeSet<_> = (0..random.u32(0..6)).map(|_| random.u32(0..size)).collect();
            (Bits::of(size as usize, set.iter().copied()), set)
        };
        for _ in 0..2_000 {
            let ((one, one_set), (other, other_set)) = (draw(), draw());
            assert!(one_set.iter().all(|&member| one.contains(member)));
            assert_eq!(one == other, one_set == other_set);
            assert_eq!(one <= other, one_set.is_subset(&other_set));
            assert!(
                one.clone()
                    .meet(other.clone())
                    .iter()
                    .eq(&one_set & &other_set)
            );
            assert!(one.join(other).iter().eq(&one_set | &other_set));
        }
    }
}
