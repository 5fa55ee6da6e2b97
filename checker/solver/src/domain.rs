//! Where the values that are worth trying for a variable come from. Safe queries give the same
//! answers on any superset.

use everypath_queries::internal::{
    Arg, Form, Formula, Label, Move, Nfa, Path, Place, Step, Test, Var, VarSet,
};

/// The values of one variable.
#[derive(Clone, Debug, Default)]
pub struct Domain {
    pub vertices: bool,
    pub edges: bool,
    /// Labels in which only the given variable is left, which is this one or an alias in a call.
    pub labels: Vec<(Label, Var)>,
    pub literals: Vec<Arg>,
    /// Whether a match may leave it without a value.
    pub other: bool,
}

/// The domain of each of `width` variables.
pub fn domains(form: &Form, width: usize) -> Vec<Domain> {
    let mut own = vec![Domain::default(); width];
    let mut aliases: Vec<VarSet> = (0..width).map(VarSet::of).collect();
    let mut visit = |path: &Path| {
        path.walk(&mut |part| match part {
            Path::Step(step) => add_step(&mut own, step),
            Path::Check(test) => add_test(&mut own, test),
            Path::At(Place::Variable(var)) => own[*var].vertices = true,
            Path::Call(call) => {
                for (arg, &param) in call.args.iter().zip(&form.definitions[call.definition].params)
                {
                    if let Arg::Variable(var) = arg {
                        let class = aliases[*var] | aliases[param];
                        class.iter().for_each(|member| aliases[member] = class);
                    } else {
                        own[param].literals.push(arg.clone());
                    }
                }
            }
            _ => {}
        });
    };
    form.formula.for_each_path(&mut visit);
    form.definitions.iter().for_each(|definition| visit(&definition.body));
    add_ends(&mut own, &form.formula);
    let merged = |(var, class): (Var, &VarSet)| {
        let members = || class.iter().map(|member| &own[member]);
        Domain {
            // The variables past the form's are the planner's, and are vertices.
            vertices: var >= form.variables.len() || members().any(|it| it.vertices),
            edges: own[var].edges,
            labels: members().flat_map(|it| it.labels.clone()).collect(),
            literals: members().flat_map(|it| it.literals.clone()).collect(),
            other: !form.certain.contains(var),
        }
    };
    aliases.iter().enumerate().map(merged).collect()
}

fn add_ends(domains: &mut [Domain], formula: &Formula) {
    match formula {
        Formula::Path(_) => {}
        Formula::Every(from, _, to) => {
            let ends = from.variable().into_iter().chain(to.variable());
            ends.for_each(|var| domains[var].vertices = true);
        }
        Formula::And(items) | Formula::Or(items) => {
            items.iter().for_each(|item| add_ends(domains, item));
        }
        Formula::Not(inner, _) => add_ends(domains, inner),
    }
}

pub fn add_step(domains: &mut [Domain], step: &Step) {
    step.reported.into_iter().for_each(|var| domains[var].edges = true);
    add_test(domains, &step.test);
}

fn add_test(domains: &mut [Domain], test: &Test) {
    match test {
        Test::Label(label) => {
            for (var, place) in places(label) {
                if !domains[var].labels.contains(&(place.clone(), var)) {
                    domains[var].labels.push((place, var));
                }
            }
        }
        Test::All(items) | Test::Either(items) => {
            items.iter().for_each(|item| add_test(domains, item));
        }
        Test::Exists(_, inner) => add_test(domains, inner),
        // Under `!` a label binds nothing, but what it hides is solved on its own there.
        Test::Not(inner) => add_hidden(domains, inner),
        Test::Any | Test::Compare(..) => {}
    }
}

fn add_hidden(domains: &mut [Domain], test: &Test) {
    match test {
        Test::Exists(..) => add_test(domains, test),
        Test::Not(inner) => add_hidden(domains, inner),
        Test::All(items) | Test::Either(items) => {
            items.iter().for_each(|item| add_hidden(domains, item));
        }
        Test::Any | Test::Label(_) | Test::Compare(..) => {}
    }
}

/// For each occurrence of a variable outside `!`, the label with no variable but that one.
fn places(label: &Label) -> Vec<(Var, Label)> {
    fn within(arg: &Arg) -> Vec<(Var, Arg)> {
        match arg {
            Arg::Variable(var) => vec![(*var, arg.clone())],
            Arg::Either(items) => items.iter().flat_map(within).collect(),
            Arg::Label(label) => {
                places(label).into_iter().map(|(var, it)| (var, Arg::Label(it))).collect()
            }
            _ => Vec::new(),
        }
    }
    let blank = relaxed(label, VarSet::EMPTY);
    let named = |(var, name)| (var, Label { name: Box::new(name), ..blank.clone() });
    let mut places: Vec<_> = within(&label.name).into_iter().map(named).collect();
    for (position, arg) in label.args.iter().enumerate() {
        for (var, arg) in within(arg) {
            let mut place = blank.clone();
            place.args[position] = arg;
            places.push((var, place));
        }
    }
    places
}

