//! Queries on the program graph.

use everypath_ir::{FileId, Limit, Symbol};
use everypath_program::link::{Linked, RoutineId};
use everypath_queries::Query;
use everypath_semantics::{ProgramGraph, ProgramGraphs, View};
use everypath_solver::{Algorithm, Answers, Matches, SolveError, Solver, Value};
use rustc_hash::FxHashSet;

use crate::Cut;

/// How to run a query on the program graph.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct QueryOptions<'o> {
    /// Picks the functions to start in, by file and name. The default is all.
    pub is_chosen: Option<&'o dyn Fn(FileId, Symbol) -> bool>,
    pub algorithm: Algorithm,
    /// Keeps what [`ProgramGraph::shown`] gives.
    pub shows_labels: bool,
}

/// What a query finds in a program.
#[non_exhaustive]
pub struct ProgramAnswers {
    /// The `graph` of each is an index into `graphs`.
    pub answers: Answers,
    /// Those that have an answer.
    pub graphs: Vec<ProgramGraph>,
    /// The query as planned for these graphs, to ask for paths.
    pub solver: Solver,
    /// The functions in which a limit ended the following of a value.
    pub cuts: Vec<Cut>,
    /// How many graphs were solved, and their vertices and edges.
    pub sizes: [usize; 3],
}

/// Whether a query has a label about values or calls. One that is only about places needs no more
/// than each function's graph.
pub fn needs_whole_program(query: &Query) -> bool {
    !View::is_about_places(query.form())
}

/// A value of an answer as it is in any function's graph.
#[derive(PartialEq, Eq, Hash)]
enum Common {
    Place(FileId, u32),
    /// Each function has its own name for it.
    Own,
    Other(Value),
}

pub(crate) fn graphs(
    linked: &Linked<'_>,
    is_chosen: &dyn Fn(FileId, Symbol) -> bool,
) -> (Vec<ProgramGraph>, Vec<Cut>) {
    let graphs = ProgramGraphs::new(linked, View::everything());
    let found = graphs.map(|it| is_chosen(it.unit.file, it.head.name), |id, graph| (id, graph));
    let cuts = found.iter().filter(|it| it.1.as_ref().is_none_or(|graph| graph.is_cut));
    let cuts = cuts.map(|it| cut(linked, it.0)).collect();
    (found.into_iter().filter_map(|it| it.1).collect(), cuts)
}

pub(crate) fn answers(
    linked: &Linked<'_>,
    query: &Query,
    options: &QueryOptions<'_>,
) -> Result<ProgramAnswers, SolveError> {
    linked.speak_of([query.form()]);
    let view = View::of(query.form());
    let graphs = ProgramGraphs::new(linked, if options.shows_labels { view.shown() } else { view });
    let solver = Solver::with_form(query, graphs.view().form(), options.algorithm);
    let solved = graphs.map(
        |it| options.is_chosen.is_none_or(|is_chosen| is_chosen(it.unit.file, it.head.name)),
        |id, graph| {
            let Some(graph) = graph else { return Ok((Some(id), [0; 3], None)) };
            let matches = solver.matches(&graph.graph)?;
            let sizes = [1, graph.graph.vertex_count(), graph.graph.edges().len()];
            let has_answers = matches.rows().next().is_some();
            Ok((graph.is_cut.then_some(id), sizes, has_answers.then_some((graph, matches))))
        },
    );
    let (mut cuts, mut sizes, mut found) = (Vec::new(), [0; 3], Vec::new());
    for each in solved {
        let (cut_in, own_sizes, own) = each?;
        cuts.extend(cut_in.map(|id| cut(linked, id)));
        sizes = std::array::from_fn(|it| sizes[it] + own_sizes[it]);
        found.extend(own);
    }
    drop_repeats(&mut found);
    let (graphs, matches): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    Ok(ProgramAnswers { answers: solver.select(&matches), graphs, solver, cuts, sizes })
}

fn cut(linked: &Linked<'_>, id: RoutineId) -> Cut {
    let routine = linked.routine(id);
    let at = routine.step(routine.head.span, "a value was not followed to its end".into());
    Cut { at, limit: Limit::SearchSteps }
}

/// Drops the matches that a callee has on its own, and all but one of those that read alike.
fn drop_repeats(found: &mut [(ProgramGraph, Matches)]) {
    let common = |graph: &ProgramGraph, row: &[Value]| {
        Vec::from_iter(row.iter().map(|&value| match value {
            Value::Vertex(vertex) => {
                Common::Place(graph.vertex(vertex).file, graph.vertex(vertex).span.start)
            }
            Value::Text(name) if graph.is_own_name(name) => Common::Own,
            other => Common::Other(other),
        }))
    };
    let entered: FxHashSet<_> = found.iter().flat_map(|it| &it.0.entered).collect();
    let of_callees = found.iter().filter(|it| entered.contains(&it.0.routine));
    let seen: FxHashSet<_> = of_callees
        .flat_map(|(graph, matches)| {
            matches.rows().map(move |row| (graph.routine, common(graph, row)))
        })
        .collect();
    for (graph, matches) in found {
        matches.keep_distinct(|row| {
            let callee = row.iter().find_map(|value| match value {
                Value::Vertex(vertex) => graph.vertex(*vertex).callee,
                _ => None,
            });
            let shown = row.iter().map(|&value| match value {
                Value::Vertex(vertex) => Common::Place(graph.file, graph.vertex(vertex).via.start),
                Value::Text(name) => Common::Other(Value::Text(graph.spelling(name))),
                other => Common::Other(other),
            });
            callee
                .is_none_or(|it| !seen.contains(&(it, common(graph, row))))
                .then(|| Vec::from_iter(shown))
        });
    }
}
