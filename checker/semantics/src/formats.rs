//! What a literal `printf` format does with the arguments after it.

use everypath_ir::{Call, Constant, Operand};
use smallvec::SmallVec;

/// The position of a literal format whose conversions take exactly the arguments after it. Such a
/// call prints those arguments, and keeps none. A `scanf` looks the same, but is given addresses.
pub fn format_position(call: &Call) -> Option<usize> {
    let takes_the_rest = |&position: &usize| match call.args[position].value {
        Operand::Constant(Constant::Str(text)) => {
            conversions(text.as_str()) == call.args.len() - position - 1
        }
        _ => false,
    };
    (0..call.args.len().saturating_sub(1)).find(takes_the_rest)
}

/// A conversion that goes through a pointer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Conversion {
    String,
    /// `%.*s`, which reads nothing if the argument before is 0.
    BoundedString,
    /// `%n`, which writes.
    Count,
}

/// Each such conversion of the format at `format`, after the position of its argument.
pub(crate) fn pointer_conversions(
    call: &Call,
    format: usize,
) -> SmallVec<[(usize, Conversion); 2]> {
    let mut found = SmallVec::new();
    let Some(Operand::Constant(Constant::Str(text))) = call.args.get(format).map(|it| it.value)
    else {
        return found;
    };
    let mut positions = format + 1..call.args.len();
    for (flags, letter) in directives(text.as_str()).take_while(|it| !it.0.contains('$')) {
        let position = positions.by_ref().take(arguments_taken(flags, letter)).last();
        let conversion = match (letter, flags.split_once('.').map(|it| it.1)) {
            ('n', _) => Conversion::Count,
            ('s', Some("*")) => Conversion::BoundedString,
            ('s', precision)
                if precision.is_none_or(|it| it.parse::<u32>().is_ok_and(|it| it > 0)) =>
            {
                Conversion::String
            }
            _ => continue,
        };
        found.extend(position.map(|it| (it, conversion)));
    }
    found
}

/// The positions of the arguments that a literal `printf` or `scanf` format takes for numbers.
pub(crate) fn other_than_text(call: &Call, format: usize) -> Vec<usize> {
    let Some(Operand::Constant(Constant::Str(text))) = call.args.get(format).map(|it| it.value)
    else {
        return Vec::new();
    };
    let is_text = directives(text.as_str()).flat_map(|(flags, letter)| {
        let count = arguments_taken(flags, letter);
        (1..=count).map(move |nth| nth == count && matches!(letter, 's' | 'c' | '['))
    });
    (format + 1..).zip(is_text).filter(|it| !it.1).map(|it| it.0).collect()
}

/// The flags and the letter of each directive.
fn directives(mut rest: &str) -> impl Iterator<Item = (&str, char)> {
    std::iter::from_fn(move || {
        let after = rest.split_once('%')?.1;
        let (length, letter) =
            after.char_indices().find(|it| !"0123456789$#+-. *'hlLqjzt".contains(it.1))?;
        rest = &after[length + letter.len_utf8()..];
        Some((&after[..length], letter))
    })
}

fn arguments_taken(flags: &str, letter: char) -> usize {
    flags.matches('*').count() + usize::from(!matches!(letter, '%' | 'm'))
}

/// How many arguments a format takes.
fn conversions(format: &str) -> usize {
    directives(format).map(|(flags, letter)| arguments_taken(flags, letter)).sum()
}

#[cfg(test)]
mod tests {
    #[test]
    fn conversions_are_counted() {
        let counts = ["plain", "100%%", "%s: %-8lu", "%.*s%%%d"].map(super::conversions);
        assert_eq!(counts, [0, 0, 2, 3]);
    }
}
