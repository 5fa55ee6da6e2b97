use serde::{Deserialize, Serialize};

use crate::{DottedName, GlobalName, Span, Symbol, VarId};

/// One step of a function. Operands are read first, left to right.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Op {
    pub kind: OpKind,
    /// The expression that it came from; inside a macro, the macro's use.
    pub span: Span,
}

/// What an [`Op`] does.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum OpKind {
    /// The variable has no value from here on: a C declaration or a jump past one, the entry of a
    /// Python scope, `del`, the end of `except ... as`.
    Declare(VarId),
    /// A copy or a store.
    Assign {
        target: Place,
        value: Rvalue,
        origin: AssignOrigin,
    },
    Call(Box<Call>),
    /// The variable is mentioned without being read: `(void)x`, `sizeof x`, `locals()`.
    Mention(VarId),
}

/// Whether the author asked for a store, which decides if it can be a dead one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum AssignOrigin {
    /// An assignment or initialiser in the source.
    Written,
    /// Anything else: temporaries, loop targets, unpacking, imports, definitions, macro bodies.
    Implied,
}

/// A value at hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operand {
    /// A read of the whole variable, at the span of its name.
    Var(VarId, Span),
    Constant(Constant),
}

/// A value known without running anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Constant {
    /// Characters, enumerators, `True` and `False` too. Unsigned 64-bit values wrap.
    Int(i64),
    /// `None`, and a C null pointer constant wherever a pointer is meant.
    Null,
    Str(Symbol),
    /// The address of a C function.
    Function(GlobalName),
    /// Some value of which nothing is known: a float, the size of a struct.
    Unknown,
}

/// A memory location: an access path with at most one dereference, at its start.
///
/// C's `p->next->data[i]` is `t = (*p).next` and then `(*t).data[i]`; `p[i]` on a pointer is
/// `(*p)[i]`. Python's `a.b` is `(*a).b` and `a[i]` is `(*a)[i]`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub var: VarId,
    /// The name of `var` in the source.
    pub span: Span,
    /// Whether the path starts at what `var` points to, which reads `var`.
    pub deref: bool,
    pub path: Box<[Projection]>,
}

impl Place {
    /// The whole of a variable.
    pub fn var(var: VarId, span: Span) -> Self {
        Self { var, span, deref: false, path: Box::default() }
    }

    /// The variable, if this is the whole of one.
    pub fn as_var(&self) -> Option<VarId> {
        (!self.deref && self.path.is_empty()).then_some(self.var)
    }

    /// Calls `visit` on each operand that finding the location reads.
    pub fn for_each_operand(&self, visit: &mut impl FnMut(Operand)) {
        if self.deref {
            visit(Operand::Var(self.var, self.span));
        }
        for step in &self.path {
            if let Projection::Index(index) = step {
                visit(*index);
            }
        }
    }
}

/// One step into an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Projection {
    Field(Field),
    /// A member of a union, which shares its storage with the others.
    Member(Field),
    Index(Operand),
}

/// A struct field or an attribute.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Field {
    pub name: Symbol,
    /// C: the tag of its struct, or the typedef name of an untagged one, where known.
    pub owner: Option<Symbol>,
}

/// The right side of an assignment.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Rvalue {
    /// Casts that keep the value are copies.
    Copy(Operand),
    Load(Place),
    /// Also an array used as a pointer, and pointer arithmetic: `p + i` is `&(*p)[i]`.
    AddressOf(Place),
    Unary(UnaryOp, Operand),
    Binary(BinaryOp, Operand, Operand),
    /// Every byte is zero: the start of a C brace initialiser.
    Zeroed,
    /// A new Python container that holds `items`; for a dict, its values. `exact` is false
    /// when there may be more or fewer, as after `*rest` or in a comprehension.
    Collection {
        kind: CollectionKind,
        items: Box<[Operand]>,
        exact: bool,
    },
    /// A Python function: an index into [`crate::Unit::functions`].
    Function(usize),
    /// A Python class: an index into [`crate::Unit::classes`].
    Class(usize),
    /// The module, or the member of one, with this absolute name.
    Import(DottedName),
    /// An unknown value computed from the operands, which it does not keep: a formatted string.
    Computed(Box<[Operand]>),
    /// Gives the operands to code that we cannot see, and an unknown value comes back:
    /// `yield`, `asm`.
    Opaque(Box<[Operand]>),
}

/// The type of a [`Rvalue::Collection`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CollectionKind {
    Tuple,
    List,
    Set,
    Dict,
}

/// An operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum UnaryOp {
    Negate,
    Not,
    Complement,
    /// Python: how many items iterating over it gives. A `for` loop counts up to this.
    Length,
    /// Python: whether this result of `__exit__` is known to swallow the exception.
    Swallows,
}

/// An operator with two operands. Python's `is` is `Eq`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    /// Python's `in`. Against a display of constants it is lowered to `Eq` tests instead.
    In,
    /// Python: the item that a `for` loop over the left gets in the round numbered by the right.
    Item,
    /// `**`, `@` and Python's `/`.
    Other,
}

/// A call.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Call {
    pub callee: Callee,
    pub args: Vec<Argument>,
    /// A temporary, typed as the callee is declared to return.
    pub result: Option<VarId>,
    /// Python: the call is the operand of `await`.
    pub awaited: bool,
}

/// What is called.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Callee {
    /// A [`Constant::Function`] for a direct C call; otherwise a pointer or a Python object.
    Value(Operand),
    /// Python's `receiver.name(...)`, where the receiver may be a module too.
    Method { receiver: Operand, name: Symbol },
    /// Python's `super().name(...)`; the receiver is the method's first parameter.
    Super { receiver: Operand, name: Symbol },
}

/// An actual argument.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Argument {
    pub value: Operand,
    pub kind: ArgumentKind,
}

/// How an argument is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ArgumentKind {
    Positional,
    /// C: positional, to a parameter declared as a pointer to `const`.
    ReadOnly,
    Keyword(Symbol),
    /// `*items` or `**options`.
    Spread,
}

impl OpKind {
    /// Calls `visit` on each operand that it reads, in order.
    pub fn for_each_operand(&self, visit: &mut impl FnMut(Operand)) {
        match self {
            Self::Declare(_) | Self::Mention(_) => {}
            Self::Assign { target, value, .. } => {
                value.for_each_operand(visit);
                target.for_each_operand(visit);
            }
            Self::Call(call) => {
                let (Callee::Value(first)
                | Callee::Method { receiver: first, .. }
                | Callee::Super { receiver: first, .. }) = call.callee;
                visit(first);
                call.args.iter().for_each(|argument| visit(argument.value));
            }
        }
    }
}

impl Rvalue {
    /// Calls `visit` on each operand that it reads, in order.
    pub fn for_each_operand(&self, visit: &mut impl FnMut(Operand)) {
        match self {
            Self::Copy(operand) | Self::Unary(_, operand) => visit(*operand),
            Self::Load(place) | Self::AddressOf(place) => place.for_each_operand(visit),
            Self::Binary(_, left, right) => {
                visit(*left);
                visit(*right);
            }
            Self::Collection { items, .. } | Self::Computed(items) | Self::Opaque(items) => {
                items.iter().copied().for_each(visit);
            }
            Self::Zeroed | Self::Function(_) | Self::Class(_) | Self::Import(_) => {}
        }
    }
}

impl BinaryOp {
    /// How it is written.
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Rem => "%",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
            Self::Shl => "<<",
            Self::Shr => ">>",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
            Self::In => "in",
            Self::Item => "item",
            Self::Other => "?",
        }
    }
}
