//! The answers of `alias`, as text and as JSON.

use std::io::{self, Write};

use everypath_analysis::{AliasCall, AliasProof, AliasSet, Answer, Expression, Step, Unseen};
use everypath_ir::Sources;
use serde_json::{Value, json};

use super::Format;
use crate::escape;
use crate::finding::Place;
use crate::terminal::counted;

/// How many lines a list has without `--all`.
const MOST_LINES: usize = 20;

pub struct Writer<'a> {
    pub sources: &'a Sources,
    pub format: Format,
    pub lists_all: bool,
}

impl Writer<'_> {
    pub fn call(&self, out: &mut dyn Write, call: &AliasCall) -> io::Result<()> {
        let (proof, text) = (call.proof.as_ref(), &call.at.message);
        if self.format == Format::Jsonl {
            let Place { path, line, column, .. } = self.place(&call.at);
            return self.verdict(
                out,
                json!({ "path": path, "line": line, "column": column }),
                proof,
            );
        }
        let answer = match proof {
            Some(AliasProof { unseen: Some(Unseen { reason, remedy, .. }), .. }) => {
                format!("unknown: `{text}`: {reason}; {remedy}")
            }
            Some(proof) => format!("yes: `{text}`: both may point to {}", proof.object),
            None => format!("no: `{text}`"),
        };
        self.line(out, "", &call.at, &answer)
    }

    pub fn pair(
        &self,
        out: &mut dyn Write,
        pair: [&Expression; 2],
        proof: Option<&AliasProof>,
    ) -> io::Result<()> {
        if self.format == Format::Jsonl {
            let chain = |chain: &Vec<Step>| Vec::from_iter(chain.iter().map(|it| self.place(it)));
            let fields = json!({
                "expressions": pair.map(|it| self.expression(&it.at)),
                "object": proof.map(|it| &it.object),
                "chains": Vec::from_iter(proof.iter().flat_map(|it| &it.chains).map(chain)),
            });
            return self.verdict(out, fields, proof);
        }
        let [a, b] = pair.map(|it| escape::line(&it.at.message));
        let Some(proof) = proof else {
            return writeln!(out, "no: `{a}` and `{b}` are never the same");
        };
        match &proof.unseen {
            Some(Unseen { reason, remedy, .. }) => {
                writeln!(out, "unknown: only unseen code could make `{a}` and `{b}` the same")?;
                writeln!(out, "  {}; {}", escape::line(reason), escape::line(remedy))?;
            }
            None => writeln!(
                out,
                "yes: `{a}` and `{b}` may both point to {}",
                escape::line(&proof.object)
            )?,
        }
        for (expression, chain) in pair.iter().zip(&proof.chains) {
            self.line(out, "\n", &expression.at, &format!("`{}`", expression.at.message))?;
            chain.iter().try_for_each(|step| self.line(out, "  ", step, &step.message))?;
        }
        Ok(())
    }

    /// Writes `fields` and the answer as one JSON object.
    fn verdict(
        &self,
        out: &mut dyn Write,
        mut fields: Value,
        proof: Option<&AliasProof>,
    ) -> io::Result<()> {
        fields["alias"] = proof.is_some().into();
        fields["answer"] = Answer::of(proof).word().into();
        if let Some(Unseen { reason, remedy, at, .. }) = proof.and_then(|it| it.unseen.as_ref()) {
            let at = at.as_ref().map(|step| self.place(step));
            fields["unseen"] = json!({ "reason": reason, "remedy": remedy, "at": at });
        }
        writeln!(out, "{}", escape::json(&fields))
    }

    pub fn set(&self, out: &mut dyn Write, asked: &Expression, set: &AliasSet) -> io::Result<()> {
        let aliases = set.expressions.iter().zip(set.answers.iter().copied());
        if self.format == Format::Jsonl {
            let answered = |step, answer: Answer| {
                let mut fields = self.expression(step);
                fields["answer"] = answer.word().into();
                fields
            };
            let mut fields =
                answered(&asked.at, set.answers.iter().copied().max().unwrap_or(Answer::No));
            fields["objects"] = json!(set.objects);
            fields["aliases"] = aliases.map(|(step, answer)| answered(step, answer)).collect();
            fields["complete"] = set.is_complete.into();
            return writeln!(out, "{}", escape::json(&fields));
        }
        let text = escape::line(&asked.at.message);
        if set.objects.is_empty() {
            return writeln!(out, "`{text}` points to nothing: it is null, unset or a number");
        }
        let [seen, unseen] = [Answer::Yes, Answer::Unknown].map(|wanted| {
            let listed = aliases.clone().filter(|alias| alias.1 == wanted).map(|(step, _)| step);
            listed
                .map(|it| self.located(it, &format!("`{}` in `{}`", it.message, it.function)))
                .collect::<Vec<_>>()
        });
        let (objects, others) =
            (counted(set.objects.len(), "object"), counted(seen.len(), "other expression"));
        write!(out, "`{text}` may point to {objects} and alias {others}")?;
        if !unseen.is_empty() {
            write!(out, ", and {} more through unseen code", unseen.len())?;
        }
        writeln!(out)?;
        self.list(out, "It may point to", &set.objects)?;
        self.list(out, "It may alias", &seen)?;
        self.list(out, "Only unseen code could make it alias", &unseen)
    }

    fn list(&self, out: &mut dyn Write, heading: &str, lines: &[String]) -> io::Result<()> {
        if lines.is_empty() {
            return Ok(());
        }
        let shown = if self.lists_all { lines.len() } else { lines.len().min(MOST_LINES) };
        writeln!(out, "\n{heading}")?;
        lines[..shown].iter().try_for_each(|line| writeln!(out, "  {}", escape::line(line)))?;
        if shown < lines.len() {
            writeln!(out, "  and {} more, which `--all` lists", lines.len() - shown)?;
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

    fn located(&self, at: &Step, text: &str) -> String {
        let Place { path, line, column, .. } = self.place(at);
        format!("{path}:{line}:{column}: {text}")
    }

    fn line(&self, out: &mut dyn Write, indent: &str, at: &Step, text: &str) -> io::Result<()> {
        writeln!(out, "{indent}{}", escape::line(&self.located(at, text)))
    }
}
