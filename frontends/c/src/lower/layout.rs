//! Sizes, alignments and offsets, as gcc has them on 64-bit x86. What rests on a type that we have
//! not seen is not known.

use std::sync::Arc;

use dashmap::DashMap;
use everypath_ir::{FunctionBuilder, Span, Symbol, sym};
use rustc_hash::FxBuildHasher;

use super::Lowerer;
use crate::integer::Int;
use crate::names::Entity;
use crate::syntax::ast::SharedExpr;
use crate::types::{Enumeration, Length, Member, Record, Ty};

/// In bytes.
#[derive(Clone, Copy, Default)]
pub struct Layout {
    pub size: Option<i64>,
    pub align: Option<i64>,
    /// The first type in it that we have not seen.
    pub unseen: Option<Symbol>,
}

#[derive(Default)]
pub struct RecordLayout {
    pub whole: Layout,
    /// One for each member.
    pub slots: Vec<Slot>,
}

/// Where a member lies, in bits.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub start: Option<i64>,
    pub length: Option<i64>,
}

/// The layouts of the records at file scope, by address, which the functions of a reading share.
#[derive(Default)]
pub struct Layouts(DashMap<usize, (Arc<Record>, Arc<RecordLayout>), FxBuildHasher>);

impl Layout {
    fn scalar(bytes: u8) -> Self {
        Self { size: Some(bytes.into()), align: Some(bytes.into()), unseen: None }
    }
}

impl RecordLayout {
    pub fn slot(&self, position: usize) -> Slot {
        self.slots.get(position).copied().unwrap_or_default()
    }
}

impl Slot {
    pub fn end(self) -> Option<i64> {
        self.start?.checked_add(self.length?)
    }
}

fn round_up(number: Option<i64>, step: Option<i64>) -> Option<i64> {
    match number? {
        0 => Some(0),
        number => Some(number.checked_add(step? - 1)? / step? * step?),
    }
}

fn larger(first: Option<i64>, second: Option<i64>) -> Option<i64> {
    Some(first?.max(second?))
}

fn in_bits(bytes: Option<i64>) -> Option<i64> {
    bytes?.checked_mul(8)
}

