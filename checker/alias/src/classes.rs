//! Python's classes: their ancestors, their methods, and whether they do anything unseen.

use everypath_ir::{ArgumentKind, Class, Language, OpKind, Operand, Rvalue, Symbol, Unit, sym};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::flows::ClassId;
use crate::flows::containers::Method;
use everypath_program::link::{Linked, RoutineId};

/// Bases that give an object no behaviour.
const EMPTY_BASES: [&str; 3] = ["builtins.object", "abc.ABC", "typing.Generic"];
pub(crate) const STATIC: &str = "builtins.staticmethod";
pub(crate) const OF_CLASS: &str = "builtins.classmethod";
pub(crate) const PROPERTY: &str = "builtins.property";
/// Decorators that run the function as it is written.
const TRANSPARENT: [&str; 7] = [
    STATIC,
    OF_CLASS,
    PROPERTY,
    "abc.abstractmethod",
    "functools.wraps",
    "typing.final",
    "typing.override",
];
/// Special methods that run only where the operations show a call, or that are given nothing.
const EXPLICIT: [&str; 11] = [
    "__init__",
    "__post_init__",
    "__call__",
    "__enter__",
    "__exit__",
    "__aenter__",
    "__aexit__",
    "__repr__",
    "__str__",
    "__len__",
    "__bool__",
];

pub(crate) fn is_transparent(decorator: Option<Symbol>) -> bool {
    decorator.is_some_and(|name| TRANSPARENT.contains(&name.as_str()))
}

pub(crate) fn is_special(name: Symbol) -> bool {
    name.as_str().starts_with("__") && name.as_str().ends_with("__")
}

pub(crate) struct Classes<'a> {
    linked: &'a Linked<'a>,
    families: FxHashMap<ClassId, Family>,
    method_names: FxHashSet<Symbol>,
    /// The fields of dataclasses that each object gets a new container for.
    fresh_fields: FxHashSet<(ClassId, Symbol)>,
}

pub(crate) struct Family {
    /// The class and what it may inherit from.
    pub lineage: Vec<ClassId>,
    /// That is all of its ancestors.
    pub is_whole: bool,
    /// Its objects do nothing behind our back: no operators, descriptors or unseen bases.
    pub is_plain: bool,
    /// Its own.
    pub methods: Vec<(Symbol, RoutineId)>,
}

impl<'a> Classes<'a> {
    pub fn new(linked: &'a Linked<'a>, first_routine: &[usize]) -> Self {
        let all = (0..).zip(linked.units).flat_map(|(number, unit)| {
            (0..).zip(&unit.classes).map(move |(position, class)| ((number, position), class))
        });
        let mut by_last_part = FxHashMap::<_, Vec<ClassId>>::default();
        all.clone()
            .for_each(|(id, it)| by_last_part.entry(last_part(it.name)).or_default().push(id));
        let (families, method_names, fresh_fields) = Default::default();
        let mut classes = Self { linked, families, method_names, fresh_fields };
        for (id, class) in all.clone() {
            let (lineage, is_whole) = classes.find_lineage(id, &by_last_part);
            let routine = |at: usize| RoutineId::new(first_routine[id.0 as usize] + at);
            let methods = class.methods.iter().map(|&(name, at)| (name, routine(at))).collect();
            classes.families.insert(id, Family { lineage, is_whole, is_plain: false, methods });
            classes.method_names.extend(class.methods.iter().map(|method| method.0));
        }
        for (id, _) in all {
            let is_plain = classes.find_is_plain(id);
            classes.families.entry(id).and_modify(|family| family.is_plain = is_plain);
        }
        for (number, unit) in (0..).zip(linked.units) {
            if unit.language == Language::Python && !unit.classes.is_empty() {
                classes.find_fresh_fields(number, unit, first_routine[number as usize]);
            }
        }
        classes
    }

