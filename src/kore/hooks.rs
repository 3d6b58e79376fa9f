//! The hooks that are written in Rust, by the host or here, and how the engines reach them.

use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use matchwood_runtime::{Heap, HostFunction, Value};

use super::call::{HookCall, Implementation, Outcome, Standard};
use super::dictionary::Dictionary;
use super::substitution::substitute;
use super::variables::{identify, rename, renew};
use super::{float, json, range_map};
use crate::syntax::kore::{Native, SymbolId};

/// Those of the host, which go before the standard ones.
#[derive(Clone, Default)]
pub(crate) struct Hooks(Vec<(String, Implementation)>);

fn standard(hook: &str) -> Option<Standard> {
    match hook.split_once('.')? {
        ("STRING", "token2string" | "string2token") => {
            Some(|call| call.result(call.arg(0)?.text()?))
        }
        ("STRING", "float2string" | "string2float") => Some(float::convert),
        ("FLOAT", name) => float::hook(name),
        ("JSON", name) => json::hook(name),
        ("RANGEMAP", name) => range_map::hook(name),
        #[cfg(feature = "krypto")]
        ("KRYPTO", name) => super::krypto::hook(name),
        #[cfg(not(feature = "krypto"))]
        ("KRYPTO", _) => Some(|_| Err("matchwood was built without its `krypto` feature".into())),
        ("KREFLECTION", "printKORE") => Some(|call| call.result(call.arg(0)?.to_string())),
        _ => None,
    }
}

/// The implementation of each symbol that has one.
type Table = SecondaryMap<SymbolId, Option<Implementation>>;

fn perform<'a>(
    dictionary: &'a Dictionary,
    table: &Table,
    heap: &'a Heap,
    operands: &'a [Value<'a>],
) -> Outcome<Value<'a>> {
    let (number, args) =
        (operands[0].as_small().expect("the reader wrote a small number"), &operands[1..]);
    let call = |id: SymbolId| HookCall {
        dictionary,
        heap,
        symbol: &dictionary.vocabulary.symbols[id],
        args,
    };
    match Native::of_number(number) {
        Native::Hook(id) => {
            let (hook, call) =
                (table[id].as_ref().expect("the reader was told that it is here"), call(id));
            call.at(hook(&call)?, call.symbol.result)
        }
        Native::Substitute(id) => substitute(&call(id)),
        Native::Identify => Ok(identify(heap, args[0])),
        Native::Renew => Ok(renew(heap, args[0])),
        Native::Rename => Ok(rename(heap, args[0], args[1], args[2])),
    }
}

impl Hooks {
    pub(crate) fn add(&mut self, hook: &str, implementation: Implementation) {
        self.0.push((hook.into(), implementation));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn find(&self, hook: &str) -> Option<Implementation> {
        let own = self.0.iter().rfind(|it| it.0 == hook).map(|it| it.1.clone());
        own.or_else(|| Some(Arc::new(standard(hook)?)))
    }

    /// The one function through which the rules of `dictionary` call them all. Its first argument says which.
    pub(crate) fn dispatcher(&self, dictionary: Arc<Dictionary>) -> Arc<HostFunction> {
        let mut table: Table = SecondaryMap::new();
        for (id, symbol) in &dictionary.vocabulary.symbols {
            table[id] = symbol.hook().and_then(|it| self.find(it));
        }
        Arc::new(Box::new(move |heap, args| {
            let result = perform(&dictionary, &table, heap, args);
            // The result lives as long as the heap, but its type is tied to the dictionary too.
            let handle = heap.hold(result.map_err(|error| error.to_string())?);
            let result = heap.held(handle);
            heap.release(handle);
            Ok(result)
        }))
    }
}
