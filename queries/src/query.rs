//! `find` queries.

use everypath_ir::graph::Graph;

use crate::error::{Outcome, Problem, QueryError};
use crate::form::{Arg, Form, Formula, Path, Place, Test, Var};
use crate::models::Declared;
use crate::resolve::{Resolver, Scope, condition};
use crate::syntax::{Expr, Find, Kind, NameStyle};
use crate::vocabulary::{LabelUse, labels_of};
use crate::{Parser, parse};

/// A checked query.
#[derive(Clone, Debug)]
pub struct Query {
    name: String,
    source: String,
    documentation: String,
    labels: Vec<LabelUse>,
    declared: Declared,
    form: Form,
    selection: Selection,
}

/// What is made of the matches: the part of `find` around the pattern.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct Selection {
    /// Those of the answer, and then the counts that only `having` and `order by` use.
    pub columns: Vec<Column>,
    pub shown: usize,
    /// Its variables are indices into `columns`.
    pub having: Option<Test>,
    /// A column, and whether it descends.
    pub order: Vec<(usize, bool)>,
    pub limit: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct Column {
    /// An index into the form's outputs.
    pub output: usize,
    pub is_count: bool,
}

/// Reads definitions and one `find`, or a bare pattern, which finds all the variables that it
/// binds. `name` is for diagnostics.
pub fn parse_query(name: &str, text: &str) -> Result<Query, QueryError> {
    Parser::default().query(name, text)
}

pub(crate) fn query_of(name: &str, text: &str, declared: &Declared) -> Outcome<Query> {
    let file = parse::file(text)?;
    if let Some(rule) = file.rules.first() {
        return Err(Problem::new(&rule.name.span, "expected a query, found a rule")
            .help("rules are run by `everypath check --rules`"));
    }
    let Some(find) = &file.find else {
        return Err(Problem::new(&(0..text.len()), "there is no query here")
            .help("a query looks like `find v, x: [v] use(x)`"));
    };
    let shown: Vec<_> = find.columns.iter().flatten().filter_map(Expr::as_word).cloned().collect();
    let (mut resolver, formula) = Resolver::run(&file.definitions, &shown, |resolver| {
        resolver.formula(&find.body, &Scope::default(), None)
    })?;
    let mut head =
        Head { resolver: &resolver, outputs: Vec::new(), selection: Selection::default() };
    match &find.columns {
        Some(columns) => columns.iter().try_for_each(|expr| head.show(expr))?,
        None => head.show_all(resolver.always_bound(&formula)),
    }
    let (outputs, selection) = head.finish(find)?;
    let form = resolver.finish(formula, &outputs, &find.body.span)?;
    let (name, source, labels) = (name.to_owned(), text.to_owned(), resolver.labels);
    Ok(Query {
        name,
        source,
        documentation: file.documentation,
        labels,
        declared: declared.clone(),
        form,
        selection,
    })
}

impl Query {
    /// The name that it was read under.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its text.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The `///` lines at the top of its text.
    pub fn documentation(&self) -> &str {
        &self.documentation
    }

    /// The headings of its answers, such as `x` and `count(y)`.
    pub fn columns(&self) -> Vec<String> {
        let heading = |column: &Column| {
            let name = self.form.variables[self.form.outputs[column.output]];
            if column.is_count { format!("count({name})") } else { name.to_string() }
        };
        self.selection.columns[..self.selection.shown].iter().map(heading).collect()
    }

    /// Fails on a label that no program graph has, or that has another arity there.
    pub fn check_program_labels(&self) -> Result<(), QueryError> {
        let checked =
            self.labels.iter().try_for_each(|label| label.check_for_programs(&self.declared));
        checked.map_err(|problem| problem.in_file(&self.name, &self.source))
    }

