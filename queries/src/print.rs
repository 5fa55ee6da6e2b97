//! The checked form back as text, for plans and derived messages.

use crate::automaton::Comparison;
use crate::form::{Arg, Definition, Direction, Label, Path, Place, Test, VarSet};

/// Knows the names of a form's variables and definitions.
pub struct Printer<'a> {
    pub variable: &'a dyn Fn(usize) -> String,
    pub definitions: &'a [Definition],
}

fn join<T>(items: &[T], between: &str, show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(between)
}

fn arrow(direction: Direction) -> &'static str {
    if direction == Direction::Backward { "^" } else { "" }
}

impl Printer<'_> {
    pub fn path(&self, path: &Path) -> String {
        match path {
            Path::Step(step) => {
                let mark = if step.reported.is_some() { "@" } else { "" };
                format!("{mark}{}{}", arrow(step.direction), self.test(&step.test))
            }
            Path::Skip(_) => "()".into(),
            Path::At(place) => self.place(*place),
            Path::Check(Test::Any) => "[_]".into(),
            Path::Check(test) => format!("[_: {}]", self.test(test)),
            Path::Sequence(items) => join(items, " ", |item| self.path(item)),
            Path::Choice(items) => match items.as_slice() {
                [Path::Repeat(inner), Path::Skip(_)] => format!("{}*", self.operand(inner)),
                [inner, Path::Skip(_)] => format!("{}?", self.operand(inner)),
                _ => format!("({})", join(items, " | ", |item| self.path(item))),
            },
            Path::Repeat(inner) => format!("{}+", self.operand(inner)),
            Path::Local(locals, inner) => {
                format!("local {}: ({})", self.variables(*locals), self.path(inner))
            }
            Path::Call(call) => {
                let name = self.definitions[call.definition].name;
                format!("{}{name}{}", arrow(call.direction), self.args(&call.args))
            }
        }
    }

    fn operand(&self, path: &Path) -> String {
        match path {
            Path::Sequence(_) => format!("({})", self.path(path)),
            _ => self.path(path),
        }
    }

    pub fn place(&self, place: Place) -> String {
        match place {
            Place::Start => "[start]".into(),
            Place::End => "[end]".into(),
            Place::Variable(var) => format!("[{}]", (self.variable)(var)),
        }
    }

    pub fn variables(&self, vars: VarSet) -> String {
        vars.iter().map(self.variable).collect::<Vec<_>>().join(", ")
    }

    pub fn test(&self, test: &Test) -> String {
        match test {
            Test::Any => "_".into(),
            Test::Label(label) => self.label(label),
            Test::Not(inner) => format!("!{}", self.test(inner)),
            Test::All(items) => format!("({})", join(items, " & ", |item| self.test(item))),
            Test::Either(items) => format!("({})", join(items, " | ", |item| self.test(item))),
            Test::Compare(left, op, right) => {
                format!("{{{} {} {}}}", self.arg(left), spelling(*op), self.arg(right))
            }
            Test::Exists(locals, inner) => {
                format!("local {}: ({})", self.variables(*locals), self.test(inner))
            }
        }
    }

    fn label(&self, label: &Label) -> String {
        let is_plain = |name: &str| name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let name = match &*label.name {
            Arg::Text(name) if is_plain(name.as_str()) => name.to_string(),
            Arg::Text(name) => format!("<{name}>"),
            other => format!("${}", self.arg(other)),
        };
        name + &self.args(&label.args)
    }

    fn args(&self, args: &[Arg]) -> String {
        if args.is_empty() {
            String::new()
        } else {
            format!("({})", join(args, ", ", |it| self.arg(it)))
        }
    }

    fn arg(&self, arg: &Arg) -> String {
        match arg {
            Arg::Any => "_".into(),
            Arg::Variable(var) => (self.variable)(*var),
            Arg::Int(value) => value.to_string(),
            Arg::Text(text) => format!("{text:?}"),
            Arg::Not(inner) => format!("!{}", self.arg(inner)),
            Arg::Either(items) => format!("({})", join(items, " | ", |item| self.arg(item))),
            Arg::Label(label) if label.args.is_empty() => format!("{}()", self.label(label)),
            Arg::Label(label) => self.label(label),
        }
    }
}

pub fn spelling(op: Comparison) -> &'static str {
    match op {
        Comparison::Eq => "==",
        Comparison::Ne => "!=",
        Comparison::Lt => "<",
        Comparison::Le => "<=",
        Comparison::Gt => ">",
        Comparison::Ge => ">=",
    }
}
