//! The answers of a query.

use everypath_ir::graph::Graph;
use everypath_queries::Query;
use everypath_queries::internal::{Selection, Var};

use crate::compiled::Compiled;
use crate::select::select;
use crate::space::Cell;
use crate::witness::Finder;
use crate::{Algorithm, Answer, Answers, Matches, PathStep, SolveError};

/// A query, planned once for any number of graphs and threads.
#[derive(Debug)]
pub struct Solver {
    compiled: Compiled,
    selection: Selection,
    /// The columns that are not counts, and their variables.
    plain: Vec<(usize, Var)>,
}

impl Solver {
    /// Plans `query`.
    pub fn new(query: &Query) -> Self {
        Self::with_algorithm(query, Algorithm::Auto)
    }

    /// Plans `query` for one of the algorithms, which all give the same answers.
    pub fn with_algorithm(query: &Query, algorithm: Algorithm) -> Self {
        let (form, selection) = (query.form(), query.selection().clone());
        let plain = selection.columns.iter().enumerate().filter(|(_, column)| !column.is_count);
        let plain: Vec<_> = plain.map(|(index, it)| (index, form.outputs[it.output])).collect();
        let known = plain.iter().map(|&(_, var)| var).collect();
        Self { compiled: Compiled::new(form, algorithm, known), selection, plain }
    }

    /// The plan and a bound on its cost, for people to read.
    pub fn explain(&self) -> String {
        self.compiled.plan.explain(&self.compiled.form)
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
        let count = crate::engine::count(plan, grammar, &self.compiled.context(graph))?;
        Ok(limit.map_or(count, |limit| count.min(limit as u64)))
    }

    /// The first half of [`Self::solve`], for one of several graphs.
    pub fn matches(&self, graph: &Graph) -> Result<Matches, SolveError> {
        let context = self.compiled.context(graph);
        let rows = self.compiled.run(&context)?;
        let outputs = &self.compiled.form.outputs;
        let cells = rows.rows().flat_map(|row| outputs.iter().map(|&var| row[var]));
        let values = cells.map(|cell| context.space.value(cell).expect("outputs are bound"));
        Ok(Matches { count: rows.len(), values: values.collect(), work: context.work.get() })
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
        let mut row = vec![Cell::UNBOUND; context.width()];
        let witness = |answer: Answer| {
            for &(column, var) in &self.plain {
                row[var] = context.space.cell(answer.values[column]);
            }
            Ok(finder.find(&self.compiled.recipe, &row)?.unwrap_or_default())
        };
        answers.into_iter().map(witness).collect()
    }
}
