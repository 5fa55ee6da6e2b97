//! Which of its arguments a C function may hand to the allocator as they are.

use everypath_ir::{Field, Language, OpKind, Operand, Projection, Rvalue};
use everypath_queries::models::Expr;
use smallvec::SmallVec;

use super::{Linked, Routine, Target};
use crate::sets::{LabelId, label};

/// An argument by its position, or a field of what that points to.
pub type Freed = (usize, Option<Field>);

const MOST_FREED: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Holds {
    Nothing,
    Only(Freed),
    Other,
}

/// Callees come first, so that a wrapper may call another.
pub(super) fn find(linked: &mut Linked<'_>) {
    let may_free =
        |it: &Routine<'_>| it.unit.language == Language::C && it.labels.contains(label!("free"));
    let mut order: Vec<_> =
        (0..linked.routines.len()).filter(|&it| may_free(&linked.routines[it])).collect();
    order.sort_by_key(|&it| linked.routines[it].place.rank);
    for index in order {
        linked.routines[index].frees = freed_inputs(linked, &linked.routines[index]);
    }
}

impl Linked<'_> {
    /// What a call of `target` may free.
    pub fn freed_by(&self, target: &Target<'_>) -> SmallVec<[Freed; 2]> {
        match target {
            Target::Routine { id, .. } => SmallVec::from_slice(&self.callee(*id).frees),
            Target::Model { model, .. } => {
                let labels = model.outcomes.iter().flat_map(|outcome| &outcome.labels);
                let mut freed = labels.filter(|it| LabelId::of(it.info) == label!("free"));
                let position = freed.find_map(|it| match it.args[..] {
                    [Expr::Arg(position)] => Some((position, None)),
                    _ => None,
                });
                position.into_iter().collect()
            }
            _ => SmallVec::new(),
        }
    }
}

fn freed_inputs(linked: &Linked<'_>, routine: &Routine<'_>) -> Box<[Freed]> {
    let (mut holds, mut freed) = (None, Vec::new());
    for (call, target) in routine.calls() {
        for (position, field) in linked.freed_by(target) {
            let Some(Operand::Var(var, _)) = call.args.get(position).map(|it| it.value) else {
                continue;
            };
            if let Holds::Only((param, own)) =
                holds.get_or_insert_with(|| inputs_held(routine))[var.index()]
                // Further up, whether a field is freed depends on more than a caller shows.
&& field.is_none()
                && freed.len() < MOST_FREED
                && !freed.contains(&(param, own))
            {
                freed.push((param, own));
            }
        }
    }
    freed.into()
}

/// For each variable, the one input that it holds unless it holds a constant.
fn inputs_held(routine: &Routine<'_>) -> Vec<Holds> {
    let body = routine.body();
    let mut holds = vec![Holds::Nothing; body.vars.len()];
    for (position, param) in body.params.iter().enumerate() {
        holds[param.var.index()] = Holds::Only((position, None));
    }
    for op in body.ops() {
        let OpKind::Assign { target, value, .. } = &op.kind else { continue };
        let Some(var) = target.as_var() else { continue };
        let given = match value {
            Rvalue::Copy(Operand::Constant(_)) => continue,
            Rvalue::Copy(Operand::Var(from, _)) if holds[from.index()] != Holds::Nothing => {
                holds[from.index()]
            }
            Rvalue::Load(place) if place.deref => match (holds[place.var.index()], &*place.path) {
                (Holds::Only((param, None)), [Projection::Field(field)]) => {
                    Holds::Only((param, Some(*field)))
                }
                _ => Holds::Other,
            },
            _ => Holds::Other,
        };
        let held = &mut holds[var.index()];
        *held = if [Holds::Nothing, given].contains(held) { given } else { Holds::Other };
    }
    holds
}
