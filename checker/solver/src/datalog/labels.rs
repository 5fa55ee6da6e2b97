//! Tests as hypotheses. Each function extends a body, and returns one body for each alternative.

use everypath_queries::automaton::Comparison;
use everypath_queries::internal::{Arg, Label, Test, spelling};

use super::{Body, Emitter};

/// Whose labels are tested, as a Datalog term.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Edge(&'a str),
    Vertex(&'a str),
    Term(&'a str),
    Nothing,
}

impl Emitter<'_> {
    pub(super) fn test(&mut self, test: &Test, subject: Subject, body: Body) -> Vec<Body> {
        match test {
            Test::Any => vec![body],
            Test::Label(label) => self.label(label, subject, body),
            Test::Not(inner) => vec![self.looked_up(inner, subject, false, body)],
            Test::All(items) => items.iter().fold(vec![body], |bodies, item| {
                bodies.into_iter().flat_map(|body| self.test(item, subject, body)).collect()
            }),
            Test::Either(items) => {
                items.iter().flat_map(|it| self.test(it, subject, body.clone())).collect()
            }
            Test::Compare(left, op, right) => {
                let tested = body.tested | test.usage().mentions;
                vec![self.compare(left, *op, right, Body { tested, ..body })]
            }
            Test::Exists(locals, inner) => {
                let bodies = self.test(inner, subject, body).into_iter().map(|body| {
                    let tested = body.tested;
                    let body = self.range(body, tested & *locals);
                    Body { bound: body.bound - *locals, tested: tested - *locals, ..body }
                });
                bodies.collect()
            }
        }
    }

    /// Gives `test` a predicate of its own, and asks that it hold or that it not.
    pub(super) fn looked_up(
        &mut self,
        test: &Test,
        subject: Subject,
        holds: bool,
        body: Body,
    ) -> Body {
        let (own, term, anchor) = match subject {
            Subject::Edge(term) => {
                (Subject::Edge("S"), Some(term), self.fact("edge", ["S", "_", "_"]))
            }
            Subject::Vertex(term) => (Subject::Vertex("S"), Some(term), self.fact("vertex", ["S"])),
            Subject::Term(_) | Subject::Nothing => (subject, None, self.fact("graph", [])),
        };
        let vars = test.usage().mentions;
        let (number, is_new) =
            self.tests.insert_full((test.clone(), term.is_some(), matches!(own, Subject::Edge(_))));
        let name = format!("test{number}");
        if is_new {
            for option in self.test(test, own, Body::default().and(anchor)) {
                self.rule(&name, term.map(|_| "S").as_slice(), vars, option);
            }
            self.declare(&name, usize::from(term.is_some()), vars);
        }
        let atom = self.atom(&name, term.as_slice(), vars);
        Body { tested: body.tested | vars, ..body }.and(if holds {
            atom
        } else {
            format!("not {atom}")
        })
    }

    fn compare(&mut self, left: &Arg, op: Comparison, right: &Arg, mut body: Body) -> Body {
        let [left, right] = [left, right].map(|arg| self.plain(arg));
        if let Comparison::Eq | Comparison::Ne = op {
            return body
                .and(format!("{left} {} {right}", if op == Comparison::Eq { "=" } else { "!=" }));
        }
        let [kind, first, second] = ["K", "R", "R"].map(|stem| self.fresh(stem));
        body.atoms.push(self.fact("rank", [&left, &kind, &first]));
        body.atoms.push(self.fact("rank", [&right, &kind, &second]));
        body.and(format!("{first} {} {second}", spelling(op)))
    }

    pub(super) fn plain(&mut self, arg: &Arg) -> String {
        match arg {
            Arg::Any => "_".into(),
            Arg::Variable(var) => self.variable(*var),
            literal => self.facts.literal(literal),
        }
    }

    pub(super) fn label(&mut self, label: &Label, subject: Subject, body: Body) -> Vec<Body> {
        let (kind, owner) = match subject {
            Subject::Edge(owner) => ("label", owner),
            Subject::Vertex(owner) => ("property", owner),
            Subject::Term(owner) => ("term", owner),
            Subject::Nothing => return Vec::new(),
        };
        let name = match *label.name {
            Arg::Text(name) => {
                Arg::Either(self.facts.full_names(name).into_iter().map(Arg::Text).collect())
            }
            ref other => other.clone(),
        };
        let mut options = vec![(vec![owner.to_owned()], body)];
        for arg in [&name].into_iter().chain(&label.args) {
            let extended = options.into_iter().flat_map(|(terms, body)| {
                let with = |(term, body)| (terms.iter().cloned().chain([term]).collect(), body);
                self.arg(arg, body).into_iter().map(with).collect::<Vec<_>>()
            });
            options = extended.collect();
        }
        let predicate = format!("{kind}{}", label.args.len());
        options
            .into_iter()
            .map(|(terms, body)| body.and(self.facts.atom(&predicate, terms)))
            .collect()
    }

    /// The term to put in a positive atom, and what else is asked of it.
    fn arg(&mut self, arg: &Arg, mut body: Body) -> Vec<(String, Body)> {
        match arg {
            Arg::Either(items) => {
                items.iter().flat_map(|item| self.arg(item, body.clone())).collect()
            }
            Arg::Label(label) => {
                let term = self.fresh("T");
                let bodies = self.label(label, Subject::Term(&term), body);
                bodies.into_iter().map(|body| (term.clone(), body)).collect()
            }
            Arg::Not(inner) => {
                let (name, term, vars) =
                    (self.fresh("argument"), self.fresh("A"), inner.usage().mentions);
                for (inner, option) in self.arg(inner, Body::default()) {
                    let inner = if inner == "_" { term.clone() } else { inner };
                    let value = self.fact("value", [&inner]);
                    self.rule(&name, &[&inner], vars, option.and(value));
                }
                self.declare(&name, 1, vars);
                body.tested |= vars;
                vec![(term.clone(), body.and(format!("not {}", self.atom(&name, &[&term], vars))))]
            }
            plain => {
                body.bound |= plain.usage().binds;
                vec![(self.plain(plain), body)]
            }
        }
    }
}
