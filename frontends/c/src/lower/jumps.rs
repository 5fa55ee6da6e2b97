//! Scopes and the jumps across them, which run cleanups on the way out and pass declarations on
//! the way in.

use everypath_ir::provenance::Remark;
use everypath_ir::{
    Argument, ArgumentKind, BlockId, Case, OpKind, Operand, Place, Rvalue, Span, Symbol,
    Terminator, VarId,
};
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::values::Value;
use crate::scopes::Scopes;
use crate::types::Ty;

/// The locals that exist at some point: the index of the latest. Each links to the one before.
pub type Scope = Option<usize>;

/// What happens to a local at the end of its scope.
#[derive(Clone, Copy)]
pub enum Cleanup {
    Call(Operand),
    /// It may have one that we cannot see.
    Unknown,
}

#[derive(Clone, Copy)]
struct Local {
    var: VarId,
    span: Span,
    previous: Scope,
    cleanup: Option<Cleanup>,
    /// The latest local with a cleanup, this one included.
    guarded: Scope,
}

#[derive(Clone, Copy)]
pub struct Target {
    pub block: BlockId,
    pub scope: Scope,
}

pub struct Switch {
    pub scope: Scope,
    pub ty: Ty,
    pub cases: Vec<Case>,
    pub default: Option<BlockId>,
    /// The cases whose value we cannot tell, with that value where it is a name.
    pub unknown: Vec<(BlockId, Option<(Symbol, Span)>)>,
}

/// A `goto` whose way to its label is filled in at the end.
struct Goto {
    from: Target,
    label: usize,
    handler: Option<BlockId>,
    span: Span,
}

#[derive(Default)]
pub struct Jumps {
    locals: Vec<Local>,
    pub scope: Scope,
    /// The variables and compound literals of the innermost block, unless that is the body.
    pub in_block: Option<Vec<VarId>>,
    pub breaks: Vec<Target>,
    pub continues: Vec<Target>,
    pub switches: Vec<Switch>,
    labels: Vec<Target>,
    function_labels: FxHashMap<Symbol, usize>,
    block_labels: Scopes<usize>,
    gotos: Vec<Goto>,
    addressed: Vec<BlockId>,
    /// Where every computed `goto` goes first.
    dispatch: Option<(BlockId, Span)>,
    handler: Option<BlockId>,
}

