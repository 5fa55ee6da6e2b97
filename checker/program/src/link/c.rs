//! C linkage: `static` and external names, several programs in one tree, function pointers.

pub(super) mod attributes;
mod configurations;
pub(super) mod layouts;

use std::collections::BTreeMap;

use everypath_ir::labels::{self, Role};
use everypath_ir::{
    Callee, Constant, Field, FileId, GlobalName, Initial, Language, Linkage, Op, OpKind, Operand,
    Origin, Place, Rvalue, Storage, Symbol, Unit, VarId, sym,
};
use everypath_queries::models::Ending;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::traits::last_field;
use super::{GlobalId, Holder, Linked, Meaning, Routine, RoutineId, Target, add_global};
use crate::link::reads::{self, Read};

/// A pointer with more targets than this is an unknown call.
const MOST_TARGETS: usize = 4;
/// Among this many, the plainest implementation is looked for.
const MOST_STORED: usize = 12;
/// A function of at most this many operations does nothing but its library call.
const THIN_WRAPPER: usize = 6;
/// Code in these folders defines, for Windows, what the platform that we assume has of its own.
const PORT_FOLDERS: [&str; 2] = ["win32", "windows"];

/// The names that C files define.
#[derive(Default)]
pub struct Names {
    functions: FxHashMap<Symbol, SmallVec<[RoutineId; 1]>>,
    in_unit: FxHashMap<(Symbol, FileId), RoutineId>,
    /// The units that define `main`.
    programs: FxHashSet<usize>,
    /// The units that define each variable of internal linkage.
    statics: FxHashMap<Symbol, SmallVec<[usize; 1]>>,
    globals: FxHashMap<(Symbol, Option<usize>), GlobalId>,
    variants: configurations::Variants,
}

/// A function as the unit with this index names it.
type FunctionName = (GlobalName, usize);

/// What is stored in each place that holds function pointers; `None` for a value we cannot name.
type Pointers = FxHashMap<Holder, Vec<Option<FunctionName>>>;

pub(super) fn link(linked: &mut Linked<'_>) {
    let mut names = definitions(linked);
    let units = linked.units;
    names.globals = linked.number_globals(Language::C, |unit, name| names.scope(units, unit, name));
    linked.c_names = names;
    define_globals(linked);

    let shared = &*linked;
    let stores: Vec<_> = shared.routines.par_iter().map(stores_of).collect();
    let mut pointers = Pointers::default();
    add_tables(linked, &mut pointers);
    let hooks = hooks(linked, &pointers);
    for (written, functions) in stores {
        for global in written {
            let global = &mut linked.globals[global.index()];
            global.is_fixed &= global.definition.is_some_and(|(each, _)| each.constant);
        }
        functions.into_iter().for_each(|(holder, name)| store(&mut pointers, holder, name));
    }
    pointers.extend(hooks);

    let shared = &*linked;
    let resolved: Vec<_> =
        shared.routines.par_iter().map(|each| resolve(shared, each, &pointers)).collect();
    for (routine, (meanings, references)) in linked.routines.iter_mut().zip(resolved) {
        if routine.unit.language == Language::C {
            (routine.meanings, routine.references) = (meanings, references);
        }
    }
    link_callbacks(linked);
}

