//! Writes the `__init__` that `@dataclass` would.

use everypath_ir::{
    AssignOrigin, Call, Callee, Constant, DefaultValue, Field, Function, FunctionBuilder, OpKind,
    Operand, Origin, Param, ParamKind, Place, Projection, Rvalue, Storage, Symbol, Terminator,
    Type, Unit, sym,
};

use crate::scopes::{ScopeId, ScopeKind, Scopes};
use crate::signature;
use crate::syntax::{Kind, Node};

pub fn add_initialisers(scopes: &Scopes, unit: &mut Unit) {
    for (index, scope) in scopes.all.iter().enumerate() {
        let is_dataclass = scope.kind == ScopeKind::Class
            && signature::decorators(scopes, scope).contains(&Some(sym!("dataclasses.dataclass")))
            && !scope.bindings.contains_key(&sym!("__init__"));
        let Some(number) = scope.number.filter(|_| is_dataclass) else { continue };
        let class = &mut unit.classes[number];
        let has_fields = |base: &Option<Symbol>| *base != Some(sym!("typing.Generic"));
        match fields(scopes, ScopeId::new(index)).filter(|_| !class.bases.iter().any(has_fields)) {
            Some(fields) => {
                class.methods.push((sym!("__init__"), unit.functions.len()));
                unit.functions.push(initialiser(scopes, ScopeId::new(index), &fields));
            }
            // It has one of its own all the same, which hides that of its base.
            None => class.attributes.push((sym!("__init__"), None)),
        }
    }
}

/// The statements that declare fields; none if anything changes which of them are parameters.
fn fields<'t>(scopes: &Scopes<'t>, class: ScopeId) -> Option<Vec<Node<'t>>> {
    let mentions = |node: Node, names: &[&str]| {
        node.subtree().any(|part| names.contains(&part.name().as_str()))
    };
    let own = scopes.declarations.iter().filter(|it| it.0 == class).map(|it| it.1);
    let is_field = |node: &Node| {
        node.is(Kind::Assignment)
            && node.child(0).is(Kind::Identifier)
            && !mentions(node.child(1), &["ClassVar"])
    };
    let fields: Vec<_> = own.filter(is_field).collect();
    let is_plain = |node: &Node| !mentions(*node, &["init", "kw_only", "InitVar", "KW_ONLY"]);
    fields.iter().chain(&scopes[class].decorators).all(is_plain).then_some(fields)
}

fn initialiser(scopes: &Scopes, class: ScopeId, fields: &[Node]) -> Function {
    let (class, name) = (&scopes[class], format!("{}.__init__", scopes[class].name));
    let span = class.node.child(0).span();
    let mut out = FunctionBuilder::new(name.as_str().into(), span, span);
    let parameter = |out: &mut FunctionBuilder, name, default| {
        let var = out.var(name, Storage::Local, Type::Unknown, span);
        let kind = ParamKind::Positional;
        out.function.params.push(Param { var, kind, default, annotation: None, restricted: false });
        var
    };
    let instance = parameter(&mut out, sym!("<instance>"), None);
    for field in fields {
        let (name, last) = (field.child(0).name(), field.last());
        let default = (!last.is(Kind::Type)).then(|| match last.literal() {
            None | Some(Constant::Unknown) => DefaultValue::Computed,
            Some(value) => DefaultValue::Constant(value),
        });
        let value = Rvalue::Copy(Operand::Var(parameter(&mut out, name, default), span));
        let path = [Projection::Field(Field { name, owner: None })].into();
        let target = Place { var: instance, span, deref: true, path };
        out.push(OpKind::Assign { target, value, origin: AssignOrigin::Implied }, span);
    }
    let name = sym!("__post_init__");
    if class.bindings.contains_key(&name) {
        let callee = Callee::Method { receiver: Operand::Var(instance, span), name };
        let result = Some(out.temporary(Type::Unknown, span));
        out.push(OpKind::Call(Call { callee, args: vec![], result, awaited: false }.into()), span);
    }
    out.end(Terminator::Return(Some(Operand::Constant(Constant::Null))), span);
    Function { origin: Origin::Synthetic, class: class.number, ..out.finish() }
}
