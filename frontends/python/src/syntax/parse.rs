//! Picks a parser: the quick one, then tree-sitter, then tree-sitter on a repaired text.

use std::cell::RefCell;
use std::ops::ControlFlow;

use everypath_ir::Span;
use tree_sitter::{ParseOptions, ParseState, Parser};

use super::flatten::flatten;
use super::lines::{Lines, indentation};
use super::repair::repair;
use super::{Kind, Problem, Token, Tree, quick};

/// The grammar's scanner overruns its state with several hundred levels of indentation, which
/// take at least this many columns.
const WIDEST_INDENTATION: usize = 380;
/// The scanner reads ahead over a run of comments once for each of its lines.
const LONGEST_COMMENT_RUN: usize = 500;

thread_local! {
    static PARSER: RefCell<Parser> = RefCell::new({
        let mut parser = Parser::new();
        let language = tree_sitter_python::LANGUAGE.into();
        parser.set_language(&language).expect("the grammar suits this tree-sitter");
        parser
    });
}

/// Parses a file, or gives the one reason why none of it can be used.
pub fn parse(text: &str) -> Result<Tree, Problem> {
    quick::parse(text).map_or_else(|| parse_tolerantly(text), Ok)
}

pub fn parse_tolerantly(text: &str) -> Result<Tree, Problem> {
    let direct = suits_scanner(text).then(|| parse_flat(text)).flatten();
    let mut tree = direct.map_or_else(|| parse_repaired(text), Ok)?;
    tree.problems.sort_by_key(|problem| problem.span.start);
    match tree.problems.iter().find(|problem| problem.python2) {
        Some(problem) if !shows_python3(&tree) => Err(problem.clone()),
        _ => Ok(tree),
    }
}

fn parse_repaired(text: &str) -> Result<Tree, Problem> {
    let lines = Lines::scan(text);
    if let Some(marker) = lines.conflict_marker() {
        return Err(Problem::new(marker, "unresolved merge conflict"));
    }
    let attempt = |accepts: fn(&str) -> bool| {
        let repaired = repair(&lines, accepts);
        let mut tree = parse_flat(&repaired.text)?;
        let spans = tree.nodes.iter_mut().map(|node| &mut node.span);
        for span in spans.chain(tree.problems.iter_mut().map(|problem| &mut problem.span)) {
            *span = repaired.original(*span);
        }
        tree.problems.splice(0..0, repaired.problems);
        Some(tree)
    };
    // Parsing line by line is slow, and valid Python needs only the rewriting.
    attempt(|_| true)
        .or_else(|| attempt(|line| parse_strictly(line).is_some()))
        .ok_or_else(|| Problem::new(Span::default(), "syntax errors that cannot be told apart"))
}

fn parse_flat(text: &str) -> Option<Tree> {
    flatten(&parse_strictly(text)?, text)
}

/// Gives up at the first error: the parser's own recovery is slow, and may swallow many functions.
fn parse_strictly(text: &str) -> Option<tree_sitter::Tree> {
    let mut stop_at_error = |state: &ParseState| match state.has_error() {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let options = ParseOptions::new().progress_callback(&mut stop_at_error);
    let mut read = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
    let tree = PARSER.with_borrow_mut(|parser| {
        parser.reset();
        parser.parse_with_options(&mut read, None, Some(options))
    })?;
    (!tree.root_node().has_error()).then_some(tree)
}

fn suits_scanner(text: &str) -> bool {
    let (mut comments, mut carried) = (0, 0);
    text.split('\n').all(|line| {
        let (bytes, columns) = indentation(line.as_bytes());
        let columns = columns + std::mem::take(&mut carried);
        match line.as_bytes().get(bytes) {
            Some(b'#') => comments += 1,
            Some(b'\\') => carried = columns,
            Some(_) => comments = 0,
            None => {}
        }
        columns < WIDEST_INDENTATION && comments < LONGEST_COMMENT_RUN
    })
}

/// Whether the file has syntax that Python 2 lacks, so that a stray `print x` is just a slip.
fn shows_python3(tree: &Tree) -> bool {
    tree.nodes.iter().any(|node| {
        matches!(
            node.kind,
            Kind::Formatted | Kind::Type | Kind::Nonlocal | Kind::Walrus | Kind::Match
        ) || node.token == Token::Async
    })
}
