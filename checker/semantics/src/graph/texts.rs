//! The values of a graph of names: what a model speaks of, as the source would spell it.

use everypath_ir::{Call, Callee, Constant, Operand};
use everypath_program::names::Namer;

use crate::{Part, Values};

pub(super) struct Texts<'t> {
    pub namer: &'t Namer<'t>,
    pub call: &'t Call,
}

pub(super) fn receiver_of(call: &Call) -> Option<Operand> {
    match call.callee {
        Callee::Method { receiver, .. } | Callee::Super { receiver, .. } => Some(receiver),
        Callee::Value(_) => None,
    }
}

impl Values for Texts<'_> {
    type Value = String;

    fn argument(&mut self, position: usize) -> Option<String> {
        Some(self.namer.operand(self.call.args[position].value))
    }

    fn constant(&mut self, constant: Constant, param: Option<usize>) -> Option<String> {
        param.is_none().then(|| self.namer.operand(Operand::Constant(constant)))
    }

    fn receiver(&mut self) -> Option<String> {
        Some(self.namer.operand(receiver_of(self.call)?))
    }

    fn result(&mut self) -> Option<String> {
        Some(self.namer.var(self.call.result?))
    }

    fn new_object(&mut self) -> Option<String> {
        None
    }

    fn moved(&mut self, _: String, _: Option<i64>) -> Option<String> {
        None
    }

    fn location(&mut self, pointer: String, part: Part) -> Option<String> {
        match part {
            Part::Pointee => {
                Some(pointer.strip_prefix('&').map_or_else(|| format!("*{pointer}"), str::to_owned))
            }
            Part::Field(name) => {
                (!name.as_str().starts_with("__")).then(|| format!("{pointer}.{name}"))
            }
            Part::Key(key) => Some(format!("{pointer}[{key:?}]")),
            Part::Item(index) => Some(format!("{}[{index}]", pointer.trim_start_matches('&'))),
            Part::Start | Part::Extent => None,
        }
    }

    fn load(&mut self, location: String) -> Option<String> {
        Some(location)
    }
}
