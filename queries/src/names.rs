//! The labels, and the names of a program's functions, that a pattern asks for.

use everypath_ir::Symbol;

use crate::form::{Arg, Form, Label, Path, Step, Test};

/// The labels whose argument is such a name.
const NAMING_LABELS: [&str; 3] = ["call", "function", "decorator"];

impl Form {
    /// The name of each label, once.
    pub fn label_names(&self) -> Vec<Symbol> {
        let mut names = Vec::new();
        self.for_each_label(&mut |label, _| names.push(label));
        names.sort();
        names.dedup();
        names
    }

    /// Each label that names something, with that name, once.
    pub fn names(&self) -> Vec<(Symbol, Symbol)> {
        let mut names = Vec::new();
        self.for_each_label(&mut |label, args| {
            if let ([arg], true) = (args, NAMING_LABELS.contains(&label.as_str())) {
                for_each_text(arg, &mut |name| names.push((label, name)));
            }
        });
        names.sort();
        names.dedup();
        names
    }

    fn for_each_label(&self, visit: &mut impl FnMut(Symbol, &[Arg])) {
        let mut in_path = |path: &Path| {
            path.walk(&mut |part| {
                if let Path::Step(Step { test, .. }) = part {
                    in_test(test, visit);
                }
            })
        };
        self.formula.for_each_path(&mut in_path);
        self.definitions.iter().for_each(|definition| in_path(&definition.body));
    }
}

fn in_test(test: &Test, visit: &mut impl FnMut(Symbol, &[Arg])) {
    match test {
        Test::Label(Label { name, args }) => for_each_text(name, &mut |label| visit(label, args)),
        Test::Not(inner) | Test::Exists(_, inner) => in_test(inner, visit),
        Test::All(items) | Test::Either(items) => items.iter().for_each(|it| in_test(it, visit)),
        Test::Any | Test::Compare(..) => {}
    }
}

fn for_each_text(arg: &Arg, visit: &mut impl FnMut(Symbol)) {
    match arg {
        Arg::Text(name) => visit(*name),
        Arg::Not(inner) => for_each_text(inner, visit),
        Arg::Either(items) => items.iter().for_each(|item| for_each_text(item, visit)),
        _ => {}
    }
}
