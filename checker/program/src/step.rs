use everypath_ir::{FileId, Span, Symbol};

/// A place in the source, and what happens there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    pub file: FileId,
    pub span: Span,
    pub function: Symbol,
    pub message: String,
}

impl Step {
    #[doc(hidden)]
    pub fn new(file: FileId, span: Span, function: Symbol, message: String) -> Self {
        Self { file, span, function, message }
    }
}
