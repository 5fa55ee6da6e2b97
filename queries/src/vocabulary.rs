//! Checks the labels that a pattern names against those that can occur.

use everypath_ir::Symbol;
use everypath_ir::graph::{Graph, Term, TermId};

use crate::error::{Outcome, Problem};
use crate::models::Declared;
use crate::syntax::Span;

#[derive(Clone, Debug)]
pub struct LabelUse {
    pub name: Symbol,
    pub arity: usize,
    pub span: Span,
}

impl LabelUse {
    pub fn check_for_programs(&self, declared: &Declared) -> Outcome<()> {
        let name = self.name.as_str();
        if declared.find(name, self.arity).is_some() {
            return Ok(());
        }
        let Some(label) = declared.with_built_in().find(|label| label.name == name) else {
            let help =
                "`everypath rules --labels` lists them, and a model's `[labels]` declares more";
            return Err(Problem::new(&self.span, format!("programs have no label `{name}`"))
                .help(help)
                .suggest(name, declared.with_built_in().map(|label| label.name)));
        };
        let args: Vec<_> = label.args.iter().map(|(name, _)| *name).collect();
        let usage =
            if args.is_empty() { name.into() } else { format!("{name}({})", args.join(", ")) };
        let spacing = if self.arity == 0 { ", with no space before `(`" } else { "" };
        Err(self.wrong_arity(args.len()).help(format!("write `{usage}`{spacing}")))
    }

    /// `known` is from [`labels_of`].
    pub fn check_against(&self, known: &[(Symbol, usize)]) -> Outcome<()> {
        if known.contains(&(self.name, self.arity)) {
            return Ok(());
        }
        Err(match known.iter().find(|(name, _)| *name == self.name) {
            Some(&(_, arity)) => self.wrong_arity(arity),
            None => Problem::new(&self.span, format!("the graph has no label `{}`", self.name))
                .suggest(self.name.as_str(), known.iter().map(|(name, _)| name.as_str())),
        })
    }

    fn wrong_arity(&self, wanted: usize) -> Problem {
        let (name, given, plural) = (self.name, self.arity, if wanted == 1 { "" } else { "s" });
        Problem::new(&self.span, format!("`{name}` takes {wanted} argument{plural}, not {given}"))
    }
}

/// The names and arities that occur in a graph, in order.
pub fn labels_of(graph: &Graph) -> Vec<(Symbol, usize)> {
    let mut known = rustc_hash::FxHashSet::default();
    for term in (0..graph.term_count()).map(TermId::new) {
        if let Term::Apply(name, args) = graph.term(term) {
            known.insert((*name, args.len()));
            known.extend(graph.short_name(*name).map(|short| (short, args.len())));
        }
    }
    let mut known: Vec<_> = known.into_iter().collect();
    known.sort_unstable();
    known
}
