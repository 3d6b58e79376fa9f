//! Reading programs, within limits.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::input::{Input, refusal, within_memory};
use super::program::Program;
use super::typed;
use crate::cache::Entry;
use crate::error::{Error, Result};
use crate::host::declarations;
use crate::host::items::{Role, RustItems};
use crate::host::types::{Ast, Closure, Describe, Function, HostFn};
use crate::kore::{HookCall, HookValue, Hooks};
use crate::source::{Limits, Report, Source, Sources, Span};
use crate::syntax::ast::Module;
use crate::syntax::build::ProgramBuilder;
use crate::syntax::{Format, kore, mw, rec};

/// How to read a [`Program`]. Its limits also hold for the terms that are read with that program.
///
/// ```
/// let error = matchwood::Loader::new().nesting_limit(2).parse("print [[[1]]];").unwrap_err();
/// assert_eq!(error.diagnostics()[0].message(), "this passes the nesting limit of 2");
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Loader {
    pub(super) folders: Vec<PathBuf>,
    pub(super) limits: Limits,
    pub(super) rust: RustItems,
    hooks: Hooks,
    cache: Option<PathBuf>,
}

impl Loader {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a folder to look in for an included file that is not beside the one that names it.
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folders.push(folder.into());
        self
    }

    /// Declares `T`, and every type inside it, as sorts.
    pub fn sort<T: Describe>(mut self) -> Self {
        self.rust.types.push(T::TYPE);
        self
    }

    /// Supplies the function that a file declares as `extern fn name(...) -> ...;`, and declares its
    /// types as sorts. It should be pure, since a call may be shared.
    pub fn function<Args, Output>(
        mut self,
        name: &str,
        function: impl Function<Args, Output>,
    ) -> Self {
        self.rust.functions.push((name.into(), Arc::new(function.into_closure())));
        self
    }

    /// Adds the function `name`, which the rules need not declare. It should be pure, since a call may be shared.
    ///
    /// ```
    /// let loader = matchwood::Loader::new().declare("has", |text: &str, byte: u8| text.as_bytes().contains(&byte));
    /// assert!(loader.parse("print has(\"abc\", 98);").is_ok());
    /// ```
    pub fn declare<Signature>(self, name: &str, function: impl HostFn<(), Signature>) -> Self {
        self.declaring(name, function.into_closure(), Role::Function)
    }

    /// As [`Loader::declare`], for a function that first takes `&C`, the [context](typed::Context) of the run.
    pub fn reader<C: 'static, Signature>(
        self,
        name: &str,
        function: impl HostFn<&'static C, Signature>,
    ) -> Self {
        self.declaring(name, function.into_closure(), Role::Function)
    }

    /// As [`Loader::reader`], for one that takes `&mut C`. Like a builder, it runs only once its rule has won.
    pub fn writer<C: 'static, Signature>(
        self,
        name: &str,
        function: impl HostFn<&'static mut C, Signature>,
    ) -> Self {
        self.declaring(name, function.into_closure(), Role::Function)
    }

    /// As [`Loader::reader`], and marks it as a `#[view]`.
    pub fn view<C: 'static, Signature>(
        self,
        name: &str,
        function: impl HostFn<&'static C, Signature>,
    ) -> Self {
        self.declaring(name, function.into_closure(), Role::View)
    }

    /// As [`Loader::writer`], and marks it as `#[build]`.
    pub fn builder<C: 'static, Signature>(
        self,
        name: &str,
        function: impl HostFn<&'static mut C, Signature>,
    ) -> Self {
        self.declaring(name, function.into_closure(), Role::Builder)
    }

    fn declaring(mut self, name: &str, closure: Closure, role: Role) -> Self {
        self.rust.declare(name, closure, role);
        self
    }

    /// Supplies the hook `name` of a K definition, in the place of any that comes with the library. It should be pure
    /// unless its symbol is marked `impure`, since a call may be shared.
    ///
    /// ```
    /// let loader = matchwood::Loader::new().hook("INT.sub", |call| {
    ///     let (a, b): (i64, i64) = (call.arg(0)?.parse()?, call.arg(1)?.parse()?);
    ///     call.result(a.checked_sub(b).ok_or("the difference needs over 64 bits")?.to_string())
    /// });
    /// assert!(loader.load("examples/countdown.kore").is_ok());
    /// ```
    pub fn hook(
        mut self,
        name: &str,
        hook: impl for<'a> Fn(&HookCall<'a>) -> Result<HookValue<'a>, Box<dyn std::error::Error>>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.hooks.add(name, Arc::new(hook));
        self
    }

    /// Adds the rule set `name`, beside whatever is read. Earlier rules go first.
    pub fn rules<T: Ast>(
        mut self,
        name: &str,
        rules: impl IntoIterator<Item = typed::Rule<T>>,
    ) -> Self {
        self.rust.add_rules(name, T::TYPE, rules.into_iter().map(|rule| rule.written));
        self
    }

    /// Sets how many bytes a file and its includes may have together. The default is 256 MiB.
    pub fn file_size_limit(mut self, bytes: usize) -> Self {
        self.limits.file_size = bytes;
        self
    }

    /// Sets how deep written terms, patterns and sorts may nest. The default is 4,000,000.
    pub fn nesting_limit(mut self, depth: usize) -> Self {
        self.limits.nesting = depth;
        self
    }

    /// Sets how many rules a program may have. The default is 1,000,000.
    pub fn rule_limit(mut self, rules: usize) -> Self {
        self.limits.rules = rules;
        self
    }

    /// Accepts an `extern fn` that nobody supplies. It fails when it is called.
    #[doc(hidden)]
    pub fn without_host(mut self) -> Self {
        self.rust.is_host_absent = true;
        self
    }

    /// Keeps large K definitions in `folder` once they are checked, for later runs of the same executable.
    #[doc(hidden)]
    pub fn cache(mut self, folder: impl Into<PathBuf>) -> Self {
        self.cache = Some(folder.into());
        self
    }

    /// Reads rules in the rule language. A `use` in them reads only from inside the [folders](Loader::include).
    ///
    /// # Errors
    /// With a diagnostic for each mistake in the text.
    pub fn parse<'a>(&self, input: impl Into<Input<'a>>) -> Result<Program> {
        let (mut sources, mut report) = (Sources::new(self.limits), Report::default());
        let source = input.into().add_to(&mut sources)?;
        let module = within_memory(|| {
            mw::read_program(&source, None, &self.folders, &mut sources, &mut report)
        })?;
        Program::new(module, Format::Mw, &self.rust, sources, report)
    }

    /// Reads a `.mw`, a `.rec` or a `.kore` file.
    ///
    /// # Errors
    /// If a file cannot be read, or with a diagnostic for each mistake in it.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Program> {
        let path = path.as_ref();
        let mut format = Format::of_path(path).ok_or_else(|| {
            let message = format!("cannot tell the format of `{}`", path.display());
            Error::invalid(message, Some("the name must end in `.mw`, `.rec` or `.kore`".into()))
        })?;
        let (mut sources, mut report) = (Sources::new(self.limits), Report::default());
        let source =
            sources.open(path, format.stray_bytes()).map_err(|problem| refusal(*problem))?;
        let entry = self.cache_entry(&format, &source);
        if let Some((rules, vocabulary)) = entry.as_ref().and_then(Entry::read) {
            return Ok(Program::restore(rules, vocabulary, sources)?.with_hooks(&self.hooks));
        }
        let read = || match &mut format {
            Format::Kore(vocabulary) => {
                kore::read_module(&source, &|hook| self.hooks.find(hook).is_some(), &mut report)
                    .map(|(module, own)| {
                        *vocabulary = Arc::new(own);
                        module
                    })
            }
            Format::Mw => {
                mw::read_program(&source, Some(path), &self.folders, &mut sources, &mut report)
            }
            Format::Rec => rec::read_module(source, path, &self.folders, &mut sources, &mut report),
        };
        let module = within_memory(read)?;
        let program = Program::new(module, format, &self.rust, sources, report)?;
        // An entry has no warnings to show again.
        if let Some(entry) = entry.filter(|_| program.warnings().is_empty()) {
            entry.write(&(&*program.rules, program.vocabulary().expect("only KORE has an entry")));
        }
        Ok(program.with_hooks(&self.hooks))
    }

    /// Where the checked form of `source` is kept. What a host adds would change that form, so then there is none.
    fn cache_entry(&self, format: &Format, source: &Source) -> Option<Entry> {
        let is_kept =
            matches!(format, Format::Kore(_)) && self.rust.is_empty() && self.hooks.is_empty();
        Entry::of(self.cache.as_deref().filter(|_| is_kept)?, source)
    }

    /// The sorts and the functions that Rust has declared, as the text of a `.mw` file.
    ///
    /// The command line and the editor can check rules that `use` that file. The host reads the same rules, and its
    /// own items take the place of those in the file.
    ///
    /// ```
    /// #[derive(matchwood::Ast, Clone)]
    /// enum Expr { Num(i64), Neg(Box<Expr>) }
    ///
    /// let text = matchwood::Loader::new().sort::<Expr>().declarations()?;
    /// assert!(text.ends_with("extern enum Expr {\n    Num(i64),\n    Neg(Expr),\n}\n"));
    /// # Ok::<(), matchwood::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the declarations clash, or one has a name that rules cannot write.
    pub fn declarations(&self) -> Result<String> {
        let (rust, mut module) = (self.rust.without_rules(), Module::default());
        let program = Program::new(None, Format::Mw, &rust, Sources::default(), Report::default())?;
        rust.add_to(&mut module, &mut Sources::default(), &mut Report::default());
        if let Some(name) = declarations::unnamable(&module) {
            let help =
                "give the Rust type another name in rules, with `#[matchwood(rename = \"...\")]`";
            return Err(Error::invalid(
                format!("in rules, `{name}` means another sort"),
                Some(help.into()),
            ));
        }
        let text = declarations::write(&module, &program.rules.signature);
        Loader::new().without_host().parse(Input::new(&text, "<declarations>", 1))?;
        Ok(text)
    }

    /// Checks rules that were built in Rust.
    ///
    /// # Errors
    /// With a diagnostic for each mistake in the rules.
    pub fn build(&self, builder: ProgramBuilder) -> Result<Program> {
        let mut report = Report::default();
        for name in builder.unknown {
            report.error(
                Span::NOWHERE,
                format!("`{name}` is marked, but no such item was added before"),
            );
        }
        Program::new(
            Some(builder.module),
            Format::Mw,
            &self.rust,
            Sources::new(self.limits),
            report,
        )
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loader")
            .field("folders", &self.folders)
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}

impl Program {
    /// As [`Loader::parse`], with the default limits.
    ///
    /// # Errors
    /// With a diagnostic for each mistake in the text.
    pub fn parse<'a>(input: impl Into<Input<'a>>) -> Result<Self> {
        Loader::new().parse(input)
    }

    /// As [`Loader::load`], with the default limits.
    ///
    /// # Errors
    /// If a file cannot be read, or with a diagnostic for each mistake in it.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Loader::new().load(path)
    }

    /// As [`Loader::build`], with the default limits.
    ///
    /// # Errors
    /// With a diagnostic for each mistake in the rules.
    pub fn build(builder: ProgramBuilder) -> Result<Self> {
        Loader::new().build(builder)
    }
}

/// As [`Program::parse`].
impl std::str::FromStr for Program {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        Program::parse(text)
    }
}
