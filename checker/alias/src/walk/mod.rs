//! A walk through a function and what it calls, in the order in which they run.
//!
//! It tells apart each chain of calls and the successive values of memory. Of whatever comes from
//! code that it skips, it knows what the [whole program](crate::whole) says, and that this is none
//! of the objects that only the walk has seen.

mod access;
mod calls;
mod memory;
mod objects;
mod position;
mod questions;
mod recursion;

use std::collections::BTreeSet;

use crate::flows::{End, Flow, Flows, POINTER, Sort, Thing, Value};
use crate::index::{Index, World};
use crate::whole::{EMPTY, LITERAL, OUTSIDE, SetId, Whole};
use everypath_program::link::RoutineId;
use memory::Memory;
use objects::{Context, Kind, NO_CONTEXT, NOTHING, Object, Objects, Pointer, Pointers, UNREAD};
use position::Position;
pub(crate) use questions::{Focus, Meeting, Plan, Question};

/// The walk took more steps than it was allowed.
pub(crate) struct Exhausted;

pub(crate) struct Walk<'a> {
    index: &'a Index<'a>,
    whole: &'a Whole<'a>,
    plan: &'a Plan<'a>,
    objects: Objects<'a>,
    notes: questions::Notes,
    recursions: recursion::Recursions,
    /// The functions that are running, outermost first.
    stack: Vec<(RoutineId, Context)>,
}

/// One run of a function.
#[derive(Clone, Copy)]
struct Run {
    routine: RoutineId,
    context: Context,
    /// An index into the plan's foci.
    focus: Option<usize>,
    /// How many calls in a row, down to this one, lead to no question.
    detours: u8,
    /// Some caller has a handler, so it matters what memory holds if this raises.
    is_guarded: bool,
}

#[derive(Clone)]
struct State {
    memory: Memory,
    slots: Vec<Pointers>,
}

#[derive(Clone, Default)]
struct Exit {
    returned: Option<(Memory, Pointers)>,
    raised: Option<Memory>,
}

/// A run, at one of its blocks.
struct Frame<'a> {
    run: Run,
    flows: &'a Flows,
    block: usize,
    values: Vec<Pointers>,
    state: State,
    /// The states in which the block may raise, if that matters.
    raised: Option<State>,
}

impl State {
    fn join(into: &mut Option<Self>, objects: &mut Objects<'_>, other: &Self) -> bool {
        objects.work += other.slots.len() / 8;
        let Some(known) = into else { return into.replace(other.clone()).is_none() };
        let mut is_changed = known.memory.join(objects, &other.memory);
        for (ours, &theirs) in known.slots.iter_mut().zip(&other.slots) {
            let joined = objects.union(*ours, theirs);
            is_changed |= std::mem::replace(ours, joined) != joined;
        }
        is_changed
    }
}

impl Exit {
    fn of(memory: Memory, result: Pointers) -> Self {
        Self { returned: Some((memory, result)), raised: None }
    }

    fn join(&mut self, objects: &mut Objects<'_>, other: Self) -> bool {
        let returns_more = match (&mut self.returned, other.returned) {
            (Some((memory, result)), Some((theirs, more))) => {
                let joined = objects.union(*result, more);
                memory.join(objects, &theirs) | (std::mem::replace(result, joined) != joined)
            }
            (known, new) => new.is_some_and(|new| known.replace(new).is_none()),
        };
        let raises_more = match (&mut self.raised, other.raised) {
            (Some(memory), Some(theirs)) => memory.join(objects, &theirs),
            (known, new) => new.is_some_and(|new| known.replace(new).is_none()),
        };
        returns_more || raises_more
    }
}

impl Frame<'_> {
    fn get(&self, value: Value) -> Pointers {
        self.values[value.index()]
    }

    fn is_guarded(&self) -> bool {
        self.run.is_guarded || self.flows.blocks[self.block].on_raise.is_some()
    }
}

impl<'a> Walk<'a> {
    pub fn new(whole: &'a Whole<'a>, plan: &'a Plan<'a>) -> Self {
        let (notes, recursions, stack) = Default::default();
        Self {
            index: whole.index,
            whole,
            plan,
            objects: Objects::new(whole),
            notes,
            recursions,
            stack,
        }
    }

    pub fn work(&self) -> usize {
        self.objects.work
    }

