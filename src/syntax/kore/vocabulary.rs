//! The sorts and symbols of a definition, under K's names and under ours.

use std::borrow::Cow;

use cranelift_entity::{EntitySet, PrimaryMap};
use matchwood_runtime::Kind;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::domain::{Domain, DomainValue};
use super::term::{SortName, Term};
use crate::ids::define_ids;
use crate::source::{Report, Span, plural};
use crate::syntax::{Parsed, Reported, ast};

/// Collection sorts that nest deeper than this are taken to hold themselves.
const MAX_NESTING: usize = 6;

define_ids! {
    SortId;
    SymbolId;
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Sort {
    /// With its braces.
    pub(crate) raw: String,
    pub(crate) name: String,
    pub(crate) kind: SortKind,
    pub(crate) domain: Domain,
    /// The constructor around a domain value, or around the collection where that is injected.
    pub(crate) wrapper: Option<String>,
    /// All of them, and itself.
    #[serde(with = "crate::ids::as_members")]
    pub(super) supersorts: EntitySet<SortId>,
}

impl Sort {
    /// What `text` stands for in a `\dv` of this sort.
    pub(crate) fn read(&self, text: &[u8]) -> Option<DomainValue> {
        match self.kind {
            SortKind::Builtin => self.domain.read(text, false),
            SortKind::Data if self.wrapper.is_some() => self.domain.read(text, true),
            _ => None,
        }
    }
}

#[derive(PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum SortKind {
    /// `Int`, `Bool`, `String` or `Name`, as its name says.
    Builtin,
    Data,
    /// With the sorts of its parts, and the symbols that make none, one, and more of them.
    Collection(Kind, Vec<SortId>, [String; 3]),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Symbol {
    pub(crate) id: SymbolId,
    /// With its braces, and any sorts in them.
    pub(crate) raw: String,
    pub(crate) name: String,
    pub(crate) params: Vec<SortId>,
    pub(crate) result: SortId,
    pub(super) role: Role,
    /// Whether it binds its first argument, a `KVar`, in its last.
    pub(crate) is_binder: bool,
    pub(super) span: Span,
    /// The symbols that overload it on smaller sorts.
    pub(super) smaller: Vec<SymbolId>,
}

#[derive(PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Role {
    Constructor {
        is_anywhere: bool,
    },
    Function {
        is_fresh_generator: bool,
        is_total: bool,
    },
    /// A native one is written in Rust. Any other has a [template](super::templates), or is not supported.
    Hook {
        name: String,
        is_native: bool,
        is_impure: bool,
    },
}

impl Symbol {
    /// `args` in the order of its fields. A field binds in all after it, so a binder's variable is the last but one.
    pub(crate) fn as_stored<T>(&self, mut args: Vec<T>) -> Vec<T> {
        if self.is_binder {
            args[..self.params.len() - 1].rotate_left(1);
        }
        args
    }

