//! Runs assignments and declarations on a state.

use everypath_ir::labels::Sort;
use everypath_ir::provenance::Unseen;
use everypath_ir::{
    AssignOrigin, BinaryOp, Constant, Op, OpKind, Operand, Place, Projection, Rvalue, Storage,
    Type, UnaryOp, sym,
};
use everypath_program::link::{Meaning, OpId};
use everypath_program::names::{Name, Spelling};
use everypath_program::sets::{LabelSet, label};
use everypath_semantics::{Assignment, comparison};
use smallvec::SmallVec;

use crate::assumption::Assumption;
use crate::domain::keep;
use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::evidence::What;
use crate::execute::Executor;
use crate::execute::havoc::Havoc;
use crate::execute::places::Located;
use crate::matching::{Arg, Event};
use crate::state::{Cause, PartialMatch, Raising, State};

/// Tags from here on name the constants among an operation's operands, by their order.
pub(crate) const OPERAND_TAGS: usize = 1 << 24;

impl<'a> Executor<'a> {
    #[inline]
    pub fn execute(&mut self, state: State, id: OpId, op: &'a Op, out: &mut Vec<State>) {
        match self.frame.routine.facts_at(id).next() {
            Some(_) => self.execute_with_facts(state, id, op, out),
            None => self.execute_plainly(state, id, op, out),
        }
    }

    pub fn execute_plainly(
        &mut self,
        mut state: State,
        id: OpId,
        op: &'a Op,
        out: &mut Vec<State>,
    ) {
        self.announce_spelling(&mut state, &op.kind);
        match &op.kind {
            OpKind::Call(call) => {
                if let Some(Meaning::Call(target)) = self.frame.routine.meaning(id) {
                    self.note_caught_null(&mut state, call);
                    return self.call(state, target, call, out);
                }
            }
            OpKind::Declare(var) => {
                let (address, terms) =
                    (self.frame.addresses[var.index()], &self.frame.domain.terms);
                keep(&mut state.memory.cells, |cell| terms.object(cell.0) != address);
                state.memory.shared.retain(|object| *object != address);
                self.matcher.emit_one(
                    &self.frame,
                    &mut state,
                    label!("decl"),
                    Arg::new(address, self.frame.name(*var)),
                );
            }
            OpKind::Mention(var) => {
                let arg = Arg::new(self.frame.addresses[var.index()], self.frame.name(*var));
                self.matcher.emit_one(&self.frame, &mut state, label!("mention"), arg);
            }
            // Any other getter is better read as a field: two loads of it then agree.
            OpKind::Assign { target, value, origin }
                if let Some(Meaning::Getter(call, getter)) = self.frame.meaning(id)
                    && getter.routine().is_some_and(|it| {
                        self.frame
                            .engine
                            .linked
                            .callee(it)
                            .labels
                            .meets(self.frame.machines.modelled)
                    }) =>
            {
                let first = out.len();
                self.call(state, getter, call, out);
                for state in &mut out[first..] {
                    let address = self.frame.addresses[target.var.index()];
                    let place = Arg {
                        content: state.memory.get(address),
                        ..Arg::new(address, self.frame.name(target.var))
                    };
                    self.announce_assignment(
                        state,
                        place,
                        Assignment { target, value, origin: *origin },
                    );
                }
                return;
            }
            OpKind::Assign { target, value, origin } => {
                if self.assign(&mut state, id, target, value, *origin).is_none() {
                    return;
                }
            }
        }
        out.push(state);
    }

