//! The three kinds of question, and the analysis of the whole program that each is put to.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use everypath_ir::{ArgumentKind, Origin, Symbol};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::answer::{AliasCall, AliasProof, AliasSet, Answer, Expression};
use crate::explain;
use crate::flows::{CallSite, Callee, Value};
use crate::index::{Index, World};
use crate::sharpen::{self, Budget};
use crate::walk::{Meeting, Question, Walk};
use crate::whole::{EMPTY, Solution, Whole};
use everypath_program::Step;
use everypath_program::link::RoutineId;

type Asked = (RoutineId, Value);
/// Who may call the tree, and the unseen function that is taken to keep nothing.
type Premises = (World, Option<Symbol>);

pub(crate) struct Analysis<'a> {
    pub index: Index<'a>,
    pub budget: Budget,
    solutions: Mutex<FxHashMap<Premises, Arc<Solution>>>,
}

impl<'a> Analysis<'a> {
    pub fn new(index: Index<'a>) -> Self {
        Self { index, budget: Budget::USUAL, solutions: Mutex::default() }
    }

    fn solved(&self, world: World, probe: Option<Symbol>) -> Whole<'_> {
        let mut solutions = self.solutions.lock().unwrap_or_else(PoisonError::into_inner);
        let solve = || Arc::new(Solution::find(&self.index, world, probe));
        Whole::new(&self.index, solutions.entry((world, probe)).or_insert_with(solve).clone())
    }

    /// The tree as a program if that runs all the functions, and otherwise as a library.
    pub fn whole_for(
        &self,
        mut asked: impl Iterator<Item = RoutineId> + Clone,
        probe: Option<Symbol>,
    ) -> Whole<'_> {
        let program = asked
            .clone()
            .all(|id| self.index.is_in_program(id))
            .then(|| self.solved(World::Program, probe));
        program
            .filter(|it| asked.all(|id| it.runs(id)))
            .unwrap_or_else(|| self.solved(World::Library, probe))
    }

    fn answers(&self, whole: &Whole<'_>, questions: &[Question]) -> Vec<Option<Meeting>> {
        let plan = sharpen::plan_for_all(questions, self.budget, false);
        sharpen::answers(
            whole,
            &plan,
            sharpen::walk_all(whole, &plan, self.budget).as_ref(),
            self.budget,
        )
    }

    pub fn at_calls(&self, name: Symbol) -> Vec<AliasCall> {
        let (index, mut questions, mut is_unseen) = (&self.index, Vec::new(), false);
        for routine in
            index.routines().filter(|&id| index.linked.routine(id).head.origin != Origin::Synthetic)
        {
            for (number, call) in
                index.flows(routine).calls.iter().enumerate().filter(|it| it.1.name == Some(name))
            {
                is_unseen |= !matches!(call.callee, Callee::Modelled | Callee::Routines(..));
                questions.extend(call.compared.map(|values| Question {
                    routine,
                    values,
                    call: Some(number),
                }));
            }
        }
        let (probe, mut by_world) =
            (is_unseen.then_some(name), BTreeMap::<bool, Vec<Question>>::new());
        for question in questions {
            let world = self.whole_for([question.routine].into_iter(), probe).world;
            by_world.entry(world == World::Program).or_default().push(question);
        }
        let mut calls = Vec::new();
        for questions in by_world.values() {
            let whole = self.whole_for([questions[0].routine].into_iter(), probe);
            let answers = questions.par_iter().zip(self.answers(&whole, questions));
            calls.par_extend(
                answers.map(|(question, meeting)| call_answer(&whole, question, meeting)),
            );
        }
        // A call that was lowered more than once has one answer, which is the strongest.
        let strength = |call: &AliasCall| std::cmp::Reverse(Answer::of(call.proof.as_ref()));
        calls.sort_by_key(|call| {
            (&index.linked.sources[call.at.file].path, call.at.span, strength(call))
        });
        calls.dedup_by_key(|call| (call.at.file, call.at.span));
        calls
    }

    /// Whether each pair may be the same. `then` is also given the walk of the whole program.
    fn compare<T>(
        &self,
        whole: &Whole<'_>,
        pairs: &[[Asked; 2]],
        then: impl FnOnce(Vec<Option<Meeting>>, Option<&Walk<'_>>) -> T,
    ) -> T {
        let own = pairs.iter().enumerate().filter(|(_, [a, b])| a.0 == b.0);
        let mut own: Vec<_> = own
            .map(|(number, [a, b])| (self.question(a.0, [a.1, b.1], pairs.len()), number))
            .collect();
        own.sort_by_key(|(question, _)| question.call);
        let questions: Vec<_> = own.iter().map(|it| it.0).collect();
        let plan = sharpen::plan_for_all(&questions, self.budget, true);
        let mut walk = sharpen::walk_all(whole, &plan, self.budget);
        let mut meetings = vec![None; pairs.len()];
        for ((_, number), meeting) in
            own.iter().zip(sharpen::answers(whole, &plan, walk.as_ref(), self.budget))
        {
            meetings[*number] = meeting;
        }
        // Only if there is one run are the objects that two functions see the walk's own.
        let mut roots = self.index.routines().filter(|&id| whole.is_open(id));
        let is_one_run =
            roots.next().is_some_and(|id| self.index.is_start(id)) && roots.next().is_none();
        let mut known = FxHashMap::default();
        for (meeting, &[a, b]) in meetings.iter_mut().zip(pairs).filter(|(_, [a, b])| a.0 != b.0) {
            *meeting = match &mut walk {
                Some(walk) if is_one_run && walk.has_entered(a.0) && walk.has_entered(b.0) => {
                    walk.ever_meeting(a, b)
                }
                _ => {
                    *known.entry((whole.set(a.0, a.1), whole.set(b.0, b.1))).or_insert_with(|| {
                        whole.compare(a, b).map(|(answer, _)| Meeting {
                            answer,
                            object: None,
                            is_inherent: false,
                        })
                    })
                }
            };
        }
        then(meetings, walk.as_ref())
    }

    /// Two arguments of one call that are asked about by themselves are compared at that call.
    fn question(&self, routine: RoutineId, values: [Value; 2], pairs: usize) -> Question {
        let flows = self.index.flows(routine);
        let is_passed = |call: &CallSite, value: &Value| {
            call.args
                .iter()
                .map(|arg| arg.1)
                .chain(call.compared.into_iter().flatten())
                .any(|it| it == *value)
        };
        let call = || {
            flows.calls.iter().position(|call| values.iter().all(|value| is_passed(call, value)))
        };
        Question { routine, values, call: (pairs == 1).then(call).flatten() }
    }

    pub fn between(&self, a: &Expression, b: &Expression) -> Option<AliasProof> {
        let whole = self.whole_for(a.values.iter().chain(&b.values).map(|it| it.0), None);
        let pairs: Vec<_> =
            a.values.iter().flat_map(|&a| b.values.iter().map(move |&b| [a, b])).collect();
        let meetings = self.compare(&whole, &pairs, |meetings, _| meetings);
        let met = pairs.iter().zip(meetings).filter_map(|(pair, meeting)| Some((pair, meeting?)));
        let (&pair, meeting) = met.max_by_key(|it| it.1.strength())?;
        Some(explain::proof(&whole, pair, meeting))
    }

    pub fn of(&self, asked: &Expression) -> AliasSet {
        let (index, whole) =
            (&self.index, self.whole_for(asked.values.iter().map(|it| it.0), None));
        let (mut mentions, mut pairs) = (Vec::new(), Vec::new());
        for id in index.routines().filter(|&id| whole.runs(id)) {
            for mention in &index.flows(id).mentions {
                if whole.set(id, mention.value) != EMPTY
                    && explain::may_be_pointer(index, id, mention.spelling)
                {
                    mentions.extend(asked.values.iter().map(|_| (id, mention)));
                    pairs.extend(asked.values.iter().map(|&value| [value, (id, mention.value)]));
                }
            }
        }
        let (meetings, mut objects) = self.compare(&whole, &pairs, |meetings, walk| {
            (
                meetings,
                asked
                    .values
                    .iter()
                    .flat_map(|&value| objects_of(&whole, walk, value))
                    .collect::<Vec<_>>(),
            )
        });
        objects.sort();
        objects.dedup();
        let listed = mentions.into_iter().zip(meetings).filter_map(|((id, mention), meeting)| {
            let (answer, text) =
                (meeting?.answer, explain::spell(index, id, mention.spelling, mention.span));
            Some((explain::step(index, id, mention.span, text), answer))
        });
        let mut listed: Vec<_> = listed.collect();
        let sources = index.linked.sources;
        listed.sort_by(|(a, ours), (b, theirs)| {
            let key = |it: &'_ Step| (&sources[it.file].path, it.span, it.function);
            theirs
                .cmp(ours)
                .then_with(|| key(a).cmp(&key(b)))
                .then_with(|| a.message.cmp(&b.message))
        });
        let key = |step: &Step| (step.file, step.function, step.message.clone());
        let mut seen: FxHashSet<_> = [key(&asked.at)].into_iter().collect();
        listed.retain(|(step, _)| !step.message.is_empty() && seen.insert(key(step)));
        let (expressions, answers) = listed.into_iter().unzip();
        AliasSet { objects, expressions, answers, is_complete: true }
    }
}

