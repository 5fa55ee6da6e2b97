//! Hands a partial match to a callee: how the caller describes it, and how the callee takes it up.

use everypath_ir::labels::Sort;
use everypath_program::link::Routine;
use everypath_program::sets::{LabelId, LabelSet, NameBits, label};
use smallvec::SmallVec;

use crate::call_site::CallSite;
use crate::domain::range::Range;
use crate::domain::terms::{Term, Val};
use crate::domain::{Memory, Overlap};
use crate::execute::Executor;
use crate::frame::Frame;
use crate::machine::lifetime_labels;
use crate::state::{PartialMatch, State};
use crate::summary::{Passed, Phase, Request, Table};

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

/// A partial match, described for a callee.
pub(crate) struct Description {
    pub request: Request,
    /// The caller's cells that the callee knows to hold a value, and answers for.
    pub cells: SmallVec<[Val; 2]>,
}

struct Describer<'d, 'a> {
    frame: &'d Frame<'a>,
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
        let terms = &self.frame.domain.terms;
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
        let (frame, memory) = (self.frame, self.memory);
        let terms = &frame.domain.terms;
        let is_it = |other: Val| other == value || (anywhere && terms.object(other) == value);
        let mut routes = SmallVec::<[Route; 2]>::new();
        for (index, _) in (0..).zip(self.params).filter(|it| is_it(*it.1)) {
            routes.push(Route { term: self.add(Term::Param(index)), cell: None });
        }
        let term = terms.get(value);
        // The callee would take two routes to one cell for two cells.
        if let Term::Global(global) = term
            && (depth == DEEPEST_ROUTE || routes.is_empty())
            && self
                .callee
                .mentions
                .may_contain(NameBits::of(frame.engine.linked.global(global).name.name))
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
                    && !(depth == DEEPEST_ROUTE && frame.domain.may_have_changed(memory, *it))
            });
            let is_plain_local = |it: &Val| matches!(terms.get(*it), Term::Local(var) if frame.shape.plain.contains(var.index()));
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
        let chain: SmallVec<[Val; 4]> = self.frame.domain.terms.ancestors(value).collect();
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

impl<'a> CallSite<'_, 'a> {
    /// `None` if nothing in the callee can move the partial match.
    pub fn describe(&self, executor: &Executor<'a>, state: &State) -> Option<Description> {
        let callee = executor.frame.engine.linked.callee(self.callee);
        let partial = state.partials.first().filter(|it| it.phase != Phase::Dead)?;
        let (machine, terms) = (executor.frame.machine(partial), &executor.frame.domain.terms);
        let passes_function =
            self.params.iter().any(|it| matches!(terms.get(*it), Term::Function(..)));
        // A partial match from the entry would walk the whole tree; only wrappers are worth that to it.
        let reached = if partial.is_from_entry() { callee.near_labels[1] } else { callee.labels };
        let may_occur = |label: LabelId| match label {
            _ if lifetime_labels().contains(label) => label == label!("lost"),
            _ => {
                !executor.frame.machines.modelled.contains(label)
                    || reached.contains(label)
                    || partial.class.is_some()
                    || passes_function
            }
        };
        let watched = executor.frame.machine_state(partial);
        // Another Python module hardly reads this one's variables while they have no value.
        let is_private =
            executor.frame.dialect.has_modules && machine.sorts.contains(&Sort::Location);
        (!is_private || callee.unit_index == executor.frame.routine.unit_index).then_some(())?;
        // What a destructor does inside is its own affair.
        (!watched.watches(label!("release")) || partial.phase != Phase::Running).then_some(())?;
        let can_move = |hidden: u32| {
            watched.alert == LabelSet::ALL
                || watched.atoms.iter().any(|it| it.1 & hidden == 0 && may_occur(it.0))
        };
        can_move(0).then_some(())?;

        let mut describer = Describer {
            frame: &executor.frame,
            memory: &state.memory,
            callee,
            params: self.params,
            table: Table::new(),
        };
        let (mut bindings, mut equal, mut cells) =
            (SmallVec::new(), SmallVec::new(), SmallVec::new());
        let mut hidden = 0;
        for (var, (value, &sort)) in partial.values.iter().zip(&machine.sorts).enumerate() {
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
                            && executor.frame.domain.is_null(&state.memory, value);
                        (!is_null
                            || !executor.frame.ignores_null(self.callee, routes.iter().map(param)))
                        .then_some(())?;
                        equal.extend(routes.iter().map(|route| (route.term, routes[0].term)));
                        cells.extend(routes.iter().filter_map(|route| route.cell));
                        let is_address = sort == Sort::Location || terms.object(value) != value;
                        Passed::As(
                            term,
                            if is_address {
                                Range::all()
                            } else {
                                executor.frame.domain.range(&state.memory, value)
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
        for (index, &param) in (0..).zip(self.params) {
            let constant = match (
                terms.get(param),
                executor.frame.domain.range(&state.memory, param).constant(),
            ) {
                _ if executor.frame.is_followed(partial, param) => continue,
                (function @ Term::Function(..), _) => function,
                (_, Some(flag)) if [0, 1, executor.frame.domain.null()].contains(&flag) => {
                    Term::Int(flag)
                }
                _ => continue,
            };
            equal.push((describer.add(Term::Param(index)), describer.add(constant)));
        }
        let PartialMatch { machine, state, phase, is_probe, class, .. } = *partial;
        let request = Request {
            terms: describer.table,
            machine,
            state,
            phase,
            is_probe,
            class,
            bindings,
            equal,
        };
        Some(Description { request, cells })
    }

    /// Where a callee is given just a part of a partial match's location, splits that part off.
    pub fn split_passed_parts(&self, executor: &mut Executor<'a>, state: &mut State) {
        let Some(partial) = state.partials.first().filter(|it| it.phase == Phase::Running) else {
            return;
        };
        let sorts = &executor.frame.machine(partial).sorts;
        let Some((var, whole)) = partial.bound().find(|it| sorts[it.0] == Sort::Location) else {
            return;
        };
        for &param in self.params {
            let part = match executor.frame.domain.overlap(param, whole) {
                Overlap::Inside => executor.frame.domain.extent(param),
                Overlap::Unclear => whole,
                Overlap::Apart | Overlap::Covers => continue,
            };
            let rest = &mut state.partials[0];
            let overlaps = |it: &(usize, Val)| {
                it.0 == var && executor.frame.domain.overlap(it.1, param) != Overlap::Apart
            };
            let mut fork =
                (part == param && !rest.excluded.iter().any(overlaps)).then(|| rest.clone());
            if let Some(fork) = &mut fork {
                fork.values[var] = Some(part);
                fork.excluded.clear();
            }
            rest.exclude([(var, part)]);
            state.partials.extend(fork);
        }
        if executor.frame.is_exhausted(&state.partials[0]) {
            let exhausted = state.partials.remove(0);
            state.partials.extend(executor.frame.give_up(&exhausted));
        }
    }
}