    /// Walks `routine` as any of its callers may run it, or if the plan covers all calls, as an
    /// unknown one may.
    pub fn start(&mut self, routine: RoutineId, focus: Option<usize>) -> Result<(), Exhausted> {
        let (whole, flows) = (self.whole, self.index.flows(routine));
        let is_first = whole.world == World::Program
            && self.index.is_start(routine)
            && whole.callers(routine).is_empty()
            && !self.index.may_run_before_main();
        let (memory, context) =
            (Memory::new(is_first), self.objects.extend(NO_CONTEXT, routine.index() as u32));
        let given = |(number, &param): (usize, &Value)| {
            let set = whole.set(routine, param);
            let is_outside = self.plan.enters_all() && whole.contains(set, OUTSIDE);
            let set = if is_outside {
                whole.only_outside
            } else if self.plan.enters_all() {
                EMPTY
            } else {
                set
            };
            let origin = self.objects.extend(context, u32::MAX - 1 - number as u32);
            (param, self.given(set, &memory, origin, param == Flows::REST))
        };
        let is_taken = |param: &&Value| !flows.gathers.contains(param);
        let arguments: Vec<_> = flows
            .params
            .iter()
            .filter(is_taken)
            .chain([&Flows::REST])
            .enumerate()
            .map(given)
            .collect();
        let run = Run { routine, context, focus, detours: 0, is_guarded: false };
        self.run(run, memory, &arguments).map(drop)
    }

    /// A value from code that is not walked.
    fn given(&mut self, set: SetId, memory: &Memory, origin: Context, is_old: bool) -> Pointers {
        if set == EMPTY {
            return NOTHING;
        }
        let object = self.objects.intern(Object {
            kind: Kind::Given(set, memory.published),
            origin,
            is_old,
        });
        self.objects.pointing_at(object, Position::START)
    }

    /// The address of a thing, which is made at `origin` if it is one's own.
    fn address(
        &mut self,
        thing: Thing,
        maker: RoutineId,
        origin: Context,
        memory: &mut Memory,
    ) -> Pointers {
        if thing == Thing::Outside {
            return self.given(self.whole.only_outside, memory, origin, true);
        }
        let object = self.objects.real(thing, maker, origin);
        if self.index.is_born_outside(thing) {
            memory.publish(&mut self.objects, &[object]);
        }
        self.objects.pointing_at(object, Position::START)
    }

    fn run(
        &mut self,
        run: Run,
        memory: Memory,
        arguments: &[(Value, Pointers)],
    ) -> Result<Exit, Exhausted> {
        self.stack.push((run.routine, run.context));
        let exit =
            stacker::maybe_grow(1 << 16, 1 << 20, || self.run_blocks(run, memory, arguments));
        self.stack.pop();
        let (mut exit, objects) = (exit?, &self.objects);
        let is_local = |it| {
            objects.get(it).origin == run.context
                && !objects.get(it).is_old
                && matches!(objects.thing(it), Some(Thing::Local(_)))
        };
        let names_local = |value| objects.pointers(value).iter().any(|it| is_local(it.object));
        let returned = exit.returned.iter_mut().map(|(memory, result)| (memory, *result));
        for (memory, result) in returned.chain(exit.raised.iter_mut().map(|it| (it, NOTHING))) {
            // A program that reads through a dangling pointer often still finds what was there.
            let others = memory.cells.iter().filter(|it| !is_local(*it.0));
            let mut held = others.flat_map(|it| it.1.iter()).map(|cell| cell.value);
            if memory.cells.keys().any(|&it| is_local(it))
                && !names_local(result)
                && !held.any(names_local)
                && !objects.published(memory.published).iter().any(|&it| is_local(it))
            {
                memory.retain(|object| !is_local(object));
            }
        }
        Ok(exit)
    }

    fn run_blocks(
        &mut self,
        run: Run,
        memory: Memory,
        arguments: &[(Value, Pointers)],
    ) -> Result<Exit, Exhausted> {
        let flows = self.index.flows(run.routine);
        let state = State { memory, slots: vec![NOTHING; flows.slots] };
        let mut entries = vec![None; flows.blocks.len()];
        entries[0] = Some(state.clone());
        let values = vec![NOTHING; flows.values.len()];
        let mut frame = Frame { run, flows, block: 0, values, state, raised: None };
        for &(param, value) in arguments {
            self.give(&mut frame, param, value);
        }
        self.objects.work += 4 + flows.values.len() / 8;
        let mut seen = self.begin_noting(run);
        let (mut exit, mut waiting) = (Exit::default(), BTreeSet::from([(0, 0)]));
        while let Some((_, number)) = waiting.pop_first() {
            let (block, Some(entry)) = (&flows.blocks[number], &entries[number]) else { continue };
            (frame.block, frame.state) = (number, entry.clone());
            if number > 0 {
                frame.values[block.values.clone()].fill(NOTHING);
                frame.values[Flows::RESULT.index()] = NOTHING;
            }
            let goes_on = self.run_block(&mut frame)?;
            self.note_values(&frame, &mut seen);
            let next = match &block.end {
                End::Next(next) if goes_on => &next[..],
                End::Return if goes_on => {
                    exit.join(
                        &mut self.objects,
                        Exit::of(frame.state.memory.clone(), frame.get(Flows::RESULT)),
                    );
                    &[]
                }
                End::Raise if goes_on => {
                    self.may_raise(&mut frame);
                    &[]
                }
                _ => &[],
            };
            let raised = frame.raised.take();
            let handled = block.on_raise.zip(raised.as_ref());
            for (next, state) in next.iter().map(|&next| (next, &frame.state)).chain(handled) {
                if State::join(&mut entries[next], &mut self.objects, state) {
                    waiting.insert((flows.blocks[next].rank, next));
                }
            }
            // A Python handler passes on what it does not take, but a long jump may be to a caller's.
            if block.on_raise.is_none() || run.is_guarded && !self.index.is_python(run.routine) {
                exit.join(
                    &mut self.objects,
                    Exit { returned: None, raised: raised.map(|it| it.memory) },
                );
            }
        }
        self.end_noting(run, seen);
        Ok(exit)
    }

