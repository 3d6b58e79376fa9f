//! One problem with the input, and how it is shown.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Limit, Source, Sources, Span};

/// How many bytes of a long line are shown on each side of a problem.
const CONTEXT: usize = 200;

/// An error, a warning or a note. Its `Display` shows the line that it is about.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    limit: Option<Limit>,
    message: String,
    help: Option<String>,
    location: Option<Excerpt>,
    /// Other places that have a part in it, each with what that is.
    related: Vec<(Excerpt, String)>,
}

/// How bad a problem is.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, clippy::exhaustive_enums, reason = "only the language server sees it")]
pub enum Severity {
    Error,
    Warning,
    Note,
}

/// A place in a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Location<'a> {
    /// The name of the file, or of the [`Input`](crate::Input).
    pub file: &'a str,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// Where it starts, in bytes of the text as that was given. A file in UTF-16 counts as its UTF-8.
    pub start: usize,
    /// Where it ends, which may be on a later line.
    pub end: usize,
}

impl Location<'_> {
    /// From [`start`](Location::start) to [`end`](Location::end), to index the text with.
    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }
}

#[derive(Clone, Debug)]
struct Excerpt {
    #[cfg_attr(not(feature = "lsp"), expect(dead_code, reason = "only the editor reads it"))]
    span: Span,
    file: String,
    line: usize,
    column: usize,
    bytes: Range<usize>,
    text: String,
    highlight: Range<usize>,
}

/// `text` with whatever could steer a terminal written as an escape.
pub(crate) fn printable(text: &str) -> String {
    let pieces = text.chars().map(|character| match is_hazard(character) {
        true => character.escape_default().to_string(),
        false => character.to_string(),
    });
    pieces.collect()
}

fn is_hazard(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

impl Excerpt {
    fn new(source: &Source, span: Span) -> Self {
        let (text, start) = (&source.text, span.start - source.start);
        let (line, bounds) = source.line_at(start);
        let end =
            text.floor_char_boundary(span.end.saturating_sub(source.start).min(start + CONTEXT));
        let end = end.clamp(start, bounds.end);
        let from = text.ceil_char_boundary(start.saturating_sub(CONTEXT)).max(bounds.start);
        let to = text.floor_char_boundary(end + CONTEXT).min(bounds.end);
        let [before, within, after] = [from..start, start..end, end..to]
            .map(|range| text[range].replace(|it| it != '\t' && is_hazard(it), "\u{fffd}"));
        Excerpt {
            span,
            file: source.name.clone(),
            line,
            column: 1 + text[bounds.start..start].chars().count(),
            bytes: source.bytes_as_given(span),
            highlight: before.len()..before.len() + within.len(),
            text: before + &within + &after,
        }
    }

    fn snippet(&self, kind: AnnotationKind, label: Option<String>) -> Snippet<'_, Annotation<'_>> {
        let snippet = Snippet::source(&self.text).path(printable(&self.file)).line_start(self.line);
        snippet.fold(false).annotation(kind.span(self.highlight.clone()).label(label))
    }

    /// The renderer counts the column from the start of the excerpt.
    fn correct_column(&self, rendered: String) -> String {
        let in_excerpt = 1 + self.text[..self.highlight.start].chars().count();
        let [shown, real] =
            [in_excerpt, self.column].map(|column| format!(":{}:{column}\n", self.line));
        rendered.replacen(&shown, &real, 1)
    }
}

impl Diagnostic {
    pub(crate) fn unlocated(message: String, help: Option<String>) -> Self {
        let (message, help) = (printable(&message), help.as_deref().map(printable));
        Diagnostic {
            severity: Severity::Error,
            limit: None,
            message,
            help,
            location: None,
            related: Vec::new(),
        }
    }

    /// The error for passing `limit`.
    pub(crate) fn past(limit: Limit, message: String) -> Self {
        Diagnostic { limit: Some(limit), ..Diagnostic::unlocated(message, None) }
    }

    pub(crate) fn with_severity(self, severity: Severity) -> Self {
        Diagnostic { severity, ..self }
    }

    /// Puts `context` in front of the message.
    pub(crate) fn after(self, context: &str) -> Self {
        Diagnostic { message: printable(context) + &self.message, ..self }
    }

    /// The same as the reason why the file or stream `name` cannot be read.
    pub(crate) fn reading(self, name: &str) -> Self {
        self.after(&format!("cannot read `{name}`: "))
    }

    pub(crate) fn limit(&self) -> Option<Limit> {
        self.limit
    }

    pub(crate) fn located(self, sources: &Sources, span: Span) -> Self {
        Diagnostic { location: sources.holding(span).map(|it| Excerpt::new(it, span)), ..self }
    }

    pub(crate) fn relate(&mut self, sources: &Sources, span: Span, label: &str) {
        self.related
            .extend(sources.holding(span).map(|it| (Excerpt::new(it, span), printable(label))));
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// How it might be put right.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// Where the problem is, if it is in a text.
    pub fn location(&self) -> Option<Location<'_>> {
        self.location.as_ref().map(|at| Location {
            file: &at.file,
            line: at.line,
            column: at.column,
            start: at.bytes.start,
            end: at.bytes.end,
        })
    }

    /// What `Display` gives, with ANSI colours for a terminal.
    pub fn to_ansi(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some(at) = &self.location {
            group = group.element(at.snippet(AnnotationKind::Primary, None));
        }
        for (at, label) in &self.related {
            group = group.element(at.snippet(AnnotationKind::Context, Some(label.clone())));
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(help));
        }
        let locations = self.location.iter().chain(self.related.iter().map(|(at, _)| at));
        locations.fold(renderer.render(&[group]), |text, at| at.correct_column(text))
    }
}

#[cfg(feature = "lsp")]
impl Diagnostic {
    pub(crate) fn severity(&self) -> Severity {
        self.severity
    }

    pub(crate) fn span(&self) -> Span {
        self.location.as_ref().map_or(Span::NOWHERE, |it| it.span)
    }

    pub(crate) fn related(&self) -> impl Iterator<Item = (Span, &str)> {
        self.related.iter().map(|(at, label)| (at.span, &**label))
    }
}

/// An error with nothing but its message, boxed since it is returned in a `Result`.
pub(crate) fn problem(message: impl fmt::Display) -> Box<Diagnostic> {
    Box::new(Diagnostic::unlocated(message.to_string(), None))
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}
