//! Where pointers point, and the nodes for what is stored there.
//!
//! A place is a whole object, or one field in all the structs of its type. So `p->next` needs no
//! look at what `p` is. That is needed only where a struct is reached without naming its fields.

use everypath_ir::{Constant, Field, Symbol, index_type};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::network::Node;
use super::sets::{SetId, Word, members};
use super::solver::{InstanceId, Solver};
use crate::flows::{Member, POINTER, Sort, Thing};

index_type! {
    pub(crate) PlaceId
}

index_type! {
    pub(crate) ShapeId
}

pub(crate) const OUTSIDE: PlaceId = PlaceId::new(0);
/// All literals, since equal ones may be one object.
pub(crate) const LITERAL: PlaceId = PlaceId::new(1);

/// The bits of a [`Word`] that stand for the start of a place.
pub(super) const STARTS: u64 = 0x5555_5555_5555_5555;

/// A member of a set: the start of a place, or with `is_adrift` anywhere in the object around it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Location {
    pub place: PlaceId,
    pub is_adrift: bool,
}

impl Location {
    pub fn at(place: PlaceId) -> Self {
        Self { place, is_adrift: false }
    }

    pub fn of(number: u32) -> Self {
        Self { place: PlaceId::new(number as usize / 2), is_adrift: number % 2 == 1 }
    }

    pub fn number(self) -> u32 {
        2 * self.place.index() as u32 + u32::from(self.is_adrift)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    /// With the copy of a function that makes it.
    Object(Thing, Option<InstanceId>),
    Field(Field),
}

pub(crate) struct Place {
    pub member: Option<(Member, ShapeId)>,
    pub(super) ports: Ports,
    /// The structs that are believed to lie here.
    pub shapes: Vec<ShapeId>,
    /// The others that are copied to here.
    pub copied: Vec<ShapeId>,
}

/// How much of a place an access touches.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reach {
    /// Only what was not stored through a field.
    Unnamed,
    Start,
    All,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Access {
    Read,
    Write,
}

/// By [`Access`] and [`Reach`]: the node that a read takes from, or that a write gives to.
#[derive(Clone, Copy)]
pub(super) struct Ports([[Node; 3]; 2]);

impl Ports {
    pub fn get(self, access: Access, reach: Reach) -> Node {
        self.0[access as usize][reach as usize]
    }
}

/// A type of struct. A field whose struct has no name, or a Python attribute, is one by itself.
pub(crate) struct Shape {
    pub fields: Vec<PlaceId>,
    pub is_python: bool,
    /// Wherever a pointer may point that one of its fields is taken of.
    pub(super) hosts: Node,
    /// Those of them where it is believed to lie.
    pub homes: Vec<Location>,
    pub(super) own: Ports,
    /// For pointers that have left one of its fields, with how many homes are tied to them.
    pub(super) around: Option<(Ports, usize)>,
    /// Unknown code can reach one of these, by this host.
    pub opened_by: Option<Location>,
}

#[derive(Default)]
pub(crate) struct Places {
    pub all: IndexMap<Key, Place, FxBuildHasher>,
    pub shapes: IndexMap<Field, Shape, FxBuildHasher>,
    /// By word: the starts of the fields that adding does not leave.
    pub(super) confining: Vec<u64>,
    pub(super) settled: FxHashSet<(ShapeId, Location)>,
    /// One node for all the ports of a set, or of a word, so that each access needs one edge.
    set_hubs: FxHashMap<(SetId, Access, Reach), Node>,
    word_hubs: FxHashMap<(Word, Access, Reach), Node>,
}

impl Places {
    pub fn get(&self, place: PlaceId) -> &Place {
        &self.all[place.index()]
    }

    pub fn key(&self, place: PlaceId) -> Key {
        *self.all.get_index(place.index()).expect("ids are ours").0
    }

    pub fn thing(&self, place: PlaceId) -> Option<Thing> {
        if let Key::Object(thing, _) = self.key(place) { Some(thing) } else { None }
    }

    pub fn is(&self, place: PlaceId, sort: Sort) -> bool {
        match (self.key(place), sort) {
            (Key::Object(thing, _), _) => thing.is(sort),
            (Key::Field(_), Sort::Array) => self.get(place).member.is_some_and(|it| it.0.confines),
            // A pointer to a block may have been worked out from one of its fields.
            (Key::Field(_), _) => matches!(sort, Sort::Allocated | Sort::Writable),
        }
    }

    pub fn shape(&self, shape: ShapeId) -> &Shape {
        &self.shapes[shape.index()]
    }

