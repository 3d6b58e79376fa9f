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
        Printer { compiled, out, buffer: String::new(), pending, plain: EntitySet::new() };
    while let Some(piece) = printer.pending.pop() {
        match piece {
            Piece::Term(value, sort) => printer.term(value, sort)?,
            Piece::Fields(fields, sorts) => {
                printer.buffer.push_str(", ");
                printer.await_fields(&fields[1..], &sorts[1..]);
                printer.term(fields[0], &sorts[0])?;
            }
            Piece::Closers(count) => printer.repeat(")", count)?,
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
    /// What is left of a constructor's fields, which is at least one.
    Fields(&'a [Value<'a>], &'a [Sort]),
    /// So many closing parentheses. A long chain takes one piece.
    Closers(usize),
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
    /// The constructors so far that print the same wherever they stand, and so need nothing looked up.
    plain: EntitySet<CtorId>,
}

impl<'a> Printer<'a, '_> {
    #[inline(always)]
    fn term(&mut self, mut value: Value<'a>, mut sort: &'a Sort) -> fmt::Result {
        let constructors = &self.compiled.rules.signature.constructors;
        loop {
            let sorts = match value.tag().map(CtorId::of_tag).filter(|&id| self.plain.contains(id))
            {
                Some(id) => {
                    self.buffer.push_str(&constructors[id].name);
                    &constructors[id].fields[..]
                }
                None => self.head(value, sort)?,
            };
            let (Some((&first, fields)), [first_sort, sorts @ ..]) =
                (value.fields().split_first(), sorts)
            else {
                return Ok(());
            };
            self.buffer.push('(');
            self.await_fields(fields, sorts);
            (value, sort) = (first, first_sort);
            self.flush_if_full()?;
        }
    }

    /// Leaves these fields, and the parenthesis after them, for later.
    #[inline(always)]
    fn await_fields(&mut self, fields: &'a [Value<'a>], sorts: &'a [Sort]) {
        match self.pending.last_mut() {
            _ if !fields.is_empty() => self.pending.push(Piece::Fields(fields, sorts)),
            Some(Piece::Closers(count)) => *count += 1,
            _ => self.pending.push(Piece::Closers(1)),
        }
    }

    /// Prints the start of any term. It gives the sorts of its fields, if those are what comes next.
    #[inline(never)]
    fn head(&mut self, value: Value<'a>, sort: &'a Sort) -> Result<&'a [Sort], fmt::Error> {
        let (layout, signature) = (&self.compiled.layout, &self.compiled.rules.signature);
        if let Some(Representation::Counter { zero, successor }) = layout.representation(sort) {
            let count = value.as_small().unwrap_or_default().unsigned_abs() as usize;
            self.repeat(&format!("{}(", signature.constructors[successor].name), count)?;
            self.buffer.push_str(&signature.constructors[zero].name);
            return self.repeat(")", count).map(|()| &[][..]);
        }
        let Some(id) = layout.constructor_of(value, sort) else {
            return self.builtin(value, sort).map(|()| &[][..]);
        };
        let constructor = &signature.constructors[id];
        let is_named = !constructor.owner.is_tuple()
            || signature
                .instance_in(sort, constructor.owner)
                .and_then(Sort::enum_id)
                .is_some_and(|it| !it.is_tuple());
        if signature.constructors_named(&constructor.name).len() > 1 {
            if signature.constructors_fitting(&constructor.name, sort).count() > 1 {
                write!(self.buffer, "{}::", signature.enums[constructor.owner].name)?;
            }
        } else if !signature.is_generic(id) && !signature.is_associative(id) {
            self.plain.insert(id);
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
            self.buffer.push('(');
            return Ok(&[]);
        }
        Ok(signature.fields(id, sort))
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

    #[inline(always)]
    fn repeat(&mut self, text: &str, mut count: usize) -> fmt::Result {
        const FEW_COPIES: usize = 16;
        while count > 0 {
            let now = count.min(BUFFER.div_ceil(text.len()));
            if now < FEW_COPIES {
                (0..now).for_each(|_| self.buffer.push_str(text));
            } else {
                self.buffer.push_str(&text.repeat(now));
            }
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