    /// Returns whether its end is reached.
    fn run_block(&mut self, frame: &mut Frame<'_>) -> Result<bool, Exhausted> {
        let block = &frame.flows.blocks[frame.block];
        self.may_raise(frame);
        for number in block.flows.clone() {
            self.objects.work += 1;
            if self.objects.work > self.plan.most_steps {
                return Err(Exhausted);
            }
            let flow = frame.flows.flows[number].0;
            let goes_on = match flow {
                Flow::Call(call) => {
                    let origin = self.origin(frame, number);
                    self.call(frame, call, origin)?
                }
                Flow::Stop { raises } => {
                    if raises {
                        self.may_raise(frame);
                    }
                    false
                }
                _ => {
                    self.step(frame, flow, number);
                    true
                }
            };
            if !goes_on {
                return Ok(false);
            }
            if !matches!(
                flow,
                Flow::Address { .. } | Flow::Copy { .. } | Flow::Offset { .. } | Flow::Get { .. }
            ) {
                self.may_raise(frame);
            }
        }
        Ok(true)
    }

    fn may_raise(&mut self, frame: &mut Frame<'_>) {
        if frame.is_guarded() {
            State::join(&mut frame.raised, &mut self.objects, &frame.state);
        }
    }

    fn give(&mut self, frame: &mut Frame<'_>, to: Value, value: Pointers) {
        frame.values[to.index()] = self.objects.union(frame.get(to), value);
    }

    /// The context of what a flow makes. What it made in earlier rounds of a loop becomes old.
    fn origin(&mut self, frame: &mut Frame<'_>, flow: usize) -> Context {
        let (origin, block) =
            (self.objects.extend(frame.run.context, flow as u32), &frame.flows.blocks[frame.block]);
        if block.is_in_loop && self.objects.is_populated(origin) {
            self.objects.remade.insert(origin);
            frame.state.memory.age(&mut self.objects, origin);
            self.objects.work += (block.values.len() + frame.state.slots.len()) / 8;
            for value in frame.values[block.values.clone()].iter_mut().chain(&mut frame.state.slots)
            {
                *value = self.objects.aged(*value, origin);
            }
        }
        origin
    }

