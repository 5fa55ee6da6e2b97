//! What callers see of functions and classes: parameters, decorators, bases and members.

use everypath_ir::{
    Class, Constant, DefaultValue, DottedName, Param, ParamKind, Symbol, VarId, sym,
};
use smallvec::SmallVec;

use crate::limits;
use crate::scopes::{Scope, ScopeId, ScopeKind, Scopes, Value};
use crate::syntax::{Kind, Node};

/// Every class of the file, in the order of their numbers.
pub fn classes(scopes: &Scopes) -> Vec<Class> {
    let classes = scopes.all.iter().filter(|scope| scope.kind == ScopeKind::Class);
    classes.map(|scope| class(scopes, scope)).collect()
}

fn class(scopes: &Scopes, scope: &Scope) -> Class {
    let arguments = scope.node.find(Kind::Arguments).into_iter().flat_map(Node::children);
    let bases = arguments.filter(|base| !base.is(Kind::KeywordArgument)).map(|base| {
        let generic = if base.is(Kind::Subscript) { base.child(0) } else { base };
        scopes.dotted(scope.parent, generic)
    });
    let (mut methods, mut attributes) = (Vec::new(), Vec::new());
    for (&name, binding) in &scope.bindings {
        match (method(scopes, scope, name), binding.value) {
            (Some(number), _) => methods.push((name, number)),
            (_, None) => {}
            (_, _) if binding.is_deleted && !binding.varies => {}
            (_, Some(Value::Literal(value))) if !binding.varies && value != Constant::Unknown => {
                attributes.push((name, Some(value)));
            }
            _ => attributes.push((name, None)),
        }
    }
    let span = scope.node.child(0).span();
    Class { name: scope.name, span, bases: bases.collect(), methods, attributes }
}

/// The function that a class body leaves in `name`, by `def` or as in `__enter__ = acquire`.
pub fn method(scopes: &Scopes, class: &Scope, name: Symbol) -> Option<usize> {
    let value = |name| class.bindings.get(&name)?.value;
    let defined = match value(name)? {
        Value::Alias(other) => value(other)?,
        direct => direct,
    };
    match defined {
        Value::Definition(scope) if scopes[scope].kind == ScopeKind::Function => {
            scopes[scope].number
        }
        _ => None,
    }
}

pub fn decorators(scopes: &Scopes, function: &Scope) -> Vec<Option<DottedName>> {
    let callee = |&node: &Node<'_>| {
        scopes.dotted(function.parent, if node.is(Kind::Call) { node.child(0) } else { node })
    };
    function.decorators.iter().map(callee).collect()
}

/// The parameters of a function. `variable` makes the variable for a parameter's name.
pub fn parameters<'t>(
    scopes: &Scopes<'t>,
    function: &Scope<'t>,
    mut variable: impl FnMut(Node<'t>) -> VarId,
) -> Vec<Param> {
    let mut params = Vec::new();
    let mut plain = ParamKind::Positional;
    for node in function.node.parameters() {
        let kind = match node.subtree().take(2).map(Node::kind).find(|kind| *kind != Kind::Other) {
            Some(Kind::Star | Kind::KeywordsFollow) => {
                plain = ParamKind::KeywordOnly;
                ParamKind::Rest
            }
            Some(Kind::DoubleStar) => ParamKind::KeywordRest,
            _ => plain,
        };
        let Some(name) = node.parameter_name() else { continue };
        let default = node.default_value().map(|value| match value.literal() {
            None | Some(Constant::Unknown) => DefaultValue::Computed,
            Some(constant) => DefaultValue::Constant(constant),
        });
        // The annotation of `*args` describes its items.
        let annotation = node.find(Kind::Type).filter(|_| kind == plain);
        let annotation = annotation.and_then(|node| annotated_class(scopes, function.parent, node));
        params.push(Param { var: variable(name), kind, default, annotation, restricted: false });
    }
    params
}

/// The one class that an annotation allows besides `None`.
fn annotated_class(scopes: &Scopes, scope: ScopeId, node: Node) -> Option<DottedName> {
    limits::recurse(|| match node.kind() {
        Kind::Type => annotated_class(scopes, scope, node.child(0)),
        Kind::UnionType | Kind::Binary => sole_class(scopes, scope, node.children()),
        Kind::Subscript | Kind::GenericType => {
            let generic = scopes.dotted(scope, node.child(0))?;
            let list = node.find(Kind::TypeArguments);
            let mut arguments = list.unwrap_or(node).children().skip(usize::from(list.is_none()));
            if generic == sym!("typing.Optional") || generic == sym!("typing.Union") {
                sole_class(scopes, scope, arguments)
            } else if generic == sym!("typing.Annotated") {
                annotated_class(scopes, scope, arguments.next()?)
            } else {
                Some(generic)
            }
        }
        Kind::Literal => match node.literal()? {
            Constant::Str(text) => quoted_class(scopes, scope, text.as_str()),
            _ => None,
        },
        _ => scopes.dotted(scope, node),
    })
}

fn sole_class<'t>(
    scopes: &Scopes,
    scope: ScopeId,
    members: impl Iterator<Item = Node<'t>>,
) -> Option<DottedName> {
    let is_none = |member: &Node| {
        let inner = if member.is(Kind::Type) { member.child(0) } else { *member };
        inner.literal() == Some(Constant::Null)
    };
    match *members.filter(|member| !is_none(member)).collect::<SmallVec<[_; 2]>>() {
        [only] => annotated_class(scopes, scope, only),
        _ => None,
    }
}

fn quoted_class(scopes: &Scopes, scope: ScopeId, text: &str) -> Option<DottedName> {
    let text =
        text.strip_prefix("Optional[").and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
    let mut members = text.split('|').map(str::trim).filter(|member| *member != "None");
    let only = members.next().filter(|_| members.next().is_none())?;
    let name = only.split('[').next()?;
    if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '.') {
        return None;
    }
    let mut parts = name.split('.');
    scopes.dotted_from(scope, Symbol::new(parts.next()?), parts)
}
