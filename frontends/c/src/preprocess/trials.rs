//! Flags that only a trial run can find: those that reach a branch through the project's own
//! `#define` lines, and those that lead away from an `#error`.

use everypath_ir::{FileId, Symbol};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::script::Script;
use super::variants::{CONDITIONS, Need, Needs, Planner, branches_around, group_up_to};
use super::{Outcome, Root, Site, Wanted, prelude};
use crate::limits::{REPAIRS, SEARCH_TRIALS, SEARCH_VOLUME};

/// Why no configuration takes a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreached {
    /// No flag that bears on the branch at this step leads into it, or not without an `#error`.
    RuledOut(usize),
    /// The search ran into a limit, or into arithmetic that it cannot solve.
    Unsolved,
}

/// How many of the conditionals around a `#define` are taken to decide on it.
const DECIDING_LEVELS: usize = 3;

/// A macro that this many headers wait for is taken to come from the build.
const DORMANT_HEADERS: usize = 2;

/// Defines what a build would: a macro that the headers wait for, and what it takes for the first
/// configuration to meet fewer `#error` lines. Returns what `survey` makes of the run under those flags.
pub fn repair<T>(root: &mut Root, survey: impl Fn(Outcome) -> T) -> T {
    let attempt = |needs: Needs| {
        let settings = needs.settings();
        let mut outcome = root.run(Some(&settings), &Wanted::default());
        let (mut planner, mut next) = (Planner::new(root, &mut outcome), needs.clone());
        outcome.errors.iter().for_each(|&error| planner.avoid(error, &mut next));
        // Without threads a project's locks are macros that do nothing, and no rule would see them.
        let mut switches = outcome.inclusions.iter().filter_map(|it| it.script.thread_switch);
        let threads =
            switches.find(|&name| planner.definition(name).is_none() && planner.is_free(name));
        let awaited = [awaited(&planner, &outcome.dormant), threads];
        Repair { errors: outcome.errors.len(), surveyed: survey(outcome), needs, next, awaited }
    };
    let mut best = attempt(Needs::default());
    for name in best.awaited.into_iter().flatten() {
        let with_it = attempt(best.needs.with(&Needs::of(name, Need::Value(1))));
        if with_it.errors <= best.errors {
            best = with_it;
        }
    }
    for _ in 0..REPAIRS {
        let further = (best.next != best.needs).then(|| attempt(best.next.clone()));
        let Some(better) = further.filter(|further| further.errors < best.errors) else { break };
        best = better;
    }
    root.repairs = best.needs.settings();
    best.surveyed
}

struct Repair<T> {
    needs: Needs,
    errors: usize,
    surveyed: T,
    next: Needs,
    awaited: [Option<Symbol>; 2],
}

/// The macro that most headers wait for, or of several the first.
fn awaited(planner: &Planner, dormant: &[(Symbol, FileId)]) -> Option<Symbol> {
    let mut headers = IndexMap::<Symbol, FxHashSet<FileId>>::new();
    for &(name, file) in dormant {
        headers.entry(name).or_default().insert(file);
    }
    headers.retain(|&name, files| {
        files.len() >= DORMANT_HEADERS
            && planner.definition(name).is_none()
            && planner.is_free(name)
            && !prelude::is_other_platform(name)
    });
    headers.iter().rev().max_by_key(|(_, files)| files.len()).map(|(&name, _)| name)
}

/// Looks for a way into branches, one flag at a time, keeping each that leads further in.
pub struct Search<'a> {
    root: &'a Root<'a>,
    /// How many `#error` lines the first configuration met.
    errors: usize,
    trials: usize,
    volume: usize,
}

/// The branches to be entered, outermost first, and the inclusion that they are in.
struct Goal<'a> {
    key: (FileId, usize),
    script: &'a Script,
    branches: Vec<usize>,
}

/// How far some flags lead, and what to try next.
struct Trial {
    needs: Needs,
    entered: usize,
    errors: usize,
    next: Vec<Needs>,
    is_in_doubt: bool,
}

impl<'a> Search<'a> {
    pub fn new(root: &'a Root<'a>, errors: usize) -> Self {
        Self { root, errors, trials: 0, volume: 0 }
    }

