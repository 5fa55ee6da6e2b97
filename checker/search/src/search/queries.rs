//! Hands a thread to a callee: how the caller describes it, and how the callee takes it up.

use everypath_ir::labels::Sort;
use everypath_ir::{Constant, DefaultValue, Type};
use smallvec::SmallVec;

use super::Search;
use super::calls::one_of;
use super::events::{Arg, Event};
use super::state::{State, Thread};
use super::tables::Importer;
use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::domain::{Memory, Overlap};
use crate::machine::lifetime_labels;
use crate::summary::{Passed, Phase, Query, Table};
use everypath_program::link::{Routine, RoutineId};
use everypath_program::sets::{LabelId, LabelSet, NameBits, label};

/// How many loads may lie between an argument and a value that the callee is told of.
const DEEPEST_ROUTE: u8 = 2;
const MOST_ROUTES: usize = 3;

/// A way for the callee to reach a value.
#[derive(Clone, Copy)]
struct Route {
    term: Val,
    /// The caller's cell that it is loaded from last.
    cell: Option<Val>,
}

/// A thread, described for a callee.
pub(super) struct Description {
    pub query: Query,
    /// The caller's cells that the callee knows to hold a value, and answers for.
    pub cells: SmallVec<[Val; 2]>,
}

struct Describer<'d, 'a> {
    search: &'d Search<'a>,
    memory: &'d Memory,
    callee: &'d Routine<'a>,
    params: &'d [Val],
    table: Table,
}

impl Describer<'_, '_> {
    fn add(&mut self, term: Term) -> Val {
        let position = self.table.iter().position(|it| *it == term).unwrap_or_else(|| {
            self.table.push(term);
            self.table.len() - 1
        });
        Val::new(position)
    }

    /// The step from a part's parent to the part, on the callee's term for that parent.
    fn extend(&mut self, part: Val, parent: Val) -> Option<Val> {
        let terms = &self.search.domain.terms;
        let term = match terms.get(part) {
            Term::Field(_, field) => Term::Field(parent, field),
            Term::Member(_, field) => Term::Member(parent, field),
            Term::Index(_, index) if terms.is_literal(index) => {
                Term::Index(parent, self.add(terms.get(index)))
            }
            _ => return None,
        };
        Some(self.add(term))
    }

    /// With `anywhere`, a pointer to any part of the value's object will do.
    fn routes(&mut self, value: Val, anywhere: bool, depth: u8) -> SmallVec<[Route; 2]> {
        let (search, memory) = (self.search, self.memory);
        let terms = &search.domain.terms;
        let is_it = |other: Val| other == value || (anywhere && terms.object(other) == value);
        let mut routes = SmallVec::<[Route; 2]>::new();
        for (index, _) in (0..).zip(self.params).filter(|it| is_it(*it.1)) {
            routes.push(Route { term: self.add(Term::Param(index)), cell: None });
        }
        let term = terms.get(value);
        if let Term::Global(global) = term
            && self
                .callee
                .mentions
                .may_contain(NameBits::of(search.engine.linked.global(global).name.name))
        {
            routes.insert(0, Route { term: self.add(term), cell: None });
        }
        if let Some(parent) = terms.parent(value).filter(|_| routes.is_empty()) {
            for route in self.routes(parent, false, depth) {
                routes
                    .extend(self.extend(value, route.term).map(|term| Route { term, cell: None }));
            }
        }
        if depth > 0 {
            let stored = memory.cells.iter().filter(|cell| is_it(cell.1)).map(|cell| cell.0);
            let implied = terms.source(value).filter(|it| {
                terms.is_input(value)
                    && memory.get(*it).is_none()
                    && !(depth == DEEPEST_ROUTE && search.domain.may_have_changed(memory, *it))
            });
            let is_plain_local = |it: &Val| matches!(terms.get(*it), Term::Local(var) if search.shape.plain.contains(var.index()));
            for address in stored.chain(implied).filter(|it| !is_plain_local(it)) {
                for route in self.routes(address, false, depth - 1) {
                    routes.push(Route {
                        term: self.add(Term::Initial(route.term)),
                        cell: Some(address),
                    });
                }
            }
        }
        routes.truncate(MOST_ROUTES);
        routes
    }

    /// The routes to the outermost thing around `value` that the callee can name, so that its
    /// aliases carry over, and the callee's term for `value`.
    fn find(&mut self, value: Val, sort: Sort) -> Option<(SmallVec<[Route; 2]>, Val)> {
        let chain: SmallVec<[Val; 4]> = self.search.domain.terms.ancestors(value).collect();
        (0..chain.len()).rev().find_map(|outer| {
            let routes = self.routes(chain[outer], sort == Sort::Object, DEEPEST_ROUTE);
            let term = chain[..outer]
                .iter()
                .rev()
                .try_fold(routes.first()?.term, |parent, &part| self.extend(part, parent))?;
            Some((routes, term))
        })
    }
}

