//! Picks the preprocessor's flags from a compiler's command.

use super::words::is_microsoft_driver;
use super::{CFlags, COptions};

/// Paths are as they were written, and each list is in the order of the command.
#[derive(Default)]
pub struct Flags {
    pub macros: COptions,
    pub quoted: Vec<String>,
    pub plain: Vec<String>,
    pub system: Vec<String>,
    pub after: Vec<String>,
    pub macro_files: Vec<String>,
    pub includes: Vec<String>,
}

type Take = fn(&mut Flags, &str);

/// The flags that have a value. Of two that start alike, the longer comes first.
const GNU: &[(&[&str], Take)] = &[
    (&["-D", "--define-macro"], |flags, value| flags.macros.define(value)),
    (&["-U", "--undefine-macro"], |flags, value| flags.macros.undefine(value)),
    (&["-idirafter", "-isystem-after", "--include-directory-after"], |flags, value| {
        flags.after.push(value.into())
    }),
    (&["-I", "--include-directory"], |flags, value| flags.plain.push(value.into())),
    (&["-iquote"], |flags, value| flags.quoted.push(value.into())),
    (&["-isystem"], |flags, value| flags.system.push(value.into())),
    (&["-include-pch", "-o", "-MF", "-MT", "-MQ", "-Xlinker", "-Xassembler"], |_, _| {}),
    (&["-imacros", "--imacros"], |flags, value| flags.macro_files.push(value.into())),
    (&["-include", "--include"], |flags, value| flags.includes.push(value.into())),
];

const MICROSOFT: &[(&[&str], Take)] = &[
    (&["/D", "-D"], |flags, value| match value.contains('=') {
        true => flags.macros.define(value),
        false => flags.macros.define(&value.replacen('#', "=", 1)),
    }),
    (&["/U", "-U"], |flags, value| flags.macros.undefine(value)),
    (&["/I", "-I"], |flags, value| flags.plain.push(value.replace('\\', "/"))),
    (&["/external:I", "-external:I", "/imsvc", "-imsvc"], |flags, value| {
        flags.system.push(value.replace('\\', "/"))
    }),
    (&["/FI", "-FI"], |flags, value| flags.includes.push(value.replace('\\', "/"))),
];

impl Flags {
    pub fn parse(command: &[String]) -> Self {
        // The driver may follow a wrapper, such as a compiler cache.
        let is_microsoft = command.iter().take(2).any(|word| is_microsoft_driver(word))
            || command.iter().any(|word| word == "--driver-mode=cl");
        let table = if is_microsoft { MICROSOFT } else { GNU };
        let (mut flags, mut words) = (Self::default(), unwrapped(command).into_iter());
        while let Some(word) = words.next().filter(|word| *word != "--") {
            let known = table.iter().find_map(|(names, take)| {
                Some((names.iter().find_map(|name| word.strip_prefix(name))?, take))
            });
            match known {
                Some(("", take)) => {
                    words.next().into_iter().for_each(|value| take(&mut flags, value))
                }
                Some((rest, take)) if word.starts_with("--") => {
                    rest.strip_prefix('=').into_iter().for_each(|value| take(&mut flags, value));
                }
                Some((value, take)) => take(&mut flags, value),
                None => {}
            }
        }
        flags
    }
}

/// The words, with those that are passed on to the preprocessor as words of their own.
fn unwrapped(command: &[String]) -> Vec<&str> {
    let mut words = Vec::with_capacity(command.len());
    for word in command.iter().filter(|word| !matches!(word.as_str(), "-Xpreprocessor" | "-Xclang"))
    {
        match word.strip_prefix("-Wp,") {
            Some(list) => words.extend(list.split(',')),
            None => words.push(word.as_str()),
        }
    }
    words
}
