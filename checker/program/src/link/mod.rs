//! Joins the units of a tree: what each call calls, and what is known of each global.

mod arguments;
mod by_name;
mod c;
mod facts;
mod frees;
mod hashed;
pub mod keys;
mod order;
pub mod prints;
mod provenance;
mod python;
pub mod reads;
mod releases;
mod spoken;
mod traits;
mod trust;
mod unpaired;

use std::path::Path;

use everypath_ir::provenance::Provenance;
use everypath_ir::{
    BlockId, Call, Constant, Function, FunctionKind, GlobalName, Language, Op, OpKind, Operand,
    Sources, Span, Symbol, Terminator, Unit, VarId, index_type, sym,
};
use everypath_queries::models::{Library, Model, Models};
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::Step;
use crate::sets::{LabelSet, NameSet};
use crate::stored::{Deferred, Digest, Stored, globals_of};
pub use arguments::argument_for;
pub use facts::{Fact, Facts, Nullness, Promise, Values};
pub use python::{attribute_class, method_model};
use reads::Read;
pub use spoken::Spoken;
pub use traits::{Holder, holds};

index_type! {
    /// An index into [`Linked::routines`].
    pub RoutineId
}

index_type! {
    /// An index into [`Linked::globals`].
    pub GlobalId
}

/// An operation of a function: its block, and its position there.
pub type OpId = (BlockId, u32);

/// A whole tree.
///
/// The cache must learn of all that a search reads outside its own routine. A new field of
/// [`Routine`] or [`GlobalVar`] is covered by the derive. Any other whole-program fact, and any part
/// of a [`Unit`] but its language and a function's own text, needs an accessor that starts with
/// `reads::ask`, and a [`Read`] of its own that the cache can answer again.
pub struct Linked<'a> {
    pub sources: &'a Sources,
    pub units: &'a [Unit],
    pub models: &'a Models,
    /// In the order of the units.
    pub routines: Vec<Routine<'a>>,
    pub globals: Vec<GlobalVar<'a>>,
    pub c_names: c::Names,
    pub traits: traits::Traits,
    /// Found when a flow graph first asks.
    pub hashed_fields: std::sync::OnceLock<rustc_hash::FxHashSet<Symbol>>,
    spoken: spoken::Current,
}

