//! Makes the vocabulary of a definition from its declarations.
//!
//! A sort or a symbol with parameters becomes one for each of its instances.

use std::collections::BTreeSet;

use cranelift_entity::EntitySet;
use indexmap::IndexSet;
use matchwood_runtime::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::domain::Domain;
use super::names::{Namespace, SEARCH, STEP, decode};
use super::term::{Declaration, Form, SortName, substitute_sorts, with_braces, words};
use super::theory::Theory;
use super::vocabulary::{Role, Sort, SortId, SortKind, Symbol, Vocabulary, instance_key};
use crate::rules::arity;
use crate::source::Report;
use crate::syntax::Parsed;

/// A symbol gets all its instances if it has no more than this, so that input can use any.
const MAX_INSTANCES: usize = 4096;

/// A wider `MInt` is taken for a sort of plain tokens.
const MAX_WIDTH: u32 = 1 << 24;

struct Declarer<'d, 's> {
    vocabulary: Vocabulary,
    sorts: FxHashMap<&'s str, &'d Declaration<'s>>,
    sort_names: Namespace,
    names: Namespace,
    is_native: &'d dyn Fn(&str) -> bool,
    report: &'d mut Report,
}

pub(super) fn declare<'s>(
    sorts: &[Declaration<'s>],
    symbols: &[Declaration<'s>],
    theory: &Theory<'s>,
    is_native: &dyn Fn(&str) -> bool,
    report: &mut Report,
) -> Vocabulary {
    let mut it = Declarer {
        vocabulary: Vocabulary::default(),
        sorts: sorts.iter().rev().map(|it| (it.name, it)).collect(),
        sort_names: Namespace::without(&["Int", "Bool", "String", "Name"]),
        names: Namespace::without(&[STEP, SEARCH]),
        is_native,
        report,
    };
    let mentions = Mentions::of(theory);
    let widths: Vec<&str> =
        sorts.iter().filter(|it| it.attributes.has("nat")).map(|it| it.name).collect();
    it.add_sorts(sorts, &widths);
    mentions.sorts.iter().for_each(|raw| it.add_sort(raw));
    let (plain, parametric): (Vec<&Declaration<'s>>, Vec<_>) =
        symbols.iter().partition(|it| it.params.is_empty());
    plain.into_iter().for_each(|declared| drop(it.add_symbol(declared, &[])));
    it.add_instances(&parametric, &mentions, &widths);
    for declared in sorts {
        if let Some((id, kind)) =
            it.vocabulary.sort_named(declared.name).zip(it.collection(declared))
        {
            it.vocabulary.sorts[id].kind = kind;
        }
    }
    it.order(
        theory
            .relations
            .subsorts
            .iter()
            .map(|it| &it[..])
            .chain(mentions.injections.iter().copied()),
    );
    theory.relations.overloads.iter().for_each(|&pair| it.vocabulary.add_overload(pair));
    it.name_wrappers(&mentions.tokens);
    it.vocabulary
}

/// What the axioms that run use, beyond what is declared.
#[derive(Default)]
struct Mentions<'t, 's> {
    /// The instances of sorts with parameters.
    sorts: IndexSet<&'t str>,
    /// The instances of symbols with parameters.
    symbols: IndexSet<(&'s str, &'t [SortName<'s>])>,
    injections: FxHashSet<&'t [SortName<'s>]>,
    /// The sorts of domain values.
    tokens: FxHashSet<&'t str>,
}

impl<'t, 's> Mentions<'t, 's> {
    fn of(theory: &'t Theory<'s>) -> Self {
        let mut it = Mentions::default();
        for term in theory.terms().filter(|it| !it.sorts.is_empty()) {
            it.sorts
                .extend(term.sorts.iter().map(|sort| &**sort).filter(|sort| sort.ends_with('}')));
            match term.head {
                _ if term.form == Form::Variable => {}
                "inj" => _ = it.injections.insert(&term.sorts),
                "\\dv" => _ = it.tokens.insert(&term.sorts[0]),
                head if head.starts_with('\\') => {}
                head => _ = it.symbols.insert((head, &term.sorts)),
            }
        }
        it
    }
}

impl<'s> Declarer<'_, 's> {
    /// A sort with one parameter, as `MInt` has, gets an instance for each of `widths`.
    fn add_sorts(&mut self, sorts: &[Declaration<'s>], widths: &[&str]) {
        for declared in sorts {
            match declared.params.len() {
                0 => self.add_sort(declared.name),
                1 => widths
                    .iter()
                    .for_each(|it| self.add_sort(&format!("{}{{{it}{{}}}}", declared.name))),
                _ => {}
            }
        }
    }

    /// Does nothing if it is there already, or has a name in it that is not declared.
    fn add_sort(&mut self, raw: &str) {
        if self.vocabulary.sort_named(raw).is_some()
            || !words(raw).all(|it| self.sorts.contains_key(it))
        {
            return;
        }
        let Some(&declared) = words(raw).next().and_then(|head| self.sorts.get(head)) else {
            return;
        };
        let hook = declared.attributes.text("hook");
        // These values do not say which sort they are of, so a second such sort has plain tokens.
        let is_first =
            |domain: Domain| self.vocabulary.sorts.values().all(|it| it.domain != domain);
        let (builtin, domain) = match hook {
            Some("INT.Int") => (Some("Int"), Domain::Int),
            Some("BOOL.Bool") => (Some("Bool"), Domain::Bool),
            Some("STRING.String") => (Some("String"), Domain::Text),
            Some("FLOAT.Float") if is_first(Domain::Float) => (None, Domain::Float),
            Some("KVAR.KVar") if is_first(Domain::Variable) => (Some("Name"), Domain::Variable),
            Some("MINT.MInt") => (None, self.width(raw).map_or(Domain::Text, Domain::Machine)),
            _ => (None, Domain::Text),
        };
        let (name, kind) = match builtin {
            Some(name) => (name.into(), SortKind::Builtin),
            None => (self.sort_names.claim(&decode_sort(raw)), SortKind::Data),
        };
        let has_values = hook.is_some() || declared.attributes.has("hasDomainValues");
        let wrapper = (kind == SortKind::Data && has_values).then(|| name.clone());
        let mut supersorts = EntitySet::new();
        supersorts.insert(self.vocabulary.sorts.next_key());
        self.vocabulary
            .add_sort(raw, Sort { raw: with_braces(raw), name, kind, domain, wrapper, supersorts });
    }

    /// That of `SortMInt{Sort8{}}` is an attribute of `Sort8`.
    fn width(&self, raw: &str) -> Option<u32> {
        let width = self.sorts.get(words(raw).nth(1)?)?.attributes.text("nat")?;
        width.parse().ok().filter(|it| (1..=MAX_WIDTH).contains(it))
    }

    /// `args` are what its parameters stand for.
    fn add_symbol(&mut self, declared: &Declaration<'s>, args: &[SortName<'_>]) -> Parsed<()> {
        let Declaration { name: raw, span, ref attributes, .. } = *declared;
        let mut params = Vec::new();
        for sort in &declared.sorts {
            let sort = substitute_sorts(sort, &declared.params, args);
            self.add_sort(&sort);
            params.push(self.vocabulary.sort(&sort, span, self.report)?);
        }
        let role = match attributes.text("hook") {
            Some(hook) => Role::Hook {
                name: hook.into(),
                is_native: (self.is_native)(hook),
                is_impure: attributes.has("impure"),
            },
            None if attributes.has("function") => Role::Function {
                is_fresh_generator: attributes.has("freshGenerator"),
                is_total: attributes.has("total") || attributes.has("functional"),
            },
            None => Role::Constructor { is_anywhere: attributes.has("anywhere") },
        };
        let each = |show: fn(&str) -> String| {
            args.iter().map(|it| show(it)).collect::<Vec<String>>().join(", ")
        };
        let name = match args {
            [] => decode(raw, "Lbl"),
            _ => format!("{}{{{}}}", decode(raw, "Lbl"), each(decode_sort)),
        };
        let is_binder = attributes.has("binder")
            && matches!((&role, &params[..]), (Role::Constructor { .. }, &[bound, _, _, ..]) if self.vocabulary.sorts[bound].domain == Domain::Variable);
        self.vocabulary.has_binders |= is_binder;
        let symbol = Symbol {
            is_binder,
            id: self.vocabulary.symbols.next_key(),
            raw: format!("{raw}{{{}}}", each(with_braces)),
            name: self.names.claim(&name),
            result: params.pop().expect("a symbol is declared with a result"),
            params,
            role,
            span,
            smaller: Vec::new(),
        };
        if !self.vocabulary.add_symbol(&instance_key(raw, args), symbol) {
            self.report.error(span, format!("`{raw}` is declared twice"));
        }
        Ok(())
    }

    /// Adds those that the axioms use. A hook or a plain constructor needs no equations, so it gets the others too.
    fn add_instances(
        &mut self,
        symbols: &[&Declaration<'s>],
        mentions: &Mentions<'_, 's>,
        widths: &[&str],
    ) {
        for declared in symbols {
            let used = mentions.symbols.iter().filter(|it| it.0 == declared.name);
            used.for_each(|(_, args)| self.add_instance(declared, args));
        }
        let all: Vec<String> = self.vocabulary.sorts.values().map(|it| it.raw.clone()).collect();
        let all: Vec<&str> = all.iter().map(|it| it.strip_suffix("{}").unwrap_or(it)).collect();
        for declared in symbols {
            let has = |name: &str| declared.attributes.has(name);
            if declared.name == "inj" || !has("hook") && (has("function") || has("anywhere")) {
                continue;
            }
            let is_nested = |param: &str| {
                declared.sorts.iter().any(|it| words(it).skip(1).any(|it| it == param))
            };
            let choices: Vec<&[&str]> = declared
                .params
                .iter()
                .map(|it| if is_nested(it) { widths } else { &all[..] })
                .collect();
            combinations(&choices).iter().for_each(|args| self.add_instance(declared, args));
        }
    }

    fn add_instance(&mut self, declared: &Declaration<'s>, args: &[SortName<'_>]) {
        if args.len() == declared.params.len()
            && args.iter().all(|it| self.vocabulary.sort_named(it).is_some())
            && self.vocabulary.symbol_named(&instance_key(declared.name, args)).is_none()
        {
            self.add_symbol(declared, args).ok();
        }
    }

    fn collection(&self, declared: &Declaration<'_>) -> Option<SortKind> {
        let kind = match declared.attributes.text("hook")? {
            "LIST.List" => Kind::List,
            "SET.Set" => Kind::Set,
            "MAP.Map" | "RANGEMAP.RangeMap" => Kind::Map,
            _ => return None,
        };
        let [unit, element, concat] =
            ["unit", "element", "concat"].map(|it| declared.attributes.text(it).map(String::from));
        let parts = self.vocabulary.symbol_named(element.as_ref()?)?.params.clone();
        (parts.len() == arity(kind)).then_some(SortKind::Collection(
            kind,
            parts,
            [unit?, element?, concat?],
        ))
    }

    /// Notes that the first sort of each pair is a subsort of the second. Every sort but `K` is one of `KItem`.
    fn order<'t>(&mut self, pairs: impl Iterator<Item = &'t [SortName<'s>]>)
    where
        's: 't,
    {
        let it = &mut self.vocabulary;
        let known = |pair: &[SortName<'_>]| match pair {
            [lower, upper] => Some([it.sort_named(lower)?, it.sort_named(upper)?]),
            _ => None,
        };
        let mut pairs: BTreeSet<[SortId; 2]> = pairs.filter_map(known).collect();
        let (k, item) = (it.sort_named("SortK"), it.sort_named("SortKItem"));
        pairs.extend(item.into_iter().flat_map(|item| it.sorts.keys().map(move |id| [id, item])));
        pairs.retain(|pair| {
            !pair.map(Some).contains(&k) && it.sorts[pair[1]].kind == SortKind::Data
        });
        for id in it.sorts.keys() {
            let mut pending = vec![id];
            while let Some(lower) = pending.pop() {
                let above =
                    pairs.range([lower, SortId::from_u32(0)]..).take_while(|pair| pair[0] == lower);
                pending.extend(
                    above
                        .map(|pair| pair[1])
                        .filter(|&upper| it.sorts[id].supersorts.insert(upper)),
                );
            }
        }
    }

    /// K builds a token of any sort. Here a sort has tokens also if a rule writes one, or if it has no other terms.
    fn name_wrappers(&mut self, written: &FxHashSet<&str>) {
        let it = &mut self.vocabulary;
        let built = it
            .symbols
            .values()
            .filter(|it| matches!(it.role, Role::Constructor { .. }))
            .map(|it| it.result);
        let including = it
            .sorts
            .iter()
            .flat_map(|(id, sort)| sort.supersorts.iter().filter(move |&it| it != id));
        let mut plain: FxHashSet<SortId> = built.chain(including).collect();
        written.iter().filter_map(|raw| it.sort_named(raw)).for_each(|id| _ = plain.remove(&id));
        for id in it.sorts.keys() {
            let sort = &it.sorts[id];
            if sort.wrapper.is_some() || sort.kind == SortKind::Data && !plain.contains(&id) {
                it.set_wrapper(id, self.names.claim(&it.sorts[id].name));
            }
        }
    }
}

/// `MInt{8}` for `SortMInt{Sort8{}}`.
fn decode_sort(raw: &str) -> String {
    let bare = raw.replace("{}", "");
    let pieces = bare.split_inclusive(['{', ',']).map(|piece| decode(piece, "Sort"));
    pieces.collect()
}

/// Every way to take one of each, or none if those are too many.
fn combinations<'a>(choices: &[&[&'a str]]) -> Vec<Vec<SortName<'a>>> {
    if choices.iter().fold(1, |count: usize, it| count.saturating_mul(it.len())) > MAX_INSTANCES {
        return Vec::new();
    }
    choices.iter().fold(vec![Vec::new()], |starts, choice| {
        let longer = |start: Vec<SortName<'a>>| {
            choice.iter().map(move |&it| [&start[..], &[it.into()]].concat())
        };
        starts.into_iter().flat_map(longer).collect()
    })
}
