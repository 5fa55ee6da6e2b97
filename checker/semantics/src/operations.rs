//! The labels of assignments and calls, for the search and the graph alike.

use everypath_ir::{
    ArgumentKind, AssignOrigin, Call, Callee, Constant, Operand, Place, Rvalue, Storage, Symbol,
    VarId, sym,
};
use everypath_program::link::{Linked, Routine, Target};
use everypath_program::sets::{LabelId, LabelSet, label};
use smallvec::{SmallVec, smallvec};

use crate::Shape;
use crate::models::Label;

/// An assignment in a function.
#[derive(Clone, Copy)]
pub struct Assignment<'o> {
    pub target: &'o Place,
    pub value: &'o Rvalue,
    pub origin: AssignOrigin,
}

impl Assignment<'_> {
    /// All that [`Self::labels`] can give.
    pub fn possible_labels() -> LabelSet {
        LabelSet::of([label!("def"), label!("store"), label!("const"), label!("copy")])
    }

    /// Each is about the target, and some about an operand too.
    pub fn labels(
        self,
        routine: &Routine<'_>,
        shape: &Shape,
    ) -> SmallVec<[(LabelId, Option<Operand>); 3]> {
        let storage = |var| routine.body().var(var).storage;
        let mut labels: SmallVec<_> = smallvec![(label!("def"), None)];
        let is_private =
            |var: VarId| storage(var) == Storage::Local && shape.plain.contains(var.index());
        if self.origin == AssignOrigin::Written && self.target.as_var().is_some_and(is_private) {
            labels.push((label!("store"), None));
        }
        let copied = match *self.value {
            Rvalue::Copy(Operand::Constant(Constant::Unknown)) => None,
            Rvalue::Copy(constant @ Operand::Constant(_)) => {
                Some((label!("const"), Some(constant)))
            }
            Rvalue::Copy(from @ Operand::Var(var, _)) if storage(var) != Storage::Temporary => {
                Some((label!("copy"), Some(from)))
            }
            _ => None,
        };
        labels.extend(copied);
        labels
    }
}

/// What an argument of a label of [`call_labels`] stands for.
#[derive(Clone, Copy)]
pub enum CallPart {
    Text(Symbol),
    Number(i64),
    /// The argument at this position.
    Argument(usize),
    Receiver,
    Result,
}

/// The labels that every call has, whatever it runs.
pub fn call_labels(name: Symbol, call: &Call) -> impl Iterator<Item = Label<CallPart>> {
    let args = call.args.iter().enumerate().map(|(position, argument)| {
        let key = match argument.kind {
            ArgumentKind::Keyword(key) => CallPart::Text(key),
            _ => CallPart::Number(position as i64),
        };
        (label!("arg"), smallvec![key, CallPart::Argument(position)])
    });
    let rest = [(label!("receiver"), CallPart::Receiver), (label!("result"), CallPart::Result)];
    let first = (label!("call"), smallvec![CallPart::Text(name)]);
    [first].into_iter().chain(args).chain(rest.map(|(label, part)| (label, smallvec![part])))
}

/// The argument of `call(name)`: the name of the definition, without its module or class.
pub fn callee_name(
    linked: &Linked<'_>,
    caller: &Routine<'_>,
    call: &Call,
    target: &Target<'_>,
) -> Symbol {
    let last = |name: Symbol| name.as_str().rsplit_once('.').map_or(name, |it| it.1.into());
    match (call.callee, target) {
        (Callee::Method { name, .. } | Callee::Super { name, .. }, _) => name,
        (_, Target::Routine { id, .. }) => last(linked.callee(*id).head.name),
        (_, Target::Model { name, .. } | Target::Unknown { name: Some(name), .. }) => last(*name),
        (Callee::Value(Operand::Var(var, _)), _) => caller.body().var(var).name,
        (Callee::Value(Operand::Constant(_)), _) => sym!(""),
    }
}
