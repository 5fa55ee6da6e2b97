//! Declarators, initialisers and whole declarations.

use std::sync::Arc;

use super::ast::{Attributes, Declaration, Declarator, Designator, Initializer, StorageClass};
use super::specifiers::Specifiers;
use super::{Parsed, Reader};
use crate::limits::BRACKET_DEPTH;
use crate::token::{FROM_MACRO, Kind, Token, Word};
use crate::types::{Length, Parameter, Pointee, Signature, Ty};

/// Whether a declarator has a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    Required,
    Optional,
}

/// A declarator so far.
pub struct Declared {
    pub name: Option<Token>,
    pub ty: Ty,
    is_const: bool,
    pub attributes: Attributes,
    /// Pointers, arrays and functions applied.
    levels: usize,
}

impl Reader<'_> {
    /// A declaration without its `;`. At file scope, initialisers are left unread.
    pub(super) fn declaration(&mut self, at_file_scope: bool) -> Parsed<Declaration> {
        let specifiers = self.specifiers(Naming::Required)?;
        let mut declarators = Vec::new();
        while self.at < self.end {
            let declared = self.declarator(&specifiers, Naming::Required)?;
            let Declared { name: Some(name), mut ty, is_const, attributes, .. } = declared else {
                return self.fail();
            };
            let is_typedef = specifiers.storage == StorageClass::Typedef;
            if let (true, Ty::Record(record)) = (is_typedef, &specifiers.ty) {
                record.name_once(name.text);
                if attributes.is_transparent {
                    record.is_transparent.get_or_init(|| ());
                }
            }
            self.locals.bind(name.text, is_typedef);
            let mut initializer = None;
            let mark =
                if self.kind(self.at) == Kind::Assign { self.peek().mark } else { name.mark };
            if self.eat(Kind::Assign) {
                if let Ty::Array(array) = &ty
                    && matches!(array.length, Length::Unknown)
                {
                    ty = array.element.clone().array(self.initialized_length(&array.element));
                }
                let (start, end) = (self.at, self.find(&[Kind::Comma]));
                initializer = Some(if at_file_scope && !attributes.constexpr && start < end {
                    self.at = end;
                    Initializer::Unread(start..end)
                } else {
                    self.until(end, Self::initializer)?
                });
            }
            let (span, from_macro) = (name.span, name.has(FROM_MACRO));
            let name = name.text;
            declarators.push(Declarator {
                name,
                span,
                from_macro,
                mark,
                ty,
                is_const,
                attributes,
                initializer,
            });
            if self.at < self.end {
                self.expect(Kind::Comma)?;
            }
        }
        let (tags, enumerators) =
            (std::mem::take(&mut self.tags), std::mem::take(&mut self.enumerators));
        Ok(Declaration { storage: specifiers.storage, tags, enumerators, declarators })
    }

    /// The length that the initialiser here gives to an array declared without one.
    fn initialized_length(&self, element: &Ty) -> Length {
        let is_braced = self.kind(self.at) == Kind::LBrace;
        let first = self.at + usize::from(is_braced);
        if self.kind(first) == Kind::Str && (!is_braced || matches!(element, Ty::Int(_))) {
            let length = self.string_type(first).1;
            return length.map_or(Length::Unknown, |length| Length::Known(i64::from(length) + 1));
        }
        let (mut at, close, mut length) = (first, self.after(self.at) - 1, 0);
        while at < close {
            let starts_item = matches!(self.kind(at - 1), Kind::LBrace | Kind::Comma);
            // Without its own braces, an element may take several items.
            let is_elided =
                element.is_aggregate() && matches!(self.kind(at), Kind::Number | Kind::Char);
            if starts_item && (self.kind(at) == Kind::LBracket || is_elided) {
                return Length::Unknown;
            }
            length += i64::from(starts_item);
            at = self.after(at);
        }
        if is_braced { Length::Known(length) } else { Length::Unknown }
    }

    /// A type with no declared name, as in a cast.
    pub(super) fn type_name(&mut self) -> Parsed<Ty> {
        let specifiers = self.specifiers(Naming::Optional)?;
        Ok(self.declarator(&specifiers, Naming::Optional)?.ty)
    }

    pub(super) fn declarator(
        &mut self,
        specifiers: &Specifiers,
        naming: Naming,
    ) -> Parsed<Declared> {
        let (is_const, attributes) = (specifiers.is_const, specifiers.attributes.clone());
        let mut declared =
            Declared { name: None, ty: specifiers.ty.clone(), is_const, attributes, levels: 0 };
        if declared.attributes.changes_type {
            (declared.ty, declared.attributes.changes_type) = (Ty::Unknown, false);
        }
        self.derive(&mut declared, naming)?;
        if declared.attributes.changes_type && declared.levels == 0 {
            declared.ty = Ty::Unknown;
        }
        Ok(declared)
    }

    fn add_level(&self, declared: &mut Declared, wrap: impl FnOnce(Ty) -> Ty) -> Parsed<()> {
        declared.levels += 1;
        declared.ty = wrap(std::mem::replace(&mut declared.ty, Ty::Unknown));
        if declared.levels > BRACKET_DEPTH.get() { Err(self.too_deep()) } else { Ok(()) }
    }

    fn derive(&mut self, declared: &mut Declared, naming: Naming) -> Parsed<()> {
        self.pointers(declared)?;
        let mut inner = None;
        if self.peek().is_identifier() {
            declared.name = Some(self.take());
        } else if self.kind(self.at) == Kind::LParen && self.opens_declarator(naming) {
            inner = Some(self.at);
            self.at = self.after(self.at);
        }
        self.suffixes(declared)?;
        if let Some(open) = inner {
            let after = std::mem::replace(&mut self.at, open);
            self.group(Kind::LParen, |reader| reader.derive(declared, naming))?;
            self.at = after;
        }
        Ok(())
    }

    fn pointers(&mut self, declared: &mut Declared) -> Parsed<()> {
        loop {
            self.attributes(&mut declared.attributes);
            match self.peek().word {
                Word::Const => declared.is_const = true,
                Word::Ignored | Word::Atomic => {}
                _ if self.kind(self.at) == Kind::Star => {
                    let is_const = std::mem::take(&mut declared.is_const);
                    self.add_level(declared, |ty| Ty::Pointer(Arc::new(Pointee { ty, is_const })))?;
                }
                _ if self.is_annotation() => {
                    self.annotation(&mut declared.attributes);
                    continue;
                }
                _ => return Ok(()),
            }
            self.at += 1;
        }
    }

    /// Whether the parenthesis here groups a declarator, and is not a list of parameters.
    fn opens_declarator(&self, naming: Naming) -> bool {
        naming == Naming::Required
            || self.kind(self.at + 1) == Kind::Star
            || matches!(self.kind(self.after(self.at)), Kind::LParen | Kind::LBracket)
            || self.token(self.at + 1).is_identifier()
                && self.names_type(self.token(self.at + 1).text) != Some(true)
    }

    /// Brackets and parameter lists, and the annotations among and after them.
    fn suffixes(&mut self, declared: &mut Declared) -> Parsed<()> {
        let mut groups = smallvec::SmallVec::<[usize; 2]>::new();
        loop {
            self.attributes(&mut declared.attributes);
            let token = self.peek();
            let doubled = [1, 2].map(|ahead| self.kind(self.at + ahead)) == [Kind::LParen; 2];
            match token.kind {
                Kind::LParen | Kind::LBracket => groups.push(self.at),
                // `f P((int a))` is how code once hid prototypes from old compilers.
                Kind::Name if token.is_identifier() && doubled && groups.is_empty() => {
                    groups.push(self.at + 2);
                    self.at += 1;
                }
                Kind::Name if token.is_identifier() || token.word == Word::Asm => {
                    self.annotation(&mut declared.attributes);
                    continue;
                }
                _ => break,
            }
            self.at = self.after(self.at);
        }
        let after = self.at;
        for open in groups.into_iter().rev() {
            self.at = open;
            if self.kind(open) == Kind::LBracket {
                let length = self.group(Kind::LBracket, Self::length)?;
                self.add_level(declared, |element| element.array(length))?;
            } else {
                let params = self.group(Kind::LParen, Self::parameters)?;
                self.add_level(declared, |returns| {
                    Ty::Function(Arc::new(Signature { returns, params }))
                })?;
            }
        }
        self.at = after;
        Ok(())
    }

    fn length(&mut self) -> Parsed<Length> {
        while matches!(self.peek().word, Word::Static | Word::Const | Word::Ignored) {
            self.at += 1;
        }
        if self.at == self.end || self.at + 1 == self.end && self.eat(Kind::Star) {
            return Ok(Length::Unknown);
        }
        // A length that does not parse is only an unknown number.
        let length = self.shared_expr(self.end).unwrap_or_default();
        self.at = self.end;
        Ok(Length::Written(length))
    }

    /// A parameter that cannot be read keeps its position, with no name and no type.
    fn parameters(&mut self) -> Parsed<Vec<Parameter>> {
        let mut params = Vec::new();
        while self.at < self.end && self.kind(self.at) != Kind::Ellipsis {
            let (span, end) = (self.peek().span, self.find(&[Kind::Comma]));
            let read = self.until(end, |reader| {
                let specifiers = reader.specifiers(Naming::Optional)?;
                reader.declarator(&specifiers, Naming::Optional)
            });
            match read {
                Ok(Declared { ty: Ty::Void, .. }) => {}
                Ok(Declared { name, ty, is_const, .. }) => params.push(Parameter {
                    name: name.map(|name| name.text),
                    span: name.map_or(span, |name| name.span),
                    ty: match ty {
                        Ty::Array(array) => {
                            Ty::Pointer(Arc::new(Pointee { ty: array.element.clone(), is_const }))
                        }
                        other => other,
                    },
                }),
                Err(_) => params.push(Parameter { name: None, span, ty: Ty::Unknown }),
            }
            self.at += 1;
        }
        self.at = self.end;
        Ok(params)
    }

    /// An initialiser that runs to the end.
    pub(super) fn initializer(&mut self) -> Parsed<Initializer> {
        if self.kind(self.at) == Kind::LBrace {
            return self.initializer_list();
        }
        self.shared_expr(self.end).map(Initializer::Expr)
    }

    pub(super) fn initializer_list(&mut self) -> Parsed<Initializer> {
        self.group(Kind::LBrace, |reader| {
            let mut items = Vec::new();
            while reader.at < reader.end {
                let designators = reader.designators()?;
                items.push((
                    designators,
                    reader.until(reader.find(&[Kind::Comma]), Self::initializer)?,
                ));
                reader.at += 1;
            }
            Ok(Initializer::List(items))
        })
    }

    fn designators(&mut self) -> Parsed<Vec<Designator>> {
        let mut designators = Vec::new();
        loop {
            designators.push(match (self.kind(self.at), self.kind(self.at + 1)) {
                (Kind::Dot, Kind::Name) => {
                    self.at += 1;
                    Designator::Field(self.take().text)
                }
                (Kind::Name, Kind::Colon) => {
                    self.at += 2;
                    Designator::Field(self.token(self.at - 2).text)
                }
                (Kind::LBracket, _) => self.group(Kind::LBracket, |reader| {
                    if reader.find(&[Kind::Ellipsis]) == reader.end {
                        return reader.shared_expr(reader.end).map(Designator::Index);
                    }
                    reader.at = reader.end;
                    Ok(Designator::Range)
                })?,
                _ => break,
            });
        }
        if !designators.is_empty() {
            self.eat(Kind::Assign);
        }
        Ok(designators)
    }
}