/// A call of a parameter can run what callers pass for it. Where they all pass one function, it does.
fn link_callbacks(linked: &mut Linked<'_>) {
    let mut called = FxHashMap::<RoutineId, Vec<(usize, usize)>>::default();
    for (index, routine) in
        linked.routines.iter().enumerate().filter(|it| it.1.unit.language == Language::C)
    {
        for (position, ((block, op), _)) in routine.meanings.iter().enumerate() {
            if let OpKind::Call(call) = &routine.body().block(*block).ops[*op as usize].kind
                && let Callee::Value(Operand::Var(var, _)) = call.callee
                && let Some(param) = routine.body().params.iter().position(|it| it.var == var)
            {
                called.entry(RoutineId::new(index)).or_default().push((param, position));
            }
        }
    }
    let mut passed = BTreeMap::<(RoutineId, usize), Vec<Option<RoutineId>>>::new();
    for routine in &linked.routines {
        for (call, callee) in
            routine.calls().filter_map(|(call, target)| Some((call, target.routine()?)))
        {
            for &(param, position) in called.get(&callee).into_iter().flatten() {
                let function = match call.args.get(param).map(|it| it.value) {
                    Some(Operand::Constant(Constant::Function(name))) => {
                        linked.c_function(routine.unit_index, name).routine()
                    }
                    _ => None,
                };
                let all = passed.entry((callee, position)).or_default();
                if all.len() <= MOST_TARGETS && !all.contains(&function) {
                    all.push(function);
                }
            }
        }
    }
    for ((callee, position), functions) in
        passed.into_iter().filter(|it| it.1.len() <= MOST_TARGETS)
    {
        let routine = &mut linked.routines[callee.index()];
        routine.references.extend(functions.iter().flatten());
        if let [Some(id)] = functions[..] {
            routine.meanings[position].1 = Meaning::Call(Target::Routine { id, bound: false });
        }
    }
}

impl Names {
    fn scope(&self, units: &[Unit], unit: usize, name: GlobalName) -> Option<usize> {
        if name.linkage == Linkage::External {
            return None;
        }
        let definers = self.statics.get(&name.name).map_or(&[][..], |each| each);
        let included = |&&other: &&usize| units[unit].includes.contains(&units[other].file);
        let is_own = definers.binary_search(&unit).is_ok();
        Some(if is_own { unit } else { *definers.iter().find(included).unwrap_or(&unit) })
    }
}

impl<'a> Linked<'a> {
    /// The global that `name` means in a C unit.
    pub fn c_global(&self, unit: usize, name: GlobalName) -> Option<GlobalId> {
        let _asked = reads::ask(Read::CGlobal(unit, name));
        let key = (name.name, self.c_names.scope(self.units, unit, name));
        self.c_names.globals.get(&key).copied()
    }

    /// The function that `name` means in a C unit.
    pub fn c_function(&self, unit: usize, GlobalName { name, linkage }: GlobalName) -> Target<'a> {
        let _asked = reads::ask(Read::CFunction(unit, GlobalName { name, linkage }));
        let names = &self.c_names;
        let own = names.in_unit.get(&(name, self.units[unit].file)).copied();
        let defined = own.or_else(|| {
            let all = names.functions.get(&name)?;
            let is_static = |id| self.routine(id).head.linkage != Linkage::External;
            let includes = &self.units[unit].includes;
            let included = |id| is_static(id) && includes.contains(&self.routine(id).unit.file);
            if let Some(id) = all.iter().copied().find(|&id| included(id)) {
                return Some(id);
            }
            let mut rest: SmallVec<[_; 2]> =
                all.iter().copied().filter(|&id| !is_static(id)).collect();
            // A file with `main` is not part of another program, nor likely of a library.
            if rest.len() > 1 || names.programs.contains(&unit) {
                rest.retain(|id| !names.programs.contains(&self.routine(*id).unit_index));
            }
            self.nearest(unit, &rest, |id| self.routine(id).unit_index)
                .filter(|_| linkage == Linkage::External)
        });
        let is_in_port =
            |unit| self.path(unit).iter().any(|it| PORT_FOLDERS.iter().any(|port| it == *port));
        let is_port = |id| is_in_port(self.routine(id).unit_index) && !is_in_port(unit);
        let model = self.library(Language::C).functions.get(&name).filter(|model| {
            let is_shadowed = own.is_some() && linkage != Linkage::External && !model.is_users;
            let says_more = model.outcomes.iter().any(|outcome| !outcome.labels.is_empty());
            defined.is_none_or(is_port) || (says_more && !model.unless_defined && !is_shadowed)
        });
        match (model, defined) {
            (Some(model), _) => Target::Model { name, model, class: None },
            (None, Some(id)) if is_port(id) => Target::Unknown { name: Some(name), reenters: true },
            (None, Some(id)) => Target::Routine { id, bound: false },
            (None, None) => {
                Target::Unknown { name: Some(name), reenters: names.functions.contains_key(&name) }
            }
        }
    }
}

