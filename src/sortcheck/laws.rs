//! Checks the laws of constructors, and the patterns that they apply to.

use matchwood_runtime::{Header, Kind, Law};

use super::bound::Bound;
use super::fields::Written;
use super::names::resolve_constructor;
use super::scope::Scope;
use crate::deep::grow;
use crate::rules::{Constructor, CtorId, Head, Holders, Pattern, Share, Signature, Sort, Width};
use crate::source::{Report, Span, did_you_mean};
use crate::syntax::ast::{self, Name, PatternKind};

/// Gives these constructors their laws. Every constructor has been declared, and so have the subsorts.
pub(super) fn declare_all(
    signature: &mut Signature,
    all: &[(CtorId, &ast::Laws)],
    report: &mut Report,
) {
    for &(id, laws) in all {
        report.item = Some(signature.enums[signature.constructors[id].owner].name.to_string());
        declare(signature, id, laws, report);
    }
    if !all.is_empty() {
        signature.with_laws = Holders::of_laws(signature, |_| true);
        signature.with_operators = Holders::of_laws(signature, Law::is_associative);
        signature.with_laws_in_keys = Holders::of_laws_in_keys(signature);
    }
}

fn declare(signature: &mut Signature, id: CtorId, laws: &ast::Laws, report: &mut Report) {
    let (constructor, errors) = (&signature.constructors[id], report.error_count());
    let pair = laws.commuting.as_ref().filter(|it| !it.is_empty());
    let pair = pair.and_then(|names| named_pair(constructor, names, laws.span, report));
    let law = match laws.is_associative {
        _ if report.error_count() > errors => return,
        true => associative(signature, id, laws),
        false if laws.identity.is_some() => Err("`identity` goes with `associative`".into()),
        false => commutative(signature, constructor, pair, laws.is_bag),
    };
    let law = match law {
        Ok(law) => law,
        Err(message) => return report.error(laws.span, message),
    };
    let identity = laws.identity.as_ref().and_then(|it| identity(signature, id, it, report));
    let constructor = &mut signature.constructors[id];
    (constructor.law, constructor.identity) = (Some(law), identity);
    if law.is_associative() {
        constructor.fields = vec![Sort::collection(Kind::List, constructor.fields.pop())];
        constructor.rust_fields.clear();
    }
}

/// The indices of two fields, which go by their names or their numbers.
fn named_pair(
    constructor: &Constructor,
    names: &[Name],
    span: Span,
    report: &mut Report,
) -> Option<[usize; 2]> {
    let mut indices = Vec::new();
    for name in names {
        let by_number = name.text.parse().ok().filter(|&it| it < constructor.fields.len());
        let index = constructor.labels.iter().position(|it| *it == name.text).or(by_number);
        if index.is_none() {
            let help = || did_you_mean(&name.text, constructor.labels.iter().map(|it| &**it));
            report.error_with_help(
                name.span,
                format!("`{}` has no field `{}`", constructor.name, name.text),
                help,
            );
        }
        indices.push(index?);
    }
    indices.sort_unstable();
    let pair = <[usize; 2]>::try_from(indices).ok().filter(|[first, second]| first != second);
    if pair.is_none() {
        report.error(span, "`commutative` names two different fields, or none");
    }
    pair
}

fn associative(signature: &Signature, id: CtorId, laws: &ast::Laws) -> Result<Law, String> {
    let Constructor { name, owner, fields, .. } = &signature.constructors[id];
    let own = signature.generic_sort(*owner);
    let is_own = |field: &Sort| {
        // That names its parameters as `own` does.
        let field = field.substitute(own.parts());
        signature.fits(&field, &own) && signature.fits(&own, &field)
    };
    if fields.len() != 2 || !fields.iter().all(is_own) {
        let sort = &signature.enums[*owner].name;
        return Err(format!(
            "to be associative, `{name}` needs two fields of its own sort, `{sort}`"
        ));
    }
    Ok(Law::Associative { is_commutative: laws.commuting.is_some() })
}

fn commutative(
    signature: &Signature,
    constructor: &Constructor,
    named: Option<[usize; 2]>,
    is_bag: bool,
) -> Result<Law, String> {
    let Constructor { name, fields, binders, .. } = constructor;
    let have_one_sort = |[first, second]: [usize; 2]| {
        fields[first] == fields[second]
            || [first, second].iter().any(|&it| fields[it] == Sort::Unknown)
    };
    let last_two = fields.len().checked_sub(2).map(|first| [first, first + 1]);
    let law = match named.or(last_two.filter(|&it| have_one_sort(it))) {
        Some(_) if is_bag => {
            return Err(format!(
                "the last two fields of `{name}` can only commute if they have one Rust type"
            ));
        }
        Some(pair) if have_one_sort(pair) => Law::Commutative(pair),
        Some(pair) => {
            let [first, second] = pair.map(|it| signature.sort_name(&fields[it]));
            return Err(format!(
                "fields that commute need one sort, and these are `{first}` and `{second}`"
            ));
        }
        None if fields.last().is_some_and(|it| it.kind() == Some(Kind::List)) => Law::Bag,
        None => {
            return Err(format!(
                "to be commutative, `{name}` needs two last fields of one sort, or a last field that is a list"
            ));
        }
    };
    match law {
        _ if binders >> Header::MAX_BINDERS_WITH_LAWS != 0 => Err(format!(
            "only the first {} fields of a commutative constructor can bind",
            Header::MAX_BINDERS_WITH_LAWS
        )),
        Law::Commutative([_, second]) if second >= Header::MAX_COMMUTING => {
            Err(format!("only the first {} fields can commute", Header::MAX_COMMUTING))
        }
        Law::Commutative([first, second])
            if (first..=second).any(|it| constructor.binds_at(it)) =>
        {
            Err("fields that commute cannot bind, or have a binder between them".into())
        }
        _ => Ok(law),
    }
}

