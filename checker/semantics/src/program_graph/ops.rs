//! The edges of reads, assignments and declarations, and what they do to the store.

use everypath_ir::{
    AssignOrigin, BinaryOp, CollectionKind, Constant, Op, OpKind, Operand, Place, Projection,
    Rvalue, Storage, Type, UnaryOp, VarId,
};
use everypath_program::link::{Holder, Meaning, OpId};
use everypath_program::sets::{LabelId, label};
use everypath_queries::automaton::Comparison;
use smallvec::smallvec;

use super::draft::{Cursor, Event, Subject};
use super::names::Spelling;
use super::range::Range;
use super::store::Values;
use super::terms::{Term, Val};
use super::walk::Walker;
use crate::{Assignment, Test, comparison};

/// What tells apart the values that one operation gives.
#[derive(Clone, Copy)]
pub(super) enum Tag {
    Own(usize),
    /// It was read from this address, and had no identity before.
    Read(Val),
    /// It is this value of a callee.
    Imported(Val),
}

impl<'a> Walker<'a> {
    pub fn op(&mut self, mut cursor: Cursor, id: OpId, op: &'a Op, out: &mut Vec<Cursor>) {
        self.step_on_request(&mut cursor, id, &op.kind);
        match (&op.kind, self.routine.meaning(id)) {
            (OpKind::Call(call), Some(Meaning::Call(target))) => {
                for (mut cursor, result) in self.call(cursor, call, target) {
                    call.result.into_iter().for_each(|var| self.receive(&mut cursor, var, result));
                    out.push(cursor);
                }
                return;
            }
            (OpKind::Assign { target, origin, value }, Some(Meaning::Getter(call, getter))) => {
                for (mut cursor, result) in self.call(cursor, call, getter) {
                    self.store(
                        &mut cursor,
                        id,
                        Assignment { target, value, origin: *origin },
                        Subject::new(result),
                        Vec::new(),
                    );
                    out.push(cursor);
                }
                return;
            }
            (OpKind::Assign { target, value, origin }, _) => {
                self.assign(&mut cursor, id, Assignment { target, value, origin: *origin });
            }
            (&OpKind::Declare(var), _) => {
                let variable = self.variable(var);
                cursor.store.overwrite(&self.draft.terms, variable.value, Val::UNKNOWN);
                self.step_about(&mut cursor, label!("decl"), var, variable);
            }
            (&OpKind::Mention(var), _) => {
                let variable = self.variable(var);
                self.step_about(&mut cursor, label!("mention"), var, variable);
            }
            (OpKind::Call(_), _) => {}
        }
        out.push(cursor);
    }

    fn step_about(
        &mut self,
        cursor: &mut Cursor,
        label: LabelId,
        var: VarId,
        subject: Subject<'a>,
    ) {
        if self.is_named(var) {
            self.draft.emit(cursor, &[(label, smallvec![subject])]);
        }
    }

    fn receive(&mut self, cursor: &mut Cursor, var: VarId, result: Val) {
        let address = self.address(var);
        match self.routine.body().var(var).ty {
            Type::Record => cursor.store.copy_record(&mut self.draft.terms, result, address),
            _ => cursor.store.set(address, result),
        }
    }

