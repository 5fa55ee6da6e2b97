//! How a value came to point to a place, and how unknown code came to reach one.

use std::collections::VecDeque;
use std::sync::OnceLock;

use everypath_ir::Span;
use rustc_hash::FxHashMap;

use super::Whole;
use super::network::Node;
use super::places::{Location, OUTSIDE, PlaceId};
use everypath_program::link::RoutineId;

/// How many nodes the search for one chain looks at.
const MOST_NODES: usize = 20_000;
/// Through how many objects that hold one another an escape is followed.
const MOST_HOLDERS: usize = 8;

/// The source behind an edge.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    pub routine: RoutineId,
    pub span: Span,
    pub verb: Verb,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Verb {
    Computes,
    Passes,
    Returns,
    /// Unknown code is given a value.
    Escapes,
    /// A value comes from unknown code.
    Receives,
    /// An unknown caller passes a value.
    Enters,
    /// An unknown caller gets the result.
    Leaves,
}

impl Site {
    pub fn with(self, verb: Verb) -> Self {
        Self { verb, ..self }
    }
}

#[derive(Clone, Copy)]
enum Cause {
    Edge(Node),
    Origin(PlaceId),
    /// It is loaded through this pointer, which may be from outside.
    Through(Node),
    /// It is what this place holds, which unknown code can reach.
    HeldBy(PlaceId),
}

#[derive(Default)]
pub(super) struct Log {
    causes: Vec<(Node, Cause, Option<Site>)>,
    /// By node, one more than the position of its first cause; and by cause, that of the next.
    lists: OnceLock<(Vec<u32>, Vec<u32>)>,
    edges: usize,
}

/// The steps that bring a value a pointer, in order.
#[derive(Default)]
pub(crate) struct Chain {
    pub sites: Vec<Site>,
    /// A global that the first step reads, if code outside can name it or it has no definition.
    pub global: Option<PlaceId>,
}

impl Log {
    /// How many edges there are.
    pub fn len(&self) -> usize {
        self.edges
    }

    pub fn edge(&mut self, from: Node, to: Node, site: Option<Site>) {
        self.edges += 1;
        self.causes.push((to, Cause::Edge(from), site));
    }

    pub fn origin(&mut self, node: Node, place: PlaceId, site: Option<Site>) {
        self.causes.push((node, Cause::Origin(place), site));
    }

    pub fn through_outside(&mut self, pointer: Node, value: Node, site: Site) {
        self.causes.push((value, Cause::Through(pointer), Some(site)));
    }

    pub fn held_by(&mut self, contents: Node, place: PlaceId) {
        self.causes.push((contents, Cause::HeldBy(place), None));
    }

    fn of(&self, node: Node) -> impl Iterator<Item = (Cause, Option<Site>)> {
        let (first, next) = self.lists.get_or_init(|| {
            let nodes = self.causes.iter().map(|it| it.0.index() + 1).max().unwrap_or(0);
            let (mut first, mut next) = (vec![0; nodes], vec![0; self.causes.len()]);
            for (position, cause) in self.causes.iter().enumerate().rev() {
                next[position] =
                    std::mem::replace(&mut first[cause.0.index()], position as u32 + 1);
            }
            (first, next)
        });
        let position = |link: Option<&u32>| (*link? as usize).checked_sub(1);
        let own = std::iter::successors(position(first.get(node.index())), move |&it| {
            position(next.get(it))
        });
        own.map(|it| (self.causes[it].1, self.causes[it].2))
    }

    fn holder(&self, node: Node) -> Option<PlaceId> {
        self.of(node)
            .find_map(|it| if let Cause::HeldBy(place) = it.0 { Some(place) } else { None })
    }
}

impl Whole<'_> {
    /// How one of `nodes` comes to point to `place`. From outside, it starts where unknown code does.
    pub fn chain(&self, nodes: &[Node], place: PlaceId) -> Chain {
        self.chain_within(nodes, place, MOST_HOLDERS)
    }

    /// How unknown code comes to reach `place`.
    pub fn escape(&self, place: PlaceId) -> Chain {
        self.escape_within(place, MOST_HOLDERS)
    }

    fn holds(&self, node: Node, place: PlaceId) -> bool {
        let has = |is_adrift| {
            self.sets.contains(self.set_at(node), Location { place, is_adrift }.number())
        };
        has(false) || has(true)
    }

    /// The shortest way back from `nodes` to where `place` is first pointed to, from there on.
    fn way(&self, nodes: &[Node], place: PlaceId) -> Vec<(Node, Option<Site>)> {
        let mut waiting: VecDeque<_> =
            nodes.iter().copied().filter(|&it| self.holds(it, place)).collect();
        let mut next: FxHashMap<_, _> = waiting.iter().map(|&node| (node, None)).collect();
        let mut start = None;
        'search: while let Some(node) = waiting.pop_front().filter(|_| next.len() < MOST_NODES) {
            for (cause, site) in self.log.of(node) {
                match cause {
                    Cause::Origin(origin) if origin == place && node != self.outside => {
                        start = Some((node, site));
                        break 'search;
                    }
                    Cause::Through(_) if place != OUTSIDE => {}
                    Cause::Edge(from) | Cause::Through(from)
                        if !next.contains_key(&from) && self.holds(from, place) =>
                    {
                        next.insert(from, Some((node, site)));
                        waiting.push_back(from);
                    }
                    _ => {}
                }
            }
        }
        std::iter::successors(start, |(node, _)| next[node]).collect()
    }

    fn chain_within(&self, nodes: &[Node], place: PlaceId, holders: usize) -> Chain {
        let way = self.way(nodes, place);
        let mut chain = match way.first() {
            Some(&(start, None)) if place == OUTSIDE && holders > 0 => {
                let holder = self.log.holder(start).or_else(|| self.places.with_cell(start));
                holder.map_or_else(Chain::default, |it| self.escape_within(it, holders - 1))
            }
            _ => Chain::default(),
        };
        chain.sites.extend(way.iter().filter_map(|step| step.1));
        chain
    }

    fn escape_within(&self, place: PlaceId, holders: usize) -> Chain {
        if holders == 0 {
            return Chain::default();
        }
        let way = self.way(&[self.escaped], place);
        let then = |mut first: Chain, later: Chain| {
            first.sites.extend(later.sites);
            Chain { global: first.global.or(later.global), ..first }
        };
        let own = Chain { sites: way.iter().filter_map(|step| step.1).collect(), global: None };
        match (&way[..], self.places.get(place).member) {
            ([.., (_, Some(_))], _) => own,
            ([.., (last, _), _], _) => match self.log.holder(*last) {
                Some(holder) => then(own, self.escape_within(holder, holders - 1)),
                None => Chain { global: self.places.with_cell(*last), ..own },
            },
            ([], Some((_, shape))) => match self.places.shape(shape) {
                shape if shape.opened_by.is_some_and(|host| host.place == OUTSIDE) => {
                    self.chain_within(&[shape.hosts], OUTSIDE, holders - 1)
                }
                shape => {
                    shape.opened_by.map_or(own, |host| self.escape_within(host.place, holders - 1))
                }
            },
            ([], None) if let Some(field) = self.escaped_field_of(place) => {
                self.escape_within(field, holders - 1)
            }
            _ => Chain { global: Some(place), ..own },
        }
    }

    fn escaped_field_of(&self, place: PlaceId) -> Option<PlaceId> {
        let shapes = self.places.get(place).shapes.iter();
        let mut fields = shapes.flat_map(|&shape| &self.places.shape(shape).fields).copied();
        fields.find(|&field| self.holds(self.escaped, field))
    }
}
