//! Which structs lie where, and which of their fields are then the same bytes.
//!
//! In a large program some pointers, such as the items of a generic list, may be nearly anything.
//! Believing that every struct lies at all that they point to would make all fields one. So this
//! is looked at only when nothing else grows, and only pointers with few targets are believed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::network::Node;
use super::places::{Access, LITERAL, Location, OUTSIDE, PlaceId, Reach, STARTS, ShapeId};
use super::sets::{EMPTY, SetId, members};
use super::solver::Solver;
use super::trace::Site;
use crate::flows::POINTER;

/// A pointer with more targets than this says nothing of their types.
const MOST_TARGETS: u32 = 24;
/// An object that is seen as no more structs than this is believed to be them all.
const MOST_SHAPES: usize = 4;
/// How deep structs within structs are compared.
const DEEPEST: usize = 6;

#[derive(Default)]
pub(super) struct Layouts {
    /// Pointers that a field is taken of, each with its set when it was last looked at.
    accesses: Vec<(Node, ShapeId, SetId)>,
    numbers: Vec<(NumberAccess, SetId)>,
    copies: Vec<ByteCopy>,
    copied: FxHashSet<(ShapeId, Location, bool)>,
    /// Pairs of fields that may be the same bytes, the lesser first.
    pub overlaid: FxHashSet<(PlaceId, PlaceId)>,
}

/// A load or store of something that is not declared as a pointer, and may still be one.
#[derive(Clone, Copy)]
pub(super) struct NumberAccess {
    pub pointer: Node,
    pub value: Node,
    pub access: Access,
    pub reach: Reach,
    pub site: Site,
}

#[derive(Clone, Copy)]
struct ByteCopy {
    to: Node,
    from: Option<Node>,
    /// The pointers that are copied.
    value: Node,
    site: Site,
}

/// A field with no struct in it, and the bytes that it may take up in some struct around it.
type Leaf = (PlaceId, u64, u64);

impl Layouts {
    pub fn note_access(&mut self, pointer: Node, shape: ShapeId) {
        self.accesses.push((pointer, shape, EMPTY));
    }

    pub fn note_number(&mut self, access: NumberAccess) {
        self.numbers.push((access, EMPTY));
    }

    pub fn note_copy(&mut self, to: Node, from: Option<Node>, value: Node, site: Site) {
        self.copies.push(ByteCopy { to, from, value, site });
    }
}

