//! A rule's automaton, with what the search needs to know of each state worked out beforehand.

use everypath_ir::labels::{LabelInfo, Role, Sort};
use everypath_ir::{FunctionKind, Language, Symbol};
use everypath_queries::Rule;
use everypath_queries::automaton::{ArgTest, Automaton, Comparison, EdgeTest, Transition};
use everypath_queries::models::{Expr, Library, Subject};
use everypath_semantics::{labels_of, labels_with_entry};
use indexmap::IndexSet;

use everypath_program::link::Routine;
use everypath_program::sets::{LabelId, LabelSet, label};

use crate::assumption::AssumptionSet;

/// Picks the assumptions that bear on a machine's matches.
pub type Heeded = fn(&Machine<'_>) -> AssumptionSet;

/// The machines that run on one language.
pub struct Machines<'r> {
    pub all: Vec<Machine<'r>>,
    /// The labels that can start a match.
    pub seeds: LabelSet,
    /// Of those, a few of which every edge that starts a match has one.
    pub triggers: LabelSet,
    /// All that any machine mentions.
    pub labels: LabelSet,
    /// Those of them that additions give to calls, and to loads and parameters.
    pub added_to_calls: LabelSet,
    pub added_to_values: LabelSet,
    /// The names without a dot that machines ask of `call`, any of which may be a macro's.
    pub macros: Vec<Symbol>,
    /// The labels that only models give.
    pub modelled: LabelSet,
    /// A function can be told to have no seed without a search.
    pub are_screenable: bool,
}

pub struct Machine<'r> {
    pub rule: usize,
    /// Which of the rule's paths this is; the first is reported.
    pub conjunct: usize,
    pub sorts: Vec<Sort>,
    pub states: Vec<MachineState<'r>>,
    /// The states in which it waits, with nothing bound, for a match to start.
    pub idle: Vec<usize>,
    pub labels: LabelSet,
    /// The labels without which it cannot accept.
    pub required: Vec<LabelId>,
    /// Some of its matches begin with the entry itself.
    pub starts_at_entry: bool,
    /// Its matches are compared across functions by the names of their values.
    pub names_values: bool,
    /// It follows something that has not been given its real value yet.
    pub waits_for_value: bool,
    pub is_about_null: bool,
    /// It waits to hear that its value was left behind.
    pub owns: bool,
    /// It has a label that only models give.
    pub is_modelled: bool,
    /// It asks for results, and so sees a call once that is over.
    pub is_late: bool,
    /// Its matches start on a declared label. They have room of their own in a summary.
    pub starts_on_declared: bool,
    /// The names that it asks of `call`.
    pub called: Vec<Symbol>,
    /// The assumptions that triage wants to hear of.
    pub heeded: AssumptionSet,
}

pub struct MachineState<'r> {
    pub accepting: bool,
    pub moves: Vec<(Test, &'r Transition)>,
    /// Each label that a move mentions, with the set of variables among its arguments.
    pub atoms: Vec<(LabelId, u32)>,
    watched: LabelSet,
    /// Those that a move mentions with no variable.
    pub watched_for_any_value: LabelSet,
    /// The labels of the edges that can change anything here.
    pub alert: LabelSet,
    /// The variables that every way on to acceptance must meet again.
    pub needs: u32,
    /// The variables that it can leave this state only by reading, and that a write ends.
    pub needs_read: u32,
    /// The variables that it can leave this state only by dereferencing.
    pub needs_deref: u32,
    /// An earlier machine that does the same from this state on, until either would accept.
    pub twin: Option<usize>,
}

/// An [`EdgeTest`] with its labels resolved.
pub enum Test {
    Any,
    Label(LabelId, Vec<ArgTest>),
    Not(Box<Test>),
    All(Vec<Test>),
    Either(Vec<Test>),
    Compare(ArgTest, Comparison, ArgTest),
}

/// A truth value that may be unknown. The order makes `min` and `max` conjunction and disjunction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    No,
    Maybe,
    Yes,
}

impl From<bool> for Truth {
    fn from(value: bool) -> Self {
        if value { Self::Yes } else { Self::No }
    }
}

impl std::ops::Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Maybe => Self::Maybe,
            Self::Yes => Self::No,
        }
    }
}