    /// The reverse of [`Symbol::as_stored`].
    pub(crate) fn as_written<T>(&self, mut fields: Vec<T>) -> Vec<T> {
        if self.is_binder {
            fields[..self.params.len() - 1].rotate_right(1);
        }
        fields
    }
    pub(crate) fn hook(&self) -> Option<&str> {
        if let Role::Hook { name, .. } = &self.role { Some(name) } else { None }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Vocabulary {
    #[serde(with = "crate::ids::as_values")]
    pub(crate) sorts: PrimaryMap<SortId, Sort>,
    #[serde(with = "crate::ids::as_values")]
    pub(crate) symbols: PrimaryMap<SymbolId, Symbol>,
    /// If rules take fresh values, the sort of the configuration, whose counter catches up after each step.
    pub(crate) settled: Option<SortId>,
    /// Whether an equation or a condition takes fresh values, so that a step may do so without having a fresh variable.
    pub(super) has_hidden_draws: bool,
    pub(super) has_binders: bool,
    sorts_by_raw: FxHashMap<String, SortId>,
    symbols_by_raw: FxHashMap<String, SymbolId>,
    symbols_by_name: FxHashMap<String, SymbolId>,
    sorts_by_wrapper: FxHashMap<String, SortId>,
}

/// What the instance of the symbol `raw` at `sorts` is found by.
pub(super) fn instance_key<'a>(raw: &'a str, sorts: &[SortName<'_>]) -> Cow<'a, str> {
    if sorts.is_empty() { raw.into() } else { format!("{raw}{{{}}}", sorts.join(",")).into() }
}

impl Vocabulary {
    pub(super) fn add_sort(&mut self, key: &str, sort: Sort) {
        self.sorts_by_raw.insert(key.into(), self.sorts.push(sort));
    }

    /// Says whether it is the first with that key.
    pub(super) fn add_symbol(&mut self, key: &str, symbol: Symbol) -> bool {
        self.symbols_by_name.insert(symbol.name.clone(), self.symbols.next_key());
        self.symbols_by_raw.insert(key.into(), self.symbols.push(symbol)).is_none()
    }

    pub(super) fn set_wrapper(&mut self, sort: SortId, wrapper: String) {
        self.sorts_by_wrapper.insert(wrapper.clone(), sort);
        self.sorts[sort].wrapper = Some(wrapper);
    }

    pub(super) fn add_overload(&mut self, [big, small]: [&str; 2]) {
        if let (Some(&big), Some(&small)) =
            (self.symbols_by_raw.get(big), self.symbols_by_raw.get(small))
        {
            self.symbols[big].smaller.push(small);
        }
    }

    /// `symbol` and all that overload it, at any remove.
    pub(super) fn overloads<'v>(&'v self, symbol: &'v Symbol) -> Vec<&'v Symbol> {
        let (mut all, mut next) = (vec![symbol], 0);
        while let Some(&big) = all.get(next) {
            for small in big.smaller.iter().map(|&id| &self.symbols[id]) {
                if small.params.len() == big.params.len()
                    && !all.iter().any(|known| std::ptr::eq(*known, small))
                {
                    all.push(small);
                }
            }
            next += 1;
        }
        all
    }

    pub(crate) fn fits(&self, sort: SortId, position: SortId) -> bool {
        self.sorts[sort].supersorts.contains(position)
    }

    pub(crate) fn sort_named(&self, raw: &str) -> Option<SortId> {
        self.sorts_by_raw.get(raw).copied()
    }

    pub(crate) fn symbol_named(&self, raw: &str) -> Option<&Symbol> {
        self.symbols_by_raw.get(raw).map(|&id| &self.symbols[id])
    }

    /// The symbol that `term` applies, if it is declared.
    pub(super) fn applied_by(&self, term: &Term<'_>) -> Option<&Symbol> {
        term.is(term.head).then(|| self.symbol_named(&instance_key(term.head, &term.sorts)))?
    }

    /// By our name.
    pub(crate) fn symbol_called(&self, name: &str) -> Option<SymbolId> {
        self.symbols_by_name.get(name).copied()
    }

    pub(crate) fn wrapped_by(&self, constructor: &str) -> Option<SortId> {
        self.sorts_by_wrapper.get(constructor).copied()
    }

    pub(super) fn sort(&self, raw: &str, span: Span, report: &mut Report) -> Parsed<SortId> {
        self.sort_named(raw).ok_or_else(|| refuse(report, span, format!("unknown sort `{raw}`")))
    }

    /// The symbol that `term` applies, to the right number of arguments.
    pub(super) fn symbol(&self, term: &Term<'_>, report: &mut Report) -> Parsed<&Symbol> {
        let head = term.head;
        match self.applied_by(term) {
            Some(symbol) if symbol.params.len() == term.args.len() => Ok(symbol),
            Some(symbol) => Err(refuse(
                report,
                term.span,
                format!(
                    "`{head}` takes {}, not {}",
                    plural(symbol.params.len(), "argument"),
                    term.args.len()
                ),
            )),
            None if term.is(head) && !head.starts_with('\\') => {
                let key = instance_key(head, &term.sorts);
                Err(refuse(report, term.span, format!("unknown symbol `{key}`")))
            }
            None => Err(refuse(report, term.span, format!("`{head}` cannot be run here"))),
        }
    }

    /// Whether `term` applies a symbol with one of these hooks.
    pub(super) fn is_hooked(&self, term: &Term<'_>, hooks: &[&str]) -> bool {
        let symbol = self.applied_by(term).filter(|symbol| symbol.params.len() == term.args.len());
        symbol.and_then(Symbol::hook).is_some_and(|hook| hooks.contains(&hook))
    }

    /// The sort of a position that is declared as `id`.
    pub(crate) fn written(&self, id: SortId) -> ast::Sort {
        self.written_within(id, 0)
    }

    fn written_within(&self, id: SortId, depth: usize) -> ast::Sort {
        match &self.sorts[id].kind {
            SortKind::Collection(kind, parts, _) if depth < MAX_NESTING => ast::Sort {
                args: parts.iter().map(|&it| self.written_within(it, depth + 1)).collect(),
                ..ast::Sort::from(&*format!("{kind:?}"))
            },
            SortKind::Collection(..) => ast::Sort::from("a collection that holds itself"),
            _ => ast::Sort::from(&*self.sorts[id].name),
        }
    }

    /// The constructor that a term of `sort` needs around it at `position`.
    pub(crate) fn boxer(&self, sort: SortId, position: SortId) -> Option<&str> {
        self.sorts[sort]
            .wrapper
            .as_deref()
            .filter(|_| sort != position && self.sorts[sort].kind != SortKind::Data)
    }

    /// The constructors of all the tokens that fit `position` and have its domain.
    pub(super) fn tokens(&self, position: SortId) -> impl Iterator<Item = &str> {
        let is_like = move |it: SortId| {
            self.fits(it, position) && self.sorts[it].domain == self.sorts[position].domain
        };
        self.sorts.keys().filter(move |&it| is_like(it)).filter_map(|it| self.token(it))
    }

    /// That of a sort which is known to have one.
    pub(super) fn wrapper(&self, sort: SortId) -> &str {
        self.sorts[sort].wrapper.as_deref().unwrap_or_default()
    }

    /// The constructor of its own tokens.
    pub(super) fn token(&self, sort: SortId) -> Option<&str> {
        self.sorts[sort].wrapper.as_deref().filter(|_| self.sorts[sort].kind == SortKind::Data)
    }
}

pub(super) fn refuse(report: &mut Report, span: Span, message: impl Into<String>) -> Reported {
    report.error(span, message);
    Reported
}
