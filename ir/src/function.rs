use serde::{Deserialize, Serialize};

use crate::{Constant, DottedName, Op, Operand, Span, Symbol};

crate::index_type! {
    /// An index into [`Function::vars`].
    #[derive(Serialize, Deserialize)]
    pub VarId
}

crate::index_type! {
    /// An index into [`Function::blocks`].
    #[derive(Serialize, Deserialize)]
    pub BlockId
}

/// A control-flow graph of operations, entered at block 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    /// C: the identifier. Python: qualified within the module, as `Class.method` or `outer.inner`;
    /// `<module>` for module-level code.
    pub name: Symbol,
    /// The name in the definition.
    pub span: Span,
    /// The whole definition.
    pub extent: Span,
    pub linkage: Linkage,
    pub kind: FunctionKind,
    pub origin: Origin,
    pub params: Vec<Param>,
    pub returns: Type,
    /// Python: an index into [`crate::Unit::classes`], for a method.
    pub class: Option<usize>,
    /// Python: outermost first, without call arguments; `None` for one that is not a dotted name.
    pub decorators: Vec<Option<DottedName>>,
    pub vars: Vec<Var>,
    pub blocks: Vec<Block>,
}

impl Function {
    /// The variable with this id.
    pub fn var(&self, var: VarId) -> &Var {
        &self.vars[var.index()]
    }

    /// The block with this id.
    pub fn block(&self, block: BlockId) -> &Block {
        &self.blocks[block.index()]
    }

    /// Every operation, in no useful order.
    pub fn ops(&self) -> impl Iterator<Item = &Op> {
        self.blocks.iter().flat_map(|block| &block.ops)
    }
}

/// What a call of the function does with its body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FunctionKind {
    Plain,
    /// Runs it when the result is awaited.
    Async,
    /// Runs it piece by piece, later.
    Generator,
    /// Module-level code, which nothing calls.
    Module,
}

/// Why a function is in its unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    /// The first reading of a definition: counted, checked and linked.
    Source,
    /// The same definition under another preprocessor configuration: only checked.
    Variant,
    /// Made by the front end to stand for something at calls: only linked.
    Synthetic,
}

/// Who can name a function or a global.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Linkage {
    /// The whole program.
    External,
    /// Its file, and the files that include it.
    Internal,
    /// One function: a C `static` local, named `function.variable`.
    Function,
    /// One function and those nested in it: a captured Python local, named
    /// `module.function.variable`. The owner alone declares it.
    Closure,
}

/// The name of a variable that outlives one call. Python module variables are `module.variable`,
/// and built-in names `builtins.name`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct GlobalName {
    pub name: Symbol,
    pub linkage: Linkage,
}

/// A formal parameter.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Param {
    /// Always a [`Storage::Local`]; a captured parameter is copied to its cell on entry.
    pub var: VarId,
    pub kind: ParamKind,
    pub default: Option<DefaultValue>,
    /// Python: the class that it is annotated with; `X | None` and `Optional[X]` give `X`.
    pub annotation: Option<DottedName>,
    /// C: declared `restrict`.
    pub restricted: bool,
}

/// How a parameter takes its argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ParamKind {
    Positional,
    KeywordOnly,
    /// `*args`.
    Rest,
    /// `**kwargs`.
    KeywordRest,
}

/// A parameter's default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DefaultValue {
    Constant(Constant),
    Computed,
}

/// A variable that the function mentions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Var {
    /// As written. Shadowing makes two variables of one name.
    pub name: Symbol,
    pub storage: Storage,
    pub ty: Type,
    /// Its declaration or first mention; for a temporary, the expression whose value it holds.
    pub span: Span,
}

/// Where a variable lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Storage {
    /// Made by the front end. Written before it is read, and not held once it is no longer read.
    Temporary,
    Local,
    Global(GlobalName),
}

/// As much of a type as the analysis needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Type {
    /// Every Python value, and C types from headers that are missing.
    Unknown,
    Void,
    Bool,
    Signed,
    Unsigned,
    Float,
    /// An enumeration. A `switch` on one lists its members in [`Terminator::Switch::members`].
    Enum,
    Pointer,
    /// A struct or union.
    Record,
    Array,
}

/// Operations that run in order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Block {
    pub ops: Vec<Op>,
    pub end: Terminator,
    /// The source of `end`: the condition, or the `return` statement or closing brace.
    pub end_span: Span,
    /// Where control goes when an operation here raises or long-jumps, before that operation
    /// has assigned anything. `None` leaves the function.
    pub on_raise: Option<BlockId>,
}

/// How a block ends.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Terminator {
    Jump(BlockId),
    /// On the truth of `condition`. `&&`, `||`, `!` and `?:` are already control flow.
    Branch {
        condition: Operand,
        then: BlockId,
        otherwise: BlockId,
    },
    Switch {
        value: Operand,
        cases: Box<[Case]>,
        default: BlockId,
        /// The values of the enumeration that `value` has as its type; otherwise empty.
        members: Box<[i64]>,
    },
    /// Any of these: a computed `goto`.
    Choice(Box<[BlockId]>),
    /// Python gives `None` explicitly.
    Return(Option<Operand>),
    /// A `raise` statement, with the class if it is a dotted name. Goes to [`Block::on_raise`].
    Raise(Option<DottedName>),
    /// The exception in flight goes on to [`Block::on_raise`]: after a `finally`, or when no
    /// handler took it.
    Resume,
    /// An `except` clause: `caught` ends the exception in flight. No classes means any.
    Catch {
        classes: Box<[Option<DottedName>]>,
        caught: BlockId,
        otherwise: BlockId,
    },
    /// Control never gets here, or the process ends: a failed assertion, a `noreturn` call.
    Unreachable,
}

/// The values from `low` to `high`, both included, go to `target`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Case {
    pub low: i64,
    pub high: i64,
    pub target: BlockId,
}

impl Terminator {
    /// Where it may go, [`Block::on_raise`] aside.
    pub fn targets(&self) -> smallvec::SmallVec<[BlockId; 2]> {
        match self {
            Self::Jump(target) => smallvec::smallvec![*target],
            Self::Branch { then, otherwise, .. } | Self::Catch { caught: then, otherwise, .. } => {
                smallvec::smallvec![*then, *otherwise]
            }
            Self::Switch { cases, default, .. } => {
                cases.iter().map(|case| case.target).chain([*default]).collect()
            }
            Self::Choice(targets) => targets.iter().copied().collect(),
            Self::Return(_) | Self::Raise(_) | Self::Resume | Self::Unreachable => {
                smallvec::SmallVec::new()
            }
        }
    }

    /// The operand that it reads.
    pub fn operand(&self) -> Option<Operand> {
        match self {
            Self::Branch { condition: value, .. } | Self::Switch { value, .. } => Some(*value),
            Self::Return(value) => *value,
            _ => None,
        }
    }
}
