//! Tuples packed so that they sort by their columns from left to right.

use std::hash::Hash;

use crate::base::limits::RELATION_COLUMNS;

pub(super) trait Row: Copy + Ord + Hash + 'static {
    const COLUMNS: usize;

    /// The row that starts with `values`, and has `padding` in every further column.
    fn pack(values: impl Iterator<Item = u32>, padding: u32) -> Self;

    fn column(self, index: usize) -> u32;
}

/// The row of a program whose relations are all narrow, which compares in one step.
impl Row for u128 {
    const COLUMNS: usize = 4;

    fn pack(values: impl Iterator<Item = u32>, padding: u32) -> Self {
        let mut columns = [padding; 4];
        columns
            .iter_mut()
            .zip(values)
            .for_each(|(to, value)| *to = value);
        (columns.iter()).fold(0, |row, &column| row << 32 | Self::from(column))
    }

    fn column(self, index: usize) -> u32 {
        (self >> (96 - 32 * index)) as u32
    }
}

pub(super) type WideRow = [u32; RELATION_COLUMNS];

impl Row for WideRow {
    const COLUMNS: usize = RELATION_COLUMNS;

    fn pack(values: impl Iterator<Item = u32>, padding: u32) -> Self {
        let mut columns = [padding; RELATION_COLUMNS];
        columns
            .iter_mut()
            .zip(values)
            .for_each(|(to, value)| *to = value);
        columns
    }

    fn column(self, index: usize) -> u32 {
        self[index]
    }
}
