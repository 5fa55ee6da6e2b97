//! What a module declares in annotations, aliases and `__all__`.
//!
//! As in Python 3.14, these make up a function of their own, which nothing calls. It has one
//! assignment for each member of each union, and no spans, so it changes only when they do.

use everypath_ir::{
    AssignOrigin, Constant, DottedName, Field, Function, FunctionBuilder, OpKind, Operand, Origin,
    Place, Projection, Rvalue, Span, Storage, Symbol, Terminator, Type, Unit, VarId, sym,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Whose name is declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    /// A variable of the module.
    Module,
    /// A name for a type, or `__all__`.
    Alias,
    /// A field of the class with this index.
    Class(usize),
    /// A parameter, a variable or an [`Outcome`] of the function with this index.
    Function(usize),
}

/// What a function's annotation says of its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Returns,
    /// What the first argument is if the result is true: `TypeGuard` and `TypeIs`.
    IfTrue,
    /// What it is not if the result is false: `TypeIs`.
    UnlessFalse,
}

impl Outcome {
    /// The name that it is declared under, which no variable can have.
    pub fn name(self) -> Symbol {
        match self {
            Self::Returns => sym!("return"),
            Self::IfTrue => sym!("if"),
            Self::UnlessFalse => sym!("else"),
        }
    }
}

/// One of the things that an annotation allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Member {
    /// A class, an alias or a special form such as `typing.NoReturn`.
    Named(DottedName),
    /// `None`, or a value of a `Literal`. An unknown one stands for anything.
    Value(Constant),
    /// The class of the items, if the member before it is a collection of just one.
    Items(DottedName),
}

/// The members of one annotation.
pub type Members = SmallVec<[Member; 2]>;

/// The declarations of one module.
#[derive(Default)]
pub struct Declarations(FxHashMap<(Owner, Symbol), Members>);

const OWNERS: [&str; 4] = ["module", "aliases", "classes", "functions"];

impl Declarations {
    /// The index of the function that holds the declarations of `unit`, if it has any.
    pub fn position_in(unit: &Unit) -> Option<usize> {
        let last = unit.functions.len().checked_sub(1)?;
        (unit.functions[last].name == sym!("<annotations>")).then_some(last)
    }

    /// Reads that function.
    pub fn of(function: &Function) -> Self {
        let mut all = Self::default();
        for (key, member) in function.ops().filter_map(|op| entry(&op.kind)) {
            all.0.entry(key).or_default().push(member);
        }
        all
    }

    /// What `name` is declared to be.
    pub fn get(&self, owner: Owner, name: Symbol) -> Option<&[Member]> {
        self.0.get(&(owner, name)).map(|members| &members[..])
    }
}

fn entry(op: &OpKind) -> Option<((Owner, Symbol), Member)> {
    let OpKind::Assign { target, value, .. } = op else { return None };
    let [
        Projection::Index(Operand::Constant(Constant::Int(index))),
        Projection::Field(field),
        ref inside @ ..,
    ] = *target.path
    else {
        return None;
    };
    let index = index as usize;
    let owners = [Owner::Module, Owner::Alias, Owner::Class(index), Owner::Function(index)];
    let member = match *value {
        Rvalue::Import(name) if inside.is_empty() => Member::Named(name),
        Rvalue::Import(name) => Member::Items(name),
        Rvalue::Copy(Operand::Constant(value)) => Member::Value(value),
        _ => return None,
    };
    Some(((*owners.get(target.var.index())?, field.name), member))
}

/// The function that [`Declarations::of`] reads.
pub(crate) fn function(declared: impl IntoIterator<Item = ((Owner, Symbol), Members)>) -> Function {
    let span = Span::default();
    let mut out = FunctionBuilder::new(sym!("<annotations>"), span, span);
    for name in OWNERS {
        out.var(name.into(), Storage::Local, Type::Unknown, span);
    }
    for ((owner, name), members) in declared {
        let (var, index) = match owner {
            Owner::Module => (0, 0),
            Owner::Alias => (1, 0),
            Owner::Class(index) => (2, index),
            Owner::Function(index) => (3, index),
        };
        let index = Projection::Index(Operand::Constant(Constant::Int(index as i64)));
        for member in members {
            let item = matches!(member, Member::Items(_))
                .then_some(Projection::Index(Operand::Constant(Constant::Unknown)));
            let path = [index, Projection::Field(Field { name, owner: None })]
                .into_iter()
                .chain(item)
                .collect();
            let value = match member {
                Member::Named(name) | Member::Items(name) => Rvalue::Import(name),
                Member::Value(value) => Rvalue::Copy(Operand::Constant(value)),
            };
            let target = Place { var: VarId::new(var), span, deref: true, path };
            out.push(OpKind::Assign { target, value, origin: AssignOrigin::Implied }, span);
        }
    }
    out.end(Terminator::Return(Some(Operand::Constant(Constant::Null))), span);
    let mut function = Function { origin: Origin::Synthetic, ..out.finish() };
    function.compact();
    function
}
