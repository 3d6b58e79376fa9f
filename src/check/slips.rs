//! Rules that run as they are written, and very likely not as they were meant.

use cranelift_entity::EntityRef;
use matchwood_runtime::Kind;
use rustc_hash::FxHashSet;

use super::binders;
use super::never_built::{needed_by, never_built};
use crate::deep::grow;
use crate::rules::{CtorId, Definition, Head, Holders, Pattern, Role, Rule, RuleId, Rules, VarId};

pub(crate) enum Slip {
    /// The variable is put under a binder of this name, which may be free in it.
    Capture(VarId, String),
    /// The variable is taken out from under its binder of this name.
    Escape(VarId, String),
    /// A variable such as `_x` stands twice, and so is compared and not ignored.
    RepeatedUnderscore(VarId),
    /// The variable stands inside its own term.
    ContainsItself(VarId),
    /// The rule needs a constructor that no term has.
    NeverBuilt(CtorId),
}

/// The slips of every written rule, in order.
pub(crate) fn slips(rules: &Rules) -> Vec<(&Definition, RuleId, Slip)> {
    let with_names = (!rules.signature.with_binders.is_empty())
        .then(|| Holders::of_kinds(&rules.signature, &[Kind::Name]));
    let (never_built, mut all) = (never_built(rules), Vec::new());
    for definition in rules.definitions.values().filter(|it| it.is_written()) {
        for (id, rule) in &definition.rules {
            let repeated = rule.repeated_variables().into_iter().map(|it| written(rule, it));
            let underscore = repeated
                .filter(|&it| it.index() < rule.bound)
                .find(|&it| rule.variables[it].name.starts_with('_'));
            let may_be_dead = !definition.is_anywhere && !never_built.is_empty();
            let slips = [
                underscore.map(Slip::RepeatedUnderscore),
                contains_itself(rule).map(Slip::ContainsItself),
                may_be_dead.then(|| needed_by(rule, &never_built)).flatten().map(Slip::NeverBuilt),
            ];
            let of_binders = with_names.iter().flat_map(|it| binders::slips(rules, rule, it));
            all.extend(
                slips.into_iter().flatten().chain(of_binders).map(|slip| (definition, id, slip)),
            );
        }
    }
    all
}

/// The variable that `id` is an alias of, or else itself.
fn written(rule: &Rule, id: VarId) -> VarId {
    let variable = &rule.variables[id];
    let original =
        || rule.variables.iter().find(|(_, it)| it.name == variable.name).map(|(id, _)| id);
    (variable.role == Role::Alias).then(original).flatten().unwrap_or(id)
}

fn contains_itself(rule: &Rule) -> Option<VarId> {
    /// `outside` has the variables for the terms that properly hold this one, and `here` those for itself.
    fn search(
        rule: &Rule,
        pattern: &Pattern,
        outside: &mut FxHashSet<VarId>,
        here: &[VarId],
    ) -> Option<VarId> {
        let own = pattern.own_variable().map(|id| written(rule, id));
        let is_opened = match pattern {
            // A graph can have a cycle.
            Pattern::View(..) => return None,
            Pattern::Head(head, _) => !matches!(head, Head::Builtin(_)),
            Pattern::Collection { parts, .. } => !parts.is_empty(),
            // With an identity, one part can be the whole term.
            Pattern::Operands(..) => return None,
            _ => false,
        };
        let added: Vec<VarId> =
            here.iter().copied().filter(|&id| is_opened && outside.insert(id)).collect();
        let here: Vec<VarId> =
            if is_opened { Vec::new() } else { here.iter().copied().chain(own).collect() };
        let found = own.filter(|id| outside.contains(id));
        let found = found.or_else(|| {
            pattern.parts().iter().find_map(|part| grow(|| search(rule, part, outside, &here)))
        });
        added.iter().for_each(|id| _ = outside.remove(id));
        found
    }
    rule.alternatives
        .iter()
        .flatten()
        .find_map(|pattern| search(rule, pattern, &mut FxHashSet::default(), &[]))
}
