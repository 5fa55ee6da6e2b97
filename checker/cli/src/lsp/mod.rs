//! `everypath lsp`: the conversation with an editor.

mod diagnose;
mod document;
mod protocol;
mod stamps;
mod transport;
mod workspace;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use diagnose::Diagnosis;
use document::Document;
use everypath_analysis::Project;
use serde_json::{Value, json};
use transport::{ErrorCode, Incoming};
use workspace::Workspace;

use crate::inputs::context::Context;
use crate::rulebook::RuleArgs;
use crate::settings::SourceArgs;
use crate::{Status, terminal, uri};

/// How long typing must pause before a buffer is checked.
const PAUSE: Duration = Duration::from_millis(150);
/// How often an idle server looks at the disk, unless that would take over this share of its time.
const POLL: Duration = Duration::from_secs(1);
const POLL_SHARE: u32 = 100;
/// How many projects with no open buffer stay in memory.
const MOST_IDLE: usize = 2;

#[derive(clap::Args)]
pub struct Args {
    /// Accepted because many editors pass it; there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
    /// What is analysed around a buffer [default: auto]
    #[arg(long, value_enum, value_name = "WHAT")]
    context: Option<Context>,
    #[command(flatten)]
    rules: RuleArgs,
    #[command(flatten)]
    source: SourceArgs,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Starting,
    Serving,
    ShutDown,
}

#[derive(Default)]
struct Server {
    phase: Phase,
    /// The folders that the editor has open.
    folders: Vec<PathBuf>,
    /// The open buffers, by URI.
    documents: BTreeMap<String, Document>,
    diagnoses: BTreeMap<String, Diagnosis>,
    /// The one that was checked last comes last.
    workspaces: Vec<Workspace>,
    /// The buffers to check at the next pause. Each gets an answer, even if that is the same.
    edited: BTreeSet<String>,
    /// The buffers to check then because something else has changed.
    affected: BTreeSet<String>,
}

