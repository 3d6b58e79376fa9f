//! How a [traversal](super::traverse) goes into the operands of an associative constructor.
//!
//! A step in an operand can move it, flatten it into its neighbours, or take it away. So each subtree of the list is
//! put in order again as it is rebuilt, and the term counts as changed at its very top.

use cranelift_entity::PrimaryMap;
use matchwood_runtime::{Builtin, Kind};

use super::draft::{Block, choose, steps_left};
use super::reach::ANY_DEPTH;
use super::strategy_functions::Deriver;
use super::traverse::{Role, Traversal};
use crate::rules::{
    CtorId, Definition, Expr, RuleId, Rules, Signature, Sort, share_repeated_calls,
};

/// `set` with rules that also rewrite any two or more operands of a term, and the written rule that each is made from.
pub(super) fn extended(
    rules: &Rules,
    set: &Definition,
) -> (Definition, PrimaryMap<RuleId, RuleId>) {
    let (signature, mut written) = (&rules.signature, PrimaryMap::new());
    let mut extended = Definition { rules: Default::default(), ..set.clone() };
    for (id, rule) in &set.rules {
        let (whole, extensible) = signature.split_for_extension(rule, &set.result);
        for rule in whole
            .into_iter()
            .chain(extensible.into_iter().map(|it| it.extend(signature, [true; 2], &set.result)))
        {
            extended.rules.push(rule);
            written.push(id);
        }
    }
    // A variable that stood for the whole term may now stand for a part, so other rules cannot share its calls.
    if !signature.with_operators.is_empty() {
        share_repeated_calls(&mut extended, signature, &rules.effectful);
    }
    (extended, written)
}

/// The operands of two lists of them with `middle` between, which may be any term of their sort.
pub(super) fn rejoined(
    signature: &Signature,
    id: CtorId,
    [left, middle, right]: [Expr; 3],
) -> Expr {
    let (sort, list) = (middle.sort.clone(), Sort::collection(Kind::List, [middle.sort.clone()]));
    let [left, right] =
        [left, right].map(|it| signature.on_operands((Builtin::Pack, id), [it], &sort));
    let whole = signature.on_operands((Builtin::Associate, id), [left, middle, right], &sort);
    signature.on_operands((Builtin::Operands, id), [whole], &list)
}

impl Traversal {
    /// Visits the operands of the first of `args`, which are `list`, and goes on.
    pub(super) fn operands(
        &mut self,
        deriver: &mut Deriver<'_>,
        block: &mut Block<'_>,
        args: &[Expr],
        (id, list): (CtorId, &Expr),
    ) -> Expr {
        let (term, position, signature) = (&args[0], &args[0].sort, &deriver.rules.signature);
        let (sort, simplifier) =
            (list.sort.args()[0].clone(), signature.constructors[id].simplifier);
        // An operand may come to stand for the whole term, so it is watched as closely.
        let watched = args.get(1).map(|own| match simplifier {
            Some(_) => Expr::int(ANY_DEPTH),
            None => self.watched_by(deriver, (term, &sort), (Some(id), 0), own.clone()),
        });
        let before = block.keep(steps_left());
        let visited = self.call(
            deriver,
            Role::Operands(id),
            &list.sort,
            [list.clone()].into_iter().chain(watched),
        );
        let built =
            deriver.rules.signature.on_operands((Builtin::Pack, id), [block.keep(visited)], &sort);
        let is_unchanged = Expr::equal(steps_left(), before);
        let Some(watched) = args.get(1) else {
            return self.finish(
                deriver,
                args,
                choose(is_unchanged, [term.clone(), built], position),
            );
        };
        let new = simplifier.into_iter().fold(built, |built, it| deriver.call(it, [built]));
        let changed =
            self.call(deriver, Role::Changed, position, [new, watched.clone(), Expr::int(0)]);
        choose(is_unchanged, [self.finish(deriver, args, term.clone()), changed], position)
    }
}
