//! Derives the violations of a protocol from the order that it allows.

use std::collections::{BTreeMap, BTreeSet};

use everypath_ir::{Bound, Limit, Symbol, sym};
use indexmap::IndexSet;

use crate::error::{Outcome, Problem};
use crate::form::{Arg, Direction, Label, Path, Step, Test, Var, VarSet};
use crate::nfa::{Move, Nfa};
use crate::print::Printer;
use crate::syntax::Span;

const MOST_STATES: Bound = Limit::AutomatonSize.scaling(64);
const MOST_PARTS: Bound = Limit::AutomatonSize.scaling(20_000);

/// An automaton that starts in state 0 and accepts, in state `violated`, just after a violation.
pub struct Violations {
    steps: Vec<(usize, Step, usize)>,
    violated: usize,
}

/// A point of the allowed order.
struct Stage {
    is_complete: bool,
    /// By event: the step as written, and the next stage.
    allowed: BTreeMap<usize, (Step, usize)>,
}

impl Violations {
    /// `preamble` starts each message, and `names` are the rule's variables.
    pub fn of(
        allowed: &Path,
        edge: Var,
        preamble: &str,
        names: &[Symbol],
        span: &Span,
    ) -> Outcome<Self> {
        let (events, stages) = stages(allowed, span)?;
        let hole = |var: Var| names.get(var).map_or("_".into(), |name| format!("\u{1}{name}\u{2}"));
        let show = |event: usize| {
            let text = Printer { variable: &hole, definitions: &[] }.test(&events[event]);
            let text = text.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(&text);
            let text = text.replace('{', "{{").replace('}', "}}");
            format!("`{}`", text.replace('\u{1}', "{").replace('\u{2}', "}"))
        };
        let everything: VarSet = events.iter().map(|event| event.usage().mentions).collect();
        let known = bound_on_arrival(&events, &stages);
        let violated = stages.len();
        let mut steps = Vec::new();
        for (index, stage) in stages.iter().enumerate() {
            steps.push((index, Step::forward(none_of(events.iter())), index));
            for (&event, (step, next)) in &stage.allowed {
                let note = step.note.or_else(|| Some(Symbol::new(&show(event))));
                steps.push((index, Step { note, reported: None, ..step.clone() }, *next));
            }
            let expected: Vec<_> = stage.allowed.keys().map(|&event| show(event)).collect();
            let expected =
                if expected.is_empty() { "nothing more".into() } else { expected.join(" or ") };
            let mut violation = |test: &Test, what: String| {
                // Until the variables have values there is nothing for the protocol to be about.
                if !(everything - known[index] - test.usage().binds).is_empty() {
                    return;
                }
                let in_turn = none_of(stage.allowed.keys().map(|&event| &events[event]));
                let step = Step {
                    reported: Some(edge),
                    message: Some(Symbol::new(&format!("{preamble}{what}; expected {expected}"))),
                    ..Step::forward(Test::All(vec![test.clone(), in_turn]))
                };
                steps.push((index, step, violated));
            };
            for event in (0..events.len()).filter(|event| !stage.allowed.contains_key(event)) {
                violation(&events[event], format!("{} is out of turn", show(event)));
            }
            if !stage.is_complete {
                let exit = Label { name: Box::new(Arg::Text(sym!("exit"))), args: Vec::new() };
                violation(&Test::Label(exit), "the function exits halfway".into());
            }
        }
        if steps.iter().all(|&(_, _, to)| to != violated) {
            return Err(Problem::new(span, "this protocol allows every order of its events"));
        }
        Ok(Self { steps, violated })
    }

    /// For the search that follows calls. That search carries a match into and out of callees only
    /// if it may start anywhere, so it is made to, where the first events cannot be mistaken for
    /// later ones. It then also finds the violations that come after another.
    pub fn to_nfa(&self) -> Nfa {
        let mut steps = self.steps.clone();
        let is_first = |&(from, ref step, to): &(usize, Step, usize)| {
            from == 0 && to != self.violated && step.note.is_some()
        };
        let firsts: Vec<_> = steps.iter().filter(|it| is_first(it)).cloned().collect();
        let is_mistakable = steps.iter().any(|(_, step, to)| {
            firsts.iter().any(|(_, first, next)| first.test == step.test && next != to)
        });
        let (entry, anywhere, untouched) = (0, self.violated + 1, self.violated + 2);
        if !is_mistakable {
            // Stage 0 becomes the entry, so a protocol that comes back to it needs a copy.
            let again = self.violated + 3;
            let renamed = |stage, name| if stage == 0 { name } else { stage };
            let any = Step::forward(Test::Any);
            steps = vec![(entry, any.clone(), anywhere), (anywhere, any, anywhere)];
            for each @ (from, step, to) in &self.steps {
                steps.push((renamed(*from, again), step.clone(), renamed(*to, again)));
                if is_first(each) {
                    steps.push((anywhere, step.clone(), renamed(*to, again)));
                } else if *from == 0 {
                    steps.extend(
                        [entry, untouched].map(|it| (it, step.clone(), renamed(*to, untouched))),
                    );
                }
            }
        }
        let moves = steps.into_iter().map(|(from, step, to)| (from, Move::Step(step), to));
        Nfa::from_moves(moves, (0..self.violated + 4).map(|state| state == self.violated))
    }

