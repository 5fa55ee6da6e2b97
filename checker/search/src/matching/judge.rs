//! Decides which moves an edge allows a partial match, and for which values of its variables.

use everypath_ir::labels::Sort;
use everypath_program::link::holds;
use everypath_program::names::Name;
use everypath_program::sets::{LabelId, label};
use everypath_queries::automaton::{ArgTest, Comparison};
use everypath_semantics::is_about_operands;
use smallvec::SmallVec;

use crate::domain::terms::{Term, Val};
use crate::domain::{Domain, Memory, Overlap};
use crate::frame::Frame;
use crate::machine::{Test, Truth};
use crate::matching::{Arg, Event, Matcher};
use crate::state::PartialMatch;
use crate::summary::Values;

/// The most ways in which one edge may refine one partial match.
const MOST_CHOICES: usize = 32;

/// One way to bind or narrow variables on an edge.
#[derive(Clone, Default)]
pub(crate) struct Choice {
    pub narrowed: SmallVec<[(usize, Arg); 1]>,
    /// Part of it is excluded already, so nothing can be claimed of it.
    pub is_unclear: bool,
    /// The moves that it allows.
    pub moves: SmallVec<[usize; 2]>,
}

impl Choice {
    pub fn refines(&self, wider: &Self) -> bool {
        wider
            .narrowed
            .iter()
            .all(|a| self.narrowed.iter().any(|b| (a.0, a.1.value) == (b.0, b.1.value)))
    }
}

struct Judge<'j> {
    frame: &'j Frame<'j>,
    domain: &'j Domain<'j>,
    memory: &'j Memory,
    partial: &'j PartialMatch,
    sorts: &'j [Sort],
    edge: &'j [Event],
}

impl Matcher {
    /// The partial match as it is comes first, and a choice comes after all that it refines. Also tells
    /// whether some move was neither sure to be allowed nor sure not to be.
    pub fn choices(
        &self,
        frame: &Frame<'_>,
        memory: &Memory,
        partial: &PartialMatch,
        edge: &[Event],
    ) -> (SmallVec<[Choice; 2]>, bool) {
        let judge = Judge {
            frame,
            domain: &frame.domain,
            memory,
            partial,
            sorts: &frame.machine(partial).sorts,
            edge,
        };
        let moves = &frame.machine_state(partial).moves;
        let mut choices: SmallVec<[Choice; 2]> = smallvec::smallvec![Choice::default()];
        for (test, _) in moves {
            test.for_each_label(&mut |label, tests, _| {
                let args = edge
                    .iter()
                    .filter(|event| event.label == label)
                    .flat_map(|event| tests.iter().zip(&event.args));
                let binds_constants = is_about_operands(label);
                for (test, arg) in args {
                    if let ArgTest::Variable(var) = *test
                        && let Some((value, is_unclear)) =
                            judge.narrowing(var, arg, binds_constants)
                    {
                        // Once any path has written some element, a read at an unknown index may be of that one.
                        let is_element = matches!(frame.domain.terms.get(value), Term::Index(..));
                        let is_blind = judge.sorts[var] == Sort::Location
                            && frame.domain.terms.indexed_blindly(value).is_some();
                        let is_unclear = is_unclear
                            || (is_blind && self.recorder.has_endings(partial))
                            || (is_element
                                && self
                                    .recorder
                                    .blind_writes
                                    .contains(&(partial.machine, partial.seed)));
                        refine(&mut choices, (var, Arg { value, ..*arg }), is_unclear);
                    }
                }
            });
        }
        let mut is_unsure = false;
        for choice in &mut choices {
            let mut values = partial.values.clone();
            choice.narrowed.iter().for_each(|(var, arg)| values[*var] = Some(arg.value));
            for (index, (test, _)) in moves.iter().enumerate() {
                let truth =
                    test.evaluate(true, &mut |leaf, positive| judge.leaf(&values, leaf, positive));
                choice.moves.extend((truth == Truth::Yes).then_some(index));
                is_unsure |= truth == Truth::Maybe;
            }
        }
        (choices, is_unsure)
    }
}

fn refine(choices: &mut SmallVec<[Choice; 2]>, (var, arg): (usize, Arg), is_unclear: bool) {
    if choices.iter().flat_map(|it| &it.narrowed).any(|it| (it.0, it.1.value) == (var, arg.value)) {
        return;
    }
    for index in 0..choices.len() {
        if choices.len() < MOST_CHOICES && choices[index].narrowed.iter().all(|it| it.0 != var) {
            let mut choice = choices[index].clone();
            choice.narrowed.push((var, arg));
            choice.is_unclear |= is_unclear;
            choices.push(choice);
        }
    }
}

fn as_sort(arg: &Arg, sort: Sort) -> Val {
    if sort == Sort::Location { arg.value } else { arg.content.unwrap_or(arg.value) }
}

