//! The sorts and symbols of a definition, under K's names and under ours.

use std::collections::BTreeSet;

use cranelift_entity::PrimaryMap;
use matchwood_runtime::Kind;
use rustc_hash::FxHashMap;

use super::names::{Namespace, SEARCH, STEP, decode};
use super::term::{Declaration, Sentences, Term};
use crate::ids::define_ids;
use crate::rules::arity;
use crate::source::{Report, Span, plural};
use crate::syntax::{Parsed, Reported, ast};

/// Collection sorts that nest deeper than this are taken to hold themselves.
const MAX_NESTING: usize = 6;

define_ids! {
    SortId;
    SymbolId;
}

pub(crate) struct Sort {
    /// With its braces.
    pub(crate) raw: String,
    pub(crate) name: String,
    pub(crate) kind: SortKind,
    /// The constructor around its text, or around the collection where that is injected.
    pub(crate) wrapper: Option<String>,
    /// All of them, and itself.
    pub(super) supersorts: BTreeSet<SortId>,
}

#[derive(PartialEq, Eq)]
pub(crate) enum SortKind {
    /// `Int`, `Bool` or `String`, as its name says.
    Builtin,
    Data,
    /// With the sorts of its parts, and the symbols that make none, one, and more of them.
    Collection(Kind, Vec<SortId>, [String; 3]),
}

pub(crate) struct Symbol {
    pub(crate) raw: String,
    pub(crate) name: String,
    pub(crate) params: Vec<SortId>,
    /// `None` if it has sort parameters.
    pub(crate) result: Option<SortId>,
    pub(super) role: Role,
    pub(super) span: Span,
    /// The symbols that overload it on smaller sorts.
    pub(super) smaller: Vec<SymbolId>,
}

#[derive(PartialEq, Eq)]
pub(super) enum Role {
    Constructor { is_anywhere: bool },
    Function { is_fresh_generator: bool, is_total: bool },
    Hook(String),
}

#[derive(Default)]
pub(crate) struct Vocabulary {
    pub(crate) sorts: PrimaryMap<SortId, Sort>,
    pub(crate) symbols: PrimaryMap<SymbolId, Symbol>,
    /// If rules take fresh values, the sort of the configuration, whose counter catches up after each step.
    pub(super) settled: Option<SortId>,
    sorts_by_raw: FxHashMap<String, SortId>,
    symbols_by_raw: FxHashMap<String, SymbolId>,
    symbols_by_name: FxHashMap<String, SymbolId>,
    sorts_by_wrapper: FxHashMap<String, SortId>,
}

impl Vocabulary {
    pub(super) fn new(sentences: &Sentences<'_>, report: &mut Report) -> Self {
        let mut it = Vocabulary::default();
        let (mut sort_names, mut names) = (
            Namespace::without(&["Int", "Bool", "String", "Name"]),
            Namespace::without(&[STEP, SEARCH]),
        );
        let plain = || sentences.symbols.iter().filter(|symbol| !symbol.is_parametric);
        for declared in &sentences.sorts {
            // A sort with parameters is one sort for each instance that a symbol has.
            let instances = plain().flat_map(|symbol| &symbol.sorts).map(|sort| &**sort);
            let instances = instances
                .take_while(|_| declared.is_parametric)
                .filter(|sort| sort.split('{').next() == Some(declared.name));
            for raw in instances.chain((!declared.is_parametric).then_some(declared.name)) {
                it.add_sort(raw, declared, &mut sort_names);
            }
        }
        sentences
            .symbols
            .iter()
            .for_each(|declared| drop(it.add_symbol(declared, &mut names, report)));
        for declared in &sentences.sorts {
            if let Some((id, kind)) = it.sort_named(declared.name).zip(it.collection(declared)) {
                it.sorts[id].kind = kind;
            }
        }
        for (id, sort) in it.sorts.iter_mut() {
            sort.wrapper = sort.wrapper.as_ref().map(|wanted| names.claim(wanted));
            it.sorts_by_wrapper.extend(sort.wrapper.clone().map(|wrapper| (wrapper, id)));
        }
        it
    }

    fn add_sort(&mut self, raw: &str, declared: &Declaration<'_>, names: &mut Namespace) {
        if self.sorts_by_raw.contains_key(raw) {
            return;
        }
        let hook = declared.attributes.text("hook");
        let (name, kind) = match hook {
            Some(hook @ ("INT.Int" | "BOOL.Bool" | "STRING.String")) => {
                (hook.rsplit('.').take(1).collect(), SortKind::Builtin)
            }
            _ => (names.claim(&decode(raw, "Sort")), SortKind::Data),
        };
        let wrapper = (kind == SortKind::Data
            && (hook.is_some() || declared.attributes.has("hasDomainValues")))
        .then(|| name.clone());
        let id = self.sorts.next_key();
        self.sorts_by_raw.insert(raw.into(), id);
        let raw = if raw.ends_with('}') { raw.into() } else { format!("{raw}{{}}") };
        self.sorts.push(Sort { raw, name, kind, wrapper, supersorts: BTreeSet::from([id]) });
    }