    /// The flags that enter the branch at `step`. `first` is the planner of the first run, and
    /// `covered` the steps that any configuration has run.
    pub fn reach(
        &mut self,
        first: &mut Planner,
        (key, script, covered): ((FileId, usize), &Script, &[bool]),
        step: usize,
    ) -> Result<Needs, Unreached> {
        let mut branches: Vec<_> = branches_around(script, step).take(CONDITIONS + 1).collect();
        branches.reverse();
        let is_shut = |&&step: &&usize| !covered[step] && first.is_shut(script, step);
        if let Some(&shut) = branches.iter().find(is_shut) {
            return Err(Unreached::RuledOut(shut));
        }
        if branches.len() > CONDITIONS {
            return Err(Unreached::Unsolved);
        }
        let goal = Goal { key, script, branches };
        let mut best = self.trial(&goal, Needs::default())?;
        'further: while best.entered < goal.branches.len() || best.errors > self.errors {
            for needs in std::mem::take(&mut best.next) {
                let trial = self.trial(&goal, needs)?;
                if (trial.entered, best.errors) > (best.entered, trial.errors) {
                    best = trial;
                    continue 'further;
                }
            }
            return Err(match best.is_in_doubt {
                true => Unreached::Unsolved,
                false => Unreached::RuledOut(*goal.branches.get(best.entered).unwrap_or(&step)),
            });
        }
        Ok(best.needs)
    }

    fn trial(&mut self, goal: &Goal, needs: Needs) -> Result<Trial, Unreached> {
        if self.trials == SEARCH_TRIALS.get() || self.volume > SEARCH_VOLUME.get() {
            return Err(Unreached::Unsolved);
        }
        let settings = needs.settings();
        let mut outcome = self.root.watch(&settings, goal.key);
        (self.trials, self.volume) = (self.trials + 1, self.volume + outcome.steps);
        outcome.watched.resize(goal.script.steps.len(), false);
        let entered = goal.branches.iter().take_while(|&&step| outcome.watched[step]).count();
        let mut planner = Planner::new(self.root, &mut outcome);
        let (mut next, mut is_in_doubt) = (Vec::new(), false);
        match goal.branches.get(entered) {
            Some(&step) => {
                let direct = planner.enter_alone(goal.key.0, goal.script, step);
                is_in_doubt = direct.is_none() && planner.may_have_solution(goal.script, step);
                next.extend(direct.map(|direct| needs.with(&direct)));
                for name in deciding_names(&planner, &outcome, goal.script, step) {
                    next.extend(planner.flips(name).map(|need| needs.with(&Needs::of(name, need))));
                }
            }
            None => {
                let mut clear = needs.clone();
                outcome.errors.iter().for_each(|&error| planner.avoid(error, &mut clear));
                next.push(clear);
            }
        }
        next.retain(|each| *each != needs);
        next.dedup();
        Ok(Trial { needs, entered, errors: outcome.errors.len(), next, is_in_doubt })
    }
}

/// The macros that decide how those tested at `step` were defined.
fn deciding_names(
    planner: &Planner,
    outcome: &Outcome,
    script: &Script,
    step: usize,
) -> Vec<Symbol> {
    let names_at = |script, step| {
        let conditions = group_up_to(script, step).unwrap_or_default();
        conditions.into_iter().flat_map(|condition| condition.names())
    };
    let mut names = Vec::new();
    for tested in names_at(script, step) {
        let used = planner.definition(tested).into_iter().flat_map(|found| found.names());
        for name in used.chain([tested]) {
            let Some(&site @ Site { script, .. }) = outcome.origins.get(&name) else {
                names.extend((name != tested).then_some(name));
                continue;
            };
            let around = site.branch().into_iter().flat_map(|step| branches_around(script, step));
            let deciding = around.take(DECIDING_LEVELS).flat_map(|step| names_at(script, step));
            names.extend(deciding.filter(|&each| each != name));
        }
    }
    let mut seen = FxHashSet::default();
    names.retain(|&name| seen.insert(name));
    names
}

impl Planner<'_> {
    /// The other values that a flag could give a macro.
    fn flips(&self, name: Symbol) -> impl Iterator<Item = Need> + use<> {
        let needs: &[Need] = match self.definition(name) {
            _ if !self.is_free(name) => &[],
            Some(_) if self.is_removable(name) => &[Need::Undefined],
            Some(definition) if definition.is_empty() => &[],
            Some(_) => &[Need::Value(1), Need::Value(0)],
            None => &[Need::Value(1)],
        };
        needs.iter().copied()
    }
}