impl Solver<'_> {
    /// Draws what follows from where structs lie. Returns whether anything did.
    pub fn review(&mut self) -> bool {
        let size = |solver: &Self| {
            (solver.log.len(), solver.places.settled.len(), solver.layouts.copied.len())
        };
        let before = size(self);
        self.settle_accesses();
        self.settle_the_rarely_seen();
        self.follow_numbers();
        self.follow_copies();
        self.spread_around();
        self.overlay();
        self.open_shapes() || size(self) != before
    }

    fn few(&self, node: Node) -> Option<SetId> {
        let set = self.network.set(node);
        let words = self.network.sets.words(set);
        let places = || words.iter().map(|word| ((word.1 | word.1 >> 1) & STARTS).count_ones());
        (words.len() <= MOST_TARGETS as usize && places().sum::<u32>() <= MOST_TARGETS)
            .then_some(set)
    }

    /// Believes that a struct lies there: an access to the place is then one to its fields.
    pub fn settle(&mut self, shape: ShapeId, home: Location) {
        if matches!(home.place, OUTSIDE | LITERAL) || !self.places.settled.insert((shape, home)) {
            return;
        }
        let set = self.network.sets.single(home.number());
        self.network.add(self.places.shape(shape).hosts, set);
        self.places.shapes[shape.index()].homes.push(home);
        let place = &mut self.places.all[home.place.index()];
        if home.is_adrift && place.member.is_some() {
            return;
        }
        if !place.shapes.contains(&shape) {
            place.shapes.push(shape);
        }
        let (ports, own) = (place.ports, self.places.shape(shape).own);
        self.tie_ports((ports, Reach::All), (own, Reach::All));
        self.tie_ports((ports, Reach::Start), (own, Reach::Start));
    }

    fn settle_accesses(&mut self) {
        for position in 0..self.layouts.accesses.len() {
            let (pointer, shape, seen) = self.layouts.accesses[position];
            let Some(set) = self.few(pointer).filter(|set| *set != seen) else { continue };
            self.layouts.accesses[position].2 = set;
            self.locations(set).into_iter().for_each(|home| self.settle(shape, home));
        }
    }

    fn settle_the_rarely_seen(&mut self) {
        let mut by_hosts = FxHashMap::<SetId, Vec<ShapeId>>::default();
        for (number, shape) in self.places.shapes.values().enumerate().filter(|it| !it.1.is_python)
        {
            by_hosts.entry(self.network.set(shape.hosts)).or_default().push(ShapeId::new(number));
        }
        let (mut counts, mut crowded) =
            (vec![0; self.places.all.len()], vec![0; self.places.confining.len()]);
        let mut seen = Vec::new();
        for (&hosts, shapes) in &by_hosts {
            for &(index, bits) in self.network.sets.words(hosts) {
                for host in members((index, bits & !crowded[index as usize])).map(Location::of) {
                    counts[host.place.index()] += shapes.len();
                    if counts[host.place.index()] > MOST_SHAPES {
                        crowded[index as usize] |= 0b11 << (Location::at(host.place).number() % 64);
                    } else {
                        seen.extend(shapes.iter().map(|&shape| (shape, host.number())));
                    }
                }
            }
        }
        seen.retain(|&(_, host)| counts[Location::of(host).place.index()] <= MOST_SHAPES);
        seen.sort_unstable();
        seen.into_iter().for_each(|(shape, host)| self.settle(shape, Location::of(host)));
    }

    fn follow_numbers(&mut self) {
        for position in 0..self.layouts.numbers.len() {
            let (NumberAccess { pointer, value, access, reach, site }, seen) =
                self.layouts.numbers[position];
            let Some(set) = self.few(pointer).filter(|set| *set != seen) else { continue };
            self.layouts.numbers[position].1 = set;
            self.touch(set, value, access, reach, Some(site));
        }
    }

    /// Bytes that are copied over a struct land in its fields, and a copy of a struct holds those.
    fn follow_copies(&mut self) {
        for ByteCopy { to, from, value, site } in self.layouts.copies.clone() {
            let Some(targets) = self.few(to).filter(|set| *set != EMPTY) else { continue };
            let Some(sources) = from.map_or(Some(EMPTY), |from| self.few(from)) else { continue };
            self.touch(sources, value, Access::Read, Reach::Unnamed, Some(site));
            self.touch(targets, value, Access::Write, Reach::All, Some(site));
            for source in self.locations(sources) {
                let place = self.places.get(source.place);
                let outer = place.member.filter(|_| source.is_adrift).map(|it| it.1);
                let shapes: Vec<_> =
                    place.shapes.iter().chain(&place.copied).copied().chain(outer).collect();
                for target in self.locations(targets) {
                    shapes
                        .iter()
                        .for_each(|&shape| self.copy_shape(shape, target, source.is_adrift));
                }
            }
        }
    }

    /// With `is_shifted`, any of its fields may be the first that is copied.
    fn copy_shape(&mut self, shape: ShapeId, target: Location, is_shifted: bool) {
        if target.place == LITERAL || !self.layouts.copied.insert((shape, target, is_shifted)) {
            return;
        }
        self.point(self.places.shape(shape).hosts, target.place, None);
        let place = &mut self.places.all[target.place.index()];
        if target.place == OUTSIDE || place.shapes.contains(&shape) {
            return;
        }
        if !place.copied.contains(&shape) {
            place.copied.push(shape);
        }
        let own = self.places.shape(shape).own;
        for (reach, part) in [
            (Reach::All, Reach::All),
            (Reach::Start, if is_shifted { Reach::All } else { Reach::Start }),
        ] {
            let port = self.port(target, Access::Read, reach);
            self.connect(own.get(Access::Read, part), port, None);
        }
    }

    /// A pointer that has left a field may be anywhere in the objects that the field's struct is in.
    fn spread_around(&mut self) {
        for shape in (0..self.places.shapes.len()).map(ShapeId::new) {
            let homes = self.places.shape(shape).homes.clone();
            for home in homes.iter().filter(|home| home.is_adrift) {
                let Some((_, outer)) = self.places.get(home.place).member else { continue };
                for host in self.places.shape(outer).homes.clone() {
                    self.settle(shape, Location { is_adrift: true, ..host });
                }
            }
            let Some((around, tied)) = self.places.shape(shape).around else { continue };
            self.places.shapes[shape.index()].around = Some((around, homes.len()));
            for &home in &homes[tied..] {
                for access in [Access::Read, Access::Write] {
                    for reach in [Reach::Unnamed, Reach::All] {
                        let part = self.port(Location { is_adrift: true, ..home }, access, reach);
                        self.tie(access, around.get(access, reach), part);
                    }
                }
            }
        }
    }

    /// Joins the fields of structs that lie at one place, as the members of a union do.
    fn overlay(&mut self) {
        let mut pairs = Vec::new();
        for place in self.places.all.values() {
            let is_union = place.member.is_some_and(|it| it.0.is_union());
            if is_union || place.shapes.len() + place.copied.len() <= MOST_SHAPES {
                for (position, &a) in place.shapes.iter().enumerate() {
                    let others =
                        place.shapes[..position].iter().chain(&place.copied).filter(|b| **b != a);
                    pairs.extend(others.map(|&b| (a.min(b), a.max(b), is_union)));
                }
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        let mut known = FxHashMap::default();
        for (a, b, is_union) in pairs {
            let is_nameless = |shape: ShapeId| {
                self.places.shapes.get_index(shape.index()).is_some_and(|it| it.0.owner.is_none())
            };
            if is_nameless(a) && is_nameless(b) {
                continue;
            }
            for shape in [a, b] {
                known.entry(shape).or_insert_with(|| {
                    let (mut leaves, mut inner) = (Vec::new(), Vec::new());
                    self.find_leaves(shape, (0, None), 0, &mut leaves, &mut inner);
                    (leaves, inner)
                });
            }
            let ((ours, in_ours), (theirs, in_theirs)) = (&known[&a], &known[&b]);
            if in_ours.contains(&b) || in_theirs.contains(&a) {
                continue;
            }
            let overlapping = ours.iter().flat_map(|a| {
                theirs.iter().filter(|b| b.1 < a.2 && a.1 < b.2).map(move |b| (a, b))
            });
            // Outside a union, only what two structs begin with alike can be read as the other's.
            let is_scalar =
                |leaf: &Leaf| self.places.get(leaf.0).member.is_some_and(|it| !it.0.confines);
            let clashes = overlapping
                .clone()
                .filter(|(a, b)| is_scalar(a) && is_scalar(b) && a.2 - a.1 != b.2 - b.1);
            let end =
                clashes.map(|(a, b)| a.1.min(b.1)).min().filter(|_| !is_union).unwrap_or(u64::MAX);
            for (a, b) in overlapping.filter(|(a, b)| a.1.max(b.1) < end) {
                self.join_fields(a.0, b.0);
            }
        }
    }

    /// The struct starts at `start`, or with `end` lies anywhere up to there.
    fn find_leaves(
        &self,
        shape: ShapeId,
        (start, end): (u64, Option<u64>),
        depth: usize,
        leaves: &mut Vec<Leaf>,
        inner: &mut Vec<ShapeId>,
    ) {
        inner.push(shape);
        for &field in &self.places.shape(shape).fields {
            let place = self.places.get(field);
            let Some((member, _)) = place.member else { continue };
            let (first, last) = match (end, member.offset) {
                (None, Some(offset)) => {
                    let first = start + u64::from(offset);
                    (first, member.size.map_or(u64::MAX, |size| first + u64::from(size)))
                }
                _ => (start, end.unwrap_or(u64::MAX)),
            };
            let held =
                member.holds.and_then(|owner| self.places.named(owner)).filter(|_| depth < DEEPEST);
            match held {
                Some(held) => {
                    let is_vague = end.is_some() || member.confines;
                    self.find_leaves(
                        held,
                        (first, is_vague.then_some(last)),
                        depth + 1,
                        leaves,
                        inner,
                    );
                }
                None => leaves.push((field, first, last)),
            }
        }
    }

    fn join_fields(&mut self, a: PlaceId, b: PlaceId) {
        if a == b || !self.layouts.overlaid.insert((a.min(b), a.max(b))) {
            return;
        }
        let is_small = |field| {
            self.places
                .get(field)
                .member
                .is_some_and(|it| it.0.size.is_some_and(|size| size < POINTER))
        };
        if !is_small(a) && !is_small(b) {
            let [a, b] = [a, b].map(|field| self.places.get(field).ports);
            self.connect(a.get(Access::Read, Reach::All), b.get(Access::Write, Reach::All), None);
            self.connect(b.get(Access::Read, Reach::All), a.get(Access::Write, Reach::All), None);
        }
    }

    /// Opens the structs that may lie where unknown code can reach. Returns whether there were any.
    fn open_shapes(&mut self) -> bool {
        let mut reached = vec![0; self.places.confining.len()];
        for &(index, bits) in self.network.sets.words(self.network.set(self.reached)) {
            let starts = (bits | bits >> 1) & STARTS;
            reached[index as usize] = starts | starts << 1;
        }
        reached[0] = reached[0] & !0b1100 | 0b11;
        let mut opened = Vec::new();
        for (number, shape) in self.places.shapes.values().enumerate() {
            if shape.opened_by.is_none() {
                let literal = if shape.is_python { 0b100 } else { 0 };
                let hosts = self.network.sets.words(self.network.set(shape.hosts)).iter();
                let mut hosts = hosts.flat_map(|&(index, bits)| {
                    members((
                        index,
                        bits & (reached[index as usize] | if index == 0 { literal } else { 0 }),
                    ))
                });
                opened.extend(hosts.next().map(|host| (ShapeId::new(number), Location::of(host))));
            }
        }
        // Whoever has a pointer that has left its field has the whole struct.
        for host in
            self.locations(self.network.set(self.escaped)).into_iter().filter(|it| it.is_adrift)
        {
            let Some((_, shape)) = self.places.get(host.place).member else { continue };
            opened.extend(self.places.shape(shape).opened_by.is_none().then_some((shape, host)));
        }
        opened.iter().for_each(|&(shape, host)| self.open_shape(shape, host));
        !opened.is_empty()
    }
}
