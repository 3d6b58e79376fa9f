//! Marks repeated calls with [`Op::Once`], so that each is evaluated at most once.
//!
//! Calls stay where they were written, so none runs that would not have run. They are shared
//! within a rule, and between a guard and other rules that make the same call on the same parts
//! of the arguments. Without this, `f(x) if g(x) => .., f(x) if !g(x) => ..` can be exponential.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use matchwood_runtime::Kind;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    DefId, Definition, Expr, Head, MemoId, Op, Pattern, Rule, RuleId, Rules, Signature, Slot, Sort,
    VarId, Variable,
};
use crate::deep::grow;
use crate::ids::{Interner, define_ids};

define_ids! {
    KeyId;
}

/// Expressions with one key have one value throughout a call of the definition.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Argument(usize),
    Field(KeyId, usize),
    /// An item of a list, counted from the back if negative.
    Item(KeyId, isize),
    /// A list without so many items at its front and its back.
    Trimmed(KeyId, usize, usize),
    /// A variable that a `let` binds, or that can be bound to different places.
    Local(RuleId, VarId),
    Apply(Op, Vec<KeyId>),
    /// Something with effects, which is like nothing else.
    Effect(usize),
}

#[derive(Clone, Default)]
struct Uses {
    in_guard: bool,
    in_premise: bool,
    /// Whether it depends on a variable that can be bound anew within one call of the definition.
    is_local: bool,
    calls: usize,
    rules: usize,
    last_rule: Option<RuleId>,
}

/// The definitions that can reach a builder, or a builtin with effects.
pub(crate) fn effectful(Rules { definitions, signature, .. }: &Rules) -> FxHashSet<DefId> {
    // Edges run from callee to caller, and `None` is any effect.
    let mut callers: DiGraphMap<Option<DefId>, ()> = DiGraphMap::new();
    callers.add_node(None);
    signature.effects.iter().for_each(|&it| _ = callers.add_edge(None, Some(it), ()));
    for (id, definition) in definitions {
        for expr in definition.walk() {
            match expr.op {
                Op::Call(callee) => _ = callers.add_edge(Some(callee), Some(id), ()),
                Op::Builtin(builtin) if builtin.has_effects() => {
                    _ = callers.add_edge(None, Some(id), ());
                }
                _ => {}
            }
        }
    }
    Dfs::new(&callers, None).iter(&callers).flatten().collect()
}

pub(crate) fn share_repeated_calls(
    definition: &mut Definition,
    signature: &Signature,
    effectful: &FxHashSet<DefId>,
) {
    if definition.walk().filter(|it| matches!(it.op, Op::Call(_) | Op::Once(_))).nth(1).is_none() {
        return;
    }
    // A rule may have been shared before, when it stood alone.
    definition.rules.values_mut().flat_map(Rule::expressions_mut).for_each(unmark);
    let mut census =
        Census { keys: Interner::default(), uses: SecondaryMap::new(), signature, effectful };
    let calls: Vec<Vec<Call>> =
        definition.rules.iter().map(|(id, rule)| census.calls_of(id, rule)).collect();
    let mut memos: FxHashMap<KeyId, MemoId> = FxHashMap::default();
    for (rule, calls) in definition.rules.values_mut().zip(calls) {
        let repeated = repeated(&calls);
        let mut locals: FxHashMap<KeyId, VarId> = FxHashMap::default();
        let mut keys = calls.iter().map(|call| call.key);
        let mut variables = std::mem::take(&mut rule.variables);
        let mut slot_for = |sort: &Sort| {
            let key = keys.next().expect("both walks meet the same calls");
            let uses = &census.uses[key];
            // The slots of a rule are vacant again after each premise.
            if uses.in_guard && uses.rules > 1
                || uses.in_premise && uses.calls > 1 && !uses.is_local
            {
                let memo = memos.entry(key).or_insert_with(|| definition.memos.push(sort.clone()));
                return Some(Slot::Definition(*memo));
            }
            let add = || variables.push(Variable::new("", sort.clone()));
            repeated.contains(&key).then(|| Slot::Rule(*locals.entry(key).or_insert_with(add)))
        };
        rule.expressions_mut().for_each(|expr| mark(expr, &mut slot_for));
        rule.variables = variables;
    }
}

/// A call, in a list where each comes before the `inner` calls that are nested in it.
struct Call {
    key: KeyId,
    inner: usize,
}

/// The calls that are repeated other than by being part of a larger repeated call.
fn repeated(calls: &[Call]) -> FxHashSet<KeyId> {
    let (mut seen, mut repeated) = (FxHashSet::default(), FxHashSet::default());
    let mut index = 0;
    while let Some(call) = calls.get(index) {
        index += 1;
        if !seen.insert(call.key) {
            repeated.insert(call.key);
            index += call.inner;
        }
    }
    repeated
}

fn unmark(expr: &mut Expr) {
    if let Op::Once(_) = expr.op {
        *expr = std::mem::take(&mut expr.args).into_vec().remove(0);
    }
    grow(|| expr.args.iter_mut().for_each(unmark));
}

