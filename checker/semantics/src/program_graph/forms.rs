//! Questions about the form of a query, and the changes that program graphs need in it.

use everypath_ir::labels::{self, Role};
use everypath_program::sets::{LabelId, LabelSet};
use everypath_queries::internal::{
    Arg, Direction, Form, Formula, Label, Move, Nfa, Path, Step, Test, Var, VarSet,
};

use super::view::{Truth, renewed};

fn for_each_path<'f>(form: &'f Form, visit: &mut impl FnMut(&'f Path)) {
    form.formula.for_each_path(visit);
    form.definitions.iter().for_each(|definition| visit(&definition.body));
}

fn for_each_path_mut(form: &mut Form, visit: &mut impl FnMut(&mut Path)) {
    fn within(formula: &mut Formula, visit: &mut impl FnMut(&mut Path)) {
        match formula {
            Formula::Path(path) | Formula::Every(_, path, _) => visit(path),
            Formula::And(items) | Formula::Or(items) => {
                items.iter_mut().for_each(|item| within(item, visit));
            }
            Formula::Not(inner, _) => within(inner, visit),
        }
    }
    within(&mut form.formula, visit);
    form.definitions.iter_mut().for_each(|definition| visit(&mut definition.body));
}

fn for_each_test(form: &Form, visit: &mut impl FnMut(&Test)) {
    for_each_path(form, &mut |path| {
        path.walk(&mut |part| {
            if let Path::Step(step) = part {
                visit(&step.test);
            }
        });
    });
}

pub(super) fn for_each_test_mut(form: &mut Form, visit: &mut impl FnMut(&mut Test)) {
    for_each_path_mut(form, &mut |path| {
        path.walk_mut(&mut |part| {
            if let Path::Step(step) = part {
                visit(&mut step.test);
            }
        });
    });
}

/// Each label of an edge, and whether it is negated.
pub(super) fn for_each_label(form: &Form, visit: &mut impl FnMut(&Label, bool)) {
    for_each_test(form, &mut |test| labels_of(test).iter().for_each(|it| visit(&it.0, it.1)));
}

pub(super) fn for_each_label_mut(
    test: &mut Test,
    is_negated: bool,
    visit: &mut impl FnMut(&mut Label, bool),
) {
    match test {
        Test::Label(label) => visit(label, is_negated),
        Test::Not(inner) => for_each_label_mut(inner, !is_negated, visit),
        Test::Exists(_, inner) => for_each_label_mut(inner, is_negated, visit),
        Test::All(items) | Test::Either(items) => {
            items.iter_mut().for_each(|item| for_each_label_mut(item, is_negated, visit));
        }
        Test::Any | Test::Compare(..) => {}
    }
}

fn labels_of(test: &Test) -> Vec<(Label, bool)> {
    let mut found = Vec::new();
    for_each_label_mut(&mut test.clone(), false, &mut |it, is_negated| {
        found.push((it.clone(), is_negated))
    });
    found
}

/// Whether a test holds, where `has` tells that of each label.
pub(super) fn truth(test: &Test, has: &impl Fn(&Label) -> Truth) -> Truth {
    match test {
        Test::Any => Truth::Yes,
        Test::Label(label) => has(label),
        Test::Not(inner) => [Truth::Yes, Truth::Maybe, Truth::No][truth(inner, has) as usize],
        Test::All(items) => items.iter().map(|it| truth(it, has)).min().unwrap_or(Truth::Yes),
        Test::Either(items) => items.iter().map(|it| truth(it, has)).max().unwrap_or(Truth::No),
        Test::Compare(..) => Truth::Maybe,
        Test::Exists(_, inner) => truth(inner, has),
    }
}

/// The variables that every test with a label mentions, other than those of the entry and the exit.
pub(super) fn in_every_test(form: &Form) -> VarSet {
    let is_end = |label: &Label| matches!(*label.name, Arg::Text(name) if ["entry", "exit"].contains(&name.as_str()));
    let mut common = VarSet::ALL;
    for_each_test(form, &mut |test| {
        if labels_of(test).iter().any(|it| !is_end(&it.0)) {
            common = common & test.usage().mentions;
        }
    });
    for_each_path(form, &mut |path| {
        path.walk(&mut |part| {
            if let Path::Local(locals, _) = part {
                common = common - *locals;
            }
        });
    });
    common
}

/// The path in the order of execution, if it all goes backwards.
fn forwards(path: &Path) -> Path {
    if path.directions() == [Direction::Backward] { path.clone().reversed() } else { path.clone() }
}

/// The labels after which a match may go on.
pub(super) fn opening_labels(form: &Form) -> Vec<Label> {
    let mut found = Vec::new();
    for_each_path(form, &mut |path| {
        let nfa = Nfa::new(&forwards(path), false);
        for &(on, target) in nfa.states.iter().flat_map(|state| &state.transitions) {
            if let Move::Step(step) = &nfa.moves[on]
                && (!nfa.states[target].transitions.is_empty() || !form.definitions.is_empty())
            {
                found.extend(labels_of(&step.test).into_iter().filter(|it| !it.1).map(|it| it.0));
            }
        }
    });
    found
}

