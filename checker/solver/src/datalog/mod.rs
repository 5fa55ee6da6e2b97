//! A query as Datalog with stratified negation, after Tekle, Gorbovitski and Liu (2010).
//!
//! The rules are written from the plan, in which that paper's transformations have been made.
//! *Recursion conversion:* each path is left-recursive from the end that the planner chose.
//! *Demand:* a search is seeded by the stage before it, and a definition by its calls.
//! *Specialisation:* states are predicates, and constants such as `[start]` are no arguments.

mod every;
mod facts;
mod labels;
mod paths;

use std::fmt::Write;

use everypath_ir::graph::Graph;
use everypath_queries::internal::{Arg, Selection, Test, Var, VarSet, spelling};
use indexmap::IndexSet;

use crate::SolveError;
use crate::compiled::Compiled;
use crate::plan::{Action, Plan};
use crate::space::Space;
use facts::Facts;
use labels::Subject;

/// The hypotheses of a rule in the making.
#[derive(Clone, Default)]
struct Body {
    atoms: Vec<String>,
    /// The variables that its positive atoms bind.
    bound: VarSet,
    /// The variables that it negates or compares.
    tested: VarSet,
}

struct Emitter<'a> {
    compiled: &'a Compiled,
    facts: Facts<'a>,
    rules: IndexSet<String>,
    names: usize,
    has_blanks: bool,
    /// The tests that have a predicate, with whether it has a subject and whether that is an edge.
    tests: IndexSet<(Test, bool, bool)>,
    /// The variables whose domain is needed.
    ranged: VarSet,
}

pub fn program(
    compiled: &Compiled,
    selection: &Selection,
    graphs: &[&Graph],
) -> Result<String, SolveError> {
    let facts = Facts::new(graphs);
    let mut emitter = Emitter {
        compiled,
        facts,
        rules: IndexSet::new(),
        names: 0,
        has_blanks: graphs.iter().any(|graph| Space::new(graph).has_blanks),
        tests: IndexSet::new(),
        ranged: VarSet::EMPTY,
    };
    let everywhere = emitter.fact("graph", []);
    let matches = emitter.plan(&compiled.plan, Body::default().and(everywhere))?;
    let arity = emitter.answers(selection, matches);
    emitter.domains();
    let mut text = String::new();
    emitter.rules.iter().for_each(|rule| _ = writeln!(text, "{rule}"));
    if selection.limit.is_some() || !selection.order.is_empty() {
        text +=
            "% Datalog has sets: `order by` and `limit` are left to the reader of the answers.\n";
    }
    _ = writeln!(text, "#show answer/{arity}.\n");
    Ok(text + &emitter.facts.text())
}

fn atom(predicate: &str, args: impl IntoIterator<Item = String>) -> String {
    let args: Vec<_> = args.into_iter().collect();
    if args.is_empty() { predicate.into() } else { format!("{predicate}({})", args.join(",")) }
}

impl Body {
    fn and(mut self, atom: String) -> Self {
        self.atoms.push(atom);
        self
    }
}

