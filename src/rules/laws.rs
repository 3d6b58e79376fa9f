//! What the signature says of commutative and associative constructors, and the expressions that build their terms.

use matchwood_runtime::{Builtin, Header, Kind, Law, Operator};

use super::{CtorId, Expr, Literal, Op, Signature, Sort};

impl Signature {
    pub(crate) fn law(&self, id: CtorId) -> Option<Law> {
        self.constructors[id].law
    }

    /// The two fields of a constructor that commute.
    pub(crate) fn commuting(&self, id: CtorId) -> Option<[usize; 2]> {
        if let Some(Law::Commutative(pair)) = self.law(id) { Some(pair) } else { None }
    }

    /// Whether the field at `index` commutes with another, or is a list of operands or a bag.
    pub(crate) fn is_under_law(&self, id: CtorId, index: usize) -> bool {
        match self.law(id) {
            Some(Law::Commutative(pair)) => pair.contains(&index),
            law => law.is_some() && index + 1 == self.constructors[id].fields.len(),
        }
    }

    pub(crate) fn is_associative(&self, id: CtorId) -> bool {
        self.law(id).is_some_and(Law::is_associative)
    }

    /// Whether the order of its operands, or of the items of its bag, is immaterial.
    pub(crate) fn sorts_items(&self, id: CtorId) -> bool {
        self.law(id).is_some_and(Law::sorts_items)
    }

    /// Whether equal terms of `sort` can differ, in a bound name or in the sign of a zero.
    pub(crate) fn can_tell_equals_apart(&self, sort: &Sort) -> bool {
        self.with_binders.contains(sort) || self.with_floats.contains(sort)
    }

    /// Whether `sort` mentions a set or a map whose keys can have a constructor with laws.
    pub(super) fn has_laws_in_keys(&self, sort: &Sort) -> bool {
        sort.mentions(&|it| matches!(it, Sort::Collection(Kind::Set | Kind::Map, args) if self.with_laws.contains(&args[0])))
    }

    /// Whether Rust values of `sort` can be equal although their own comparison says otherwise. That heeds bound
    /// names, and finds keys by a hash or an order that knows no laws.
    pub(crate) fn is_compared_as_term(&self, sort: &Sort) -> bool {
        self.with_binders.contains(sort)
            || self.with_laws_in_keys.contains(sort)
            || self.has_laws_in_keys(sort)
    }

    /// The associative constructors.
    pub(crate) fn operators(&self) -> impl Iterator<Item = CtorId> {
        let all = self.constructors.keys().take_while(|_| !self.with_operators.is_empty());
        all.filter(|&id| self.is_associative(id))
    }

    /// An associative constructor as the runtime has it.
    pub(crate) fn operator(&self, id: CtorId) -> Operator {
        Operator::new(
            id.tag(),
            self.constructors[id].identity.map(CtorId::tag),
            self.sorts_items(id),
        )
    }

    /// The first argument of the builtins on its operands.
    pub(crate) fn operator_code(&self, id: CtorId) -> Literal {
        Literal::Int(self.operator(id).code().into())
    }

    /// The header of the terms of a constructor that has fields.
    pub(crate) fn header(&self, id: CtorId) -> Header {
        let constructor = &self.constructors[id];
        let header = Header::node(id.tag(), constructor.fields.len(), constructor.binders);
        constructor.law.into_iter().fold(header, Header::with_law)
    }

    /// The sort of the operands of an associative constructor, in a term that stands at `position`.
    pub(crate) fn operand_sort(&self, id: CtorId, position: &Sort) -> &Sort {
        &self.fields(id, position)[0].args()[0]
    }

    /// One of the builtins that take the code of the associative constructor `id` before `args`.
    pub(crate) fn on_operands(
        &self,
        (builtin, id): (Builtin, CtorId),
        args: impl IntoIterator<Item = Expr>,
        sort: &Sort,
    ) -> Expr {
        let code = Expr::literal(self.operator_code(id));
        Expr::builtin(builtin, [code].into_iter().chain(args), sort.clone())
    }

    /// How many operands of `id` the value of `term` has.
    pub(crate) fn count_operands(&self, id: CtorId, term: &Expr) -> Expr {
        self.on_operands((Builtin::CountOperands, id), [term.clone()], &Sort::Int)
    }

    /// The associative constructor that `expr` applies, with its operands. Its `anywhere` rules may apply too.
    pub(crate) fn association<'e>(&self, expr: &'e Expr) -> Option<(CtorId, &'e [Expr])> {
        match expr.op {
            Op::Builtin(Builtin::Associate) => {
                let Op::Literal(code) = &expr.args[0].op else { return None };
                Some((CtorId::of_operator(code)?, &expr.args[1..]))
            }
            Op::Call(callee) => {
                let joins = |&id: &CtorId| self.constructors[id].joiner == Some(callee);
                Some((self.operators().find(joins)?, &expr.args[..]))
            }
            _ => None,
        }
    }
}

impl CtorId {
    /// The inverse of [`Signature::operator_code`].
    pub(crate) fn of_operator(code: &Literal) -> Option<Self> {
        let Literal::Int(code) = code else { return None };
        Some(CtorId::of_tag(Operator::from_code(code.try_into().ok()?).tag()))
    }
}
