//! Answers what a search has read, as prints that can be compared with those of an earlier run.

use std::sync::OnceLock;

use everypath_ir::stored::Print;
use everypath_ir::{FileId, Function, Span};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::reads::Read;
use crate::link::{Linked, Routine, RoutineId};

/// The operations and the text of a function, wherever in its file it stands.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Body {
    pub print: Print,
    /// What a caller may read of it.
    head: Print,
    /// The text that its spans cover.
    reach: Span,
}

/// For the files whose bodies were printed when they were loaded, one for each function.
pub(crate) type Bodies = FxHashMap<FileId, Vec<Body>>;

impl Body {
    pub fn new(function: &Function, text: &str) -> Self {
        let (operations, reach) = Print::at(function.extent.start, function);
        let reach = reach.unwrap_or_default();
        let text = Print::of_bytes(text.as_bytes().get(reach.range()).unwrap_or(text.as_bytes()));
        Self { print: Print::of(&(operations, text)), head: head_print(function), reach }
    }
}

fn head_print(function: &Function) -> Print {
    let Function {
        name,
        linkage,
        kind,
        origin,
        params,
        returns,
        decorators,
        vars,
        extent,
        // These are for `Linked::routine` alone.
        span: _,
        class: _,
        blocks: _,
    } = function;
    let declared = params.iter().map(|param| &vars[param.var.index()]);
    let declared: Vec<_> = declared.map(|var| (var.name, var.ty)).collect();
    Print::at(extent.start, &(name, linkage, kind, origin, params, declared, returns, decorators)).0
}

/// All methods must be called inside `Keys::apply`.
pub(crate) struct Facts<'a> {
    linked: &'a Linked<'a>,
    bodies: Vec<OnceLock<Body>>,
    routines: Vec<OnceLock<Print>>,
    callees: Vec<OnceLock<Print>>,
    globals: Vec<OnceLock<Print>>,
}

impl<'a> Facts<'a> {
    pub fn new(linked: &'a Linked<'a>, known: &Bodies) -> Self {
        // A new field must be covered: see `Linked`.
        let Linked {
            sources: _, // by `Body`
            models: _,  // by the name of the pack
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
        *self.bodies[id.index()].get_or_init(|| Body::new(routine.body(), text()))
    }

    /// `Routine` serialises its other fields itself.
    fn routine(&self, id: RoutineId) -> Print {
        *self.routines[id.index()].get_or_init(|| {
            let Routine { head, globals, meanings, enumerated, references, .. } =
                self.linked.routine(id);
            let linked = (globals, meanings, enumerated, references);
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