impl Lowerer<'_> {
    /// Runs `lower` in a new scope, whose end is at the last character of `span`.
    pub(super) fn scoped<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> T) -> T {
        let marks = [
            self.variables.mark(),
            self.typedefs.mark(),
            self.tags.mark(),
            self.jumps.block_labels.mark(),
        ];
        let outer = self.jumps.scope;
        let outer_locals = self.jumps.in_block.replace(Vec::new());
        let result = lower(self);
        let locals = std::mem::replace(&mut self.jumps.in_block, outer_locals);
        self.sites
            .remarks
            .extend(locals.into_iter().flatten().map(|var| (span, Remark::Lifetime(var))));
        if self.builder.is_open() {
            self.run_cleanups(self.jumps.scope, outer, Span { start: span.end.max(1) - 1, ..span });
        }
        self.jumps.scope = outer;
        self.variables.restore(marks[0]);
        self.typedefs.restore(marks[1]);
        self.tags.restore(marks[2]);
        self.jumps.block_labels.restore(marks[3]);
        result
    }

    pub(super) fn add_local(&mut self, var: VarId, span: Span, cleanup: Option<Cleanup>) {
        if self.is_live() {
            let (previous, own) = (self.jumps.scope, Some(self.jumps.locals.len()));
            let guarded = if cleanup.is_some() { own } else { self.guarded(previous) };
            self.jumps.locals.push(Local { var, span, previous, cleanup, guarded });
            self.jumps.scope = own;
            self.jumps.in_block.iter_mut().for_each(|locals| locals.push(var));
        }
    }

    fn guarded(&self, scope: Scope) -> Scope {
        self.jumps.locals[scope?].guarded
    }

    /// Whether going from here out to `outer` runs a cleanup.
    pub(super) fn has_cleanups(&self, outer: Scope) -> bool {
        self.guarded(self.jumps.scope) > outer
    }

    fn run_cleanups(&mut self, mut scope: Scope, outer: Scope, span: Span) {
        while let Some(index) =
            self.guarded(scope).filter(|&index| Some(index) > outer && self.spend(1))
        {
            let Local { var, previous, cleanup, .. } = self.jumps.locals[index];
            let value =
                self.compute(Rvalue::AddressOf(Place::var(var, span)), &Ty::Void.pointer(), span);
            if let Some(Cleanup::Call(function)) = cleanup {
                self.emit_call(
                    function,
                    vec![Argument { value, kind: ArgumentKind::Positional }],
                    Ty::Void,
                    span,
                );
            } else {
                self.compute(Rvalue::Opaque([value].into()), &Ty::Unknown, span);
            }
            scope = previous;
        }
    }

    /// Goes from a point where the locals of `scope` exist to `target`.
    pub(super) fn travel(&mut self, scope: Scope, target: Target, span: Span) {
        let (mut from, mut to, mut passed) = (scope, target.scope, Vec::new());
        while let Some(latest) =
            from.max(to).filter(|_| from != to && self.spend(usize::from(from < to)))
        {
            let local = self.jumps.locals[latest];
            if from > to {
                from = local.previous;
            } else {
                passed.push(local);
                to = local.previous;
            }
        }
        self.run_cleanups(scope, from, span);
        passed.iter().rev().for_each(|local| self.push(OpKind::Declare(local.var), local.span));
        self.jump(target.block, span);
    }

    pub(super) fn leave_function(&mut self, value: Option<Value>, span: Span) {
        let value = value.map(|value| {
            let value = if self.has_cleanups(None) { self.snapshot(value) } else { value };
            self.operand(value)
        });
        self.run_cleanups(self.jumps.scope, None, span);
        self.end(Terminator::Return(value), span);
    }

    pub(super) fn set_handler(&mut self, handler: Option<BlockId>) {
        if self.is_live() {
            self.jumps.handler = handler;
            self.builder.set_handler(handler);
        }
    }

    fn new_label(&mut self) -> usize {
        self.jumps.labels.push(Target { block: self.builder.new_block(), scope: None });
        self.jumps.labels.len() - 1
    }

    fn label(&mut self, name: Symbol) -> usize {
        let known = self.jumps.block_labels.get(name).or(self.jumps.function_labels.get(&name));
        known.copied().unwrap_or_else(|| {
            let label = self.new_label();
            *self.jumps.function_labels.entry(name).or_insert(label)
        })
    }

    pub(super) fn declare_block_label(&mut self, name: Symbol) {
        let label = self.new_label();
        self.jumps.block_labels.bind(name, label);
    }

    pub(super) fn enter_label(&mut self, name: Symbol) {
        let label = self.label(name);
        self.jumps.labels[label].scope = self.jumps.scope;
        self.enter(self.jumps.labels[label].block);
    }

    pub(super) fn take_label_address(&mut self, name: Symbol) {
        if self.is_live() {
            let label = self.label(name);
            self.jumps.addressed.push(self.jumps.labels[label].block);
        }
    }

    /// A block that leads from here to the label.
    pub(super) fn way_to(&mut self, name: Symbol, span: Span) -> BlockId {
        let from = Target { block: self.new_block(), scope: self.jumps.scope };
        let goto = Goto { from, label: self.label(name), handler: self.jumps.handler, span };
        self.jumps.gotos.push(goto);
        from.block
    }

    pub(super) fn computed_goto(&mut self, span: Span) {
        let (dispatch, _) =
            *self.jumps.dispatch.get_or_insert_with(|| (self.builder.new_block(), span));
        self.jump(dispatch, span);
    }

    pub(super) fn finish_jumps(&mut self) {
        for Goto { from, label, handler, span } in std::mem::take(&mut self.jumps.gotos) {
            self.set_handler(handler);
            self.enter(from.block);
            self.travel(from.scope, self.jumps.labels[label], span);
        }
        let mut targets = std::mem::take(&mut self.jumps.addressed);
        if let Some((dispatch, span)) = self.jumps.dispatch.filter(|_| !targets.is_empty()) {
            targets.sort_unstable();
            targets.dedup();
            self.enter(dispatch);
            self.end(Terminator::Choice(targets.into()), span);
        }
    }
}

impl Jumps {
    /// Where a long jump lands at present.
    pub fn handler(&self) -> Option<BlockId> {
        self.handler
    }
}