fn definitions(linked: &Linked<'_>) -> Names {
    let mut names = Names { variants: configurations::variants(linked), ..Names::default() };
    for (index, routine) in linked.routines.iter().enumerate() {
        if routine.unit.language == Language::C && routine.head.origin == Origin::Source {
            let (name, id) = (routine.head.name, RoutineId::new(index));
            if names.in_unit.contains_key(&(name, routine.unit.file)) {
                continue;
            }
            names.in_unit.insert((name, routine.unit.file), id);
            names.functions.entry(name).or_default().push(id);
            if name == sym!("main") {
                names.programs.insert(routine.unit_index);
            }
        }
    }
    for (index, unit) in linked.units.iter().enumerate() {
        for global in unit.globals.iter().filter(|each| each.name.linkage != Linkage::External) {
            names.statics.entry(global.name.name).or_default().push(index);
        }
    }
    names
}

fn define_globals(linked: &mut Linked<'_>) {
    let mut seen = FxHashSet::default();
    let units = linked.units;
    for (index, unit) in units.iter().enumerate() {
        for definition in &unit.globals {
            let key = (definition.name.name, linked.c_names.scope(units, index, definition.name));
            let add = || add_global(&mut linked.globals, definition.name);
            let id = *linked.c_names.globals.entry(key).or_insert_with(add);
            let global = &mut linked.globals[id.index()];
            global.definition = seen.insert(id).then_some((definition, index));
            global.is_fixed = global.definition.is_some();
        }
    }
}

/// The globals that a function may change, and what it stores where a function pointer may be.
fn stores_of(routine: &Routine<'_>) -> (Vec<GlobalId>, Vec<(Holder, Option<FunctionName>)>) {
    let (mut written, mut functions) = (Vec::new(), Vec::new());
    if routine.unit.language != Language::C {
        return (written, functions);
    }
    let sources = single_assignments(routine);
    let direct = |place: &Place| routine.global(place.var).filter(|_| !place.deref);
    for op in routine.body().ops() {
        let OpKind::Assign { target, value, .. } = &op.kind else { continue };
        written.extend(direct(target));
        if let Rvalue::AddressOf(place) = value {
            written.extend(direct(place));
        }
        let Some(holder) = holder_of(routine, target) else { continue };
        match trace(routine, &sources, value) {
            Source::Function(name) => functions.push((holder, Some((name, routine.unit_index)))),
            Source::Held(from, _) if from == holder => {}
            Source::Nothing => {}
            Source::Held(..) | Source::Unknown => functions.push((holder, None)),
        }
    }
    (written, functions)
}

fn store(pointers: &mut Pointers, holder: Holder, function: Option<FunctionName>) {
    let stored = pointers.entry(holder).or_default();
    if stored.len() <= MOST_STORED && !stored.contains(&function) {
        stored.push(function);
    }
}

/// Adds the functions in initialisers. A global whose address is in one may change through it.
fn add_tables(linked: &mut Linked<'_>, pointers: &mut Pointers) {
    for (index, unit) in linked.units.iter().enumerate() {
        for definition in &unit.globals {
            let whole = linked.c_global(index, definition.name).map(Holder::Global);
            for (path, value) in &definition.initial {
                match *value {
                    Initial::Constant(Constant::Function(name)) => {
                        if let Some(holder) = last_field(path).or(whole) {
                            store(pointers, holder, Some((name, index)));
                        }
                    }
                    Initial::AddressOf(name) => {
                        if let Some(id) = linked.c_global(index, name) {
                            let global = &mut linked.globals[id.index()];
                            global.is_fixed &= global.definition.is_some_and(|(it, _)| it.constant);
                        }
                    }
                    _ => {}
                }
            }
        }
    }
}

