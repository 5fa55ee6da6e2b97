//! Holds the bundled Python models to the `python3` on the path, and to the libraries that it has.

use std::io::{ErrorKind, Write};
use std::process::{Command, Stdio};

use everypath_ir::Language;
use everypath_queries::models::Models;

/// One line for each claim: its kind, the name that it is about, and its words.
fn claims(models: &Models) -> String {
    let library = models.library(Language::Python);
    let mut lines = Vec::new();
    for (key, model) in &library.functions {
        let name = key.as_str().split(' ').next().unwrap();
        let params = model.params.iter().enumerate().map(|(index, (param, default))| {
            let star = if model.keywords_from.is_some_and(|it| index >= it) { "*" } else { "" };
            format!("\t{star}{param}={default}")
        });
        lines.push(format!("function\t{name}{}", params.collect::<String>()));
        lines.extend(model.raises.iter().map(|class| format!("exception\t{class}")));
    }
    for (class, parents) in &library.parents {
        let parents: String = parents.iter().map(|parent| format!("\t{parent}")).collect();
        lines.push(format!("parents\t{class}{parents}"));
    }
    lines.extend(library.aliases.iter().map(|(name, other)| format!("alias\t{name}\t{other}")));
    lines.extend(library.constants.iter().map(|(name, value)| format!("value\t{name}\t{value}")));
    let names = library.stable.iter().chain(library.decorators.keys());
    lines.extend(names.map(|name| format!("name\t{name}")));
    lines.sort();
    lines.join("\n")
}

/// What the interpreter contradicts; none if there is no interpreter.
fn objections(models: &Models) -> Option<String> {
    let mut python = Command::new("python3");
    python.args(["-I", "-c", include_str!("verify.py")]);
    let mut child = match python.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn() {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            eprintln!("skipped: there is no python3");
            return None;
        }
        spawned => spawned.unwrap(),
    };
    child.stdin.take().unwrap().write_all(claims(models).as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    Some(String::from_utf8(output.stdout).unwrap())
}

#[test]
fn the_bundled_models_agree_with_the_interpreter() {
    let Some(objections) = objections(&Models::bundled()) else { return };
    assert!(objections.is_empty(), "{objections}");
}

#[test]
fn each_kind_of_mistake_is_noticed() {
    let wrong = r#"
        version = 1
        language = "python"
        aliases = { "os.error" = "builtins.ValueError" }
        constants = { "subprocess.PIPE" = 7 }
        subclasses = { "builtins.Exception" = ["builtins.KeyError"] }
        function = [
            { names = ["os.opne"] },
            { names = ["json.dump"], params = ["fp", "obj"] },
            { names = ["re.match"], params = ["pattern", "string", "flags=1"] },
        ]"#;
    let mut models = Models::default();
    models.add_file("wrong.toml", wrong).unwrap();
    let Some(objections) = objections(&models) else { return };
    let names =
        ["os.error", "subprocess.PIPE", "builtins.KeyError", "os.opne", "json.dump", "re.match"];
    for name in names.into_iter().chain(["builtins.BrokenPipeError"]) {
        assert!(objections.lines().any(|line| line.starts_with(name)), "{name}: {objections}");
    }
}
