//! How far below a term a change can decide whether some rule matches it.
//!
//! `Neg(Neg(x))` reaches one level into a `Neg`, and not at all into an `Add`. `Add(x, Neg(x))` compares
//! whole terms, so it reaches any depth, but only into a term that has its shape.

use cranelift_entity::{EntityRef, SecondaryMap};
use matchwood_runtime::{Builtin, Kind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{self, arithmetic};
use super::strategy_functions::Deriver;
use crate::deep::{Children, grow};
use crate::rules::{
    CtorId, DefId, Definition, Expr, Head, Pattern, Rest, Rule, Signature, Sort, Use, VarId,
};

/// More levels than any term has.
pub(super) const ANY_DEPTH: usize = 1 << 60;

/// A field of a constructor, or without one the items of a collection.
pub(super) type Part = (Option<CtorId>, usize);

/// How far a pattern, or all the patterns for one part, look.
#[derive(Clone, Copy, Default)]
struct Depth {
    /// How many levels have their heads tested.
    levels: usize,
    /// Whether a guard or a comparison reads a term there that can hold a redex.
    is_unbounded: bool,
}

/// The reach of the rules of one definition.
pub(super) struct Reach {
    parts: FxHashMap<Part, Depth>,
    /// Whether some rule reads the whole term, whatever its head.
    reads_any_term: bool,
    /// Takes a term and the index of a part. Gives [`ANY_DEPTH`] if the term has the shape of a rule
    /// that is unbounded there, and else 0.
    by_shape: DefId,
}

impl Depth {
    fn max(self, other: Depth) -> Depth {
        Depth {
            levels: self.levels.max(other.levels),
            is_unbounded: self.is_unbounded || other.is_unbounded,
        }
    }
}

impl Reach {
    pub(super) fn new(
        deriver: &mut Deriver<'_>,
        definition: &Definition,
        relevant: &FxHashSet<Sort>,
    ) -> Self {
        let (sort, signature) = (&definition.params[0], &deriver.rules.signature);
        let (mut parts, mut reads_any_term, mut shapes) =
            (FxHashMap::<Part, Depth>::default(), false, Vec::new());
        for rule in definition.rules.values() {
            let reader = Reader { signature, relevant, is_read: read_variables(rule) };
            let mut pending: Vec<(&Pattern, &Sort, bool)> =
                rule.alternatives.iter().map(|row| (&row[0], sort, false)).collect();
            while let Some((top, sort, is_read)) = pending.pop() {
                let is_read = is_read || reader.reads_whole(top, sort);
                let inner = top.sorted_parts(signature, sort);
                match top {
                    Pattern::Head(Head::Constructor(_), _) | Pattern::Collection { .. } => {
                        // The default stands for a rest, and for items that no pattern names.
                        let depths = inner.map(|(it, sort)| reader.depth(it, sort)).enumerate();
                        for (index, depth) in
                            depths.chain(top.constructor().is_none().then(Default::default))
                        {
                            let depth = depth.max(Depth { levels: 0, is_unbounded: is_read });
                            let commuting =
                                top.constructor().and_then(|id| signature.commuting(id));
                            let either = commuting
                                .filter(|pair| pair.contains(&index))
                                .unwrap_or([index; 2]);
                            for index in
                                either.into_iter().skip(usize::from(either[0] == either[1]))
                            {
                                let part =
                                    top.constructor().map_or((None, 0), |id| (Some(id), index));
                                parts
                                    .entry(part)
                                    .and_modify(|it| *it = it.max(depth))
                                    .or_insert(depth);
                                shapes.extend(
                                    depth
                                        .is_unbounded
                                        .then(|| vec![shape(top), Pattern::int(part.1)]),
                                );
                            }
                        }
                    }
                    Pattern::Operands(operands, _) => {
                        let id = operands.constructor;
                        parts.insert((Some(id), 0), Depth { levels: 0, is_unbounded: true });
                        let any = Pattern::Head(
                            Head::Constructor(id),
                            [Pattern::Any].into_iter().collect(),
                        );
                        shapes.push(vec![any, Pattern::Any]);
                    }
                    Pattern::Cut(_) | Pattern::View(..) => {
                        reads_any_term = true;
                        shapes.push(vec![Pattern::Any; 2]);
                    }
                    _ if !top.parts().is_empty() => {
                        pending.extend(inner.map(|(it, sort)| (it, sort, is_read)))
                    }
                    _ if is_read => {
                        reads_any_term = true;
                        shapes.push(vec![shape(top), Pattern::Any]);
                    }
                    _ => {}
                }
            }
        }
        let by_shape = deriver.declare(vec![sort.clone(), Sort::Int], &Sort::Int);
        let unbounded =
            shapes.into_iter().map(|row| draft::rule(row, &[], |_, _| Expr::int(ANY_DEPTH)));
        deriver.extend(by_shape, unbounded);
        deriver.extend(by_shape, [draft::rule(vec![Pattern::Any; 2], &[], |_, _| Expr::int(0))]);
        Reach { parts, reads_any_term, by_shape }
    }

    /// `levels`, or as many as the rules look into this part of `term` if that is more.
    pub(super) fn widen(
        &self,
        deriver: &Deriver<'_>,
        levels: Expr,
        term: &Expr,
        part: Part,
    ) -> Expr {
        let depth = self.parts.get(&part).copied().unwrap_or_default();
        let fixed = (depth.levels > 0).then(|| Expr::int(depth.levels));
        let by_shape = (depth.is_unbounded || self.reads_any_term)
            .then(|| deriver.call(self.by_shape, [term.clone(), Expr::int(part.1)]));
        fixed
            .into_iter()
            .chain(by_shape)
            .fold(levels, |most, it| arithmetic(Builtin::Max, most, it))
    }
}

/// Measures the patterns of one rule.
struct Reader<'a> {
    signature: &'a Signature,
    relevant: &'a FxHashSet<Sort>,
    is_read: SecondaryMap<VarId, bool>,
}

