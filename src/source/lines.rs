//! Decodes a stream line by line, without reading past the line that is asked for.

use std::io::{self, BufRead, Read};

use super::decode::{Encoding, Stray};
use super::{Diagnostic, Limits, problem};

const LINE_FEED: u16 = b'\n' as u16;
const RETURN: u16 = b'\r' as u16;

/// Gives each line with its number, or why it cannot be read. Only a fault of the stream itself, or
/// a line that is too long, ends it.
pub(crate) struct Lines<R> {
    reader: io::Chain<io::Cursor<Vec<u8>>, R>,
    encoding: Option<Encoding>,
    stray: Stray,
    limits: Limits,
    number: usize,
    is_after_return: bool,
    is_over: bool,
}

impl<R: BufRead> Lines<R> {
    pub(crate) fn new(reader: R, stray: Stray, limits: Limits) -> Self {
        let reader = io::Cursor::default().chain(reader);
        Lines {
            reader,
            encoding: None,
            stray,
            limits,
            number: 0,
            is_after_return: false,
            is_over: false,
        }
    }

    /// A line of one character is two bytes long, so more are awaited only after a byte-order mark.
    fn detect(&mut self) -> Result<Encoding, String> {
        let (start, rest) = self.reader.get_mut();
        let start = start.get_mut();
        rest.take(2).read_to_end(start).map_err(|error| error.to_string())?;
        if matches!(start[..], [0xff, 0xfe] | [0, 0]) {
            rest.take(2).read_to_end(start).map_err(|error| error.to_string())?;
        }
        Encoding::of(start)
    }

    fn bytes_of_line(&mut self, encoding: Encoding) -> Result<Option<Vec<u8>>, Box<Diagnostic>> {
        let (mut line, width) = (Vec::new(), encoding.width());
        for byte in self.reader.by_ref().bytes() {
            line.push(byte.map_err(problem)?);
            if !line.len().is_multiple_of(width) {
                continue;
            }
            let unit = encoding.unit(&line[line.len() - width..]);
            let was_after_return = std::mem::replace(&mut self.is_after_return, unit == RETURN);
            if unit == LINE_FEED && was_after_return {
                line.clear();
            } else if unit == LINE_FEED || unit == RETURN {
                line.truncate(line.len() - width);
                return Ok(Some(line));
            } else if line.len() > self.limits.file_size {
                return Err(self
                    .limits
                    .too_large()
                    .after(&format!("on line {} ", self.number))
                    .into());
            }
        }
        self.is_over = true;
        Ok(Some(line).filter(|line| !line.is_empty()))
    }
}

impl<R: BufRead> Iterator for Lines<R> {
    type Item = Result<(usize, String), Box<Diagnostic>>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.is_over {
            return None;
        }
        self.number += 1;
        let encoding = self.encoding.map_or_else(|| self.detect(), Ok);
        self.encoding = encoding.clone().ok();
        let bytes = encoding.map_err(problem).and_then(|encoding| self.bytes_of_line(encoding));
        self.is_over |= bytes.is_err();
        let (encoding, number) = (self.encoding, self.number);
        let text = bytes.transpose()?.and_then(|bytes| {
            encoding.expect("a line was read").decode(bytes, self.stray, number).map_err(problem)
        });
        Some(text.map(|text| (number, text)))
    }
}