    pub fn named(&self, owner: Symbol) -> Option<ShapeId> {
        self.shapes.get_index_of(&Field { name: owner, owner: Some(owner) }).map(ShapeId::new)
    }

    /// The place whose contents are this node.
    pub(super) fn with_cell(&self, node: Node) -> Option<PlaceId> {
        let cell = |place: &Place| place.ports.get(Access::Read, Reach::Unnamed);
        let later = self.all.as_slice().get_range(2..)?;
        later
            .binary_search_by_key(&node, |_, place| cell(place))
            .ok()
            .map(|at| PlaceId::new(at + 2))
    }

    pub fn find(&self, key: Key) -> Option<PlaceId> {
        self.all.get_index_of(&normal(key)).map(PlaceId::new)
    }

    /// The bits of a word after arithmetic, which with `may_leave` can leave an array.
    pub(super) fn moved(&self, (index, bits): Word, may_leave: bool) -> u64 {
        let staying = if may_leave { 0 } else { self.confining[index as usize] };
        // Outside and the literals have no inside to tell from their start.
        let staying = bits & (staying | if index == 0 { 0b101 } else { 0 });
        bits & !STARTS | staying | (bits & STARTS & !staying) << 1
    }
}

fn normal(key: Key) -> Key {
    match key {
        Key::Object(Thing::Constant(Constant::Int(_) | Constant::Str(_)), _) => {
            Key::Object(Thing::Constant(Constant::Unknown), None)
        }
        Key::Object(thing, _) if !thing.is_own() => Key::Object(thing, None),
        _ => key,
    }
}

/// A Python attribute, as a field.
pub(crate) fn attribute(name: Symbol) -> Member {
    let field = Field { name, owner: Some(everypath_ir::sym!("(attribute)")) };
    Member { field, offset: Some(0), size: Some(POINTER), confines: false, holds: None }
}

impl Solver<'_> {
    /// Makes [`OUTSIDE`] and [`LITERAL`].
    pub(super) fn add_first_places(&mut self) {
        let (nothing, nowhere) = (self.network.node(), self.network.node());
        let outside = Ports([[self.outside; 3], [self.escaped; 3]]);
        self.add_place(Key::Object(Thing::Outside, None), None, outside);
        let literal = Key::Object(Thing::Constant(Constant::Unknown), None);
        self.add_place(literal, None, Ports([[nothing; 3], [nowhere; 3]]));
    }

    fn add_place(&mut self, key: Key, member: Option<(Member, ShapeId)>, ports: Ports) -> PlaceId {
        let (number, _) = self
            .places
            .all
            .insert_full(key, Place { member, ports, shapes: Vec::new(), copied: Vec::new() });
        self.places.confining.resize(number / 32 + 1, 0);
        if member.is_some_and(|it| it.0.confines) {
            self.places.confining[number / 32] |= 1 << (2 * (number % 32));
        }
        PlaceId::new(number)
    }

    pub(super) fn separate_ports(&mut self) -> Ports {
        Ports([(); 2].map(|()| [(); 3].map(|()| self.network.node())))
    }

    fn ports_of_cell(&mut self, is_scalar: bool) -> Ports {
        let cell = self.network.node();
        let mut ports = Ports([[cell; 3]; 2]);
        for reach in [Reach::Start, Reach::All].into_iter().filter(|_| !is_scalar) {
            for access in [Access::Read, Access::Write] {
                let port = self.network.node();
                ports.0[access as usize][reach as usize] = port;
                self.tie(access, port, cell);
            }
        }
        ports
    }

    /// Makes an access by `port` also one of `part`.
    pub(super) fn tie(&mut self, access: Access, port: Node, part: Node) {
        match access {
            Access::Read => self.connect(part, port, None),
            Access::Write => self.connect(port, part, None),
        }
    }

    pub(super) fn tie_ports(
        &mut self,
        (outer, reach): (Ports, Reach),
        (inner, part): (Ports, Reach),
    ) {
        for access in [Access::Read, Access::Write] {
            self.tie(access, outer.get(access, reach), inner.get(access, part));
        }
    }

    /// The place of an object, and whether it is new.
    pub(super) fn object_place(
        &mut self,
        thing: Thing,
        maker: Option<InstanceId>,
        is_python: bool,
    ) -> (PlaceId, bool) {
        let key = normal(Key::Object(thing, maker));
        if let Some(known) = self.places.find(key) {
            return (known, false);
        }
        let ports = self.ports_of_cell(is_python || matches!(thing, Thing::Routine(_)));
        (self.add_place(key, None, ports), true)
    }

