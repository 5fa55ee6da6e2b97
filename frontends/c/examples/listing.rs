//! Prints what the C front end makes of a file or a tree: every gap, the counts, and the
//! operations and provenance of the functions named after the path (`*` for all).

use std::collections::HashMap;

use everypath_c::{Options, lower_tree};
use everypath_ir::{GapKind, Origin, Sources};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut args = std::env::args().skip(1);
    let path = args.next().ok_or("usage: listing PATH [FUNCTION...]")?;
    let shown: Vec<_> = args.collect();
    let (sources, mut files) = (Sources::default(), Vec::new());
    for entry in walkdir::WalkDir::new(path) {
        let path = entry?.into_path();
        if path.is_file() && path.extension().is_some_and(|end| end == "c" || end == "h") {
            match everypath_input::read_text(&path) {
                Ok(text) => files.push(sources.add(path, text)),
                Err(error) => eprintln!("{}: {error}", path.display()),
            }
        }
    }
    let (mut functions, mut variants, mut skipped, mut excluded) = (0, 0, 0, 0);
    for unit in lower_tree(&sources, &files, &Options::default(), &HashMap::new(), &|| {}) {
        let file = &sources[unit.file];
        let place = |offset| format!("{}:{}", file.path.display(), file.line_and_column(offset).0);
        excluded += unit.functions_excluded;
        for gap in &unit.gaps {
            skipped += usize::from(matches!(gap.kind, GapKind::Function(_)));
            eprintln!("{}: {:?}: {}", place(gap.span.start), gap.kind, gap.reason);
        }
        for (index, function) in unit.functions.iter().enumerate() {
            *if function.origin == Origin::Source { &mut functions } else { &mut variants } += 1;
            if shown.iter().any(|name| name == "*" || name == function.name.as_str()) {
                println!("{} {:?} {function}", place(function.span.start), function.origin);
                let provenance = file.provenance(index, function).listing(function, &file.text);
                provenance.iter().for_each(|line| println!("// {line}"));
            }
        }
    }
    eprintln!("{functions} functions, {variants} variants, {skipped} skipped, {excluded} excluded");
    Ok(())
}
