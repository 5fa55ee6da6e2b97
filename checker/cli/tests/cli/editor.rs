//! `everypath lsp`, driven over standard input.

use std::io::BufReader;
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
        editor.ask("initialize", json!({ "capabilities": {} }));
        editor.tell("initialized", json!({}));
        editor
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.path(name).display()).replace(' ', "%20")
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn receive(&mut self) -> Value {
        json!(Message::read(&mut self.replies).unwrap().unwrap())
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
        let document = json!({ "uri": self.uri(name), "version": 1, "text": text });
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
fn a_buffer_is_checked_with_its_neighbours_and_its_configuration() {
    let mut editor = Editor::start(&[("drop.c", "void drop(char *p) { free(p); }\n")]);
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