/// Whether it matters to some path how many edges without its labels lie between two others.
pub(super) fn counts_edges(form: &Form) -> bool {
    let mut counts = !form.definitions.is_empty();
    for_each_path(form, &mut |path| {
        // Where a vertex is named, the edges on its two sides are judged together.
        let mut path = path.clone();
        path.walk_mut(&mut |part| {
            if let Path::At(_) | Path::Check(_) = part {
                *part = Path::STAY;
            }
        });
        let nfa = Nfa::new(&path, false);
        let steps = |state: usize| {
            nfa.states[state].transitions.iter().filter_map(|&(on, target)| match &nfa.moves[on] {
                Move::Step(step) => Some((truth(&step.test, &|_| Truth::No) != Truth::No, target)),
                _ => None,
            })
        };
        let can_wait = |state: usize| steps(state).any(|(is_free, _)| is_free);
        for (is_free, target) in (0..nfa.states.len()).flat_map(steps) {
            counts |= !can_wait(target) && (is_free || steps(target).next().is_some());
        }
    });
    counts
}

/// Sets of labels that only models give. Every match has one of each set.
pub(super) fn required_labels(formula: &Formula) -> Vec<LabelSet> {
    fn one_of(parts: impl Iterator<Item = Vec<LabelSet>>) -> Vec<LabelSet> {
        let firsts: Option<Vec<_>> = parts.map(|part| part.first().copied()).collect();
        Vec::from_iter(firsts.and_then(|firsts| firsts.into_iter().reduce(|a, b| a | b)))
    }
    fn of_test(test: &Test) -> Vec<LabelSet> {
        match test {
            Test::Label(Label { name, .. }) if let Arg::Text(name) = **name => {
                let info = labels::find(name.as_str());
                // The linker does not count the `release` of a destructor among a function's labels.
                let info = info
                    .filter(|it| labels::role(it.name) == Role::Modelled && it.name != "release");
                Vec::from_iter(info.map(|it| LabelSet::of([LabelId::of(it)])))
            }
            Test::All(items) => items.iter().flat_map(of_test).collect(),
            Test::Either(items) => one_of(items.iter().map(of_test)),
            _ => Vec::new(),
        }
    }
    fn of_path(path: &Path) -> Vec<LabelSet> {
        match path {
            Path::Step(step) => of_test(&step.test),
            Path::Choice(items) => one_of(items.iter().map(of_path)),
            _ => path.children().iter().flat_map(of_path).collect(),
        }
    }
    match formula {
        Formula::Path(path) | Formula::Every(_, path, _) => of_path(path),
        Formula::And(items) => items.iter().flat_map(required_labels).collect(),
        Formula::Or(items) => one_of(items.iter().map(required_labels)),
        Formula::Not(..) => Vec::new(),
    }
}

/// Each variable that a recursive definition is given, with the parameter that takes it.
pub(super) fn passed_variables(form: &Form) -> Vec<(Var, Var)> {
    let mut pairs = Vec::new();
    for_each_path(form, &mut |path| {
        path.walk(&mut |part| {
            let Path::Call(call) = part else { return };
            for (arg, &param) in call.args.iter().zip(&form.definitions[call.definition].params) {
                pairs.extend(arg.usage().mentions.iter().map(|var| (var, param)));
            }
        });
    });
    pairs
}

/// A loop gives the value of each round the same name. So once a match has met a value, it may not
/// pass an edge where the name goes to another.
pub(super) fn end_at_renewals(form: &mut Form, followed: VarSet) {
    let definitions = form.definitions.clone();
    for_each_path_mut(form, &mut |path| {
        let is_backward = path.directions() == [Direction::Backward];
        let mut guarded = forwards(path);
        guard(&mut guarded, VarSet::EMPTY, &|it| it.usage(&definitions).binds & followed);
        *path = if is_backward { guarded.reversed() } else { guarded };
    });
}

fn guard(path: &mut Path, mut met: VarSet, binds: &dyn Fn(&Path) -> VarSet) {
    match path {
        Path::Step(Step { test, .. }) if !met.is_empty() => {
            let stays = met.iter().map(|var| {
                let name = Box::new(Arg::Text(renewed()));
                Test::Not(Box::new(Test::Label(Label { name, args: vec![Arg::Variable(var)] })))
            });
            *test = Test::All([test.clone()].into_iter().chain(stays).collect());
        }
        Path::Sequence(items) => {
            for item in items {
                guard(item, met, binds);
                met |= binds(item);
            }
        }
        Path::Choice(items) => items.iter_mut().for_each(|item| guard(item, met, binds)),
        Path::Repeat(inner) | Path::Local(_, inner) => guard(inner, met, binds),
        _ => {}
    }
}
