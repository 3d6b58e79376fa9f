//! A pattern without or-patterns, as an array of symbols in preorder.

use matchwood_runtime::Kind;

use crate::deep::grow;
use crate::rules::{Condition, CtorId, Head, Literal, Pattern, Role, Rule, Signature, Sort, VarId};

/// A pattern's or-patterns are multiplied out up to this many ways, and the others left vague.
const MAX_ALTERNATIVES: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Symbol {
    /// Any term of the node's sort.
    Any,
    /// Some terms of the node's sort: a set, a map, a list with a rest, a range, a view, alternatives, or
    /// what a law applies to.
    Vague,
    /// The name at a binder that is spelled out.
    Binder,
    /// The name of the spelled binder that has this many others inside it here.
    Bound(usize),
    Constructor(CtorId),
    Literal(Literal),
    /// A list of exactly this length.
    List(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct FlatNode {
    pub(crate) symbol: Symbol,
    pub(crate) sort: Sort,
    /// The index after its last descendant.
    pub(crate) end: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Flat {
    pub(crate) nodes: Vec<FlatNode>,
    /// Each occurrence of a variable, with its node.
    pub(crate) variables: Vec<(Box<str>, usize)>,
    /// Whether it matches other terms than its symbols and variables say.
    pub(crate) is_inexact: bool,
    pub(crate) opens_binder: bool,
    /// Whether it is vague for the sake of a law.
    pub(crate) has_laws: bool,
    unclosed: Vec<usize>,
}

impl Flat {
    /// Each way to match `rule`, whose arguments have the given sorts. Several are one list.
    pub(crate) fn of_rule(signature: &Signature, rule: &Rule, sorts: &[Sort]) -> Vec<Flat> {
        let mut flats = Vec::new();
        for row in &rule.alternatives {
            let mut flattener = Flattener {
                signature,
                rule,
                flats: vec![Flat::default()],
                room: MAX_ALTERNATIVES,
                binders: Vec::new(),
            };
            match sorts {
                [only] => flattener.add(&row[0], only),
                _ => {
                    flattener.node(Symbol::List(sorts.len()), Sort::Unknown, row.iter().zip(sorts))
                }
            }
            flats.extend(flattener.flats);
        }
        flats
    }

    pub(crate) fn children(&self, index: usize) -> impl Iterator<Item = usize> {
        let within = move |child: &usize| *child < self.nodes[index].end;
        std::iter::successors(Some(index + 1).filter(within), move |&child| {
            Some(self.nodes[child].end).filter(within)
        })
    }

    pub(crate) fn leaf(&mut self, symbol: Symbol, sort: Sort) {
        self.nodes.push(FlatNode { symbol, sort, end: self.nodes.len() + 1 });
    }

    /// Adds a node, whose children are all that is added until the matching [`Flat::close`].
    pub(crate) fn open(&mut self, symbol: Symbol, sort: Sort) {
        self.unclosed.push(self.nodes.len());
        self.leaf(symbol, sort);
    }

    /// Whether the last variable stands only at the node that comes next.
    fn repeats_in_place(&self) -> bool {
        let last = self.variables.last().map(|it| &it.0);
        self.variables.iter().all(|(name, node)| Some(name) != last || *node == self.nodes.len())
    }

    pub(crate) fn close(&mut self) {
        let index = self.unclosed.pop().expect("a node is open");
        self.nodes[index].end = self.nodes.len();
    }
}

struct Flattener<'a> {
    signature: &'a Signature,
    rule: &'a Rule,
    /// Each way to have got this far.
    flats: Vec<Flat>,
    room: usize,
    /// The spelled binders in scope, outermost first.
    binders: Vec<VarId>,
}

impl Flattener<'_> {
    fn leaf(&mut self, symbol: Symbol, sort: &Sort) {
        // Under a spelled binder `_` may capture, which a variable may not.
        let is_inexact =
            symbol == Symbol::Vague || symbol == Symbol::Any && !self.binders.is_empty();
        for flat in &mut self.flats {
            let is_named = flat.variables.last().is_some_and(|&(_, node)| node == flat.nodes.len());
            flat.leaf(symbol.clone(), sort.clone());
            flat.is_inexact |= is_inexact && (symbol == Symbol::Vague || !is_named);
        }
    }

    fn under_law(&mut self, sort: &Sort) {
        self.leaf(Symbol::Vague, sort);
        self.flats.iter_mut().for_each(|flat| flat.has_laws = true);
    }

    fn node<'p>(
        &mut self,
        symbol: Symbol,
        sort: Sort,
        parts: impl Iterator<Item = (&'p Pattern, &'p Sort)>,
    ) {
        let (outer, constructor) = (
            self.binders.len(),
            if let Symbol::Constructor(id) = symbol { Some(id) } else { None },
        );
        self.flats.iter_mut().for_each(|flat| flat.open(symbol.clone(), sort.clone()));
        for (index, (part, sort)) in parts.enumerate() {
            let binds =
                constructor.is_some_and(|id| self.signature.constructors[id].binds_at(index));
            match part {
                _ if constructor.is_some_and(|id| self.signature.is_under_law(id, index)) => {
                    self.under_law(sort)
                }
                Pattern::Bind(id, _) if binds && self.rule.variables[*id].role == Role::Spelled => {
                    self.leaf(Symbol::Binder, sort);
                    self.binders.push(*id);
                }
                _ => {
                    self.flats.iter_mut().for_each(|flat| flat.opens_binder |= binds);
                    self.add(part, sort);
                }
            }
        }
        self.binders.truncate(outer);
        self.flats.iter_mut().for_each(Flat::close);
    }

    fn add(&mut self, pattern: &Pattern, sort: &Sort) {
        grow(|| match pattern {
            Pattern::Any => self.leaf(Symbol::Any, sort),
            Pattern::OfSort(subsort) => self.leaf(Symbol::Any, subsort),
            // `x @ x` refuses a NaN, which no repeat at another node says here.
            Pattern::Provided(conditions, _)
                if conditions.contains(&Condition::HasNoNan)
                    && self.flats.iter().any(Flat::repeats_in_place) =>
            {
                self.leaf(Symbol::Vague, sort)
            }
            Pattern::Provided(_, inner) => self.add(&inner[0], sort),
            Pattern::Bind(id, inner) => {
                let variable = &self.rule.variables[*id];
                if let Some(between) = self.binders.iter().rev().position(|it| it == id) {
                    return self.leaf(Symbol::Bound(between), sort);
                }
                for flat in self.flats.iter_mut().filter(|_| variable.role != Role::Opened) {
                    flat.variables.push((variable.name.clone(), flat.nodes.len()));
                }
                self.add(inner.first().unwrap_or(&Pattern::Any), sort);
            }
            Pattern::Head(Head::Builtin(member), inner) => self.add(&inner[0], member),
            Pattern::Head(Head::Literal(literal), _) => {
                self.leaf(Symbol::Literal(literal.clone()), &literal.sort())
            }
            Pattern::Head(Head::Range(range), _) if let Some(only) = range.as_point() => {
                self.leaf(Symbol::Literal(range.literal(only)), sort)
            }
            Pattern::Head(Head::Constructor(id), fields) => {
                let sorts = self.signature.fields(*id, sort);
                self.node(
                    Symbol::Constructor(*id),
                    self.signature.sort_of(*id),
                    fields.iter().zip(sorts),
                );
            }
            Pattern::Collection { kind: Kind::List, parts, rest: None } => {
                self.node(
                    Symbol::List(parts.len()),
                    sort.clone(),
                    parts.iter().zip(sort.args().iter().cycle()),
                );
            }
            Pattern::Or(alternatives) if self.flats.len() * alternatives.len() <= self.room => {
                let (before, room, mut after) =
                    (std::mem::take(&mut self.flats), self.room, Vec::new());
                self.room /= alternatives.len();
                for alternative in alternatives.iter() {
                    self.flats = before.clone();
                    self.add(alternative, sort);
                    after.append(&mut self.flats);
                }
                (self.flats, self.room) = (after, room);
            }
            Pattern::Operands(..) => self.under_law(sort),
            Pattern::Or(_)
            | Pattern::Collection { .. }
            | Pattern::Cut(_)
            | Pattern::View(..)
            | Pattern::Head(Head::Range(_), _) => self.leaf(Symbol::Vague, sort),
        });
    }
}
