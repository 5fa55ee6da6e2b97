//! Replaces what only IPython understands by Python, line for line.

/// Cell magics whose body is Python that runs in the notebook's own namespace.
const TRANSPARENT: [&str; 4] = ["time", "capture", "prun", "debug"];
/// An unknown call, since a magic may do anything.
const MAGIC: &str = "get_ipython()";

/// Every line of the result ends with a line break.
pub(super) fn without_magics(cell: &str) -> String {
    let first = cell.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or_default();
    let name = first.strip_prefix("%%").map(|rest| rest.split(' ').next().unwrap_or(rest));
    if name.is_some_and(|name| !TRANSPARENT.contains(&name)) {
        return "\n".repeat(cell.lines().count());
    }
    let (mut code, mut scanner, mut is_in_magic) = (String::new(), Scanner::default(), false);
    for line in cell.lines() {
        let replaced = if is_in_magic {
            Some(String::new())
        } else {
            scanner.is_at_statement().then(|| replacement(line)).flatten()
        };
        is_in_magic = replaced.is_some()
            && line.ends_with('\\')
            && !replaced.as_ref().is_some_and(|it| it.ends_with('\\'));
        let line = replaced.as_deref().unwrap_or(line);
        scanner.pass(line);
        code.extend([line, "\n"]);
    }
    code
}

/// The Python for a line that starts a statement, unless it is Python already.
fn replacement(line: &str) -> Option<String> {
    let text = line.trim_start();
    let indent = &line[..line.len() - text.len()];
    let is_name = |it: char| it.is_alphanumeric() || "_.,*() ".contains(it);
    if let Some(statement) = text.strip_prefix("%time ") {
        return Some(format!("{indent}{}", statement.trim_start()));
    }
    let is_help = text.trim_end().ends_with('?')
        && text.trim_end().trim_end_matches('?').chars().all(is_name);
    if text.starts_with(['%', '!', '?']) || is_help || is_bare_command(text) {
        return Some(format!("{indent}{MAGIC}"));
    }
    let (targets, value) = text.split_once('=')?;
    let value = value.trim_start();
    (targets.chars().all(is_name) && value.starts_with(['%', '!']))
        .then(|| format!("{indent}{targets}= {MAGIC}"))
}

/// IPython lets some magics go without their `%`, as in `pip install numpy`.
fn is_bare_command(text: &str) -> bool {
    const COMMANDS: [&str; 9] =
        ["pip", "conda", "cd", "ls", "cat", "mkdir", "rm", "run", "load_ext"];
    const OPERATORS: [&str; 7] = ["if", "in", "is", "not", "and", "or", "for"];
    let mut words = text.split_whitespace();
    words.next().is_some_and(|word| COMMANDS.contains(&word))
        && words.next().is_some_and(|word| {
            let is_operand = word.starts_with(char::is_alphabetic) && !OPERATORS.contains(&word);
            is_operand
                || (word.len() > 1 && word.starts_with(['/', '.', '~', '-']) && !word.contains('='))
        })
}

/// Knows whether a line goes on from the one before it.
#[derive(Default)]
struct Scanner {
    brackets: usize,
    /// What ends the string that is open.
    quote: Option<&'static str>,
    is_joined: bool,
}

impl Scanner {
    fn is_at_statement(&self) -> bool {
        self.brackets == 0 && self.quote.is_none() && !self.is_joined
    }

    fn pass(&mut self, line: &str) {
        let mut rest = line.as_bytes();
        self.is_joined = false;
        while let Some(&byte) = rest.first() {
            let mut length = 1;
            match (self.quote, byte) {
                (_, b'\\') => (length, self.is_joined) = (2, rest.len() == 1),
                (Some(quote), _) if rest.starts_with(quote.as_bytes()) => {
                    (length, self.quote) = (quote.len(), None)
                }
                (Some(_), _) => {}
                (None, b'#') => break,
                (None, b'"' | b'\'') => {
                    let quotes = ["\"\"\"", "'''", "\"", "'"];
                    self.quote = quotes.into_iter().find(|it| rest.starts_with(it.as_bytes()));
                    length = self.quote.map_or(1, str::len);
                }
                (None, b'(' | b'[' | b'{') => self.brackets += 1,
                (None, b')' | b']' | b'}') => self.brackets = self.brackets.saturating_sub(1),
                (None, _) => {}
            }
            rest = rest.get(length..).unwrap_or_default();
        }
        self.quote = self.quote.filter(|quote| quote.len() > 1 || self.is_joined);
    }
}

#[cfg(test)]
mod tests {
    use super::without_magics;

    #[test]
    fn magics_become_python() {
        for (cell, code) in [
            ("%matplotlib inline\nx = 1", "get_ipython()\nx = 1\n"),
            ("if x:\n    !ls 'a \\\n  b\ny", "if x:\n    get_ipython()\n\ny\n"),
            ("files = !ls\na, b = %pwd", "files = get_ipython()\na, b = get_ipython()\n"),
            ("%time y = f(\n  1)", "y = f(\n  1)\n"),
            ("np.sum?\npip install numpy", "get_ipython()\nget_ipython()\n"),
            ("%%time\nx = 1", "get_ipython()\nx = 1\n"),
            ("%%bash\necho 'a", "\n\n"),
        ] {
            assert_eq!(without_magics(cell), code);
        }
    }

    #[test]
    fn python_that_looks_like_magic_stays() {
        for cell in [
            "x = (a\n     % b\n     != c)\n",
            "s = \"\"\"\n%d\n!\n\"\"\"\n",
            "x = a \\\n  % b\n",
            "x = 1  # why?\n",
            "run = 1\nls -= 1\ncat if a else b\n",
        ] {
            assert_eq!(without_magics(cell), cell);
        }
    }
}
