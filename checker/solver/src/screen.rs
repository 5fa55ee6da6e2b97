//! The cheap first question about an automaton: which bindings can reach acceptance at all?

use everypath_ir::graph::Graph;
use everypath_queries::automaton::Automaton;
use everypath_queries::internal::{Direction, Move, Nfa, Place, Step, Test, VarSet};

use crate::Value;
use crate::context::Context;
use crate::domain::{Candidates, Domain, add_step, candidates};
use crate::engine::lanes::{Existential, sweep, with_candidates};
use crate::table::Table;

/// An automaton, prepared once for any number of graphs and threads.
#[derive(Debug)]
pub struct Screen {
    nfa: Nfa,
    params: VarSet,
    groups: Vec<Candidates>,
    domains: Vec<Domain>,
}

impl Screen {
    /// Prepares `automaton`.
    pub fn new(automaton: &Automaton) -> Self {
        let (mut moves, mut params) = (Vec::new(), VarSet::EMPTY);
        let mut domains = vec![Domain { other: true, ..Domain::default() }; VarSet::CAPACITY];
        for (index, state) in automaton.states.iter().enumerate() {
            moves.push((index, Move::Blank(Direction::Forward), index));
            for transition in &state.transitions {
                let step = Step::forward(Test::from(&transition.test));
                params |= step.test.usage().mentions;
                add_step(&mut domains, &step);
                moves.push((index, Move::Step(step), transition.target));
            }
        }
        domains.truncate(params.iter().last().map_or(1, |highest| highest + 1));
        let nfa = Nfa::from_moves(moves, automaton.states.iter().map(|state| state.accepting));
        Self { groups: candidates(&nfa, params), nfa, params, domains }
    }

    /// The bindings with which some path from the graph's start is accepted, in order. Each is
    /// indexed by variable, up to the highest that the automaton has. `None` is a variable that
    /// the automaton lacks, or one for which a value that no label has will do.
    pub fn run(&self, graph: &Graph) -> Vec<Vec<Option<Value>>> {
        let context = Context::new(graph, &self.domains);
        let rows = with_candidates(&Table::unit(context.width()), &self.groups, &context);
        if rows.is_empty() {
            return Vec::new();
        }
        let kernel = &mut Existential::new(&context.space, &self.nfa, Direction::Forward, false);
        let rows = sweep(kernel, &context, &rows, self.params, Some(Place::Start), None);
        let rows = rows.expect("only `every` has a limit");
        let values = |row: &[_]| row.iter().map(|&cell| context.space.value(cell)).collect();
        let mut bindings: Vec<_> = rows.rows().map(values).collect();
        bindings.sort_unstable();
        bindings
    }
}
