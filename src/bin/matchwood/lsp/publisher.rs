//! Sends the editor a document's errors at once, and its warnings when a second thread has found them.

use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};

use crossbeam_channel::Sender;
use lsp_server::{Message, Notification};
use matchwood::editor::{Analysis, Problem};
use serde_json::{Value, json};

use super::protocol;

pub struct Publisher {
    outbox: Arc<Outbox>,
    /// The documents whose warnings are wanted.
    wanted: mpsc::Sender<String>,
}

struct Outbox {
    sender: Sender<Message>,
    /// The newest version of each document that has no errors, until its warnings are sent. Nothing is sent without
    /// this lock, so the warnings of an old text never follow the errors of a new one.
    pending: Mutex<HashMap<String, Version>>,
}

#[derive(Clone)]
struct Version {
    number: Option<i64>,
    analysis: Arc<Analysis>,
}

impl Publisher {
    pub fn start(sender: Sender<Message>) -> io::Result<Self> {
        let (outbox, (wanted, queue)) =
            (Arc::new(Outbox { sender, pending: Mutex::default() }), mpsc::channel());
        let shared = outbox.clone();
        std::thread::Builder::new()
            .spawn(move || queue.into_iter().for_each(|uri: String| shared.send_warnings(&uri)))?;
        Ok(Publisher { outbox, wanted })
    }

    pub fn publish(&self, uri: String, number: Option<i64>, analysis: Arc<Analysis>) {
        let (errors, mut pending) = (analysis.errors(), self.outbox.pending());
        self.outbox.send(&uri, number, &errors);
        pending.remove(&uri);
        if errors.is_empty() {
            pending.insert(uri.clone(), Version { number, analysis });
            self.wanted.send(uri).ok();
        }
    }

    /// Clears the problems of a document that was closed.
    pub fn withdraw(&self, uri: &str) {
        let mut pending = self.outbox.pending();
        pending.remove(uri);
        self.outbox.send(uri, None, &[]);
    }
}

impl Outbox {
    fn pending(&self) -> MutexGuard<'_, HashMap<String, Version>> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn send_warnings(&self, uri: &str) {
        let Some(Version { number, analysis }) = self.pending().get(uri).cloned() else { return };
        let warnings = analysis.warnings();
        let mut pending = self.pending();
        if pending.get(uri).is_some_and(|it| Arc::ptr_eq(&it.analysis, &analysis)) {
            pending.remove(uri);
            if !warnings.is_empty() {
                self.send(uri, number, &warnings);
            }
        }
    }

    fn send(&self, uri: &str, version: Option<i64>, problems: &[Problem]) {
        let diagnostics: Value = problems.iter().map(|it| protocol::diagnostic(uri, it)).collect();
        let mut params = json!({ "uri": uri, "diagnostics": diagnostics });
        version.into_iter().for_each(|it| params["version"] = it.into());
        // An editor that has gone needs nothing.
        self.sender
            .send(Notification { method: "textDocument/publishDiagnostics".into(), params }.into())
            .ok();
    }
}
