//! Hands functions to the threads in an order in which they seldom wait for each other.
//!
//! A function is ready once its callees are done. Of those that are ready, the one with the longest
//! chain of callers goes first, so that the others are left to fill the gaps beside that chain.

use std::collections::BinaryHeap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::Scope;

use everypath_program::link::{Linked, RoutineId, Target};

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

type Work<'w, T> = dyn Fn(RoutineId) -> Vec<T> + Sync + 'w;

struct Plan<T> {
    callers: Vec<Vec<RoutineId>>,
    /// The cost of each function and of its costliest chain of callers.
    urgency: Vec<usize>,
    progress: Mutex<Progress<T>>,
}

struct Progress<T> {
    /// For each function, how many of its callees are not done.
    awaited: Vec<u32>,
    ready: BinaryHeap<(usize, RoutineId)>,
    /// How many more threads could be at work.
    idle: usize,
    results: Vec<(RoutineId, Vec<T>)>,
}

/// A guess for each function, in blocks. Its search asks its callees about its own matches, and
/// they ask theirs, so much of the chain below it counts too.
fn costs(linked: &Linked<'_>, by_rank: &[RoutineId]) -> Vec<usize> {
    const CALL: usize = 4;
    let mut costs = vec![0; by_rank.len()];
    for &id in by_rank {
        let routine = linked.routine(id);
        let below = routine.targets().filter_map(Target::routine).map(|it| costs[it.index()]).max();
        costs[id.index()] =
            routine.block_count() + CALL * routine.targets().count() + below.unwrap_or(0) * 3 / 4;
    }
    costs
}

impl<T: Send> Plan<T> {
    fn new(linked: &Linked<'_>, by_rank: &[RoutineId]) -> Self {
        let count = by_rank.len();
        let (mut callers, mut urgency) = (vec![Vec::new(); count], vec![0; count]);
        let (mut awaited, mut ready) = (vec![0; count], BinaryHeap::new());
        let costs = costs(linked, by_rank);
        for &id in by_rank.iter().rev() {
            let routine = linked.routine(id);
            let above = callers[id.index()].iter().map(|it: &RoutineId| urgency[it.index()]).max();
            urgency[id.index()] = above.unwrap_or(0) + costs[id.index()];
            // A function that it hands on is searched as soon as a callee calls it.
            let called = routine.targets().filter_map(Target::routine);
            for callee in called.chain(routine.references.iter().copied()) {
                let is_lower = linked.routine(callee).place.rank < routine.place.rank;
                if is_lower && callers[callee.index()].last() != Some(&id) {
                    callers[callee.index()].push(id);
                    awaited[id.index()] += 1;
                }
            }
            ready.extend((awaited[id.index()] == 0).then_some((urgency[id.index()], id)));
        }
        let progress =
            Progress { awaited, ready, idle: rayon::current_num_threads(), results: Vec::new() };
        Self { callers, urgency, progress: Mutex::new(progress) }
    }

    fn run(self, work: &Work<'_, T>) -> Vec<(RoutineId, Vec<T>)> {
        rayon::scope(|scope| self.employ(&mut self.progress(), scope, work));
        std::mem::take(&mut self.progress().results)
    }

    fn progress(&self) -> MutexGuard<'_, Progress<T>> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives each idle thread a function that is ready.
    fn employ<'s>(&'s self, progress: &mut Progress<T>, scope: &Scope<'s>, work: &'s Work<'s, T>) {
        while progress.idle > 0
            && let Some((_, id)) = progress.ready.pop()
        {
            progress.idle -= 1;
            scope.spawn(move |scope| self.work_from(id, scope, work));
        }
    }

    /// Goes on until nothing is ready.
    fn work_from<'s>(&'s self, mut id: RoutineId, scope: &Scope<'s>, work: &'s Work<'s, T>) {
        loop {
            let result = work(id);
            let progress = &mut *self.progress();
            progress.results.extend((!result.is_empty()).then_some((id, result)));
            for &caller in &self.callers[id.index()] {
                progress.awaited[caller.index()] -= 1;
                if progress.awaited[caller.index()] == 0 {
                    progress.ready.push((self.urgency[caller.index()], caller));
                }
            }
            let Some((_, next)) = progress.ready.pop() else { return progress.idle += 1 };
            id = next;
            self.employ(progress, scope, work);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::SeqCst;

    use everypath_ir::Sources;
    use everypath_queries::models::Models;

    use super::*;

    #[test]
    fn each_function_is_done_once_and_after_its_callees() {
        // A tree of calls, with a cycle through the first function.
        let define = |n: usize| format!("def f{n}():\n f{}()\n f{}()\n", n * 2 % 200, n * 2 + 1);
        let text: String = (0..200).map(define).collect();
        let (sources, models) = (Sources::default(), Models::default());
        let file = sources.add("m.py".into(), text.clone());
        let units = [everypath_python::lower_file(file, &text, "m", false)];
        let linked = Linked::new(&sources, &units, &models, None);
        for threads in [1, 2, 8] {
            let clock = AtomicUsize::new(0);
            let work = |id| vec![(id, clock.fetch_add(1, SeqCst), clock.fetch_add(1, SeqCst))];
            let done =
                crate::thread_pool(threads).unwrap().install(|| callees_first(&linked, work));
            assert!(done.iter().map(|it| it.0.index()).eq(0..linked.routines.len()));
            let rank = |id| linked.routine(id).place.rank;
            let mut waits = 0;
            for &(id, started, _) in &done {
                let callees = linked.routine(id).targets().filter_map(Target::routine);
                for callee in callees.filter(|&it| rank(it) < rank(id)) {
                    assert!(done[callee.index()].2 < started);
                    waits += 1;
                }
            }
            assert!(waits > 200, "{waits}");
        }
    }

    #[test]
    fn a_function_waits_for_one_that_it_hands_on() {
        let text =
            "void called(void) {}\nvoid run(void (*)(void));\nvoid f(void) { run(called); }\n";
        let (sources, models) = (Sources::default(), Models::default());
        let files = [sources.add("m.c".into(), text.into())];
        let (options, per_file) = Default::default();
        let units = everypath_c::lower_tree(&sources, &files, &options, &per_file, &|| {});
        let linked = Linked::new(&sources, &units, &models, None);
        let plan = Plan::<()>::new(&linked, &[0, 1].map(RoutineId::new));
        assert_eq!(plan.progress().awaited, [0, 1]);
    }
}
