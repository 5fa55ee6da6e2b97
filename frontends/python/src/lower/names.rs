//! Reading, binding and deleting variables.

use everypath_ir::{
    AssignOrigin, Callee, GlobalName, Linkage, OpKind, Operand, Place, Rvalue, Span, Storage,
    Symbol, Type, VarId,
};

use super::{Lower, UNKNOWN};
use crate::scopes::{MODULE, ScopeId, ScopeKind};
use crate::syntax::Node;
use crate::{builtins, limits};

impl<'t> Lower<'t> {
    /// The variable `name` of `owner`, made when it is first mentioned.
    pub(super) fn variable(&mut self, owner: Option<ScopeId>, name: Symbol, span: Span) -> VarId {
        if let Some(var) = self.variables.get(&(owner, name)) {
            return *var;
        }
        let scopes = self.scopes;
        let global = |name, linkage| Storage::Global(GlobalName { name, linkage });
        let storage = match owner {
            None => global(scopes.unbound(name), Linkage::External),
            Some(MODULE) => global(scopes.in_module(name), Linkage::External),
            Some(owner) if scopes[owner].bindings[&name].is_captured => {
                global(scopes.cell(owner, name), Linkage::Closure)
            }
            Some(_) => Storage::Local,
        };
        let var = self.out.var(scopes.tree.as_written(name), storage, Type::Unknown, span);
        self.variables.insert((owner, name), var);
        if owner == Some(MODULE)
            && self.function != MODULE
            && !scopes[self.function].never_runs
            && scopes.is_only_for_typing(name)
        {
            self.only_for_typing.push(var);
        }
        var
    }

    /// The owner of the variable that reading `name` here finds.
    fn owner_for_read(&self, name: Symbol) -> Option<ScopeId> {
        let owner = self.scopes.owner(self.scope, name)?;
        // A class body that has not bound its own variable yet finds the module's.
        if self.is_class(Some(owner)) && !self.variables.contains_key(&(Some(owner), name)) {
            return self.scopes.owner(MODULE, name);
        }
        Some(owner)
    }

    fn is_class(&self, owner: Option<ScopeId>) -> bool {
        owner.is_some_and(|owner| self.scopes[owner].kind == ScopeKind::Class)
    }

    pub(super) fn read(&mut self, identifier: Node) -> Operand {
        let (name, span) = (identifier.name(), identifier.span());
        if self.guard.expects_unbound {
            return self.probe(name, span);
        }
        let value = Operand::Var(self.variable(self.owner_for_read(name), name, span), span);
        match self.scopes.overtaken_reads.contains(&identifier.index) {
            true => self.pin(value),
            false => value,
        }
    }

    /// Reads a variable in code that is ready to find it unbound. An unknown call stands for the
    /// read: it may raise, and the variable has a value if it does not.
    pub(super) fn probe(&mut self, name: Symbol, span: Span) -> Operand {
        let owner = self.owner_for_read(name);
        let var = self.variable(owner, name, span);
        let binding = owner.map(|owner| &self.scopes[owner].bindings[&name]);
        let is_bound = match binding {
            Some(binding) => !binding.is_deleted && self.surely_bound.contains(&var),
            None => builtins::is_predefined(name),
        };
        if is_bound {
            return Operand::Var(var, span);
        }
        let is_declared_here = match owner {
            Some(MODULE) if self.function == MODULE => self.scopes.starts_unbound(name),
            Some(MODULE) => self.only_for_typing.contains(&var),
            _ => owner.is_some() && !self.is_class(owner),
        };
        if !is_declared_here {
            self.call_with(Callee::Value(UNKNOWN), &[], span);
            return Operand::Var(var, span);
        }
        self.out.push(OpKind::Mention(var), span);
        // Passing the address keeps a file or lock in the variable from being lost by the store.
        let address = (owner != Some(MODULE))
            .then(|| self.compute(Rvalue::AddressOf(Place::var(var, span)), span));
        let value = self.call_with(Callee::Value(UNKNOWN), address.as_slice(), span);
        self.set(var, Rvalue::Copy(value), span);
        value
    }

    /// Assigns to a name in the statement or expression at `span`.
    pub(super) fn bind(
        &mut self,
        identifier: Node,
        value: Rvalue,
        origin: AssignOrigin,
        span: Span,
    ) {
        let name = identifier.name();
        let owner = self.scopes.owner(self.scope, name);
        let var = self.variable(owner, name, identifier.span());
        let is_exempt = name.as_str().starts_with('_') || self.is_class(owner);
        let origin = if is_exempt { AssignOrigin::Implied } else { origin };
        let target = Place::var(var, identifier.span());
        self.out.push(OpKind::Assign { target, value, origin }, span);
        self.surely_bound.push(var);
    }

    /// Takes a variable's value away, at `span`.
    pub(super) fn unbind(&mut self, identifier: Node, span: Span) {
        let name = identifier.name();
        let owner = self.scopes.owner(self.scope, name);
        let uncovers_another =
            self.is_class(owner) || (owner == Some(MODULE) && builtins::is_predefined(name));
        if !uncovers_another {
            let var = self.variable(owner, name, identifier.span());
            self.out.push(OpKind::Declare(var), span);
        }
    }

    /// Mentions a variable of this function without reading it.
    pub(super) fn mention(&mut self, name: Symbol, span: Span) {
        if self.scopes.owner(self.scope, name) == Some(self.function) {
            let var = self.variable(Some(self.function), name, span);
            self.out.push(OpKind::Mention(var), span);
        }
    }

    /// What `locals()` does.
    pub(super) fn mention_all(&mut self, span: Span) {
        self.namespace_calls += 1;
        if self.function != MODULE && self.namespace_calls <= limits::NAMESPACE_CALLS {
            self.scopes[self.function].bindings.keys().for_each(|name| self.mention(*name, span));
        }
    }

    /// The built-in that `node` names here, or the empty string.
    pub(super) fn builtin(&self, node: Node) -> &'static str {
        self.scopes.builtin(self.scope, node)
    }

    /// The absolute name of `node`, or the empty string.
    pub(super) fn dotted(&self, node: Node) -> &'static str {
        self.scopes.dotted(self.scope, node).map_or("", Symbol::as_str)
    }

    /// Runs `body`, which control may leave early, so that its assignments are not relied on after.
    pub(super) fn conditionally<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let bound = self.surely_bound.len();
        let result = body(self);
        self.surely_bound.truncate(bound);
        result
    }
}
