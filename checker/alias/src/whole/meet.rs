//! Whether two sets of locations may hold the same address.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::Whole;
use super::places::{LITERAL, Location, OUTSIDE, PlaceId, Places, STARTS, ShapeId};
use super::sets::{SetId, Sets, Word, members};
use crate::answer::Answer;
use crate::flows::Member;

/// Where a pointer may point, in the terms of the whole program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Targets {
    Set(SetId, Drift),
    Place(PlaceId, Drift),
}

/// How far arithmetic may have taken a pointer from the locations that are listed for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Drift {
    None,
    Along,
    Anywhere,
}

/// One bit for each location.
#[derive(Clone)]
struct Bits(Vec<u64>);

/// Which places lie in which.
pub(super) struct Nesting {
    /// For each shape, the starts of the places that it may lie at.
    hosts: Vec<Box<[Word]>>,
    partners: FxHashMap<PlaceId, Vec<PlaceId>>,
    fields: Bits,
    /// The places that unknown code may have a pointer into.
    exposed: Bits,
    /// Those of them that a struct may lie at.
    exposed_hosts: Bits,
    shadows: Mutex<FxHashMap<Targets, Arc<Bits>>>,
}

impl Bits {
    fn has(&self, place: PlaceId) -> bool {
        self.0[place.index() / 32] >> (2 * (place.index() % 32)) & 1 == 1
    }

    /// Whether it is new.
    fn put(&mut self, place: PlaceId) -> bool {
        let is_new = !self.has(place);
        self.0[place.index() / 32] |= 1 << (2 * (place.index() % 32));
        is_new
    }

    fn first_of(&self, words: &[Word]) -> Option<Location> {
        words
            .iter()
            .find_map(|&(at, bits)| members((at, bits & self.0[at as usize])).next())
            .map(Location::of)
    }

    fn places(&self) -> impl Iterator<Item = PlaceId> {
        (0..)
            .zip(&self.0)
            .flat_map(|(at, &bits)| members((at, bits)))
            .map(|it| Location::of(it).place)
    }
}

fn starts((index, bits): Word) -> Word {
    (index, (bits | bits >> 1) & STARTS)
}

impl Nesting {
    pub fn new(
        places: &Places,
        sets: &Sets,
        hosts_of: impl Fn(ShapeId) -> SetId,
        overlaid: impl Iterator<Item = (PlaceId, PlaceId)>,
        [escaped, reached]: [SetId; 2],
    ) -> Self {
        let none = Bits(vec![0; places.confining.len()]);
        let (mut fields, mut may_host) = (none.clone(), none.clone());
        for (number, place) in places.all.values().enumerate().skip(2) {
            let is_roomy = |it: &Member| it.holds.is_some() || it.offset.is_none() || it.is_union();
            if place.member.is_some() {
                fields.put(PlaceId::new(number));
            }
            if place.member.is_none_or(|it| is_roomy(&it.0)) || !place.shapes.is_empty() {
                may_host.put(PlaceId::new(number));
            }
        }
        let hosts = places.shapes.values().enumerate().map(|(number, shape)| {
            let words =
                sets.words(hosts_of(ShapeId::new(number))).iter().filter(|_| !shape.is_python);
            // A pointer that has left its field may be at any struct around that.
            let kept = |&(at, bits): &Word| {
                (
                    at,
                    starts((at, bits)).1 & may_host.0[at as usize]
                        | (bits >> 1 & fields.0[at as usize]),
                )
            };
            words.map(kept).filter(|word| word.1 != 0).collect()
        });
        let mut partners = FxHashMap::<_, Vec<_>>::default();
        for (a, b) in overlaid {
            partners.entry(a).or_default().push(b);
            partners.entry(b).or_default().push(a);
        }
        let mut nesting = Self {
            hosts: hosts.collect(),
            partners,
            fields,
            exposed: none.clone(),
            exposed_hosts: none,
            shadows: Mutex::default(),
        };
        let mut exposed = nesting.bits(sets.words(escaped).iter().copied().map(starts));
        nesting.climb(places, &mut exposed, false);
        sets.words(reached).iter().for_each(|&word| exposed.0[word.0 as usize] |= starts(word).1);
        nesting.exposed_hosts =
            Bits(exposed.0.iter().zip(&may_host.0).map(|(a, b)| a & b).collect());
        exposed.put(OUTSIDE);
        exposed.put(LITERAL);
        nesting.exposed = exposed;
        nesting
    }

