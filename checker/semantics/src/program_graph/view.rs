//! What one query can see of a program. Its graphs have only that, which keeps summaries small.
//!
//! One label may stand in a query with variables of different sorts, or with a name in one place
//! and a variable in another. Each such [`Pattern`] gets a label of its own in the graph.

use everypath_ir::labels::{self, LABELS, Role, Sort};
use everypath_ir::{Symbol, sym};
use everypath_program::sets::{LabelId, LabelSet, label};
use everypath_queries::internal::{Arg, Form, Label, Test, Var, VarSet};

use super::forms;

/// How a query is asked of program graphs.
pub struct View {
    form: Option<Form>,
    pub(super) patterns: Vec<Pattern>,
    wanted: LabelSet,
    /// The tests of the query's edges.
    tests: Vec<Test>,
    /// The query can tell how many edges lie between two others, so summaries keep them all.
    pub(super) counts_edges: bool,
    /// The labels from models of which every match has one each.
    pub(super) required: Vec<LabelSet>,
    /// Edges keep the text of their labels, for people to read.
    pub(super) is_shown: bool,
}

pub(super) struct Pattern {
    pub label: LabelId,
    /// The name of its label in the graph.
    pub name: Symbol,
    /// The query has a variable for the name, which is then the first argument.
    pub has_open_name: bool,
    pub args: Vec<Want>,
    /// It stands under `!`.
    pub is_negated: bool,
    /// A match goes on after it, so its values must not be lost track of.
    pub opens: bool,
}

/// What a pattern has for one argument.
#[derive(Clone, PartialEq)]
pub(super) enum Want {
    Anything,
    /// Literals, of which these are text.
    Literal(Vec<Symbol>),
    /// With `is_subject`, every edge of the query is about this variable. A match on a callee's own
    /// value then lies within that callee, and is no concern of its callers.
    Variable {
        sort: Sort,
        is_subject: bool,
    },
}

/// Whether something holds: no, maybe or yes, in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Truth {
    No,
    Maybe,
    Yes,
}

/// The label on an edge at which a value gives its name up to a new one.
pub(super) fn renewed() -> Symbol {
    sym!("new value")
}

impl View {
    /// Every label, under its own name.
    pub fn everything() -> Self {
        let pattern = |info: &'static labels::LabelInfo| Pattern {
            label: LabelId::of(info),
            name: info.name.into(),
            has_open_name: false,
            args: info
                .args
                .iter()
                .map(|it| Want::Variable { sort: it.1, is_subject: false })
                .collect(),
            is_negated: false,
            opens: labels::role(info.name) != Role::Plain,
        };
        Self {
            form: None,
            patterns: LABELS.iter().map(pattern).collect(),
            wanted: LabelSet::ALL,
            tests: Vec::new(),
            counts_edges: true,
            required: Vec::new(),
            is_shown: false,
        }
    }

    /// The view of a query or a rule.
    pub fn of(written: &Form) -> Self {
        let (sorts, opening) = (sorts_of(written), forms::opening_labels(written));
        let has_identity = |var: &Var| sorts[*var].is_some_and(|it| it != Sort::Literal);
        let followed: VarSet = (0..sorts.len()).filter(has_identity).collect();
        let subject = (forms::in_every_test(written) & followed).iter().next();
        let mut view = Self {
            patterns: Vec::new(),
            counts_edges: forms::counts_edges(written),
            required: forms::required_labels(&written.formula),
            ..Self::everything()
        };
        let mut form = written.clone();
        forms::for_each_test_mut(&mut form, &mut |test| {
            forms::for_each_label_mut(test, false, &mut |label, is_negated| {
                let opens = !is_negated && opening.contains(label);
                view.adopt(label, is_negated, opens, &|arg, own| want(arg, own, &sorts, subject));
            });
        });
        forms::for_each_test_mut(&mut form, &mut |test| view.tests.push(test.clone()));
        forms::end_at_renewals(&mut form, followed);
        view.wanted = LabelSet::of(view.patterns.iter().map(|it| it.label));
        Self { form: Some(form), ..view }
    }

    /// The same, with graphs that can tell all the labels of each edge.
    pub fn shown(self) -> Self {
        Self { is_shown: true, ..self }
    }

    /// What to give the solver in place of the form that this was made of.
    pub fn form(&self) -> &Form {
        self.form.as_ref().expect("only the view of a query has a form")
    }

    /// Whether a form is about nothing but how places are read and written. A function's own graph
    /// has what each call may do to them, so such a form needs no other.
    pub fn is_about_places(form: &Form) -> bool {
        const OF_PLACES: [&str; 12] = [
            "entry", "exit", "def", "use", "store", "mention", "const", "copy", "exp", "computed",
            "may_def", "may_use",
        ];
        let mut is_about_places = true;
        forms::for_each_label(form, &mut |label, _| {
            let Arg::Text(name) = *label.name else { return is_about_places = false };
            // These too are steps of the function's own expressions, if nothing is asked of their values.
            let is_own_step =
                ["deref", "escape", "returns"].contains(&name.as_str()) && label.args == [Arg::Any];
            is_about_places &= OF_PLACES.contains(&name.as_str()) || is_own_step;
        });
        is_about_places
    }

    pub(super) fn wants(&self, label: LabelId) -> bool {
        self.wanted.contains(label)
    }

    /// Whether some match may be in progress that is about no one value.
    pub(super) fn follows_no_value(&self) -> bool {
        let is_subject = |want: &Want| matches!(want, Want::Variable { is_subject: true, .. });
        !self.patterns.iter().any(|pattern| pattern.args.iter().any(is_subject))
    }

    pub(super) fn is_of_query(&self) -> bool {
        self.form.is_some()
    }

    /// Adds the patterns of a label, and gives it their name.
    fn adopt(
        &mut self,
        label: &mut Label,
        is_negated: bool,
        opens: bool,
        want: &dyn Fn(&Arg, Sort) -> Want,
    ) {
        let has_open_name = !matches!(*label.name, Arg::Text(_));
        let name = Symbol::new(&format!("label{}", self.patterns.len()));
        let fits = |info: &&labels::LabelInfo| match *label.name {
            Arg::Text(text) => info.name == text.as_str() && info.args.len() == label.args.len(),
            _ => info.args.len() == label.args.len(),
        };
        let mut taken = name;
        for info in labels::all().filter(fits) {
            let args =
                label.args.iter().zip(info.args).map(|(arg, own)| want(arg, own.1)).collect();
            let new =
                Pattern { label: LabelId::of(info), name, has_open_name, args, is_negated, opens };
            let is_alike = |known: &&mut Pattern| {
                !has_open_name
                    && (known.label, known.has_open_name, &known.args, known.is_negated)
                        == (new.label, false, &new.args, is_negated)
            };
            match self.patterns.iter_mut().find(is_alike) {
                Some(known) => (known.opens, taken) = (known.opens || opens, known.name),
                None => self.patterns.push(new),
            }
        }
        let written = std::mem::replace(&mut *label.name, Arg::Text(taken));
        label.args.splice(..0, has_open_name.then_some(written));
    }

    /// Whether the query can tell an edge from one that has none of its labels. `has` tells whether
    /// the edge has a label.
    pub(super) fn can_tell(&self, has: &impl Fn(&Label) -> Truth) -> bool {
        let differs = |test: &Test| {
            let truth = forms::truth(test, has);
            truth == Truth::Maybe || truth != forms::truth(test, &|_| Truth::No)
        };
        !self.is_of_query() || self.tests.iter().any(differs)
    }

    /// The labels that speak of a value's fate, whatever its sort.
    pub(super) fn fates() -> LabelSet {
        LabelSet::of([label!("lost"), label!("escape"), label!("abandoned")])
    }
}