    fn shape(&mut self, key: Field, is_python: bool) -> ShapeId {
        if let Some(known) = self.places.shapes.get_index_of(&key) {
            return ShapeId::new(known);
        }
        let (hosts, (fields, homes)) = (self.network.node(), Default::default());
        let own = if is_python { self.ports_of_cell(true) } else { self.separate_ports() };
        let shape = Shape { fields, is_python, hosts, homes, own, around: None, opened_by: None };
        ShapeId::new(self.places.shapes.insert_full(key, shape).0)
    }

    fn named_shape(&mut self, owner: Symbol) -> ShapeId {
        self.shape(Field { name: owner, owner: Some(owner) }, false)
    }

    pub(super) fn field_place(&mut self, member: Member, is_python: bool) -> (PlaceId, ShapeId) {
        let key = Key::Field(member.field);
        if let Some((number, _, Place { member: Some((_, shape)), .. })) =
            self.places.all.get_full(&key)
        {
            return (PlaceId::new(number), *shape);
        }
        let shape = match member.field.owner {
            Some(owner) if !is_python => self.named_shape(owner),
            _ => self.shape(member.field, is_python),
        };
        let ports = self.ports_of_cell(!member.confines && member.holds.is_none());
        let place = self.add_place(key, Some((member, shape)), ports);
        self.places.shapes[shape.index()].fields.push(place);
        let &Shape { own, opened_by, .. } = self.places.shape(shape);
        if !is_python && member.size.is_none_or(|size| size >= POINTER) {
            self.tie_ports((own, Reach::All), (ports, Reach::All));
            if member.offset.is_none_or(|offset| offset == 0) {
                self.tie_ports((own, Reach::Start), (ports, Reach::Start));
            }
        }
        if opened_by.is_some() {
            self.open_field(place);
        }
        if let Some(inner) = member.holds {
            let inner = self.named_shape(inner);
            self.settle(inner, Location::at(place));
        }
        (place, shape)
    }

    pub(super) fn port(&mut self, location: Location, access: Access, reach: Reach) -> Node {
        let &Place { member, ports, .. } = self.places.get(location.place);
        let is_inside = location.is_adrift || member.is_some_and(|it| it.0.confines);
        let reach = if reach == Reach::Start && is_inside { Reach::All } else { reach };
        match member {
            Some((_, shape)) if location.is_adrift => self.around(shape).get(access, reach),
            _ => ports.get(access, reach),
        }
    }

    /// The ports of all the objects that a struct of this shape lies in.
    pub(super) fn around(&mut self, shape: ShapeId) -> Ports {
        if let Some((known, _)) = self.places.shape(shape).around {
            return known;
        }
        let ports = self.separate_ports();
        self.places.shapes[shape.index()].around = Some((ports, 0));
        self.tie_ports((ports, Reach::All), (self.places.shape(shape).own, Reach::All));
        ports
    }

    /// The port of all the locations of a set.
    pub(super) fn hub(&mut self, set: SetId, access: Access, reach: Reach) -> Node {
        if let [word] = *self.network.sets.words(set) {
            return self.word_hub(word, access, reach);
        }
        if let Some(&known) = self.places.set_hubs.get(&(set, access, reach)) {
            return known;
        }
        let hub = self.network.node();
        self.places.set_hubs.insert((set, access, reach), hub);
        // Large sets differ in few places, so each is made of stretches that others have too.
        let words = self.network.sets.words(set).to_vec();
        let spread = words.first().zip(words.last()).map_or(0, |(first, last)| first.0 ^ last.0);
        let shift = spread.checked_ilog2().unwrap_or(0) / 3 * 3;
        for stretch in words.chunk_by(|a, b| a.0 >> shift == b.0 >> shift) {
            let stretch = self.network.sets.intern(stretch);
            let part = self.hub(stretch, access, reach);
            self.tie(access, hub, part);
        }
        hub
    }

    fn word_hub(&mut self, word: Word, access: Access, reach: Reach) -> Node {
        if word.1.is_power_of_two() {
            return self.port(Location::of(64 * word.0 + word.1.trailing_zeros()), access, reach);
        }
        if let Some(&known) = self.places.word_hubs.get(&(word, access, reach)) {
            return known;
        }
        let hub = self.network.node();
        self.places.word_hubs.insert((word, access, reach), hub);
        for number in members(word) {
            let part = self.port(Location::of(number), access, reach);
            self.tie(access, hub, part);
        }
        hub
    }
}
