//! Random C programs that move pointers about, and call `probe` with two of them.

use fastrand::Rng;

const FUNCTIONS: usize = 3;

/// `$v` is a pointer to a struct, `$p` one that is not null, and `$l` a place that holds one. With
/// a digit, each stays the same throughout its statement. `$f` is a function and `$i` 0 or 1.
const PLAIN: &[&str] = &[
    "$l = $l;",
    "$l = $l;",
    "$l = $l;",
    "$v = $l;",
    "$l = $v;",
    "$l = calloc(1, sizeof(N));",
    "$l = make($v);",
    "$l = &own;",
    "$l = &shared;",
    "$l = &pool[$i];",
    "$l = 0;",
    "at = &$l;",
    "put(&$l, $v);",
    "*$p = *$p;",
    "$p->in = $p->in;",
    "memmove($p, $p, sizeof(N));",
    "copy($p, $p, sizeof(N));",
    "own = turned(*$p);",
    "$v = same($v);",
    "$v = $f($v, $v);",
    "$v = $f($v, $v);",
    "$v = hook($v, $v);",
    "hook = $f;",
    "$v = table[$i]($v, $v);",
    "for (int n = 0; n < 3 && $v0; n++) $v0 = $v0->a;",
];
/// What the grammars do not follow.
const CASTS: &[&str] = &[
    "{ struct Flat *flat = (struct Flat *)$p; flat->s1 = $v; $v = flat->s2; }",
    "{ void *any = $p; struct Flat *flat = any; $v = flat->s0; flat->s3 = $v; }",
    "{ struct Flat flat; memcpy(&flat, $p, sizeof flat); $v = flat.s1; }",
    "{ N **slots = (N **)$p; slots[1] = $v; $v = slots[rand() % 4]; }",
    "{ N *slots[4]; memcpy(slots, $p, sizeof slots); $v = slots[2]; }",
    "$v = *field($p, offsetof(N, in.b));",
    "*field($p, offsetof(N, row[1])) = $v;",
    "$v = holder(&$p->in);",
    "{ unsigned long tagged = (unsigned long)$v | 1; $v = (N *)(tagged & ~1ul); }",
    "{ union Either either; either.node = $v; $v = (N *)either.number; }",
    "{ union Either either; either.pair.first = $v; $v = either.inner.b; }",
    "{ struct { N *x; struct { N *y; } z; } two = { $v, { $v } }, other = two; $v = other.x; $v = other.z.y; }",
    "bytes((char *)$p, (char *)$p, sizeof(N));",
    "{ char room[40]; memcpy(room + 8, $p, sizeof(N)); memcpy($p, room + 8, sizeof(N)); }",
    "memmove(&$p->in, &$p->a, 2 * sizeof(N *));",
    "memcpy(&$v, &$p->in, sizeof(N *));",
    "memset($p, 0, 2 * sizeof(N *));",
    "{ N *block = make($v); $l = realloc(block, sizeof(N)); }",
    "for (N **slot = list; slot < list + 2; slot++) { *slot = slot[1]; $v = *slot; }",
    "{ N **end = $p->row + 2; $v = end[-1]; *--end = $v; }",
    "$v = nth($i, $v, $v);",
    "{ jmp_buf here; if (!setjmp(here)) { $l = $v; leave(here, $v); $l = $v; } }",
];
const UNSEEN: &[&str] = &[
    "$v = outside_swap($v);",
    "outside_link($p);",
    "$v = outside_call($f, $v);",
    "outside_set(&$l);",
];
const PLACES: &[&str] = &[
    "$v",
    "$v",
    "$v",
    "$v",
    "$v",
    "$v",
    "$p->a",
    "$p->a",
    "$p->in.b",
    "$p->row[$i]",
    "own.a",
    "shared.in.b",
    "list[$i]",
    "(*at)",
];
const PROBES: &[&str] = &["$l, $l", "$l, $l", "$l, $v", "$v, $v", "$v, $v", "$v, &own"];
const ADDRESS_PROBES: &[&str] = &["at, &$l", "&$l, $v", "&$p->in, &$l", "$p->row, at"];

