//! Sets of numbers, each stored once. Most values of a large program share a few sets.

use everypath_ir::index_type;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

index_type! {
    pub(crate) SetId
}

/// The members from `64 * index` on, as bits. A set lists those that are not 0, in order.
pub(crate) type Word = (u32, u64);

pub(crate) const EMPTY: SetId = SetId::new(0);

pub(crate) struct Sets {
    all: IndexSet<Box<[Word]>, FxBuildHasher>,
    unions: FxHashMap<(SetId, SetId), SetId>,
    differences: FxHashMap<(SetId, SetId), SetId>,
}

pub(crate) fn members((index, mut bits): Word) -> impl Iterator<Item = u32> + Clone {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(64 * index + bit)
    })
}

fn merge(mut a: &[Word], mut b: &[Word], out: &mut Vec<Word>) {
    while let (Some(&(i, x)), Some(&(j, y))) = (a.first(), b.first()) {
        out.push((i.min(j), if i <= j { x } else { 0 } | if j <= i { y } else { 0 }));
        (a, b) = (&a[usize::from(i <= j)..], &b[usize::from(j <= i)..]);
    }
    out.extend(a.iter().chain(b));
}

impl Default for Sets {
    fn default() -> Self {
        let (unions, differences) = Default::default();
        Self { all: [Box::default()].into_iter().collect(), unions, differences }
    }
}

impl Sets {
    pub fn words(&self, set: SetId) -> &[Word] {
        &self.all[set.index()]
    }

    pub fn iter(&self, set: SetId) -> impl Iterator<Item = u32> + Clone {
        self.words(set).iter().flat_map(|&word| members(word))
    }

    pub fn contains(&self, set: SetId, member: u32) -> bool {
        let words = self.words(set);
        let found = words.binary_search_by_key(&(member / 64), |word| word.0);
        found.is_ok_and(|at| words[at].1 >> (member % 64) & 1 == 1)
    }

    pub fn intern(&mut self, words: &[Word]) -> SetId {
        let known = self.all.get_index_of(words);
        SetId::new(known.unwrap_or_else(|| self.all.insert_full(words.into()).0))
    }

    pub fn single(&mut self, member: u32) -> SetId {
        self.intern(&[(member / 64, 1 << (member % 64))])
    }

    /// The set with other bits in each word.
    pub fn map(&mut self, set: SetId, mut bits: impl FnMut(Word) -> u64) -> SetId {
        let words = self.words(set).iter().map(|&word| (word.0, bits(word)));
        self.intern(&words.filter(|word| word.1 != 0).collect::<Vec<_>>())
    }

    pub fn union(&mut self, a: SetId, b: SetId) -> SetId {
        let key = (a.min(b), a.max(b));
        if a == b || key.0 == EMPTY {
            return key.1;
        }
        if let Some(&known) = self.unions.get(&key) {
            return known;
        }
        let mut words = Vec::new();
        merge(self.words(a), self.words(b), &mut words);
        let union = self.intern(&words);
        self.unions.insert(key, union);
        union
    }

    /// The union of all, without storing the steps towards it.
    pub fn union_of(&mut self, sets: &mut Vec<SetId>) -> SetId {
        sets.sort_unstable();
        sets.dedup();
        sets.retain(|set| *set != EMPTY);
        if sets.len() <= 2 {
            return sets.iter().fold(EMPTY, |all, &set| self.union(all, set));
        }
        let last = sets.iter().filter_map(|&set| self.words(set).last()).map(|word| word.0).max();
        let count: usize = sets.iter().map(|&set| self.words(set).len()).sum();
        let mut words: Vec<Word>;
        if count * 4 > last.unwrap_or(0) as usize {
            words = (0..=last.unwrap_or(0)).map(|index| (index, 0)).collect();
            for &(index, bits) in sets.iter().flat_map(|&set| self.words(set)) {
                words[index as usize].1 |= bits;
            }
            words.retain(|word| word.1 != 0);
        } else {
            words = sets.iter().flat_map(|&set| self.words(set)).copied().collect();
            words.sort_unstable();
            words.dedup_by(|later, kept| {
                kept.1 |= if later.0 == kept.0 { later.1 } else { 0 };
                later.0 == kept.0
            });
        }
        self.intern(&words)
    }

    pub fn without(&mut self, all: SetId, some: SetId) -> SetId {
        if some == EMPTY {
            return all;
        }
        if let Some(&known) = self.differences.get(&(all, some)) {
            return known;
        }
        let mut left_out = self.words(some).iter().peekable();
        let words = self.words(all).iter().filter_map(|&(index, bits)| {
            while left_out.next_if(|word| word.0 < index).is_some() {}
            let bits = bits & !left_out.next_if(|word| word.0 == index).map_or(0, |word| word.1);
            (bits != 0).then_some((index, bits))
        });
        let rest = self.intern(&words.collect::<Vec<_>>());
        self.differences.insert((all, some), rest);
        rest
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn unions_and_differences_agree_with_plain_sets() {
        let (mut random, mut sets) = (fastrand::Rng::with_seed(1), Sets::default());
        for limit in [10, 200, 100_000].repeat(20) {
            let plain: [BTreeSet<u32>; 2] =
                [(); 2].map(|()| (0..random.u8(..12)).map(|_| random.u32(..limit)).collect());
            let [a, b] = plain.each_ref().map(|members| {
                let mut singles = members.iter().map(|&it| sets.single(it)).collect();
                sets.union_of(&mut singles)
            });
            let (union, rest) = (sets.union(a, b), sets.without(a, b));
            assert!(sets.iter(union).eq(plain[0].union(&plain[1]).copied()));
            assert!(sets.iter(rest).eq(plain[0].difference(&plain[1]).copied()));
            assert!(
                plain[1].iter().all(|&it| sets.contains(union, it) && !sets.contains(rest, it))
            );
        }
    }
}
