//! Checked rules, and reading terms for them.

use std::fmt;
use std::io::BufRead;
use std::path::Path;
use std::sync::Arc;

use matchwood_runtime::HostFunction;

use super::input::{Input, refusal, within_memory};
use crate::error::{Error, Result};
use crate::host::items::{Linked, RustItems};
use crate::host::types::RustSorts;
use crate::kore::{Dictionary, Hooks};
use crate::rules::{self, DefId, DefinitionKind, Rules, Sort};
use crate::sortcheck::{
    Abbreviations, Checked, Items, check_module, check_query, resolve_sort, unknown_definition,
};
use crate::source::{Diagnostic, Lines, Report, Sources, plural};
use crate::syntax::{Format, ast, kore, mw};

/// Sorts, functions and rule sets that have passed every check. Cloning one is cheap.
#[derive(Clone)]
pub struct Program {
    pub(super) rules: Arc<Rules>,
    abbreviations: Arc<Abbreviations>,
    pub(super) sources: Arc<Sources>,
    pub(super) rust: Arc<Linked>,
    format: Format,
    /// A K definition has one.
    pub(super) dictionary: Option<Arc<Dictionary>>,
    pub(super) hooks: Option<Arc<HostFunction>>,
    prints: Arc<[Query]>,
    warnings: Arc<[Diagnostic]>,
}

/// An expression that has been checked against a [`Program`], ready for a machine to evaluate.
pub struct Query {
    pub(super) rules: Arc<Rules>,
    pub(super) checked: rules::Query,
}

impl Program {
    pub(super) fn new(
        module: Option<ast::Module>,
        format: Format,
        rust: &RustItems,
        mut sources: Sources,
        mut report: Report,
    ) -> Result<Self> {
        let mut module = module.unwrap_or_default();
        let sorts = rust.add_to(&mut module, &mut sources, &mut report);
        let groups = module.definitions.iter().flat_map(|definition| &definition.groups);
        if let Some(rule) = groups.flat_map(|group| &group.rules).nth(sources.limits.rules) {
            report.add(rule.pattern.span, sources.limits.too_many_rules());
            module = ast::Module::default();
        }
        let checked = within_memory(|| check_module(module, &mut report))?;
        Program::link(checked, format, (rust, &sorts), sources, report)
    }

    /// A K definition that was checked by an earlier process.
    pub(super) fn restore(
        rules: Rules,
        vocabulary: kore::Vocabulary,
        mut sources: Sources,
    ) -> Result<Self> {
        let (rust, mut report) = (RustItems::default(), Report::default());
        let sorts = rust.add_to(&mut ast::Module::default(), &mut sources, &mut report);
        let checked =
            Checked { rules, abbreviations: Abbreviations::default(), prints: Vec::new() };
        Program::link(checked, Format::Kore(vocabulary.into()), (&rust, &sorts), sources, report)
    }

    /// Joins checked rules to the host's functions. It fails if `report` has any error.
    pub(super) fn link(
        Checked { rules, abbreviations, prints }: Checked,
        format: Format,
        (rust, sorts): (&RustItems, &RustSorts),
        sources: Sources,
        mut report: Report,
    ) -> Result<Self> {
        let rust = Arc::new(if report.error_count() == 0 {
            rust.link(sorts, &rules, &mut report)
        } else {
            Linked::default()
        });
        let warnings = report.finish(&sources).map_err(Error::from_diagnostics)?.into();
        let rules = Arc::new(rules);
        let prints =
            prints.into_iter().map(|checked| Query { rules: rules.clone(), checked }).collect();
        let dictionary = match &format {
            Format::Kore(vocabulary) => {
                Some(Dictionary::new(rules.clone(), vocabulary.clone()).into())
            }
            _ => None,
        };
        Ok(Program {
            rules,
            dictionary,
            hooks: None,
            abbreviations: abbreviations.into(),
            sources: Arc::new(sources),
            rust,
            format,
            prints,
            warnings,
        })
    }

