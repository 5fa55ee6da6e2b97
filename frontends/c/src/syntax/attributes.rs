//! Attributes, as `__attribute__((...))`, `[[...]]`, `__declspec(...)` and `_Alignas(...)`.

use everypath_ir::attributes::{Access, FunctionAttributes};
use everypath_ir::sym;

use super::Reader;
use super::ast::{Attributes, ExprKind, SharedExpr};
use crate::integer::{Int, number};
use crate::preprocess::packing::PACK_ATTRIBUTE;
use crate::token::{Kind, Token, Word};

/// What `aligned` means without a number.
const LARGEST_ALIGNMENT: i64 = 16;

/// Stands among the arguments that must not be null for all that are pointers.
pub const EVERY_POINTER: u8 = u8::MAX;

/// What the attribute `name` with these `arguments` says of a function.
fn of_function(name: &str, arguments: &[Token]) -> Option<FunctionAttributes> {
    let numbers = arguments.iter().filter(|token| token.kind == Kind::Number);
    let mut positions =
        numbers.filter_map(|it| u8::try_from(number(it.as_str())?.0).ok()?.checked_sub(1));
    let is_computed = arguments.iter().any(|it| matches!(it.kind, Kind::Operator | Kind::Star));
    let mut said = FunctionAttributes::default();
    match (name, arguments) {
        _ if is_computed => return None,
        ("nonnull", []) => said.nonnull.push(EVERY_POINTER),
        ("nonnull", _) => said.nonnull.extend(positions),
        ("returns_nonnull", _) => said.returns_nonnull = true,
        ("malloc", [deallocator]) => said.deallocators.push((deallocator.text, 0)),
        ("malloc", [deallocator, ..]) => {
            said.deallocators.push((deallocator.text, positions.next()?))
        }
        ("pure" | "const", _) => said.is_pure = true,
        ("warn_unused_result" | "nodiscard", _) => said.must_be_used = true,
        ("access", [mode, ..]) => {
            let mode = mode.as_str().trim_matches('_');
            said.accesses.push(Access::new(mode, positions.next()?, positions.next())?);
        }
        _ => return None,
    }
    Some(said)
}

impl Reader<'_> {
    /// Reads any attributes that stand here.
    pub(super) fn attributes(&mut self, attributes: &mut Attributes) {
        loop {
            let open = match (self.kind(self.at), self.kind(self.at + 1)) {
                (Kind::Name, Kind::LParen) if self.peek().word == Word::Attribute => self.at + 1,
                (Kind::LBracket, Kind::LBracket) => self.at,
                _ => return,
            };
            let after = self.after(open);
            if self.peek().text == sym!("_Alignas") {
                attributes.placement.alignment = Some(self.alignment(open));
            } else {
                let mut at = open + 1;
                while at < after {
                    at = if self.kind(at) == Kind::Name {
                        self.attribute(at, attributes)
                    } else {
                        at + 1
                    };
                }
            }
            self.at = after;
        }
    }

    /// Takes in the attribute whose name is at `at`, and returns where it ends.
    fn attribute(&mut self, at: usize, attributes: &mut Attributes) -> usize {
        let open = Some(at + 1).filter(|&open| self.kind(open) == Kind::LParen);
        let first = open.map(|open| self.token(open + 1));
        match self.token(at).as_str().trim_matches('_') {
            "noreturn" | "Noreturn" | "analyzer_noreturn" => attributes.noreturn = true,
            "cleanup" => {
                attributes.cleanup = first.filter(|it| it.kind == Kind::Name).map(|it| it.text)
            }
            "packed" => attributes.placement.is_packed = true,
            "aligned" | "align" => {
                attributes.placement.alignment = Some(match open {
                    Some(open) => self.alignment(open),
                    None => SharedExpr::new(
                        self.expr_from(at, ExprKind::Int(LARGEST_ALIGNMENT, Int::INT)),
                    ),
                });
            }
            PACK_ATTRIBUTE => attributes.pack = first.and_then(|it| it.as_str().parse().ok()),
            "transparent_union" => attributes.is_transparent = true,
            "mode" | "vector_size" | "ext_vector_type" => attributes.changes_type = true,
            name => {
                let inside = open.map_or(0..0, |open| open + 1..self.after(open) - 1);
                if let Some(said) =
                    of_function(name, self.source.tokens.get(inside).unwrap_or_default())
                {
                    attributes.of_function.get_or_insert_default().absorb(&said);
                }
            }
        }
        open.map_or(at + 1, |open| self.after(open))
    }

    /// The number, or the alignment of the type, in the parentheses at `open`.
    fn alignment(&mut self, open: usize) -> SharedExpr {
        self.at = open;
        let read = self.group(Kind::LParen, |reader| {
            if !reader.is_type_name(reader.at) {
                return reader.shared_expr(reader.end);
            }
            let ty = ExprKind::Type(reader.type_name()?);
            let alignment = ExprKind::AlignOf(Box::new(reader.expr_from(open, ty)));
            Ok(SharedExpr::new(reader.expr_from(open, alignment)))
        });
        read.unwrap_or_default()
    }
}
