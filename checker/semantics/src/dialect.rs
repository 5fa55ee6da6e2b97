//! All that differs between source languages once they are lowered.

use everypath_ir::{BinaryOp, Function, GlobalName, Language, Symbol, UnaryOp, sym};

/// How a language behaves. Later stages ask this, and never which language it is.
#[derive(Clone, Copy)]
pub struct Dialect {
    /// Every value refers to an object. Null is then not 0, an empty container is false, and
    /// operators work on more than numbers. Otherwise values are numbers and addresses.
    pub has_objects: bool,
    /// Any operation may raise. Otherwise only a long jump leaves one early.
    pub has_exceptions: bool,
    /// Variables have declared types, so an unknown type is one whose definition was not seen.
    pub has_types: bool,
    /// An object that nothing refers to goes, and with it what it holds.
    pub collects_garbage: bool,
    /// Globals belong to modules, and hold the imported modules and classes too.
    pub has_modules: bool,
}

impl Dialect {
    pub fn of(language: Language) -> Self {
        let is_python = language == Language::Python;
        Self {
            has_objects: is_python,
            has_exceptions: is_python,
            has_types: !is_python,
            collects_garbage: is_python,
            has_modules: is_python,
        }
    }

    /// Whether the language itself calls a method of this name, which even null has.
    pub fn is_special_method(self, name: Symbol) -> bool {
        self.has_objects && name.as_str().starts_with("__") && name.as_str().ends_with("__")
    }

    /// Whether calling a method of this name on null is an error.
    pub fn needs_receiver(self, method: Symbol) -> bool {
        !self.is_special_method(method) || method.as_str().ends_with("enter__")
    }

    /// Whether it is an error for the operand to be null.
    pub fn needs_operand(self, op: UnaryOp) -> bool {
        self.has_objects && matches!(op, UnaryOp::Negate | UnaryOp::Complement | UnaryOp::Length)
    }

    /// Whether it is an error for the left, and for the right, operand to be null.
    pub fn needs_operands(self, op: BinaryOp) -> [bool; 2] {
        use BinaryOp::*;
        match op {
            _ if !self.has_objects => [false, false],
            Add | Sub | Mul | Div | And | Xor | Shr | Lt | Le | Gt | Ge | Other => [true, true],
            // A format or a stream takes anything.
            Rem | Shl => [true, false],
            In => [false, true],
            // `int | None` is a type.
            Or | Eq | Ne | Item => [false, false],
        }
    }

    /// Whether a function makes the object that is its first parameter.
    pub fn is_constructor(self, function: &Function) -> bool {
        self.has_objects && function.name.as_str().ends_with(".__init__")
    }

    /// Whether the usual test runners take it for a test.
    pub fn is_test(self, function: &Function) -> bool {
        self.has_objects && function.name.as_str().split('.').any(|it| it.starts_with("test_"))
    }

    /// Whether the global of this name says why the last call failed.
    pub fn is_error_number(self, name: Symbol) -> bool {
        self.has_types && name == sym!("errno")
    }

    /// Whether raising this class is how an assertion fails.
    pub fn is_assertion_error(self, class: Symbol) -> bool {
        self.has_exceptions && class == sym!("builtins.AssertionError")
    }

    /// Whether raising this class tells of a mistake in the program or ends it, and not of a
    /// failure that a correct caller can meet.
    pub fn is_fatal(self, class: Symbol) -> bool {
        const FATAL: [&str; 7] = [
            "AssertionError",
            "AttributeError",
            "KeyboardInterrupt",
            "NotImplementedError",
            "RuntimeError",
            "SystemExit",
            "TypeError",
        ];
        class.as_str().strip_prefix("builtins.").is_some_and(|name| FATAL.contains(&name))
    }

    /// Whether raising this class is how a constructor refuses its arguments.
    pub fn is_bad_argument(self, class: Symbol) -> bool {
        self.has_exceptions && class == sym!("builtins.ValueError")
    }

    /// Whether a function is written as an expression, to be handed to other code.
    pub fn is_anonymous(self, function: &Function) -> bool {
        self.has_objects && function.name.as_str().ends_with("<lambda>")
    }

    /// Whether the process ends when a function returns.
    pub fn ends_process(self, function: &Function) -> bool {
        !self.has_modules && function.name == sym!("main")
    }

    /// Whether the language itself defines a global.
    pub fn is_builtin(self, global: GlobalName) -> bool {
        self.is_builtin_name(global.name)
    }

    pub fn is_builtin_name(self, name: Symbol) -> bool {
        self.has_modules && name.as_str().starts_with("builtins.")
    }
}
