//! Expressions, from the loosest operator to the tightest.

use everypath_ir::{Bound, Limit};

use super::cursor::Cursor;
use crate::automaton::Comparison;
use crate::error::{Outcome, Problem};
use crate::syntax::{Expr, Joint, Kind, NameStyle, Unary};

const MOST_NESTING: Bound = Limit::AutomatonSize.scaling(64);

type Level<'a> = fn(&mut Cursor<'a>) -> Outcome<Expr>;

impl<'a> Cursor<'a> {
    pub fn formula(&mut self) -> Outcome<Expr> {
        self.joined(Joint::Or, "or", |this| this.joined(Joint::And, "and", Self::quantified))
    }

    fn quantified(&mut self) -> Outcome<Expr> {
        let start = self.at;
        if self.eat("not") {
            self.prefixed(start, Unary::Not, Self::quantified)
        } else if self.eat("every") {
            self.prefixed(start, Unary::Every, Self::choice)
        } else {
            self.choice()
        }
    }

    fn choice(&mut self) -> Outcome<Expr> {
        self.joined(Joint::Choice, "|", Self::sequence)
    }

    fn sequence(&mut self) -> Outcome<Expr> {
        let start = self.at;
        let mut items = vec![self.repeated()?];
        while self.at_item() {
            items.push(self.repeated()?);
        }
        Ok(self.list(start, Joint::Sequence, items))
    }

    fn at_item(&self) -> bool {
        let word = self.peek_word();
        let mut after = self.clone();
        match word {
            "" => self.rest().starts_with(['(', '[', '{', '<', '$', '!', '^', '@']),
            "and" | "or" | "not" | "every" | "as" | "having" => false,
            "order" => !(after.eat(word) && after.eat("by")),
            "limit" => !(after.eat(word) && after.at_integer()),
            // A field or an item after a forgotten `;`.
            _ => !(after.eat(word) && after.eat(":")),
        }
    }

    fn repeated(&mut self) -> Outcome<Expr> {
        let start = self.at;
        if self.eat("@") {
            return self.prefixed(start, Unary::Reported, Self::repeated);
        }
        let mut expr = self.joined(Joint::Both, "&", Self::negated)?;
        for _ in self.depth..=MOST_NESTING.get() {
            let marks = [("*", Unary::Star), ("+", Unary::Plus), ("?", Unary::Optional)];
            let kind = if let Some((_, op)) = marks.into_iter().find(|(mark, _)| self.eat(mark)) {
                Kind::Unary(op, Box::new(expr))
            } else if self.eat("as") {
                Kind::Noted(Box::new(expr), self.string()?)
            } else {
                return Ok(expr);
            };
            expr = self.node(start, kind);
        }
        Err(self.too_deep())
    }

    fn negated(&mut self) -> Outcome<Expr> {
        let start = self.at;
        if self.eat("!") {
            self.prefixed(start, Unary::Except, Self::negated)
        } else if self.eat("^") {
            self.prefixed(start, Unary::Backward, Self::negated)
        } else {
            self.nested(Self::primary)
        }
    }

    fn primary(&mut self) -> Outcome<Expr> {
        let start = self.at;
        let kind = if self.eat("(") {
            if !self.eat(")") {
                let inner = self.formula()?;
                self.expect(")")?;
                return Ok(inner);
            }
            Kind::Empty
        } else if self.eat("[") {
            let place = if self.eat("_") { None } else { Some(self.word("a variable or `_`")?) };
            let test = if self.eat(":") { Some(Box::new(self.choice()?)) } else { None };
            self.expect("]")?;
            Kind::Vertex { place, test }
        } else if self.eat("{") {
            let condition = self.condition()?;
            self.expect("}")?;
            Kind::Constraint(Box::new(condition))
        } else if self.at_local() {
            self.expect("local")?;
            let names = self.commas(|this| this.word("a variable"))?;
            self.expect(":")?;
            Kind::Local(names, Box::new(self.negated()?))
        } else {
            return self.operand();
        };
        Ok(self.node(start, kind))
    }

