//! Syntax to operations.

mod bytes;
mod calls;
mod conditions;
mod declarations;
mod expressions;
mod initializers;
mod jumps;
mod layout;
mod lookup;
mod members;
mod operators;
mod simplify;
mod sites;
mod statements;
mod values;
mod views;

use std::cell::OnceCell;
use std::sync::Arc;

use everypath_ir::attributes::FunctionAttributes;
use everypath_ir::layout::Element;
use everypath_ir::provenance::Provenance;
use everypath_ir::{
    AssignOrigin, BlockId, Field, Function, FunctionBuilder, Global, GlobalName, Linkage, OpKind,
    Param, ParamKind, Place, Rvalue, Span, Storage, Symbol, Terminator, VarId, sym,
};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use self::jumps::Jumps;
pub use self::layout::Layouts;
use self::layout::RecordLayout;
use self::lookup::Binding;
use self::members::MemberOf;
use self::sites::{Site, Sites};
use crate::limits::ITEM_STEPS;
use crate::mark::Mark;
use crate::names::{Entity, Names};
use crate::scopes::Scopes;
use crate::surroundings::Surroundings;
use crate::syntax::ast::{Declarator, Initializer, StmtKind, StorageClass};
use crate::syntax::damage::{Mended, mend};
use crate::syntax::items::Definition;
use crate::syntax::{Paired, SyntaxError};
use crate::token::{Kind, Token, Word};
use crate::types::{Record, Ty};

