//! Loads, stores and copies of bytes.

use super::memory::{Cell, Memory, add_cell};
use super::objects::{NOTHING, ObjectId, Objects, Pointer, Pointers, UNREAD};
use super::position::{Area, Position};
use crate::answer::Answer;
use crate::flows::{POINTER, Thing};

/// What a load finds in the cells.
pub(super) struct Found {
    pub value: Pointers,
    /// It may also be something that the walk did not store.
    pub is_open: bool,
}

fn doubted(objects: &mut Objects<'_>, value: Pointers, overlap: Answer) -> Pointers {
    match overlap {
        Answer::Yes => value,
        Answer::Unknown => {
            objects.map(value, |_, pointer| Some(Pointer { is_doubtful: true, ..pointer }))
        }
        Answer::No => NOTHING,
    }
}

fn is_same_bytes(a: &Area, b: &Area) -> bool {
    a.covers(b) && b.covers(a)
}

impl Memory {
    /// The one place that a pointer must point to.
    fn only_place(objects: &Objects<'_>, pointers: Pointers) -> Option<(ObjectId, Position)> {
        let &[Pointer { object, at, .. }] = objects.pointers(pointers) else { return None };
        let at = objects.position(at);
        (Self::is_single(objects, object) && at.is_exact()).then_some((object, at))
    }

    /// The cells of shared objects that `keep` accepts and that may overlap a shared area.
    fn shared_cells(
        &self,
        objects: &mut Objects<'_>,
        area: (ObjectId, Area),
        keep: impl Fn(&Cell) -> bool,
    ) -> Vec<(ObjectId, Cell, Answer)> {
        let mut found = Vec::new();
        objects.work += self.cells.len() / 8;
        for (&other, cells) in self.cells.iter() {
            if !self.is_private(objects, other) {
                for cell in cells.iter().filter(|cell| keep(cell)) {
                    let overlap = objects.overlap(area, (other, cell.area(objects)), true);
                    found.extend((overlap != Answer::No).then_some((other, *cell, overlap)));
                }
            }
        }
        found
    }

    pub fn load(&self, objects: &mut Objects<'_>, pointers: Pointers, size: Option<u32>) -> Found {
        let (mut value, mut is_open) = (NOTHING, false);
        for Pointer { object, at, is_doubtful } in objects.pointers(pointers).to_vec() {
            let (area, cells) = (objects.position(at).area(size), self.cells_of(objects, object));
            objects.work += cells.len() / 4;
            let sure =
                cells.iter().find(|it| it.is_sure && is_same_bytes(&it.area(objects), &area));
            let found: Vec<_> = match sure {
                Some(cell) => vec![(cell.value, Answer::Yes)],
                None if self.is_private(objects, object) => {
                    // A Python object may lack an attribute that its class has.
                    is_open |= matches!(objects.thing(object), Some(Thing::Object(..)))
                        && area.at.field.is_some_and(|it| objects.whole.is_class_attribute(it));
                    let overlapping = cells.iter().filter(|it| it.area(objects).overlaps(&area));
                    overlapping.map(|cell| (cell.value, Answer::Yes)).collect()
                }
                None => {
                    is_open = true;
                    let is_stored = |cell: &Cell| cell.is_written && cell.value != NOTHING;
                    let cells = self.shared_cells(objects, (object, area), is_stored);
                    cells.into_iter().map(|(_, cell, overlap)| (cell.value, overlap)).collect()
                }
            };
            for (held, overlap) in found {
                let held =
                    doubted(objects, held, if is_doubtful { Answer::Unknown } else { overlap });
                value = objects.union(value, held);
            }
        }
        if objects.pointers(value).first().is_some_and(|it| it.object == UNREAD) {
            (value, is_open) =
                (objects.map(value, |_, it| (it.object != UNREAD).then_some(it)), true);
        }
        Found { value, is_open }
    }

    /// Notes what a load gave, so that the next one gives the same.
    pub fn remember(&mut self, objects: &mut Objects<'_>, pointers: Pointers, value: Pointers) {
        let Some((object, at)) = Self::only_place(objects, pointers) else { return };
        if !self.is_private(objects, object) {
            let (at, mut cells) =
                (objects.position_id(at), self.cells_of(objects, object).to_vec());
            add_cell(
                objects,
                &mut cells,
                Cell { at, size: POINTER, value, is_sure: true, is_written: false },
            );
            self.set_cells(objects, object, cells);
        }
    }