/// A function, with its names resolved. The fields that are not skipped are what callers may read.
#[derive(Serialize)]
pub struct Routine<'a> {
    #[serde(skip)]
    pub unit: &'a Unit,
    #[serde(skip)]
    pub unit_index: usize,
    /// Its parameters, variables and blocks may be missing here; [`Self::body`] has them.
    #[serde(skip)]
    pub head: &'a Function,
    /// Where they are then, and its index there.
    #[serde(skip)]
    deferred: Option<(&'a Deferred, usize)>,
    /// Empty if it is deferred; [`Self::provenance`] has it then.
    #[serde(skip)]
    provenance: &'a Provenance,
    /// Sorted by variable.
    #[serde(skip)]
    pub globals: Vec<(VarId, GlobalId)>,
    /// Sorted by operation. Every call has one.
    #[serde(skip)]
    pub meanings: Vec<(OpId, Meaning<'a>)>,
    /// One for each meaning, if the cache had them.
    #[serde(skip)]
    fates: Vec<trust::Fate>,
    #[serde(skip)]
    facts: Facts,
    /// Functions whose address it takes, or finds in a table.
    #[serde(skip)]
    pub references: Vec<RoutineId>,
    #[serde(skip)]
    pub place: order::Place,
    pub has_callers: bool,
    /// How many functions of the tree it may call.
    pub fan_out: usize,
    /// Nothing in the tree calls it or can, so its callers may pass anything.
    pub is_entry_point: bool,
    /// The `main` or the module-level code of its own file calls it.
    pub is_scripted: bool,
    /// The parameter that it is a destructor for.
    pub releases: Option<usize>,
    /// The inputs that it may free.
    pub frees: Box<[frees::Freed]>,
    /// Its callers mostly use its result without a test for null: they know something that we do not.
    pub is_trusted: bool,
    /// Some caller tests its result for null.
    pub is_result_tested: bool,
    /// Some caller does something with its result.
    pub is_result_used: bool,
    /// A library function is given it to run, as a thread is, so nothing finishes what it leaves.
    pub is_run_by_library: bool,
    /// Several callers ignore its result.
    pub is_often_ignored: bool,
    /// The labels of the models that it may reach.
    pub labels: LabelSet,
    /// The same, through at most 0, 1 and 2 calls.
    pub near_labels: [LabelSet; 3],
    /// The globals that it may reach.
    pub mentions: NameSet,
}

/// A variable that outlives one call.
#[derive(Serialize)]
pub struct GlobalVar<'a> {
    pub name: GlobalName,
    /// The C definition and the index of its unit, if there is exactly one.
    #[serde(serialize_with = "keys::definition")]
    pub definition: Option<(&'a everypath_ir::Global, usize)>,
    /// Nothing changes it, so it keeps its initial value.
    pub is_fixed: bool,
    /// Python: no more than one function assigns it.
    pub has_one_writer: bool,
    /// C: only one function names it, and no other file can.
    pub has_one_user: bool,
    /// The value of a Python module variable that is assigned once.
    pub constant: Option<Constant>,
}

/// What the linker found out about one operation.
#[derive(Clone, Serialize)]
pub enum Meaning<'a> {
    Call(Target<'a>),
    /// It loads a property, which is this call.
    Getter(Box<Call>, Target<'a>),
    /// It loads this constant.
    Constant(Constant),
    /// The attribute that it loads or stores is a variable of a module.
    Global(GlobalId),
}

/// What a call runs.
#[derive(Clone, Serialize)]
pub enum Target<'a> {
    /// `reenters` if it may be code of the tree, which can reach globals.
    Unknown {
        name: Option<Symbol>,
        reenters: bool,
    },
    /// With `bound`, the receiver is the first argument.
    Routine {
        id: RoutineId,
        bound: bool,
    },
    /// Makes an object and passes it to `init`; with `bound`, the receiver goes second.
    Construct {
        init: RoutineId,
        bound: bool,
    },
    /// `class` is that of the receiver, where it is known.
    Model {
        name: Symbol,
        #[serde(serialize_with = "keys::model")]
        model: &'a Model,
        class: Option<Symbol>,
    },
    /// Returns a member of an enumeration.
    Member(Box<[Constant]>),
    OneOf(Box<[Target<'a>]>),
}

impl<'a> Linked<'a> {
    pub fn new(
        sources: &'a Sources,
        units: &'a [Unit],
        models: &'a Models,
        stored: Option<&'a Stored>,
    ) -> Self {
        let routines = units.iter().enumerate().flat_map(|(unit_index, unit)| {
            let deferred = stored.and_then(|it| it.deferred.get(&unit.file));
            (0..unit.functions.len()).map(move |it| Routine::new((unit, unit_index), it, deferred))
        });
        let mut linked = Self {
            sources,
            units,
            models,
            routines: Vec::with_capacity(units.iter().map(|it| it.functions.len()).sum()),
            globals: Vec::new(),
            c_names: c::Names::default(),
            traits: traits::Traits::default(),
            hashed_fields: Default::default(),
            spoken: Default::default(),
        };
        linked.routines.extend(routines);
        provenance::link(&mut linked);
        c::link(&mut linked);
        python::link(&mut linked, stored);
        linked.traits = traits::Traits::find(&linked);
        by_name::link_endings(&mut linked);
        order::arrange(&mut linked);
        by_name::find_entry_points(&mut linked);
        releases::find(&mut linked);
        frees::find(&mut linked);
        trust::find(&mut linked);
        unpaired::find(&mut linked);
        linked
    }

    pub fn routine(&self, id: RoutineId) -> &Routine<'a> {
        reads::note(Read::Routine(id));
        &self.routines[id.index()]
    }

    /// A routine of which a search reads only the name, the parameters, the type of the result,
    /// `Place::descend` and the serialised fields. An edit to its body then does not undo the search.
    pub fn callee(&self, id: RoutineId) -> &Routine<'a> {
        reads::note(Read::Callee(id));
        &self.routines[id.index()]
    }

    pub fn global(&self, id: GlobalId) -> &GlobalVar<'a> {
        reads::note(Read::Global(id));
        &self.globals[id.index()]
    }

    pub fn library(&self, language: Language) -> &'a Library {
        self.models.library(language)
    }

    fn path(&self, unit: usize) -> &'a Path {
        &self.sources[self.units[unit].file].path
    }

    /// What `target` is called, with or without its module or class.
    pub fn name_of(&self, target: &Target<'_>) -> Option<Symbol> {
        match *target {
            Target::Routine { id, .. } => Some(self.callee(id).head.name),
            Target::Construct { init, .. } => {
                self.callee(init).head.name.as_str().strip_suffix(".__init__").map(Symbol::new)
            }
            Target::Model { name, .. } => Some(name),
            Target::Unknown { name, .. } => name,
            Target::Member(_) | Target::OneOf(_) => None,
        }
    }

    /// The function of a unit that has this name.
    pub fn routine_named(&self, unit: usize, name: &str) -> Option<&Routine<'a>> {
        let first = self.routines.partition_point(|it| it.unit_index < unit);
        let index = self.units[unit].functions.iter().position(|it| it.name.as_str() == name)?;
        Some(self.routine(RoutineId::new(first + index)))
    }

    /// The candidate whose unit is closest to `from` in the tree, unless several are.
    fn nearest<T: Copy>(
        &self,
        from: usize,
        candidates: &[T],
        unit: impl Fn(T) -> usize,
    ) -> Option<T> {
        if let [only] = candidates {
            return Some(*only);
        }
        let closeness = |candidate: T| {
            let other = self.path(unit(candidate));
            let shared = self.path(from).iter().zip(other).take_while(|(a, b)| a == b).count();
            (shared, shared + 1 >= other.iter().count())
        };
        let best = candidates.iter().map(|&each| closeness(each)).max()?;
        let mut closest = candidates.iter().copied().filter(|&each| closeness(each) == best);
        closest.next().filter(|_| closest.next().is_none())
    }

    /// Numbers the globals of one language. `scope` gives the unit that a name belongs to, or
    /// `None` for one that the whole tree shares.
    fn number_globals(
        &mut self,
        language: Language,
        scope: impl Fn(usize, GlobalName) -> Option<usize>,
    ) -> FxHashMap<(Symbol, Option<usize>), GlobalId> {
        let mut ids = FxHashMap::default();
        for routine in self.routines.iter_mut().filter(|each| each.unit.language == language) {
            let number = |(var, name): (VarId, GlobalName)| {
                let key = (name.name, scope(routine.unit_index, name));
                (var, *ids.entry(key).or_insert_with(|| add_global(&mut self.globals, name)))
            };
            routine.globals = match routine.digest() {
                Some(digest) => digest.globals.iter().copied().map(number).collect(),
                None => globals_of(routine.body()).map(number).collect(),
            };
        }
        ids
    }
}

