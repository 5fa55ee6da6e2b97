//! The scopes of a file, and what a name means in each.

mod collect;
mod imports;

use std::ops::Index;

use everypath_ir::{Constant, DottedName, Span, Symbol};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::builtins;
use crate::syntax::{Kind, Node, Problem, Tree};

everypath_ir::index_type! {
    /// An index into [`Scopes::all`].
    pub ScopeId
}

/// The scope of the module itself.
pub const MODULE: ScopeId = ScopeId::new(0);

/// Everything that is known of a file before any function is lowered.
pub struct Scopes<'t> {
    pub tree: &'t Tree,
    pub module: &'t str,
    is_package: bool,
    /// Each comes after the one that holds it.
    pub all: Vec<Scope<'t>>,
    by_node: FxHashMap<u32, ScopeId>,
    pub star_imports: Vec<Symbol>,
    /// Module variables may be bound by means that we do not follow.
    pub is_open: bool,
    /// By scope: a function in it is skipped, so its `nonlocal` assignments will not be seen.
    pub holds_skipped: Vec<bool>,
    /// Names that importing a submodule binds in this package.
    submodules: FxHashSet<Symbol>,
    /// The reads, by node, whose variable a walrus changes later in the same statement.
    pub overtaken_reads: FxHashSet<u32>,
    /// The statements that annotate a name, or that may name a type.
    pub declarations: Vec<(ScopeId, Node<'t>)>,
    pub problems: Vec<Problem>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    Module,
    /// Lambdas too.
    Function,
    Class,
    /// Generator expressions too.
    Comprehension,
}

pub struct Scope<'t> {
    pub kind: ScopeKind,
    pub node: Node<'t>,
    pub decorators: Vec<Node<'t>>,
    pub parent: ScopeId,
    /// The function or module whose code holds this scope's code.
    pub function: ScopeId,
    /// Qualified within the module. A comprehension has its parent's.
    pub name: Symbol,
    /// How many earlier scopes have the same name.
    namesakes: usize,
    /// Its index among the unit's functions or classes; none for a function that is skipped.
    pub number: Option<usize>,
    pub bindings: IndexMap<Symbol, Binding, FxBuildHasher>,
    /// The names declared `global` or `nonlocal`, with the kind of that statement.
    declared: FxHashMap<Symbol, Kind>,
    pub is_generator: bool,
    /// It lies under `if TYPE_CHECKING`.
    pub never_runs: bool,
}

/// A variable of one scope.
pub struct Binding {
    /// Where it is first bound.
    pub span: Span,
    /// What it was last given; none if it is only annotated or deleted.
    pub value: Option<Value>,
    /// It is given different things in different places.
    pub varies: bool,
    /// Some binding is outside `if TYPE_CHECKING`.
    runs: bool,
    /// Bound through `global` or `nonlocal`.
    pub bound_elsewhere: bool,
    pub is_deleted: bool,
    /// A nested function refers to it.
    pub is_captured: bool,
}

/// What a binding gives its name, where the syntax shows it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Value {
    Import(DottedName),
    Definition(ScopeId),
    Literal(Constant),
    /// Another variable.
    Alias(Symbol),
    Other,
}

impl<'t> Index<ScopeId> for Scopes<'t> {
    type Output = Scope<'t>;

    fn index(&self, scope: ScopeId) -> &Scope<'t> {
        &self.all[scope.index()]
    }
}

impl<'t> Scopes<'t> {
    /// The scopes that become functions, in the order of their numbers.
    pub fn functions(&self) -> impl Iterator<Item = ScopeId> {
        let ids = (0..self.all.len()).map(ScopeId::new);
        ids.filter(|id| self[*id].kind != ScopeKind::Class && self[*id].number.is_some())
    }

    /// The scope that `node` opens; none if it is nested too deeply.
    pub fn opened_by(&self, node: Node) -> Option<ScopeId> {
        self.by_node.get(&node.index).copied()
    }