fn want(arg: &Arg, own: Sort, sorts: &[Option<Sort>], subject: Option<Var>) -> Want {
    fn texts(arg: &Arg) -> Vec<Symbol> {
        match arg {
            Arg::Text(text) => vec![*text],
            Arg::Not(inner) => texts(inner),
            Arg::Either(items) => items.iter().flat_map(texts).collect(),
            _ => Vec::new(),
        }
    }
    match (arg, arg.usage().mentions.iter().next()) {
        (Arg::Any, _) => Want::Anything,
        (_, None) => Want::Literal(texts(arg)),
        (_, Some(var)) => Want::Variable {
            sort: sorts[var].unwrap_or(own),
            is_subject: subject.is_some_and(|it| *arg == Arg::Variable(it)),
        },
    }
}

/// As in the search, a variable that is ever a pointer or a value is followed as one.
fn sorts_of(form: &Form) -> Vec<Option<Sort>> {
    let rank = |sort: &Sort| {
        [Sort::Literal, Sort::Location, Sort::Value, Sort::Object].iter().position(|it| it == sort)
    };
    let mut sorts = vec![None; form.variables.len()];
    let mut with_fate = VarSet::EMPTY;
    forms::for_each_label(form, &mut |label, _| {
        let Arg::Text(name) = *label.name else { return };
        let is_it =
            |it: &&labels::LabelInfo| it.name == name.as_str() && it.args.len() == label.args.len();
        let Some(info) = labels::all().find(is_it) else { return };
        for (arg, &(_, own)) in label.args.iter().zip(info.args) {
            for var in arg.usage().mentions.iter() {
                match View::fates().contains(LabelId::of(info)) {
                    true => with_fate |= VarSet::of(var),
                    false => sorts[var] = sorts[var].into_iter().chain([own]).max_by_key(rank),
                }
            }
        }
    });
    // A parameter of a recursive definition is one with the variables that it is given.
    let passed = forms::passed_variables(form);
    for _ in 0..passed.len() {
        for &(a, b) in &passed {
            let sort = sorts[a].into_iter().chain(sorts[b]).max_by_key(rank);
            (sorts[a], sorts[b]) = (sort, sort);
        }
    }
    with_fate.iter().for_each(|var| _ = sorts[var].get_or_insert(Sort::Value));
    sorts
}
