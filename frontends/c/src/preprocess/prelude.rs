//! The bundled files that stand in for the compiler's and the system's headers.

mod stand_ins;

use std::sync::LazyLock;

use everypath_ir::Symbol;
use rustc_hash::FxHashSet;

pub use self::stand_ins::StandIn;
use super::macros::{Macro, Macros};
use super::script::{Script, Step};

/// Always in force: macros, and the declarations that a project may replace with its own.
pub static BUILTIN: LazyLock<Script> = LazyLock::new(|| {
    Script::bundled(concat!(
        include_str!("../../prelude/builtin.h"),
        include_str!("../../prelude/declarations/iso.h"),
        include_str!("../../prelude/declarations/posix.h"),
        include_str!("../../prelude/declarations/libraries.h")
    ))
});
/// In force too, but another configuration may do without them.
static PLATFORM: LazyLock<Script> =
    LazyLock::new(|| Script::bundled(include_str!("../../prelude/platform.h")));

fn definitions(script: &Script) -> impl Iterator<Item = (Symbol, &Macro)> {
    script.steps.iter().filter_map(|step| match step {
        Step::Define(definition) => Some((definition.name, definition)),
        _ => None,
    })
}

/// The macros that are defined before the first line.
pub fn predefined() -> Macros<'static> {
    static MACROS: LazyLock<Macros> =
        LazyLock::new(|| definitions(&BUILTIN).chain(definitions(&PLATFORM)).collect());
    MACROS.clone()
}

pub fn platform_macros() -> impl Iterator<Item = &'static Macro> {
    definitions(&PLATFORM).map(|(_, definition)| definition)
}

pub fn is_platform_macro(name: Symbol) -> bool {
    definitions(&PLATFORM).any(|(each, _)| each == name)
}

fn words(list: &'static str) -> FxHashSet<&'static str> {
    list.lines().filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace).collect()
}

/// Whether `<name>` means the system's header even if the project has a file of that name.
pub fn is_system_header(name: &str) -> bool {
    static NAMES: LazyLock<FxHashSet<&str>> =
        LazyLock::new(|| words(include_str!("../../prelude/system-headers.txt")));
    NAMES.contains(name)
}

/// Whether defining the macro would mean that the file is not being compiled as C.
pub fn is_foreign_macro(name: Symbol) -> bool {
    static NAMES: LazyLock<FxHashSet<&str>> =
        LazyLock::new(|| words(include_str!("../../prelude/foreign-macros.txt")));
    NAMES.contains(name.as_str())
}

/// Whether the macro says that the compiler or the system is not the one that we assume first.
pub fn is_other_platform(name: Symbol) -> bool {
    static NAMES: LazyLock<FxHashSet<&str>> =
        LazyLock::new(|| words(include_str!("../../prelude/other-platforms.txt")));
    NAMES.contains(name.as_str())
}

/// Whether the macro is named as one that turns threads on, as `APP_THREADS` is.
pub fn is_thread_switch(name: Symbol) -> bool {
    static WORDS: LazyLock<FxHashSet<&str>> =
        LazyLock::new(|| words(include_str!("../../prelude/thread-switches.txt")));
    let parts = name.as_str().find('_').map(|at| name.as_str().split_at(at + 1));
    parts.is_some_and(|(prefix, word)| {
        WORDS.contains(word) && !word.ends_with('_') && !WORDS.contains(prefix)
    })
}

/// Whether a macro of this name is an assertion.
pub fn is_assertion_name(name: Symbol) -> bool {
    static LISTS: LazyLock<[Vec<&str>; 3]> = LazyLock::new(|| {
        ["word:", "except:", "name:"].map(|heading| {
            let lines = include_str!("../../prelude/assertions.txt").lines();
            lines
                .filter_map(|line| line.strip_prefix(heading))
                .flat_map(str::split_whitespace)
                .collect()
        })
    });
    let ([words, exceptions, names], name) = (&*LISTS, name.as_str().as_bytes());
    let ends_with_any = |text: &[u8], endings: &[&str]| {
        let tail = |ending: &str| &text[text.len().saturating_sub(ending.len())..];
        endings.iter().any(|ending| tail(ending).eq_ignore_ascii_case(ending.as_bytes()))
    };
    let is_same_word = |left: &u8, right: &u8| {
        let changes_case = left.is_ascii_lowercase() && right.is_ascii_uppercase();
        left.is_ascii_alphabetic() && right.is_ascii_alphabetic() && !changes_case
    };
    let asserts = |word| ends_with_any(word, words) && !ends_with_any(word, exceptions);
    ends_with_any(name, names) || name.chunk_by(is_same_word).any(asserts)
}
