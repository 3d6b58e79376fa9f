//! The constructors that `anywhere` rules always rewrite away, so that no term has them.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::sample::Samples;
use super::search::{Answer, Question};
use crate::deep::grow;
use crate::rules::{CtorId, DefId, Head, Pattern, Rule, RuleId, Rules, Use};

/// Knowing of one such constructor can show up another. Stopping early only leaves some out.
const MAX_ROUNDS: usize = 8;
/// The steps that one constructor may take, and those that all may take together.
const STEPS_EACH: usize = 100_000;
const STEPS: usize = 2_000_000;

/// The rules of one simplifier that can match some constructor at the top.
#[derive(Default)]
struct Candidates<'a> {
    rows: Vec<(RuleId, &'a [Pattern])>,
    /// Whether one of them names the whole term and uses it, which lets that term out as it is.
    lets_it_out: bool,
}

pub(super) fn never_built(rules: &Rules) -> EntitySet<CtorId> {
    let (signature, mut found) = (&rules.signature, EntitySet::new());
    // Parts of the operands, and the identity for none, are terms that no rule has built.
    let is_exempt = |id| {
        signature.operators().any(|it| it == id || signature.constructors[it].identity == Some(id))
    };
    let simplified =
        signature.constructors.iter().filter_map(|(id, it)| Some((id, it.simplifier?)));
    let simplified: Vec<(CtorId, DefId)> = simplified.filter(|it| !is_exempt(it.0)).collect();
    let mut by_simplifier = FxHashMap::default();
    for &(_, simplifier) in &simplified {
        by_simplifier.entry(simplifier).or_insert_with(|| by_top(rules, simplifier));
    }
    let mut steps = STEPS;
    for _ in 0..if simplified.is_empty() { 0 } else { MAX_ROUNDS } {
        let (samples, mut has_grown) = (Samples::new(signature, found.clone()), false);
        for &(id, simplifier) in &simplified {
            let candidates = || {
                [Some(id), None].into_iter().filter_map(|top| by_simplifier[&simplifier].get(&top))
            };
            if steps == 0 || found.contains(id) || candidates().any(|it| it.lets_it_out) {
                continue;
            }
            let fields = signature.constructors[id].fields.iter().map(|_| Pattern::Any);
            let any = [Pattern::Head(Head::Constructor(id), fields.collect())];
            let question = Question {
                definition: &rules.definitions[simplifier],
                wanted: vec![&any],
                avoided: candidates().flat_map(|it| it.rows.iter().copied()).collect(),
                is_concrete: false,
                most: 1,
            };

            let mut share = steps.min(STEPS_EACH);
            steps -= share;
            has_grown |= matches!(question.answer(&samples, &mut share), Answer::Covered(_))
                && found.insert(id);
            steps += share;
        }
        if !has_grown {
            break;
        }
    }
    found
}

/// By the constructor at the top of their patterns. `None` has those that take any.
fn by_top(rules: &Rules, simplifier: DefId) -> FxHashMap<Option<CtorId>, Candidates<'_>> {
    let mut by_top: FxHashMap<Option<CtorId>, Candidates<'_>> = FxHashMap::default();
    // The last rule is the one that leaves a term as it is.
    for (id, rule) in rules.definitions[simplifier].rules.iter().rev().skip(1) {
        for row in &rule.alternatives {
            let is_sure = rule.unconditional_rows().any(|it| std::ptr::eq(it, &row[..]));
            let mut pending = vec![(&row[0], false)];
            while let Some((pattern, is_used)) = pending.pop() {
                let is_used = is_used
                    || pattern
                        .own_variable()
                        .is_some_and(|it| rule.variables[it].first_use != Use::Nowhere);
                if pattern.constructor().is_none() && !pattern.parts().is_empty() {
                    pending.extend(pattern.parts().iter().map(|inner| (inner, is_used)));
                    continue;
                }
                let candidates = by_top.entry(pattern.constructor()).or_default();
                candidates.rows.extend(is_sure.then_some((id, &row[..])));
                candidates.lets_it_out |= is_used;
            }
        }
    }
    by_top
}

/// One of the `never_built` constructors, if every way to match `rule` needs one.
pub(super) fn needed_by(rule: &Rule, never_built: &EntitySet<CtorId>) -> Option<CtorId> {
    fn needed(pattern: &Pattern, never_built: &EntitySet<CtorId>) -> Option<CtorId> {
        let mut parts = pattern.parts().iter().map(|part| grow(|| needed(part, never_built)));
        match pattern {
            Pattern::Or(_) => parts.reduce(Option::and)?,

            _ => pattern
                .constructor()
                .filter(|&id| never_built.contains(id))
                .or_else(|| parts.find_map(|it| it)),
        }
    }
    let rows =
        rule.alternatives.iter().map(|row| row.iter().find_map(|it| needed(it, never_built)));
    rows.reduce(Option::and)?
}
