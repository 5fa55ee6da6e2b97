//! What to call the values of one function.

use std::cell::OnceCell;

use everypath_ir::labels::Sort;
use everypath_ir::{Constant, Operand, Place, Symbol};
use everypath_program::link::{Linked, Routine};
use everypath_program::names::Namer;
use rustc_hash::FxHashMap;

use super::draft::Event;
use super::terms::{Term, Terms, Val};

/// Source that names a value or a place, kept short until it is needed.
#[derive(Clone, Copy)]
pub(super) enum Spelling<'a> {
    Operand(Operand),
    Place(&'a Place),
}

pub(super) struct Names<'a> {
    linked: &'a Linked<'a>,
    routine: &'a Routine<'a>,
    namer: OnceCell<Namer<'a>>,
    /// For the values that operations give: a name, and whether it is that of a variable.
    given: FxHashMap<Val, (Spelling<'a>, bool)>,
    inherited: FxHashMap<Val, Symbol>,
}

impl<'a> Names<'a> {
    pub fn new(linked: &'a Linked<'a>, routine: &'a Routine<'a>) -> Self {
        Self {
            linked,
            routine,
            namer: OnceCell::new(),
            given: FxHashMap::default(),
            inherited: FxHashMap::default(),
        }
    }

    /// A value keeps the name of the first variable that gets it, or else its first.
    pub fn offer(&mut self, value: Val, spelling: Spelling<'a>, is_variable: bool) {
        let known = self.given.entry(value).or_insert((spelling, is_variable));
        if is_variable && !known.1 {
            *known = (spelling, true);
        }
    }

    /// What a callee calls a value serves until this function has a name for it.
    pub fn offer_from_callee(&mut self, value: Val, name: Symbol) {
        self.inherited.entry(value).or_insert(name);
    }

    pub fn spell(&self, spelling: Spelling<'_>) -> String {
        let namer =
            self.namer.get_or_init(|| Namer::new(self.linked, self.routine).distinguishing());
        match spelling {
            Spelling::Operand(operand) => namer.operand(operand),
            Spelling::Place(place) => namer.place(place),
        }
    }

    pub fn value(&self, terms: &Terms, value: Val) -> String {
        let constant = |constant| self.spell(Spelling::Operand(Operand::Constant(constant)));
        match terms.get(value) {
            Term::Int(number) => number.to_string(),
            Term::Text(text) => text.to_string(),
            Term::Null => constant(Constant::Null),
            Term::Function(name, _) => constant(Constant::Function(name)),
            Term::Within(_) | Term::Zeroed | Term::Result => "?".into(),
            Term::Param(index) => self.variable(self.routine.body().params[index].var),
            Term::Born { .. } => match (self.given.get(&value), self.inherited.get(&value)) {
                (Some(given), _) => self.spell(given.0),
                (None, inherited) => inherited.map_or("?".into(), Symbol::to_string),
            },
            Term::Initial(address) | Term::Snapshot(address) => self.location(terms, address),
            Term::Local(_) | Term::Global(_) | Term::Field(..) | Term::Index(..) => {
                format!("&{}", self.location(terms, value))
            }
        }
    }

    pub fn location(&self, terms: &Terms, address: Val) -> String {
        let base = |base: Val| match self.value(terms, base) {
            text if text.starts_with("&*") || text.starts_with('*') => (format!("({text})"), true),
            text if text.starts_with('&') => (text[1..].to_owned(), false),
            text => (text, !terms.dialect.has_objects),
        };
        match terms.get(address) {
            Term::Local(var) => self.variable(var),
            Term::Global(global) => {
                let name = self.linked.global(global).name.name.as_str();
                name.rsplit('.').next().unwrap_or(name).to_owned()
            }
            Term::Field(whole, field) if field.name.as_str().starts_with('<') => {
                self.location(terms, whole)
            }
            Term::Field(whole, field) => {
                let (text, is_pointer) = base(whole);
                format!("{text}{}{}", if is_pointer { "->" } else { "." }, field.name)
            }
            Term::Index(whole, index) => match terms.get(index) {
                Term::Text(key) => format!("{}[{key:?}]", base(whole).0),
                _ => format!("{}[{}]", base(whole).0, self.value(terms, index)),
            },
            _ => {
                let pointer = self.value(terms, address);
                pointer.strip_prefix('&').map_or_else(|| format!("*{pointer}"), str::to_owned)
            }
        }
    }

    fn variable(&self, var: everypath_ir::VarId) -> String {
        self.spell(Spelling::Operand(Operand::Var(var, Default::default())))
    }

    /// Labels as this function spells them, one on each line.
    pub fn events(&self, terms: &Terms, events: &[Event<'_>]) -> Symbol {
        let line = |(label, subjects): &Event<'_>| {
            let args = subjects.iter().zip(label.info().args).map(|(subject, (_, sort))| {
                let text = match (terms.get(subject.value), subject.spelling) {
                    (Term::Int(number), None | Some(Spelling::Operand(Operand::Constant(_)))) => {
                        return number.to_string();
                    }
                    (Term::Text(text), None | Some(Spelling::Operand(Operand::Constant(_)))) => {
                        text.to_string()
                    }
                    (_, Some(spelling)) => self.spell(spelling),
                    (_, None) if *sort == Sort::Location => self.location(terms, subject.value),
                    (_, None) => self.value(terms, subject.value),
                };
                format!("{text:?}")
            });
            match Vec::from_iter(args).join(", ") {
                args if args.is_empty() => label.info().name.to_owned(),
                args => format!("{}({args})", label.info().name),
            }
        };
        Symbol::new(&Vec::from_iter(events.iter().map(line)).join("\n"))
    }
}