    pub fn store(
        &mut self,
        objects: &mut Objects<'_>,
        pointers: Pointers,
        value: Pointers,
        size: Option<u32>,
        replaces: bool,
    ) {
        let is_sure =
            replaces && size == Some(POINTER) && Self::only_place(objects, pointers).is_some();
        if is_sure {
            self.clear(objects, pointers, size);
        }
        for Pointer { object, at, is_doubtful } in objects.pointers(pointers).to_vec() {
            let value =
                doubted(objects, value, if is_doubtful { Answer::Unknown } else { Answer::Yes });
            let area = objects.position(at).area(size);
            self.put(objects, (object, area), value, is_sure);
        }
    }

    /// Adds a value to an area, and to all that is known of bytes that may be the same.
    pub fn put(
        &mut self,
        objects: &mut Objects<'_>,
        (object, area): (ObjectId, Area),
        value: Pointers,
        is_sure: bool,
    ) {
        if value == NOTHING && !is_sure || matches!(objects.thing(object), Some(Thing::Constant(_)))
        {
            return;
        }
        let mut affected = Vec::new();
        if self.is_private(objects, object) {
            let cells = self.cells_of(objects, object);
            let sure = cells.iter().filter(|it| it.is_sure && it.area(objects).overlaps(&area));
            affected.extend(sure.map(|&cell| (object, cell, Answer::Yes)));
        } else if value != NOTHING {
            affected = self.shared_cells(objects, (object, area), |cell| cell.is_sure);
        }
        let own = Cell {
            at: objects.position_id(area.at),
            size: area.size,
            value,
            is_sure,
            is_written: true,
        };
        for (object, cell, overlap) in affected.into_iter().chain([(object, own, Answer::Yes)]) {
            let (value, mut cells) =
                (doubted(objects, value, overlap), self.cells_of(objects, object).to_vec());
            add_cell(objects, &mut cells, Cell { value, ..cell });
            self.set_cells(objects, object, cells);
        }
    }

    /// Forgets what is sure to be overwritten. Without a length, that is all the rest of the object.
    pub fn clear(&mut self, objects: &mut Objects<'_>, pointers: Pointers, length: Option<u32>) {
        let Some((object, at)) = Self::only_place(objects, pointers) else { return };
        let (area, cells) =
            (Area { at, size: length.unwrap_or(u32::MAX) }, self.cells_of(objects, object));
        let is_all = length.is_none() && at == Position::START;
        let kept: Vec<_> =
            cells.iter().filter(|it| !is_all && !area.covers(&it.area(objects))).copied().collect();
        if kept.len() < cells.len() {
            self.set_cells(objects, object, kept);
        }
    }

    pub fn copy_bytes(
        &mut self,
        objects: &mut Objects<'_>,
        [to, from]: [Pointers; 2],
        length: Option<u32>,
        replaces: bool,
    ) {
        let unread = objects.pointing_at(UNREAD, Position::START);
        // Each is a value, how far into the bytes it lies and what field it was in; or it is anywhere.
        let (mut placed, mut unplaced) = (Vec::new(), NOTHING);
        for Pointer { object, at, .. } in objects.pointers(from).to_vec() {
            let start = objects.position(at);
            let area = start.span(length);
            if self.is_private(objects, object) {
                for cell in self.cells_of(objects, object).iter() {
                    let part = cell.area(objects);
                    let field = start.field.is_none().then_some(part.at);
                    placed.extend(
                        area.distance_to(start, &part, length)
                            .map(|it| (cell.value, it, field, part.size)),
                    );
                }
            } else if !matches!(objects.thing(object), Some(Thing::Constant(_))) {
                unplaced = objects.union(unplaced, unread);
                for (_, cell, overlap) in
                    self.shared_cells(objects, (object, area), |cell| cell.is_written)
                {
                    let value = doubted(objects, cell.value, overlap);
                    unplaced = objects.union(unplaced, value);
                }
            }
        }
        if replaces {
            self.clear(objects, to, length);
        }
        for Pointer { object, at, .. } in objects.pointers(to).to_vec() {
            let start = objects.position(at);
            objects.work += placed.len();
            self.put(objects, (object, start.span(length)), unplaced, false);
            for &(value, distance, field, size) in &placed {
                self.put(
                    objects,
                    (object, Area { at: start.landing(distance, field), size }),
                    value,
                    false,
                );
            }
        }
    }
}
