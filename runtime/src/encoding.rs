//! Small terms as strings of bytes, which are equal exactly if the terms are.
//!
//! A table with such keys finds a term without reading another from the heap, node by node.

use crate::value::{Kind, Value};

/// The longest encoding. It also bounds the recursion, since every node adds a byte.
const MAX_BYTES: usize = 512;

/// Room for the encoding of one term at a time.
#[derive(Default)]
pub struct Encoder(Vec<u8>);

impl Encoder {
    /// `None` for a large term, and for one with a binder or an opaque leaf. That too is the same for equal terms.
    pub fn encode(&mut self, term: Value<'_>) -> Option<&[u8]> {
        self.0.clear();
        self.term(term)?;
        Some(&self.0)
    }

    /// Seven bits go in each byte, the lowest first.
    #[inline(always)]
    fn number(&mut self, mut number: u64) -> Option<()> {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
        (self.0.len() <= MAX_BYTES).then_some(())
    }

    #[inline(always)]
    fn term(&mut self, term: Value<'_>) -> Option<()> {
        if term.is_immediate() { self.number(term.word()) } else { self.object(term) }
    }

    fn object(&mut self, term: Value<'_>) -> Option<()> {
        let header = term.header().filter(|it| it.binders() == 0)?;
        // No immediate word ends in two zeros.
        self.number(u64::from(header.tag()) << 2)?;
        match term.kind() {
            None => term.fields().iter().try_for_each(|&field| self.term(field)),
            Some(Kind::List | Kind::Set | Kind::Map) => {
                self.number(Some(term.size()).filter(|&it| it < MAX_BYTES)? as u64)?;
                self.entries(term)
            }
            Some(Kind::F64 | Kind::F32) => self.number(term.as_float()?.rank() as u64),
            Some(Kind::String) => {
                let bytes = term.as_bytes().filter(|it| self.0.len() + it.len() < MAX_BYTES)?;
                self.number(bytes.len() as u64).map(|()| self.0.extend_from_slice(bytes))
            }
            Some(Kind::Int | Kind::Name) => {
                self.number(term.raw_words().len() as u64)?;
                term.raw_words().iter().try_for_each(|&word| self.number(word))
            }
        }
    }

    fn entries(&mut self, mut tree: Value<'_>) -> Option<()> {
        while let Some((left, entry, right)) = tree.open() {
            if !left.is_immediate() {
                self.entries(left)?;
            }
            entry.iter().try_for_each(|&part| self.term(part))?;
            tree = right;
        }
        Some(())
    }
}
