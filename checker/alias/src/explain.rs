//! From an answer back to source: names, chains of assignments, and the code that was not seen.

use everypath_ir::{Constant, Language, OpKind, Span, Storage, Var};

use crate::answer::{AliasProof, Answer, Unseen};
use crate::flows::{Callee, Thing, Value};
use crate::index::{Index, World};
use crate::walk::Meeting;
use crate::whole::{Chain, Drift, Key, OUTSIDE, PlaceId, Site, Targets, Verb, Whole};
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
    whole: &Whole<'_>,
    pair: [(RoutineId, Value); 2],
    meeting: Meeting,
) -> AliasProof {
    let index = whole.index;
    let places = witnesses(whole, pair, meeting);
    let mut chains =
        [0, 1].map(|side| whole.chain(&whole.nodes(pair[side].0, pair[side].1), places[side]));
    let inside = places[0].max(places[1]);
    let mut object = match meeting.object {
        Some((thing, maker)) => describe_thing(index, thing, Some(maker)),
        None => describe(whole, inside),
    };
    let mut unseen = None;
    if meeting.answer == Answer::Unknown {
        if inside != OUTSIDE {
            // The side that comes from outside gets it only once it has gone there.
            let (escape, side) = (whole.escape(inside), usize::from(places[0] == inside));
            let supplier = std::mem::take(&mut chains[side]);
            unseen = Some(blame(whole, [&supplier, &escape], pair[0].0));
            chains[side].sites = [escape.sites, supplier.sites].concat();
            object += ", which unknown code can reach";
        }
        unseen = unseen.or_else(|| Some(blame(whole, chains.each_ref(), pair[0].0)));
    }
    let steps = |chain: Chain| {
        tidy(chain.sites).into_iter().map(|site| describe_site(index, site)).collect()
    };
    AliasProof { object, chains: chains.map(steps), unseen }
}

/// A place for each value, by which the two may meet.
fn witnesses(whole: &Whole<'_>, pair: [(RoutineId, Value); 2], meeting: Meeting) -> [PlaceId; 2] {
    let sets = pair.map(|(routine, value)| whole.set(routine, value));
    let is_outside = sets.map(|set| whole.contains(set, OUTSIDE));
    let object =
        meeting.object.and_then(|(thing, maker)| whole.targets_of(thing, maker, Drift::Anywhere));
    let near = |side: usize| Some(whole.meet(Targets::Set(sets[side], Drift::None), object?)?.1[0]);
    let first_exposed = |side: usize| {
        let outside = Targets::Place(OUTSIDE, Drift::None);
        whole.meet(Targets::Set(sets[side], Drift::None), outside).map_or(OUTSIDE, |it| it.1[0])
    };
    match (meeting.answer, near(0), near(1), is_outside) {
        (Answer::Yes, Some(a), Some(b), _) => [a, b],
        (Answer::Unknown, a, _, [false, true]) => [a.unwrap_or_else(|| first_exposed(0)), OUTSIDE],
        (Answer::Unknown, _, b, [true, false]) => [OUTSIDE, b.unwrap_or_else(|| first_exposed(1))],
        (Answer::Unknown, Some(a), b, [true, true])
            if a != OUTSIDE && b.is_none_or(|b| b == OUTSIDE) =>
        {
            [a, OUTSIDE]
        }
        (Answer::Unknown, _, b, [true, true]) => [OUTSIDE, b.unwrap_or(OUTSIDE)],
        _ => whole.compare(pair[0], pair[1]).map_or([OUTSIDE; 2], |it| it.1),
    }
}

/// Names the unseen code that the chains go through, or else the callers of `asked`.
fn blame(whole: &Whole<'_>, chains: [&Chain; 2], asked: RoutineId) -> Unseen {
    let index = whole.index;
    let is_border =
        |site: &&Site| !matches!(site.verb, Verb::Computes | Verb::Passes | Verb::Returns);
    let site = chains.iter().find_map(|chain| chain.sites.iter().rfind(is_border)).copied();
    let global = chains.iter().find_map(|chain| whole.places.thing(chain.global?));
    let head = |id| index.linked.routine(id).head;
    let caller = |id, what: &str| {
        let name = head(id).name;
        let (reason, remedy) = if index.is_start(id) {
            (
                format!("whatever starts `{name}` {what}"),
                "nothing says how its arguments lie".into(),
            )
        } else if index.is_called_by_name(id, whole.world) {
            let remedy = match whole.world {
                World::Library => format!("give the program that calls `{name}` too"),
                World::Program => format!("give the code that calls `{name}` too"),
            };
            (format!("a caller of `{name}` that was not seen {what}"), remedy)
        } else {
            (
                format!("the unseen code that is handed `{name}` {what}"),
                format!("give the source of the code that calls `{name}`"),
            )
        };
        Unseen { reason, remedy, at: Some(step(index, id, head(id).span, format!("`{name}`"))) }
    };
    match (site, global) {
        (Some(Site { routine, verb: Verb::Enters, .. }), _) => caller(routine, "could pass it"),
        (Some(Site { routine, verb: Verb::Leaves, .. }), _) => {
            caller(routine, "could keep its result")
        }
        (Some(site), _) => blame_call(index, site),
        (None, Some(Thing::Global(id))) => {
            let name = index.linked.global(id).name.name;
            let reason = format!("code that was not seen can use the global `{name}`");
            Unseen { reason, remedy: format!("give all the code that uses `{name}`"), at: None }
        }
        _ if whole.is_open(asked) => caller(asked, "could make it so"),
        _ => Unseen {
            reason: format!(
                "code that was not seen can reach the memory that `{}` reads",
                head(asked).name
            ),
            remedy: "give the source or a model of the functions that this is passed to".into(),
            at: None,
        },
    }
}

