//! Files as people save them give the findings of clean ones.

use crate::*;

/// The ways to save a text whose characters are all in Latin-1.
fn savings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{FEFF}{text}");
    let windows = marked.replace('\n', "\r\n");
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16 LE", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16 BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-16 without a mark", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("Latin-1", text.chars().map(|c| u8::try_from(c).unwrap()).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
    ]
}

#[test]
fn sources_give_the_same_report_however_they_are_saved() {
    let c = "// café\n\x0C\nint pick(int c) {\n\tint x;\n\tif (c) \\\n x = 1;\n\tputs(\"é\"); return x;\n}\n";
    let python =
        "# café\n\x0C\ndef pick(c):\n\tif c and \\\n c:\n\t\tx = 1\n\tprint('é'); return x\n";
    let folder = Folder::with(&[("a.c", c), ("b.py", python)]);
    let concise = folder.run("check --format concise").out;
    let places: Vec<_> = concise.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!(places, ["a.c:7:20:", "b.py:7:21:"]);

    let formats = ["full", "concise", "jsonl", "csv", "sarif", "github", "gitlab", "html"];
    // GitHub defines its hash on the bytes of a file.
    let reports = || {
        formats.map(|format| {
            let out = folder.run(&format!("check --format {format}")).out;
            String::from_iter(
                out.split(',').filter(|part| !part.contains("primaryLocationLineHash")),
            )
        })
    };
    let clean = reports();
    for ((way, c), (_, python)) in savings(c).into_iter().zip(savings(python)) {
        folder.write("a.c", c);
        folder.write("b.py", python);
        assert_eq!(reports(), clean, "{way}");
    }
}

#[test]
fn our_own_files_are_read_however_they_are_saved() {
    let database =
        "[\n{\"directory\": \".\", \"file\": \"a.c\", \"command\": \"cc -DNAP=nap é\"}\n]\n";
    let folder = Folder::with(&[("a.c", "void f(char *p) { NAP(p); }\n"), ("known.c", BUG_C)]);
    folder.run("check --write-baseline known.json");
    let baseline = folder.read("known.json");
    let files = [
        ("everypath.toml", "# é\n\nrules = ['.']\nmodels = ['.']\nbaseline = 'known.json'\n"),
        ("r.epq", "// é\n\nrule mine {\n\tmessage: \"é\";\n\tmatch: _* @free(_);\n}\n"),
        (
            "m.toml",
            "# é\nversion = 1\nlanguage = 'c'\n[[function]]\nnames = ['nap']\nlabels = ['free(arg0)']\n",
        ),
        ("compile_commands.json", database),
        ("known.json", &baseline),
        (".gitignore", "# é\nleft-out.c\n"),
    ];
    folder.write("left-out.c", LEAK_C);
    for (index, (way, _)) in savings("").into_iter().enumerate() {
        files.iter().for_each(|(name, text)| folder.write(name, &savings(text)[index].1));
        let run = folder.run("check --format concise");
        assert_eq!(run.out, "a.c:1:19: warning: é [mine]\n", "{way}: {}", run.err);
    }
}

#[test]
fn python_declares_its_encoding() {
    let folder = Folder::with(&[]);
    // The second byte of the character is a backslash.
    folder.write("a.py", [b"# coding: shift_jis\ns = '\x95\x5C'\n", BUG_PY.as_bytes()].concat());
    folder.write("b.py", b"# coding: made-up\ns = '\xE9'\n");
    let run = folder.run("check --format jsonl");
    assert_eq!(run.found(), ["a.py:6 uninitialized-use"]);
    assert_eq!(run.err.lines().count(), 1, "{}", run.err);
    run.names_once("b.py", "the encoding `made-up`");
}

#[test]
fn extensions_in_capitals_are_read_unless_the_text_is_cplusplus() {
    let folder = Folder::with(&[
        ("A.C", BUG_C),
        ("B.PY", BUG_PY),
        ("widget.C", "class Widget {\n};\n"),
        ("own/R.EPQ", "rule mine { message: \"m\"; match: _* @free(_); }"),
    ]);
    let run = folder.run("check --format jsonl");
    assert_eq!(run.found(), ["A.C:4 uninitialized-use", "B.PY:4 uninitialized-use"]);
    run.names_once("widget.C", "C++");
    assert_eq!(folder.run("rules --rules own mine").status, 0);
}

#[test]
fn names_need_not_be_ascii() {
    // Python reads the ligature as `fi`.
    let python = BUG_PY.replace("x = 1", "ﬁn = 1").replace("return x", "return fin");
    let folder = Folder::with(&[("größe/名.c", &BUG_C.replace('x', "größe")), ("é.py", &python)]);
    assert_eq!(folder.found(""), ["größe/名.c:4 uninitialized-use", "é.py:4 uninitialized-use"]);
}

#[test]
fn graphs_and_queries_are_read_however_they_are_saved() {
    let folder = Folder::with(&[]);
    let query = "// é\n\nfind s, t:\n\t[s] act(\"é\") [t]\n";
    for (name, graph) in [
        ("g.aut", "des (0, 1, 2)\n(0, \"é\", 1)\n"),
        ("g.tsv", "# é\n0\t1\tact\té\n"),
        ("g.csv", ":START_ID,:END_ID,act\n0,1,é\n"),
    ] {
        for ((way, graph), (_, query)) in savings(graph).into_iter().zip(savings(query)) {
            folder.write(name, graph);
            folder.write("q.epq", query);
            let run = folder.run(&format!("query {name} -f q.epq --count"));
            assert_eq!((run.out.as_str(), run.err.as_str()), ("1\n", ""), "{name}, {way}");
        }
    }
}