type Resolved<'a> = (Vec<(super::OpId, Meaning<'a>)>, Vec<RoutineId>);

fn resolve<'a>(linked: &Linked<'a>, routine: &Routine<'a>, pointers: &Pointers) -> Resolved<'a> {
    let (mut meanings, mut references) = (Vec::new(), Vec::new());
    if routine.unit.language != Language::C {
        return (meanings, references);
    }
    let sources = single_assignments(routine);
    let named = |(name, unit): FunctionName| {
        configurations::suited(
            linked,
            &linked.c_names.variants,
            routine,
            linked.c_function(unit, name),
        )
    };
    let mut refer = |operand| {
        if let Operand::Constant(Constant::Function(name)) = operand {
            references.extend(named((name, routine.unit_index)).routine());
        }
    };
    for (id, op) in routine.ops() {
        let OpKind::Call(call) = &op.kind else {
            op.kind.for_each_operand(&mut refer);
            continue;
        };
        call.args.iter().for_each(|argument| refer(argument.value));
        let Callee::Value(callee) = call.callee else { continue };
        let unknown = |name| Target::Unknown { name, reenters: true };
        let target = match trace(routine, &sources, &Rvalue::Copy(callee)) {
            Source::Function(name) => {
                attributes::refine(linked, routine, call, named((name, routine.unit_index)))
            }
            Source::Held(Holder::Field(field), _)
                if let Some(target) = field_model(linked, field) =>
            {
                target
            }
            Source::Held(holder, is_per_object) => {
                // Each method of a family suits its own objects only, and we do not know which this is.
                let most = if is_per_object { 1 } else { MOST_STORED };
                let stored = pointers.get(&holder).filter(|each| each.len() <= most);
                let all = stored.and_then(|each| each.iter().map(|name| name.map(named)).collect());
                let name = match holder {
                    Holder::Field(field) => field.name,
                    Holder::Global(global) => linked.global(global).name.name,
                };
                all.and_then(|all| choose(linked, all)).unwrap_or(unknown(Some(name)))
            }
            Source::Nothing | Source::Unknown => unknown(None),
        };
        meanings.push((id, Meaning::Call(target)));
    }
    routine.body().blocks.iter().filter_map(|block| block.end.operand()).for_each(&mut refer);
    // A table that never changes is read by value, so its functions must be summarised first.
    for (_, global) in &routine.globals {
        let global = linked.global(*global);
        let Some((table, unit)) = global.definition.filter(|_| global.is_fixed) else { continue };
        for (_, value) in table.initial.iter().take(16) {
            if let Initial::Constant(Constant::Function(name)) = value {
                references.extend(named((*name, unit)).routine());
            }
        }
    }
    meanings.shrink_to_fit();
    (meanings, references)
}

/// The model of a call through a field, which is named `TAG.field`.
fn field_model<'a>(linked: &Linked<'a>, field: Field) -> Option<Target<'a>> {
    let name = Symbol::new(&format!("{}.{}", field.owner?, field.name));
    Some(Target::Model {
        name,
        model: linked.library(Language::C).functions.get(&name)?,
        class: None,
    })
}

/// The globals that start as an allocator, a lock function or `exit`. Whatever replaces that
/// function must keep its contract, so it stands for them all.
fn hooks(linked: &Linked<'_>, initial: &Pointers) -> Pointers {
    let is_wrapper = |&(name, unit): &FunctionName| {
        let target = linked.c_function(unit, name);
        let ends_process = matches!(target, Target::Model { model, .. } if model.outcomes.iter().all(|it| it.ends == Ending::Process));
        ends_process || size_as_wrapper(linked, &target).is_some()
    };
    let is_hook = |(holder, functions): &(&Holder, &Vec<Option<FunctionName>>)| matches!((holder, &functions[..]), (Holder::Global(_), [Some(only)]) if is_wrapper(only));
    initial.iter().filter(is_hook).map(|(holder, functions)| (*holder, functions.clone())).collect()
}