fn add_global(globals: &mut Vec<GlobalVar<'_>>, name: GlobalName) -> GlobalId {
    globals.push(GlobalVar {
        name,
        definition: None,
        is_fixed: false,
        has_one_writer: false,
        has_one_user: false,
        constant: None,
    });
    GlobalId::new(globals.len() - 1)
}

impl<'a> Routine<'a> {
    fn new(
        (unit, unit_index): (&'a Unit, usize),
        index: usize,
        deferred: Option<&'a Deferred>,
    ) -> Self {
        Self {
            unit,
            unit_index,
            head: &unit.functions[index],
            deferred: deferred.map(|it| (it, index)),
            provenance: Provenance::empty(),
            fates: Vec::new(),
            globals: Vec::new(),
            meanings: Vec::new(),
            facts: Facts::default(),
            references: Vec::new(),
            place: order::Place::default(),
            has_callers: false,
            fan_out: 0,
            is_entry_point: false,
            is_scripted: false,
            releases: None,
            frees: Box::default(),
            is_trusted: false,
            is_result_tested: false,
            is_result_used: false,
            is_run_by_library: false,
            is_often_ignored: false,
            labels: LabelSet::default(),
            near_labels: Default::default(),
            mentions: NameSet::default(),
        }
    }

    /// The whole function. What a cached run asks of every routine must come from elsewhere.
    #[inline]
    pub fn body(&self) -> &'a Function {
        self.deferred.map_or(self.head, |(file, index)| &file.functions()[index])
    }

