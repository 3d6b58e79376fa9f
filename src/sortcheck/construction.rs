//! Checks the expressions that build a term or read a field: constructors, tuples and updates.

use smallvec::SmallVec;

use super::abbreviations::Abbreviation;
use super::generic::Scheme;
use super::number::associated_constant;
use super::scope::{Expected, Scope};
use super::sorts::tuple_sort;
use crate::rules::{CtorId, EnumId, Expr, Op, Sort};
use crate::source::did_you_mean;
use crate::syntax::ast::{self, ConstructorPath, ExprKind, Name};

/// A constructor whose fields are being checked.
struct Construction<'a, 'e> {
    expr: &'e ast::Expr,
    id: CtorId,
    sort: Sort,
    /// For an associative constructor, the one sort of all its operands.
    fields: &'a [Sort],
    /// In the order of the fields.
    written: SmallVec<[&'e ast::Expr; 2]>,
    /// Where its checked fields start.
    first: usize,
}

/// A constructor that is ready for its fields, or else an expression that is checked already.
type Opened<'a, 'e> = Result<Construction<'a, 'e>, Expr>;

impl<'a> Scope<'a> {
    /// A constructor or a tuple. Those directly inside it are checked in the same loop, since a written
    /// term may be millions deep and recursion would take more memory than the term does.
    #[inline(never)]
    pub(super) fn construction(&mut self, expr: &ast::Expr, expected: Expected<'_>) -> Expr {
        let (mut open, mut checked) = (Vec::new(), Vec::new());
        match self.open(expr, expected, 0) {
            Ok(outermost) => open.push(outermost),
            Err(whole) => return whole,
        }
        loop {
            let Construction { fields, written, first, .. } =
                open.last().expect("the outermost one ends the loop");
            let index = checked.len() - first;
            if let Some(&arg) = written.get(index) {
                let sort = &fields[index % fields.len()];
                match arg.kind {
                    ExprKind::Constructor(_) => {
                        match self.open(arg, Expected::Exactly(sort), checked.len()) {
                            Ok(inner) => open.push(inner),
                            Err(whole) => checked.push(self.coerce(whole, sort, arg.span)),
                        }
                    }
                    _ => checked.push(self.expr(arg, Expected::Exactly(sort))),
                }
                continue;
            }
            let Construction { id, sort, first, expr, .. } = open.pop().expect("it is there");
            let built = self.rules.signature.construction(id, checked.drain(first..), sort);
            let Some(outer) = open.last() else { return built };
            let sort = &outer.fields[(first - outer.first) % outer.fields.len()];
            checked.push(self.coerce(built, sort, expr.span));
        }
    }

    fn open<'e>(
        &mut self,
        expr: &'e ast::Expr,
        expected: Expected<'_>,
        first: usize,
    ) -> Opened<'a, 'e> {
        let signature = &self.rules.signature;
        let (id, owner) = match &expr.kind {
            ExprKind::Constructor(path) => self.constructor(expr, path, expected.sort())?,
            _ => match tuple_sort(vec![Sort::Never; expr.args.len()], expr.span, self.report)
                .enum_id()
            {
                Some(owner) => (signature.variant(owner, 0), owner),
                None => return Err(self.broken(&expr.args)),
            },
        };
        let written = match expr.args.last() {
            _ if signature.is_associative(id) => self.operands(id, &expr.args, expr.span),
            Some(ast::Expr { kind: ExprKind::Spread, .. }) => {
                return Err(self.update(expr, id, expected));
            }
            _ => self.arrange(&signature.constructors[id], &expr.args, expr.span),
        };
        let Some(written) = written else { return Err(self.broken(&expr.args)) };
        let written: SmallVec<[&ast::Expr; 2]> = written.into_iter().flatten().collect();
        let sort = match expected {
            _ if !signature.is_generic(id) => Sort::Enum(owner),
            Expected::Exactly(position)
                if let Some(instance) = self.built_instance(position, owner) =>
            {
                instance
            }
            _ => {
                let result = signature.generic_sort(owner);
                let operands =
                    signature.is_associative(id).then(|| vec![result.clone(); written.len()]);
                let scheme = Scheme {
                    generics: result.parts().len(),
                    params: operands.as_ref().unwrap_or(&signature.constructors[id].fields),
                    result: &result,
                };
                let (fields, sort) = self.instantiate(scheme, &written, expected, expr.span);
                return Err(signature.construction(id, fields, sort));
            }
        };
        let fields = match signature.fields(id, &sort) {
            [list] if signature.is_associative(id) => list.args(),
            fields => fields,
        };
        Ok(Construction { expr, id, fields, sort, written, first })
    }

