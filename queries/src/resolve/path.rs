//! Paths and vertices.

use everypath_ir::Symbol;

use super::{Meaning, Resolver, Scope};
use crate::error::{Outcome, Problem};
use crate::form::{Arg, Direction, Path, Place, Step, Test, VarSet};
use crate::reported;
use crate::syntax::{Expr, Joint, Kind, Unary, Word};

impl<'a> Resolver<'a> {
    pub fn path(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Outcome<Path> {
        self.deeper(expr, |this| match this.expansion(expr, scope)? {
            Some((body, scope)) => this.path(body, &scope),
            None => this.expanded_path(expr, scope),
        })
    }

    fn expanded_path(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Outcome<Path> {
        match &expr.kind {
            Kind::Wildcard => Ok(Path::Step(Step::forward(Test::Any))),
            Kind::Empty => Ok(Path::Skip(Direction::Forward)),
            Kind::Name { .. } => self.named_path(expr, scope),
            Kind::Vertex { place, test } => self.vertex(place.as_ref(), test.as_deref(), scope),
            Kind::Constraint(inner) => Ok(Path::Check(self.constraint(inner, scope)?)),
            Kind::Local(names, inner) => self.local(names, inner, scope),
            Kind::Noted(inner, note) => self.noted(inner, note, scope),
            Kind::Unary(Unary::Not | Unary::Every, _) | Kind::List(Joint::And | Joint::Or, _) => {
                let message = "`and`, `or`, `not` and `every` apply to whole paths";
                Err(Problem::new(&expr.span, message).help("inside a path, use `&`, `|` and `!`"))
            }
            Kind::Unary(op, inner) => {
                let inner = self.path(inner, scope)?;
                self.unary(*op, inner, expr)
            }
            Kind::List(joint, items) => {
                let parts = items.iter().map(|item| self.path(item, scope));
                let parts = parts.collect::<Outcome<Vec<_>>>()?;
                match joint {
                    Joint::Both => both(parts, expr),
                    Joint::Choice => Ok(choice(parts)),
                    _ => Ok(Path::sequence(parts)),
                }
            }
            Kind::Int(_) | Kind::Text(_) | Kind::Compare(..) => {
                Err(Problem::new(&expr.span, "expected a pattern, found a value")
                    .help("a label whose name is not a plain word is written `<name>`"))
            }
        }
    }

    fn named_path(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Outcome<Path> {
        if let Some(Meaning::Pattern(path)) = expr.as_word().and_then(|it| scope.get(&it.text)) {
            path.walk(&mut |_| self.nodes += 1);
            return Ok(path.clone());
        }
        match self.use_of_let(expr) {
            Some((index, args)) => self.call(index, args, scope),
            None => Ok(Path::Step(Step::forward(self.label_test(expr, scope)?))),
        }
    }

    fn unary(&mut self, op: Unary, inner: Path, expr: &Expr) -> Outcome<Path> {
        match (op, inner) {
            (Unary::Backward, inner) => Ok(inner.reversed()),
            (Unary::Star, inner) => Ok(inner.star()),
            (Unary::Plus, inner) => Ok(Path::Repeat(Box::new(inner))),
            (Unary::Optional, inner) => Ok(inner.optional()),
            (Unary::Reported, inner) => match self.reported {
                Some(edge) => reported::mark_last(&inner, edge, &expr.span),
                // A query reports no edge, but may be pasted from a rule.
                None => Ok(inner),
            },
            (_, Path::Step(step)) => {
                Ok(Path::Step(Step { test: Test::Not(Box::new(step.test)), ..step }))
            }
            (_, Path::Check(test)) => Ok(Path::Check(Test::Not(Box::new(test)))),
            _ => Err(Problem::new(&expr.span, "`!` applies to a single edge")
                .help("to say that there is no such path, write `and not [a] path [b]`")),
        }
    }

    fn noted(&mut self, inner: &'a Expr, note: &Word, scope: &Scope<'a>) -> Outcome<Path> {
        let mut path = self.path(inner, scope)?;
        self.notes.push(note.clone());
        path.walk_mut(&mut |part| {
            if let Path::Step(step) = part {
                step.note.get_or_insert(Symbol::new(&note.text));
            }
        });
        Ok(path)
    }

    fn local(&mut self, names: &'a [Word], inner: &'a Expr, scope: &Scope<'a>) -> Outcome<Path> {
        let (mut scope, mut locals) = (scope.clone(), VarSet::EMPTY);
        for name in names {
            let var = self.declare(name, false)?;
            scope = scope.with(name, Meaning::Variable(var));
            locals |= VarSet::of(var);
        }
        Ok(match self.path(inner, &scope)? {
            Path::Step(step) => {
                Path::Step(Step { test: Test::Exists(locals, Box::new(step.test)), ..step })
            }
            other => Path::Local(locals, Box::new(other)),
        })
    }

    fn vertex(
        &mut self,
        name: Option<&Word>,
        test: Option<&'a Expr>,
        scope: &Scope<'a>,
    ) -> Outcome<Path> {
        let place = name.map(|name| self.place(name, scope)).transpose()?.flatten();
        let test = match test {
            None => place.is_none().then_some(Test::Any),
            Some(expr) => Some(match self.path(expr, scope)? {
                Path::Step(Step { test, direction: Direction::Forward, .. })
                | Path::Check(test) => test,
                _ => {
                    let message = "a vertex is tested with labels, `&`, `|` and `!`, not a path";
                    return Err(Problem::new(&expr.span, message));
                }
            }),
        };
        Ok(Path::sequence(place.map(Path::At).into_iter().chain(test.map(Path::Check))))
    }

    fn place(&mut self, name: &Word, scope: &Scope<'a>) -> Outcome<Option<Place>> {
        match (scope.get(&name.text), name.text.as_str()) {
            (None, "start") => return Ok(Some(Place::Start)),
            (None, "end") => return Ok(Some(Place::End)),
            (Some(Meaning::Written(expr, outer)), _) => {
                if let Some(word) = expr.as_word() {
                    return self.place(word, outer);
                }
            }
            _ => {}
        }
        match self.value(name, scope)? {
            Arg::Any => Ok(None),
            arg @ Arg::Variable(var) => {
                self.classify(&arg, true, &name.span)?;
                Ok(Some(Place::Variable(var)))
            }
            _ => Err(Problem::new(&name.span, "a vertex is a variable, `start`, `end` or `_`")),
        }
    }
}

/// Alternatives that are single edges become one test, so that `!` and `&` can apply to it.
fn choice(parts: Vec<Path>) -> Path {
    let Path::Step(first) = &parts[0] else { return Path::choice(parts) };
    let test_of = |part: &Path| match part {
        Path::Step(step) if *first == (Step { test: first.test.clone(), ..step.clone() }) => {
            Some(step.test.clone())
        }
        _ => None,
    };
    match parts.iter().map(test_of).collect() {
        Some(tests) => Path::Step(Step { test: Test::Either(tests), ..first.clone() }),
        None => Path::choice(parts),
    }
}

fn both(parts: Vec<Path>, expr: &Expr) -> Outcome<Path> {
    let (mut tests, mut edge, mut others) = (Vec::new(), None::<Step>, Vec::new());
    for part in parts {
        match part {
            Path::Check(test) if test.is_constraint() => tests.push(test),
            Path::Step(step) if edge.as_ref().is_none_or(|it| it.direction == step.direction) => {
                tests.push(step.test.clone());
                let edge = edge.get_or_insert(step.clone());
                edge.reported = edge.reported.or(step.reported);
                edge.note = edge.note.or(step.note);
            }
            other => others.push(other),
        }
    }
    match (edge, others.len()) {
        (Some(edge), 0) => Ok(Path::Step(Step { test: Test::All(tests), ..edge })),
        (None, 0 | 1) => {
            Ok(Path::sequence(others.into_iter().chain([Path::Check(Test::All(tests))])))
        }
        _ => Err(Problem::new(&expr.span, "`&` joins tests of one edge, walked one way").help(
            "to ask for two paths between the same vertices, write `[a] p [b] and [a] q [b]`",
        )),
    }
}
