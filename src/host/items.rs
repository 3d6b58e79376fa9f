//! What Rust adds to a program: sorts, functions and rules.

use std::any::TypeId;
use std::sync::Arc;

use matchwood_runtime::HostFunction;
use rustc_hash::FxHashMap;

use crate::compiled::Compiled;
use crate::error::{Error, Result};
use crate::host::types::{Ast, Closure, Converter, RustSorts, Type, reachable, sort_name};
use crate::rules::{Rules, Sort};

use crate::source::{Report, Sources, did_you_mean};
use crate::syntax::ast::{self, Module};
use crate::syntax::build::named;
use crate::syntax::mw;

/// A rule that was written in Rust, as text.
#[derive(Clone)]
pub(crate) struct Written {
    pub(crate) text: String,
    /// Each closure that the text calls, with its name and the types of the positions of its arguments.
    pub(crate) closures: Vec<(String, Arc<Closure>, Vec<&'static Type>)>,
}

#[derive(Clone, Default)]
pub(crate) struct RustItems {
    pub(crate) types: Vec<&'static Type>,
    pub(crate) functions: Vec<(String, Arc<Closure>)>,
    /// The rule sets, and the type that each one matches.
    text: String,
    subjects: Vec<&'static Type>,
    /// The functions that those rules call, by number, each with the types that it is given.
    called: Vec<(usize, Vec<&'static Type>)>,
}

/// The same once they are part of a program.
#[derive(Default)]
pub(crate) struct Linked {
    /// The sort of each type, and the same with its ranges of integers.
    sorts: FxHashMap<TypeId, [Sort; 2]>,
    /// By the number in an `Op::Host`.
    pub(crate) closures: Vec<Arc<Closure>>,
}

impl RustItems {
    pub(crate) fn add_rules(
        &mut self,
        name: &str,
        subject: &'static Type,
        rules: impl Iterator<Item = Written>,
    ) {
        let mut set = format!("rules {name}: {} {{\n", sort_name(subject));
        self.types.push(subject);
        self.subjects.push(subject);
        for Written { text, closures } in rules {
            set += &format!("    {text},\n");
            for (name, closure, params) in closures {
                // One rule may be in several sets.
                if !self.functions.iter().any(|(_, known)| Arc::ptr_eq(known, &closure)) {
                    self.called.push((self.functions.len(), params));
                    self.functions.push((name, closure));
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
    pub(crate) fn add_to(
        &self,
        module: &mut Module,
        sources: &mut Sources,
        report: &mut Report,
    ) -> RustSorts {
        let sorts = RustSorts::declare(&self.all_types(), module, report);
        let sort = |ty: &'static Type| ast::Sort::known(sorts.of(ty));
        if !self.text.is_empty() {
            let own = mw::read_module(&sources.add("<rules in Rust>", 1, &self.text), report);
            let sets = own.into_iter().flat_map(|it| it.definitions).zip(&self.subjects);
            module
                .definitions
                .extend(sets.map(|(set, &ty)| ast::Definition { params: vec![sort(ty)], ..set }));
        }
        for (number, params) in &self.called {
            let ((name, closure), params) =
                (&self.functions[*number], params.iter().copied().map(sort).collect());
            let function =
                ast::Definition::function(named(name), params, sort(closure.result), Vec::new());
            module.definitions.push(ast::Definition { is_hidden: true, host: Some(0), ..function });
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
        sorts
    }

    /// Checks each function against its declaration.
    pub(crate) fn link(&self, sorts: &RustSorts, rules: &Rules, report: &mut Report) -> Linked {
        for (definition, number) in
            rules.definitions.values().filter_map(|it| Some((it, it.host()?)))
        {
            let closure = &self.functions[number as usize].1;
            let is = |declared: &Sort, ty| {
                rules.signature.differ_only_in_ranges(declared, &sorts.of(ty))
            };
            let takes = |(declared, &ty): (&Sort, &&'static Type)| {
                is(declared, ty) || (declared, sorts.of(ty)) == (&Sort::Name, Sort::String)
            };
            if closure.params.len() != definition.params.len()
                || !definition.params.iter().zip(&closure.params).all(takes)
                || !is(&definition.result, closure.result)
            {
                let params: Vec<String> = closure.params.iter().map(|ty| sort_name(ty)).collect();
                let (name, params, result) =
                    (&definition.name, params.join(", "), sort_name(closure.result));
                report.error_with_help(
                    definition.span,
                    format!("the host supplies `{name}({params}) -> {result}`"),
                    || {
                        let types: Vec<&str> =
                            closure.params.iter().map(|ty| (ty.rust_name)()).collect();
                        Some(format!(
                            "in Rust that is `({}) -> {}`",
                            types.join(", "),
                            (closure.result.rust_name)()
                        ))
                    },
                );
            }
        }
        Linked {
            sorts: self
                .all_types()
                .into_iter()
                .map(|ty| (ty.id, [sorts.of(ty), sorts.with_ranges(ty)]))
                .collect(),
            closures: self.functions.iter().map(|it| it.1.clone()).collect(),
        }
    }
}

impl Linked {
    pub(crate) fn sort_of(&self, ty: &'static Type) -> Result<&Sort> {
        Ok(&self.sorts(ty)?[0])
    }

    pub(crate) fn ranges_of(&self, ty: &'static Type) -> Result<&Sort> {
        Ok(&self.sorts(ty)?[1])
    }

    fn sorts(&self, ty: &'static Type) -> Result<&[Sort; 2]> {
        let found = self.sorts.get(&ty.id).or_else(|| self.sorts.get(&ty.peeled().id));
        found.ok_or_else(|| {
            Error::invalid(
                format!("`{}` is not a sort of this program", (ty.rust_name)()),
                Some("`Loader::sort` declares it".into()),
            )
        })
    }

    /// The closures, as the engines call them.
    pub(crate) fn host_functions(&self, compiled: &Compiled) -> Arc<[HostFunction]> {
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
