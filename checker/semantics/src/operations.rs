//! The labels of assignments and calls, for the search and the graph alike.

use everypath_ir::{
    ArgumentKind, AssignOrigin, Call, Callee, Constant, Operand, Place, Projection, Rvalue,
    Storage, Symbol, Type, VarId, sym,
};
use everypath_program::link::{Linked, OpId, Routine, Target};
use everypath_program::sets::{LabelId, LabelSet, label};
use smallvec::{SmallVec, smallvec};

use crate::models::Label;
use crate::{Dialect, Shape};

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

    /// Whether the target of an assignment has the very value that the right side gives.
    pub(crate) fn keeps_value(self, routine: &Routine<'_>, id: OpId) -> bool {
        let Self { target, value, .. } = self;
        let type_of = |var| routine.body().var(var).ty;
        let mut types = Vec::new();
        value.for_each_operand(&mut |it| {
            types.extend(if let Operand::Var(var, _) = it { Some(type_of(var)) } else { None })
        });
        let is_float = target.as_var().map(|var| type_of(var) == Type::Float);
        let is_converted =
            !types.is_empty() && is_float.is_some_and(|it| it != types.contains(&Type::Float));
        // Unsigned arithmetic wraps wherever it is done, which is no conversion.
        let is_narrowed = routine.provenance().wraps_at(id).is_some_and(|width| {
            !(matches!(value, Rvalue::Binary(..))
                && width.bits == 32
                && !width.is_signed
                && types.contains(&Type::Unsigned))
        });
        !is_converted && !is_narrowed
    }

    /// The label for a change to an item or a hashed attribute of the object that the target's
    /// variable refers to, with the item's key.
    pub(crate) fn change_to_object(
        self,
        linked: &Linked<'_>,
        dialect: Dialect,
    ) -> Option<(LabelId, Option<Operand>)> {
        let is_deletion = matches!(self.value, Rvalue::Copy(Operand::Constant(Constant::Unknown)));
        match *self.target.path {
            _ if !dialect.has_objects => None,
            [Projection::Index(key)] if is_deletion => Some((label!("remove"), Some(key))),
            [Projection::Index(key)] => Some((label!("insert"), Some(key))),
            [Projection::Field(field)] if linked.is_hashed(field.name) => {
                Some((label!("rehash"), None))
            }
            _ => None,
        }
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

/// Whether a label gives operands as they are written. Only there does a variable take a constant:
/// the 0 in a cleared struct is no handle.
pub fn is_about_operands(label: LabelId) -> bool {
    [label!("arg"), label!("receiver"), label!("returns"), label!("exp"), label!("assume")]
        .contains(&label)
}
