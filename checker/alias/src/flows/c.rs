//! The flows of C's places, assignments and calls.

use everypath_ir::layout::{Element, FieldLayout};
use everypath_ir::{
    self as ir, BinaryOp, Constant, Field, Function, OpKind, Operand, Place, Projection, Rvalue,
    Span, Storage, Type, UnaryOp, VarId, sym,
};
use everypath_semantics::ModelledCall;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::lower::Lowerer;
use super::{CallSite, Callee, Flow, Flows, Member, POINTER, Step, Thing, Value};
use everypath_program::link::{Linked, OpId, Target};
use everypath_program::names::Spelling;

pub(crate) type Steps = SmallVec<[Step; 4]>;

/// What is known of a function before its operations are lowered.
#[derive(Default)]
pub(super) struct Survey<'a> {
    /// The variables that may hold `-n`, as the front end spells `p - n`.
    negated: FxHashSet<VarId>,
    /// The temporaries that hold the address of a part of a variable, and where that is written.
    addresses: FxHashMap<VarId, (&'a Place, Span)>,
}

impl<'a> Survey<'a> {
    pub fn of(body: &'a Function) -> Self {
        let mut survey = Self::default();
        for op in body.ops() {
            let OpKind::Assign { target, value, .. } = &op.kind else { continue };
            let is_temporary = body.var(target.var).storage == Storage::Temporary;
            match value {
                Rvalue::Unary(UnaryOp::Negate, _) => _ = survey.negated.insert(target.var),
                Rvalue::AddressOf(place) if is_temporary && !place.deref => {
                    survey.addresses.insert(target.var, (place, op.span));
                }
                _ => {}
            }
        }
        survey
    }
}

/// The way to a place, and what lies there.
struct Way {
    steps: Steps,
    size: Option<u32>,
    /// It is a struct, or may be: one value does not hold it.
    is_record: bool,
}

/// The way to a part of a global that has an initialiser.
pub(crate) fn initial_steps(linked: &Linked<'_>, path: &[Projection]) -> Steps {
    let is_last = |depth: usize| depth + 1 == path.len();
    way(linked, path, &|depth| is_last(depth).then_some(POINTER), &|_| false).steps
}

/// `leading` gives the size of an element that no field comes before.
fn way(
    linked: &Linked<'_>,
    path: &[Projection],
    leading: &dyn Fn(usize) -> Option<u32>,
    is_negated: &dyn Fn(VarId) -> bool,
) -> Way {
    let small = |bytes: Option<u64>| bytes.and_then(|it| u32::try_from(it).ok());
    let mut way = Way { steps: Steps::new(), size: leading(0), is_record: false };
    let (mut outer, mut element, mut in_union) = (None::<Field>, None, false);
    for (depth, projection) in path.iter().enumerate() {
        let (Projection::Field(field) | Projection::Member(field)) = *projection else {
            let next = match path.get(depth + 1) {
                Some(Projection::Field(next) | Projection::Member(next)) => Some(*next),
                _ => None,
            };
            let of_next = next.and_then(|it| small(linked.field_layout(it)?.owner_size));
            let own = if outer.is_none() { leading(depth) } else { element.take() };
            way.size = own.or(of_next).filter(|size| *size > 0);
            way.steps.extend(index_step(*projection, way.size, is_negated));
            continue;
        };
        let layout = linked.field_layout(field);
        way.size = small(layout.and_then(|it| it.size));
        way.is_record = layout.is_some_and(|it| it.holds.is_some());
        element = small(layout.and_then(|it| it.element_size));
        if let Projection::Member(_) = projection {
            way.steps.push(Step::Into(union_member(field, layout, outer)));
            in_union = true;
        } else if in_union && field.owner.is_none() {
            // With no layout, it may lie over any field of the union's other members.
            way.steps.push(Step::Along(1));
        } else {
            way.steps.push(Step::Into(struct_member(field, layout)));
            in_union = false;
        }
        outer = Some(field);
    }
    way
}

fn index_step(
    index: Projection,
    size: Option<u32>,
    is_negated: &dyn Fn(VarId) -> bool,
) -> Option<Step> {
    let Projection::Index(index) = index else { return None };
    let unit = size.unwrap_or(1);
    Some(match index {
        Operand::Constant(Constant::Int(0)) => return None,
        Operand::Constant(Constant::Int(count))
            if size.is_some() && i32::try_from(count).is_ok() =>
        {
            Step::By(count * i64::from(unit))
        }
        Operand::Constant(Constant::Int(1..)) => Step::Along(unit),
        Operand::Var(var, _) if !is_negated(var) => Step::Along(unit),
        _ => Step::Anywhere(unit),
    })
}