const TYPES: &str = "#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
typedef struct N { struct N *a; struct I { struct N *b; } in; struct N *row[2]; } N;
typedef N *Function(N *, N *);
";
const HELPERS: &str = "struct Flat { N *s0, *s1, *s2, *s3; };
union Either { N *node; unsigned long number; struct I inner; struct { N *first, *second; } pair; };
N *outside_swap(N *), *outside_call(Function *, N *);
void outside_link(N *), outside_set(N **), probe(const void *, const void *, int);
Function f0, f1, f2;
static N *g, shared, pool[2], *h = &pool[1];
static Function *hook = f2, *table[] = { f1, f2 };
static int fuel;
static inline N *make(N *a) { N *made = calloc(1, sizeof *made); made->a = a; return made; }
static inline void put(N **to, N *value) { *to = value; }
static inline N *same(N *it) { return it; }
static inline N turned(N it) { N other = { it.in.b, { it.a }, { it.row[0] } }; return other; }
static inline void copy(void *to, const void *from, size_t size) { memmove(to, from, size); }
static inline void bytes(char *to, const char *from, size_t size) { while (size--) *to++ = *from++; }
static inline N **field(void *base, size_t offset) { return (N **)((char *)base + offset); }
static inline N *holder(struct I *in) { return (N *)((char *)in - offsetof(N, in)); }
static inline void leave(jmp_buf to, N *last) { g = last; if (rand() % 2) longjmp(to, 1); }
static inline N *nth(int n, ...) {
    va_list list; va_start(list, n); N *it = va_arg(list, N *); if (n) it = va_arg(list, N *); va_end(list); return it;
}
";
/// The code that the analysis does not see.
const OUTSIDE: &str = r#"#include <stdio.h>
static N *kept;
N *outside_swap(N *next) { N *last = kept; kept = next; return last; }
N *outside_call(Function *function, N *argument) { return kept = function(argument, kept); }
void outside_link(N *node) { N *last = node->a; node->in.b = kept; kept = last; }
void outside_set(N **place) { *place = kept; }
void probe(const void *a, const void *b, int number) { if (a && a == b) printf("%d\n", number); }
"#;
const MAIN: &str =
    "int main(void) { static N x, y; f0(&x, &y); f1(&x, &y); f0(&y, g); return 0; }\n";
const LIBRARY_USER: &str =
    "int main(void) { static N x, y; f1(&x, &y); f0(&y, &y); f2(f0(&x, &y), y.a); return 0; }\n";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// No casts and no unseen code.
    Plain,
    Program,
    /// The analysis does not see `main`.
    Library,
}

pub struct Program {
    kind: Kind,
    random: Rng,
    functions: String,
    pub probes: usize,
}

impl Program {
    pub fn new(seed: u64, kind: Kind) -> Self {
        let mut program =
            Self { kind, random: Rng::with_seed(seed), functions: String::new(), probes: 0 };
        for number in 0..FUNCTIONS {
            let body = program.block(4 + seed as usize % 9);
            program.functions += &format!(
                "N *f{number}(N *p, N *q) {{\nLOCALS\nif (fuel++ > 30) return q;\n{body}return r;\n}}\n"
            );
        }
        program
    }

    /// What the analysis is given.
    pub fn source(&self) -> String {
        let locals = "N own = { 0 }, *r = p, *s = &own, *list[3] = { p }, **at = &list[1];";
        let main = if self.kind == Kind::Library { "" } else { MAIN };
        // A function that nothing calls would count as one with unseen callers.
        let is_used = |line: &&str| {
            let name = line
                .strip_prefix("static inline ")
                .and_then(|it| it.split('(').next()?.rsplit([' ', '*']).next());
            name.is_none_or(|name| self.functions.contains(&format!("{name}(")))
        };
        let helpers = HELPERS.replace(") {\n   ", ") {").replace(";\n}", "; }");
        let helpers: Vec<_> = helpers.lines().filter(is_used).collect();
        format!("{TYPES}{}\n{}{main}", helpers.join("\n"), self.functions.replace("LOCALS", locals))
    }

