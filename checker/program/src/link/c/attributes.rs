//! Turns the attributes of a function that has neither a body nor a model into models.
//!
//! What they ask of the arguments is a model of its own, which checks that and ends the path. The
//! call may take that way, or go on as it would without it, so a demand hides nothing that an
//! unknown function may do.

use std::sync::{LazyLock, Mutex, PoisonError};

use everypath_ir::attributes::{Access, FunctionAttributes};
use everypath_ir::stored::Print;
use everypath_ir::{ArgumentKind, Call, Language, Symbol, Type, sym};
use everypath_queries::models::{Model, Models};
use rustc_hash::FxHashMap;

use crate::link::{Linked, Routine, Target};
use crate::sets::{LabelId, label};

/// The models made so far, by the prints of their texts. Few differ, so they are kept for good.
static MADE: LazyLock<Mutex<FxHashMap<Print, &'static Model>>> = LazyLock::new(Mutex::default);

/// What a call runs, given that the linker found `target` for it.
pub(super) fn refine<'a>(
    linked: &Linked<'a>,
    caller: &Routine<'a>,
    call: &Call,
    target: Target<'a>,
) -> Target<'a> {
    let Target::Unknown { name: Some(name), reenters } = target else { return target };
    let Some(attributes) = caller.provenance().attributes_of(name) else { return target };
    let modelled = |keys: String| Target::Model { name, model: model(&keys), class: None };
    let returns = call.result.map_or(Type::Void, |var| caller.body().var(var).ty);
    let effects = effects(linked, attributes, call, returns);
    let own = effects.map_or(target, |keys| {
        modelled(format!("{keys}waits = {}", reenters && !attributes.is_pure))
    });
    let demands: Vec<_> = demands(attributes, call.args.len()).map(modelled).collect();
    if demands.is_empty() { own } else { Target::OneOf(demands.into_iter().chain([own]).collect()) }
}

/// The name that the cache knows one of these models by.
pub(in crate::link) fn key_of(model: &Model) -> Option<Print> {
    let made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
    made.iter().find(|(_, known)| std::ptr::eq(**known, model)).map(|(key, _)| *key)
}

/// The model whose `[[function]]` has these keys.
fn model(keys: &str) -> &'static Model {
    let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
    made.entry(Print::of_bytes(keys.as_bytes())).or_insert_with(|| {
        let text = format!("version = 1\nlanguage = 'c'\n[[function]]\nnames = ['f']\n{keys}");
        let mut models = Models::default();
        models.add_file("attributes", &text).expect("this module writes sound models");
        Box::leak(Box::new(Model::clone(&models.library(Language::C).functions[&sym!("f")])))
    })
}

fn demands(attributes: &FunctionAttributes, count: usize) -> impl Iterator<Item = String> {
    let is_given = move |position: &u8| usize::from(*position) < count;
    let nonnull = attributes.nonnull.iter().copied().filter(is_given);
    let nonnull: Vec<_> = nonnull.map(|it| format!("deref(arg{it})")).collect();
    let nonnull = (!nonnull.is_empty()).then(|| format!("labels = {nonnull:?}"));
    let accesses = attributes.accesses.iter().filter(move |it| is_given(&it.pointer));
    let accesses = accesses.map(move |&Access { pointer, length, reads, .. }| {
        let mut when = vec![format!("arg{pointer} != null")];
        when.extend(length.filter(is_given).map(|length| format!("arg{length} != 0")));
        match reads {
            true => format!("when = {when:?}\nreads = ['arg{pointer}']"),
            false => format!("when = {when:?}\nlabels = ['deref(arg{pointer})']"),
        }
    });
    nonnull.into_iter().chain(accesses).map(|keys| keys + "\nends = 'process'")
}

/// The keys for what the call does; `None` if that is all that an unknown function may.
fn effects(
    linked: &Linked<'_>,
    attributes: &FunctionAttributes,
    call: &Call,
    returns: Type,
) -> Option<String> {
    let may_point = matches!(returns, Type::Pointer | Type::Record | Type::Unknown);
    let makes = attributes.deallocators.iter().find_map(|(name, _)| making_label(linked, *name));
    // One that returns a pointer may be like `realloc`, which keeps its argument when it fails.
    let released =
        attributes.releases.map(usize::from).filter(|&it| it < call.args.len() && !may_point);
    let (mut keys, mut labels, mut keeps) = (String::new(), Vec::new(), Vec::new());
    if let Some(label) = makes {
        let fails = if attributes.returns_nonnull { "" } else { "{ when = ['result == null'] }" };
        keys +=
            &format!("outcomes = [{{ returns = 'new', labels = ['{label}(result)'] }}, {fails}]\n");
    } else if let Some(position) = released {
        keys += &format!("copies = ['arg{position}']\nunless = 'arg{position} == null'\n");
        labels.push(format!("free(arg{position})"));
    } else if attributes.is_pure || attributes.returns_nonnull {
        let when = if attributes.returns_nonnull { "'result != null'" } else { "" };
        keys += &format!("pure = {}\nwhen = [{when}]\n", attributes.is_pure);
    } else {
        return None;
    }
    for (position, argument) in call.args.iter().enumerate().filter(|it| Some(it.0) != released) {
        if !attributes.is_pure && argument.kind != ArgumentKind::ReadOnly {
            keeps.push(format!("arg{position}"));
        } else if !attributes.is_pure || may_point {
            labels.push(format!("escape(arg{position})"));
        }
    }
    Some(format!("{keys}labels = {labels:?}\nkeeps = {keeps:?}\n"))
}

/// The label of a new thing that `deallocator` releases, unless its model says that it does not.
fn making_label(linked: &Linked<'_>, deallocator: Symbol) -> Option<&'static str> {
    let Some(model) = linked.library(Language::C).functions.get(&deallocator) else {
        return Some("alloc");
    };
    let has = |wanted| {
        model.outcomes.iter().flat_map(|it| &it.labels).any(|it| LabelId::of(it.info) == wanted)
    };
    has(label!("close")).then_some("open").or(has(label!("free")).then_some("alloc"))
}