impl Emitter<'_> {
    /// A predicate's name or a variable that is used nowhere else.
    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn variable(&self, var: Var) -> String {
        let name = self.compiled.form.variables.get(var).map_or("", |name| name.as_str());
        format!("X{var}_{}", name.replace(|c: char| !c.is_ascii_alphanumeric(), ""))
    }

    /// An atom of a derived predicate. With several graphs, the graph is the first argument.
    fn atom(&self, predicate: &str, first: &[&str], vars: VarSet) -> String {
        let first = self.facts.graph().into_iter().chain(first.iter().map(|&it| it.into()));
        atom(predicate, first.chain(vars.iter().map(|var| self.variable(var))))
    }

    fn fact<const N: usize>(&mut self, predicate: &str, args: [&str; N]) -> String {
        self.facts.atom(predicate, args.map(String::from).into())
    }

    /// The body that is just this derived atom.
    fn given(&self, predicate: &str, first: &[&str], vars: VarSet) -> Body {
        Body { bound: vars, ..Body::default() }.and(self.atom(predicate, first, vars))
    }

    /// Lets those of `vars` that nothing binds range over their domains.
    fn range(&mut self, mut body: Body, vars: VarSet) -> Body {
        for var in (vars - body.bound).iter() {
            body.atoms.push(self.atom(&format!("domain{var}"), &[], VarSet::of(var)));
        }
        self.ranged |= vars - body.bound;
        body.bound |= vars;
        body
    }

    fn rule(&mut self, predicate: &str, first: &[&str], vars: VarSet, body: Body) {
        let needed = vars | body.tested;
        let atoms = self.range(body, needed).atoms.join(", ");
        self.rules.insert(format!("{} :- {atoms}.", self.atom(predicate, first, vars)));
    }

    /// Says that `predicate` may have no rule, which would otherwise draw a warning.
    fn declare(&mut self, predicate: &str, first: usize, vars: VarSet) {
        let arity = usize::from(self.facts.graph().is_some()) + first + vars.iter().count();
        self.facts.declare(predicate, arity);
    }

    fn plan(&mut self, plan: &Plan, mut rows: Body) -> Result<Body, SolveError> {
        for stage in &plan.stages {
            let bodies = match &stage.action {
                Action::Enumerate(vars) => vec![self.range(rows, *vars)],
                Action::Filter(test) => self.test(test, Subject::Nothing, rows),
                Action::Search(search) if search.segment.every => self.every(search, rows)?,
                Action::Search(search) => {
                    vec![self.search(search, search.shared | search.found, rows)]
                }
                Action::Not(plan, _) => {
                    let excluded = self.plan(plan, rows.clone())?;
                    let (name, bound) = (self.fresh("excluded"), excluded.bound);
                    self.rule(&name, &[], bound, excluded);
                    vec![rows.and(format!("not {}", self.atom(&name, &[], bound)))]
                }
                Action::Or(plans) => plans
                    .iter()
                    .map(|plan| self.plan(plan, rows.clone()))
                    .collect::<Result<_, _>>()?,
            };
            let name = self.fresh("stage");
            self.declare(&name, 0, stage.kept);
            bodies.into_iter().for_each(|body| self.rule(&name, &[], stage.kept, body));
            rows = self.given(&name, &[], stage.kept);
        }
        Ok(rows)
    }

    /// Returns the arity of `answer`.
    fn answers(&mut self, selection: &Selection, matches: Body) -> usize {
        let outputs = &self.compiled.form.outputs;
        let has_counts = selection.columns.iter().any(|column| column.is_count);
        let names = selection.columns.iter().enumerate().map(|(index, it)| match it.is_count {
            true => format!("N{index}"),
            false => self.variable(outputs[it.output]),
        });
        let names: Vec<_> = names.collect();
        let mut body = matches.clone();
        if has_counts {
            let plain = || selection.columns.iter().zip(&names).filter(|(it, _)| !it.is_count);
            let group = atom("group", plain().map(|(_, name)| name.clone()));
            let has_plain = plain().next().is_some();
            let rule = if has_plain {
                format!("{group} :- {}.", matches.atoms[0])
            } else {
                "group.".into()
            };
            self.rules.insert(rule);
            body.atoms = vec![group];
            for (column, name) in selection.columns.iter().zip(&names).filter(|(it, _)| it.is_count)
            {
                let counted = self.variable(outputs[column.output]);
                body.atoms.push(format!("{name} = #count {{ {counted} : {} }}", matches.atoms[0]));
            }
        }
        let shown = self.facts.graph().filter(|_| !has_counts).into_iter();
        let shown: Vec<_> = shown.chain(names[..selection.shown].iter().cloned()).collect();
        let options = selection.having.as_ref().map(|test| self.having(test, false, &names));
        for option in options.unwrap_or(vec![Vec::new()]) {
            let atoms = [&body.atoms[..], &option[..]].concat().join(", ");
            self.rules.insert(format!("{} :- {atoms}.", atom("answer", shown.clone())));
        }
        shown.len()
    }

    /// The alternatives of a `having`, each a list of atoms.
    fn having(&mut self, test: &Test, negated: bool, columns: &[String]) -> Vec<Vec<String>> {
        match test {
            Test::Not(inner) => self.having(inner, !negated, columns),
            Test::All(items) | Test::Either(items) => {
                let each = items.iter().map(|item| self.having(item, negated, columns));
                if matches!(test, Test::Either(_)) != negated {
                    return each.flatten().collect();
                }
                each.fold(vec![Vec::new()], |all, next| {
                    all.iter()
                        .flat_map(|a| next.iter().map(move |b| [&a[..], b].concat()))
                        .collect()
                })
            }
            Test::Compare(left, op, right) => {
                let [left, right] = [left, right].map(|arg| match arg {
                    Arg::Variable(column) => columns[*column].clone(),
                    literal => self.facts.literal(literal),
                });
                let (not, op) =
                    (if negated { "not " } else { "" }, spelling(*op).replace("==", "="));
                vec![vec![format!("{not}{left} {op} {right}")]]
            }
            _ => unreachable!("`having` has only comparisons"),
        }
    }

    fn domains(&mut self) {
        for var in self.ranged.iter() {
            let (domain, name) = (&self.compiled.domains[var], format!("domain{var}"));
            self.declare(&name, 1, VarSet::EMPTY);
            let mut sources = Vec::new();
            sources.extend(
                domain.vertices.then(|| self.fact("vertex", ["V"])).map(|it| ("V".into(), it)),
            );
            sources.extend(
                domain.edges.then(|| self.fact("edge", ["E", "_", "_"])).map(|it| ("E".into(), it)),
            );
            let literals: Vec<_> =
                domain.literals.iter().map(|it| self.facts.literal(it)).collect();
            for constant in literals.into_iter().chain(domain.other.then(|| "other".into())) {
                sources.push((constant, self.fact("graph", [])));
            }
            for (value, source) in sources {
                self.rule(&name, &[&value], VarSet::EMPTY, Body::default().and(source));
            }
            for (label, alias) in &domain.labels {
                for subject in [Subject::Edge("_"), Subject::Vertex("_")] {
                    for body in self.label(label, subject, Body::default()) {
                        self.rule(&name, &[], VarSet::of(*alias), body);
                    }
                }
            }
        }
    }
}
