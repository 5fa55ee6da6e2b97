//! Tests of the Python front end through its one public function.

mod damage;
mod exceptions;
mod expressions;
mod provenance;
mod scopes;
mod signatures;
mod statements;

use everypath_ir::{FileId, Function, OpKind, Operand, Span, Storage, Unit};

/// Lowers `source`, less its common indentation, as the module `p.m`.
fn lower(source: &str) -> Unit {
    lower_text(&dedent(source))
}

/// Lowers `text`, and checks what must hold of any unit.
fn lower_text(text: &str) -> Unit {
    let unit = everypath_python::lower_file(FileId::new(0), text, "p.m", false);
    let is_in_text = |span: Span| text.get(span.range()).is_some();
    assert!(unit.gaps.iter().all(|gap| is_in_text(gap.span)), "{:?} in {text:?}", unit.gaps);
    for function in &unit.functions {
        let ends = function.blocks.iter().map(|block| block.end_span);
        let mut spans = function.ops().map(|op| op.span).chain(ends).chain([function.span]);
        assert!(spans.all(is_in_text), "a span of {} is not in {text:?}", function.name);
        assert_temporaries_are_written(function);
    }
    unit
}

fn assert_temporaries_are_written(function: &Function) {
    let mut has_value: Vec<_> =
        function.vars.iter().map(|var| var.storage != Storage::Temporary).collect();
    for op in function.ops() {
        let written = match &op.kind {
            OpKind::Assign { target, .. } => target.as_var(),
            OpKind::Call(call) => call.result,
            _ => None,
        };
        written.into_iter().for_each(|var| has_value[var.index()] = true);
    }
    let mut read = |operand| {
        if let Operand::Var(var, _) = operand {
            assert!(has_value[var.index()], "%{} is never written in\n{function}", var.index());
        }
    };
    function.ops().for_each(|op| op.kind.for_each_operand(&mut read));
    function.blocks.iter().filter_map(|block| block.end.operand()).for_each(read);
}

/// Compares the listing of every function called `name` with `expected`, in which `;` may stand
/// for a line break.
#[track_caller]
fn check(name: &str, source: &str, expected: &str) {
    let unit = lower(source);
    assert!(unit.gaps.is_empty(), "{:?}", unit.gaps);
    let named = unit.functions.iter().filter(|function| function.name.as_str() == name);
    let listing: String = named.map(Function::to_string).collect();
    let words =
        |text: &str| text.replace(';', " ").split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words(&listing) == words(expected), "the listing is\n{listing}");
}

fn dedent(source: &str) -> String {
    let lines = source.lines().filter(|line| !line.trim().is_empty());
    let margin = lines.map(|line| line.len() - line.trim_start().len()).min().unwrap_or(0);
    source.lines().flat_map(|line| [line.get(margin..).unwrap_or(""), "\n"]).collect()
}