impl Reader<'_> {
    /// Whether the term that `pattern` matches is read whole, and can change.
    fn reads_whole(&self, pattern: &Pattern, sort: &Sort) -> bool {
        self.relevant.contains(sort)
            && (matches!(
                pattern,
                Pattern::Provided(..) | Pattern::View(..) | Pattern::Operands(..)
            ) || pattern.own_variable().is_some_and(|id| self.is_read[id]))
    }

    fn depth(&self, pattern: &Pattern, sort: &Sort) -> Depth {
        if !self.relevant.contains(sort) {
            return Depth::default();
        }
        let own = Depth { levels: 0, is_unbounded: self.reads_whole(pattern, sort) };
        let parts = pattern
            .sorted_parts(self.signature, sort)
            .map(|(it, sort)| grow(|| self.depth(it, sort)));
        let depth = parts.fold(own, Depth::max);
        match pattern {
            Pattern::OfSort(_) | Pattern::Head(Head::Builtin(_), _) => {
                Depth { levels: depth.levels.max(1), ..depth }
            }
            Pattern::Head(..) | Pattern::Collection { .. } => {
                Depth { levels: depth.levels + 1, ..depth }
            }
            _ => depth,
        }
    }
}

/// The variables that the guard reads, or that one match binds more than once.
fn read_variables(rule: &Rule) -> SecondaryMap<VarId, bool> {
    let mut is_read = SecondaryMap::new();
    for (id, variable) in &rule.variables {
        is_read[id] = variable.first_use == Use::Guard || id.index() >= rule.bound;
    }
    rule.repeated_variables().into_iter().for_each(|id| is_read[id] = true);
    is_read
}

/// A pattern without variables that matches all that `pattern` does. Sets, maps and operands are not searched.
fn shape(pattern: &Pattern) -> Pattern {
    let parts =
        || pattern.parts().iter().map(|part| grow(|| shape(part))).collect::<Children<Pattern>>();
    match pattern {
        Pattern::Head(head, _) => Pattern::Head(head.clone(), parts()),
        Pattern::Or(_) => Pattern::Or(parts()),
        Pattern::OfSort(_) => pattern.clone(),
        Pattern::Collection { kind: Kind::List, rest, .. } => Pattern::Collection {
            kind: Kind::List,
            parts: parts(),
            rest: rest.map(|it| Rest { variable: None, ..it }),
        },
        Pattern::Bind(..) | Pattern::Provided(..) => {
            parts().into_vec().pop().unwrap_or(Pattern::Any)
        }
        Pattern::Any
        | Pattern::Collection { .. }
        | Pattern::Cut(_)
        | Pattern::View(..)
        | Pattern::Operands(..) => Pattern::Any,
    }
}
