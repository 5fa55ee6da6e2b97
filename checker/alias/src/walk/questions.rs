//! What a walk is asked, and what it notes on the way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::objects::{Kind, NOTHING, Pointers};
use super::{Frame, Run, Walk};
use crate::answer::Answer;
use crate::flows::{Thing, Value};
use everypath_program::link::RoutineId;

/// Whether two values of one function may be the same.
#[derive(Clone, Copy)]
pub(crate) struct Question {
    pub routine: RoutineId,
    pub values: [Value; 2],
    /// The call at which they are compared. Without one, they are of any two moments of one run.
    pub call: Option<usize>,
}

/// A function, as some chain of calls reaches it.
#[derive(Default)]
pub(crate) struct Focus {
    /// Indices into [`Plan::questions`].
    pub questions: Vec<usize>,
    /// The foci that its calls lead to.
    pub callees: FxHashMap<RoutineId, usize>,
}

pub(crate) struct Plan<'a> {
    pub questions: &'a [Question],
    pub foci: Vec<Focus>,
    /// If every call is to be entered: the focus of each function, whatever calls it.
    pub everywhere: Option<FxHashMap<RoutineId, usize>>,
    /// What every value of every function has been is to be kept.
    pub keeps_values: bool,
    pub most_steps: usize,
    /// After this many steps, the only calls entered are those of wrappers and of the foci.
    pub detour_steps: usize,
}

/// That two values may be the same.
#[derive(Clone, Copy)]
pub(crate) struct Meeting {
    pub answer: Answer,
    /// What both point into, with its maker, if the walk knows.
    pub object: Option<(Thing, RoutineId)>,
    /// Knowing more of the callers would not change it.
    pub is_inherent: bool,
}

#[derive(Default)]
pub(super) struct Notes {
    /// By focus and question.
    meetings: FxHashMap<(usize, usize), Meeting>,
    entered: FxHashSet<RoutineId>,
    values: FxHashMap<RoutineId, Vec<Pointers>>,
}

impl Plan<'_> {
    pub(super) fn enters_all(&self) -> bool {
        self.everywhere.is_some()
    }

    pub fn focus_of(&self, caller: Option<usize>, callee: RoutineId) -> Option<usize> {
        let foci = self.everywhere.as_ref().or(caller.map(|it| &self.foci[it].callees));
        foci?.get(&callee).copied()
    }

    fn asked(&self, run: Run) -> impl Iterator<Item = (usize, Question)> {
        let numbers = run.focus.into_iter().flat_map(|focus| &self.foci[focus].questions);
        numbers.map(|&number| (number, self.questions[number]))
    }
}

