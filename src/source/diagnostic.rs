//! One problem with the input, and how it is shown.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Source, Span};

/// How many bytes of a long line are shown on each side of a problem.
const CONTEXT: usize = 200;

/// An error or a warning. Its `Display` shows the line that it is about.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    is_error: bool,
    message: String,
    help: Option<String>,
    location: Option<Location>,
}

#[derive(Clone, Debug)]
struct Location {
    file: String,
    line: usize,
    column: usize,
    excerpt: String,
    highlight: Range<usize>,
}

impl Diagnostic {
    pub(crate) fn unlocated(message: String, help: Option<String>) -> Self {
        Diagnostic { is_error: true, message, help, location: None }
    }

    pub(super) fn into_warning(self) -> Self {
        Diagnostic { is_error: false, ..self }
    }

    pub(super) fn located(self, source: &Source, span: Span) -> Self {
        let (text, start) = (&source.text, span.start - source.start);
        let (line, bounds) = source.line_at(start);
        let end = text.floor_char_boundary((span.end - source.start).min(start + CONTEXT));
        let end = end.clamp(start, bounds.end);
        let from = text.ceil_char_boundary(start.saturating_sub(CONTEXT)).max(bounds.start);
        let to = text.floor_char_boundary(end + CONTEXT).min(bounds.end);
        let location = Location {
            file: source.name.clone(),
            line,
            column: 1 + text[bounds.start..start].chars().count(),
            excerpt: text[from..to].into(),
            highlight: start - from..end - from,
        };
        Diagnostic { location: Some(location), ..self }
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// How it might be put right.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The file's name, the line and the column, both counted from 1, if it is about a text.
    pub fn location(&self) -> Option<(&str, usize, usize)> {
        self.location.as_ref().map(|at| (at.file.as_str(), at.line, at.column))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = if self.is_error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some(at) = &self.location {
            let snippet = Snippet::source(&at.excerpt).path(&at.file).line_start(at.line);
            let highlight = AnnotationKind::Primary.span(at.highlight.clone());
            group = group.element(snippet.fold(false).annotation(highlight));
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(help));
        }
        let rendered = Renderer::plain().render(&[group]);
        let Some(at) = &self.location else { return f.write_str(&rendered) };
        // The renderer counts the column from the start of the excerpt.
        let in_excerpt = 1 + at.excerpt[..at.highlight.start].chars().count();
        let [shown, real] =
            [in_excerpt, at.column].map(|column| format!(":{}:{column}\n", at.line));
        f.write_str(&rendered.replacen(&shown, &real, 1))
    }
}
