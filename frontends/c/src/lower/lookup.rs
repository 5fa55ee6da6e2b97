//! Follows names to their types, values, members and sizes.

use std::sync::Arc;

use everypath_ir::{Constant, GlobalName, Linkage, Symbol, VarId};

use super::Lowerer;
use crate::integer::Int;
use crate::limits::{DEFINITION_DEPTH, with_stack};
use crate::names::{Entity, Object};
use crate::syntax::ast::SharedExpr;
use crate::syntax::attributes::EVERY_POINTER;
use crate::types::{Array, Enumeration, Enumerator, Length, Pointee, Record, Signature, Ty};

/// What a name in an expression stands for. Its type has been resolved.
#[derive(Clone)]
pub enum Binding {
    Local(VarId, Ty),
    Global(GlobalName, Ty),
    Function { name: GlobalName, ty: Ty, noreturn: bool },
    Constant(Constant, Ty),
    Undeclared,
}

impl Lowerer<'_> {
    /// Runs one step along a chain of definitions, unless the chain is too long or circular.
    pub(super) fn follow<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> Option<T> {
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
                    None => Ty::Enum(Arc::new(Enumeration::default())),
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
        let Entity::Typedef(written, _) = self.names.first(name)? else { return None };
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
            Some(Entity::Typedef(..)) | None => Binding::Undeclared,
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
            (_, Ty::Function(signature)) => {
                self.note_attributes(name.name, object, &signature);
                Binding::Function { name, ty: Ty::Function(signature), noreturn: object.noreturn }
            }
            (_, ty) => Binding::Global(name, ty),
        }
    }

    fn note_attributes(&mut self, function: Symbol, object: &Object, signature: &Signature) {
        let releases = self.names.released_by(function);
        if object.attributes.is_none() && releases.is_none() {
            return;
        }
        let mut said = object.attributes.as_deref().cloned().unwrap_or_default();
        said.releases = releases;
        if said.nonnull.contains(&EVERY_POINTER) {
            let params = (0..EVERY_POINTER).zip(&signature.params);
            let pointers = params.filter(|(_, param)| self.parameter_type(&param.ty).is_pointer());
            said.nonnull = pointers.map(|(position, _)| position).collect();
        }
        self.callees.insert(function, said);
    }

    pub(super) fn enumerator_binding(&mut self, enumerator: &Enumerator) -> Binding {
        match self.enumerator_value(enumerator) {
            Some(value) if i32::try_from(value).is_ok() => {
                Binding::Constant(Constant::Int(value), Ty::INT)
            }
            Some(value) => {
                let int = if u32::try_from(value).is_ok() { Int::UNSIGNED } else { Int::LONG };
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
