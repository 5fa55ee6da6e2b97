//! Answers what a search has read, as prints that can be compared with those of an earlier run.

use std::sync::OnceLock;

use everypath_ir::Span;
use everypath_ir::stored::Print;

use super::reads::Read;
use super::{Linked, Routine, RoutineId};
use crate::stored::{Bodies, Body};

/// All methods must be called inside `Keys::apply`.
pub struct Prints<'a> {
    linked: &'a Linked<'a>,
    bodies: Vec<OnceLock<Body>>,
    routines: Vec<OnceLock<Print>>,
    callees: Vec<OnceLock<Print>>,
    globals: Vec<OnceLock<Print>>,
}

impl<'a> Prints<'a> {
    pub fn new(linked: &'a Linked<'a>, known: &Bodies) -> Self {
        // A new field must be covered: see `Linked`.
        let Linked {
            sources: _, // by `Body`
            models: _,  // by the name of the pack
            spoken: _,  // by the rules in the name of the pack
            units,
            routines,
            globals,
            c_names: _,       // by `Read::CFunction` and `Read::CGlobal`
            traits: _,        // by `Read::Trait`
            hashed_fields: _, // by `Read::IsHashed`
        } = linked;
        let bodies = units.iter().flat_map(|unit| {
            let known = known.get(&unit.file);
            let body =
                move |index: usize| known.map_or_else(OnceLock::new, |all| all[index].into());
            (0..unit.functions.len()).map(body)
        });
        let blank = |count| vec![OnceLock::new(); count];
        Self {
            linked,
            bodies: bodies.collect(),
            routines: blank(routines.len()),
            callees: blank(routines.len()),
            globals: blank(globals.len()),
        }
    }

    /// The answer to `read`, for a search of `own`.
    pub fn answer(&self, read: Read, own: RoutineId, size: impl FnOnce(RoutineId) -> u32) -> Print {
        let linked = self.linked;
        let with_descent = |id, print: Print| {
            // The two ends tell what `descend` gives for any number of unfoldings.
            let (from, to) = (linked.routine(own).place, linked.routine(id).place);
            let left = |left| from.descend(left, to).map_or(256, u64::from);
            Print(print.0 ^ left(0) ^ left(u8::MAX) << 16)
        };
        match read {
            Read::Routine(id) => with_descent(id, self.routine(id)),
            Read::Callee(id) => with_descent(id, self.callee(id)),
            Read::Fits(id, sites) => Print((size(id) <= sites).into()),
            Read::Line(id) => {
                let file = &linked.sources[linked.routine(id).unit.file];
                Print(file.line_and_column(self.body(id).reach.start).0.into())
            }
            Read::Global(id) => {
                *self.globals[id.index()].get_or_init(|| Print::of(linked.global(id)))
            }
            Read::CFunction(unit, name) => Print::of(&linked.c_function(unit, name)),
            Read::CGlobal(unit, name) => Print::of(&linked.c_global(unit, name)),
            Read::Trait(name, holder) => Print::of(&linked.traits.has(name, holder)),
            Read::IsHashed(name) => Print(linked.is_hashed(name).into()),
        }
    }

    /// Whether `span` can be one of the routine's own, and so moves with it.
    pub fn holds(&self, id: RoutineId, span: Span) -> bool {
        let reach = self.body(id).reach;
        reach.start <= span.start && span.end <= reach.end
    }

    fn body(&self, id: RoutineId) -> Body {
        let routine = self.linked.routine(id);
        let text = || &self.linked.sources[routine.unit.file].text;
        *self.bodies[id.index()]
            .get_or_init(|| Body::new(routine.body(), routine.provenance(), text()))
    }

    /// `Routine` serialises its other fields itself.
    fn routine(&self, id: RoutineId) -> Print {
        *self.routines[id.index()].get_or_init(|| {
            let Routine { head, globals, meanings, facts, references, .. } =
                self.linked.routine(id);
            let linked = (globals, meanings, facts, references);
            Print::at(head.extent.start, &(self.callee(id), self.body(id).print, linked)).0
        })
    }

    fn callee(&self, id: RoutineId) -> Print {
        *self.callees[id.index()].get_or_init(|| {
            let routine = self.linked.routine(id);
            Print::of(&(
                self.body(id).head,
                routine,
                routine.unit.language,
                routine.place.unfoldings,
            ))
        })
    }
}
