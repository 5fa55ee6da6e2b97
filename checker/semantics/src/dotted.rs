//! The qualified names of what a function calls and loads, by which rules and additions pick it.
//!
//! An object has the names of its classes, and that of the call or attribute that gave it, so a
//! library needs no model to be spoken of. A name that starts with `?` is only how it is spelt.

use std::cell::Cell;

use everypath_ir::provenance::Point;
use everypath_ir::{
    BinaryOp, Call, Callee, Constant, Linkage, OpKind, Operand, Place, Projection, Rvalue, Storage,
    Symbol, Terminator, VarId, sym,
};
use everypath_program::link::{Linked, Meaning, Routine, Target, attribute_class};
use everypath_program::sets::{LabelId, label};
use everypath_queries::models::{Addition, Expr, Library, Subject, last_part};
use smallvec::SmallVec;

use crate::Dialect;

/// How many variables are looked up for one answer.
const MOST_LOOKUPS: u32 = 24;
const MOST_NAMES: usize = 24;

/// The names of one thing.
#[derive(Clone, Default)]
pub struct Names(Vec<String>);

impl Names {
    fn of(name: impl Into<String>) -> Self {
        Self(vec![name.into()])
    }

    fn add(&mut self, others: Self) {
        for name in others.0 {
            if self.0.len() < MOST_NAMES && !self.0.contains(&name) {
                self.0.push(name);
            }
        }
    }

    /// Whether one of them is `pattern`, in which a leading `*` stands for any start.
    pub fn include(&self, pattern: Symbol) -> bool {
        let pattern = pattern.as_str();
        self.0.iter().any(|name| match pattern.strip_prefix('*') {
            Some(end) => name.ends_with(end),
            None => {
                name == pattern
                    || from_class(name).is_some_and(|it| from_class(pattern) == Some(it))
            }
        })
    }

    /// Those that are more than a spelling.
    pub fn qualified(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str).filter(|name| !name.starts_with('?'))
    }
}

/// The package of a name, and its parts from the class on. Those are alike on every import path.
fn from_class(name: &str) -> Option<(&str, &str)> {
    let class =
        name.match_indices('.').find(|it| name[it.0 + 1..].starts_with(char::is_uppercase))?;
    Some((name.split_once('.')?.0, &name[class.0..]))
}

/// Finds the names of things in one function.
pub struct Naming<'n, 'a> {
    linked: &'n Linked<'a>,
    routine: &'n Routine<'a>,
    library: &'a Library,
    dialect: Dialect,
    lookups: Cell<u32>,
}

impl<'n, 'a> Naming<'n, 'a> {
    pub fn new(linked: &'n Linked<'a>, routine: &'n Routine<'a>) -> Self {
        let language = routine.unit.language;
        let (library, dialect) = (linked.library(language), Dialect::of(language));
        Self { linked, routine, library, dialect, lookups: Cell::new(0) }
    }

    pub fn of_function(&self) -> Names {
        of_routine(self.routine, self.routine.head.name)
    }

    /// Of a decorator or an annotation.
    pub fn of_written(&self, name: Symbol) -> Names {
        self.lookups.set(0);
        let mut names = self.of_dotted(self.routine, name);
        names.add(Names::of(last_part(name.as_str())));
        names
    }

    /// The classes that an annotation names, with their ancestors.
    pub fn of_annotation(&self, name: Symbol) -> Names {
        self.lookups.set(0);
        self.of_class(self.routine, name)
    }

    pub fn of_attribute(&self, place: &Place) -> Names {
        self.lookups.set(0);
        self.of_place(self.routine, place)
    }

    pub fn of_call(&self, point: Point, call: &Call, target: &Target<'_>) -> Names {
        self.lookups.set(0);
        if self.dialect.has_objects {
            let mut names = self.of_callee(self.routine, call, target);
            names.add(Names(names.0.iter().take(1).map(|name| last_part(name).into()).collect()));
            return names;
        }
        let is_direct = matches!(call.callee, Callee::Value(Operand::Constant(_)));
        let is_known = is_direct || !matches!(target, Target::Unknown { .. });
        let own = self.linked.name_of(target).filter(|_| is_known).map(|name| name.to_string());
        Names(own.into_iter().chain(self.called_field(point, call)).collect())
    }

