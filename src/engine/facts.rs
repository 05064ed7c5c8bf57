//! Tuples by relation: what a loader fills, and what a run gives back.

/// The tuples of some relations. A tuple may be added twice, and still counts once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Facts {
    tables: Vec<Table>,
}

#[derive(Clone, Debug)]
struct Table {
    relation: &'static str,
    /// The tuples, end to end.
    values: Vec<u32>,
}

impl Facts {
    pub fn add<const N: usize>(&mut self, relation: &'static str, tuple: [u32; N]) {
        self.values_mut(relation).extend_from_slice(&tuple);
    }

    /// Like [`add`](Self::add) for each tuple, but looks the relation up once.
    pub fn extend<const N: usize>(
        &mut self,
        relation: &'static str,
        tuples: impl IntoIterator<Item = [u32; N]>,
    ) {
        self.values_mut(relation)
            .extend(tuples.into_iter().flatten());
    }

    /// The tuples of a relation of `N` columns, in no fixed order.
    pub fn tuples<const N: usize>(&self, relation: &str) -> &[[u32; N]] {
        self.values(relation).as_chunks().0
    }

    /// The tuples as a field of an ascent program holds them.
    pub fn rows<R: Row>(&self, relation: &str) -> Vec<R> {
        R::read(self.values(relation))
    }

    pub(super) fn add_rows<R: Row>(&mut self, relation: &'static str, rows: &[R]) {
        if !rows.is_empty() {
            R::write(rows, self.values_mut(relation));
        }
    }

    pub(super) fn relations(&self) -> impl Iterator<Item = &'static str> {
        self.tables.iter().map(|table| table.relation)
    }

    pub(super) fn values(&self, relation: &str) -> &[u32] {
        let table = self.tables.iter().find(|it| it.relation == relation);
        table.map_or(&[], |table| &table.values)
    }

    pub(super) fn values_mut(&mut self, relation: &'static str) -> &mut Vec<u32> {
        let known = self.tables.iter().position(|it| it.relation == relation);
        let index = known.unwrap_or_else(|| {
            let values = Vec::with_capacity(32);
            self.tables.push(Table { relation, values });
            self.tables.len() - 1
        });
        &mut self.tables[index].values
    }
}

/// A tuple of `u32`, as ascent stores it.
pub(crate) trait Row: Sized {
    fn read(values: &[u32]) -> Vec<Self>;
    fn write(rows: &[Self], values: &mut Vec<u32>);
}

macro_rules! row {
    ($row:ty: $($column:ident)+) => {
        impl Row for $row {
            fn read(values: &[u32]) -> Vec<Self> {
                let (tuples, _) = values.as_chunks();
                tuples.iter().map(|&[$($column),+]| ($($column,)+)).collect()
            }

            fn write(rows: &[Self], values: &mut Vec<u32>) {
                values.extend(rows.iter().flat_map(|&($($column,)+)| [$($column),+]));
            }
        }
    };
}

row!((u32,): a);
row!((u32, u32): a b);
row!((u32, u32, u32): a b c);
row!((u32, u32, u32, u32): a b c d);
row!((u32, u32, u32, u32, u32): a b c d e);
row!((u32, u32, u32, u32, u32, u32): a b c d e f);
