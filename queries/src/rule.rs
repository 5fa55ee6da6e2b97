//! Rules: a pattern together with what to tell the user.

use everypath_ir::labels::{self, LabelInfo};
use everypath_ir::{Language, Symbol};

use crate::automaton::{Automaton, EdgeTest};
use crate::error::{Outcome, Problem, QueryError};
use crate::form::{Form, Formula, Path, Place, Test, Var};
use crate::forward::without_lone_vertices;
use crate::models::Declared;
use crate::protocol::Violations;
use crate::resolve::{Resolver, Scope};
use crate::syntax::{Expr, File, Let, RuleBody, RuleItem, Word};
use crate::vocabulary::LabelUse;
use crate::{Parser, convert, parse, reported};

/// A checked rule.
#[derive(Clone, Debug)]
pub struct Rule {
    name: String,
    documentation: String,
    source: String,
    languages: Vec<Language>,
    severity: Severity,
    on_by_default: bool,
    message: Vec<Piece>,
    variables: Vec<Symbol>,
    cycle: Option<(usize, usize)>,
    is_derived: bool,
    is_reported_at_caller: bool,
    cwe: Vec<u32>,
    tags: Vec<String>,
    declared: Declared,
    automata: Option<Vec<Automaton>>,
    form: Form,
}

/// How serious a finding is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Note,
    Warning,
    Error,
}

impl Severity {
    /// As a rule spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

/// A part of a message or a note.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    Text(String),
    /// A `{hole}`: an index into [`Rule::variables`].
    Variable(usize),
}

/// Reads a file of rules. `file_name` is for diagnostics.
pub fn parse_rules(file_name: &str, text: &str) -> Result<Vec<Rule>, QueryError> {
    Parser::default().rules(file_name, text)
}

/// The rule called `pattern` whose `match` is `text`, which may start with definitions.
pub fn rule_from_pattern(text: &str) -> Result<Rule, QueryError> {
    Parser::default().pattern(text)
}

pub(crate) fn rules_of(text: &str, declared: &Declared) -> Outcome<Vec<Rule>> {
    let file = without_lone_vertices(parse::file(text)?);
    if let Some(find) = &file.find {
        return Err(Problem::new(&find.body.span, "expected a rule, found a query")
            .help("a rule is `rule name { message: \"...\"; match: ...; }`"));
    }
    let mut rules: Vec<Rule> = Vec::new();
    for item in &file.rules {
        if rules.iter().any(|earlier| earlier.name == item.name.text) {
            let message = format!("two rules are called `{}`", item.name.text);
            return Err(Problem::new(&item.name.span, message));
        }
        if item.message.is_none() && matches!(item.body, Some(RuleBody::Match(_))) {
            return Err(Problem::new(&item.name.span, "this rule has no `message`"));
        }
        let mut source = text.to_owned();
        for other in file.rules.iter().rev().filter(|other| other.span != item.span) {
            let blank = text[other.span.end..].len() - text[other.span.end..].trim_start().len();
            source.replace_range(other.span.start..other.span.end + blank, "");
        }
        rules.push(Rule::new(item, &file.definitions, source, declared)?);
    }
    Ok(rules)
}

pub(crate) fn pattern_rule(text: &str, declared: &Declared) -> Outcome<Rule> {
    let File { definitions, rules, find, .. } = without_lone_vertices(parse::file(text)?);
    let is_bare = |find: &crate::syntax::Find| {
        find.columns.is_none()
            && find.having.is_none()
            && find.order.is_empty()
            && find.limit.is_none()
    };
    let Some(find) = find.filter(|find| is_bare(find) && rules.is_empty()) else {
        return Err(Problem::new(&(0..text.len()), "expected a pattern, as after `match:`")
            .help("for example `_* free(p) (!alloc(p))* @free(p)`"));
    };
    let item = RuleItem {
        name: Word { text: "pattern".into(), span: 0..0 },
        span: 0..text.len(),
        body: Some(RuleBody::Match(find.body)),
        ..RuleItem::default()
    };
    let mut rule = Rule::new(&item, &definitions, text.to_owned(), declared)?;
    let bound = (0..rule.variables.len()).filter(|&var| rule.form.certain.contains(var));
    let holes: Vec<_> = bound.map(|var| format!("{0} = `{{{0}}}`", rule.variables[var])).collect();
    let with = if holes.is_empty() { "" } else { " with " };
    rule.message = rule.pieces(&format!("the pattern matches{with}{}", holes.join(", ")));
    Ok(rule)
}

