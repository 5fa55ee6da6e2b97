//! Regular expressions that cannot fail.

use regex_syntax::ast::parse::Parser;
use regex_syntax::ast::{AssertionKind, Ast, RepetitionKind, RepetitionRange};

/// Whether `re.match` succeeds on every line of text.
pub fn always_matches(pattern: &str) -> bool {
    parse(pattern).is_some_and(|tree| passes(&tree, Side::Start, &mut false))
}

/// Whether `re.search` does.
pub fn is_always_found(pattern: &str) -> bool {
    let passes_at = |tree: &Ast, side| passes(tree, side, &mut false);
    parse(pattern).is_some_and(|tree| passes_at(&tree, Side::Start) || passes_at(&tree, Side::End))
}

/// Where in the text a match is tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Start,
    End,
}

/// Look-around and back-references are refused, and a pattern with those may well fail.
fn parse(pattern: &str) -> Option<Ast> {
    Parser::new().parse(&pattern.replace("\\Z", "\\z")).ok()
}

/// Whether `tree` matches whatever the text is. `has_run` is set once a `.*` can have taken it all.
fn passes(tree: &Ast, side: Side, has_run: &mut bool) -> bool {
    match tree {
        Ast::Empty(_) | Ast::Flags(_) => true,
        Ast::Assertion(assertion) => match assertion.kind {
            AssertionKind::StartLine | AssertionKind::StartText => side == Side::Start,
            AssertionKind::EndLine | AssertionKind::EndText => side == Side::End || *has_run,
            _ => false,
        },
        Ast::Repetition(repeated) => match repeated.op.kind {
            RepetitionKind::ZeroOrMore => {
                *has_run |= matches!(*repeated.ast, Ast::Dot(_));
                true
            }
            RepetitionKind::ZeroOrOne
            | RepetitionKind::Range(RepetitionRange::AtLeast(0) | RepetitionRange::Bounded(0, _)) => {
                true
            }
            _ => passes(&repeated.ast, side, has_run),
        },
        Ast::Group(group) => passes(&group.ast, side, has_run),
        Ast::Concat(parts) => parts.asts.iter().all(|part| passes(part, side, has_run)),
        Ast::Alternation(ways) => ways.asts.iter().any(|way| passes(way, side, &mut { *has_run })),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_pattern_that_needs_nothing_cannot_fail() {
        for (pattern, expected) in [
            (r"[ \t]*", (true, true)),
            (r"^(?P<sign>[+-])?(\d*)", (true, true)),
            (r"(\s*)(.*?)\s*$", (true, true)),
            (r"a|", (true, true)),
            (r"\s*\Z", (false, true)),
            (r"^\s*$", (false, false)),
            (r"[ \t]+", (false, false)),
            (r"(.*):(.*)", (false, false)),
            (r"(?!x)a*", (false, false)),
            (r"\b\w*", (false, false)),
        ] {
            assert_eq!((always_matches(pattern), is_always_found(pattern)), expected, "{pattern}");
        }
    }
}
