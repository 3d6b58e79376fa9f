//! Reads a text that is being edited, and keeps all that can be known of it in spite of its mistakes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::input::within_memory;
use super::loader::Loader;
use super::program::Program;
use crate::error::{Error, Result};
use crate::sortcheck::check_module;
use crate::source::{Mention, Report, Sources, Span};
use crate::syntax::{Format, mw};

pub(crate) struct Draft {
    /// The text is the first.
    pub(crate) sources: Sources,
    /// The string of each `use`, with the file that it names.
    pub(crate) imports: Vec<(Span, PathBuf)>,
    pub(crate) mentions: Vec<(Span, Mention)>,
    pub(crate) program: Result<Program>,
}

impl Draft {
    /// A pattern for the first constructor of the first subject, if the function or the `match` at `head` has no rules.
    pub(crate) fn first_case(&self, head: Span) -> Option<String> {
        let rules = &self.program.as_ref().ok()?.rules;
        let subjects = rules
            .definitions
            .values()
            .find(|it| it.span == head && it.rules.is_empty())?
            .subjects();
        let id = rules
            .signature
            .heads(subjects.first()?)
            .first()?
            .constructor()
            .filter(|&it| !rules.signature.is_associative(it))?;
        let fields = vec!["_"; rules.signature.constructors[id].fields.len()];
        let case = rules.signature.path(id)
            + &if fields.is_empty() { String::new() } else { format!("({})", fields.join(", ")) };
        Some(if subjects.len() == 1 {
            case
        } else {
            format!("({case}{})", ", _".repeat(subjects.len() - 1))
        })
    }
}

impl Loader {
    /// `unsaved` has texts to read in the place of the files at their paths.
    pub(crate) fn draft(
        &self,
        text: &str,
        path: Option<&Path>,
        unsaved: Vec<(PathBuf, Arc<str>)>,
    ) -> Draft {
        let (mut sources, mut report) = (Sources::new(self.limits), Report::default());
        sources.unsaved = unsaved;
        let source = sources.add(&path.map_or("<input>".into(), Path::to_string_lossy), 1, text);
        let (mut imports, mut mentions) = (Vec::new(), Vec::new());
        let program = within_memory(|| {
            let mut reading =
                mw::read_files(&source, path, &self.folders, &mut sources, &mut report);
            imports = reading.imports;
            // Where a declaration was lost, the checker would blame its every use. It is then run only for the names.
            let syntax_errors = (!reading.is_whole).then(|| std::mem::take(&mut report));
            report.mentions = Some(Vec::new());
            let sorts = self.rust.add_to(&mut reading.module, &mut sources, &mut report);
            let checked = check_module(reading.module, &mut report);
            mentions = report.mentions.take().unwrap_or_default();
            match syntax_errors.map(|it| it.finish(&sources)) {
                Some(Err(errors)) => Err(Error::from_diagnostics(errors)),
                _ => Program::link(
                    checked,
                    Format::Mw,
                    (&self.rust, &sorts),
                    sources.clone(),
                    report,
                ),
            }
        });
        Draft { sources, imports, mentions, program: program.flatten() }
    }
}
