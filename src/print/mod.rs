//! Prints terms so that they read back, without recursion on the machine stack.

use std::fmt::{self, Write};
use std::iter::{Enumerate, Flatten};

use cranelift_entity::EntitySet;
use matchwood_runtime::collection::Entries;
use matchwood_runtime::{Kind, Value};

use crate::compiled::Compiled;
use crate::layout::Representation;
use crate::rules::{CtorId, Literal, Quoted, Sort, brackets, separator};

/// Text is handed on in pieces of about this size, since each hand-over is a dynamic call.
const BUFFER: usize = 16 << 10;

pub(crate) fn print(
    compiled: &Compiled,
    value: Value<'_>,
    sort: &Sort,
    out: &mut dyn Write,
) -> fmt::Result {
    let pending = vec![Piece::Term(value, sort)];
    let mut printer =
        Printer { compiled, out, buffer: String::new(), pending, unambiguous: EntitySet::new() };
    while let Some(piece) = printer.pending.pop() {
        match piece {
            Piece::Term(value, sort) => printer.term(value, sort)?,
            Piece::Text(text) => printer.buffer.push_str(text),
            Piece::Parts(kind, sorts, parts) => printer.next_part(kind, sorts, parts),
        }
        printer.flush_if_full()?;
    }
    printer.out.write_str(&printer.buffer)
}

/// The start of the term, for a message.
pub(crate) fn abbreviate(compiled: &Compiled, value: Value<'_>, sort: &Sort) -> String {
    struct Bounded(String);
    impl Write for Bounded {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            const LIMIT: usize = 400;
            let kept = text.floor_char_boundary(LIMIT - self.0.len());
            self.0.push_str(&text[..kept]);
            if kept == text.len() { Ok(()) } else { Err(fmt::Error) }
        }
    }
    let mut text = Bounded(String::new());
    let is_whole = print(compiled, value, sort, &mut text).is_ok();
    text.0 + if is_whole { "" } else { "..." }
}

enum Piece<'a> {
    Term(Value<'a>, &'a Sort),
    Text(&'static str),
    /// With the text that closes them.
    Parts((Kind, &'static str), &'a [Sort], Parts<'a>),
}

/// What is left of a collection or of some operands: the items, or its keys and values in turn.
type Parts<'a> = Box<Enumerate<Flatten<Entries<'a>>>>;

struct Printer<'a, 'o> {
    compiled: &'a Compiled,
    out: &'o mut dyn Write,
    buffer: String,
    /// What is left to print, last first.
    pending: Vec<Piece<'a>>,
    /// The constructors so far whose name no other has.
    unambiguous: EntitySet<CtorId>,
}

impl<'a> Printer<'a, '_> {
    fn term(&mut self, value: Value<'a>, sort: &'a Sort) -> fmt::Result {
        let (layout, signature) = (&self.compiled.layout, &self.compiled.rules.signature);
        if let Some(Representation::Counter { zero, successor }) = layout.representation(sort) {
            let count = value.as_small().unwrap_or_default().unsigned_abs() as usize;
            self.repeat(&format!("{}(", signature.constructors[successor].name), count)?;
            self.buffer.push_str(&signature.constructors[zero].name);
            return self.repeat(")", count);
        }
        let Some(id) = layout.constructor_of(value, sort) else { return self.builtin(value, sort) };
        let constructor = &signature.constructors[id];
        let is_named = !constructor.owner.is_tuple()
            || signature
                .instance_in(sort, constructor.owner)
                .and_then(Sort::enum_id)
                .is_some_and(|it| !it.is_tuple());
        if !self.unambiguous.contains(id) {
            if signature.constructors_named(&constructor.name).len() <= 1 {
                self.unambiguous.insert(id);
            } else if signature.constructors_fitting(&constructor.name, sort).count() > 1 {
                write!(self.buffer, "{}::", signature.enums[constructor.owner].name)?;
            }
        }
        if is_named {
            self.buffer.push_str(&constructor.name);
        }
        if signature.is_associative(id) {
            let operands = Box::new(value.fields()[0].entries().flatten().enumerate());
            self.pending.push(Piece::Parts(
                (Kind::List, ")"),
                signature.fields(id, sort)[0].args(),
                operands,
            ));
            return self.buffer.write_char('(');
        }
        let mut after = ")";
        for (&field, sort) in value.fields().iter().zip(signature.fields(id, sort)).rev() {
            self.pending.extend([Piece::Text(after), Piece::Term(field, sort)]);
            after = ", ";
        }
        if !constructor.fields.is_empty() {
            self.buffer.push('(');
        }
        Ok(())
    }

    fn builtin(&mut self, value: Value<'a>, sort: &'a Sort) -> fmt::Result {
        match value.kind() {
            Some(Kind::String) => {
                write!(self.buffer, "{}", Quoted(value.as_bytes().unwrap_or_default()))
            }
            Some(Kind::Name) => write!(
                self.buffer,
                "'{}",
                String::from_utf8_lossy(value.as_name().unwrap_or_default())
            ),
            Some(_) if let Some(float) = value.as_float() => {
                let has_both = self.compiled.rules.signature.member(sort, Kind::F64).is_some()
                    && float.kind == Kind::F32;
                let suffix = if has_both && float.value().is_finite() { "f32" } else { "" };
                write!(self.buffer, "{}{suffix}", Literal::Float(float))
            }
            Some(Kind::Int) | None => write!(self.buffer, "{}", value.to_int()),
            Some(kind) => {
                let sorts = self
                    .compiled
                    .rules
                    .signature
                    .member(sort, kind)
                    .map_or(&[Sort::Unknown][..], Sort::args);
                self.pending.push(Piece::Parts(
                    (kind, brackets(kind)[1]),
                    sorts,
                    Box::new(value.entries().flatten().enumerate()),
                ));
                self.buffer.write_str(brackets(kind)[0])
            }
        }
    }

    fn next_part(
        &mut self,
        (kind, close): (Kind, &'static str),
        sorts: &'a [Sort],
        mut parts: Parts<'a>,
    ) {
        let Some((index, &part)) = parts.next() else {
            return self.buffer.push_str(close);
        };
        self.buffer.push_str(separator(kind, index));
        self.pending.extend([
            Piece::Parts((kind, close), sorts, parts),
            Piece::Term(part, &sorts[index % sorts.len()]),
        ]);
    }

    fn repeat(&mut self, text: &str, mut count: usize) -> fmt::Result {
        while count > 0 {
            let now = count.min(BUFFER.div_ceil(text.len()));
            self.buffer.push_str(&text.repeat(now));
            self.flush_if_full()?;
            count -= now;
        }
        Ok(())
    }

    fn flush_if_full(&mut self) -> fmt::Result {
        if self.buffer.len() >= BUFFER {
            self.out.write_str(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }
}
