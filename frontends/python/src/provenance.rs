//! The provenance of a Python function: its assertions, true divisions and implicit `None`.
//!
//! Blocks are joined, renumbered and copied after lowering, so operations are noted by what stays
//! the same, their spans and operands, and found again in the finished function.

use everypath_ir::provenance::{FunctionFacts, PointFacts, Provenance, Remark, Remarks};
use everypath_ir::{
    BinaryOp, BlockId, Constant, Function, OpKind, Operand, Origin, Rvalue, Span, Terminator,
};
use rustc_hash::FxHashSet;

/// Stands for the fall off the end until [`Notes::finish`]. Every written return has a value.
pub const FALL_OFF: Terminator = Terminator::Return(None);

/// What lowering has seen in one function.
#[derive(Default)]
pub struct Notes {
    /// The `assert` statements.
    assertions: Vec<Span>,
    divisions: FxHashSet<[Source; 2]>,
    pub remarks: Vec<(Span, Remark)>,
    /// The block that ends by falling off the end.
    fall_off: Option<usize>,
}

/// An operand, with a variable known by where it is read.
#[derive(PartialEq, Eq, Hash)]
enum Source {
    Read(Span),
    Constant(Constant),
}

fn source(operand: Operand) -> Source {
    match operand {
        Operand::Var(_, span) => Source::Read(span),
        Operand::Constant(constant) => Source::Constant(constant),
    }
}

impl Notes {
    pub fn add_assertion(&mut self, statement: Span) {
        self.assertions.push(statement);
    }

    pub fn add_division(&mut self, left: Operand, right: Operand) {
        self.divisions.insert([left, right].map(source));
    }

    pub fn add_remark(&mut self, operand: Operand, remark: Remark) {
        if let Operand::Var(_, span) = operand {
            self.remarks.push((span, remark));
        }
    }

    /// Has [`FALL_OFF`] return `None`, once the blocks of `function` have their final numbers.
    pub fn finish(&mut self, function: &mut Function) {
        self.assertions.sort_unstable();
        self.fall_off =
            function.blocks.iter().position(|block| matches!(block.end, Terminator::Return(None)));
        if let Some(block) = self.fall_off {
            function.blocks[block].end =
                Terminator::Return(Some(Operand::Constant(Constant::Null)));
        }
    }

    /// The provenance of the function, or of a synthetic one that was cut out of it.
    pub fn provenance(&self, function: &Function) -> Provenance {
        let fall_off = self.fall_off.filter(|_| function.origin != Origin::Synthetic);
        let has_noted_ops = !self.assertions.is_empty() || !self.divisions.is_empty();
        let blocks = function.blocks.iter().enumerate();
        let blocks = blocks.filter(|&(number, _)| has_noted_ops || fall_off == Some(number));
        let points = blocks.flat_map(|(number, block)| {
            let ops = block.ops.iter().map(|op| PointFacts {
                // A variable is declared on entry, with the span of its first binding.
                is_assertion: !matches!(op.kind, OpKind::Declare(_)) && self.is_asserted(op.span),
                is_true_division: self.is_division(&op.kind),
                ..PointFacts::default()
            });
            // The fall off the end has the span of the last statement, which may be an `assert`.
            let is_return = matches!(block.end, Terminator::Return(_));
            let end = PointFacts {
                is_assertion: !is_return && self.is_asserted(block.end_span),
                is_implicit_none: fall_off == Some(number),
                ..PointFacts::default()
            };
            (0..).map(move |index| (BlockId::new(number), index)).zip(ops.chain([end]))
        });
        Provenance::new(FunctionFacts::default(), points)
            .with_remarks(Remarks::new(function, self.remarks.iter().copied()))
    }

    fn is_asserted(&self, span: Span) -> bool {
        let started = self.assertions.partition_point(|each| each.start <= span.start);
        self.assertions[..started].last().is_some_and(|statement| span.end <= statement.end)
    }

    fn is_division(&self, op: &OpKind) -> bool {
        let OpKind::Assign { value: Rvalue::Binary(BinaryOp::Other, left, right), .. } = op else {
            return false;
        };
        self.divisions.contains(&[*left, *right].map(source))
    }
}
