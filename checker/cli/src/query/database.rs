//! Which database a query is asked of, and how much of it the query can see.

use std::path::Path;

use everypath_graphs::{Database, Extract, NamedGraph, is_database, read_database};
use everypath_queries::Query;
use everypath_queries::internal::{
    Arg, Form, Formula, Label, Move, Nfa, Path as Pattern, Place, Test,
};
use miette::{IntoDiagnostic, Result, bail};

use super::Args;
use crate::terminal;

pub fn address(path: &Path) -> Option<&str> {
    path.to_str().filter(|it| is_database(it))
}

pub fn read(args: &Args, address: &str, query: &Query) -> Result<NamedGraph> {
    let variable = |name: &str| match std::env::var(name) {
        Ok(value) => Ok(Some(value).filter(|it| !it.is_empty())),
        Err(std::env::VarError::NotPresent) => Ok(None),
        Err(_) => bail!("{name} is not UTF-8"),
    };
    let mut database = Database::default();
    database.address = address.into();
    database.username = variable("NEO4J_USERNAME")?.unwrap_or("neo4j".into());
    database.password = variable("NEO4J_PASSWORD")?.unwrap_or_default();
    database.name = variable("NEO4J_DATABASE")?;
    let mut extract = extract(query.form());
    extract.skips_lone_nodes &= args.start.is_none() && args.end.is_none();
    let named = read_database(&database, &extract).into_diagnostic()?;
    if args.start.is_none() && mentions_start(query.form()) {
        terminal::warn(
            "a database has no first node, so name the one that `[start]` means with `--start`",
        );
    }
    Ok(named)
}

fn patterns(form: &Form) -> Vec<&Pattern> {
    let mut all = Vec::from_iter(form.definitions.iter().map(|it| &it.body));
    form.formula.for_each_path(&mut |path| all.push(path));
    all
}

fn mentions_start(form: &Form) -> bool {
    fn in_every(formula: &Formula) -> bool {
        match formula {
            Formula::Path(_) => false,
            Formula::Every(from, _, to) => [*from, *to].contains(&Place::Start),
            Formula::And(items) | Formula::Or(items) => items.iter().any(in_every),
            Formula::Not(inner, _) => in_every(inner),
        }
    }
    in_every(&form.formula)
        || patterns(form).iter().any(|it| it.any(&|part| *part == Pattern::At(Place::Start)))
}

/// The least of a database on which the query has the answers that it has on the whole.
fn extract(form: &Form) -> Extract {
    let (mut of_edges, mut of_vertices) = (Vec::new(), Vec::new());
    for pattern in patterns(form) {
        pattern.walk(&mut |part| match part {
            Pattern::Step(step) => of_edges.push(&step.test),
            Pattern::Check(test) => of_vertices.push(test),
            _ => {}
        });
    }
    // An `every` is also about the paths that it does not match.
    let is_typed = !has_every(&form.formula) && of_edges.iter().all(|it| needs_type(it));
    let mut extract = Extract::default();
    extract.types = names(&of_edges, 0).filter(|_| is_typed);
    extract.relationship_properties = names(&of_edges, 1);
    extract.node_labels = names(&of_vertices, 0);
    extract.node_properties = names(&of_vertices, 1);
    extract.skips_lone_nodes = patterns(form).into_iter().all(needs_edge);
    extract
}

fn has_every(formula: &Formula) -> bool {
    match formula {
        Formula::Path(_) => false,
        Formula::Every(..) => true,
        Formula::And(items) | Formula::Or(items) => items.iter().any(has_every),
        Formula::Not(inner, _) => has_every(inner),
    }
}

/// The names of the labels with this many arguments; `None` if one of them may have any name.
fn names(tests: &[&Test], arity: usize) -> Option<Vec<String>> {
    fn labels<'t>(test: &'t Test, found: &mut Vec<&'t Label>) {
        match test {
            Test::Label(label) => found.push(label),
            Test::Not(inner) | Test::Exists(_, inner) => labels(inner, found),
            Test::All(items) | Test::Either(items) => items.iter().for_each(|it| labels(it, found)),
            Test::Any | Test::Compare(..) => {}
        }
    }
    let mut found = Vec::new();
    tests.iter().for_each(|test| labels(test, &mut found));
    let name = |label: &Label| {
        if let Arg::Text(name) = *label.name { Some(name.to_string()) } else { None }
    };
    let mut names = found
        .into_iter()
        .filter(|it| it.args.len() == arity)
        .map(name)
        .collect::<Option<Vec<_>>>()?;
    names.sort_unstable();
    names.dedup();
    Some(names)
}

/// Whether only a relationship of a type that it names can pass.
fn needs_type(test: &Test) -> bool {
    match test {
        Test::Label(label) => label.args.is_empty(),
        Test::All(items) => items.iter().any(needs_type),
        Test::Either(items) => items.iter().all(needs_type),
        Test::Exists(_, inner) => needs_type(inner),
        Test::Any | Test::Not(_) | Test::Compare(..) => false,
    }
}

/// Whether every match takes an edge. A use of a definition counts as one, if the definition does.
fn needs_edge(pattern: &Pattern) -> bool {
    let nfa = Nfa::new(pattern, false);
    let (mut reached, mut next) = (vec![0], 0);
    while let Some(&state) = reached.get(next) {
        for &(on, target) in &nfa.states[state].transitions {
            if !matches!(nfa.moves[on], Move::Step(_) | Move::Call(_)) && !reached.contains(&target)
            {
                reached.push(target);
            }
        }
        next += 1;
    }
    reached.into_iter().all(|state| !nfa.states[state].accepting)
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_what_a_query_can_see_is_read() {
        let brief = |text: &str| {
            let it = super::extract(everypath_queries::parse_query("q", text).unwrap().form());
            let lists = [it.types, it.relationship_properties, it.node_labels, it.node_properties];
            let lists = lists.map(|list| list.map_or("*".into(), |names| names.join(",")));
            format!("{}{}", lists.join(" / "), if it.skips_lone_nodes { "" } else { " / lone" })
        };
        assert_eq!(
            brief("[a] (B | A) & stars(n) [_: Film & year(y)]"),
            "A,B / stars / Film / year"
        );
        assert_eq!(brief("[a] A* [b]"), "A /  /  /  / lone");
        assert_eq!(brief("[a] stars(n)"), "* / stars /  / ");
        assert_eq!(brief("[a] !A [_: $key(v)]"), "* /  /  / *");
        assert_eq!(brief("[a: Film] and not [a] A"), "A /  / Film /  / lone");
        assert_eq!(brief("every [a] A+ [b]"), "* /  /  / ");
    }
}