    fn step(&mut self, frame: &mut Frame<'_>, flow: Flow, number: usize) {
        let (routine, whole) = (frame.run.routine, self.whole);
        let (to, value) = match flow {
            Flow::Address { to, of } => {
                let is_made = of.is_own() && !matches!(of, Thing::Local(_)) || of == Thing::Outside;
                let origin = if is_made { self.origin(frame, number) } else { frame.run.context };
                (to, self.address(of, routine, origin, &mut frame.state.memory))
            }
            Flow::Copy { to, from } => (to, frame.get(from)),
            Flow::Get { to, slot } => (to, frame.state.slots[slot]),
            Flow::Set { slot, from } => return frame.state.slots[slot] = frame.get(from),
            Flow::Offset { to, from, step } => {
                let moved = |objects: &mut Objects<'_>, pointer: Pointer| {
                    Some(Pointer {
                        at: objects.position_id(objects.position(pointer.at).after(step)),
                        ..pointer
                    })
                };
                (to, self.objects.map(frame.get(from), moved))
            }
            Flow::Only { to, from, sort } => {
                (to, self.only(frame.get(from), sort, whole.set(routine, to)))
            }
            Flow::Load { to, pointer, size } => (to, self.load(frame, (to, pointer, size), number)),
            _ => return self.change_memory(frame, flow),
        };
        self.give(frame, to, value);
    }

    /// The pointers that may be to things of this sort. `found` is what the whole program makes of them.
    fn only(&mut self, pointers: Pointers, sort: Sort, found: SetId) -> Pointers {
        let whole = self.whole;
        self.objects.map(pointers, |objects, pointer| {
            let object = objects.get(pointer.object);
            let (set, published) = match object.kind {
                Kind::Real(thing, _) => return thing.is(sort).then_some(pointer),
                Kind::Given(set, published) => (set, published),
                Kind::Unread => return Some(pointer),
            };
            if sort == Sort::Writable
                && whole.contains(set, LITERAL)
                && objects.position(pointer.at).field.is_none()
            {
                let object = Object { kind: Kind::Given(found, published), is_old: true, ..object };
                let at = objects.position_id(Position::START);
                return Some(Pointer { object: objects.intern(object), at, ..pointer });
            }
            whole.places_in(set).any(|place| whole.places.is(place, sort)).then_some(pointer)
        })
    }

    fn load(
        &mut self,
        frame: &mut Frame<'_>,
        (to, pointer, size): (Value, Value, Option<u32>),
        number: usize,
    ) -> Pointers {
        let is_small = size.is_some_and(|size| size < POINTER);
        let set = self.whole.set(frame.run.routine, to);
        if frame.get(pointer) == NOTHING {
            return NOTHING;
        }
        let origin = self.origin(frame, number);
        self.run_accessors(frame, pointer);
        let (pointers, memory) = (frame.get(pointer), &mut frame.state.memory);
        let found = memory.load(&mut self.objects, pointers, size);
        if !found.is_open {
            return found.value;
        }
        // The whole program follows a byte only as a part of its copy.
        let given = match is_small {
            true => self.objects.pointing_at(UNREAD, Position::START),
            false => self.given(set, memory, origin, false),
        };
        let value = self.objects.union(found.value, given);
        if size == Some(POINTER) && value != NOTHING && !self.index.is_python(frame.run.routine) {
            memory.remember(&mut self.objects, pointers, value);
        }
        value
    }

    /// In Python, an access to an object that the walk does not have to itself may run any code.
    fn run_accessors(&mut self, frame: &mut Frame<'_>, pointer: Value) {
        if !self.index.is_python(frame.run.routine) {
            return;
        }
        let (objects, pointers) = (&self.objects, frame.get(pointer));
        let is_shared = |it: &&Pointer| {
            !matches!(objects.thing(it.object), Some(Thing::Global(_)))
                && !frame.state.memory.is_private(objects, it.object)
        };
        let may_run_code = objects.pointers(pointers).iter().filter(is_shared).map(|it| {
            !matches!(
                objects.thing(it.object),
                Some(Thing::Class(_) | Thing::Routine(_) | Thing::Made(_) | Thing::Constant(_))
            )
        });
        if let Some(may_run_code) = may_run_code.max() {
            frame.state.memory.lose_sight(
                &mut self.objects,
                &[],
                may_run_code && self.whole.has_callbacks,
            );
        }
    }

    fn change_memory(&mut self, frame: &mut Frame<'_>, flow: Flow) {
        let (values, memory, objects) = (&frame.values, &mut frame.state.memory, &mut self.objects);
        let (get, has_callbacks) = (|value: Value| values[value.index()], self.whole.has_callbacks);
        match flow {
            Flow::Store { pointer, from, size, replaces } => {
                memory.store(objects, get(pointer), get(from), size, replaces);
                self.run_accessors(frame, pointer);
            }
            Flow::CopyBytes { to, from, length, replaces } => {
                memory.copy_bytes(objects, [get(to), get(from)], length, replaces)
            }
            Flow::Clear { pointer, length } => memory.clear(objects, get(pointer), length),
            Flow::Fill(pointer) => {
                let unread = objects.pointing_at(UNREAD, Position::START);
                memory.store(objects, get(pointer), unread, None, false);
            }
            Flow::Escape(value) if get(value) != NOTHING => {
                memory.lose_sight(objects, &[get(value)], has_callbacks)
            }
            Flow::Callback(value) if has_callbacks && get(value) != NOTHING => {
                let is_data = |it: &Pointer| {
                    objects.thing(it.object).is_some_and(|it| !matches!(it, Thing::Routine(_)))
                };
                if !objects.pointers(get(value)).iter().all(is_data) {
                    memory.lose_sight(objects, &[], true);
                }
            }
            // While the walk knows the globals, it has handed no function to anyone.
            Flow::Wait if has_callbacks || self.index.is_python(frame.run.routine) => {
                memory.lose_sight(objects, &[], false);
            }
            _ => {}
        }
    }
}
