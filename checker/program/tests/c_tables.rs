//! What the C front end records beside its operations reaches the linked program and the cache.

use everypath_ir::stored::Print;
use everypath_ir::{Field, Sources};
use everypath_program::link::keys::Keys;
use everypath_program::link::prints::Prints;
use everypath_program::link::{Linked, RoutineId, Target, reads};
use everypath_queries::models::Models;

fn with_linked<T>(texts: &[&str], ask: impl FnOnce(&Linked<'_>) -> T) -> T {
    let (sources, models) = (Sources::default(), Models::default());
    let add =
        |(number, text): (usize, &&str)| sources.add(format!("{number}.c").into(), (*text).into());
    let files: Vec<_> = texts.iter().enumerate().map(add).collect();
    let (options, per_file) = Default::default();
    let units = everypath_c::lower_tree(&sources, &files, &options, &per_file, &|| {});
    ask(&Linked::new(&sources, &units, &models, None))
}

fn field(owner: &str, name: &str) -> Field {
    Field { name: name.into(), owner: Some(owner.into()) }
}

#[test]
fn each_field_that_is_named_has_its_layout() {
    let text =
        "struct s { char tag; unsigned low : 3, high : 9; struct { short x, y; } points[3]; };
                void f(struct s *s) { use(s->high, s->points[1].y); }";
    with_linked(&[text], |linked| {
        let [high, points, y] = [("s", "high"), ("s", "points"), ("s.points", "y")]
            .map(|(owner, name)| linked.field_layout(field(owner, name)).unwrap());
        assert_eq!((high.offset, high.size, high.bits), (1, Some(2), Some((3, 9))));
        assert_eq!((points.offset, points.size, points.element_size), (4, Some(12), Some(4)));
        assert_eq!((points.holds, points.owner_size), (Some("s.points".into()), Some(16)));
        assert_eq!((y.offset, y.size, y.bits), (2, Some(2), None));
    });
}

const FIRST: &str = "struct s { int a; }; int f(struct s *s) { return s->a; }";
const SECOND: &str = "struct s { int pad, a; }; int g(struct s *s) { return s->a; }";

#[test]
fn a_field_that_files_disagree_on_has_no_layout() {
    let offset =
        |texts: &[&str]| with_linked(texts, |it| Some(it.field_layout(field("s", "a"))?.offset));
    assert_eq!(
        [offset(&[FIRST, FIRST]), offset(&[SECOND]), offset(&[FIRST, SECOND])],
        [Some(0), Some(4), None]
    );
}

#[test]
fn the_cache_learns_of_a_layout_that_was_read() {
    let answers = |texts: &[&str]| -> Vec<Print> {
        with_linked(texts, |linked| {
            let (_, trail) = reads::record(|| linked.field_layout(field("s", "a")));
            let prints = Prints::new(linked, &Default::default());
            let answer = |read| prints.answer(read, RoutineId::new(0), |_| 0);
            Keys::new(linked).apply(|| trail.reads.into_iter().map(answer).collect())
        })
    };
    assert_eq!(answers(&[FIRST]), answers(&[FIRST, FIRST]));
    assert_ne!(answers(&[FIRST]), answers(&[SECOND]));
    assert_ne!(answers(&[FIRST]), answers(&[FIRST, SECOND]));
}

#[test]
fn a_call_runs_its_callee_in_the_callers_configuration() {
    let callees = "int mode(void) {\n#ifdef FAST\nreturn 1;\n#else\nreturn 0;\n#endif\n}
                   int other(void) {\n#ifdef LOUD\nreturn 3;\n#else\nreturn 2;\n#endif\n}";
    let callers = "#ifndef FAST\nint slow(void) { return 4; }\n#else\nint slow(void);\n#endif
                   void f(void) {\n#ifdef FAST\nstart();\n#endif\nmode(); other(); slow(); }";
    with_linked(&[callees, callers], |linked| {
        let listing = |target: &Target<'_>| match target.routine() {
            Some(id) => {
                linked.routine(id).body().to_string().split_whitespace().last().unwrap().to_owned()
            }
            None => "?".into(),
        };
        let readings = linked.routines.iter().filter(|it| it.head.name.as_str() == "f");
        let returned = readings.map(|it| it.targets().map(listing).collect::<Vec<_>>().join(" "));
        assert_eq!(Vec::from_iter(returned), ["0 2 4", "? 1 2 ?"]);
    });
}
