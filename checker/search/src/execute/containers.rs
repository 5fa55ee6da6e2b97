//! Python's containers: the items of a short tuple are followed, and of others only
//! emptiness and which constant strings they hold.

use everypath_ir::{BinaryOp, CollectionKind, Constant, Field, Operand, UnaryOp, sym};
use everypath_program::link::method_model;
use everypath_program::sets::label;
use everypath_queries::models::Expr;

use crate::domain::range::{EMPTY, OBJECT, Range};
use crate::domain::terms::{Birth, Term, Val};
use crate::execute::Executor;
use crate::execute::calls::one_of;
use crate::execute::havoc::Havoc;
use crate::execute::ops::OPERAND_TAGS;
use crate::matching::Arg;
use crate::state::State;

const LONGEST_FOLLOWED: usize = 8;
const MOST_MEMBERS: usize = 16;

impl<'a> Executor<'a> {
    pub fn collection(
        &mut self,
        state: &mut State,
        kind: CollectionKind,
        items: &[Operand],
        exact: bool,
    ) -> Val {
        let is_followed = kind == CollectionKind::Tuple && exact && items.len() <= LONGEST_FOLLOWED;
        let made =
            self.frame.domain.atom(0, if is_followed { Birth::New } else { Birth::Container });
        let values = self.read_all(state, items);
        if is_followed {
            for (index, value) in (0..).zip(values) {
                let index = self.frame.domain.int(index);
                let address = self.frame.domain.index(made, index);
                self.write(state, address, value);
            }
        } else {
            self.havoc(state, &Havoc { exposed: &values, ..Havoc::default() });
        }
        let truth = match (exact, items.is_empty()) {
            (true, true) => Range::point(EMPTY),
            (true, false) => Range::point(OBJECT),
            (false, _) => Range::between(EMPTY, OBJECT),
        };
        self.frame.domain.assume(&mut state.memory, made, truth);
        if exact
            && matches!(kind, CollectionKind::Tuple | CollectionKind::List)
            && !items.is_empty()
        {
            let length = self.frame.domain.unary(UnaryOp::Length, made);
            self.frame.domain.assume(&mut state.memory, length, Range::point(items.len() as i64));
        }
        let text = |item: &Operand| match *item {
            Operand::Constant(constant @ Constant::Str(_)) => Some(constant),
            _ => None,
        };
        if exact
            && kind != CollectionKind::Dict
            && (1..=MOST_MEMBERS).contains(&items.len())
            && let Some(texts) = items.iter().map(text).collect::<Option<Vec<_>>>()
        {
            self.frame.domain.members.insert(made, one_of(&texts));
        }
        if kind != CollectionKind::Dict && items.contains(&Operand::Constant(Constant::Null)) {
            let domain = &mut self.frame.domain;
            let null = domain.int(domain.null());
            let has_null = domain.binary(BinaryOp::In, null, made);
            domain.assume_truth(&mut state.memory, has_null, true);
        }
        made
    }

    /// A loop over a handle runs the `__iter__` of its class, which may take it over.
    pub fn iterate(&mut self, state: &mut State, value: Val) {
        let followed = state.partials.first().filter(|it| it.values.contains(&Some(value)));
        let library = self.frame.domain.library;
        let model = followed.and_then(|it| method_model(library, it.class?, sym!("__iter__")));
        if model.is_some_and(|it| it.keeps.contains(&Expr::Receiver)) {
            self.matcher.escape(&self.frame, state, &[value], |_| true);
        }
        self.access_stream_of(state, value);
    }

    /// To use a reader is to use the stream that its model has given it.
    pub fn access_stream_of(&mut self, state: &mut State, reader: Val) {
        let terms = &self.frame.domain.terms;
        if !state.partials.is_empty()
            && let Some(address) =
                terms.find(Term::Field(reader, Field { name: sym!("__stream"), owner: None }))
            && let Some(stream) = state.memory.get(address)
        {
            let name = self.frame.name_of(&state.memory, stream);
            self.matcher.emit_one(&self.frame, state, label!("access"), Arg::new(stream, name));
        }
    }

    /// A container may have grown or shrunk: its holders get a new value, of which only `truth`
    /// is known. Facts about the old value stay true of the time before.
    pub fn change_container(&mut self, state: &mut State, old: Val, truth: Option<bool>) {
        let domain = &self.frame.domain;
        let is_stale =
            domain.terms.is_container(old) || domain.truth(&state.memory, old) == Some(false);
        let is_followed = state.partials.iter().any(|partial| self.frame.is_followed(partial, old));
        if !domain.dialect.has_objects
            || !is_stale
            || is_followed
            || domain.terms.is_literal(old)
            || domain.is_null(&state.memory, old)
        {
            return;
        }
        let new = self.frame.domain.atom(OPERAND_TAGS * 2 + old.index(), Birth::Container);
        let range =
            if truth == Some(true) { Range::point(OBJECT) } else { Range::between(EMPTY, OBJECT) };
        self.frame.domain.assume(&mut state.memory, new, range);
        if let Term::Initial(address) = self.frame.domain.terms.get(old)
            && state.memory.get(address).is_none()
        {
            state.memory.set(address, old);
        }
        state.memory.cells.iter_mut().filter(|cell| cell.1 == old).for_each(|cell| cell.1 = new);
    }
}
