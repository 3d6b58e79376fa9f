use std::cell::Cell;
use std::sync::Mutex;

use matchwood::typed::Rules;
use matchwood::{Ast, Loader};

#[derive(Ast, Clone)]
pub struct Var<'a>(&'a str);

type Forever = &'static str;

#[derive(Ast, Clone)] //~ lifetime may not live long enough
pub struct Invariant<'a>(u8, #[matchwood(skip)] Cell<&'a str>);

#[derive(Ast, Clone)]
pub struct TwoLifetimes<'a>(
    &'a str,
    Forever, //~ lifetime may not live long enough
);

static KEPT: Mutex<&'static str> = Mutex::new("");

pub fn keeps_the_text(loader: Loader) -> Loader {
    loader.declare("keep", |var: &Var<'static>| *KEPT.lock().unwrap() = var.0) //~ cannot be a function of the host
}

pub fn keeps_a_result(rules: &Rules<Var<'static>>, text: &str) -> Var<'static> {
    rules.apply(&Var(text)).unwrap().unwrap() //~ lifetime may not live long enough
}

pub fn keeps_a_binding(rules: &Rules<Var<'static>>, var: &Var<'_>) -> &'static str {
    rules.find(var).unwrap().unwrap().value("text").unwrap() //~ lifetime
}

pub fn swaps_lifetimes<'a>(rules: &Rules<(&'static str, &'a str)>, pair: &mut (&'static str, &'a str)) {
    drop(rules.step(pair)); //~ borrowed data escapes
}
