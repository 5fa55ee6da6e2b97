//! A front end for a toy language. A line is `borrow BOOK`, `read BOOK` or `return BOOK`, with
//! `maybe` in front if it does not always happen.

use std::collections::HashMap;

use everypath_ir::{
    Argument, ArgumentKind, AssignOrigin, Call, Callee, Constant, FileId, FunctionBuilder, Gap,
    GapKind, GlobalName, Language, Linkage, OpKind, Operand, Place, Rvalue, Span, Storage,
    Terminator, Type, Unit, VarId,
};

/// What the verbs do, as a model file.
pub const MODELS: &str = include_str!("toy.toml");

/// Lowers a script to one function.
pub fn lower(file: FileId, text: &str) -> Unit {
    let mut unit = Unit::new(file, Language::C);
    let mut code = FunctionBuilder::new("script".into(), Span::default(), Span::new(0..text.len()));
    let (mut books, mut span) = (HashMap::new(), Span::default());
    let mut start = 0;
    for line in text.lines() {
        span = Span::new(start..start + line.len());
        start += line.len() + 1;
        let maybe = line.strip_prefix("maybe ");
        let words = maybe.unwrap_or(line).split_once(' ');
        let Some((verb @ ("borrow" | "read" | "return"), name)) = words else {
            unit.gaps.push(Gap { span, kind: GapKind::Text, reason: "not a statement".into() });
            continue;
        };
        let declare = || code.var(name.into(), Storage::Local, Type::Pointer, span);
        let book = *books.entry(name).or_insert_with(declare);

        let (statement, next) = (code.new_block(), code.new_block());
        if maybe.is_some() {
            code.end(Terminator::Choice([statement, next].into()), span);
        }
        code.enter(statement);
        call(&mut code, verb, book, span);
        code.enter(next);
    }
    code.end(Terminator::Return(None), span);
    unit.functions.push(code.finish());
    unit
}

/// `book = toy_borrow()`, or `toy_VERB(book)`.
fn call(code: &mut FunctionBuilder, verb: &str, book: VarId, span: Span) {
    let name =
        GlobalName { name: format!("toy_{verb}").as_str().into(), linkage: Linkage::External };
    let callee = Callee::Value(Operand::Constant(Constant::Function(name)));
    let result = (verb == "borrow").then(|| code.temporary(Type::Pointer, span));
    let argument = Argument { value: Operand::Var(book, span), kind: ArgumentKind::Positional };
    let args = if result.is_some() { vec![] } else { vec![argument] };
    code.push(OpKind::Call(Box::new(Call { callee, args, result, awaited: false })), span);
    if let Some(result) = result {
        let (target, value) = (Place::var(book, span), Rvalue::Copy(Operand::Var(result, span)));
        code.push(OpKind::Assign { target, value, origin: AssignOrigin::Written }, span);
    }
}
