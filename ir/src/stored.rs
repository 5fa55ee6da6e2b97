//! How values are written to the cache. Only the build that wrote them can read them back.
//!
//! Symbols and spans differ from run to run, so a blob has its own table of texts, and a span is
//! written as its distance from the one before. Equal values give equal bytes.

use std::cell::{Cell, RefCell};
use std::fmt;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Span, Symbol};

/// A hash that stands for some content, and is the same in every run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Print(pub u64);

/// Blobs that an earlier run left, and those that this one leaves to the next.
pub trait Shelf: Sync {
    fn get(&self, key: Print) -> Option<&[u8]>;
    /// Passes on the blob that [`Self::get`] gives.
    fn keep(&self, key: Print);
    fn put(&self, key: Print, blob: &[u8]);
}

/// What symbols are written as, or read from.
enum Texts {
    Plain,
    Hashed,
    Writing(IndexSet<Symbol, FxBuildHasher>),
    Reading(Vec<Symbol>),
}

/// Where the last span started, and how far the spans so far reach.
#[derive(Clone, Copy)]
struct Cursor {
    last: u32,
    reach: Span,
}

const NO_REACH: Span = Span { start: u32::MAX, end: 0 };

thread_local! {
    static TEXTS: RefCell<Texts> = const { RefCell::new(Texts::Plain) };
    static SCRATCH: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
    static CURSOR: Cell<Cursor> = const { Cell::new(Cursor { last: 0, reach: NO_REACH }) };
}

impl Print {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self(twox_hash::XxHash3_64::oneshot(bytes))
    }

    pub fn of(value: &impl Serialize) -> Self {
        Self::at(0, value).0
    }

    /// The print of a value whose spans count from `origin`, and the text that they cover.
    pub fn at(origin: u32, value: &impl Serialize) -> (Self, Option<Span>) {
        let write = || counting_from(origin, || append(value, SCRATCH.take()));
        let ((mut bytes, reach), _) = with_texts(Texts::Hashed, write);
        let print = Self::of_bytes(&bytes);
        bytes.clear();
        SCRATCH.set(bytes);
        (print, reach)
    }
}

/// The blob of a value whose spans count from `origin`, and the text that they cover.
pub fn encode(origin: u32, value: &impl Serialize) -> (Vec<u8>, Option<Span>) {
    let write = || counting_from(origin, || append(value, Vec::with_capacity(256)));
    let ((body, reach), texts) = with_texts(Texts::Writing(IndexSet::default()), write);
    let Texts::Writing(symbols) = texts else { unreachable!("it was just set") };
    let texts: Vec<_> = symbols.iter().map(|symbol| symbol.as_str()).collect();
    let mut blob = append(&texts, Vec::with_capacity(body.len() + 16 * texts.len() + 1));
    blob.extend_from_slice(&body);
    (blob, reach)
}

/// The inverse of [`encode`], with the spans moved to count from `origin`.
pub fn decode<T: DeserializeOwned>(origin: u32, blob: &[u8]) -> Option<T> {
    let (texts, body): (Vec<&str>, _) = postcard::take_from_bytes(blob).ok()?;
    let symbols = texts.into_iter().map(Symbol::new).collect();
    let read = || counting_from(origin, || postcard::from_bytes(body).ok()).0;
    with_texts(Texts::Reading(symbols), read).0
}

/// Has the spans that `work` writes or reads count from `origin`, and gives the text they cover.
pub fn counting_from<T>(origin: u32, work: impl FnOnce() -> T) -> (T, Option<Span>) {
    let outer = CURSOR.replace(Cursor { last: origin, reach: NO_REACH });
    let result = work();
    (result, Some(CURSOR.replace(outer).reach).filter(|reach| *reach != NO_REACH))
}

fn with_texts<T>(texts: Texts, work: impl FnOnce() -> T) -> (T, Texts) {
    let outer = TEXTS.replace(texts);
    (work(), TEXTS.replace(outer))
}

fn append(value: &impl Serialize, bytes: Vec<u8>) -> Vec<u8> {
    let mut serializer = postcard::Serializer { output: Appender(bytes) };
    value.serialize(&mut serializer).expect("stored types have a known length and cannot fail");
    serializer.output.0
}

struct Appender(Vec<u8>);

impl postcard::ser_flavors::Flavor for Appender {
    type Output = Vec<u8>;

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    /// Most numbers are one byte, which is not worth a call of `memcpy`.
    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        match bytes {
            [byte] => self.0.push(*byte),
            _ => self.0.extend_from_slice(bytes),
        }
        Ok(())
    }

    fn finalize(self) -> postcard::Result<Vec<u8>> {
        Ok(self.0)
    }
}

/// As bytes, which are copied in one piece, as neither a number nor an array would be.
impl Serialize for Print {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0.to_le_bytes())
    }
}

impl<'de> Deserialize<'de> for Print {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = <&[u8]>::deserialize(deserializer)?.try_into().map_err(D::Error::custom)?;
        Ok(Self(u64::from_le_bytes(bytes)))
    }
}

#[doc(hidden)]
impl Serialize for Symbol {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        TEXTS.with_borrow_mut(|texts| match texts {
            Texts::Hashed => Print(self.stable_hash()).serialize(serializer),
            Texts::Writing(symbols) => (symbols.insert_full(*self).0 as u32).serialize(serializer),
            Texts::Plain | Texts::Reading(_) => serializer.serialize_str(self.as_str()),
        })
    }
}

#[doc(hidden)]
impl<'de> Deserialize<'de> for Symbol {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        TEXTS.with_borrow(|texts| match texts {
            Texts::Reading(symbols) => {
                let symbol = symbols.get(u32::deserialize(deserializer)? as usize);
                symbol.copied().ok_or_else(|| D::Error::custom("no such symbol"))
            }
            _ => Ok(Self::new(&String::deserialize(deserializer)?)),
        })
    }
}

/// The default span means "nowhere", so it does not move: it alone has a size of zero.
#[doc(hidden)]
impl Serialize for Span {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Self { start, end }, Cursor { last, reach }) = (*self, CURSOR.get());
        if *self == Self::default() {
            return (0_i32, 0_u64).serialize(serializer);
        }
        let reach = Self { start: reach.start.min(start), end: reach.end.max(end) };
        CURSOR.set(Cursor { last: start, reach });
        let size = u64::from(end.wrapping_sub(start)) + 1;
        (start.wrapping_sub(last) as i32, size).serialize(serializer)
    }
}

#[doc(hidden)]
impl<'de> Deserialize<'de> for Span {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (distance, size) = <(i32, u64)>::deserialize(deserializer)?;
        let Some(length) = size.checked_sub(1) else { return Ok(Self::default()) };
        let cursor = CURSOR.get();
        let start = cursor.last.wrapping_add_signed(distance);
        CURSOR.set(Cursor { last: start, ..cursor });
        Ok(Self { start, end: start.wrapping_add(length as u32) })
    }
}

impl fmt::Display for Print {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_move_with_their_origin_but_the_default_one_stays() {
        let value =
            |at| vec![(Symbol::new("x"), Span::new(at..at + 4)), ("y".into(), Span::default())];
        let (blob, reach) = encode(10, &value(7));
        assert_eq!(reach, Some(Span::new(7..11)));
        assert_eq!(decode(110, &blob), Some(value(107)));
        assert_eq!(Print::at(10, &value(7)).0, Print::at(110, &value(107)).0);
        assert_ne!(Print::at(10, &value(7)).0, Print::at(10, &value(8)).0);
        assert_eq!(decode::<Vec<(Symbol, Span)>>(0, &blob[..blob.len() - 1]), None);
    }
}
