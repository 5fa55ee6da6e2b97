//! Both parsers must lead to the same operations, at the same places.

use std::path::Path;

use everypath_ir::{Constant, FileId, Operand, Span, Terminator};

use crate::syntax::parse::parse_tolerantly;

/// Where the lowered files first differ; `Err` if the quick one refuses it.
fn difference(text: &str) -> Result<Option<String>, ()> {
    let listing = |tree| {
        let (mut unit, provenance) = crate::lower_tree(FileId::new(0), tree, "p.m", false);
        // Only tree-sitter counts the comments after a block as part of it.
        for function in &mut unit.functions {
            function.extent = Span::default();
            function.vars.iter_mut().for_each(|var| var.span.end = 0);
            let ends = function.blocks.iter_mut().filter(|it| {
                matches!(it.end, Terminator::Return(Some(Operand::Constant(Constant::Null))))
            });
            ends.for_each(|block| block.end_span.end = 0);
        }
        format!("{unit:?} {provenance:?}")
    };
    let (quick, other) =
        (listing(Ok(super::parse(text).ok_or(())?)), listing(parse_tolerantly(text)));
    let differing = quick.bytes().zip(other.bytes()).position(|(a, b)| a != b);
    let around = |text: &str, at: usize| {
        format!("{:.400}", &text[text.floor_char_boundary(at.saturating_sub(250))..])
    };
    Ok(differing.map(|at| format!("{}\n{}", around(&quick, at), around(&other, at))))
}

/// The same for each file under a folder, with how many were compared.
fn compare_files(folder: &Path, differences: &mut Vec<String>) -> usize {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut compare = |path: &Path| {
        if path.is_dir() {
            return Some(compare_files(path, differences));
        }
        let text = std::fs::read_to_string(path)
            .ok()
            .filter(|_| path.extension() == Some("py".as_ref()))?;
        differences.extend(difference(&text).ok()?.map(|it| format!("{}\n{it}", path.display())));
        Some(1)
    };
    paths.filter_map(|path| compare(&path)).sum()
}

/// `EVERYPATH_PYTHON_TREE` names another tree to try it on.
#[test]
fn the_parsers_agree_on_whole_files() {
    let own = concat!(env!("CARGO_MANIFEST_DIR"), "/../../test-corpus").into();
    let (tree, mut differences) =
        (std::env::var_os("EVERYPATH_PYTHON_TREE").unwrap_or(own), Vec::new());
    let count = compare_files(tree.as_ref(), &mut differences);
    assert!(count > 30, "only {count} files were compared");
    assert!(
        differences.is_empty(),
        "{} of {count} differ:\n{}",
        differences.len(),
        differences.join("\n")
    );
}

#[test]
fn the_parsers_agree_on_parentheses_comments_and_rare_forms() {
    let bodies = [
        "return (a) and ((b) # )\n ) and (c or d or (e))",
        "a = (b) = c, d = [e, *f] = (g,) = -1, +2, ~3, 0x10, 1.5, 2j",
        "del a, (b), c.d, e[0]",
        "a, b",
        "del (a, b), [c]",
        "del a,",
        "del ()",
        "(a).b = (c) = yield",
        "(a): int = 1",
        "a.b: int",
        "() = [] = a",
        "*a, = b",
        "(a) += yield b",
        "a[b:c, d] = a[(c := 1)]",
        "for a in *b, c: pass",
        "for *a, b in c: pass",
        "with a as (b, c), d as [e], f as g.h: pass",
        "with (a, b) as c: pass",
        "with (yield): pass",
        "with (x := a) as b: pass",
        "with (a if b else c) as d: pass",
        "try: a\n except (): pass\n except: raise",
        "return *a, b",
        "return f'{a=}{b, c}{(yield)}{d:{e}.{f}}'",
        "return 1if a else 2, 1 .real, -(1), - -1, -True, 1_0",
        "return (x := a if b else c), [y := 1, 2], (lambda: (yield)), not (not a)",
        "return [x for x in a for y in x if y if (z := y)], {x for x in (lambda: a)()}",
        "return f(*a.b(), **c[0]), f(x for x in a), f((x for x in a), b), await a.b",
        "a; b;",
        "if a: pass\n elif (b): pass\n else:\n  if c: pass",
        "from a import *",
        "from ... import a",
        "from __future__ import annotations",
        "assert (a, b)",
        "def g(*, a: 'b' = None, **c: d): nonlocal b",
        "def g(*a: *b) -> c[d].e: pass",
        "class A(): pass",
        "print(a, file=b); exec(a); type(a).b = match = 1",
        "return a \\\n  and b",
        "return a[1:2, ::3], a[b,], a[(b, c)], {**(a), (b): (c)}, {a, *b}",
        "return f((x) for x in (a) if (x) if (b) for (y, z) in c), {k: v async for k, v in a}",
        "return f(a, k=(b), *c, **(d)), lambda x, *, y=1, **z: (yield from x)",
        "return f'{a!r:{b}}' 'c', 'a' 'b', b'\\x00', not a in b < c is not d",
        "with (a as b, (c)): pass",
        "try: a\n except (b, c) as d: raise e from d\n # else\n else: f\n finally: g",
        "for a in b, c: break\n else: d\n while (a := b): continue\n else: pass",
        "from . . a.b import (c as d, e)\n import a.b as c, d.e\n global g; assert g, d",
        "@(a)\n # def\n @b.c(1)\n async def g(x: a | None, /, y: b[c] = 1, *z: d, w) -> e: await x",
        "class A(b, metaclass=c):\n  __x: d = 1\n  def m(self): self.__x += 1",
    ];
    let outcome = |body| (body, difference(&format!("def f(a, b, c):\n {body}\n")));
    let wrong: Vec<_> = bodies.map(outcome).into_iter().filter(|it| it.1 != Ok(None)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn what_it_does_not_copy_is_left_to_tree_sitter() {
    let deep = format!("x = {}1", "-".repeat(400_000));
    for text in ["x = = 1", "print >>f, x", "match x:\n case 1: pass", "def f[T](): pass", &deep] {
        assert!(super::parse(text).is_none(), "{text:.20}");
    }
}