impl Test {
    pub(crate) fn new(test: &EdgeTest, rule: &Rule) -> Self {
        let each = |parts: &[EdgeTest]| parts.iter().map(|part| Self::new(part, rule)).collect();
        match test {
            EdgeTest::Any => Self::Any,
            EdgeTest::Label { name, args } => Self::label(rule.label(*name, args.len()), args),
            EdgeTest::Not(inner) => Self::Not(Self::new(inner, rule).into()),
            EdgeTest::All(parts) => Self::All(each(parts)),
            EdgeTest::Either(parts) => Self::Either(each(parts)),
            EdgeTest::Compare(left, op, right) => Self::Compare(left.clone(), *op, right.clone()),
        }
    }

    fn label(known: Option<&'static LabelInfo>, args: &[ArgTest]) -> Self {
        known.map_or(Self::Either(Vec::new()), |info| Self::Label(LabelId::of(info), args.to_vec()))
    }

    /// `leaf` judges a label or a constraint, and is told whether it stands outside any negation.
    pub fn evaluate(&self, positive: bool, leaf: &mut impl FnMut(&Self, bool) -> Truth) -> Truth {
        match self {
            Self::Any => Truth::Yes,
            Self::Not(inner) => !inner.evaluate(!positive, leaf),
            Self::All(parts) => {
                parts.iter().map(|it| it.evaluate(positive, leaf)).min().unwrap_or(Truth::Yes)
            }
            Self::Either(parts) => {
                parts.iter().map(|it| it.evaluate(positive, leaf)).max().unwrap_or(Truth::No)
            }
            Self::Label(..) | Self::Compare(..) => leaf(self, positive),
        }
    }

    pub fn for_each_label(&self, visit: &mut impl FnMut(LabelId, &[ArgTest], bool)) {
        self.evaluate(true, &mut |leaf, positive| {
            if let Self::Label(label, args) = leaf {
                visit(*label, args, positive);
            }
            Truth::Maybe
        });
    }

    /// Labels of which an edge needs one to pass, as rare as can be.
    pub(crate) fn triggers(&self) -> LabelSet {
        let common = LabelSet::of([
            label!("call"),
            label!("arg"),
            label!("receiver"),
            label!("result"),
            label!("def"),
            label!("use"),
            label!("deref"),
            label!("stored"),
            label!("ignored"),
        ]);
        match self {
            Self::Label(label, _) => LabelSet::of([*label]),
            Self::Either(parts) => {
                parts.iter().map(Self::triggers).fold(LabelSet::default(), |all, each| all | each)
            }
            Self::All(parts) => {
                let rank = |it: &LabelSet| (*it == LabelSet::ALL, it.meets(common));
                parts.iter().map(Self::triggers).min_by_key(rank).unwrap_or(LabelSet::ALL)
            }
            Self::Any | Self::Not(_) | Self::Compare(..) => LabelSet::ALL,
        }
    }

    /// Its value where `judge` tells which labels, over which variables, are there.
    fn given(&self, judge: impl Fn(LabelId, u32) -> Truth) -> Truth {
        self.evaluate(true, &mut |leaf, _| match leaf {
            Self::Label(label, args) => judge(*label, variables(args)),
            _ => Truth::Maybe,
        })
    }
}

fn variables(args: &[ArgTest]) -> u32 {
    let bit = |arg: &ArgTest| if let ArgTest::Variable(var) = arg { 1 << var } else { 0 };
    args.iter().map(bit).fold(0, |all, bit| all | bit)
}

/// Labels that the search gives to a match in progress, about that match's own values.
pub fn lifetime_labels() -> LabelSet {
    LabelSet::of([label!("lost"), label!("escape"), label!("abandoned")])
}