    pub fn class(&self, (unit, position): ClassId) -> &'a Class {
        &self.linked.units[unit as usize].classes[position as usize]
    }

    pub fn family(&self, class: ClassId) -> &Family {
        &self.families[&class]
    }

    /// Whether reading an attribute of this name may run code, or give a bound method.
    pub fn may_be_method(&self, name: Symbol) -> bool {
        self.method_names.contains(&name) || is_special(name) || Method::named(name).is_some()
    }

    pub fn is_fresh_field(&self, class: ClassId, name: Symbol) -> bool {
        self.fresh_fields.contains(&(class, name))
    }

    /// Whether the body of the class or of an ancestor assigns `name`.
    pub fn has_attribute(&self, class: ClassId, name: Symbol) -> bool {
        let mut lineage = self.family(class).lineage.iter();
        lineage.any(|&class| self.class(class).attributes.iter().any(|it| it.0 == name))
    }

    /// The methods that `name` may mean on `class`.
    pub fn lookup(&self, class: ClassId, name: Symbol) -> SmallVec<[RoutineId; 1]> {
        let is_single = |class: &ClassId| self.class(*class).bases.len() <= 1;
        let (mut found, lineage) = (SmallVec::new(), &self.family(class).lineage);
        for (position, &ancestor) in lineage.iter().enumerate() {
            let methods = self.family(ancestor).methods.iter();
            found.extend(methods.filter(|it| it.0 == name).map(|it| it.1));
            // Among several bases, the order is not worked out.
            let is_in_order =
                self.family(class).is_whole && lineage[..position].iter().all(is_single);
            if !found.is_empty() && (position == 0 || is_in_order) {
                break;
            }
        }
        found
    }

    fn find_lineage(
        &self,
        class: ClassId,
        by_last_part: &FxHashMap<&str, Vec<ClassId>>,
    ) -> (Vec<ClassId>, bool) {
        let (mut lineage, mut is_whole, mut next) = (vec![class], true, 0);
        while let Some(&heir) = lineage.get(next) {
            next += 1;
            for &base in &self.class(heir).bases {
                let Some(base) = base else {
                    is_whole = false;
                    continue;
                };
                if EMPTY_BASES.contains(&base.as_str()) {
                    continue;
                }
                let module = |it: &ClassId| {
                    self.linked.units[it.0 as usize].module.map_or("", Symbol::as_str)
                };
                let package = |name: &'static str| name.split('.').next();
                let named = by_last_part.get(last_part(base)).into_iter().flatten();
                let mut found: Vec<_> = named
                    .filter(|it| **it != heir && package(module(it)) == package(base.as_str()))
                    .collect();
                let is_exact = |it: &&ClassId| {
                    base.as_str() == format!("{}.{}", module(it), self.class(**it).name)
                };
                if found.iter().any(is_exact) {
                    found.retain(is_exact);
                }
                is_whole &= found.len() == 1;
                found.retain(|other| !lineage.contains(other));
                lineage.extend(found);
            }
        }
        (lineage, is_whole)
    }

    fn find_is_plain(&self, class: ClassId) -> bool {
        let family = self.family(class);
        let is_plain = |&(name, id): &(Symbol, RoutineId)| {
            self.linked.routine(id).head.decorators.iter().all(|it| is_transparent(*it))
                && (!is_special(name) || EXPLICIT.contains(&name.as_str()))
        };
        // A setter takes the place of its property among the methods, and has a decorator.
        family.is_whole
            && !self.has_attribute(class, sym!("__init__"))
            && family.lineage.iter().flat_map(|it| &self.family(*it).methods).all(is_plain)
    }

    /// Looks for `name = field(default_factory=list)` in the bodies of classes.
    fn find_fresh_fields(&mut self, number: u32, unit: &Unit, first_routine: usize) {
        let routines = &self.linked.routines[first_routine..][..unit.functions.len()];
        for body in routines.iter().map(|routine| routine.body()) {
            for pair in body.blocks.iter().flat_map(|block| block.ops.windows(2)) {
                let (OpKind::Call(call), OpKind::Assign { target, value: Rvalue::Copy(_), .. }) =
                    (&pair[0].kind, &pair[1].kind)
                else {
                    continue;
                };
                let makes_container = call.args.iter().any(|arg| {
                    arg.kind == ArgumentKind::Keyword(sym!("default_factory"))
                        && matches!(arg.value, Operand::Var(var, _) if matches!(body.var(var).name.as_str(), "list" | "dict" | "set"))
                });
                if makes_container {
                    let earlier =
                        (0..).zip(&unit.classes).filter(|it| it.1.span.start < pair[0].span.start);
                    let owner = earlier.max_by_key(|it| it.1.span.start);
                    self.fresh_fields
                        .extend(owner.map(|it| ((number, it.0), body.var(target.var).name)));
                }
            }
        }
    }
}

fn last_part(name: Symbol) -> &'static str {
    name.as_str().rsplit('.').next().unwrap_or_default()
}