fn blame_call(index: &Index<'_>, site @ Site { routine, span, verb }: Site) -> Unseen {
    let what = if verb == Verb::Escapes { "could keep it" } else { "could supply it" };
    let call = index.flows(routine).calls.iter().find(|call| call.span == span);
    let name = call.and_then(|call| call.name).filter(|name| !name.as_str().is_empty());
    let (reason, remedy) = match (name, call.map(|call| &call.callee)) {
        (Some(name), Some(Callee::Modelled)) => (
            format!("`{name}` {what}, for all that its model says"),
            format!("a model of `{name}` that says what it `keeps` and `returns` would settle it"),
        ),
        (Some(name), Some(Callee::Pointer(_))) if !index.is_python(routine) => (
            format!("`{name}` may point to a function that was not seen, which {what}"),
            "give the source of the functions that it may point to".into(),
        ),
        (Some(name), _) => (
            format!("`{name}` has no source or model, and {what}"),
            format!("a model of `{name}` that says what it `keeps` and `returns` would settle it"),
        ),
        (None, _) => (
            format!(
                "`{}` deals with code that is not followed, or with its memory, and that {what}",
                source(index, routine, span)
            ),
            "give the source or a model of that code".into(),
        ),
    };
    Unseen { reason, remedy, at: Some(describe_site(index, site)) }
}

/// A part of a statement says nothing that the whole does not.
fn tidy(sites: Vec<Site>) -> Vec<Site> {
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
    kept.dedup_by_key(|site| (site.routine, site.span));
    kept
}

fn describe_site(index: &Index<'_>, Site { routine, span, verb }: Site) -> Step {
    let text = source(index, routine, span);
    let message = match verb {
        Verb::Computes => format!("`{text}`"),
        Verb::Passes => format!("passed in `{text}`"),
        Verb::Returns => format!("returned by `{text}`"),
        Verb::Escapes | Verb::Leaves => format!("unknown code gets it through `{text}`"),
        Verb::Receives | Verb::Enters => format!("unknown code supplies it through `{text}`"),
    };
    step(index, routine, span, message)
}

pub(super) fn describe(whole: &Whole<'_>, place: PlaceId) -> String {
    match whole.places.key(place) {
        Key::Object(thing, _) => describe_thing(whole.index, thing, whole.maker(place)),
        Key::Field(field) => match (whole.places.get(place).member, field.owner) {
            (Some((member, _)), _) if member.is_union() => "a member of a union".into(),
            (_, Some(owner)) => format!("the field `{}` of a `{owner}`", field.name),
            (_, None) => format!("a field `{}`", field.name),
        },
    }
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
        (Thing::Made(span) | Thing::Foreign(span) | Thing::Object(span, _), Some(id)) => {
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
        (Thing::Constant(Constant::Unknown), _) => "a literal".into(),
        (Thing::Constant(constant), _) => format!("the constant {constant}"),
        (Thing::Class(class), _) => {
            format!("the class `{}`", index.names.classes.class(class).name)
        }
        _ => "anything that unknown code can reach".into(),
    }
}

/// Whether an expression is worth listing: whole assignments and numbers are not.
pub(super) fn may_be_pointer(index: &Index<'_>, id: RoutineId, spelling: Spelling) -> bool {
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
    var.is_some_and(|var| {
        matches!(body.var(var).ty, Pointer | Unknown)
            && !is_module_or_builtin(index, id, body.var(var))
    })
}

fn is_module_or_builtin(index: &Index<'_>, id: RoutineId, var: &Var) -> bool {
    let (Storage::Global(global), true) = (var.storage, index.is_python(id)) else { return false };
    let text = &index.linked.sources[index.linked.routine(id).unit.file].text;
    let mut imports = text
        .lines()
        .take_while(|line| !line.starts_with("def ") && !line.starts_with("class "))
        .filter_map(|line| line.strip_prefix("import "));
    global.name.as_str().starts_with("builtins.")
        || imports.any(|names| names.split([' ', ',', '.']).any(|it| it == var.name.as_str()))
}
