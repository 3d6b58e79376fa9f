//! What Rust adds to a program: sorts, functions and rules.

use std::any::TypeId;
use std::sync::Arc;

use matchwood_runtime::HostFunction;
use rustc_hash::FxHashMap;

use crate::compiled::Compiled;
use crate::error::{Error, Result};
use crate::host::types::{
    Closure, Converter, Describe, Form, RustSorts, Type, reachable, sort_name,
};
use crate::rules::{Rules, Sort};

use crate::source::{Report, Sources, Span, did_you_mean};
use crate::syntax::ast::{self, Module};
use crate::syntax::build::named;
use crate::syntax::mw;

/// Generated code can give a result as any of these, though the host has declared none.
const NUMBERS: [&Type; 12] = [
    i8::TYPE,
    i16::TYPE,
    i32::TYPE,
    i64::TYPE,
    isize::TYPE,
    u8::TYPE,
    u16::TYPE,
    u32::TYPE,
    u64::TYPE,
    usize::TYPE,
    f32::TYPE,
    f64::TYPE,
];

/// A rule that was written in Rust, as text.
#[derive(Clone)]
pub(crate) struct Written {
    pub(crate) text: String,
    /// Each closure that the text calls, with its name and the types of the positions of its arguments.
    pub(crate) closures: Vec<(String, Arc<Closure>, Vec<&'static Type>)>,
}

/// What a function that the host declares is to the rules.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Function,
    View,
    Builder,
}

#[derive(Clone, Default)]
pub(crate) struct RustItems {
    pub(crate) types: Vec<&'static Type>,
    pub(crate) functions: Vec<(String, Arc<Closure>)>,
    /// The functions that need no `extern fn`, by number.
    declared: Vec<(usize, Role)>,
    /// The rule sets, and the type that each one matches.
    text: String,
    subjects: Vec<&'static Type>,
    /// The functions that those rules call, by number, each with the types that it is given.
    called: Vec<(usize, Vec<&'static Type>)>,
    /// Whether a tool reads the rules without their host. An `extern fn` is then an error only when it is called.
    pub(crate) is_host_absent: bool,
}

/// The same once they are part of a program.
#[derive(Default)]
pub(crate) struct Linked {
    /// The sort of each type, and the same with its ranges of integers.
    sorts: FxHashMap<TypeId, [Sort; 2]>,
    /// By the number in an `Op::Host`.
    pub(crate) closures: Vec<Arc<Closure>>,
    /// The type that generated code holds each sort as, where no value says which.
    types: FxHashMap<Sort, &'static Type>,
    /// The type of the context, if any function takes one.
    pub(crate) context: Option<TypeId>,
    /// Whether any type has skipped fields.
    pub(crate) has_skipped: bool,
    /// Whether any has laws, and whether any is associative.
    pub(crate) has_laws: bool,
    pub(crate) has_operators: bool,
}

impl RustItems {
    pub(crate) fn is_empty(&self) -> bool {
        self.types.is_empty() && self.functions.is_empty()
    }
    /// The sorts and the functions that need no `extern fn`, without the rules.
    pub(crate) fn without_rules(&self) -> Self {
        RustItems { text: String::new(), called: Vec::new(), ..self.clone() }
    }