/// Whether the head of a definition, which `tokens` end with, has `*restrict name` or
/// `name[restrict]`. Types do not keep the qualifier.
fn is_restricted(tokens: &[Token], extent: Span, name: Symbol) -> bool {
    let is_it = |token: &Token| token.text.as_str().trim_matches('_') == "restrict";
    let is_qualifier = |token: &&Token| matches!(token.word, Word::Const | Word::Ignored);
    let mut head = (0..tokens.len()).rev().take_while(|&at| tokens[at].span.start >= extent.start);
    head.find(|&at| tokens[at].text == name).is_some_and(|at| {
        tokens[..at].iter().rev().take_while(is_qualifier).any(is_it)
            || matches!(&tokens[at + 1..], [open, next, ..] if open.kind == Kind::LBracket && is_it(next))
    })
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct LoweredFunction {
    pub function: Function,
    pub provenance: Provenance,
    /// Its `static` locals.
    pub statics: Vec<Global>,
    /// One for each statement that could not be read, and is unknown code.
    pub errors: Vec<SyntaxError>,
}

/// Lowers a definition.
pub fn function(
    definition: &Definition,
    source: &Paired,
    surroundings: &Surroundings,
    names: Names,
) -> Result<LoweredFunction, SyntaxError> {
    let Definition { declarator, signature, extent, .. } = definition;
    everypath_ir::inject_fault("lower", declarator.name);
    let (range, is_type) = (definition.body.clone(), &|name| names.is_type(name));
    let read = || source.body(range.clone(), &signature.params, is_type);
    let Mended { body, errors } = match definition.brace_error.clone().map_or_else(read, Err) {
        Ok(body) => Mended { body, errors: Vec::new() },
        Err(error) => {
            mend(&source.tokens[range.clone()], error.clone(), &signature.params, is_type)
                .ok_or(error)?
        }
    };
    let builder = FunctionBuilder::new(declarator.name, declarator.span, *extent);
    let mut lowerer = Lowerer::new(builder, names, &source.tokens[range.clone()]);
    lowerer.returns = lowerer.resolve(&signature.returns);
    for param in &signature.params {
        let ty = lowerer.parameter_type(&param.ty);
        let name = param.name.unwrap_or(sym!(""));
        let var = lowerer.builder.var(name, Storage::Local, ty.class(), param.span);
        lowerer.note_type_name(var, &param.ty, &ty);
        lowerer.variables.bind(name, Binding::Local(var, ty));
        let restricted = is_restricted(&source.tokens[..range.start], *extent, name);
        let param =
            Param { var, kind: ParamKind::Positional, default: None, annotation: None, restricted };
        lowerer.builder.function.params.push(param);
    }
    let closing_brace = source.tokens[range.end - 1];
    if let StmtKind::Block(statements) = &body.kind {
        statements.iter().for_each(|statement| lowerer.statement(statement));
    }
    lowerer.at(closing_brace.mark, |this| this.leave_function(None, closing_brace.span));
    lowerer.finish_jumps();
    if !lowerer.spend(0) {
        let reason =
            ITEM_STEPS.refusal(format_args!("it takes more than {ITEM_STEPS} steps to lower"));
        return Err(SyntaxError { span: declarator.span, reason });
    }
    let fields = lowerer.unevaluated(Lowerer::field_layouts);
    let mut function = lowerer.builder.function;
    function.returns = lowerer.returns.class();
    function.linkage = linkage(definition.storage, declarator.name, names);
    simplify::simplify(&mut function, &mut lowerer.sites.blocks);
    let facts = surroundings.function_facts(definition, lowerer.body);
    let provenance = lowerer.sites.finish(&function, facts, surroundings).with_fields(fields);
    let elements = lowerer.elements.into_iter().filter_map(|(key, size)| Some((key, size?)));
    let provenance = provenance.with_elements(elements.collect());
    let provenance = provenance.with_callees(lowerer.callees.into_iter().collect());
    Ok(LoweredFunction { function, provenance, statics: lowerer.statics, errors })
}

/// The variable that a declarator at file scope defines, if it defines one.
pub fn global(
    storage: StorageClass,
    declarator: &Declarator,
    source: &Paired,
    names: Names,
) -> Option<(Global, Option<SyntaxError>)> {
    let Declarator { name, span, initializer, .. } = declarator;
    if storage == StorageClass::Typedef
        || storage == StorageClass::Extern && initializer.is_none()
        || matches!(declarator.ty, Ty::Function(_))
    {
        return None;
    }
    let mut lowerer = Lowerer::new(FunctionBuilder::new(*name, *span, *span), names, &[]);
    let ty = Some(lowerer.resolve(&declarator.ty)).filter(|ty| !matches!(ty, Ty::Function(_)))?;
    let name = GlobalName { name: *name, linkage: linkage(storage, *name, names) };
    let Some(Initializer::Unread(range)) = initializer else {
        return Some((lowerer.static_object(name, declarator, &ty, initializer.as_ref()), None));
    };
    let read = source.initializer(range.clone(), &|name| names.is_type(name));
    let global =
        lowerer.static_object(name, declarator, &ty, read.as_ref().ok().or(initializer.as_ref()));
    Some((global, read.err()))
}

fn linkage(storage: StorageClass, name: Symbol, names: Names) -> Linkage {
    let was_static =
        || matches!(names.merged(name), Some(Entity::Object(object)) if object.is_static);
    if storage == StorageClass::Static || was_static() {
        Linkage::Internal
    } else {
        Linkage::External
    }
}

struct Lowerer<'a> {
    builder: FunctionBuilder,
    names: Names<'a>,
    returns: Ty,
    body: &'a [Token],
    /// The names that the body assigns or computes with, which are therefore no arrays.
    scalar_names: OnceCell<FxHashSet<Symbol>>,
    variables: Scopes<Binding>,
    typedefs: Scopes<Ty>,
    tags: Scopes<Ty>,
    /// Names at file scope, as they are looked up.
    outer_names: FxHashMap<Symbol, Binding>,
    outer_types: FxHashMap<Symbol, Ty>,
    /// By address.
    layouts: FxHashMap<usize, (Arc<Record>, Arc<RecordLayout>)>,
    /// The fields that have been named; `None` where two records have one name.
    fields: IndexMap<Field, Option<MemberOf>, FxBuildHasher>,
    /// The size of what has been indexed or dereferenced; `None` where it is unknown or varies.
    elements: FxHashMap<Element, Option<u32>>,
    /// The functions with attributes that have been named.
    callees: IndexMap<Symbol, FunctionAttributes, FxBuildHasher>,
    definition_depth: usize,
    steps: usize,
    globals: FxHashMap<GlobalName, VarId>,
    statics: Vec<Global>,
    jumps: Jumps,
    sites: Sites,
    /// While this is set, only types and constants are worked out and nothing is emitted.
    /// It collects the variables that are named meanwhile.
    muted: Option<Vec<(VarId, Span)>>,
}

