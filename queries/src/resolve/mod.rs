//! Syntax to [`Form`]: looks names up, numbers variables and checks that they can be bound.

mod definitions;
mod path;
mod pin;
mod test;

use std::rc::Rc;

use everypath_ir::{Bound, Limit, Symbol};

use crate::error::{Outcome, Problem};
use crate::form::{Arg, Definition, Form, Formula, Path, Place, Var, VarSet};
use crate::syntax::{Expr, Joint, Kind, Let, Span, Unary, Word};
use crate::usage;
use crate::vocabulary::LabelUse;
pub use test::condition;

/// The limits keep a definition that doubles at each level from exhausting the machine.
const MOST_NODES: Bound = Limit::AutomatonSize.scaling(10_000);
const MOST_DEPTH: Bound = Limit::AutomatonSize.scaling(160);

pub struct Resolver<'a> {
    lets: &'a [Let],
    /// The words that a message or a column shows, which are therefore variables.
    shown: Vec<String>,
    variables: Vec<Variable>,
    /// How many of `variables` are named ones of the whole query.
    named: usize,
    definitions: Vec<Definition>,
    /// What each of `definitions` was made from: the `let`, and its arguments.
    instances: Vec<(usize, Vec<definitions::Given>)>,
    pub labels: Vec<LabelUse>,
    pub notes: Vec<Word>,
    /// In a rule, the variable for the reported edge.
    pub reported: Option<Var>,
    nodes: usize,
    depth: usize,
}

#[derive(Clone)]
struct Variable {
    name: Word,
    is_global: bool,
    is_vertex: Option<bool>,
}

/// What the parameters and locals around an expression stand for.
#[derive(Clone, Default)]
pub struct Scope<'a>(Option<Rc<(&'a str, Meaning<'a>, Scope<'a>)>>);

#[derive(Clone)]
enum Meaning<'a> {
    Variable(Var),
    /// An argument of a definition that is being expanded, read anew wherever it is used.
    Written(&'a Expr, Scope<'a>),
    Pattern(Path),
    Wildcard,
}

impl<'a> Scope<'a> {
    fn with(&self, name: &'a Word, meaning: Meaning<'a>) -> Self {
        Self(Some(Rc::new((&name.text, meaning, self.clone()))))
    }

    fn get(&self, name: &str) -> Option<&Meaning<'a>> {
        let (first, meaning, outer) = self.0.as_deref()?;
        if *first == name { Some(meaning) } else { outer.get(name) }
    }
}

impl<'a> Resolver<'a> {
    /// Runs `resolve` twice: once to learn the named variables, and again with them numbered first.
    pub fn run<T>(
        lets: &'a [Let],
        shown: &[Word],
        resolve: impl Fn(&mut Self) -> Outcome<T>,
    ) -> Outcome<(Self, T)> {
        let with = |variables: Vec<Variable>| Self {
            lets,
            shown: shown.iter().map(|word| word.text.clone()).collect(),
            named: variables.len(),
            variables,
            definitions: Vec::new(),
            instances: Vec::new(),
            labels: Vec::new(),
            notes: Vec::new(),
            reported: None,
            nodes: 0,
            depth: 0,
        };
        let mut trial = with(Vec::new());
        resolve(&mut trial)?;
        let mut resolver = with(trial.variables.into_iter().filter(|it| it.is_global).collect());
        let resolved = resolve(&mut resolver)?;
        Ok((resolver, resolved))
    }

