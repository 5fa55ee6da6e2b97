//! Runs functions on batches of states, block by block.

use std::cell::Cell;

use everypath_ir::provenance::{Point, Remark};
use everypath_ir::{
    BinaryOp, Block, BlockId, Bound, CollectionKind, Constant, Limit, Op, OpKind, Operand, Place,
    Projection, Rvalue, Span, Terminator, Type, UnaryOp, VarId,
};
use everypath_program::link::{Meaning, Routine, RoutineId};
use everypath_program::names::{Name, Spelling};
use everypath_program::sets::{LabelId, label};
use everypath_queries::models::{Addition, Expr};
use everypath_semantics::{
    Dialect, Naming, additions_to_param, comparison, entry_labels, labels_of,
};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::marks::{Arg, Event, Move, Reach};
use super::memory::{Ids, State};
use super::values::{Activation, ActivationId, Id, Kind, Kinship, Moment, Part, Values};
use super::{Flow, Patterns, Walked};
use crate::Engine;

/// A step is one operation on one state.
const MOST_STEPS: Bound = Limit::SearchSteps.scaling(50_000);
const LOOKS_PER_STEP: usize = 64;
/// How often a loop is entered: at its first item, at any other, and to be left after that.
const ROUNDS: u8 = 3;

/// One walk, from one function.
pub(super) struct Walk<'w, 'a> {
    pub engine: &'w Engine<'a>,
    pub patterns: &'w Patterns<'a>,
    pub gives_marks: &'w dyn Fn(RoutineId) -> bool,
    pub dialect: Dialect,
    pub values: Values,
    pub activations: Vec<Activation>,
    pub moves: Vec<Move>,
    pub flows: Vec<Flow>,
    pub now: Moment,
    pub point: Point,
    pub is_in_loop: bool,
    /// How many values the state in hand has made at this time.
    pub made: u32,
    pub steps_left: usize,
    /// How many values were looked at for their marks since the last step.
    pub looks: Cell<usize>,
    /// The additions for each call or load, and with the flag, those for the class of what is loaded.
    additions: FxHashMap<(RoutineId, Point, bool), Additions<'a>>,
}

type Additions<'a> = SmallVec<[&'a Addition; 2]>;

/// A loop that is being run.
struct Loop {
    header: usize,
    round: u8,
    /// How many values there were when it was entered.
    values: usize,
}

impl<'w, 'a> Walk<'w, 'a> {
    pub fn run(
        engine: &'w Engine<'a>,
        patterns: &'w Patterns<'a>,
        root: RoutineId,
        gives_marks: &'w dyn Fn(RoutineId) -> bool,
    ) -> Walked {
        let routine = engine.linked.routine(root);
        let mut walk = Self {
            engine,
            patterns,
            gives_marks,
            dialect: Dialect::of(routine.unit.language),
            values: Values::default(),
            activations: vec![Activation { routine: root, caller: None }],
            moves: Vec::new(),
            flows: Vec::new(),
            now: Moment { time: 0, activation: ActivationId::new(0), span: routine.head.span },
            point: (BlockId::new(0), 0),
            is_in_loop: false,
            made: 0,
            steps_left: MOST_STEPS.get(),
            looks: Cell::new(0),
            additions: FxHashMap::default(),
        };
        let (mut state, mut inputs) = (State::default(), Ids::new());
        for param in &routine.body().params {
            let (address, value) = (walk.address(param.var), walk.unknown());
            state.cells.set(address, value);
            walk.now.span = routine.body().var(param.var).span;
            let additions =
                additions_to_param(engine.linked, routine, param, |it| walk.is_wanted(it));
            walk.announce(
                &mut state,
                &additions,
                walk.named(value, Spelling::Var(param.var)),
                true,
            );
            inputs.extend(additions.is_empty().then_some(value));
        }
        let exits = walk.function(vec![state]);
        let gives_marks = exits.iter().any(|(state, result)| {
            inputs.iter().chain([result]).any(|&it| walk.reaches_marks(state, it))
                || walk.has_marked_global(state, None)
        });
        engine.tally.count(root, walk.steps_left == 0);
        Walked { flows: walk.flows, gives_marks }
    }

