//! Labels, their arguments, and constraints.

use everypath_ir::Symbol;

use super::{Meaning, Resolver, Scope};
use crate::error::{Outcome, Problem};
use crate::form::{Arg, Label, Test};
use crate::syntax::{Expr, Joint, Kind, NameStyle, Unary, Word};
use crate::vocabulary::LabelUse;

/// The labels whose last argument may be a constant of the program.
const COMPARING_LABELS: [&str; 4] = ["arg", "assume", "const", "returns"];

impl<'a> Resolver<'a> {
    pub(super) fn label_test(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Outcome<Test> {
        let label = self.label(expr, scope)?;
        if let Arg::Text(name) = *label.name {
            self.labels.push(LabelUse { name, arity: label.args.len(), span: expr.span.clone() });
        }
        self.classify(&Arg::Label(label.clone()), false, &expr.span)?;
        Ok(Test::Label(label))
    }

    fn label(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Outcome<Label> {
        let Kind::Name { name, style, args } = &expr.kind else { unreachable!("only names") };
        let name = match style {
            NameStyle::Variable if name.text == "_" => Arg::Any,
            NameStyle::Variable => self.value(name, scope)?,
            NameStyle::Quoted => Arg::Text(Symbol::new(&name.text)),
            NameStyle::Bare => Arg::Text(label_name(name, scope)),
        };
        let args = args.as_deref().unwrap_or_default();
        let takes_constant =
            matches!(name, Arg::Text(name) if COMPARING_LABELS.contains(&name.as_str()));
        let count = args.len();
        let args = args.iter().enumerate().map(|(position, arg)| {
            match takes_constant && position + 1 == count {
                true => self.constant_or_arg(arg, scope),
                false => self.arg(arg, scope),
            }
        });
        Ok(Label { name: Box::new(name), args: args.collect::<Outcome<_>>()? })
    }

    /// `True`, `False`, `None` and `NULL` are constants, unless the text uses them as variables too.
    fn constant_or_arg(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Outcome<Arg> {
        let is_free = |this: &Self, word: &str| {
            scope.get(word).is_none()
                && !this.shown.iter().any(|it| it == word)
                && this.variables.iter().all(|it| it.name.text != word)
        };
        match (&expr.kind, expr.as_word().map(|word| word.text.as_str())) {
            (_, Some(word @ ("True" | "False"))) if is_free(self, word) => {
                Ok(Arg::Int((word == "True").into()))
            }
            (_, Some(word @ ("None" | "NULL"))) if is_free(self, word) => {
                Ok(Arg::Text(word.into()))
            }
            (Kind::Unary(Unary::Except, inner), _) => {
                Ok(Arg::Not(self.constant_or_arg(inner, scope)?.into()))
            }
            (Kind::List(Joint::Choice, items), _) => items
                .iter()
                .map(|item| self.constant_or_arg(item, scope))
                .collect::<Outcome<_>>()
                .map(Arg::Either),
            _ => self.arg(expr, scope),
        }
    }

    pub(super) fn arg(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Outcome<Arg> {
        self.deeper(expr, |this| match &expr.kind {
            Kind::Wildcard => Ok(Arg::Any),
            Kind::Int(value) => Ok(Arg::Int(*value)),
            Kind::Text(text) => Ok(Arg::Text(Symbol::new(text))),
            Kind::Name { name, style: NameStyle::Bare, args: None } => this.value(name, scope),
            Kind::Name { .. } => this.label(expr, scope).map(Arg::Label),
            Kind::Unary(Unary::Except, inner) => Ok(Arg::Not(Box::new(this.arg(inner, scope)?))),
            Kind::List(Joint::Choice, items) => {
                let items = items.iter().map(|item| this.arg(item, scope));
                items.collect::<Outcome<_>>().map(Arg::Either)
            }
            _ => Err(Problem::new(&expr.span, "expected an argument, found a path").help(
                "an argument is a variable, a number, text, `_`, a label, or `!` or `|` of those",
            )),
        })
    }

    pub(super) fn constraint(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Outcome<Test> {
        condition(expr, &mut |operand| match self.arg(operand, scope)? {
            plain @ (Arg::Variable(_) | Arg::Int(_) | Arg::Text(_)) => Ok(plain),
            _ => {
                let message = "a constraint compares variables, numbers and text";
                Err(Problem::new(&operand.span, message))
            }
        })
    }
}

/// A parameter may stand for the name of a label: `let twice(f) = f(x) f(x);`.
fn label_name(name: &Word, scope: &Scope<'_>) -> Symbol {
    match scope.get(&name.text) {
        Some(Meaning::Written(Expr { kind: Kind::Name { name, args: None, .. }, .. }, outer)) => {
            label_name(name, outer)
        }
        _ => Symbol::new(&name.text),
    }
}

/// The test for comparisons joined by `and`, `or` and `not`.
pub fn condition<'a>(
    expr: &'a Expr,
    operand: &mut impl FnMut(&'a Expr) -> Outcome<Arg>,
) -> Outcome<Test> {
    if let Kind::Compare(left, op, right) = &expr.kind {
        return Ok(Test::Compare(operand(left)?, *op, operand(right)?));
    }
    let parts = expr.children().into_iter().map(|part| condition(part, operand));
    let mut parts = parts.collect::<Outcome<Vec<_>>>()?;
    Ok(match expr.kind {
        Kind::List(Joint::And, _) => Test::All(parts),
        Kind::List(..) => Test::Either(parts),
        _ => Test::Not(Box::new(parts.remove(0))),
    })
}
