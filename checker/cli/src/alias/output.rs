//! The answers of `alias`, as text and as JSON.

use std::io::{self, Write};

use everypath_analysis::{AliasCall, AliasProof, AliasSet, Expression, Step};
use everypath_ir::Sources;
use serde_json::{Value, json};

use super::Format;
use crate::escape;
use crate::finding::Place;

pub struct Writer<'a> {
    pub sources: &'a Sources,
    pub format: Format,
}

impl Writer<'_> {
    pub fn call(&self, out: &mut dyn Write, call: &AliasCall) -> io::Result<()> {
        if self.format == Format::Jsonl {
            let Place { path, line, column, .. } = self.place(&call.at);
            let alias = call.proof.is_some();
            return writeln!(
                out,
                "{}",
                escape::json(
                    &json!({ "path": path, "line": line, "column": column, "alias": alias })
                )
            );
        }
        let text = &call.at.message;
        match &call.proof {
            Some(proof) => self.line(
                out,
                "",
                &call.at,
                &format!("yes: `{text}`: both may point to {}", proof.object),
            ),
            None => self.line(out, "", &call.at, &format!("no: `{text}`")),
        }
    }

    pub fn pair(
        &self,
        out: &mut dyn Write,
        pair: [&Expression; 2],
        proof: Option<&AliasProof>,
    ) -> io::Result<()> {
        if self.format == Format::Jsonl {
            let chain = |chain: &Vec<Step>| Vec::from_iter(chain.iter().map(|it| self.place(it)));
            let answer = json!({
                "alias": proof.is_some(),
                "expressions": pair.map(|it| self.expression(&it.at)),
                "object": proof.map(|it| &it.object),
                "chains": Vec::from_iter(proof.iter().flat_map(|it| &it.chains).map(chain)),
            });
            return writeln!(out, "{}", escape::json(&answer));
        }
        let [a, b] = pair.map(|it| escape::line(&it.at.message));
        let Some(proof) = proof else {
            return writeln!(out, "no: `{a}` and `{b}` are never the same");
        };
        writeln!(out, "yes: `{a}` and `{b}` may both point to {}", escape::line(&proof.object))?;
        for (expression, chain) in pair.iter().zip(&proof.chains) {
            self.line(out, "\n", &expression.at, &format!("`{}`", expression.at.message))?;
            chain.iter().try_for_each(|step| self.line(out, "  ", step, &step.message))?;
        }
        Ok(())
    }

    pub fn set(&self, out: &mut dyn Write, asked: &Expression, set: &AliasSet) -> io::Result<()> {
        if self.format == Format::Jsonl {
            let mut answer = self.expression(&asked.at);
            answer["objects"] = json!(set.objects);
            answer["aliases"] = set.expressions.iter().map(|it| self.expression(it)).collect();
            answer["complete"] = set.is_complete.into();
            return writeln!(out, "{}", escape::json(&answer));
        }
        let text = escape::line(&asked.at.message);
        if set.objects.is_empty() {
            return writeln!(out, "`{text}` points to nothing: it is null, unset or a number");
        }
        writeln!(out, "`{text}` may point to")?;
        set.objects.iter().try_for_each(|object| writeln!(out, "  {}", escape::line(object)))?;
        writeln!(
            out,
            "and may alias{}",
            if set.expressions.is_empty() && set.is_complete { " nothing else" } else { "" }
        )?;
        for step in &set.expressions {
            self.line(out, "  ", step, &format!("`{}` in `{}`", step.message, step.function))?;
        }
        if !set.is_complete {
            writeln!(out, "  expressions in functions further away, which were not analysed")?;
        }
        Ok(())
    }

    fn place(&self, step: &Step) -> Place {
        Place::new(self.sources, step.file, step.span, step.function.as_str(), step.message.clone())
    }

    fn expression(&self, step: &Step) -> Value {
        let Place { path, line, column, function, message, .. } = self.place(step);
        json!({ "path": path, "line": line, "column": column, "function": function, "expression": message })
    }

    fn line(&self, out: &mut dyn Write, indent: &str, at: &Step, text: &str) -> io::Result<()> {
        let Place { path, line, column, .. } = self.place(at);
        writeln!(out, "{indent}{}", escape::line(&format!("{path}:{line}:{column}: {text}")))
    }
}