fn mark(expr: &mut Expr, slot_for: &mut impl FnMut(&Sort) -> Option<Slot>) {
    let slot = matches!(expr.op, Op::Call(_)).then(|| slot_for(&expr.sort)).flatten();
    grow(|| expr.args.iter_mut().for_each(|arg| mark(arg, slot_for)));
    if let Some(slot) = slot {
        let call = std::mem::replace(expr, Expr::new(Op::Once(slot), [], expr.sort.clone()));
        expr.args = [call].into_iter().collect();
    }
}

struct Census<'a> {
    signature: &'a Signature,
    effectful: &'a FxHashSet<DefId>,
    keys: Interner<KeyId, Key>,
    uses: SecondaryMap<KeyId, Uses>,
}

impl Census<'_> {
    fn calls_of(&mut self, id: RuleId, rule: &Rule) -> Vec<Call> {
        let mut places: SecondaryMap<VarId, Vec<Option<KeyId>>> = SecondaryMap::new();
        for (index, pattern) in rule.alternatives.iter().flat_map(|row| row.iter().enumerate()) {
            let argument = self.keys.intern(Key::Argument(index));
            self.find_places(pattern, Some(argument), &mut places);
        }
        let variables: PrimaryMap<VarId, KeyId> = (rule.variables.keys())
            .map(|variable| match &places[variable][..] {
                [Some(place), others @ ..] if others.iter().all(|it| *it == Some(*place)) => *place,
                _ => {
                    let key = self.keys.intern(Key::Local(id, variable));
                    self.uses[key].is_local = true;
                    key
                }
            })
            .collect();
        let mut calls = Vec::new();
        rule.premises
            .iter()
            .for_each(|premise| _ = self.key(&premise.value, &variables, &mut calls));
        calls.iter().for_each(|call| self.uses[call.key].in_premise = true);
        rule.guard.iter().for_each(|guard| _ = self.key(guard, &variables, &mut calls));
        calls.iter().for_each(|call| self.uses[call.key].in_guard = true);
        self.key(&rule.body, &variables, &mut calls);
        for call in &calls {
            let uses = &mut self.uses[call.key];
            uses.calls += 1;
            uses.rules += usize::from(uses.last_rule.replace(id) != Some(id));
        }
        calls
    }

    /// `place` is `None` inside a set or a map and under a law, where a match has a choice, and wherever else it is computed.
    fn find_places(
        &mut self,
        pattern: &Pattern,
        place: Option<KeyId>,
        places: &mut SecondaryMap<VarId, Vec<Option<KeyId>>>,
    ) {
        let (parts, key): (&[Pattern], &dyn Fn(KeyId, usize) -> Option<Key>) = match pattern {
            Pattern::Any | Pattern::OfSort(_) => return,
            Pattern::Bind(_, parts)
            | Pattern::Or(parts)
            | Pattern::Provided(_, parts)
            | Pattern::Head(Head::Builtin(_), parts) => {
                if let Pattern::Bind(variable, _) = pattern {
                    places[*variable].push(place);
                }
                return parts.iter().for_each(|it| grow(|| self.find_places(it, place, places)));
            }
            Pattern::Cut(parts) | Pattern::View(_, parts) | Pattern::Operands(_, parts) => {
                (parts, &|_, _| None)
            }
            Pattern::Head(head, fields) => {
                let (id, signature) = (head.constructor(), self.signature);
                (fields, &move |whole, index| {
                    id.is_none_or(|id| !signature.is_under_law(id, index))
                        .then_some(Key::Field(whole, index))
                })
            }
            Pattern::Collection { kind, parts, rest } => {
                let front = rest.map_or(parts.len(), |rest| rest.position);
                if let Some(variable) = rest.and_then(|rest| rest.variable) {
                    let list = place.filter(|_| *kind == Kind::List);
                    let trimmed = list.map(|list| Key::Trimmed(list, front, parts.len() - front));
                    places[variable].push(trimmed.map(|key| self.keys.intern(key)));
                }
                (parts, &move |list, index| {
                    let wrap = if index < front { 0 } else { parts.len() };
                    (*kind == Kind::List).then_some(Key::Item(list, index as isize - wrap as isize))
                })
            }
        };
        for (index, part) in parts.iter().enumerate() {
            let inner = place.and_then(|whole| key(whole, index)).map(|key| self.keys.intern(key));
            grow(|| self.find_places(part, inner, places));
        }
    }

    fn key(
        &mut self,
        expr: &Expr,
        variables: &PrimaryMap<VarId, KeyId>,
        calls: &mut Vec<Call>,
    ) -> KeyId {
        if let Op::Variable(variable) = expr.op {
            return variables[variable];
        }
        let first = calls.len();
        let is_call = matches!(expr.op, Op::Call(_));
        calls.extend(is_call.then_some(Call { key: KeyId(0), inner: 0 }));
        let args: Vec<KeyId> =
            grow(|| expr.args.iter().map(|arg| self.key(arg, variables, calls)).collect());
        let is_local = args.iter().any(|&arg| self.uses[arg].is_local);
        let key = self.keys.intern(match expr.op {
            Op::Call(callee) if self.effectful.contains(&callee) => Key::Effect(self.keys.len()),
            Op::Builtin(builtin) if builtin.has_effects() => Key::Effect(self.keys.len()),
            _ => Key::Apply(expr.op.clone(), args),
        });
        self.uses[key].is_local = is_local;
        if is_call {
            calls[first] = Call { key, inner: calls.len() - first - 1 };
        }
        key
    }
}
