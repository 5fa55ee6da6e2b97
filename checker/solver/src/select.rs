//! From matches to answers: grouping, `having`, `order by` and `limit`.

use std::cmp::Ordering;
use std::hash::Hash;

use everypath_queries::internal::{Arg, Selection, Test};
use rustc_hash::FxHashSet;

use crate::Value;

/// What a pattern matches in one graph, before [`crate::Solver::select`] makes answers of it.
#[derive(Clone, Debug)]
pub struct Matches {
    pub(crate) count: usize,
    /// Row after row, each with a value for each of the form's outputs.
    pub(crate) values: Vec<Value>,
}

impl Matches {
    /// Each match, as the values of its variables.
    #[doc(hidden)]
    pub fn rows(&self) -> impl Iterator<Item = &[Value]> {
        let width = self.values.len() / self.count.max(1);
        (0..self.count).map(move |index| &self.values[index * width..][..width])
    }

    /// Keeps the least match for each key, and none that has no key.
    #[doc(hidden)]
    pub fn keep_distinct<K: Hash + Eq>(&mut self, key: impl Fn(&[Value]) -> Option<K>) {
        let (mut rows, mut seen) = (Vec::from_iter(self.rows()), FxHashSet::default());
        rows.sort_unstable();
        rows.retain(|row| key(row).is_some_and(|key| seen.insert(key)));
        *self = Self { count: rows.len(), values: rows.concat() };
    }
}

/// The answers of a query, in order.
#[derive(Clone, Debug)]
pub struct Answers {
    /// How far apart the rows of `values` are, and how much of each is shown.
    stride: usize,
    shown: usize,
    values: Vec<Value>,
    graphs: Vec<Option<u32>>,
}

/// One answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer<'a> {
    /// By [`everypath_queries::Query::columns`].
    pub values: &'a [Value],
    /// Which of the graphs it is from; `None` for a count over them all.
    pub graph: Option<usize>,
}

impl Answers {
    /// How many there are.
    pub fn len(&self) -> usize {
        self.graphs.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.graphs.is_empty()
    }

    /// The answer at this position.
    pub fn get(&self, index: usize) -> Option<Answer<'_>> {
        let graph = self.graphs.get(index)?.map(|graph| graph as usize);
        Some(Answer { values: &self.row(index)[..self.shown], graph })
    }

    /// Each answer.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Answer<'_>> {
        (0..self.len()).map(|index| self.get(index).expect("it is in range"))
    }

    fn row(&self, index: usize) -> &[Value] {
        &self.values[index * self.stride..][..self.stride]
    }
}

/// A row of some graph's matches.
#[derive(Clone, Copy)]
struct Row<'a> {
    graph: u32,
    values: &'a [Value],
}

impl Row<'_> {
    /// The graph, if the value means something only there, and the value.
    fn key(self, output: usize) -> (Option<u32>, Value) {
        let value = self.values[output];
        (matches!(value, Value::Vertex(_) | Value::Compound(_)).then_some(self.graph), value)
    }
}

pub fn select(selection: &Selection, outputs: usize, parts: &[Matches]) -> Answers {
    let columns = &selection.columns;
    let mut rows = Vec::new();
    for (graph, part) in (0..).zip(parts) {
        let row = |index| Row { graph, values: &part.values[index * outputs..][..outputs] };
        rows.extend((0..part.count).map(row));
    }
    let has_counts = columns.iter().any(|column| column.is_count);
    let plain: Vec<_> = columns.iter().filter(|it| !it.is_count).map(|it| it.output).collect();
    let by_group = |a: &Row, b: &Row| {
        let by_graph = if has_counts { Ordering::Equal } else { a.graph.cmp(&b.graph) };
        by_graph
            .then_with(|| plain.iter().map(|&it| a.key(it)).cmp(plain.iter().map(|&it| b.key(it))))
    };
    rows.sort_unstable_by(by_group);

    let (stride, shown) = (columns.len(), selection.shown);
    let mut all = Answers { stride, shown, values: Vec::new(), graphs: Vec::new() };
    let one_empty_group = (rows.is_empty() && has_counts && plain.is_empty()).then_some(&rows[..]);
    for group in rows.chunk_by(|a, b| by_group(a, b).is_eq()).chain(one_empty_group) {
        all.values.extend(columns.iter().map(|column| {
            if !column.is_count {
                return group[0].values[column.output];
            }
            let mut counted: Vec<_> = group.iter().map(|row| row.key(column.output)).collect();
            counted.sort_unstable();
            counted.dedup();
            Value::Int(counted.len() as i64)
        }));
        let local = || plain.iter().find_map(|&output| group[0].key(output).0);
        all.graphs.push(if has_counts { local() } else { Some(group[0].graph) });
    }

    let mut kept: Vec<usize> = (0..all.len()).collect();
    kept.retain(|&index| selection.having.as_ref().is_none_or(|test| holds(test, all.row(index))));
    kept.sort_by(|&a, &b| {
        let key = |index: usize, column| {
            Row { graph: all.graphs[index].unwrap_or(0), values: all.row(index) }.key(column)
        };
        let mut orders = selection.order.iter().map(|&(column, descends)| {
            let order = key(a, column).cmp(&key(b, column));
            if descends { order.reverse() } else { order }
        });
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    });
    kept.truncate(selection.limit.unwrap_or(usize::MAX));
    let values = kept.iter().flat_map(|&index| all.row(index)).copied().collect();
    Answers { stride, shown, values, graphs: kept.iter().map(|&index| all.graphs[index]).collect() }
}

fn holds(test: &Test, row: &[Value]) -> bool {
    let value = |arg: &Arg| match arg {
        Arg::Variable(column) => row[*column],
        literal => Value::of_literal(literal).expect("a column or a literal"),
    };
    match test {
        Test::Compare(left, op, right) => value(left).compare(*op, value(right)),
        Test::Not(inner) => !holds(inner, row),
        Test::All(items) => items.iter().all(|item| holds(item, row)),
        Test::Either(items) => items.iter().any(|item| holds(item, row)),
        _ => unreachable!("`having` has only comparisons"),
    }
}
