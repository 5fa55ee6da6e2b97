//! Declarations inside a function.

use everypath_ir::{Constant, GlobalName, Linkage, OpKind, Operand, Place, Storage, Symbol};

use super::jumps::Cleanup;
use super::lookup::Binding;
use super::values::Value;
use super::{Lowerer, origin};
use crate::names::{Entity, Object};
use crate::syntax::ast::{Declaration, Declarator, Expr, ExprKind, Initializer, StorageClass};
use crate::types::{Length, Ty};

impl Lowerer<'_> {
    pub(super) fn declaration(&mut self, declaration: &Declaration) {
        for (tag, ty) in &declaration.tags {
            self.tags.bind(*tag, ty.clone());
        }
        for enumerator in &declaration.enumerators {
            let binding = self.enumerator_binding(enumerator);
            self.variables.bind(enumerator.name, binding);
        }
        for declarator in &declaration.declarators {
            let ty = self.resolve_here(&declarator.ty);
            match declaration.storage {
                StorageClass::Typedef => self.typedefs.bind(declarator.name, ty),
                _ if matches!(ty, Ty::Function(_)) => self.redeclare(declarator, ty),
                StorageClass::Extern => self.redeclare(declarator, ty),
                StorageClass::Static => self.static_local(declarator, ty),
                StorageClass::None => self.at(declarator.mark, |this| this.local(declarator, ty)),
            }
        }
    }

    /// A function, or an `extern` variable.
    fn redeclare(&mut self, declarator: &Declarator, ty: Ty) {
        let (noreturn, attributes) =
            (declarator.attributes.noreturn, declarator.attributes.of_function.clone());
        let mut object = Object { ty, is_static: false, noreturn, attributes, value: None };
        if let Some(Entity::Object(outer)) = self.names.merged(declarator.name) {
            object.absorb(&outer);
        }
        let binding = self.object_binding(declarator.name, &object);
        self.variables.bind(declarator.name, binding);
    }

    fn static_local(&mut self, declarator: &Declarator, ty: Ty) {
        let plain = format!("{}.{}", self.builder.function.name, declarator.name);
        let mut name = GlobalName { name: Symbol::new(&plain), linkage: Linkage::Function };
        if self.statics.iter().any(|other| other.name == name) {
            name.name = Symbol::new(&format!("{plain}.{}", self.statics.len()));
        }
        self.variables.bind(declarator.name, Binding::Global(name, ty.clone()));
        if self.is_live() {
            let global = self.static_object(name, declarator, &ty, declarator.initializer.as_ref());
            self.statics.push(global);
        }
    }

    fn local(&mut self, declarator: &Declarator, mut ty: Ty) {
        let Declarator { name, span, ref attributes, .. } = *declarator;
        let single = match &declarator.initializer {
            Some(Initializer::Expr(expr)) => Some(expr),
            _ => None,
        };
        let mut inferred = None;
        if matches!(ty, Ty::Auto) {
            inferred = single.map(|expr| self.eval_shared(expr, span).decayed());
            ty = inferred.as_ref().map_or(Ty::INT, |value| value.ty.clone());
        }
        self.read_variable_length(&declarator.ty, &ty);
        let var = self.new_var(name, Storage::Local, &ty, span);
        self.note_type_name(var, &declarator.ty, &ty);
        let constant = single.filter(|_| attributes.constexpr).and_then(|expr| self.constant(expr));
        self.variables.bind(
            name,
            match (constant, ty.as_int()) {
                (Some(value), Some(int)) => {
                    return self
                        .variables
                        .bind(name, Binding::Constant(Constant::Int(int.wrap(value)), ty));
                }
                _ => Binding::Local(var, ty.clone()),
            },
        );
        if !self.is_live() {
            return;
        }
        self.push(OpKind::Declare(var), span);
        // `int x = x;` is how authors tell compilers that they know better.
        let is_itself = |expr: &Expr| matches!(expr.kind, ExprKind::Name(used) if used == name);
        let (place, origin) = (Place::var(var, span), origin(declarator.from_macro));
        match (inferred, &declarator.initializer) {
            (Some(value), _) => self.store(place, &ty, value, origin),
            _ if single.and_then(|expr| expr.get()).is_some_and(is_itself) => {
                self.store(place, &ty, Value::unknown(ty.clone(), span), super::origin(true));
            }
            (None, Some(initializer)) => self.initialize(place, &ty, initializer, origin),
            (None, None) => {}
        }
        let cleanup = attributes.cleanup.map(|function| self.cleanup_function(function));
        self.add_local(var, span, cleanup.or(attributes.unexplained.then_some(Cleanup::Unknown)));
    }

    fn cleanup_function(&mut self, name: Symbol) -> Cleanup {
        let name = match self.binding(name) {
            Binding::Function { name, .. } => name,
            _ => GlobalName { name, linkage: Linkage::External },
        };
        Cleanup::Call(Operand::Constant(Constant::Function(name)))
    }

    fn read_variable_length(&mut self, written: &Ty, resolved: &Ty) {
        if let (Ty::Array(written), Ty::Array(resolved)) = (written, resolved)
            && let (Length::Written(length), Length::Unknown) = (&written.length, &resolved.length)
            && let Some(length) = length.get()
        {
            let length = self.eval(length);
            self.snapshot(length);
        }
    }
}
