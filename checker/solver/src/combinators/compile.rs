//! A pattern as a form, and an input as a graph whose labels are the predicates that hold.
//!
//! When values are wanted, each choice and repetition becomes a definition. A derivation then says
//! what was chosen, and the actions can be replayed along it.

use std::rc::Rc;

use everypath_ir::Symbol;
use everypath_ir::graph::{Graph, TermId, VertexId};
use everypath_queries::internal::{
    Arg, Call, Definition, Direction, Form, Formula, Label, Path, Place, Step, Test, VarSet,
};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{Input, Shape};
use crate::compiled::Compiled;
use crate::table::Table;
use crate::{Algorithm, Forest, Tree};

pub struct Program<V, E> {
    compiled: Compiled,
    graph: Graph,
    vertices: Vec<V>,
    edges: Vec<E>,
}

impl<V, E> Program<V, E> {
    pub fn new(
        shape: &Rc<Shape<'_, V, E>>,
        input: impl Input<Vertex = V, Edge = E>,
        for_values: bool,
    ) -> Self {
        let mut compiler = Compiler {
            for_values,
            predicates: IndexMap::new(),
            definitions: Vec::new(),
            called: FxHashMap::default(),
        };
        let path = compiler.path(shape);
        let (path, outputs) = if for_values {
            (compiler.mark(0, path), Vec::new())
        } else {
            let end = |var| Path::At(Place::Variable(var));
            (Path::sequence([end(0), path, end(1)]), vec![0, 1])
        };
        let form = Form {
            formula: Formula::Path(path),
            definitions: compiler.definitions,
            variables: vec!["from".into(), "to".into()],
            certain: outputs.iter().copied().collect(),
            outputs,
        };

        let mut graph = Graph::default();
        let predicates = compiler.predicates.values().enumerate();
        let predicates: Vec<_> =
            predicates.map(|(index, it)| (graph.label(number(index), &[]), it)).collect();
        let labels = |holds: &dyn Fn(&Shape<'_, V, E>) -> bool| -> Vec<TermId> {
            predicates.iter().filter(|(_, shape)| holds(shape)).map(|&(label, _)| label).collect()
        };
        let vertices: Vec<V> = input.vertices().collect();
        for vertex in &vertices {
            let id = graph.add_vertex();
            for label in labels(&|shape| matches!(shape, Shape::Vertex(test) if test(vertex))) {
                graph.label_vertex(id, label);
            }
        }
        let mut edges = Vec::new();
        for (from, to, edge) in input.edges() {
            assert!(from.max(to) < vertices.len(), "the input has an edge but not its vertices");
            let labels = labels(&|shape| matches!(shape, Shape::Edge(test, _) if test(&edge)));
            if !labels.is_empty() {
                graph.add_edge(VertexId::new(from), VertexId::new(to), &labels);
                edges.push(edge);
            }
        }
        Self {
            compiled: Compiled::new(&form, Algorithm::Auto, form.certain),
            graph,
            vertices,
            edges,
        }
    }

    pub fn pairs(&self) -> Vec<(usize, usize)> {
        let context = self.compiled.context(&self.graph);
        let rows = self.compiled.run(&context).expect("only `every` has a limit");
        let end = |cell| context.space.as_vertex(cell).expect("both ends are bound").index();
        let mut pairs: Vec<_> = rows.rows().map(|row| (end(row[0]), end(row[1]))).collect();
        pairs.sort_unstable();
        pairs
    }

    pub fn forest(&self) -> Forest {
        let context = self.compiled.context(&self.graph);
        Forest::new(&self.compiled, &context, &Table::unit(context.width())).expect("one path")
    }

    pub fn replay<'r>(&'r self, trees: &'r [Tree], at: VertexId) -> Replay<'r, V, E> {
        Replay { program: self, trees, at }
    }
}

/// A place in a derivation.
pub struct Replay<'r, V, E> {
    program: &'r Program<V, E>,
    trees: &'r [Tree],
    at: VertexId,
}

impl<V, E> Replay<'_, V, E> {
    pub fn vertex(&self) -> &V {
        &self.program.vertices[self.at.index()]
    }

    pub fn edge(&mut self) -> &E {
        let Some(Tree::Edge(step)) = self.trees.split_off_first() else {
            unreachable!("an edge is next")
        };
        let (source, target) = self.program.graph.ends(step.edge);
        self.at = if step.backward { source } else { target };
        &self.program.edges[step.edge.index()]
    }

    /// Enters the next definition, and tells `work` which option of a choice it is.
    pub fn inside<T>(&mut self, work: impl FnOnce(usize, &mut Self) -> T) -> T {
        let Some(Tree::Call { name, from, to, children }) = self.trees.split_off_first() else {
            unreachable!("a definition is next")
        };
        self.at = *to;
        let option = name.as_str().parse().expect("definitions are named by numbers");
        work(option, &mut self.program.replay(children, *from))
    }

    pub fn remaining(&self) -> usize {
        self.trees.len()
    }
}

fn number(index: usize) -> Symbol {
    Symbol::new(&index.to_string())
}

struct Compiler<'a, V, E> {
    for_values: bool,
    predicates: IndexMap<*const Shape<'a, V, E>, Rc<Shape<'a, V, E>>>,
    definitions: Vec<Definition>,
    /// The recursive patterns that have a definition.
    called: FxHashMap<*const Shape<'a, V, E>, usize>,
}

impl<'a, V, E> Compiler<'a, V, E> {
    fn path(&mut self, shape: &Rc<Shape<'a, V, E>>) -> Path {
        match &**shape {
            Shape::Vertex(_) => Path::Check(self.test(shape)),
            Shape::Edge(_, direction) => {
                Path::Step(Step { direction: *direction, ..Step::forward(self.test(shape)) })
            }
            Shape::Sequence(parts) => Path::sequence(parts.iter().map(|part| self.path(part))),
            Shape::Choice(options) => {
                Path::choice(options.iter().enumerate().map(|(index, option)| {
                    let path = self.path(option);
                    self.mark(index, path)
                }))
            }
            Shape::Many(inner) => {
                let once = self.path(inner);
                let all = self.mark(0, once).star();
                self.mark(0, all)
            }
            Shape::Itself(outer) => {
                self.path(&outer.upgrade().expect("the recursive pattern is alive"))
            }
            Shape::Recursive(body) => {
                if !self.called.contains_key(&Rc::as_ptr(shape)) {
                    let definition = self.define(0, Path::NEVER);
                    self.called.insert(Rc::as_ptr(shape), definition);
                    let body = self.path(body.get().expect("the recursive pattern is defined"));
                    self.definitions[definition].body = body;
                }
                call(self.called[&Rc::as_ptr(shape)])
            }
        }
    }

    fn test(&mut self, shape: &Rc<Shape<'a, V, E>>) -> Test {
        let (index, _) = self.predicates.insert_full(Rc::as_ptr(shape), Rc::clone(shape));
        Test::Label(Label { name: Box::new(Arg::Text(number(index))), args: Vec::new() })
    }

    /// Makes `path` show in derivations.
    fn mark(&mut self, option: usize, path: Path) -> Path {
        if self.for_values { call(self.define(option, path)) } else { path }
    }

    fn define(&mut self, option: usize, body: Path) -> usize {
        let (name, none) = (number(option), VarSet::EMPTY);
        self.definitions.push(Definition {
            name,
            params: Vec::new(),
            body,
            free: none,
            binds: none,
            needs: none,
        });
        self.definitions.len() - 1
    }
}

fn call(definition: usize) -> Path {
    Path::Call(Call { definition, args: Vec::new(), direction: Direction::Forward })
}
