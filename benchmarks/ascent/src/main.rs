//! `ascent-peer GRAMMAR FILE` prints how many pairs of an edge list's vertices the grammar joins.
//!
//! Each grammar is written with linear recursion and joins of two relations where it can be, and
//! counts the relation that it computes anyway.

use std::collections::HashMap;

use ascent::ascent_run;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Edges by label, each with its index, or 0.
struct Graph<'a> {
    vertices: u32,
    edges: HashMap<&'a str, Vec<(u32, u32, u32)>>,
}

impl<'a> Graph<'a> {
    fn new(text: &'a str) -> Self {
        let (mut ids, mut edges) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
        for line in text.lines() {
            let fields: Vec<_> = line.split('\t').collect();
            let [from, to] = [fields[0], fields[1]].map(|name| {
                let next = ids.len() as u32;
                *ids.entry(name).or_insert(next)
            });
            let index = fields.get(3).map_or(0, |index| index.parse().expect("a number"));
            edges.entry(fields[2]).or_default().push((from, to, index));
        }
        Self { vertices: ids.len() as u32, edges }
    }

    fn indexed(&self, label: &str) -> Vec<(u32, u32, u32)> {
        self.edges.get(label).cloned().unwrap_or_default()
    }

    fn plain(&self, label: &str) -> Vec<(u32, u32)> {
        self.indexed(label).into_iter().map(|(from, to, _)| (from, to)).collect()
    }
}

/// M = ^d V d, and V = (M? ^a)* (M? | ^f(i) V f(i)) (a M?)*, grown outwards from its middle.
fn value_alias(graph: &Graph) -> usize {
    let result = ascent_run! {
        relation a(u32, u32) = graph.plain("a");
        relation d(u32, u32) = graph.plain("d");
        relation f(u32, u32, u32) = graph.indexed("f_i");
        relation m(u32, u32);
        relation flow(u32, u32);
        relation v(u32, u32);
        m(x, y) <-- v(p, q), d(p, x), d(q, y);
        flow(x, y) <-- a(x, y);
        flow(x, z) <-- m(y, z), a(x, y);
        v(x, x) <-- for x in 0..graph.vertices;
        v(x, y) <-- m(x, y);
        v(x, y) <-- v(p, q), f(p, x, i), f(q, y, i);
        v(x, z) <-- v(x, y), flow(y, z);
        v(z, y) <-- v(x, y), flow(x, z);
    };
    result.v.len()
}

/// A = (a | call(i) A ret(i))*, with summary edges.
fn value_flow(graph: &Graph) -> usize {
    let result = ascent_run! {
        relation step(u32, u32) = graph.plain("a");
        relation call(u32, u32, u32) = graph.indexed("call_i");
        relation ret(u32, u32, u32) = graph.indexed("ret_i");
        relation flows(u32, u32);
        flows(x, x) <-- for x in 0..graph.vertices;
        flows(x, z) <-- flows(x, y), step(y, z);
        step(x, y) <-- flows(p, q), call(x, p, i), ret(q, y, i);
    };
    result.flows.len()
}

/// S = c S? ^c | t S? ^t.
fn same_generation(graph: &Graph) -> usize {
    let result = ascent_run! {
        relation c(u32, u32) = graph.plain("subClassOf");
        relation t(u32, u32) = graph.plain("type");
        relation s(u32, u32);
        s(x, y) <-- c(x, p), c(y, p);
        s(x, y) <-- t(x, p), t(y, p);
        s(x, y) <-- s(p, q), c(x, p), c(y, q);
        s(x, y) <-- s(p, q), t(x, p), t(y, q);
    };
    result.s.len()
}

fn main() {
    let args: Vec<_> = std::env::args().collect();
    let text = std::fs::read_to_string(&args[2]).expect("the file can be read");
    let solve = match args[1].as_str() {
        "value-alias" => value_alias,
        "value-flow" => value_flow,
        "same-generation" => same_generation,
        other => panic!("there is no grammar `{other}`"),
    };
    println!("{}", solve(&Graph::new(&text)));
}
