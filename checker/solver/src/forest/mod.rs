//! A binarised shared packed parse forest: all derivations of all paths, in finite space.

mod dot;
mod draw;

use std::sync::Arc;

use everypath_ir::Symbol;
use everypath_ir::graph::VertexId;
use everypath_queries::internal::{Formula, Path};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::PathStep;
use crate::compiled::Compiled;
use crate::context::Context;
use crate::engine::walk::Walk;
use crate::plan::Automata;
use crate::table::{Groups, Table};
use crate::trace::{Cause, Trace};
pub(crate) use draw::with_stack;
use draw::{Drawing, Shape};

/// The paths of some answers and their derivations, of which there may be infinitely many.
#[derive(Clone, Debug)]
pub struct Forest {
    /// The first is the root, and every one is part of some derivation.
    nodes: Arc<[Node]>,
}

/// A part of a derivation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tree {
    Edge(PathStep),
    /// A use of a recursive definition, between two vertices.
    Call {
        name: Symbol,
        from: VertexId,
        to: VertexId,
        children: Vec<Tree>,
    },
}

/// A long path can be a tree too deep to drop by recursion.
impl Drop for Tree {
    fn drop(&mut self) {
        let Self::Call { children: pending, .. } = self else { return };
        while let Some(mut child) = pending.pop() {
            if let Self::Call { children, .. } = &mut child {
                pending.append(children);
            }
        }
    }
}

#[derive(Debug)]
struct Node {
    kind: Kind,
    options: Vec<Packed>,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Root,
    /// A whole definition.
    Symbol(Extent),
    /// The part of a definition, or of the query's own path, that leads to an automaton state.
    Slot {
        of: Option<Extent>,
        state: u32,
        to: VertexId,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Extent {
    name: Symbol,
    from: VertexId,
    to: VertexId,
}

/// One way to derive a node: a shorter node, and then the last thing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Packed {
    Empty,
    Same(usize),
    Edge(usize, PathStep),
    Call(usize, usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Root,
    Item(u32),
    /// A frame, and the vertex and values with which it ends.
    Symbol(u32, VertexId, u32),
}

impl Forest {
    /// The distinct paths, shortest first. They are found as they are asked for.
    pub fn paths(&self) -> impl Iterator<Item = Vec<PathStep>> + use<> {
        let step = |tree| match tree {
            Tree::Edge(step) => step,
            Tree::Call { .. } => unreachable!("paths are flat"),
        };
        let paths = Drawing::new(self.clone(), Shape::Flat);
        paths.map(move |path| path.into_iter().map(step).collect())
    }

    /// The distinct derivations, each a sequence of trees, those of the shortest paths first.
    /// Derivations that go round in a circle without taking an edge are left out.
    pub fn derivations(&self) -> impl Iterator<Item = Vec<Tree>> + use<> {
        Drawing::new(self.clone(), Shape::Nested)
    }

    /// For the matches of a single path that agree with one of `rows`.
    pub(crate) fn new(compiled: &Compiled, context: &Context, rows: &Table) -> Option<Self> {
        let Formula::Path(path) = &compiled.form.formula else { return None };
        let mut parts = path.clone().into_items();
        let from = match parts.first() {
            Some(&Path::At(place)) => Some(place),
            _ => None,
        };
        let automata = Automata::new(&Path::sequence(parts.drain(usize::from(from.is_some())..)));
        let nfa = automata.get(context.space.has_blanks);
        let mut walk = Walk::new(context, &compiled.grammar, nfa, Some(Trace::of_everything()));
        rows.rows().for_each(|row| walk.seed(from, row));
        let matches: Vec<_> = std::iter::from_fn(|| walk.next_match()).collect();
        let causes = walk.trace.take()?.all?;
        let causes = Groups::new(walk.items.len(), causes.iter().copied());

        let mut keys = IndexSet::<_, FxBuildHasher>::from_iter([Key::Root]);
        let mut options = vec![IndexSet::<_, FxBuildHasher>::default()];
        let mut kinds = vec![Kind::Root];
        let extent = |item| {
            let entry = walk.entry(item)?;
            let name = compiled.grammar.definitions[entry.definition].name;
            Some(Extent { name, from: entry.vertex, to: item.vertex })
        };
        let mut node = |key, index: u32, options: &mut Vec<_>, pending: &mut Vec<(usize, u32)>| {
            let ((number, is_new), item) = (keys.insert_full(key), walk.items[index as usize]);
            if is_new {
                options.push(IndexSet::default());
                kinds.push(match (key, extent(item)) {
                    (Key::Symbol(..), Some(extent)) => Kind::Symbol(extent),
                    (_, of) => Kind::Slot { of, state: item.state, to: item.vertex },
                });
                pending.extend(matches!(key, Key::Item(_)).then_some((number, index)));
            }
            number
        };
        let mut pending = Vec::new();
        for index in matches.into_iter().map(|index| index as u32) {
            let whole = node(Key::Item(index), index, &mut options, &mut pending);
            options[0].insert(Packed::Same(whole));
        }
        while let Some((number, index)) = pending.pop() {
            for cause in causes.get(index as usize) {
                let mut slot = |index| node(Key::Item(index), index, &mut options, &mut pending);
                let packed = match *cause {
                    Cause::Start => Packed::Empty,
                    Cause::After(before) => Packed::Same(slot(before)),
                    Cause::Step(before, edge, step) => {
                        Packed::Edge(slot(before), PathStep::new(edge, step))
                    }
                    Cause::Return(caller, callee) => {
                        let (before, body, end) =
                            (slot(caller), slot(callee), walk.items[callee as usize]);
                        let key = Key::Symbol(end.frame, end.vertex, end.row);
                        let symbol = node(key, callee, &mut options, &mut pending);
                        options[symbol].insert(Packed::Same(body));
                        Packed::Call(before, symbol)
                    }
                };
                options[number].insert(packed);
            }
        }
        let nodes = kinds.into_iter().zip(options);
        Some(Self {
            nodes: nodes
                .map(|(kind, it)| Node { kind, options: it.into_iter().collect() })
                .collect(),
        })
    }
}
