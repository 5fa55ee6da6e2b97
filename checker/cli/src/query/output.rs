//! Answers as a table, JSON lines or CSV.

use std::io::{self, Write};

use everypath_queries::Query;
use everypath_solver::{Answer, Answers, PathStep, Tree, Value};
use serde::Serialize;
use serde_json::json;

use super::subject::{Part, Subject};
use crate::escape;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Aligned columns under a heading
    #[default]
    Table,
    /// One JSON object for each answer
    Jsonl,
    /// Comma-separated values under a heading
    Csv,
}

/// The paths of one answer. A plain path is a derivation that has only edges.
pub struct Evidence {
    pub graph: usize,
    pub derivations: Vec<Vec<Tree>>,
}

impl Evidence {
    pub fn of_paths(graph: usize, paths: impl IntoIterator<Item = Vec<PathStep>>) -> Self {
        let flat = |path: Vec<PathStep>| path.into_iter().map(Tree::Edge).collect();
        Self { graph, derivations: paths.into_iter().map(flat).collect() }
    }
}

pub struct Shown<'a> {
    pub query: &'a Query,
    pub subject: &'a Subject,
    pub answers: &'a Answers,
    pub evidence: Option<Vec<Evidence>>,
}

#[derive(Serialize)]
struct JsonAnswer {
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    function: Option<String>,
    values: serde_json::Map<String, serde_json::Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    paths: Option<Vec<Vec<serde_json::Value>>>,
}

pub fn list(analyses: &[Query], out: &mut dyn Write) -> io::Result<()> {
    let width = analyses.iter().map(|analysis| analysis.name().len()).max().unwrap_or(0);
    analyses.iter().try_for_each(|analysis| {
        let summary = analysis.documentation().lines().next().unwrap_or_default();
        writeln!(out, "{:width$}  {summary}", analysis.name())
    })
}

/// Each tree with its depth, in the order of the path.
fn outline(trees: &[Tree]) -> impl Iterator<Item = (usize, &Tree)> {
    let mut pending: Vec<_> = trees.iter().rev().map(|tree| (0, tree)).collect();
    std::iter::from_fn(move || {
        let (depth, tree) = pending.pop()?;
        if let Tree::Call { children, .. } = tree {
            pending.extend(children.iter().rev().map(|child| (depth + 1, child)));
        }
        Some((depth, tree))
    })
}

