//! The additions that a function's name and decorators bring to its parameters.

use everypath_ir::{Constant, DefaultValue, OpKind, Operand, Param, Rvalue, Symbol, sym};
use everypath_program::link::{Linked, Meaning, Routine};
use everypath_queries::models::Addition;

use crate::{Names, Naming};

/// Those for one parameter, of the additions that `is_wanted` picks.
pub fn additions_to_param<'a>(
    linked: &Linked<'a>,
    routine: &Routine<'a>,
    param: &Param,
    is_wanted: impl Fn(&Addition) -> bool,
) -> Vec<&'a Addition> {
    let (naming, body) = (Naming::new(linked, routine), routine.body());
    let is_receiver = body.class.is_some() && body.params[0].var == param.var;
    let has_class = |class: &Symbol| match param.annotation {
        Some(annotation) => naming.of_annotation(annotation).include(*class),
        None => *class == sym!(""),
    };
    let is_mentioned = |template: &String| {
        let wanted = template.replace("{}", body.var(param.var).name.as_str());
        decorator_texts(linked, routine).iter().any(|text| text.as_str().contains(&wanted))
    };
    let is_default =
        |name: &Symbol| default_call(linked, routine, param).is_some_and(|it| it.include(*name));
    let decorators = body.decorators.iter().flatten().filter(|_| !is_receiver);
    let additions = decorators.flat_map(|name| naming.additions_by_decorator(*name, &is_wanted));
    additions
        .chain(naming.additions_to_function(&is_wanted))
        .filter(|it| it.classes.is_empty() || it.classes.iter().any(has_class))
        .filter(|it| !it.unless_default.iter().any(is_default))
        .filter(|it| it.mentions.is_empty() || it.mentions.iter().any(is_mentioned))
        .collect()
}

/// The function whose code defines `routine`, and so computes its decorators and defaults.
fn definer<'l, 'a>(linked: &'l Linked<'a>, routine: &Routine<'_>) -> Option<&'l Routine<'a>> {
    let name = routine.head.name.as_str();
    let mut outer = name.rmatch_indices('.').map(|(dot, _)| &name[..dot]).chain(["<module>"]);
    outer.find_map(|name| linked.routine_named(routine.unit_index, name))
}

/// The names of the call that gives a parameter its default: the first after the parameter's name.
fn default_call(linked: &Linked<'_>, routine: &Routine<'_>, param: &Param) -> Option<Names> {
    let outer =
        definer(linked, routine).filter(|_| param.default == Some(DefaultValue::Computed))?;
    let starts = routine.body().params.iter().map(|it| routine.body().var(it.var).span.start);
    let own = routine.body().var(param.var).span.start;
    let end = starts.filter(|&start| start > own).min().unwrap_or(routine.head.extent.end);
    let calls = outer.ops().filter(|(_, op)| (own..end).contains(&op.span.start));
    let calls = calls.filter_map(|(point, op)| match (&op.kind, outer.meaning(point)?) {
        (OpKind::Call(call), Meaning::Call(target)) => Some((op.span.start, point, call, target)),
        _ => None,
    });
    let (_, point, call, target) = calls.min_by_key(|it| it.0)?;
    Some(Naming::new(linked, outer).of_call(point, call, target))
}

/// The texts that are the first arguments of a function's decorators. The code around it makes
/// those calls last before it makes the function.
fn decorator_texts(linked: &Linked<'_>, routine: &Routine<'_>) -> Vec<Symbol> {
    let own = routine.unit.functions.iter().position(|it| std::ptr::eq(it, routine.head));
    let Some(outer) = definer(linked, routine) else { return Vec::new() };
    let mut texts = Vec::new();
    for op in outer.body().ops() {
        match &op.kind {
            OpKind::Assign { value: Rvalue::Function(index), .. } if Some(*index) == own => break,
            OpKind::Assign { value: Rvalue::Function(_), .. } => texts.clear(),
            OpKind::Call(call) => texts.extend(call.args.first().and_then(|it| match it.value {
                Operand::Constant(Constant::Str(text)) => Some(text),
                _ => None,
            })),
            _ => {}
        }
    }
    texts
}
