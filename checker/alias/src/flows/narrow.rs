//! Accesses that are smaller than a pointer. They move one only as a loop that copies bytes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Flow, Flows, POINTER, Value};

/// Removes all but the small stores of what a small load gave, and those loads.
pub(super) fn keep_only_copies(flows: &mut Flows) {
    let is_small = |size: Option<u32>| size.is_some_and(|size| size < POINTER);
    let (mut loaded_from, mut stores) = (FxHashMap::default(), Vec::new());
    let mut copies = flows.merges.clone();
    for &(flow, span) in &flows.flows {
        match flow {
            Flow::Load { to, pointer, size } if is_small(size) => {
                _ = loaded_from.insert(to, pointer)
            }
            Flow::Store { pointer, from, size, .. } if is_small(size) => {
                stores.push((pointer, from, span));
            }
            Flow::Copy { to, from } => copies.push((to, from)),
            _ => {}
        }
    }
    if loaded_from.is_empty() && stores.is_empty() {
        return;
    }
    copies.sort_unstable();
    let mut copied = FxHashSet::<Value>::default();
    for (pointer, stored, span) in stores {
        let (mut seen, mut waiting) = (FxHashSet::default(), vec![stored]);
        while let Some(value) = waiting.pop() {
            if let Some(&source) = loaded_from.get(&value) {
                flows.byte_copies.push((pointer, source, span));
                copied.extend([value, stored]);
            }
            let later = &copies[copies.partition_point(|copy| copy.0 < value)..];
            let sources = later.iter().take_while(|copy| copy.0 == value).map(|copy| copy.1);
            waiting.extend(sources.filter(|&source| seen.insert(source)));
        }
    }
    flows.retain(|flow| match *flow {
        Flow::Load { to: value, size, .. } | Flow::Store { from: value, size, .. } => {
            !is_small(size) || copied.contains(&value)
        }
        _ => true,
    });
}