    /// The same language as a path, by removing one state after another.
    pub fn to_path(&self, span: &Span) -> Outcome<Path> {
        let entry = self.violated + 1;
        let mut between = BTreeMap::from([((entry, 0), Path::STAY)]);
        let add = |between: &mut BTreeMap<_, _>, ends, path| {
            let earlier = between.remove(&ends).unwrap_or(Path::NEVER);
            between.insert(ends, Path::choice([earlier, path]));
        };
        for (from, step, to) in &self.steps {
            add(&mut between, (*from, *to), Path::Step(step.clone()));
        }
        let mut parts = 0;
        for state in (0..self.violated).rev() {
            let stay = between.remove(&(state, state)).map_or(Path::STAY, Path::star);
            let ins: Vec<_> = between.extract_if(.., |ends, _| ends.1 == state).collect();
            let outs: Vec<_> = between.extract_if(.., |ends, _| ends.0 == state).collect();
            for ((from, _), before) in &ins {
                for ((_, to), after) in &outs {
                    let through = Path::sequence([before.clone(), stay.clone(), after.clone()]);
                    through.walk(&mut |_| parts += 1);
                    if parts > MOST_PARTS.get() {
                        return Err(too_large(span));
                    }
                    add(&mut between, (*from, *to), through);
                }
            }
        }
        Ok(between.remove(&(entry, self.violated)).unwrap_or(Path::NEVER))
    }
}

fn too_large(span: &Span) -> Problem {
    Problem::new(span, MOST_STATES.refusal("this protocol has too many stages"))
        .help("or split it into several rules")
}

fn none_of<'a>(tests: impl Iterator<Item = &'a Test>) -> Test {
    Test::Not(Box::new(Test::Either(tests.cloned().collect())))
}

fn alternatives(test: &Test) -> Vec<&Test> {
    match test {
        Test::Either(items) => items.iter().flat_map(alternatives).collect(),
        single => vec![single],
    }
}

/// The distinct events, and the allowed order made deterministic over them.
fn stages(allowed: &Path, span: &Span) -> Outcome<(IndexSet<Test>, Vec<Stage>)> {
    let nfa = Nfa::new(allowed, false);
    let mut events = IndexSet::new();
    let mut steps = Vec::new();
    for each in &nfa.moves {
        let Move::Step(step @ Step { direction: Direction::Forward, .. }) = each else {
            return Err(Problem::new(span, "a protocol is a regular pattern of forward edges")
                .help("it cannot hold vertices, `^`, recursion, or a `local` of several edges"));
        };
        let each = alternatives(&step.test).into_iter().map(|test| {
            (events.insert_full(test.clone()).0, Step { test: test.clone(), ..step.clone() })
        });
        steps.push(each.collect::<Vec<_>>());
    }
    // A protocol that cannot be left at its start keeps that stage apart from later ones like
    // it, because nothing is owed before the first event.
    let mut subsets = IndexSet::from([(BTreeSet::from([0]), !nfa.states[0].accepting)]);
    let mut stages = Vec::new();
    while let Some((subset, is_untouched)) = subsets.get_index(stages.len()).cloned() {
        if stages.len() == MOST_STATES.get() {
            return Err(too_large(span));
        }
        let mut targets = BTreeMap::new();
        for &(on, target) in subset.iter().flat_map(|&state| &nfa.states[state].transitions) {
            for (event, step) in &steps[on] {
                targets.entry(*event).or_insert((step, BTreeSet::new())).1.insert(target);
            }
        }
        let allowed = targets.into_iter().map(|(event, (step, next))| {
            (event, (step.clone(), subsets.insert_full((next, false)).0))
        });
        let is_complete = is_untouched || subset.iter().any(|&state| nfa.states[state].accepting);
        stages.push(Stage { is_complete, allowed: allowed.collect() });
    }
    Ok((events, stages))
}

/// The variables that have values on every way to each stage.
fn bound_on_arrival(events: &IndexSet<Test>, stages: &[Stage]) -> Vec<VarSet> {
    let mut known = vec![VarSet::ALL; stages.len()];
    known[0] = VarSet::EMPTY;
    for _ in stages {
        for (index, stage) in stages.iter().enumerate() {
            for (&event, &(_, next)) in &stage.allowed {
                known[next] = known[next] & (known[index] | events[event].usage().binds);
            }
        }
    }
    known
}
