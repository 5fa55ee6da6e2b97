use serde::{Deserialize, Serialize};

use crate::{Constant, FileId, Function, GlobalName, Language, Projection, Span, Symbol};

/// One lowered file: what worked, together with what did not.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Unit {
    /// Every span in the unit lies in this file.
    #[serde(skip, default = "unset_file")]
    pub file: FileId,
    pub language: Language,
    /// Python: the dotted name of the module.
    pub module: Option<Symbol>,
    pub functions: Vec<Function>,
    /// C: the variables of static storage that this file defines.
    pub globals: Vec<Global>,
    /// Python: every class, nested ones too.
    pub classes: Vec<Class>,
    /// C: the project files that it includes, directly or not. Their `static` names are in scope.
    #[serde(skip)]
    pub includes: Vec<FileId>,
    /// Python: the absolute names of the modules in `from m import *`.
    pub star_imports: Vec<Symbol>,
    pub gaps: Vec<Gap>,
    /// C: how many functions lie in branches that no configuration can take, such as `#if 0`.
    pub functions_excluded: usize,
}

/// File ids hold for one run, so whoever reads a stored unit puts them back.
fn unset_file() -> FileId {
    FileId::new(u32::MAX as usize)
}

impl Unit {
    /// A unit with nothing in it.
    pub fn new(file: FileId, language: Language) -> Self {
        Self {
            file,
            language,
            module: None,
            functions: Vec::new(),
            globals: Vec::new(),
            classes: Vec::new(),
            includes: Vec::new(),
            star_imports: Vec::new(),
            gaps: Vec::new(),
            functions_excluded: 0,
        }
    }
}

/// The definition of a variable of static storage.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Global {
    pub name: GlobalName,
    pub span: Span,
    /// Declared `const`, so passing its address does not change it.
    pub constant: bool,
    /// The scalar parts that have an initialiser. Indices are constants.
    pub initial: Vec<(Box<[Projection]>, Initial)>,
    /// Whether the parts missing from `initial` are zero. False when some were left out.
    pub rest_is_zero: bool,
}

/// The value that part of a global starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Initial {
    Constant(Constant),
    AddressOf(GlobalName),
    Unknown,
}

/// A Python class.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Class {
    /// Qualified within its module: `Outer.Inner`.
    pub name: Symbol,
    pub span: Span,
    /// One for each base, in order; `None` for one that is not a dotted name.
    pub bases: Vec<Option<DottedName>>,
    /// Indices into [`Unit::functions`], by attribute name. The last definition wins.
    pub methods: Vec<(Symbol, usize)>,
    /// The other names that the class body assigns, with the value if it is a literal.
    pub attributes: Vec<(Symbol, Option<Constant>)>,
}

/// An absolute dotted name, with the module's own imports already followed where they are plain:
/// `enum.Enum`, `pkg.module.Base`, `builtins.property`.
pub type DottedName = Symbol;

/// Source that could not be lowered. Never silent: each is a warning.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gap {
    pub span: Span,
    pub kind: GapKind,
    /// The cause, as a clause for the user: "syntax error near `@`".
    pub reason: String,
}

/// How much a [`Gap`] cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum GapKind {
    /// One function is missing from [`Unit::functions`]; its name if that could be read.
    Function(Option<Symbol>),
    /// Text outside any function.
    Text,
    /// The whole file.
    File,
    /// The front end panicked here, which is our fault and fails the run.
    Crash,
}
