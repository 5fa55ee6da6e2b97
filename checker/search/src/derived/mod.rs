//! Follows what is computed from a value, for the rules with `derived`.
//!
//! The main search follows one value, and gives each match a state of its own. Here one source
//! leads to many values, so a state marks all of them instead. A walk starts in each function that
//! has a source or gets one back from a callee. It enters the callees that can reach a marked value,
//! with the caller's own state, and so needs no summaries.

mod branches;
mod calls;
mod marks;
mod memory;
mod merge;
mod story;
mod values;
mod walk;

use std::sync::OnceLock;

use everypath_ir::{Language, OpKind, Rvalue};
use everypath_program::Step;
use everypath_program::link::{Meaning, Routine, RoutineId, Target};
use everypath_program::sets::{LabelId, LabelSet, label};
use everypath_queries::Rule;
use everypath_queries::models::Addition;
use everypath_semantics::{Naming, additions_to_param, callee_name, labels_of};

use crate::Engine;
use crate::machine::{Machine, automata};
use walk::Walk;

/// A derived value that reaches the end of its rule's pattern.
#[derive(Clone)]
pub struct Flow {
    pub rule: usize,
    /// The function in which it is reported.
    pub routine: RoutineId,
    pub at: Step,
    pub trace: Vec<Step>,
}

/// The rules with `derived`, and what they have found so far.
pub struct DerivedRules<'a> {
    c: Patterns<'a>,
    python: Patterns<'a>,
    /// By routine. It is empty if there is no such rule.
    walked: Vec<OnceLock<Walked>>,
}

/// The machines of one language.
struct Patterns<'a> {
    rules: &'a [Rule],
    machines: Vec<Machine<'a>>,
    labels: LabelSet,
    /// An edge that starts a match has one of these.
    sources: LabelSet,
}

#[derive(Default)]
struct Walked {
    flows: Vec<Flow>,
    /// Its callers can reach a marked value once it has returned.
    gives_marks: bool,
}

impl<'a> DerivedRules<'a> {
    pub fn new(engine: &Engine<'_>, rules: &'a [Rule]) -> Self {
        let routines = engine.linked.routines.iter().filter(|_| rules.iter().any(Rule::is_derived));
        Self {
            c: Patterns::new(rules, Language::C),
            python: Patterns::new(rules, Language::Python),
            walked: routines.map(|_| OnceLock::new()).collect(),
        }
    }

    /// The flows that a walk from `root` finds.
    pub fn flows(&self, engine: &Engine<'a>, root: RoutineId) -> &[Flow] {
        if self.walked.is_empty() { &[] } else { &self.walked(engine, root).flows }
    }

    fn walked(&self, engine: &Engine<'a>, root: RoutineId) -> &Walked {
        let routine = engine.linked.routine(root);
        let patterns = if routine.unit.language == Language::C { &self.c } else { &self.python };
        let gives_marks = |callee| self.gives_marks(engine, routine, callee);
        let walk = || {
            let has_marks = || {
                patterns.has_source(engine, routine)
                    || routine.targets().filter_map(Target::routine).any(gives_marks)
            };
            if patterns.machines.is_empty() || !has_marks() {
                return Walked::default();
            }
            engine.tally.guard(root, || Walk::run(engine, patterns, root, &gives_marks))
        };
        self.walked[root.index()].get_or_init(|| stacker::maybe_grow(512 << 10, 16 << 20, walk))
    }

    /// Only a callee of a lower rank is asked, so that no walk waits for itself.
    fn gives_marks(&self, engine: &Engine<'a>, root: &Routine<'_>, callee: RoutineId) -> bool {
        engine.linked.routine(callee).place.rank < root.place.rank
            && self.walked(engine, callee).gives_marks
    }
}

impl<'a> Patterns<'a> {
    fn new(rules: &'a [Rule], language: Language) -> Self {
        let derived = rules
            .iter()
            .enumerate()
            .filter(|it| it.1.is_derived() && it.1.languages().contains(&language));
        let machine = |(index, rule)| Some(Machine::new(index, 0, rule, automata(rule)?.first()?));
        let machines: Vec<_> = derived.filter_map(machine).collect();
        let starts = machines.iter().flat_map(|it| &it.states[0].moves).map(|it| it.0.triggers());
        let union = |all, each| all | each;
        let sources = starts.filter(|it| *it != LabelSet::ALL).fold(LabelSet::default(), union);
        let labels = machines.iter().map(|it| it.labels).fold(LabelSet::default(), union);
        Self { rules, machines, labels, sources }
    }

    /// Whether some edge of a function may start a match.
    fn has_source(&self, engine: &Engine<'_>, routine: &Routine<'_>) -> bool {
        let (linked, body) = (engine.linked, routine.body());
        let naming = Naming::new(linked, routine);
        let is_source = |it: &Addition| labels_of(it).meets(self.sources);
        let of_calls =
            LabelSet::of([label!("call"), label!("arg"), label!("receiver"), label!("result")]);
        let mut called = self.machines.iter().flat_map(|it| &it.called);
        let is_any_call = self.sources.meets(of_calls) && called.next().is_none();
        let is_source_call = |point, call, target: &Target<'_>| {
            let is_named = |&name: &_| {
                name == callee_name(linked, routine, call, target) || naming.is_call_of(point, name)
            };
            let outcomes =
                if let Target::Model { model, .. } = target { &model.outcomes[..] } else { &[] };
            is_any_call
                || (self.sources.meets(of_calls)
                    && self.machines.iter().flat_map(|it| &it.called).any(is_named))
                || outcomes
                    .iter()
                    .flat_map(|it| &it.labels)
                    .any(|it| self.sources.contains(LabelId::of(it.info)))
                || !naming.additions_to_call((point, call, target), is_source).is_empty()
        };
        body.params
            .iter()
            .any(|param| !additions_to_param(linked, routine, param, is_source).is_empty())
            || routine.ops().any(|(point, op)| match &op.kind {
                OpKind::Assign { value: Rvalue::Load(place), .. } => {
                    !naming.additions_to_load(place, is_source).is_empty()
                }
                OpKind::Call(call) if let Some(Meaning::Call(target)) = routine.meaning(point) => {
                    target.choices().iter().any(|target| is_source_call(point, call, target))
                }
                _ => false,
            })
    }
}
