//! Messages on standard input and output. One that is malformed is answered, and the next is read.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver};

use serde_json::{Value, json};

use crate::escape;

/// A longer line is not a header.
const MOST_HEADER_BYTES: u64 = 1 << 20;

/// The codes of JSON-RPC and of the protocol.
#[derive(Clone, Copy)]
pub enum ErrorCode {
    Parse = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    InvalidParams = -32602,
    NotInitialized = -32002,
}

pub enum Incoming {
    Request { id: Value, method: String, params: Value },
    Notification { method: String, params: Value },
    Response,
    Malformed { id: Value, code: ErrorCode, reason: String },
}

/// The messages on standard input, until that ends.
pub fn receive() -> Receiver<Incoming> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        std::iter::from_fn(|| read(&mut input)).try_for_each(|message| sender.send(message))
    });
    receiver
}

pub fn notify(method: &str, params: &Value) {
    send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }));
}

pub fn respond(id: &Value, result: Result<Value, (ErrorCode, String)>) {
    send(&match result {
        Ok(result) => json!({ "jsonrpc": "2.0", "id": id, "result": result }),
        Err((code, message)) => {
            json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": message } })
        }
    });
}

fn send(message: &Value) {
    let (text, mut out) = (escape::json(message), io::stdout().lock());
    // If the editor has gone, the input ends too.
    _ = write!(out, "Content-Length: {}\r\n\r\n{text}", text.len()).and_then(|()| out.flush());
}

fn read(input: &mut impl BufRead) -> Option<Incoming> {
    let unreadable =
        |reason| Incoming::Malformed { id: Value::Null, code: ErrorCode::Parse, reason };
    let Some(length) = content_length(input)? else {
        return Some(unreadable("the header has no valid `Content-Length`".into()));
    };
    let mut body = Vec::new();
    (input.take(length).read_to_end(&mut body).ok()? as u64 == length).then_some(())?;
    Some(
        serde_json::from_slice(&body)
            .map_or_else(|error| unreadable(format!("the message is not JSON: {error}")), classify),
    )
}

/// Reads a header. The outer `None` is the end of the input.
fn content_length(input: &mut impl BufRead) -> Option<Option<u64>> {
    let (mut length, mut has_begun) = (None, false);
    loop {
        let mut line = Vec::new();
        (input.take(MOST_HEADER_BYTES).read_until(b'\n', &mut line).ok()? > 0).then_some(())?;
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        if line.is_empty() && has_begun {
            return Some(length);
        }
        has_begun |= !line.is_empty();
        // After a bad header, the body that it did not announce runs into the next one.
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        }
    }
}

fn classify(mut message: Value) -> Incoming {
    let mut take = |key| message.get_mut(key).map(Value::take);
    let (id, method, params) = (take("id"), take("method"), take("params").unwrap_or_default());
    let is_valid = |id: &Value| id.is_string() || id.is_number();
    match (id, method) {
        (Some(id), Some(Value::String(method))) if is_valid(&id) => {
            Incoming::Request { id, method, params }
        }
        (None, Some(Value::String(method))) => Incoming::Notification { method, params },
        (Some(_), None) if take("result").or(take("error")).is_some() => Incoming::Response,
        (id, _) => Incoming::Malformed {
            id: id.filter(is_valid).unwrap_or_default(),
            code: ErrorCode::InvalidRequest,
            reason: "the message is not a request, a notification or a response".into(),
        },
    }
}
