//! Prints the terms of a K definition as KORE, with the injections that K would have in them.

use std::fmt::{self, Write};

use matchwood_runtime::Value;

use super::dictionary::Dictionary;
use super::value::HookValue;
use super::variables::Spellings;
use crate::rules::Sort;
use crate::syntax::kore::{SortId, SortKind, Symbol};

enum Piece<'a> {
    /// With the sort of its position.
    Term(HookValue<'a>, SortId),
    Text(&'a str),
}

struct Printer<'a, 'o> {
    out: &'o mut dyn Write,
    /// What is left to print, last first.
    pending: Vec<Piece<'a>>,
    spellings: Spellings<'a>,
}

impl Dictionary {
    /// `None` for a term of a sort that the definition lacks, which was not read as KORE.
    pub(crate) fn print(
        &self,
        value: Value<'_>,
        sort: &Sort,
        out: &mut dyn Write,
    ) -> Option<fmt::Result> {
        let narrowest = || self.sort_for(&self.layout.sort_of(&self.rules.signature, value, sort));
        let position = self.sort_for(sort).or_else(narrowest)?;
        Some(Printer::new(out).finish([Piece::Term(self.view(value, position), position)]))
    }

    /// A call of the function that we call `name`, if it is one of K's.
    pub(crate) fn call(&self, name: &str, args: &[Value<'_>]) -> Option<String> {
        let (symbol, mut text) =
            (&self.vocabulary.symbols[self.vocabulary.symbol_called(name)?], String::new());
        let args: Vec<HookValue<'_>> =
            args.iter().zip(&symbol.params).map(|(&it, &at)| self.view(it, at)).collect();
        let mut printer = Printer::new(&mut text);
        printer.application(symbol, &args).and_then(|()| printer.finish([])).ok()?;
        Some(text)
    }
}

impl fmt::Display for HookValue<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Printer::new(f).finish([Piece::Term(*self, self.sort)])
    }
}

impl fmt::Debug for HookValue<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<'a, 'o> Printer<'a, 'o> {
    fn new(out: &'o mut dyn Write) -> Self {
        Printer { out, pending: Vec::new(), spellings: Spellings::default() }
    }

    fn finish(mut self, first: impl IntoIterator<Item = Piece<'a>>) -> fmt::Result {
        self.pending.extend(first);
        while let Some(piece) = self.pending.pop() {
            match piece {
                Piece::Text(text) => self.out.write_str(text)?,
                Piece::Term(term, position) => self.term(term, position)?,
            }
        }
        Ok(())
    }

    fn term(&mut self, term: HookValue<'a>, position: SortId) -> fmt::Result {
        let (own, position) = (term.own_sort(), &term.dictionary.vocabulary.sorts[position]);
        if own.name != position.name {
            write!(self.out, "inj{{{}, {}}}(", own.raw, position.raw)?;
            self.pending.push(Piece::Text(")"));
        }
        if let Some(symbol) = term.own_symbol() {
            return self.application(symbol, &term.parts());
        }
        if let SortKind::Collection(_, positions, builders) = &own.kind {
            return self.collection(&term.parts(), positions, builders);
        }
        write!(self.out, "\\dv{{{}}}(\"", own.raw)?;
        match term.value.as_name() {
            Some(name) => escape(self.spellings.of(name), self.out),
            None => escape(&term.domain_text().unwrap_or_default(), self.out),
        }?;
        self.out.write_str("\")")
    }

    fn application(&mut self, symbol: &Symbol, args: &[HookValue<'a>]) -> fmt::Result {
        self.arguments(args, &symbol.params);
        write!(self.out, "{}(", symbol.raw)
    }

    fn arguments(&mut self, args: &[HookValue<'a>], positions: &[SortId]) {
        self.pending.push(Piece::Text(")"));
        for (index, &arg) in args.iter().enumerate().rev() {
            self.pending.push(Piece::Term(arg, positions[index]));
            self.pending.extend((index > 0).then_some(Piece::Text(",")));
        }
    }

    fn collection(
        &mut self,
        parts: &[HookValue<'a>],
        positions: &[SortId],
        [unit, element, concat]: &'a [String; 3],
    ) -> fmt::Result {
        if parts.is_empty() {
            return write!(self.out, "{unit}{{}}()");
        }
        self.pending.push(Piece::Text("))"));
        for (index, entry) in parts.chunks(positions.len()).enumerate().rev() {
            self.arguments(entry, positions);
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