    pub fn is_exposed(&self, place: PlaceId) -> bool {
        self.exposed.has(place)
    }

    fn bits(&self, words: impl Iterator<Item = Word>) -> Bits {
        let mut bits = Bits(vec![0; self.fields.0.len()]);
        words.for_each(|(at, word)| bits.0[at as usize] |= word);
        bits
    }

    /// Adds the places that those lie in, or only those that they may be the start of.
    fn climb(&self, places: &Places, marked: &mut Bits, only_starts: bool) {
        let mut waiting: Vec<_> = marked.places().collect();
        let mut is_done = vec![false; self.hosts.len()];
        while let Some(place) = waiting.pop() {
            let Some((member, shape)) = places.get(place).member else { continue };
            if only_starts && member.offset.is_some_and(|it| it > 0)
                || std::mem::replace(&mut is_done[shape.index()], true)
            {
                continue;
            }
            for &(at, bits) in &self.hosts[shape.index()] {
                let new = bits & !marked.0[at as usize];
                marked.0[at as usize] |= new;
                waiting.extend(
                    members((at, new & self.fields.0[at as usize]))
                        .map(|it| Location::of(it).place),
                );
            }
        }
    }

    /// Adds the fields that lie in those places, or only those at their start.
    fn descend(&self, places: &Places, marked: &mut Bits, only_starts: bool) {
        let mut left: Vec<_> =
            (0..self.hosts.len()).filter(|&it| !self.hosts[it].is_empty()).collect();
        let mut is_growing = marked.0.iter().any(|word| *word != 0);
        while std::mem::take(&mut is_growing) {
            left.retain(|&shape| {
                let lies_there = marked.first_of(&self.hosts[shape]).is_some();
                for &field in places.shapes[shape].fields.iter().filter(|_| lies_there) {
                    let offset = places.get(field).member.and_then(|it| it.0.offset);
                    is_growing |=
                        (!only_starts || offset.is_none_or(|it| it == 0)) && marked.put(field);
                }
                !lies_there
            });
        }
    }

    /// A place of each, if `ours` may come from unknown code that can reach one of `their_starts`.
    fn meet_outside(&self, ours: &[Word], their_starts: &[Word]) -> Option<[PlaceId; 2]> {
        let exposed_field = |bits_of: fn(Word) -> u64| {
            let fields =
                ours.iter().map(|&word| (word.0, bits_of(word) & self.fields.0[word.0 as usize]));
            self.exposed.first_of(&fields.collect::<Vec<_>>()).map(|it| it.place)
        };
        let is_outside = ours.first().is_some_and(|word| word.0 == 0 && word.1 & 1 == 1);
        if let Some(anywhere) =
            is_outside.then_some(OUTSIDE).or_else(|| exposed_field(|it| it.1 >> 1))
        {
            return Some([anywhere, self.exposed.first_of(their_starts)?.place]);
        }
        // The struct of the field may be one that unknown code handed back.
        Some([exposed_field(|it| it.1)?, self.exposed_hosts.first_of(their_starts)?.place])
    }