impl<'a> Search<'a> {
    /// `None` if nothing in the callee can move the thread.
    pub(super) fn describe(
        &self,
        state: &State,
        id: RoutineId,
        params: &[Val],
    ) -> Option<Description> {
        let callee = self.engine.linked.callee(id);
        let thread = state.threads.first().filter(|it| it.phase != Phase::Dead)?;
        let (machine, terms) = (self.machine(thread), &self.domain.terms);
        let passes_function = params.iter().any(|it| matches!(terms.get(*it), Term::Function(..)));
        // A thread from the entry would walk the whole tree; only wrappers are worth that to it.
        let reached = if thread.is_from_entry() { callee.near_labels[1] } else { callee.labels };
        let may_occur = |label: LabelId| match label {
            _ if lifetime_labels().contains(label) => label == label!("lost"),
            _ => {
                !self.machines.modelled.contains(label)
                    || reached.contains(label)
                    || thread.class.is_some()
                    || passes_function
            }
        };
        let watched = self.machine_state(thread);
        // Another Python module hardly reads this one's variables while they have no value.
        let is_private = self.domain.is_python() && machine.sorts.contains(&Sort::Location);
        (!is_private || callee.unit_index == self.routine.unit_index).then_some(())?;
        // What a destructor does inside is its own affair.
        (!watched.watches(label!("release")) || thread.phase != Phase::Running).then_some(())?;
        let can_move = |hidden: u32| {
            watched.alert == LabelSet::ALL
                || watched.atoms.iter().any(|it| it.1 & hidden == 0 && may_occur(it.0))
        };
        can_move(0).then_some(())?;

        let mut describer =
            Describer { search: self, memory: &state.memory, callee, params, table: Table::new() };
        let (mut bindings, mut equal, mut cells) =
            (SmallVec::new(), SmallVec::new(), SmallVec::new());
        let mut hidden = 0;
        for (var, (value, &sort)) in thread.values.iter().zip(&machine.sorts).enumerate() {
            bindings.push(match *value {
                None => Passed::Unbound,
                Some(value) if terms.is_literal(value) => {
                    Passed::As(describer.add(terms.get(value)), Range::all())
                }
                Some(value) => match describer.find(value, sort) {
                    Some((routes, term)) => {
                        let param = |it: &Route| match describer.table[it.term.index()] {
                            Term::Param(index) => index as usize,
                            _ => usize::MAX,
                        };
                        let is_null = watched.needs_deref >> var & 1 == 1
                            && self.domain.is_null(&state.memory, value);
                        (!is_null || !self.ignores_null(id, routes.iter().map(param)))
                            .then_some(())?;
                        equal.extend(routes.iter().map(|route| (route.term, routes[0].term)));
                        cells.extend(routes.iter().filter_map(|route| route.cell));
                        let is_address = sort == Sort::Location || terms.object(value) != value;
                        Passed::As(
                            term,
                            if is_address {
                                Range::all()
                            } else {
                                self.domain.range(&state.memory, value)
                            },
                        )
                    }
                    None => {
                        hidden |= 1 << var;
                        Passed::Hidden
                    }
                },
            });
        }
        can_move(hidden).then_some(())?;
        for (index, &param) in (0..).zip(params) {
            let constant =
                match (terms.get(param), self.domain.range(&state.memory, param).constant()) {
                    _ if self.is_followed(thread, param) => continue,
                    (function @ Term::Function(..), _) => function,
                    (_, Some(flag)) if [0, 1, self.domain.null()].contains(&flag) => {
                        Term::Int(flag)
                    }
                    _ => continue,
                };
            equal.push((describer.add(Term::Param(index)), describer.add(constant)));
        }
        let Thread { machine, state, phase, is_probe, class, .. } = *thread;
        let query = Query {
            terms: describer.table,
            machine,
            state,
            phase,
            is_probe,
            class,
            bindings,
            equal,
        };
        Some(Description { query, cells })
    }

