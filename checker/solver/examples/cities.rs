//! Two queries on a road map held in petgraph: `cargo run -p everypath-solver --example cities`.

use everypath_solver::combinators::{Pattern, choice, out_edge, recursive, vertex};
use petgraph::graph::DiGraph;

struct City {
    name: &'static str,
    country: &'static str,
}

type Map = DiGraph<City, ()>;
type Route<'a, T> = Pattern<'a, &'a City, &'a (), T>;

fn map() -> Map {
    let mut map = Map::new();
    let cities = [("Bern", "CH"), ("Lyon", "FR"), ("Turin", "IT"), ("Nice", "FR"), ("Basel", "CH")];
    let ids = cities.map(|(name, country)| map.add_node(City { name, country }));
    for (from, to) in [(0, 1), (1, 2), (2, 3), (3, 4), (4, 2)] {
        map.add_edge(ids[from], ids[to], ());
    }
    map
}

fn city_in<'a>(country: &'static str) -> Route<'a, &'static str> {
    vertex(move |city: &&City| city.country == country).map(|city| city.name)
}

fn road<'a>() -> Route<'a, &'a ()> {
    out_edge(|_| true)
}

/// The roads from one country straight into another.
fn border_roads(
    map: &Map,
    from: &'static str,
    to: &'static str,
) -> Vec<(&'static str, &'static str)> {
    city_in(from).then_ignore(road()).then(city_in(to)).matches(map).map(|it| it.value).collect()
}

/// The routes with `middle` in the middle whose countries read the same both ways.
fn palindromes(map: &Map, middle: &'static str) -> impl Iterator<Item = Vec<&'static str>> {
    let route = recursive(|inner: Route<Vec<&str>>| {
        let around = |country| {
            let inside = road().ignore_then(inner.clone()).then_ignore(road());
            let route = city_in(country).then(inside).then(city_in(country));
            route.map(|((first, inside), last)| [vec![first], inside, vec![last]].concat())
        };
        let centre = vertex(move |city: &&City| city.name == middle).map(|city| vec![city.name]);
        centre.or(choice(["CH", "FR", "IT"].map(around)))
    });
    route.matches(map).map(|found| found.value)
}

fn main() {
    let map = map();
    for (from, to) in border_roads(&map, "FR", "CH") {
        println!("from France into Switzerland: {from} to {to}");
    }
    for route in palindromes(&map, "Turin").take(10) {
        println!("palindrome: {}", route.join(", "));
    }
}

#[test]
fn answers() {
    assert_eq!(border_roads(&map(), "FR", "CH"), [("Nice", "Basel")]);
    let routes: Vec<_> = palindromes(&map(), "Turin").map(|route| route.join(" ")).collect();
    assert_eq!(routes, ["Turin", "Lyon Turin Nice", "Bern Lyon Turin Nice Basel"]);
}
