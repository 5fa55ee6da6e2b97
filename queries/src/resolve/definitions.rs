//! Uses of `let`: plain ones are expanded, and recursive ones become calls.

use everypath_ir::Symbol;

use super::{Meaning, Resolver, Scope};
use crate::error::{Outcome, Problem};
use crate::form::{Arg, Call, Definition, Direction, Path, VarSet};
use crate::syntax::{Expr, Kind, NameStyle};

/// An argument of a recursive definition, as far as it decides what the body is.
#[derive(PartialEq)]
pub enum Given {
    Pattern(Path),
    Wildcard,
    /// A variable or a literal, which is passed at each call.
    Value,
}

impl<'a> Resolver<'a> {
    /// The text that `expr` stands for, if it is a parameter or a definition without recursion.
    pub(super) fn expansion(
        &self,
        expr: &'a Expr,
        scope: &Scope<'a>,
    ) -> Outcome<Option<(&'a Expr, Scope<'a>)>> {
        if let Some(meaning) = expr.as_word().and_then(|name| scope.get(&name.text)) {
            return Ok(match meaning {
                Meaning::Written(expr, scope) => Some((expr, scope.clone())),
                _ => None,
            });
        }
        let Some((index, args)) = self.use_of_let(expr) else { return Ok(None) };
        let definition = &self.lets[index];
        if args.len() != definition.params.len() {
            let params: Vec<_> = definition.params.iter().map(|it| it.text.as_str()).collect();
            let (name, count) = (&definition.name.text, params.len());
            let message = format!("`{name}` is defined with {count} parameter(s)");
            return Err(Problem::new(&expr.span, message)
                .help(format!("write `{name}({})`", params.join(", "))));
        }
        if self.is_recursive(index) {
            return Ok(None);
        }
        let inner = definition.params.iter().zip(args).fold(Scope::default(), |inner, (p, arg)| {
            inner.with(p, Meaning::Written(arg, scope.clone()))
        });
        Ok(Some((&definition.body, inner)))
    }

    pub(super) fn use_of_let(&self, expr: &'a Expr) -> Option<(usize, &'a [Expr])> {
        let Kind::Name { name, style: NameStyle::Bare, args } = &expr.kind else { return None };
        let index = self.lets.iter().position(|each| each.name.text == name.text)?;
        Some((index, args.as_deref().unwrap_or_default()))
    }

    /// Whether its body leads back to it. The arguments of labels are values, and do not count.
    fn is_recursive(&self, index: usize) -> bool {
        let mut entered = vec![false; self.lets.len()];
        let mut pending = vec![(index, &self.lets[index].body)];
        while let Some((owner, expr)) = pending.pop() {
            let is_param = |name: &str| self.lets[owner].params.iter().any(|it| it.text == name);
            if expr.as_word().is_some_and(|name| is_param(&name.text)) {
                continue;
            }
            match self.use_of_let(expr) {
                Some((used, _)) if !std::mem::replace(&mut entered[used], true) => {
                    pending.push((used, &self.lets[used].body));
                }
                None if matches!(expr.kind, Kind::Name { .. } | Kind::Constraint(_)) => continue,
                _ => {}
            }
            pending.extend(expr.children().into_iter().map(|child| (owner, child)));
        }
        entered[index]
    }

    /// Whether a parameter stands where a pattern does, here or in a definition that it is given to.
    fn takes_pattern(&self, index: usize, param: usize, seen: &mut Vec<(usize, usize)>) -> bool {
        if seen.contains(&(index, param)) {
            return false;
        }
        seen.push((index, param));
        let name = &self.lets[index].params[param].text;
        let is_it = |expr: &Expr| expr.as_word().is_some_and(|word| word.text == *name);
        let mut pending = vec![&self.lets[index].body];
        while let Some(expr) = pending.pop() {
            if is_it(expr) {
                return true;
            }
            if let Some((used, args)) = self.use_of_let(expr) {
                for (position, arg) in args.iter().enumerate().take(self.lets[used].params.len()) {
                    if !is_it(arg) {
                        pending.push(arg);
                    } else if self.takes_pattern(used, position, seen) {
                        return true;
                    }
                }
            } else if !matches!(expr.kind, Kind::Name { .. } | Kind::Constraint(_)) {
                pending.extend(expr.children());
            }
        }
        false
    }

    pub(super) fn call(
        &mut self,
        index: usize,
        written: &'a [Expr],
        scope: &Scope<'a>,
    ) -> Outcome<Path> {
        let (mut given, mut args) = (Vec::new(), Vec::new());
        for (position, expr) in written.iter().enumerate() {
            if self.takes_pattern(index, position, &mut Vec::new()) {
                given.push(Given::Pattern(self.path(expr, scope)?));
                continue;
            }
            given.push(match self.arg(expr, scope)? {
                Arg::Any => Given::Wildcard,
                plain @ (Arg::Variable(_) | Arg::Int(_) | Arg::Text(_)) => {
                    args.push(plain);
                    Given::Value
                }
                _ => {
                    let message = "a recursive definition takes a variable, a literal or `_` here";
                    return Err(Problem::new(&expr.span, message));
                }
            });
        }
        let definition = self.instance(index, given)?;
        Ok(Path::Call(Call { definition, args, direction: Direction::Forward }))
    }

    fn instance(&mut self, index: usize, given: Vec<Given>) -> Outcome<usize> {
        let key = (index, given);
        if let Some(known) = self.instances.iter().position(|each| *each == key) {
            return Ok(known);
        }
        let written = &self.lets[index];
        let (mut scope, mut params) = (Scope::default(), Vec::new());
        for (param, given) in written.params.iter().zip(&key.1) {
            let meaning = match given {
                Given::Pattern(path) => Meaning::Pattern(path.clone()),
                Given::Wildcard => Meaning::Wildcard,
                Given::Value => {
                    params.push(self.declare(param, false)?);
                    Meaning::Variable(params[params.len() - 1])
                }
            };
            scope = scope.with(param, meaning);
        }
        let number = self.definitions.len();
        self.instances.push(key);
        self.definitions.push(Definition {
            name: Symbol::new(&written.name.text),
            params,
            body: Path::NEVER,
            free: VarSet::EMPTY,
            binds: VarSet::EMPTY,
            needs: VarSet::EMPTY,
        });
        let body = super::pin::pinned(self.path(&written.body, &scope)?);
        if crate::reported::is_marked(&body) {
            let message = "`@` cannot stand in a recursive definition";
            return Err(Problem::new(&written.body.span, message));
        }
        self.definitions[number].body = body;
        Ok(number)
    }
}
