//! The answers on the program graph are those on the program with its calls inlined.

use std::collections::BTreeSet;

use everypath_analysis::{Program, QueryOptions};
use everypath_queries::parse_query;
use everypath_solver::Value;
use fastrand::Rng;

use crate::{MODELS, load};

const PROGRAMS: u64 = 40;
const FUNCTIONS: usize = 4;
/// Each function has two parameters, a local and a field behind a pointer; all share a global.
const PLACES: usize = 5;

/// An event is a call of a modelled function, whose second argument numbers its statement.
const MODEL: &str = "version = 1\nlanguage = 'c'\n[[function]]\nnames = ['begin', 'finish', 'work', 'make', 'toss']";
const EVENTS: &str = r#"
let begin(t, n) = call("begin") & arg(0, t) & arg(1, n);
let finish(t, n) = call("finish") & arg(0, t) & arg(1, n);
let work(t, n) = call("work") & arg(0, t) & arg(1, n);
"#;
const QUERIES: [&str; 5] = [
    "find m, n: finish(t, m) (!begin(t, _))* work(t, n)",
    "find n: begin(t, n) (!finish(t, _))* [end]",
    "find m, n: [end] (^_)* ^work(t, n) (^!finish(t, _))* ^begin(t, m)",
    "find n: [v] work(t, n) and not every [start] _* begin(t, _) (!finish(t, _))* [v]",
    "find n: [v] work(_, n) and every [start] _* begin(_, _) (!finish(_, _))* [v]",
];

enum Statement {
    Event(&'static str, usize, usize),
    Copy(usize, usize),
    Make(usize),
    /// The target, the callee and its two arguments.
    Call(usize, usize, [usize; 2]),
    If(Vec<Statement>, Vec<Statement>),
}

/// Its body, and the place that it returns.
type Function = (Vec<Statement>, usize);

fn block(rng: &mut Rng, function: usize, length: usize, count: &mut usize) -> Vec<Statement> {
    let statement = |_| {
        *count += 1;
        let [a, b, c] = [(); 3].map(|()| rng.usize(..PLACES));
        match rng.usize(..10) {
            0 if length > 1 => {
                Statement::If(block(rng, function, 1, count), block(rng, function, 1, count))
            }
            1 | 2 if function > 0 => Statement::Call(a, rng.usize(..function), [b, c]),
            3 | 4 => Statement::Copy(a, b),
            5 => Statement::Make(a),
            _ => Statement::Event(["begin", "finish", "work"][rng.usize(..3)], a, *count),
        }
    };
    (0..length).map(statement).collect()
}

struct Printer<'p> {
    functions: &'p [Function],
    inlines: bool,
    frames: usize,
}

fn place(frame: usize, place: usize) -> String {
    match place {
        3 => "box->item".into(),
        4 => "current".into(),
        _ => format!("v{frame}_{place}"),
    }
}

impl Printer<'_> {
    fn block(&mut self, frame: usize, block: &[Statement]) -> String {
        block.iter().map(|statement| self.statement(frame, statement)).collect()
    }

    fn statement(&mut self, frame: usize, statement: &Statement) -> String {
        let own = |it: usize| place(frame, it);
        match *statement {
            Statement::Event(name, subject, number) => {
                format!("{name}({}, {number});\n", own(subject))
            }
            Statement::Copy(to, from) => format!("{} = {};\n", own(to), own(from)),
            Statement::Make(to) => format!("{} = make();\n", own(to)),
            Statement::If(ref then, ref otherwise) => {
                format!(
                    "if (toss()) {{\n{}}} else {{\n{}}}\n",
                    self.block(frame, then),
                    self.block(frame, otherwise)
                )
            }
            Statement::Call(to, callee, [a, b]) if self.inlines => {
                self.frames += 1;
                let (inner, (body, result)) = (self.frames, &self.functions[callee]);
                let locals = format!(
                    "void *v{inner}_0 = {}, *v{inner}_1 = {}, *v{inner}_2 = v{inner}_0;",
                    own(a),
                    own(b)
                );
                format!(
                    "{{ {locals}\n{}{} = {}; }}\n",
                    self.block(inner, body),
                    own(to),
                    place(inner, *result)
                )
            }
            Statement::Call(to, callee, [a, b]) => {
                format!("{} = f{callee}(box, {}, {});\n", own(to), own(a), own(b))
            }
        }
    }

    fn program(&mut self) -> String {
        let all = self.functions;
        let function = |(index, (body, result)): (usize, &Function)| {
            let head = format!("void *f{index}(struct box *box, void *v0_0, void *v0_1)");
            format!(
                "{head} {{\nvoid *v0_2 = v0_0;\n{}return {};\n}}\n",
                self.block(0, body),
                place(0, *result)
            )
        };
        let functions: String = all.iter().enumerate().map(function).collect();
        format!("struct box {{ void *item; }};\nvoid *current, *make(void);\n{functions}")
    }
}

#[test]
fn calls_change_no_answer() {
    let mut models = MODELS.clone();
    models.add_file("events", MODEL).unwrap();
    let queries = QUERIES.map(|it| parse_query("q", &format!("{EVENTS}{it}")).unwrap());
    let (mut compared, mut totals) = (0, [0; QUERIES.len()]);
    for seed in 0..PROGRAMS {
        let (mut rng, mut count) = (Rng::with_seed(seed), 0);
        let function =
            |index| (block(&mut rng, index, 3 + 2 * index, &mut count), rng.usize(..PLACES));
        let functions: Vec<Function> = (0..FUNCTIONS).map(function).collect();
        let sources = [false, true]
            .map(|inlines| Printer { functions: &functions, inlines, frames: 0 }.program());
        let [called, inlined] = sources.each_ref().map(|source| {
            let tree = load(&[("a.c".into(), source.clone())]);
            let program = Program::link(&tree.sources, &tree.units, &models);
            queries.each_ref().map(|query| {
                let found = program.query(query, &QueryOptions::default()).unwrap();
                // A match on a value that only a callee has is given once, with that callee.
                let rows = found.answers.iter().map(|it| it.values.to_vec());
                found.cuts.is_empty().then(|| rows.collect::<BTreeSet<Vec<Value>>>())
            })
        });
        for (index, pair) in called.iter().zip(&inlined).enumerate() {
            let (Some(called), Some(inlined)) = pair else { continue };
            assert_eq!(called, inlined, "seed {seed}: {}\n{}", QUERIES[index], sources[0]);
            (compared, totals[index]) = (compared + 1, totals[index] + called.len());
        }
    }
    assert!(compared > 4 * PROGRAMS && totals.iter().all(|&it| it > 10), "{compared}: {totals:?}");
}
