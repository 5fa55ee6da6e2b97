//! What a search needs to know of a function's graph: an order, its loops, and live variables.

use std::ops::Range;
use std::sync::OnceLock;

use everypath_ir::{
    BinaryOp, Block, BlockId, Constant, FunctionKind, Linkage, OpKind, Operand, Place, Rvalue,
    Storage, Terminator, Type, VarId,
};
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::followed::Followed;
use everypath_program::components::{Scratch, components};
use everypath_program::link::{Linked, Meaning, Routine};

/// A point of a function. Sites rise along the order of the search, and a loop is a run of them.
pub type Site = u32;

/// Loops nested deeper than this are not followed.
const DEEPEST_LOOP: usize = 64;
const NOWHERE: u32 = u32::MAX;

pub struct Shape {
    /// The reachable blocks. Each loop is a run that starts with its header, and every other edge
    /// leads forwards.
    pub order: Vec<Node>,
    position: Vec<u32>,
    /// For variables that cross blocks, their index in the sets of live ones.
    slot: Vec<u32>,
    /// Variables that only their own name reaches, so that liveness tells all about them.
    pub plain: FixedBitSet,
    /// Plain variables that can be dropped when they are dead.
    pub droppable: FixedBitSet,
    /// After which operation which variable is dead, in order; see [`Node::deaths`].
    pub deaths: Vec<(u32, VarId)>,
    pub end_site: Site,
    pub is_too_deep: bool,
    /// See [`Self::join`]; found when a match first asks.
    joins: OnceLock<Vec<u32>>,
    followed: OnceLock<Followed>,
    /// The variable in each slot.
    pub crossing: Vec<VarId>,
    /// Some path of the graph leads from a declaration to a read, or to where memory may be read.
    pub has_unset_read: bool,
    /// The locals that are not plain.
    in_memory: Vec<VarId>,
}

pub struct Node {
    pub block: BlockId,
    /// The site of the block's entry. Its operations and then its end follow.
    pub site: Site,
    /// For a loop header, the position after the loop.
    pub loop_end: Option<usize>,
    pub deaths: Range<usize>,
    /// The one block that leads here, if there is just one.
    pub sole_predecessor: Option<BlockId>,
    live: FixedBitSet,
}

fn successors(block: &Block) -> SmallVec<[BlockId; 2]> {
    let mut targets = block.end.targets();
    targets.extend(block.on_raise);
    targets
}

impl Shape {
    pub fn new(linked: &Linked<'_>, routine: &Routine<'_>) -> Self {
        let body = routine.body();
        let mut shape = Self {
            order: Vec::with_capacity(body.blocks.len()),
            position: vec![NOWHERE; body.blocks.len()],
            slot: vec![NOWHERE; body.vars.len()],
            plain: FixedBitSet::with_capacity(body.vars.len()),
            droppable: FixedBitSet::new(),
            deaths: Vec::new(),
            end_site: 1,
            is_too_deep: false,
            joins: OnceLock::new(),
            followed: OnceLock::new(),
            crossing: Vec::new(),
            has_unset_read: false,
            in_memory: Vec::new(),
        };
        let edges: Vec<_> = body.blocks.iter().map(successors).collect();
        shape.arrange(&edges, &[0], &mut Scratch::new(edges.len()), &mut vec![0; edges.len()], 0);
        let mut entries = vec![0_u32; shape.order.len()];
        for position in 0..shape.order.len() {
            let block = shape.order[position].block;
            shape.order[position].site = shape.end_site;
            shape.end_site += body.block(block).ops.len() as Site + 2;
            for target in edges[block.index()]
                .iter()
                .filter_map(|target| shape.position(*target))
                .collect::<SmallVec<[_; 2]>>()
            {
                entries[target] += 1;
                shape.order[target].sole_predecessor = (entries[target] == 1).then_some(block);
            }
        }
        shape.order.shrink_to_fit();
        shape.classify(linked, routine);
        shape.find_live(routine, &edges);
        shape
    }

