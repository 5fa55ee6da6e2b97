//! The labelled flow graph of a function, with places known by their names.

mod changes;
mod details;
mod places;
mod requested;
mod texts;

use everypath_ir::graph::{EdgeId, Graph, Term, TermId, VertexId};
use everypath_ir::{
    AssignOrigin, BinaryOp, Block, Call, Constant, FileId, Op, OpKind, Operand, Place, Projection,
    Rvalue, Span, Storage, Symbol, Terminator, VarId, sym,
};
use everypath_queries::automaton::Comparison;
use everypath_queries::models::Ending;

use crate::effects::Writes;
use crate::{
    Assignment, CallPart, Dialect, Effects, ModelledCall, Shape, Test, call_labels, callee_name,
    spelling,
};
use everypath_program::link::{Linked, Meaning, OpId, Routine, Target};
use everypath_program::names::Namer;
use places::Places;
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
    pub(crate) fn new(
        file: FileId,
        function: Symbol,
        graph: Graph,
        edge_spans: Vec<Span>,
        vertex_spans: Vec<Span>,
    ) -> Self {
        Self { file, function, graph, edge_spans, vertex_spans }
    }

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
    effects: &'a Effects,
    places: Places<'a>,
    /// For each place, the last operation so far that may have changed it.
    changed_at: Vec<Option<OpId>>,
    /// The operation in hand.
    op: OpId,
    flow: FlowGraph,
    vars: Vec<Option<TermId>>,
    /// The vertex at the start of each reachable block, by position.
    starts: Vec<VertexId>,
    /// Where the next edge starts.
    at: VertexId,
}

