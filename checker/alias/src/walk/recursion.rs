//! A call of a function that is already running.
//!
//! The inner run takes over the outer one's context, whose objects count as old meanwhile. All
//! inner runs with the same arguments share one entry and one exit, which grow until they hold.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::memory::{Cell, Memory, add_cell};
use super::objects::{Context, ObjectId, Objects, Pointer, Pointers};
use super::{Exhausted, Exit, Run, Walk};
use crate::flows::{Thing, Value};

/// Further lists of arguments are joined with the last of these.
const MOST_SUMMARIES: usize = 16;

#[derive(Default)]
pub(super) struct Recursions {
    by_context: FxHashMap<Context, Vec<Summary>>,
    /// Counts the times that any summary has grown.
    growth: usize,
}

struct Summary {
    arguments: Vec<(Value, Pointers)>,
    entry: Memory,
    exit: Exit,
    is_running: bool,
    /// The count of growth when it was last found to hold.
    held_at: Option<usize>,
}

impl Recursions {
    pub fn forget(&mut self, context: Context) {
        self.by_context.remove(&context);
    }

    fn get(&mut self, context: Context, number: usize) -> &mut Summary {
        &mut self.by_context.entry(context).or_default()[number]
    }

    /// The number of the summary that now covers this call.
    fn admit(
        &mut self,
        objects: &mut Objects<'_>,
        context: Context,
        arguments: Vec<(Value, Pointers)>,
        entry: Memory,
    ) -> usize {
        let summaries = self.by_context.entry(context).or_default();
        let known = summaries.iter().position(|it| it.arguments == arguments);
        let Some(number) =
            known.or((summaries.len() == MOST_SUMMARIES).then_some(MOST_SUMMARIES - 1))
        else {
            summaries.push(Summary {
                arguments,
                entry,
                exit: Exit::default(),
                is_running: false,
                held_at: None,
            });
            return summaries.len() - 1;
        };
        let summary = &mut summaries[number];
        let mut has_grown = summary.entry.join(objects, &entry);
        for (param, value) in arguments.into_iter().filter(|_| known.is_none()) {
            match summary.arguments.iter_mut().find(|it| it.0 == param) {
                Some((_, known)) => {
                    let joined = objects.union(*known, value);
                    has_grown |= std::mem::replace(known, joined) != joined;
                }
                None => {
                    summary.arguments.push((param, value));
                    has_grown = true;
                }
            }
        }
        self.growth += usize::from(has_grown);
        number
    }
}

impl Walk<'_> {
    pub(super) fn recurse(
        &mut self,
        run: Run,
        outer: Memory,
        arguments: &[(Value, Pointers)],
    ) -> Result<Exit, Exhausted> {
        let (context, objects) = (run.context, &mut self.objects);
        objects.remade.insert(context);
        let passed: Vec<_> = arguments.iter().map(|it| it.1).collect();
        let is_anyones = |objects: &Objects<'_>, it| {
            !outer.is_private(objects, it) || matches!(objects.thing(it), Some(Thing::Global(_)))
        };
        let mut lent = outer.reachable(objects, &passed, is_anyones);
        lent.extend(objects.published(outer.published));
        lent.sort_unstable();
        lent.dedup();
        let mut entry = outer.clone();
        entry.retain(|object| lent.binary_search(&object).is_ok());
        entry.age(objects, context);
        let aged =
            arguments.iter().map(|&(param, value)| (param, objects.aged(value, context))).collect();
        let number = self.recursions.admit(objects, context, aged, entry);
        // A summary serves callers with a handler and without.
        let Exit { returned, raised } = self.summary(Run { is_guarded: true, ..run }, number)?;

        let loan = Loan::new(&mut self.objects, context, outer, lent);
        let objects = &mut self.objects;
        Ok(Exit {
            returned: returned.map(|(memory, result)| {
                (loan.restore(objects, memory), loan.renew(objects, result))
            }),
            raised: raised.filter(|_| run.is_guarded).map(|memory| loan.restore(objects, memory)),
        })
    }

    fn summary(&mut self, run: Run, number: usize) -> Result<Exit, Exhausted> {
        loop {
            let growth = self.recursions.growth;
            let summary = self.recursions.get(run.context, number);
            if summary.is_running || summary.held_at == Some(growth) {
                return Ok(summary.exit.clone());
            }
            summary.is_running = true;
            let (entry, arguments) = (summary.entry.clone(), summary.arguments.clone());
            let exit = self.run(run, entry, &arguments)?;
            let summary = self.recursions.get(run.context, number);
            (summary.is_running, summary.held_at) = (false, Some(growth));
            let has_grown = summary.exit.join(&mut self.objects, exit);
            self.recursions.growth += usize::from(has_grown);
        }
    }
}

/// What an outer run lent to an inner one.
struct Loan {
    context: Context,
    outer: Memory,
    /// Sorted.
    lent: Vec<ObjectId>,
    /// For each lent object that became old, the one that it was.
    was: FxHashMap<ObjectId, ObjectId>,
}

impl Loan {
    fn new(
        objects: &mut Objects<'_>,
        context: Context,
        outer: Memory,
        lent: Vec<ObjectId>,
    ) -> Self {
        let recent: Vec<_> =
            lent.iter().copied().filter(|&it| objects.is_recent_in(it, context)).collect();
        let was = recent.into_iter().map(|object| (objects.older(object), object)).collect();
        Self { context, outer, lent, was }
    }

    /// The inner run's own objects are now old, and an old one may be one that was lent.
    fn renew(&self, objects: &mut Objects<'_>, value: Pointers) -> Pointers {
        let lent =
            objects.map(value, |_, it| Some(Pointer { object: *self.was.get(&it.object)?, ..it }));
        let aged = objects.aged(value, self.context);
        objects.union(aged, lent)
    }

    /// The outer run's memory, once the inner one has left `inner`.
    fn restore(&self, objects: &mut Objects<'_>, inner: Memory) -> Memory {
        let mut memory = Memory { cells: Rc::default(), ..inner };
        let add = |objects: &mut Objects<'_>, memory: &mut Memory, object, more: &[Cell]| {
            let known = memory.cells.get(&object).cloned();
            let Some(known) = known else {
                return memory.set_cells(objects, object, more.to_vec());
            };
            let mut cells = Vec::new();
            known
                .iter()
                .chain(more)
                .for_each(|&it| add_cell(objects, &mut cells, Cell { is_sure: false, ..it }));
            memory.set_cells(objects, object, cells);
        };
        for (&object, cells) in inner.cells.iter() {
            let aged = objects.aged_object(object, self.context);
            let is_single = !objects.get(aged).is_old;
            let renewed = |cell: &Cell| Cell {
                value: self.renew(objects, cell.value),
                is_sure: cell.is_sure && is_single,
                ..*cell
            };
            let cells: Vec<_> = cells.iter().map(renewed).collect();
            for object in [aged].into_iter().chain(self.was.get(&object).copied()) {
                add(objects, &mut memory, object, &cells);
            }
        }
        for (&object, cells) in self.outer.cells.iter() {
            if self.lent.binary_search(&object).is_err() {
                add(objects, &mut memory, object, cells);
            }
        }
        let mut published = Vec::new();
        for object in objects.published(inner.published).to_vec() {
            published.push(objects.aged_object(object, self.context));
            published.extend(self.was.get(&object));
        }
        memory.published = objects.publishing(published);
        memory
    }
}