    /// Orders the blocks at nesting `depth` that `roots` lead to.
    fn arrange(
        &mut self,
        edges: &[SmallVec<[BlockId; 2]>],
        roots: &[usize],
        scratch: &mut Scratch,
        depths: &mut [usize],
        depth: usize,
    ) {
        let is_inside = |block: &usize| depths[*block] == depth && self.position[*block] == NOWHERE;
        let next = |block: usize| edges[block].iter().rev().map(|it| it.index()).filter(is_inside);
        let found = components(roots.iter().copied().filter(is_inside), scratch, next);
        for members in found.into_iter().rev() {
            let header = members[members.len() - 1];
            let position = self.order.len();
            self.position[header] = position as u32;
            self.order.push(Node {
                block: BlockId::new(header),
                site: 0,
                loop_end: None,
                deaths: 0..0,
                sole_predecessor: None,
                live: FixedBitSet::new(),
            });
            if members.len() == 1 && !edges[header].contains(&BlockId::new(header)) {
                continue;
            }
            self.is_too_deep |= depth >= DEEPEST_LOOP;
            if !self.is_too_deep {
                members.iter().for_each(|&member| depths[member] = depth + 1);
                let roots: Vec<_> = edges[header].iter().rev().map(|it| it.index()).collect();
                self.arrange(edges, &roots, scratch, depths, depth + 1);
            }
            self.order[position].loop_end = Some(self.order.len());
        }
    }

    #[inline]
    pub fn position(&self, block: BlockId) -> Option<usize> {
        Some(self.position[block.index()]).filter(|&it| it != NOWHERE).map(|it| it as usize)
    }

    pub fn followed(&self, routine: &Routine<'_>) -> &Followed {
        self.followed.get_or_init(|| Followed::new(self, routine))
    }

    /// Past the end of the sets for a variable that never crosses from one block to another.
    pub fn slot(&self, var: VarId) -> usize {
        self.slot[var.index()] as usize
    }

    /// The positions from which control can get to one of `goals`, and those themselves.
    pub fn reaching(
        &self,
        routine: &Routine<'_>,
        goals: impl Iterator<Item = usize>,
    ) -> FixedBitSet {
        self.reaching_around(routine, goals, None)
    }

    /// Whether control can get from a block to the position `goal`, without passing `barred`.
    pub fn leads_past(
        &self,
        routine: &Routine<'_>,
        from: BlockId,
        barred: usize,
        goal: usize,
    ) -> bool {
        let reaching = self.reaching_around(routine, [goal].into_iter(), Some(barred));
        self.position(from).is_some_and(|it| reaching.contains(it))
    }

    fn reaching_around(
        &self,
        routine: &Routine<'_>,
        goals: impl Iterator<Item = usize>,
        barred: Option<usize>,
    ) -> FixedBitSet {
        let mut reaching = FixedBitSet::with_capacity(self.order.len());
        goals.for_each(|goal| reaching.insert(goal));
        loop {
            let count = reaching.count_ones(..);
            for (position, node) in
                self.order.iter().enumerate().rev().filter(|it| Some(it.0) != barred)
            {
                let mut next = successors(routine.body().block(node.block)).into_iter();
                if next.any(|it| self.position(it).is_some_and(|it| reaching.contains(it))) {
                    reaching.insert(position);
                }
            }
            if reaching.count_ones(..) == count {
                return reaching;
            }
        }
    }

    /// Where the sides of a branch meet again; `None` if they leave the function apart.
    pub fn join(&self, routine: &Routine<'_>, position: usize) -> Option<usize> {
        let join = self.joins.get_or_init(|| self.find_joins(routine))[position];
        (join != NOWHERE).then_some(join as usize)
    }

    fn find_joins(&self, routine: &Routine<'_>) -> Vec<u32> {
        // The block that follows each one on every path that does not leave early.
        let (mut next, mut joins) =
            (vec![NOWHERE; self.order.len()], vec![NOWHERE; self.order.len()]);
        for (position, node) in self.order.iter().enumerate().rev() {
            let targets = routine.body().block(node.block).end.targets();
            let onward = targets.iter().filter_map(|it| self.position(*it)).filter_map(|target| {
                let target = if target > position { target } else { self.order[target].loop_end? };
                (target > position && target < self.order.len()).then_some(target as u32)
            });
            for (count, target) in onward.enumerate() {
                let (mut near, mut far) = (target.min(next[position]), target.max(next[position]));
                while count > 0 && near != far && next[near as usize] != NOWHERE {
                    (near, far) = (next[near as usize].min(far), next[near as usize].max(far));
                }
                next[position] = if count == 0 { target } else { far };
                if count > 0 && near == far {
                    joins[position] = far;
                }
            }
        }
        joins
    }

    /// Whether a local may be read, from the start of a block, before all of it is written. Any
    /// mention of a part or of its address counts as a read.
    #[inline]
    pub fn is_live(&self, position: usize, var: VarId) -> bool {
        self.liveness(position)(var)
    }