pub fn flow_graph(linked: &Linked<'_>, effects: &Effects, routine: &Routine<'_>) -> FlowGraph {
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
        effects,
        places: Places::new(linked, routine, effects, &namer, &shape),
        changed_at: Vec::new(),
        op: (everypath_ir::BlockId::new(0), 0),
        namer,
        shape,
        flow,
        vars,
        starts: Vec::new(),
        at: VertexId::new(0),
    };
    builder.build();
    builder.place_joints();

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
        let entry = [vec![entry], self.requested_with_entry()].concat();
        self.step(&entry, body.span);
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

    /// A vertex that only blank edges leave is at the end of what led to it. If that is nothing of
    /// the body, it is where those edges lead.
    fn place_joints(&mut self) {
        let (FlowGraph { graph, edge_spans, vertex_spans, .. }, body) =
            (&mut self.flow, self.routine.body());
        let (mut is_placed, mut next) =
            (vec![false; vertex_spans.len()], vec![None; vertex_spans.len()]);
        graph.end().into_iter().for_each(|end| is_placed[end.index()] = true);
        for edge in graph.edges() {
            let (from, to) = graph.ends(edge);
            next[from.index()] = Some(to.index());
            if !graph.labels(edge).is_empty()
                && !std::mem::replace(&mut is_placed[from.index()], true)
            {
                vertex_spans[from.index()] = edge_spans[edge.index()];
            }
        }
        for edge in
            graph.edges().skip(1 + body.params.len()).filter(|&it| !graph.labels(it).is_empty())
        {
            let (to, end) = (graph.ends(edge).1, edge_spans[edge.index()].end);
            if to > self.starts[self.starts.len() - 1]
                && !std::mem::replace(&mut is_placed[to.index()], true)
            {
                vertex_spans[to.index()] = Span { start: end, end };
            }
        }
        for vertex in (0..next.len()).filter(|&it| !is_placed[it]) {
            let onward = std::iter::successors(next[vertex], |&it| next[it]).take(next.len());
            onward
                .into_iter()
                .find(|&it| is_placed[it])
                .into_iter()
                .for_each(|it| vertex_spans[vertex] = vertex_spans[it]);
        }
    }

    fn vertex(&mut self, span: Span) -> VertexId {
        self.flow.vertex_spans.push(span);
        self.flow.graph.add_vertex()
    }

    fn edge(&mut self, to: VertexId, labels: &[TermId], span: Span) {
        self.flow.graph.add_edge(self.at, to, labels);
        self.flow.edge_spans.push(span);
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
        let term = self.var(var);
        let mut labels = vec![self.label(label, &[term])];
        if label == sym!("use") {
            labels.extend(self.shared(var));
            labels.extend(self.reads_with(&Place::var(var, span)));
        }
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
        self.op = id;
        op.kind.for_each_operand(&mut |operand| self.read(operand));
        let changes = match (&op.kind, self.routine.meaning(id)) {
            (OpKind::Call(call), Some(Meaning::Call(target)))
            | (_, Some(Meaning::Getter(call, target))) => self.call_changes(call, target),
            (OpKind::Assign { value: Rvalue::Opaque(_), .. }, _) => {
                self.changes_by(&Writes::ANYTHING, true)
            }
            _ => Vec::new(),
        };
        let can_raise = match &op.kind {
            OpKind::Call(_) => true,
            OpKind::Assign { value: Rvalue::Copy(_), target, .. } => target.deref,
            OpKind::Assign { .. } => Dialect::of(self.routine.unit.language).has_exceptions,
            _ => false,
        };
        if let Some(handler) = block.on_raise.filter(|_| can_raise) {
            self.jump(handler, &changes, op.span);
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
                let requested = self.requested_at(id);
                self.step(&[changes, requested].concat(), op.span);
                self.assign(target, value, *origin, op.span)
            }
            OpKind::Call(call) => return self.call(id, call, changes, op.span),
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
                labels.extend(self.reads_with(place));
                self.step(&labels, span);
            }
            Rvalue::AddressOf(place) if !place.deref && self.is_named(place.var) => {
                self.step_about(sym!("escape"), place.var, span);
            }
            Rvalue::Binary(op, left, right) if *op != BinaryOp::Item => {
                let args = [self.operand(*left), self.text(op.spelling()), self.operand(*right)];
                let mut labels = vec![self.label(sym!("exp"), &args)];
                labels.extend(self.stale_operands(*op, [*left, *right]));
                self.step(&labels, span);
            }
            _ => {}
        }
        self.through(target, span);
        if target.as_var().is_some_and(|var| !self.is_named(var)) {
            return;
        }
        let (place, assignment) = (self.place(target), Assignment { target, value, origin });
        let operation = self.operation(value);
        let stale = operation.map(|(op, left, right)| self.stale_operands(op, [left, right]));
        let (changes, is_current) = self.write_changes(target, value);
        let is_exact = is_current && assignment.keeps_value(self.routine, self.op);
        let mut labels = Vec::new();
        for (label, operand) in assignment.labels(self.routine, &self.shape) {
            if is_exact || operand.is_none() {
                let args: Vec<_> =
                    [place].into_iter().chain(operand.map(|it| self.operand(it))).collect();
                labels.push(self.label(label.info().name.into(), &args));
            }
        }
        labels.splice(1..1, self.store_details(assignment, operation.filter(|_| is_exact)));
        let own = labels[0];
        labels
            .extend(changes.into_iter().filter(|it| *it != own).chain(stale.into_iter().flatten()));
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

    fn call(&mut self, id: OpId, call: &Call, changes: Vec<TermId>, span: Span) -> bool {
        let Some(Meaning::Call(target)) = self.routine.meaning(id) else { return true };
        let mut labels = Vec::new();
        for (label, parts) in
            call_labels(callee_name(self.linked, self.routine, call, target), call)
        {
            let args: Option<Vec<_>> =
                parts.into_iter().map(|part| self.call_part(call, part)).collect();
            labels.extend(args.map(|args| self.label(label.info().name.into(), &args)));
        }
        labels.extend(self.requested_at(id));
        let [Target::Model { model, .. }] = target.choices() else {
            self.step(&[labels, changes].concat(), span);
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
        let changes: Vec<_> = changes.into_iter().filter(|it| !labels.contains(it)).collect();
        self.step(&[labels, changes].concat(), span);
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
                let exit = vec![self.label(sym!("exit"), &[])];
                let labels = [exit, self.shared_reads(true)].concat();
                self.edge(end, &labels, span);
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
