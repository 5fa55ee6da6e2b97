//! Removes the scaffolding that lowering leaves in a control-flow graph.

use everypath_ir::{Block, BlockId, Function, Span, Terminator};

/// Skips empty jumps, joins straight lines, drops what cannot be reached, and puts the rest in
/// reverse postorder.
pub fn tidy(function: &mut Function) {
    let blocks = &mut function.blocks;
    for block in blocks.iter_mut().filter(|block| !can_raise(block)) {
        block.on_raise = None;
    }
    let landings = landings(blocks);
    blocks.iter_mut().for_each(|block| retarget(block, |target| landings[target.index()]));

    let mut order = reverse_postorder(blocks);
    join_straight_lines(blocks, &mut order);
    let mut numbers = vec![BlockId::new(0); blocks.len()];
    for (number, old) in order.iter().enumerate() {
        numbers[*old] = BlockId::new(number);
    }
    let renumbered = order.iter().map(|old| {
        let mut block = take(&mut blocks[*old]);
        retarget(&mut block, |target| numbers[target.index()]);
        block
    });
    function.blocks = renumbered.collect();
}

/// Where control may go from a block, its handler last.
pub fn successors(block: &Block) -> impl DoubleEndedIterator<Item = usize> + use<> {
    block.end.targets().into_iter().chain(block.on_raise).map(BlockId::index)
}

fn can_raise(block: &Block) -> bool {
    !block.ops.is_empty() || matches!(block.end, Terminator::Raise(_) | Terminator::Resume)
}

fn take(block: &mut Block) -> Block {
    let end = Terminator::Unreachable;
    std::mem::replace(block, Block { ops: vec![], end, end_span: Span::default(), on_raise: None })
}

/// For each block, the first one from there on that is not an empty jump.
fn landings(blocks: &[Block]) -> Vec<BlockId> {
    let mut landings: Vec<_> = (0..blocks.len()).map(BlockId::new).collect();
    let mut seen = vec![false; blocks.len()];
    let mut chain = Vec::new();
    for mut at in 0..blocks.len() {
        while !std::mem::replace(&mut seen[at], true)
            && blocks[at].ops.is_empty()
            && let Terminator::Jump(next) = blocks[at].end
        {
            chain.push(at);
            at = next.index();
        }
        let landing = landings[at];
        chain.drain(..).for_each(|skipped| landings[skipped] = landing);
    }
    landings
}

fn retarget(block: &mut Block, new: impl Fn(BlockId) -> BlockId) {
    let change = |target: &mut BlockId| *target = new(*target);
    block.on_raise.iter_mut().for_each(change);
    match &mut block.end {
        Terminator::Jump(target) => change(target),
        Terminator::Branch { then, otherwise, .. }
        | Terminator::Catch { caught: then, otherwise, .. } => {
            [then, otherwise].into_iter().for_each(change);
        }
        Terminator::Switch { cases, default, .. } => {
            cases.iter_mut().map(|case| &mut case.target).chain([default]).for_each(change);
        }
        Terminator::Choice(targets) => targets.iter_mut().for_each(change),
        Terminator::Return(_) | Terminator::Raise(_) => {}
        Terminator::Resume | Terminator::Unreachable => {}
    }
}

fn reverse_postorder(blocks: &[Block]) -> Vec<usize> {
    let mut order = Vec::with_capacity(blocks.len());
    let mut seen = vec![false; blocks.len()];
    seen[0] = true;
    let mut stack = vec![(0, successors(&blocks[0]))];
    while let Some((block, rest)) = stack.last_mut() {
        match rest.next_back() {
            Some(next) if std::mem::replace(&mut seen[next], true) => {}
            Some(next) => stack.push((next, successors(&blocks[next]))),
            None => {
                order.push(*block);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}

/// Appends to each block those that only it jumps to, and takes them out of `order`.
fn join_straight_lines(blocks: &mut [Block], order: &mut Vec<usize>) {
    let mut entries = vec![0u32; blocks.len()];
    entries[0] = 1;
    order.iter().flat_map(|at| successors(&blocks[*at])).for_each(|next| entries[next] += 1);
    order.retain(|&at| {
        while let Terminator::Jump(next) = blocks[at].end
            && let (first, second) = (&blocks[at], &blocks[next.index()])
            && entries[next.index()] == 1
            && (first.on_raise == second.on_raise || !can_raise(first) || !can_raise(second))
        {
            entries[next.index()] = 0;
            let mut second = take(&mut blocks[next.index()]);
            let first = &mut blocks[at];
            first.ops.append(&mut second.ops);
            first.on_raise = first.on_raise.or(second.on_raise);
            (first.end, first.end_span) = (second.end, second.end_span);
        }
        entries[at] > 0
    });
}
