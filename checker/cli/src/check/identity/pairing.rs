//! Pairs the bugs of an earlier run with those of this one. Each old place serves once, so a
//! second bug like a known one is always new, and their order never decides which of them that is.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use super::body::similarity;
use super::likeness::{Pair, RECOGNISABLE};
use super::{Bug, Code, Identity, Present, Spot};

/// The old bug that a present one is.
#[derive(Clone)]
pub struct Partner {
    pub old: usize,
    /// The ends that the old one lacked, as indices into the finding's.
    pub new_ends: Vec<usize>,
}

/// A partner, or none, for each of `present`.
pub fn pair(old: &[Bug], present: &[Present], code: &mut Code) -> Vec<Option<Partner>> {
    let mut pairing = Pairing {
        old,
        present,
        partners: vec![None; present.len()],
        waiting: (0..old.len()).collect(),
    };
    pairing.by_fingerprint();
    // The first round is only for speed: it takes the bugs of functions that have not changed.
    pairing.round(|bug, own| (&bug.path, &bug.function, &own.at.place, &own.at.code), false);
    pairing.round(|bug, _| (&bug.path, &bug.function), false);
    if !pairing.waiting.is_empty() && pairing.partners.iter().any(Option::is_none) {
        keep_homeless(&mut pairing.waiting, old, code);
        pairing.round(|bug, own| (&bug.function, &own.at.place), true);
        pairing.round(|_, _| (), true);
    }
    pairing.by_spare_ends();
    pairing.partners
}

struct Pairing<'a> {
    old: &'a [Bug],
    present: &'a [Present<'a>],
    partners: Vec<Option<Partner>>,
    /// The old bugs that can still be paired.
    waiting: Vec<usize>,
}

impl<'a> Pairing<'a> {
    /// Entries from version 1 hide what they always hid.
    fn by_fingerprint(&mut self) {
        let plain = self.waiting.extract_if(.., |old| self.old[*old].identity.is_none());
        let plain: HashMap<_, _> = plain.map(|old| (&self.old[old].fingerprint, old)).collect();
        for (partner, present) in self.partners.iter_mut().zip(self.present) {
            *partner = plain
                .get(&present.bug.fingerprint)
                .map(|&old| Partner { old, new_ends: Vec::new() });
        }
    }

    /// Pairs bugs that have the same rule and key. If they `have_moved`, their functions must be alike.
    fn round<K: Hash + Eq>(&mut self, key: impl Fn(&'a Bug, &'a Identity) -> K, have_moved: bool) {
        let key = |bug: &'a Bug| Some((&bug.rule, key(bug, bug.identity.as_ref()?)));
        let mut by_key = HashMap::<_, Vec<_>>::new();
        self.waiting
            .iter()
            .for_each(|&old| by_key.entry(key(&self.old[old])).or_default().push(old));
        let mut candidates = Vec::new();
        for (new, present) in
            self.present.iter().enumerate().filter(|it| self.partners[it.0].is_none())
        {
            for &old in by_key.get(&key(&present.bug)).into_iter().flatten() {
                let merit = merit(&self.old[old], present, have_moved);
                candidates.extend(merit.map(|merit| (merit, old, new)));
            }
        }
        let pairs = best_first(candidates);
        let taken: HashSet<_> = pairs.iter().map(|&(old, _)| old).collect();
        self.waiting.retain(|old| !taken.contains(old));
        for (old, new) in pairs {
            let new_ends = new_ends(&self.old[old], &self.present[new]);
            self.partners[new] = Some(Partner { old, new_ends });
        }
    }

    /// A bug with several places is reported at the first. When that one is mended or moved, the
    /// bug comes up at another, which the old bug has among its ends.
    fn by_spare_ends(&mut self) {
        let unpaired = (0..self.present.len()).filter(|&new| self.partners[new].is_none());
        let mut by_function = HashMap::<_, Vec<_>>::new();
        for new in unpaired {
            let Bug { rule, function, .. } = &self.present[new].bug;
            by_function.entry((rule, function)).or_default().push(new);
        }
        if by_function.is_empty() {
            return;
        }
        let (spare, mut candidates) = (self.spare_ends(), Vec::new());
        for (index, &(old, end)) in spare.iter().enumerate() {
            let (old, is_elsewhere) = (&self.old[old], !end.function.is_empty());
            let function = if is_elsewhere { &end.function } else { &old.function };
            for &new in by_function.get(&(&old.rule, function)).into_iter().flatten() {
                let Present { bug, bodies } = &self.present[new];
                let Some(Identity { at, .. }) = &bug.identity else { continue };
                let is_same_function =
                    is_elsewhere || old.path == bug.path || end.place == at.place;
                if is_same_function && old.may_excuse(bug) {
                    let likeness = Pair { old: end, new: at, body: &bodies[0] }.as_reported(false);
                    candidates.extend(likeness.map(|it| (it, index, new)));
                }
            }
        }
        for (index, new) in best_first(candidates) {
            let (old, present) = (spare[index].0, &self.present[new]);
            let mut new_ends = new_ends(&self.old[old], present);
            new_ends.retain(|&end| !was_reported_at(&self.old[old], present, end));
            self.partners[new] = Some(Partner { old, new_ends });
        }
    }

