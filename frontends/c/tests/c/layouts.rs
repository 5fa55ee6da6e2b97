//! Sizes, offsets and conversions. The machine's C compiler is the judge where there is one to ask.

use std::fmt::Write;
use std::process::Command;

use everypath_ir::{BlockId, Constant, OpKind, Operand};
use fastrand::Rng;

use crate::{lay_out, lower};

/// The value of each expression after `declarations`, if it is a known number.
fn values(declarations: &str, expressions: &[impl AsRef<str>]) -> Vec<Option<i64>> {
    let calls: String = expressions.iter().map(|it| format!("use({});\n", it.as_ref())).collect();
    let lowered = lower(&format!("{declarations}\nvoid f(void) {{ {calls} }}"));
    assert_eq!(lowered.gaps(), []);
    let arguments = lowered.units[0].functions[0].ops().filter_map(|op| match &op.kind {
        OpKind::Call(call) => Some(call.args[0].value),
        _ => None,
    });
    let number = |value| match value {
        Operand::Constant(Constant::Int(number)) => Some(number),
        _ => None,
    };
    arguments.map(number).collect()
}

/// Has the compiler that builds this crate's dependencies confirm each of our values.
fn confirm(declarations: &str, expressions: &[String]) {
    let mut text = format!("{declarations}\n");
    for (expression, value) in expressions.iter().zip(values(declarations, expressions)) {
        let value = value.unwrap_or_else(|| panic!("{expression} is not known in {declarations}"));
        writeln!(text, "_Static_assert((long)({expression}) == (long){}ul, \"\");", value as u64)
            .unwrap();
    }
    let (_dir, paths) = lay_out(&[("confirm.c", &text)]);
    let output = Command::new("cc").args(["-fsyntax-only", "-w"]).arg(&paths[0]).output().unwrap();
    assert!(output.status.success(), "{}\n{declarations}", String::from_utf8_lossy(&output.stderr));
}

const INTEGERS: [(&str, u32); 8] = [
    ("char", 8),
    ("unsigned char", 8),
    ("short", 16),
    ("unsigned short", 16),
    ("int", 32),
    ("unsigned", 32),
    ("long", 64),
    ("unsigned long", 64),
];

/// Adds the record `r{number}`, which may hold the earlier ones, and the questions about it.
fn add_record(random: &mut Rng, number: usize, text: &mut String, questions: &mut Vec<String>) {
    let attribute = |random: &mut Rng| match random.u8(..10) {
        0 => "__attribute__((packed))".into(),
        1 => format!("__attribute__((aligned({})))", 1 << random.u8(..5)),
        _ => String::new(),
    };
    let mut members = String::from("char first;");
    for member in 0..random.usize(1..7) {
        let (int, bits) = INTEGERS[random.usize(..INTEGERS.len())];
        let (declared, has_offset) = match random.u8(..9) {
            0 => (format!("{int} : {}", random.u32(..=bits)), false),
            1..=3 => (format!("{int} m{member} : {}", random.u32(1..=bits)), false),
            4 => (format!("{int} m{member}[{}]", random.u8(1..4)), true),
            5 if number > 0 => (format!("r{} m{member}", random.usize(..number)), true),
            6 => (
                format!(
                    "{} m{member}",
                    ["void *", "long double", "_Bool", "wide", "enum small"][random.usize(..5)]
                ),
                true,
            ),
            _ => (format!("{int} m{member}"), true),
        };
        write!(members, " {declared} {};", attribute(random)).unwrap();
        questions.extend(has_offset.then(|| format!("__builtin_offsetof(r{number}, m{member})")));
    }
    let keyword = if random.u8(..5) == 0 { "union" } else { "struct" };
    let record = format!("typedef {keyword} {{ {members} }} {} r{number};\n", attribute(random));
    match random.u8(..5) {
        0 => {
            write!(text, "#pragma pack(push, {})\n{record}#pragma pack(pop)\n", 1 << random.u8(..4))
                .unwrap()
        }
        _ => text.push_str(&record),
    }
    questions.extend([format!("sizeof(r{number})"), format!("_Alignof(r{number})")]);
}

#[test]
#[cfg_attr(not(all(target_arch = "x86_64", target_os = "linux")), ignore = "another ABI")]
fn random_records_lie_as_the_compiler_lays_them() {
    let mut random = Rng::with_seed(1);
    for _ in 0..20 {
        let mut text = String::from(
            "typedef int wide __attribute__((aligned(8)));
             enum __attribute__((packed)) small { LOW = -1, HIGH = 200 };\n",
        );
        let mut questions = Vec::new();
        (0..25).for_each(|number| add_record(&mut random, number, &mut text, &mut questions));
        confirm(&text, &questions);
    }
}

