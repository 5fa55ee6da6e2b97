//! Turns one function's syntax into a control-flow graph.

mod call;
mod condition;
mod definition;
mod exceptions;
mod exits;
mod expression;
mod loops;
mod names;
mod pattern;
mod statement;
mod target;
mod version;

use everypath_ir::{
    AssignOrigin, BlockId, Constant, Function, FunctionBuilder, FunctionKind, OpKind, Operand,
    Place, Rvalue, Span, Storage, Symbol, Terminator, Type, VarId,
};
use rustc_hash::FxHashMap;

use crate::provenance::{FALL_OFF, Notes};
use crate::scopes::{MODULE, ScopeId, ScopeKind, Scopes};
use crate::syntax::{Kind, Node, Token};
use crate::{signature, tidy};
pub use target::ungrouped;

const NONE: Operand = Operand::Constant(Constant::Null);
const UNKNOWN: Operand = Operand::Constant(Constant::Unknown);

pub struct LoweredFunction {
    pub function: Function,
    pub notes: Notes,
    /// The temporaries that receive a plain `yield`.
    pub yields: Vec<VarId>,
}

/// Lowers a function or the module.
pub fn function(scopes: &Scopes, id: ScopeId) -> LoweredFunction {
    let scope = &scopes[id];
    everypath_ir::inject_fault("lower", scope.name);
    let extent = scope.node.span();
    let span = match scope.node.kind() {
        Kind::Function => scope.node.child(0).span(),
        Kind::Lambda => Span { end: extent.start + "lambda".len() as u32, ..extent },
        _ => Span::default(),
    };
    let mut lower = Lower {
        scopes,
        out: FunctionBuilder::new(scope.name, span, extent),
        function: id,
        scope: id,
        variables: FxHashMap::default(),
        surely_bound: Vec::new(),
        only_for_typing: Vec::new(),
        frames: Vec::new(),
        guard: Guard::default(),
        copies: 1,
        namespace_calls: 0,
        yields: Vec::new(),
        notes: Notes::default(),
    };
    lower.enter_function();
    lower.body(scope.node);

    let mut function = lower.out.finish();
    let declare = |var| everypath_ir::Op { kind: OpKind::Declare(var), span };
    function.blocks[0].ops.splice(0..0, lower.only_for_typing.into_iter().map(declare));
    function.kind = match scope.kind {
        ScopeKind::Module => FunctionKind::Module,
        _ if scope.is_generator => FunctionKind::Generator,
        _ if scope.node.token() == Token::Async => FunctionKind::Async,
        _ => FunctionKind::Plain,
    };
    let parent = &scopes[scope.parent];
    function.class =
        parent.number.filter(|_| parent.kind == ScopeKind::Class && scope.node.is(Kind::Function));
    function.decorators = signature::decorators(scopes, scope);
    tidy::tidy(&mut function);
    function.compact();
    lower.notes.finish(&mut function);
    LoweredFunction { function, notes: lower.notes, yields: lower.yields }
}

struct Lower<'t> {
    scopes: &'t Scopes<'t>,
    out: FunctionBuilder,
    function: ScopeId,
    /// The function, or a class body or comprehension in it.
    scope: ScopeId,
    /// By owner and name. Names that nothing binds have no owner.
    variables: FxHashMap<(Option<ScopeId>, Symbol), VarId>,
    /// The variables that the enclosing blocks have assigned on every path to here.
    surely_bound: Vec<VarId>,
    /// The module variables read here that exist only under `if TYPE_CHECKING`.
    only_for_typing: Vec<VarId>,
    /// The loops and clean-ups around this point, innermost last.
    frames: Vec<exits::Frame>,
    guard: Guard,
    /// How often the code at this point is lowered, because of the `finally` clauses around it.
    copies: usize,
    namespace_calls: usize,
    yields: Vec<VarId>,
    notes: Notes,
}

/// What the statements around this point do about exceptions.
#[derive(Clone, Copy, Default)]
struct Guard {
    handler: Option<BlockId>,
    in_try: bool,
    /// A handler names `NameError`, so reading an unbound variable is intended.
    expects_unbound: bool,
    catches_all: bool,
}

impl<'t> Lower<'t> {
    fn enter_function(&mut self) {
        let (scopes, id) = (self.scopes, self.function);
        let scope = &scopes[id];
        self.out.function.params = signature::parameters(scopes, scope, |name| {
            let var = self.variable(Some(id), name.name(), name.span());
            self.surely_bound.push(var);
            if self.out.function.var(var).storage == Storage::Local {
                return var;
            }
            let param =
                self.out.var(name.written_name(), Storage::Local, Type::Unknown, name.span());
            self.set(var, Rvalue::Copy(Operand::Var(param, name.span())), name.span());
            param
        });
        for (&name, binding) in &scope.bindings {
            let is_parameter = self.variables.contains_key(&(Some(id), name));
            let starts_unbound = match id {
                MODULE => scopes.starts_unbound(name),
                _ => !(binding.bound_elsewhere && scopes.holds_skipped[id.index()]),
            };
            if starts_unbound && !is_parameter {
                let var = self.variable(Some(id), name, binding.span);
                self.out.push(OpKind::Declare(var), binding.span);
            }
        }
    }

    fn body(&mut self, node: Node<'t>) {
        if node.is(Kind::Lambda) {
            let value = self.operand(node.last());
            return self.out.end(Terminator::Return(Some(value)), node.last().span());
        }
        let block = if node.is(Kind::Module) { node } else { node.last() };
        self.block(block);
        self.out.end(FALL_OFF, last_statement(block).span());
    }

    fn blocks<const N: usize>(&mut self) -> [BlockId; N] {
        std::array::from_fn(|_| self.out.new_block())
    }

    fn temporary(&mut self, span: Span) -> VarId {
        self.out.temporary(Type::Unknown, span)
    }

    /// An assignment that the author did not write.
    fn set(&mut self, var: VarId, value: Rvalue, span: Span) {
        self.store(Place::var(var, span), value, span);
    }

    fn store(&mut self, target: Place, value: Rvalue, span: Span) {
        self.out.push(OpKind::Assign { target, value, origin: AssignOrigin::Implied }, span);
    }

    /// `value` as an operand, computed into a temporary unless it is one already.
    fn compute(&mut self, value: Rvalue, span: Span) -> Operand {
        match value {
            Rvalue::Copy(operand) => operand,
            _ => self.out.compute(value, Type::Unknown, span),
        }
    }

    /// Reads a variable now, so that later assignments to it do not change the operand.
    fn pin(&mut self, operand: Operand) -> Operand {
        match operand {
            Operand::Var(var, span) if self.out.function.var(var).storage != Storage::Temporary => {
                self.out.compute(Rvalue::Copy(operand), Type::Unknown, span)
            }
            _ => operand,
        }
    }
}

fn int(value: i64) -> Operand {
    Operand::Constant(Constant::Int(value))
}

/// The simple statement that a block ends with, which stands in for a closing brace.
fn last_statement(mut node: Node) -> Node {
    use Kind::*;
    while matches!(
        node.kind(),
        Module
            | Block
            | If
            | Elif
            | Else
            | For
            | While
            | Try
            | Except
            | Finally
            | With
            | Match
            | Case
    ) && let Some(last) = node.children().last()
    {
        node = last;
    }
    node
}
