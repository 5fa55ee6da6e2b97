//! Between the checked form and the plainer [`Automaton`], which cannot say all that it can.

use crate::automaton::{ArgTest, Automaton, EdgeTest, State, Transition};
use crate::form::{Arg, Direction, Formula, Label, Step, Test};
use crate::forward::{from_entry, without_end};
use crate::nfa::{Move, Nfa};
use crate::reported::is_marked;

/// One automaton for each path, if all are regular and reported, and can go forward from the entry.
pub fn automata(formula: &Formula) -> Option<Vec<Automaton>> {
    if let Formula::And(items) = formula {
        return Some(items.iter().map(automata).collect::<Option<Vec<_>>>()?.concat());
    }
    let path = from_entry(formula).filter(is_marked)?;
    Some(vec![automaton(&without_end(Nfa::new(&path, false)))?])
}

pub fn automaton(nfa: &Nfa) -> Option<Automaton> {
    let transition = |&(on, target): &(usize, usize)| match &nfa.moves[on] {
        Move::Step(Step {
            test, direction: Direction::Forward, reported, note, message, ..
        }) => {
            let (test, reported) = (edge_test(test)?, reported.is_some());
            Some(Transition { test, target, reported, note: *note, message: *message })
        }
        _ => None,
    };
    let states = nfa.states.iter().map(|state| {
        let transitions = state.transitions.iter().map(transition).collect::<Option<_>>()?;
        Some(State { accepting: state.accepting, transitions })
    });
    Some(Automaton { states: states.collect::<Option<_>>()? })
}

fn edge_test(test: &Test) -> Option<EdgeTest> {
    let each = |items: &[Test]| items.iter().map(edge_test).collect::<Option<Vec<_>>>();
    Some(match test {
        Test::Any => EdgeTest::Any,
        Test::Label(label) => label_test(label)?,
        Test::Not(inner) => EdgeTest::Not(Box::new(edge_test(inner)?)),
        Test::All(items) => EdgeTest::All(each(items)?),
        Test::Either(items) => match each(items)? {
            mut only if only.len() == 1 => only.remove(0),
            several => EdgeTest::Either(several),
        },
        Test::Compare(left, op, right) => EdgeTest::Compare(arg_test(left)?, *op, arg_test(right)?),
        Test::Exists(..) => return None,
    })
}

fn label_test(label: &Label) -> Option<EdgeTest> {
    let Arg::Text(name) = *label.name else { return None };
    if !everypath_ir::labels::is_confirmed(name.as_str()) {
        return None;
    }
    for (position, arg) in label.args.iter().enumerate() {
        if let Arg::Either(options) = arg {
            let with = |option: &Arg| {
                let mut label = label.clone();
                label.args[position] = option.clone();
                label_test(&label)
            };
            return options.iter().map(with).collect::<Option<_>>().map(EdgeTest::Either);
        }
    }
    Some(EdgeTest::Label { name, args: label.args.iter().map(arg_test).collect::<Option<_>>()? })
}

fn arg_test(arg: &Arg) -> Option<ArgTest> {
    Some(match arg {
        Arg::Any => ArgTest::Any,
        Arg::Variable(var) => ArgTest::Variable(*var),
        Arg::Int(value) => ArgTest::Int(*value),
        Arg::Text(text) => ArgTest::Text(*text),
        Arg::Not(inner) => ArgTest::Not(Box::new(arg_test(inner)?)),
        Arg::Either(_) | Arg::Label(_) => return None,
    })
}

impl From<&EdgeTest> for Test {
    fn from(test: &EdgeTest) -> Self {
        match test {
            EdgeTest::Any => Self::Any,
            EdgeTest::Label { name, args } => Self::Label(Label {
                name: Box::new(Arg::Text(*name)),
                args: args.iter().map(Arg::from).collect(),
            }),
            EdgeTest::Not(inner) => Self::Not(Box::new((&**inner).into())),
            EdgeTest::All(items) => Self::All(items.iter().map(Self::from).collect()),
            EdgeTest::Either(items) => Self::Either(items.iter().map(Self::from).collect()),
            EdgeTest::Compare(left, op, right) => Self::Compare(left.into(), *op, right.into()),
        }
    }
}

impl From<&ArgTest> for Arg {
    fn from(arg: &ArgTest) -> Self {
        match arg {
            ArgTest::Any => Self::Any,
            ArgTest::Variable(var) => Self::Variable(*var),
            ArgTest::Int(value) => Self::Int(*value),
            ArgTest::Text(text) => Self::Text(*text),
            ArgTest::Not(inner) => Self::Not(Box::new((&**inner).into())),
        }
    }
}
