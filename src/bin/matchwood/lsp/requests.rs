//! The answer to each request.

use std::collections::BTreeMap;

use lsp_server::{ErrorCode, Request, Response};
use matchwood::editor::{Analysis, Place};
use serde_json::{Value, json};

use super::documents::Documents;
use super::protocol::{self, identity, read_position};

/// A request about a document that is open.
struct Question<'a> {
    documents: &'a Documents,
    uri: &'a str,
    analysis: &'a Analysis,
    params: &'a Value,
}

pub fn answer(documents: &mut Documents, Request { id, method, params }: Request) -> Response {
    // Each gives `None` if a parameter is missing.
    let handler: fn(&Question<'_>) -> Option<Value> = match &*method {
        "textDocument/codeAction" => code_actions,
        "textDocument/completion" => completions,
        "textDocument/definition" => definitions,
        "textDocument/documentSymbol" => {
            |it| Some(it.analysis.symbols().iter().map(protocol::symbol).collect())
        }
        "textDocument/hover" => hover,
        "textDocument/references" => references,
        _ => {
            return Response::new_err(
                id,
                ErrorCode::MethodNotFound as i32,
                format!("there is no request `{method}`"),
            );
        }
    };
    let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
    let refuse =
        |message: String| Response::new_err(id.clone(), ErrorCode::InvalidParams as i32, message);
    let Some(analysis) = documents.analysis(uri) else {
        return refuse(format!("the document `{uri}` is not open"));
    };
    match handler(&Question { documents, uri, analysis: &analysis, params: &params }) {
        Some(result) => Response { id, response_result: Ok(result) },
        None => refuse(format!("`{method}` needs a place in the document")),
    }
}

fn code_actions(Question { uri, analysis, params, .. }: &Question<'_>) -> Option<Value> {
    let [start, end] = ["start", "end"].map(|key| read_position(&params["range"][key]));
    let actions = analysis.fixes(start?.line..end?.line.saturating_add(1)).into_iter().map(|fix| {
        let edit = json!({ "range": protocol::range(&fix.range), "newText": fix.text });
        json!({ "title": fix.title, "kind": "quickfix", "edit": { "changes": { *uri: [edit] } } })
    });
    Some(actions.collect())
}

fn completions(Question { analysis, params, .. }: &Question<'_>) -> Option<Value> {
    let all = analysis.completions(read_position(&params["position"])?);
    Some(all.iter().enumerate().map(|(rank, it)| protocol::completion(rank, it)).collect())
}

fn definitions(Question { uri, analysis, params, .. }: &Question<'_>) -> Option<Value> {
    Some(
        analysis
            .definitions(read_position(&params["position"])?)
            .iter()
            .map(|it| protocol::location(uri, it))
            .collect(),
    )
}

fn hover(Question { analysis, params, .. }: &Question<'_>) -> Option<Value> {
    let hover = analysis.hover(read_position(&params["position"])?).map(|it| {
        // The fence has to be longer than any run of backquotes in the code.
        let longest = it.code.split(|it| it != '`').map(str::len).max().unwrap_or_default();
        let fence = "`".repeat(longest.max(2) + 1);
        let text = format!("{fence}matchwood\n{}\n{fence}\n\n{}", it.code, it.documentation);
        json!({ "contents": protocol::markdown(text.trim_end()), "range": protocol::range(&it.range) })
    });
    Some(hover.unwrap_or_default())
}

/// A file does not know which others use it, so those of the workspace that spell the name are read too.
fn references(Question { documents, uri, analysis, params }: &Question<'_>) -> Option<Value> {
    let position = read_position(&params["position"])?;
    let Some(declared) = analysis.definitions(position).into_iter().next() else {
        return Some(json!([]));
    };
    let name = analysis.shared_name(position).filter(|_| declared.path.is_some());
    let others = name
        .into_iter()
        .flat_map(|name| documents.mentioning(name))
        .flat_map(|it| it.references(&declared));
    let key = |place: &Place| (place.path.as_deref().map(identity), place.range.start);
    let mut places: BTreeMap<_, Place> =
        others.chain(analysis.references(&declared)).map(|it| (key(&it), it)).collect();
    if params["context"]["includeDeclaration"] == false {
        places.remove(&key(&declared));
    }
    Some(places.values().map(|it| protocol::location(uri, it)).collect())
}
