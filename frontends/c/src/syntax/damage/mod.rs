//! Reads a body that has syntax errors, with unknown code in place of the damaged statements.

mod outline;

use std::ops::Range;

use everypath_ir::sym;

use self::outline::Statement;
use super::ast::Stmt;
use super::{IsType, Paired, SyntaxError};
use crate::limits::{DAMAGED_STATEMENTS, DAMAGED_TOKENS};
use crate::token::{FROM_MACRO, Kind, LINE_START, Token, Word, cover};
use crate::types::Parameter;

/// May do anything with the variables that it is given.
pub const UNKNOWN_CODE: &str = "__builtin_unknown_code";
/// May do anything with every variable: a name is missing, or what follows may be meant to be skipped.
pub const UNKNOWN_CONTROL: &str = "__builtin_unknown_control";

/// A body, and the errors that were passed over in it.
pub struct Mended {
    pub body: Stmt,
    pub errors: Vec<SyntaxError>,
}

/// Reads `tokens`, a body with its braces in which the parser has met `error`.
pub fn mend(
    tokens: &[Token],
    mut error: SyntaxError,
    params: &[Parameter],
    is_type: IsType,
) -> Option<Mended> {
    (error.is_in_syntax() && (2..=DAMAGED_TOKENS).contains(&tokens.len())).then_some(())?;
    // Both sides of a merge conflict would be checked as if one ran after the other.
    let starts_conflict =
        |pair: &[Token]| pair[0].has(LINE_START) && pair.iter().all(|it| it.text == sym!("<<"));
    (!tokens.windows(2).any(starts_conflict)).then_some(())?;
    let (mut source, mut errors) = (Paired::new(tokens.to_vec()), Vec::<SyntaxError>::new());
    for _ in 0..DAMAGED_STATEMENTS {
        let damaged = match source.partner(0) == Some(source.tokens.len() - 1) {
            true => damaged_statement(&source, &error)?,
            false => close_braces(&mut source)?,
        };
        let span = source.span(damaged.clone());
        if !errors.iter().any(|it| span.start <= it.span.start && it.span.end <= span.end) {
            errors.push(SyntaxError { span, ..error });
        }
        let mut tokens = source.tokens;
        let unknown = unknown_code(&tokens[damaged.clone()]);
        tokens.splice(damaged, unknown);
        source = Paired::new(tokens);
        error = match source.body(0..source.tokens.len(), params, is_type) {
            Ok(body) => return Some(Mended { body, errors }),
            Err(next) => Some(next).filter(SyntaxError::is_in_syntax)?,
        };
    }
    None
}

/// The statement to blame for `error`. tree-sitter-c also rejects much that the parser reads, such
/// as the uses of unknown macros, so only its errors near that one count.
fn damaged_statement(source: &Paired, error: &SyntaxError) -> Option<Range<usize>> {
    let tokens = &source.tokens;
    let statements = outline::statements(tokens)?;
    // The tokens of a macro's body share a span, so there may be several.
    let is_at_error =
        |it: &&Token| it.span == error.span && SyntaxError::near(**it).reason == error.reason;
    let places: Vec<_> = (1..tokens.len()).filter(|&at| is_at_error(&&tokens[at])).collect();
    let touches =
        |it: &&Statement| places.iter().any(|&at| it.tokens.start <= at && at <= it.tokens.end);
    let blamed = statements
        .iter()
        .filter(touches)
        .filter(|it| it.is_damaged)
        .min_by_key(|it| it.tokens.len());
    let at = (*places.first()?).min(tokens.len() - 2);
    let (range, is_whole) =
        blamed.map_or((at..at + 1, false), |it| (it.tokens.clone(), it.lacks_semicolon));
    // It may have skipped the `;` to take the next statement for the missing part.
    let semicolon = (at.max(range.start)..range.end).find(|&it| tokens[it].kind == Kind::Semicolon);
    let is_whole = is_whole && semicolon.is_none();
    let range = range.start..semicolon.map_or(range.end, |it| it + 1).min(tokens.len() - 1);
    Some(widened(source, range, is_whole)).filter(|it| it.start > 0 && !it.is_empty())
}

/// `range`, grown to whole statements of one block. With `has_end`, it ends as one does.
fn widened(
    source: &Paired,
    Range { mut start, mut end }: Range<usize>,
    mut has_end: bool,
) -> Range<usize> {
    let (tokens, last) = (&source.tokens, source.tokens.len() - 1);
    let is_boundary =
        |at: usize| matches!(tokens[at].kind, Kind::Semicolon | Kind::LBrace | Kind::RBrace);
    let goes_on = |at: usize| {
        tokens[at].word == Word::Else
            || tokens[at - 1].kind == Kind::RBrace
                && !matches!(tokens[at].kind, Kind::Name | Kind::RBrace)
                && !tokens[at].has(LINE_START)
    };
    // What stands in parentheses, as the clauses of a `for` do, is part of the statement around it.
    let open =
        (1..start).find(|&at| tokens[at].kind == Kind::LParen && source.partner(at) >= Some(start));
    start = open.unwrap_or(start);
    loop {
        let before = (start, end);
        for partner in
            (start..end).filter_map(|at| source.partner(at)).filter(|it| (1..last).contains(it))
        {
            (start, end) = (start.min(partner), end.max(partner + 1));
        }
        has_end &= end == before.1;
        while start > 1 && !is_boundary(start - 1) && !ends_label(tokens, start - 1) {
            start -= 1;
        }
        while end < last
            && (goes_on(end)
                || !has_end && !is_boundary(end - 1) && tokens[end].kind != Kind::RBrace)
        {
            (end, has_end) = (end + 1, false);
        }
        if (start, end) == before {
            return start..end;
        }
    }
}

