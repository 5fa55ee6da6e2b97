//! Prints the operations of the Python files that are named, or with `--time` first, how long
//! lowering them takes beside parsing them.

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use everypath_ir::FileId;
use everypath_python::lower_file;

fn main() -> Result<(), Box<dyn Error>> {
    let mut paths = std::env::args().skip(1).peekable();
    let timed = paths.next_if_eq("--time").is_some();
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&tree_sitter_python::LANGUAGE.into())?;
    let (mut parsing, mut lowering) = (Duration::ZERO, Duration::ZERO);
    for path in paths {
        let bytes = std::fs::read(&path).map_err(|error| format!("{path}: {error}"))?;
        let text = String::from_utf8_lossy(&bytes);
        let lower = || lower_file(FileId::new(0), &text, "m", path.ends_with("__init__.py"));
        if timed {
            parsing += best_of_three(|| parser.parse(text.as_bytes(), None));
            lowering += best_of_three(lower);
            continue;
        }
        let unit = lower();
        println!("file {path}");
        for gap in &unit.gaps {
            println!("gap at byte {}: {:?}: {}", gap.span.start, gap.kind, gap.reason);
        }
        for function in &unit.functions {
            print!("{:?} {function}", function.origin);
        }
    }
    if timed {
        let ratio = lowering.div_duration_f64(parsing);
        println!("parsing {parsing:.2?}, parsing and lowering {lowering:.2?}: {ratio:.2} times");
    }
    Ok(())
}

fn best_of_three<T>(mut work: impl FnMut() -> T) -> Duration {
    let times = [(); 3].map(|()| {
        let start = Instant::now();
        black_box(work());
        start.elapsed()
    });
    times.into_iter().min().unwrap_or_default()
}
