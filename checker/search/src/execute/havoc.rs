//! Changes to memory that we cannot follow, and the `escape` that they give to partial matches.

use everypath_ir::Symbol;
use everypath_ir::labels::Sort;
use everypath_program::link::method_model;
use everypath_program::sets::{NameSet, label};
use smallvec::SmallVec;

use crate::domain::terms::{Birth, Term, Val};
use crate::domain::{Domain, Memory};
use crate::execute::Executor;
use crate::state::{PartialMatch, State};

/// What a call may have done to memory.
#[derive(Default)]
pub(crate) struct Havoc<'h> {
    /// Pointers that unknown code was given.
    pub exposed: &'h [Val],
    pub clobbered: NameSet,
    /// The pointers through which `clobbered` may have reached private objects.
    pub arguments: &'h [Val],
    pub disturbed: bool,
}

impl<'a> Executor<'a> {
    /// Loading a method keeps its object, for a call that we will not see.
    pub fn escape_by_bound_method(&mut self, state: &mut State, address: Val, name: Symbol) {
        let object = self.frame.domain.terms.object(address);
        if !self.frame.domain.terms.is_new(object) || state.memory.get(address).is_some() {
            return;
        }
        let library = self.frame.domain.library;
        let is_data = |partial: &PartialMatch| {
            let class = partial.class.filter(|_| partial.values.contains(&Some(object)));
            class.is_some_and(|class| {
                method_model(library, class, name).is_none_or(|it| it.outcomes[0].labels.is_empty())
            })
        };
        if !state.partials.iter().all(is_data) {
            self.matcher.escape(&self.frame, state, &[object], |_| true);
        }
    }

    /// A store by the program, or by a callee.
    #[inline]
    pub fn write(&mut self, state: &mut State, address: Val, value: Val) {
        if let Some(partial) = state.partials.first().filter(|it| self.frame.is_about_null(it))
            && state
                .memory
                .get(address)
                .is_some_and(|old| old != value && self.frame.is_followed(partial, old))
        {
            self.matcher.recorder.note_ending(partial, self.frame.position);
        }
        if address < self.frame.result && !state.memory.shared.contains(&address) {
            return state.memory.set(address, value);
        }
        self.write_to_memory(state, address, value);
        self.announce_store(state, address, value);
    }

    /// A library call gives a location an unknown value. At an unknown index, it has most likely
    /// spared the element that a match is on.
    pub fn overwrite(&mut self, state: &mut State, address: Val) {
        let is_blind = self.frame.domain.terms.indexed_blindly(address).is_some();
        let before = is_blind.then(|| self.frame.anchors(state));
        self.frame.domain.overwrite(&mut state.memory, address);
        if let Some(before) = before {
            self.matcher.escape_if_dropped(&self.frame, state, &before);
        }
    }

    /// A library call fills what `pointer` points to, and we do not know how far.
    pub fn fill(&mut self, state: &mut State, pointer: Val) {
        let (extent, before) = (self.frame.domain.extent(pointer), self.frame.anchors(state));
        self.frame.domain.overwrite(&mut state.memory, extent);
        if before.iter().all(|&(address, held)| state.memory.get(address) == Some(held)) {
            return;
        }
        if let Some(partial) = state.partials.first().filter(|it| self.frame.is_about_null(it)) {
            self.matcher.recorder.note_ending(partial, self.frame.position);
        }
        // One element of an array was filled, most likely, and the others still hold their values.
        if extent != pointer {
            self.matcher.escape_if_dropped(&self.frame, state, &before);
        }
    }

    fn write_to_memory(&mut self, state: &mut State, address: Val, value: Val) {
        self.unlink(state, address);
        let terms = &self.frame.domain.terms;
        let owner = terms.object(address);
        let is_private = self.frame.domain.is_private(&state.memory, owner);
        if state.partials.is_empty() || (is_private && address == owner) {
            return self.frame.domain.store(&mut state.memory, address, value);
        }
        // An address that is worked out as a number may lie in any object.
        let is_computed = matches!(terms.get(owner), Term::Binary(..) | Term::Offset(..));
        if terms.indexed_blindly(address).is_none() && !terms.is_container(owner) && !is_computed {
            if !is_private {
                self.matcher.escape(&self.frame, state, &[value], |sort| sort == Sort::Location);
            }
            return self.frame.domain.store(&mut state.memory, address, value);
        }
        self.matcher.escape(&self.frame, state, &[value], |_| true);
        let before = self.frame.anchors(state);
        self.frame.domain.store(&mut state.memory, address, value);
        self.matcher.escape_if_dropped(&self.frame, state, &before);
    }

    /// A store through an item's own pointer, as in `*item->previous = item->next`, is how lists
    /// take an item out: whatever led to the item may no longer do so.
    fn unlink(&mut self, state: &mut State, address: Val) {
        let terms = &self.frame.domain.terms;
        let Some(item) = terms.source(address).map(|it| terms.object(it)) else { return };
        if self.frame.dialect.has_objects
            || matches!(terms.get(item), Term::Local(_) | Term::Global(_))
        {
            return;
        }
        let is_link = |it: &Val| matches!(terms.get(*it), Term::Field(..));
        let cells = state.memory.cells.iter().filter(|it| it.1 == item).map(|it| it.0);
        let unread = terms.source(item).filter(|it| state.memory.get(*it).is_none());
        let links: SmallVec<[Val; 2]> = cells.chain(unread).filter(is_link).collect();
        let before = self.frame.anchors(state);
        for link in links {
            let unknown = self.frame.domain.atom(link.index(), Birth::Joined);
            state.memory.set(link, unknown);
        }
        self.matcher.escape_if_dropped(&self.frame, state, &before);
    }

