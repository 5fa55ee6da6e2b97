//! The flags that [`Options`] has no field for. It is exhaustive, so they travel among its
//! `undefines`, spelt as no macro can be. Whatever copies, merges or caches options then carries them.

use crate::Options;

/// A flag beyond `-I`, `-D` and `-U`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extra<'a> {
    /// `-include`: a header to read before the first line.
    Include(&'a str),
    /// `-iquote`: a directory that is searched first, and only for a name in quotes.
    QuoteDir(&'a str),
    /// A further configuration to read the file in: a line `NAME=VALUE` for each macro that it
    /// sets, and a line `NAME` for each that it removes.
    Configuration(&'a str),
    /// A function-like macro that is left as a call, because a model describes it.
    Unexpanded(&'a str),
    /// The machine's own include directories may be read.
    SystemHeaders,
}

#[doc(hidden)]
impl Options {
    /// Adds a flag, unless it has it.
    pub fn add(&mut self, extra: &Extra) {
        let spelling = match extra {
            Extra::Include(name) => format!("-include {name}"),
            Extra::QuoteDir(path) => format!("-iquote {path}"),
            Extra::Configuration(changes) => format!("-configuration {changes}"),
            Extra::Unexpanded(name) => format!("-unexpanded {name}"),
            Extra::SystemHeaders => "-system headers".into(),
        };
        if !self.undefines.contains(&spelling) {
            self.undefines.push(spelling);
        }
    }

    pub fn read_system_headers(&mut self) {
        self.add(&Extra::SystemHeaders);
    }

    pub fn leave_unexpanded(&mut self, name: &str) {
        self.add(&Extra::Unexpanded(name));
    }

    pub fn reads_system_headers(&self) -> bool {
        self.extras().any(|extra| extra == Extra::SystemHeaders)
    }

    /// In the order in which they were added.
    pub fn extras(&self) -> impl Iterator<Item = Extra<'_>> {
        self.undefines.iter().filter_map(|spelling| match spelling.split_once(' ')? {
            ("-include", name) => Some(Extra::Include(name)),
            ("-iquote", path) => Some(Extra::QuoteDir(path)),
            ("-configuration", changes) => Some(Extra::Configuration(changes)),
            ("-unexpanded", name) => Some(Extra::Unexpanded(name)),
            ("-system", _) => Some(Extra::SystemHeaders),
            _ => None,
        })
    }
}