    /// The value of an operand; of a struct, its address. `tag` tells unknown constants apart.
    pub fn read(&mut self, state: &mut State, operand: Operand, tag: usize) -> Arg {
        let (var, span) = match operand {
            Operand::Var(var, span) => (var, span),
            Operand::Constant(constant) => {
                let value = self.frame.domain.constant(constant, self.frame.routine.unit_index);
                let value = value.unwrap_or_else(|| self.unknown_object(state, OPERAND_TAGS + tag));
                return Arg::new(value, self.frame.spelt(Spelling::Constant(constant)));
            }
        };
        let (address, declared) =
            (self.frame.addresses[var.index()], self.frame.routine.body().var(var));
        if matches!(declared.ty, Type::Record | Type::Array) {
            return Arg::new(address, self.frame.name(var));
        }
        let value = state.memory.get(address).unwrap_or_else(|| self.frame.load(state, address));
        if self.frame.dialect.has_types
            && matches!(declared.storage, Storage::Global(_))
            && let Some(codes) = self.frame.error_codes(var, declared.name)
            && self.frame.domain.range(&state.memory, value).meets(codes)
        {
            self.frame.domain.assume(&mut state.memory, value, codes);
        }
        if declared.storage != Storage::Temporary
            && self.matcher.wants(&self.frame, state, LabelSet::of([label!("use")]))
        {
            let outer = std::mem::replace(&mut self.frame.span, span);
            self.matcher.emit_one(
                &self.frame,
                state,
                label!("use"),
                Arg { content: Some(value), ..Arg::new(address, self.frame.name(var)) },
            );
            self.frame.span = outer;
        }
        if declared.ty == Type::Unknown
            && declared.storage == Storage::Local
            && !self.frame.shape.plain.contains(var.index())
        {
            // It may be a struct from a missing header, copied whole.
            let parts =
                state.memory.cells.iter().filter(|it| {
                    it.0 != address && self.frame.domain.terms.object(it.0) == address
                });
            let parts: SmallVec<[Val; 4]> = parts.map(|it| it.1).collect();
            self.matcher.escape(&self.frame, state, &parts, |_| true);
        }
        Arg::new(value, self.frame.name(var))
    }

    /// As [`Self::read`], for a value that is kept: a null gets an identity.
    pub fn read_kept(&mut self, state: &mut State, operand: Operand, tag: usize) -> Arg {
        let arg = self.read(state, operand, tag);
        match operand {
            Operand::Constant(Constant::Null) => {
                Arg { value: self.frame.domain.atom(OPERAND_TAGS + tag, Birth::Null), ..arg }
            }
            _ => arg,
        }
    }

    pub fn read_all(&mut self, state: &mut State, operands: &[Operand]) -> SmallVec<[Val; 4]> {
        operands.iter().enumerate().map(|(tag, it)| self.read(state, *it, tag).value).collect()
    }

    /// An unknown value; in Python, one that is not `None`.
    fn unknown_object(&mut self, state: &mut State, tag: usize) -> Val {
        let value = self.frame.domain.atom(tag, Birth::Unknown);
        if self.frame.dialect.has_objects {
            self.frame.assume_not_null(state, value);
        } else if matches!(self.frame.provenance.unseen_at(self.frame.point), Some(Unseen::Type(_)))
        {
            // It is the size of that type.
            self.frame.domain.assume(&mut state.memory, value, Range::positive());
        }
        value
    }

    fn assign(
        &mut self,
        state: &mut State,
        id: OpId,
        target: &Place,
        value: &'a Rvalue,
        origin: AssignOrigin,
    ) -> Option<()> {
        if self.frame.dialect.has_exceptions && self.frame.block().on_raise.is_some() {
            self.may_raise_in(state, target, value);
        }
        let whole = target.as_var().map(|var| self.frame.routine.body().var(var));
        let is_record = whole.is_some_and(|it| matches!(it.ty, Type::Record | Type::Array))
            || matches!(value, Rvalue::Copy(from) if self.frame.type_of(*from) == Type::Record);
        let source = match value {
            Rvalue::Zeroed => None,
            Rvalue::Load(place) if is_record => Some(self.locate(state, id, place, true)?.address),
            _ => {
                let value =
                    self.evaluate(state, id, value, whole.map_or(Type::Unknown, |it| it.ty))?;
                let width = self.frame.provenance.wraps_at(id);
                Some(
                    width.map_or(value, |it| {
                        self.frame.domain.converted(&mut state.memory, value, it)
                    }),
                )
            }
        };
        let Located { address, part } = self.locate(state, id, target, true)?;
        if !state.is_idle && whole.is_none_or(|var| var.storage != Storage::Temporary) {
            self.note_reassignment(state, id, address, source);
        }
        match source {
            None => self.frame.domain.zero(&mut state.memory, address),
            Some(from) if is_record => self.copy_record(state, from, address),
            Some(value) => self.write(state, address, value),
        }
        if let (true, [Projection::Index(_)]) = (self.frame.dialect.has_objects, &*target.path) {
            self.change_container(
                state,
                self.frame.domain.terms.parent(address).unwrap_or(address),
                Some(true),
            );
        }
        let is_null =
            source.is_some_and(|it| self.frame.domain.terms.birth(it) == Some(Birth::Null));
        if state.partials.is_empty()
            && !is_null
            && !self.matcher.wants(&self.frame, state, Assignment::possible_labels())
        {
            return Some(());
        }
        let place = Arg {
            content: source.filter(|_| !is_record),
            ..Arg::new(part, self.frame.spelt(Spelling::Target(id)))
        };
        self.announce_assignment(state, place, Assignment { target, value, origin });
        Some(())
    }

