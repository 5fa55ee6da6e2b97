//! Sets of small numbers.

use smallvec::SmallVec;

/// The positions of the ones.
#[inline]
pub fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(position)
    })
}

/// A set that gives out its smallest number.
pub struct Queue {
    words: Vec<u64>,
    /// A bit for each of `words` that is not zero.
    summary: Vec<u64>,
    /// No earlier word of `summary` has a bit.
    first: usize,
    /// How many of `words` are not zero.
    occupied: usize,
}

impl Queue {
    pub fn new(bound: usize) -> Self {
        let words = vec![0; bound.div_ceil(64)];
        let summary = vec![0; words.len().div_ceil(64)];
        Self { first: summary.len(), words, summary, occupied: 0 }
    }

    #[inline]
    pub fn push(&mut self, number: usize) {
        if self.words[number / 64] == 0 {
            self.summary[number / 4096] |= 1 << (number / 64 % 64);
            self.first = self.first.min(number / 4096);
            self.occupied += 1;
        }
        self.words[number / 64] |= 1 << (number % 64);
    }

    #[inline]
    pub fn smallest(&mut self) -> Option<usize> {
        if self.occupied == 0 {
            self.first = self.summary.len();
            return None;
        }
        while self.summary[self.first] == 0 {
            self.first += 1;
        }
        let word = self.first * 64 + self.summary[self.first].trailing_zeros() as usize;
        Some(word * 64 + self.words[word].trailing_zeros() as usize)
    }

    /// The smallest number above `number`.
    #[inline]
    pub fn after(&self, number: usize) -> Option<usize> {
        let above = |word: u64, bit: usize| bits(word & (!1 << (bit % 64))).next();
        if let Some(bit) = above(self.words[number / 64], number) {
            return Some(number / 64 * 64 + bit);
        }
        let group = number / 4096;
        let near = above(self.summary[group], number / 64).map(|bit| group * 64 + bit);
        let word = near.or_else(|| {
            (group + 1..self.summary.len())
                .find_map(|it| Some(it * 64 + bits(self.summary[it]).next()?))
        })?;
        Some(word * 64 + self.words[word].trailing_zeros() as usize)
    }

    /// `number` must be there.
    #[inline]
    pub fn remove(&mut self, number: usize) {
        self.words[number / 64] &= !(1 << (number % 64));
        if self.words[number / 64] == 0 {
            self.summary[number / 4096] &= !(1 << (number / 64 % 64));
            self.occupied -= 1;
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        self.smallest().inspect(|&number| self.remove(number))
    }
}

/// The numbers from `64 * index` on whose bits are set.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub index: u32,
    pub bits: u64,
}

/// Words that are not zero, in the order of their indices.
pub type Words = SmallVec<[Word; 1]>;

/// A growing set whose memory follows its members.
#[derive(Debug)]
pub enum BitRow {
    Sparse(Words),
    Dense(Vec<u64>),
}

impl Default for BitRow {
    fn default() -> Self {
        Self::Sparse(Words::new())
    }
}

impl BitRow {
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Sparse(words) if words.is_empty())
    }

    /// Replaces `words` with the words of this row.
    pub fn copy_to(&self, words: &mut Vec<Word>) {
        words.clear();
        match self {
            Self::Sparse(own) => words.extend_from_slice(own),
            Self::Dense(own) => {
                let all = (0..).zip(own).map(|(index, &bits)| Word { index, bits });
                words.extend(all.filter(|word| word.bits != 0));
            }
        }
    }

    /// Adds `words`, which are in order, and tells `fresh` of the bits that were not there.
    #[inline]
    pub fn unite(&mut self, words: &[Word], mut fresh: impl FnMut(Word)) {
        let Some(last) = words.last() else { return };
        self.make_room(words.len(), last.index as usize + 1);
        match self {
            Self::Dense(own) => {
                for word in words {
                    let bits = word.bits & !own[word.index as usize];
                    if bits != 0 {
                        own[word.index as usize] |= bits;
                        fresh(Word { bits, ..*word });
                    }
                }
            }
            Self::Sparse(own) => {
                let mut at = 0;
                for word in words {
                    at += own[at..].partition_point(|known| known.index < word.index);
                    if own.get(at).is_none_or(|known| known.index != word.index) {
                        own.insert(at, Word { bits: 0, ..*word });
                    }
                    let bits = word.bits & !own[at].bits;
                    if bits != 0 {
                        own[at].bits |= bits;
                        fresh(Word { bits, ..*word });
                    }
                }
            }
        }
    }

    /// Turns dense when that takes at most a few times the memory, and back when it would not.
    #[inline]
    fn make_room(&mut self, adding: usize, length: usize) {
        const SPREAD: usize = 8;
        match self {
            Self::Dense(own) if own.len() >= length => {}
            Self::Dense(own) => {
                let used = own.iter().filter(|&&bits| bits != 0).count();
                if (used + adding) * SPREAD * 2 >= length {
                    return own.resize(length + length / 8, 0);
                }
                let mut words = Vec::new();
                self.copy_to(&mut words);
                *self = Self::Sparse(words.into());
            }
            Self::Sparse(own) => {
                let length = length.max(own.last().map_or(0, |word| word.index as usize + 1));
                let used = own.len().max(adding);
                if used > 2 && used * SPREAD >= length {
                    let mut dense = vec![0; length];
                    own.iter().for_each(|word| dense[word.index as usize] = word.bits);
                    *self = Self::Dense(dense);
                }
            }
        }
    }
}
