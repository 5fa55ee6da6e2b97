//! The labels for a pointer that is followed first and tested afterwards.

use everypath_ir::{BlockId, OpKind, Storage};
use everypath_program::names::Namer;
use everypath_program::sets::{LabelSet, label};

use crate::execute::Executor;
use crate::execute::calls::Returns;
use crate::matching::{Arg, Event};
use crate::state::{PartialMatch, State};

impl Executor<'_> {
    /// `pointer` is about to be followed.
    #[inline]
    pub(super) fn announce_if_unchecked(&mut self, state: &mut State, pointer: Arg) {
        if self.frame.machines.labels.contains(label!("unchecked"))
            && self.is_unchecked(state, pointer)
        {
            self.matcher.emit(&self.frame, state, &[Event::new(label!("unchecked"), &[pointer])]);
        }
    }

    /// The arguments that may be null, if a rule wants to hear of those that a callee follows.
    pub(super) fn unchecked_arguments(&self, state: &State, args: &[Arg]) -> Vec<Arg> {
        if !self.frame.machines.labels.contains(label!("unchecked")) {
            return Vec::new();
        }
        args.iter().copied().filter(|arg| self.is_unchecked(state, *arg)).collect()
    }

    /// A callee follows those of `args` that are not null on any path on which it returns.
    pub(super) fn announce_followed(&mut self, returns: &mut Returns, mut args: Vec<Arg>) {
        args.retain(|arg| returns.iter().all(|it| !self.may_be_null(&it.0, *arg)));
        for arg in args {
            for (state, _) in returns.iter_mut() {
                self.matcher.emit(&self.frame, state, &[Event::new(label!("unchecked"), &[arg])]);
            }
        }
    }

    fn may_be_null(&self, state: &State, pointer: Arg) -> bool {
        let domain = &self.frame.domain;
        domain.range(&state.memory, pointer.value).contains(domain.null())
    }

    fn is_unchecked(&self, state: &State, pointer: Arg) -> bool {
        let frame = &self.frame;
        frame.dialect.has_types
            && self.matcher.is_moved_by(frame, state, LabelSet::of([label!("unchecked")]))
            && frame.domain.terms.object(pointer.value) == pointer.value
            && self.may_be_null(state, pointer)
            && !frame.provenance.is_assertion(frame.point)
    }

    /// The branch in hand tests `pointer` for null.
    pub(super) fn announce_if_retested(&mut self, state: &mut State, pointer: Arg) {
        let frame = &self.frame;
        let listens = |it: &&PartialMatch| {
            frame.listens(it, label!("retested")) && frame.is_followed(it, pointer.value)
        };
        let Some(partial) = state.partials.first().filter(listens) else { return };
        let provenance = frame.provenance;
        let is_written_here =
            provenance.macro_at(frame.point).is_none() && !provenance.is_assertion(frame.point);
        if frame.request.is_none() && is_written_here && self.serves_only(partial, pointer) {
            self.matcher.tell(frame, state, label!("retested"), |_, _, value| Some(value));
        }
    }

    /// Whether every path to the test has passed the start of the match, and has left the tested
    /// place alone since.
    fn serves_only(&self, partial: &PartialMatch, pointer: Arg) -> bool {
        let (frame, linked) = (&self.frame, self.frame.engine.linked);
        let (shape, start, here) = (frame.shape, partial.start as usize, frame.position);
        if start > here
            || (start != here && shape.leads_past(frame.routine, BlockId::new(0), start, here))
        {
            return false;
        }
        let [followed, tested] =
            [partial.names[0], pointer.name].map(|name| name.map(|it| it.text(linked)));
        let loops =
            shape.order[start + 1..].iter().take(here - start).filter_map(|node| node.loop_end);
        let end = loops.fold(here + 1, usize::max);
        let namer = Namer::new(linked, frame.routine);
        let ops = shape.order[start..end]
            .iter()
            .flat_map(|node| &frame.routine.body().block(node.block).ops);
        let mut later = ops.filter(|op| op.span.end > partial.seed.end);
        let is_assigned = later.any(|op| match &op.kind {
            OpKind::Assign { target, .. } => {
                let is_named = target
                    .as_var()
                    .is_none_or(|var| frame.routine.body().var(var).storage != Storage::Temporary);
                let assigned = namer.place(target);
                is_named
                    && tested.as_ref().is_some_and(|it| {
                        it.strip_prefix(&assigned).is_some_and(|rest| {
                            !rest.starts_with(|c: char| c.is_alphanumeric() || c == '_')
                        })
                    })
            }
            _ => false,
        });
        followed == tested && !is_assigned
    }
}
