//! The flows of every function of a tree, and where running it may start.

use std::sync::OnceLock;

use everypath_ir::{FunctionKind, GapKind, Language, Linkage, Origin, Symbol, sym};
use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::flows::{self, Callee, Flow, Flows, Step, Thing};
use crate::names::Names;
use everypath_program::link::{GlobalId, Linked, RoutineId};

/// A tree with this many external functions is large.
const LARGE: usize = 100;
/// A large tree whose `main` leads to fewer of them is a library that comes with a tool.
const LEAST_PERCENT_USED: usize = 80;

pub(crate) struct Index<'a> {
    pub linked: &'a Linked<'a>,
    pub names: Names<'a>,
    flows: Vec<Flows>,
    /// The functions that another function or a global names.
    is_used: FixedBitSet,
    /// The functions that running the tree as a program leads to.
    in_program: FixedBitSet,
    /// The Python variables and attributes that the tree assigns.
    assigned: FxHashSet<GlobalId>,
    stored_attributes: FxHashSet<Symbol>,
    is_large: bool,
    has_constructors: OnceLock<bool>,
}

/// Who may call into the tree.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum World {
    /// It is run from a `main`, or as a lone script.
    Program,
    /// Other code may use all that it exports.
    Library,
}

impl<'a> Index<'a> {
    pub fn new(linked: &'a Linked<'a>) -> Self {
        let (names, count) = (Names::new(linked), linked.routines.len());
        let flows = (0..count).into_par_iter().map(|it| flows::lower(&names, RoutineId::new(it)));
        let mut index = Self {
            linked,
            flows: flows.collect(),
            names,
            is_used: FixedBitSet::with_capacity(count),
            in_program: FixedBitSet::with_capacity(count),
            assigned: FxHashSet::default(),
            stored_attributes: FxHashSet::default(),
            is_large: false,
            has_constructors: OnceLock::new(),
        };
        let globals = (0..linked.globals.len()).map(|it| Thing::Global(GlobalId::new(it)));
        for user in index.routines().map(Thing::Routine).chain(globals) {
            for used in index.uses(user).into_iter().filter(|used| *used != user) {
                if let Thing::Routine(id) = used {
                    index.is_used.insert(id.index());
                }
            }
        }
        index.routines().for_each(|id| index.note_python_stores(id));
        index.find_program();
        index
    }

    pub fn routines(&self) -> impl Iterator<Item = RoutineId> + Clone + use<> {
        (0..self.linked.routines.len()).map(RoutineId::new)
    }

    pub fn flows(&self, id: RoutineId) -> &Flows {
        &self.flows[id.index()]
    }

    pub fn is_python(&self, id: RoutineId) -> bool {
        self.linked.routine(id).unit.language == Language::Python
    }

    /// Whether running the program starts here.
    pub fn is_start(&self, id: RoutineId) -> bool {
        let head = self.linked.routine(id).head;
        head.kind == FunctionKind::Module || !self.is_python(id) && head.name == sym!("main")
    }

    pub fn is_in_program(&self, id: RoutineId) -> bool {
        self.in_program.contains(id.index())
    }

    pub fn is_assigned(&self, global: GlobalId) -> bool {
        self.assigned.contains(&global)
    }

    pub fn is_stored_attribute(&self, name: Symbol) -> bool {
        self.stored_attributes.contains(&name)
    }

    /// Whether code outside the tree may call the function without being handed its address.
    pub fn is_called_by_name(&self, id: RoutineId, world: World) -> bool {
        let routine = self.linked.routine(id);
        let head = routine.head;
        if self.is_python(id) {
            let is_nested = head.class.is_none() && head.name.as_str().contains(['.', '<']);
            return world == World::Library && head.origin != Origin::Synthetic && !is_nested;
        }
        let is_external = head.linkage == Linkage::External;
        if is_external && world == World::Library {
            return true;
        }
        // What nothing uses may be a constructor, or be called by a library or by code that was not
        // read. A large program also has much that is simply dead.
        let is_in_header =
            self.linked.sources[routine.unit.file].path.extension() == Some("h".as_ref());
        let may_be_constructor = self.flows(id).params.is_empty() && !is_in_header;
        let has_unread =
            routine.unit.gaps.iter().any(|gap| matches!(gap.kind, GapKind::Function(_)));
        !self.is_used.contains(id.index())
            && (may_be_constructor || has_unread || is_external && !self.is_large)
    }

    /// Whether a function that nothing calls could be a constructor, which runs before `main`.
    pub fn may_run_before_main(&self) -> bool {
        let is_constructor = |id| {
            !self.is_start(id)
                && self.flows(id).params.is_empty()
                && self.is_called_by_name(id, World::Program)
        };
        *self.has_constructors.get_or_init(|| self.routines().any(is_constructor))
    }

    /// The functions and globals that a function or a global names.
    fn uses(&self, user: Thing) -> Vec<Thing> {
        let mut used = Vec::new();
        match user {
            Thing::Routine(id) => {
                let flows = self.flows(id);
                for (flow, _) in &flows.flows {
                    if let Flow::Address {
                        of: of @ (Thing::Routine(_) | Thing::Global(_)), ..
                    } = flow
                    {
                        used.push(*of);
                    }
                }
                for call in &flows.calls {
                    if let Callee::Routines(routines, _) = &call.callee {
                        used.extend(routines.iter().copied().map(Thing::Routine));
                    }
                }
            }
            Thing::Global(id) => {
                for &(global, unit) in self.names.initialisers(id) {
                    used.extend(
                        global.initial.iter().flat_map(|it| self.names.initial(unit, it.1)),
                    );
                }
            }
            _ => {}
        }
        used
    }

    fn note_python_stores(&mut self, id: RoutineId) {
        if !self.is_python(id) {
            return;
        }
        // The address that a store goes to is made just before it.
        for pair in self.flows[id.index()].flows.windows(2) {
            match (pair[0].0, pair[1].0) {
                (Flow::Address { of: Thing::Global(global), .. }, Flow::Store { .. }) => {
                    self.assigned.insert(global);
                }
                (Flow::Offset { step: Step::Attribute(name), .. }, Flow::Store { .. }) => {
                    self.stored_attributes.insert(name);
                }
                _ => {}
            }
        }
    }

    fn find_program(&mut self) {
        let (modules, mains): (Vec<_>, Vec<_>) =
            self.routines().filter(|&id| self.is_start(id)).partition(|&id| self.is_python(id));
        let mut waiting: Vec<_> = mains.into_iter().map(Thing::Routine).collect();
        let mut seen: FxHashSet<_> = waiting.iter().copied().collect();
        while let Some(user) = waiting.pop() {
            if let Thing::Routine(id) = user {
                self.in_program.insert(id.index());
            }
            waiting.extend(self.uses(user).into_iter().filter(|&used| seen.insert(used)));
        }
        let external = self.routines().filter(|&id| {
            !self.is_python(id) && self.linked.routine(id).head.linkage == Linkage::External
        });
        let (all, used) =
            (external.clone().count(), external.filter(|&id| self.is_in_program(id)).count());
        self.is_large = all >= LARGE;
        if self.is_large && used * 100 < all * LEAST_PERCENT_USED {
            self.in_program.clear();
        }
        if let [module] = modules[..] {
            let is_main = |name: Symbol| matches!(name.as_str(), "main" | "__name__");
            let is_script =
                self.linked.routine(module).body().vars.iter().any(|var| is_main(var.name));
            for id in self.routines() {
                if id == module || is_script && self.is_python(id) {
                    self.in_program.insert(id.index());
                }
            }
        }
    }
}
