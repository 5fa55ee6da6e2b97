//! Reads what a query is asked of, and solves it there.

use cpu_time::ProcessTime;
use everypath_analysis::{Program, QueryOptions, Tree, needs_whole_program};
use everypath_graphs::{is_graph_file, read_graph};
use everypath_ir::graph::Graph;
use everypath_ir::{FileId, Symbol, labels};
use everypath_queries::Query;
use everypath_solver::{Answers, SolveError, Solver, Value};
use miette::{IntoDiagnostic, Result, bail};

use super::subject::{Part, Subject};
use super::{Args, Emit, database};
use crate::alias::query as pointers;
use crate::inputs::Inputs;
use crate::{gaps, terminal};

/// What a query found.
pub struct Solved {
    pub subject: Subject,
    pub solver: Solver,
    /// `None` if they were only counted, or the graphs are wanted in their place.
    pub answers: Option<Answers>,
    pub count: u64,
    /// How many graphs were solved, and their vertices and edges.
    pub sizes: [usize; 3],
    /// When the input had been read.
    pub read: ProcessTime,
}

pub fn solve(args: &Args, query: &Query) -> Result<Solved> {
    if let Some(address) = args.inputs.iter().find_map(|it| database::address(it)) {
        if args.inputs.len() > 1 {
            bail!("a database is queried alone, with no other input");
        }
        let subject = Subject::of_graph(args, query, || database::read(args, address, query))?;
        return Solved::on_one(args, query, subject);
    }
    let (graphs, others): (Vec<_>, Vec<_>) =
        args.inputs.iter().partition(|path| is_graph_file(path) && !path.is_dir());
    match (graphs.first(), others.first()) {
        (Some(graph), Some(other)) => {
            bail!(
                "`{}` is a graph file and `{}` is not; query them apart",
                graph.display(),
                other.display()
            )
        }
        (Some(_), None) => {
            let subject =
                Subject::of_graph(args, query, || read_graph(&args.inputs).into_diagnostic())?;
            Solved::on_one(args, query, subject)
        }
        (None, _) if pointers::is_about_pointers(query) => Solved::on_pointers(args, query),
        (None, _) => Solved::on_source(args, query),
    }
}

impl Solved {
    fn on_one(args: &Args, query: &Query, subject: Subject) -> Result<Self> {
        let (solver, read) = (Solver::with_algorithm(query, args.algorithm), ProcessTime::now());
        let graph = subject.parts[0].graph();
        let (count, answers) = match () {
            () if args.emit == Some(Emit::Datalog) => (0, None),
            () if args.count => (solver.count(graph).into_diagnostic()?, None),
            () => solver.solve(graph).map(|it| (it.len() as u64, Some(it))).into_diagnostic()?,
        };
        Ok(Self { sizes: sizes(graph), subject, solver, answers, count, read })
    }

    fn on_pointers(args: &Args, query: &Query) -> Result<Self> {
        let inputs = Inputs::of(&args.tree, &args.inputs)?;
        let tree = &*Box::leak(Box::new(inputs.load_and_warn()));
        check_tree(args, tree)?;
        let program = Program::link(&tree.sources, &tree.units, &inputs.top.models);
        let ends = [args.start.as_deref(), args.end.as_deref()];
        let graph = pointers::graph(query, (tree, &program), args.function.as_deref(), ends)?;
        let pinned = args.start.as_ref().and_then(|_| pointers::from_start(query));
        let solver = Solver::with_algorithm(pinned.as_ref().unwrap_or(query), args.algorithm);
        let (read, sizes) = (ProcessTime::now(), sizes(&graph.graph));
        let answers = pointers::answers(&solver, &graph).into_diagnostic()?;
        let subject = Subject { parts: vec![Part::Pointers(graph)], sources: Some(&tree.sources) };
        Ok(Self {
            subject,
            solver,
            count: answers.len() as u64,
            answers: Some(answers),
            sizes,
            read,
        })
    }

