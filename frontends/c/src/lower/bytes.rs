//! `memset` and `memcpy`, which compilers know too. Their models fill all of what the pointer
//! points to and no more, so where the length shows otherwise, the members are stored one by one.

use std::sync::Arc;

use everypath_ir::{
    Argument, AssignOrigin, Constant, OpKind, Operand, Place, Projection, Rvalue, Span, sym,
};

use super::Lowerer;
use super::values::{Form, Value, ZERO, extended};
use super::views::is_alike;
use crate::types::{Record, Ty};

/// A call that covers more members than this is left to its model.
const MOST_MEMBERS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Filling {
    Set,
    Copy,
}

/// What an argument points to, by its type before any cast.
pub struct Region {
    /// `None` if only the argument's value tells.
    place: Option<Place>,
    ty: Ty,
}

/// The members of the record at `place` from `first` on, up to the bit `end`.
struct Run {
    place: Place,
    record: Arc<Record>,
    first: usize,
    end: i64,
}

impl Filling {
    pub fn of(callee: Operand) -> Option<Self> {
        let Operand::Constant(Constant::Function(function)) = callee else { return None };
        let copies = [sym!("memcpy"), sym!("memmove")].contains(&function.name);
        (function.name == sym!("memset")).then_some(Self::Set).or(copies.then_some(Self::Copy))
    }
}

impl Region {
    fn located(self, pointer: Operand) -> Option<(Place, Ty)> {
        let Operand::Var(var, span) = pointer else { return None };
        Some((self.place.unwrap_or(Place { deref: true, ..Place::var(var, span) }), self.ty))
    }
}

impl Lowerer<'_> {
    pub(super) fn region(&mut self, pointer: &Value) -> Option<Region> {
        let (place, ty) = match (&pointer.view, &pointer.form, &pointer.ty) {
            (Some(view), ..) if view.is_of_target => {
                (view.offset == 0).then(|| (view.record.clone(), view.ty.clone()))?
            }
            (_, Form::Place(place), Ty::Array(_)) => (Some(place.clone()), pointer.ty.clone()),
            (_, Form::Pending(Rvalue::AddressOf(place)), Ty::Pointer(pointee)) => {
                (Some(place.clone()), self.resolve(&pointee.ty))
            }
            (_, _, Ty::Pointer(pointee)) => (None, self.resolve(&pointee.ty)),
            _ => return None,
        };
        Some(Region { place, ty })
    }

    /// Emits the call, and the stores that its model would not make.
    pub(super) fn fill_bytes(
        &mut self,
        filling: Filling,
        (callee, mut args, returns): (Operand, Vec<Argument>, Ty),
        regions: Vec<Option<Region>>,
        span: Span,
    ) -> Value {
        let mut regions =
            regions.into_iter().zip(&args).map(|(region, arg)| region?.located(arg.value));
        let (target, source) = (regions.next().flatten(), regions.next().flatten());
        let (
            Some((place, ty)),
            &[
                pointer,
                value,
                Argument { value: Operand::Constant(Constant::Int(length @ 1..)), .. },
            ],
        ) = (target, &args[..])
        else {
            return self.emit_call(callee, args, returns, span);
        };
        let size = self.layout(&ty).size;
        if size == Some(length) {
            let result = self.emit_call(callee, args, returns, span);
            if let Some((from, _)) =
                source.filter(|it| filling == Filling::Copy && is_alike(&it.1, &ty))
            {
                self.note_element(&from, &ty);
                self.note_element(&place, &ty);
                let copied = self.operand(Value::new(Form::Place(from), ty, span));
                self.implied_store(place, Rvalue::Copy(copied), span);
            }
            return result;
        }
        let Some(run) = self.run_of(place.clone(), &ty, size, length) else {
            return self.emit_call(callee, args, returns, span);
        };
        let first = extended(run.place.clone(), &[self.projection(&run.record, run.first)]);
        if first != place {
            args[0].value = self.compute(Rvalue::AddressOf(first), &Ty::Void.pointer(), span);
        }
        self.emit_call(callee, args, Ty::Void, span);
        self.fill_run(&run, filling == Filling::Set && value.value == ZERO, span);
        Value::new(Form::Operand(pointer.value), returns, span)
    }

    /// The members that `length` bytes from `place` on cover, if the first of them is covered whole.
    fn run_of(&mut self, place: Place, ty: &Ty, size: Option<i64>, length: i64) -> Option<Run> {
        let (place, (record, first)) = match (ty, &*place.path) {
            (Ty::Record(record), _) if size.is_some_and(|size| length < size) => {
                (place, (record.clone(), 0))
            }
            (_, [outer @ .., Projection::Field(field)]) if length > size? => {
                (Place { path: outer.into(), ..place }, self.fields.get(field)?.clone()?)
            }
            _ => return None,
        };
        let layout = self.record_layout(&record);
        let (slot, _) =
            (layout.slot(first), record.members.get(first).filter(|it| it.width.is_none())?);
        let end = slot.start?.checked_add(length.checked_mul(8)?)?;
        let count = layout.slots[first..].iter().take_while(|it| it.start < Some(end)).count();
        (!record.is_union && slot.end()? <= end && count <= MOST_MEMBERS).then_some(Run {
            place,
            record,
            first,
            end,
        })
    }

    /// Stores to all but the first member, which is the call's.
    fn fill_run(&mut self, Run { place, record, first, end }: &Run, is_zero: bool, span: Span) {
        let layout = self.record_layout(record);
        let slots = layout.slots.iter().enumerate().skip(first + 1);
        for (position, slot) in slots.take_while(|(_, slot)| slot.start < Some(*end)) {
            let member = extended(place.clone(), &[self.projection(record, position)]);
            let unknown = Rvalue::Computed(Box::default());
            let value = if is_zero && slot.end().is_some_and(|own| own <= *end) {
                Rvalue::Zeroed
            } else if self.member_type(record, position).is_aggregate() {
                // Only a variable's type tells the analysis that all the parts are replaced.
                Rvalue::Copy(self.compute(unknown, &Ty::Record(record.clone()), span))
            } else {
                unknown
            };
            self.implied_store(member, value, span);
        }
    }

    fn implied_store(&mut self, target: Place, value: Rvalue, span: Span) {
        self.push(OpKind::Assign { target, value, origin: AssignOrigin::Implied }, span);
    }
}
