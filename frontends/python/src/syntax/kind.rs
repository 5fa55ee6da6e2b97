//! What each of the grammar's symbols becomes in the flat tree.

use std::sync::LazyLock;

use everypath_ir::BinaryOp;

macro_rules! kinds {
    ($($kind:ident $(= $($name:literal)|+)?,)*) => {
        /// The kind of a node. Its children are the grammar's named children.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind { $($kind,)* }

        fn kind_named(name: &str) -> Kind {
            match name {
                $($($($name)|+ => Kind::$kind,)?)*
                _ => Kind::Other,
            }
        }
    };
}

kinds! {
    Module = "module",
    Block = "block",
    Expression = "expression_statement",
    Assignment = "assignment",
    Augmented = "augmented_assignment",
    Import = "import_statement",
    ImportFrom = "import_from_statement",
    ImportFuture = "future_import_statement",
    ImportAlias = "aliased_import",
    ImportDots = "import_prefix",
    ImportStar = "wildcard_import",
    RelativeName = "relative_import",
    DottedName = "dotted_name",
    Assert = "assert_statement",
    Return = "return_statement",
    Delete = "delete_statement",
    Raise = "raise_statement",
    Pass = "pass_statement",
    Break = "break_statement",
    Continue = "continue_statement",
    Global = "global_statement",
    Nonlocal = "nonlocal_statement",
    TypeAlias = "type_alias_statement",
    Print = "print_statement",
    PrintTarget = "chevron",
    Exec = "exec_statement",
    If = "if_statement",
    Elif = "elif_clause",
    Else = "else_clause",
    For = "for_statement",
    While = "while_statement",
    Try = "try_statement",
    Except = "except_clause",
    Finally = "finally_clause",
    With = "with_statement",
    Match = "match_statement",
    Case = "case_clause",
    Function = "function_definition",
    Class = "class_definition",
    Decorated = "decorated_definition",
    Parameters = "parameters" | "lambda_parameters",
    DefaultParameter = "default_parameter" | "typed_default_parameter",
    KeywordsFollow = "keyword_separator",
    Type = "type",
    TypeArguments = "type_parameter",
    GenericType = "generic_type",
    UnionType = "union_type",
    Identifier = "identifier",
    Literal,
    Formatted = "string",
    Concatenation = "concatenated_string",
    Attribute = "attribute" | "member_type",
    Subscript = "subscript",
    Slice = "slice",
    Call = "call",
    Arguments = "argument_list",
    KeywordArgument = "keyword_argument",
    Star = "list_splat" | "list_splat_pattern",
    DoubleStar = "dictionary_splat" | "dictionary_splat_pattern",
    Unary = "unary_operator",
    Binary = "binary_operator",
    Not = "not_operator",
    Boolean = "boolean_operator",
    Comparison = "comparison_operator",
    Comparator,
    Conditional = "conditional_expression",
    Walrus = "named_expression",
    Lambda = "lambda",
    Await = "await",
    Yield = "yield",
    As = "as_pattern",
    Tuple = "tuple" | "expression_list" | "pattern_list",
    TuplePattern = "tuple_pattern",
    List = "list" | "list_pattern",
    Set = "set",
    Dict = "dictionary",
    Pair = "pair",
    ListComprehension = "list_comprehension",
    SetComprehension = "set_comprehension",
    DictComprehension = "dictionary_comprehension",
    Generator = "generator_expression",
    ForClause = "for_in_clause",
    IfClause = "if_clause",
    Wildcard,
    ClassPattern = "class_pattern",
    KeywordPattern = "keyword_pattern",
    StarPattern = "splat_pattern",
    UnionPattern = "union_pattern",
    DictPattern = "dict_pattern",
    Other,
}

/// A keyword or operator that changes what its node means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    None,
    Async,
    As,
    From,
    And,
    Or,
    Complement,
    NotIn,
    /// `/` or `/=`, which the IR does not tell from `**` and `@`.
    TrueDivision,
    /// Also its augmented form, and the sign or star that is spelt the same.
    Operator(BinaryOp),
}

/// What flattening does with a symbol.
#[derive(Clone, Copy)]
pub enum Role {
    Node(Kind),
    /// Its children take its place.
    Transparent,
    Ignored,
    Token(Token),
    Comma,
    Integer,
    /// `True`, `False`, `None`, or a literal whose value is not followed.
    Constant(everypath_ir::Constant),
}

/// The role of each symbol, by its id.
pub static ROLES: LazyLock<Vec<Role>> = LazyLock::new(|| {
    let language = tree_sitter::Language::new(tree_sitter_python::LANGUAGE);
    let role = |id| match language.node_kind_for_id(id) {
        Some(name) if language.node_kind_is_named(id) => named_role(name),
        name => token_role(name.unwrap_or_default()),
    };
    (0..language.node_kind_count() as u16).map(role).collect()
});

fn named_role(name: &str) -> Role {
    use everypath_ir::Constant::{Int, Null, Unknown};
    match name {
        "parenthesized_expression" | "parenthesized_list_splat" | "with_clause" | "with_item" => {
            Role::Transparent
        }
        "case_pattern" | "as_pattern_target" | "decorator" => Role::Transparent,
        "interpolation" | "format_specifier" | "format_expression" => Role::Transparent,
        "comment" | "line_continuation" | "type_conversion" => Role::Ignored,
        "string_start" | "string_content" | "string_end" => Role::Ignored,
        "integer" => Role::Integer,
        "true" => Role::Constant(Int(1)),
        "false" => Role::Constant(Int(0)),
        "none" => Role::Constant(Null),
        "float" | "ellipsis" | "complex_pattern" => Role::Constant(Unknown),
        _ => Role::Node(kind_named(name)),
    }
}

fn token_role(text: &str) -> Role {
    match text {
        "," => Role::Comma,
        "_" => Role::Node(Kind::Wildcard),
        _ => token(text).map_or(Role::Ignored, Role::Token),
    }
}

/// The token that is spelt so, if it is of interest.
pub fn token(text: &str) -> Option<Token> {
    let operator = match text {
        "async" => return Some(Token::Async),
        "as" => return Some(Token::As),
        "from" => return Some(Token::From),
        "and" => return Some(Token::And),
        "or" => return Some(Token::Or),
        "~" => return Some(Token::Complement),
        "not in" => return Some(Token::NotIn),
        "/" | "/=" => return Some(Token::TrueDivision),
        "+" | "+=" => BinaryOp::Add,
        "-" | "-=" => BinaryOp::Sub,
        "*" | "*=" => BinaryOp::Mul,
        "//" | "//=" => BinaryOp::Div,
        "%" | "%=" => BinaryOp::Rem,
        "&" | "&=" => BinaryOp::And,
        "|" | "|=" => BinaryOp::Or,
        "^" | "^=" => BinaryOp::Xor,
        "<<" | "<<=" => BinaryOp::Shl,
        ">>" | ">>=" => BinaryOp::Shr,
        "**" | "**=" | "@" | "@=" => BinaryOp::Other,
        "==" | "is" => BinaryOp::Eq,
        "!=" | "<>" | "is not" => BinaryOp::Ne,
        "<" => BinaryOp::Lt,
        "<=" => BinaryOp::Le,
        ">" => BinaryOp::Gt,
        ">=" => BinaryOp::Ge,
        "in" => BinaryOp::In,
        _ => return None,
    };
    Some(Token::Operator(operator))
}
