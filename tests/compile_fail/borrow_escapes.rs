use std::sync::Mutex;

use matchwood::typed::Rules;
use matchwood::{Ast, Loader};

#[derive(Ast, Clone)]
pub struct Value(u32);

pub struct Graph(Vec<u32>);

static KEPT: Mutex<Option<&'static Value>> = Mutex::new(None);

pub fn keeps_an_argument(loader: Loader) -> Loader {
    loader.declare("keep", |value: &'static Value| KEPT.lock().unwrap().replace(value).is_some()) //~ cannot be a function of the host
}

pub fn keeps_the_context(loader: Loader) -> Loader {
    loader.reader("keep", |graph: &'static Graph| graph.0.len()) //~ cannot be a function of the host
}

pub fn changes_the_context_under_a_match(rules: &Rules<Value>, mut graph: Graph) {
    let found = rules.find_in(&graph, &Value(0));
    graph.0.clear(); //~ cannot borrow
    drop(found);
}

pub fn steps_under_a_match(rules: &Rules<Value>, mut value: Value) {
    let found = rules.find(&value);
    drop(rules.step(&mut value)); //~ cannot borrow
    drop(found);
}