    /// The locations that may be the same address as one of `words`, unknown code aside.
    fn shadow(&self, places: &Places, words: &[Word]) -> Bits {
        let confining = |at: u32| places.confining[at as usize];
        let mut exact =
            self.bits(words.iter().map(|&(at, bits)| (at, bits & STARTS & !confining(at))));
        // The places in which it may be anywhere.
        let mut vague = self.bits(words.iter().map(|&(at, bits)| (at, bits >> 1 & STARTS)));
        self.climb(places, &mut vague, false);
        words.iter().for_each(|&(at, bits)| vague.0[at as usize] |= bits & confining(at));
        self.descend(places, &mut vague, false);
        self.descend(places, &mut exact, true);
        let mut same = Bits(exact.0.iter().zip(&vague.0).map(|(a, b)| a | b).collect());
        let partners: Vec<_> =
            same.places().filter_map(|it| self.partners.get(&it)).flatten().collect();
        partners.into_iter().for_each(|&partner| _ = same.put(partner));
        let mut around = same.clone();
        self.climb(places, &mut same, true);
        self.climb(places, &mut around, false);
        // The start of an array stands for all of it.
        let arrays = around.0.iter().zip(&places.confining).map(|(a, b)| a & b);
        same.0.iter_mut().zip(arrays).for_each(|(word, arrays)| *word |= arrays);
        self.descend(places, &mut around, false);
        let mut shadow =
            Bits(same.0.iter().zip(&around.0).map(|(at, adrift)| at | adrift << 1).collect());
        shadow.0[0] &= !0b11;
        shadow
    }
}

impl Whole<'_> {
    pub fn words(&self, targets: Targets) -> Vec<Word> {
        let (mut words, drift) = match targets {
            Targets::Set(set, drift) => (self.sets.words(set).to_vec(), drift),
            Targets::Place(place, drift) => {
                let number = Location::at(place).number();
                (vec![(number / 64, 1 << (number % 64))], drift)
            }
        };
        for word in words.iter_mut().filter(|_| drift != Drift::None) {
            word.1 = self.places.moved(*word, drift == Drift::Anywhere);
        }
        words
    }

    fn shadow(&self, targets: Targets, words: &[Word]) -> Arc<Bits> {
        let lock = || self.nesting.shadows.lock().unwrap_or_else(PoisonError::into_inner);
        let known = lock().get(&targets).cloned();
        known.unwrap_or_else(|| {
            let shadow = Arc::new(self.nesting.shadow(&self.places, words));
            lock().insert(targets, shadow.clone());
            shadow
        })
    }

    /// Whether the two may be the same address, and a place of each by which they may.
    pub fn meet(&self, a: Targets, b: Targets) -> Option<(Answer, [PlaceId; 2])> {
        let (ours, theirs) = (self.words(a), self.words(b));
        if ours.is_empty() || theirs.is_empty() {
            return None;
        }
        let nesting = &self.nesting;
        let mut others = theirs.iter().map(|&word| starts(word)).peekable();
        let shared = ours.iter().map(|&word| starts(word)).find_map(|(at, bits)| {
            while others.next_if(|word| word.0 < at).is_some() {}
            let both = bits & others.peek().filter(|word| word.0 == at)?.1;
            members((at, both)).map(|it| Location::of(it).place).find(|place| *place != OUTSIDE)
        });
        if let Some(place) = shared {
            return Some((Answer::Yes, [place; 2]));
        }
        let [ours_starts, theirs_starts] =
            [&ours, &theirs].map(|words| words.iter().map(|&it| starts(it)).collect::<Vec<_>>());
        let has_field = |words: &[Word]| nesting.fields.first_of(words).is_some();
        if (has_field(&ours_starts) || has_field(&theirs_starts))
            && let Some(second) = self.shadow(a, &ours).first_of(&theirs)
        {
            let drift = if second.is_adrift { Drift::Anywhere } else { Drift::None };
            let back = Targets::Place(second.place, drift);
            let first = self.shadow(back, &self.words(back)).first_of(&ours).unwrap_or(second);
            return Some((Answer::Yes, [first.place, second.place]));
        }
        let reversed = || nesting.meet_outside(&theirs, &ours_starts).map(|[b, a]| [a, b]);
        Some((Answer::Unknown, nesting.meet_outside(&ours, &theirs_starts).or_else(reversed)?))
    }
}