    /// `anchor` is where a path starts when it does not begin with a vertex.
    pub fn formula(
        &mut self,
        expr: &'a Expr,
        scope: &Scope<'a>,
        anchor: Option<Place>,
    ) -> Outcome<Formula> {
        if let Some((body, scope)) = self.expansion(expr, scope)? {
            return self.deeper(expr, |this| this.formula(body, &scope, anchor));
        }
        match &expr.kind {
            Kind::List(joint @ (Joint::And | Joint::Or), items) => {
                let mut parts = Vec::new();
                for item in items {
                    match (self.deeper(item, |this| this.formula(item, scope, anchor))?, joint) {
                        (Formula::And(inner), Joint::And) | (Formula::Or(inner), Joint::Or) => {
                            parts.extend(inner);
                        }
                        (other, _) => parts.push(other),
                    }
                }
                Ok(if *joint == Joint::And { Formula::And(parts) } else { Formula::Or(parts) })
            }
            Kind::Unary(Unary::Not, inner) => {
                let inner = self.deeper(expr, |this| this.formula(inner, scope, anchor))?;
                Ok(Formula::Not(Box::new(inner), VarSet::ALL))
            }
            Kind::Unary(Unary::Every, inner) => self.every(inner, scope),
            _ => {
                let path = pin::pinned(self.path(expr, scope)?);
                let anchor = anchor.filter(|_| !starts_with_vertex(&path));
                Ok(Formula::Path(Path::sequence(anchor.map(Path::At).into_iter().chain([path]))))
            }
        }
    }

