//! Whether a caller answers for an outcome of a callee.
//!
//! Where the callee may or may not have moved a partial match, and neither its result nor its arguments
//! tell which, it knows something that we do not: a reference count, an "owned" flag.

use everypath_ir::BinaryOp;

use crate::assumption::Assumption;
use crate::call_site::{CallSite, Through};
use crate::domain::is_hidden;
use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::execute::Executor;
use crate::summary::{Exit, Phase};

/// What a caller can see of a summary.
pub(crate) struct View<'v> {
    pub table: &'v [Term],
    /// The inputs whose values it knows.
    pub known: &'v [Val],
    /// False where it ignores the result, as others do: they all rely on success.
    pub is_heeded: bool,
    /// The partial match waits to hear that its value was left behind.
    pub owns: bool,
}

impl<'a> CallSite<'_, 'a> {
    pub fn note_ambiguity(
        &self,
        executor: &mut Executor<'a>,
        all: &mut [Through<'_>],
        view: &View<'_>,
    ) {
        let callee = Some(executor.frame.engine.linked.callee(self.callee).head.name);
        for index in 0..all.len() {
            let own = all[index].exit;
            let Some(leaving) = own.partial.as_deref().filter(|it| it.phase == Phase::Running)
            else {
                continue;
            };
            // A wrapper that skips its work, say for a null lock, has not shown that it was left undone.
            let does_more = |it: &Through<'_>| {
                own.results.meets(it.exit.results)
                    && it
                        .exit
                        .partial
                        .as_ref()
                        .is_some_and(|rival| rival.excluded.len() > leaving.excluded.len())
            };
            if leaving.values.iter().all(Option::is_none) && all.iter().any(does_more) {
                executor.assume(&mut all[index].state, Assumption::CalleeOutcome, callee);
            }
            for other in (0..all.len()).filter(|&other| other != index) {
                let exit = all[other].exit;
                let Some(rival) =
                    exit.partial.as_deref().filter(|_| !are_told_apart(own, exit, view))
                else {
                    continue;
                };
                if rival.phase == Phase::Running && leaving.values != rival.values {
                    continue;
                }
                let excluded = all[other].state.partials.first().map(|it| it.excluded.clone());
                let state = &mut all[index].state;
                if (leaving.phase, leaving.state, &leaving.holders)
                    == (rival.phase, rival.state, &rival.holders)
                {
                    state
                        .partials
                        .iter_mut()
                        .for_each(|it| it.exclude(excluded.iter().flatten().copied()));
                } else {
                    executor.assume(state, Assumption::CalleeOutcome, callee);
                }
            }
        }
    }
}

/// Whether a caller can see which of two exits was taken, or chose it by an argument.
fn are_told_apart(a: &Exit, b: &Exit, &View { table, known, is_heeded, owns }: &View<'_>) -> bool {
    let contradicts = |(term, range): &(Val, Range)| {
        b.facts.iter().any(|it| it.0 == *term && !it.1.meets(*range))
    };
    let range = |exit: &Exit, value: Val| match table[value.index()] {
        Term::Int(number) => Range::point(number),
        Term::Atom { birth: Birth::Null, .. } => Range::point(0),
        _ => exit.facts.iter().find(|it| it.0 == value).map_or(Range::all(), |it| it.1),
    };
    let differs = |own: &(Val, Val)| {
        b.cells.iter().any(|it| it.0 == own.0 && !range(a, own.1).meets(range(b, it.1)))
    };
    // No callee knows beforehand that an allocation will fail.
    let says_failure = a.results.constant().is_some() || !a.results.contains(0);
    a.raises.is_some() != b.raises.is_some()
        || (is_heeded && says_failure && a.is_failing && !b.is_failing)
        || (is_heeded && !a.results.meets(b.results))
        || a.facts.iter().any(|fact| {
            let is_chosen = is_argument(table, fact.0) && (is_heeded || a.results.meets(b.results));
            (is_chosen || known.contains(&fact.0) || (owns && is_modelled(table, fact.0)))
                && contradicts(fact)
        })
        || a.cells.iter().any(differs)
}

/// Whether a term is a model's own field, such as how often a lock is held. A caller that has not
/// set it is no less likely to find it at rest than one that calls the library itself.
fn is_modelled(table: &[Term], value: Val) -> bool {
    matches!(table[value.index()], Term::Initial(address) if matches!(table[address.index()], Term::Field(_, field) if is_hidden(field)))
}

pub(crate) fn is_argument(table: &[Term], value: Val) -> bool {
    let term = table[value.index()];
    !matches!(term, Term::Initial(_) | Term::Atom { .. })
        && term.children().all(|it| is_argument(table, it))
}

/// Whether a term is something that the callee found in memory, or some bits of that.
pub(crate) fn is_stored(table: &[Term], value: Val) -> bool {
    match table[value.index()] {
        Term::Initial(_) => true,
        Term::Binary(BinaryOp::And, bits, _) => is_stored(table, bits),
        _ => false,
    }
}
