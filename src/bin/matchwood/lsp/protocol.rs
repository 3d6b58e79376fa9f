//! The JSON forms and the URIs of the Language Server Protocol.

use std::ops::Range;
use std::path::{Path, PathBuf};

use matchwood::FindingKind;
use matchwood::editor::{Completion, Kind, Place, Position, Problem, Severity, Symbol};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// `None` unless `uri` names a local file.
pub fn path_of(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file://").or(uri.strip_prefix("file:"))?;
    let path =
        percent_decode_str(rest.strip_prefix("localhost").unwrap_or(rest)).decode_utf8().ok()?;
    Some(PathBuf::from(path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path)))
        .filter(|it| it.is_absolute())
}

pub fn uri_of(path: &Path) -> String {
    let is_direct = path.is_absolute() && !path.iter().any(|it| it == "..");
    let path: PathBuf = if is_direct { path.components().collect() } else { identity(path) };
    let text = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(text.trim_start_matches('/'), ESCAPED))
}

/// The same for all the paths of one file.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

pub fn workspace_folders(initialize: &Value) -> Vec<PathBuf> {
    let listed = initialize["workspaceFolders"]
        .as_array()
        .map(|all| all.iter().map(|it| &it["uri"]).collect());
    let uris: Vec<&Value> = listed.unwrap_or_else(|| vec![&initialize["rootUri"]]);
    uris.into_iter().filter_map(|it| path_of(it.as_str()?)).collect()
}

pub fn read_position(value: &Value) -> Option<Position> {
    let number = |key: &str| value[key].as_u64()?.try_into().ok();
    Some(Position { line: number("line")?, character: number("character")? })
}

pub fn range(range: &Range<Position>) -> Value {
    let position = |it: Position| json!({ "line": it.line, "character": it.character });
    json!({ "start": position(range.start), "end": position(range.end) })
}

/// `uri` is that of the document that was asked about, which may be no file.
pub fn location(uri: &str, place: &Place) -> Value {
    let other = place.path.as_deref().filter(|&it| path_of(uri).as_deref() != Some(it));
    json!({ "uri": other.map_or_else(|| uri.into(), uri_of), "range": range(&place.range) })
}

pub fn diagnostic(uri: &str, problem: &Problem) -> Value {
    const UNNECESSARY: u8 = 1;
    let related = problem
        .related
        .iter()
        .map(|(place, message)| json!({ "location": location(uri, place), "message": message }));
    let severity: u8 = match problem.severity {
        Severity::Error => 1,
        Severity::Warning => 2,
        Severity::Note => 3,
    };
    let mut diagnostic = json!({
        "range": range(&problem.range),
        "severity": severity,
        "source": "matchwood",
        "message": problem.message,
        "relatedInformation": related.collect::<Value>(),
        "tags": Vec::from_iter((problem.kind == Some(FindingKind::Unreachable)).then_some(UNNECESSARY)),
    });
    if let Some(kind) = problem.kind {
        diagnostic["code"] = kind.to_string().into();
    }
    diagnostic
}

pub fn markdown(text: &str) -> Value {
    json!({ "kind": "markdown", "value": text })
}

/// `rank` keeps the order in which they are given.
pub fn completion(rank: usize, completion: &Completion) -> Value {
    json!({
        "label": completion.name,
        "kind": numbers(completion.kind).completion,
        "detail": completion.detail,
        "documentation": markdown(&completion.documentation),
        "sortText": format!("{rank:07}"),
    })
}

pub fn symbol(own: &Symbol) -> Value {
    json!({
        "name": own.name,
        "kind": numbers(own.kind).symbol,
        "range": range(&own.range),
        "selectionRange": range(&own.selection),
        "children": own.children.iter().map(symbol).collect::<Value>(),
    })
}

/// The protocol's `SymbolKind` and `CompletionItemKind`.
struct Numbers {
    symbol: u8,
    completion: u8,
}

fn numbers(kind: Kind) -> Numbers {
    let (symbol, completion) = match kind {
        Kind::Sort => (10, 13),
        Kind::Struct => (23, 22),
        Kind::Constructor => (22, 20),
        Kind::Field => (8, 5),
        Kind::Function => (12, 3),
        Kind::RuleSet => (2, 9),
        Kind::Rule => (6, 2),
        Kind::Constant => (14, 21),
        Kind::Pattern => (9, 4),
        Kind::Variable => (13, 6),
        Kind::Keyword => (20, 14),
    };
    Numbers { symbol, completion }
}
