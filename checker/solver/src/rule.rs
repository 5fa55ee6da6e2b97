//! The exact answers of a rule.

use everypath_ir::Symbol;
use everypath_ir::graph::{EdgeId, Graph};
use everypath_queries::Rule;
use everypath_queries::internal::Form;

use crate::compiled::Compiled;
use crate::witness::Finder;
use crate::{Algorithm, PathStep, SolveError, Value};

/// A rule, planned once for any number of graphs and threads.
#[derive(Debug)]
pub struct RuleSolver {
    compiled: Compiled,
    variables: usize,
}

/// One answer of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleMatch {
    /// The reported edge.
    pub edge: EdgeId,
    /// By [`Rule::variables`]. `None` for a variable that not every match binds.
    pub bindings: Vec<Option<Value>>,
    /// A shortest path. The paths of an `and` follow one another.
    pub witness: Vec<PathStep>,
    /// What replaces the rule's message, as in a protocol. See [`Rule::pieces`].
    pub message: Option<Symbol>,
}

impl RuleSolver {
    /// Plans `rule`.
    pub fn new(rule: &Rule) -> Self {
        Self::with_form(rule, rule.form())
    }

    /// As [`Self::new`], for graphs that need the rule's form rewritten.
    #[doc(hidden)]
    pub fn with_form(rule: &Rule, form: &Form) -> Self {
        let known = form.outputs.iter().copied().collect();
        let compiled = Compiled::new(form, Algorithm::Auto, known);
        Self { compiled, variables: rule.variables().len() }
    }

    /// The distinct answers, in the order of their edges and then their bindings.
    pub fn solve(&self, graph: &Graph) -> Result<Vec<RuleMatch>, SolveError> {
        let Compiled { form, grammar, recipe, .. } = &self.compiled;
        let context = self.compiled.context(graph);
        let mut finder = Finder::new(&context, grammar);
        let mut matches = Vec::new();
        for row in self.compiled.run(&context)?.rows() {
            let witness = finder.find(recipe, row)?.expect("an answer has a path");
            matches.push(RuleMatch {
                edge: context.space.as_edge(row[form.outputs[0]]).expect("every match reports one"),
                bindings: row[..self.variables].iter().map(|&it| context.space.value(it)).collect(),
                message: witness.iter().find_map(|step| step.message),
                witness,
            });
        }
        matches.sort_by(|a, b| (a.edge, &a.bindings).cmp(&(b.edge, &b.bindings)));
        Ok(matches)
    }
}
