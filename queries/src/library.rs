//! The files of `library/`, embedded so that adding one takes no Rust.

use include_dir::{Dir, include_dir};

use crate::{Query, QueryError, Rule, parse_query, parse_rules};

static LIBRARY: Dir = include_dir!("$CARGO_MANIFEST_DIR/library");

/// The rules that come with everypath, in the order of their names.
pub fn bundled_rules() -> Vec<Rule> {
    let mut rules = parse_folder("rules", parse_rules).concat();
    rules.sort_by(|a, b| a.name().cmp(b.name()));
    rules
}

/// The queries that come with everypath, in the order of their names.
pub fn bundled_analyses() -> Vec<Query> {
    let mut queries = parse_folder("analyses", parse_query);
    queries.sort_by(|a, b| a.name().cmp(b.name()));
    queries
}

/// The text of a file that any other can import.
pub fn importable(name: &str) -> Option<&'static str> {
    LIBRARY.get_file(format!("imports/{name}"))?.contents_utf8()
}

fn parse_folder<T>(folder: &str, parse: fn(&str, &str) -> Result<T, QueryError>) -> Vec<T> {
    let files = LIBRARY.get_dir(folder).into_iter().flat_map(Dir::files);
    let parsed = files.filter_map(|file| {
        let name = file.path().file_name()?.to_str()?.strip_suffix(".epq")?;
        let parsed = parse(name, file.contents_utf8().expect("bundled files are UTF-8"));
        Some(parsed.unwrap_or_else(|error| panic!("{name}.epq, {:?}: {error}", error.span())))
    });
    parsed.collect()
}
