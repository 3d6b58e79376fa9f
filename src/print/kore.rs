//! Prints the terms of a K definition as KORE, with the injections that K would have in them.

use std::fmt::{self, Write};

use matchwood_runtime::{Kind, Value};

use crate::compiled::Compiled;
use crate::rules::{self, CtorId};
use crate::syntax::kore::{SortId, SortKind, Symbol, Vocabulary};

enum Piece<'a> {
    /// With the sort of its position, if that is known.
    Term(Value<'a>, &'a rules::Sort, Option<SortId>),
    Text(&'a str),
}

struct Printer<'a, 'o> {
    compiled: &'a Compiled,
    vocabulary: &'a Vocabulary,
    out: &'o mut dyn Write,
    /// What is left to print, last first.
    pending: Vec<Piece<'a>>,
}

pub(crate) fn print(
    compiled: &Compiled,
    vocabulary: &Vocabulary,
    value: Value<'_>,
    sort: &rules::Sort,
    out: &mut dyn Write,
) -> fmt::Result {
    let position = sort_of(compiled, vocabulary, sort);
    Printer { compiled, vocabulary, out, pending: vec![Piece::Term(value, sort, position)] }
        .finish()
}

/// A call of the function that we call `name`, if it is one of K's.
pub(crate) fn call(
    compiled: &Compiled,
    vocabulary: &Vocabulary,
    name: &str,
    args: Vec<Value<'_>>,
) -> Option<String> {
    let (params, mut text) = (
        &compiled.rules.definitions[*compiled.rules.definitions_by_name.get(name)?].params,
        String::new(),
    );
    let mut printer = Printer { compiled, vocabulary, out: &mut text, pending: Vec::new() };
    printer
        .application(vocabulary.symbol_called(name)?, &args, params)
        .and_then(|()| printer.finish())
        .ok()?;
    Some(text)
}

/// K's sort for one of ours. Of collections with the same parts, it is the first declared.
fn sort_of(compiled: &Compiled, vocabulary: &Vocabulary, sort: &rules::Sort) -> Option<SortId> {
    let name = compiled.rules.signature.sort_name(sort);
    let parts: Option<Vec<SortId>> =
        sort.args().iter().map(|it| sort_of(compiled, vocabulary, it)).collect();
    let is_meant = |own: &SortKind| matches!(own, SortKind::Collection(kind, own, _) if Some(*kind) == sort.kind() && Some(own) == parts.as_ref());
    vocabulary.sorts.iter().find(|(_, it)| it.name == name || is_meant(&it.kind)).map(|(id, _)| id)
}

impl<'a> Printer<'a, '_> {
    fn finish(&mut self) -> fmt::Result {
        while let Some(piece) = self.pending.pop() {
            match piece {
                Piece::Text(text) => self.out.write_str(text)?,
                Piece::Term(value, sort, position) => self.term(value, sort, position)?,
            }
        }
        Ok(())
    }

    fn term(
        &mut self,
        mut value: Value<'a>,
        mut sort: &'a rules::Sort,
        position: Option<SortId>,
    ) -> fmt::Result {
        let (Compiled { rules, layout, .. }, vocabulary) = (self.compiled, self.vocabulary);
        let id = layout.constructor_of(value, sort);
        let constructor =
            id.filter(|&id| id > CtorId::of_bool(true)).map(|id| &rules.signature.constructors[id]);
        let symbol = constructor.and_then(|it| vocabulary.symbol_called(&it.name));
        let own = match (constructor, symbol) {
            (_, Some(symbol)) => Some(symbol.result),
            (Some(wrapper), None) => {
                (value, sort) = (layout.field(value, 0), &wrapper.fields[0]);
                vocabulary.wrapped_by(&wrapper.name)
            }
            _ if !sort.args().is_empty() => position,
            _ => sort_of(self.compiled, vocabulary, &layout.sort_of(&rules.signature, value, sort)),
        };
        // A term that was not read as KORE can be of a sort that the definition lacks.
        let Some(own) = own else { return super::print(self.compiled, value, sort, self.out) };
        if let Some(position) =
            position.filter(|&it| vocabulary.sorts[it].name != vocabulary.sorts[own].name)
        {
            write!(
                self.out,
                "inj{{{}, {}}}(",
                vocabulary.sorts[own].raw, vocabulary.sorts[position].raw
            )?;
            self.pending.push(Piece::Text(")"));
        }
        if let Some((constructor, symbol)) = constructor.zip(symbol) {
            let fields: Vec<Value<'a>> =
                (0..constructor.fields.len()).map(|index| layout.field(value, index)).collect();
            return self.application(symbol, &fields, &constructor.fields);
        }
        if let SortKind::Collection(_, parts, builders) = &vocabulary.sorts[own].kind {
            return self.collection(value, sort, parts, builders);
        }
        write!(self.out, "\\dv{{{}}}(\"", vocabulary.sorts[own].raw)?;
        match value.kind() {
            Some(Kind::String) => escape(value.as_bytes().unwrap_or_default(), self.out),
            Some(_) => write!(self.out, "{}", value.to_int()),
            None => write!(self.out, "{}", value.is_true()),
        }?;
        self.out.write_str("\")")
    }

    fn application(
        &mut self,
        symbol: &Symbol,
        args: &[Value<'a>],
        sorts: &'a [rules::Sort],
    ) -> fmt::Result {
        self.arguments(args, sorts, &symbol.params);
        write!(self.out, "{}(", symbol.raw)
    }

    fn arguments(&mut self, args: &[Value<'a>], sorts: &'a [rules::Sort], positions: &[SortId]) {
        self.pending.push(Piece::Text(")"));
        for (index, &arg) in args.iter().enumerate().rev() {
            self.pending.extend([
                Piece::Term(arg, &sorts[index], Some(positions[index])),
                Piece::Text(if index == 0 { "" } else { "," }),
            ]);
        }
    }

    fn collection(
        &mut self,
        value: Value<'a>,
        sort: &'a rules::Sort,
        parts: &[SortId],
        [unit, element, concat]: &'a [String; 3],
    ) -> fmt::Result {
        if value.size() == 0 {
            return write!(self.out, "{unit}{{}}()");
        }
        self.pending.push(Piece::Text("))"));
        for (index, entry) in value.entries().collect::<Vec<_>>().into_iter().enumerate().rev() {
            self.arguments(entry, sort.args(), parts);
            self.pending
                .extend(["{}(", element, if index == 0 { "" } else { "," }].map(Piece::Text));
        }
        write!(self.out, "\\left-assoc{{}}({concat}{{}}(")
    }
}

fn escape(bytes: &[u8], out: &mut dyn Write) -> fmt::Result {
    bytes.iter().try_for_each(|&byte| match byte {
        0x0c => out.write_str("\\f"),
        b'\'' => out.write_char('\''),
        _ => write!(out, "{}", byte.escape_ascii()),
    })
}
