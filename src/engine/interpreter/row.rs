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

/// The rows of a relation that no longer grows.
pub(super) struct Sorted<R> {
    rows: Vec<R>,
    /// Where the rows for each value of the first column start, and then their end.
    /// Empty unless the values are dense, as the numbers of steps and names are.
    starts: Vec<usize>,
}

/// Below this many rows, a binary search is as fast as a table.
const FEW_ROWS: usize = 16;

/// Entries of the table that one row may pay for.
const ENTRIES_PER_ROW: usize = 16;

impl<R: Row> Sorted<R> {
    pub fn new(rows: Vec<R>) -> Self {
        let greatest = rows.last().map_or(0, |row| row.column(0) as usize);
        let mut starts = Vec::new();
        if rows.len() >= FEW_ROWS && greatest / ENTRIES_PER_ROW < rows.len() {
            for (position, row) in rows.iter().enumerate() {
                starts.resize(row.column(0) as usize + 1, position);
            }
            starts.push(rows.len());
        }
        Self { rows, starts }
    }

    /// Rows among which are all that have this first column.
    pub fn around(&self, first_column: Option<u32>) -> &[R] {
        match first_column.filter(|_| !self.starts.is_empty()) {
            None => &self.rows,
            Some(value) => match self.starts.get(value as usize..) {
                Some(&[start, end, ..]) => &self.rows[start..end],
                _ => &[],
            },
        }
    }
}
