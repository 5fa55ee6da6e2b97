use std::fmt;
use std::ops::Range;

use miette::{Diagnostic, LabeledSpan, NamedSource, SourceCode};

/// A mistake in a query or a rule file. As a [`Diagnostic`] it shows the spot.
#[derive(Debug, thiserror::Error)]
#[error("{}", problem.message)]
pub struct QueryError {
    problem: Problem,
    text: Box<NamedSource<String>>,
}

impl QueryError {
    /// The bytes of the text that are at fault.
    pub fn span(&self) -> Range<usize> {
        self.problem.span.clone()
    }
}

impl Diagnostic for QueryError {
    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        self.problem.help.as_ref().map(|help| Box::new(help) as _)
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&*self.text)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(std::iter::once(LabeledSpan::at(self.span(), "here"))))
    }
}

/// A [`QueryError`] that does not know its file yet.
#[derive(Debug)]
pub(crate) struct Problem {
    message: String,
    pub span: Range<usize>,
    help: Option<String>,
}

pub(crate) type Outcome<T> = Result<T, Problem>;

impl Problem {
    pub fn new(span: &Range<usize>, message: impl Into<String>) -> Self {
        Self { message: message.into(), span: span.clone(), help: None }
    }

    pub fn at(self, span: Range<usize>) -> Self {
        Self { span, ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Offers the nearest of `known`, or all of them when none is near.
    pub fn suggest<'a>(self, written: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        const MOST_LISTED: usize = 60;
        let known: Vec<&str> = known.into_iter().collect();
        let distance = |name: &str| strsim::damerau_levenshtein(written, name);
        match known.iter().min_by_key(|name| distance(name)) {
            Some(nearest) if distance(nearest) <= written.len().div_ceil(3) => {
                self.help(format!("did you mean `{nearest}`?"))
            }
            Some(_) if known.len() <= MOST_LISTED => {
                self.help(format!("the choices are: {}", known.join(", ")))
            }
            _ => self,
        }
    }

    pub fn in_file(self, name: &str, text: &str) -> QueryError {
        QueryError { problem: self, text: Box::new(NamedSource::new(name, text.to_owned())) }
    }
}
