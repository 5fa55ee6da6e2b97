use crate::{
    AssignOrigin, Block, BlockId, Function, FunctionKind, Linkage, Op, OpKind, Operand, Origin,
    Place, Rvalue, Span, Storage, Symbol, Terminator, Type, Var, VarId, sym,
};

/// Builds a [`Function`] block by block.
pub struct FunctionBuilder {
    /// The function so far. Front ends fill in its signature directly.
    pub function: Function,
    /// `None` after a terminator, until the next block is entered.
    current: Option<BlockId>,
    on_raise: Option<BlockId>,
}

impl FunctionBuilder {
    /// Starts a plain, external function in its entry block.
    pub fn new(name: Symbol, span: Span, extent: Span) -> Self {
        let function = Function {
            name,
            span,
            extent,
            linkage: Linkage::External,
            kind: FunctionKind::Plain,
            origin: Origin::Source,
            params: Vec::new(),
            returns: Type::Unknown,
            class: None,
            decorators: Vec::new(),
            vars: Vec::new(),
            blocks: Vec::new(),
        };
        let mut builder = Self { function, current: None, on_raise: None };
        builder.current = Some(builder.new_block());
        builder
    }

    /// Adds a variable.
    pub fn var(&mut self, name: Symbol, storage: Storage, ty: Type, span: Span) -> VarId {
        self.function.vars.push(Var { name, storage, ty, span });
        VarId::new(self.function.vars.len() - 1)
    }

    /// Adds a temporary for the expression at `span`.
    pub fn temporary(&mut self, ty: Type, span: Span) -> VarId {
        self.var(sym!(""), Storage::Temporary, ty, span)
    }

    /// Computes `value` into a new temporary.
    pub fn compute(&mut self, value: Rvalue, ty: Type, span: Span) -> Operand {
        let var = self.temporary(ty, span);
        let target = Place::var(var, span);
        self.push(OpKind::Assign { target, value, origin: AssignOrigin::Implied }, span);
        Operand::Var(var, span)
    }

    /// Adds an empty block, to be entered later.
    pub fn new_block(&mut self) -> BlockId {
        self.function.blocks.push(Block {
            ops: Vec::new(),
            end: Terminator::Unreachable,
            end_span: self.function.span,
            on_raise: None,
        });
        BlockId::new(self.function.blocks.len() - 1)
    }

    /// Goes on in `block`. An unfinished block falls through to it.
    pub fn enter(&mut self, block: BlockId) {
        self.jump(block, self.function.span);
        self.function.blocks[block.index()].on_raise = self.on_raise;
        self.current = Some(block);
    }

    /// Whether the last block is unfinished, so that control may reach the next operation.
    pub fn is_open(&self) -> bool {
        self.current.is_some()
    }

    /// The unfinished block.
    #[doc(hidden)]
    pub fn current_block(&self) -> Option<BlockId> {
        self.current
    }

    /// Appends an operation. After a terminator it lands in a block that nothing reaches.
    pub fn push(&mut self, kind: OpKind, span: Span) {
        let block = self.current.unwrap_or_else(|| {
            let block = self.new_block();
            self.enter(block);
            block
        });
        self.function.blocks[block.index()].ops.push(Op { kind, span });
    }

    /// Ends the current block, if there is one.
    pub fn end(&mut self, end: Terminator, span: Span) {
        if let Some(block) = self.current.take() {
            let block = &mut self.function.blocks[block.index()];
            (block.end, block.end_span) = (end, span);
        }
    }

    /// Ends the current block with a jump.
    pub fn jump(&mut self, target: BlockId, span: Span) {
        self.end(Terminator::Jump(target), span);
    }

    /// Sets [`Block::on_raise`] for what follows, and returns the previous handler.
    pub fn set_handler(&mut self, handler: Option<BlockId>) -> Option<BlockId> {
        let previous = std::mem::replace(&mut self.on_raise, handler);
        if previous != handler && self.is_open() {
            let next = self.new_block();
            self.enter(next);
        }
        previous
    }

    /// The finished function.
    pub fn finish(self) -> Function {
        self.function
    }
}

impl Function {
    /// Gives back the room that was left for growing. A large tree is mostly its functions.
    pub fn compact(&mut self) {
        for block in &mut self.blocks {
            for op in &mut block.ops {
                if let OpKind::Call(call) = &mut op.kind {
                    fit(&mut call.args);
                }
            }
            fit(&mut block.ops);
        }
        fit(&mut self.blocks);
        fit(&mut self.vars);
        fit(&mut self.params);
    }
}

/// `shrink_to_fit` would not do: an allocator may keep a block that is still half used.
fn fit<T>(items: &mut Vec<T>) {
    if items.len() < items.capacity() {
        let mut fitted = Vec::with_capacity(items.len());
        fitted.append(items);
        *items = fitted;
    }
}
