//! The short expressions inside a model file's strings.

use everypath_ir::labels::Sort;
use everypath_ir::{Constant, Symbol};

use super::{Condition, Declared, Derivation, Expr, Label};
use crate::automaton::Comparison;

/// Reads one string. An error is a message for the user.
pub(super) struct Reader<'a> {
    rest: &'a str,
    words: Words<'a>,
}

/// What the words of an expression may mean.
#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    pub params: &'a [(Symbol, Constant)],
    pub labels: &'a Declared,
    /// A label may then be about `arg2..`.
    pub is_addition: bool,
}

type Read<T> = Result<T, String>;

/// Longer than any sensible expression, and short enough to bound the recursion.
const LONGEST: usize = 200;

/// Reads the whole of `text` with one of the methods of [`Reader`].
pub(super) fn read<'a, T>(
    text: &'a str,
    words: Words<'a>,
    what: fn(&mut Reader<'a>) -> Read<T>,
) -> Read<T> {
    if text.len() > LONGEST {
        return Err(format!("an expression may have {LONGEST} characters at most"));
    }
    let mut reader = Reader { rest: text, words };
    let value = what(&mut reader)?;
    match reader.rest.trim() {
        "" => Ok(value),
        rest if rest.starts_with("..") => Err(RANGE_MISPLACED.into()),
        rest => Err(format!("unexpected `{rest}`")),
    }
}

const RANGE_MISPLACED: &str =
    "`..` may only follow an argument in `reads`, `writes`, `needs` or `keeps`";

fn as_place(expr: Expr) -> Read<Expr> {
    match expr {
        Expr::Deref(_) | Expr::Field(..) | Expr::Item(..) | Expr::Key(..) => Ok(expr),
        _ => Err("expected a place in memory, such as `*arg0` or `self.field`".into()),
    }
}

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

    pub fn derivation(&mut self) -> Read<Derivation> {
        let target = self.term()?;
        let appends = self.eat("+");
        self.expect("=")?;
        let mut sources = Vec::new();
        while sources.is_empty() || self.eat(",") {
            let source = self.values()?;
            let key = self.eat("[").then(|| self.value()).transpose()?;
            key.iter().try_for_each(|_| self.expect("]"))?;
            sources.push((source, key));
        }
        Ok(Derivation { target, appends, sources })
    }

    pub fn label(&mut self) -> Read<Label> {
        let name = self.word().ok_or("expected a label")?;
        let known = self.words.labels.with_built_in();
        let Some(namesake) = known.clone().find(|each| each.name == name) else {
            let nearest = known.min_by_key(|each| strsim::levenshtein(each.name, name));
            let nearest = nearest.map_or("", |each| each.name);
            return Err(format!(
                "there is no label `{name}`; did you mean `{nearest}`? Your own are declared under `[labels]`"
            ));
        };
        let mut args = Vec::new();
        if self.eat("(") {
            while args.is_empty() || self.eat(",") {
                args.push(if self.words.is_addition { self.values()? } else { self.value()? });
            }
            self.expect(")")?;
        }
        let Some(info) = self.words.labels.find(name, args.len()) else {
            let arity = namesake.args.len();
            return Err(format!(
                "`{name}` takes {arity} argument{}",
                if arity == 1 { "" } else { "s" }
            ));
        };
        let mut places = args.iter().zip(info.args).filter(|it| it.1.1 == Sort::Location);
        places.try_for_each(|(arg, _)| as_place(arg.clone()).map(drop))?;
        Ok(Label { info, args })
    }

    fn place(&mut self) -> Read<Expr> {
        as_place(self.term()?)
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
            } else if !self.at_computed_key() && self.eat("[") {
                value = match self.atom()? {
                    Expr::Constant(Constant::Int(index)) => Expr::Item(value.into(), index),
                    Expr::Constant(Constant::Str(key)) => Expr::Key(value.into(), key),
                    _ => return Err("expected a number or a quoted text".into()),
                };
                self.expect("]")?;
            } else {
                return Ok(value);
            }
        }
    }

    fn at_computed_key(&self) -> bool {
        self.rest.strip_prefix('[').is_some_and(|rest| rest.starts_with(char::is_alphabetic))
    }

    fn atom(&mut self) -> Read<Expr> {
        if let Some(quote) = ["'", "\""].into_iter().find(|quote| self.eat(quote)) {
            let (text, rest) = self
                .rest
                .split_once(quote)
                .ok_or_else(|| format!("expected a closing `{quote}`"))?;
            self.rest = rest;
            return Ok(Expr::Constant(Constant::Str(text.into())));
        }
        if self.rest.starts_with(|first: char| first == '-' || first.is_ascii_digit()) {
            return Ok(Expr::Constant(Constant::Int(self.number()?)));
        }
        let word = self.word().ok_or("expected a value, such as `arg0`, `result` or a number")?;
        let position = self.words.params.iter().position(|param| param.0.as_str() == word);
        if let Some(position) = position.or_else(|| word.strip_prefix("arg")?.parse().ok()) {
            return Ok(Expr::Arg(position));
        }
        Ok(match word {
            "self" => Expr::Receiver,
            "result" => Expr::Result,
            "value" if self.words.is_addition => Expr::Result,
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
