//! The floor of `benchmarks/speed.py`: what it costs only to parse a tree.
//!
//! `floor c TREE` and `floor py TREE` read and parse each file with that extension, on one thread.
//! `floor expand TREE OUT` writes the C files and headers of a tree with their macros expanded.

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use everypath_ir::Sources;

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> Outcome<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["c", tree] => parse(files(tree, &["c"])?, tree_sitter_c::LANGUAGE.into()),
        ["py", tree] => parse(files(tree, &["py"])?, tree_sitter_python::LANGUAGE.into()),
        ["expand", tree, out] => expand(files(tree, &["c", "h"])?, out.into()),
        _ => Err("usage: floor c TREE | floor py TREE | floor expand TREE OUT".into()),
    }
}

fn files(tree: &str, extensions: &[&str]) -> Outcome<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in walkdir::WalkDir::new(tree).sort_by_file_name() {
        let entry = entry?;
        let extension = entry.path().extension().and_then(|each| each.to_str());
        if entry.file_type().is_file() && extension.is_some_and(|it| extensions.contains(&it)) {
            paths.push(entry.into_path());
        }
    }
    Ok(paths)
}

fn parse(paths: Vec<PathBuf>, language: tree_sitter::Language) -> Outcome<()> {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&language)?;
    for path in paths {
        parser.parse(fs::read(path)?, None).ok_or("the parser gave up")?;
    }
    Ok(())
}

fn expand(paths: Vec<PathBuf>, out: PathBuf) -> Outcome<()> {
    let (sources, mut files) = (Sources::default(), Vec::new());
    for path in paths {
        let text = everypath_input::read_text(&path)?;
        files.push(sources.add(path, text));
    }
    fs::create_dir_all(&out)?;
    for (number, text) in everypath_c::expanded_texts(&sources, &files).iter().enumerate() {
        fs::write(out.join(format!("{number}.c")), text)?;
    }
    Ok(())
}