/// Stand for what is not made while the lowerer is muted.
const NO_VAR: VarId = VarId::new(u32::MAX as usize);
const NO_BLOCK: BlockId = BlockId::new(u32::MAX as usize);

impl<'a> Lowerer<'a> {
    fn new(builder: FunctionBuilder, names: Names<'a>, body: &'a [Token]) -> Self {
        Self {
            builder,
            names,
            returns: Ty::Unknown,
            body,
            scalar_names: OnceCell::new(),
            variables: Scopes::default(),
            typedefs: Scopes::default(),
            tags: Scopes::default(),
            outer_names: FxHashMap::default(),
            outer_types: FxHashMap::default(),
            layouts: FxHashMap::default(),
            fields: IndexMap::default(),
            elements: FxHashMap::default(),
            callees: IndexMap::default(),
            definition_depth: 0,
            steps: 0,
            globals: FxHashMap::default(),
            statics: Vec::new(),
            jumps: Jumps::default(),
            sites: Sites::default(),
            muted: None,
        }
    }

    /// Runs `lower` for its result alone: the operand of `sizeof`, a constant, a dead operand.
    fn unevaluated<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.muted.replace(Vec::new());
        let result = self.at(self.sites.current.mark, lower);
        let mut named = std::mem::replace(&mut self.muted, outer).unwrap_or_default();
        named.sort_unstable();
        named.dedup_by_key(|(var, _)| *var);
        for (var, span) in named.into_iter().filter(|&(var, _)| var != NO_VAR) {
            match &mut self.muted {
                Some(outer) => outer.push((var, span)),
                None if self.builder.is_open() => self.push(OpKind::Mention(var), span),
                None => {}
            }
        }
        result
    }

    /// Runs `lower` for the construct that has `mark`, which its operations are then put down to.
    fn at<T>(&mut self, mark: Mark, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.at_site(Site::at(mark), lower)
    }

    fn at_site<T>(&mut self, site: Site, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.sites.current, site);
        let result = lower(self);
        self.sites.current = outer;
        result
    }

    /// Keeps the name of a local's type, if resolving it has lost that.
    fn note_type_name(&mut self, var: VarId, written: &Ty, resolved: &Ty) {
        if let (Ty::Unknown, Some(name)) = (resolved.core(), written.core_name()) {
            self.sites.type_names.insert(var, name);
        }
    }

    /// Counts work, and returns whether there is room for more.
    fn spend(&mut self, steps: usize) -> bool {
        self.steps += steps;
        self.steps <= ITEM_STEPS.get()
    }

    fn is_live(&self) -> bool {
        self.muted.is_none()
    }

    fn new_var(&mut self, name: Symbol, storage: Storage, ty: &Ty, span: Span) -> VarId {
        if self.is_live() { self.builder.var(name, storage, ty.class(), span) } else { NO_VAR }
    }

    fn temporary(&mut self, ty: &Ty, span: Span) -> VarId {
        self.new_var(sym!(""), Storage::Temporary, ty, span)
    }

    fn push(&mut self, kind: OpKind, span: Span) {
        if self.is_live() && self.spend(1) {
            self.builder.push(kind, span);
            if let Some(block) = self.builder.current_block() {
                let index = self.builder.function.block(block).ops.len() - 1;
                self.sites.record(block, Some(index), self.sites.current);
            }
        }
    }

    /// A store that the author did not write as one.
    fn set(&mut self, var: VarId, value: Rvalue, span: Span) {
        let target = Place::var(var, span);
        self.push(OpKind::Assign { target, value, origin: AssignOrigin::Implied }, span);
    }

    fn new_block(&mut self) -> BlockId {
        if self.is_live() { self.builder.new_block() } else { NO_BLOCK }
    }

    fn enter(&mut self, block: BlockId) {
        if self.is_live() {
            self.builder.enter(block);
        }
    }

    fn end(&mut self, end: Terminator, span: Span) {
        if let Some(block) = self.builder.current_block().filter(|_| self.is_live()) {
            self.sites.record(block, None, self.sites.current);
            self.builder.end(end, span);
        }
    }

    fn jump(&mut self, target: BlockId, span: Span) {
        self.end(Terminator::Jump(target), span);
    }
}

fn origin(from_macro: bool) -> AssignOrigin {
    if from_macro { AssignOrigin::Implied } else { AssignOrigin::Written }
}