/// Allocators and locks come in several implementations that callers cannot tell apart. The one
/// that does least beside its library call stands for them all.
fn choose<'a>(linked: &Linked<'a>, targets: Box<[Target<'a>]>) -> Option<Target<'a>> {
    let wrappers = targets.iter().filter_map(|it| Some((size_as_wrapper(linked, it)?, it)));
    match wrappers.clone().min_by_key(|it| it.0) {
        Some((size, plainest))
            if size <= THIN_WRAPPER || wrappers.count() > 1 || targets.len() > MOST_TARGETS =>
        {
            Some(plainest.clone())
        }
        _ => (targets.len() <= MOST_TARGETS).then_some(Target::OneOf(targets)),
    }
}

/// How many operations a target has, if it is or directly calls a library function with labels.
fn size_as_wrapper(linked: &Linked<'_>, target: &Target<'_>) -> Option<usize> {
    let has_labels = |target: &Target<'_>| {
        let is_modelled =
            |it: &everypath_queries::models::Label| labels::role(it.info.name) == Role::Modelled;
        matches!(target, Target::Model { model, .. } if model.outcomes.iter().flat_map(|it| &it.labels).any(is_modelled))
    };
    let Some(routine) = target.routine().map(|it| linked.routine(it)) else {
        return has_labels(target).then_some(0);
    };
    let is_library_call = |op: &Op| {
        matches!(&op.kind, OpKind::Call(call) if matches!(call.callee, Callee::Value(Operand::Constant(Constant::Function(name)))
                if has_labels(&linked.c_function(routine.unit_index, name))))
    };
    routine.body().ops().any(is_library_call).then(|| routine.body().ops().count())
}

enum Source {
    Function(GlobalName),
    /// With the flag, it is reached through a pointer, so it may differ from object to object.
    Held(Holder, bool),
    /// A constant that is no function.
    Nothing,
    Unknown,
}

/// For each local that is assigned exactly once, that value.
fn single_assignments<'a>(routine: &Routine<'a>) -> Vec<Option<&'a Rvalue>> {
    let mut sources = vec![None; routine.body().vars.len()];
    let mut is_assigned = vec![false; sources.len()];
    routine.body().params.iter().for_each(|param| is_assigned[param.var.index()] = true);
    for op in routine.body().ops() {
        if let OpKind::Assign { target, value, .. } = &op.kind
            && let Some(var) = target.as_var()
        {
            let again = std::mem::replace(&mut is_assigned[var.index()], true);
            sources[var.index()] = (!again).then_some(value);
        }
    }
    sources
}

fn trace(routine: &Routine<'_>, sources: &[Option<&Rvalue>], value: &Rvalue) -> Source {
    let mut value = value;
    for _ in 0..4 {
        let var: VarId = match value {
            Rvalue::Copy(Operand::Constant(Constant::Function(name))) => {
                return Source::Function(*name);
            }
            Rvalue::Copy(Operand::Constant(_)) | Rvalue::Zeroed => return Source::Nothing,
            Rvalue::Copy(Operand::Var(var, _)) => *var,
            Rvalue::Load(place) => {
                return holder_of(routine, place)
                    .map_or(Source::Unknown, |it| Source::Held(it, place.deref));
            }
            _ => break,
        };
        match (routine.body().var(var).storage, sources[var.index()]) {
            (Storage::Global(_), _) => {
                return routine
                    .global(var)
                    .map_or(Source::Unknown, |id| Source::Held(Holder::Global(id), false));
            }
            (_, Some(source)) => value = source,
            (_, None) => break,
        }
    }
    Source::Unknown
}

fn holder_of(routine: &Routine<'_>, place: &Place) -> Option<Holder> {
    let global = routine.global(place.var).filter(|_| !place.deref).map(Holder::Global);
    let has_owner =
        |holder: &Holder| matches!(holder, Holder::Field(field) if field.owner.is_some());
    last_field(&place.path).map_or(global, |field| Some(field).filter(has_owner))
}
