//! The labelled flow graph of a function, with variables known by name alone.

mod details;
mod texts;

use everypath_ir::graph::{EdgeId, Graph, Term, TermId, VertexId};
use everypath_ir::{
    AssignOrigin, BinaryOp, Block, Call, Constant, FileId, Op, OpKind, Operand, Place, Projection,
    Rvalue, Span, Storage, Symbol, Terminator, VarId, sym,
};
use everypath_queries::automaton::Comparison;
use everypath_queries::models::Ending;

use crate::{
    Assignment, CallPart, Dialect, ModelledCall, Shape, Test, call_labels, callee_name, spelling,
};
use everypath_program::link::{Linked, Meaning, OpId, Routine, Target};
use everypath_program::names::Namer;
use texts::{Texts, receiver_of};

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
            OpKind::Assign { .. } => Dialect::of(self.routine.unit.language).has_exceptions,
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
        let mut labels = Vec::new();
        for (label, operand) in
            (Assignment { target, value, origin }).labels(self.routine, &self.shape)
        {
            let args: Vec<_> =
                [place].into_iter().chain(operand.map(|it| self.operand(it))).collect();
            labels.push(self.label(label.info().name.into(), &args));
        }
        labels.splice(1..1, self.store_details(target, value));
        if matches!(value, Rvalue::Copy(Operand::Constant(Constant::Null))) {
            labels.push(self.label(sym!("null"), &[place]));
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
        let mut labels = Vec::new();
        for (label, parts) in
            call_labels(callee_name(self.linked, self.routine, call, target), call)
        {
            let args: Option<Vec<_>> =
                parts.into_iter().map(|part| self.call_part(call, part)).collect();
            labels.extend(args.map(|args| self.label(label.info().name.into(), &args)));
        }
        let [Target::Model { model, .. }] = target.choices() else {
            self.step(&labels, span);
            return true;
        };
        // The plain graph cannot tie an outcome to a later test of the result, so it shows the first.
        let mut texts = Texts { namer: &self.namer, call };
        for (label, texts) in (ModelledCall { model, call }).labels(&mut texts, &model.outcomes[0])
        {
            let term = |text: &String| {
                text.parse().map_or_else(|_| Term::Text(text.as_str().into()), Term::Int)
            };
            let args: Vec<_> =
                texts.iter().map(|text| self.flow.graph.intern(term(text))).collect();
            let label = self.label(label.info().name.into(), &args);
            if !labels.contains(&label) {
                labels.push(label);
            }
        }
        self.step(&labels, span);
        model.outcomes.iter().any(|outcome| outcome.ends == Ending::Return)
    }

    fn call_part(&mut self, call: &Call, part: CallPart) -> Option<TermId> {
        Some(match part {
            CallPart::Text(text) => self.flow.graph.intern(Term::Text(text)),
            CallPart::Number(number) => self.flow.graph.intern(Term::Int(number)),
            CallPart::Argument(position) => self.operand(call.args[position].value),
            CallPart::Receiver => self.operand(receiver_of(call)?),
            CallPart::Result => self.var(call.result?),
        })
    }

    fn terminator(&mut self, block: &Block, end: VertexId) {
        let span = block.end_span;
        block.end.operand().into_iter().for_each(|operand| self.read(operand));
        match (&block.end, block.on_raise) {
            (Terminator::Branch { then, otherwise, .. }, _)
                if let Some(test) = Test::of(self.routine, block) =>
            {
                for (target, truth) in [(then, true), (otherwise, false)] {
                    let labels = self.assumption(test.when(truth));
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

    fn assumption(&mut self, test: Test) -> Vec<TermId> {
        let args = [
            self.operand(test.left),
            self.text(spelling(test.op).as_str()),
            self.operand(test.right),
        ];
        let about_null =
            Test::labels_about_null(test.is_of_null(), test.op).map(|it| it.info().name.into());
        let about_null: Vec<_> = about_null.map(|name| self.label(name, &args[..1])).collect();
        [self.label(sym!("assume"), &args)].into_iter().chain(about_null).collect()
    }
}
