//! Integer types, literals and arithmetic on constants, for LP64.

use everypath_ir::BinaryOp;
use everypath_ir::layout::Width;

/// An integer type. Values are held in an `i64`, so unsigned 64-bit ones wrap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Int {
    pub bytes: u8,
    pub signed: bool,
    /// Fewer than its bytes hold, for a bit-field.
    pub bits: u8,
}

impl Int {
    pub const CHAR: Self = Self::new(1, true);
    pub const INT: Self = Self::new(4, true);
    pub const UNSIGNED: Self = Self::new(4, false);
    pub const LONG: Self = Self::new(8, true);
    pub const SIZE: Self = Self::new(8, false);

    pub const fn new(bytes: u8, signed: bool) -> Self {
        Self { bytes, signed, bits: 8 * bytes }
    }

    /// `None` if it keeps every bit of an `i64`.
    pub fn width(self) -> Option<Width> {
        Width::new(self.bits, self.signed)
    }

    /// `value` converted to this type.
    pub fn wrap(self, value: i64) -> i64 {
        self.width().map_or(value, |width| width.wrap(value))
    }

    /// Whether it has every value of `other`.
    pub fn holds(self, other: Self) -> bool {
        if self.signed == other.signed {
            self.bits >= other.bits
        } else {
            self.signed && self.bits > other.bits
        }
    }

    pub fn promoted(self) -> Self {
        match self.bits {
            ..32 => Self::INT,
            32 => Self::new(4, self.signed),
            _ => self,
        }
    }

    /// The type in which an operation on the two is done.
    pub fn common(self, other: Self) -> Self {
        std::cmp::max_by_key(self.promoted(), other.promoted(), |int| (int.bits, !int.signed))
    }

    /// The result of `op` in this type, unless it is undefined or too wide to hold.
    pub fn apply(self, op: BinaryOp, left: i64, right: i64) -> Option<i64> {
        if self.bytes > 8 {
            return None;
        }
        let widen = |value: i64| match self.wrap(value) {
            value if self.signed => i128::from(value),
            value => i128::from(value as u64),
        };
        let shift = (0..8 * i64::from(self.bytes)).contains(&right).then_some(right);
        let (left, right) = (widen(left), widen(right));
        let result = match op {
            BinaryOp::Add => left + right,
            BinaryOp::Sub => left - right,
            BinaryOp::Mul => left.wrapping_mul(right),
            BinaryOp::Div => left.checked_div(right)?,
            BinaryOp::Rem => left.checked_rem(right)?,
            BinaryOp::And => left & right,
            BinaryOp::Or => left | right,
            BinaryOp::Xor => left ^ right,
            BinaryOp::Shl => left << shift?,
            BinaryOp::Shr => left >> shift?,
            BinaryOp::Eq => (left == right).into(),
            BinaryOp::Ne => (left != right).into(),
            BinaryOp::Lt => (left < right).into(),
            BinaryOp::Le => (left <= right).into(),
            BinaryOp::Gt => (left > right).into(),
            BinaryOp::Ge => (left >= right).into(),
            BinaryOp::In | BinaryOp::Item | BinaryOp::Other => return None,
        };
        Some(self.wrap(result as i64))
    }
}

/// The operator with this spelling; `&&`, `||` and `,` are control flow and have none.
pub fn binary_operator(spelling: &str) -> Option<BinaryOp> {
    use BinaryOp::*;
    Some(match spelling {
        "==" => Eq,
        "!=" => Ne,
        "+" => Add,
        "-" => Sub,
        "<" => Lt,
        ">" => Gt,
        "&" => And,
        "|" => Or,
        "*" => Mul,
        "<=" => Le,
        ">=" => Ge,
        "<<" => Shl,
        ">>" => Shr,
        "/" => Div,
        "%" => Rem,
        "^" => Xor,
        _ => return None,
    })
}

pub fn is_comparison(op: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(op, Eq | Ne | Lt | Le | Gt | Ge)
}