    /// The scope whose variable `name` is when it is used in `from`; none if nothing binds it.
    pub fn owner(&self, from: ScopeId, name: Symbol) -> Option<ScopeId> {
        let mut at = from;
        loop {
            let scope = &self[at];
            if at == from || scope.kind != ScopeKind::Class {
                if scope.bindings.contains_key(&name) {
                    return Some(at);
                } else if at == MODULE {
                    return None;
                } else if scope.declared.get(&name) == Some(&Kind::Global) {
                    return self.owner(MODULE, name);
                }
            }
            at = scope.parent;
        }
    }

    /// The absolute name of a module variable.
    pub fn in_module(&self, name: Symbol) -> Symbol {
        join(self.module, name.as_str())
    }

    /// The absolute name of something that no scope binds.
    pub fn unbound(&self, name: Symbol) -> Symbol {
        if self.star_imports.is_empty() || builtins::is_predefined(name) {
            return builtins::absolute(name);
        }
        self.in_module(name)
    }

    /// The name, unique in the program, of a captured variable of `owner`.
    pub fn cell(&self, owner: ScopeId, name: Symbol) -> Symbol {
        let scope = &self[owner];
        let variable = match scope.namesakes {
            0 => format!("{}.{name}", scope.name),
            earlier => format!("{}#{earlier}.{name}", scope.name),
        };
        join(self.module, &variable)
    }

    /// Whether a module variable certainly has no value when the module starts, and gets one only
    /// from the module's own code.
    pub fn starts_unbound(&self, name: Symbol) -> bool {
        let binding = &self[MODULE].bindings[&name];
        let may_be_submodule =
            self.is_package && (binding.value.is_none() || self.submodules.contains(&name));
        !(self.is_open
            || binding.bound_elsewhere
            || may_be_submodule
            || builtins::is_predefined(name))
    }

    /// Whether a module variable exists for type checkers alone.
    pub fn is_only_for_typing(&self, name: Symbol) -> bool {
        let binding = &self[MODULE].bindings[&name];
        !binding.runs && binding.value.is_some() && self.starts_unbound(name)
    }

    /// The name of the built-in that `node` is in `scope`, or the empty string.
    pub fn builtin(&self, scope: ScopeId, node: Node) -> &'static str {
        let is_builtin = node.is(Kind::Identifier) && self.owner(scope, node.name()).is_none();
        if is_builtin { node.name().as_str() } else { "" }
    }

    /// The absolute name of `node`, if it is a dotted name that does not start at a plain local.
    pub fn dotted(&self, scope: ScopeId, node: Node) -> Option<DottedName> {
        let root = node.dotted_root()?;
        let attributes = node.subtree().filter(|part| part.is(Kind::Identifier)).skip(1);
        self.dotted_from(scope, root.name(), attributes.map(|part| part.name().as_str()))
    }

    /// The absolute name of `root.attribute.attribute`.
    pub fn dotted_from<'a>(
        &self,
        scope: ScopeId,
        root: Symbol,
        attributes: impl Iterator<Item = &'a str>,
    ) -> Option<DottedName> {
        let start = match self.owner(scope, root) {
            None => self.unbound(root),
            Some(owner) => {
                let binding = &self[owner].bindings[&root];
                match binding.value.filter(|_| !binding.varies) {
                    Some(Value::Import(name)) => name,
                    Some(Value::Definition(scope)) => self.in_module(self[scope].name),
                    _ if owner == MODULE => self.in_module(root),
                    _ => return None,
                }
            }
        };
        let parts: Vec<_> = [start.as_str()].into_iter().chain(attributes).collect();
        Some(Symbol::new(&parts.join(".")))
    }
}

/// `outer.inner`, or just one of them if the other is empty.
fn join(outer: &str, inner: &str) -> Symbol {
    let dot = if outer.is_empty() || inner.is_empty() { "" } else { "." };
    Symbol::new(&[outer, dot, inner].concat())
}
