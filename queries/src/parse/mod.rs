//! Text to [`File`].

mod cursor;
mod expr;

use cursor::Cursor;

use crate::error::{Outcome, Problem};
use crate::syntax::{File, Find, Let, RuleBody, RuleItem, Span, Word};

/// The version of the language that this build reads.
const VERSION: u64 = 1;

pub fn file(text: &str) -> Outcome<File> {
    let mut cursor = Cursor::new(text);
    let mut file = File { documentation: cursor.documentation().0, ..File::default() };
    cursor.version()?;
    if file.documentation.is_empty() {
        file.documentation = cursor.documentation().0;
    }
    while !cursor.rest().is_empty() {
        if let Some(import) = cursor.import()? {
            file.imports.push(import);
        } else if cursor.peek_word() == "let" {
            let definition = cursor.definition()?;
            let name = &definition.name;
            if file.definitions.iter().any(|earlier| earlier.name.text == name.text) {
                return Err(Problem::new(&name.span, format!("`{}` is defined twice", name.text)));
            }
            file.definitions.push(definition);
        } else if cursor.peek_word() == "rule" {
            file.rules.push(cursor.rule()?);
        } else if file.find.is_none() && (file.rules.is_empty() || cursor.peek_word() == "find") {
            file.find = Some(cursor.find()?);
        } else {
            return Err(cursor.expected("`let`, `rule` or the end of the text"));
        }
    }
    Ok(file)
}

impl Cursor<'_> {
    fn version(&mut self) -> Outcome<()> {
        let (start, mut after) = (self.at, self.clone());
        if !(after.eat("version") && after.at_integer()) {
            return Ok(());
        }
        *self = after;
        let version: u64 = self.integer()?;
        if version != VERSION {
            let message = format!("this file is written in version {version} of the language");
            return Err(Problem::new(&(start..self.last_end), message)
                .help(format!("this everypath reads version {VERSION}; a newer one may read it")));
        }
        self.expect(";")
    }

    /// `import` is a keyword only before text, so a label or a definition may have that name.
    fn import(&mut self) -> Outcome<Option<(Word, Span)>> {
        let (start, mut after) = (self.at, self.clone());
        if !(after.eat("import") && after.rest().starts_with('"')) {
            return Ok(None);
        }
        *self = after;
        let path = self.string()?;
        self.expect(";")?;
        Ok(Some((path, start..self.last_end)))
    }

    fn definition(&mut self) -> Outcome<Let> {
        let start = self.at;
        self.expect("let")?;
        let name = self.word("a name")?;
        let mut params = Vec::new();
        if self.eat("(") && !self.eat(")") {
            params = self.commas(|this| this.word("a parameter"))?;
            self.expect(")")?;
        }
        for (index, param) in params.iter().enumerate() {
            if params[..index].iter().any(|earlier| earlier.text == param.text) {
                let message = format!("two parameters are called `{}`", param.text);
                return Err(Problem::new(&param.span, message));
            }
        }
        self.expect("=")?;
        let body = self.formula()?;
        self.expect(";")?;
        Ok(Let { span: start..self.last_end, name, params, body })
    }

    fn find(&mut self) -> Outcome<Find> {
        let mut columns = None;
        if self.eat("find") {
            columns = Some(Vec::new());
            if !self.eat(":") {
                columns = Some(self.commas(Self::operand)?);
                self.expect(":")?;
            }
        }
        let body = self.formula()?;
        let having = if self.eat("having") { Some(self.condition()?) } else { None };
        let mut order = Vec::new();
        if self.eat("order") {
            self.expect("by")?;
            order =
                self.commas(|this| Ok((this.operand()?, !this.eat("asc") && this.eat("desc"))))?;
        }
        let limit = if self.eat("limit") { Some(self.integer()?) } else { None };
        if !self.eat(";") && !self.rest().is_empty() {
            return Err(self.expected("the end of the query"));
        }
        Ok(Find { columns, body, having, order, limit })
    }

    fn rule(&mut self) -> Outcome<RuleItem> {
        let (documentation, start) = self.documentation();
        self.expect("rule")?;
        let mut rule = RuleItem {
            name: self.rule_name()?,
            documentation,
            span: start..start,
            ..RuleItem::default()
        };
        self.expect("{")?;
        while !self.eat("}") {
            self.field(&mut rule)?;
            if !self.rest().starts_with('}') {
                self.expect(";")?;
            }
        }
        rule.span.end = self.last_end;
        Ok(rule)
    }

    fn field(&mut self, rule: &mut RuleItem) -> Outcome<()> {
        const FIELDS: [&str; 11] = [
            "languages",
            "severity",
            "default",
            "message",
            "match",
            "protocol",
            "cycle",
            "derived",
            "at",
            "cwe",
            "tags",
        ];
        let field = self.word("a field or `}`")?;
        self.expect(":")?;
        let repeated = match field.text.as_str() {
            "languages" => {
                let languages = self.commas(|this| this.word("a language"))?;
                !std::mem::replace(&mut rule.languages, languages).is_empty()
            }
            "severity" => rule.severity.replace(self.word("a severity")?).is_some(),
            "default" => rule.default.replace(self.word("`on` or `off`")?).is_some(),
            "message" => rule.message.replace(self.string()?).is_some(),
            "match" => rule.body.replace(RuleBody::Match(self.formula()?)).is_some(),
            "protocol" => rule.body.replace(RuleBody::Protocol(self.formula()?)).is_some(),
            "derived" => rule.derived.replace(self.word("a variable")?).is_some(),
            "at" => rule.at.replace(self.word("`edge` or `caller`")?).is_some(),
            "cwe" => !std::mem::replace(&mut rule.cwe, self.commas(Self::integer)?).is_empty(),
            "tags" => !std::mem::replace(&mut rule.tags, self.commas(Self::rule_name)?).is_empty(),
            "cycle" => {
                let from = self.word("a variable")?;
                self.expect("->")?;
                rule.cycle.replace((from, self.word("a variable")?)).is_some()
            }
            other => {
                let message = format!("a rule has no field `{other}`");
                return Err(Problem::new(&field.span, message).suggest(other, FIELDS));
            }
        };
        if repeated {
            let what = match field.text.as_str() {
                "match" | "protocol" => "match` or `protocol",
                other => other,
            };
            return Err(Problem::new(&field.span, format!("a rule has only one `{what}`")));
        }
        Ok(())
    }
}