    fn add_symbol(
        &mut self,
        declared: &Declaration<'_>,
        names: &mut Namespace,
        report: &mut Report,
    ) -> Parsed<()> {
        let Declaration { name, span, attributes, .. } = declared;
        let sorts = declared.sorts.iter().filter(|_| !declared.is_parametric);
        let mut params: Vec<SortId> =
            sorts.map(|sort| self.sort(sort, *span, report)).collect::<Parsed<_>>()?;
        let role = match attributes.text("hook") {
            Some(hook) => Role::Hook(hook.into()),
            None if attributes.has("function") => Role::Function {
                is_fresh_generator: attributes.has("freshGenerator"),
                is_total: attributes.has("total") || attributes.has("functional"),
            },
            None => Role::Constructor { is_anywhere: attributes.has("anywhere") },
        };
        if self.symbols_by_raw.insert(name.to_string(), self.symbols.next_key()).is_some() {
            report.error(*span, format!("`{name}` is declared twice"));
        }
        let (raw, name) = (name.to_string(), names.claim(&decode(name, "Lbl")));
        self.symbols_by_name.insert(name.clone(), self.symbols.next_key());
        self.symbols.push(Symbol {
            raw,
            name,
            result: params.pop(),
            params,
            role,
            span: *span,
            smaller: Vec::new(),
        });
        Ok(())
    }

    fn collection(&self, declared: &Declaration<'_>) -> Option<SortKind> {
        let kinds = [("LIST.List", Kind::List), ("SET.Set", Kind::Set), ("MAP.Map", Kind::Map)];
        let (_, kind) =
            kinds.into_iter().find(|it| declared.attributes.text("hook") == Some(it.0))?;
        let [unit, element, concat] =
            ["unit", "element", "concat"].map(|it| declared.attributes.text(it).map(String::from));
        let parts = self.symbol_named(element.as_ref()?)?.params.clone();
        (parts.len() == arity(kind)).then_some(SortKind::Collection(
            kind,
            parts,
            [unit?, element?, concat?],
        ))
    }

    /// Notes that `pairs` are subsorts. Every sort but `K` is one of `KItem`.
    pub(super) fn order(&mut self, mut pairs: BTreeSet<[SortId; 2]>) {
        let (k, item) = (self.sort_named("SortK"), self.sort_named("SortKItem"));
        pairs.extend(item.into_iter().flat_map(|item| self.sorts.keys().map(move |id| [id, item])));
        pairs.retain(|pair| {
            !pair.map(Some).contains(&k) && self.sorts[pair[1]].kind == SortKind::Data
        });
        for id in self.sorts.keys() {
            let mut pending = vec![id];
            while let Some(lower) = pending.pop() {
                let above = pairs
                    .range([lower, SortId(0)]..)
                    .take_while(|pair| pair[0] == lower)
                    .map(|pair| pair[1]);
                pending.extend(above.filter(|&upper| self.sorts[id].supersorts.insert(upper)));
            }
        }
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

    pub(super) fn fits(&self, sort: SortId, position: SortId) -> bool {
        self.sorts[sort].supersorts.contains(&position)
    }

    pub(super) fn sort_named(&self, raw: &str) -> Option<SortId> {
        self.sorts_by_raw.get(raw).copied()
    }

    pub(super) fn symbol_named(&self, raw: &str) -> Option<&Symbol> {
        self.symbols_by_raw.get(raw).map(|&id| &self.symbols[id])
    }

    /// By our name.
    pub(crate) fn symbol_called(&self, name: &str) -> Option<&Symbol> {
        self.symbols_by_name.get(name).map(|&id| &self.symbols[id])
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
        match self.symbol_named(head).filter(|_| term.is(head)) {
            Some(symbol) if symbol.result.is_none() || symbol.params.len() == term.args.len() => {
                Ok(symbol)
            }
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
                Err(refuse(report, term.span, format!("unknown symbol `{head}`")))
            }
            None => Err(refuse(report, term.span, format!("`{head}` cannot be run here"))),
        }
    }

    /// Whether `term` applies a symbol with one of these hooks.
    pub(super) fn is_hooked(&self, term: &Term<'_>, hooks: &[&str]) -> bool {
        let symbol = self
            .symbol_named(term.head)
            .filter(|symbol| term.is(term.head) && symbol.params.len() == term.args.len());
        symbol.is_some_and(
            |symbol| matches!(&symbol.role, Role::Hook(hook) if hooks.contains(&&**hook)),
        )
    }

    /// The sort of a position that is declared as `id`.
    pub(super) fn written(&self, id: SortId) -> ast::Sort {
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
    pub(super) fn boxer(&self, sort: SortId, position: SortId) -> Option<&str> {
        self.sorts[sort]
            .wrapper
            .as_deref()
            .filter(|_| sort != position && self.sorts[sort].kind != SortKind::Data)
    }

    /// The constructors of all the tokens that fit `position`.
    pub(super) fn tokens(&self, position: SortId) -> impl Iterator<Item = &str> {
        self.sorts.keys().filter(move |&it| self.fits(it, position)).filter_map(|it| self.token(it))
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
