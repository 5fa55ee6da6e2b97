//! Preprocessing tokens.

use everypath_ir::{Span, Symbol};

use crate::mark::Mark;

/// A token, and the place in the file being read that it came from.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub text: Symbol,
    pub kind: Kind,
    pub word: Word,
    pub flags: u8,
    /// For a token of a macro's body, the use of the macro.
    pub span: Span,
    pub mark: Mark,
}

/// White space comes before it.
pub const SPACED: u8 = 1;
/// It is the first of its line.
pub const LINE_START: u8 = 2;
/// It is in the first column.
pub const MARGIN: u8 = 4;
/// It came from the body of a macro.
pub const FROM_MACRO: u8 = 8;
/// It names a macro that was being expanded when it was met, so it is never replaced.
pub const PAINTED: u8 = 16;
/// In a macro's body, it is the first of its line, parameters aside.
pub const BODY_LINE_START: u8 = 32;

/// The class of a token. Punctuators that only the parser tells apart are [`Kind::Operator`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number,
    Char,
    Str,
    LParen,
    RParen,
    LBracket,
    RBracket,
    LBrace,
    RBrace,
    Comma,
    Semicolon,
    Colon,
    Question,
    Dot,
    Arrow,
    Ellipsis,
    Star,
    Amp,
    /// `=`.
    Assign,
    /// `+=` and its like.
    Update,
    /// `++` or `--`.
    Step,
    Operator,
    Hash,
    Paste,
    /// A character that is no part of C.
    Stray,
    /// In a macro's body, the parameter whose index is `span.start`.
    Param,
    /// Stands for a macro use that grew past a limit.
    Refused,
    /// The end of the input, or of a macro's replacement.
    End,
}

/// The keyword that a name is, with all its spellings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    None,
    Void,
    Bool,
    Char,
    Short,
    Int,
    Long,
    Int128,
    Float,
    Double,
    Signed,
    Unsigned,
    Struct,
    Union,
    Enum,
    TypeOf,
    Auto,
    Const,
    Constexpr,
    Atomic,
    /// A qualifier or specifier that changes nothing for us.
    Ignored,
    Typedef,
    Static,
    Extern,
    NoReturn,
    /// Followed by a parenthesised list.
    Attribute,
    If,
    Else,
    While,
    Do,
    For,
    Switch,
    Case,
    Default,
    Break,
    Continue,
    Goto,
    Return,
    SizeOf,
    AlignOf,
    Generic,
    Asm,
    StaticAssert,
    LocalLabel,
}

impl Word {
    fn of(text: &str) -> Self {
        match text {
            "void" => Self::Void,
            "_Bool" => Self::Bool,
            "char" => Self::Char,
            "short" => Self::Short,
            "int" => Self::Int,
            "long" | "__int64" => Self::Long,
            "__int128" => Self::Int128,
            "float" => Self::Float,
            "double" => Self::Double,
            "signed" | "__signed" | "__signed__" => Self::Signed,
            "unsigned" => Self::Unsigned,
            "struct" => Self::Struct,
            "union" => Self::Union,
            "enum" => Self::Enum,
            "typeof" | "__typeof" | "__typeof__" | "typeof_unqual" | "__typeof_unqual__" => {
                Self::TypeOf
            }
            "auto" | "__auto_type" => Self::Auto,
            "const" | "__const" | "__const__" => Self::Const,
            "constexpr" => Self::Constexpr,
            "_Atomic" => Self::Atomic,
            "volatile" | "__volatile" | "__volatile__" | "restrict" | "__restrict"
            | "__restrict__" | "register" | "inline" | "__inline" | "__inline__"
            | "__forceinline" | "_Thread_local" | "__thread" | "_Complex" | "__complex__"
            | "_Nonnull" | "_Nullable" | "__cdecl" | "__stdcall" | "__fastcall" => Self::Ignored,
            "typedef" => Self::Typedef,
            "static" => Self::Static,
            "extern" => Self::Extern,
            "_Noreturn" => Self::NoReturn,
            "__attribute__" | "__attribute" | "__declspec" | "_Alignas" => Self::Attribute,
            "if" => Self::If,
            "else" => Self::Else,
            "while" => Self::While,
            "do" => Self::Do,
            "for" => Self::For,
            "switch" => Self::Switch,
            "case" => Self::Case,
            "default" => Self::Default,
            "break" => Self::Break,
            "continue" => Self::Continue,
            "goto" => Self::Goto,
            "return" => Self::Return,
            "sizeof" => Self::SizeOf,
            "_Alignof" | "__alignof" | "__alignof__" => Self::AlignOf,
            "_Generic" => Self::Generic,
            "asm" | "__asm" | "__asm__" => Self::Asm,
            "_Static_assert" => Self::StaticAssert,
            "__label__" => Self::LocalLabel,
            _ => Self::None,
        }
    }

    /// Whether it may be among the specifiers of a declaration.
    pub fn is_specifier(self) -> bool {
        (Self::Void as u8..=Self::Attribute as u8).contains(&(self as u8))
    }
}

impl Token {
    pub fn new(kind: Kind, text: &str, flags: u8, span: Span) -> Self {
        let word = if kind == Kind::Name { Word::of(text) } else { Word::None };
        Self { text: Symbol::new(text), kind, word, flags, span, mark: Mark::default() }
    }

    pub fn has(self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    pub fn as_str(self) -> &'static str {
        self.text.as_str()
    }

    /// Whether it is a name and no keyword.
    pub fn is_identifier(self) -> bool {
        self.kind == Kind::Name && self.word == Word::None
    }
}

/// The smallest span that holds both.
pub fn cover(first: Span, second: Span) -> Span {
    Span { start: first.start.min(second.start), end: first.end.max(second.end) }
}

/// Whether a name is written the way that macros are: in capitals, after a prefix at most.
pub fn is_capitals(name: &str) -> bool {
    let tail = name.split_once('_').map_or(name, |(_, tail)| tail);
    let capitals = |text: &str| {
        text.bytes().any(|byte| byte.is_ascii_uppercase())
            && !text.bytes().any(|byte| byte.is_ascii_lowercase())
    };
    capitals(name) || (name.starts_with(|c: char| c.is_ascii_uppercase()) && capitals(tail))
}