    /// The ends of old bugs that their partners do not have, each with its bug.
    fn spare_ends(&self) -> Vec<(usize, &'a Spot)> {
        let mut taken = HashSet::new();
        for (partner, present) in self.partners.iter().zip(self.present) {
            let Some(Partner { old, .. }) = *partner else { continue };
            taken.extend(same_ends(&self.old[old], present).iter().map(|&(end, _)| (old, end)));
        }
        let mut spare = Vec::new();
        for (old, bug) in self.old.iter().enumerate() {
            let Some(Identity { at, ends, .. }) = &bug.identity else { continue };
            let is_spare = |&(index, end): &(_, &Spot)| end != at && !taken.contains(&(old, index));
            spare.extend(ends.iter().enumerate().filter(is_spare).map(|(_, end)| (old, end)));
        }
        spare
    }
}

/// How well `old` does as an earlier state of `present`, if it can be one.
fn merit(old: &Bug, present: &Present, has_moved: bool) -> Option<impl Ord + use<>> {
    let new = &present.bug;
    let (before, now) = (old.identity.as_ref()?, new.identity.as_ref()?);
    let similarity = similarity(&before.sketch, &now.sketch);
    let is_recognised = before.at.place == now.at.place || similarity >= RECOGNISABLE;
    if has_moved && !is_recognised || !old.may_excuse(new) {
        return None;
    }
    let pair = Pair { old: &before.at, new: &now.at, body: &present.bodies[0] };
    let likeness = pair.as_reported(old.message == new.message)?;
    Some((
        old.function == new.function,
        likeness,
        Reverse(new_ends(old, present).len()),
        before.via == now.via,
        similarity,
        old.path == new.path,
        old.is_hidden == new.is_hidden,
    ))
}

/// Pairs of an index into the ends of `old` and one into those of `present`.
fn same_ends(old: &Bug, present: &Present) -> Vec<(usize, usize)> {
    let mut candidates = Vec::new();
    for (index, (new, body)) in present.ends().enumerate() {
        for (old_index, old) in old.identity.iter().flat_map(Identity::ends).enumerate() {
            candidates.extend(Pair { old, new, body }.as_end().map(|it| (it, old_index, index)));
        }
    }
    best_first(candidates)
}

fn new_ends(old: &Bug, present: &Present) -> Vec<usize> {
    let known = same_ends(old, present);
    (0..present.ends().count()).filter(|index| known.iter().all(|(_, new)| new != index)).collect()
}

/// Whether an end of `present` is the place at which `old` was reported.
fn was_reported_at(old: &Bug, present: &Present, end: usize) -> bool {
    let places = old.identity.as_ref().zip(present.ends().nth(end));
    places.is_some_and(|(old, (new, body))| {
        Pair { old: &old.at, new, body }.as_reported(false).is_some()
    })
}

/// Of candidates with their merit, pairs of an old and a new index in which none comes twice.
fn best_first(mut candidates: Vec<(impl Ord, usize, usize)>) -> Vec<(usize, usize)> {
    candidates.sort_by(|a, b| b.0.cmp(&a.0));
    let (mut olds, mut news, mut pairs) = (HashSet::new(), HashSet::new(), Vec::new());
    for (_, old, new) in candidates {
        if !olds.contains(&old) && !news.contains(&new) {
            olds.insert(old);
            news.insert(new);
            pairs.push((old, new));
        }
    }
    pairs
}

/// Keeps the bugs whose function has left its place. One whose function is still there was mended,
/// and does not excuse its like elsewhere.
fn keep_homeless(waiting: &mut Vec<usize>, old: &[Bug], code: &mut Code) {
    let files = Vec::from_iter(code.units.keys().copied());
    let files: HashMap<_, _> =
        files.into_iter().map(|file| (code.path(file).to_owned(), file)).collect();
    waiting.retain(|&index| {
        let Bug { path, function, identity: Some(identity), .. } = &old[index] else {
            return false;
        };
        let Some(&file) = files.get(path) else { return !code.project.root().join(path).exists() };
        let namesakes = code.functions_named(file, function);
        let is_it = |function| {
            similarity(&code.body(file, Some(function)).sketch, &identity.sketch) >= RECOGNISABLE
        };
        !namesakes.into_iter().any(is_it)
    });
}
