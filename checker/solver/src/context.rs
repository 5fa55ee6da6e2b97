//! One query on one graph: what all of its searches share.

use std::cell::{self, OnceCell};

use everypath_ir::graph::{Graph, TermId};
use everypath_queries::internal::{Label, Var, VarSet};

use crate::condition::{Residual, Then};
use crate::domain::{Candidates, Domain};
use crate::matching::Matcher;
use crate::space::{Cell, Space, Value};
use crate::table::{RowSet, Table};
use crate::twins::Twins;

pub struct Context<'a> {
    pub space: Space<'a>,
    domains: &'a [Domain],
    values: Vec<OnceCell<Vec<Cell>>>,
    /// How many items the searches have taken from their worklists.
    pub work: cell::Cell<u64>,
    /// Whether the plan in hand stands under an odd number of `not`s.
    pub is_negated: cell::Cell<bool>,
    twins: OnceCell<Option<Twins>>,
}

impl<'a> Context<'a> {
    pub fn new(graph: &'a Graph, domains: &'a [Domain]) -> Self {
        let values = vec![OnceCell::new(); domains.len()];
        Self {
            space: Space::new(graph),
            domains,
            values,
            work: cell::Cell::new(0),
            is_negated: cell::Cell::new(false),
            twins: OnceCell::new(),
        }
    }

    /// The twins that a claim about all paths must take in. Under `not` there are none, since one
    /// twin is enough to refute it.
    pub fn twins(&self) -> Option<&Twins> {
        let twins = || self.twins.get_or_init(|| Twins::of(self.space.graph)).as_ref();
        (!self.is_negated.get()).then(twins).flatten()
    }

    /// How many cells a row has.
    pub fn width(&self) -> usize {
        self.domains.len()
    }

    pub fn matcher(&self) -> Matcher<'_, Residual> {
        Matcher { space: &self.space, logic: Residual }
    }

    #[inline]
    pub fn count_work(&self, items: u64) {
        self.work.set(self.work.get() + items);
    }

    /// Calls `then` with each choice of values for those of `vars` that `row` leaves unbound.
    pub fn fill(&self, vars: VarSet, row: &mut [Cell], then: Then) {
        let Some(var) = vars.iter().find(|&var| row[var] == Cell::UNBOUND) else {
            return then(row);
        };
        for &value in self.values(var) {
            row[var] = value;
            self.fill(vars, row, then);
        }
        row[var] = Cell::UNBOUND;
    }

    pub fn filled(&self, table: Table, vars: VarSet) -> Table {
        if table.rows().all(|row| vars.iter().all(|var| row[var] != Cell::UNBOUND)) {
            return table;
        }
        let mut filled = RowSet::new(self.width());
        for row in table.rows() {
            self.fill(vars, &mut row.to_vec(), &mut |row| _ = filled.insert(row));
        }
        filled.table
    }

    fn values(&self, var: Var) -> &[Cell] {
        self.values[var].get_or_init(|| {
            let (space, domain) = (&self.space, &self.domains[var]);
            let mut values = Vec::new();
            values.extend(domain.other.then_some(Cell::OTHER));
            if domain.vertices {
                values.extend(space.vertices().map(|vertex| space.vertex_cell(vertex)));
            }
            if domain.edges {
                values.extend(space.graph.edges().map(|edge| space.edge_cell(edge)));
            }
            let literals = domain.literals.iter().filter_map(Value::of_literal);
            values.extend(literals.map(|literal| space.cell(literal)));
            for (label, alias) in &domain.labels {
                self.for_each_match(label, &mut |row| values.push(row[*alias]));
            }
            values.sort_unstable();
            values.dedup();
            values
        })
    }

    /// The values worth trying for a group of variables.
    pub fn candidates(&self, group: &Candidates) -> Table {
        let matches = |labels: &Vec<Label>| {
            let mut rows = RowSet::new(self.width());
            for label in labels {
                self.for_each_match(label, &mut |row| _ = rows.insert(row));
            }
            rows
        };
        let Some((first, others)) = group.required.split_first() else {
            return self.filled(Table::unit(self.width()), group.vars);
        };
        others.iter().fold(matches(first).table, |table, labels| {
            if table.is_empty() {
                return table;
            }
            let also = matches(labels);
            table.filtered(|row| also.find(row).is_some())
        })
    }

    fn for_each_match(&self, label: &Label, then: Then) {
        let mut row = vec![Cell::UNBOUND; self.width()];
        for term in (0..self.space.graph.term_count()).map(TermId::new) {
            let condition = self.matcher().label(label, term);
            if !condition.is_false() {
                condition.solve(self, &mut row, then);
            }
        }
    }
}