    /// Whether the label at `point`, whose argument is `own`, also has the name `pattern`.
    pub fn is_named(&self, label: LabelId, point: Point, own: Symbol, pattern: Symbol) -> bool {
        match label {
            _ if label == label!("call") => self.is_call_of(point, pattern),
            _ if label == label!("function") => self.of_function().include(pattern),
            _ => label == label!("decorator") && self.of_written(own).include(pattern),
        }
    }

    /// Whether the call at `point` is what `call(pattern)` means, other than by its short name.
    pub fn is_call_of(&self, point: Point, pattern: Symbol) -> bool {
        let op = self.routine.body().block(point.0).ops.get(point.1 as usize).map(|op| &op.kind);
        match (op, self.routine.meaning(point)) {
            _ if !pattern.as_str().contains('.') => {
                self.routine.provenance().macro_at(point).is_some_and(|it| it.name == pattern)
                    && self.macro_used_at(point).is_some()
            }
            (Some(OpKind::Call(call)), Some(Meaning::Call(target))) => {
                target.choices().iter().any(|target| {
                    let names =
                        [self.linked.name_of(target), method_of(call)].into_iter().flatten();
                    let ends_alike =
                        |name: Symbol| last_part(name.as_str()) == last_part(pattern.as_str());
                    (!self.dialect.has_objects || names.into_iter().any(ends_alike))
                        && self.of_call(point, call, target).include(pattern)
                })
            }
            _ => false,
        }
    }

    /// The macro whose use this operation stands for: its first call, or else its first operation.
    pub fn macro_used_at(&self, point: Point) -> Option<Symbol> {
        let (body, provenance) = (self.routine.body(), self.routine.provenance());
        let name = provenance.macro_at(point)?.name;
        let span = body.block(point.0).ops.get(point.1 as usize)?.span;
        let of_use = self.routine.ops().filter(|(id, op)| {
            op.span.start < span.end
                && span.start < op.span.end
                && provenance.macro_at(*id).is_some_and(|it| it.name == name)
        });
        let first = of_use.min_by_key(|(_, op)| !matches!(op.kind, OpKind::Call(_)))?;
        (first.0 == point).then_some(name)
    }

