//! Four questions about a film database in Neo4j's CSV format:
//! `cargo run -p everypath-solver --example films -- [FILM USER FILE...]`.

use std::collections::BTreeMap;
use std::error::Error;

use everypath_graphs::{NamedGraph, read_graph};
use everypath_ir::graph::Graph;
use everypath_solver::Value;
use everypath_solver::combinators::{Element, Pattern, in_edge, out_edge, vertex};

type Step<'a> = Pattern<'a, Element<'a>, Element<'a>, Element<'a>>;

fn labelled<'a>(label: &'static str) -> Step<'a> {
    vertex(move |node: &Element| node.has(label))
}

fn named<'a>(label: &'static str, wanted: &'a str) -> Step<'a> {
    vertex(move |node: &Element| node.has(label) && name(node) == wanted)
}

fn along<'a>(kind: &'static str) -> Step<'a> {
    out_edge(move |edge: &Element| edge.has(kind))
}

fn against<'a>(kind: &'static str) -> Step<'a> {
    in_edge(move |edge: &Element| edge.has(kind))
}

fn name(node: &Element) -> &'static str {
    match node.property("name") {
        Some(Value::Text(name)) => name.as_str(),
        _ => "",
    }
}

fn cast(graph: &Graph, film: &str) -> Vec<&'static str> {
    let actor = named("Movie", film).then(against("ACTS_IN")).ignore_then(labelled("Person"));
    let mut names: Vec<_> = actor.matches(graph).map(|found| name(&found.value)).collect();
    names.sort_unstable();
    names
}

/// By person: how many films they are tied to in this way.
fn film_counts(graph: &Graph, kind: &'static str) -> BTreeMap<(&'static str, usize), usize> {
    let person = labelled("Person").then_ignore(along(kind).then(labelled("Movie")));
    let mut counts = BTreeMap::new();
    for found in person.map(|person| (name(&person), person.index())).matches(graph) {
        *counts.entry(found.value).or_default() += 1;
    }
    counts
}

fn busiest(graph: &Graph, how_many: usize) -> Vec<(&'static str, usize)> {
    let mut counts: Vec<_> =
        film_counts(graph, "ACTS_IN").into_iter().map(|((name, _), n)| (name, n)).collect();
    counts.sort_by_key(|&(_, films)| std::cmp::Reverse(films));
    counts.truncate(how_many);
    counts
}

fn actor_directors(graph: &Graph, acted: usize, directed: usize) -> Vec<&'static str> {
    let directing = film_counts(graph, "DIRECTED");
    let mut acting = film_counts(graph, "ACTS_IN");
    acting.retain(|person, &mut films| films >= acted && directing.get(person) >= Some(&directed));
    acting.into_keys().map(|(name, _)| name).collect()
}

/// The films to which a friend of `user` gave more than three stars, and that friend.
fn recommendations(graph: &Graph, user: &str) -> Vec<(&'static str, &'static str)> {
    let friend = named("User", user)
        .then(along("FRIEND").or(against("FRIEND")))
        .ignore_then(labelled("Person"));
    let liked = out_edge(|edge: &Element| {
        edge.has("RATED") && matches!(edge.property("stars"), Some(Value::Int(4..)))
    });
    let pair = friend.then_ignore(liked).then(labelled("Movie"));
    pair.map(|(friend, film)| (name(&film), name(&friend)))
        .matches(graph)
        .map(|it| it.value)
        .collect()
}

fn sample() -> NamedGraph {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../test-corpus/graphs");
    read_graph(&["film-nodes.csv", "film-edges.csv"].map(|file| format!("{folder}/{file}")))
        .expect("the sample is there")
}

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<_> = std::env::args().skip(1).collect();
    let (film, user, database, fewest_roles) = match &args[..] {
        [] => ("Low Tide", "user1", sample(), 2),
        [film, user, files @ ..] if !files.is_empty() => (&**film, &**user, read_graph(files)?, 10),
        _ => return Err("expected a film, a user and the files of the database".into()),
    };
    let graph = &database.graph;
    println!("the cast of {film}: {:?}", cast(graph, film));
    println!("the busiest actors: {:?}", busiest(graph, 10));
    println!("actors who also direct: {:?}", actor_directors(graph, fewest_roles, 2));
    println!("liked by friends of {user}: {:?}", recommendations(graph, user));
    Ok(())
}

#[test]
fn answers() {
    let graph = &sample().graph;
    assert_eq!(cast(graph, "Low Tide"), ["actor1", "actor2"]);
    assert_eq!(busiest(graph, 2), [("actor1", 3), ("actor2", 2)]);
    assert_eq!(actor_directors(graph, 2, 2), ["actor2"]);
    assert_eq!(recommendations(graph, "user1"), [("Night Shift", "user2")]);
}
