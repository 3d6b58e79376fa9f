//! Facts about whole functions that the optimisations need. Each is worked out when it is first asked for.

mod counting;
mod recursion;
mod table;

use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

pub(super) use counting::Stride;
pub(super) use table::Table;

use crate::compiled::Compiled;
use crate::deep::grow;
use crate::options::Optimization;
use crate::rules::{DefId, Definition, DefinitionKind, Expr, Op, Pattern, Rule, Rules};
use crate::tree::{Node, Search};

/// Sizes count nodes of trees and of expressions.
const MAX_INLINED_SIZE: usize = 80;
/// A function that is called in one place may be larger, since it then needs no code of its own.
const MAX_SIZE_CALLED_ONCE: usize = 400;
const MAX_UNROLLED_SIZE: usize = 250;
const MAX_UNROLLINGS: u32 = 3;

#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
    /// With all that is inlined in it.
    pub(super) size: usize,
    pub(super) can_inline: bool,
    /// How many times over it is inlined in itself, so that its recursion makes fewer calls.
    pub(super) unrollings: usize,
    /// Whether it calls itself.
    pub(super) is_loop: bool,
    /// Whether it keeps a count of the successors around its result.
    pub(super) accumulates: bool,
    /// Whether, inlined, it is so little work that remembering its result would cost more.
    pub(super) is_trivial: bool,
}

/// How a function is called by the others.
#[derive(Clone, Copy, Default)]
struct Callers {
    /// In how many places.
    calls: usize,
    /// Whether it is in a cycle of calls with another.
    is_tangled: bool,
}

#[derive(Default)]
pub(super) struct Facts {
    callers: Option<SecondaryMap<DefId, Callers>>,
    summaries: SecondaryMap<DefId, Option<Summary>>,
    tables: SecondaryMap<DefId, Option<Option<Arc<Table>>>>,
}

/// `definition` and the arms of each `match` in it, which are always inlined and so count as its parts.
fn with_arms(rules: &Rules, id: DefId) -> impl Iterator<Item = DefId> {
    let arms =
        rules.walk_through_arms(rules.definitions[id].expressions()).filter_map(
            |expr| match expr.op {
                Op::Call(arms) if rules.arms(expr).is_some() => Some(arms),
                _ => None,
            },
        );
    [id].into_iter().chain(arms)
}

/// The functions that it calls, and the views that its patterns call.
pub(super) fn callees(rules: &Rules, id: DefId) -> impl Iterator<Item = DefId> {
    with_arms(rules, id).flat_map(|part| {
        let definition = &rules.definitions[part];
        let calls = definition.walk().filter_map(|expr| match expr.op {
            Op::Call(callee) if rules.arms(expr).is_none() => Some(callee),
            _ => None,
        });
        let viewers = definition.rules.values().take_while(|_| !rules.signature.views.is_empty());
        let views =
            viewers.flat_map(Rule::patterns).flat_map(Pattern::walk).filter_map(|pattern| {
                match pattern {
                    Pattern::View(view, _) => Some(rules.signature.views[*view].function),
                    _ => None,
                }
            });
        calls.chain(views)
    })
}

pub(super) fn counts_steps(definition: &Definition) -> bool {
    definition.walk().any(|it| matches!(it.op, Op::StepsLeft | Op::Step(_)))
}

/// A term of constants is built beforehand, so it has none.
fn size(expr: &Expr) -> usize {
    let inner: usize = expr.args.iter().map(|arg| grow(|| size(arg))).sum();
    inner + usize::from(inner > 0 || !matches!(expr.op, Op::Construct(_) | Op::Literal(_)))
}

/// The size of a function, without those that it calls.
fn own_size(compiled: &Compiled, id: DefId) -> usize {
    let of_part = |part: DefId| {
        let nodes = compiled.tree(part, Search::First).nodes.values();
        let nodes =
            nodes.map(
                |node| if let Node::Switch { cases, .. } = node { 1 + cases.len() / 8 } else { 1 },
            );
        nodes.chain(compiled.rules.definitions[part].expressions().map(size)).sum::<usize>()
    };
    with_arms(&compiled.rules, id).map(of_part).sum()
}

impl Facts {
    fn callers(&mut self, compiled: &Compiled, id: DefId) -> Callers {
        self.callers.get_or_insert_with(|| {
            let mut callers: SecondaryMap<DefId, Callers> = SecondaryMap::new();
            let functions =
                compiled.rules.definitions.iter().filter(|(_, it)| it.kind != DefinitionKind::Arms);
            let edges = functions
                .flat_map(|(id, _)| callees(&compiled.rules, id).map(move |callee| (id, callee)));
            let edges = edges.inspect(|&(caller, callee)| {
                callers[callee].calls += usize::from(caller != callee)
            });
            for cycle in kosaraju_scc(&DiGraphMap::<DefId, ()>::from_edges(edges)) {
                cycle.iter().for_each(|&id| callers[id].is_tangled = cycle.len() > 1);
            }
            callers
        })[id]
    }

