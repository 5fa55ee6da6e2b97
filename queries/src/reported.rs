//! Rewrites a rule's pattern so that each match passes through exactly one reported step. The
//! reported edge is then an ordinary variable.

use crate::error::{Outcome, Problem};
use crate::form::{Formula, Path, Step, Var};
use crate::syntax::Span;

/// Without any `@`, the last edge of the first path is reported.
pub fn mark_formula(formula: Formula, edge: Var, span: &Span) -> Outcome<Formula> {
    let marked = |path: &Path| {
        if !is_marked(path) {
            return mark_last(path, edge, span);
        }
        if !is_always_marked(path) {
            return Err(Problem::new(span, "some matches pass through no edge marked `@`")
                .help("mark an edge in every alternative, and outside `*` and `?`"));
        }
        Ok(one_mark(path))
    };
    Ok(match formula {
        Formula::Path(path) => Formula::Path(marked(&path)?),
        Formula::Every(from, path, to) => {
            let some = Path::sequence([Path::At(from), marked(&path)?, Path::At(to)]);
            Formula::And(vec![Formula::Path(some), Formula::Every(from, unmarked(&path), to)])
        }
        Formula::Or(items) => {
            let items = items.into_iter().map(|item| mark_formula(item, edge, span));
            Formula::Or(items.collect::<Outcome<_>>()?)
        }
        Formula::And(items) => {
            let is_positive = |item: &Formula| !matches!(item, Formula::Not(..));
            let is_explicit = items.iter().any(|item| is_positive(item) && has_mark(item));
            let first = items.iter().position(|item| is_positive(item) && has_step(item));
            let items = items.into_iter().enumerate().map(|(index, item)| {
                let reports = has_mark(&item) || (!is_explicit && index == first.unwrap_or(0));
                if reports { mark_formula(item, edge, span) } else { Ok(item) }
            });
            Formula::And(items.collect::<Outcome<_>>()?)
        }
        Formula::Not(..) => {
            return Err(Problem::new(span, "a path under `not` has no edge to report")
                .help("join it with `and` to a path that has one, such as `_* @exit`"));
        }
    })
}

/// The matches of `path` that have an edge, with the last one marked.
pub fn mark_last(path: &Path, edge: Var, span: &Span) -> Outcome<Path> {
    let problem = |message| Problem::new(span, message).help("mark the edge to report with `@`");
    match last(&unmarked(path), edge) {
        None => Err(problem("the last edge of a recursive definition cannot be reported")),
        Some(marked) if marked == Path::NEVER => Err(problem("this has no edge to report")),
        Some(marked) => Ok(marked),
    }
}

pub fn is_marked(path: &Path) -> bool {
    path.any(&|part| matches!(part, Path::Step(Step { reported: Some(_), .. })))
}

fn has_mark(formula: &Formula) -> bool {
    let mut found = false;
    formula.for_each_path(&mut |path| found |= is_marked(path));
    found
}

fn has_step(formula: &Formula) -> bool {
    let mut found = false;
    formula.for_each_path(&mut |path| found |= !path.directions().is_empty());
    found
}

fn is_always_marked(path: &Path) -> bool {
    match path {
        Path::Step(step) => step.reported.is_some(),
        Path::Choice(items) => items.iter().all(is_always_marked),
        _ => path.children().iter().any(is_always_marked),
    }
}

fn unmarked(path: &Path) -> Path {
    let mut path = path.clone();
    path.walk_mut(&mut |part| {
        if let Path::Step(step) = part {
            step.reported = None;
        }
    });
    path
}

fn last(path: &Path, edge: Var) -> Option<Path> {
    Some(match path {
        Path::Step(step) => Path::Step(Step { reported: Some(edge), ..step.clone() }),
        Path::Skip(_) | Path::At(_) | Path::Check(_) => Path::NEVER,
        Path::Call(_) => return None,
        Path::Choice(items) => {
            Path::choice(items.iter().map(|item| last(item, edge)).collect::<Option<Vec<_>>>()?)
        }
        Path::Repeat(inner) => {
            let before = Path::choice([path.clone(), Path::STAY]);
            Path::sequence([before, last(inner, edge)?])
        }
        Path::Local(locals, inner) => Path::Local(*locals, Box::new(last(inner, edge)?)),
        Path::Sequence(items) => {
            let (mut options, mut tail) = (Vec::new(), Path::STAY);
            for (index, item) in items.iter().enumerate().rev() {
                let before = items[..index].iter().cloned();
                options.push(Path::sequence(before.chain([last(item, edge)?, tail.clone()])));
                tail = Path::sequence([without_edges(item), tail]);
                if tail == Path::NEVER {
                    break;
                }
            }
            factored(options)
        }
    })
}

/// The matches of `path` that have no labelled edge.
fn without_edges(path: &Path) -> Path {
    let parts = path.children().iter().map(without_edges);
    match path {
        Path::Step(_) | Path::Call(_) => Path::NEVER,
        Path::Choice(_) => Path::choice(parts),
        Path::Sequence(_) | Path::Repeat(_) => Path::sequence(parts),
        Path::Local(locals, _) => match Path::sequence(parts) {
            never if never == Path::NEVER => never,
            inner => Path::Local(*locals, Box::new(inner)),
        },
        Path::Skip(_) | Path::At(_) | Path::Check(_) => path.clone(),
    }
}

/// Each match of `path`, once for each of its marks, with only that one left.
fn one_mark(path: &Path) -> Path {
    match path {
        _ if !is_marked(path) => Path::NEVER,
        Path::Choice(items) => Path::choice(items.iter().map(one_mark)),
        Path::Local(locals, inner) => Path::Local(*locals, Box::new(one_mark(inner))),
        Path::Repeat(inner) => {
            let around = Path::choice([unmarked(path), Path::STAY]);
            Path::sequence([around.clone(), one_mark(inner), around])
        }
        Path::Sequence(items) => {
            let marked = (0..items.len()).filter(|&index| is_marked(&items[index]));
            factored(marked.map(|chosen| {
                let keep =
                    |(index, item)| if index == chosen { one_mark(item) } else { unmarked(item) };
                Path::sequence(items.iter().enumerate().map(keep))
            }))
        }
        _ => path.clone(),
    }
}

/// A choice with the common start of its options in front, where the planner can see it.
fn factored(options: impl IntoIterator<Item = Path>) -> Path {
    let options = options.into_iter().filter(|option| *option != Path::NEVER);
    let mut options: Vec<_> = options.map(Path::into_items).collect();
    let Some(first) = options.first().cloned() else { return Path::NEVER };
    let is_common = |&(index, item): &(usize, &Path)| {
        options.iter().all(|option| option.get(index) == Some(item))
    };
    let common = first.iter().enumerate().take_while(is_common).count();
    let rests = options.iter_mut().map(|option| Path::sequence(option.drain(common..)));
    Path::sequence(first.into_iter().take(common).chain([Path::choice(rests)]))
}
