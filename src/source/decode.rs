//! Turns the bytes of a file into text, however it was saved.

/// What to make of bytes that are not UTF-8.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// Refuse them: they could be in a string, where a guess would change its meaning.
    Strict,
    /// Replace them: the format has no strings, so they are harmless in a comment and an error
    /// anywhere else.
    Lossy,
}

/// Decodes UTF-8, or UTF-16 in either byte order. The error names the cause.
pub(crate) fn decode(bytes: Vec<u8>, encoding: Encoding) -> Result<String, String> {
    match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            Err("it is UTF-32; save it as UTF-8".into())
        }
        // Without a byte-order mark, an ASCII first character still gives UTF-16 away.
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8(bytes).or_else(|error| {
            let (bytes, valid) = (error.as_bytes(), error.utf8_error().valid_up_to());
            if encoding == Encoding::Lossy {
                return Ok(String::from_utf8_lossy(bytes).into_owned());
            }
            let line = line_after(&String::from_utf8_lossy(&bytes[..valid]));
            Err(format!("byte {:#04x} on line {line} is not UTF-8; save it as UTF-8", bytes[valid]))
        }),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, odd_byte) = bytes.as_chunks::<2>();
    let broken = |text: &str| format!("its UTF-16 is broken on line {}", line_after(text));
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| broken(&text))?);
    }
    if odd_byte.is_empty() { Ok(text) } else { Err(broken(&text)) }
}

fn line_after(text: &str) -> usize {
    1 + normalise(text).matches('\n').count()
}

/// Drops a byte-order mark, and ends every line in `\n`.
pub(super) fn normalise(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}');
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() }
}
