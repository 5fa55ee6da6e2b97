//! Drops the searches and the partial matches that can come to nothing.

use everypath_ir::{Constant, DefaultValue, Param, VarId};
use everypath_program::link::{RoutineId, Target};
use everypath_program::sets::label;

use crate::domain::terms::{Term, Val};
use crate::engine::{Engine, Key};
use crate::frame::Frame;
use crate::state::{PartialMatch, State};
use crate::summary::Phase;

/// Whether a match can start in a function, or go on in it from a callee.
pub(crate) fn has_seed(engine: &Engine<'_>, id: RoutineId, unfoldings: u8) -> bool {
    let (routine, shape) = (engine.linked.routine(id), engine.shape(id));
    let machines = engine.machines(routine.unit.language);

    let is_optional = |it: &&Param| it.default == Some(DefaultValue::Constant(Constant::Null));
    let has_null = || {
        let followed = shape.followed(routine);
        let mut defaults = routine.body().params.iter().filter(is_optional);
        followed.has_constant
            || routine.declares_null()
            || followed.has_tested
            || defaults.any(|it| followed.has_variable(shape, 0, it.var))
    };
    let hands_on = |target: &Target<'_>| {
        let Some(callee) = target.routine() else { return false };
        let left = routine.place.descend(unfoldings, engine.linked.callee(callee).place);
        left.filter(|&left| engine.has_seed(callee, left))
            .map(|left| engine.summary(Key::first(callee, left)))
            .is_some_and(|it| {
                !(it.exports.is_empty() && it.probes.is_empty() && it.waiting().next().is_none())
            })
    };
    !machines.are_screenable
        || machines
            .all
            .iter()
            .any(|it| it.starts_at_entry && it.may_start_in(routine, machines.modelled))
        || routine.near_labels[0].meets(machines.triggers)
        || (machines.seeds.contains(label!("decl")) && shape.has_unset_read)
        || (machines.seeds.contains(label!("null")) && has_null())
        || routine.targets().any(hands_on)
}

impl<'a> Frame<'a> {
    /// Whether a partial match waits for a use that cannot come, from the start of a block on.
    pub fn is_futile(&self, state: &State, partial: &PartialMatch, position: usize) -> bool {
        let (needs, terms) = (self.machine_state(partial), &self.domain.terms);
        let is_futile = |(var, value): (usize, Val)| {
            let object = terms.object(value);
            (needs.needs_read >> var & 1 == 1 && self.is_out_of_use(state, object, position))
                || (needs.needs_deref >> var & 1 == 1
                    && self.domain.is_null(&state.memory, value)
                    && !self.may_be_followed(state, partial, value, position))
        };
        self.request.is_none() && partial.phase == Phase::Running && partial.bound().any(is_futile)
    }

    /// Whether `object` is a variable in memory that nothing names or points to any more.
    pub fn is_out_of_use(&self, state: &State, object: Val, position: usize) -> bool {
        let terms = &self.domain.terms;
        self.is_dead_memory(object, position)
            && !state
                .memory
                .cells
                .iter()
                .any(|it| terms.object(it.1) == object && terms.object(it.0) != object)
    }

    /// Whether `object` is a variable in memory that nothing names any more.
    #[inline]
    pub fn is_dead_memory(&self, object: Val, position: usize) -> bool {
        object < self.result
            && !self.shape.plain.contains(object.index())
            && !self.shape.is_live(position, VarId::new(object.index()))
    }

    pub fn may_be_followed(
        &self,
        state: &State,
        partial: &PartialMatch,
        null: Val,
        position: usize,
    ) -> bool {
        let (followed, terms) = (self.shape.followed(self.routine), &self.domain.terms);
        let is_followed = |address: Val| match (self.variable_at(address), terms.get(address)) {
            (Some(var), _) => {
                !self.shape.droppable.contains(var.index())
                    || followed.has_variable(self.shape, position, var)
            }
            // What this function's own test found in a field is no news to its callees.
            (_, Term::Field(_, field)) if partial.is_local => {
                followed.has_field(position, field.name)
            }
            _ => true,
        };
        self.holders(&state.memory, partial).into_iter().chain(terms.source(null)).any(is_followed)
    }

    /// Whether a callee never follows a null that it is given as these parameters alone.
    pub fn ignores_null(&self, callee: RoutineId, mut params: impl Iterator<Item = usize>) -> bool {
        let (routine, shape) = (self.engine.linked.routine(callee), self.engine.shape(callee));
        let followed = shape.followed(routine);
        params.all(|index| {
            routine
                .body()
                .params
                .get(index)
                .is_some_and(|it| !followed.has_variable(shape, 0, it.var))
        })
    }
}
