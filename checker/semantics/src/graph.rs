//! The labelled flow graph of a function, with variables known by name alone.

mod details;

use everypath_ir::graph::{EdgeId, Graph, Term, TermId, VertexId};
use everypath_ir::{
    ArgumentKind, AssignOrigin, BinaryOp, Block, Call, Callee, Constant, FileId, Language, Op,
    OpKind, Operand, Place, Projection, Rvalue, Span, Storage, Symbol, Terminator, Type, VarId,
    sym,
};
use everypath_queries::automaton::Comparison;
use everypath_queries::models::{Ending, Expr, Model};

use crate::{Shape, compared, negation, spelling};
use everypath_program::link::{Linked, Meaning, OpId, Routine, Target};
use everypath_program::names::Namer;

/// One function as a labelled graph.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FlowGraph {
    pub file: FileId,
    pub function: Symbol,
    pub graph: Graph,
    edge_spans: Vec<Span>,
    vertex_spans: Vec<Span>,
}

impl FlowGraph {
    /// The source of an edge.
    pub fn edge_span(&self, edge: EdgeId) -> Span {
        self.edge_spans[edge.index()]
    }

    /// The source of what happens next at a vertex.
    pub fn vertex_span(&self, vertex: VertexId) -> Span {
        self.vertex_spans[vertex.index()]
    }
}

/// The argument of `call(name)`: the name of the definition, without its module or class.
pub fn callee_name(
    linked: &Linked<'_>,
    caller: &Routine<'_>,
    call: &Call,
    target: &Target<'_>,
) -> Symbol {
    let last = |name: Symbol| name.as_str().rsplit_once('.').map_or(name, |it| it.1.into());
    match (call.callee, target) {
        (Callee::Method { name, .. } | Callee::Super { name, .. }, _) => name,
        (_, Target::Routine { id, .. }) => last(linked.callee(*id).head.name),
        (_, Target::Model { name, .. } | Target::Unknown { name: Some(name), .. }) => last(*name),
        (Callee::Value(Operand::Var(var, _)), _) => caller.body().var(var).name,
        (Callee::Value(Operand::Constant(_)), _) => sym!(""),
    }
}

struct Builder<'a> {
    linked: &'a Linked<'a>,
    routine: &'a Routine<'a>,
    namer: Namer<'a>,
    shape: Shape,
    flow: FlowGraph,
    vars: Vec<Option<TermId>>,
    /// The vertex at the start of each reachable block, by position.
    starts: Vec<VertexId>,
    /// Where the next edge starts.
    at: VertexId,
}

pub fn flow_graph(linked: &Linked<'_>, routine: &Routine<'_>) -> FlowGraph {
    let (body, shape) = (routine.body(), Shape::new(linked, routine));
    let flow = FlowGraph {
        file: routine.unit.file,
        function: body.name,
        graph: Graph::default(),
        edge_spans: Vec::new(),
        vertex_spans: Vec::new(),
    };
    let namer = Namer::new(linked, routine).distinguishing();
    let vars = vec![None; body.vars.len()];
    let mut builder = Builder {
        linked,
        routine,
        namer,
        shape,
        flow,
        vars,
        starts: Vec::new(),
        at: VertexId::new(0),
    };
    builder.build();

    // Answers are ordered by their vertices, and people expect the order of the source.
    let mut flow = builder.flow;
    let mut order: Vec<_> = (0..flow.vertex_spans.len()).map(VertexId::new).collect();
    order.sort_by_key(|&vertex| flow.vertex_span(vertex).start);
    flow.vertex_spans = order.iter().map(|&vertex| flow.vertex_span(vertex)).collect();
    flow.graph.renumber_vertices(&order);
    flow
}

