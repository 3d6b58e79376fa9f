//! Source text: reading it, pointing into it, and reporting what is wrong with it.

mod decode;
mod diagnostic;
mod limits;
mod lines;
mod mention;
mod report;

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use decode::Encoding;
pub(crate) use decode::Stray;
pub use diagnostic::{Diagnostic, Location, Severity};
pub(crate) use diagnostic::{printable, problem};
pub use limits::Limit;
pub(crate) use limits::{Limits, size};
pub(crate) use lines::Lines;
pub(crate) use mention::Mention;
#[cfg(feature = "lsp")]
pub(crate) use report::suggestions;
pub(crate) use report::{Report, did_you_mean, plural};

/// A stretch of one of the [`Sources`], whose texts share one range of offsets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Span {
    start: usize,
    end: usize,
}

impl Span {
    /// Where things that were built without text are.
    pub(crate) const NOWHERE: Span = Span { start: 0, end: 0 };

    /// The empty span where it starts, which sorts before all that lie inside it.
    pub(crate) fn start(self) -> Span {
        Span { end: self.start, ..self }
    }

    /// Likewise where it ends.
    pub(crate) fn end(self) -> Span {
        Span { start: self.end, ..self }
    }

    pub(crate) fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

/// One text, with every line ending in `\n`.
#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
    pub(crate) limits: Limits,
    first_line: usize,
    start: usize,
    line_starts: OnceLock<Vec<usize>>,
    /// Where the text that was given had more bytes.
    dropped: Vec<usize>,
}

impl Source {
    pub(crate) fn span(&self, range: Range<usize>) -> Span {
        Span { start: self.start + range.start, end: self.start + range.end }
    }

    /// Where `span` starts, as `file:line:column`.
    pub(crate) fn place(&self, span: Span) -> String {
        let offset = span.start - self.start;
        let (line, bounds) = self.line_at(offset);
        format!("{}:{line}:{}", self.name, 1 + self.text[bounds.start..offset].chars().count())
    }

    /// Where `span` is in the text.
    pub(crate) fn range(&self, span: Span) -> Range<usize> {
        let [start, end] =
            [span.start, span.end.max(span.start)].map(|it| (it - self.start).min(self.text.len()));
        start..end
    }

    /// The text of `span`, whose later lines lose the indentation of its first.
    pub(crate) fn dedented(&self, span: Span) -> String {
        let range = self.range(span);
        let line = &self.text[self.line_at(range.start).1];
        let indentation = &line[..line.len() - line.trim_start().len()];
        self.text[range].replace(&format!("\n{indentation}"), "\n")
    }

    /// Where `span` is in the text as it was given, with any byte-order mark and carriage returns.
    fn bytes_as_given(&self, span: Span) -> Range<usize> {
        let Range { start, end } = self.range(span);
        let [start, end] =
            [start, end].map(|offset| offset + self.dropped.partition_point(|&at| at <= offset));
        start..end
    }

    /// The offset at which each line starts.
    pub(crate) fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let after_breaks = self.text.match_indices('\n').map(|(at, _)| at + 1);
            std::iter::once(0).chain(after_breaks).collect()
        })
    }

    /// The number and the bounds of the line that holds `offset`.
    pub(crate) fn line_at(&self, offset: usize) -> (usize, Range<usize>) {
        let starts = self.line_starts();
        let index = starts.partition_point(|&start| start <= offset) - 1;
        let end = starts.get(index + 1).map_or(self.text.len(), |next| next - 1);
        (self.first_line + index, starts[index]..end)
    }
}

/// Every text that one program was read from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    sources: Vec<Arc<Source>>,
    pub(crate) limits: Limits,
    bytes_read: usize,
    /// The texts that an editor holds, by their canonical paths. They go before what is on disk.
    pub(crate) unsaved: Vec<(PathBuf, Arc<str>)>,
}

impl Sources {
    pub(crate) fn new(limits: Limits) -> Self {
        Sources { limits, ..Sources::default() }
    }

    /// Reads a file. The error names it.
    pub(crate) fn open(
        &mut self,
        path: &Path,
        stray: Stray,
    ) -> Result<Arc<Source>, Box<Diagnostic>> {
        let name = path.display().to_string();
        if !self.unsaved.is_empty()
            && let Ok(canonical) = path.canonicalize()
            && let Some((_, text)) = self.unsaved.iter().find(|it| it.0 == canonical)
        {
            return Ok(self.add(&name, 1, text.to_string()));
        }
        let decode = |bytes: Vec<u8>| Encoding::of(&bytes)?.decode(bytes, stray, 1);
        let text = self.read(path).and_then(|bytes| decode(bytes).map_err(problem));
        Ok(self.add(&name, 1, text.map_err(|cause| cause.reading(&name))?))
    }

    fn read(&mut self, path: &Path) -> Result<Vec<u8>, Box<Diagnostic>> {
        let room = self.limits.file_size.saturating_sub(self.bytes_read) as u64;
        let file = File::open(path).map_err(problem)?;
        // A pipe or a device does not know its length.
        let length = file.metadata().map_or(0, |it| it.len());
        let mut bytes = Vec::new();
        if length <= room {
            bytes.reserve(length as usize + 1);
            file.take(room.saturating_add(1)).read_to_end(&mut bytes).map_err(problem)?;
        }
        self.bytes_read += bytes.len();
        if length.max(bytes.len() as u64) > room {
            Err(self.limits.too_large().into())
        } else {
            Ok(bytes)
        }
    }

    pub(crate) fn add<'t>(
        &mut self,
        name: &str,
        first_line: usize,
        text: impl Into<Cow<'t, str>>,
    ) -> Arc<Source> {
        // The gap keeps `Span::NOWHERE` and the end of each text apart from the next text.
        let start = self.sources.last().map_or(0, |last| last.start + last.text.len()) + 1;
        let text: Cow<'t, str> = text.into();
        let (dropped, text) = (decode::dropped_bytes(&text), decode::normalise(text));
        let line_starts = OnceLock::new();
        let source = Arc::new(Source {
            name: name.into(),
            text,
            limits: self.limits,
            first_line,
            start,
            line_starts,
            dropped,
        });
        self.sources.push(source.clone());
        source
    }

    /// The text that `span` is in, unless it is nowhere.
    pub(crate) fn holding(&self, span: Span) -> Option<&Source> {
        Some(&self.sources[self.index_of(span)?])
    }

    /// The number of that text, in the order of reading.
    pub(crate) fn index_of(&self, span: Span) -> Option<usize> {
        self.sources.partition_point(|source| source.start <= span.start).checked_sub(1)
    }

    #[cfg(feature = "lsp")]
    pub(crate) fn all(&self) -> &[Arc<Source>] {
        &self.sources
    }
}
