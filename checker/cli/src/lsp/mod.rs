//! `everypath lsp`: the conversation with an editor.

mod diagnose;
mod protocol;

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use diagnose::{Diagnosis, Document};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use miette::{IntoDiagnostic, Result};
use serde_json::{Value, json};

use crate::rulebook::RuleArgs;
use crate::settings::SourceArgs;
use crate::{Status, uri};

/// How long typing must pause before a buffer is checked.
const PAUSE: Duration = Duration::from_millis(150);

#[derive(clap::Args)]
pub struct Args {
    /// Accepted because many editors pass it; there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    rules: RuleArgs,
    #[command(flatten)]
    source: SourceArgs,
}

struct Server<'a> {
    args: &'a Args,
    connection: Connection,
    /// The open buffers, by URI.
    documents: BTreeMap<String, Document>,
    diagnoses: BTreeMap<String, Diagnosis>,
    /// The buffers to check at the next pause.
    stale: BTreeSet<String>,
}

pub fn run(args: &Args) -> Result<Status> {
    let (connection, threads) = Connection::stdio();
    let (id, _) = connection.initialize_start().into_diagnostic()?;
    let answer = json!({
        "capabilities": {
            "textDocumentSync": { "openClose": true, "change": 1, "save": true },
            "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        },
        "serverInfo": { "name": "everypath", "version": env!("CARGO_PKG_VERSION") },
    });
    connection.initialize_finish(id, answer).into_diagnostic()?;
    let (documents, diagnoses, stale) = Default::default();
    let status = Server { args, connection, documents, diagnoses, stale }.serve()?;
    threads.join().into_diagnostic()?;
    Ok(status)
}

impl Server<'_> {
    fn serve(mut self) -> Result<Status> {
        loop {
            let wait = if self.stale.is_empty() { Duration::MAX } else { PAUSE };
            match self.connection.receiver.recv_timeout(wait) {
                Ok(Message::Request(request)) => {
                    if self.connection.handle_shutdown(&request).into_diagnostic()? {
                        return Ok(Status::Clean);
                    }
                    let response = self.answer(request);
                    self.send(response);
                }
                Ok(Message::Notification(news)) => _ = self.hear(&news),
                Ok(Message::Response(_)) => {}
                Err(error) if error.is_timeout() => self.refresh(),
                // The protocol asks for 1 when the editor leaves without `shutdown`.
                Err(_) => return Ok(Status::Findings),
            }
        }
    }

    fn send(&self, message: impl Into<Message>) {
        // If the editor has gone, the next read ends the loop.
        _ = self.connection.sender.send(message.into());
    }

    fn hear(&mut self, Notification { method, params }: &Notification) -> Option<()> {
        let about = &params["textDocument"];
        let uri = about["uri"].as_str()?.to_owned();
        let text = match method.as_str() {
            "textDocument/didOpen" => &about["text"],
            "textDocument/didChange" => &params["contentChanges"].as_array()?.last()?["text"],
            "textDocument/didSave" => {
                // It may be a header, a rule or the configuration, on which the others depend.
                self.stale.extend(self.documents.keys().cloned());
                return None;
            }
            "textDocument/didClose" => {
                self.documents.remove(&uri)?;
                self.diagnoses.remove(&uri);
                self.publish(&uri, json!({ "diagnostics": [] }));
                return None;
            }
            _ => return None,
        };
        let (path, text) = (uri::to_path(&uri)?, text.as_str()?.to_owned());
        let document = Document { path, text, version: about["version"].as_i64() };
        self.documents.insert(uri.clone(), document);
        self.stale.insert(uri);
        Some(())
    }

    fn refresh(&mut self) {
        while let Some(uri) = self.stale.pop_first() {
            let Some(document) = self.documents.get(&uri) else { continue };
            let diagnose = || diagnose::diagnose(document, self.documents.values(), self.args);
            let diagnosis = catch_unwind(AssertUnwindSafe(diagnose))
                .unwrap_or_else(|_| Diagnosis::failure("everypath crashed on this file"));
            let diagnostics = &diagnosis.diagnostics;
            self.publish(&uri, json!({ "version": document.version, "diagnostics": diagnostics }));
            self.diagnoses.insert(uri, diagnosis);
        }
    }

    fn publish(&self, uri: &str, mut params: Value) {
        params["uri"] = uri.into();
        self.send(Notification::new("textDocument/publishDiagnostics".into(), params));
    }

    fn answer(&mut self, Request { id, method, params }: Request) -> Response {
        if method != "textDocument/codeAction" {
            let message = format!("`{method}` is not supported");
            return Response::new_err(id, ErrorCode::MethodNotFound as i32, message);
        }
        // An edit made for an older text would land on the wrong line.
        self.refresh();
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        let line = |end: &str| params["range"][end]["line"].as_u64().unwrap_or(0);
        let offers = self.diagnoses.get(uri).into_iter().flat_map(|each| &each.offers);
        let offers = offers.filter(|offer| (line("start")..=line("end")).contains(&offer.line));
        Response::new_ok(id, Vec::from_iter(offers.map(|offer| offer.action(uri))))
    }
}