    fn at_local(&self) -> bool {
        let mut after = self.clone();
        after.eat("local") && after.word("").is_ok() && (after.eat(":") || after.eat(","))
    }

    /// A literal, or a name with its arguments.
    pub fn operand(&mut self) -> Outcome<Expr> {
        let start = self.at;
        let kind = if self.eat("_") {
            Kind::Wildcard
        } else if self.at_integer() {
            Kind::Int(self.integer()?)
        } else if self.rest().starts_with('"') {
            Kind::Text(self.string()?.text)
        } else {
            self.name()?
        };
        Ok(self.node(start, kind))
    }

    fn name(&mut self) -> Outcome<Kind> {
        let (name, style) = if self.rest().starts_with('<') {
            (self.quoted_name()?, NameStyle::Quoted)
        } else if self.eat("$") {
            (self.word("a variable")?, NameStyle::Variable)
        } else if matches!(self.peek_word(), "and" | "or" | "not" | "every" | "as" | "having") {
            let help = format!("for a label of this name, write `<{}>`", self.peek_word());
            return Err(self.expected("a pattern").help(help));
        } else {
            (self.word("a pattern")?, NameStyle::Bare)
        };
        if !(self.is_adjacent() && self.eat("(")) {
            return Ok(Kind::Name { name, style, args: None });
        }
        let mut args = Vec::new();
        if !self.eat(")") {
            args = self.commas(Self::choice)?;
            self.expect(")")?;
        }
        Ok(Kind::Name { name, style, args: Some(args) })
    }

    /// What stands between braces, or after `having`.
    pub fn condition(&mut self) -> Outcome<Expr> {
        self.joined(Joint::Or, "or", |this| this.joined(Joint::And, "and", Self::comparison))
    }

    fn comparison(&mut self) -> Outcome<Expr> {
        use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
        let start = self.at;
        if self.eat("not") {
            return self.prefixed(start, Unary::Not, Self::comparison);
        }
        if self.eat("(") {
            let inner = self.nested(Self::condition)?;
            return self.expect(")").map(|()| inner);
        }
        let left = self.operand()?;
        let marks =
            [("==", Eq), ("=", Eq), ("!=", Ne), ("<=", Le), (">=", Ge), ("<", Lt), (">", Gt)];
        let Some((_, op)) = marks.into_iter().find(|(mark, _)| self.eat(mark)) else {
            return Err(self.expected("one of `==`, `!=`, `<`, `<=`, `>` and `>=`"));
        };
        let right = self.operand()?;
        Ok(self.node(start, Kind::Compare(Box::new(left), op, Box::new(right))))
    }

    fn joined(&mut self, joint: Joint, mark: &str, item: Level<'a>) -> Outcome<Expr> {
        let start = self.at;
        let mut items = vec![item(self)?];
        while self.eat(mark) {
            items.push(item(self)?);
        }
        Ok(self.list(start, joint, items))
    }

    fn list(&self, start: usize, joint: Joint, mut items: Vec<Expr>) -> Expr {
        if items.len() == 1 { items.remove(0) } else { self.node(start, Kind::List(joint, items)) }
    }

    fn prefixed(&mut self, start: usize, op: Unary, operand: Level<'a>) -> Outcome<Expr> {
        let inner = self.nested(operand)?;
        Ok(self.node(start, Kind::Unary(op, Box::new(inner))))
    }

    fn nested(&mut self, level: Level<'a>) -> Outcome<Expr> {
        if self.depth == MOST_NESTING.get() {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let inner = level(self);
        self.depth -= 1;
        inner
    }

    fn too_deep(&self) -> Problem {
        Problem::new(
            &(self.at..self.at),
            MOST_NESTING.refusal(format_args!("patterns nest at most {MOST_NESTING} deep")),
        )
    }

    fn node(&self, start: usize, kind: Kind) -> Expr {
        Expr { kind, span: start..self.last_end }
    }
}
