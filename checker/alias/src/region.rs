//! The part of a tree that a question is answered on. The rest counts as unknown code, so a
//! smaller region costs precision and never an alias.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use everypath_ir::{FunctionKind, Language, Linkage};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::index::{Index, Item, Link};
use everypath_program::link::RoutineId;

pub(super) struct Region<'a> {
    index: &'a Index<'a>,
    /// Nearest to the question first.
    pub items: IndexSet<Item, FxBuildHasher>,
    /// The unit with `main` that the question is in; other such units are other programs.
    program: Option<usize>,
    /// Code outside the tree may use what the tree exports.
    is_library: bool,
    /// Nothing that bears on the question was left out.
    pub is_whole: bool,
}

impl<'a> Region<'a> {
    /// The functions nearest to `asked`, with at most `budget` operations besides their own.
    pub fn around(index: &'a Index<'a>, asked: &[RoutineId], mut budget: usize) -> Self {
        let units = asked.iter().map(|&id| index.linked.routine(id).unit_index);
        let programs: FxHashSet<_> = units.filter(|unit| index.programs.contains(unit)).collect();
        let program = programs.iter().next().copied().filter(|_| programs.len() == 1);
        let items = IndexSet::default();
        let mut region = Self { index, items, program, is_library: false, is_whole: true };
        region.is_library = !asked.iter().all(|&id| region.is_in_program(id));

        let mut seen = FxHashSet::default();
        let mut waiting: BinaryHeap<_> =
            asked.iter().map(|&id| Reverse((0, Item::Routine(id)))).collect();
        while let Some(Reverse((distance, item))) = waiting.pop() {
            if !seen.insert(item) {
                continue;
            }
            let size = region.size(item);
            if distance > 0 && size > budget {
                region.is_whole = false;
                continue;
            }
            budget = budget.saturating_sub(if distance > 0 { size } else { 0 });
            region.items.insert(item);
            // The other users of something that everyone uses say little about the question.
            let users = index.users(item);
            let crowd = if distance == 0 { 0 } else { users.len().max(1).ilog2() };
            let near = index.uses(item).iter().map(|link| (2, link));
            for (step, link) in near.chain(users.iter().map(|link| (3 + 2 * crowd, link))) {
                if !region.is_foreign(link.item) && !seen.contains(&link.item) {
                    waiting.push(Reverse((distance + step, link.item)));
                }
            }
        }
        // A large tree with a `main` is often a library and a tool that uses part of it.
        region.is_library |= !region.is_whole;
        region
    }

    fn size(&self, item: Item) -> usize {
        match item {
            Item::Routine(id) => {
                let blocks = &self.index.linked.routine(id).body().blocks;
                blocks.iter().map(|block| block.ops.len() + 1).sum()
            }
            Item::Global(_) => self.index.uses(item).len(),
        }
    }

    pub fn is_other_program(&self, unit: usize) -> bool {
        self.program.is_some_and(|own| own != unit && self.index.programs.contains(&unit))
    }

    fn is_foreign(&self, item: Item) -> bool {
        matches!(item, Item::Routine(id) if self.is_other_program(self.index.linked.routine(id).unit_index))
    }

    /// Whether a `main` leads to the function, or it is the code of a lone Python script.
    fn is_in_program(&self, id: RoutineId) -> bool {
        let (index, routine) = (self.index, self.index.linked.routine(id));
        if routine.unit.language == Language::Python {
            let modules = index.linked.units.iter().filter(|it| it.language == Language::Python);
            return routine.head.kind == FunctionKind::Module && modules.count() == 1;
        }
        let (mut seen, mut waiting) = (FxHashSet::default(), vec![Item::Routine(id)]);
        while let Some(item) = waiting.pop() {
            if matches!(item, Item::Routine(id) if index.is_start(id)) {
                return true;
            }
            let users = index.users(item).iter().map(|link| link.item);
            waiting.extend(users.filter(|&user| !self.is_foreign(user) && seen.insert(user)));
        }
        false
    }

    pub fn contains(&self, item: Item) -> bool {
        self.items.contains(&item)
    }

    /// The uses of `item` by the rest of the tree.
    pub fn outside_users(&self, item: Item) -> impl Iterator<Item = &Link> {
        let users = self.index.users(item).iter();
        users.filter(|link| !self.contains(link.item) && !self.is_foreign(link.item))
    }

    /// Whether code outside the tree can name `item`.
    pub fn exports(&self, item: Item) -> bool {
        let linked = self.index.linked;
        self.is_library
            && match item {
                Item::Global(id) => linked.global(id).name.linkage == Linkage::External,
                Item::Routine(id) => {
                    let routine = linked.routine(id);
                    routine.head.linkage == Linkage::External
                        || routine.unit.language == Language::Python
                }
            }
    }
}