fn ends_label(tokens: &[Token], at: usize) -> bool {
    let before = tokens[..at]
        .iter()
        .rev()
        .take_while(|it| !matches!(it.kind, Kind::Semicolon | Kind::LBrace | Kind::RBrace));
    tokens[at].kind == Kind::Colon
        && before.clone().all(|it| it.kind != Kind::Question)
        && (before.clone().count() == 1
            || before.clone().any(|it| matches!(it.word, Word::Case | Word::Default)))
}

/// Where a brace is missing, nothing tells how far the damage goes. So this gives all from the first
/// statement that may be the cause, after seeing to it that the body ends with a brace.
fn close_braces(source: &mut Paired) -> Option<Range<usize>> {
    let mut tokens = std::mem::take(&mut source.tokens);
    let last = *tokens.last()?;
    let has_too_many = source.partner(0).is_some();
    tokens.push(Token::new(Kind::RBrace, "}", 0, last.span));
    let end = if last.kind == Kind::RBrace { tokens.len() - 2 } else { tokens.len() - 1 };
    tokens.truncate(end + 1);
    let statements = outline::statements(&tokens)?;
    let lacks_brace = |at: usize| {
        let has_head = matches!(tokens[at].word, Word::If | Word::For | Word::While | Word::Switch);
        let head = if has_head {
            source.partner(at + 1)
        } else {
            Some(at).filter(|_| matches!(tokens[at].word, Word::Else | Word::Do))
        };
        let next = head.and_then(|head| tokens.get(head + 1));
        !tokens[at].has(FROM_MACRO)
            && next.is_some_and(|it| {
                !matches!(it.kind, Kind::LBrace | Kind::Semicolon) && it.word != Word::If
            })
    };
    let cause = match has_too_many {
        true => (1..source.partner(0)?)
            .find(|&at| {
                lacks_brace(at)
                    || tokens[at].kind == Kind::Assign && tokens[at - 1].kind == Kind::RBracket
            })
            .unwrap_or(1),
        false => (1..end).find(|&at| {
            tokens[at].kind == Kind::LBrace && source.partner(at).is_none_or(|it| it == end)
        })?,
    };
    let around =
        statements.iter().find(|it| it.tokens.contains(&cause)).map_or(cause, |it| it.tokens.start);
    let inside = (1..around).find(|&at| source.partner(at) >= Some(around)).unwrap_or(around);
    let start = widened(&Paired::new(tokens[..=end].to_vec()), inside..inside, true).start;
    source.tokens = tokens;
    Some(start..end).filter(|it| !it.is_empty())
}

/// A block to stand for `damaged`. It keeps the labels, so that jumps to them still lead somewhere.
fn unknown_code(damaged: &[Token]) -> Vec<Token> {
    let span = cover(damaged[0].span, damaged[damaged.len() - 1].span);
    let (mut tokens, token) = (Vec::new(), |kind, text: &str| Token::new(kind, text, 0, span));
    let jumps = |it: &Token| {
        matches!(
            it.word,
            Word::Return
                | Word::Goto
                | Word::Break
                | Word::Continue
                | Word::If
                | Word::Else
                | Word::Case
                | Word::Default
                | Word::Switch
        ) || it.text == sym!("__builtin_unreachable")
            || it.text == sym!("__builtin_unknown_control")
    };
    tokens.push(token(Kind::LBrace, "{"));
    for at in (1..damaged.len())
        .filter(|&at| damaged[at].kind == Kind::Colon && damaged[at - 1].is_identifier())
    {
        if at == 1 || matches!(damaged[at - 2].kind, Kind::Semicolon | Kind::LBrace | Kind::RBrace)
        {
            tokens.extend_from_slice(&damaged[at - 1..=at]);
        }
    }
    tokens.push(token(
        Kind::Name,
        if damaged.iter().any(jumps) || lacks_operand(damaged) {
            UNKNOWN_CONTROL
        } else {
            UNKNOWN_CODE
        },
    ));
    tokens.push(token(Kind::LParen, "("));
    for name in damaged.iter().filter(|it| it.is_identifier()) {
        tokens.extend([*name, token(Kind::Comma, ",")]);
    }
    tokens.extend([token(Kind::RParen, ")"), token(Kind::Semicolon, ";")]);
    match damaged[0].word {
        Word::Return => {
            tokens.extend([damaged[0], token(Kind::Number, "0.0"), token(Kind::Semicolon, ";")])
        }
        Word::Goto | Word::Break | Word::Continue => tokens.extend([
            token(Kind::Name, "__builtin_unreachable"),
            token(Kind::LParen, "("),
            token(Kind::RParen, ")"),
            token(Kind::Semicolon, ";"),
        ]),
        _ => {}
    }
    tokens.push(token(Kind::RBrace, "}"));
    tokens
}

/// Whether a name seems to be missing from a statement.
fn lacks_operand(tokens: &[Token]) -> bool {
    use Kind::*;
    let needs_one_before = |kind| matches!(kind, Assign | Update | Arrow | Dot | Comma | LBracket);
    let is_gap = |pair: &[Token]| match (pair[0].kind, pair[1].kind) {
        (Comma | Amp | Assign, RParen | Semicolon) => true,
        (LParen | Comma | Amp | Assign | Star | Semicolon | LBrace, next) => needs_one_before(next),
        _ => false,
    };
    needs_one_before(tokens[0].kind) || tokens.windows(2).any(is_gap)
}
