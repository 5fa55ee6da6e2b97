//! From a solution back to source: names, chains of assignments, and lists of aliases.

use everypath_ir::{Constant, Language, OpKind, Span, Storage};
use rustc_hash::{FxHashMap, FxHashSet};

use super::flows::{Thing, Value};
use super::index::Index;
use super::solve::{Cause, Fact, FactRef, Node, OUTSIDE, ObjectId, Site, Solution, Verb};
use super::{AliasProof, AliasSet, Expression};
use everypath_program::Step;
use everypath_program::link::RoutineId;
use everypath_program::names::{Spelling, excerpt};

pub(super) fn step(index: &Index<'_>, id: RoutineId, span: Span, message: String) -> Step {
    let routine = index.linked.routine(id);
    routine.step(span, message)
}

pub(super) fn source(index: &Index<'_>, id: RoutineId, span: Span) -> String {
    excerpt(&index.linked.sources[index.linked.routine(id).unit.file], span)
}

/// The text of an expression. A variable has its own name, which a macro's text would hide.
pub(super) fn spell(index: &Index<'_>, id: RoutineId, spelling: Spelling, span: Span) -> String {
    let body = index.linked.routine(id).body();
    match spelling {
        Spelling::Var(var) if body.var(var).storage != Storage::Temporary => {
            body.var(var).name.to_string()
        }
        _ => source(index, id, span),
    }
}

pub(super) fn proof(
    solution: &Solution<'_>,
    a: (RoutineId, Value),
    b: (RoutineId, Value),
) -> Option<AliasProof> {
    let mut best = None;
    if a.0 == b.0 {
        for activation in solution.activations_of(a.0) {
            meet(solution, &[activation.node(a.1)], &[activation.node(b.1)], &mut best);
        }
    } else {
        let nodes =
            |(id, value)| solution.activations_of(id).map(|it| it.node(value)).collect::<Vec<_>>();
        meet(solution, &nodes(a), &nodes(b), &mut best);
    }
    let (_, pair) = best?;
    let objects = pair.map(|it| solution.fact(it).0.object);
    let object = objects[0].max(objects[1]);
    let chains = pair.map(|fact| {
        let mut sites = sites(solution, Cause { from: Some(fact), site: None });
        if solution.fact(fact).0.object != object {
            let escape = solution.described(object).2.escape.unwrap_or_default();
            sites.splice(..0, self::sites(solution, escape));
        }
        sites.dedup_by_key(|site| (site.routine, site.span));
        sites.into_iter().map(|site| describe_site(solution.index, site)).collect()
    });
    let mut object = describe(solution, object);
    if objects[0] != objects[1] {
        object += ", which unknown code can reach";
    }
    Some(AliasProof { object, chains })
}

/// Keeps in `best` the pair of facts that meet and owe least to unknown code.
fn meet(solution: &Solution<'_>, a: &[Node], b: &[Node], best: &mut Option<(usize, [FactRef; 2])>) {
    let (ours, theirs) = (distinct(solution, a), distinct(solution, b));
    for &(first, a) in &ours {
        for &(second, b) in theirs.iter().filter(|it| solution.meet(a, it.1)) {
            let doubt = [a, b].iter().filter(|it| it.object == OUTSIDE).count();
            if best.is_none_or(|best| doubt < best.0) {
                *best = Some((doubt, [first, second]));
            }
        }
    }
}

fn distinct(solution: &Solution<'_>, nodes: &[Node]) -> Vec<(FactRef, Fact)> {
    let mut seen = FxHashSet::default();
    let facts = nodes.iter().flat_map(|&node| solution.facts(node));
    facts.filter(|(_, fact)| seen.insert((fact.object, fact.at))).collect()
}

fn sites(solution: &Solution<'_>, last: Cause) -> Vec<Site> {
    let causes = std::iter::successors(Some(last), |cause| Some(solution.fact(cause.from?).1));
    let mut sites: Vec<_> = causes.filter_map(|cause| cause.site).collect();
    sites.reverse();
    // A part of a statement says nothing that the whole does not.
    let mut kept: Vec<Site> = Vec::new();
    for site in sites {
        let is_part = |part: &mut Site| {
            (part.routine, part.verb) == (site.routine, Verb::Computes)
                && site.span.start <= part.span.start
                && part.span.end <= site.span.end
        };
        while kept.pop_if(is_part).is_some() {}
        kept.push(site);
    }
    kept
}

fn describe_site(index: &Index<'_>, Site { routine, span, verb }: Site) -> Step {
    let text = source(index, routine, span);
    let message = match verb {
        Verb::Computes => format!("`{text}`"),
        Verb::Passes => format!("passed in `{text}`"),
        Verb::Returns => format!("returned by `{text}`"),
        Verb::Escapes => format!("unknown code gets it through `{text}`"),
        Verb::Receives => format!("unknown code supplies it through `{text}`"),
    };
    step(index, routine, span, message)
}