    /// The additions for a call, of those that `is_wanted` picks.
    pub fn additions_to_call(
        &self,
        (point, call, target): (Point, &Call, &Target<'_>),
        is_wanted: impl Fn(&Addition) -> bool,
    ) -> SmallVec<[&'a Addition; 2]> {
        let Some(name) = method_of(call).or_else(|| self.linked.name_of(target)) else {
            return SmallVec::new();
        };
        // In C, a function of the tree is not the library's function of that name.
        let is_own = !self.dialect.has_objects && target.routine().is_some();
        let is_wanted = |it: &Addition| {
            it.subject == Subject::Call && (it.model.is_users || !is_own) && is_wanted(it)
        };
        self.additions(name, is_wanted, || self.of_call(point, call, target))
    }

    /// The same for the load of a field or an attribute.
    pub fn additions_to_load(
        &self,
        place: &Place,
        is_wanted: impl Fn(&Addition) -> bool,
    ) -> SmallVec<[&'a Addition; 2]> {
        let Some(Projection::Field(field)) = place.path.last() else { return SmallVec::new() };
        let is_wanted = |it: &Addition| it.subject == Subject::Attribute && is_wanted(it);
        self.additions(field.name, is_wanted, || self.of_attribute(place))
    }

    /// The additions for any attribute that is declared with one of their classes.
    pub fn additions_by_class(&self, place: &Place) -> SmallVec<[&'a Addition; 2]> {
        let names = self.of_attribute(place);
        let all = self.library.additions.like(sym!("*")).iter().map(|it| &*it.1);
        all.filter(|it| {
            it.subject == Subject::Attribute && it.classes.iter().any(|class| names.include(*class))
        })
        .collect()
    }

    /// The same for the parameters of a function with this decorator.
    pub fn additions_by_decorator(
        &self,
        name: Symbol,
        is_wanted: impl Fn(&Addition) -> bool,
    ) -> SmallVec<[&'a Addition; 2]> {
        let is_wanted = |it: &Addition| it.subject == Subject::Decorator && is_wanted(it);
        self.additions(name, is_wanted, || self.of_written(name))
    }

    /// The same for the parameters of the function itself.
    pub fn additions_to_function(
        &self,
        is_wanted: impl Fn(&Addition) -> bool,
    ) -> SmallVec<[&'a Addition; 2]> {
        let is_wanted = |it: &Addition| it.subject == Subject::Function && is_wanted(it);
        self.additions(self.routine.head.name, is_wanted, || self.of_function())
    }

    fn additions(
        &self,
        short: Symbol,
        is_wanted: impl Fn(&Addition) -> bool,
        find_names: impl Fn() -> Names,
    ) -> SmallVec<[&'a Addition; 2]> {
        let (mut names, mut found) = (None, SmallVec::<[&Addition; 2]>::new());
        for (pattern, addition) in self.library.additions.like(short) {
            if is_wanted(addition)
                && !found.iter().any(|it| std::ptr::eq(*it, &**addition))
                && names.get_or_insert_with(&find_names).include(*pattern)
            {
                found.push(addition);
            }
        }
        found
    }

    /// `TAG.field`, for a C call through a field.
    fn called_field(&self, (block, index): Point, call: &Call) -> Option<String> {
        let Callee::Value(Operand::Var(pointer, _)) = call.callee else { return None };
        let earlier = &self.routine.body().block(block).ops[..index as usize];
        earlier.iter().rev().find_map(|op| match &op.kind {
            OpKind::Assign { target, value: Rvalue::Load(place), .. }
                if target.as_var() == Some(pointer) =>
            {
                tagged(place)
            }
            _ => None,
        })
    }

    fn of_callee(&self, routine: &Routine<'a>, call: &Call, target: &Target<'_>) -> Names {
        let mut names = match (target.routine(), self.linked.name_of(target), target) {
            (Some(id), Some(name), _) => of_routine(self.linked.callee(id), name),
            (_, Some(name), &Target::Model { class: Some(class), .. }) => {
                self.members(&Names::of(class.as_str()), name)
            }
            (_, Some(name), _) if name.as_str().contains('.') => Names::of(name.as_str()),
            _ => Names::default(),
        };
        names.add(match call.callee {
            Callee::Value(callee) => self.of_operand(routine, callee),
            Callee::Method { receiver, name } | Callee::Super { receiver, name } => {
                self.members(&self.of_operand(routine, receiver), name)
            }
        });
        names
    }

    fn members(&self, owners: &Names, member: Symbol) -> Names {
        let mut names = Names::of(format!("?.{member}"));
        for owner in &owners.0 {
            names.add(Names::of(format!("{owner}.{member}")));
            if !owner.starts_with('?') {
                let lineage = self.library.lineage(Symbol::new(owner));
                names.add(Names(lineage.map(|class| format!("{class}.{member}")).collect()));
            }
        }
        names
    }

    /// The modelled classes of an attribute of objects with these names.
    fn attribute_classes(&self, owners: &Names, attribute: &str) -> Names {
        let class = |owner: &str| attribute_class(self.library, owner.into(), attribute);
        Names(owners.qualified().filter_map(class).map(|class| class.to_string()).collect())
    }

    fn of_operand(&self, routine: &Routine<'a>, operand: Operand) -> Names {
        match operand {
            Operand::Var(var, _) => self.of_var(routine, var),
            Operand::Constant(Constant::Str(_)) => Names::of("builtins.str"),
            Operand::Constant(_) => Names::default(),
        }
    }

    fn of_var(&self, routine: &Routine<'a>, var: VarId) -> Names {
        let (body, declared) = (routine.body(), routine.body().var(var));
        if self.lookups.replace(self.lookups.get() + 1) >= MOST_LOOKUPS {
            return Names::default();
        }
        let mut names = match declared.storage {
            Storage::Temporary => Names::default(),
            Storage::Local => Names::of(format!("?.{}", declared.name)),
            Storage::Global(global) if global.linkage != Linkage::Closure => {
                return self.of_dotted(routine, global.name);
            }
            Storage::Global(global) => {
                let mut names = Names::of(format!("?.{}", declared.name));
                names.add(self.of_captured(routine, global.name).unwrap_or_default());
                return names;
            }
        };
        match (body.params.iter().position(|param| param.var == var), body.class) {
            (Some(0), Some(class)) => {
                let own = of_routine(routine, routine.unit.classes[class].name);
                own.0
                    .iter()
                    .take(1)
                    .for_each(|name| names.add(self.of_class(routine, Symbol::new(name))));
            }
            (Some(position), _) => {
                body.params[position]
                    .annotation
                    .into_iter()
                    .for_each(|it| names.add(self.of_class(routine, it)));
            }
            (None, _) => {}
        }
        names.add(self.of_assigned(routine, var));
        names
    }

    /// A class, and the bases that it has in the tree.
    fn of_class(&self, routine: &Routine<'a>, class: Symbol) -> Names {
        let mut names = self.of_dotted(routine, class);
        if self.lookups.replace(self.lookups.get() + 1) >= MOST_LOOKUPS {
            return names;
        }
        for (unit, own) in names.clone().qualified().filter_map(|name| self.in_tree(routine, name))
        {
            let defined =
                self.linked.units[unit].classes.iter().filter(|it| it.name.as_str() == own);
            defined
                .flat_map(|it| it.bases.iter().flatten())
                .for_each(|base| names.add(self.of_class(routine, *base)));
        }
        names
    }

    /// The unit of the module in which a dotted name lies, and the rest of the name.
    fn in_tree<'s>(&self, routine: &Routine<'a>, name: &'s str) -> Option<(usize, &'s str)> {
        name.rmatch_indices('.').find_map(|(dot, _)| {
            let module = Some(Symbol::new(&name[..dot]));
            let own = (routine.unit.module == module).then_some(routine.unit_index);
            let unit =
                own.or_else(|| self.linked.units.iter().position(|unit| unit.module == module))?;
            Some((unit, &name[dot + 1..]))
        })
    }