    /// [`Self::is_live`], for many variables.
    #[inline]
    pub fn liveness(&self, position: usize) -> impl Fn(VarId) -> bool {
        let (words, slots) = (self.order[position].live.as_slice(), &self.slot[..]);
        move |var| {
            let (slot, width) = (slots[var.index()] as usize, usize::BITS as usize);
            words.get(slot / width).is_some_and(|word| word >> (slot % width) & 1 == 1)
        }
    }

    /// Whether some local that is not plain may be dead at the start of a block.
    pub fn may_have_dead_memory(&self, position: usize) -> bool {
        /// With more locals, the test would cost more than the walk over cells that it saves.
        const MOST_TESTED: usize = 64;
        self.in_memory.len() > MOST_TESTED
            || self.in_memory.iter().any(|&var| !self.is_live(position, var))
    }

    fn classify(&mut self, linked: &Linked<'_>, routine: &Routine<'_>) {
        let body = routine.body();
        let is_module = body.kind == FunctionKind::Module;
        for (index, var) in body.vars.iter().enumerate() {
            let is_scalar = !matches!(var.ty, Type::Record | Type::Array);
            self.plain.set(index, is_scalar && !matches!(var.storage, Storage::Global(_)));
        }
        for op in body.ops() {
            if let OpKind::Assign { target, value, .. } = &op.kind {
                let mut reach = |place: &Place, is_whole_fine: bool| {
                    if !(place.deref || is_whole_fine && place.path.is_empty()) {
                        self.plain.remove(place.var.index());
                    }
                };
                reach(target, true);
                match value {
                    Rvalue::Load(place) => reach(place, true),
                    Rvalue::AddressOf(place) => reach(place, false),
                    _ => {}
                }
            }
        }
        self.droppable = self.plain.clone();
        let in_memory =
            self.plain.zeroes().filter(|&it| !matches!(body.vars[it].storage, Storage::Global(_)));
        self.in_memory = in_memory.map(VarId::new).collect();
        for &(var, global) in &routine.globals {
            let global = linked.global(global);
            if global.has_one_writer && (is_module || global.name.linkage == Linkage::Closure) {
                self.plain.insert(var.index());
                self.droppable.set(var.index(), is_module);
            }
        }
    }