    /// The instance of the generic enum `owner` that `position` takes, directly or through a builder.
    fn built_instance(&self, position: &Sort, owner: EnumId) -> Option<Sort> {
        self.accepted(position)
            .find_map(|sort| self.rules.signature.instance_in(sort, owner))
            .cloned()
    }

    /// The constructor that `path` names, with its enum. The error is the whole expression, if `path` names
    /// a constant or nothing.
    fn constructor(
        &mut self,
        expr: &ast::Expr,
        path: &ConstructorPath,
        expected: Option<&Sort>,
    ) -> Result<(CtorId, EnumId), Expr> {
        let constant = match self.abbreviations.get(path) {
            None => associated_constant(path),
            Some(&Abbreviation::Constant(id)) => Some(self.constant(id)),
            Some(other) => {
                if let Abbreviation::Pattern(_) = other {
                    self.report.error(
                        path.name.span,
                        format!("`{}` is a pattern, and has no value", path.name.text),
                    );
                }
                return Err(self.broken(&expr.args));
            }
        };
        if let Some(constant) = constant {
            let is_bare =
                self.require_count((&path.name.text, "field"), 0, expr.args.len(), expr.span);
            return Err(if is_bare { constant } else { self.broken(&expr.args) });
        }
        let has_builders = !self.rules.signature.builders.is_empty();
        let through = expected
            .filter(|_| has_builders)
            .and_then(|it| self.accepted(it).find(|it| self.has_constructor(it, path)));
        let Some(id) = self.resolve_constructor(path, through.or(expected)) else {
            return Err(self.broken(&expr.args));
        };
        let owner = self.rules.signature.constructors[id].owner;
        Ok((
            id,
            if owner.is_tuple() {
                EnumId::named_tuple(self.rules.signature.constructors[id].fields.len())
            } else {
                owner
            },
        ))
    }

    /// `P { x: 0, ..base }`. The base is evaluated first.
    #[inline(never)]
    fn update(&mut self, expr: &ast::Expr, id: CtorId, expected: Expected<'_>) -> Expr {
        let (signature, (spread, given)) =
            (&self.rules.signature, expr.args.split_last().expect("it has a base"));
        let base = self
            .expr(&spread.args[0], expected.sort().map_or(Expected::Anything, Expected::Probably));
        let (first, constructor) = (self.variables.next_key(), &signature.constructors[id]);
        self.require_fit(&signature.sort_of(id), &base.sort, expr.span);
        if !signature.is_complete(&base.sort, 1) && base.sort != Sort::Unknown {
            let name = signature.sort_name(&base.sort);
            self.report.error(
                spread.span,
                format!("`..` needs a sort with one constructor, and `{name}` is not one"),
            );
        }
        let variable = self.introduce(&self.unwritten_name(), base.sort.clone());
        let Some(written) = self.by_name(constructor, &expr.args, expr.span) else {
            return self.broken(given);
        };
        let sorts = signature.fields(id, &base.sort);
        let fields =
            written.into_iter().zip(sorts).enumerate().map(|(index, (field, sort))| match field {
                Some(field) => self.expr(field, Expected::Exactly(sort)),
                None => Expr::new(Op::Field(id, index), [self.read(variable)], sort.clone()),
            });
        let (built, sort) = (
            signature.construction(id, fields.collect::<Vec<Expr>>(), base.sort.clone()),
            base.sort.clone(),
        );
        self.leave(first);
        Expr::new(Op::Let(variable), [base, built], sort)
    }

    /// `whole.name`, or `whole.0`.
    #[inline(never)]
    pub(super) fn field(&mut self, whole: &ast::Expr, name: &Name) -> Expr {
        let (whole, signature) = (self.expr(whole, Expected::Anything), &self.rules.signature);
        if let Sort::Unknown | Sort::Never = whole.sort {
            return whole;
        }
        let only =
            if let [head] = signature.heads(&whole.sort) { head.constructor() } else { None };
        let labels = only.map_or(&[][..], |id| &signature.constructors[id].labels);
        let index = labels.iter().position(|it| *it == name.text).or(name.text.parse().ok());
        if let Some((id, index)) = only.zip(index)
            && let Some(sort) = signature.fields(id, &whole.sort).get(index)
        {
            return Expr::new(Op::Field(id, index), [whole], sort.clone());
        }
        let message =
            format!("`{}` has no field `{}`", signature.sort_name(&whole.sort), name.text);
        let is_function = self.is_function(&name.text);
        self.report.error_with_help(name.span, message, || match only {
            _ if is_function => Some(format!("to call the function, write `.{}()`", name.text)),
            None if whole.sort.is_enum() => {
                Some("only a sort with one constructor has fields; `match` on this one".into())
            }
            _ => did_you_mean(&name.text, labels.iter().map(|it| &**it)),
        });
        self.broken(&[])
    }
}
