//! `primaryLocationLineHash`, by which GitHub code scanning follows a result from commit to commit.

use std::collections::HashMap;

/// How many UTF-16 units a hash covers, from the start of its line and without spaces and tabs.
const WINDOW: usize = 100;
const BASE: u64 = 37;
/// Stands after the text. Zeros follow it.
const END: u16 = u16::MAX;

/// The hash of each line, with its number among the lines that have the same one.
pub fn of_lines(text: &str) -> Vec<String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n").replace([' ', '\t'], "");
    let units = Vec::from_iter(text.encode_utf16().chain([END]).chain([0; WINDOW]));
    let after_breaks = (1..units.len()).filter(|&at| units[at - 1] == u16::from(b'\n'));
    let mut counts = HashMap::<u64, usize>::new();
    let numbered = |start: usize| {
        let add = |hash: u64, unit: &u16| hash.wrapping_mul(BASE).wrapping_add(u64::from(*unit));
        let hash = units[start..start + WINDOW].iter().fold(0, add);
        format!("{hash:x}:{}", counts.entry(hash).and_modify(|count| *count += 1).or_insert(1))
    };
    std::iter::once(0).chain(after_breaks).map(numbered).collect()
}

#[cfg(test)]
mod tests {
    use super::of_lines;

    /// The values are those that GitHub's upload action is tested against.
    #[test]
    fn agrees_with_github() {
        assert_eq!(of_lines(""), ["c129715d7a2bc9a3:1"]);
        let four = "271789c17abda88f:1 54703d4cd895b18:1 180aee12dab6264:1 a23a3dc5e078b07b:1";
        assert_eq!(of_lines(" a\r\nb\r  \t\tc\n d").join(" "), four);
        let repeated = of_lines(&"Lorem ipsum dolor sit amet.\n".repeat(10));
        assert_eq!(repeated[5..7], ["a7f2ff13bc495cf2:6", "a7f2ff1481e87703:1"]);
    }
}