    /// The labels that it names and `graph` lacks. They match nothing, which may be a mistake.
    pub fn missing_labels(&self, graph: &Graph) -> Vec<QueryError> {
        let known = labels_of(graph);
        let mut seen = rustc_hash::FxHashSet::default();
        let firsts = self.labels.iter().filter(|label| seen.insert((label.name, label.arity)));
        let problems = firsts.filter_map(|label| label.check_against(&known).err());
        problems.map(|problem| problem.in_file(&self.name, &self.source)).collect()
    }

    /// Whether it has `[end]`, which not every graph has.
    #[doc(hidden)]
    pub fn mentions_end(&self) -> bool {
        fn in_path(path: &Path) -> bool {
            path.any(&|part| *part == Path::At(Place::End))
        }
        fn in_formula(formula: &Formula) -> bool {
            match formula {
                Formula::Path(path) => in_path(path),
                Formula::Every(from, path, to) => {
                    [*from, *to].contains(&Place::End) || in_path(path)
                }
                Formula::And(items) | Formula::Or(items) => items.iter().any(in_formula),
                Formula::Not(inner, _) => in_formula(inner),
            }
        }
        in_formula(&self.form.formula) || self.form.definitions.iter().any(|it| in_path(&it.body))
    }

    #[doc(hidden)]
    pub fn form(&self) -> &Form {
        &self.form
    }

    #[doc(hidden)]
    pub fn selection(&self) -> &Selection {
        &self.selection
    }
}

struct Head<'a> {
    resolver: &'a Resolver<'a>,
    outputs: Vec<Var>,
    selection: Selection,
}

impl Head<'_> {
    fn show(&mut self, expr: &Expr) -> Outcome<()> {
        let column = self.column(expr)?;
        if self.selection.columns.contains(&column) {
            return Err(Problem::new(&expr.span, "the answer has this column already"));
        }
        self.selection.columns.push(column);
        Ok(())
    }

    fn show_all(&mut self, vars: Vec<Var>) {
        let columns = (0..vars.len()).map(|output| Column { output, is_count: false });
        self.selection.columns = columns.collect();
        self.outputs = vars;
    }

    fn finish(mut self, find: &Find) -> Outcome<(Vec<Var>, Selection)> {
        self.selection.shown = self.selection.columns.len();
        self.selection.limit = find.limit;
        if let Some(having) = &find.having {
            self.selection.having = Some(condition(having, &mut |operand| match &operand.kind {
                Kind::Int(value) => Ok(Arg::Int(*value)),
                Kind::Text(text) => Ok(Arg::Text(text.as_str().into())),
                _ => self.position(operand).map(Arg::Variable),
            })?);
        }
        for (key, descends) in &find.order {
            let position = self.position(key)?;
            self.selection.order.push((position, *descends));
        }
        Ok((self.outputs, self.selection))
    }

    /// The column that `having` or `order by` means.
    fn position(&mut self, expr: &Expr) -> Outcome<usize> {
        let column = self.column(expr)?;
        let columns = &mut self.selection.columns;
        if let Some(position) = columns.iter().position(|each| *each == column) {
            return Ok(position);
        }
        if !column.is_count {
            return Err(Problem::new(&expr.span, "this variable is not a column of the answer")
                .help("list it after `find`, or test it in the pattern with `{...}`"));
        }
        columns.push(column);
        Ok(columns.len() - 1)
    }

    fn column(&mut self, expr: &Expr) -> Outcome<Column> {
        let (name, is_count) = match &expr.kind {
            Kind::Name { name, style: NameStyle::Bare, args: Some(args) }
                if name.text == "count" && args.len() == 1 =>
            {
                (args[0].as_word(), true)
            }
            _ => (expr.as_word(), false),
        };
        let expected = || Problem::new(&expr.span, "expected a variable or `count(variable)`");
        let var = self.resolver.known(name.ok_or_else(expected)?)?;
        let output = self.outputs.iter().position(|&each| each == var).unwrap_or_else(|| {
            self.outputs.push(var);
            self.outputs.len() - 1
        });
        Ok(Column { output, is_count })
    }
}