    /// Where a callee is given just a part of a thread's location, splits that part off.
    pub(super) fn split_passed_parts(&mut self, state: &mut State, params: &[Val]) {
        let Some(thread) = state.threads.first().filter(|it| it.phase == Phase::Running) else {
            return;
        };
        let sorts = &self.machine(thread).sorts;
        let Some((var, whole)) = thread.bound().find(|it| sorts[it.0] == Sort::Location) else {
            return;
        };
        for &param in params {
            let part = match self.domain.overlap(param, whole) {
                Overlap::Inside => self.domain.extent(param),
                Overlap::Unclear => whole,
                Overlap::Apart | Overlap::Covers => continue,
            };
            let rest = &mut state.threads[0];
            let overlaps = |it: &(usize, Val)| {
                it.0 == var && self.domain.overlap(it.1, param) != Overlap::Apart
            };
            let mut fork =
                (part == param && !rest.excluded.iter().any(overlaps)).then(|| rest.clone());
            if let Some(fork) = &mut fork {
                fork.values[var] = Some(part);
                fork.excluded.clear();
            }
            rest.exclude([(var, part)]);
            state.threads.extend(fork);
        }
        if self.is_exhausted(&state.threads[0]) {
            let exhausted = state.threads.remove(0);
            state.threads.extend(self.give_up(&exhausted));
        }
    }

    pub(super) fn entry_states(&mut self) -> Vec<State> {
        let body = self.routine.body();
        let mut state = State::default();
        state.is_idle = self.query.is_none();
        let params: SmallVec<[Val; 6]> =
            (0..body.params.len() as u32).map(|it| self.domain.param(it)).collect();
        let none = Range::point(self.domain.null());
        let is_optional = |param: &everypath_ir::Param| {
            param.default == Some(DefaultValue::Constant(Constant::Null))
        };
        for (param, &value) in body.params.iter().zip(&params) {
            if body.var(param.var).ty != Type::Record {
                state.memory.set(self.addresses[param.var.index()], value);
            }
            if let Some((_, members)) = self.routine.enumerated.iter().find(|it| it.0 == param.var)
            {
                let allowed =
                    if is_optional(param) { one_of(members).union(none) } else { one_of(members) };
                self.domain.assume(&mut state.memory, value, allowed);
            }
        }
        let mut states = Vec::new();
        if let Some(query) = self.query {
            self.take_up(&mut state, query, &params);
            self.settle_at(state, 0, |_, state| states.push(state));
            return states;
        }
        let plain = state.clone();
        self.start_threads(&mut state);
        for (param, &value) in body.params.iter().zip(&params) {
            let arg = Arg {
                content: Some(value),
                ..Arg::new(self.addresses[param.var.index()], self.name(param.var))
            };
            self.span = body.var(param.var).span;
            self.emit_one(&mut state, label!("def"), arg);
            if is_optional(param) {
                let mut defaulted = plain.clone();
                self.domain.assume(&mut defaulted.memory, value, none);
                self.emit_one(&mut defaulted, label!("null"), Arg::new(value, arg.name));
                defaulted.is_idle = false;
                defaulted.threads.iter_mut().for_each(|it| it.is_local = true);
                self.settle_at(defaulted, 0, |_, state| states.push(state));
            }
        }
        self.settle_at(state, 0, |_, state| states.push(state));
        states
    }

    fn start_threads(&mut self, state: &mut State) {
        for (index, machine) in self.machines.all.iter().enumerate() {
            if machine.starts_at_entry
                && machine.may_start_in(self.routine, self.machines.modelled)
                && self.is_sought(index)
            {
                let thread = Thread {
                    is_local: true,
                    ..Thread::new(index, 0, machine.sorts.len(), self.span)
                };
                self.seed(state, thread, &[Event::new(label!("entry"), &[])]);
            }
        }
    }

    fn take_up(&mut self, state: &mut State, query: &Query, params: &[Val]) {
        let mut importer = Importer::verbatim(&query.terms, params);
        let mut thread = Thread::new(query.machine, query.state, query.bindings.len(), self.span);
        (thread.phase, thread.is_probe, thread.class) = (query.phase, query.is_probe, query.class);
        for (var, passed) in query.bindings.iter().enumerate() {
            thread.values[var] = match passed {
                Passed::Unbound => None,
                Passed::Hidden => Some(self.domain.atom(var, Birth::Unknown)),
                Passed::As(term, range) => {
                    let value = importer.value(self, state, *term);
                    self.domain.assume(&mut state.memory, value, *range);
                    Some(value)
                }
            };
        }
        for &(input, value) in &query.equal {
            let (input, value) =
                (importer.value(self, state, input), importer.value(self, state, value));
            match self.domain.terms.get(input) {
                Term::Param(index) => {
                    let var = self.routine.body().params[index as usize].var;
                    if self.routine.body().var(var).ty != Type::Record {
                        state.memory.set(self.addresses[var.index()], value);
                    }
                }
                Term::Initial(address) => state.memory.set(address, value),
                _ => {}
            }
        }
        state.threads.push(thread);
    }
}
