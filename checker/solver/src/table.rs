//! Rows of variable values, stored flat.

use std::cell;
use std::hash::Hasher;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use everypath_ir::Limit;
use everypath_queries::internal::VarSet;
use hashbrown::HashTable;
use rustc_hash::FxHasher;

use crate::SolveError;
use crate::space::Cell;

/// Rows that have a cell for every variable of the query.
#[derive(Clone, Debug)]
pub struct Table {
    width: usize,
    cells: Vec<Cell>,
}

thread_local! {
    /// How many rows a table may have, inside [`within_limit`].
    static MOST_ROWS: cell::Cell<usize> = const { cell::Cell::new(usize::MAX) };
}

/// What a table that grows too large unwinds with. The engines add rows from deep inside
/// callbacks, and must stop at once, since a product of three variables would never end.
struct Overflow;

/// Runs `work`, and gives up if any table in it outgrows the limit on answers.
pub fn within_limit<T>(work: impl FnOnce() -> Result<T, SolveError>) -> Result<T, SolveError> {
    /// A low limit is about the answers, and not about the tables that lead to them.
    const ALWAYS_ALLOWED: usize = 1 << 20;
    let outer = MOST_ROWS.replace(Limit::Answers.get().max(ALWAYS_ALLOWED));
    let result = catch_unwind(AssertUnwindSafe(work));
    MOST_ROWS.set(outer);
    result.unwrap_or_else(|payload| match payload.is::<Overflow>() {
        true => Err(SolveError::TooManyAnswers),
        false => resume_unwind(payload),
    })
}

impl Table {
    pub fn new(width: usize) -> Self {
        Self { width, cells: Vec::new() }
    }

    /// One row that binds nothing.
    pub fn unit(width: usize) -> Self {
        Self { width, cells: vec![Cell::UNBOUND; width] }
    }

    pub fn of(row: &[Cell]) -> Self {
        Self { width: row.len(), cells: row.to_vec() }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn len(&self) -> usize {
        self.cells.len() / self.width
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[Cell] {
        &self.cells[index * self.width..][..self.width]
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, Cell> {
        self.cells.chunks_exact(self.width)
    }

    /// Adds a row, and lends it for changes.
    #[inline]
    pub fn push(&mut self, row: &[Cell]) -> &mut [Cell] {
        let start = self.cells.len();
        if start + row.len() > self.cells.capacity() {
            self.check_size();
        }
        self.cells.extend_from_slice(row);
        &mut self.cells[start..]
    }

    pub fn append(&mut self, other: &Self) {
        self.cells.extend_from_slice(&other.cells);
        self.check_size();
    }

    #[cold]
    fn check_size(&self) {
        if self.len() > MOST_ROWS.get() {
            resume_unwind(Box::new(Overflow));
        }
    }

    /// The distinct rows that are left when only `vars` keep their values.
    pub fn project(&self, vars: VarSet) -> Self {
        self.grouped(vars).0.table
    }

    /// The projection on `vars`, and for each row the number of its own.
    pub fn grouped(&self, vars: VarSet) -> (RowSet, Vec<u32>) {
        let mut keys = RowSet::with_capacity(self.width, self.len().min(1024));
        let mut key = vec![Cell::UNBOUND; self.width];
        let numbers = self.rows().map(|row| keys.insert(copy(row, vars, &mut key))).collect();
        (keys, numbers)
    }

    /// Each row combined with each row of `other` that agrees with it `on` these variables.
    pub fn join(&self, other: &Self, on: VarSet) -> Self {
        let (keys, numbers) = other.grouped(on);
        let partners = Groups::new(keys.table.len(), numbers.iter().copied().zip(0u32..));
        let mut joined = Self::new(self.width);
        let mut key = vec![Cell::UNBOUND; self.width];
        for row in self.rows() {
            let Some(number) = keys.find(copy(row, on, &mut key)) else { continue };
            for &partner in partners.get(number as usize) {
                overlay(joined.push(row), other.row(partner as usize));
            }
        }
        joined
    }

    /// The rows that agree with no row of `other` `on` these variables.
    pub fn without(&self, other: &Self, on: VarSet) -> Self {
        let keys = other.grouped(on).0;
        let mut key = vec![Cell::UNBOUND; self.width];
        self.filtered(|row| keys.find(copy(row, on, &mut key)).is_none())
    }

    pub fn filtered(&self, mut keep: impl FnMut(&[Cell]) -> bool) -> Self {
        let cells = self.rows().filter(|row| keep(row)).flatten().copied().collect();
        Self { width: self.width, cells }
    }
}

/// Copies the cells of `vars` from `row` to `key`.
#[inline]
pub fn copy<'a>(row: &[Cell], vars: VarSet, key: &'a mut [Cell]) -> &'a [Cell] {
    vars.iter().for_each(|var| key[var] = row[var]);
    key
}

/// Gives the unbound cells of `row` the values that `other` has.
#[inline]
pub fn overlay(row: &mut [Cell], other: &[Cell]) {
    for (cell, &value) in row.iter_mut().zip(other) {
        if *cell == Cell::UNBOUND {
            *cell = value;
        }
    }
}

/// A table without repeats, whose rows are numbered in the order of adding.
#[derive(Clone, Debug)]
pub struct RowSet {
    pub table: Table,
    numbers: HashTable<u32>,
}

fn hash(row: &[Cell]) -> u64 {
    let mut hasher = FxHasher::default();
    row.iter().for_each(|cell| hasher.write_usize(cell.index()));
    hasher.finish()
}

impl RowSet {
    pub fn new(width: usize) -> Self {
        Self::with_capacity(width, 0)
    }

    fn with_capacity(width: usize, rows: usize) -> Self {
        let table = Table { width, cells: Vec::with_capacity(rows * width) };
        Self { table, numbers: HashTable::with_capacity(rows) }
    }

    #[inline]
    pub fn insert(&mut self, row: &[Cell]) -> u32 {
        let Self { table, numbers } = self;
        let entry = numbers.entry(
            hash(row),
            |&number| table.row(number as usize) == row,
            |&number| hash(table.row(number as usize)),
        );
        *entry
            .or_insert_with(|| {
                table.push(row);
                u32::try_from(table.len() - 1).expect("fewer than 2^32 rows")
            })
            .get()
    }

    #[inline]
    pub fn find(&self, row: &[Cell]) -> Option<u32> {
        self.numbers.find(hash(row), |&number| self.table.row(number as usize) == row).copied()
    }
}

/// Items sorted into numbered groups, each in its original order.
#[derive(Debug)]
pub struct Groups<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Groups<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Copy> Groups<T> {
    pub fn new(groups: usize, items: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0u32; groups + 2];
        items.clone().for_each(|(group, _)| starts[group as usize + 2] += 1);
        for group in 2..starts.len() {
            starts[group] += starts[group - 1];
        }
        let total = starts[groups + 1] as usize;
        let mut sorted = items.clone().next().map_or(Vec::new(), |(_, any)| vec![any; total]);
        for (group, item) in items {
            let next = &mut starts[group as usize + 1];
            sorted[*next as usize] = item;
            *next += 1;
        }
        starts.pop();
        Self { starts, items: sorted }
    }

    /// Adds a group after the others.
    pub fn push(&mut self, items: impl Iterator<Item = T>) {
        self.items.extend(items);
        self.starts.push(u32::try_from(self.items.len()).expect("fewer than 2^32 items"));
    }

    #[inline]
    pub fn get(&self, group: usize) -> &[T] {
        &self.items[self.starts[group] as usize..self.starts[group + 1] as usize]
    }
}
