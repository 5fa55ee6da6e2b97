//! Hands functions to the threads in an order in which they seldom wait for each other.
//!
//! A function is ready once its callees are done. Of those that are ready, the one with the longest
//! chain of callers goes first, so that the others are left to fill the gaps beside that chain.

use std::collections::BinaryHeap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::Scope;

use crate::link::{Linked, RoutineId, Target};

/// All that `work` gives for each function, in the order of the functions.
pub(crate) fn callees_first<T: Send>(
    linked: &Linked<'_>,
    work: impl Fn(RoutineId) -> Vec<T> + Sync,
) -> Vec<T> {
    let mut by_rank: Vec<_> = (0..linked.routines.len()).map(RoutineId::new).collect();
    by_rank.sort_by_cached_key(|id| linked.routine(*id).place.rank);
    let mut results = if rayon::current_num_threads() == 1 {
        by_rank.into_iter().map(|id| (id, work(id))).filter(|it| !it.1.is_empty()).collect()
    } else {
        Plan::new(linked, &by_rank).run(&work)
    };
    results.sort_unstable_by_key(|it| it.0);
    results.into_iter().flat_map(|it| it.1).collect()
}

struct Plan<T> {
    callers: Vec<Vec<RoutineId>>,
    /// The blocks of each function and of its costliest chain of callers.
    urgency: Vec<usize>,
    progress: Mutex<Progress<T>>,
}

struct Progress<T> {
    /// For each function, how many of its callees are not done.
    awaited: Vec<u32>,
    ready: BinaryHeap<(usize, RoutineId)>,
    results: Vec<(RoutineId, Vec<T>)>,
}

impl<T: Send> Plan<T> {
    fn new(linked: &Linked<'_>, by_rank: &[RoutineId]) -> Self {
        let count = by_rank.len();
        let (mut callers, mut urgency) = (vec![Vec::new(); count], vec![0; count]);
        let (mut awaited, mut ready) = (vec![0; count], BinaryHeap::new());
        for &id in by_rank.iter().rev() {
            let routine = linked.routine(id);
            let above = callers[id.index()].iter().map(|it: &RoutineId| urgency[it.index()]).max();
            urgency[id.index()] = above.unwrap_or(0) + routine.body.blocks.len();
            for callee in routine.targets().filter_map(Target::routine) {
                let is_lower = linked.routine(callee).place.rank < routine.place.rank;
                if is_lower && callers[callee.index()].last() != Some(&id) {
                    callers[callee.index()].push(id);
                    awaited[id.index()] += 1;
                }
            }
            ready.extend((awaited[id.index()] == 0).then_some((urgency[id.index()], id)));
        }
        Self {
            callers,
            urgency,
            progress: Mutex::new(Progress { awaited, ready, results: Vec::new() }),
        }
    }

    fn run(self, work: &(impl Fn(RoutineId) -> Vec<T> + Sync)) -> Vec<(RoutineId, Vec<T>)> {
        rayon::scope(|scope| {
            (0..rayon::current_num_threads())
                .for_each(|_| scope.spawn(|scope| self.drain(scope, work)));
        });
        std::mem::take(&mut self.progress().results)
    }

    fn progress(&self) -> MutexGuard<'_, Progress<T>> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Works until nothing is ready.
    fn drain<'s>(&'s self, scope: &Scope<'s>, work: &'s (impl Fn(RoutineId) -> Vec<T> + Sync)) {
        let mut next = self.progress().ready.pop();
        while let Some((_, id)) = next {
            let result = work(id);
            let Progress { awaited, ready, results } = &mut *self.progress();
            results.extend((!result.is_empty()).then_some((id, result)));
            let was_empty = ready.is_empty();
            for &caller in &self.callers[id.index()] {
                awaited[caller.index()] -= 1;
                if awaited[caller.index()] == 0 {
                    ready.push((self.urgency[caller.index()], caller));
                }
            }
            next = ready.pop();
            // Other threads may have stopped for want of work.
            let wanted =
                if was_empty { ready.len().min(rayon::current_num_threads() - 1) } else { 0 };
            (0..wanted).for_each(|_| scope.spawn(|scope| self.drain(scope, work)));
        }
    }
}
