//! Declaration specifiers, with guesses at the names that missing headers would have explained.

use super::ast::{Attributes, StorageClass};
use super::declarators::Naming;
use super::{Parsed, Reader};
use crate::integer::Int;
use crate::token::{Kind, Token, Word, is_capitals};
use crate::types::Ty;

pub struct Specifiers {
    pub storage: StorageClass,
    pub ty: Ty,
    pub is_const: bool,
    pub attributes: Attributes,
}

/// Whether an undeclared name is more likely an annotation than a type or a variable.
pub fn looks_like_macro(token: Token) -> bool {
    let name = token.as_str();
    name.starts_with("__") || name.starts_with('_') && name.ends_with('_') || is_capitals(name)
}

fn starts_type(word: Word) -> bool {
    (Word::Void as u8..=Word::TypeOf as u8).contains(&(word as u8))
}

/// The arithmetic type that a set of keywords spells.
fn arithmetic(words: &[Word]) -> Ty {
    let has = |word| words.contains(&word);
    let sizes = [(Word::Char, 1), (Word::Short, 2), (Word::Long, 8), (Word::Int128, 16)];
    match () {
        () if has(Word::Void) => Ty::Void,
        () if has(Word::Bool) => Ty::Bool,
        () if has(Word::Float) => Ty::Float(4),
        () if has(Word::Double) => Ty::Float(if has(Word::Long) { 16 } else { 8 }),
        () => Ty::Int(Int::new(
            sizes.into_iter().find(|&(word, _)| has(word)).map_or(4, |(_, bytes)| bytes),
            !has(Word::Unsigned),
        )),
    }
}

