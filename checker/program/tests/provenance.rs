//! Provenance reaches the linked program by every way in, and its changes reach the cache.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use everypath_ir::stored::{Print, Shelf};
use everypath_ir::{BlockId, Sources};
use everypath_program::link::{Linked, RoutineId};
use everypath_program::load::{LoadOptions, Tree};
use everypath_program::stored::{Body, Store};
use everypath_queries::models::Models;

fn listing(linked: &Linked<'_>, name: &str) -> Vec<String> {
    let routine = linked.routines.iter().find(|it| it.head.name.as_str() == name).unwrap();
    routine.provenance().listing(routine.body(), &linked.sources[routine.unit.file].text)
}

#[test]
fn python_lowered_by_the_library_has_provenance_even_if_functions_are_dropped() {
    let (sources, models) = (Sources::default(), Models::default());
    let file = sources.add("m.py".into(), "def f(a):\n  return 1 / a\n".into());
    let mut unit = everypath_python::lower_file(file, &sources[file].text, "m", false);
    unit.functions.remove(0);
    let units = [unit];
    let linked = Linked::new(&sources, &units, &models, None);
    assert_eq!(listing(&linked, "f"), ["compute `1 / a`: true division"]);
}

#[test]
fn a_function_that_the_text_does_not_give_has_none() {
    let (sources, models) = (Sources::default(), Models::default());
    let file = sources.add("m.py".into(), "def f(a):\n  assert a\n".into());
    let units = [everypath_python::lower_file(file, "def f(a):\n  a.b()\n", "m", false)];
    assert_eq!(listing(&Linked::new(&sources, &units, &models, None), "f"), [""; 0]);
}

/// The print of the one function in `text`, and the line of the macro that makes its first call.
fn print_and_line(text: &str) -> (Print, String) {
    let (sources, models) = (Sources::default(), Models::default());
    let file = sources.add("main.c".into(), text.into());
    let (options, per_file) = Default::default();
    let units = everypath_c::lower_tree(&sources, &[file], &options, &per_file, &|| {});
    let linked = Linked::new(&sources, &units, &models, None);
    let (file, line) = linked.macro_line(RoutineId::new(0), (BlockId::new(0), 0)).unwrap();
    let routine = &linked.routines[0];
    (Body::new(routine.body(), routine.provenance(), text).print, sources[file].slice(line).into())
}

#[test]
fn the_print_of_a_body_covers_its_provenance_but_not_where_a_macro_is() {
    let text = "#define STOP() abort()\nvoid f(void) { STOP(); }";
    let (print, line) = print_and_line(text);
    assert_eq!(line, "#define STOP() abort()");
    assert_eq!(print_and_line(&format!("/* moved */\n{text}")), (print, line));
    assert_ne!(print_and_line(&format!("#include <nowhere/at_all.h>\n{text}")).0, print);
}

type Blobs = HashMap<Print, Vec<u8>>;

#[derive(Debug, Default)]
struct Memory(Mutex<Blobs>);

/// What the store held when it was lent, and the store.
struct Snapshot<'a>(Blobs, &'a Memory);

impl Store for Memory {
    fn lend(&self, _: Print, work: &mut dyn FnMut(&dyn Shelf)) {
        let before = self.0.lock().unwrap().clone();
        work(&Snapshot(before, self));
    }
}

impl Shelf for Snapshot<'_> {
    fn get(&self, key: Print) -> Option<&[u8]> {
        self.0.get(&key).map(Vec::as_slice)
    }

    fn keep(&self, _: Print) {}

    fn put(&self, key: Print, blob: &[u8]) {
        self.1.0.lock().unwrap().insert(key, blob.into());
    }
}

#[test]
fn python_from_the_cache_has_the_same_provenance() {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("m.py"), "def f(a):\n  a.b()\n").unwrap();
    let (mut options, models) = (LoadOptions::default(), Models::default());
    options.cache = Some(Arc::new(Memory::default()));
    for is_deferred in [false, true] {
        let tree = Tree::load(&[dir.path().into()], &options, &|_| {}).unwrap();
        assert_eq!(tree.units[0].functions[1].blocks.is_empty(), is_deferred);
        let linked = Linked::new(&tree.sources, &tree.units, &models, tree.stored.as_ref());
        assert_eq!(listing(&linked, "f"), ["return `a.b()`: implicit None"]);
    }
}
