//! Which piece of syntax each operation comes from, and the provenance that follows from that.

use everypath_ir::layout::Width;
use everypath_ir::provenance::{FunctionFacts, PointFacts, Provenance, Remark, Remarks, Unseen};
use everypath_ir::{BlockId, Function, OpKind, Operand, Rvalue, Span, Storage, Symbol, VarId};
use rustc_hash::FxHashMap;

use crate::mark::Mark;
use crate::surroundings::Surroundings;

/// The construct that an operation comes from.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Site {
    pub mark: Mark,
    pub unseen: Option<Unseen>,
    /// The type that the value which it computes or loads is converted to.
    pub wraps: Option<Width>,
}

/// The sites of one block, without those that are plain.
#[derive(Clone, Default)]
pub struct BlockSites {
    /// By the index of the operation, in order.
    ops: Vec<(u32, Site)>,
    end: Site,
}

/// What is recorded while one function is lowered.
#[derive(Default)]
pub struct Sites {
    /// The construct that is being lowered.
    pub current: Site,
    /// That is an argument of an assertion whose definition we have not seen.
    pub is_in_unseen_assertion: bool,
    pub is_in_argument: bool,
    /// The name that the type of the last expression was written with, which resolving it loses.
    pub type_name: Option<Symbol>,
    /// The same for each local.
    pub type_names: FxHashMap<VarId, Symbol>,
    /// The variables that stand for undeclared names.
    pub undeclared: FxHashMap<VarId, Unseen>,
    pub remarks: Vec<(Span, Remark)>,
    /// By block. Those at the end may be missing.
    pub blocks: Vec<BlockSites>,
}

impl Site {
    pub fn at(mark: Mark) -> Self {
        Self { mark, ..Self::default() }
    }

    fn is_plain(self) -> bool {
        self == Self::default()
    }

    /// The site of an operation that does the work of both. A macro's body wins.
    pub fn joined(self, other: Self) -> Self {
        let mark =
            if other.mark.is_in_body() && !self.mark.is_in_body() { other.mark } else { self.mark };
        Self { mark, ..self }.resting_on(other)
    }

    /// The same construct, with what `other` has not seen or asserts.
    pub fn resting_on(self, other: Self) -> Self {
        let mark = self.mark.or_assertion(other.mark.is_in_assertion());
        Self { mark, unseen: self.unseen.or(other.unseen), ..self }
    }
}

impl BlockSites {
    /// Follows the appending of `next` to this block, which had `length` operations.
    pub fn append(&mut self, next: Self, length: usize) {
        self.ops.extend(next.ops.into_iter().map(|(index, site)| (index + length as u32, site)));
        self.end = next.end;
    }
}

impl Sites {
    /// Records the site of the operation at `index`, or with none, of the terminator.
    pub fn record(&mut self, block: BlockId, index: Option<usize>, mut site: Site) {
        site.mark = site.mark.or_assertion(self.is_in_unseen_assertion);
        if site.is_plain() {
            return;
        }
        if self.blocks.len() <= block.index() {
            self.blocks.resize_with(block.index() + 1, BlockSites::default);
        }
        match index {
            Some(index) => self.blocks[block.index()].ops.push((index as u32, site)),
            None => self.blocks[block.index()].end = site,
        }
    }

    /// The provenance of the finished `function`, which has a block for each of `self.blocks`.
    pub fn finish(
        self,
        function: &Function,
        whole: FunctionFacts,
        surroundings: &Surroundings,
    ) -> Provenance {
        let remarks = kept_remarks(function, self.remarks);
        let varies = surroundings.varies_within(function.extent);
        let (mut unseen, mut points) = (UnseenValues(self.undeclared), Vec::new());
        let mut add = |block: usize, index: usize, site: Site, span: Span| {
            let condition = if varies { surroundings.condition_at(span.start) } else { None };
            let own = if condition == whole.configuration { None } else { condition };
            if own.is_some() || !site.is_plain() {
                points.push(((BlockId::new(block), index as u32), (site, own)));
            }
        };
        for (number, (block, sites)) in function.blocks.iter().zip(self.blocks).enumerate() {
            let mut recorded = sites.ops.into_iter().peekable();
            for (index, op) in block.ops.iter().enumerate() {
                let own = recorded.next_if(|&(at, _)| at as usize == index);
                let mut site = own.map(|(_, site)| site).unwrap_or_default();
                site.unseen = unseen.pass(function, &op.kind, site.unseen);
                add(number, index, site, op.span);
            }
            let tested = block.end.operand().and_then(|operand| unseen.of(operand));
            let site = Site { unseen: sites.end.unseen.or(tested), ..sites.end };
            add(number, block.ops.len(), site, block.end_span);
        }
        Provenance::from_keys(whole, points, |(site, configuration)| PointFacts {
            unseen: site.unseen,
            wraps: site.wraps,
            configuration,
            ..surroundings.uses.facts(site.mark)
        })
        .with_remarks(remarks)
    }
}

/// Only a variable whose address is taken can be reached after its block.
fn kept_remarks(function: &Function, mut remarks: Vec<(Span, Remark)>) -> Remarks {
    if !remarks.is_empty() {
        let mut is_addressed = vec![false; function.vars.len()];
        for op in function.ops() {
            if let OpKind::Assign { value: Rvalue::AddressOf(place), .. } = &op.kind {
                is_addressed[place.var.index()] |= !place.deref;
            }
        }
        remarks.retain(|it| !matches!(it.1, Remark::Lifetime(var) if !is_addressed[var.index()]));
    }
    Remarks::new(function, remarks)
}

/// The undeclared names, and the temporaries that are computed from something unseen. Through those,
/// the test in `if (x == UNSEEN)` rests on the name as the comparison does.
struct UnseenValues(FxHashMap<VarId, Unseen>);

impl UnseenValues {
    fn of(&self, operand: Operand) -> Option<Unseen> {
        let Operand::Var(var, _) = operand else { return None };
        self.0.get(&var).copied()
    }

    /// What `op` rests on, which is `own` if its site has one.
    fn pass(&mut self, function: &Function, op: &OpKind, own: Option<Unseen>) -> Option<Unseen> {
        let mut unseen = own;
        if unseen.is_none() && self.0.is_empty() {
            return None;
        }
        op.for_each_operand(&mut |operand| unseen = unseen.or_else(|| self.of(operand)));
        let OpKind::Assign { target, value, .. } = op else { return unseen };
        match value {
            Rvalue::Load(place) | Rvalue::AddressOf(place) => {
                unseen = unseen.or_else(|| self.0.get(&place.var).copied());
            }
            Rvalue::Copy(_) | Rvalue::Unary(..) | Rvalue::Binary(..) => {
                let is_temporary = |var: &VarId| function.var(*var).storage == Storage::Temporary;
                self.0.extend(target.as_var().filter(is_temporary).zip(unseen));
            }
            _ => {}
        }
        unseen
    }
}
