//! A REC specification as it was read, and its translation to a module.
//!
//! A sort becomes an enum, an operation a function, and conditions a guard.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::deep::{Children, grow};
use crate::source::{Report, Span, did_you_mean};
use crate::syntax::ast::{
    Constructor, Definition, Enum, Expr, ExprKind, Module, Name, Operator, Pattern, PatternKind,
    Rule, Sort,
};

#[derive(Default)]
pub(super) struct Spec {
    pub(super) sorts: Vec<Name>,
    pub(super) constructors: Vec<Profile>,
    pub(super) operations: Vec<Profile>,
    pub(super) equations: Vec<Equation>,
    pub(super) terms: Vec<Term>,
    /// Files may each declare a variable, so a name has a sort for each scope that declared it.
    variables: FxHashMap<Box<str>, Vec<(usize, Name)>>,
    scope: usize,
}

pub(super) struct Profile {
    pub(super) name: Name,
    pub(super) params: Vec<Name>,
    pub(super) result: Name,
}

pub(super) struct Equation {
    pub(super) left: Term,
    pub(super) right: Term,
    pub(super) conditions: Vec<Condition>,
    pub(super) scope: usize,
}

pub(super) type Condition = (Term, Operator, Term);

pub(super) struct Term {
    pub(super) head: Name,
    pub(super) args: Children<Term>,
    pub(super) span: Span,
}

impl Term {
    pub(super) fn into_expr(
        self,
        is_constructor: &dyn Fn(&str) -> bool,
        is_variable: &dyn Fn(&str) -> bool,
    ) -> Expr {
        let kind = if is_constructor(&self.head.text) {
            ExprKind::Constructor(self.head.into())
        } else if self.args.is_empty() && is_variable(&self.head.text) {
            ExprKind::Variable(self.head)
        } else {
            ExprKind::Call(self.head)
        };
        let args = self.args.into_vec().into_iter();
        let args = args.map(|arg| grow(|| arg.into_expr(is_constructor, is_variable)));
        Expr::new(kind, args, self.span)
    }
}

impl Spec {
    /// Stands for the variable declarations read so far.
    pub(super) fn scope(&self) -> usize {
        self.scope
    }

    pub(super) fn declare_variables(&mut self, names: Vec<Name>, sort: &Name) {
        self.scope += 1;
        for name in names {
            self.variables.entry(name.text).or_default().push((self.scope, sort.clone()));
        }
    }

    pub(super) fn into_module(self, report: &mut Report) -> Module {
        let mut module = Module { without_prelude: true, ..Module::default() };
        module.enums = enums(self.sorts, &self.constructors, report);
        let names = Names {
            constructors: self.constructors.iter().map(|profile| &*profile.name.text).collect(),
            operations: self.operations.iter().map(|p| &*p.name.text).zip(0..).collect(),
            variables: &self.variables,
        };
        for Profile { name, params, result } in &self.operations {
            if names.constructors.contains(&*name.text) {
                report.error(name.span, format!("`{}` is already a constructor", name.text));
            }
            module.definitions.push(Definition::function(
                name.clone(),
                sorts(params),
                result.clone().into(),
                Vec::new(),
            ));
        }
        for equation in self.equations {
            if let Some((operation, rule)) = names.rule(equation, report) {
                module.definitions[operation].groups.push(rule.into());
            }
        }
        module.prints = self.terms.into_iter().map(|term| names.expr(term)).collect();
        module
    }
}

fn sorts(names: &[Name]) -> Vec<Sort> {
    names.iter().cloned().map(Sort::from).collect()
}

fn enums(declared: Vec<Name>, constructors: &[Profile], report: &mut Report) -> Vec<Enum> {
    let mut enums: Vec<Enum> = Vec::new();
    let mut indices: FxHashMap<Box<str>, usize> = FxHashMap::default();
    for name in declared {
        indices.entry(name.text.clone()).or_insert_with(|| {
            enums.push(Enum::new(name));
            enums.len() - 1
        });
    }
    for Profile { name, params, result } in constructors {
        match indices.get(&result.text) {
            Some(&index) => {
                enums[index].constructors.push(Constructor::new(name.clone(), sorts(params)))
            }
            None => {
                let help = || did_you_mean(&result.text, indices.keys().map(|name| &**name));
                report.error_with_help(
                    result.span,
                    format!("unknown sort `{}`", result.text),
                    help,
                );
            }
        }
    }
    enums
}

/// What each name is. A constructor or an operation hides a variable.
struct Names<'a> {
    constructors: FxHashSet<&'a str>,
    operations: FxHashMap<&'a str, usize>,
    variables: &'a FxHashMap<Box<str>, Vec<(usize, Name)>>,
}

impl Names<'_> {
    fn rule(&self, equation: Equation, report: &mut Report) -> Option<(usize, Rule)> {
        let Equation { left: Term { head, args, span }, right, conditions, scope } = equation;
        let Some(&operation) = self.operations.get(&*head.text) else {
            let message = if self.constructors.contains(&*head.text) {
                format!("`{}` is a constructor, and only operations have rules", head.text)
            } else {
                format!("unknown operation `{}`", head.text)
            };
            let help = || did_you_mean(&head.text, self.operations.keys().copied());
            report.error_with_help(head.span, message, help);
            return None;
        };
        let pattern = Pattern::new(PatternKind::Tuple, self.patterns(args, scope, report)?, span);
        let guard = conditions
            .into_iter()
            .map(|(left, operator, right)| Expr::infix(self.expr(left), operator, self.expr(right)))
            .reduce(|left, right| Expr::infix(left, Operator::And, right));
        Some((operation, Rule { guard, ..Rule::new(pattern, self.expr(right)) }))
    }

    fn patterns(
        &self,
        terms: Children<Term>,
        scope: usize,
        report: &mut Report,
    ) -> Option<Vec<Pattern>> {
        grow(|| {
            terms.into_vec().into_iter().map(|term| self.pattern(term, scope, report)).collect()
        })
    }

    fn pattern(&self, term: Term, scope: usize, report: &mut Report) -> Option<Pattern> {
        let Term { head, args, span } = term;
        if self.constructors.contains(&*head.text) {
            let args = self.patterns(args, scope, report)?;
            return Some(Pattern::new(PatternKind::Constructor(head.into()), args, span));
        }
        if self.operations.contains_key(&*head.text) {
            let message = format!("`{}` is an operation, so it cannot be matched", head.text);
            report.error(head.span, message);
            return None;
        }
        let Some(declarations) = self.variables.get(&head.text).filter(|_| args.is_empty()) else {
            let known = self.variables.keys().map(|name| &**name);
            let help = || did_you_mean(&head.text, known.chain(self.constructors.iter().copied()));
            let message = format!("unknown constructor or variable `{}`", head.text);
            report.error_with_help(head.span, message, help);
            return None;
        };
        let latest = declarations.iter().rfind(|(declared, _)| *declared <= scope);
        let sort = Box::new(latest.unwrap_or(&declarations[0]).1.clone().into());
        let variable = Pattern::new(PatternKind::Variable(head), [], span);
        Some(Pattern::new(PatternKind::OfSort(sort), [variable], span))
    }

    fn expr(&self, term: Term) -> Expr {
        term.into_expr(&|name| self.constructors.contains(name), &|name| {
            !self.operations.contains_key(name) && self.variables.contains_key(name)
        })
    }
}