    /// The same with the unseen code, and with locals that outlive their call so that no address is
    /// used twice. It runs once for each of some seeds, and prints the number of each equal probe.
    pub fn runnable(&self) -> String {
        let main = if self.kind == Kind::Library { LIBRARY_USER } else { MAIN };
        let names = ["p", "q", "r", "s", "own", "list", "at"];
        let defines: String =
            names.iter().map(|it| format!("#define {it} (frame->{it}_)\n")).collect();
        let locals = "struct Frame *frame = calloc(1, sizeof *frame); p = first; q = second; r = p; s = &own; list[0] = p; at = &list[1];";
        let functions = self
            .functions
            .replace("LOCALS", locals)
            .replace("(N *p, N *q)", "(N *first, N *second)");
        format!(
            "{TYPES}#include <sys/wait.h>\n#include <unistd.h>\n{HELPERS}{OUTSIDE}\
             struct Frame {{ N *p_, *q_, *r_, *s_, own_, *list_[3], **at_; }};\n{defines}{functions}{}\
             int main(void) {{ for (int seed = 1; seed <= 12; seed++) {{\n\
             if (!fork()) {{ srand(seed); return run(); }}\n\
             int status; wait(&status); if (status) return 1; }} }}\n",
            main.replace("main", "run")
        )
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn block(&mut self, length: usize) -> String {
        (0..length)
            .map(|_| self.statement(length / 3) + &self.probe() + &self.probe() + &self.probe())
            .collect()
    }

    fn statement(&mut self, inner: usize) -> String {
        let template = match self.random.u8(..32) {
            0..3 => {
                return format!(
                    "if (rand() % 2) {{\n{}}} else {{\n{}}}\n",
                    self.block(inner),
                    self.block(inner)
                );
            }
            3..5 => return format!("while (rand() % 3) {{\n{}}}\n", self.block(inner)),
            5 => "if (rand() % 4 == 0) return $v;",
            6..14 if self.kind != Kind::Plain => self.pick(CASTS),
            14 if self.kind != Kind::Plain => self.pick(UNSEEN),
            _ => self.pick(PLAIN),
        };
        self.filled(template)
    }

    fn probe(&mut self) -> String {
        let is_of_addresses = self.kind != Kind::Plain && self.random.u8(..6) == 0;
        let pair = self.pick(if is_of_addresses { ADDRESS_PROBES } else { PROBES });
        self.probes += 1;
        self.filled(&format!("probe({pair}, {});", self.probes))
    }

    /// Each `$p` becomes a copy of a variable, and the statement is skipped if one is null.
    fn filled(&mut self, template: &str) -> String {
        let variables = ["p", "q", "r", "s", "p", "q", "r", "s", "g", "h"];
        let (mut text, mut pointers) = (template.replace("$v0", self.pick(&variables)), Vec::new());
        while let Some(at) = text.find('$') {
            let part = match text.as_bytes()[at + 1] {
                b'l' => self.pick(PLACES).into(),
                b'v' => self.pick(&variables).into(),
                b'f' => self.pick(&["f0", "f1", "f1", "f2", "f2", "f2"]).into(),
                b'i' => self.pick(&["0", "1", "rand() % 2"]).into(),
                _ => {
                    pointers.push(self.pick(&variables));
                    format!("n{}", pointers.len())
                }
            };
            text.replace_range(at..at + 2, &part);
        }
        let guarded =
            |text, (number, name)| format!("{{ N *n{} = {name}; if (n{0}) {text} }}", number + 1);
        pointers.into_iter().enumerate().fold(text, guarded) + "\n"
    }
}
