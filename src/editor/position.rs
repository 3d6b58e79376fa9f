//! Places in a text as editors count them.

use std::ops::Range;
use std::path::PathBuf;

use crate::source::Source;

/// A point between two characters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    /// From 0.
    pub line: usize,
    /// From 0, in units of UTF-16.
    pub character: usize,
}

/// A stretch of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// `None` for a text that is no file.
    pub path: Option<PathBuf>,
    /// Where in it.
    pub range: Range<Position>,
}

impl Position {
    fn of_offset(source: &Source, offset: usize) -> Self {
        let offset = source.text.floor_char_boundary(offset);
        let (number, line) = source.line_at(offset);
        let before = &source.text[line.start..offset];
        let character =
            if before.is_ascii() { before.len() } else { before.encode_utf16().count() };
        Position { line: number - 1, character }
    }

    pub(super) fn range_in(source: &Source, bytes: Range<usize>) -> Range<Self> {
        Self::of_offset(source, bytes.start)..Self::of_offset(source, bytes.end)
    }

    /// One past the end of its line, or of the text, is at that end.
    pub(super) fn offset_in(self, source: &Source) -> usize {
        let Some(&start) = source.line_starts().get(self.line) else { return source.text.len() };
        let (line, mut units) = (source.line_at(start).1, 0);
        let mut characters = source.text[line.clone()].char_indices();
        let found = characters.find(|(_, character)| {
            units += character.len_utf16();
            units > self.character
        });
        found.map_or(line.end, |(at, _)| start + at)
    }
}
