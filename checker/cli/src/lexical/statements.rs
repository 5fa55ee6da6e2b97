//! Cuts tokens into statements. It needs no parse, so it takes any text, and at worst cuts it oddly.

use std::ops::Range;

use everypath_ir::Language;

use super::{Token, line_around};

/// A simple statement, or the header of a compound one. In C also a label, a directive or a `}`.
pub struct Statement {
    /// Indices of tokens. It is never empty.
    pub tokens: Range<usize>,
    /// The innermost header that it runs under, as an index. That of an `else` is its `if`.
    pub guard: Option<usize>,
}

/// In the order of the text. A token is in one statement, unless it is the `{` of a block.
pub fn statements(text: &str, tokens: &[Token], language: Language) -> Vec<Statement> {
    let cutter = Cutter { text, tokens };
    match language {
        Language::C => cutter.c(),
        Language::Python => cutter.python(),
    }
}

struct Cutter<'a> {
    text: &'a str,
    tokens: &'a [Token<'a>],
}

/// A C header whose body has not ended.
struct Open {
    header: Option<usize>,
    has_brace: bool,
    is_if: bool,
}

impl Cutter<'_> {
    fn text_at(&self, index: usize) -> &str {
        self.tokens.get(index).map_or("", |token| token.text)
    }

    /// Whether a token is the first of its line, and no backslash joins that to the one above.
    fn starts_line(&self, index: usize) -> bool {
        let Some(before) = index.checked_sub(1).map(|it| &self.tokens[it]) else { return true };
        let Some(token) = self.tokens.get(index) else { return true };
        before.text != "\\" && self.text[before.range().end..token.start].contains('\n')
    }

    fn python(&self) -> Vec<Statement> {
        let (mut all, mut start, mut indent) = (Vec::<Statement>::new(), 0, 0);
        // The headers around this place, each with its indentation.
        let mut open = Vec::<(usize, usize)>::new();
        while start < self.tokens.len() {
            let mut sibling = None;
            if self.starts_line(start) {
                let offset = self.tokens[start].start;
                indent = offset - line_around(self.text, offset).start;
                while let Some((_, header)) = open.pop_if(|(outer, _)| *outer >= indent) {
                    sibling = Some(header);
                }
            }
            let (end, is_header) = self.python_end(start);
            let sibling = sibling.filter(|_| self.text_at(start) == "else");
            let guard = sibling.or(open.last().map(|&(_, header)| header));
            open.extend(is_header.then_some((indent, all.len())));
            all.push(Statement { tokens: start..end, guard });
            start = end;
        }
        all
    }

    /// Where the statement at `start` ends, and whether it is a header.
    fn python_end(&self, start: usize) -> (usize, bool) {
        const OPENERS: &str =
            "if elif else for while try except finally with def class async match case";
        let is_compound = OPENERS.split(' ').any(|word| word == self.text_at(start));
        let (mut depth, mut lambdas) = (0usize, 0);
        for index in start..self.tokens.len() {
            if index > start && depth == 0 && self.starts_line(index) {
                return (index, false);
            }
            match self.text_at(index) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                _ if depth > 0 => {}
                ";" => return (index + 1, false),
                "lambda" => lambdas += 1,
                ":" if lambdas > 0 => lambdas -= 1,
                ":" if is_compound && self.text_at(index + 1) != "=" => return (index + 1, true),
                _ => {}
            }
        }
        (self.tokens.len(), false)
    }

    fn c(&self) -> Vec<Statement> {
        let (mut all, mut open, mut start) = (Vec::<Statement>::new(), Vec::<Open>::new(), 0);
        while start < self.tokens.len() {
            let first = self.text_at(start);
            if first == "{" {
                match open.last_mut().filter(|it| !it.has_brace) {
                    Some(body) => body.has_brace = true,
                    None => open.push(Open { header: None, has_brace: true, is_if: false }),
                }
                start += 1;
                continue;
            }
            let (end, ending) = self.c_end(start);
            let (guard, own) = (open.iter().rev().find_map(|it| it.header), Some(all.len()));
            all.push(Statement { tokens: start..end, guard });
            match ending {
                Ending::Header => {
                    open.push(Open { header: own, has_brace: false, is_if: first == "if" })
                }
                Ending::Case => open.last_mut().into_iter().for_each(|block| block.header = own),
                Ending::Aside => {}
                Ending::Whole => close(&mut open, first == "}", self.text_at(end) == "else"),
            }
            start = end;
        }
        all
    }

    fn c_end(&self, start: usize) -> (usize, Ending) {
        let first = self.text_at(start);
        match first {
            "}" => return (start + 1, Ending::Whole),
            "else" | "do" => return (start + 1, Ending::Header),
            "#" => return (self.directive_end(start), Ending::Aside),
            "default" | "case" => {}
            _ if self.text_at(start + 1) == ":" => return (start + 2, Ending::Aside),
            _ => {}
        }
        let has_condition = ["if", "while", "for", "switch"].contains(&first);
        let (mut brackets, mut braces, mut has_value) = (0usize, 0usize, first == "return");
        let mut index = start;
        while index < self.tokens.len() {
            match self.text_at(index) {
                "#" if self.starts_line(index) => index = self.directive_end(index) - 1,
                "(" | "[" => brackets += 1,
                ")" if has_condition && brackets == 1 && braces == 0 => {
                    return (index + 1, Ending::Header);
                }
                ")" | "]" => brackets = brackets.saturating_sub(1),
                "=" => has_value |= brackets == 0,
                "{" if has_value || brackets > 0 => braces += 1,
                "{" => return (index, Ending::Header),
                "}" if braces > 0 => braces -= 1,
                "}" => return (index, Ending::Whole),
                // Whatever the brackets say, since the branches of an `#if` may each open one.
                ";" if braces == 0 && first != "for" => return (index + 1, Ending::Whole),
                ":" if ["case", "default"].contains(&first) => return (index + 1, Ending::Case),
                _ => {}
            }
            index += 1;
        }
        (self.tokens.len(), Ending::Whole)
    }

    fn directive_end(&self, start: usize) -> usize {
        (start + 1..).find(|&index| self.starts_line(index)).expect("the text ends")
    }
}

