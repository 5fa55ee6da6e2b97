//! What the names at file scope mean.

use std::collections::hash_map::Entry;
use std::sync::LazyLock;

use everypath_ir::Symbol;
use everypath_ir::attributes::FunctionAttributes;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::lower::Layouts;
use crate::preprocess::prelude_tokens;
use crate::syntax::ast::{Declarator, Initializer, SharedExpr, StorageClass};
use crate::syntax::items::Items;
use crate::types::{Enumerator, Length, Ty};

#[derive(Clone)]
pub enum Entity {
    /// With the alignment that an attribute gives it.
    Typedef(Ty, Option<SharedExpr>),
    Enumerator(Enumerator),
    /// A variable or a function.
    Object(Object),
}

#[derive(Clone)]
pub struct Object {
    pub ty: Ty,
    pub is_static: bool,
    pub noreturn: bool,
    pub attributes: Option<Box<FunctionAttributes>>,
    /// The value of a `constexpr`.
    pub value: Option<SharedExpr>,
}

impl Object {
    /// Adds what another declaration says, its type aside.
    pub fn absorb(&mut self, other: &Self) {
        self.is_static |= other.is_static;
        self.noreturn |= other.noreturn;
        if let Some(said) = &other.attributes {
            self.attributes.get_or_insert_default().absorb(said);
        }
    }
}

impl Entity {
    fn declared(storage: StorageClass, declarator: &Declarator) -> Self {
        if storage == StorageClass::Typedef {
            return Self::Typedef(
                declarator.ty.clone(),
                declarator.attributes.placement.alignment.clone(),
            );
        }
        Self::Object(Object {
            ty: declarator.ty.clone(),
            is_static: storage == StorageClass::Static,
            noreturn: declarator.attributes.noreturn,
            attributes: declarator.attributes.of_function.clone(),
            value: match &declarator.initializer {
                Some(Initializer::Expr(value)) => Some(value.clone()),
                _ => None,
            },
        })
    }

    /// Adds what another declaration of the same object says.
    fn absorb(&mut self, other: &Self) {
        let (Self::Object(own), Self::Object(other)) = (self, other) else { return };
        own.absorb(other);
        let is_partial = match &own.ty {
            Ty::Function(signature) => signature.params.is_empty(),
            Ty::Array(array) => matches!(array.length, Length::Unknown),
            _ => false,
        };
        if is_partial {
            own.ty = other.ty.clone();
        }
    }
}

/// The declarations of one reading of one file.
#[derive(Default)]
pub struct Table {
    names: FxHashMap<Symbol, Entity>,
    tags: FxHashMap<Symbol, Ty>,
    /// The functions that attributes name as deallocators, each with the argument that it releases.
    deallocators: FxHashMap<Symbol, u8>,
}

impl Table {
    pub fn new(items: &Items) -> Self {
        let mut table = Self::default();
        for declaration in &items.declarations {
            table.tags.extend(declaration.tags.iter().cloned());
            for enumerator in &declaration.enumerators {
                table.add(enumerator.name, Entity::Enumerator(enumerator.clone()));
            }
            for declarator in &declaration.declarators {
                table.add(declarator.name, Entity::declared(declaration.storage, declarator));
            }
        }
        for function in &items.functions {
            let declarator = &function.declarator;
            table.add(declarator.name, Entity::declared(function.storage, declarator));
        }
        table
    }

    fn add(&mut self, name: Symbol, entity: Entity) {
        if let Entity::Object(Object { attributes: Some(said), .. }) = &entity {
            self.deallocators.extend(said.deallocators.iter().copied());
        }
        match self.names.entry(name) {
            Entry::Occupied(mut known) => known.get_mut().absorb(&entity),
            Entry::Vacant(free) => drop(free.insert(entity)),
        }
    }
}

static PRELUDE: LazyLock<Table> =
    LazyLock::new(|| Table::new(&Items::read(prelude_tokens(), &|_| None)));

/// Whether the prelude declares `name` as a type; `None` if it does not declare it.
pub fn is_prelude_type(name: Symbol) -> Option<bool> {
    PRELUDE.names.get(&name).map(|entity| matches!(entity, Entity::Typedef(..)))
}

/// The declarations of every header read so far. Those of one name are in the order of their readings.
#[derive(Default)]
pub struct Shared {
    names: Index<Entity>,
    tags: Index<Ty>,
    deallocators: Index<u8>,
}

type Index<T> = FxHashMap<Symbol, SmallVec<[(usize, T); 1]>>;

impl Shared {
    pub fn add(&mut self, reading: usize, table: Table) {
        fn add_all<T>(index: &mut Index<T>, reading: usize, declared: FxHashMap<Symbol, T>) {
            for (name, it) in declared {
                let all = index.entry(name).or_default();
                all.insert(all.partition_point(|(other, _)| *other < reading), (reading, it));
            }
        }
        add_all(&mut self.names, reading, table.names);
        add_all(&mut self.tags, reading, table.tags);
        add_all(&mut self.deallocators, reading, table.deallocators);
    }
}

/// The names that one file can see: its own, its headers', and last the prelude's.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub own: &'a [&'a Table],
    pub shared: &'a Shared,
    pub visible: &'a FxHashSet<usize>,
    /// Follows from the others.
    pub layouts: &'a Layouts,
}

impl<'a> Names<'a> {
    fn in_headers<T>(self, index: &'a Index<T>, name: Symbol) -> impl Iterator<Item = &'a T> {
        let all = std::iter::once(name).filter_map(|name| index.get(&name)).flatten();
        all.filter(|(reading, _)| self.visible.contains(reading)).map(|(_, found)| found)
    }

    fn in_project(self, name: Symbol) -> impl Iterator<Item = &'a Entity> {
        let own = self.own.iter().filter_map(move |table| table.names.get(&name));
        own.chain(self.in_headers(&self.shared.names, name))
    }

    /// The first declaration.
    pub fn first(self, name: Symbol) -> Option<&'a Entity> {
        self.in_project(name).next().or_else(|| PRELUDE.names.get(&name))
    }

    /// All the declarations, taken together.
    pub fn merged(self, name: Symbol) -> Option<Entity> {
        let mut entity = self.first(name)?.clone();
        self.in_project(name).skip(1).for_each(|other| entity.absorb(other));
        Some(entity)
    }

    pub fn is_type(self, name: Symbol) -> Option<bool> {
        self.first(name).map(|entity| matches!(entity, Entity::Typedef(..)))
    }

    /// The argument that the function releases, if it is some function's deallocator.
    pub fn released_by(self, name: Symbol) -> Option<u8> {
        let own = self.own.iter().filter_map(|table| table.deallocators.get(&name));
        own.chain(self.in_headers(&self.shared.deallocators, name)).next().copied()
    }

    pub fn tag(self, name: Symbol) -> Option<&'a Ty> {
        let own = self.own.iter().filter_map(|table| table.tags.get(&name));
        own.chain(self.in_headers(&self.shared.tags, name))
            .next()
            .or_else(|| PRELUDE.tags.get(&name))
    }
}
