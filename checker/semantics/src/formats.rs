//! Calls that look like `printf`, whatever they are called.

use everypath_ir::{Call, Constant, Operand};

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

/// How many arguments a format takes.
fn conversions(format: &str) -> usize {
    let directives = format.split("%%").flat_map(|text| text.split('%').skip(1));
    let stars = |rest: &str| {
        rest.chars().take_while(|it| !it.is_ascii_alphabetic()).filter(|it| *it == '*').count()
    };
    directives.map(|rest| 1 + stars(rest)).sum()
}

#[cfg(test)]
mod tests {
    #[test]
    fn conversions_are_counted() {
        let counts = ["plain", "100%%", "%s: %-8lu", "%.*s%%%d"].map(super::conversions);
        assert_eq!(counts, [0, 0, 2, 3]);
    }
}