pub fn run(args: &Args) -> Status {
    let (messages, mut server, mut poll) = (transport::receive(), Server::default(), POLL);
    loop {
        let has_work = !server.edited.is_empty() || !server.affected.is_empty();
        match messages.recv_timeout(if has_work { PAUSE } else { poll }) {
            Ok(Incoming::Request { id, method, params }) => {
                transport::respond(&id, server.answer(&method, &params, args));
            }
            Ok(Incoming::Notification { method, .. }) if method == "exit" => break,
            Ok(Incoming::Notification { method, params }) => server.hear(&method, &params),
            Ok(Incoming::Response) => {}
            Ok(Incoming::Malformed { id, code, reason }) => {
                transport::respond(&id, Err((code, reason)))
            }
            Err(RecvTimeoutError::Timeout) if has_work => server.refresh(args),
            Err(RecvTimeoutError::Timeout) => {
                let started = Instant::now();
                server.look_at_disk();
                poll = POLL.max(started.elapsed() * POLL_SHARE).min(10 * POLL);
            }
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    // The protocol asks for 1 when the editor leaves without `shutdown`.
    if server.phase == Phase::ShutDown { Status::Clean } else { Status::Findings }
}

impl Server {
    fn answer(
        &mut self,
        method: &str,
        params: &Value,
        args: &Args,
    ) -> Result<Value, (ErrorCode, String)> {
        match (self.phase, method) {
            (Phase::Starting, "initialize") => Ok(self.initialize(params)),
            (Phase::Starting, _) => {
                Err((ErrorCode::NotInitialized, "`initialize` comes first".into()))
            }
            (Phase::ShutDown, _) => {
                Err((ErrorCode::InvalidRequest, "only `exit` follows `shutdown`".into()))
            }
            (_, "initialize") => {
                Err((ErrorCode::InvalidRequest, "`initialize` comes only once".into()))
            }
            (_, "shutdown") => {
                *self = Self { phase: Phase::ShutDown, ..Self::default() };
                Ok(Value::Null)
            }
            (_, "textDocument/codeAction") => {
                // An edit made for an older text would land on the wrong line.
                self.refresh(args);
                let needs = "`codeAction` needs a `textDocument` and a `range`";
                self.actions(params).ok_or((ErrorCode::InvalidParams, needs.into()))
            }
            _ => Err((ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        let listed = params["workspaceFolders"].as_array().into_iter().flatten();
        let uris = listed.map(|folder| &folder["uri"]).chain([&params["rootUri"]]);
        let paths = uris.filter_map(|it| uri::to_path(it.as_str()?));
        self.folders = paths.map(|path| Project::real_path(&path)).collect();
        self.phase = Phase::Serving;
        json!({
            "capabilities": {
                "textDocumentSync": { "openClose": true, "change": 1, "save": true },
                "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            },
            "serverInfo": { "name": "everypath", "version": env!("CARGO_PKG_VERSION") },
        })
    }

    fn actions(&self, params: &Value) -> Option<Value> {
        let uri = params["textDocument"]["uri"].as_str()?;
        let line = |end: &str| params["range"][end]["line"].as_u64();
        let lines = line("start")?..=line("end")?;
        let offers = self.diagnoses.get(uri).into_iter().flat_map(|each| &each.offers);
        Some(offers.filter(|offer| lines.contains(&offer.line)).map(|it| it.action(uri)).collect())
    }

    fn hear(&mut self, method: &str, params: &Value) {
        let about = &params["textDocument"];
        let is_understood = match method {
            _ if self.phase != Phase::Serving => Some(()),
            "textDocument/didOpen" => self.edit(about, &about["text"]),
            "textDocument/didChange" => {
                let last = params["contentChanges"].as_array().and_then(|all| all.last());
                last.and_then(|change| self.edit(about, &change["text"]))
            }
            "textDocument/didClose" => about["uri"].as_str().map(|uri| self.close(uri)),
            // It may be a header, a rule or the configuration, on which the others depend.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                if method.starts_with("workspace") {
                    self.workspaces.iter_mut().for_each(Workspace::forget_layout);
                }
                self.edited.extend(self.documents.keys().cloned());
                Some(())
            }
            _ => Some(()),
        };
        if is_understood.is_none() {
            // A notification cannot be answered.
            terminal::warn(format_args!(
                "ignored a `{method}` that lacks its document or its text"
            ));
        }
    }

    fn edit(&mut self, about: &Value, text: &Value) -> Option<()> {
        let (uri, text) = (about["uri"].as_str()?, text.as_str()?);
        let open =
            || Document::open(uri, about["languageId"].as_str().unwrap_or(""), &self.folders);
        if let Some(document) = self.documents.remove(uri).or_else(open) {
            let version = about["version"].as_i64();
            self.documents.insert(uri.into(), Document { text: text.into(), version, ..document });
            self.edited.insert(uri.into());
        }
        Some(())
    }

    fn close(&mut self, uri: &str) {
        let Some(closed) = self.documents.remove(uri) else { return };
        self.diagnoses.remove(uri);
        publish(uri, json!({ "diagnostics": [] }));
        // They saw its text, which may not have been saved.
        let others = self.documents.values().filter(|it| it.root == closed.root);
        self.affected.extend(others.map(|it| it.uri.clone()));
    }

    fn look_at_disk(&mut self) {
        for workspace in &self.workspaces {
            let own = Vec::from_iter(
                self.documents.values().filter(|it| it.is_source() && it.root == workspace.root),
            );
            if !own.is_empty() && workspace.has_changed() {
                self.affected.extend(own.iter().map(|it| it.uri.clone()));
            }
        }
    }

    /// Checks what is waiting. An edit to one buffer may change the findings in all of its project.
    fn refresh(&mut self, args: &Args) {
        let (edited, affected) =
            (std::mem::take(&mut self.edited), std::mem::take(&mut self.affected));
        let mut found = HashMap::new();
        for uri in edited.iter().chain(&affected) {
            if self.documents.contains_key(uri) && !found.contains_key(uri) {
                let diagnoses = catch_unwind(AssertUnwindSafe(|| self.diagnose(uri, args)));
                let crashed =
                    || [(uri.clone(), Diagnosis::failure("everypath crashed on this file"))].into();
                found.extend(diagnoses.unwrap_or_else(|_| crashed()));
            }
        }
        let mut found = Vec::from_iter(found);
        found.sort_by_cached_key(|(uri, _)| (!edited.contains(uri), uri.clone()));
        for (uri, diagnosis) in found {
            let diagnostics = &diagnosis.diagnostics;
            let is_same =
                self.diagnoses.get(&uri).is_some_and(|old| old.diagnostics == *diagnostics);
            if edited.contains(&uri) || !is_same {
                publish(
                    &uri,
                    json!({ "version": self.documents[&uri].version, "diagnostics": diagnostics }),
                );
            }
            self.diagnoses.insert(uri, diagnosis);
        }
    }

    /// Of a buffer, and of those that are checked with it.
    fn diagnose(&mut self, uri: &str, args: &Args) -> HashMap<String, Diagnosis> {
        let document = &self.documents[uri];
        if !document.is_source() {
            return [(uri.into(), diagnose::own_file(document, args))].into();
        }
        let known = self.workspaces.extract_if(.., |it| it.root == document.root).next();
        let mut workspace = known.unwrap_or_else(|| Workspace::new(document.root.clone()));
        let own = self.documents.values().filter(|it| it.is_source() && it.root == document.root);
        let diagnoses = workspace.check(&Vec::from_iter(own), args);
        self.workspaces.push(workspace);

        let is_idle =
            |workspace: &Workspace| self.documents.values().all(|it| it.root != workspace.root);
        let excess =
            self.workspaces.iter().filter(|it| is_idle(it)).count().saturating_sub(MOST_IDLE);
        self.workspaces.extract_if(.., |it| is_idle(it)).take(excess).for_each(drop);
        diagnoses
    }
}

fn publish(uri: &str, mut params: Value) {
    params["uri"] = uri.into();
    transport::notify("textDocument/publishDiagnostics", &params);
}