    pub fn routine_id(&self) -> RoutineId {
        self.activations[self.now.activation.index()].routine
    }

    pub fn routine(&self) -> &'w Routine<'a> {
        self.engine.linked.routine(self.routine_id())
    }

    pub fn naming(&self) -> Naming<'w, 'a> {
        Naming::new(self.engine.linked, self.routine())
    }

    pub fn is_wanted(&self, addition: &Addition) -> bool {
        labels_of(addition).meets(self.patterns.labels)
            || !addition.derives.is_empty()
            || addition.model.outcomes[0].returns.is_some()
    }

    /// The additions for the operation in hand, which `find` is asked for once.
    pub fn additions(
        &mut self,
        are_by_class: bool,
        find: impl FnOnce(&Self) -> Additions<'a>,
    ) -> Additions<'a> {
        let key = (self.routine_id(), self.point, are_by_class);
        self.additions.get(&key).cloned().unwrap_or_else(|| {
            let found = find(self);
            self.additions.entry(key).or_insert(found).clone()
        })
    }

    pub fn named(&self, value: Id, spelling: Spelling) -> Arg {
        Arg { name: Some(Name { routine: self.routine_id(), spelling }), ..Arg::new(value) }
    }

    /// The states of a batch make their values in the same order, and so share them.
    pub fn next_kind(&mut self) -> Kind {
        self.made += 1;
        Kind::Made { time: self.now.time, tag: self.made }
    }

    pub fn unknown(&mut self) -> Id {
        let kind = self.next_kind();
        self.values.of(kind)
    }

    /// Runs the function in hand. Returns the states in which it returns, each with the result.
    pub fn function(&mut self, entering: Vec<State>) -> Vec<(State, Id)> {
        let (shape, body) = (self.engine.shape(self.routine_id()), self.routine().body());
        let mut pending = vec![Vec::new(); shape.order.len()];
        pending[0] = entering;
        let (mut position, mut loops, mut exits) = (0, Vec::<Loop>::new(), Vec::new());
        while position < shape.order.len() && self.steps_left > 0 {
            let node = &shape.order[position];
            if node.loop_end.is_some() && loops.last().is_none_or(|it| it.header != position) {
                loops.push(Loop { header: position, round: 1, values: self.values.count() });
            }
            let (block, mut states) =
                (body.block(node.block), self.merge(std::mem::take(&mut pending[position])));
            let mut jump = |target: BlockId, mut state: State, walk: &Self| {
                if let Some(target) = shape.position(target) {
                    walk.drop_variables(&mut state, |var| {
                        shape.droppable.contains(var.index()) && !shape.is_live(target, var)
                    });
                    pending[target].push(state);
                }
            };
            // An exception may come before any of the block, or after all of it.
            let handler =
                block.on_raise.filter(|_| self.dialect.has_exceptions && !block.ops.is_empty());
            handler
                .into_iter()
                .for_each(|it| states.iter().for_each(|state| jump(it, state.clone(), self)));
            for (index, op) in (0..).zip(&block.ops) {
                self.move_to((node.block, index), op.span, !loops.is_empty(), states.len());
                states = self.operation(states, op);
            }
            handler
                .into_iter()
                .for_each(|it| states.iter().for_each(|state| jump(it, state.clone(), self)));
            self.move_to(
                (node.block, block.ops.len() as u32),
                block.end_span,
                !loops.is_empty(),
                states.len(),
            );
            states
                .into_iter()
                .for_each(|state| self.end_block(state, block, &mut jump, &mut exits));
            position += 1;
            while let (depth, Some(current)) = (loops.len(), loops.last_mut())
                && shape.order[current.header].loop_end == Some(position)
            {
                let returning = &mut pending[current.header];
                if !returning.is_empty() && current.round < ROUNDS - u8::from(depth > 2) {
                    // What the loop has tested may be otherwise in its next round.
                    returning.iter_mut().for_each(|state| {
                        state.truths.0.retain(|it| it.0.index() < current.values)
                    });
                    (position, current.round) = (current.header, current.round + 1);
                    break;
                }
                returning.clear();
                loops.pop();
            }
        }
        exits
    }

    fn move_to(&mut self, point: Point, span: Span, is_in_loop: bool, states: usize) {
        (self.point, self.now.span, self.is_in_loop) = (point, span, is_in_loop);
        self.now.time += 1;
        self.steps_left =
            self.steps_left.saturating_sub(states + self.looks.take() / LOOKS_PER_STEP);
    }

    fn drop_variables(&self, state: &mut State, is_dead: impl Fn(VarId) -> bool) {
        state.cells.0.retain(|cell| !matches!(self.values.kind(cell.0), Kind::Variable(owner, var) if owner == self.now.activation && is_dead(var)));
    }

    fn end_block(
        &mut self,
        mut state: State,
        block: &Block,
        jump: &mut impl FnMut(BlockId, State, &Self),
        exits: &mut Vec<(State, Id)>,
    ) {
        self.made = 0;
        let operand = block.end.operand().map(|operand| self.read(&state, operand));
        match (&block.end, operand) {
            (Terminator::Branch { then, otherwise, .. }, Some(condition)) => {
                for (target, truth, mut state) in
                    [(*then, true, state.clone()), (*otherwise, false, state)]
                {
                    if self.decide(&mut state, condition.value, truth) {
                        jump(target, state, self);
                    }
                }
            }
            (Terminator::Switch { cases, default, .. }, Some(value)) => {
                for case in cases {
                    let (low, mut state) =
                        (self.values.of(Kind::Constant(Constant::Int(case.low))), state.clone());
                    let op = if case.low == case.high { BinaryOp::Eq } else { BinaryOp::Ge };
                    let test = self.values.of(Kind::Test(value.value, op, low));
                    if self.decide(&mut state, test, true) {
                        jump(case.target, state, self);
                    }
                }
                let is_taken =
                    |number| cases.iter().any(|case| (case.low..=case.high).contains(&number));
                if !matches!(self.values.kind(value.value), Kind::Constant(Constant::Int(number)) if is_taken(number))
                {
                    jump(*default, state, self);
                }
            }
            (Terminator::Return(_), _) => {
                let result = operand.unwrap_or_else(|| Arg::new(self.unknown()));
                self.take(&mut state, &[(label!("returns"), smallvec![result])], Reach::Own);
                self.drop_variables(&mut state, |_| true);
                exits.push((state, result.value));
            }
            (Terminator::Raise(_) | Terminator::Resume, _) => {
                block.on_raise.into_iter().for_each(|it| jump(it, state.clone(), self))
            }
            (other, _) => other.targets().into_iter().for_each(|it| jump(it, state.clone(), self)),
        }
    }

    fn operation(&mut self, mut states: Vec<State>, op: &'a Op) -> Vec<State> {
        match (&op.kind, self.routine().meaning(self.point)) {
            _ if states.is_empty() => {}
            (OpKind::Call(call), Some(Meaning::Call(target)))
            | (_, Some(Meaning::Getter(call, target))) => {
                let choices = target.choices().iter();
                let after =
                    choices.flat_map(|target| self.call(states.clone(), call, target)).collect();
                return self.merge(after);
            }
            (OpKind::Assign { target, value, .. }, _) => {
                let additions = match value {
                    Rvalue::Load(place) => self.additions(false, |walk| {
                        walk.naming().additions_to_load(place, |it| walk.is_wanted(it))
                    }),
                    _ => SmallVec::new(),
                };
                states.iter_mut().for_each(|state| self.assign(state, target, value, &additions));
            }
            (OpKind::Declare(var), _) if self.is_in_loop && !self.dialect.has_objects => {
                let address = self.address(*var);
                states.iter_mut().for_each(|state| self.clear(state, address));
            }
            _ => {}
        }
        states
    }

    pub fn address(&mut self, var: VarId) -> Id {
        let global = self.routine().global(var).map(Kind::Global);
        self.values.of(global.unwrap_or(Kind::Variable(self.now.activation, var)))
    }

    fn is_aggregate(&self, var: VarId) -> bool {
        matches!(self.routine().body().var(var).ty, Type::Record | Type::Array)
    }

    pub fn constant(&mut self, constant: Constant) -> Id {
        if constant == Constant::Unknown {
            self.unknown()
        } else {
            self.values.of(Kind::Constant(constant))
        }
    }

    /// The value of an operand; of a struct, its address.
    pub fn read(&mut self, state: &State, operand: Operand) -> Arg {
        let var = match operand {
            Operand::Var(var, _) => var,
            Operand::Constant(constant) => return Arg::new(self.constant(constant)),
        };
        let address = self.address(var);
        let value =
            if self.is_aggregate(var) { address } else { self.load_global_or(state, address) };
        self.named(value, Spelling::Var(var))
    }

    fn load_global_or(&mut self, state: &State, address: Id) -> Id {
        match self.values.kind(address) {
            Kind::Global(global)
                if let Some(constant) = self.engine.linked.global(global).constant =>
            {
                self.constant(constant)
            }
            _ => self.load(state, address),
        }
    }

    pub fn set_variable(&mut self, state: &mut State, var: VarId, value: Id) {
        self.settle(state, value);
        let address = self.address(var);
        if self.is_aggregate(var) {
            self.copy_record(state, value, address)
        } else {
            state.cells.set(address, value)
        }
    }

    fn locate(&mut self, state: &State, place: &Place) -> Id {
        if let (true, Some(Meaning::Global(global))) =
            (place.deref, self.routine().meaning(self.point))
        {
            return self.values.of(Kind::Global(*global));
        }
        let mut address = if place.deref {
            self.read(state, Operand::Var(place.var, place.span)).value
        } else {
            self.address(place.var)
        };
        for step in &place.path {
            address = match *step {
                Projection::Field(field) => {
                    self.values.of(Kind::Part(address, Part::Field(field.name)))
                }
                Projection::Member(_) => address,
                Projection::Index(index) => {
                    let index = self.read(state, index).value;
                    self.item(address, index)
                }
            };
        }
        address
    }

    fn assign(
        &mut self,
        state: &mut State,
        target: &Place,
        value: &Rvalue,
        additions: &[&Addition],
    ) {
        self.made = 0;
        let is_record = target.as_var().is_some_and(|var| self.is_aggregate(var));
        let computed = match value {
            Rvalue::Load(place) if is_record => self.locate(state, place),
            Rvalue::Load(place)
                if additions
                    .iter()
                    .any(|it| it.model.outcomes[0].returns == Some(Expr::Receiver)) =>
            {
                self.read(state, Operand::Var(place.var, place.span)).value
            }
            _ => self.evaluate(state, value),
        };
        self.announce(state, additions, self.named(computed, Spelling::Loaded(self.point)), false);
        if let Rvalue::Load(place) = value
            && self.values.may_be_marked(computed)
        {
            let by_class = self.additions(true, |walk| walk.naming().additions_by_class(place));
            self.announce(state, &by_class, Arg::new(computed), false);
        }
        if let Some(var) = target.as_var() {
            return self.set_variable(state, var, computed);
        }
        let address = self.locate(state, target);
        match *value {
            Rvalue::Zeroed => self.clear(state, address),
            Rvalue::Copy(Operand::Var(from, _)) if self.is_aggregate(from) => {
                self.copy_record(state, computed, address)
            }
            _ => self.store(state, address, computed),
        }
    }

    /// The edge of an attribute or, with `is_param`, of a parameter.
    fn announce(&mut self, state: &mut State, additions: &[&Addition], value: Arg, is_param: bool) {
        if additions.is_empty() {
            return;
        }
        let mut edge = Vec::<Event>::new();
        for label in additions.iter().flat_map(|it| &it.model.outcomes[0].labels) {
            let args = label.args.iter().map(|expr| {
                if let Expr::Constant(constant) = expr {
                    Arg::new(self.constant(*constant))
                } else {
                    value
                }
            });
            edge.push((LabelId::of(label.info), args.collect()));
        }
        for (label, name) in entry_labels(self.routine()).filter(|_| is_param) {
            edge.push((
                label,
                name.map(|name| Arg::new(self.constant(Constant::Str(name)))).into_iter().collect(),
            ));
        }
        self.take(state, &edge, Reach::Own);
    }

    fn evaluate(&mut self, state: &mut State, value: &Rvalue) -> Id {
        let mut operands = Ids::new();
        if !matches!(value, Rvalue::Load(_) | Rvalue::AddressOf(_)) {
            value.for_each_operand(&mut |operand| operands.push(self.read(state, operand).value));
        }
        match (value, self.routine().meaning(self.point)) {
            (Rvalue::Load(_) | Rvalue::Import(_), Some(Meaning::Constant(constant))) => {
                self.constant(*constant)
            }
            (Rvalue::Import(_), Some(Meaning::Global(global))) => {
                let address = self.values.of(Kind::Global(*global));
                self.load_global_or(state, address)
            }
            (Rvalue::Load(place), _) => {
                let address = self.locate(state, place);
                self.load_global_or(state, address)
            }
            (Rvalue::AddressOf(place), _) => self.locate(state, place),
            (Rvalue::Copy(_), _) => operands[0],
            (Rvalue::Unary(UnaryOp::Not, _), _) => self.values.of(Kind::Not(operands[0])),
            (Rvalue::Unary(UnaryOp::Length, _), _) => self.values.of(Kind::Length(operands[0])),
            (Rvalue::Unary(UnaryOp::Swallows, _), _) => self.constant(Constant::Int(0)),
            (Rvalue::Binary(op, ..), _) => self.binary(state, operands[0], *op, operands[1]),
            (Rvalue::Collection { kind, items, exact }, _) => {
                self.collection(state, *kind, items, &operands, *exact)
            }
            (Rvalue::Computed(read) | Rvalue::Opaque(read), _)
                if read.iter().any(|it| self.is_transformed(*it)) =>
            {
                self.unknown()
            }
            (Rvalue::Computed(_), _) if operands.len() == 1 => {
                self.compute(state, &operands, Kinship::WHOLE)
            }
            _ => self.compute(state, &operands, Kinship::NONE),
        }
    }

    fn is_transformed(&self, operand: Operand) -> bool {
        let routine = self.routine();
        routine
            .provenance()
            .remarks()
            .on(routine.body(), operand)
            .any(|it| it == Remark::Transformed)
    }

    fn binary(&mut self, state: &State, left: Id, op: BinaryOp, right: Id) -> Id {
        let is_number =
            |walk: &Self, it| matches!(walk.values.kind(it), Kind::Constant(Constant::Int(_)));
        match op {
            _ if op == BinaryOp::In || comparison(op).is_some() => {
                self.values.of(Kind::Test(left, op, right))
            }
            BinaryOp::Item => {
                let any = self.values.of(Kind::Part(left, Part::Any));
                self.load(state, any)
            }
            BinaryOp::Sub if is_number(self, right) => self.compute(state, &[left], Kinship::WHOLE),
            BinaryOp::Add | BinaryOp::Mul => self.compute(state, &[left, right], Kinship::WHOLE),
            _ => self.compute(state, &[left, right], Kinship::NONE),
        }
    }

    fn collection(
        &mut self,
        state: &mut State,
        kind: CollectionKind,
        items: &[Operand],
        values: &[Id],
        is_exact: bool,
    ) -> Id {
        let (made, routine) = (self.unknown(), self.routine());
        for (index, (&item, &value)) in (0..).zip(items.iter().zip(values)) {
            let mut remarks = routine.provenance().remarks().on(routine.body(), item);
            let key = match kind {
                CollectionKind::Tuple | CollectionKind::List if is_exact => {
                    Some(Constant::Int(index))
                }
                CollectionKind::Dict => remarks.find_map(|it| {
                    if let Remark::Key(key) = it { Some(Constant::Str(key)) } else { None }
                }),
                _ => None,
            };
            let address = self.values.of(Kind::Part(made, key.map_or(Part::Any, Part::Key)));
            self.store(state, address, value);
        }
        made
    }

    /// Whether a global leads to a marked value; with `callee`, one that it may name.
    pub fn has_marked_global(&self, state: &State, callee: Option<&Routine<'_>>) -> bool {
        let is_named = |global| {
            callee.is_none_or(|it| {
                it.mentions.may_contain(everypath_program::sets::NameBits::of(
                    self.engine.linked.global(global).name.name,
                ))
            })
        };
        state.cells.0.iter().any(|&(address, value)| {
            self.origins(address)
                .any(|it| matches!(self.values.kind(it), Kind::Global(global) if is_named(global)))
                && self.reaches_marks(state, value)
        })
    }
}
