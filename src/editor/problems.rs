//! Errors, warnings and notes, at their places in the text.

use std::ops::Range;

use super::{Analysis, Place, Position, Severity};
use crate::api::{Finding, FindingKind};
use crate::source::{Diagnostic, Span};

/// One thing for the editor to underline.
#[derive(Clone, Debug)]
pub struct Problem {
    /// Where it is.
    pub range: Range<Position>,
    /// How bad it is.
    pub severity: Severity,
    /// What `check` calls it, unless it is an error.
    pub kind: Option<FindingKind>,
    /// What is wrong, with any advice on a line of its own.
    pub message: String,
    /// Other places that have a part in it, each with what that is.
    pub related: Vec<(Place, String)>,
}

impl Analysis {
    /// The errors. One in a file that the text uses is shown at a `use`, and points there.
    pub fn errors(&self) -> Vec<Problem> {
        self.error_diagnostics().iter().map(|it| self.problem(it, None)).collect()
    }

    /// The warnings and the notes of a text that has no errors. The first call can take seconds.
    pub fn warnings(&self) -> Vec<Problem> {
        let findings = self.findings.get_or_init(|| self.own_findings());
        findings.iter().map(|it| self.problem(it.diagnostic(), Some(it.kind()))).collect()
    }

    pub(super) fn error_diagnostics(&self) -> &[Diagnostic] {
        self.draft.program.as_ref().map_or_else(|error| error.diagnostics(), |_| &[])
    }

    pub(super) fn own_findings(&self) -> Vec<Finding> {
        let all = self.draft.program.iter().flat_map(|it| it.check().into_iter().chain(it.notes()));
        all.filter(|it| self.bytes_in_root(it.diagnostic()).is_some()).collect()
    }

    /// Where `diagnostic` is, if that is in the text itself.
    pub(super) fn bytes_in_root(&self, diagnostic: &Diagnostic) -> Option<Range<usize>> {
        (self.draft.sources.index_of(diagnostic.span()) == Some(0))
            .then(|| self.root().range(diagnostic.span()))
    }

    fn problem(&self, diagnostic: &Diagnostic, kind: Option<FindingKind>) -> Problem {
        let place =
            |span: Span| self.draft.sources.holding(span).map(|it| self.place(it, it.range(span)));
        let mut message = diagnostic.message().to_string();
        let mut related: Vec<(Place, String)> = diagnostic
            .related()
            .filter_map(|(span, label)| Some((place(span)?, label.into())))
            .collect();
        let bytes = self.bytes_in_root(diagnostic).unwrap_or_else(|| {
            related.extend(place(diagnostic.span()).map(|it| (it, message.clone())));
            if let Some(at) = diagnostic.location() {
                message = format!("in {}:{}: {message}", at.file, at.line);
            }
            self.use_behind(diagnostic.span()).map_or(0..0, |span| self.root().range(span))
        });
        message.extend(diagnostic.help().map(|help| format!("\n{help}")));
        Problem {
            range: Position::range_in(self.root(), bytes),
            severity: diagnostic.severity(),
            kind,
            message,
            related,
        }
    }

    /// The `use` in the text through which the file of `span` was read.
    fn use_behind(&self, mut span: Span) -> Option<Span> {
        while self.draft.sources.index_of(span)? != 0 {
            let name = &self.draft.sources.holding(span)?.name;
            span = self.draft.imports.iter().find(|it| it.1.to_string_lossy() == *name)?.0;
        }
        Some(span)
    }
}
