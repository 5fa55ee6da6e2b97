//! Labels and flows that are added to a call, an attribute or a parameter, whatever else is known
//! of it.

use std::sync::Arc;

use everypath_ir::Symbol;
use rustc_hash::FxHashMap;

use super::{Expr, Model};

/// An `[[addition]]`.
#[doc(hidden)]
#[derive(Debug)]
pub struct Addition {
    pub subject: Subject,
    /// Its parameters, its format and its one outcome.
    pub model: Model,
    pub derives: Vec<Derivation>,
    /// For parameters: the annotations that count. An empty name stands for none.
    pub classes: Vec<Symbol>,
    /// For parameters: texts, with `{}` for the name, of which the decorator's argument must have one.
    pub mentions: Vec<String>,
    /// For parameters: those whose default is a call of one of these do not count.
    pub unless_default: Vec<Symbol>,
}

/// What the names of an addition name.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Call,
    Attribute,
    /// A decorator, which stands for the parameters of the functions that have it.
    Decorator,
    /// A function of the program, which stands for its parameters.
    Function,
}

/// `target = sources`, or with `appends`, `target += sources`.
#[doc(hidden)]
#[derive(Debug)]
pub struct Derivation {
    pub target: Expr,
    pub appends: bool,
    /// Each is a value, or with a key, the item of one.
    pub sources: Vec<(Expr, Option<Expr>)>,
}

/// The additions of one language, each with one of its names, by the last part of that name.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Additions(FxHashMap<&'static str, Vec<(Symbol, Arc<Addition>)>>);

/// `name` without its module or class.
#[doc(hidden)]
pub fn last_part(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |parts| parts.1)
}

impl Additions {
    pub(super) fn add(&mut self, name: Symbol, addition: Arc<Addition>) {
        self.0.entry(last_part(name.as_str())).or_default().push((name, addition));
    }

    pub(super) fn extend(&mut self, other: Self) {
        other.0.into_iter().for_each(|(last, all)| self.0.entry(last).or_default().extend(all));
    }

    /// Those that may be about something whose name ends as `name` does.
    pub fn like(&self, name: Symbol) -> &[(Symbol, Arc<Addition>)] {
        self.0.get(last_part(name.as_str())).map_or(&[], Vec::as_slice)
    }

    /// All, in no fixed order, and each once for each of its names.
    pub fn iter(&self) -> impl Iterator<Item = &Addition> {
        self.0.values().flatten().map(|entry| &*entry.1)
    }
}