    pub(super) fn of(&mut self, compiled: &Compiled, id: DefId) -> Summary {
        let summary = self.summaries[id].unwrap_or_else(|| grow(|| self.summarise(compiled, id)));
        *self.summaries[id].insert(summary)
    }

    /// The size of one round of `id`, if that is a small recursive function which may be inlined so.
    pub(super) fn size_of_round(&mut self, compiled: &Compiled, id: DefId) -> Option<usize> {
        let definition = &compiled.rules.definitions[id];
        let is_plain = definition.kind == DefinitionKind::Function
            && definition.subject.is_none()
            && definition.rules.len() <= MAX_INLINED_SIZE;
        (is_plain && compiled.options.uses(Optimization::Inlining) && !counts_steps(definition))
            .then_some(())?;
        let summary = self.of(compiled, id);
        let is_recursive = summary.is_loop || self.callers(compiled, id).is_tangled;
        (is_recursive && !summary.accumulates)
            .then(|| own_size(compiled, id))
            .filter(|&it| it <= MAX_INLINED_SIZE)
    }

    /// The table that takes the place of calls of `id`, if it has one.
    pub(super) fn table(&mut self, compiled: &Compiled, id: DefId) -> Option<Arc<Table>> {
        compiled.options.uses(Optimization::Tabulation).then_some(())?;
        self.tables[id].get_or_insert_with(|| Table::of(compiled, id).map(Arc::new)).clone()
    }

    /// What a call of `id` comes to, which is only a load if that has a total table.
    pub(super) fn as_callee(&mut self, compiled: &Compiled, id: DefId) -> Summary {
        match self.table(compiled, id) {
            Some(table) if table.is_total => {
                Summary { can_inline: true, is_trivial: true, ..Summary::default() }
            }
            _ => self.of(compiled, id),
        }
    }

    fn summarise(&mut self, compiled: &Compiled, id: DefId) -> Summary {
        let definition = &compiled.rules.definitions[id];
        if definition.kind == DefinitionKind::Arms {
            return Summary::default();
        }
        let own_calls = callees(&compiled.rules, id).filter(|&callee| callee == id).count();
        let mut summary = Summary { is_loop: own_calls > 0, ..Summary::default() };
        let callers = self.callers(compiled, id);
        if callers.is_tangled || counts_steps(definition) || definition.subject.is_some() {
            return summary;
        }
        let tail_calls = recursion::tail_calls(compiled, id);
        summary.accumulates = compiled.options.uses(Optimization::Accumulators)
            && recursion::can_accumulate(&tail_calls);
        let expressions = || {
            with_arms(&compiled.rules, id)
                .flat_map(|part| compiled.rules.definitions[part].expressions())
        };
        summary.size = own_size(compiled, id);
        summary.is_trivial = !summary.is_loop
            && !compiled.options.count_steps
            && expressions()
                .flat_map(Expr::walk)
                .all(|it| !matches!(it.op, Op::Host(_) | Op::Builtin(_)));
        for callee in callees(&compiled.rules, id).filter(|&callee| callee != id) {
            let inner = self.as_callee(compiled, callee);
            summary.size += if inner.can_inline { inner.size } else { 0 };
            summary.is_trivial &= inner.is_trivial;
        }
        let looped = tail_calls
            .iter()
            .filter(|call| summary.accumulates || !call.is_under_successor)
            .count();
        summary.can_inline = compiled.options.uses(Optimization::Inlining)
            && looped == own_calls
            && summary.size
                <= if callers.calls == 1 { MAX_SIZE_CALLED_ONCE } else { MAX_INLINED_SIZE };
        summary.is_trivial &= summary.can_inline && summary.size <= MAX_INLINED_SIZE;
        if compiled.options.uses(Optimization::Inlining) && looped < own_calls {
            let copies = |depth: u32| {
                (0..=depth)
                    .map(|level| (own_calls - looped).saturating_pow(level))
                    .fold(0, usize::saturating_add)
            };
            summary.unrollings = (1..=MAX_UNROLLINGS)
                .take_while(|&depth| copies(depth) <= MAX_UNROLLED_SIZE / summary.size)
                .count();
        }
        summary
    }
}
