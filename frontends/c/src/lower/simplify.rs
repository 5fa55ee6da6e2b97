//! Removes the blocks that lowering made for its own convenience.

use everypath_ir::{Block, BlockId, Function, Terminator};

use super::sites::BlockSites;

/// Skips empty blocks, joins straight lines, and drops what cannot be reached. The `sites` of
/// the blocks move with them.
pub fn simplify(function: &mut Function, sites: &mut Vec<BlockSites>) {
    let blocks = &mut function.blocks;
    sites.resize_with(blocks.len(), BlockSites::default);
    let destinations = destinations(blocks);
    blocks.iter_mut().for_each(|block| retarget(block, |target| destinations[target.index()]));
    let mut entries = count_entries(blocks);
    for index in 0..blocks.len() {
        while let Terminator::Jump(next) = blocks[index].end
            && entries[index] > 0
            && entries[next.index()] == 1
            && let Ok([block, joined]) = blocks.get_disjoint_mut([index, next.index()])
            && block.on_raise == joined.on_raise
        {
            let joined_sites = std::mem::take(&mut sites[next.index()]);
            sites[index].append(joined_sites, block.ops.len());
            block.ops.append(&mut joined.ops);
            block.end = std::mem::replace(&mut joined.end, Terminator::Unreachable);
            block.end_span = joined.end_span;
            entries[next.index()] = 0;
        }
    }
    let mut kept = 0;
    let number = |&count: &usize| {
        kept += usize::from(count > 0);
        BlockId::new(kept - 1)
    };
    let numbers: Vec<_> = entries.iter().map(number).collect();
    keep_entered(blocks, &entries);
    keep_entered(sites, &entries);
    blocks.iter_mut().for_each(|block| retarget(block, |target| numbers[target.index()]));
    function.compact();
}

fn keep_entered<T>(by_block: &mut Vec<T>, entries: &[usize]) {
    let mut entries = entries.iter();
    by_block.retain(|_| entries.next() > Some(&0));
}

/// For each block, the first from there on that does anything.
fn destinations(blocks: &[Block]) -> Vec<BlockId> {
    let mut found: Vec<Option<BlockId>> = vec![None; blocks.len()];
    let mut chain = Vec::new();
    for start in 0..blocks.len() {
        let mut at = BlockId::new(start);
        while found[at.index()].is_none() {
            // An empty loop stops at this, when it comes round.
            found[at.index()] = Some(at);
            chain.push(at);
            match blocks[at.index()].end {
                Terminator::Jump(next) if blocks[at.index()].ops.is_empty() => at = next,
                _ => break,
            }
        }
        let destination = found[at.index()];
        chain.drain(..).for_each(|block| found[block.index()] = destination);
    }
    found.into_iter().flatten().collect()
}

/// How many ways there are into each block from those that can be reached.
fn count_entries(blocks: &[Block]) -> Vec<usize> {
    let mut entries = vec![0; blocks.len()];
    let mut waiting = vec![BlockId::new(0)];
    while let Some(block) = waiting.pop() {
        entries[block.index()] += 1;
        if entries[block.index()] == 1 {
            let block = &blocks[block.index()];
            waiting.extend(block.end.targets().into_iter().chain(block.on_raise));
        }
    }
    entries
}

fn retarget(block: &mut Block, new: impl Fn(BlockId) -> BlockId) {
    let update = |target: &mut BlockId| *target = new(*target);
    block.on_raise.iter_mut().for_each(update);
    match &mut block.end {
        Terminator::Jump(target) => update(target),
        Terminator::Branch { then, otherwise, .. } => {
            [then, otherwise].into_iter().for_each(update)
        }
        Terminator::Switch { cases, default, .. } => {
            cases.iter_mut().map(|case| &mut case.target).chain([default]).for_each(update);
        }
        Terminator::Choice(targets) => targets.iter_mut().for_each(update),
        _ => {}
    }
}
