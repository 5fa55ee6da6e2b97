//! The labels that a graph has only if a pattern speaks of them.

use everypath_ir::provenance::Point;
use everypath_ir::{OpKind, Symbol};
use everypath_program::link::{Linked, Meaning, Routine, Spoken, Target};
use everypath_program::sets::{LabelId, LabelSet, label};
use everypath_queries::models::Addition;
use smallvec::SmallVec;

use crate::{Naming, call_flags, entry_labels, is_awaited, labels_of, labels_with_entry};

/// A label with no argument, or with a name.
pub type Named = (LabelId, Option<Symbol>);

/// Gives those labels for one function.
pub struct OnRequest<'r, 'a> {
    pub linked: &'r Linked<'a>,
    pub routine: &'r Routine<'a>,
    pub spoken: &'r Spoken,
}

impl<'a> OnRequest<'_, 'a> {
    /// Those that come with `entry`.
    pub fn with_entry(&self) -> Vec<Named> {
        let wanted = labels_with_entry() & self.spoken.labels;
        let own: Vec<_> = entry_labels(self.routine).filter(|it| wanted.contains(it.0)).collect();
        let naming = Naming::new(self.linked, self.routine);
        let mut all = own.clone();
        for (label, own) in own.into_iter().filter_map(|(label, name)| Some((label, name?))) {
            let others = self.spoken.names.iter().filter(|&&name| {
                name != own && naming.is_named(label, (everypath_ir::BlockId::new(0), 0), own, name)
            });
            all.extend(others.map(|&name| (label, Some(name))));
        }
        all
    }

    /// Those of an operation, but for what additions give.
    pub fn at(&self, point: Point, op: &OpKind) -> Vec<Named> {
        let naming = Naming::new(self.linked, self.routine);
        let names = self.spoken.names.iter().filter(|&&name| naming.is_call_of(point, name));
        let mut all: Vec<_> = names.map(|&name| (label!("call"), Some(name))).collect();
        match (op, self.routine.meaning(point)) {
            (OpKind::Call(call), Some(Meaning::Call(target))) => {
                let flags = call_flags(
                    self.linked,
                    self.routine,
                    (point, call, target),
                    self.spoken.labels,
                );
                all.extend(flags.into_iter().map(|label| (label, None)));
            }
            (OpKind::Assign { value, .. }, _)
                if self.spoken.labels.contains(label!("await"))
                    && is_awaited(self.routine, value) =>
            {
                all.push((label!("await"), None));
            }
            _ => {}
        }
        all
    }

    /// False if no call of `target` has any of these labels.
    pub fn may_label(&self, target: &Target<'_>) -> bool {
        let flags = LabelSet::of([label!("await"), label!("ignored"), label!("must_use")]);
        let additions = &self.linked.library(self.routine.unit.language).additions;
        let is_added_to =
            |name| additions.like(name).iter().any(|it| labels_of(&it.1).meets(self.spoken.labels));
        !self.spoken.names.is_empty()
            || self.spoken.labels.meets(flags)
            || self.linked.name_of(target).is_some_and(is_added_to)
    }

    /// The additions to a call. A graph cannot tell whether a `when` holds, so those are left out.
    pub fn additions(&self, point: Point) -> SmallVec<[&'a Addition; 2]> {
        let op = &self.routine.body().block(point.0).ops[point.1 as usize].kind;
        let (OpKind::Call(call), Some(Meaning::Call(target))) = (op, self.routine.meaning(point))
        else {
            return SmallVec::new();
        };
        let is_wanted = |it: &Addition| {
            labels_of(it).meets(self.spoken.labels) && it.model.outcomes[0].when.is_empty()
        };
        Naming::new(self.linked, self.routine).additions_to_call((point, call, target), is_wanted)
    }
}