    pub(crate) fn declare(&mut self, name: &str, closure: Closure, role: Role) {
        self.declared.push((self.functions.len(), role));
        self.functions.push((name.into(), Arc::new(closure)));
    }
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
        for &(number, role) in &self.declared {
            let (name, closure) = &self.functions[number];
            // The rules may declare it too, to give it ranges or names.
            let known = module
                .definitions
                .iter()
                .position(|it| it.host.is_some() && *it.name.text == **name);
            if known.is_none() {
                let params = closure.params.iter().copied().map(sort).collect();
                let function = ast::Definition::function(
                    named(name),
                    params,
                    sort(closure.result),
                    Vec::new(),
                );
                module.definitions.push(ast::Definition { host: Some(0), ..function });
            }
            let at = known.unwrap_or(module.definitions.len() - 1);
            module.definitions[at].is_view |= role == Role::View;
            module.definitions[at].is_builder |= role == Role::Builder;
        }
        self.require_one_context(report);
        for definition in module.definitions.iter_mut().filter(|it| it.host.is_some()) {
            let name = &definition.name;
            definition.host = self
                .functions
                .iter()
                .rposition(|it| *it.0 == *name.text)
                .map(|number| number as u32);
            let context = definition.host.and_then(|it| self.functions[it as usize].1.context);
            definition.has_effects = context.is_some_and(|it| it.is_changed);
            if definition.host.is_none() && self.is_host_absent {
                definition.groups = vec![failing_rule(name, sources).into()];
            } else if definition.host.is_none() {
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

    fn require_one_context(&self, report: &mut Report) {
        let mut takers = self.functions.iter().filter_map(|(name, it)| Some((name, it.context?)));
        if let Some((first, own)) = takers.next()
            && let Some((other, differing)) = takers.find(|it| it.1.id != own.id)
        {
            let message = format!(
                "`{first}` takes `{}` as the context, and `{other}` takes `{}`",
                own.name, differing.name
            );
            report.error_with_help(Span::NOWHERE, message, || {
                Some("a program has one context; put both in a struct".into())
            });
        }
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
        // Of the types of one sort, a wrapper holds the most. Then the first is taken.
        let all = self.all_types();
        let mut types = all.clone();
        types.retain(|ty| ty.as_data().is_some() || !matches!(ty.form, Form::Pointer { .. }));
        types.sort_by_key(|ty| !matches!(ty.form, Form::Pointer { .. }));
        let laws = || types.iter().flat_map(|ty| ty.variants()).filter_map(|it| it.laws);
        Linked {
            has_laws: laws().next().is_some(),
            has_operators: laws().any(|it| it.is_associative),
            has_skipped: types.iter().any(|ty| ty.skips()),
            types: types.into_iter().rev().map(|ty| (sorts.of(ty), ty)).collect(),
            context: self.functions.iter().find_map(|it| Some(it.1.context?.id)),
            sorts: all
                .into_iter()
                .chain(NUMBERS)
                .map(|ty| (ty.id(), [sorts.of(ty), sorts.with_ranges(ty)]))
                .collect(),
            closures: self.functions.iter().map(|it| it.1.clone()).collect(),
        }
    }
}

/// The one rule of an `extern fn` that nobody supplies.
fn failing_rule(name: &ast::Name, sources: &Sources) -> ast::Rule {
    let place = sources.holding(name.span).map(|it| it.place(name.span)).unwrap_or_default();
    let message = ast::Expr::string(&format!("only the host can run `{}`", name.text));
    ast::Rule::new(
        ast::Pattern::any(),
        ast::Expr::new(ast::ExprKind::Panic(place.into()), [message], name.span),
    )
}

impl Linked {
    pub(crate) fn sort_of(&self, ty: &'static Type) -> Result<&Sort> {
        Ok(&self.sorts(ty)?[0])
    }

    /// As [`Linked::sort_of`], but a type of only builtin sorts need not have been declared.
    pub(crate) fn any_sort_of(&self, ty: &'static Type) -> Result<Sort> {
        self.sort_of(ty).cloned().or_else(|error| RustSorts::builtin(ty).ok_or(error))
    }

    pub(crate) fn type_of(&self, sort: &Sort) -> Option<&'static Type> {
        self.types.get(&sort.unbounded()).copied()
    }

    pub(crate) fn ranges_of(&self, ty: &'static Type) -> Result<&Sort> {
        Ok(&self.sorts(ty)?[1])
    }

    fn sorts(&self, ty: &'static Type) -> Result<&[Sort; 2]> {
        let found = self.sorts.get(&ty.id()).or_else(|| self.sorts.get(&ty.peeled().id()));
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
