//! The specifiers of structs, unions and enumerations.

use std::sync::{Arc, OnceLock};

use everypath_ir::{Symbol, sym};

use super::ast::{Attributes, SharedExpr};
use super::declarators::Naming;
use super::specifiers::looks_like_macro;
use super::{Parsed, Reader};
use crate::token::{Kind, Word};
use crate::types::{Enumeration, Enumerator, Member, Placement, Record, Ty};

/// The members and the fillers of a [`Record`].
#[derive(Default)]
struct Parts {
    members: Vec<Member>,
    fillers: Vec<(usize, Member)>,
}

impl Parts {
    fn add_filler(&mut self, ty: Ty, width: Option<SharedExpr>, placement: Placement) {
        let filler = Member { name: sym!(""), anonymous: false, ty, width, placement };
        self.fillers.push((self.members.len(), filler));
    }

    fn add_unread(&mut self) {
        self.add_filler(Ty::Unknown, None, Placement::default());
    }
}

impl Reader<'_> {
    /// A struct, union or enum specifier.
    pub(super) fn tagged(&mut self) -> Parsed<Ty> {
        let (word, mut attributes) = (self.take().word, Attributes::default());
        self.attributes(&mut attributes);
        let second = self.at + 1;
        let second = if self.kind(second) == Kind::LParen { self.after(second) } else { second };
        if self.peek().is_identifier()
            && self.token(second).is_identifier()
            && self.kind(second + 1) == Kind::LBrace
        {
            (self.at, attributes.unexplained) = (second, true);
        }
        let tag = self.peek().is_identifier().then(|| self.take().text);
        let underlying = if word == Word::Enum { self.underlying_type() } else { None };
        let ty = match (self.kind(self.at), tag) {
            (Kind::LBrace, _) if word == Word::Enum => {
                let members = self.group(Kind::LBrace, Self::enumerators)?;
                self.attributes(&mut attributes);
                let is_packed = attributes.placement.is_packed;
                Ty::Enum(Arc::new(Enumeration { members, underlying, is_packed }))
            }
            (Kind::LBrace, _) => {
                let record = self.record(word == Word::Union, attributes)?;
                tag.into_iter().for_each(|tag| record.name_once(tag));
                Ty::Record(Arc::new(record))
            }
            (_, Some(tag)) if word == Word::Enum => return Ok(Ty::EnumTag(tag)),
            (_, Some(tag)) => return Ok(Ty::RecordTag(tag)),
            (_, None) => return self.fail(),
        };
        self.tags.extend(tag.map(|tag| (tag, ty.clone())));
        Ok(ty)
    }

    fn underlying_type(&mut self) -> Option<Ty> {
        (self.kind(self.at) == Kind::Colon).then_some(())?;
        let body = self.find(&[Kind::LBrace, Kind::Semicolon, Kind::Comma]);
        (self.kind(body) == Kind::LBrace).then_some(())?;
        self.at += 1;
        Some(self.until(body, Self::type_name).unwrap_or(Ty::Unknown))
    }

    fn record(&mut self, is_union: bool, mut attributes: Attributes) -> Parsed<Record> {
        let mut parts = self.group(Kind::LBrace, Self::members)?;
        self.attributes(&mut attributes);
        if attributes.unexplained || self.may_change_layout() {
            // Packed or not, the first member comes first.
            parts.add_unread();
            parts.fillers.iter_mut().for_each(|(position, _)| *position = (*position).min(1));
        }
        Ok(Record {
            name: OnceLock::new(),
            is_union,
            members: parts.members,
            fillers: parts.fillers,
            placement: attributes.placement,
            pack: attributes.pack,
            is_local: self.is_in_function,
            is_transparent: if attributes.is_transparent {
                OnceLock::from(())
            } else {
                OnceLock::new()
            },
        })
    }

    /// Whether an unknown macro follows the closing brace of a record.
    fn may_change_layout(&self) -> bool {
        let token = self.peek();
        let is_telling = || {
            let name = token.as_str().to_ascii_lowercase();
            name.contains("packed") || name.contains("aligned")
        };
        token.is_identifier() && (self.is_annotation() || looks_like_macro(token) && is_telling())
    }

    /// A member that cannot be read is left out, and so has an unknown type where it is used.
    fn members(&mut self) -> Parsed<Parts> {
        let mut parts = Parts::default();
        while self.at < self.end {
            let end = self.find(&[Kind::Semicolon]);
            if end == self.at || self.peek().word == Word::StaticAssert {
                self.at = end;
            } else if self.until(end, |reader| reader.member_declaration(&mut parts)).is_err() {
                parts.add_unread();
            }
            self.at += 1;
        }
        Ok(parts)
    }

    fn member_declaration(&mut self, parts: &mut Parts) -> Parsed<()> {
        let specifiers = self.specifiers(Naming::Optional)?;
        if self.at == self.end {
            match &specifiers.ty {
                Ty::Record(record) if record.name.get().is_none() => {
                    if specifiers.attributes.unexplained {
                        parts.add_unread();
                    }
                    let name = Symbol::new(&format!("<anonymous {}>", parts.members.len()));
                    let (ty, placement) = (specifiers.ty, specifiers.attributes.placement);
                    parts.members.push(Member {
                        name,
                        anonymous: true,
                        ty,
                        width: None,
                        placement,
                    });
                }
                Ty::Enum(_) => {}
                _ => parts.add_unread(),
            }
            return Ok(());
        }
        while self.at < self.end {
            let mut declared = self.declarator(&specifiers, Naming::Optional)?;
            let width = self.eat(Kind::Colon).then(|| self.bit_width());
            self.attributes(&mut declared.attributes);
            // An unknown macro here may stand for members, or move this one.
            if declared.attributes.unexplained {
                parts.add_unread();
            }
            let (ty, placement) = (declared.ty, declared.attributes.placement);
            match declared.name.map(|name| name.text) {
                Some(name) => {
                    parts.members.push(Member { name, anonymous: false, ty, width, placement })
                }
                None if width.is_some() => parts.add_filler(ty, width, placement),
                None => parts.add_unread(),
            }
            self.at = self.find(&[Kind::Comma]) + 1;
        }
        Ok(())
    }

    fn bit_width(&mut self) -> SharedExpr {
        let comma = self.find(&[Kind::Comma]);
        let end =
            (self.at..comma).find(|&at| self.token(at).word == Word::Attribute).unwrap_or(comma);
        let width = self.shared_expr(end).unwrap_or_default();
        self.at = end;
        width
    }

    fn enumerators(&mut self) -> Parsed<Vec<Enumerator>> {
        let (mut members, mut base, mut offset) = (Vec::new(), None, 0);
        while self.at < self.end {
            let (name, end) = (self.take(), self.find(&[Kind::Comma]));
            // After the use of an unknown macro, we cannot tell how far the count has got.
            if !name.is_identifier() || self.kind(self.at) == Kind::LParen {
                base = Some(SharedExpr::default());
            }
            self.at = self.find(&[Kind::Assign, Kind::Comma]);
            if self.eat(Kind::Assign) {
                (base, offset) = (Some(self.shared_expr(end).unwrap_or_default()), 0);
            }
            self.locals.bind(name.text, false);
            members.push(Enumerator { name: name.text, base: base.clone(), offset });
            (self.at, offset) = (end + 1, offset + 1);
        }
        self.enumerators.extend_from_slice(&members);
        Ok(members)
    }
}
