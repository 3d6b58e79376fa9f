//! Strings as plain bytes, whether or not those are UTF-8.

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use memchr::memmem;

use crate::builtin::Builtin;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::radix;
use crate::value::Value;

impl Builtin {
    pub(crate) fn apply_to_bytes<'h>(
        self,
        heap: &'h Heap,
        args: &[Value<'h>],
    ) -> Result<Value<'h>, Fault> {
        let text = |index: usize| args[index].as_bytes().expect("sorts are checked");
        let count = |index: usize| args[index].to_index(usize::MAX);
        let radix = || {
            args[1]
                .to_index(radix::GREATEST)
                .ok()
                .filter(|&it| it >= 2)
                .map(|it| it as u32)
                .ok_or(Fault::Undefined)
        };
        let position = |found: Option<usize>| heap.int(&found.map_or(IBig::NEG_ONE, IBig::from));
        // The searches take a text, what to look for, and where the match may start at the earliest or the latest.
        let from =
            || count(2).map(|start| (start, text(0).get(start..).filter(|it| !it.is_empty())));
        let up_to = |length: usize| {
            count(2).map(|start| &text(0)[..text(0).len().min(start.saturating_add(length))])
        };
        Ok(match self {
            Self::ByteSlice => {
                let end = args[2].to_index(text(0).len())?;
                heap.string(&text(0)[args[1].to_index(end)?..end])
            }
            Self::ByteAt => heap.count((*text(0).get(count(1)?).ok_or(Fault::OutOfRange)?).into()),
            Self::ByteOf => {
                heap.string(&[args[0].to_index(255).map_err(|_| Fault::Undefined)? as u8])
            }
            Self::RepeatBytes => {
                heap.admit(text(0).len().saturating_mul(count(1)?))?;
                heap.string(&text(0).repeat(count(1)?))
            }
            Self::ReverseBytes => heap.string(&text(0).iter().rev().copied().collect::<Vec<u8>>()),
            Self::FindBytes => from().map(|(start, rest)| {
                position(rest.and_then(|it| Some(start + memmem::find(it, text(1))?)))
            })?,
            Self::FindByte => from().map(|(start, rest)| {
                position(rest.and_then(|it| {
                    Some(start + it.iter().position(|byte| text(1).contains(byte))?)
                }))
            })?,
            Self::FindLastBytes => position(memmem::rfind(up_to(text(1).len())?, text(1))),
            Self::FindLastByte => {
                position(up_to(1)?.iter().rposition(|byte| text(1).contains(byte)))
            }
            // Occurrences that overlap all count.
            Self::CountBytes => heap
                .count((0..text(0).len()).filter(|&at| text(0)[at..].starts_with(text(1))).count()),
            // Takes a text, what to replace, by what, and how often at most.
            Self::ReplaceBytes => {
                let (mut result, mut copied) = (Vec::new(), 0);
                for at in memmem::find_iter(text(0), text(1))
                    .take_while(|&at| at < text(0).len())
                    .take(count(3)?)
                {
                    heap.admit(result.len())?;
                    result.extend([&text(0)[copied..at], text(2)].concat());
                    copied = at + text(1).len();
                }
                heap.string(&[&result, &text(0)[copied..]].concat())
            }
            Self::ToRadix => heap.digits(args[0], radix()?)?,
            Self::FromRadix => heap.int(&radix::read(text(0), radix()?).ok_or(Fault::Undefined)?),
            // So many of the low bytes of the two's complement, the lowest first.
            Self::IntToBytes => {
                let (number, length) = (args[1].to_int(), count(0)?);
                heap.admit(length)?;
                let is_negative = number < IBig::ZERO;
                let mut bytes = if is_negative { !number } else { number }
                    .unsigned_abs()
                    .to_le_bytes()
                    .into_vec();
                bytes.resize(length, 0);
                bytes.iter_mut().filter(|_| is_negative).for_each(|byte| *byte = !*byte);
                heap.string(&bytes)
            }
            // The reverse, with whether it is signed.
            _ => {
                let (number, bits) = (IBig::from(UBig::from_le_bytes(text(0))), 8 * text(0).len());
                let is_negative = args[1].is_true() && bits > 0 && number.bit(bits - 1);
                heap.int(&if is_negative { number - (IBig::ONE << bits) } else { number })
            }
        })
    }
}