impl Shown<'_> {
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Table => self.table(out),
            Format::Jsonl => self.jsonl(out),
            Format::Csv => self.csv(out),
        }
    }

    /// Counts over all functions belong to none.
    fn has_functions(&self) -> bool {
        self.subject.is_source() && self.answers.iter().all(|answer| answer.graph.is_some())
    }

    fn part(&self, answer: Answer) -> Option<&Part> {
        answer.graph.map(|graph| &self.subject.parts[graph])
    }

    fn heading(&self) -> Vec<String> {
        let place = self.has_functions().then(|| ["file", "function"].map(String::from));
        place.into_iter().flatten().chain(self.query.columns()).collect()
    }

    fn cells(&self, answer: Answer) -> Vec<String> {
        let function = self.part(answer).and_then(|part| self.subject.function(part));
        let values = answer.values.iter().map(|&value| match (value, self.part(answer)) {
            (Value::Int(number), _) => number.to_string(),
            (Value::Text(text), Some(Part::Program(graph))) => graph.spelling(text).to_string(),
            (Value::Text(text), _) => text.to_string(),
            (Value::Vertex(vertex), Some(part)) => self.subject.vertex(part, vertex).to_string(),
            (Value::Compound(term), Some(part)) => part.term(term),
            (_, None) => unreachable!("what belongs to a graph keeps it"),
        });
        function.into_iter().flat_map(<[String; 2]>::from).chain(values).collect()
    }

    fn line(&self, part: &Part, tree: &Tree) -> String {
        match tree {
            Tree::Edge(step) => {
                let arrow = if step.backward { "^" } else { "" };
                let note = step.note.map_or(String::new(), |note| format!("  // {note}"));
                let labels = part.labels(step.edge).join(" ");
                format!("{}  {arrow}{labels}{note}", self.subject.step(part, step))
            }
            Tree::Call { name, from, to, .. } => {
                let [from, to] = [from, to].map(|&vertex| self.subject.vertex(part, vertex));
                format!("{name}: {from} .. {to}")
            }
        }
    }

    /// The lines of each derivation of an answer.
    fn derivations(&self, number: usize) -> impl Iterator<Item = Vec<String>> {
        self.evidence.iter().flat_map(move |evidence| {
            let Evidence { graph, derivations } = &evidence[number];
            let line =
                |(depth, tree)| "  ".repeat(depth) + &self.line(&self.subject.parts[*graph], tree);
            derivations.iter().map(move |trees| outline(trees).map(line).collect())
        })
    }

    fn table(&self, out: &mut dyn Write) -> io::Result<()> {
        /// One long cell should not push its column apart in every row.
        const WIDEST: usize = 60;
        let heading = self.heading();
        if heading.is_empty() && self.evidence.is_none() {
            return writeln!(out, "{}", if self.answers.is_empty() { "no" } else { "yes" });
        }
        let rows =
            || [heading.clone()].into_iter().chain(self.answers.iter().map(|it| self.cells(it)));
        let mut widths = vec![0; heading.len()];
        for row in rows() {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = escape::line(&cell).chars().count().min(WIDEST).max(*width);
            }
        }
        for (index, row) in rows().enumerate() {
            let padded = row
                .iter()
                .zip(&widths)
                .map(|(cell, &width)| format!("{:width$}", escape::line(cell)));
            writeln!(out, "{}", padded.collect::<Vec<_>>().join("  ").trim_end())?;
            let derivations = index.checked_sub(1).into_iter().flat_map(|it| self.derivations(it));
            for (number, lines) in derivations.enumerate() {
                if number > 0 {
                    writeln!(out, "  or")?;
                }
                if lines.is_empty() {
                    writeln!(out, "    ()")?;
                }
                lines.iter().try_for_each(|line| writeln!(out, "    {}", escape::line(line)))?;
            }
        }
        Ok(())
    }

    fn csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let heading =
            self.heading().into_iter().chain(self.evidence.as_ref().map(|_| "paths".into()));
        let cell = |text: String| escape::csv_cell(&text).into_owned();
        escape::write_csv_row(out, &Vec::from_iter(heading.map(cell)))?;
        for (number, answer) in self.answers.iter().enumerate() {
            let path = |lines: Vec<String>| Vec::from_iter(lines.into_iter().map(cell)).join("\n");
            let paths = self.derivations(number).map(path);
            let paths = self.evidence.as_ref().map(|_| Vec::from_iter(paths).join("\n\n"));
            let cells = self.cells(answer).into_iter().map(cell).chain(paths);
            escape::write_csv_row(out, &Vec::from_iter(cells))?;
        }
        Ok(())
    }

    /// The values are under a key of their own, so no variable's name can clash with another key.
    fn jsonl(&self, out: &mut dyn Write) -> io::Result<()> {
        let columns = self.query.columns();
        for (number, answer) in self.answers.iter().enumerate() {
            let part = self.part(answer);
            let value = |(name, &value): (&String, &Value)| {
                let value = match (value, part) {
                    (Value::Int(number), _) => json!(number),
                    (Value::Text(text), Some(Part::Program(graph))) => {
                        json!(graph.spelling(text).as_str())
                    }
                    (Value::Text(text), _) => json!(text.as_str()),
                    (Value::Vertex(vertex), Some(part)) => json!(self.subject.vertex(part, vertex)),
                    (Value::Compound(term), Some(part)) => json!(part.term(term)),
                    (_, None) => unreachable!("what belongs to a graph keeps it"),
                };
                (name.clone(), value)
            };
            let (path, function) = part.and_then(|part| self.subject.function(part)).unzip();
            let values = columns.iter().zip(answer.values).map(value).collect();
            let paths = self.evidence.as_ref().map(|all| {
                let Evidence { graph, derivations } = &all[number];
                let step = |tree| self.json_step(&self.subject.parts[*graph], tree);
                derivations.iter().map(|trees| outline(trees).map(step).collect()).collect()
            });
            writeln!(out, "{}", escape::json(&JsonAnswer { path, function, values, paths }))?;
        }
        Ok(())
    }

    fn json_step(&self, part: &Part, (depth, tree): (usize, &Tree)) -> serde_json::Value {
        match tree {
            Tree::Edge(step) => json!({
                "depth": depth,
                "at": self.subject.step(part, step),
                "labels": part.labels(step.edge),
                "backward": step.backward,
                "note": step.note.map(|note| note.as_str()),
            }),
            Tree::Call { name, from, to, .. } => {
                let [from, to] = [from, to].map(|&vertex| self.subject.vertex(part, vertex));
                json!({ "depth": depth, "definition": name.as_str(), "at": { "from": from, "to": to } })
            }
        }
    }
}