    fn digest(&self) -> Option<&'a Digest> {
        self.deferred.map(|(file, index)| &file.digests[index])
    }

    pub fn block_count(&self) -> usize {
        self.digest().map_or(self.head.blocks.len(), |it| it.blocks)
    }

    /// In Python, a function that only ever returns `None` is a procedure, or a hook for others to replace.
    pub fn gives_value(&self) -> bool {
        let is_value = |end: &Terminator| matches!(end, Terminator::Return(Some(it)) if *it != Operand::Constant(Constant::Null));
        self.unit.language != Language::Python
            || self.body().blocks.iter().any(|it| is_value(&it.end))
    }

    /// A place in it.
    pub fn step(&self, span: Span, message: String) -> Step {
        Step::new(self.unit.file, span, self.head.name, message)
    }

    /// Whether a program starts here.
    pub fn is_program(&self) -> bool {
        self.head.kind == FunctionKind::Module || self.head.name == sym!("main")
    }

    /// Whether its inputs may come straight from outside the tree.
    pub fn takes_anything(&self) -> bool {
        self.is_entry_point || self.is_scripted
    }

    pub fn global(&self, var: VarId) -> Option<GlobalId> {
        let position = self.globals.binary_search_by_key(&var, |entry| entry.0).ok()?;
        Some(self.globals[position].1)
    }

    pub fn meaning(&self, op: OpId) -> Option<&Meaning<'a>> {
        let position = self.meanings.binary_search_by_key(&op, |entry| entry.0).ok()?;
        Some(&self.meanings[position].1)
    }

    /// Every operation, in the order of [`OpId`].
    pub fn ops(&self) -> impl Iterator<Item = (OpId, &'a Op)> + use<'a> {
        self.body().blocks.iter().enumerate().flat_map(|(block, each)| {
            (0..).zip(&each.ops).map(move |(index, op)| ((BlockId::new(block), index), op))
        })
    }

    /// Each thing that it may call.
    pub fn targets(&self) -> impl Iterator<Item = &Target<'a>> {
        self.meanings.iter().flat_map(|(_, meaning)| meaning.targets())
    }

    /// Every call, with each thing that it may run.
    pub fn calls(&self) -> impl Iterator<Item = (&Call, &Target<'a>)> {
        let calls =
            self.meanings.iter().filter_map(|(op, it)| Some((it.call(self.body(), *op)?, it)));
        calls.flat_map(|(call, meaning)| meaning.targets().iter().map(move |each| (call, each)))
    }
}

impl<'a> Meaning<'a> {
    /// Each thing that it may call.
    fn targets(&self) -> &[Target<'a>] {
        match self {
            Self::Call(target) | Self::Getter(_, target) => target.choices(),
            Self::Constant(_) | Self::Global(_) => &[],
        }
    }

    /// The call that it gives to an operation of `body`.
    fn call<'c>(&'c self, body: &'c Function, (block, index): OpId) -> Option<&'c Call> {
        match (&body.block(block).ops[index as usize].kind, self) {
            (OpKind::Call(call), Self::Call(_)) | (_, Self::Getter(call, _)) => Some(call),
            _ => None,
        }
    }
}

impl Target<'_> {
    /// Itself, or the targets of a [`Self::OneOf`].
    pub fn choices(&self) -> &[Self] {
        match self {
            Self::OneOf(targets) => targets,
            single => std::slice::from_ref(single),
        }
    }

    /// The function of the tree that it runs.
    pub fn routine(&self) -> Option<RoutineId> {
        match self {
            Self::Routine { id, .. } | Self::Construct { init: id, .. } => Some(*id),
            _ => None,
        }
    }
}
