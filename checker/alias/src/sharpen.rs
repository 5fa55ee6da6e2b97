//! Asks again, by walks, the questions that the whole program does not answer with no.
//!
//! A small program is walked whole. In a large one, a question is first put to its own function,
//! and then to each chain of callers for as long as that may help. All bounds are counts, so that
//! answers repeat.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::walk::{Focus, Meeting, Plan, Question, Walk};
use crate::whole::Whole;
use everypath_program::link::RoutineId;

#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// The most flows that a program may have to be walked whole, and the steps for that.
    pub small: usize,
    pub whole_steps: usize,
    /// For the walk of one caller.
    pub steps: usize,
    /// How many callers one chain may have, and how many chains one question.
    pub depth: usize,
    pub chains: usize,
}

impl Budget {
    pub const USUAL: Self =
        Self { small: 30_000, whole_steps: 3_000_000, steps: 100_000, depth: 5, chains: 100 };
}

/// No further callers are walked once all walks have taken this many steps, and so many more for
/// each flow of the program.
const SPARE_STEPS: usize = 3_000_000;
const STEPS_PER_FLOW: usize = 10;

/// A question, for the runs of its function under a chain of calls: the function comes first.
struct Obligation {
    question: usize,
    chain: Vec<RoutineId>,
    /// What is known without looking at the last of the chain.
    bound: Meeting,
}

/// The plan that walks all of a program.
pub(crate) fn plan_for_all(questions: &[Question], budget: Budget, keeps_values: bool) -> Plan<'_> {
    let (mut foci, mut everywhere) = (Vec::<Focus>::new(), FxHashMap::default());
    for (number, question) in questions.iter().enumerate() {
        let focus = *everywhere.entry(question.routine).or_insert(foci.len());
        foci.resize_with(everywhere.len(), Focus::default);
        foci[focus].questions.push(number);
    }
    Plan {
        questions,
        foci,
        everywhere: Some(everywhere),
        keeps_values,
        most_steps: budget.whole_steps,
        detour_steps: 0,
    }
}

/// The walk from each function that unknown code may call, if the program is small enough.
pub(crate) fn walk_all<'a>(
    whole: &'a Whole<'a>,
    plan: &'a Plan<'a>,
    budget: Budget,
) -> Option<Walk<'a>> {
    (size(whole) <= budget.small).then_some(())?;
    let mut walk = Walk::new(whole, plan);
    for root in whole.index.routines().filter(|&id| whole.is_open(id)) {
        walk.start(root, plan.focus_of(None, root)).ok()?;
    }
    Some(walk)
}

fn size(whole: &Whole<'_>) -> usize {
    let running = whole.index.routines().filter(|&id| whole.runs(id));
    running.map(|id| whole.index.flows(id).flows.len()).sum()
}

/// The answer to each question. Those of one function come in the order of their calls.
pub(crate) fn answers(
    whole: &Whole<'_>,
    plan: &Plan<'_>,
    all: Option<&Walk<'_>>,
    budget: Budget,
) -> Vec<Option<Meeting>> {
    let (mut answers, mut obligations) = (vec![None; plan.questions.len()], Vec::new());
    for (number, &Question { routine, values: [a, b], .. }) in plan.questions.iter().enumerate() {
        if let Some((walk, focus)) =
            all.filter(|it| it.has_entered(routine)).zip(plan.focus_of(None, routine))
        {
            answers[number] = walk.meeting(focus, number);
        } else if let Some((answer, _)) = whole.compare((routine, a), (routine, b)) {
            let bound = Meeting { answer, object: None, is_inherent: false };
            obligations.push(Obligation { question: number, chain: vec![routine], bound });
        }
    }
    let mut chains_left = vec![budget.chains; answers.len()];
    let mut steps_left = SPARE_STEPS + STEPS_PER_FLOW * size(whole);
    while !obligations.is_empty() {
        let (meetings, steps) = walk_chains(whole, plan.questions, &obligations, budget);
        steps_left = steps_left.saturating_sub(steps);
        let mut next = Vec::new();
        for (Obligation { question, chain, .. }, meeting) in obligations.into_iter().zip(meetings) {
            let Some(bound) = meeting else { continue };
            let root = chain[chain.len() - 1];
            let callers = whole.callers(root);
            let may_help = !bound.is_inherent
                && !whole.is_open(root)
                && chain.len() <= budget.depth
                && steps_left > 0;
            if let Some(left) =
                chains_left[question].checked_sub(callers.len()).filter(|_| may_help)
            {
                chains_left[question] = left;
                next.extend(callers.iter().map(|&it| Obligation {
                    question,
                    chain: [&chain[..], &[it]].concat(),
                    bound,
                }));
            } else if answers[question]
                .is_none_or(|known: Meeting| known.strength() < bound.strength())
            {
                answers[question] = Some(bound);
            }
        }
        next.retain(|it| answers[it.question].is_none_or(|known| known.answer < it.bound.answer));
        obligations = next;
    }
    answers
}