impl Judge<'_> {
    /// The value that `arg` would narrow a variable to, and whether some of it is excluded.
    fn narrowing(&self, var: usize, arg: &Arg, binds_constants: bool) -> Option<(Val, bool)> {
        let (sort, terms, bound) = (self.sorts[var], &self.domain.terms, self.partial.values[var]);
        let value = if sort == Sort::Object {
            terms.object(as_sort(arg, sort))
        } else {
            as_sort(arg, sort)
        };
        let mut excluded = self.partial.excluded.iter().filter(|it| it.0 == var).map(|it| it.1);
        if sort != Sort::Location {
            // A constant has no identity to follow, and neither has the null of a failed open.
            let is_nothing = || {
                (terms.is_literal(value) && !(binds_constants && sort == Sort::Value))
                    || (sort == Sort::Value
                        && !matches!(terms.get(value), Term::Int(_) if binds_constants)
                        && self.domain.is_null(self.memory, terms.object(value)))
            };
            // A match from the entry would take a model's hidden field for a value never opened.
            let field = terms.source(value).and_then(|address| terms.last_field(address));
            let is_hidden = field.is_some_and(|it| it.name.as_str().starts_with("__"));
            if self.partial.is_local && is_hidden && !self.domain.dialect.has_objects {
                return None;
            }
            let is_same = |other| {
                other == value || (self.partial.is_local && terms.may_be_read_again(value, other))
            };
            let is_new = bound.is_none() && !excluded.any(is_same);
            return (is_new && (sort == Sort::Literal || !is_nothing())).then_some((value, false));
        }
        // The characters of a literal are no place that anything could write.
        if terms.is_literal(terms.object(value))
            || bound.is_some_and(|whole| self.domain.overlap(value, whole) != Overlap::Inside)
        {
            return None;
        }
        let mut overlaps = excluded.map(|part| self.domain.overlap(part, value));
        let is_gone = overlaps.clone().any(|it| it == Overlap::Covers);
        (!is_gone).then(|| (value, overlaps.any(|it| it != Overlap::Apart)))
    }

    fn leaf(&self, values: &Values, leaf: &Test, positive: bool) -> Truth {
        match leaf {
            Test::Label(label, tests) => {
                // `!def(p)` is about the variable, so a copy of the value does not break it.
                let follows_content = positive || *label == label!("use");
                let matches = |event: &Event| {
                    let args = tests.iter().zip(&event.args);
                    args.map(|(test, arg)| {
                        self.name(*label, test, arg)
                            .unwrap_or_else(|| self.arg(values, test, arg, follows_content))
                    })
                    .min()
                    .unwrap_or(Truth::Yes)
                };
                self.edge
                    .iter()
                    .filter(|event| event.label == *label)
                    .map(matches)
                    .max()
                    .unwrap_or(Truth::No)
            }
            Test::Compare(left, op, right) => self.constraint(values, left, *op, right),
            _ => Truth::Maybe,
        }
    }

    /// Compares a function or a decorator with a name, which may be any of those that it has.
    fn name(&self, label: LabelId, test: &ArgTest, arg: &Arg) -> Option<Truth> {
        let pattern = match test {
            ArgTest::Not(inner) => return self.name(label, inner, arg).map(|truth| !truth),
            ArgTest::Text(pattern) => *pattern,
            _ => return None,
        };
        let Term::Text(own) = self.domain.terms.get(arg.value) else { return None };
        Some(
            (own == pattern || self.frame.naming().is_named(label, self.frame.point, own, pattern))
                .into(),
        )
    }

    fn arg(&self, values: &Values, test: &ArgTest, arg: &Arg, follows_content: bool) -> Truth {
        let domain = self.domain;
        let var = match *test {
            ArgTest::Any => return Truth::Yes,
            ArgTest::Not(ref inner) => return !self.arg(values, inner, arg, follows_content),
            ArgTest::Int(number) => {
                return (domain.range(self.memory, arg.value).constant() == Some(number)).into();
            }
            ArgTest::Text(text) => {
                if matches!(text.as_str(), "None" | "NULL")
                    && domain.is_null(self.memory, arg.value)
                {
                    return Truth::Yes;
                }
                let is_named = |name: Name| name.is_spelt(domain.linked, text);
                return (domain.terms.get(arg.value) == Term::Text(text)
                    || arg.name.is_some_and(is_named))
                .into();
            }
            ArgTest::Variable(var) => var,
        };
        let Some(bound) = values[var] else { return Truth::No };
        let value = if follows_content { as_sort(arg, self.sorts[var]) } else { arg.value };
        let is_whole = || {
            self.partial.values[var] != Some(bound)
                || self.partial.excluded.iter().all(|it| it.0 != var)
        };
        match self.sorts[var] {
            Sort::Literal | Sort::Value => (value == bound).into(),
            Sort::Object => (domain.terms.object(value) == bound).into(),
            Sort::Location => match domain.overlap(value, bound) {
                Overlap::Apart | Overlap::Inside => Truth::No,
                Overlap::Covers if is_whole() => Truth::Yes,
                Overlap::Covers | Overlap::Unclear => Truth::Maybe,
            },
        }
    }

    fn constraint(
        &self,
        values: &Values,
        left: &ArgTest,
        op: Comparison,
        right: &ArgTest,
    ) -> Truth {
        let term = |test: &ArgTest| match *test {
            ArgTest::Int(number) => Some(Term::Int(number)),
            ArgTest::Text(text) => Some(Term::Text(text)),
            ArgTest::Variable(var) => values[var].map(|value| match self.domain.terms.get(value) {
                text @ Term::Text(_) => text,
                other => self.domain.range(self.memory, value).constant().map_or(other, Term::Int),
            }),
            _ => None,
        };
        match (term(left), term(right), op) {
            (Some(Term::Int(a)), Some(Term::Int(b)), _) => holds(a, op, b).into(),
            (Some(Term::Text(a)), Some(Term::Text(b)), _) => holds(a.cmp(&b) as i64, op, 0).into(),
            (Some(a), Some(b), Comparison::Eq) => (a == b).into(),
            (Some(a), Some(b), Comparison::Ne) => (a != b).into(),
            _ => Truth::Maybe,
        }
    }
}