fn objects_of(whole: &Whole<'_>, walk: Option<&Walk<'_>>, (routine, value): Asked) -> Vec<String> {
    let things = walk
        .filter(|walk| walk.has_entered(routine))
        .map(|walk| walk.ever_things((routine, value)));
    let described = things.and_then(|things| {
        things
            .into_iter()
            .map(|(thing, maker)| Some(explain::describe_thing(whole.index, thing?, maker)))
            .collect()
    });
    let all = || {
        whole
            .places_in(whole.set(routine, value))
            .map(|place| explain::describe(whole, place))
            .collect()
    };
    described.unwrap_or_else(all)
}

fn call_answer(
    whole: &Whole<'_>,
    &Question { routine, values, call }: &Question,
    meeting: Option<Meeting>,
) -> AliasCall {
    let index = whole.index;
    let call = &index.flows(routine).calls[call.expect("it is asked at a call")];
    let proof = if call.args[..2].iter().any(|arg| arg.0 == ArgumentKind::Spread) {
        Some(AliasProof {
            object: "an unpacked argument".into(),
            chains: Default::default(),
            unseen: None,
        })
    } else {
        meeting.map(|meeting| explain::proof(whole, values.map(|value| (routine, value)), meeting))
    };
    AliasCall {
        at: explain::step(index, routine, call.span, explain::source(index, routine, call.span)),
        proof,
    }
}
