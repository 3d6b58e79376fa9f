//! A trie of patterns, which proposes those that could fit a term or another pattern.
//!
//! It sees constructors, literals and the lengths of lists. Repeated variables, subsorts, binders'
//! names, sets, maps and guards are left for the caller to confirm.

use std::collections::BTreeSet;

use matchwood_runtime::{Float, Kind, Value};

use super::radix::Radix;
use crate::layout::Layout;
use crate::rules::{Literal, Signature, Sort};
use crate::unify::{Flat, Symbol};

/// Holds numbers that the caller gives meaning to.
#[derive(Clone, Debug, Default)]
pub(crate) struct PatternIndex {
    trie: Radix<Symbol, BTreeSet<u64>>,
}

/// What is being looked up, or a part of it.
#[derive(Clone, Copy)]
pub(crate) enum Subject<'a> {
    Term(&'a Layout, Value<'a>, &'a Sort),
    Pattern(&'a Flat, usize),
    Anything,
}

fn indexed(symbol: &Symbol) -> Symbol {
    match symbol {
        Symbol::Vague | Symbol::Binder | Symbol::Bound(_) => Symbol::Any,
        other => other.clone(),
    }
}

impl<'a> Subject<'a> {
    /// `Any` if it could have any symbol, and `Vague` if it has none that patterns are kept under.
    fn symbol(self) -> Symbol {
        let text = |bytes: Option<&[u8]>| String::from_utf8_lossy(bytes.unwrap_or_default()).into();
        match self {
            Subject::Anything => Symbol::Any,
            Subject::Pattern(flat, index) => indexed(&flat.nodes[index].symbol),
            Subject::Term(layout, value, sort) => {
                match (layout.constructor_of(value, sort), value.kind()) {
                    (Some(id), _) => Symbol::Constructor(id),
                    (_, Some(Kind::Int)) => Symbol::Literal(Literal::Int(value.to_int())),
                    (_, Some(Kind::String)) => Symbol::Literal(Literal::String(
                        value.as_bytes().unwrap_or_default().into(),
                    )),
                    (_, Some(Kind::Name)) => Symbol::Literal(Literal::Name(text(value.as_name()))),
                    // Patterns have only the positive zero.
                    (_, Some(kind)) if let Some(float) = value.as_float() => {
                        Symbol::Literal(Literal::Float(Float::of_rank(kind, float.rank())))
                    }
                    (_, Some(Kind::List)) => Symbol::List(value.size()),
                    _ => Symbol::Vague,
                }
            }
        }
    }

    fn parts(self, signature: &'a Signature, symbol: &Symbol) -> Vec<Subject<'a>> {
        match (self, symbol) {
            (Subject::Term(layout, value, sort), Symbol::Constructor(id)) => {
                let sorts = signature.fields(*id, sort).iter().enumerate();
                sorts
                    .map(|(index, sort)| Subject::Term(layout, layout.field(value, index), sort))
                    .collect()
            }
            (Subject::Term(layout, value, sort), _) => layout
                .parts(signature, value, sort)
                .map(|(part, sort)| Subject::Term(layout, part, sort))
                .collect(),
            (Subject::Pattern(flat, index), _) => {
                flat.children(index).map(|it| Subject::Pattern(flat, it)).collect()
            }
            (Subject::Anything, Symbol::Constructor(id)) => {
                vec![self; signature.constructors[*id].fields.len()]
            }
            (Subject::Anything, Symbol::List(length)) => vec![self; *length],
            (Subject::Anything, _) => Vec::new(),
        }
    }
}

impl PatternIndex {
    pub(crate) fn insert(&mut self, pattern: &Flat, number: u64) {
        self.change(pattern, |numbers| numbers.insert(number));
    }

    pub(crate) fn remove(&mut self, pattern: &Flat, number: u64) {
        self.change(pattern, |numbers| numbers.remove(&number));
    }

    fn change(&mut self, pattern: &Flat, change: impl FnOnce(&mut BTreeSet<u64>) -> bool) {
        let key: Vec<Symbol> = pattern.nodes.iter().map(|node| indexed(&node.symbol)).collect();
        self.trie.alter(&key, |numbers| {
            let mut numbers = numbers.unwrap_or_default();
            change(&mut numbers);
            (!numbers.is_empty()).then_some(numbers)
        });
    }

    /// The numbers of all the patterns that could fit `subject`, ascending.
    pub(crate) fn candidates<'a>(
        &self,
        signature: &'a Signature,
        subject: Subject<'a>,
    ) -> Vec<u64> {
        // What is left of the subject is a linked list in `cells`, which the branches share.
        let mut cells: Vec<(Subject<'a>, Option<usize>)> = vec![(subject, None)];
        let (mut found, mut pending) =
            (Vec::new(), Vec::from_iter(self.trie.start().map(|it| (it, Some(0)))));
        while let Some((cursor, rest)) = pending.pop() {
            let Some((next, rest)) = rest.map(|cell| cells[cell]) else {
                found.extend(self.trie.value(cursor).into_iter().flatten());
                continue;
            };
            let mut descend = |cursor, parts: Vec<Subject<'a>>| {
                let link = |rest: Option<usize>, part: Subject<'a>| {
                    cells.push((part, rest));
                    Some(cells.len() - 1)
                };
                pending.push((cursor, parts.into_iter().rfold(rest, link)));
            };
            match next.symbol() {
                Symbol::Any => self
                    .trie
                    .steps(cursor)
                    .for_each(|(it, to)| descend(to, Subject::Anything.parts(signature, it))),
                symbol => {
                    self.trie
                        .step(cursor, &Symbol::Any)
                        .into_iter()
                        .for_each(|to| descend(to, Vec::new()));
                    self.trie
                        .step(cursor, &symbol)
                        .into_iter()
                        .for_each(|to| descend(to, next.parts(signature, &symbol)));
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
