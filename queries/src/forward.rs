//! Other spellings of a forward path from the entry. They are brought to that form, so that how a
//! rule is spelt does not decide what runs it.

use crate::form::{Arg, Direction, Formula, Label, Path, Place, Step, Test};
use crate::nfa::{Move, Nfa};
use crate::syntax::{Expr, File, Kind, RuleBody};

/// Makes `[_]` of each vertex variable that a file's rule, or its bare pattern, names only once.
pub fn without_lone_vertices(mut file: File) -> File {
    let bodies = file.rules.iter_mut().filter_map(|item| match &mut item.body {
        Some(RuleBody::Match(body)) => Some((body, item.message.as_ref(), item.cycle.as_ref())),
        _ => None,
    });
    for (body, message, cycle) in
        bodies.chain(file.find.iter_mut().map(|it| (&mut it.body, None, None)))
    {
        let mut words =
            Vec::from_iter(cycle.into_iter().flat_map(|it| [it.0.text.clone(), it.1.text.clone()]));
        words.extend(message.into_iter().flat_map(|it| holes(&it.text)));
        file.definitions
            .iter()
            .map(|it| &it.body)
            .chain([&*body])
            .for_each(|it| add_words(it, &mut words));
        forget(body, &|name| words.iter().filter(|it| *it == name).count() == 1);
    }
    file
}

fn holes(text: &str) -> impl Iterator<Item = String> {
    text.split('{').skip(1).filter_map(|it| Some(it.split_once('}')?.0.to_owned()))
}

fn add_words(expr: &Expr, words: &mut Vec<String>) {
    match &expr.kind {
        Kind::Name { name, .. } | Kind::Vertex { place: Some(name), .. } => {
            words.push(name.text.clone())
        }
        Kind::Local(names, _) => words.extend(names.iter().map(|it| it.text.clone())),
        Kind::Noted(_, note) => words.extend(holes(&note.text)),
        _ => {}
    }
    expr.children().into_iter().for_each(|child| add_words(child, words));
}

fn forget(expr: &mut Expr, is_lone: &dyn Fn(&str) -> bool) {
    match &mut expr.kind {
        Kind::Vertex { place, test: None } => {
            place.take_if(|it| !["start", "end"].contains(&it.text.as_str()) && is_lone(&it.text));
        }
        Kind::List(_, items) => items.iter_mut().for_each(|item| forget(item, is_lone)),
        _ => {}
    }
}

/// What follows `[start]` in a forward path with the same matches, if there is one.
pub fn from_entry(formula: &Formula) -> Option<Path> {
    let mut path = match formula {
        Formula::Path(path) if path.directions() == [Direction::Backward] => {
            path.clone().reversed()
        }
        Formula::Path(path) => path.clone(),
        Formula::Or(items) => {
            return items.iter().map(from_entry).collect::<Option<Vec<_>>>().map(Path::choice);
        }
        _ => return None,
    };
    path.walk_mut(&mut |part| {
        if *part == Path::Check(Test::Any) {
            *part = Path::STAY;
        }
    });
    let mut items = Path::sequence(path.into_items()).into_items();
    match items.first()? {
        Path::At(Place::Start) => _ = items.remove(0),
        _ => items.insert(0, Path::Step(Step::forward(Test::Any)).star()),
    }
    Some(Path::sequence(items))
}

/// The same automaton without `[end]`: the step before it is then the one that takes the `exit`.
pub fn without_end(nfa: Nfa) -> Nfa {
    let is_end = |on: usize| nfa.moves[on] == Move::At(Place::End);
    if !(0..nfa.moves.len()).any(is_end) {
        return nfa;
    }
    let ends = |state: usize| {
        nfa.states[state].transitions.iter().any(|&(on, to)| is_end(on) && nfa.states[to].accepting)
    };
    let (mut moves, last) = (Vec::new(), nfa.states.len());
    for (from, state) in nfa.states.iter().enumerate() {
        for &(on, to) in state
            .transitions
            .iter()
            .filter(|it| !is_end(it.0) || !nfa.states[it.1].transitions.is_empty())
        {
            moves.push((from, nfa.moves[on].clone(), to));
            if let Move::Step(step) = &nfa.moves[on]
                && ends(to)
                && let Some(test) = on_exit(&step.test)
            {
                moves.push((from, Move::Step(Step { test, ..step.clone() }), last));
            }
        }
    }
    Nfa::from_moves(moves, nfa.states.iter().map(|it| it.accepting).chain([true]))
}

/// The test for an `exit` that passes `test`; `None` if none does.
fn on_exit(test: &Test) -> Option<Test> {
    fn holds(test: &Test) -> Option<bool> {
        let each = |items: &[Test]| items.iter().map(holds).collect::<Option<Vec<_>>>();
        match test {
            Test::Any => Some(true),
            Test::Label(Label { name, .. }) if let Arg::Text(name) = **name => {
                Some(name.as_str() == "exit")
            }
            Test::Not(inner) => holds(inner).map(|it| !it),
            Test::All(items) => each(items).map(|it| !it.contains(&false)),
            Test::Either(items) => each(items).map(|it| it.contains(&true)),
            _ => None,
        }
    }
    let exit = Test::Label(Label { name: Box::new(Arg::Text("exit".into())), args: Vec::new() });
    match holds(test) {
        Some(holds) => holds.then_some(exit),
        None => Some(Test::All(vec![exit, test.clone()])),
    }
}
