//! Turns a function with named parameters into rules.
//!
//! A body that is a `match` on the parameters gives its own rules to the function. So the function has the
//! tree, the verdicts and the explanations that it would have if it were written with rules.

use rustc_hash::FxHashSet;

use super::ast::{Expr, ExprKind, Group, Name, Pattern, PatternKind, Rule};
use crate::deep::grow;
use crate::source::Span;

/// The rules of `fn name(params) { body }`.
pub(crate) fn function_rules(params: Vec<Pattern>, body: Expr) -> Vec<Group> {
    if let ExprKind::Match(groups) = &body.kind
        && let Some(subjects) = subjects(&params, &body.args[0])
        && let Some(rules) = hoisted(&params, &subjects, groups)
    {
        return rules;
    }
    vec![Rule::new(left_hand_side(params, body.span), body).into()]
}

/// The rules of `fn name(params) { groups }`, which match all the parameters and can also name them.
pub(crate) fn rules_over(params: Vec<Pattern>, groups: Vec<Group>) -> Vec<Group> {
    hoisted(&params, &Vec::from_iter(0..params.len()), &groups).unwrap_or(groups)
}

fn left_hand_side(mut params: Vec<Pattern>, span: Span) -> Pattern {
    // A tuple on its own would be taken for the arguments.
    let is_bare = params.len() == 1 && !matches!(params[0].kind, PatternKind::Tuple);
    if is_bare { params.remove(0) } else { Pattern::new(PatternKind::Tuple, params, span) }
}

/// The name of a parameter that is a plain variable.
fn name_of(param: &Pattern) -> Option<&Name> {
    if let (PatternKind::Variable(name), []) = (&param.kind, &param.args[..]) {
        Some(name)
    } else {
        None
    }
}

/// Which parameters `subject` is, if it is one of them or a tuple of distinct ones.
fn subjects(params: &[Pattern], subject: &Expr) -> Option<Vec<usize>> {
    let parts = if let ExprKind::Tuple = subject.kind {
        &subject.args[..]
    } else {
        std::slice::from_ref(subject)
    };
    let index = |part: &Expr| match &part.kind {
        ExprKind::Variable(name) => {
            params.iter().position(|it| name_of(it).is_some_and(|it| it.text == name.text))
        }
        _ => None,
    };
    let indices: Vec<usize> = parts.iter().map(index).collect::<Option<_>>()?;
    (FxHashSet::from_iter(&indices).len() == indices.len()).then_some(indices)
}

/// `groups`, which match these parameters, as rules that match them all.
fn hoisted(params: &[Pattern], subjects: &[usize], groups: &[Group]) -> Option<Vec<Group>> {
    params
        .iter()
        .all(|it| name_of(it).is_some() || matches!(it.kind, PatternKind::Any))
        .then_some(())?;
    let rule = |rule: &Rule| {
        let mut read: FxHashSet<&str> = rule.variables_read().collect();
        // A variable of the pattern hides a parameter.
        for part in rule.pattern.walk() {
            if let PatternKind::Variable(name) = &part.kind {
                read.remove(&*name.text);
            }
        }
        let names: Vec<Option<&Name>> =
            params.iter().map(|it| name_of(it).filter(|it| read.contains(&*it.text))).collect();
        Some(Rule { pattern: widened(&rule.pattern, subjects, &names)?, ..rule.clone() })
    };
    let group = |group: &Group| {
        Some(Group { rules: group.rules.iter().map(rule).collect::<Option<_>>()?, ..*group })
    };
    groups.iter().map(group).collect()
}

/// `pattern`, which is for the `subjects`, as one for all the parameters, which also binds these names.
fn widened(pattern: &Pattern, subjects: &[usize], names: &[Option<&Name>]) -> Option<Pattern> {
    let span = pattern.span;
    let parts = match &pattern.kind {
        _ if subjects.len() == 1 => std::slice::from_ref(pattern),
        PatternKind::Any => &[],
        PatternKind::Or => {
            let alternatives = pattern.args.iter().map(|it| grow(|| widened(it, subjects, names)));
            return Some(Pattern::new(
                PatternKind::Or,
                alternatives.collect::<Option<Vec<Pattern>>>()?,
                span,
            ));
        }
        PatternKind::Tuple if pattern.args.len() == subjects.len() => &pattern.args[..],
        _ => return None,
    };
    parts.iter().all(|it| !matches!(it.kind, PatternKind::Rest)).then_some(())?;
    let params = names.iter().enumerate().map(|(index, name)| {
        let own = subjects.iter().position(|&it| it == index).and_then(|at| parts.get(at)).cloned();
        let own = own.filter(|it| name.is_none() || !matches!(it.kind, PatternKind::Any));
        match name {
            Some(name) => Pattern::new(PatternKind::Variable((*name).clone()), own, span),
            None => own.unwrap_or(Pattern::new(PatternKind::Any, [], span)),
        }
    });
    Some(left_hand_side(params.collect(), span))
}
