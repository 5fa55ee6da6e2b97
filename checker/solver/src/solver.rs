//! The answers of a query.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use everypath_ir::graph::Graph;
use everypath_queries::Query;
use everypath_queries::internal::{Form, Selection, Var};

use crate::compiled::Compiled;
use crate::context::Context;
use crate::select::select;
use crate::space::Cell;
use crate::table::{Table, within_limit};
use crate::witness::Finder;
use crate::{Algorithm, Answer, Answers, Matches, PathStep, SolveError};
use crate::{Forest, datalog};

/// A query, planned once for any number of graphs and threads.
#[derive(Debug)]
pub struct Solver {
    compiled: Compiled,
    selection: Selection,
    /// The columns that are not counts, and their variables.
    plain: Vec<(usize, Var)>,
    work: AtomicU64,
}

impl Solver {
    /// Plans `query`.
    pub fn new(query: &Query) -> Self {
        Self::with_algorithm(query, Algorithm::Auto)
    }

    /// Plans `query` for one of the algorithms, which all give the same answers.
    pub fn with_algorithm(query: &Query, algorithm: Algorithm) -> Self {
        Self::with_form(query, query.form(), algorithm)
    }

    /// As [`Self::with_algorithm`], for graphs that need the query's form rewritten.
    #[doc(hidden)]
    pub fn with_form(query: &Query, form: &Form, algorithm: Algorithm) -> Self {
        let selection = query.selection().clone();
        let plain = selection.columns.iter().enumerate().filter(|(_, column)| !column.is_count);
        let plain: Vec<_> = plain.map(|(index, it)| (index, form.outputs[it.output])).collect();
        let known = plain.iter().map(|&(_, var)| var).collect();
        Self {
            compiled: Compiled::new(form, algorithm, known),
            selection,
            plain,
            work: AtomicU64::new(0),
        }
    }

    /// The plan and a bound on its cost, for people to read.
    pub fn explain(&self) -> String {
        self.compiled.plan.explain(&self.compiled.form)
    }

    /// How many items its searches for answers have taken from their worklists so far.
    pub fn worklist_items(&self) -> u64 {
        self.work.load(Relaxed)
    }

    /// The answers on one graph.
    pub fn solve(&self, graph: &Graph) -> Result<Answers, SolveError> {
        Ok(self.select(&[self.matches(graph)?]))
    }

    /// How many answers there are, in less time and memory than [`Self::solve`] takes.
    pub fn count(&self, graph: &Graph) -> Result<u64, SolveError> {
        let Selection { columns, having, limit, .. } = &self.selection;
        if having.is_some() || self.plain.len() < columns.len() {
            return Ok(self.solve(graph)?.len() as u64);
        }
        let Compiled { plan, grammar, .. } = &self.compiled;
        let context = self.compiled.context(graph);
        let count = within_limit(|| crate::engine::count(plan, grammar, &context))?;
        self.work.fetch_add(context.work.get(), Relaxed);
        Ok(limit.map_or(count, |limit| count.min(limit as u64)))
    }

    /// The first half of [`Self::solve`], for one of several graphs.
    pub fn matches(&self, graph: &Graph) -> Result<Matches, SolveError> {
        let context = self.compiled.context(graph);
        let rows = self.compiled.run(&context)?;
        self.work.fetch_add(context.work.get(), Relaxed);
        let outputs = &self.compiled.form.outputs;
        let cells = rows.rows().flat_map(|row| outputs.iter().map(|&var| row[var]));
        let values = cells.map(|cell| context.space.value(cell).expect("outputs are bound"));
        Ok(Matches { count: rows.len(), values: values.collect() })
    }

    /// The answers on several graphs. Counts, `order by` and `limit` apply to them all together.
    pub fn select(&self, matches: &[Matches]) -> Answers {
        select(&self.selection, self.compiled.form.outputs.len(), matches)
    }

    /// A shortest path for each of `answers`, which must be this query's on this graph. The paths
    /// of an `and` follow one another, and a group has the shortest path of any of its matches.
    pub fn witnesses<'a>(
        &self,
        graph: &Graph,
        answers: impl IntoIterator<Item = Answer<'a>>,
    ) -> Result<Vec<Vec<PathStep>>, SolveError> {
        let context = self.compiled.context(graph);
        let mut finder = Finder::new(&context, &self.compiled.grammar);
        let witness = |answer: Answer| {
            let row = self.row(&context, answer);
            Ok(finder.find(&self.compiled.recipe, &row)?.unwrap_or_default())
        };
        answers.into_iter().map(witness).collect()
    }

    /// All the paths of `answers`, which must be this query's on this graph, and how each is
    /// derived. `None` unless the query's pattern is a single path.
    pub fn forest<'a>(
        &self,
        graph: &Graph,
        answers: impl IntoIterator<Item = Answer<'a>>,
    ) -> Option<Forest> {
        let context = self.compiled.context(graph);
        let mut rows = Table::new(context.width());
        answers.into_iter().for_each(|answer| _ = rows.push(&self.row(&context, answer)));
        Forest::new(&self.compiled, &context, &rows)
    }

    /// The facts of `graphs` and rules that derive `answer` from them, as clingo reads them.
    pub fn to_datalog(&self, graphs: &[&Graph]) -> Result<String, SolveError> {
        datalog::program(&self.compiled, &self.selection, graphs)
    }

    fn row(&self, context: &Context, answer: Answer) -> Vec<Cell> {
        let mut row = vec![Cell::UNBOUND; context.width()];
        for &(column, var) in &self.plain {
            row[var] = context.space.cell(answer.values[column]);
        }
        row
    }
}
