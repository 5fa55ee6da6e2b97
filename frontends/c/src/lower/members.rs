//! Members of records: the steps into them, their types and offsets, and the table of those.

use std::sync::Arc;

use everypath_ir::layout::FieldLayout;
use everypath_ir::provenance::Unseen;
use everypath_ir::{Field, Projection, Span, Symbol};
use smallvec::SmallVec;

use super::Lowerer;
use super::values::{Form, Value, extended};
use crate::integer::Int;
use crate::limits::with_stack;
use crate::syntax::ast::{Expr, ExprKind};
use crate::types::{Record, Ty};

/// A record, and a position among its members.
pub type MemberOf = (Arc<Record>, usize);

/// The members to pass through to reach `name`, outermost first. Empty if `ty` has none such.
fn way_to(ty: &Ty, name: Symbol) -> SmallVec<[MemberOf; 2]> {
    let mut way = SmallVec::new();
    if let Ty::Record(record) = ty {
        Lowerer::find_member(record, name, &mut |record, position| {
            way.insert(0, (record.clone(), position))
        });
    }
    way
}

impl Lowerer<'_> {
    pub(super) fn member(&mut self, base: &Expr, name: Symbol, span: Span) -> Value {
        let mut base = self.eval(base);
        let way = way_to(&base.ty, name);
        let mut steps: SmallVec<[_; 2]> =
            way.iter().map(|(record, position)| self.projection(record, *position)).collect();
        if way.is_empty() {
            steps.push(self.unknown_projection(&base.ty, name));
        } else if base.ty.is_transparent() {
            steps.clear();
        }
        let mut site = self.site_of(&base);
        site.unseen = site.unseen.or(self.unseen_type(&base.ty));
        let type_name = match (way.last(), site.unseen) {
            (Some((record, position)), _) => record.members[*position].ty.core_name(),
            // The type of a member of an unseen type is unseen for the same reason.
            (None, Some(Unseen::Type(name))) => Some(name),
            (None, _) => None,
        };
        let ty = way
            .last()
            .map_or(Ty::Unknown, |(record, position)| self.member_type(record, *position));
        site.wraps = match (way.last(), &ty) {
            // What it reads may have been stored through a member of another width.
            (Some((record, _)), Ty::Int(int)) if record.is_union => int.width(),
            _ => None,
        };
        let view = base.view.take().and_then(|view| view.moved(self.offset_along(&way)?));
        self.sites.type_name = type_name;
        Value {
            form: Form::Place(extended(self.place(base), &steps)),
            ty,
            span,
            site: Some(site),
            view,
        }
    }

    /// Resolved, and as narrow as its bit-field.
    pub(super) fn member_type(&mut self, record: &Record, position: usize) -> Ty {
        let member = &record.members[position];
        match (self.resolve(&member.ty), &member.width) {
            (Ty::Int(int), Some(width)) => {
                let bits = self.constant(width).and_then(|bits| u8::try_from(bits).ok());
                Ty::Int(Int {
                    bits: bits.filter(|it| (1..int.bits).contains(it)).unwrap_or(int.bits),
                    ..int
                })
            }
            (ty, _) => ty,
        }
    }

    /// The step into a record's member.
    pub(super) fn projection(&mut self, record: &Arc<Record>, position: usize) -> Projection {
        let field =
            Field { name: record.members[position].name, owner: record.name.get().copied() };
        if self.is_live() {
            let known =
                self.fields.entry(field).or_insert_with(|| Some((record.clone(), position)));
            known.take_if(|(other, _)| !Arc::ptr_eq(other, record));
        }
        if record.is_union { Projection::Member(field) } else { Projection::Field(field) }
    }

    /// The step into a member that we have seen no declaration of.
    pub(super) fn unknown_projection(&self, ty: &Ty, name: Symbol) -> Projection {
        let (owner, is_union) = match ty {
            Ty::RecordTag(tag) => (Some(*tag), false),
            Ty::Record(record) => (record.name.get().copied(), record.is_union),
            _ => (None, false),
        };
        let field = Field { name, owner };
        if is_union { Projection::Member(field) } else { Projection::Field(field) }
    }

    /// In bytes. A bit-field has none.
    pub(super) fn member_offset(&mut self, record: &Arc<Record>, position: usize) -> Option<i64> {
        record.members[position].width.is_none().then_some(())?;
        Some(self.record_layout(record).slot(position).start? / 8)
    }

    fn offset_along(&mut self, way: &[MemberOf]) -> Option<i64> {
        way.first()?;
        way.iter().try_fold(0_i64, |sum, (record, position)| {
            sum.checked_add(self.member_offset(record, *position)?)
        })
    }

    /// The offset and type of the part of a `ty` that `designator` names. That is the second
    /// argument of `offsetof`, or a part of `*(ty *)0`.
    pub(super) fn offset_of(&mut self, ty: &Ty, designator: &Expr) -> Option<(i64, Ty)> {
        let mut inner = |expr| with_stack(|| self.offset_of(ty, expr));
        let ((start, outer), name) = match &designator.kind {
            ExprKind::Name(name) => ((0, ty.clone()), *name),
            ExprKind::Member(base, name) => (inner(base)?, *name),
            ExprKind::Deref(pointer) if matches!(pointer.kind, ExprKind::Cast(..)) => {
                let Ty::Pointer(pointee) = self.type_of(pointer) else { return None };
                return Some((0, self.resolve(&pointee.ty)));
            }
            ExprKind::Index(operands) => {
                let (start, Ty::Array(array)) = inner(&operands[0])? else { return None };
                let index = self.unevaluated(|this| this.eval(&operands[1]).as_int())?;
                let distance = self.layout(&array.element).size?.checked_mul(index)?;
                return Some((start.checked_add(distance)?, self.resolve(&array.element)));
            }
            _ => return None,
        };
        let way = way_to(&outer, name);
        let (record, position) = way.last()?;
        Some((start.checked_add(self.offset_along(&way)?)?, self.member_type(record, *position)))
    }

    /// The layout of each field that has been named. Without an owner, a name may be any record's.
    pub(super) fn field_layouts(&mut self) -> Box<[(Field, Option<FieldLayout>)]> {
        let fields =
            std::mem::take(&mut self.fields).into_iter().filter(|(field, _)| field.owner.is_some());
        fields
            .map(|(field, member)| (field, member.and_then(|it| self.field_layout(&it))))
            .collect()
    }

    fn field_layout(&mut self, (record, position): &MemberOf) -> Option<FieldLayout> {
        let (layout, member) = (self.record_layout(record), &record.members[*position]);
        let slot = layout.slot(*position);
        let (start, length) = (slot.start? as u64, slot.length.map(|bits| bits as u64));
        let mut field = FieldLayout::at(start / 8);
        field.size = length.map(|bits| (start % 8 + bits).div_ceil(8));
        field.owner_size = layout.whole.size.map(|bytes| bytes as u64);
        if member.width.is_some() {
            field.bits = Some(((start % 8) as u8, length? as u8));
        }
        let mut held = self.resolve(&member.ty);
        if let Ty::Array(array) = held {
            field.element_size = self.layout(&array.element).size.map(|bytes| bytes as u64);
            held = self.resolve(&array.element);
        }
        field.holds = match held {
            Ty::Record(record) => record.name.get().copied(),
            Ty::RecordTag(tag) => Some(tag),
            _ => None,
        };
        Some(field)
    }
}