/// Only operations that are defined for all operands, or that compilers fold all the same.
fn expression(random: &mut Rng, depth: u8) -> String {
    let leaves = [
        "0",
        "1",
        "-1",
        "200",
        "256",
        "0x7fffffff",
        "0x80000000",
        "4294967296",
        "1u",
        "-1L",
        "-1ul",
        "'\\xff'",
    ];
    if depth == 0 {
        return leaves[random.usize(..leaves.len())].into();
    }
    let [a, b, c] = [(); 3].map(|()| expression(random, depth - 1));
    match random.u8(..8) {
        0 | 1 => format!("({})({a})", INTEGERS[random.usize(..INTEGERS.len())].0),
        2 => format!("{}({a})", ["-", "~", "!", "(_Bool)", "sizeof"][random.usize(..5)]),
        3 => format!("({a}) ? ({b}) : ({c})"),
        4 => format!("({a}) {} {}", [">>", "/", "%"][random.usize(..3)], random.u8(1..31)),
        _ => format!(
            "({a}) {} ({b})",
            ["+", "-", "*", "&", "|", "^", "<", ">=", "==", "&&"][random.usize(..10)]
        ),
    }
}

#[test]
#[cfg_attr(not(all(target_arch = "x86_64", target_os = "linux")), ignore = "another ABI")]
fn constants_fold_as_the_compiler_folds_them() {
    let mut random = Rng::with_seed(2);
    let mut questions: Vec<_> = (0..1_000).map(|_| expression(&mut random, 3)).collect();
    let written = [
        r#"sizeof "é\u00e9\xe9\\u00e9""#,
        r#"sizeof L"ab" "c""#,
        r#"sizeof u"é""#,
        "sizeof text",
        "sizeof(struct tail)",
        "sizeof(struct none)",
        "sizeof(enum big)",
        "sizeof(((struct tail *)0)->narrow + 0)",
        "__builtin_offsetof(struct tail, rows[2].b)",
        "__builtin_offsetof(struct tail, inner)",
        "(long)&((struct tail *)0)->rest",
    ];
    questions.extend(written.map(String::from));
    let declarations = r#"
        char text[] = { "abc" }; struct none {}; enum big { BIG = 1L << 40 };
        struct tail { long narrow : 3; struct { char a; short b; } rows[3];
                      _Alignas(long) char c; union { char inner; }; long rest[]; };"#;
    confirm(declarations, &questions);
}

#[test]
fn what_rests_on_something_unseen_has_no_size_or_offset() {
    let declarations = "
        struct holds { int before; char second; struct unseen inner; int after; };
        struct headed { OBJECT_HEAD int after; };
        typedef struct { char first; int second; } MAYBE_PACKED tight;
        typedef int vector __attribute__((vector_size(16)));";
    let unknown = [
        "sizeof(struct unseen)",
        "sizeof(unseen_t)",
        "sizeof(struct holds)",
        "offsetof(struct holds, inner)",
        "offsetof(struct holds, after)",
        "offsetof(struct headed, after)",
        "offsetof(tight, second)",
        "sizeof(vector)",
        "sizeof(double _Complex)",
        r#"sizeof("%" UNSEEN)"#,
        "(unseen_t)-1 < 0",
    ];
    assert_eq!(values(declarations, &unknown), unknown.map(|_| None));
    let known =
        ["offsetof(struct holds, second)", "offsetof(tight, first)", "sizeof(struct unseen *)"];
    assert_eq!(values(declarations, &known), [Some(4), Some(0), Some(8)]);
}

#[test]
fn a_value_that_may_not_fit_its_type_says_so() {
    for (statement, expected) in [
        ("c = i;", &[(8, false)][..]),
        ("i = c;", &[]),
        ("i = l;", &[(32, true)]),
        ("l = i;", &[]),
        ("u = i;", &[(32, false)]),
        ("c = i < 3;", &[]),
        ("c++;", &[(8, false)]),
        ("l = u - 1;", &[(32, false)]),
        ("u = u & 7;", &[]),
        ("u = (signed char)i;", &[(8, true), (32, false)]),
        ("c = (short)i;", &[(16, true), (8, false)]),
        ("use((short)l);", &[(16, true)]),
        ("s->bits = c;", &[(3, true)]),
        ("i = s->bits;", &[]),
        ("i = s->low;", &[(8, false)]),
        ("use(&s->low);", &[]),
        ("i = i == u;", &[(32, false)]),
    ] {
        let lowered = lower(&format!(
            "struct s {{ int bits : 3; union {{ unsigned char low; int all; }}; }};
             void f(struct s *s, unsigned char c, int i, unsigned u, long l) {{ {statement} }}"
        ));
        let (unit, function) = (&lowered.units[0], &lowered.units[0].functions[0]);
        let provenance = lowered.sources[unit.file].provenance(0, function);
        let points = (0..=function.ops().count() as u32).map(|index| (BlockId::new(0), index));
        let widths = points.filter_map(|point| provenance.wraps_at(point));
        assert_eq!(
            Vec::from_iter(widths.map(|it| (it.bits, it.is_signed))),
            expected,
            "{statement}"
        );
    }
}