fn struct_member(field: Field, layout: Option<FieldLayout>) -> Member {
    let Some(layout) = layout else {
        return Member { field, offset: None, size: None, confines: true, holds: None };
    };
    let is_array = layout.element_size.is_some();
    let is_last = |size: &u64| {
        layout.owner_size.is_none_or(|whole| layout.offset + size + u64::from(POINTER) > whole)
    };
    let size = layout.size.filter(|size| !is_array || !is_last(size));
    Member {
        field,
        offset: layout.offset.try_into().ok(),
        size: size.and_then(|it| it.try_into().ok()),
        confines: is_array,
        holds: layout.holds,
    }
}

/// A union with no tag is known by the field that it is.
fn union_member(member: Field, layout: Option<FieldLayout>, outer: Option<Field>) -> Member {
    let field = match member.owner {
        Some(_) => Field { name: sym!("(union)"), ..member },
        None => Field { name: outer.map_or(sym!(""), |it| it.name), owner: Some(sym!("(union)")) },
    };
    let size = layout.and_then(|it| it.owner_size?.try_into().ok());
    Member { field, offset: Some(0), size, confines: true, holds: None }
}

impl Lowerer<'_> {
    fn way(&self, place: &Place) -> Way {
        let (&Place { var, deref, .. }, provenance) = (place, self.routine.provenance());
        if !deref && place.path.is_empty() {
            let (size, is_record) = (self.size_of(var), self.is_record(var));
            return Way { steps: Steps::new(), size, is_record };
        }
        let leading = |depth: usize| {
            provenance.size_of(Element { var, deref, depth: depth.try_into().ok()? })
        };
        way(self.names.linked, &place.path, &leading, &|var| self.c.negated.contains(&var))
    }

    fn start(&mut self, place: &Place) -> Value {
        match place.deref {
            true => self.operand(Operand::Var(place.var, place.span)),
            false => self.home(place.var),
        }
    }

    fn follow(&mut self, place: &Place, way: &Way) -> Value {
        let start = self.start(place);
        way.steps.iter().fold(start, |pointer, &step| self.offset(pointer, step))
    }

    /// The address of a place at which a `ty` is loaded or stored.
    fn accessed(&mut self, place: &Place, way: &Way, ty: Option<Type>) -> Value {
        let pointer = self.follow(place, way);
        let is_indexed = !way.steps.is_empty();
        let is_number = is_indexed
            || way.size.is_none()
            || matches!(ty, Some(Type::Signed | Type::Unsigned | Type::Enum));
        if !is_number || !place.deref || way.steps.iter().any(|step| matches!(step, Step::Into(_)))
        {
            return pointer;
        }
        let own = self.fresh();
        self.add(Flow::Copy { to: own, from: pointer });
        self.out.of_numbers.insert(own);
        own
    }

    /// Whether the place is a field that is too small for a pointer.
    fn is_small_field(place: &Place, way: &Way) -> bool {
        matches!(place.path.last(), Some(Projection::Field(_) | Projection::Member(_)))
            && way.size.is_some_and(|size| size < POINTER)
    }

    pub(super) fn c_assign(&mut self, id: OpId, target: &Place, value: &Rvalue) {
        let way = self.way(target);
        if self.assign_aggregate(target, &way, value) {
            return;
        }
        let to = self.named(Spelling::Target(id), self.span);
        let ty = target.as_var().map(|var| self.body().var(var).ty);
        let is_cut = self.routine.provenance().wraps_at(id).is_some()
            && !matches!(value, Rvalue::Load(_) | Rvalue::Copy(_));
        if is_cut || matches!(ty, Some(Type::Bool | Type::Float)) {
            value.for_each_operand(&mut |operand| _ = self.operand(operand));
        } else {
            self.c_value(value, to, ty);
        }
        let is_number =
            matches!(value, Rvalue::Copy(Operand::Constant(Constant::Int(_) | Constant::Unknown)));
        if let Some(var) = target.as_var() {
            self.bind(var, target.span, to);
        } else if is_cut || is_number || Self::is_small_field(target, &way) {
            self.start(target);
        } else {
            let ty = match *value {
                Rvalue::Copy(Operand::Var(var, _)) => Some(self.body().var(var).ty),
                Rvalue::Unary(..) | Rvalue::Binary(..) => Some(Type::Unsigned),
                _ => None,
            };
            let pointer = self.accessed(target, &way, ty);
            // `Opaque` also stands for the parts of an initialiser that were left out.
            let replaces = !matches!(value, Rvalue::Opaque(_));
            let size = way.size.filter(|size| *size <= POINTER);
            self.add(Flow::Store { pointer, from: to, size, replaces });
        }
    }

    /// Lowers an assignment that is not of one value, if this is one.
    fn assign_aggregate(&mut self, target: &Place, way: &Way, value: &Rvalue) -> bool {
        let is_whole = target.as_var().is_some();
        let ty = self.body().var(target.var).ty;
        let is_aggregate = is_whole && matches!(ty, Type::Record | Type::Array);
        let is_large = |way: &Way| way.is_record || way.size.is_some_and(|size| size > POINTER);
        let (from, length) = match value {
            Rvalue::Zeroed if is_aggregate || !is_whole => {
                let pointer = self.follow(target, way);
                if is_whole || way.size.is_some() {
                    self.add(Flow::Clear { pointer, length: way.size });
                }
                return true;
            }
            &Rvalue::Copy(operand @ Operand::Var(var, _)) if self.is_record(var) => {
                (self.operand(operand), way.size)
            }
            Rvalue::Load(place) => {
                let source = self.way(place);
                if !is_aggregate && (is_whole || !is_large(way) && !is_large(&source)) {
                    return false;
                }
                (self.follow(place, &source), way.size.or(source.size))
            }
            _ if is_aggregate => {
                let (from, pointer) = (self.fresh(), self.home(target.var));
                self.c_value(value, from, None);
                self.add(Flow::Store { pointer, from, size: None, replaces: false });
                return true;
            }
            _ => return false,
        };
        let to = self.follow(target, way);
        self.add(Flow::CopyBytes { to, from, length, replaces: is_whole || length.is_some() });
        true
    }

    fn c_value(&mut self, value: &Rvalue, to: Value, ty: Option<Type>) {
        let is_pointer = ty == Some(Type::Pointer);
        match value {
            Rvalue::Copy(Operand::Constant(Constant::Unknown)) if is_pointer => {
                self.point(to, Thing::Outside);
            }
            &Rvalue::Copy(Operand::Constant(number @ Constant::Int(_))) if is_pointer => {
                self.point(to, Thing::Constant(number));
            }
            Rvalue::Copy(operand) => {
                let from = self.operand(*operand);
                self.add(Flow::Copy { to, from });
            }
            Rvalue::Load(place) => self.c_load(place, to, ty),
            Rvalue::AddressOf(place) => {
                let from = self.follow(place, &self.way(place));
                self.add(Flow::Copy { to, from });
            }
            Rvalue::Opaque(operands) => self.opaque(operands, to),
            _ => {
                use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne, Sub};
                let is_address = |operand: &Operand| matches!(*operand, Operand::Var(var, _) if self.body().var(var).ty == Type::Pointer);
                let is_number = match value {
                    Rvalue::Binary(Sub, left, right) => is_address(left) && is_address(right),
                    Rvalue::Unary(UnaryOp::Not, _) => true,
                    _ => matches!(value, Rvalue::Binary(Eq | Ne | Lt | Le | Gt | Ge, ..)),
                };
                value.for_each_operand(&mut |operand| {
                    if let Operand::Var(..) | Operand::Constant(Constant::Function(_)) = operand {
                        let from = self.operand(operand);
                        if !is_number {
                            self.add(Flow::Offset { to, from, step: Step::Anywhere(1) });
                        }
                    }
                });
            }
        }
    }

    fn c_load(&mut self, place: &Place, to: Value, ty: Option<Type>) {
        let way = self.way(place);
        if Self::is_small_field(place, &way) {
            self.start(place);
            return;
        }
        let pointer = self.accessed(place, &way, ty);
        self.add(Flow::Load { to, pointer, size: way.size.filter(|size| *size <= POINTER) });
        // A member of a struct that was not seen may be an array, which stands for its address.
        let is_unseen = match self.out.values[to.index()] {
            Some((Spelling::Target(id), _)) => self.routine.provenance().unseen_at(id).is_some(),
            _ => false,
        };
        if is_unseen && way.size.is_none() && !place.path.is_empty() {
            self.add(Flow::Copy { to, from: pointer });
        }
    }

    /// An unseen macro may assign its arguments, so the front end passes it their addresses. This
    /// gives the value that is written there.
    fn as_written(&mut self, argument: Operand, passed: Value) -> Value {
        let Operand::Var(var, _) = argument else { return passed };
        let Some(&(place, span)) = self.c.addresses.get(&var) else { return passed };
        let (text, root) = (&self.text()[span.range()], self.body().var(place.var));
        let is_array = match place.path.last() {
            None => Some(root.ty == Type::Array).filter(|_| root.ty != Type::Unknown),
            Some(Projection::Field(field) | Projection::Member(field)) => {
                self.names.linked.field_layout(*field).map(|it| it.element_size.is_some())
            }
            Some(Projection::Index(_)) => (self.way(place).size == Some(POINTER)).then_some(false),
        };
        if text.starts_with('&') || is_array == Some(true) || root.storage != Storage::Local {
            return passed;
        }
        let written = self.load(passed, self.way(place).size.filter(|size| *size == POINTER));
        // Inside a macro or a cast, the text does not show whether there is a `&`.
        if is_array.is_none() || !text.starts_with(root.name.as_str()) || text.contains('+') {
            self.add(Flow::Copy { to: written, from: passed });
        }
        let recent =
            self.out.mentions.iter_mut().rev().take_while(|it| it.span.end > self.span.start);
        recent.filter(|it| it.value == passed).for_each(|it| it.value = written);
        written
    }

    pub(super) fn c_call(&mut self, call: &ir::Call, target: &Target<'_>, mut site: CallSite) {
        let ir::Callee::Value(callee) = call.callee else { return self.add_call(site) };
        // What attributes demand comes before what the function does.
        let model = match target.choices().last() {
            Some(&Target::Model { model, name, .. }) => Some((ModelledCall { model, call }, name)),
            _ => None,
        };
        let Operand::Constant(Constant::Function(function)) = callee else {
            site.callee = Callee::Pointer(self.operand(callee));
            // The linker guesses at what a pointer holds, but a model may name the field itself.
            return match model.filter(|(_, name)| name.as_str().contains('.')) {
                Some((modelled, _)) => self.c_model(modelled, site),
                None => self.add_call(site),
            };
        };
        if self.argument_list(function.name.as_str(), call, &site) {
            return self.add_call(CallSite { callee: Callee::Modelled, ..site });
        }
        if let Some((modelled, _)) = model {
            return self.c_model(modelled, site);
        }
        let routines = self.names.definitions(self.routine.unit_index, function);
        if routines.is_empty() {
            let pairs = call.args.iter().zip(&site.args);
            let written: Vec<_> = pairs.map(|(arg, it)| self.as_written(arg.value, it.1)).collect();
            site.compared = written.first_chunk().copied();
        } else {
            site.callee = Callee::Routines(routines, None);
        }
        self.add_call(site);
    }

    /// The front end spells the operations on argument lists as calls. Lowers this one if it is such.
    fn argument_list(&mut self, name: &str, call: &ir::Call, site: &CallSite) -> bool {
        let size = Some(POINTER);
        let list = |this: &mut Self, position: usize| {
            let address = site.args[position].1;
            let place = match call.args[position].value {
                Operand::Var(var, _) => this.c.addresses.get(&var).map(|it| it.0),
                Operand::Constant(_) => None,
            };
            // A list that is a parameter is a pointer to the caller's.
            let is_pointer = |var| this.body().var(var).ty == Type::Pointer;
            let is_parameter = place.and_then(Place::as_var).is_some_and(is_pointer);
            if is_parameter { this.load(address, size) } else { address }
        };
        match (name, site.args.len()) {
            ("va_start", 1) => {
                let pointer = list(self, 0);
                self.add(Flow::Store { pointer, from: Flows::REST, size, replaces: false });
            }
            ("va_arg", 1) => {
                let pointer = list(self, 0);
                self.add(Flow::Load { to: site.result, pointer, size });
            }
            ("va_copy", 2) => {
                let (to, from) = (list(self, 0), list(self, 1));
                self.add(Flow::CopyBytes { to, from, length: size, replaces: false });
            }
            ("va_end", _) => {}
            _ => return false,
        }
        true
    }
}
