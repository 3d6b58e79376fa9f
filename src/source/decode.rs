//! Turns bytes into text, however it was saved.

use std::borrow::Cow;

/// What to make of bytes that are not UTF-8.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stray {
    /// They could be in a string, where a guess would change its meaning.
    Refuse,
    /// The format has no strings, so they are harmless in a comment and an error anywhere else.
    Replace,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Utf8,
    Utf16Little,
    Utf16Big,
}

impl Encoding {
    /// Tells it from the first four bytes, or as many as there are.
    pub(super) fn of(start: &[u8]) -> Result<Self, String> {
        match start {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                Err("it is UTF-32; save it as UTF-8".into())
            }
            // Without a byte-order mark, an ASCII first character still gives UTF-16 away.
            [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Ok(Encoding::Utf16Little),
            [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Ok(Encoding::Utf16Big),
            _ => Ok(Encoding::Utf8),
        }
    }

    /// How many bytes a code unit takes.
    pub(super) fn width(self) -> usize {
        if self == Encoding::Utf8 { 1 } else { 2 }
    }

    pub(super) fn unit(self, bytes: &[u8]) -> u16 {
        match self {
            Encoding::Utf8 => bytes[0].into(),
            Encoding::Utf16Little => u16::from_le_bytes([bytes[0], bytes[1]]),
            Encoding::Utf16Big => u16::from_be_bytes([bytes[0], bytes[1]]),
        }
    }

    /// The error names the cause and its line, given the line that `bytes` start on.
    pub(super) fn decode(
        self,
        bytes: Vec<u8>,
        stray: Stray,
        line: usize,
    ) -> Result<String, String> {
        let line_after = |text: &str| line + normalise(text.into()).matches('\n').count();
        if self == Encoding::Utf8 {
            return String::from_utf8(bytes).or_else(|error| {
                let (bytes, valid) = (error.as_bytes(), error.utf8_error().valid_up_to());
                if stray == Stray::Replace {
                    return Ok(String::from_utf8_lossy(bytes).into_owned());
                }
                let line = line_after(&String::from_utf8_lossy(&bytes[..valid]));
                Err(format!(
                    "byte {:#04x} on line {line} is not UTF-8; save it as UTF-8",
                    bytes[valid]
                ))
            });
        }
        let broken = |text: &str| format!("its UTF-16 is broken on line {}", line_after(text));
        let mut text = String::with_capacity(bytes.len() / 2);
        for character in char::decode_utf16(bytes.chunks_exact(2).map(|pair| self.unit(pair))) {
            text.push(character.map_err(|_| broken(&text))?);
        }
        if bytes.len().is_multiple_of(2) { Ok(text) } else { Err(broken(&text)) }
    }
}

/// Drops a byte-order mark, and ends every line in `\n`.
pub(super) fn normalise(text: Cow<'_, str>) -> String {
    let rest = text.trim_start_matches('\u{feff}');
    if has_returns(rest) {
        rest.replace("\r\n", "\n").replace('\r', "\n")
    } else if rest.len() < text.len() {
        rest.into()
    } else {
        text.into_owned()
    }
}

fn has_returns(text: &str) -> bool {
    memchr::memchr(b'\r', text.as_bytes()).is_some()
}

/// For each byte that [`normalise`] drops from `text`, the first offset in the result that lies after it.
pub(super) fn dropped_bytes(text: &str) -> Vec<usize> {
    let rest = text.trim_start_matches('\u{feff}');
    let returns = memchr::memmem::find_iter(rest.as_bytes(), b"\r\n")
        .enumerate()
        .map(|(earlier, at)| at + 1 - earlier);
    std::iter::repeat_n(0, text.len() - rest.len()).chain(returns).collect()
}
