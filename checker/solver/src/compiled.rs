//! A form made ready to run on any number of graphs.

use everypath_ir::Limit;
use everypath_ir::graph::Graph;
use everypath_queries::internal::{Form, VarSet};

use crate::context::Context;
use crate::domain::{Domain, domains};
use crate::engine::run;
use crate::engine::walk::Grammar;
use crate::plan::{Plan, Planner};
use crate::table::{Table, within_limit};
use crate::witness::Recipe;
use crate::{Algorithm, SolveError};

#[derive(Debug)]
pub struct Compiled {
    pub form: Form,
    pub plan: Plan,
    pub grammar: Grammar,
    pub recipe: Recipe,
    pub domains: Vec<Domain>,
}

impl Compiled {
    /// Paths will be asked for with the values of `known`, which are some of the outputs.
    pub fn new(form: &Form, algorithm: Algorithm, known: VarSet) -> Self {
        let mut planner = Planner::new(form, algorithm);
        let plan =
            planner.plan(&form.formula, VarSet::EMPTY, form.outputs.iter().copied().collect());
        planner.algorithm = Algorithm::Auto;
        let recipe = Recipe::new(&mut planner, &form.formula, known, true);
        let (domains, grammar) = (domains(form, planner.width), Grammar::new(form, algorithm));
        Self { form: form.clone(), plan, grammar, recipe, domains }
    }

    pub fn context<'a>(&'a self, graph: &'a Graph) -> Context<'a> {
        Context::new(graph, &self.domains)
    }

    /// The distinct rows that bind the outputs and nothing else.
    pub fn run(&self, context: &Context) -> Result<Table, SolveError> {
        let unit = Table::unit(context.width());
        let rows = within_limit(|| run(&self.plan, &self.grammar, context, unit))?;
        if rows.len() > Limit::Answers.get() { Err(SolveError::TooManyAnswers) } else { Ok(rows) }
    }
}
