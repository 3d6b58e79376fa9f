//! For `explain`: measures how nearly a pattern matches a term, and names the position of a part of the pattern.

use std::cmp::Reverse;

use matchwood_runtime::collection::node;
use matchwood_runtime::{Kind, Value};

use super::watch::Part;
use crate::compiled::Compiled;
use crate::deep::grow;
use crate::rules::{Head, Pattern, Rest, Rule, Rules, Signature, Sort, Width, arity};

/// Of a large set, map or list of operands, so many entries are compared with each one of a pattern.
const ENTRIES_TRIED: usize = 16;

/// How many constructors, literals and sizes fit and do not. Less is nearer.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Distance {
    has_misses: bool,
    hits: Reverse<usize>,
    misses: usize,
}

impl Distance {
    pub(crate) fn of_rule(compiled: &Compiled, rule: &Rule, args: &[Value<'_>]) -> Self {
        let rows = rule
            .alternatives
            .iter()
            .map(|row| Distance::default().plus(compiled, row, args.iter().copied()));
        rows.min().unwrap_or_default()
    }

    fn test(passes: bool) -> Self {
        Distance { has_misses: !passes, hits: Reverse(passes.into()), misses: (!passes).into() }
    }

    fn and(self, other: Self) -> Self {
        let misses = self.misses + other.misses;
        Distance { has_misses: misses > 0, hits: Reverse(self.hits.0 + other.hits.0), misses }
    }

    fn plus<'h>(
        self,
        compiled: &Compiled,
        patterns: &[Pattern],
        terms: impl Iterator<Item = Value<'h>>,
    ) -> Self {
        patterns
            .iter()
            .zip(terms)
            .fold(self, |sum, (pattern, term)| sum.and(grow(|| Self::of(compiled, pattern, term))))
    }

    fn of(compiled: &Compiled, pattern: &Pattern, term: Value<'_>) -> Self {
        let (layout, none, hit) = (&compiled.layout, Distance::default(), Distance::test(true));
        match pattern {
            Pattern::OfSort(sort) => Distance::test(
                compiled.rules.signature.heads_of(sort).iter().any(|it| layout.has_head(term, it)),
            ),
            Pattern::Head(head, _) if !layout.has_head(term, head) => Distance::test(false),
            &Pattern::Head(Head::Constructor(id), ref fields) => {
                let terms = || (0..fields.len()).map(|at| layout.field(term, at));
                let Some([first, second]) = compiled.rules.signature.commuting(id) else {
                    return hit.plus(compiled, fields, terms());
                };
                let mut swapped: Vec<Value<'_>> = terms().collect();
                swapped.swap(first, second);
                hit.plus(compiled, fields, terms()).min(hit.plus(
                    compiled,
                    fields,
                    swapped.into_iter(),
                ))
            }
            Pattern::Operands(operands, parts) => {
                let (signature, id) = (&compiled.rules.signature, operands.constructor);
                let is_open =
                    !signature.is_associative(id) || layout.has_head(term, &Head::Constructor(id));
                let tried: Vec<Value<'_>> =
                    if is_open { term.parts().take(ENTRIES_TRIED).collect() } else { vec![term] };
                let nearest = |part: &Pattern| {
                    tried.iter().map(|&it| grow(|| Self::of(compiled, part, it))).min()
                };
                let singles =
                    parts.iter().zip(&operands.shares).filter(|it| it.1.width == Width::One);
                let own =
                    Distance::test(is_open || signature.least_operands(id, &operands.shares) < 2);
                singles.filter_map(|it| nearest(it.0)).fold(own, Distance::and)
            }
            Pattern::Head(Head::Literal(_) | Head::Range(_), _) => hit,
            // Measuring runs none of the program's code.
            Pattern::View(..) => none,
            Pattern::Collection { kind, parts, rest } => {
                let (count, size) = (parts.len() / arity(*kind), term.size());
                let own = Distance::test(Rest::admits(*rest, count, size));
                if *kind == Kind::List {
                    let indices =
                        Rest::indices(*rest, count, size.max(count)).take_while(|&at| at < size);
                    return own.plus(
                        compiled,
                        parts,
                        indices.map(|at| term.node_at(at).fields()[node::KEY]),
                    );
                }
                let nearest = |wanted: &[Pattern]| {
                    term.entries()
                        .take(ENTRIES_TRIED)
                        .map(|entry| none.plus(compiled, wanted, entry.iter().copied()))
                        .min()
                };
                parts.chunks(arity(*kind)).filter_map(nearest).fold(own, Distance::and)
            }
            _ => pattern
                .parts()
                .iter()
                .map(|inner| grow(|| Self::of(compiled, inner, term)))
                .min()
                .unwrap_or(none),
        }
    }
}

