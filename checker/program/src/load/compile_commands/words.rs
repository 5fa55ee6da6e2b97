//! Splits a command into its words.

/// What is special in a command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quoting {
    Shell,
    /// Double quotes, and backslashes only before those.
    Windows,
}

impl Quoting {
    /// By the program that `command` starts with.
    pub fn of(command: &str) -> Self {
        let words = Self::Windows.by_double_quotes(command).0;
        let program = words.first().map_or("", String::as_str);
        let has_drive = matches!(program.as_bytes(), [_, b':', b'\\' | b'/', ..]);
        if has_drive || is_microsoft_driver(program) { Self::Windows } else { Self::Shell }
    }

    /// `None` if a quote is not closed.
    pub fn split(self, command: &str) -> Option<Vec<String>> {
        // The format knows only `"` and `\`, but the tools that write it also use a shell's `'`.
        let as_shell =
            (self == Self::Shell && command.contains('\'')).then(|| shlex::split(command));
        as_shell.flatten().or_else(|| {
            let (words, is_closed) = self.by_double_quotes(command);
            is_closed.then_some(words)
        })
    }

    /// The words, and whether the last quote is closed.
    fn by_double_quotes(self, command: &str) -> (Vec<String>, bool) {
        let (mut words, mut word, mut is_quoted) = (Vec::new(), None::<String>, false);
        let mut characters = command.chars().peekable();
        while let Some(character) = characters.next() {
            if character.is_ascii_whitespace() && !is_quoted {
                words.extend(word.take());
                continue;
            }
            let word = word.get_or_insert_default();
            match character {
                '"' => is_quoted = !is_quoted,
                '\\' if self == Self::Shell => word.extend(characters.next()),
                '\\' => {
                    let count = 1 + std::iter::from_fn(|| characters.next_if_eq(&'\\')).count();
                    let is_before_quote = characters.peek() == Some(&'"');
                    word.push_str(&"\\".repeat(if is_before_quote { count / 2 } else { count }));
                    word.extend(characters.next_if(|_| is_before_quote && count % 2 == 1));
                }
                _ => word.push(character),
            }
        }
        words.extend(word);
        (words, !is_quoted)
    }
}

/// Whether the program takes flags as `cl` does, after a `/` too.
pub fn is_microsoft_driver(program: &str) -> bool {
    let name = program.rsplit(['/', '\\']).next().unwrap_or_default().to_ascii_lowercase();
    matches!(name.trim_end_matches(".exe"), "cl" | "clang-cl")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_are_split_as_their_writers_quote_them() {
        for (command, expected) in [
            (
                r#"cc -DA=\"x\" "-DB=1 2" -DC=a\ b #c"#,
                &["cc", "-DA=\"x\"", "-DB=1 2", "-DC=a b", "#c"][..],
            ),
            ("cc '-DA=\"x y\"'", &["cc", "-DA=\"x y\""]),
            ("cc -Iann's", &["cc", "-Iann's"]),
            (
                r#""C:\V S\cl.exe" /Ia\b /I"c d\\" /DA=\"x\""#,
                &[r"C:\V S\cl.exe", r"/Ia\b", r"/Ic d\", "/DA=\"x\""],
            ),
        ] {
            assert_eq!(Quoting::of(command).split(command).unwrap(), expected);
        }
        assert_eq!(Quoting::Shell.split("cc \"open"), None);
    }
}