    fn every(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Outcome<Formula> {
        let path = pin::pinned(self.path(expr, scope)?);
        if path.any(&|part| matches!(part, Path::Call(_))) {
            return Err(Problem::new(&expr.span, "`every` cannot take a recursive definition")
                .help("whether a grammar covers all the paths of a graph is undecidable"));
        }
        if path.directions().len() > 1 {
            let message = "the edges of an `every` must all go forwards or all backwards";
            return Err(Problem::new(&expr.span, message));
        }
        let is_anchored = starts_with_vertex(&path);
        let mut items = path.into_items();
        let from = match items.first() {
            Some(&Path::At(place)) => {
                items.remove(0);
                place
            }
            _ if is_anchored => Place::Variable(self.made_up("from", &expr.span)?),
            _ => Place::Start,
        };
        // `[v: test]` is the vertex and then its test.
        let last = items.iter().rposition(|item| !matches!(item, Path::Check(_)));
        let to = match last.map(|index| (index, &items[index])) {
            Some((index, &Path::At(place))) => {
                items.remove(index);
                place
            }
            _ => Place::Variable(self.made_up("to", &expr.span)?),
        };
        Ok(Formula::Every(from, Path::sequence(items), to))
    }

    /// Checks that `outputs`, and whatever is negated or compared, can be bound.
    pub fn finish(&mut self, mut formula: Formula, outputs: &[Var], span: &Span) -> Outcome<Form> {
        let unsafe_locals = usage::settle(&mut self.definitions);
        let wanted: VarSet = outputs.iter().copied().collect();
        formula.scope_negations(wanted, &self.definitions);
        let usage = formula.usage(&self.definitions);
        if let Some(var) = (usage.needs | usage.unsafe_locals | unsafe_locals).iter().next() {
            let Word { text: name, span } = &self.variables[var].name;
            let message = format!(
                "`{name}` cannot be bound: it is negated or compared where nothing gives it a value"
            );
            return Err(Problem::new(span, message).help(format!(
                "match `{name}` outside `!`, `not` and `{{}}` on the same path or in one joined \
                 by `and`; for any value at all, write `_`"
            )));
        }
        if let Some(var) = (wanted - usage.binds).iter().next() {
            return Err(self.not_always_bound(var, span));
        }
        Ok(Form {
            formula,
            definitions: std::mem::take(&mut self.definitions),
            variables: self.variables.iter().map(|it| Symbol::new(&it.name.text)).collect(),
            outputs: outputs.to_vec(),
            certain: usage.binds,
        })
    }

    fn not_always_bound(&self, var: Var, fallback: &Span) -> Problem {
        let Variable { name, is_global, .. } = &self.variables[var];
        let message = format!("`{}` cannot be bound: some matches give it no value", name.text);
        Problem::new(if *is_global { &name.span } else { fallback }, message).help(
            "a variable of the answer must be matched in every alternative of `|` and `or`, and \
             not only under `*`, `?` or `not`",
        )
    }

    /// The named variables that every match of `formula` binds.
    pub fn always_bound(&self, formula: &Formula) -> Vec<Var> {
        let mut definitions = self.definitions.clone();
        usage::settle(&mut definitions);
        formula.usage(&definitions).binds.iter().filter(|&var| var < self.named).collect()
    }

    /// The named variables.
    pub fn names(&self) -> Vec<Symbol> {
        self.variables[..self.named].iter().map(|it| Symbol::new(&it.name.text)).collect()
    }

    /// The named variable that `name` refers to outside the pattern.
    pub fn known(&self, name: &Word) -> Outcome<Var> {
        let names = self.variables[..self.named].iter().map(|it| it.name.text.as_str());
        names.clone().position(|known| known == name.text).ok_or_else(|| {
            let message = format!("the pattern has no variable `{}`", name.text);
            Problem::new(&name.span, message).suggest(&name.text, names)
        })
    }

    /// A variable that the text does not name.
    pub fn made_up(&mut self, role: &str, span: &Span) -> Outcome<Var> {
        self.declare(&Word { text: format!("_{role}"), span: span.clone() }, false)
    }

    fn declare(&mut self, name: &Word, is_global: bool) -> Outcome<Var> {
        // The rest are the planner's.
        const MOST: usize = VarSet::CAPACITY - 16;
        if self.variables.len() == MOST {
            return Err(Problem::new(&name.span, format!("a query has at most {MOST} variables")));
        }
        self.variables.push(Variable { name: name.clone(), is_global, is_vertex: None });
        Ok(self.variables.len() - 1)
    }

    /// What a name stands for where a value is expected.
    fn value(&mut self, name: &Word, scope: &Scope<'a>) -> Outcome<Arg> {
        match scope.get(&name.text) {
            Some(Meaning::Variable(var)) => Ok(Arg::Variable(*var)),
            Some(Meaning::Wildcard) => Ok(Arg::Any),
            Some(Meaning::Written(expr, scope)) => self.arg(expr, scope),
            Some(Meaning::Pattern(_)) => {
                let message = format!("`{}` is used both as a pattern and as a value", name.text);
                Err(Problem::new(&name.span, message))
            }
            None => {
                let same = |it: &Variable| it.is_global && it.name.text == name.text;
                let known = self.variables.iter().position(same);
                known.map_or_else(|| self.declare(name, true), Ok).map(Arg::Variable)
            }
        }
    }

    /// Records that the variables of `arg` stand for vertices, or that they do not.
    fn classify(&mut self, arg: &Arg, is_vertex: bool, span: &Span) -> Outcome<()> {
        for var in arg.usage().mentions.iter() {
            let variable = &mut self.variables[var];
            if *variable.is_vertex.get_or_insert(is_vertex) != is_vertex {
                let name = &variable.name.text;
                let message = format!("`{name}` is used both as a vertex and as an argument");
                return Err(Problem::new(span, message));
            }
        }
        Ok(())
    }

    fn deeper<T>(&mut self, expr: &Expr, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.nodes += 1;
        if self.nodes > MOST_NODES.get() || self.depth == MOST_DEPTH.get() {
            return Err(Problem::new(&expr.span, MOST_NODES.refusal("the pattern is too large"))
                .help(format!(
                    "with its definitions expanded it may have {MOST_NODES} parts, nested \
                 {MOST_DEPTH} deep; a recursive definition must not pass itself growing patterns"
                )));
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }
}

fn starts_with_vertex(path: &Path) -> bool {
    match path {
        Path::At(_) => true,
        Path::Check(test) => !test.is_constraint(),
        Path::Sequence(items) => {
            let is_constraint =
                |item: &&Path| matches!(item, Path::Check(test) if test.is_constraint());
            items.iter().find(|item| !is_constraint(item)).is_some_and(starts_with_vertex)
        }
        Path::Choice(items) => items.iter().all(starts_with_vertex),
        Path::Local(_, inner) => starts_with_vertex(inner),
        _ => false,
    }
}
