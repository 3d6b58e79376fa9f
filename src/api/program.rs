//! Loading and checking.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::rules::{self, DefId, Rules, Sort};
use crate::sortcheck::{check_module, check_query, resolve_sort, unknown_definition};
use crate::source::{Diagnostic, Report, Source, Sources, plural};
use crate::syntax::build::ProgramBuilder;
use crate::syntax::{Format, ast, mw, rec};

/// Text to read, and where errors should say that it came from. A `&str` converts to one.
#[derive(Clone, Copy, Debug)]
pub struct Input<'a> {
    pub(super) text: &'a str,
    name: &'a str,
    line: usize,
}

impl<'a> Input<'a> {
    /// `text`, which starts on `line`, counted from 1, of the file called `name`.
    pub fn new(text: &'a str, name: &'a str, line: usize) -> Self {
        Input { text, name, line }
    }

    /// Runs a reader that gives `None` only after reporting why.
    pub(super) fn read<T>(
        self,
        read: impl FnOnce(Arc<Source>, &mut Report) -> Option<T>,
    ) -> Result<T> {
        let (mut sources, mut report) = (Sources::default(), Report::default());
        let result = read(sources.add(self.name, self.line, self.text), &mut report);
        report.finish(&sources).map_err(Error::from_diagnostics)?;
        Ok(result.expect("a failed read reports why"))
    }
}

/// Runs a check on something that has no text.
pub(super) fn checked<T>(check: impl FnOnce(&mut Report) -> T) -> Result<T> {
    let mut report = Report::default();
    let result = check(&mut report);
    report.finish(&Sources::default()).map(|_| result).map_err(Error::from_diagnostics)
}

impl<'a, T: AsRef<str> + ?Sized> From<&'a T> for Input<'a> {
    fn from(text: &'a T) -> Self {
        Input::new(text.as_ref(), "<input>", 1)
    }
}

/// Sorts, functions and rule sets that have passed every check. Cloning one is cheap.
#[derive(Clone)]
pub struct Program {
    pub(super) rules: Arc<Rules>,
    format: Format,
    prints: Arc<[Query]>,
    warnings: Arc<[Diagnostic]>,
}

/// An expression that has been checked against a [`Program`], ready for a machine to evaluate.
pub struct Query {
    pub(super) rules: Arc<Rules>,
    pub(super) checked: rules::Query,
}

impl Program {
    /// Reads rules in the rule language.
    pub fn parse<'a>(input: impl Into<Input<'a>>) -> Result<Self> {
        let Input { text, name, line } = input.into();
        let (mut sources, mut report) = (Sources::default(), Report::default());
        let module = mw::read_module(&sources.add(name, line, text), &mut report);
        Self::check(module, Format::Mw, &sources, report)
    }

    /// Reads a `.mw` or a `.rec` file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with_includes(path, &[])
    }

    /// Reads a file. What it includes is looked for beside it, and then in each of `folders`.
    pub fn load_with_includes(path: impl AsRef<Path>, folders: &[PathBuf]) -> Result<Self> {
        let path = path.as_ref();
        let format = Format::of_path(path).ok_or_else(|| {
            let message = format!("cannot tell the format of `{}`", path.display());
            Error::invalid(message, Some("the name must end in `.mw` or `.rec`".into()))
        })?;
        let (mut sources, mut report) = (Sources::default(), Report::default());
        let source = format.open(path, &mut sources).map_err(|it| Error::invalid(it, None))?;
        let module = match format {
            Format::Mw => mw::read_module(&source, &mut report),
            Format::Rec => rec::read_module(source, path, folders, &mut sources, &mut report),
        };
        Self::check(module, format, &sources, report)
    }

    /// Checks rules that were built in Rust.
    pub fn build(builder: ProgramBuilder) -> Result<Self> {
        Self::check(Some(builder.module), Format::Mw, &Sources::default(), Report::default())
    }

    fn check(
        module: Option<ast::Module>,
        format: Format,
        sources: &Sources,
        mut report: Report,
    ) -> Result<Self> {
        let (rules, prints) = check_module(module.unwrap_or_default(), &mut report);
        let warnings = report.finish(sources).map_err(Error::from_diagnostics)?.into();
        let rules = Arc::new(rules);
        let prints =
            prints.into_iter().map(|checked| Query { rules: rules.clone(), checked }).collect();
        Ok(Program { rules, format, prints, warnings })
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
    pub fn query<'a>(&self, input: impl Into<Input<'a>>) -> Result<Query> {
        self.read_query(input.into(), None)
    }

    /// Reads an expression of the sort that the rule set `rules` matches.
    pub fn subject<'a>(&self, rules: &str, input: impl Into<Input<'a>>) -> Result<Query> {
        let definition = &self.rules.definitions[self.matchable(rules)?];
        self.read_query(input.into(), Some(&definition.params[0]))
    }

    /// The name of the sort that `rules` matches. Fails unless it is a rule set, or a function of
    /// one argument.
    pub fn subject_sort(&self, rules: &str) -> Result<String> {
        Ok(self
            .rules
            .signature
            .sort_name(&self.rules.definitions[self.matchable(rules)?].params[0]))
    }

    fn read_query(&self, input: Input<'_>, expected: Option<&Sort>) -> Result<Query> {
        let is_constructor = |name: &str| !self.rules.signature.constructors_named(name).is_empty();
        let checked = input.read(|source, report| {
            let expr = self.format.read_expression(source, &is_constructor, report)?;
            Some(check_query(&self.rules, &expr, &[], expected, report))
        })?;
        Ok(Query { rules: self.rules.clone(), checked })
    }

    pub(super) fn sort(&self, text: &str) -> Result<Sort> {
        Input::from(text).read(|source, report| {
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

    /// A rule set, or a function from one sort to itself.
    pub(super) fn rule_set(&self, name: &str) -> Result<DefId> {
        let id = self.matchable(name)?;
        let definition = &self.rules.definitions[id];
        let is_closed = definition.result == definition.params[0];
        if is_closed {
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