    /// An absolute name, which may lead through a variable of a module of the tree.
    fn of_dotted(&self, routine: &Routine<'a>, name: Symbol) -> Names {
        let mut names = Names::of(name.as_str());
        let through_variable = || {
            (self.lookups.replace(self.lookups.get() + 1) < MOST_LOOKUPS).then_some(())?;
            let (unit, rest) = self
                .in_tree(routine, name.as_str())
                .filter(|_| !self.dialect.is_builtin_name(name))?;
            let (module, mut parts) =
                (self.linked.routine_named(unit, "<module>")?, rest.split('.'));
            let variable = Symbol::new(parts.next()?);
            let var = module
                .globals
                .iter()
                .map(|it| it.0)
                .find(|&var| module.body().var(var).name == variable)?;
            Some(parts.fold(self.of_assigned(module, var), |owners, part| {
                self.members(&owners, part.into())
            }))
        };
        names.add(through_variable().unwrap_or_default());
        names.add(Names::of(self.library.canonical(name).as_str()));
        names
    }

    /// A variable of an enclosing function, whose name is `module.function.variable`.
    fn of_captured(&self, routine: &Routine<'a>, name: Symbol) -> Option<Names> {
        let own = name.as_str().strip_prefix(routine.unit.module?.as_str())?.strip_prefix('.')?;
        let owner = self.linked.routine_named(routine.unit_index, own.rsplit_once('.')?.0)?;
        let is_it = |var: &VarId| matches!(owner.body().var(*var).storage, Storage::Global(it) if it.name == name);
        Some(self.of_assigned(owner, owner.globals.iter().map(|it| it.0).find(is_it)?))
    }

    /// All that a function assigns to a variable, on whatever path.
    fn of_assigned(&self, routine: &Routine<'a>, var: VarId) -> Names {
        let mut names = Names::default();
        for (id, op) in routine.ops() {
            match (&op.kind, self.lookups.get() < MOST_LOOKUPS) {
                (_, false) => break,
                (OpKind::Assign { target, value, .. }, _) if target.as_var() == Some(var) => {
                    names.add(self.of_value(routine, value))
                }
                (OpKind::Call(call), _)
                    if call.result == Some(var)
                        && let Some(Meaning::Call(target)) = routine.meaning(id) =>
                {
                    names.add(self.of_result(routine, call, target))
                }
                _ => {}
            }
        }
        names
    }