    pub fn is_named(&self, var: VarId) -> bool {
        self.routine.body().var(var).storage != Storage::Temporary
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Var(var, _) => self.routine.body().var(var).ty,
            Operand::Constant(_) => Type::Unknown,
        }
    }

    pub fn address(&mut self, var: VarId) -> Val {
        self.draft.terms.intern(self.routine.global(var).map_or(Term::Local(var), Term::Global))
    }

    /// A variable as a location.
    pub fn variable(&mut self, var: VarId) -> Subject<'a> {
        let spelling = Some(Spelling::Operand(Operand::Var(var, self.draft.span)));
        Subject { value: self.address(var), content: None, spelling }
    }

    /// A value that the operation in hand gives.
    pub fn born(&mut self, tag: Tag, is_new: bool, name: Option<Spelling<'a>>) -> Val {
        let tag = match tag {
            Tag::Own(number) => 3 * number,
            Tag::Read(address) => 3 * address.index() + 1,
            Tag::Imported(value) => 3 * value.index() + 2,
        };
        let value = self.draft.terms.intern(Term::Born { site: self.draft.site, tag, is_new });
        name.into_iter().for_each(|name| self.draft.names.offer(value, name, false));
        value
    }

    pub fn constant(&mut self, constant: Constant) -> Val {
        self.draft.terms.intern(match constant {
            Constant::Int(number) => Term::Int(number),
            Constant::Null => Term::Null,
            Constant::Str(text) => Term::Text(text),
            Constant::Function(name) => Term::Function(name, self.routine.unit_index),
            Constant::Unknown => Term::Within(Range::ALL),
        })
    }

    /// What an address holds. A value that has no identity gets one.
    pub fn load(&mut self, cursor: &mut Cursor, address: Val, name: Option<Spelling<'a>>) -> Val {
        let value = cursor.store.peek(&mut self.draft.terms, address);
        let range = match self.draft.terms.get(value) {
            Term::Within(range) => range,
            Term::Initial(source) => return self.fixed_value(source).unwrap_or(value),
            _ => return value,
        };
        let born = self.born(Tag::Read(address), false, name);
        cursor.store.facts.retain(|it| it.0 != born);
        cursor.store.assume(&self.draft.terms, born, range);
        if !self.is_somewhere(address) {
            cursor.store.set(address, born);
        }
        born
    }

    /// Whether nothing tells which element of an array an address is in.
    pub fn is_somewhere(&self, address: Val) -> bool {
        let terms = &self.draft.terms;
        !terms.has_identity(address)
            || terms.wholes(address).any(|it| matches!(terms.get(it), Term::Index(_, Val::UNKNOWN)))
    }

    /// What the linker knows that an address holds throughout the program.
    fn fixed_value(&mut self, address: Val) -> Option<Val> {
        let terms = &self.draft.terms;
        if let Term::Global(global) = terms.get(address) {
            return self.linked.global(global).constant.map(|it| self.constant(it));
        }
        let library = self.linked.library(self.routine.unit.language);
        let name = terms.hidden_field(address).filter(|it| library.traits.contains(it))?;
        let holder = terms.sources(terms.whole(address)?).find_map(|it| match terms.get(it) {
            Term::Field(_, field) => Some(Holder::Field(field)),
            Term::Global(global) => Some(Holder::Global(global)),
            _ => None,
        });
        self.linked.traits.has(name, holder).map(|it| self.constant(Constant::Int(it.into())))
    }

    /// The value of an operand, with no edge. That of a struct is its address.
    pub fn operand(&mut self, cursor: &mut Cursor, operand: Operand) -> Subject<'a> {
        let spelling = Some(Spelling::Operand(operand));
        let value = match operand {
            Operand::Constant(constant) => self.constant(constant),
            Operand::Var(var, _) if self.type_of(operand) == Type::Record => self.address(var),
            Operand::Var(var, _) => {
                let address = self.address(var);
                self.load(cursor, address, spelling)
            }
        };
        Subject { value, content: None, spelling }
    }

    /// As [`Self::operand`], with the edge that reads it.
    pub fn read(&mut self, cursor: &mut Cursor, operand: Operand) -> Subject<'a> {
        self.read_as(cursor, operand, true)
    }

    /// Without `is_data`, a global names code, and does not count as shared.
    pub fn read_as(&mut self, cursor: &mut Cursor, operand: Operand, is_data: bool) -> Subject<'a> {
        let subject = self.operand(cursor, operand);
        if let Operand::Var(var, span) = operand
            && self.is_named(var)
        {
            let variable = Subject { content: Some(subject.value), ..self.variable(var) };
            let mut events: Vec<Event<'a>> = vec![(label!("use"), smallvec![variable])];
            events.extend(self.shared(variable.value).filter(|_| is_data));
            let outer = std::mem::replace(&mut self.draft.span, span);
            self.draft.emit(cursor, &events);
            self.draft.span = outer;
        }
        subject
    }

    /// The label to go with a read or a write of a global, or of a part of one.
    fn shared(&mut self, address: Val) -> Option<Event<'a>> {
        let terms = &self.draft.terms;
        let root = terms.root(address);
        let Term::Global(global) = terms.get(root) else { return None };
        let is_part = terms.loads(address) <= u8::from(self.dialect.has_objects);
        (is_part && !self.dialect.is_builtin(self.linked.global(global).name))
            .then(|| (label!("shared"), smallvec![Subject::new(root)]))
    }

    /// The address of a place. Its operands have been read.
    fn locate(&mut self, cursor: &mut Cursor, place: &'a Place) -> Val {
        let mut address = match place.deref {
            true => self.operand(cursor, Operand::Var(place.var, place.span)).value,
            false => self.address(place.var),
        };
        for (position, step) in place.path.iter().enumerate() {
            address = match *step {
                Projection::Field(field) => self.draft.terms.intern(Term::Field(address, field)),
                Projection::Member(_) => address,
                Projection::Index(index) => {
                    let index = self.operand(cursor, index).value;
                    let is_pointer = place.deref && position == 0 && !self.dialect.has_objects;
                    let terms = &mut self.draft.terms;
                    if is_pointer {
                        terms.moved(address, index)
                    } else {
                        terms.intern(Term::Index(address, index))
                    }
                }
            };
        }
        address
    }

    /// The address of a place that is about to be read or written.
    fn reach(&mut self, cursor: &mut Cursor, id: OpId, place: &'a Place) -> Subject<'a> {
        if place.deref {
            let pointer = self.operand(cursor, Operand::Var(place.var, place.span));
            self.draft.emit(cursor, &[(label!("deref"), smallvec![pointer])]);
        }
        let value = match self.routine.meaning(id) {
            Some(&Meaning::Global(global)) if place.deref => {
                self.draft.terms.intern(Term::Global(global))
            }
            _ => self.locate(cursor, place),
        };
        Subject { value, content: None, spelling: Some(Spelling::Place(place)) }
    }

    fn assign(&mut self, cursor: &mut Cursor, id: OpId, assignment: Assignment<'a>) {
        let Assignment { target, value, .. } = assignment;
        let mut operands = Vec::new();
        value.for_each_operand(&mut |it| operands.push(self.read(cursor, it)));
        target.for_each_operand(&mut |it| _ = self.read(cursor, it));
        let is_plain = matches!(value, Rvalue::Copy(_)) && !target.deref;
        if self.dialect.has_exceptions && !is_plain {
            self.may_raise(cursor);
        }
        let mut events = Vec::new();
        let mut given = match value {
            Rvalue::Copy(_) => operands[0],
            Rvalue::Load(place) => self.loaded(cursor, id, place, target),
            Rvalue::AddressOf(place) => Subject::new(self.locate(cursor, place)),
            Rvalue::Zeroed => Subject::new(self.draft.terms.intern(Term::Zeroed)),
            _ => Subject::new(self.compute(cursor, value, &operands)),
        };
        if matches!(value, Rvalue::Copy(_)) {
            events.extend(self.identify_null(cursor, &mut given, 0));
        }
        let range = cursor.store.range(&self.draft.terms, given.value);
        if let Some((width, number)) = self.routine.provenance().wraps_at(id).zip(range.constant())
        {
            given.value = self.constant(Constant::Int(width.wrap(number)));
        }
        self.store(cursor, id, assignment, given, events);
    }

    fn loaded(
        &mut self,
        cursor: &mut Cursor,
        id: OpId,
        place: &'a Place,
        target: &Place,
    ) -> Subject<'a> {
        let location = self.reach(cursor, id, place);
        let value = match self.routine.meaning(id) {
            Some(&Meaning::Constant(constant)) => self.constant(constant),
            _ if self.is_record(target) => location.value,
            _ => self.load(cursor, location.value, location.spelling),
        };
        let mut events: Vec<Event<'a>> =
            vec![(label!("use"), smallvec![Subject { content: Some(value), ..location }])];
        events.extend(self.shared(location.value));
        self.draft.emit(cursor, &events);
        // It may be any of the elements, under another name.
        let known = self.draft.terms.known_part(location.value);
        if known != location.value {
            let elements = cursor.store.reachable(&self.draft.terms, &[known]);
            let others: Values = elements
                .into_iter()
                .skip(1)
                .filter(|it| *it != value && self.draft.is_marked(*it))
                .collect();
            self.draft.tell(cursor, label!("escape"), &others);
        }
        Subject { value, ..location }
    }

    fn is_record(&self, place: &Place) -> bool {
        place.as_var().is_some_and(|var| self.routine.body().var(var).ty == Type::Record)
    }

    /// Gives a null an identity, if the query follows nulls, and returns its label.
    pub fn identify_null(
        &mut self,
        cursor: &mut Cursor,
        subject: &mut Subject<'a>,
        tag: usize,
    ) -> Option<Event<'a>> {
        if self.draft.terms.get(subject.value) != Term::Null
            || !self.draft.view.wants(label!("null"))
        {
            return None;
        }
        subject.value = self.born(Tag::Own(2 * tag + 1), false, subject.spelling);
        cursor.store.assume(
            &self.draft.terms,
            subject.value,
            Range::point(self.draft.terms.null()),
        );
        Some((label!("null"), smallvec![*subject]))
    }

    fn compute(&mut self, cursor: &mut Cursor, value: &'a Rvalue, operands: &[Subject<'a>]) -> Val {
        let values: Values = operands.iter().map(|it| it.value).collect();
        let number = |at: usize| cursor.store.range(&self.draft.terms, values[at]).constant();
        let known = match *value {
            Rvalue::Binary(op, left, right) => {
                let known = match (op, comparison(op), number(0).zip(number(1))) {
                    (_, Some(op), _)
                        if self.has_order(Test { left, op, right, is_of_truth: false }) =>
                    {
                        self.decide(&cursor.store, values[0], op, values[1]).map(i64::from)
                    }
                    (BinaryOp::Add, _, Some((a, b))) => a.checked_add(b),
                    (BinaryOp::Sub, _, Some((a, b))) => a.checked_sub(b),
                    _ => None,
                };
                if op != BinaryOp::Item {
                    let needed =
                        operands.iter().zip(self.dialect.needs_operands(op)).filter(|it| it.1);
                    let mut events: Vec<Event<'a>> = vec![(
                        label!("exp"),
                        smallvec![operands[0], self.text(op.spelling().into()), operands[1]],
                    )];
                    events.extend(needed.map(|it| (label!("deref"), smallvec![*it.0])));
                    self.draft.emit(cursor, &events);
                }
                known
            }
            Rvalue::Unary(UnaryOp::Not, _) => {
                number(0).map(|it| i64::from(it == 0 || it == self.draft.terms.null()))
            }
            // Only a result that is known to be true swallows.
            Rvalue::Unary(UnaryOp::Swallows, _) => Some(number(0).is_some_and(|it| it > 0).into()),
            Rvalue::Unary(UnaryOp::Length, _) => {
                let mut events = vec![(label!("deref"), smallvec![operands[0]])];
                events.extend(self.accesses(cursor, operands[0]));
                self.draft.emit(cursor, &events);
                None
            }
            Rvalue::Collection { kind, exact, .. } => {
                let made = self.born(Tag::Own(0), true, None);
                let not_null = Range::satisfying(Comparison::Ne, self.draft.terms.null());
                cursor.store.assume(&self.draft.terms, made, not_null.expect("not all is null"));
                if kind != CollectionKind::Tuple || !exact {
                    self.expose(cursor, &values);
                    return made;
                }
                for (position, item) in (0..).zip(values) {
                    let index = self.constant(Constant::Int(position));
                    cursor.store.set(self.draft.terms.intern(Term::Index(made, index)), item);
                }
                return made;
            }
            Rvalue::Opaque(_) => {
                self.run_unseen(cursor, &values, &values, true);
                None
            }
            _ => None,
        };
        known.map_or(Val::UNKNOWN, |it| self.constant(Constant::Int(it)))
    }

    /// The second half of an assignment.
    fn store(
        &mut self,
        cursor: &mut Cursor,
        id: OpId,
        assignment: Assignment<'a>,
        mut given: Subject<'a>,
        more: Vec<Event<'a>>,
    ) {
        let Assignment { target, value, origin } = assignment;
        let mut location = self.reach(cursor, id, target);
        let is_named = target.deref || self.is_named(target.var);
        if is_named && given.value == Val::UNKNOWN && self.draft.view.wants(label!("def")) {
            given.value = self.born(Tag::Own(0), false, None);
        }
        if matches!(self.draft.terms.get(given.value), Term::Born { .. }) {
            self.draft.names.offer(
                given.value,
                Spelling::Place(target),
                is_named && (origin == AssignOrigin::Written || target.as_var().is_some()),
            );
        }
        let is_record = self.is_record(target)
            || matches!(value, Rvalue::Copy(it) if self.type_of(*it) == Type::Record);
        match self.draft.terms.get(given.value) {
            Term::Zeroed => cursor.store.overwrite(&self.draft.terms, location.value, given.value),
            _ if is_record && self.draft.terms.has_identity(given.value) => {
                cursor.store.copy_record(&mut self.draft.terms, given.value, location.value);
            }
            _ if is_record => {
                cursor.store.overwrite(&self.draft.terms, location.value, Val::UNKNOWN)
            }
            _ => self.write(cursor, location.value, given.value),
        }
        if !is_named && more.is_empty() {
            return;
        }
        location.content = Some(given.value);
        let mut events: Vec<Event<'a>> = Vec::new();
        for (label, operand) in
            assignment.labels(self.routine, &self.shape).into_iter().filter(|_| is_named)
        {
            let source = operand.map(|operand| match operand {
                Operand::Var(var, _) => {
                    Subject { content: Some(given.value), ..self.variable(var) }
                }
                Operand::Constant(_) => self.operand(cursor, operand),
            });
            events.push((label, [location].into_iter().chain(source).collect()));
        }
        if is_named {
            self.add_details(cursor, assignment, location, &mut events);
        }
        events.extend(more);
        let is_blind = self.draft.terms.known_part(location.value) != location.value;
        if is_blind || !assignment.keeps_value(self.routine, id) {
            events.retain(|it| {
                ![label!("const"), label!("copy"), label!("computed")].contains(&it.0)
            });
        }
        events.extend(is_blind.then(|| (label!("may_def"), smallvec![location])));
        let object = self.draft.terms.get(self.draft.terms.object(location.value));
        if matches!(object, Term::Born { is_new: false, .. }) && !self.dialect.has_objects {
            self.draft.clobbers.push(self.draft.edges.len());
        }
        self.draft.emit(cursor, &events);
    }

    fn add_details(
        &mut self,
        cursor: &mut Cursor,
        assignment: Assignment<'a>,
        location: Subject<'a>,
        events: &mut Vec<Event<'a>>,
    ) {
        events.extend(self.shared(location.value));
        if let Rvalue::Binary(op, left, right) = *assignment.value
            && op != BinaryOp::Item
            && self.draft.view.wants(label!("computed"))
        {
            let [left, right] = [left, right].map(|it| self.operand(cursor, it));
            events.push((
                label!("computed"),
                smallvec![location, left, self.text(op.spelling().into()), right],
            ));
        }
        if let Some((label, key)) = assignment.change_to_object(self.linked, self.dialect) {
            let object = Operand::Var(assignment.target.var, assignment.target.span);
            events.push((
                label,
                [object].into_iter().chain(key).map(|it| self.operand(cursor, it)).collect(),
            ));
        }
    }

    /// Stores a value that is not a struct.
    pub fn write(&mut self, cursor: &mut Cursor, address: Val, value: Val) {
        let known = self.draft.terms.known_part(address);
        if known != address || !self.draft.terms.has_identity(address) {
            // It may be any of the elements, and may be read under any of their names.
            self.expose(cursor, &[value]);
            let terms = &self.draft.terms;
            let elements = cursor.store.cells.iter_mut().filter(|it| terms.is_under(it.0, known));
            elements.filter(|it| !terms.has_identity(it.1)).for_each(|it| it.1 = Val::UNKNOWN);
        }
        if !self.is_somewhere(address) {
            cursor.store.set(address, value);
        }
    }
}
