//! `matchwood lsp`: the language server, on standard input and output.

mod documents;
mod protocol;
mod publisher;
mod requests;

use std::io;

use lsp_server::{Connection, Message, Notification};
use matchwood::Loader;
use serde_json::{Value, json};

use crate::args::LspArgs;
use crate::outcome::{Outcome, Status};
use documents::Documents;
use publisher::Publisher;

pub fn run(args: &LspArgs) -> Outcome {
    let (connection, threads) = Connection::stdio();
    let (id, params) = connection.initialize_start().map_err(|cause| {
        io::Error::other(format!(
            "the input is not from an editor, which starts with `initialize`: {cause}"
        ))
    })?;
    connection.initialize_finish(id, introduction()).map_err(io::Error::other)?;
    let loader = args.include.iter().fold(Loader::new().without_host(), Loader::include);
    let mut documents = Documents::new(loader, protocol::workspace_folders(&params));
    let publisher = Publisher::start(connection.sender.clone())?;
    loop {
        // Problems are published only when nothing else is waiting, so fast typing is checked once.
        let next = connection.receiver.try_recv().or_else(|_| {
            documents.publish_changes(&publisher);
            connection.receiver.recv()
        });
        match next {
            Ok(Message::Request(request)) => {
                if connection.handle_shutdown(&request).map_err(io::Error::other)? {
                    return Ok(Status::Success);
                }
                connection.sender.send(requests::answer(&mut documents, request).into()).ok();
            }
            // The protocol asks for this status where `exit` comes without `shutdown`.
            Ok(Message::Notification(notification)) if notification.method == "exit" => {
                return Ok(Status::Failure);
            }
            Ok(Message::Notification(notification)) => {
                _ = note(&mut documents, &publisher, notification)
            }
            Ok(Message::Response(_)) => {}
            Err(_) => break,
        }
    }
    // The input has ended, or was no message. The reader's thread knows which.
    drop((connection, publisher));
    threads.join()?;
    Ok(Status::Failure)
}

fn introduction() -> Value {
    const WHOLE_TEXT: u8 = 1;
    json!({
        "serverInfo": { "name": "matchwood", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "textDocumentSync": { "openClose": true, "change": WHOLE_TEXT, "save": true },
            "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            "completionProvider": { "triggerCharacters": [".", ":"] },
            "definitionProvider": true,
            "documentSymbolProvider": true,
            "hoverProvider": true,
            "referencesProvider": true,
        },
    })
}

/// A notification has no answer, so one that is unknown or malformed is dropped.
fn note(
    documents: &mut Documents,
    publisher: &Publisher,
    Notification { method, params }: Notification,
) -> Option<()> {
    let document = &params["textDocument"];
    let (uri, version) = (document["uri"].as_str(), document["version"].as_i64());
    match &*method {
        "textDocument/didOpen" => documents.set(uri?, version, document["text"].as_str()?),
        "textDocument/didChange" => documents.set(
            uri?,
            version,
            params["contentChanges"].as_array()?.last()?["text"].as_str()?,
        ),
        "textDocument/didClose" => {
            documents.close(uri?);
            publisher.withdraw(uri?);
        }
        "textDocument/didSave" | "workspace/didChangeWatchedFiles" => documents.forget_all(),
        _ => {}
    }
    Some(())
}