    /// Records that a place lets go of a value whose loss a match waits for.
    fn note_reassignment(&mut self, state: &mut State, id: OpId, address: Val, new: Option<Val>) {
        let (frame, old) = (&self.frame, state.memory.get(address));
        let has_it = |partial: &PartialMatch, value: Option<Val>| {
            value.is_some_and(|it| frame.is_followed(partial, it))
        };
        for partial in &mut state.partials {
            if frame.is_owner(partial) && has_it(partial, old) && !has_it(partial, new) {
                let name = Name { routine: frame.id, spelling: Spelling::Target(id) };
                self.matcher.recorder.record(frame, partial, What::Reassigns(name));
            }
        }
    }

    fn announce_assignment(&mut self, state: &mut State, place: Arg, assignment: Assignment<'_>) {
        let Assignment { target, value, .. } = assignment;
        let is_temporary = |var| self.frame.routine.body().var(var).storage == Storage::Temporary;
        let is_visible = target
            .as_var()
            .is_none_or(|var| !is_temporary(var) || !self.frame.shape.plain.contains(var.index()));
        for partial in state.partials.iter_mut().filter(|_| is_visible && place.content.is_some()) {
            for (bound, name) in partial.values.iter().zip(&mut partial.names) {
                let object =
                    |value: Option<Val>| value.map(|it| self.frame.domain.terms.object(it));
                if object(*bound) == object(place.content) && name.is_none_or(Name::is_weak) {
                    *name = place.name;
                }
            }
        }
        let terms = &self.frame.domain.terms;
        let null = place.content.filter(|it| {
            terms.birth(*it) == Some(Birth::Null) && terms.born(*it) == self.frame.domain.site
        });
        let mut edge = SmallVec::<[Event; 3]>::new();
        if is_visible && self.matcher.wants(&self.frame, state, Assignment::possible_labels()) {
            for (label, operand) in assignment.labels(self.frame.routine, self.frame.shape) {
                let source = match (operand, place.content) {
                    (Some(Operand::Var(from, _)), content) => Some(Arg {
                        content,
                        ..Arg::new(self.frame.addresses[from.index()], self.frame.name(from))
                    }),
                    (Some(Operand::Constant(_)), Some(value)) => Some(Arg::new(value, None)),
                    (Some(Operand::Constant(_)), None) => continue,
                    (None, _) => None,
                };
                edge.push(Event {
                    label,
                    args: [place].into_iter().chain(source).collect(),
                    assumption: None,
                });
            }
        }
        if let Some(null) = null {
            let is_in_macro = !is_visible
                && !matches!(value, Rvalue::Load(_))
                && self.frame.provenance.macro_at(self.frame.point).is_some();
            let event = Event::new(label!("null"), &[Arg::new(null, place.name)]);
            edge.push(event.assuming(is_in_macro.then_some(Assumption::NullInMacro)));
        }
        if !edge.is_empty() {
            self.matcher.emit(&self.frame, state, &edge);
        }
    }

    fn copy_record(&mut self, state: &mut State, from: Val, to: Val) {
        let terms = &self.frame.domain.terms;
        if terms.indexed_blindly(to).is_some()
            || !self.frame.domain.is_private(&state.memory, terms.object(to))
        {
            self.matcher.escape_contents(&self.frame, state, from);
        }
        self.frame.domain.copy_record(&mut state.memory, from, to);
        self.announce_record(state, to);
    }