impl Lowerer<'_> {
    pub(super) fn layout(&mut self, written: &Ty) -> Layout {
        let layout = match self.resolve(written) {
            Ty::Void | Ty::Bool | Ty::Function(_) => Some(Layout::scalar(1)),
            Ty::Int(Int { bytes, .. }) | Ty::Float(bytes) => Some(Layout::scalar(bytes)),
            Ty::Pointer(_) => Some(Layout::scalar(8)),
            Ty::Enum(enumeration) => self.follow(|this| this.enum_layout(&enumeration)),
            Ty::Array(array) => self.follow(|this| {
                let element = this.layout(&array.element);
                let length = this.length(&array).filter(|length| *length >= 0);
                let size =
                    element.size.zip(length).and_then(|(size, length)| size.checked_mul(length));
                Layout { size, ..element }
            }),
            Ty::Record(record) => Some(self.record_layout(&record).whole),
            other => Some(Layout {
                unseen: other.core_name().or(written.core_name()),
                ..Layout::default()
            }),
        };
        let layout = layout.unwrap_or_default();
        self.typedef_alignment(written)
            .map_or(layout, |it| Layout { align: self.alignment(&it), ..layout })
    }

    fn typedef_alignment(&mut self, written: &Ty) -> Option<SharedExpr> {
        let Ty::Named(name) = *written else { return None };
        let outer = self.names.first(name).filter(|_| self.typedefs.get(name).is_none());
        let Entity::Typedef(inner, alignment) = outer? else { return None };
        alignment.clone().or_else(|| self.follow(|this| this.typedef_alignment(inner))?)
    }

    fn alignment(&mut self, written: &SharedExpr) -> Option<i64> {
        self.constant(written)
            .filter(|bytes| (0..1 << 30).contains(bytes))
            .map(|bytes| bytes.max(1))
    }

    fn enum_layout(&mut self, enumeration: &Enumeration) -> Layout {
        if let Some(underlying) = &enumeration.underlying {
            return self.layout(underlying);
        }
        let values: Vec<_> =
            enumeration.members.iter().map(|it| self.enumerator_value(it)).collect();
        if enumeration.is_packed && values.contains(&None) {
            return Layout::default();
        }
        let is_signed = values.iter().flatten().any(|value| *value < 0);
        let fits = |bytes: &u8| {
            values.iter().flatten().all(|&it| Int::new(*bytes, is_signed).wrap(it) == it)
        };
        let sizes = if enumeration.is_packed { &[1, 2, 4][..] } else { &[4] };
        Layout::scalar(sizes.iter().copied().find(fits).unwrap_or(8))
    }

    pub(super) fn record_layout(&mut self, record: &Arc<Record>) -> Arc<RecordLayout> {
        let key = Arc::as_ptr(record).addr();
        if let Some((_, known)) = self.layouts.get(&key) {
            return known.clone();
        }
        let shared = &self.names.layouts.0;
        let layout = if record.is_local || self.body.is_empty() {
            // A record is kept with its address, so that no other can come to have the same. One
            // that holds itself finds this entry.
            self.layouts.insert(key, (record.clone(), Arc::default()));
            Arc::new(self.follow(|this| this.lay_out(record)).unwrap_or_default())
        } else if let Some(known) = shared.get(&key).map(|entry| entry.1.clone()) {
            known
        } else {
            // The names in it are those of file scope, whatever this function hides.
            let nowhere = FunctionBuilder::new(sym!(""), Span::default(), Span::default());
            let layout = Lowerer::new(nowhere, self.names, &[]).record_layout(record);
            shared.insert(key, (record.clone(), layout.clone()));
            layout
        };
        self.layouts.insert(key, (record.clone(), layout.clone()));
        layout
    }

    fn lay_out(&mut self, record: &Record) -> RecordLayout {
        let (mut end, mut whole) = (Some(0), Layout::scalar(1));
        let mut add = |this: &mut Self, member: &Member| {
            let own = this.layout(&member.ty);
            let (slot, align) =
                this.place_member(record, member, own, if record.is_union { Some(0) } else { end });
            let is_flexible = matches!(this.resolve(&member.ty), Ty::Array(it) if matches!(it.length, Length::Unknown));
            end = larger(end, if is_flexible { slot.start } else { slot.end() });
            (whole.align, whole.unseen) = (larger(whole.align, align), whole.unseen.or(own.unseen));
            slot
        };
        let (mut fillers, mut slots) = (record.fillers.iter().peekable(), Vec::new());
        for position in 0..=record.members.len() {
            while let Some((_, filler)) = fillers.next_if(|(next, _)| *next <= position) {
                add(self, filler);
            }
            slots.extend(record.members.get(position).map(|member| add(self, member)));
        }
        if let Some(written) = &record.placement.alignment {
            whole.align = larger(whole.align, self.alignment(written));
        }
        whole.size = round_up(end, in_bits(whole.align)).map(|bits| bits / 8);
        whole.unseen = whole.unseen.or(record.name.get().copied().filter(|_| whole.size.is_none()));
        RecordLayout { whole, slots }
    }

    /// The first slot from the bit `next` on for a member whose type has the layout `own`, and the
    /// alignment that it asks of its record.
    fn place_member(
        &mut self,
        record: &Record,
        member: &Member,
        own: Layout,
        next: Option<i64>,
    ) -> (Slot, Option<i64>) {
        let is_packed = record.placement.is_packed || member.placement.is_packed;
        let capped = |align: Option<i64>| Some(align?.min(record.pack.map_or(i64::MAX, i64::from)));
        let asked = member.placement.alignment.as_ref().map(|written| self.alignment(written));
        let Some(width) = &member.width else {
            let natural = if is_packed { Some(1) } else { own.align };
            let align = capped(larger(natural, asked.unwrap_or(Some(1))));
            return (
                Slot { start: round_up(next, in_bits(align)), length: in_bits(own.size) },
                align,
            );
        };
        let (length, unit) =
            (self.constant(width).filter(|it| (0..=128).contains(it)), in_bits(own.align));
        let next = asked.map_or(next, |asked| round_up(next, in_bits(capped(asked))));
        let straddles = || Some(next? % unit? + length? > in_bits(own.size)?);
        let start = match length {
            Some(0) => round_up(next, unit),
            Some(_) if is_packed || record.pack.is_some() => next,
            _ => straddles()
                .and_then(|straddles| if straddles { round_up(next, unit) } else { next }),
        };
        let natural = if is_packed && record.pack.is_none() { Some(1) } else { own.align };
        let align = capped(larger(natural, asked.unwrap_or(Some(1))));
        (Slot { start, length }, if member.name.as_str().is_empty() { Some(1) } else { align })
    }
}