/// What is left of each obligation after a walk from the last of its chain, and the steps taken.
fn walk_chains(
    whole: &Whole<'_>,
    questions: &[Question],
    obligations: &[Obligation],
    budget: Budget,
) -> (Vec<Option<Meeting>>, usize) {
    let mut by_root = BTreeMap::<RoutineId, Vec<usize>>::new();
    for (number, Obligation { chain, .. }) in obligations.iter().enumerate() {
        by_root.entry(chain[chain.len() - 1]).or_default().push(number);
    }
    let walk_from = |(&root, numbers): (&RoutineId, &Vec<usize>)| {
        let (mut foci, mut focus_of, mut flows) =
            (vec![Focus::default()], Vec::new(), whole.index.flows(root).flows.len());
        for Obligation { question, chain, .. } in numbers.iter().map(|&it| &obligations[it]) {
            let mut focus = 0;
            for &callee in chain.iter().rev().skip(1) {
                let count = foci.len();
                focus = *foci[focus].callees.entry(callee).or_insert(count);
                if focus == count {
                    foci.push(Focus::default());
                    flows += whole.index.flows(callee).flows.len();
                }
            }
            foci[focus].questions.push(*question);
            focus_of.push(focus);
        }
        foci.iter_mut().for_each(|focus| focus.questions.sort_unstable());
        let most_steps = budget.steps.min(1) * (budget.steps + 40 * flows);
        let mut plan = Plan {
            questions,
            foci,
            everywhere: None,
            keeps_values: false,
            most_steps,
            detour_steps: 0,
        };
        // If no walk finishes, a caller's would not either.
        let unfinished = |&number: &usize| {
            (number, Some(Meeting { is_inherent: true, ..obligations[number].bound }))
        };
        let (mut left, mut steps) = (numbers.iter().map(unfinished).collect::<Vec<_>>(), 0);
        // The first walk is cheap, and settles most.
        for detour_steps in [0, most_steps / 4] {
            plan.detour_steps = detour_steps;
            let mut walk = Walk::new(whole, &plan);
            let is_done = walk.start(root, Some(0)).is_ok();
            steps += walk.work();
            for ((number, meeting), &focus) in left.iter_mut().zip(&focus_of).filter(|_| is_done) {
                let question = obligations[*number].question;
                *meeting = meeting
                    .zip(walk.meeting(focus, question))
                    .map(|(known, found)| found.within(known));
            }
            if !is_done || left.iter().all(|it| it.1.is_none()) {
                break;
            }
        }
        (left, steps)
    };
    let (mut meetings, mut steps) = (vec![None; obligations.len()], 0);
    for (left, taken) in by_root.par_iter().map(walk_from).collect::<Vec<_>>() {
        left.into_iter().for_each(|(number, meeting)| meetings[number] = meeting);
        steps += taken;
    }
    (meetings, steps)
}
