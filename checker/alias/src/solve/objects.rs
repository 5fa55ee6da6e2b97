//! The objects that pointers point into, and what unknown code can do with them.

use everypath_ir::index_type;
use smallvec::SmallVec;

use super::{ActivationId, Cause, Edge, Fact, Node, PathId, Solution, WHOLE};
use crate::flows::{Thing, position};
use crate::index::Item;
use crate::path::{Path, Step};
use everypath_program::link::GlobalId;

index_type! {
    pub(crate) ObjectId
}

pub const OUTSIDE: ObjectId = ObjectId::new(0);

/// An object with more positions than this is seen as too many types, and further ones are
/// the whole of it.
const MOST_POSITIONS: usize = 96;

pub struct Object {
    pub(super) contents: Node,
    /// How unknown code came to know its address.
    pub escape: Option<Cause>,
    positions: SmallVec<[PathId; 4]>,
}

impl Solution<'_> {
    pub fn described(&self, id: ObjectId) -> (Thing, Option<ActivationId>, &Object) {
        let (&(thing, maker), object) = self.objects.get_index(id.index()).expect("ids are ours");
        (thing, maker, object)
    }

    pub(super) fn object(&mut self, thing: Thing, maker: Option<ActivationId>) -> ObjectId {
        let is_own = matches!(thing, Thing::Local(_) | Thing::Made(_) | Thing::Object(..));
        let key = (thing, maker.filter(|_| is_own));
        if let Some(known) = self.objects.get_index_of(&key) {
            return ObjectId::new(known);
        }
        let contents = self.node();
        let object = Object { contents, escape: None, positions: SmallVec::new() };
        let id = ObjectId::new(self.objects.insert_full(key, object).0);
        match thing {
            Thing::Global(global) => self.calls.new_globals.push((global, id)),
            // Equal literals may be one object, wherever they are written.
            Thing::Outside | Thing::Constant(_) => self.escape(id, Cause::default()),
            Thing::Routine(routine) if self.has_unknown_callers(routine) => {
                self.escape(id, Cause::default());
            }
            Thing::Object(_, class) if !self.is_plain(class) => self.escape(id, Cause::default()),
            _ => {}
        }
        id
    }

    pub(super) fn initialise(&mut self, global: GlobalId, id: ObjectId) {
        let (index, item, contents) =
            (self.index, Item::Global(global), self.described(id).2.contents);
        let definitions = index.initialisers.get(&global).map_or(&[][..], |it| it);
        let is_known = self.region.contains(item);
        for &(definition, unit) in definitions.iter().filter(|_| is_known) {
            if self.region.is_other_program(unit) {
                continue;
            }
            if !definition.rest_is_zero {
                self.point(contents, OUTSIDE, None);
            }
            for (path, value) in &definition.initial {
                let path = self.intern(&position(path));
                let inner = self.walk(WHOLE, path);
                for thing in index.initial(unit, *value) {
                    let object = self.object(thing, None);
                    self.add(contents, Fact { inner, object, at: WHOLE }, Cause::default());
                }
            }
        }

        let is_python = index.users(item).iter().any(|link| {
            matches!(link.item, Item::Routine(id) if index.linked.routine(id).unit.module.is_some())
        });
        let is_defined = match is_python {
            true => index.users(item).iter().any(|link| link.changes),
            false => !definitions.is_empty(),
        };
        let is_exported = self.region.exports(item);
        let is_changed = self.region.outside_users(item).any(|link| link.changes);
        if !is_known || !is_defined || is_changed || is_exported && !is_python {
            self.escape(id, Cause::default());
        } else if is_exported || self.region.outside_users(item).next().is_some() {
            self.connect(contents, Edge::Escape, None);
        }
    }

    /// Unknown code may now keep a pointer to the object, read it, change it and call it.
    pub(super) fn escape(&mut self, id: ObjectId, cause: Cause) {
        let (thing, _, &Object { contents, escape: None, .. }) = self.described(id) else { return };
        self.objects[id.index()].escape = Some(cause);
        self.connect(contents, Edge::Escape, cause.site);
        let is_constant = |global| {
            let definitions = self.index.initialisers.get(&global).into_iter().flatten();
            let is_known = self.region.contains(Item::Global(global));
            is_known && definitions.map(|it| it.0.constant).min() == Some(true)
        };
        match thing {
            Thing::Global(global) if is_constant(global) => return,
            Thing::Class(class) => return self.open_methods(class),
            Thing::Object(_, class) => {
                let class = self.object(Thing::Class(class), None);
                self.escape(class, cause);
            }
            Thing::Routine(routine) => self.open(routine),
            _ => {}
        }
        self.point(contents, OUTSIDE, cause.site);
    }

    /// The position that `steps` lead to from where `pointer` points.
    pub(super) fn moved(&mut self, pointer: Fact, steps: PathId) -> PathId {
        let at = self.walk(pointer.at, steps);
        if at == pointer.at {
            return at;
        }
        if pointer.object == OUTSIDE {
            // It may point into anything, so only the innermost field says where.
            let field = self.path(at).iter().rfind(|step| matches!(step, Step::Field(_)));
            return self.intern(&field.copied().into_iter().collect::<Path>());
        }
        let positions = &mut self.objects[pointer.object.index()].positions;
        if !positions.contains(&at) {
            if positions.len() == MOST_POSITIONS {
                return WHOLE;
            }
            positions.push(at);
        }
        at
    }
}
