//! An editor, as far as the server can tell.

use std::collections::HashMap;
use std::io::BufReader;
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::support::Folder;

/// The least that an editor can say.
pub fn whole_session() -> Vec<u8> {
    let mut bytes = vec![];
    for (id, request, notification) in [(1, "initialize", "initialized"), (2, "shutdown", "exit")] {
        Message::from(Request::new(id.into(), request.into(), json!({})))
            .write(&mut bytes)
            .unwrap();
        Message::from(Notification::new(notification.into(), json!({}))).write(&mut bytes).unwrap();
    }
    bytes
}

pub struct Client {
    pub folder: Folder,
    server: Child,
    output: Receiver<Message>,
    texts: HashMap<String, String>,
    /// What was last published for each URI.
    problems: HashMap<String, Value>,
    version: i32,
}

impl Client {
    pub fn start(files: &[(&str, &str)]) -> Self {
        let folder = Folder::with(files);
        let mut server = folder.command(&["lsp", "--include", "lib"]).spawn().unwrap();
        let (mut stdout, (sender, output)) =
            (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut stdout).unwrap())
                .all(|it| sender.send(it).is_ok())
        });
        let texts = files.iter().map(|(name, text)| (name.to_string(), text.to_string())).collect();
        let mut client =
            Client { folder, server, output, texts, problems: HashMap::new(), version: 0 };
        client
            .request("initialize", json!({ "rootUri": client.uri(""), "capabilities": {} }))
            .unwrap();
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.folder.0.path().canonicalize().unwrap().join(name);
        let uri = format!("file://{}", path.display()).replace(' ', "%20").replace('é', "%C3%A9");
        if name.starts_with("untitled:") { name.into() } else { uri }
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params).into());
    }

    fn receive(&mut self) -> Option<Response> {
        match self.output.recv_timeout(Duration::from_secs(60)).expect("the server says no more") {
            Message::Response(response) => return Some(response),
            Message::Notification(it) => {
                self.problems.insert(it.params["uri"].as_str().unwrap().into(), it.params)
            }
            Message::Request(request) => panic!("{request:?}"),
        };
        None
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        self.send(Request::new(1.into(), method.into(), params).into());
        let response = std::iter::repeat_with(|| self.receive()).flatten().next().unwrap();
        response.response_result.map_err(|it| it.code)
    }

    /// Opens a file, or changes it, without saving.
    pub fn edit(&mut self, name: &str, text: &str) {
        self.version += 1;
        let document = json!({ "uri": self.uri(name), "version": self.version, "text": text });
        let method =
            if self.problems.contains_key(&self.uri(name)) { "didChange" } else { "didOpen" };
        self.notify(
            &format!("textDocument/{method}"),
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
        self.texts.insert(name.into(), text.into());
        while self.problems.get(&self.uri(name)).is_none_or(|it| it["version"] != self.version) {
            self.receive();
        }
    }

    /// Waits until the file has `count` problems.
    pub fn problems(&mut self, name: &str, count: usize) -> Vec<Value> {
        loop {
            let all = self.problems[&self.uri(name)]["diagnostics"].as_array().unwrap();
            if all.len() == count {
                return all.clone();
            }
            eprintln!("waiting for {count} problems, with {all:?}");
            self.receive();
        }
    }

    /// The place of `marked` in a file, where `^` marks the point.
    pub fn position(&self, name: &str, marked: &str) -> Value {
        let text = &self.texts[name];
        let before = &text
            [..text.find(&marked.replace('^', "")).expect(marked) + marked.find('^').unwrap_or(0)];
        let line = before.rsplit('\n').next().unwrap();
        json!({ "line": before.matches('\n').count(), "character": line.encode_utf16().count() })
    }

    pub fn ask(&mut self, method: &str, name: &str, marked: &str) -> Value {
        let at = self.position(name, marked);
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "position": at, "range": { "start": at, "end": at } });
        self.request(&format!("textDocument/{method}"), params).unwrap()
    }

    /// The locations that are given must start at these places.
    #[track_caller]
    pub fn finds(&mut self, method: &str, (name, marked): (&str, &str), places: &[(&str, &str)]) {
        let found = self.ask(method, name, marked);
        let found =
            found.as_array().unwrap().iter().map(|it| json!([it["uri"], it["range"]["start"]]));
        let expected = places
            .iter()
            .map(|(name, marked)| json!([self.uri(name), self.position(name, marked)]));
        assert_eq!(found.collect::<Value>(), expected.collect::<Value>(), "{marked}");
    }

    /// Applies the action of this title, and gives the new text.
    pub fn fix(&mut self, name: &str, marked: &str, title: &str) -> String {
        let actions = self.ask("codeAction", name, marked);
        let action = actions.as_array().unwrap().iter().find(|it| it["title"] == title);
        let edit =
            &action.unwrap_or_else(|| panic!("{actions}"))["edit"]["changes"][self.uri(name)][0];
        let [start, end] = ["start", "end"].map(|key| {
            let number = |unit: &str| edit["range"][key][unit].as_u64().unwrap() as usize;
            offset(&self.texts[name], number("line"), number("character"))
        });
        let mut text = self.texts[name].clone();
        text.replace_range(start..end, edit["newText"].as_str().unwrap());
        self.edit(name, &text);
        text
    }
}

pub fn offset(text: &str, line: usize, character: usize) -> usize {
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let units: Vec<u16> = text[start..].encode_utf16().take(character).collect();
    let before = String::from_utf16(&units).unwrap();
    assert!(
        units.len() == character && !before.contains('\n'),
        "{line}:{character} is outside\n{text}"
    );
    start + before.len()
}

impl Drop for Client {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.server.kill().ok();
        } else {
            assert_eq!(self.request("shutdown", Value::Null), Ok(Value::Null));
            self.notify("exit", Value::Null);
            assert!(self.server.wait().unwrap().success());
        }
    }
}
