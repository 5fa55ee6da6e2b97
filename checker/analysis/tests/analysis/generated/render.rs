//! Writes a program as source.

use everypath_ir::Language;

use super::syntax::*;

/// The lines of the source, each with the statement that it belongs to. A helper's belong to its
/// call.
pub fn render(program: &[Statement], language: Language) -> Vec<(String, Id)> {
    let is_c = language == Language::C;
    let mut writer = Writer { is_c, helpers: Vec::new(), lines: Vec::new(), id: 0, depth: 0 };
    writer.line(writer.either("void run(int a, int b, int c) {", "def run(a, b, c):"));
    writer.depth = 1;
    for name in &INTEGERS[PARAMETERS..] {
        writer.line(writer.either(format!("int {name};"), format!("{name}: int")));
    }
    for name in POINTERS {
        writer.line(writer.either(format!("int *{name} = NULL;"), format!("{name} = None")));
    }
    writer.depth = 0;
    writer.block(program);
    writer.close();
    let head: &[_] = writer.either(&["#include <stdlib.h>", "int seen;"], &[]);
    let head = head.iter().map(|line| (line.to_string(), 0));
    head.chain(writer.helpers).chain(writer.lines).collect()
}

struct Writer {
    is_c: bool,
    helpers: Vec<(String, Id)>,
    lines: Vec<(String, Id)>,
    id: Id,
    depth: usize,
}

fn value(value: Value) -> String {
    match value {
        Value::Constant(constant) => constant.to_string(),
        Value::Of(integer) => INTEGERS[integer].into(),
    }
}

fn comparison(name: &str, comparison: Comparison) -> String {
    match comparison {
        Comparison::Flag => name.into(),
        Comparison::With(operator, constant) => format!("({name} {operator} {constant})"),
    }
}

impl Writer {
    fn either<T>(&self, c: T, python: T) -> T {
        if self.is_c { c } else { python }
    }

    fn line(&mut self, text: impl AsRef<str>) {
        self.lines.push(("    ".repeat(self.depth) + text.as_ref(), self.id));
    }

    fn close(&mut self) {
        if self.is_c {
            self.line("}");
        }
    }

    fn block(&mut self, statements: &[Statement]) {
        self.depth += 1;
        if statements.is_empty() && !self.is_c {
            self.line("pass");
        }
        for statement in statements {
            self.id = statement.id;
            self.action(&statement.action);
        }
        (self.id, self.depth) = (0, self.depth - 1);
    }

    fn action(&mut self, action: &Action) {
        let text = match *action {
            Action::Assign(to, from) => format!("{} = {}", INTEGERS[to], value(from)),
            Action::AssignTruth(to, ref condition) => {
                let text = self.condition(condition);
                let is_truth = matches!(
                    condition,
                    Condition::Compare(_, Comparison::With(..)) | Condition::Not(_)
                );
                let negation = if is_truth { "" } else { self.either("!!", "not not ") };
                format!("{} = {negation}{text}", INTEGERS[to])
            }
            Action::Read(integer) => format!("seen = {}", INTEGERS[integer]),
            Action::Allocate(pointer) => format!("{} = {}", POINTERS[pointer], self.allocation()),
            Action::Clear(it) => format!("{} = {}", POINTERS[it], self.either("NULL", "None")),
            Action::Copy { to, from } => format!("{} = {}", POINTERS[to], POINTERS[from]),
            Action::Free(pointer) => self.free(POINTERS[pointer]),
            Action::Dereference(pointer) => {
                let name = POINTERS[pointer];
                self.either(format!("*{name} = 1"), format!("{name}.read()"))
            }
            Action::Return => "return".into(),
            Action::Call(call, None) => self.call(call),
            Action::Call(call, Some(to)) => format!("{} = {}", INTEGERS[to], self.call(call)),
            Action::If(ref condition, ref then, ref otherwise) => {
                let text = self.condition(condition);
                self.line(self.either(format!("if ({text}) {{"), format!("if {text}:")));
                self.block(then);
                if !otherwise.is_empty() {
                    self.line(self.either("} else {", "else:"));
                    self.block(otherwise);
                }
                return self.close();
            }
        };
        self.line(text + self.either(";", ""));
    }

    fn allocation(&self) -> &'static str {
        self.either("malloc(sizeof(int))", "open('data')")
    }

    fn free(&self, name: &str) -> String {
        self.either(format!("free({name})"), format!("{name}.close()"))
    }

    fn condition(&mut self, condition: &Condition) -> String {
        match condition {
            Condition::Compare(integer, test) => comparison(INTEGERS[*integer], *test),
            Condition::IsSet(pointer) => POINTERS[*pointer].into(),
            Condition::Call(call) => self.call(*call),
            Condition::Not(inner) => {
                format!("({}{})", self.either("!", "not "), self.condition(inner))
            }
            Condition::And(both) | Condition::Or(both) => {
                let is_and = matches!(condition, Condition::And(_));
                let operator =
                    if is_and { self.either("&&", "and") } else { self.either("||", "or") };
                format!("({} {operator} {})", self.condition(&both[0]), self.condition(&both[1]))
            }
        }
    }

    /// Defines the helper, and returns the call.
    fn call(&mut self, Call { effect, argument, test }: Call) -> String {
        let (name, argument) = (format!("helper{}", self.id), value(argument));
        let (test, new) = (comparison("k", test), self.allocation());
        let (parameter, body, passed) = match effect {
            Effect::Free(it) => ("int *it", self.free("it"), POINTERS[it].into()),
            Effect::Fill(it, value) => {
                ("int *it", format!("*it = {value}"), format!("&{}", INTEGERS[it]))
            }
            Effect::AllocateInto(it) => {
                ("int **it", format!("*it = {new}"), format!("&{}", POINTERS[it]))
            }
            Effect::Make(pointer) => {
                self.define(
                    format!(
                        "static int *{name}(int k) {{ if ({test}) return {new}; return NULL; }}"
                    ),
                    format!(
                        "def {name}(k):\n    if {test}:\n        return {new}\n    return None"
                    ),
                );
                return format!("{} = {name}({argument})", POINTERS[pointer]);
            }
        };
        self.define(
            format!("static int {name}({parameter}, int k) {{ if ({test}) {{ {body}; return 1; }} return 0; }}"),
            format!("def {name}(it, k):\n    if {test}:\n        {body}\n        return 1\n    return 0"),
        );
        format!("{name}({passed}, {argument})")
    }

    fn define(&mut self, c: String, python: String) {
        let text = self.either(c, python);
        self.helpers.extend(text.lines().map(|line| (line.into(), self.id)));
    }
}