impl<'r> Machines<'r> {
    pub fn new(rules: &'r [Rule], language: Language, library: &Library, heeded: Heeded) -> Self {
        let mut all = Vec::new();
        let added = Added::by(library);
        for (index, rule) in rules
            .iter()
            .enumerate()
            .filter(|it| it.1.languages().contains(&language) && !it.1.is_derived())
        {
            for (conjunct, automaton) in automata(rule).unwrap_or_default().iter().enumerate() {
                let mut machine = Machine::new(index, conjunct, rule, automaton);
                machine.heeded = heeded(&machine);
                machine.is_late =
                    machine.labels.meets(added.to_results | LabelSet::of([label!("result")]));
                for state in 0..machine.states.len() {
                    machine.states[state].twin =
                        all.iter().position(|other| machine.runs_like(other, state));
                }
                all.push(machine);
            }
        }
        let idle = all
            .iter()
            .flat_map(|machine| machine.idle.iter().map(|&state| machine.states[state].alert));
        let seeds = idle.fold(LabelSet::default(), |all, each| all | each);
        let starting = all.iter().flat_map(|machine| {
            machine.idle.iter().flat_map(|&state| &machine.states[state].moves)
        });
        let triggers = starting
            .filter(|it| !is_free(it))
            .fold(LabelSet::default(), |all, it| all | it.0.triggers())
            & seeds;
        let mentioned =
            || all.iter().flat_map(|it| &it.states).flat_map(|it| &it.atoms).map(|atom| atom.0);
        let labels = LabelSet::of(mentioned());
        // The linker knows which functions reach the labels of calls.
        let declared =
            LabelSet::of(mentioned().filter(|it| it.is_declared())).without(added.to_values);
        let modelled = LabelSet::with_role(Role::Modelled) | declared;
        let called = all.iter().flat_map(|it| &it.called).copied();
        let macros = called.filter(|name| !name.as_str().contains('.')).collect();
        let screened = LabelSet::of([label!("decl"), label!("null")]) | modelled;
        let are_screenable =
            (triggers | screened) == screened && all.iter().all(Machine::waits_for_use);
        let (added_to_calls, added_to_values) = (added.to_calls & labels, added.to_values & labels);
        Self {
            seeds,
            triggers,
            labels,
            added_to_calls,
            added_to_values,
            macros,
            modelled,
            are_screenable,
            all,
        }
    }
}

/// The labels that the additions of a library give.
#[derive(Default)]
struct Added {
    to_calls: LabelSet,
    to_results: LabelSet,
    to_values: LabelSet,
}

impl Added {
    fn by(library: &Library) -> Self {
        let mut added = Self::default();
        for addition in library.additions.iter() {
            if addition.subject != Subject::Call {
                added.to_values |= labels_of(addition);
                continue;
            }
            added.to_calls |= labels_of(addition);
            let of_result = addition.model.outcomes[0]
                .labels
                .iter()
                .filter(|it| it.args.contains(&Expr::Result));
            added.to_results |= LabelSet::of(of_result.map(|it| LabelId::of(it.info)));
        }
        added
    }
}

impl Machine<'_> {
    /// Whether it follows a location that has no value yet.
    pub fn is_about_unset(&self) -> bool {
        self.waits_for_value && !self.is_about_null
    }

    /// Whether its matches on a declaration or a null, if it has any, need a read or a dereference.
    fn waits_for_use(&self) -> bool {
        let seeds = self.idle.iter().flat_map(|&it| &self.states[it].moves);
        let mut started = seeds
            .map(|it| it.1.target)
            .filter(|it| !self.idle.contains(it))
            .map(|it| &self.states[it]);
        !self.waits_for_value
            || started.all(|it| !it.accepting && (it.needs_read | it.needs_deref) != 0)
    }

    /// Whether nothing short of acceptance tells its partial match in `start` from one of `other`.
    fn runs_like(&self, other: &Self, start: usize) -> bool {
        // A partial match that has ended rests in the first state, which counts only for an owner.
        if (&self.sorts, self.labels, &self.idle) != (&other.sorts, other.labels, &other.idle)
            || self.owns
        {
            return false;
        }
        let mut reached: IndexSet<_> = self.idle.iter().copied().chain([start]).collect();
        let mut next = 0;
        while let Some(&state) = reached.get_index(next) {
            let (own, Some(theirs)) = (&self.states[state], other.states.get(state)) else {
                return false;
            };
            if own.accepting
                || theirs.accepting
                || own.needs != theirs.needs
                || !self.moves_of(own).eq(other.moves_of(theirs))
            {
                return false;
            }
            reached.extend(self.moves_of(own).filter_map(|it| it.1));
            next += 1;
        }
        true
    }

    /// What can be seen of each move, with its target unless that accepts.
    fn moves_of<'m>(
        &'m self,
        state: &'m MachineState<'_>,
    ) -> impl Iterator<Item = ((&'m EdgeTest, bool, Option<Symbol>), Option<usize>)> {
        state.moves.iter().map(|(_, Transition { test, target, reported, note, message: _ })| {
            ((test, *reported, *note), (!self.states[*target].accepting).then_some(*target))
        })
    }

    /// Whether the labels that a match from the entry needs are near enough.
    pub fn may_start_in(&self, routine: &Routine<'_>, modelled: LabelSet) -> bool {
        // With no variable, one summary of a callee serves every caller.
        let reached = if self.sorts.is_empty() { routine.labels } else { routine.near_labels[2] };
        let is_there = |label: LabelId| match label {
            _ if label == label!("coroutine") => routine.head.kind == FunctionKind::Async,
            _ if label == label!("decorator") => !routine.head.decorators.is_empty(),
            _ => !modelled.contains(label) || reached.contains(label),
        };
        self.required.iter().copied().all(is_there)
    }
}