enum Ending {
    /// It completes the bodies that have no braces.
    Whole,
    Header,
    Case,
    /// A label or a directive.
    Aside,
}

/// Ends the bodies that a whole statement completes. An `if` stays open for its `else`.
fn close(open: &mut Vec<Open>, is_brace: bool, has_else: bool) {
    if is_brace {
        open.truncate(open.iter().rposition(|it| it.has_brace).map_or(0, |block| block + 1));
        open.last_mut().into_iter().for_each(|block| block.has_brace = false);
    }
    while let Some(body) = open.last_mut().filter(|it| !it.has_brace) {
        if has_else && std::mem::take(&mut body.is_if) {
            return;
        }
        open.pop();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each statement, after the first token of its guard.
    fn outline(text: &str, language: Language) -> Vec<String> {
        let tokens = crate::lexical::tokens(text, language);
        let all = statements(text, &tokens, language);
        let show = |statement: &Statement| {
            let guard = statement.guard.map_or("", |it| tokens[all[it].tokens.start].text);
            let own = String::from_iter(tokens[statement.tokens.clone()].iter().map(|it| it.text));
            format!("{guard}>{own}")
        };
        all.iter().map(show).collect()
    }

    #[test]
    fn c_bodies_end_with_or_without_braces() {
        let text = "f(){ int a[]={1,\n2}; for(;;) if(a) b(); else {c();}\n#if X\nd(); switch(a){case 1: e();} out: g();}";
        let expected = ">f() f>inta[]={1,2}; f>for(;;) for>if(a) if>b(); if>else else>c(); else>} \
                        f>#ifX f>d(); f>switch(a) switch>case1: case>e(); case>} f>out: f>g(); f>}";
        assert_eq!(outline(text, Language::C).join(" "), expected);
    }

    #[test]
    fn python_lines_are_joined_and_split() {
        let text = "def f(a: int):\n if (a and\n  b): c(); d()\n else:\n  e = \\\n {1: 2}\n g\n";
        let expected = ">deff(a:int): def>if(aandb): if>c(); if>d() if>else: else>e=\\{1:2} def>g";
        assert_eq!(outline(text, Language::Python).join(" "), expected);
    }
}
