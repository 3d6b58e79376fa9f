use std::sync::Mutex;

use matchwood::typed::{Borrowing, Rules};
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


pub struct Pass<'a>(&'a Value);

impl Borrowing for Pass<'static> {
    type For<'a> = Pass<'a>;
}

pub fn changes_a_lent_context_under_a_match(rules: &Rules<Value>, mut value: Value) {
    let pass = Pass(&value);
    let found = rules.find_in(Pass::lend(&pass), &Value(0));
    value.0 = 1; //~ cannot assign
    drop(found);
}

pub fn passes_a_borrowing_context_as_static(rules: &Rules<Value>, value: Value) {
    drop(rules.apply_in(&Pass(&value), &Value(0))); //~ does not live long enough
}

pub fn keeps_what_the_context_borrows(loader: Loader) -> Loader {
    let keep = |pass: &Pass<'static>| KEPT.lock().unwrap().replace(pass.0).is_some();
    loader.reader("keep", Pass::function(keep)) //~ cannot be a function of the host
}