    fn on_source(args: &Args, query: &Query) -> Result<Self> {
        if args.start.is_some() || args.end.is_some() {
            bail!("`--start` and `--end` are for graph files; a function has its entry and exit");
        }
        query.check_program_labels()?;
        let is_whole = args.whole_program || (args.name.is_some() && needs_whole_program(query));
        warn_of_absent_labels(query, is_whole);
        let inputs = Inputs::of(&args.tree, &args.inputs)?;
        // Freeing a large tree takes a while, and the process is about to end.
        let tree = &*Box::leak(Box::new(inputs.load_and_warn()));
        check_tree(args, tree)?;
        let program = Program::link(&tree.sources, &tree.units, &inputs.top.models);
        program.prepare_for(query);
        let is_chosen = |file, function: Symbol| {
            tree.requested.contains(&file)
                && args.function.as_ref().is_none_or(|name| name == function.as_str())
        };
        let read = ProcessTime::now();
        let (parts, solver, answers, sizes) = if is_whole {
            let mut options = QueryOptions::default();
            options.is_chosen = Some(&is_chosen);
            options.algorithm = args.algorithm;
            options.shows_labels = args.wants_paths() || args.emit.is_some();
            let found = program.query(query, &options).into_diagnostic()?;
            gaps::cut_graphs(tree, &found.cuts).into_iter().for_each(terminal::warn);
            (
                found.graphs.into_iter().map(Part::Program).collect(),
                found.solver,
                found.answers,
                found.sizes,
            )
        } else {
            let solver = Solver::with_algorithm(query, args.algorithm);
            let (parts, answers, sizes) = on_functions(args, &program, &is_chosen, &solver)?;
            (parts, solver, answers, sizes)
        };
        let subject = Subject { parts, sources: Some(&tree.sources) };
        Ok(Self {
            subject,
            solver,
            count: answers.len() as u64,
            answers: Some(answers),
            sizes,
            read,
        })
    }
}

fn warn_of_absent_labels(query: &Query, is_whole: bool) {
    for label in query.form().label_names().iter().filter_map(|it| labels::find(it.as_str())) {
        let name = label.name;
        if labels::is_of_search(label) {
            terminal::warn(format!("no graph has the label `{name}`; `check -e` does"));
        } else if !is_whole && labels::role(name) == labels::Role::Neglect {
            terminal::warn(format!(
                "only the program graph has the label `{name}`; add `--whole-program`"
            ));
        }
    }
}

fn sizes(graph: &Graph) -> [usize; 3] {
    [1, graph.vertex_count(), graph.edges().len()]
}

fn check_tree(args: &Args, tree: &Tree) -> Result<()> {
    if let Some(crash) = gaps::crashes(tree).next() {
        bail!("{crash}");
    }
    if gaps::requested_units(tree).next().is_none() {
        bail!(
            help = "a graph file is named itself, and ends in .aut, .tsv, .csv, .ttl, .nt, .rdf or .owl",
            "found no C or Python file to query"
        );
    }
    let functions =
        || gaps::requested_units(tree).flat_map(|unit| &unit.functions).map(|it| it.name.as_str());
    if let Some(name) = args.function.as_ref().filter(|name| functions().all(|it| it != *name)) {
        let help = terminal::did_you_mean(name, functions());
        let help = help.unwrap_or("a method is named `Class.method`".into());
        bail!(help = help, "there is no function `{name}`");
    }
    Ok(())
}

/// The graphs that have an answer, the answers, and the sizes of all graphs.
fn on_functions(
    args: &Args,
    program: &Program<'_>,
    is_chosen: &(dyn Fn(FileId, Symbol) -> bool + Sync),
    solver: &Solver,
) -> Result<(Vec<Part>, Answers, [usize; 3])> {
    let solved = program.map_flow_graphs(is_chosen, |flow| {
        let own = sizes(&flow.graph);
        if args.emit == Some(Emit::Datalog) {
            return Ok((own, Some(flow), None));
        }
        let mut matches = solver.matches(&flow.graph)?;
        // Several vertices may be at one place in the source.
        matches.keep_distinct(|row| {
            let shown = row.iter().map(|&value| match value {
                Value::Vertex(vertex) => Err(flow.vertex_span(vertex).start),
                other => Ok(other),
            });
            Some(Vec::from_iter(shown))
        });
        let has_answers = matches.rows().next().is_some();
        Ok::<_, SolveError>((own, has_answers.then_some(flow), has_answers.then_some(matches)))
    });
    let (mut total, mut parts, mut matches) = ([0; 3], Vec::new(), Vec::new());
    for each in solved {
        let (own, flow, found) = each.into_diagnostic()?;
        total = std::array::from_fn(|it| total[it] + own[it]);
        parts.extend(flow.map(Part::Function));
        matches.extend(found);
    }
    Ok((parts, solver.select(&matches), total))
}
