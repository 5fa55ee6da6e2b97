//! The bundled macros that take the place of a header which is not read.
//!
//! The files of `prelude/macros` are cut into sections. Each starts with `#pragma header` lines that
//! name what it stands for, and may `#include` other sections. A name without `.h` is a part that
//! headers share. A section is lexed when a file first needs it.

use std::sync::{LazyLock, OnceLock};

use rustc_hash::FxHashMap;

use super::definitions;
use crate::preprocess::macros::Macros;
use crate::preprocess::script::Script;

const FILES: [&str; 6] = [
    include_str!("../../../prelude/macros/iso.h"),
    include_str!("../../../prelude/macros/posix.h"),
    include_str!("../../../prelude/macros/linux.h"),
    include_str!("../../../prelude/macros/bsd.h"),
    include_str!("../../../prelude/macros/kernel.h"),
    include_str!("../../../prelude/macros/libraries.h"),
];
const HEADING: &str = "\n#pragma header ";
/// Every header brings this one: its names are reserved, and other systems' headers include it freely.
const ALWAYS: &str = "errno.h";

static SECTIONS: LazyLock<Sections> = LazyLock::new(Sections::cut);

#[derive(Default)]
struct Sections {
    all: Vec<Section>,
    by_name: FxHashMap<&'static str, usize>,
    /// The text before and after the `*` of each name that has one.
    patterns: Vec<(&'static str, &'static str, usize)>,
}

struct Section {
    text: &'static str,
    script: OnceLock<Script>,
    /// Itself, and those that it includes, directly or not.
    closure: OnceLock<Vec<usize>>,
}

impl Sections {
    fn cut() -> Self {
        let mut sections = Self::default();
        for piece in FILES.iter().flat_map(|file| file.split(HEADING).skip(1)) {
            let (names, text) = piece.split_once('\n').unwrap_or((piece, ""));
            let index = sections.all.len();
            for name in names.split_whitespace() {
                match name.split_once('*') {
                    Some((start, end)) => sections.patterns.push((start, end, index)),
                    None => drop(sections.by_name.insert(name, index)),
                }
            }
            // A heading without text goes on in the next line.
            if !text.is_empty() {
                let (script, closure) = Default::default();
                sections.all.push(Section { text, script, closure });
            }
        }
        sections
    }

    fn for_header(&self, name: &str) -> Option<usize> {
        let named = self.by_name.get(name).copied().filter(|_| name.ends_with(".h"));
        let fits = |it: &&(&str, &str, usize)| name.starts_with(it.0) && name.ends_with(it.1);
        named.or_else(|| Some(self.patterns.iter().find(fits)?.2))
    }

    fn closure(&self, first: usize) -> Vec<usize> {
        let (mut found, mut at) = (vec![first, self.by_name[ALWAYS]], 0);
        while let Some(&index) = found.get(at) {
            let lines = self.all[index].text.lines();
            for name in lines.map_while(|line| line.strip_prefix("#include <")?.strip_suffix('>')) {
                let included = self.by_name[name];
                if !found.contains(&included) {
                    found.push(included);
                }
            }
            at += 1;
        }
        found
    }
}

/// A bundled set of macros that a missing header brings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StandIn {
    /// What any header may include, for one of which nothing is known.
    Library,
    Section(usize),
}

impl StandIn {
    pub fn for_header(name: &str) -> Self {
        match SECTIONS.for_header(name) {
            Some(index) => Self::Section(index),
            None if super::is_system_header(name) => Self::Section(SECTIONS.by_name[ALWAYS]),
            None => Self::Library,
        }
    }

    /// Adds its macros, but not over those of the project.
    pub fn define(self, macros: &mut Macros) {
        let sections = &*SECTIONS;
        let first = match self {
            Self::Library => sections.by_name["usual"],
            Self::Section(index) => index,
        };
        for &index in sections.all[first].closure.get_or_init(|| sections.closure(first)) {
            let Section { text, script, .. } = &sections.all[index];
            // As an include guard does, this keeps undefined what the project has undefined.
            let guarded = || Script::bundled(&format!("#define __STAND_IN_{index}\n{text}"));
            let mut own = definitions(script.get_or_init(guarded)).peekable();
            if own.peek().is_some_and(|(guard, _)| macros.contains_key(guard)) {
                continue;
            }
            for (name, definition) in own {
                macros.entry(name).or_insert(definition);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_include_of_a_section_is_followed() {
        for (index, section) in SECTIONS.all.iter().enumerate() {
            let closure = SECTIONS.closure(index);
            for line in section.text.lines().filter_map(|line| line.strip_prefix("#include")) {
                let name = line.trim_matches([' ', '<', '>']);
                assert!(closure.contains(&SECTIONS.by_name[name]), "{name}");
            }
        }
    }
}
