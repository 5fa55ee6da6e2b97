//! Changes to memory that we cannot follow, and the `escape` that they give to threads.

use everypath_ir::Symbol;
use everypath_ir::labels::Sort;
use smallvec::SmallVec;

use super::Search;
use super::state::{State, Thread};
use crate::domain::terms::{Birth, Term, Val};
use crate::domain::{Domain, Memory, Overlap};
use everypath_program::link::method_model;
use everypath_program::sets::{NameSet, label};

/// What a call may have done to memory.
#[derive(Default)]
pub(super) struct Havoc<'h> {
    /// Pointers that unknown code was given.
    pub exposed: &'h [Val],
    pub clobbered: NameSet,
    /// The pointers through which `clobbered` may have reached private objects.
    pub arguments: &'h [Val],
    pub disturbed: bool,
}

type Cells = SmallVec<[(Val, Val); 4]>;

impl Search<'_> {
    /// The values, of the sorts picked by `which`, that can be reached from `pointers` escape.
    pub(super) fn escape(&mut self, state: &mut State, pointers: &[Val], which: fn(Sort) -> bool) {
        if self.can_escape(state) && !pointers.is_empty() {
            let reach = self.domain.reachable(&state.memory, pointers);
            self.escape_roots(state, &reach.roots, which);
        }
    }

    fn can_escape(&self, state: &State) -> bool {
        state.threads.iter().any(|thread| self.listens(thread, label!("escape")))
    }

    fn escape_roots(&mut self, state: &mut State, roots: &[Val], which: fn(Sort) -> bool) {
        for &root in roots {
            self.tell(state, label!("escape"), |search, sort, value| {
                let terms = &search.domain.terms;
                match sort {
                    _ if !which(sort) || sort == Sort::Literal => None,
                    _ if terms.comes_from(value, root) => Some(value),
                    Sort::Location => {
                        (search.domain.overlap(root, value) != Overlap::Apart).then_some(root)
                    }
                    Sort::Object => (terms.object(root) == value).then_some(value),
                    _ => None,
                }
            });
        }
    }

    /// What `pointer` points to is copied to somewhere that we do not follow.
    pub(super) fn escape_contents(&mut self, state: &mut State, pointer: Val) {
        if self.can_escape(state) {
            let outer = self.domain.extent(pointer);
            let inside =
                state.memory.cells.iter().filter(|cell| self.domain.terms.is_under(cell.0, outer));
            let inside: SmallVec<[_; 8]> = inside.map(|cell| cell.1).collect();
            self.escape(state, &inside, |_| true);
        }
    }

    /// Loading a method keeps its object, for a call that we will not see.
    pub(super) fn escape_by_bound_method(&mut self, state: &mut State, address: Val, name: Symbol) {
        let object = self.domain.terms.object(address);
        if !self.domain.terms.is_new(object) || state.memory.get(address).is_some() {
            return;
        }
        let library = self.engine.linked.library(self.domain.language);
        let is_data = |thread: &Thread| {
            let class = thread.class.filter(|_| thread.values.contains(&Some(object)));
            class.is_some_and(|class| {
                method_model(library, class, name).is_none_or(|it| it.outcomes[0].labels.is_empty())
            })
        };
        if !state.threads.iter().all(is_data) {
            self.escape(state, &[object], |_| true);
        }
    }

    /// A store by the program, or by a callee.
    #[inline]
    pub(super) fn write(&mut self, state: &mut State, address: Val, value: Val) {
        if let Some(thread) = state.threads.first().filter(|it| self.is_about_null(it))
            && state
                .memory
                .get(address)
                .is_some_and(|old| old != value && self.is_followed(thread, old))
        {
            self.traces.note_ending(thread, self.position);
        }
        if address < self.result && !state.memory.shared.contains(&address) {
            return state.memory.set(address, value);
        }
        self.write_to_memory(state, address, value);
    }

    fn write_to_memory(&mut self, state: &mut State, address: Val, value: Val) {
        self.unlink(state, address);
        let terms = &self.domain.terms;
        let owner = terms.object(address);
        let is_private = self.domain.is_private(&state.memory, owner);
        if state.threads.is_empty() || (is_private && address == owner) {
            return self.domain.store(&mut state.memory, address, value);
        }
        if terms.indexed_blindly(address).is_none() && !terms.is_container(owner) {
            if !is_private {
                self.escape(state, &[value], |sort| sort == Sort::Location);
            }
            return self.domain.store(&mut state.memory, address, value);
        }
        self.escape(state, &[value], |_| true);
        let before = self.anchors(state);
        self.domain.store(&mut state.memory, address, value);
        self.escape_if_dropped(state, &before);
    }

    /// A store through an item's own pointer, as in `*item->previous = item->next`, is how lists
    /// take an item out: whatever led to the item may no longer do so.
    fn unlink(&mut self, state: &mut State, address: Val) {
        let terms = &self.domain.terms;
        let Some(item) = terms.source(address).map(|it| terms.object(it)) else { return };
        if self.domain.is_python() || matches!(terms.get(item), Term::Local(_) | Term::Global(_)) {
            return;
        }
        let is_link = |it: &Val| matches!(terms.get(*it), Term::Field(..));
        let cells = state.memory.cells.iter().filter(|it| it.1 == item).map(|it| it.0);
        let unread = terms.source(item).filter(|it| state.memory.get(*it).is_none());
        let links: SmallVec<[Val; 2]> = cells.chain(unread).filter(is_link).collect();
        let before = self.anchors(state);
        for link in links {
            let unknown = self.domain.atom(link.index(), Birth::Joined);
            state.memory.set(link, unknown);
        }
        self.escape_if_dropped(state, &before);
    }

    /// The cells through which the threads' values are found.
    fn anchors(&self, state: &State) -> Cells {
        let mut cells = Cells::new();
        for thread in &state.threads {
            self.for_each_holder(&state.memory, thread, |cell| cells.push(cell));
        }
        cells
    }

    fn escape_if_dropped(&mut self, state: &mut State, before: &[(Val, Val)]) {
        for &(address, held) in before {
            if state.memory.get(address) != Some(held) {
                let object = self.domain.terms.object(held);
                self.tell(state, label!("escape"), |search, _, value| {
                    (search.domain.terms.object(value) == object).then_some(value)
                });
            }
        }
    }

    pub(super) fn havoc(&mut self, state: &mut State, havoc: &Havoc<'_>) {
        if havoc.exposed.is_empty() && havoc.clobbered.is_empty() && !havoc.disturbed {
            return;
        }
        let before = self.anchors(state);
        // See `Pins::tested`. A cell that leads to a holder stays too, to keep its name.
        let mut pinned = SmallVec::<[Val; 8]>::new();
        if !state.is_idle {
            let domain = &self.domain;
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
            let reach = self.domain.reachable(&state.memory, havoc.exposed);
            if self.can_escape(state) {
                self.escape_roots(state, &reach.roots, |_| true);
            }
            self.domain.expose(&mut state.memory, &reach, &pinned);
        }
        if !havoc.clobbered.is_empty() {
            self.clobber(&mut state.memory, havoc, &pinned);
        }
        if havoc.disturbed {
            // Code that was given nothing hardly replaces a lock, or a handle that was closed.
            if self.pins(state).sources_of.is_some()
                && !state.threads.iter().any(|it| self.is_owner(it))
            {
                pinned.extend(before.iter().map(|it| it.0));
            }
            self.disturb(state, &pinned);
        }
        self.escape_if_dropped(state, &before);
    }

    /// Code ran that may have written some fields and globals, on any object in its reach.
    fn clobber(&mut self, memory: &mut Memory, havoc: &Havoc<'_>, pinned: &[Val]) {
        memory.clobbered |= havoc.clobbered;
        let is_named = |domain: &Domain<'_>, address| {
            domain.is_named_in(address, &havoc.clobbered) | domain.is_zero_mark(address)
        };
        let (domain, first) = (&self.domain, self.domain.after_locals(memory));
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
        self.domain.forget_where(memory, first, |domain, address, _| {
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
        self.tell(state, label!("escape"), |search, sort, value| {
            let is_global = matches!(search.domain.terms.get(value), Term::Global(_));
            (sort == Sort::Location && is_global && is_open(&search.domain, value)).then_some(value)
        });
        // An input that was only read keeps its value, unless a loop may be waiting for it to change.
        if state.is_idle {
            self.domain.give_cells_to_tested(&mut state.memory);
        }
        let first = if shared.is_empty() { self.domain.after_locals(&state.memory) } else { 0 };
        self.domain.forget_where(&mut state.memory, first, |domain, address, _| {
            is_open(domain, address) && !pinned.contains(&address)
        });
    }
}