impl Rule {
    fn new(item: &RuleItem, lets: &[Let], source: String, declared: &Declared) -> Outcome<Self> {
        let (body, is_protocol) = match &item.body {
            Some(RuleBody::Match(body)) => (body, false),
            Some(RuleBody::Protocol(body)) => (body, true),
            None => {
                return Err(Problem::new(
                    &item.name.span,
                    "this rule has no `match` or `protocol`",
                ));
            }
        };
        let parts = item.message.iter().flat_map(split).flatten();
        let holes: Vec<_> = parts
            .filter_map(|part| if let Part::Hole(name) = part { Some(name) } else { None })
            .collect();
        let (mut resolver, (formula, edge)) = Resolver::run(lets, &holes, |resolver| {
            let edge = resolver.made_up("edge", &body.span)?;
            resolver.reported = Some(edge);
            let anchor = (!is_protocol).then_some(Place::Start);
            Ok((resolver.formula(body, &Scope::default(), anchor)?, edge))
        })?;
        resolver.labels.iter().try_for_each(|label| label.check_for_programs(declared))?;
        let variables = resolver.names();

        let mut shown = vec![edge];
        for text in item.message.iter().chain(&resolver.notes) {
            for part in split(text)? {
                if let Part::Hole(name) = part {
                    shown.push(resolver.known(&name)?);
                }
            }
        }
        let ends = item.cycle.as_ref().map(|(a, b)| Ok((resolver.known(a)?, resolver.known(b)?)));
        let cycle = ends.transpose()?;
        shown.extend(cycle.into_iter().flat_map(<[Var; 2]>::from));

        let message = item.message.as_ref().map_or("", |message| &message.text);
        let (formula, automata) = if is_protocol {
            violations(formula, body, edge, message, &variables)?
        } else {
            let formula = reported::mark_formula(formula, edge, &body.span)?;
            let automata = convert::automata(&formula);
            (formula, automata)
        };
        check_derived(item, &resolver, automata.as_deref())?;
        let is_of_search =
            |it: &&LabelUse| labels::find(it.name.as_str()).is_some_and(labels::is_of_search);
        if let Some(label) =
            resolver.labels.iter().find(is_of_search).filter(|_| automata.is_none())
        {
            let message =
                format!("only the search gives `{}`, and it cannot run this rule", label.name);
            return Err(Problem::new(&label.span, message).help("write the rule as paths that each have an `@`, without `every`, `not` or shared vertices"));
        }
        let mut form = resolver.finish(formula, &shown, &body.span)?;
        let bound = (0..variables.len()).filter(|&var| form.certain.contains(var));
        form.outputs = [edge].into_iter().chain(bound).collect();

        let severities = [Severity::Error, Severity::Warning, Severity::Note];
        let severity = item.severity.as_ref().map(|word| one_of(word, &severities, Severity::name));
        let switch = |on| if on { "on" } else { "off" };
        let default = item.default.as_ref().map(|word| one_of(word, &[true, false], switch));
        let place = |at_caller| if at_caller { "caller" } else { "edge" };
        let at = item.at.as_ref().map(|word| one_of(word, &[false, true], place));
        let all = [Language::C, Language::Python];
        let languages = item.languages.iter().map(|word| one_of(word, &all, Language::name));
        let languages = languages.collect::<Outcome<Vec<_>>>()?;
        let mut rule = Self {
            name: item.name.text.clone(),
            documentation: item.documentation.clone(),
            source,
            languages: if languages.is_empty() { all.to_vec() } else { languages },
            severity: severity.transpose()?.unwrap_or(Severity::Warning),
            on_by_default: default.transpose()?.unwrap_or(true),
            message: Vec::new(),
            variables,
            cycle,
            is_derived: item.derived.is_some(),
            is_reported_at_caller: at.transpose()?.unwrap_or(false),
            cwe: item.cwe.clone(),
            tags: item.tags.iter().map(|tag| tag.text.clone()).collect(),
            declared: declared.clone(),
            automata,
            form,
        };
        rule.message = rule.pieces(if message.is_empty() { &item.name.text } else { message });
        Ok(rule)
    }

    /// The name by which it is selected and reported.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its `///` lines, which are Markdown.
    pub fn documentation(&self) -> &str {
        &self.documentation
    }

    /// Its file without the other rules: a text that can be loaded on its own.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The languages that it checks.
    pub fn languages(&self) -> &[Language] {
        &self.languages
    }

    /// `warning` unless it says otherwise.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// False for `default: off;`.
    pub fn is_on_by_default(&self) -> bool {
        self.on_by_default
    }

    /// Its message. Every match binds the variables of the holes.
    pub fn message(&self) -> &[Piece] {
        &self.message
    }

    /// The pieces of a note or a message of one of its transitions.
    pub fn pieces(&self, text: &str) -> Vec<Piece> {
        let piece = |part| match part {
            Part::Plain(text) => Piece::Text(text),
            Part::Hole(hole) => match self.variables.iter().position(|it| it.as_str() == hole.text)
            {
                Some(var) => Piece::Variable(var),
                None => Piece::Text(hole.text),
            },
        };
        let parts = split(&Word { text: text.into(), span: 0..0 });
        parts.unwrap_or_else(|_| vec![Part::Plain(text.into())]).into_iter().map(piece).collect()
    }

    /// The names of its variables, in the order in which they first occur.
    pub fn variables(&self) -> &[Symbol] {
        &self.variables
    }

    /// The variables of `cycle: a -> b;`.
    pub fn cycle(&self) -> Option<(usize, usize)> {
        self.cycle
    }

    /// Whether its variable also stands for what is computed from its value: `derived: v;`.
    pub fn is_derived(&self) -> bool {
        self.is_derived
    }