/// The value and type of a number, if it is an integer.
pub fn number(text: &str) -> Option<(i64, Int)> {
    let (radix, rest) = match text.as_bytes() {
        [b'0', b'x' | b'X', rest @ ..] => (16, rest),
        [b'0', b'b' | b'B', rest @ ..] => (2, rest),
        all @ [b'0', ..] => (8, all),
        all => (10, all),
    };
    let (mut value, mut unsigned, mut long) = (0_u64, false, false);
    for &byte in rest {
        match (char::from(byte).to_digit(radix), byte.to_ascii_lowercase()) {
            (Some(digit), _) => {
                value = value.checked_mul(radix.into())?.checked_add(digit.into())?
            }
            (_, b'u') => unsigned = true,
            (_, b'l') => long = true,
            (_, b'\'') => {}
            _ => return None,
        }
    }
    let fits = |int: &Int| {
        let allowed = if int.signed { !unsigned } else { unsigned || radix != 10 };
        let bits = 8 * u32::from(int.bytes) - u32::from(int.signed);
        allowed && (int.bytes == 8 || !long) && u128::from(value) >> bits == 0
    };
    let int = [Int::INT, Int::UNSIGNED, Int::LONG].into_iter().find(fits);
    Some((value as i64, int.unwrap_or(Int::SIZE)))
}

/// The value of a character constant.
pub fn character(text: &str) -> i64 {
    let units = unescape(text);
    match units[..] {
        [unit] if text.starts_with('\'') => Int::CHAR.wrap(unit.into()),
        [unit] => unit.into(),
        _ => Int::INT.wrap(units.iter().fold(0, |all, &unit| all << 8 | i64::from(unit & 0xff))),
    }
}

/// The type of the elements of a string literal, by its prefix.
pub fn element_of_string(literal: &str) -> Int {
    match literal.as_bytes() {
        [b'L', ..] => Int::INT,
        [b'U', ..] => Int::UNSIGNED,
        [b'u', b'"', ..] => Int::new(2, false),
        _ => Int::CHAR,
    }
}

/// How many elements of this type a string literal has before its final zero.
pub fn length_of_string(literal: &str, element: Int) -> usize {
    let further = |written: char| match element.bytes {
        1 => written.len_utf8() - 1,
        2 => written.len_utf16() - 1,
        _ => 0,
    };
    let named =
        literal.split("\\\\").flat_map(|part| part.split('\\').skip(1)).filter_map(|escape| {
            let digits = escape
                .strip_prefix('u')
                .map_or_else(|| escape.strip_prefix('U')?.get(..8), |it| it.get(..4));
            char::from_u32(u32::from_str_radix(digits?, 16).ok()?)
        });
    unescape(literal).len() + literal.chars().chain(named).map(further).sum::<usize>()
}

/// The characters between the quotes of a literal.
pub fn unescape(literal: &str) -> Vec<u32> {
    let open = literal.find(['"', '\'']).map_or(0, |quote| quote + 1);
    let inner = literal.get(open..literal.len().saturating_sub(1)).unwrap_or_default();
    let mut chars = inner.chars().peekable();
    let mut units = Vec::with_capacity(inner.len());
    while let Some(next) = chars.next() {
        let Some(escape) = (next == '\\').then(|| chars.next()).flatten() else {
            units.push(next.into());
            continue;
        };
        let mut digits = |start: u32, radix: u32, most: usize| {
            std::iter::from_fn(|| chars.next_if(|c| c.is_digit(radix))?.to_digit(radix))
                .take(most)
                .fold(start, |value, digit| value.wrapping_mul(radix).wrapping_add(digit))
        };
        units.push(match escape {
            '0'..='7' => digits(u32::from(escape) - u32::from('0'), 8, 2),
            'x' => digits(0, 16, usize::MAX),
            'u' => digits(0, 16, 4),
            'U' => digits(0, 16, 8),
            'a' => 7,
            'b' => 8,
            't' => 9,
            'n' => 10,
            'v' => 11,
            'f' => 12,
            'r' => 13,
            'e' => 27,
            other => other.into(),
        });
    }
    units
}