    pub fn havoc(&mut self, state: &mut State, havoc: &Havoc<'_>) {
        if havoc.exposed.is_empty() && havoc.clobbered.is_empty() && !havoc.disturbed {
            return;
        }
        let before = self.frame.anchors(state);
        // See `Pins::tested`. A cell that leads to a holder stays too, to keep its name.
        let mut pinned = SmallVec::<[Val; 8]>::new();
        if !state.is_idle {
            let domain = &self.frame.domain;
            let leads_on = |value| before.iter().any(|it| domain.terms.object(it.0) == value);
            let read =
                state.memory.cells.iter().filter(|it| domain.terms.source(it.1) == Some(it.0));
            for cell in read {
                if (leads_on(cell.1) || domain.is_tested(&state.memory, cell.1))
                    && !before.contains(cell)
                {
                    pinned.push(cell.0);
                }
            }
        }
        if !havoc.exposed.is_empty() {
            let reach = self.frame.domain.reachable(&state.memory, havoc.exposed);
            if self.matcher.can_escape(&self.frame, state) {
                self.matcher.escape_roots(&self.frame, state, &reach.roots, |_| true);
            }
            self.frame.domain.expose(&mut state.memory, &reach, &pinned);
        }
        if !havoc.clobbered.is_empty() {
            self.clobber(&mut state.memory, havoc, &pinned);
        }
        if havoc.disturbed {
            // Code that was given nothing hardly replaces a lock, or a handle that was closed.
            if self.frame.pins(state).sources_of.is_some()
                && !state.partials.iter().any(|it| self.frame.is_owner(it))
            {
                pinned.extend(before.iter().map(|it| it.0));
            }
            // Nor a flag that this function has set. Keeping it picks one of the paths that are open.
            if !state.is_idle && self.frame.dialect.has_types {
                let terms = &self.frame.domain.terms;
                let is_flag = |cell: &&(Val, Val)| {
                    matches!(terms.get(cell.0), Term::Global(_)) && terms.is_literal(cell.1)
                };
                pinned.extend(state.memory.cells.iter().filter(is_flag).map(|cell| cell.0));
            }
            self.disturb(state, &pinned);
        }
        self.matcher.escape_if_dropped(&self.frame, state, &before);
    }

    /// Code ran that may have written some fields and globals, on any object in its reach.
    fn clobber(&mut self, memory: &mut Memory, havoc: &Havoc<'_>, pinned: &[Val]) {
        memory.clobbered |= havoc.clobbered;
        let is_named = |domain: &Domain<'_>, address| {
            domain.is_named_in(address, &havoc.clobbered) | domain.is_zero_mark(address)
        };
        let (domain, first) = (&self.frame.domain, self.frame.domain.after_locals(memory));
        let Some(unnamed) = memory.cells[first..].iter().position(|it| is_named(domain, it.0))
        else {
            return;
        };
        let first = first + unnamed;
        // These take long to find, and matter only to an object of this function.
        let is_own = |cell: &(Val, Val)| domain.terms.is_in_own(cell.0) && is_named(domain, cell.0);
        let mut in_reach = SmallVec::<[Val; 8]>::new();
        if memory.cells[first..].iter().any(is_own) {
            let passed = domain.reachable(memory, havoc.arguments);
            in_reach.extend(passed.roots.iter().map(|it| domain.terms.object(*it)));
            in_reach.extend_from_slice(&memory.shared);
        }
        self.frame.domain.forget_where(memory, first, |domain, address, _| {
            is_named(domain, address)
                && (!domain.terms.is_in_own(address)
                    || in_reach.contains(&domain.terms.object(address)))
                && !pinned.contains(&address)
        });
    }

    /// Code ran that may reach whatever is not private.
    fn disturb(&mut self, state: &mut State, pinned: &[Val]) {
        state.memory.disturbed = true;
        let shared = SmallVec::<[Val; 4]>::from_slice(&state.memory.shared);
        let is_open = |domain: &Domain<'_>, address| match domain.global_around(address) {
            Some(global) => !domain.linked.global(global).has_one_writer,
            None => {
                !domain.terms.is_in_own(address) || shared.contains(&domain.terms.object(address))
            }
        };
        self.matcher.tell(&self.frame, state, label!("escape"), |frame, sort, value| {
            let is_global = matches!(frame.domain.terms.get(value), Term::Global(_));
            (sort == Sort::Location && is_global && is_open(&frame.domain, value)).then_some(value)
        });
        // An input that was only read keeps its value, unless a loop may be waiting for it to change.
        if state.is_idle {
            self.frame.domain.give_cells_to_tested(&mut state.memory);
        }
        let first =
            if shared.is_empty() { self.frame.domain.after_locals(&state.memory) } else { 0 };
        self.frame.domain.forget_where(&mut state.memory, first, |domain, address, _| {
            is_open(domain, address) && !pinned.contains(&address)
        });
    }
}
