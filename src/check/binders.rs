//! Finds the variables that a rule moves under a binder, or out from under one.
//!
//! Patterns open binders and right-hand sides close them by name, so nothing is renamed on the way.
//! A rule that asks about the name and the term together, as with `is_free`, is taken to know that.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::EntityRef;
use matchwood_runtime::Builtin;

use super::slips::Slip;
use crate::deep::grow;
use crate::rules::{Expr, Holders, Literal, Op, Pattern, Role, Rule, Rules, VarId};

/// The name at a binder.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Name<'a> {
    Variable(VarId),
    Literal(&'a str),
    /// `_` in a pattern.
    Ignored,
}

/// What the value of an expression is made from.
#[derive(Clone, Default)]
struct Contents<'a> {
    /// The names that stand in it alone, and every variable of the pattern that it uses.
    mentions: BTreeSet<Name<'a>>,
    /// The variables whose free names it has, each with the binders of the pattern that it has left.
    terms: BTreeMap<VarId, BTreeSet<Name<'a>>>,
}

struct Tracker<'a> {
    rules: &'a Rules,
    rule: &'a Rule,
    with_names: &'a Holders,
    /// The binders around each variable in the pattern.
    around: BTreeMap<VarId, BTreeSet<Name<'a>>>,
    lets: BTreeMap<VarId, Contents<'a>>,
    is_in_condition: bool,
    /// What each call in a guard or a condition mentions.
    questions: Vec<BTreeSet<Name<'a>>>,
    captured: BTreeSet<(VarId, Name<'a>)>,
}

pub(super) fn slips(rules: &Rules, rule: &Rule, with_names: &Holders) -> Vec<Slip> {
    if !rule.variables.values().any(|it| with_names.contains(&it.sort)) {
        return Vec::new();
    }
    let (around, lets, questions, captured) = Default::default();
    let mut it = Tracker {
        rules,
        rule,
        with_names,
        around,
        lets,
        is_in_condition: false,
        questions,
        captured,
    };
    rule.patterns().for_each(|pattern| it.open(pattern, &mut Vec::new()));
    rule.conditions().for_each(|guard| it.condition(guard));
    let left = it.contents(&rule.body).terms.into_iter();
    let escaped: Vec<(VarId, Name<'_>)> =
        left.flat_map(|(id, names)| names.into_iter().map(move |name| (id, name))).collect();

    let is_unasked = |&(id, name): &(VarId, Name<'_>)| {
        !it.questions
            .iter()
            .any(|asked| asked.contains(&Name::Variable(id)) && asked.contains(&name))
    };
    let spell = |name: Name<'_>| match name {
        Name::Variable(id) => rule.variables[id].name.to_string(),
        Name::Literal(name) => format!("'{name}"),
        Name::Ignored => "_".into(),
    };
    let capture = it
        .captured
        .iter()
        .copied()
        .find(is_unasked)
        .map(|(id, name)| Slip::Capture(id, spell(name)));
    let escape =
        escaped.into_iter().find(is_unasked).map(|(id, name)| Slip::Escape(id, spell(name)));
    capture.into_iter().chain(escape).collect()
}

impl<'a> Tracker<'a> {
    /// Notes the binders around each variable of `pattern`, which stands under `binders`.
    fn open(&mut self, pattern: &Pattern, binders: &mut Vec<Name<'a>>) {
        if let Some(id) = pattern.own_variable() {
            self.around.entry(id).or_default().extend(binders.iter().copied());
        }
        let (outer, constructor) =
            (binders.len(), pattern.constructor().map(|id| &self.rules.signature.constructors[id]));
        for (index, part) in pattern.parts().iter().enumerate() {
            if constructor.is_some_and(|it| it.binds_at(index)) {
                binders.extend(self.binder(part).filter(|name| !binders.contains(name)));
            } else {
                grow(|| self.open(part, binders));
            }
        }
        binders.truncate(outer);
    }

