//! The labels about where a pointer leads: to the stack, or to no block that can be freed.

use everypath_ir::{Field, Storage, Type, VarId, sym};
use everypath_program::link::Target;
use everypath_program::sets::{LabelId, LabelSet, label};
use smallvec::SmallVec;

use crate::domain::terms::{Birth, Term, Val};
use crate::execute::Executor;
use crate::execute::calls::{Invocation, Returns};
use crate::execute::ops::OPERAND_TAGS;
use crate::frame::holders::Held;
use crate::matching::{Arg, Event};
use crate::state::State;

/// The tag of the value that stands in for a pointer while a call is tried with it.
const STAND_IN: usize = OPERAND_TAGS - 3;

impl<'a> Executor<'a> {
    /// The variable of this function that `pointer` points into.
    #[inline]
    fn local_behind(&self, pointer: Val) -> Option<VarId> {
        let object = self.frame.domain.terms.object(pointer);
        let var = (object < self.frame.result && self.frame.dialect.has_types)
            .then(|| VarId::new(object.index()))?;
        // The front end takes the address of what it cannot tell from an array.
        let field = self.frame.domain.terms.last_field(pointer);
        let is_seen = field.is_none_or(|field| {
            let layout = self.frame.engine.linked.field_layout(field);
            self.frame.provenance.fields().iter().any(|it| it.0 == field && it.1.is_some())
                || layout.is_some_and(|it| it.element_size.is_some())
        });
        // `&p->MACRO(name)` is read as the address of a call's result if the macro is missing.
        let declared = self.frame.routine.body().var(var);
        let is_object = declared.storage != Storage::Temporary
            || matches!(declared.ty, Type::Record | Type::Array);
        (declared.ty != Type::Unknown && is_seen && is_object).then_some(var)
    }

    fn is_on_stack(&self, state: &State, pointer: Val) -> bool {
        self.local_behind(pointer).is_some()
            || (self.frame.domain.terms.is_in_own(pointer)
                && self.frame.is_marked_as_stack(state, pointer))
    }

    fn name_of_target(&self, state: &State, pointer: Val) -> Arg {
        let own = self.local_behind(pointer).and_then(|var| self.frame.name(var));
        Arg::new(pointer, own.or_else(|| self.frame.name_of(&state.memory, pointer)))
    }

    /// `value` is put at `address`.
    #[inline]
    pub(super) fn announce_store(&mut self, state: &mut State, address: Val, value: Val) {
        let terms = &self.frame.domain.terms;
        let is_copy = matches!(terms.get(terms.object(address)), Term::Param(index)
            if self.frame.routine.body().var(self.frame.routine.body().params[index as usize].var).ty == Type::Record);
        if terms.object(address) >= self.frame.result && !is_copy && !terms.is_hidden(address) {
            self.announce_stored(state, value, true);
        }
    }

    /// A struct is put at `address`.
    pub(super) fn announce_record(&mut self, state: &mut State, address: Val) {
        let terms = &self.frame.domain.terms;
        let parts = state.memory.cells.iter().filter(|cell| terms.is_under(cell.0, address));
        for (address, value) in parts.copied().collect::<SmallVec<[_; 8]>>() {
            self.announce_store(state, address, value);
        }
    }

    /// Unless `is_pointer`, an address is only a number.
    pub(super) fn announce_stored(&mut self, state: &mut State, value: Val, is_pointer: bool) {
        let is_automatic = is_pointer && self.is_on_stack(state, value);
        let labels =
            [label!("stored"), label!("automatic")].into_iter().take(1 + usize::from(is_automatic));
        if self.matcher.is_moved_by(&self.frame, state, LabelSet::of(labels.clone())) {
            let arg = self.name_of_target(state, value);
            let edge: SmallVec<[_; 2]> = labels.map(|label| Event::new(label, &[arg])).collect();
            self.matcher.emit(&self.frame, state, &edge);
        }
    }

    /// The function returns, and its variables are gone from the state.
    pub(super) fn announce_outliving(&mut self, state: &mut State) {
        let frame = &self.frame;
        let is_last = frame.dialect.ends_process(frame.routine.head) || state.raising.is_some();
        if frame.request.is_some()
            || is_last
            || !state.partials.iter().any(|it| frame.listens(it, label!("outlives")))
        {
            return;
        }
        let values = state.partials.iter().flat_map(|it| it.bound()).map(|it| it.1);
        let is_left = |value: &Val| {
            self.is_on_stack(state, *value) && frame.held(&state.memory, *value, 3) == Held::Yes
        };
        let left: SmallVec<[Val; 2]> = values.filter(is_left).collect();
        self.matcher.tell(frame, state, label!("outlives"), |_, _, value| {
            left.contains(&value).then_some(value)
        });
    }

