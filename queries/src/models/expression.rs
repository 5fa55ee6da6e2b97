//! The short expressions inside a model file's strings.

use everypath_ir::labels::{self, LABELS, Sort};
use everypath_ir::{Constant, Symbol};

use super::{Condition, Expr, Label};
use crate::automaton::Comparison;

/// Reads one string. An error is a message for the user.
pub(super) struct Reader<'a> {
    rest: &'a str,
    params: &'a [(Symbol, Constant)],
}

type Read<T> = Result<T, String>;

/// Longer than any sensible expression, and short enough to bound the recursion.
const LONGEST: usize = 200;

/// Reads the whole of `text` with one of the methods of [`Reader`].
pub(super) fn read<'a, T>(
    text: &'a str,
    params: &'a [(Symbol, Constant)],
    what: fn(&mut Reader<'a>) -> Read<T>,
) -> Read<T> {
    if text.len() > LONGEST {
        return Err(format!("an expression may have {LONGEST} characters at most"));
    }
    let mut reader = Reader { rest: text, params };
    let value = what(&mut reader)?;
    match reader.rest.trim() {
        "" => Ok(value),
        rest if rest.starts_with("..") => Err(RANGE_MISPLACED.into()),
        rest => Err(format!("unexpected `{rest}`")),
    }
}

const RANGE_MISPLACED: &str =
    "`..` may only follow an argument in `reads`, `writes`, `needs` or `keeps`";

impl<'a> Reader<'a> {
    /// `name` or `name=default`.
    pub fn param(&mut self) -> Read<(Symbol, Constant)> {
        let name = self.word().ok_or("expected a parameter's name")?.into();
        if !self.eat("=") {
            return Ok((name, Constant::Null));
        }
        match self.value()? {
            Expr::Constant(default) => Ok((name, default)),
            _ => Err("a default must be a number, a quoted text or `null`".into()),
        }
    }

    /// A value, or `argN..` for an argument and all later ones.
    pub fn values(&mut self) -> Read<Expr> {
        match self.value()? {
            Expr::Arg(first) if self.eat("..") => Ok(Expr::ArgsFrom(first)),
            value => Ok(value),
        }
    }

    pub fn value(&mut self) -> Read<Expr> {
        let value = self.term()?;
        let sign = if self.eat("+") {
            1
        } else if self.eat("-") {
            -1
        } else {
            return Ok(value);
        };
        Ok(Expr::Plus(value.into(), sign * self.number()?))
    }

    pub fn condition(&mut self) -> Read<Condition> {
        use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
        if self.eat("!") {
            return Ok(Condition::Truth(self.value()?, false));
        }
        let left = self.value()?;
        let operators = [("==", Eq), ("!=", Ne), ("<=", Le), (">=", Ge), ("<", Lt), (">", Gt)];
        match operators.into_iter().find(|(spelling, _)| self.eat(spelling)) {
            Some((_, op)) => Ok(Condition::Compare(left, op, self.value()?)),
            None => Ok(Condition::Truth(left, true)),
        }
    }

    pub fn assignment(&mut self) -> Read<(Expr, Expr)> {
        let target = self.place()?;
        self.expect("=")?;
        Ok((target, self.value()?))
    }

    pub fn label(&mut self) -> Read<Label> {
        let name = self.word().ok_or("expected a label")?;
        let info = labels::find(name).ok_or_else(|| {
            let nearest = LABELS.iter().min_by_key(|each| strsim::levenshtein(each.name, name));
            let nearest = nearest.map_or("", |each| each.name);
            format!("there is no label `{name}`; did you mean `{nearest}`?")
        })?;
        let mut args = Vec::new();
        if self.eat("(") {
            loop {
                let is_place = info.args.get(args.len()).is_some_and(|arg| arg.1 == Sort::Location);
                args.push(if is_place { self.place()? } else { self.value()? });
                if !self.eat(",") {
                    break;
                }
            }
            self.expect(")")?;
        }
        match info.args.len() {
            arity if arity == args.len() => Ok(Label { info, args }),
            1 => Err(format!("`{name}` takes 1 argument")),
            arity => Err(format!("`{name}` takes {arity} arguments")),
        }
    }

    fn place(&mut self) -> Read<Expr> {
        match self.term()? {
            place @ (Expr::Deref(_) | Expr::Field(..) | Expr::Item(..)) => Ok(place),
            _ => Err("expected a place in memory, such as `*arg0` or `self.field`".into()),
        }
    }

    fn term(&mut self) -> Read<Expr> {
        if self.eat("*") {
            return Ok(Expr::Deref(self.term()?.into()));
        }
        let mut value = self.atom()?;
        loop {
            if !self.rest.starts_with("..") && self.eat(".") {
                let field = self.word().ok_or("expected a field's name after `.`")?;
                value = Expr::Field(value.into(), field.into());
            } else if self.eat("[") {
                value = Expr::Item(value.into(), self.number()?);
                self.expect("]")?;
            } else {
                return Ok(value);
            }
        }
    }

    fn atom(&mut self) -> Read<Expr> {
        if self.eat("'") {
            let (text, rest) = self.rest.split_once('\'').ok_or("expected a closing `'`")?;
            self.rest = rest;
            return Ok(Expr::Constant(Constant::Str(text.into())));
        }
        if self.rest.starts_with(|first: char| first == '-' || first.is_ascii_digit()) {
            return Ok(Expr::Constant(Constant::Int(self.number()?)));
        }
        let word = self.word().ok_or("expected a value, such as `arg0`, `result` or a number")?;
        let position = self.params.iter().position(|param| param.0.as_str() == word);
        if let Some(position) = position.or_else(|| word.strip_prefix("arg")?.parse().ok()) {
            return Ok(Expr::Arg(position));
        }
        Ok(match word {
            "self" => Expr::Receiver,
            "result" => Expr::Result,
            "new" => Expr::New,
            "null" => Expr::Constant(Constant::Null),
            "unknown" => Expr::Constant(Constant::Unknown),
            "inside" => {
                self.expect("(")?;
                let pointer = self.value()?;
                self.expect(")")?;
                Expr::Inside(pointer.into())
            }
            _ => return Err(format!("`{word}` is not `argN`, `self`, `result` or in `params`")),
        })
    }

    fn number(&mut self) -> Read<i64> {
        let sign = if self.eat("-") { -1 } else { 1 };
        let digits = self.word().and_then(|word| word.parse::<i64>().ok());
        Ok(sign * digits.ok_or("expected a number")?)
    }

    fn word(&mut self) -> Option<&'a str> {
        let text = self.rest.trim_start();
        let end = text.find(|each: char| !each.is_alphanumeric() && each != '_');
        let (word, rest) = text.split_at(end.unwrap_or(text.len()));
        self.rest = rest;
        (!word.is_empty()).then_some(word)
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Read<()> {
        match self.eat(token) {
            true => Ok(()),
            false if self.rest.starts_with("..") => Err(RANGE_MISPLACED.into()),
            false => Err(format!("expected `{token}`")),
        }
    }
}
