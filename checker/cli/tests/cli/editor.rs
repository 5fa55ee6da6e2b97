//! `everypath lsp`, driven over standard input.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::json;

use crate::*;

struct Editor {
    folder: Folder,
    server: Child,
    replies: BufReader<ChildStdout>,
}

impl Editor {
    fn start(files: &[(&str, &str)]) -> Self {
        let folder = Folder::with(files);
        let mut command = everypath(Path::new("/"), "lsp");
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let mut editor = Self { folder, server, replies };
        editor.ask("initialize", json!({ "capabilities": {}, "rootUri": editor.uri("") }));
        editor.tell("initialized", json!({}));
        editor
    }

    fn uri(&self, name: &str) -> String {
        if name.starts_with("untitled:") {
            return name.into();
        }
        format!("file://{}", self.folder.path(name).display()).replace(' ', "%20")
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn receive(&mut self) -> Value {
        let header = Vec::from_iter(self.replies.by_ref().lines().take(2).map(Result::unwrap));
        let length = header[0].strip_prefix("Content-Length: ").unwrap().parse().unwrap();
        serde_json::from_reader(self.replies.by_ref().take(length)).unwrap()
    }

    /// The rules of the next diagnostics that are published, which must be for `name`.
    fn rules_in(&mut self, name: &str) -> Vec<String> {
        let published = self.receive();
        assert_eq!(published["params"]["uri"], self.uri(name));
        let all = published["params"]["diagnostics"].as_array().unwrap();
        all.iter().map(|each| text(&each["code"]).to_owned()).collect()
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params));
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        self.send(Request::new(1.into(), method.into(), params));
        self.receive()
    }

    /// Sends `didOpen`, `didChange` or `didClose`, and returns the diagnostics that follow.
    fn did(&mut self, event: &str, name: &str, text: &str) -> Vec<Value> {
        let document =
            json!({ "uri": self.uri(name), "languageId": "c", "version": 1, "text": text });
        let params = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
        self.tell(&format!("textDocument/did{event}"), params);
        let published = self.receive();
        assert_eq!(published["params"]["uri"], self.uri(name));
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    fn stop(mut self) {
        self.ask("shutdown", Value::Null);
        self.tell("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
}

#[test]
fn open_edit_suppress_and_fix() {
    let (name, mended) = ("new file.c", BUG_C.replace("int x;", "int x = 0;"));
    let mut editor = Editor::start(&[]);
    assert!(editor.did("Open", name, &mended).is_empty());

    let broken = BUG_C.replace("return x", "/*😀*/return x").replace('\n', "\r\n");
    let [diagnostic] = &editor.did("Change", name, &broken)[..] else { panic!("not one finding") };
    assert_eq!(diagnostic["code"], "uninitialized-use");
    assert_eq!(diagnostic["range"]["start"], json!({ "line": 3, "character": 17 }));
    let declared = &diagnostic["relatedInformation"][0]["location"];
    assert_eq!(declared["uri"], editor.uri(name));
    assert_eq!(declared["range"]["start"]["line"], 1);

    let params =
        json!({ "textDocument": { "uri": editor.uri(name) }, "range": diagnostic["range"] });
    let actions = editor.ask("textDocument/codeAction", params);
    let edit = &actions["result"][0]["edit"]["changes"][editor.uri(name)][0];
    assert_eq!(edit["newText"], "    /* everypath: ignore[uninitialized-use] */\r\n");
    let mut lines: Vec<_> = broken.split_inclusive('\n').collect();
    lines.insert(edit["range"]["start"]["line"].as_u64().unwrap() as usize, text(&edit["newText"]));
    assert!(editor.did("Change", name, &lines.concat()).is_empty());

    assert_eq!(editor.did("Change", name, &broken).len(), 1);
    assert!(editor.did("Change", name, &mended).is_empty());
    assert_eq!(editor.ask("textDocument/hover", json!({}))["error"]["code"], -32601);
    assert!(editor.did("Close", name, "").is_empty());
    editor.stop();
}

#[test]
fn a_buffer_is_checked_with_its_project_and_its_configuration() {
    let mut editor = Editor::start(&[("lib/drop.c", "void drop(char *p) { free(p); }\n")]);
    let source = "void f(char *p) {\n drop(p);\n free(p);\n}\n";
    let found = editor.did("Open", "a.c", source);
    assert!(found[0]["relatedInformation"].to_string().contains("/drop.c"), "{found:?}");
    editor.folder.write("everypath.toml", "ignore = ['double-free']");
    assert!(editor.did("Change", "a.c", source).is_empty());
    editor.folder.write("everypath.toml", "ignor = []");
    assert!(text(&editor.did("Change", "a.c", source)[0]["message"]).contains("unknown key"));
    editor.stop();
}

#[test]
fn changes_on_disk_and_in_other_buffers_are_noticed() {
    let source = "#include \"h.h\"\nvoid f(char *p) {\n DROP(p);\n free(p);\n}\n";
    let (frees, keeps) = ("void drop(char *p) { free(p); }\n", "void drop(char *p) {}\n");
    let mut editor = Editor::start(&[
        ("src/a.c", source),
        ("include/h.h", "#define DROP(p)\n"),
        ("lib/drop.c", frees),
    ]);
    assert!(editor.did("Open", "src/a.c", source).is_empty());
    for (name, text, expected) in [
        ("include/h.h", "#define DROP(p) drop(p)\n", &["double-free"][..]),
        ("lib/drop.c", keeps, &[]),
        ("lib/drop.c", frees, &["double-free"]),
        ("src/everypath.toml", "ignore = ['double-free']", &[]),
        ("src/everypath.toml", "", &["double-free"]),
    ] {
        editor.folder.write(name, text);
        assert_eq!(editor.rules_in("src/a.c"), expected, "{name}");
    }
    editor.did("Open", "lib/drop.c", keeps);
    assert_eq!(editor.rules_in("src/a.c"), NOTHING);
    editor.did("Close", "lib/drop.c", "");
    assert_eq!(editor.rules_in("src/a.c"), ["double-free"]);
    editor.stop();
}

#[test]
fn an_untitled_buffer_is_checked_in_the_project() {
    let mut editor = Editor::start(&[("lib/drop.c", "void drop(char *p) { free(p); }\n")]);
    let found =
        editor.did("Open", "untitled:Untitled-1", "void f(char *p) {\n drop(p);\n free(p);\n}\n");
    assert_eq!(found[0]["code"], "double-free");
    assert!(found[0]["relatedInformation"].to_string().contains("\"untitled:Untitled-1\""));
    assert!(editor.did("Change", "untitled:Untitled-1", "").is_empty());
    editor.stop();
}

#[test]
fn a_malformed_message_or_a_late_request_gets_an_error_and_it_goes_on() {
    let mut editor = Editor::start(&[]);
    let framed = |body: &str| format!("Content-Length: {}\r\n\r\n{body}", body.len());
    for (bytes, id, code) in [
        (framed("{oops"), json!(null), -32700),
        (framed("[]"), json!(null), -32600),
        (framed(r#"{"id": 7, "method": 3}"#), json!(7), -32600),
        (framed(r#"{"id": "a", "method": "textDocument/codeAction"}"#), json!("a"), -32602),
        ("Content-Length: many\r\n\r\n{}".into(), json!(null), -32700),
    ] {
        editor.server.stdin.as_mut().unwrap().write_all(bytes.as_bytes()).unwrap();
        let answer = editor.receive();
        assert_eq!(
            (answer.get("id"), &answer["error"]["code"]),
            (Some(&id), &code.into()),
            "{bytes}"
        );
    }
    editor.tell("textDocument/didChange", json!(3));
    assert_eq!(editor.did("Open", "a.c", BUG_C).len(), 1);
    editor.ask("shutdown", Value::Null);
    assert_eq!(editor.ask("textDocument/codeAction", json!({}))["error"]["code"], -32600);
    editor.stop();
}

#[test]
fn doubtful_findings_follow_the_key() {
    let mut editor = Editor::start(&[]);
    assert!(editor.did("Open", "job.c", confidence::DOUBTFUL_C).is_empty());
    editor.folder.write("everypath.toml", "confidence = 'low'");
    let found = editor.did("Change", "job.c", confidence::DOUBTFUL_C);
    assert!(text(&found[0]["message"]).contains("(doubtful: "), "{found:?}");
    editor.stop();
}

#[test]
fn rules_models_and_the_configuration_have_diagnostics() {
    let mut editor = Editor::start(&[]);
    for (name, source, line, help) in [
        ("r.epq", "rule r {\n message: \"m\";\n match: _* fre(p);\n}", 2, "`free`"),
        ("q.epq", "\nfind x: [start] (use(x)", 1, "`)`"),
        (
            "m.toml",
            "version = 1\nlanguage = 'c'\n[[function]]\nnames = ['f']\nlabels = ['fre(arg0)']",
            4,
            "`free`",
        ),
        ("everypath.toml", "\nselect = ['double-fre']", 1, "`double-free`"),
    ] {
        let diagnostic = &editor.did("Open", name, source)[0];
        assert!(diagnostic["range"]["start"]["line"].as_u64() >= Some(line), "{diagnostic}");
        assert!(text(&diagnostic["message"]).contains(help), "{diagnostic}");
    }
    assert!(editor.did("Open", "Cargo.toml", "[package]\n").is_empty());
    assert!(editor.did("Change", "q.epq", "find x: [start] use(x)").is_empty());
    editor.stop();
}