impl Walk<'_> {
    pub fn meeting(&self, focus: usize, question: usize) -> Option<Meeting> {
        self.notes.meetings.get(&(focus, question)).copied()
    }

    pub fn has_entered(&self, routine: RoutineId) -> bool {
        self.notes.entered.contains(&routine)
    }

    fn ever(&self, (routine, value): (RoutineId, Value)) -> Pointers {
        self.notes.values.get(&routine).map_or(NOTHING, |values| values[value.index()])
    }

    /// Whether two values were ever the same, if the plan keeps values.
    pub fn ever_meeting(
        &mut self,
        a: (RoutineId, Value),
        b: (RoutineId, Value),
    ) -> Option<Meeting> {
        self.meet([self.ever(a), self.ever(b)], None)
    }

    /// What a value has pointed to, each with its maker, if the plan keeps values.
    pub fn ever_things(
        &self,
        value: (RoutineId, Value),
    ) -> Vec<(Option<Thing>, Option<RoutineId>)> {
        let (mut things, whole) = (Vec::new(), self.whole);
        for pointer in self.objects.pointers(self.ever(value)) {
            match self.objects.get(pointer.object).kind {
                Kind::Real(thing, maker) => things.push((Some(thing), Some(maker))),
                Kind::Given(set, _) => things.extend(
                    whole.places_in(set).map(|it| (whole.places.thing(it), whole.maker(it))),
                ),
                Kind::Unread => {}
            }
        }
        things
    }

    /// A table for all that each value of the run has been, if anyone asks.
    pub(super) fn begin_noting(&mut self, run: Run) -> Option<Vec<Pointers>> {
        self.notes.entered.insert(run.routine);
        let is_asked = self.plan.keeps_values || self.plan.asked(run).any(|it| it.1.call.is_none());
        is_asked.then(|| vec![NOTHING; self.index.flows(run.routine).values.len()])
    }

    pub(super) fn note_values(&mut self, frame: &Frame<'_>, seen: &mut Option<Vec<Pointers>>) {
        let Some(seen) = seen else { return };
        for value in frame.flows.blocks[frame.block].values.clone() {
            seen[value] = self.objects.union(seen[value], frame.values[value]);
        }
    }

    pub(super) fn end_noting(&mut self, run: Run, seen: Option<Vec<Pointers>>) {
        let Some(mut seen) = seen else { return };
        for (number, question) in self.plan.asked(run).filter(|it| it.1.call.is_none()) {
            let meeting = self.meet(question.values.map(|value| seen[value.index()]), None);
            self.note(run, number, meeting);
        }
        if self.plan.keeps_values {
            for (ours, &earlier) in
                seen.iter_mut().zip(self.notes.values.get(&run.routine).into_iter().flatten())
            {
                *ours = self.objects.union(*ours, earlier);
            }
            self.notes.values.insert(run.routine, seen);
        }
    }

    pub(super) fn note_call(&mut self, frame: &Frame<'_>, call: usize) {
        let Some(focus) = frame.run.focus else { return };
        // The questions of a focus are in the order of their calls.
        let (plan, asked) = (self.plan, &self.plan.foci[focus].questions);
        let later = &asked[asked.partition_point(|&it| plan.questions[it].call < Some(call))..];
        for &number in later.iter().take_while(|&&it| plan.questions[it].call == Some(call)) {
            let meeting =
                self.meet(plan.questions[number].values.map(|it| frame.get(it)), Some(frame));
            self.note(frame.run, number, meeting);
        }
    }

    fn note(&mut self, run: Run, question: usize, meeting: Option<Meeting>) {
        let (Some(focus), Some(meeting)) = (run.focus, meeting) else { return };
        let known = self.notes.meetings.entry((focus, question)).or_insert(meeting);
        *known = std::cmp::max_by_key(meeting, *known, Meeting::strength);
    }

    /// With `now`, both values are of that moment.
    fn meet(&mut self, [ours, theirs]: [Pointers; 2], now: Option<&Frame<'_>>) -> Option<Meeting> {
        let (objects, mut best) = (&mut self.objects, None::<Meeting>);
        for a in objects.pointers(ours).to_vec() {
            for b in objects.pointers(theirs).to_vec() {
                let is_private =
                    |it| now.is_some_and(|frame| frame.state.memory.is_private(objects, it));
                if a.object != b.object && (is_private(a.object) || is_private(b.object)) {
                    continue;
                }
                let [first, second] =
                    [a, b].map(|it| (it.object, objects.position(it.at).area(Some(1))));
                let overlap = objects.overlap(first, second, now.is_some());
                let answer = if a.is_doubtful || b.is_doubtful {
                    overlap.min(Answer::Unknown)
                } else {
                    overlap
                };
                let real = |it| {
                    if let Kind::Real(thing, maker) = objects.get(it).kind {
                        Some((thing, maker))
                    } else {
                        None
                    }
                };
                let is_inherent = answer == Answer::Yes
                    && a.object == b.object
                    && (real(a.object).is_some() || !objects.get(a.object).is_old);
                let meeting =
                    Meeting { answer, object: real(a.object).or(real(b.object)), is_inherent };
                if answer != Answer::No
                    && best.is_none_or(|best| meeting.strength() > best.strength())
                {
                    best = Some(meeting);
                }
            }
        }
        best
    }
}

impl Meeting {
    /// The same, with no stronger an answer than a coarser look gave, unless the walk saw the cause.
    pub fn within(self, coarser: Self) -> Self {
        if self.is_inherent {
            self
        } else {
            Self { answer: self.answer.min(coarser.answer), ..self }
        }
    }

    pub fn strength(&self) -> (Answer, bool) {
        (self.answer, self.is_inherent)
    }
}
