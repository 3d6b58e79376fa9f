//! Checks whole rules: the pattern, each part of the guard, and the right-hand side.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

use super::Items;
use super::scope::{Expected, Scope};
use crate::rules::{
    Definition, Expr, Op, Pattern, Premise, Role, Rule, Sort, Spans, VarId, Variable, rank_groups,
};
use crate::source::{Report, Span};
use crate::syntax::ast::{self, ExprKind, Operator};

/// A written rule with the group that it is in.
pub(super) struct Member<'w> {
    pub(super) rule: &'w ast::Rule,
    name: Box<str>,
    group: usize,
    priority: i64,
}

/// The rules of `groups`, in written order. One without a name goes by `owner` and its place.
pub(super) fn members<'w>(
    owner: &str,
    groups: &'w [ast::Group],
    report: &mut Report,
) -> Vec<Member<'w>> {
    let mut names: FxHashSet<&str> = FxHashSet::default();
    let all = groups
        .iter()
        .enumerate()
        .flat_map(|(group, it)| it.rules.iter().map(move |rule| (rule, group, it.priority)));
    let members = all.zip(1..).map(|((rule, group, priority), place): (_, usize)| {
        if let Some(given) = rule.name.as_ref().filter(|it| !names.insert(&it.text)) {
            report.error(given.span, format!("another rule is already named `{}`", given.text));
        }
        let name = rule
            .name
            .as_ref()
            .map_or_else(|| format!("{owner}#{place}").into(), |it| it.text.clone());
        Member { rule, name, group, priority }
    });
    members.collect()
}

/// The `checked` form of each member, with its name and by priority.
pub(super) fn ranked(members: Vec<Member<'_>>, checked: Vec<Rule>) -> Vec<Rule> {
    let named = members
        .into_iter()
        .zip(checked)
        .map(|(it, rule)| (it.priority, Rule { name: it.name, group: it.group, ..rule }));
    rank_groups(named.collect())
}

pub(super) fn check_definition(
    items: Items<'_>,
    definition: &Definition,
    groups: &[ast::Group],
    report: &mut Report,
) -> Vec<Rule> {
    report.item = Some(definition.name.to_string());
    let members = members(&definition.name, groups, report);
    let checked = members.iter().map(|member| {
        report.item = Some(member.name.to_string());
        Scope::new(items, &definition.generics, report).rule(
            member.rule,
            &definition.params,
            &[],
            Expected::Exactly(&definition.result),
        )
    });
    let checked = checked.collect();
    ranked(members, checked)
}

/// The operands of a chain of `&&`, from the left.
pub(super) fn conjuncts(condition: &ast::Expr) -> Vec<&ast::Expr> {
    let (mut found, mut pending) = (Vec::new(), vec![condition]);
    while let Some(next) = pending.pop() {
        match next.kind {
            ExprKind::Binary(Operator::And) => pending.extend(next.args.iter().rev()),
            _ => found.push(next),
        }
    }
    found
}

pub(super) fn is_let(conjunct: &ast::Expr) -> bool {
    matches!(conjunct.kind, ExprKind::Matches(_))
}

fn conjunction(conditions: Vec<Expr>) -> Option<Expr> {
    conditions.into_iter().reduce(|left, right| Expr::new(Op::And, [left, right], Sort::BOOL))
}

impl Scope<'_> {
    /// A rule for arguments of the sorts `params`. `captures` are the variables around a `match`, which
    /// come as further arguments.
    pub(super) fn rule(
        mut self,
        rule: &ast::Rule,
        params: &[Sort],
        captures: &[(&str, Variable)],
        result: Expected<'_>,
    ) -> Rule {
        let mut conditions = Vec::new();
        let mut alternatives = self.left_hand_side(rule.pattern.span, &mut conditions, |it| {
            it.arguments(&rule.pattern, params)
        });
        for (name, outer) in captures {
            let is_hidden = self.look_up(name).is_some();
            let pattern = if is_hidden {
                Pattern::Any
            } else {
                let id = self.introduce(name, outer.sort.clone());
                self.variables[id].binding = outer.binding;
                Pattern::variable(id.index())
            };
            alternatives.iter_mut().for_each(|row| row.push(pattern.clone()));
        }
        let spans =
            Spans { text: rule.text, whole: rule.pattern.span, ..std::mem::take(&mut self.spans) };
        let mut matched: Vec<VarId> = self.variables.keys().collect();

        let (mut premises, parts) = (Vec::new(), rule.guard.iter().flat_map(conjuncts));
        let parts: Vec<&ast::Expr> =
            if parts.clone().any(is_let) { parts.collect() } else { rule.guard.iter().collect() };
        for part in parts {
            let ExprKind::Matches(pattern) = &part.kind else {
                conditions.push(self.expr(part, Expected::Exactly(&Sort::BOOL)));
                continue;
            };
            premises
                .extend(conjunction(std::mem::take(&mut conditions)).map(Premise::of_condition));
            let (value, first) = (self.subject(&part.args[0]), self.variables.len());
            let rows = self.left_hand_side(pattern.span, &mut conditions, |it| {
                vec![vec![it.whole_pattern(pattern, &value.sort)]]
            });
            premises.extend(
                rows.into_iter().flatten().map(|pattern| Premise { pattern, value: value.clone() }),
            );
            matched.extend(self.variables.keys().skip(first));
        }

        let is_in_sight = |id: &VarId| {
            self.variables[*id].role == Role::Written
                && self.look_up(&self.variables[*id].name) == Some(*id)
        };
        let (bound, hidden): (Vec<VarId>, Vec<VarId>) =
            matched.iter().partition(|id| is_in_sight(id));
        let (guard, body) = (conjunction(conditions), self.expr(&rule.body, result));
        let mut rule = Rule {
            name: "".into(),
            group: 0,
            alternatives,
            premises,
            guard,
            body,
            variables: self.variables,
            bound: bound.len(),
            matched: matched.len(),
            counter: None,
            spans,
        };
        rule.renumber([bound, hidden].concat());
        rule.note_uses();
        if !self.rules.signature.with_laws.is_empty() {
            rule.note_free_shares();
        }
        rule
    }

    /// The rows that `check` gives, whose variables are all new. What they ask beyond their patterns is
    /// added to `conditions`.
    fn left_hand_side(
        &mut self,
        span: Span,
        conditions: &mut Vec<Expr>,
        check: impl FnOnce(&mut Self) -> Vec<Vec<Pattern>>,
    ) -> Vec<Vec<Pattern>> {
        let errors = self.report.error_count();
        self.first_of_pattern = self.variables.next_key();
        let mut rows = check(self);
        if self.report.error_count() == errors {
            self.resolve_binders(&mut rows, span);
            conditions.extend(self.resolve_repeats(&mut rows));
        }
        rows
    }
}