    /// `pointer` is followed, or passed to a call.
    #[inline]
    pub(super) fn announce_if_expired(&mut self, state: &mut State, pointer: Val) {
        let Some(var) = self.local_behind(pointer) else { return };
        let frame = &self.frame;
        if self.matcher.is_moved_by(frame, state, LabelSet::of([label!("expired")]))
            && frame.provenance.remarks().is_out_of_scope(frame.routine.body(), var, frame.span)
        {
            // Later uses on the path would only repeat it.
            let told = self
                .frame
                .domain
                .field(Val::new(var.index()), Field { name: sym!("__has_expired"), owner: None });
            if state.memory.get(told).is_none() {
                state.memory.set(told, self.frame.domain.int(1));
                let arg = self.name_of_target(state, pointer);
                self.matcher.emit(&self.frame, state, &[Event::new(label!("expired"), &[arg])]);
            }
        }
    }

    /// Follows each pointer that the call may free, and must not, through that call alone.
    pub(super) fn try_freeing(
        &mut self,
        idle: &State,
        target: &Target<'a>,
        invocation: &Invocation<'a>,
    ) {
        let labels = LabelSet::of([label!("nonheap"), label!("interior")]);
        if !idle.is_idle || !self.frame.machines.labels.meets(labels) {
            return;
        }
        for (position, field) in self.frame.engine.linked.freed_by(target) {
            let Some(&arg) = invocation.args.get(position) else { continue };
            let cell =
                field.map(|field| self.frame.domain.terms.find(Term::Field(arg.value, field)));
            let pointer = cell.map_or(Some(arg.value), |cell| idle.memory.get(cell?));
            let Some((pointer, label)) = pointer.and_then(|it| Some((it, self.flaw(idle, it)?)))
            else {
                continue;
            };
            // A global in a field is mostly a sentinel, which other fields tell from a block. And what
            // may be a macro is given the addresses of variables.
            let is_sentinel = cell.is_some() && self.frame.domain.global_around(pointer).is_some();
            let is_by_name = self.frame.provenance.unseen_at(self.frame.point).is_some()
                && self
                    .local_behind(pointer)
                    .is_some_and(|var| self.frame.routine.body().var(var).ty == Type::Pointer);
            if is_sentinel || is_by_name {
                continue;
            }
            let name =
                if cell.is_some() { self.frame.name_of(&idle.memory, pointer) } else { arg.name };
            let mut trial = self.frame.pool.copy(idle);
            trial.partials.clear();
            let stand_in = Arg::new(self.stand_in(&mut trial, pointer, label), name);
            self.matcher.emit(&self.frame, &mut trial, &[Event::new(label, &[stand_in])]);
            trial.is_idle = false;
            let mut invocation = Invocation { args: invocation.args.clone(), ..*invocation };
            match cell.flatten() {
                Some(cell) => trial.memory.set(cell, stand_in.value),
                None => invocation.args[position] = stand_in,
            }
            for trial in self.separate(trial) {
                match target {
                    Target::Model { .. } => {
                        self.apply_model(trial, target, &invocation, &mut Returns::new())
                    }
                    _ => self.enter(trial, target, &invocation, &mut Returns::new()),
                }
            }
        }
    }

    /// A match follows whole objects, and no constants, so those others get a value of their own.
    fn stand_in(&mut self, state: &mut State, pointer: Val, label: LabelId) -> Val {
        if label == label!("nonheap")
            && !self.frame.domain.terms.is_literal(self.frame.domain.terms.object(pointer))
        {
            return pointer;
        }
        let value = self.frame.domain.atom(STAND_IN, Birth::Unknown);
        let range = self
            .frame
            .domain
            .range(&state.memory, pointer)
            .intersection(self.frame.domain.not_null());
        self.frame.domain.assume(&mut state.memory, value, range);
        value
    }

    /// The label that says why a pointer cannot be freed.
    fn flaw(&self, state: &State, pointer: Val) -> Option<LabelId> {
        let (domain, terms) = (&self.frame.domain, &self.frame.domain.terms);
        let object = terms.object(pointer);
        let is_past_start = |part: Val| match terms.get(part) {
            // A plain unknown was added to the pointer for a reason, and has not been taken off.
            Term::Index(_, index) => {
                let range = domain.range(&state.memory, index);
                let unknown =
                    if let Term::Offset(base, 1..) = terms.get(index) { base } else { index };
                let is_plain = matches!(
                    terms.get(unknown),
                    Term::Param(_) | Term::Atom { birth: Birth::Unknown, .. }
                );
                range.low() > 0 || (is_plain && range.high() > 0)
            }
            Term::Field(_, field) => {
                domain.linked.field_layout(field).is_some_and(|it| it.offset > 0)
            }
            _ => false,
        };
        let is_known = terms.last_field(pointer).is_none_or(|field| field.owner.is_some());
        match terms.get(object) {
            _ if !is_known || !self.frame.dialect.has_types => None,
            Term::Text(_) | Term::Function(..) => Some(label!("nonheap")),
            Term::Global(global) => {
                domain.linked.global(global).definition.map(|_| label!("nonheap"))
            }
            _ if self.is_on_stack(state, pointer) => Some(label!("nonheap")),
            _ if terms.is_new(object) && object != pointer => {
                terms.steps(pointer).into_iter().all(is_past_start).then_some(label!("interior"))
            }
            _ => None,
        }
    }
}
