//! Searches as rules: a predicate for each automaton state and set of variables bound there.

use everypath_queries::internal::{Arg, Call, Direction, Move, Nfa, Place, Step, VarSet};
use indexmap::IndexSet;

use super::{Body, Emitter, Subject};
use crate::plan::{Engine, Search};

/// A definition and the way it is walked; `None` is the search's own path.
type Machine = Option<(usize, Direction)>;

/// The predicates of one search. Each search has its own, which keeps negation stratified.
struct States {
    stem: String,
    known: IndexSet<(Machine, usize, VarSet)>,
}

/// Inside a definition, the vertex at which it was entered comes before the current one.
fn leading<'a>(machine: Machine, origin: &'a str, vertex: &'a str) -> Vec<&'a str> {
    machine.map(|_| origin).into_iter().chain([vertex]).collect()
}

impl Emitter<'_> {
    /// `rows`, extended by the values of `results` in the matches of some path.
    pub(super) fn search(&mut self, search: &Search, results: VarSet, rows: Body) -> Body {
        let segment = &search.segment;
        let source: VarSet = segment.from.and_then(Place::variable).into_iter().collect();
        let (demand, found) = (self.fresh("demand"), self.fresh("found"));
        // A bound target is joined afterwards: carrying it would search once for each target.
        let given = search.given & (search.params | source);
        self.rule(&demand, &[], given, rows.clone());
        let mut seed = self.given(&demand, &[], given);
        if let Engine::Lanes(groups) = &search.engine {
            for labels in groups.iter().filter_map(|group| group.required.first()) {
                let (name, vars) = (self.fresh("candidate"), labels[0].usage().binds);
                for subject in [Subject::Edge("_"), Subject::Vertex("_")] {
                    for label in labels {
                        for body in self.label(label, subject, Body::default()) {
                            self.rule(&name, &[], vars, body);
                        }
                    }
                }
                seed = Body { bound: seed.bound | vars, ..seed }.and(self.atom(&name, &[], vars));
            }
        }
        let stem = self.fresh("search");
        let mut states = States { stem, known: IndexSet::new() };
        let seed = self.at(segment.from, "V", seed);
        self.enter(&mut states, None, 0, "V", seed);
        self.declare(&found, 0, results);
        let mut next = 0;
        while let Some(&(machine, state, bound)) = states.known.get_index(next) {
            let name = format!("{}_{next}", states.stem);
            let here = self.given(&name, &leading(machine, "O", "U"), bound);
            let nfa = self.automaton(search, machine);
            for &(on, target) in &nfa.states[state].transitions {
                for (vertex, body) in self.take(&mut states, &nfa.moves[on], here.clone()) {
                    self.enter(&mut states, machine, target, vertex, body);
                }
            }
            match machine {
                _ if !nfa.states[state].accepting => {}
                Some(entered) => {
                    let (name, interface) = (states.exit(entered), self.interface(entered.0));
                    self.rule(&name, &["O", "U"], interface, here);
                }
                None => {
                    let body =
                        if segment.to.is_some() { self.at(segment.to, "U", here) } else { here };
                    self.rule(&found, &[], results, body);
                }
            }
            next += 1;
        }
        let joined = Body { bound: rows.bound | results, ..rows };
        joined.and(self.atom(&found, &[], results))
    }

    fn automaton<'s>(&self, search: &'s Search, machine: Machine) -> &'s Nfa
    where
        Self: 's,
    {
        match machine {
            None => search.automata.get(self.has_blanks),
            Some((definition, way)) => {
                self.compiled.grammar.automaton(definition, way, self.has_blanks)
            }
        }
    }

    fn interface(&self, definition: usize) -> VarSet {
        let definition = &self.compiled.form.definitions[definition];
        definition.free | definition.params.iter().copied().collect()
    }

    fn enter(
        &mut self,
        states: &mut States,
        machine: Machine,
        state: usize,
        vertex: &str,
        body: Body,
    ) {
        let bound = body.bound | body.tested;
        let (number, _) = states.known.insert_full((machine, state, bound));
        self.rule(
            &format!("{}_{number}", states.stem),
            &leading(machine, "O", vertex),
            bound,
            body,
        );
    }

    /// Asks that `vertex`, a Datalog variable, be at `place`.
    pub(super) fn at(&mut self, place: Option<Place>, vertex: &str, mut body: Body) -> Body {
        let predicate = match place {
            Some(Place::Start) => "start",
            Some(Place::End) => "end",
            Some(Place::Variable(var)) => {
                body.atoms.push(format!("{} = {vertex}", self.variable(var)));
                body.bound |= VarSet::of(var);
                "vertex"
            }
            None => "vertex",
        };
        body.and(self.fact(predicate, [vertex]))
    }

    /// Asks for an edge from `U` to `V`, which is `E` unless it has no label.
    pub(super) fn edge(&mut self, direction: Direction, is_blank: bool, body: Body) -> Body {
        let (from, to) = if direction == Direction::Forward { ("U", "V") } else { ("V", "U") };
        body.and(if is_blank {
            self.fact("blank", [from, to])
        } else {
            self.fact("edge", ["E", from, to])
        })
    }

    /// The ways to make a move from `U`, each with the vertex at which it ends.
    fn take(&mut self, states: &mut States, on: &Move, body: Body) -> Vec<(&'static str, Body)> {
        let (vertex, bodies) = match on {
            Move::Step(Step { test, direction, reported, .. }) => {
                let mut body = self.edge(*direction, false, body);
                if let Some(var) = reported {
                    body.atoms.push(format!("{} = E", self.variable(*var)));
                    body.bound |= VarSet::of(*var);
                }
                ("V", self.test(test, Subject::Edge("E"), body))
            }
            Move::Blank(direction) => ("V", vec![self.edge(*direction, true, body)]),
            Move::At(place) => ("U", vec![self.at(Some(*place), "U", body)]),
            Move::Check(test) => ("U", self.test(test, Subject::Vertex("U"), body)),
            Move::Forget(locals) => ("U", vec![Body { bound: body.bound - *locals, ..body }]),
            Move::Call(call) => ("V", vec![self.call(states, call, body)]),
        };
        bodies.into_iter().map(|body| (vertex, body)).collect()
    }

    fn call(&mut self, states: &mut States, call: &Call, body: Body) -> Body {
        let (entered, definition) =
            ((call.definition, call.direction), &self.compiled.form.definitions[call.definition]);
        let actual = |var| match definition.params.iter().position(|&param| param == var) {
            Some(position) => call.args[position].clone(),
            None => Arg::Variable(var),
        };
        let interface = self.interface(call.definition);
        let known: VarSet = interface
            .iter()
            .filter(|&var| (actual(var).usage().mentions - body.bound).is_empty())
            .collect();
        let mut terms = |vars: VarSet, first: [&str; 2]| -> Vec<String> {
            first
                .map(String::from)
                .into_iter()
                .chain(vars.iter().map(|var| self.plain(&actual(var))))
                .collect()
        };
        let (asked, answered) = (terms(known, ["U", "U"]), terms(interface, ["U", "V"]));
        let [asked, answered] =
            [&asked, &answered].map(|it| it.iter().map(String::as_str).collect::<Vec<_>>());
        let (number, _) = states.known.insert_full((Some(entered), 0, known));
        self.rule(&format!("{}_{number}", states.stem), &asked, VarSet::EMPTY, body.clone());
        self.declare(&states.exit(entered), 2, interface);
        let bound = body.bound | interface.iter().map(|var| actual(var).usage().mentions).collect();
        Body { bound, ..body }.and(self.atom(&states.exit(entered), &answered, VarSet::EMPTY))
    }
}

impl States {
    fn exit(&self, (definition, direction): (usize, Direction)) -> String {
        format!(
            "{}_exit{definition}{}",
            self.stem,
            if direction == Direction::Forward { "" } else { "_back" }
        )
    }
}
