//! Follows names to their types, values, members and sizes.

use std::sync::Arc;

use everypath_ir::{Constant, Field, GlobalName, Linkage, Projection, Symbol, VarId};

use super::Lowerer;
use crate::integer::Int;
use crate::limits::{DEFINITION_DEPTH, with_stack};
use crate::names::{Entity, Object};
use crate::syntax::ast::SharedExpr;
use crate::types::{Array, Enumeration, Enumerator, Length, Pointee, Record, Ty};

/// What a name in an expression stands for. Its type has been resolved.
#[derive(Clone)]
pub enum Binding {
    Local(VarId, Ty),
    Global(GlobalName, Ty),
    Function { name: GlobalName, ty: Ty, noreturn: bool },
    Constant(Constant, Ty),
    Undeclared,
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub size: i64,
    pub align: i64,
    /// The first type in it whose size is a guess.
    pub guessed: Option<Symbol>,
}

/// What a type that we cannot see is taken to occupy inside one that we can.
const GUESSED: Layout = Layout { size: 8, align: 8, guessed: None };

impl Lowerer<'_> {
    /// Runs one step along a chain of definitions, unless the chain is too long or circular.
    fn follow<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> Option<T> {
        (self.definition_depth < DEFINITION_DEPTH).then(|| {
            self.definition_depth += 1;
            let result = with_stack(|| step(self));
            self.definition_depth -= 1;
            result
        })
    }

    /// The type with its outermost name looked up.
    pub(super) fn resolve(&mut self, ty: &Ty) -> Ty {
        match ty {
            Ty::Named(name) => self.typedef(*name).unwrap_or(Ty::Unknown),
            Ty::RecordTag(tag) | Ty::EnumTag(tag) => {
                match self.tags.get(*tag).or_else(|| self.names.tag(*tag)) {
                    Some(defined) => defined.clone(),
                    None if matches!(ty, Ty::RecordTag(_)) => ty.clone(),
                    None => Ty::Enum(Arc::new(Enumeration { members: Vec::new() })),
                }
            }
            Ty::TypeOf(operand) => {
                let of = |this: &mut Self| Some(this.type_of(operand.get()?));
                self.follow(of).flatten().unwrap_or(Ty::Unknown)
            }
            _ => ty.clone(),
        }
    }

    pub(super) fn typedef(&mut self, name: Symbol) -> Option<Ty> {
        if let Some(known) = self.typedefs.get(name).or_else(|| self.outer_types.get(&name)) {
            return Some(known.clone());
        }
        let Entity::Typedef(written) = self.names.first(name)? else { return None };
        self.outer_types.insert(name, Ty::Unknown);
        let ty = self.follow(|this| this.resolve(written))?;
        self.outer_types.insert(name, ty.clone());
        Some(ty)
    }

    /// A type written in the body, with all that depends on the names around it worked out now.
    pub(super) fn resolve_here(&mut self, ty: &Ty) -> Ty {
        match ty {
            Ty::Pointer(pointee) => {
                let ty = with_stack(|| self.resolve_here(&pointee.ty));
                Ty::Pointer(Arc::new(Pointee { ty, is_const: pointee.is_const }))
            }
            Ty::Array(array) => {
                let length = self.length(array).map_or(Length::Unknown, Length::Known);
                with_stack(|| self.resolve_here(&array.element)).array(length)
            }
            _ => self.resolve(ty),
        }
    }

    pub(super) fn parameter_type(&mut self, ty: &Ty) -> Ty {
        match self.resolve(ty) {
            Ty::Array(array) => array.element.clone().pointer(),
            function @ Ty::Function(_) => function.pointer(),
            other => other,
        }
    }

    pub(super) fn binding(&mut self, name: Symbol) -> Binding {
        if let Some(known) = self.variables.get(name).or_else(|| self.outer_names.get(&name)) {
            return known.clone();
        }
        // What is defined in terms of itself finds this.
        self.outer_names.insert(name, Binding::Constant(Constant::Unknown, Ty::Unknown));
        let binding = match self.names.merged(name) {
            Some(Entity::Enumerator(enumerator)) => self.enumerator_binding(&enumerator),
            Some(Entity::Object(object)) => self.object_binding(name, &object),
            Some(Entity::Typedef(_)) | None => Binding::Undeclared,
        };
        self.outer_names.insert(name, binding.clone());
        binding
    }

    pub(super) fn object_binding(&mut self, name: Symbol, object: &Object) -> Binding {
        let linkage = if object.is_static { Linkage::Internal } else { Linkage::External };
        let (name, ty) = (GlobalName { name, linkage }, self.resolve(&object.ty));
        match (object.value.as_ref().and_then(|value| self.constant(value)), ty) {
            (Some(value), Ty::Auto) => Binding::Constant(Constant::Int(value), Ty::INT),
            (Some(value), ty @ Ty::Int(_)) => Binding::Constant(Constant::Int(value), ty),
            (_, ty @ Ty::Function(_)) => Binding::Function { name, ty, noreturn: object.noreturn },
            (_, ty) => Binding::Global(name, ty),
        }
    }

    pub(super) fn enumerator_binding(&mut self, enumerator: &Enumerator) -> Binding {
        match self.enumerator_value(enumerator) {
            Some(value) if i32::try_from(value).is_ok() => {
                Binding::Constant(Constant::Int(value), Ty::INT)
            }
            Some(value) => {
                let int = if u32::try_from(value).is_ok() {
                    Int { bytes: 4, signed: false }
                } else {
                    Int::LONG
                };
                Binding::Constant(Constant::Int(value), Ty::Int(int))
            }
            // As a variable that nothing writes, it is at least equal to itself.
            None => Binding::Global(
                GlobalName { name: enumerator.name, linkage: Linkage::External },
                Ty::INT,
            ),
        }
    }

    pub(super) fn enumerator_value(&mut self, enumerator: &Enumerator) -> Option<i64> {
        let base = enumerator.base.as_ref().map_or(Some(0), |base| self.constant(base))?;
        Some(base.wrapping_add(enumerator.offset))
    }

    /// The value of an integer constant expression.
    pub(super) fn constant(&mut self, expr: &SharedExpr) -> Option<i64> {
        let expr = expr.get()?;
        self.follow(|this| this.unevaluated(|this| this.eval(expr).as_int()))?
    }

    pub(super) fn length(&mut self, array: &Array) -> Option<i64> {
        match &array.length {
            Length::Unknown => None,
            Length::Known(length) => Some(*length),
            Length::Written(length) => self.constant(length),
        }
    }

    /// The members to pass through to reach `name`, each as its record and its position there.
    pub(super) fn find_member(
        record: &Arc<Record>,
        name: Symbol,
        found: &mut impl FnMut(&Arc<Record>, usize),
    ) -> bool {
        let holds = |member: &crate::types::Member| match &member.ty {
            Ty::Record(inner) if member.anonymous => {
                with_stack(|| Self::find_member(inner, name, found))
            }
            _ => member.name == name,
        };
        let position = record.members.iter().position(holds);
        position.inspect(|&position| found(record, position)).is_some()
    }

    /// `None` if the size rests on a type that we cannot see, other than inside a record.
    pub(super) fn layout(&mut self, ty: &Ty) -> Option<Layout> {
        let scalar =
            |bytes: u8| Some(Layout { size: bytes.into(), align: bytes.into(), guessed: None });
        match self.resolve(ty) {
            Ty::Void | Ty::Bool | Ty::Function(_) => scalar(1),
            Ty::Int(Int { bytes, .. }) | Ty::Float(bytes) => scalar(bytes),
            Ty::Enum(_) => scalar(4),
            Ty::Pointer(_) => scalar(8),
            Ty::Array(array) => {
                let element = self.follow(|this| this.layout(&array.element))??;
                Some(Layout { size: element.size.checked_mul(self.length(&array)?)?, ..element })
            }
            Ty::RecordTag(tag) => Some(Layout { guessed: Some(tag), ..GUESSED }),
            Ty::Record(record) => self.follow(|this| this.record_layout(&record)),
            _ => None,
        }
    }

    fn record_layout(&mut self, record: &Arc<Record>) -> Layout {
        let key = Arc::as_ptr(record);
        if let Some((_, known)) = self.layouts.get(&key) {
            return *known;
        }
        // The record is kept with its address, so that no other can come to have the same.
        self.layouts.insert(key, (Ty::Record(record.clone()), GUESSED));
        let round_up = |size: i64, align: i64| size.saturating_add(align - 1) / align * align;
        let (mut size, mut align, mut guessed) = (0, 1, None);
        for member in &record.members {
            let is_flexible =
                matches!(&member.ty, Ty::Array(array) if matches!(array.length, Length::Unknown));
            let own = if is_flexible {
                Layout { size: 0, align: 1, guessed: None }
            } else {
                self.layout(&member.ty)
                    .unwrap_or(Layout { guessed: member.ty.core_name(), ..GUESSED })
            };
            guessed = guessed.or(own.guessed);
            let offset = if record.is_union { 0 } else { round_up(size, own.align) };
            (size, align) = (size.max(offset.saturating_add(own.size)), align.max(own.align));
        }
        let layout = Layout { size: round_up(size.max(1), align), align, guessed };
        self.layouts.insert(key, (Ty::Record(record.clone()), layout));
        layout
    }

    /// Whether two types are the same, qualifiers aside; `None` if we cannot tell.
    pub(super) fn is_same_type(&mut self, left: &Ty, right: &Ty) -> Option<bool> {
        Some(match (self.resolve(left), self.resolve(right)) {
            (Ty::Unknown, _) | (_, Ty::Unknown) => return None,
            (Ty::Pointer(left), Ty::Pointer(right)) => {
                self.follow(|this| this.is_same_type(&left.ty, &right.ty))??
            }
            (Ty::Array(left), Ty::Array(right)) => {
                self.follow(|this| this.is_same_type(&left.element, &right.element))??
            }
            (Ty::Int(left), Ty::Int(right)) => left == right,
            (Ty::Float(left), Ty::Float(right)) => left == right,
            (Ty::Record(left), Ty::Record(right)) => Arc::ptr_eq(&left, &right),
            (Ty::RecordTag(left), Ty::RecordTag(right)) => left == right,
            (left, right) => std::mem::discriminant(&left) == std::mem::discriminant(&right),
        })
    }
}

/// The step into a record's member.
pub fn projection(record: &Record, position: usize) -> Projection {
    let field = Field { name: record.members[position].name, owner: record.name.get().copied() };
    if record.is_union { Projection::Member(field) } else { Projection::Field(field) }
}

/// The step into a member that we have seen no declaration of.
pub fn unknown_projection(ty: &Ty, name: Symbol) -> Projection {
    match ty {
        Ty::RecordTag(tag) => Projection::Field(Field { name, owner: Some(*tag) }),
        Ty::Record(record) if record.is_union => {
            Projection::Member(Field { name, owner: record.name.get().copied() })
        }
        Ty::Record(record) => Projection::Field(Field { name, owner: record.name.get().copied() }),
        _ => Projection::Field(Field { name, owner: None }),
    }
}