    /// `None` for a binder that is spelled out, since no variable under it can have its name.
    fn binder(&self, pattern: &Pattern) -> Option<Name<'a>> {
        let Pattern::Bind(id, inner) = pattern else { return Some(Name::Ignored) };
        match self.rule.variables[*id].role {
            Role::Spelled => None,
            Role::Opened => inner.first().and_then(|it| self.binder(it)),
            Role::Written | Role::Alias | Role::Private => Some(Name::Variable(*id)),
        }
    }

    fn condition(&mut self, expr: &'a Expr) {
        let outer = std::mem::replace(&mut self.is_in_condition, true);
        self.contents(expr);
        self.is_in_condition = outer;
    }

    /// `None` for a name that is computed, which the rule has presumably made fresh.
    fn name(&self, expr: &'a Expr) -> Option<Name<'a>> {
        match &expr.op {
            Op::Variable(id) if id.index() < self.rule.bound => Some(Name::Variable(*id)),
            Op::Literal(Literal::Name(name)) => Some(Name::Literal(name)),
            _ => None,
        }
    }

    fn contents(&mut self, expr: &'a Expr) -> Contents<'a> {
        let args = &expr.args[..];
        let mut contents = grow(|| match expr.op {
            Op::Variable(id) if id.index() >= self.rule.bound => {
                self.lets.get(&id).cloned().unwrap_or_default()
            }
            Op::Variable(id) => {
                // A binder's own name is put where the rule wants it, and is no term that could be moved by mistake.
                let left = self.around.get(&id).cloned();
                Contents {
                    mentions: [Name::Variable(id)].into(),
                    terms: left.map(|it| (id, it)).into_iter().collect(),
                }
            }
            Op::Literal(_) => {
                Contents { mentions: self.name(expr).into_iter().collect(), ..Contents::default() }
            }
            Op::Let(id) => {
                let value = self.contents(&args[0]);
                self.lets.insert(id, value);
                self.contents(&args[1])
            }
            Op::If => {
                self.condition(&args[0]);
                self.contents(&args[1]).and(self.contents(&args[2]))
            }
            _ => self.application(expr),
        });
        if !self.with_names.contains(&expr.sort)
            && !matches!(expr.op, Op::Builtin(Builtin::SubstRecipe))
        {
            contents.terms.clear();
        }
        contents
    }

    fn application(&mut self, expr: &'a Expr) -> Contents<'a> {
        let constructor = if let Op::Construct(id) = expr.op {
            Some(&self.rules.signature.constructors[id])
        } else {
            None
        };
        let (mut whole, mut beside) = (Contents::default(), BTreeSet::new());
        for (index, arg) in expr.args.iter().enumerate().rev() {
            if constructor.is_some_and(|it| it.binds_at(index)) {
                self.name(arg).into_iter().for_each(|name| self.bind(name, &mut whole));
            } else {
                beside.extend(self.name(arg));
                whole = whole.and(self.contents(arg));
            }
        }
        // A term that goes on with its binder's name, into `subst` or a closure, has not left the binder.
        let is_call = matches!(expr.op, Op::Call(id) if self.rules.definitions[id].must_match())
            || matches!(expr.op, Op::Builtin(builtin) if !matches!(builtin, Builtin::ListOf | Builtin::SetOf | Builtin::MapOf));
        let kept = if is_call { &whole.mentions } else { &beside };
        if !kept.is_empty() {
            whole.terms.values_mut().for_each(|left| left.retain(|name| !kept.contains(name)));
        }

        self.questions.extend((is_call && self.is_in_condition).then(|| whole.mentions.clone()));
        whole
    }

    /// Puts `contents` under a binder of `name`.
    fn bind(&mut self, name: Name<'a>, contents: &mut Contents<'a>) {
        for (&id, left) in &mut contents.terms {
            let was_under_it = self.around.get(&id).is_some_and(|it| it.contains(&name));
            if !was_under_it && name != Name::Variable(id) {
                self.captured.insert((id, name));
            }
            left.remove(&name);
        }
    }
}

impl Contents<'_> {
    fn and(mut self, mut other: Self) -> Self {
        if other.mentions.len() > self.mentions.len() {
            std::mem::swap(&mut self, &mut other);
        }
        self.mentions.extend(other.mentions);
        other
            .terms
            .into_iter()
            .for_each(|(id, left)| self.terms.entry(id).or_default().extend(left));
        self
    }
}
