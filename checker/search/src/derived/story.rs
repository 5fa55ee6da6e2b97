//! Tells how a marked value got to where it is reported.

use everypath_program::Step;
use everypath_program::names::{excerpt, fill};

use super::Flow;
use super::marks::{Mark, Move};
use super::memory::State;
use super::values::{ActivationId, Id, Moment};
use super::walk::Walk;
use crate::why::{Happening, Note};

/// How many of the computations on the way a trace shows: the last ones.
const MOST_COMPUTATIONS: usize = 8;

impl Walk<'_, '_> {
    /// The calls that are open in `activation`, outermost first.
    pub fn stack(&self, activation: ActivationId) -> Vec<ActivationId> {
        let caller = |it: &ActivationId| Some(self.activations[it.index()].caller?.0);
        let mut stack: Vec<_> = std::iter::successors(Some(activation), caller).collect();
        stack.reverse();
        stack
    }

    /// The moves of a match, the latest first.
    fn moves_of(&self, mark: Mark) -> impl Iterator<Item = &Move> {
        std::iter::successors(self.moves.get(mark.latest as usize), |it| {
            Some(&self.moves[it.earlier? as usize])
        })
    }

    fn step(&self, moment: Moment, message: String) -> Step {
        self.engine
            .linked
            .routine(self.activations[moment.activation.index()].routine)
            .step(moment.span, message)
    }

    pub fn explain(&self, mark: Mark, happening: Happening) {
        if let Some(first) = self.moves_of(mark).last().filter(|_| self.engine.is_explaining()) {
            let start =
                (self.activations[first.moment.activation.index()].routine, first.moment.span);
            let rule = self.patterns.machines[usize::from(mark.machine)].rule;
            self.engine.explain(Note {
                rule,
                start,
                at: (self.routine_id(), self.now.span),
                happening,
            });
        }
    }

    /// The match on `value` is complete.
    pub fn report(&mut self, state: &State, value: Id, mark: Mark) {
        let (linked, index) =
            (self.engine.linked, self.patterns.machines[usize::from(mark.machine)].rule);
        let (rule, moves) =
            (&self.patterns.rules[index], Vec::from_iter(self.moves_of(mark).copied()));
        let (Some(reported), Some(first)) = (moves.iter().find(|it| it.is_reported), moves.last())
        else {
            return;
        };
        let words = |it: &Move, note| {
            fill(rule, note, |var| {
                it.name.map_or_else(|| rule.variables()[var].to_string(), |name| name.text(linked))
            })
        };
        let mut place = reported.moment;
        let of_start = self.stack(first.moment.activation);
        while let Some((activation, span)) = self.activations[place.activation.index()].caller
            && rule.is_reported_at_caller()
            && !of_start.contains(&place.activation)
        {
            place = Moment { activation, span, ..place };
        }
        let at = self.step(place, words(reported, None));
        if self
            .flows
            .iter()
            .any(|it| (it.rule, it.at.file, it.at.span) == (index, at.file, at.span))
        {
            return;
        }
        let shown = |it: &Move| {
            (
                it.moment,
                if it.note.is_some() || it.is_reported {
                    words(it, it.note)
                } else {
                    "the value comes from here".into()
                },
            )
        };
        let mut steps: Vec<_> = moves.iter().rev().map(shown).collect();
        for moment in self.computations(state, value, mark).take(MOST_COMPUTATIONS) {
            let routine = linked.routine(self.activations[moment.activation.index()].routine);
            let overlaps = |it: &Moment| {
                it.activation == moment.activation
                    && it.span.start < moment.span.end
                    && moment.span.start < it.span.end
            };
            if moment.time > first.moment.time && !steps.iter().any(|it| overlaps(&it.0)) {
                steps.push((
                    moment,
                    format!(
                        "it goes into `{}`",
                        excerpt(&linked.sources[routine.unit.file], moment.span)
                    ),
                ));
            }
        }
        steps.sort_by_key(|it| it.0.time);
        let routine = self.activations[place.activation.index()].routine;
        self.flows.push(Flow { rule: index, routine, at, trace: self.with_calls(steps) });
    }

    /// Where `value` was computed, and each of its sources back to the start of the match.
    fn computations<'s>(
        &'s self,
        state: &'s State,
        value: Id,
        mark: Mark,
    ) -> impl Iterator<Item = Moment> + 's {
        let source = move |&value: &Id| {
            let has_mark = |it: &&Id| {
                self.marks_of(state, **it).iter().any(|other| other.machine == mark.machine)
            };
            let sources = &self.values.get(value).sources;
            sources.iter().find(has_mark).or(sources.first()).copied()
        };
        std::iter::successors(Some(value), source).filter_map(|it| self.values.computed(it))
    }

    /// Adds the returns and the calls that lie between the steps.
    fn with_calls(&self, steps: Vec<(Moment, String)>) -> Vec<Step> {
        let (mut trace, mut open) = (Vec::new(), self.stack(steps[0].0.activation));
        for (moment, message) in steps {
            let next = self.stack(moment.activation);
            let shared = open.iter().zip(&next).take_while(|(a, b)| a == b).count();
            let left = open[shared..].iter().rev().map(|it| (it, "it comes back from"));
            for (activation, verb) in left.chain(next[shared..].iter().map(|it| (it, "calls"))) {
                let callee = self.activations[activation.index()];
                let name = self.engine.linked.routine(callee.routine).head.name;
                trace.extend(callee.caller.map(|(activation, span)| {
                    self.step(Moment { activation, span, ..moment }, format!("{verb} `{name}`"))
                }));
            }
            trace.push(self.step(moment, message));
            open = next;
        }
        trace
    }
}
