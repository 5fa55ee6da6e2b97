//! C types as they were written. Names in them are looked up when a function needs them, so a
//! header's declarations can be read once and in any order.

use std::sync::{Arc, OnceLock};

use everypath_ir::{Span, Symbol, Type};

use crate::integer::Int;
use crate::limits::with_stack;
use crate::syntax::ast::SharedExpr;

#[derive(Clone)]
pub enum Ty {
    Unknown,
    Void,
    Bool,
    Int(Int),
    /// With its size.
    Float(u8),
    Pointer(Arc<Pointee>),
    Array(Arc<Array>),
    Function(Arc<Signature>),
    Record(Arc<Record>),
    Enum(Arc<Enumeration>),
    /// A typedef name.
    Named(Symbol),
    /// `struct name` or `union name`; once looked up, one whose members we have not seen.
    RecordTag(Symbol),
    EnumTag(Symbol),
    TypeOf(SharedExpr),
    /// The type of the initialiser.
    Auto,
}

pub struct Pointee {
    pub ty: Ty,
    pub is_const: bool,
}

pub struct Array {
    pub element: Ty,
    pub length: Length,
}

#[derive(Clone)]
pub enum Length {
    Unknown,
    Known(i64),
    Written(SharedExpr),
}

pub struct Signature {
    pub returns: Ty,
    pub params: Vec<Parameter>,
}

#[derive(Clone)]
pub struct Parameter {
    pub name: Option<Symbol>,
    pub span: Span,
    pub ty: Ty,
}

pub struct Record {
    /// Its tag, or else the first typedef name that it is given, or else `outer.member`.
    pub name: OnceLock<Symbol>,
    pub is_union: bool,
    pub members: Vec<Member>,
    /// What takes room and is no member, each with the position of the member after it: a bit-field
    /// without a name, or text that we could not read, which has an unknown type.
    pub fillers: Vec<(usize, Member)>,
    pub placement: Placement,
    /// The most that a member is aligned to, by `#pragma pack`.
    pub pack: Option<u8>,
    /// It is defined in a function, so the names in it may be that function's.
    pub is_local: bool,
    /// A union that is passed as the pointer that it holds.
    pub is_transparent: OnceLock<()>,
}

/// What attributes say of where a record or a member lies.
#[derive(Clone, Default)]
pub struct Placement {
    pub is_packed: bool,
    pub alignment: Option<SharedExpr>,
}

impl Record {
    /// Names it, unless it has a name, and after it the records without a tag that it holds.
    pub fn name_once(&self, name: Symbol) {
        if self.name.set(name).is_ok() {
            for member in &self.members {
                if let Ty::Record(inner) = member.ty.core() {
                    with_stack(|| inner.name_once(Symbol::new(&format!("{name}.{}", member.name))));
                }
            }
        }
    }
}

pub struct Member {
    pub name: Symbol,
    /// A struct or union whose members count as those of its parent. Its name is made up.
    pub anonymous: bool,
    pub ty: Ty,
    /// Of a bit-field.
    pub width: Option<SharedExpr>,
    pub placement: Placement,
}

#[derive(Default)]
pub struct Enumeration {
    pub members: Vec<Enumerator>,
    /// The type after its colon.
    pub underlying: Option<Ty>,
    pub is_packed: bool,
}

/// Its value is `offset` past the last one that was written out.
#[derive(Clone)]
pub struct Enumerator {
    pub name: Symbol,
    pub base: Option<SharedExpr>,
    pub offset: i64,
}

impl Ty {
    pub const INT: Self = Self::Int(Int::INT);

    pub fn pointer(self) -> Self {
        Self::Pointer(Arc::new(Pointee { ty: self, is_const: false }))
    }

    pub fn array(self, length: Length) -> Self {
        Self::Array(Arc::new(Array { element: self, length }))
    }

    /// The integer type that it computes in.
    pub fn as_int(&self) -> Option<Int> {
        match self {
            Self::Int(int) => Some(*int),
            Self::Bool => Some(Int { bits: 1, ..Int::new(1, false) }),
            Self::Enum(_) => Some(Int::INT),
            _ => None,
        }
    }

    /// The type without its pointers and arrays.
    pub fn core(&self) -> &Self {
        let mut ty = self;
        loop {
            ty = match ty {
                Self::Pointer(pointee) => &pointee.ty,
                Self::Array(array) => &array.element,
                _ => return ty,
            };
        }
    }

    /// The typedef name or tag that its core is written with.
    pub fn core_name(&self) -> Option<Symbol> {
        match self.core() {
            Self::Named(name) | Self::RecordTag(name) => Some(*name),
            _ => None,
        }
    }

    pub fn is_pointer(&self) -> bool {
        matches!(self, Self::Pointer(_))
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self.class(), Type::Array | Type::Record)
    }

    pub fn is_transparent(&self) -> bool {
        matches!(self, Self::Record(record) if record.is_transparent.get().is_some())
    }

    /// What the analysis is told of a type that has been looked up.
    pub fn class(&self) -> Type {
        match self {
            Self::Void => Type::Void,
            Self::Bool => Type::Bool,
            Self::Int(Int { signed: true, .. }) => Type::Signed,
            Self::Int(_) => Type::Unsigned,
            Self::Float(_) => Type::Float,
            Self::Pointer(_) | Self::Function(_) => Type::Pointer,
            Self::Array(_) => Type::Array,
            _ if self.is_transparent() => Type::Pointer,
            Self::Record(_) | Self::RecordTag(_) => Type::Record,
            Self::Enum(_) | Self::EnumTag(_) => Type::Enum,
            Self::Unknown | Self::Named(_) | Self::TypeOf(_) | Self::Auto => Type::Unknown,
        }
    }
}