/// The automata of a rule that the search can confirm.
pub fn automata(rule: &Rule) -> Option<&[Automaton]> {
    rule.automata().filter(|_| rule.variables().len() <= u32::BITS as usize)
}

impl<'r> Machine<'r> {
    pub(crate) fn new(
        index: usize,
        conjunct: usize,
        rule: &Rule,
        automaton: &'r Automaton,
    ) -> Self {
        let states = automaton.states.iter().enumerate();
        let mut states: Vec<_> =
            states.map(|(index, state)| MachineState::new(index, state, rule)).collect();
        let count = rule.variables().len();
        for var in 0..count {
            let is_met = |label, vars: u32| vars >> var & 1 == 1 && label != label!("abandoned");
            for (index, is_free) in accepts_without(&states, is_met).into_iter().enumerate() {
                states[index].needs |= u32::from(!is_free) << var;
            }
        }
        let loops =
            |state: usize| states[state].moves.iter().any(|it| is_free(it) && it.1.target == state);
        let from_start = states[0].moves.iter().filter(|it| is_free(it)).map(|it| it.1.target);
        let idle: Vec<_> = from_start.filter(|&state| loops(state)).collect();
        let on_entry = |it: &&(Test, &Transition)| {
            it.0.given(|label, _| {
                if labels_with_entry().contains(label) {
                    Truth::Maybe
                } else {
                    (label == label!("entry")).into()
                }
            }) != Truth::No
        };
        let starts_at_entry =
            states[0].moves.iter().filter(on_entry).any(|it| !idle.contains(&it.1.target));
        let mentioned = states.iter().flat_map(|state| &state.atoms).map(|atom| atom.0);
        let required =
            mentioned.filter(|&it| !accepts_without(&states, |label, _| label == it)[0]).collect();
        let labels = LabelSet::of(states.iter().flat_map(|state| &state.atoms).map(|atom| atom.0));
        let sorts = (0..count).map(|var| sort_of(&states, var)).collect();
        let starts_on_declared = states[0].atoms.iter().any(|atom| atom.0.is_declared());
        Self {
            rule: index,
            conjunct,
            sorts,
            states,
            idle,
            labels,
            required,
            starts_at_entry,
            names_values: rule.cycle().is_some(),
            waits_for_value: labels
                .meets(LabelSet::with_role(Role::Unset) | LabelSet::with_role(Role::Null)),
            is_about_null: labels.meets(LabelSet::with_role(Role::Null)),
            is_modelled: labels.meets(LabelSet::with_role(Role::Modelled)),
            heeded: AssumptionSet::default(),
            is_late: false,
            starts_on_declared,
            called: rule
                .form()
                .names()
                .into_iter()
                .filter(|it| it.0.as_str() == "call")
                .map(|it| it.1)
                .collect(),
            owns: labels.meets(LabelSet::with_role(Role::Neglect)),
        }
    }
}

fn is_free((test, transition): &(Test, &Transition)) -> bool {
    matches!(test, Test::Any) && !transition.reported && transition.note.is_none()
}

