//! Runs plans. Each engine takes the distinct values of what its search is given, and returns them
//! extended by what it finds.

mod collapse;
pub mod lanes;
mod scan;
mod subsets;
mod summaries;
mod universal;
pub mod walk;

use everypath_ir::{Bound, Limit};
use everypath_queries::internal::VarSet;

use crate::SolveError;
use crate::context::Context;
use crate::plan::{Action, Engine, Plan, Search, Stage};
use crate::table::Table;
use walk::Grammar;

/// How many states of a determinised `every` may meet at one vertex.
pub const MOST_SUBSETS: Bound = Limit::AutomatonSize.scaling(1024);

pub fn run(
    plan: &Plan,
    grammar: &Grammar,
    context: &Context,
    rows: Table,
) -> Result<Table, SolveError> {
    run_stages(&plan.stages, grammar, context, rows)
}

/// How many rows [`run`] gives from nothing. The pairs of a grammar are counted, not stored.
pub fn count(plan: &Plan, grammar: &Grammar, context: &Context) -> Result<u64, SolveError> {
    let unit = Table::unit(context.width());
    if let Some((last, earlier)) = plan.stages.split_last()
        && let Action::Search(search) = &last.action
        && matches!(search.engine, Engine::Summaries)
        && search.is_whole
        && !last.projects
    {
        let keys = run_stages(earlier, grammar, context, unit)?;
        return Ok(summaries::count(search, grammar, context, &keys));
    }
    Ok(run(plan, grammar, context, unit)?.len() as u64)
}

fn run_stages(
    stages: &[Stage],
    grammar: &Grammar,
    context: &Context,
    mut rows: Table,
) -> Result<Table, SolveError> {
    for stage in stages {
        if rows.is_empty() {
            break;
        }
        rows = match &stage.action {
            Action::Enumerate(vars) => context.filled(rows, *vars),
            Action::Filter(test) => {
                let condition = context.matcher().test(test, &[]);
                let mut scratch = Vec::new();
                rows.filtered(|row| {
                    row.clone_into(&mut scratch);
                    condition.holds(context, &mut scratch)
                })
            }
            Action::Search(search) => extend(search, grammar, context, rows)?,
            Action::Not(plan, shared) => without(plan, *shared, grammar, context, rows)?,
            Action::Or(plans) => {
                let mut union = Table::new(rows.width());
                for plan in plans {
                    union.append(&run(plan, grammar, context, rows.clone())?);
                }
                union
            }
        };
        if stage.projects {
            rows = rows.project(stage.kept);
        }
    }
    Ok(rows)
}

fn without(
    plan: &Plan,
    shared: VarSet,
    grammar: &Grammar,
    context: &Context,
    rows: Table,
) -> Result<Table, SolveError> {
    let twins = context.twins().filter(|_| plan.is_existential());
    let spread = |rows| match twins {
        Some(twins) => twins.spread(&context.space, rows, shared),
        None => rows,
    };
    context.is_negated.update(|it| !it);
    let holding = run(plan, grammar, context, spread(rows.project(shared)));
    context.is_negated.update(|it| !it);
    Ok(rows.without(&spread(holding?), shared))
}

impl Plan {
    /// Whether it asks only for some paths.
    fn is_existential(&self) -> bool {
        self.stages.iter().all(|stage| match &stage.action {
            Action::Search(search) => !search.segment.every,
            Action::Or(plans) => plans.iter().all(Self::is_existential),
            Action::Not(..) => false,
            Action::Enumerate(_) | Action::Filter(_) => true,
        })
    }
}

fn extend(
    search: &Search,
    grammar: &Grammar,
    context: &Context,
    rows: Table,
) -> Result<Table, SolveError> {
    let projection = (!search.is_whole).then(|| rows.project(search.given));
    let keys = projection.as_ref().unwrap_or(&rows);
    let results = match &search.engine {
        Engine::Scan => scan::run(search, context, keys),
        Engine::Lanes(groups) => lanes::run(search, groups, context, keys)?,
        Engine::Walk => walk::run(search, grammar, context, keys),
        Engine::Summaries => summaries::run(search, grammar, context, keys),
        Engine::Subsets => subsets::run(search, context, keys)?,
    };
    let results = context.filled(results, search.results());
    Ok(if search.is_whole { results } else { rows.join(&results, search.shared) })
}

impl Search {
    /// The variables that an engine's results keep.
    fn results(&self) -> VarSet {
        self.shared | self.found
    }
}
