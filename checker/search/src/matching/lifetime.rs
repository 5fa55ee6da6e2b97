//! The labels `lost` and `escape`, which a match hears about its own values.

use everypath_ir::labels::Sort;
use everypath_program::sets::{LabelId, label};
use smallvec::SmallVec;

use crate::domain::Overlap;
use crate::domain::terms::{Term, Val};
use crate::frame::Frame;
use crate::frame::holders::Held;
use crate::matching::{Arg, Event, Matcher};
use crate::state::{PartialMatch, State};
use crate::summary::Phase;
use crate::why::Happening;

impl Matcher {
    /// The values, of the sorts picked by `which`, that can be reached from `pointers` escape.
    pub fn escape(
        &mut self,
        frame: &Frame<'_>,
        state: &mut State,
        pointers: &[Val],
        which: fn(Sort) -> bool,
    ) {
        if self.can_escape(frame, state) && !pointers.is_empty() {
            let reach = frame.domain.reachable(&state.memory, pointers);
            self.escape_roots(frame, state, &reach.roots, which);
        }
    }

    pub fn can_escape(&self, frame: &Frame<'_>, state: &State) -> bool {
        state.partials.iter().any(|partial| frame.listens(partial, label!("escape")))
    }

    pub fn escape_roots(
        &mut self,
        frame: &Frame<'_>,
        state: &mut State,
        roots: &[Val],
        which: fn(Sort) -> bool,
    ) {
        for &root in roots {
            self.tell(frame, state, label!("escape"), |frame, sort, value| {
                let terms = &frame.domain.terms;
                match sort {
                    _ if !which(sort) || sort == Sort::Literal => None,
                    _ if terms.comes_from(value, root) => Some(value),
                    Sort::Location => {
                        (frame.domain.overlap(root, value) != Overlap::Apart).then_some(root)
                    }
                    Sort::Object => (terms.object(root) == value).then_some(value),
                    _ => None,
                }
            });
        }
    }

    /// What `pointer` points to is copied to somewhere that we do not follow.
    pub fn escape_contents(&mut self, frame: &Frame<'_>, state: &mut State, pointer: Val) {
        if self.can_escape(frame, state) {
            let outer = frame.domain.extent(pointer);
            let inside =
                state.memory.cells.iter().filter(|cell| frame.domain.terms.is_under(cell.0, outer));
            let inside: SmallVec<[_; 8]> = inside.map(|cell| cell.1).collect();
            self.escape(frame, state, &inside, |_| true);
        }
    }

    pub fn escape_if_dropped(
        &mut self,
        frame: &Frame<'_>,
        state: &mut State,
        before: &[(Val, Val)],
    ) {
        for &(address, held) in before {
            if state.memory.get(address) != Some(held) {
                let object = frame.domain.terms.object(held);
                self.tell(frame, state, label!("escape"), |frame, _, value| {
                    (frame.domain.terms.object(value) == object).then_some(value)
                });
            }
        }
    }

    /// Tells the state's one partial match of a value that nothing holds any more, and ends the partial match
    /// if it cannot do without it.
    pub fn check_held(&mut self, frame: &Frame<'_>, state: &mut State) {
        let Some(partial) = state.partials.first().filter(|it| it.phase == Phase::Running) else {
            return;
        };
        let terms = &frame.domain.terms;
        let gone = partial.bound().find_map(|(var, value)| {
            let object = terms.object(value);
            let is_callers =
                frame.request.is_some() || (frame.routine.has_callers && !partial.is_local);
            let is_static = matches!(terms.get(object), Term::Local(_) | Term::Global(_))
                || terms.is_literal(object);
            let is_hidden = frame.request.is_some() && terms.born(object) == 0;
            if is_static || is_hidden || (terms.is_input(object) && is_callers) {
                return None;
            }
            Some((var, value, frame.held(&state.memory, object, 3))).filter(|it| it.2 != Held::Yes)
        });
        let Some((var, value, held)) = gone else { return };
        // In C the object around it is a leak of its own, and one bug is one finding.
        let is_lost =
            held == Held::Nowhere || (held == Held::InLostObject && frame.dialect.collects_garbage);
        if !terms.is_input(terms.object(value)) && frame.is_owner(partial) {
            let label = if is_lost { label!("lost") } else { label!("escape") };
            self.tell(frame, state, label, |_, _, bound| (bound == value).then_some(bound));
        }
        let is_stuck = |it: &PartialMatch| {
            frame.machine_state(it).needs >> var & 1 == 1 && it.values[var] == Some(value)
        };
        if state.partials.iter().all(is_stuck) {
            state.partials.iter().for_each(|it| frame.explain(it, Happening::LosesValue));
            frame.give_up_all(state);
        }
    }

    /// Gives each partial match an edge with `label` on what `about(sort, value)` picks for its values.
    pub fn tell(
        &mut self,
        frame: &Frame<'_>,
        state: &mut State,
        label: LabelId,
        about: impl Fn(&Frame<'_>, Sort, Val) -> Option<Val>,
    ) {
        let is_told = |partial: &PartialMatch| {
            let sorts = &frame.machine(partial).sorts;
            frame.listens(partial, label)
                && partial.bound().any(|(var, value)| about(frame, sorts[var], value).is_some())
        };
        if !state.partials.iter().any(is_told) {
            return;
        }
        for partial in std::mem::take(&mut state.partials) {
            let (sorts, listens) = (&frame.machine(&partial).sorts, frame.listens(&partial, label));
            let picked = partial
                .bound()
                .filter(|_| listens)
                .filter_map(|(var, value)| about(frame, sorts[var], value));
            let edge: SmallVec<[Event; 1]> =
                picked.map(|value| Event::new(label, &[Arg::new(value, None)])).collect();
            if edge.is_empty() {
                state.partials.push(partial)
            } else {
                self.step(frame, state, partial, &edge)
            }
        }
    }
}