impl Builder<'_> {
    fn build(&mut self) {
        let body = self.routine.body();
        self.at = self.vertex(body.span);
        let end =
            self.vertex(Span { start: body.extent.end.saturating_sub(1), end: body.extent.end });
        self.flow.graph.set_start(self.at);
        self.flow.graph.set_end(end);
        let blocks: Vec<_> = self.shape.order.iter().map(|node| node.block).collect();
        self.starts = blocks.iter().map(|&it| self.vertex(body.block(it).end_span)).collect();

        let entry = self.label(sym!("entry"), &[]);
        self.step(&[entry], body.span);
        for param in &body.params {
            self.step_about(sym!("def"), param.var, body.var(param.var).span);
        }
        self.edge(self.starts[0], &[], body.span);
        for (position, id) in blocks.into_iter().enumerate() {
            let block = body.block(id);
            self.at = self.starts[position];
            if (0..).zip(&block.ops).all(|(index, op)| self.op((id, index), op, block)) {
                self.terminator(block, end);
            }
        }
    }

    fn vertex(&mut self, span: Span) -> VertexId {
        self.flow.vertex_spans.push(span);
        self.flow.graph.add_vertex()
    }

    fn edge(&mut self, to: VertexId, labels: &[TermId], span: Span) {
        self.flow.graph.add_edge(self.at, to, labels);
        self.flow.edge_spans.push(span);
        self.flow.vertex_spans[self.at.index()] = span;
    }

    fn step(&mut self, labels: &[TermId], span: Span) {
        if !labels.is_empty() {
            let next = self.vertex(span);
            self.edge(next, labels, span);
            self.at = next;
        }
    }

    fn jump(&mut self, block: everypath_ir::BlockId, labels: &[TermId], span: Span) {
        if let Some(position) = self.shape.position(block) {
            self.edge(self.starts[position], labels, span);
        }
    }

    fn label(&mut self, name: Symbol, args: &[TermId]) -> TermId {
        self.flow.graph.label(name, args)
    }

    fn text(&mut self, text: &str) -> TermId {
        self.flow.graph.intern(Term::Text(text.into()))
    }

    fn var(&mut self, var: VarId) -> TermId {
        let term = self.vars[var.index()].unwrap_or_else(|| self.text(&self.namer.var(var)));
        *self.vars[var.index()].insert(term)
    }

    fn operand(&mut self, operand: Operand) -> TermId {
        match operand {
            Operand::Var(var, _) => self.var(var),
            Operand::Constant(Constant::Int(number)) => self.flow.graph.intern(Term::Int(number)),
            Operand::Constant(Constant::Str(text)) => self.flow.graph.intern(Term::Text(text)),
            Operand::Constant(_) => self.text(&self.namer.operand(operand)),
        }
    }

    fn place(&mut self, place: &Place) -> TermId {
        match place.as_var() {
            Some(var) => self.var(var),
            None => self.text(&self.namer.place(place)),
        }
    }

    fn is_named(&self, var: VarId) -> bool {
        self.routine.body().var(var).storage != Storage::Temporary
    }

    fn step_about(&mut self, label: Symbol, var: VarId, span: Span) {
        let shared = (label == sym!("use")).then(|| self.shared(var)).flatten();
        let var = self.var(var);
        let labels: Vec<_> = [self.label(label, &[var])].into_iter().chain(shared).collect();
        self.step(&labels, span);
    }

    fn read(&mut self, operand: Operand) {
        match operand {
            Operand::Var(var, span) if self.is_named(var) => {
                self.step_about(sym!("use"), var, span)
            }
            _ => {}
        }
    }

    /// False if control does not get past it.
    fn op(&mut self, id: OpId, op: &Op, block: &Block) -> bool {
        op.kind.for_each_operand(&mut |operand| self.read(operand));
        let can_raise = match &op.kind {
            OpKind::Call(_) => true,
            OpKind::Assign { value: Rvalue::Copy(_), target, .. } => target.deref,
            OpKind::Assign { .. } => self.routine.unit.language == Language::Python,
            _ => false,
        };
        if let Some(handler) = block.on_raise.filter(|_| can_raise) {
            self.jump(handler, &[], op.span);
        }
        match &op.kind {
            OpKind::Declare(var) if self.is_named(*var) => {
                self.step_about(sym!("decl"), *var, op.span)
            }
            OpKind::Mention(var) if self.is_named(*var) => {
                self.step_about(sym!("mention"), *var, op.span)
            }
            OpKind::Declare(_) | OpKind::Mention(_) => {}
            OpKind::Assign { target, value, origin } => {
                self.assign(target, value, *origin, op.span)
            }
            OpKind::Call(call) => return self.call(id, call, op.span),
        }
        true
    }

    fn assign(&mut self, target: &Place, value: &Rvalue, origin: AssignOrigin, span: Span) {
        match value {
            Rvalue::Load(place) => {
                self.through(place, span);
                let loaded = self.place(place);
                let mut labels = vec![self.label(sym!("use"), &[loaded])];
                labels.extend((!place.deref).then(|| self.shared(place.var)).flatten());
                self.step(&labels, span);
            }
            Rvalue::AddressOf(place) if !place.deref && self.is_named(place.var) => {
                self.step_about(sym!("escape"), place.var, span);
            }
            Rvalue::Binary(op, left, right) if *op != BinaryOp::Item => {
                let args = [self.operand(*left), self.text(op.spelling()), self.operand(*right)];
                let label = self.label(sym!("exp"), &args);
                self.step(&[label], span);
            }
            _ => {}
        }
        self.through(target, span);
        if target.as_var().is_some_and(|var| !self.is_named(var)) {
            return;
        }
        let place = self.place(target);
        let mut labels = vec![self.label(sym!("def"), &[place])];
        labels.extend(self.store_details(target, value));
        let is_local = self.routine.body().var(target.var).storage == Storage::Local;
        if origin == AssignOrigin::Written
            && is_local
            && target.as_var().is_some_and(|it| self.shape.plain.contains(it.index()))
        {
            labels.push(self.label(sym!("store"), &[place]));
        }
        if let Rvalue::Copy(source) = *value {
            let name = match source {
                Operand::Constant(Constant::Unknown) => None,
                Operand::Constant(_) => Some(sym!("const")),
                Operand::Var(var, _) => self.is_named(var).then_some(sym!("copy")),
            };
            let copied = self.operand(source);
            labels.extend(name.map(|name| self.label(name, &[place, copied])));
            if source == Operand::Constant(Constant::Null) {
                labels.push(self.label(sym!("null"), &[place]));
            }
        }
        self.step(&labels, span);
    }

    fn through(&mut self, place: &Place, span: Span) {
        if place.deref {
            self.step_about(sym!("deref"), place.var, span);
        } else if matches!(
            place.path.first(),
            Some(Projection::Index(_) | Projection::Member(_) | Projection::Field(_))
        ) && self.is_named(place.var)
        {
            self.step_about(sym!("mention"), place.var, span);
        }
    }

    fn call(&mut self, id: OpId, call: &Call, span: Span) -> bool {
        let Some(Meaning::Call(target)) = self.routine.meaning(id) else { return true };
        let name = self.text(callee_name(self.linked, self.routine, call, target).as_str());
        let mut labels = vec![self.label(sym!("call"), &[name])];
        for (index, argument) in (0..).zip(&call.args) {
            let key = if let ArgumentKind::Keyword(key) = argument.kind {
                Term::Text(key)
            } else {
                Term::Int(index)
            };
            let args = [self.flow.graph.intern(key), self.operand(argument.value)];
            labels.push(self.label(sym!("arg"), &args));
        }
        if let Callee::Method { receiver, .. } | Callee::Super { receiver, .. } = call.callee {
            let receiver = self.operand(receiver);
            labels.push(self.label(sym!("receiver"), &[receiver]));
        }
        if let Some(result) = call.result {
            let result = self.var(result);
            labels.push(self.label(sym!("result"), &[result]));
        }
        let [Target::Model { model, .. }] = target.choices() else {
            self.step(&labels, span);
            return true;
        };
        self.model_labels(model, call, &mut labels);
        self.step(&labels, span);
        model.outcomes.iter().any(|outcome| outcome.ends == Ending::Return)
    }

    /// The plain graph cannot tie an outcome to a later test of the result, so it shows the first.
    fn model_labels(&mut self, model: &Model, call: &Call, labels: &mut Vec<TermId>) {
        let pointers = model
            .reads
            .iter()
            .chain(&model.writes)
            .map(|it| (sym!("deref"), std::slice::from_ref(it)));
        let own =
            model.outcomes[0].labels.iter().map(|it| (Symbol::new(it.info.name), &it.args[..]));
        for (name, args) in pointers.chain(own) {
            let texts: Option<Vec<_>> = args.iter().map(|arg| self.model_text(arg, call)).collect();
            if let Some(texts) = texts {
                let term = |text: &String| {
                    text.parse().map_or_else(|_| Term::Text(text.as_str().into()), Term::Int)
                };
                let args: Vec<_> =
                    texts.iter().map(|text| self.flow.graph.intern(term(text))).collect();
                let label = self.label(name, &args);
                labels.extend(
                    Some(label).filter(|it| !labels.contains(it)).into_iter().collect::<Vec<_>>(),
                );
            }
        }
    }

    fn model_text(&self, expr: &Expr, call: &Call) -> Option<String> {
        Some(match expr {
            Expr::Arg(index) | Expr::ArgsFrom(index) => {
                self.namer.operand(call.args.get(*index)?.value)
            }
            Expr::Result => self.namer.var(call.result?),
            Expr::Receiver => match call.callee {
                Callee::Method { receiver, .. } | Callee::Super { receiver, .. } => {
                    self.namer.operand(receiver)
                }
                Callee::Value(_) => return None,
            },
            Expr::Constant(constant) => self.namer.operand(Operand::Constant(*constant)),
            Expr::Deref(pointer) => {
                let pointer = self.model_text(pointer, call)?;
                pointer.strip_prefix('&').map_or_else(|| format!("*{pointer}"), str::to_owned)
            }
            Expr::Field(_, name) if name.as_str().starts_with("__") => return None,
            Expr::Field(object, name) => format!("{}.{name}", self.model_text(object, call)?),
            Expr::Item(array, index) => {
                format!("{}[{index}]", self.model_text(array, call)?.trim_start_matches('&'))
            }
            Expr::New | Expr::Inside(_) | Expr::Plus(..) => return None,
        })
    }

    fn terminator(&mut self, block: &Block, end: VertexId) {
        let span = block.end_span;
        block.end.operand().into_iter().for_each(|operand| self.read(operand));
        match (&block.end, block.on_raise) {
            (Terminator::Branch { condition, then, otherwise }, _) => {
                for (target, truth) in [(then, true), (otherwise, false)] {
                    let labels = self.assumption(block, *condition, truth);
                    self.jump(*target, &labels, span);
                }
            }
            (Terminator::Switch { value, cases, default, .. }, _) => {
                for case in cases {
                    let op = spelling(if case.low == case.high {
                        Comparison::Eq
                    } else {
                        Comparison::Ge
                    });
                    let args = [
                        self.operand(*value),
                        self.text(op.as_str()),
                        self.flow.graph.intern(Term::Int(case.low)),
                    ];
                    let label = self.label(sym!("assume"), &args);
                    self.jump(case.target, &[label], span);
                }
                self.jump(*default, &[], span);
            }
            (Terminator::Raise(_) | Terminator::Resume, Some(handler)) => {
                self.jump(handler, &[], span)
            }
            (Terminator::Return(_) | Terminator::Raise(_) | Terminator::Resume, _) => {
                if let Some(value) = block.end.operand() {
                    let value = self.operand(value);
                    let label = self.label(sym!("returns"), &[value]);
                    self.step(&[label], span);
                }
                let exit = self.label(sym!("exit"), &[]);
                self.edge(end, &[exit], span);
            }
            (other, _) => {
                other.targets().into_iter().for_each(|target| self.jump(target, &[], span))
            }
        }
    }

    fn assumption(&mut self, block: &Block, condition: Operand, truth: bool) -> Vec<TermId> {
        let is_pointer = matches!(condition, Operand::Var(var, _) if self.routine.body().var(var).ty == Type::Pointer);
        let nothing = Operand::Constant(if is_pointer { Constant::Null } else { Constant::Int(0) });
        let (left, op, right) = compared(block).unwrap_or((condition, Comparison::Ne, nothing));
        let op = if truth { op } else { negation(op) };
        let args = [self.operand(left), self.text(spelling(op).as_str()), self.operand(right)];
        let mut labels = vec![self.label(sym!("assume"), &args)];
        let null = Operand::Constant(Constant::Null);
        if let Some(pointer) =
            [(right, args[0]), (left, args[2])].iter().find(|it| it.0 == null).map(|it| it.1)
        {
            labels.push(self.label(sym!("tested"), &[pointer]));
            labels.extend((op == Comparison::Eq).then(|| self.label(sym!("null"), &[pointer])));
        }
        labels
    }
}