    fn find_live(&mut self, routine: &Routine<'_>, edges: &[SmallVec<[BlockId; 2]>]) {
        let body = routine.body();
        let is_cell = |var: &VarId| matches!(body.var(*var).storage, Storage::Global(it) if it.linkage == Linkage::Closure);
        let cells: Vec<_> = routine.globals.iter().map(|it| it.0).filter(is_cell).collect();
        // Backwards through a block: each operation's index, a variable, and whether it is read.
        let walk = |block: BlockId, accesses: &mut Vec<(u32, VarId, bool)>| {
            let mut visit =
                |index: usize, var, is_read| accesses.push((index as u32, var, is_read));
            let ops = &body.block(block).ops;
            if let Some(Operand::Var(var, _)) = body.block(block).end.operand() {
                visit(ops.len(), var, true);
            }
            for (index, op) in ops.iter().enumerate().rev() {
                match &op.kind {
                    OpKind::Declare(var) => visit(index, *var, false),
                    OpKind::Assign { target, value, .. } => {
                        if !target.deref {
                            visit(index, target.var, !target.path.is_empty());
                        }
                        if let Rvalue::Load(place) | Rvalue::AddressOf(place) = value
                            && !place.deref
                        {
                            visit(index, place.var, true);
                        }
                    }
                    OpKind::Call(call) => {
                        call.result.into_iter().for_each(|var| visit(index, var, false));
                        let meaning = || routine.meaning((block, index as u32));
                        if !cells.is_empty()
                            && matches!(meaning(), Some(Meaning::Call(it)) if it.routine().is_some())
                        {
                            cells.iter().for_each(|&cell| visit(index, cell, true));
                        }
                    }
                    OpKind::Mention(_) => {}
                }
                op.kind.for_each_operand(&mut |operand| {
                    if let Operand::Var(var, _) = operand {
                        visit(index, var, true);
                    }
                });
            }
        };

        // What each block reads first, and what it writes first.
        let mut is_live = FixedBitSet::with_capacity(body.vars.len());
        let (mut accesses, mut firsts) = (Vec::with_capacity(2 * self.end_site as usize), vec![0]);
        let (mut effects, mut starts) = (Vec::with_capacity(accesses.capacity()), vec![0]);
        let mut crossing = Vec::new();
        for node in &self.order {
            let first = accesses.len();
            walk(node.block, &mut accesses);
            firsts.push(accesses.len());
            accesses[first..]
                .iter()
                .for_each(|&(_, var, is_read)| is_live.set(var.index(), is_read));
            let touched = accesses[first..].iter().map(|access| access.1);
            let is_local = |var: &VarId| !matches!(body.var(*var).storage, Storage::Global(_));
            for var in touched.filter(|var| self.plain.contains(var.index()) || is_local(var)) {
                let is_read = is_live.contains(var.index());
                if is_read && self.slot[var.index()] == NOWHERE {
                    self.slot[var.index()] = crossing.len() as u32;
                    crossing.push(var);
                }
                effects.push((var, is_read));
            }
            starts.push(effects.len());
        }

        self.order.iter_mut().for_each(|node| node.live.grow(crossing.len()));
        let mut live = FixedBitSet::with_capacity(crossing.len());
        let gather = |shape: &Self, live: &mut FixedBitSet, targets: &[BlockId]| {
            for target in targets.iter().filter_map(|target| shape.position(*target)) {
                live.union_with(&shape.order[target].live);
            }
        };
        let has_loops = self.order.iter().any(|node| node.loop_end.is_some());
        loop {
            let mut changed = false;
            for position in (0..self.order.len()).rev() {
                let block = self.order[position].block;
                live.clear();
                gather(self, &mut live, &edges[block.index()]);
                for &(var, is_read) in &effects[starts[position]..starts[position + 1]] {
                    if self.slot[var.index()] != NOWHERE {
                        live.set(self.slot[var.index()] as usize, is_read);
                    }
                }
                gather(self, &mut live, body.block(block).on_raise.as_slice());
                if live != self.order[position].live {
                    self.order[position].live.clone_from(&live);
                    changed = true;
                }
            }
            if !changed || !has_loops {
                break;
            }
        }

        is_live.clear();
        let mut handler = FixedBitSet::with_capacity(crossing.len());
        let (mut deaths, mut has_unset_read) = (Vec::new(), false);
        for position in 0..self.order.len() {
            let block = self.order[position].block;
            live.clear();
            handler.clear();
            gather(self, &mut live, &edges[block.index()]);
            gather(self, &mut handler, body.block(block).on_raise.as_slice());
            for &(var, _) in &effects[starts[position]..starts[position + 1]] {
                is_live.set(var.index(), live.contains(self.slot[var.index()] as usize));
            }
            let first = deaths.len();
            let mut written = None;
            for &(index, var, is_read) in &accesses[firsts[position]..firsts[position + 1]] {
                let is_needed = is_live.contains(var.index())
                    || handler.contains(self.slot[var.index()] as usize);
                if self.plain.contains(var.index()) && !is_needed && written != Some((index, var)) {
                    deaths.push((index, var));
                }
                if !is_read {
                    written = Some((index, var));
                    let is_declaration =
                        matches!(body.block(block).ops[index as usize].kind, OpKind::Declare(_));
                    has_unset_read |=
                        is_declaration && (is_needed || !self.plain.contains(var.index()));
                }
                is_live.set(var.index(), is_read);
            }
            deaths[first..].reverse();
            self.order[position].deaths = first..deaths.len();
        }
        deaths.shrink_to_fit();
        crossing.shrink_to_fit();
        (self.deaths, self.crossing, self.has_unset_read) = (deaths, crossing, has_unset_read);
    }

    /// The constants that the loop at `header` tests for equality, where widening should pause.
    pub fn stops(&self, routine: &Routine<'_>, header: usize) -> Vec<i64> {
        let mut stops = vec![-1, 0];
        let end = self.order[header].loop_end.unwrap_or(header);
        for block in self.order[header..end].iter().map(|node| routine.body().block(node.block)) {
            if let (Terminator::Branch { .. }, Some(op)) = (&block.end, block.ops.last())
                && let OpKind::Assign {
                    value:
                        Rvalue::Binary(
                            BinaryOp::Eq | BinaryOp::Ne | BinaryOp::Ge | BinaryOp::Lt,
                            _,
                            bound,
                        ),
                    ..
                } = op.kind
                && let Operand::Constant(Constant::Int(bound)) = bound
                && !std::ptr::eq(block, routine.body().block(self.order[header].block))
            {
                stops.push(bound);
            }
        }
        stops.sort_unstable();
        stops.dedup();
        stops
    }
}