fn describe(solution: &Solution<'_>, object: ObjectId) -> String {
    let (thing, maker, _) = solution.described(object);
    describe_thing(solution.index, thing, maker.map(|it| solution.activations[it.index()].routine))
}

/// `maker` is the function that a local or an allocation belongs to.
pub(super) fn describe_thing(index: &Index<'_>, thing: Thing, maker: Option<RoutineId>) -> String {
    let linked = index.linked;
    match (thing, maker) {
        (Thing::Local(var), Some(id)) => {
            let body = linked.routine(id).body();
            format!(
                "`{}` in `{}`",
                spell(index, id, Spelling::Var(var), body.var(var).span),
                body.name
            )
        }
        (Thing::Made(span) | Thing::Object(span, _), Some(id)) => {
            let unit = linked.routine(id).unit;
            let (file, text) = (&linked.sources[unit.file], source(index, id, span));
            let noun = if unit.language == Language::C { "memory" } else { "object" };
            format!(
                "the {noun} from `{text}` at {}:{}",
                file.path.display(),
                file.line_and_column(span.start).0
            )
        }
        (Thing::Global(id), _) => format!("the global `{}`", linked.global(id).name.name),
        (Thing::Routine(id), _) => format!("the function `{}`", linked.routine(id).head.name),
        (Thing::Constant(Constant::Function(it)), _) => format!("the function `{}`", it.name),
        (Thing::Constant(constant), _) => format!("the constant {constant}"),
        (Thing::Class(class), _) => format!("the class `{}`", index.class(class).name),
        _ => "anything that unknown code can reach".into(),
    }
}

pub(super) fn alias_set(solution: &Solution<'_>, asked: &Expression) -> AliasSet {
    let index = solution.index;
    let nodes = asked
        .values
        .iter()
        .flat_map(|&(id, value)| solution.activations_of(id).map(move |it| it.node(value)));
    let facts = distinct(solution, &nodes.collect::<Vec<_>>());
    let mut objects: Vec<_> = facts.iter().map(|it| describe(solution, it.1.object)).collect();
    objects.sort();
    objects.dedup();

    let (mut verdicts, mut found) = (FxHashMap::default(), FxHashSet::default());
    for activation in &solution.activations {
        let id = activation.routine;
        let own: Vec<_> =
            asked.values.iter().filter(|it| it.0 == id).map(|it| activation.node(it.1)).collect();
        let own = (!own.is_empty()).then(|| distinct(solution, &own));
        for (position, mention) in index.flows(id).mentions.iter().enumerate() {
            let meets = |(_, fact): (FactRef, Fact)| {
                let among =
                    |facts: &[(FactRef, Fact)]| facts.iter().any(|it| solution.meet(it.1, fact));
                own.as_deref()
                    .map_or_else(|| *verdicts.entry(fact).or_insert_with(|| among(&facts)), among)
            };
            if may_be_pointer(index, id, mention.spelling)
                && solution.facts(activation.node(mention.value)).any(meets)
            {
                found.insert((id, position));
            }
        }
    }
    let listed = found.into_iter().map(|(id, position)| {
        let mention = index.flows(id).mentions[position];
        step(index, id, mention.span, spell(index, id, mention.spelling, mention.span))
    });
    let mut expressions: Vec<_> = listed.collect();
    expressions.sort_by_cached_key(|it| {
        (&index.linked.sources[it.file].path, it.span, it.message.clone(), it.function)
    });
    let key = |step: &Step| (step.file, step.function, step.message.clone());
    let mut seen: FxHashSet<_> = [key(&asked.at)].into_iter().collect();
    expressions.retain(|step| !step.message.is_empty() && seen.insert(key(step)));
    let is_private = |it: &(FactRef, Fact)| solution.described(it.1.object).2.escape.is_none();
    AliasSet {
        objects,
        expressions,
        is_complete: solution.region.is_whole || facts.iter().all(is_private),
    }
}

/// Whether an expression is worth listing: whole assignments and numbers are not.
fn may_be_pointer(index: &Index<'_>, id: RoutineId, spelling: Spelling) -> bool {
    use everypath_ir::Type::{Pointer, Unknown};
    let body = index.linked.routine(id).body();
    let var = match spelling {
        Spelling::Var(var) => Some(var),
        Spelling::Target((block, at)) => match &body.block(block).ops[at as usize].kind {
            OpKind::Assign { target, .. } => {
                target.as_var().filter(|&var| body.var(var).storage == Storage::Temporary)
            }
            _ => None,
        },
        _ => None,
    };
    var.is_some_and(|var| matches!(body.var(var).ty, Pointer | Unknown))
}
