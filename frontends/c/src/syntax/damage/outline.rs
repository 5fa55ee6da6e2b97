//! The statements of a body as tree-sitter-c sees them. It finds them whatever errors there are.

use std::ops::{ControlFlow, Range};

use tree_sitter::{Node, ParseOptions, ParseState, Parser};

use crate::limits::OUTLINE_STEPS;
use crate::token::{LINE_START, Token, Word};

/// A statement in a block, or some text there that is none.
pub struct Statement {
    pub tokens: Range<usize>,
    /// It has an error that is in no statement inside it.
    pub is_damaged: bool,
    /// All that is wrong at its end is that the `;` is missing.
    pub lacks_semicolon: bool,
}

/// Each statement comes before those inside it. `body` has its braces.
pub fn statements(body: &[Token]) -> Option<Vec<Statement>> {
    let (mut text, mut starts) = (String::from("void f()"), Vec::with_capacity(body.len()));
    for token in body {
        text.push(if token.has(LINE_START) { '\n' } else { ' ' });
        starts.push(text.len());
        text.push_str(if token.word == Word::Ignored { "volatile" } else { token.as_str() });
    }
    let (mut parser, mut steps) = (Parser::new(), 0);
    parser.set_language(&tree_sitter_c::LANGUAGE.into()).ok()?;
    let mut count = |_: &ParseState| {
        steps += 1;
        if steps > OUTLINE_STEPS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let mut read = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
    let options = ParseOptions::new().progress_callback(&mut count);
    let tree = parser.parse_with_options(&mut read, None, Some(options))?;

    let token_at = |byte: usize| starts.partition_point(|&start| start < byte);
    let mut found = Vec::<Statement>::new();
    // Each node comes with the index of the statement around it, and whether it is one itself.
    let mut waiting = vec![(tree.root_node(), None::<usize>, false)];
    while let Some((node, mut around, is_statement)) = waiting.pop() {
        let tokens = token_at(node.start_byte())..token_at(node.end_byte());
        if is_statement && tokens.start > 0 && !tokens.is_empty() {
            around = Some(found.len());
            found.push(Statement {
                tokens: tokens.clone(),
                is_damaged: false,
                lacks_semicolon: false,
            });
        }
        if let Some(statement) = around.map(|index| &mut found[index]) {
            statement.is_damaged |= node.is_error() || node.is_missing();
            statement.lacks_semicolon |=
                node.is_missing() && node.kind() == ";" && tokens.end == statement.tokens.end;
        }
        let children: Vec<_> = node.children(&mut node.walk()).collect();
        waiting.extend(
            children.into_iter().rev().map(|child| (child, around, stands_alone(node, child))),
        );
    }
    Some(found)
}

/// Whether another statement could take the place of `child`.
fn stands_alone(parent: Node, child: Node) -> bool {
    let is_statement = child.kind().ends_with("_statement") || child.kind() == "declaration";
    match parent.kind() {
        "compound_statement" => child.is_named(),
        "case_statement" | "labeled_statement" | "ERROR" => is_statement,
        _ => false,
    }
}