impl<'r> MachineState<'r> {
    fn new(index: usize, state: &'r everypath_queries::automaton::State, rule: &Rule) -> Self {
        let moves: Vec<_> =
            state.transitions.iter().map(|it| (Test::new(&it.test, rule), it)).collect();
        let mut atoms = Vec::new();
        for (test, _) in &moves {
            test.for_each_label(&mut |label, args, _| atoms.push((label, variables(args))));
        }
        let on_other_edges = |it: &&(Test, &Transition)| it.0.given(|_, _| Truth::No) != Truth::No;
        let stays = |it: &(Test, &Transition)| {
            it.1.target == index && !it.1.reported && it.0.given(|_, _| Truth::No) == Truth::Yes
        };
        let stutters = moves.iter().any(stays) && moves.iter().filter(on_other_edges).all(stays);
        let watched = LabelSet::of(atoms.iter().map(|atom| atom.0));
        let alert = if stutters { watched } else { LabelSet::ALL };

        let needs_read = (0..u32::BITS).map(|var| 1 << var).filter(|&var| {
            let without_read = |label, vars| {
                if (label, vars) == (label!("use"), var) { Truth::No } else { Truth::Maybe }
            };
            let on_write = |label, vars| {
                if (label, vars) == (label!("def"), var) {
                    Truth::Yes
                } else {
                    without_read(label, vars)
                }
            };
            let is_stuck = |it: &(Test, &Transition)| {
                it.1.target == index || it.0.given(without_read) == Truth::No
            };
            moves.iter().all(|it| is_stuck(it) && it.0.given(on_write) == Truth::No)
        });
        let needs_read = needs_read.fold(0, |all, var| all | var);
        let needs_deref = (0..u32::BITS).map(|var| 1 << var).filter(|&var| {
            let without = |label, vars| {
                if (label, vars) == (label!("deref"), var) { Truth::No } else { Truth::Maybe }
            };
            moves.iter().all(|it| it.1.target == index || it.0.given(without) == Truth::No)
        });
        let needs_deref = needs_deref.fold(0, |all, var| all | var);
        let watched_for_any_value =
            LabelSet::of(atoms.iter().filter(|it| it.1 == 0).map(|it| it.0));
        Self {
            accepting: state.accepting,
            moves,
            atoms,
            watched,
            watched_for_any_value,
            alert,
            needs: 0,
            needs_read,
            needs_deref,
            twin: None,
        }
    }

    pub fn watches_any(&self, labels: LabelSet) -> bool {
        self.watched.meets(labels)
    }

    pub fn watches(&self, label: LabelId) -> bool {
        self.watched.contains(label)
    }
}

/// For each state, whether it can go on to accept on edges that have no label picked by `absent`.
fn accepts_without(
    states: &[MachineState<'_>],
    absent: impl Fn(LabelId, u32) -> bool,
) -> Vec<bool> {
    let judge = |label, vars| if absent(label, vars) { Truth::No } else { Truth::Maybe };
    let mut can = vec![false; states.len()];
    let leads_on = |state: &MachineState<'_>, can: &[bool]| {
        let is_good = |target: usize| can[target] || states[target].accepting;
        state.moves.iter().any(|it| is_good(it.1.target) && it.0.given(judge) != Truth::No)
    };
    while let Some(next) = (0..states.len()).find(|&it| !can[it] && leads_on(&states[it], &can)) {
        can[next] = true;
    }
    can
}

/// A variable that is ever a pointer or a value is followed as one, wherever else it stands.
fn sort_of(states: &[MachineState<'_>], var: usize) -> Sort {
    let mut sorts = Vec::new();
    for (test, _) in states.iter().flat_map(|state| &state.moves) {
        test.for_each_label(&mut |label, args, _| {
            let places =
                args.iter().zip(label.info().args).filter(|it| *it.0 == ArgTest::Variable(var));
            sorts.extend(places.map(|it| it.1.1).filter(|_| !lifetime_labels().contains(label)));
        });
    }
    let mut by_rank = [Sort::Object, Sort::Value, Sort::Location].into_iter();
    by_rank.find(|sort| sorts.contains(sort)).unwrap_or(Sort::Literal)
}
