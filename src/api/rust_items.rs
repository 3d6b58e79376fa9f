//! What Rust adds to a program: sorts, functions and rules.

use std::any::TypeId;
use std::sync::Arc;

use matchwood_runtime::HostFunction;
use rustc_hash::FxHashMap;

use super::input::checked;
use crate::compiled::Compiled;
use crate::error::{Error, Result};
use crate::reflect::{Ast, Closure, Converter, Type, declare, reachable, sort_name};
use crate::rules::{Rules, Sort};
use crate::sortcheck::resolve_sort;
use crate::source::{Report, Sources, did_you_mean};
use crate::syntax::ast::Module;
use crate::syntax::mw;

/// A rule that was written in Rust, as text.
#[derive(Clone)]
pub(super) struct Written {
    pub(super) text: String,
    /// Each closure that the text calls, with its name and its declaration.
    pub(super) closures: Vec<(String, Arc<Closure>, String)>,
}

#[derive(Clone, Default)]
pub(super) struct RustItems {
    pub(super) types: Vec<&'static Type>,
    pub(super) functions: Vec<(String, Arc<Closure>)>,
    text: String,
}

/// The same once they are part of a program.
#[derive(Default)]
pub(super) struct Linked {
    sorts: FxHashMap<TypeId, Sort>,
    /// By the number in an `Op::Host`.
    pub(super) closures: Vec<Arc<Closure>>,
}

impl RustItems {
    pub(super) fn add_rules(
        &mut self,
        name: &str,
        subject: &'static Type,
        rules: impl Iterator<Item = Written>,
    ) {
        let mut set = format!("rules {name}: {} {{\n", sort_name(subject));
        self.types.push(subject);
        for Written { text, closures } in rules {
            set += &format!("    {text},\n");
            for (name, closure, declaration) in closures {
                // One rule may be in several sets.
                if !self.functions.iter().any(|(_, known)| Arc::ptr_eq(known, &closure)) {
                    self.functions.push((name, closure));
                    self.text += &declaration;
                }
            }
        }
        self.text += &(set + "}\n");
    }

    fn all_types(&self) -> Vec<&'static Type> {
        let of_functions =
            self.functions.iter().flat_map(|(_, it)| it.params.iter().chain([&it.result]));
        // A guard is a `bool`.
        reachable(self.types.iter().chain(of_functions).copied().chain([bool::TYPE]))
    }

    /// Adds the sorts and the rules, and finds the function for each `extern fn`.
    pub(super) fn add_to(&self, module: &mut Module, sources: &mut Sources, report: &mut Report) {
        declare(&self.all_types(), module, report);
        if !self.text.is_empty() {
            let own = mw::read_module(&sources.add("<rules in Rust>", 1, &self.text), report);
            module.definitions.extend(own.into_iter().flat_map(|it| it.definitions));
        }
        for definition in module.definitions.iter_mut().filter(|it| it.host.is_some()) {
            let name = &definition.name;
            definition.host = self
                .functions
                .iter()
                .rposition(|it| *it.0 == *name.text)
                .map(|number| number as u32);
            if definition.host.is_none() {
                let help = || {
                    did_you_mean(&name.text, self.functions.iter().map(|it| &*it.0))
                        .or(Some("`Loader::function` supplies one".into()))
                };
                report.error_with_help(
                    name.span,
                    format!("the host does not supply `{}`", name.text),
                    help,
                );
            }
        }
    }

    /// Checks each function against its declaration.
    pub(super) fn link(&self, rules: &Rules, report: &mut Report) -> Linked {
        for (definition, number) in
            rules.definitions.values().filter_map(|it| Some((it, it.host()?)))
        {
            let closure = &self.functions[number as usize].1;
            let supplied: Vec<String> =
                closure.params.iter().chain([&closure.result]).map(|ty| sort_name(ty)).collect();
            let declared = definition
                .params
                .iter()
                .chain([&definition.result])
                .map(|sort| rules.signature.sort_name(sort));
            let takes = |(at, (declared, supplied)): (usize, (String, &String))| {
                declared == *supplied
                    || at < closure.params.len() && declared == "Name" && supplied == "String"
            };
            if closure.params.len() != definition.params.len()
                || !declared.zip(&supplied).enumerate().all(takes)
            {
                let (params, result) =
                    (supplied[..closure.params.len()].join(", "), &supplied[closure.params.len()]);
                report.error(
                    definition.span,
                    format!("the host supplies `{}({params}) -> {result}`", definition.name),
                );
            }
        }
        let sort = |ty: &'static Type| {
            let written = mw::read_sort(
                &Sources::default().add("", 1, &sort_name(ty)),
                &mut Report::default(),
            )?;
            Some((ty.id, checked(|report| resolve_sort(&rules.signature, &written, report)).ok()?))
        };
        Linked {
            sorts: self.all_types().into_iter().filter_map(sort).collect(),
            closures: self.functions.iter().map(|it| it.1.clone()).collect(),
        }
    }
}

impl Linked {
    pub(super) fn sort_of(&self, ty: &'static Type) -> Result<&Sort> {
        let found = self.sorts.get(&ty.id).or_else(|| self.sorts.get(&ty.peeled().id));
        found.ok_or_else(|| {
            Error::invalid(
                format!("`{}` is not a sort of this program", (ty.rust_name)()),
                Some("`Loader::sort` declares it".into()),
            )
        })
    }

    /// The closures, as the engines call them.
    pub(super) fn host_functions(&self, compiled: &Compiled) -> Arc<[HostFunction]> {
        let layout = Arc::new(compiled.layout.clone());
        let function = |(number, closure): (u32, &Arc<Closure>)| -> HostFunction {
            let (rules, layout, closure) =
                (compiled.rules.clone(), layout.clone(), closure.clone());
            let declaration =
                rules.definitions.values().find(|it| it.host() == Some(number)).cloned();
            Box::new(move |heap, args| {
                let declaration = declaration.as_ref().expect("only a declared function is called");
                let converter = Converter::new(heap, &rules.signature, &layout);
                closure.on_terms(&converter, args, (&declaration.params, &declaration.result))
            })
        };
        (0..).zip(&self.closures).map(function).collect()
    }
}
