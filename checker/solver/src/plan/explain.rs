//! A plan in words, with a bound on the cost of each stage.

use std::fmt::Write;

use everypath_queries::internal::{Form, Path, Printer, VarSet};

use super::{Action, Engine, Plan, Search};

const LEGEND: &str = "V and E are the vertices and edges of the graph, S is the states of a \
stage's automaton, and #(x) is how many values x takes.";

impl Plan {
    pub fn explain(&self, form: &Form) -> String {
        let variable = |var: usize| match form.variables.get(var) {
            Some(name) => name.to_string(),
            None => format!("_{}", var - form.variables.len() + 1),
        };
        let mut text = String::new();
        self.write(&Printer { variable: &variable, definitions: &form.definitions }, "", &mut text);
        text + LEGEND + "\n"
    }

    fn write(&self, printer: &Printer, indent: &str, text: &mut String) {
        let inner = format!("{indent}   ");
        for (number, stage) in (1..).zip(&self.stages) {
            let (lines, plans) = match &stage.action {
                Action::Enumerate(vars) => {
                    (vec![format!("try every value of {}", printer.variables(*vars))], &[][..])
                }
                Action::Filter(test) => (vec![format!("keep {}", printer.test(test))], &[][..]),
                Action::Search(search) => (search.describe(printer), &[][..]),
                Action::Not(plan, _) => (vec!["drop what has".into()], std::slice::from_ref(plan)),
                Action::Or(plans) => (vec!["unite".into()], &plans[..]),
            };
            _ = writeln!(text, "{indent}{number}. {}", lines.join(&format!("\n{inner}")));
            plans.iter().for_each(|plan| plan.write(printer, &inner, text));
        }
    }
}

impl Search {
    fn describe(&self, printer: &Printer) -> Vec<String> {
        let segment = &self.segment;
        let end = |end: Option<_>| end.map_or("[_]".into(), |place| printer.place(place));
        let mut words = vec![end(segment.from), printer.path(&segment.path), end(segment.to)];
        words.retain(|word| !word.is_empty());
        let quantifier = if segment.every { "every " } else { "" };
        let turned = if self.is_reversed { "  (reversed)" } else { "" };

        let source: VarSet = segment.from.and_then(|it| it.variable()).into_iter().collect();
        let times = |vars: VarSet| {
            if vars.is_empty() {
                String::new()
            } else {
                format!(" × #({})", printer.variables(vars))
            }
        };
        let states = self.automata.get(false).states.len();
        let searches = times(self.params | source);
        let lanes = if searches.is_empty() { String::new() } else { format!("{searches} / 64") };
        let is_recursive = segment.path.any(&|part| matches!(part, Path::Call(_)));
        let (method, bound) = match (&self.engine, segment.every) {
            (Engine::Scan, _) => {
                ("scan of the matching edges", format!("E{}", times(self.given - source)))
            }
            (Engine::Lanes(_), false) => {
                ("bit-parallel search, component by component", format!("E × S{lanes}"))
            }
            (Engine::Lanes(groups), true) => {
                let method = match (self.params.is_empty(), groups.is_empty()) {
                    (true, _) => "ground universal search, determinised on the way",
                    (false, false) => "direct universal search, determinised on the way",
                    (false, true) => "universal check of the bindings found so far",
                };
                (method, format!("E × 2^S{lanes}"))
            }
            (Engine::Subsets, _) => {
                ("universal check, one binding at a time", format!("E × 2^S{searches}"))
            }
            (Engine::Summaries, _) if !is_recursive => {
                ("closure over the components of the product", format!("E × S{lanes}"))
            }
            (Engine::Summaries, _) => (
                "context-free search on demand, by rows of bits",
                format!("V³{} / 64", times(self.params)),
            ),
            (Engine::Walk, _) if is_recursive => {
                ("worklist search with calls", format!("V³{}", times(self.params)))
            }
            (Engine::Walk, _) => {
                ("worklist search, binding on the way", format!("E × S{searches}"))
            }
        };
        let mut details = vec![method.to_owned()];
        for (word, vars) in [("given", self.given), ("finds", self.found)] {
            if !vars.is_empty() {
                details.push(format!("{word} {}", printer.variables(vars)));
            }
        }
        let size = if bound.contains('S') { format!(", S = {states}") } else { String::new() };
        vec![
            format!("{quantifier}{}{turned}", words.join(" ")),
            details.join("; "),
            format!("O({bound}){size}"),
        ]
    }
}