impl Reader<'_> {
    pub(super) fn specifiers(&mut self, naming: Naming) -> Parsed<Specifiers> {
        let (mut storage, mut is_const) = (StorageClass::None, false);
        let mut attributes = Attributes::default();
        let mut words = smallvec::SmallVec::<[Word; 8]>::new();
        let (mut ty, mut fallback) = (None, Ty::INT);
        loop {
            self.attributes(&mut attributes);
            let token = self.peek();
            let before_group = self.kind(self.at + 1) == Kind::LParen;
            match token.word {
                Word::Struct | Word::Union | Word::Enum => {
                    ty = Some(self.tagged()?);
                    continue;
                }
                Word::TypeOf | Word::Atomic if before_group => {
                    self.at += 1;
                    ty = Some(self.group(Kind::LParen, Self::type_of)?);
                    continue;
                }
                Word::Typedef => storage = StorageClass::Typedef,
                Word::Static => storage = StorageClass::Static,
                Word::Extern => storage = StorageClass::Extern,
                Word::Const => is_const = true,
                Word::Constexpr => (is_const, attributes.constexpr) = (true, true),
                Word::NoReturn => attributes.noreturn = true,
                Word::Auto => fallback = Ty::Auto,
                Word::Ignored if matches!(token.as_str(), "_Complex" | "__complex__") => {
                    attributes.changes_type = true
                }
                Word::Ignored | Word::Atomic => {}
                word if starts_type(word) => words.push(word),
                _ if !token.is_identifier() => break,
                _ if ty.is_some() || !words.is_empty() => {
                    if !self.is_annotation() {
                        break;
                    }
                    self.annotation(&mut attributes);
                    continue;
                }
                _ if self.is_leading_annotation() => {
                    self.annotation(&mut attributes);
                    fallback = Ty::Unknown;
                    continue;
                }
                _ if self.is_type_specifier(naming) => ty = Some(Ty::Named(token.text)),
                _ => break,
            }
            self.at += 1;
        }
        let ty = if words.is_empty() { ty.unwrap_or(fallback) } else { arithmetic(&words) };
        Ok(Specifiers { storage, ty, is_const, attributes })
    }

    fn type_of(&mut self) -> Parsed<Ty> {
        if self.is_type_name(self.at) {
            self.type_name()
        } else {
            self.shared_expr(self.end).map(Ty::TypeOf)
        }
    }

    /// Whether the name here, before any type, is the type and not what is being declared.
    fn is_type_specifier(&self, naming: Naming) -> bool {
        let next = self.at + 1;
        match self.kind(next) {
            _ if naming != Naming::Required => true,
            Kind::Name => self.token(next).word != Word::Asm,
            Kind::Star => true,
            Kind::LParen => {
                self.kind(next + 1) == Kind::Star
                    || matches!(self.kind(self.after(next)), Kind::LParen | Kind::LBracket)
                    || self.names_type(self.peek().text) == Some(true)
            }
            _ => false,
        }
    }

    /// The first index from `at` on that is not a qualifier, a storage class or an attribute.
    fn past_qualifiers(&self, mut at: usize) -> usize {
        loop {
            match self.token(at).word {
                Word::Attribute => at = self.after(at + 1),
                word if word.is_specifier() && !starts_type(word) => at += 1,
                _ => return at,
            }
        }
    }

    /// Whether the name here, before any type, is a macro with the real type still to come.
    fn is_leading_annotation(&self) -> bool {
        if self.names_type(self.peek().text) == Some(true) {
            return false;
        }
        if self.kind(self.at + 1) == Kind::LParen {
            let after = self.after(self.at + 1);
            let next = self.token(self.past_qualifiers(after));
            let declares =
                next.is_identifier() && (!looks_like_macro(next) || looks_like_macro(self.peek()));
            return declares || starts_type(next.word) || next.kind == Kind::Star;
        }
        let second = self.past_qualifiers(self.at + 1);
        let third = self.past_qualifiers(second + 1);
        let is_name = self.is_declared_name(third) || self.kind(third + 1) == Kind::Name;
        let (second, third) = (self.token(second), self.token(third));
        let type_follows =
            third.kind == Kind::Star || starts_type(third.word) || third.is_identifier() && is_name;
        let stands_out = looks_like_macro(self.peek()) || !looks_like_macro(second);
        starts_type(second.word)
            || second.is_identifier()
                && (self.names_type(second.text) == Some(true)
                    && (third.kind == Kind::Name
                        || looks_like_macro(self.peek()) && third.kind == Kind::End)
                    || type_follows && stands_out)
    }

    /// Whether the name here, after the type, is a macro with the declared name still to come.
    pub(super) fn is_annotation(&self) -> bool {
        let (token, with_group) = (self.peek(), self.kind(self.at + 1) == Kind::LParen);
        if !token.is_identifier() || with_group && !looks_like_macro(token) {
            return false;
        }
        let after = if with_group { self.after(self.at + 1) } else { self.at + 1 };
        let after = self.past_qualifiers(after);
        let next = self.token(after);
        let outranks = || self.is_declared_name(after) || !with_group && looks_like_macro(token);
        next.kind == Kind::Star || starts_type(next.word) || next.is_identifier() && outranks()
    }

    /// Whether the name at `at` is surely no annotation, by its spelling or its parameters.
    fn is_declared_name(&self, at: usize) -> bool {
        let (first, second) = (self.token(at + 2), self.kind(at + 3));
        let is_parameter = first.word.is_specifier()
            || first.is_identifier() && matches!(second, Kind::Name | Kind::Star);
        !looks_like_macro(self.token(at)) || self.kind(at + 1) == Kind::LParen && is_parameter
    }

    /// Passes over an unknown macro and its arguments, taking what its name suggests.
    pub(super) fn annotation(&mut self, attributes: &mut Attributes) {
        let name = self.take().as_str().to_ascii_lowercase().replace('_', "");
        attributes.noreturn |= name.contains("noret");
        attributes.unexplained |= !name.contains("unused");
        if self.kind(self.at) == Kind::LParen {
            self.at = self.after(self.at);
        }
    }
}