    fn evaluate(
        &mut self,
        state: &mut State,
        id: OpId,
        value: &'a Rvalue,
        ty: Type,
    ) -> Option<Val> {
        Some(match value {
            Rvalue::Copy(operand) => self.read_kept(state, *operand, 0).value,
            Rvalue::Load(_) | Rvalue::Import(_)
                if let Some(Meaning::Constant(constant)) = self.frame.meaning(id) =>
            {
                value.for_each_operand(&mut |operand| {
                    self.read(state, operand, 0);
                });
                self.read(state, Operand::Constant(*constant), 1).value
            }
            Rvalue::Load(place) => self.load_place(state, id, place, ty)?,
            Rvalue::AddressOf(place) => self.locate(state, id, place, false)?.address,
            Rvalue::Unary(op, operand) => {
                let operand = self.read(state, *operand, 0);
                if *op == UnaryOp::Length {
                    self.matcher.emit_one(&self.frame, state, label!("access"), operand);
                    self.dereference(state, operand)?;
                    self.iterate(state, operand.value);
                } else if self.frame.dialect.needs_operand(*op) {
                    self.refuse_null(state, operand)?;
                }
                self.frame.domain.unary(*op, operand.value)
            }
            Rvalue::Binary(op, left, right) => self.binary(state, *op, *left, *right)?,
            Rvalue::Collection { kind, items, exact } => {
                self.collection(state, *kind, items, *exact)
            }
            Rvalue::Computed(operands) => {
                self.read_all(state, operands);
                self.unknown_object(state, 0)
            }
            Rvalue::Opaque(operands) => {
                let exposed = self.read_all(state, operands);
                self.havoc(
                    state,
                    &Havoc { exposed: &exposed, disturbed: true, ..Havoc::default() },
                );
                exposed.iter().for_each(|&value| self.change_container(state, value, None));
                self.frame.domain.atom(0, Birth::Unknown)
            }
            Rvalue::Zeroed | Rvalue::Function(_) | Rvalue::Class(_) | Rvalue::Import(_) => {
                // A module that is imported late is often imported for what it sets.
                if matches!(value, Rvalue::Import(_))
                    && state.partials.iter().any(|it| self.frame.is_about_null(it))
                {
                    self.havoc(state, &Havoc { disturbed: true, ..Havoc::default() });
                }
                let value = self.frame.domain.atom(0, Birth::Unknown);
                if !matches!(self.frame.meaning(id), Some(Meaning::Global(_))) {
                    self.frame.assume_not_null(state, value);
                }
                value
            }
        })
    }

    /// `1 / 0` is how tests raise an exception.
    fn is_division_by_zero(&self, op: BinaryOp, left: Operand, right: Operand) -> bool {
        let divides = matches!(op, BinaryOp::Div | BinaryOp::Rem)
            || self.frame.provenance.is_true_division(self.frame.point);
        matches!(left, Operand::Constant(Constant::Int(_)))
            && right == Operand::Constant(Constant::Int(0))
            && divides
    }

