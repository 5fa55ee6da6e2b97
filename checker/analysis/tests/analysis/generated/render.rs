//! Writes a program as source.

use everypath_ir::Language;

use super::syntax::*;

/// The lines of the source, each with the statement that it belongs to. A helper's belong to its
/// call.
pub fn render(
    program: &[Statement],
    Style { language, has_struct, .. }: Style,
) -> Vec<(String, Id)> {
    let is_c = language == Language::C;
    let mut writer =
        Writer { is_c, has_struct, helpers: Vec::new(), lines: Vec::new(), id: 0, depth: 0 };
    writer.line(writer.either("void run(int a, int b, int c) {", "def run(a, b, c):"));
    writer.depth = 1;
    if has_struct {
        writer.line("struct all s;");
    }
    for (id, name) in INTEGERS.iter().enumerate().skip(PARAMETERS).filter(|_| !has_struct) {
        writer.id = id;
        writer.line(writer.either(format!("int {name};"), format!("{name}: int")));
    }
    for (id, name) in (INTEGERS.len()..).zip(POINTERS) {
        writer.id = id;
        let declared = if has_struct { "s." } else { "int *" };
        writer.line(writer.either(format!("{declared}{name} = NULL;"), format!("{name} = None")));
    }
    writer.depth = 0;
    writer.block(program);
    writer.close();
    let c_head = ["#include <stdlib.h>", "int seen;", "struct all { int x, y, *p, *q, *r; };"];
    let head = c_head.iter().filter(|_| is_c).map(|line| (line.to_string(), 0));
    head.chain(writer.helpers).chain(writer.lines).collect()
}

struct Writer {
    is_c: bool,
    has_struct: bool,
    helpers: Vec<(String, Id)>,
    lines: Vec<(String, Id)>,
    id: Id,
    depth: usize,
}

fn comparison(name: &str, comparison: Comparison) -> String {
    match comparison {
        Comparison::Flag => name.into(),
        Comparison::With(operator, constant) => format!("({name} {operator} {constant})"),
    }
}

impl Writer {
    fn integer(&self, integer: Integer) -> String {
        let owner = if self.has_struct && integer >= PARAMETERS { "s." } else { "" };
        format!("{owner}{}", INTEGERS[integer])
    }

    fn pointer(&self, pointer: Pointer) -> String {
        format!("{}{}", if self.has_struct { "s." } else { "" }, POINTERS[pointer])
    }

    fn value(&self, value: Value) -> String {
        match value {
            Value::Constant(constant) => constant.to_string(),
            Value::Of(integer) => self.integer(integer),
        }
    }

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
            Action::Assign(to, from) => format!("{} = {}", self.integer(to), self.value(from)),
            Action::AssignTruth(to, ref condition) => {
                let text = self.condition(condition);
                let is_truth = matches!(
                    condition,
                    Condition::Compare(_, Comparison::With(..)) | Condition::Not(_)
                );
                let negation = if is_truth { "" } else { self.either("!!", "not not ") };
                format!("{} = {negation}{text}", self.integer(to))
            }
            Action::Read(integer) => format!("seen = {}", self.integer(integer)),
            Action::Allocate(pointer) => {
                format!("{} = {}", self.pointer(pointer), self.allocation())
            }
            Action::Clear(it) => format!("{} = {}", self.pointer(it), self.either("NULL", "None")),
            Action::Copy { to, from } => format!("{} = {}", self.pointer(to), self.pointer(from)),
            Action::Free(pointer) => self.free(&self.pointer(pointer)),
            Action::Dereference(pointer) => {
                let name = self.pointer(pointer);
                self.either(format!("*{name} = 1"), format!("{name}.read()"))
            }
            Action::Return => "return".into(),
            Action::Call(call, None) => self.call(call),
            Action::Call(call, Some(to)) => format!("{} = {}", self.integer(to), self.call(call)),
            Action::Repeat(count, ref body) => {
                let count = self.value(count);
                self.line(self.either(
                    format!("for (int left = {count}; left > 0; left--) {{"),
                    format!("for _ in range({count}):"),
                ));
                self.block(body);
                return self.close();
            }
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
            Condition::Compare(integer, test) => comparison(&self.integer(*integer), *test),
            Condition::IsSet(pointer) => self.pointer(*pointer),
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
        let (name, argument) = (format!("helper{}", self.id), self.value(argument));
        let (test, new) = (comparison("k", test), self.allocation());
        let (parameter, body, passed) = match effect {
            Effect::AllocateAndTell(it, told) => {
                let (parameters, [it, told], passed) = match self.has_struct {
                    true => (
                        "struct all *s",
                        [POINTERS[it], INTEGERS[told]].map(|it| format!("s->{it}")),
                        "&s".into(),
                    ),
                    false => (
                        "int **it, int *told",
                        ["*it".into(), "*told".into()],
                        format!("&{}, &{}", POINTERS[it], INTEGERS[told]),
                    ),
                };
                let body = format!(
                    "{told} = 0; if ({test}) {{ {told} = 1; {it} = {new}; }} return {told};"
                );
                self.define(
                    format!("static int {name}({parameters}, int k) {{ {body} }}"),
                    String::new(),
                );
                return format!("{name}({passed}, {argument})");
            }
            Effect::Free(it) => ("int *it", self.free("it"), self.pointer(it)),
            Effect::Fill(it, value) => {
                ("int *it", format!("*it = {value}"), format!("&{}", self.integer(it)))
            }
            Effect::AllocateInto(it) => {
                ("int **it", format!("*it = {new}"), format!("&{}", self.pointer(it)))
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
                return format!("{} = {name}({argument})", self.pointer(pointer));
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
