//! Provenance as text, for tests and for seeing what a front end recorded.

use std::fmt::{self, Display, Formatter};

use super::{FunctionFacts, PointFacts, Provenance, Unseen};
use crate::{Function, OpKind, Rvalue, Terminator};

impl Provenance {
    /// The facts of the whole function, and then a line for each point that has any, with the kind
    /// of its operation and its source in `text`. Jumps are left out.
    pub fn listing(&self, function: &Function, text: &str) -> Vec<String> {
        let whole = Some(self.function.to_string()).filter(|facts| !facts.is_empty());
        let points = self.points.iter().filter_map(|&((block, index), facts)| {
            let block = function.block(block);
            let (kind, span) = match block.ops.get(index as usize) {
                Some(op) => (op_name(&op.kind), op.span),
                None => (terminator_name(&block.end)?, block.end_span),
            };
            let source = text.get(span.range()).and_then(|source| source.lines().next());
            Some(format!("{kind} `{}`: {}", source.unwrap_or_default(), self.facts[facts as usize]))
        });
        whole.into_iter().chain(points).collect()
    }
}

fn op_name(kind: &OpKind) -> &'static str {
    match kind {
        OpKind::Declare(_) => "declare",
        OpKind::Mention(_) => "mention",
        OpKind::Call(_) => "call",
        OpKind::Assign { target, .. } if target.deref => "store",
        OpKind::Assign { value: Rvalue::Load(_), .. } => "load",
        OpKind::Assign { value: Rvalue::Unary(..) | Rvalue::Binary(..), .. } => "compute",
        OpKind::Assign { .. } => "assign",
    }
}

fn terminator_name(end: &Terminator) -> Option<&'static str> {
    Some(match end {
        Terminator::Jump(_) | Terminator::Choice(_) => return None,
        Terminator::Branch { .. } | Terminator::Switch { .. } | Terminator::Catch { .. } => "test",
        Terminator::Return(_) => "return",
        Terminator::Raise(_) | Terminator::Resume => "raise",
        Terminator::Unreachable => "stop",
    })
}

fn write_list(f: &mut Formatter<'_>, parts: &[Option<String>]) -> fmt::Result {
    f.write_str(&parts.iter().flatten().map(String::as_str).collect::<Vec<_>>().join(", "))
}

impl Display for FunctionFacts {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let parts = [
            self.is_generated.then(|| "generated".into()),
            self.configuration.map(|condition| format!("if {condition}")),
            self.has_other_definition.then(|| "has another definition".into()),
            self.missing_header.map(|header| format!("misses {header}")),
        ];
        write_list(f, &parts)
    }
}

impl Display for PointFacts {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let parts = [
            self.macro_use.map(|macro_use| {
                let owner = if macro_use.is_project { "" } else { "the prelude's " };
                format!("in {owner}{}", macro_use.name)
            }),
            self.argument_of.map(|name| format!("argument of {name}")),
            self.is_assertion.then(|| "assertion".into()),
            self.is_implicit_none.then(|| "implicit None".into()),
            self.is_true_division.then(|| "true division".into()),
            self.unseen.map(|unseen| match unseen {
                Unseen::Callee(name) => format!("unseen callee {name}"),
                Unseen::Name(name) => format!("unseen name {name}"),
                Unseen::Type(name) => format!("unseen type {name}"),
            }),
            self.wraps.map(|width| {
                let sign = if width.is_signed { "signed" } else { "unsigned" };
                format!("wraps to {} {sign} bits", width.bits)
            }),
            self.configuration.map(|condition| format!("if {condition}")),
        ];
        write_list(f, &parts)
    }
}