    fn binary(
        &mut self,
        state: &mut State,
        op: BinaryOp,
        left: Operand,
        right: Operand,
    ) -> Option<Val> {
        let (a, b) = (self.read(state, left, 0), self.read(state, right, 1));
        if op != BinaryOp::Item
            && self.matcher.wants(&self.frame, state, LabelSet::of([label!("exp")]))
        {
            let spelling =
                Arg::new(self.frame.domain.terms.intern(Term::Text(op.spelling().into())), None);
            self.matcher.emit(&self.frame, state, &[Event::new(label!("exp"), &[a, spelling, b])]);
        }
        if !state.partials.is_empty() && op != BinaryOp::In {
            for (side, is_needed) in [a, b].into_iter().zip(self.frame.dialect.needs_operands(op)) {
                if is_needed {
                    self.refuse_null(state, side)?;
                }
            }
        }
        // A descriptor that is only compared with the number that it should get is meant to stay.
        if let (
            BinaryOp::Eq | BinaryOp::Ne,
            Operand::Var(var, _),
            Operand::Constant(Constant::Int(0..)),
        ) = (op, left, right)
            && self.frame.type_of(left) == Type::Signed
            && self.frame.routine.body().var(var).storage == Storage::Temporary
            && state.partials.iter().any(|it| {
                self.frame.is_owner(it) && self.frame.holders(&state.memory, it).len() == 1
            })
        {
            self.matcher.escape(&self.frame, state, &[a.value], |sort| sort == Sort::Value);
        }
        let sides = [(self.frame.type_of(left), a.value), (self.frame.type_of(right), b.value)];
        let is_order = matches!(op, BinaryOp::Lt | BinaryOp::Le | BinaryOp::Gt | BinaryOp::Ge);
        if is_order && self.frame.dialect.has_objects {
            for (_, value) in sides {
                if !self.frame.domain.terms.is_literal(value)
                    && !self.frame.domain.is_null(&state.memory, value)
                {
                    self.survive(state, value)?;
                }
            }
        }
        if is_order && sides.iter().any(|it| it.0 == Type::Unsigned) {
            if let Some(compared) =
                self.frame.domain.compare_with_top(a.value, comparison(op)?, b.value)
            {
                return Some(compared);
            }
            let natural = Range::between(0, i64::MAX);
            // The largest unsigned values are negative here, so their order is not ours.
            let domain = &self.frame.domain;
            let is_from_top = |value| matches!(domain.terms.get(value), Term::Binary(BinaryOp::Sub, top, _) if domain.as_int(top).is_some_and(|it| it < 0));
            if sides
                .iter()
                .any(|it| is_from_top(it.1) || !domain.range(&state.memory, it.1).meets(natural))
            {
                return Some(self.frame.domain.atom(0, Birth::Unknown));
            }
            for (_, value) in sides.into_iter().filter(|it| it.0 == Type::Unsigned) {
                self.frame.domain.assume(&mut state.memory, value, natural);
            }
        }
        if self.frame.dialect.has_objects && comparison(op).is_none() {
            if self.is_division_by_zero(op, left, right) {
                let class = Some(sym!("builtins.ZeroDivisionError"));
                self.raise(std::mem::take(state), Raising { class, cause: Cause::Statement });
                return None;
            } else if op == BinaryOp::In {
                self.dereference(state, b)?;
                // Null is among the items only where the path has put it there.
                if self.is_followed_null(state, a.value) {
                    let domain = &mut self.frame.domain;
                    let null = domain.int(domain.null());
                    let is_in = domain.binary(op, null, b.value);
                    let is_in = domain.truth(&state.memory, is_in) == Some(true);
                    return Some(domain.int(is_in.into()));
                }
            } else if op == BinaryOp::Rem
                && matches!(self.frame.domain.terms.get(a.value), Term::Text(it) if !it.as_str().starts_with('%'))
            {
                let formatted = self.frame.domain.atom(0, Birth::Unknown);
                self.frame.domain.assume_truth(&mut state.memory, formatted, true);
                return Some(formatted);
            } else if self.frame.domain.terms.is_new(a.value)
                || self.frame.domain.terms.is_new(b.value)
            {
                // The items of a tuple go on in a value that we do not follow.
                self.matcher.escape_contents(&self.frame, state, a.value);
                self.matcher.escape_contents(&self.frame, state, b.value);
            }
        }
        let result = self.frame.domain.binary(op, a.value, b.value);
        // A pointer that is shifted or packed into a word may be unpacked again.
        if matches!(op, BinaryOp::Shl | BinaryOp::Shr | BinaryOp::Or | BinaryOp::Xor)
            && !state.partials.is_empty()
            && !self.frame.dialect.has_objects
        {
            let terms = &self.frame.domain.terms;
            let is_hidden = |it: &Val| terms.object(*it) != terms.object(result);
            let packed: SmallVec<[Val; 2]> =
                [a.value, b.value].into_iter().filter(is_hidden).collect();
            self.matcher.escape(&self.frame, state, &packed, |sort| sort == Sort::Object);
        }
        Some(result)
    }
}