/// A part of a pattern, as it stands in its rule.
pub(crate) struct Located<'r> {
    /// As in a decision tree: `$0.1` is field 1 of argument 0.
    pub(crate) position: String,
    pub(crate) sort: &'r Sort,
    /// The part itself, or the alternatives of which it is one.
    pub(crate) choices: &'r [Pattern],
}

/// A part of a premise is placed within the text of its value.
pub(crate) fn locate<'r>(
    rules: &'r Rules,
    rule: &'r Rule,
    params: &'r [Sort],
    part: Part,
) -> Located<'r> {
    let arguments = rule.alternatives.iter().flat_map(|row| row.iter().zip(params).enumerate());
    let arguments = arguments.map(|(index, (pattern, sort))| (format!("${index}"), pattern, sort));
    let premises = rule
        .premises
        .iter()
        .map(|it| (format!("`{}`", rules.show(rule, &it.value)), &it.pattern, &it.value.sort));
    let found = arguments.chain(premises).find_map(|(root, pattern, sort)| {
        let mut steps = Vec::new();
        let (sort, choices) = descend(&rules.signature, pattern, sort, part, &mut steps)?;
        Some(Located {
            position: root + &steps.into_iter().rev().collect::<String>(),
            sort,
            choices,
        })
    });
    found.expect("the part is of this rule")
}

/// Adds the steps to `part`, last first.
fn descend<'r>(
    signature: &'r Signature,
    pattern: &'r Pattern,
    sort: &'r Sort,
    part: Part,
    steps: &mut Vec<String>,
) -> Option<(&'r Sort, &'r [Pattern])> {
    if std::ptr::eq(pattern, part) {
        return Some((sort, std::slice::from_ref(pattern)));
    }
    let mut parts = pattern.sorted_parts(signature, sort).enumerate();
    let (index, found) = parts.find_map(|(index, (inner, sort))| {
        Some((index, grow(|| descend(signature, inner, sort, part, steps))?))
    })?;
    steps.push(match pattern {
        Pattern::View(view, _) => format!(".{}()", signature.views[*view].name),
        Pattern::Cut(_) => ["[..?]", "[?..]"][index].into(),
        Pattern::Or(alternatives) if steps.iter().all(String::is_empty) => {
            return Some((found.0, alternatives));
        }
        Pattern::Head(Head::Constructor(id), _)
            if signature.commuting(*id).is_some_and(|it| it.contains(&index)) =>
        {
            ".?".into()
        }
        Pattern::Head(Head::Constructor(_), _) => format!(".{index}"),
        Pattern::Collection { kind: Kind::List, parts, rest: Some(rest) }
            if index >= rest.position =>
        {
            format!("[-{}]", parts.len() - index)
        }
        Pattern::Collection { kind: Kind::List, .. } => format!("[{index}]"),
        Pattern::Collection { kind: Kind::Map, parts, .. } if index % 2 == 1 => match &parts
            [index - 1]
        {
            Pattern::Head(key @ Head::Literal(_), _) => format!("[{}]", signature.head_name(key)),
            _ => "[?]".into(),
        },
        Pattern::Collection { .. } | Pattern::Operands(..) => "[?]".into(),
        _ => String::new(),
    });
    Some(found)
}