    pub(super) fn with_hooks(self, hooks: &Hooks) -> Self {
        Program { hooks: self.dictionary.clone().map(|it| hooks.dispatcher(it)), ..self }
    }

    /// What the reader skipped or doubted.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The names of the functions and rule sets, in written order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.rules.names()
    }

    /// The `print` items, or a REC file's `EVAL` terms.
    pub fn prints(&self) -> &[Query] {
        &self.prints
    }

    /// Reads an expression, in the notation of the program's own file.
    ///
    /// # Errors
    /// With a diagnostic for each mistake in the text.
    pub fn query<'a>(&self, input: impl Into<Input<'a>>) -> Result<Query> {
        self.read_query(input.into(), None)
    }

    /// The same from a file.
    ///
    /// # Errors
    /// If the file cannot be read, or has a mistake.
    pub fn load_query(&self, path: impl AsRef<Path>) -> Result<Query> {
        let source =
            Sources::new(self.sources.limits).open(path.as_ref(), self.format.stray_bytes());
        let source = source.map_err(|problem| refusal(*problem))?;
        self.query(Input::new(&source.text, &source.name, 1))
    }

    /// For a K definition, the name of the rule set that has its top-level rules.
    pub fn top_level_rules(&self) -> Option<&str> {
        Some(kore::STEP)
            .filter(|&name| self.vocabulary().is_some() && self.definition(name).is_ok())
    }

    pub(super) fn items(&self) -> Items<'_> {
        Items { rules: &self.rules, abbreviations: &self.abbreviations }
    }

    pub(super) fn vocabulary(&self) -> Option<&kore::Vocabulary> {
        if let Format::Kore(vocabulary) = &self.format { Some(vocabulary) } else { None }
    }

    /// The rule set that stands for `name` in a search. K does not put cooling rules last there.
    pub(super) fn in_a_search<'a>(&self, name: &'a str) -> &'a str {
        let has_own = self.top_level_rules() == Some(name)
            && self.rules.definitions_by_name.contains_key(kore::SEARCH);
        if has_own { kore::SEARCH } else { name }
    }

    /// Reads an expression of the sort that the rule set `rules` matches.
    ///
    /// # Errors
    /// If `rules` cannot match one term, or the text has a mistake.
    pub fn subject<'a>(&self, rules: &str, input: impl Into<Input<'a>>) -> Result<Query> {
        let definition = &self.rules.definitions[self.matchable(rules)?];
        self.read_query(input.into(), Some(&definition.params[0]))
    }

    /// Reads such expressions, one a line, from a stream called `name` that was saved in any way that
    /// a file may be. Lines of white space and comments are skipped, and a bad line does not end it.
    #[doc(hidden)]
    pub fn subjects<'a>(
        &'a self,
        rules: &'a str,
        name: &'a str,
        stream: impl BufRead + 'a,
    ) -> impl Iterator<Item = Result<Query>> + 'a {
        let lines = Lines::new(stream, self.format.stray_bytes(), self.sources.limits);
        lines.filter_map(move |line| match line {
            Ok((_, text)) if self.format.is_blank(&text) => None,
            Ok((number, text)) => Some(self.subject(rules, Input::new(&text, name, number))),
            Err(cause) => Some(Err(refusal(cause.reading(name)))),
        })
    }

    /// Reads an expression for each parameter of a function, or the one that a rule set matches.
    ///
    /// # Errors
    /// If the name is unknown, the count is wrong, or a text has a mistake.
    #[doc(hidden)]
    pub fn arguments(&self, name: &str, inputs: &[Input<'_>]) -> Result<Vec<Query>> {
        let params = &self.rules.definitions[self.definition(name)?].params;
        if params.len() != inputs.len() {
            let message =
                format!("`{name}` takes {}, not {}", plural(params.len(), "term"), inputs.len());
            return Err(Error::invalid(message, None));
        }
        inputs.iter().zip(params).map(|(&input, sort)| self.read_query(input, Some(sort))).collect()
    }

    /// Whether `name` is a rule set, and not a function.
    #[doc(hidden)]
    pub fn is_rule_set(&self, name: &str) -> bool {
        self.definition(name)
            .is_ok_and(|id| self.rules.definitions[id].kind == DefinitionKind::RuleSet)
    }

    /// The name of the sort that `rules` matches.
    ///
    /// # Errors
    /// Unless it is a rule set, or a function of one argument.
    #[doc(hidden)]
    pub fn subject_sort(&self, rules: &str) -> Result<String> {
        Ok(self
            .rules
            .signature
            .sort_name(&self.rules.definitions[self.matchable(rules)?].params[0]))
    }

    fn read_query(&self, input: Input<'_>, expected: Option<&Sort>) -> Result<Query> {
        let is_constructor = |name: &str| {
            let is_builtin = self.rules.signature.builtin_constructor(name).is_some()
                && !self.rules.definitions_by_name.contains_key(name);
            is_builtin || !self.rules.signature.constructors_named(name).is_empty()
        };
        let checked = input.read(self.sources.limits, |source, report| {
            let expr = self.format.read_expression(source, &is_constructor, report)?;
            Some(check_query(self.items(), &expr, &[], expected, report))
        })?;
        Ok(Query { rules: self.rules.clone(), checked })
    }

    pub(super) fn sort(&self, text: &str) -> Result<Sort> {
        Input::from(text).read(self.sources.limits, |source, report| {
            Some(resolve_sort(&self.rules.signature, &mw::read_sort(&source, report)?, report))
        })
    }

    /// The same program with more definitions.
    pub(super) fn with_rules(&self, rules: Arc<Rules>) -> Self {
        let prints = self
            .prints
            .iter()
            .map(|it| Query { rules: rules.clone(), checked: it.checked.clone() });
        Program { prints: prints.collect(), rules, ..self.clone() }
    }

    pub(super) fn definition(&self, name: &str) -> Result<DefId> {
        self.rules.definitions_by_name.get(name).copied().ok_or_else(|| {
            let message = format!("there is no function or rule set `{}`", name.escape_debug());
            Error::invalid(message, unknown_definition(&self.rules, name))
        })
    }

    pub(super) fn require_new_name(&self, name: &str) -> Result<()> {
        match self.rules.definitions_by_name.contains_key(name) {
            true => Err(Error::invalid(format!("`{name}` is defined twice"), None)),
            false => Ok(()),
        }
    }

    /// A rule set, or a function from one sort to itself.
    pub(super) fn rule_set(&self, name: &str) -> Result<DefId> {
        let id = self.matchable(name)?;
        let definition = &self.rules.definitions[id];
        let is_closed = definition.result == definition.params[0];
        if !definition.generics.is_empty() {
            Err(Error::invalid(format!("`{name}` is generic, so it cannot rewrite"), None))
        } else if is_closed {
            Ok(id)
        } else {
            Err(Error::invalid(
                format!("`{name}` changes the sort of a term, so it cannot rewrite"),
                None,
            ))
        }
    }

    /// A rule set, or a function of one argument.
    pub(super) fn matchable(&self, name: &str) -> Result<DefId> {
        let id = self.definition(name)?;
        match self.rules.definitions[id].params.len() {
            1 => Ok(id),
            arity => {
                let takes = plural(arity, "argument");
                Err(Error::invalid(
                    format!("`{name}` takes {takes}, so it cannot match one term"),
                    None,
                ))
            }
        }
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Program").field(&self.names().collect::<Vec<&str>>()).finish()
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sort = self.rules.signature.sort_name(&self.checked.expr.sort);
        f.debug_struct("Query").field("sort", &sort).finish_non_exhaustive()
    }
}