    fn of_value(&self, routine: &Routine<'a>, value: &Rvalue) -> Names {
        match value {
            Rvalue::Copy(from) | Rvalue::Binary(BinaryOp::Item, from, _) => {
                self.of_operand(routine, *from)
            }
            Rvalue::Binary(BinaryOp::Other, left, _) => {
                self.attribute_classes(&self.of_operand(routine, *left), "__truediv__")
            }
            Rvalue::Import(name) => self.of_dotted(routine, *name),
            Rvalue::Load(place) => self.of_place(routine, place),
            _ => Names::default(),
        }
    }

    fn of_place(&self, routine: &Routine<'a>, place: &Place) -> Names {
        if !self.dialect.has_objects {
            return Names(tagged(place).into_iter().collect());
        }
        let owners = self.of_var(routine, place.var);
        let [Projection::Field(field)] = *place.path else { return owners };
        let mut names = self.attribute_classes(&owners, field.name.as_str());
        for (unit, class) in owners.qualified().filter_map(|owner| self.in_tree(routine, owner)) {
            self.linked
                .declared_class(unit, class, field.name)
                .into_iter()
                .for_each(|it| names.add(self.of_class(routine, it)));
        }
        names.add(self.members(&owners, field.name));
        names.add(self.of_own_attribute(routine, place).unwrap_or_default());
        let in_module = owners.qualified().map(|owner| format!("{owner}.{}", field.name));
        if let Some(variable) = in_module
            .take(2)
            .find(|name| self.in_tree(routine, name).is_some_and(|it| !it.1.contains('.')))
        {
            names.add(self.of_dotted(routine, Symbol::new(&variable)));
        }
        names
    }

    /// What `__init__` stores in an attribute of `self`.
    fn of_own_attribute(&self, routine: &Routine<'a>, place: &Place) -> Option<Names> {
        let is_self = |routine: &Routine<'a>, var| {
            routine.body().params.first().is_some_and(|it| it.var == var)
        };
        let class =
            routine.unit.classes[routine.head.class.filter(|_| is_self(routine, place.var))?].name;
        let init = self.linked.routine_named(routine.unit_index, &format!("{class}.__init__"))?;
        init.body().ops().find_map(|op| match &op.kind {
            OpKind::Assign { target, value, .. }
                if target.path == place.path && is_self(init, target.var) =>
            {
                Some(self.of_value(init, value))
            }
            _ => None,
        })
    }

    fn of_result(&self, routine: &Routine<'a>, call: &Call, target: &Target<'_>) -> Names {
        let is_entered = method_of(call).is_some_and(|name| self.dialect.is_special_method(name));
        match (target, call.callee) {
            (Target::Model { model, .. }, _) if let Some(class) = model.class => {
                Names::of(class.as_str())
            }
            (Target::Model { model, .. }, Callee::Method { receiver, .. })
                if model.outcomes[0].returns == Some(Expr::Receiver) =>
            {
                self.of_operand(routine, receiver)
            }
            (&Target::Routine { id, .. }, _) => {
                let (callee, mut names) = (self.linked.routine(id), Names::default());
                for block in &callee.body().blocks {
                    if let Terminator::Return(Some(value)) = block.end {
                        names.add(self.of_operand(callee, value));
                    }
                }
                names
            }
            (_, Callee::Method { receiver, .. }) if is_entered => {
                self.of_operand(routine, receiver)
            }
            _ => self.of_callee(routine, call, target),
        }
    }
}

/// A definition in the tree has its name with its module, and without.
fn of_routine(routine: &Routine<'_>, name: Symbol) -> Names {
    let qualified = routine.unit.module.map(|module| format!("{module}.{name}"));
    Names(
        qualified.into_iter().chain([name.to_string(), last_part(name.as_str()).into()]).collect(),
    )
}

fn tagged(place: &Place) -> Option<String> {
    let Projection::Field(field) = place.path.last()? else { return None };
    Some(format!("{}.{}", field.owner?, field.name))
}

fn method_of(call: &Call) -> Option<Symbol> {
    match call.callee {
        Callee::Method { name, .. } | Callee::Super { name, .. } => Some(name),
        Callee::Value(_) => None,
    }
}