/// `label` with `_` for its negations and for all variables but `kept`.
fn relaxed(label: &Label, kept: VarSet) -> Label {
    fn relax(arg: &Arg, kept: VarSet) -> Arg {
        match arg {
            Arg::Not(_) => Arg::Any,
            Arg::Variable(var) if !kept.contains(*var) => Arg::Any,
            Arg::Either(items) => Arg::Either(items.iter().map(|it| relax(it, kept)).collect()),
            Arg::Label(label) => Arg::Label(relaxed(label, kept)),
            other => other.clone(),
        }
    }
    let args = label.args.iter().map(|arg| relax(arg, kept)).collect();
    Label { name: Box::new(relax(&label.name, kept)), args }
}

/// Variables that a search binds together before it starts.
#[derive(Clone, Debug)]
pub struct Candidates {
    pub vars: VarSet,
    /// Every match has a label from each list, which binds all of `vars`. With no list, `vars` is
    /// one variable that ranges over its domain.
    pub required: Vec<Vec<Label>>,
}

/// Splits `unbound` into groups, as large as the labels of `nfa` allow.
pub fn candidates(nfa: &Nfa, mut unbound: VarSet) -> Vec<Candidates> {
    let mut groups = Vec::new();
    while let Some(first) = unbound.iter().next() {
        let mut options = Vec::new();
        for test in nfa.moves.iter().filter_map(test_of) {
            binding_sets(test, &mut |vars| options.push(vars & unbound));
        }
        options.extend(unbound.iter().map(VarSet::of));
        options.retain(|vars| !vars.is_empty());
        options.sort_by_key(|vars| std::cmp::Reverse(vars.iter().count()));
        let mut found =
            options.into_iter().map(|vars| Candidates { vars, required: cuts(nfa, vars) });
        let group = found.find(|group| !group.required.is_empty());
        let group = group.unwrap_or(Candidates { vars: VarSet::of(first), required: Vec::new() });
        unbound = unbound - group.vars;
        groups.push(group);
    }
    groups
}

fn test_of(on: &Move) -> Option<&Test> {
    match on {
        Move::Step(Step { test, .. }) | Move::Check(test) => Some(test),
        _ => None,
    }
}

fn binding_sets(test: &Test, found: &mut impl FnMut(VarSet)) {
    match test {
        Test::Label(label) => found(label.usage().binds),
        Test::All(items) | Test::Either(items) => {
            items.iter().for_each(|item| binding_sets(item, found));
        }
        _ => {}
    }
}

fn cuts(nfa: &Nfa, vars: VarSet) -> Vec<Vec<Label>> {
    let binders: Vec<_> = nfa.moves.iter().map(|on| binders(test_of(on)?, vars)).collect();
    let alone = binders.iter().enumerate().filter_map(|(index, labels)| {
        labels.clone().filter(|_| !accepts_without(nfa, |on| on == index))
    });
    let alone: Vec<_> = alone.collect();
    if alone.is_empty() && !accepts_without(nfa, |on| binders[on].is_some()) {
        return vec![binders.into_iter().flatten().flatten().collect()];
    }
    alone
}

/// Labels that bind all of `vars`, one of which is there whenever `test` holds.
fn binders(test: &Test, vars: VarSet) -> Option<Vec<Label>> {
    match test {
        Test::Label(label) => {
            let label = relaxed(label, vars);
            (label.usage().binds == vars).then(|| vec![label])
        }
        Test::All(items) => items.iter().find_map(|item| binders(item, vars)),
        Test::Either(items) => {
            let each = items.iter().map(|item| binders(item, vars));
            Some(each.collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

fn accepts_without(nfa: &Nfa, is_left_out: impl Fn(usize) -> bool) -> bool {
    let mut seen = vec![false; nfa.states.len()];
    let mut pending = vec![0];
    while let Some(state) = pending.pop() {
        if nfa.states[state].accepting {
            return true;
        }
        for &(on, target) in &nfa.states[state].transitions {
            if !is_left_out(on) && !std::mem::replace(&mut seen[target], true) {
                pending.push(target);
            }
        }
    }
    false
}
