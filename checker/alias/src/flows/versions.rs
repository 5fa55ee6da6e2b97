//! Which assignments to a local reach each read of it.

use everypath_ir::{BlockId, Function, Span, VarId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Flow, Flows, Value};

pub(super) struct Versions {
    /// The blocks that lead to each, and whether they do so by raising.
    before: Vec<SmallVec<[(BlockId, bool); 2]>>,
    /// In the order of the block. The parameters are assigned in a block of their own.
    assigned: FxHashMap<(BlockId, VarId), SmallVec<[Value; 2]>>,
    at_entry: FxHashMap<(BlockId, VarId), Value>,
    unconnected: Vec<(BlockId, VarId, Value)>,
    /// The number of each variable that some block reads before it assigns it.
    slots: FxHashMap<VarId, usize>,
}

impl Versions {
    pub fn new(function: &Function) -> Self {
        let mut before = vec![SmallVec::new(); function.blocks.len() + 1];
        before[0].push((Self::prologue(function), false));
        for (index, block) in function.blocks.iter().enumerate() {
            let normal = block.end.targets().into_iter().map(|target| (target, false));
            for (target, raises) in normal.chain(block.on_raise.map(|target| (target, true))) {
                before[target.index()].push((BlockId::new(index), raises));
            }
        }
        let (assigned, at_entry, slots) = Default::default();
        Self { before, assigned, at_entry, slots, unconnected: Vec::new() }
    }

    pub fn prologue(function: &Function) -> BlockId {
        BlockId::new(function.blocks.len())
    }

    pub fn assign(&mut self, block: BlockId, var: VarId, value: Value, flows: &mut Flows) {
        self.assigned.entry((block, var)).or_default().push(value);
        // `connect` puts the slot in place of the variable.
        flows.flows.push((Flow::Set { slot: var.index(), from: value }, Span::default()));
    }

    /// The value of `var` after what `block` has assigned so far.
    pub fn read(&mut self, block: BlockId, var: VarId, flows: &mut Flows) -> Value {
        let last = self.assigned.get(&(block, var)).and_then(|values| values.last().copied());
        last.unwrap_or_else(|| self.entering(block, var, flows))
    }

    fn entering(&mut self, block: BlockId, var: VarId, flows: &mut Flows) -> Value {
        *self.at_entry.entry((block, var)).or_insert_with(|| {
            let value = Value::new(flows.values.len());
            flows.values.push(None);
            self.unconnected.push((block, var, value));
            let next = self.slots.len();
            let slot = *self.slots.entry(var).or_insert(next);
            flows.flows.push((Flow::Get { to: value, slot }, Span::default()));
            value
        })
    }

    /// Once every block is lowered, joins each read to the assignments of earlier blocks.
    pub fn connect(mut self, flows: &mut Flows) {
        flows.slots = self.slots.len();
        flows.retain(|flow| match flow {
            Flow::Set { slot, .. } => {
                self.slots.get(&VarId::new(*slot)).map(|&number| *slot = number).is_some()
            }
            _ => true,
        });
        let mut visited_by = vec![None; self.before.len()];
        while let Some((start, var, to)) = self.unconnected.pop() {
            let mut merge = |from| flows.merges.push((to, from));
            let mut waiting = vec![start];
            visited_by[start.index()] = Some(to);
            while let Some(block) = waiting.pop() {
                for &(earlier, raises) in &self.before[block.index()] {
                    let assigned = self.assigned.get(&(earlier, var)).map_or(&[][..], |it| it);
                    match assigned.last() {
                        Some(&last) if !raises => {
                            merge(last);
                            continue;
                        }
                        _ => assigned.iter().copied().for_each(&mut merge),
                    }
                    if visited_by[earlier.index()].replace(to) != Some(to) {
                        match self.at_entry.get(&(earlier, var)) {
                            Some(&known) => merge(known),
                            None => waiting.push(earlier),
                        }
                    }
                }
            }
        }
    }
}
