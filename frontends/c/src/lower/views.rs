//! An access through a cast gets the path that its bytes have in the type that was cast from.

use everypath_ir::{Constant, Operand, Place, Projection, Rvalue};

use super::Lowerer;
use super::values::{Form, Value, extended};
use crate::types::Ty;

/// Where some bytes lie in a record that a pointer was cast from.
#[derive(Clone)]
pub struct View {
    /// `None` while the record is what the pointer itself points to.
    pub record: Option<Place>,
    pub ty: Ty,
    pub offset: i64,
    /// The bytes are those that the value points to, and not its own.
    pub is_of_target: bool,
}

impl View {
    pub fn moved(mut self: Box<Self>, bytes: i64) -> Option<Box<Self>> {
        self.offset = self.offset.checked_add(bytes)?;
        (!self.is_of_target).then_some(self)
    }
}

impl Lowerer<'_> {
    /// The view that a pointer keeps when it is cast to another.
    pub(super) fn view_before_cast(&mut self, pointer: &mut Value) -> Option<Box<View>> {
        if let Some(view) = pointer.view.take().filter(|view| view.is_of_target) {
            return Some(view);
        }
        let Ty::Pointer(pointee) = &pointer.ty else { return None };
        let ty = self.resolve(&pointee.ty);
        let record = match &pointer.form {
            Form::Pending(Rvalue::AddressOf(place)) => Some(place.clone()),
            _ => None,
        };
        let is_field =
            record.as_ref().is_some_and(|it| matches!(it.path.last(), Some(Projection::Field(_))));
        (is_field || matches!(ty, Ty::Record(_)))
            .then(|| Box::new(View { record, ty, offset: 0, is_of_target: true }))
    }

    /// The view of `element`, a `ty` that was reached by dereferencing a pointer with `view`.
    pub(super) fn view_of_pointee(
        &mut self,
        view: View,
        element: &Place,
        index: Option<Operand>,
        ty: &Ty,
    ) -> Option<Box<View>> {
        let bytes = match index {
            None => 0,
            Some(Operand::Constant(Constant::Int(index))) => {
                self.layout(ty).size?.checked_mul(index)?
            }
            Some(_) => return None,
        };
        let record = view.record.or_else(|| Some(Place { path: Box::default(), ..*element }));
        Box::new(View { record, is_of_target: false, ..view }).moved(bytes)
    }

    /// The same place under its own path, if its view shows one.
    pub(super) fn under_own_path(&mut self, mut value: Value) -> Value {
        if let (Some(view), true) = (&value.view, self.is_live())
            && let Some(place) = self.own_place(View::clone(view), &value.ty)
        {
            (value.form, value.view) = (Form::Place(place), None);
        }
        value
    }

    fn own_place(
        &mut self,
        View { record, mut ty, mut offset, is_of_target }: View,
        wanted: &Ty,
    ) -> Option<Place> {
        let mut place = record.filter(|_| !is_of_target)?;
        loop {
            if let Some(steps) = self.part_at(&ty, offset, wanted) {
                return Some(extended(place, &steps));
            }
            // The bytes may lie in the record around it.
            let [outer @ .., Projection::Field(field)] = &*place.path else { return None };
            let (record, position) = self.fields.get(field)?.clone()?;
            offset = offset.checked_add(self.member_offset(&record, position)?)?;
            (place.path, ty) = (outer.into(), Ty::Record(record));
        }
    }

    /// The path to a part of a `ty` that lies at `offset` and is a `wanted`.
    fn part_at(&mut self, ty: &Ty, offset: i64, wanted: &Ty) -> Option<Vec<Projection>> {
        if offset == 0 && is_alike(ty, wanted) {
            return Some(Vec::new());
        }
        let (step, rest) = match ty {
            Ty::Array(array) => {
                let size = self.layout(&array.element).size.filter(|size| *size > 0)?;
                (0..self.length(array)?).contains(&offset.div_euclid(size)).then_some(())?;
                let element = self.resolve(&array.element);
                let rest = self.follow(|this| this.part_at(&element, offset % size, wanted))??;
                (Projection::Index(Operand::Constant(Constant::Int(offset / size))), rest)
            }
            // Which member of a union is in use is not the layout's to say.
            Ty::Record(record) if !record.is_union => {
                let layout = self.record_layout(record);
                let holds = |end: i64| end / 8 > offset;
                let position =
                    layout.slots.iter().position(|slot| slot.end().is_some_and(holds))?;
                let (start, member) =
                    (self.member_offset(record, position)?, self.member_type(record, position));
                let rest =
                    self.follow(|this| this.part_at(&member, offset.checked_sub(start)?, wanted))??;
                (self.projection(record, position), rest)
            }
            _ => return None,
        };
        Some([step].into_iter().chain(rest).collect())
    }
}

/// Whether what is stored as one resolved type reads the same as the other.
pub fn is_alike(first: &Ty, second: &Ty) -> bool {
    match (first, second) {
        (Ty::Record(first), Ty::Record(second)) => std::sync::Arc::ptr_eq(first, second),
        (Ty::Int(first), Ty::Int(second)) => first == second,
        (Ty::Float(first), Ty::Float(second)) => first == second,
        (Ty::Enum(first), Ty::Enum(second)) => std::sync::Arc::ptr_eq(first, second),
        (Ty::Pointer(_), Ty::Pointer(_)) | (Ty::Bool, Ty::Bool) => true,
        _ => false,
    }
}