    /// Whether an edge in a callee is reported at the call that leads to it: `at: caller;`.
    pub fn is_reported_at_caller(&self) -> bool {
        self.is_reported_at_caller
    }

    /// The numbers of its weaknesses in the Common Weakness Enumeration.
    pub fn cwe(&self) -> &[u32] {
        &self.cwe
    }

    /// The names under which it can be selected together with other rules.
    pub fn tags(&self) -> &[String] {
        &self.tags
    }

    /// The label that it means by a name with this many arguments.
    #[doc(hidden)]
    pub fn label(&self, name: Symbol, arity: usize) -> Option<&'static LabelInfo> {
        self.declared.find(name.as_str(), arity)
    }

    /// Its pattern as automata, if it is one forward regular path from the entry, or several
    /// joined by `and` that each have an `@`. Each way to acceptance takes exactly one reported
    /// transition, and the paths must agree on that edge.
    pub fn automata(&self) -> Option<&[Automaton]> {
        self.automata.as_deref()
    }

    /// Its outputs are the reported edge, and then the variables that every match binds.
    #[doc(hidden)]
    pub fn form(&self) -> &Form {
        &self.form
    }
}

/// The labels that only the search for derived values gives.
const DERIVED_LABELS: [&str; 2] = ["bounded", "listed"];

fn check_derived(
    item: &RuleItem,
    resolver: &Resolver<'_>,
    automata: Option<&[Automaton]>,
) -> Outcome<()> {
    let Some(variable) = &item.derived else {
        let is_derived =
            |it: &&LabelUse| it.arity == 1 && DERIVED_LABELS.contains(&it.name.as_str());
        return resolver.labels.iter().find(is_derived).map_or(Ok(()), |label| {
            Err(Problem::new(
                &label.span,
                format!("only a rule with `derived` sees `{}`", label.name),
            )
            .help("add `derived: v;`, where `v` is the variable"))
        });
    };
    resolver.known(variable)?;
    let problem = |message| Err(Problem::new(&variable.span, message));
    match automata {
        _ if resolver.names().len() > 1 => problem("a rule with `derived` has no other variable"),
        Some([only]) if starts_anywhere(only) => Ok(()),
        Some([_]) => {
            problem("a rule with `derived` starts with `_*` and then the edge that gives the value")
        }
        _ => problem(
            "a rule with `derived` is one forward path, without vertices, `and`, `or` or `not`",
        ),
    }
}

/// Whether it waits for any number of edges, and then starts at one that binds a variable.
fn starts_anywhere(automaton: &Automaton) -> bool {
    let (waits, starts): (Vec<_>, Vec<_>) =
        automaton.states[0].transitions.iter().partition(|it| it.test == EdgeTest::Any);
    !waits.is_empty() && starts.iter().all(|it| !Test::from(&it.test).usage().binds.is_empty())
}

fn violations(
    allowed: Formula,
    body: &Expr,
    edge: Var,
    message: &str,
    variables: &[Symbol],
) -> Outcome<(Formula, Option<Vec<Automaton>>)> {
    let Formula::Path(allowed) = allowed else {
        return Err(Problem::new(&body.span, "a protocol is a single path"));
    };
    let preamble = if message.is_empty() { String::new() } else { format!("{message}: ") };
    let violations = Violations::of(&allowed, edge, &preamble, variables, &body.span)?;
    let path = Path::sequence([Path::At(Place::Start), violations.to_path(&body.span)?]);
    let automaton = convert::automaton(&violations.to_nfa());
    Ok((Formula::Path(path), automaton.map(|automaton| vec![automaton])))
}

fn one_of<T: Copy>(word: &Word, options: &[T], name: fn(T) -> &'static str) -> Outcome<T> {
    options.iter().copied().find(|&option| name(option) == word.text).ok_or_else(|| {
        Problem::new(&word.span, format!("`{}` is not a value of this field", word.text))
            .suggest(&word.text, options.iter().copied().map(name))
    })
}

enum Part {
    Plain(String),
    Hole(Word),
}

/// `{{` and `}}` are plain braces.
fn split(message: &Word) -> Outcome<Vec<Part>> {
    let (mut parts, mut plain, mut rest) = (Vec::new(), String::new(), message.text.as_str());
    while let Some(first) = rest.chars().next() {
        if first != '{' || rest.starts_with("{{") {
            plain.push(first);
            let is_doubled = rest.starts_with("{{") || rest.starts_with("}}");
            rest = &rest[if is_doubled { 2 } else { first.len_utf8() }..];
            continue;
        }
        let Some((name, after)) = rest[1..].split_once('}') else {
            return Err(Problem::new(&message.span, "a `{` in this text is not closed")
                .help("for the brace itself, write `{{`"));
        };
        let start = message.span.start + 1 + message.text.len() - rest.len();
        parts.push(Part::Plain(std::mem::take(&mut plain)));
        parts.push(Part::Hole(Word { text: name.into(), span: start..start + name.len() + 2 }));
        rest = after;
    }
    parts.push(Part::Plain(plain));
    parts.retain(|part| !matches!(part, Part::Plain(text) if text.is_empty()));
    Ok(parts)
}
