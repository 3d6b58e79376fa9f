//! Maps K's sorts and symbols to the checked sorts and constructors that stand for them, and back.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use matchwood_runtime::{Kind, Value};

use super::value::HookValue;
use crate::layout::Layout;
use crate::rules::{CtorId, Rules, Sort};
use crate::sortcheck::resolve_sort;
use crate::source::Report;
use crate::syntax::kore::{Domain, SortId, SortKind, SymbolId, Vocabulary};

/// What a checked constructor is to K.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Symbol(SymbolId),
    /// It is around a domain value of this sort, or around a collection where that is injected.
    Wrapper(SortId),
}

pub(crate) struct Dictionary {
    pub(super) rules: Arc<Rules>,
    pub(super) layout: Layout,
    pub(super) vocabulary: Arc<Vocabulary>,
    pub(super) sorts: PrimaryMap<SortId, Sort>,
    pub(super) meanings: SecondaryMap<CtorId, Option<Meaning>>,
    pub(super) constructors: SecondaryMap<SymbolId, Option<CtorId>>,
    pub(super) wrappers: SecondaryMap<SortId, Option<CtorId>>,
    /// The sort of the terms of each builtin kind. That of `Bool` has none.
    builtins: Vec<(Option<Kind>, SortId)>,
}

impl Dictionary {
    pub(crate) fn new(rules: Arc<Rules>, vocabulary: Arc<Vocabulary>) -> Self {
        let signature = &rules.signature;
        let checked =
            |id: SortId| resolve_sort(signature, &vocabulary.written(id), &mut Report::default());
        let sorts: PrimaryMap<SortId, Sort> = vocabulary.sorts.keys().map(checked).collect();
        let builtins = vocabulary.sorts.iter().filter(|(_, it)| it.kind == SortKind::Builtin);
        let floats = vocabulary.sorts.iter().filter(|(_, it)| it.domain == Domain::Float);
        let floats = floats.flat_map(|(id, _)| [(Some(Kind::F64), id), (Some(Kind::F32), id)]);
        let builtins = builtins.map(|(id, _)| (sorts[id].kind(), id)).chain(floats).collect();
        let (mut meanings, mut constructors, mut wrappers) =
            (SecondaryMap::new(), SecondaryMap::new(), SecondaryMap::new());
        for (id, constructor) in &signature.constructors {
            let is_of = |sort: SortId| {
                *vocabulary.sorts[sort].name == *signature.enums[constructor.owner].name
            };
            let symbol = vocabulary
                .symbol_called(&constructor.name)
                .filter(|&it| is_of(vocabulary.symbols[it].result));
            let wrapped = vocabulary.wrapped_by(&constructor.name).filter(|&it| is_of(it));
            meanings[id] = symbol.map(Meaning::Symbol).or(wrapped.map(Meaning::Wrapper));
            symbol.into_iter().for_each(|it| constructors[it] = Some(id));
            wrapped.into_iter().for_each(|it| wrappers[it] = Some(id));
        }
        Dictionary {
            layout: Layout::new(signature, true),
            rules,
            vocabulary,
            sorts,
            meanings,
            constructors,
            wrappers,
            builtins,
        }
    }

    /// K's sort for one of ours. Of collections with the same parts, it is the first declared.
    pub(super) fn sort_for(&self, sort: &Sort) -> Option<SortId> {
        self.sorts.iter().find(|it| it.1 == sort).map(|it| it.0)
    }

    pub(super) fn meaning(&self, value: Value<'_>, position: SortId) -> Option<Meaning> {
        self.meanings[self.layout.constructor_of(value, &self.sorts[position])?]
    }

    /// `value`, which stands at `position`, with its own sort.
    pub(super) fn view<'a>(&'a self, mut value: Value<'a>, position: SortId) -> HookValue<'a> {
        let vocabulary = &self.vocabulary;
        let sort = match self.meaning(value, position) {
            Some(Meaning::Symbol(symbol)) => vocabulary.symbols[symbol].result,
            Some(Meaning::Wrapper(sort)) => {
                if let SortKind::Collection(..) = vocabulary.sorts[sort].kind {
                    value = value.fields()[0];
                }
                sort
            }
            None if vocabulary.sorts[position].kind != SortKind::Data => position,
            None => {
                self.builtins.iter().find(|it| it.0 == value.kind()).map_or(position, |it| it.1)
            }
        };
        HookValue { dictionary: self, value, sort }
    }
}