fn identity(
    signature: &Signature,
    id: CtorId,
    path: &ast::ConstructorPath,
    report: &mut Report,
) -> Option<CtorId> {
    let own = signature.generic_sort(signature.constructors[id].owner);
    let identity = resolve_constructor(signature, path, Some(&own), report)?;
    let is_constant = signature.constructors[identity].fields.is_empty()
        && signature.head_fits(&Head::Constructor(identity), &own);
    if !is_constant {
        let sort = &signature.enums[signature.constructors[id].owner].name;
        report.error(
            path.name.span,
            format!("an identity must be a constructor of `{sort}` that has no fields"),
        );
    }
    is_constant.then_some(identity)
}

impl Scope<'_> {
    /// A pattern of the associative constructor `id`. `None` follows an error.
    pub(super) fn associative_pattern(
        &mut self,
        id: CtorId,
        pattern: &ast::Pattern,
        sort: &Sort,
        bound: &mut Bound,
    ) -> Option<Pattern> {
        let signature = &self.rules.signature;
        if let Some(named) =
            pattern.args.iter().find(|it| matches!(it.kind, PatternKind::Rest) && !it.is_rest())
        {
            let help = || Some("write the variable alone, which takes several operands".into());
            self.report.error_with_help(named.span, "`..` among operands cannot be named", help);
            return None;
        }
        let (written, operand) =
            (self.operands(id, &pattern.args, pattern.span)?, signature.operand_sort(id, sort));
        let parts = written
            .into_iter()
            .map(|it| Some(self.pattern(it.filter(|it| !it.is_rest())?, operand, bound)));
        let parts: Vec<Option<Pattern>> = parts.collect();
        Some(associated(signature, id, parts))
    }

    /// What is written for the operands of `id`, by position or by the names of its two fields.
    pub(super) fn operands<'w, T: Written>(
        &mut self,
        id: CtorId,
        written: &'w [T],
        span: Span,
    ) -> Option<Vec<Option<&'w T>>> {
        let constructor = &self.rules.signature.constructors[id];
        if let Some(spread) = written.iter().find_map(T::misplaced_spread) {
            let help = || {
                Some(format!(
                    "write it alone: a term of `{}` brings its own operands",
                    constructor.name
                ))
            };
            self.report.error_with_help(spread, "`..` cannot stand before an operand", help);
            return None;
        }
        if written.iter().any(|it| it.labelled().is_some()) {
            return self.by_name(constructor, written, span);
        }
        if written.len() < 2 && !written.iter().any(T::is_rest) {
            let message =
                format!("`{}` takes two or more operands, not {}", constructor.name, written.len());
            self.report.error(span, message);
            return None;
        }
        Some(written.iter().map(Some).collect())
    }

    /// The pattern of the constructor `id`, which is not associative.
    pub(super) fn with_fields(
        &mut self,
        id: CtorId,
        mut fields: Vec<Pattern>,
        span: Span,
    ) -> Pattern {
        if self.rules.signature.law(id) == Some(Law::Bag) {
            fields.last_mut().into_iter().for_each(|list| self.make_bag(id, list, span));
        }
        Pattern::Head(Head::Constructor(id), fields.into_iter().collect())
    }

    /// Makes a pattern for the list of a bag take its items in any order.
    fn make_bag(&mut self, id: CtorId, pattern: &mut Pattern, span: Span) {
        match pattern {
            Pattern::Collection { parts, rest, .. } => {
                let items = std::mem::take(parts)
                    .into_vec()
                    .into_iter()
                    .map(|it| (Share::of(Width::One), it));
                let rest = rest.map(|it| {
                    it.variable.map_or(Pattern::Any, |it| Pattern::Bind(it, Default::default()))
                });
                *pattern = Pattern::operands(
                    id,
                    items.chain(rest.map(|it| (Share::of(Width::Rest), it))).collect(),
                );
            }
            Pattern::Cut(_) => {
                self.report.error(span, "the pattern of a bag can have only one `..`")
            }
            Pattern::Bind(_, inner) | Pattern::Or(inner) => {
                inner.iter_mut().for_each(|it| grow(|| self.make_bag(id, it, span)))
            }
            _ => {}
        }
    }
}

/// The pattern of `id` for these parts, with `None` for `..`. Parts of the same constructor are flattened, and the
/// identity is left out.
pub(super) fn associated(
    signature: &Signature,
    id: CtorId,
    written: Vec<Option<Pattern>>,
) -> Pattern {
    let mut parts: Vec<(Share, Pattern)> = Vec::new();
    for part in written {
        match part {
            None => parts.push((Share::of(Width::Rest), Pattern::Any)),
            Some(Pattern::Operands(inner, own)) if inner.constructor == id => {
                parts.extend(inner.shares.into_iter().zip(own.into_vec()))
            }
            Some(part)
                if part
                    .constructor()
                    .is_some_and(|it| Some(it) == signature.constructors[id].identity) => {}
            Some(part) => {
                let width = if signature.may_span_operands(id, &part) {
                    Width::Several
                } else {
                    Width::One
                };
                parts.push((Share::of(width), part));
            }
        }
    }
    Pattern::operands(id, parts)
}
