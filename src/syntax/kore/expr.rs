//! Translates right-hand sides, conditions and input.

use matchwood_runtime::Kind;

use super::hooks;
use super::names::{FRESH, SETTLE, text_function};
use super::pattern::{CONCATS, ELEMENTS, Translator, Value, bind, name, variable_name, whole_name};
use super::term::{Form, Term};
use super::vocabulary::{Role, SortId, SortKind, Symbol, Vocabulary, refuse};
use crate::deep::grow;
use crate::rules::Literal;
use crate::source::{Report, Sources, Span};
use crate::syntax::ast::{Expr, ExprKind, Operator};
use crate::syntax::{Parsed, mw};

/// An expression, with the sort that KORE gives it.
type Sorted = (Expr, SortId);

pub(super) fn ground(
    term: &Term<'_>,
    vocabulary: &Vocabulary,
    report: &mut Report,
) -> Parsed<Expr> {
    let mut translator = Translator::new(vocabulary, report);
    let computes = |it: &&Term<'_>| {
        let is_builder = vocabulary.is_hooked(it, &CONCATS) || vocabulary.is_hooked(it, &ELEMENTS);
        !is_builder
            && vocabulary
                .symbol_named(it.head)
                .is_some_and(|it| it.role != Role::Constructor { is_anywhere: false })
    };
    translator.computing = term.walk().filter(computes).map(|it| it.span).collect();
    let (expr, sort) = translator.sorted(term)?;
    let expr = translator.widened(expr, sort);
    Ok(if vocabulary.settled == Some(sort) { call(SETTLE, [expr], term.span) } else { expr })
}

pub(super) fn variable(called: &str, span: Span) -> Expr {
    Expr::new(ExprKind::Variable(name(called, span)), [], span)
}

pub(super) fn call(function: &str, args: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
    Expr::new(ExprKind::Call(name(function, span)), args, span)
}

pub(super) fn builtin(called: &str, args: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
    Expr::new(ExprKind::Builtin(called.into()), args, span)
}

pub(super) fn construct(called: &str, fields: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
    Expr::new(ExprKind::Constructor(name(called, span).into()), fields, span)
}

pub(super) fn let_in(called: &str, value: Expr, body: Expr) -> Expr {
    let span = body.span;
    Expr::new(ExprKind::Let(Box::new((bind(called, None, span), None))), [value, body], span)
}

fn fail(message: &str, span: Span) -> Expr {
    builtin(
        "fail",
        [Expr::new(ExprKind::Literal(Literal::String(message.as_bytes().into())), [], span)],
        span,
    )
}

impl<'s> Translator<'_, 's> {
    pub(super) fn expr(&mut self, term: &Term<'s>, position: SortId) -> Parsed<Expr> {
        let (expr, sort) = grow(|| self.sorted(term))?;
        Ok(self
            .vocabulary
            .boxer(sort, position)
            .into_iter()
            .fold(expr, |it, boxer| construct(boxer, [it], term.span)))
    }

    /// Without this, the checker would give a collection the narrowest sort that its parts allow.
    pub(super) fn widened(&self, expr: Expr, sort: SortId) -> Expr {
        let span = expr.span;
        Expr::new(ExprKind::Widen(self.vocabulary.written(sort).into()), [expr], span)
    }

    pub(super) fn condition(&mut self, term: &Term<'s>) -> Parsed<Expr> {
        let [left, right] = &term.args[..] else {
            return Ok(Expr::new(ExprKind::Bool(false), [], term.span));
        };
        let (left, right) = (self.sorted(left)?.0, self.sorted(right)?.0);
        Ok(if matches!(right.kind, ExprKind::Bool(true)) {
            left
        } else {
            Expr::infix(left, Operator::Equal, right)
        })
    }

    pub(super) fn sorted(&mut self, term: &Term<'s>) -> Parsed<Sorted> {
        let (vocabulary, span) = (self.vocabulary, term.span);
        match (term.head, &term.sorts[..], &term.args[..]) {
            (head, [sort], _) if term.form == Form::Variable => {
                let sort = vocabulary.sort(sort, span, self.report)?;
                let is_fresh =
                    head.starts_with("Var'Bang") && self.fresh.iter().all(|it| it.0 != head);
                self.fresh.extend(is_fresh.then_some((head, variable_name(term), sort)));
                return Ok((variable(&variable_name(term), span), sort));
            }
            ("inj", [_, to], [inner]) => {
                let to = vocabulary.sort(to, span, self.report)?;
                return Ok((self.expr(inner, to)?, to));
            }
            _ => {}
        }
        if let Some((sort, value)) = self.domain_value(term)? {
            let literal = Expr::new(
                match value {
                    Value::Literal(it) => ExprKind::Literal(it),
                    Value::Bool(it) => ExprKind::Bool(it),
                },
                [],
                span,
            );
            return Ok((
                vocabulary
                    .token(sort)
                    .into_iter()
                    .fold(literal, |it, token| construct(token, [it], span)),
                sort,
            ));
        }
        let symbol = vocabulary.symbol(term, self.report)?;
        let Some(sort) = symbol.result else { return self.parametric(term, symbol) };
        if vocabulary.is_hooked(term, &CONCATS) || vocabulary.is_hooked(term, &ELEMENTS) {
            return Ok((self.collection(term, sort)?, sort));
        }
        let args = term
            .args
            .iter()
            .zip(&symbol.params)
            .map(|(arg, &sort)| self.expr(arg, sort))
            .collect::<Parsed<_>>()?;
        let applied = self.in_order(args, |it, args| match &symbol.role {
            Role::Constructor { .. } => construct(&symbol.name, args, span),
            Role::Function { .. } => call(&symbol.name, args, span),
            Role::Hook(hook) => it.hooked(
                hook,
                args.into_iter().zip(symbol.params.iter().copied()).collect(),
                sort,
                span,
            ),
        });
        Ok((applied, sort))
    }

    /// Input is evaluated from the right, and in full whatever the symbol.
    #[inline(never)]
    fn in_order(
        &mut self,
        mut args: Vec<Expr>,
        apply: impl FnOnce(&mut Self, Vec<Expr>) -> Expr,
    ) -> Expr {
        let is_plain = |arg: &Expr| {
            self.computing.range(arg.span.start()..).next().is_none_or(|&it| it > arg.span.end())
        };
        if args.len() < 2 || args[1..].iter().all(is_plain) {
            return apply(self, args);
        }
        let names: Vec<String> = (0..args.len()).map(|index| format!("#{index}")).collect();
        let values: Vec<Expr> = args
            .iter_mut()
            .zip(&names)
            .map(|(arg, name)| std::mem::replace(arg, variable(name, arg.span)))
            .collect();
        names
            .iter()
            .zip(values)
            .fold(apply(self, args), |body, (name, value)| let_in(name, value, body))
    }

    fn parametric(&mut self, term: &Term<'s>, symbol: &Symbol) -> Parsed<Sorted> {
        let vocabulary = self.vocabulary;
        let (Role::Hook(hook), Some(sort)) = (&symbol.role, term.sorts.last()) else {
            return Err(refuse(
                self.report,
                term.span,
                format!("`{}` has sort parameters and no hook, so it cannot be run", symbol.name),
            ));
        };
        let sort = vocabulary.sort(sort, term.span, self.report)?;
        let ("KEQUAL.ite", [condition, then, otherwise]) = (&**hook, &term.args[..]) else {
            return Ok((unsupported(hook, term.span), self.never()));
        };
        let args =
            vec![self.sorted(condition)?.0, self.expr(then, sort)?, self.expr(otherwise, sort)?];
        let chosen = self.in_order(args, |_, args| Expr::new(ExprKind::If, args, term.span));
        Ok((self.widened(chosen, sort), sort))
    }

    /// Any sort that takes no box will do for what never gives a value.
    fn never(&self) -> SortId {
        self.vocabulary
            .sorts
            .iter()
            .find(|(_, it)| !matches!(it.kind, SortKind::Collection(..)))
            .map_or(SortId::from_u32(0), |it| it.0)
    }

    #[inline(never)]
    pub(super) fn hooked(&self, hook: &str, args: Vec<Sorted>, result: SortId, span: Span) -> Expr {
        let (vocabulary, is_textual) = (self.vocabulary, hooks::is_textual(hook));
        let template = hooks::meaning(hook).and_then(|text| {
            mw::read_expression(&Sources::default().add("", 1, text), &mut Report::default())
        });
        let Some(template) = template else { return unsupported(hook, span) };
        let prepare = |(arg, sort): Sorted| match vocabulary.sorts[sort].kind {
            SortKind::Data if is_textual && vocabulary.tokens(sort).next().is_some() => {
                call(&text_function(&vocabulary.sorts[sort].name), [arg], span)
            }
            SortKind::Builtin => arg,
            _ => self.widened(arg, sort),
        };
        let args: Vec<Expr> = args.into_iter().map(prepare).collect();
        // Where the template uses each argument once and in order, they can stand in it.
        let (mut mentions, mut pending, mut is_straight) = (String::new(), vec![&template], true);
        while let Some(part) = pending.pop() {
            pending.extend(part.args.iter().rev());
            is_straight &= !matches!(part.kind, ExprKind::If | ExprKind::Let(_));
            if let ExprKind::Variable(parameter) = &part.kind {
                mentions += &parameter.text;
            }
        }
        let names: Vec<String> =
            ('a'..).take(args.len()).map(|letter| format!("#{letter}")).collect();
        let (mut inline, bound) = if is_straight && mentions == names.concat().replace('#', "") {
            (args.into_iter(), Vec::new())
        } else {
            (Vec::new().into_iter(), args)
        };
        let body = names
            .iter()
            .zip(bound)
            .rfold(self.instance(&template, &mut inline, span), |body, (name, value)| {
                let_in(name, value, body)
            });
        match vocabulary.token(result).filter(|_| is_textual) {
            Some(token) => construct(token, [body], span),
            None if vocabulary.sorts[result].kind == SortKind::Builtin => body,
            None => self.widened(body, result),
        }
    }

    fn instance(
        &self,
        template: &Expr,
        inline: &mut impl Iterator<Item = Expr>,
        span: Span,
    ) -> Expr {
        let args: Vec<Expr> =
            template.args.iter().map(|arg| self.instance(arg, inline, span)).collect();
        match &template.kind {
            ExprKind::Variable(own) if ["a", "b", "c", "d"].contains(&&*own.text) => {
                inline.next().unwrap_or_else(|| variable(&format!("#{}", own.text), span))
            }
            ExprKind::Call(function) => builtin(&function.text, args, span),
            ExprKind::Constructor(path) => {
                let raw = hooks::CONSTRUCTORS
                    .iter()
                    .find(|it| *it.0 == *path.name.text)
                    .map_or("", |it| it.1);
                let missing = || fail(&format!("the definition does not declare `{raw}`"), span);
                self.vocabulary
                    .symbol_named(raw)
                    .map_or_else(missing, |symbol| construct(&symbol.name, args, span))
            }
            kind => Expr::new(kind.clone(), args, span),
        }
    }

    fn collection(&mut self, term: &Term<'s>, sort: SortId) -> Parsed<Expr> {
        let (vocabulary, span) = (self.vocabulary, term.span);
        let SortKind::Collection(kind, sorts, _) = &vocabulary.sorts[sort].kind else {
            return Err(refuse(self.report, span, "this is not of a collection sort"));
        };
        let mut pieces = term.operands(|it| vocabulary.is_hooked(it, &CONCATS));
        let is_element =
            |it: &Term<'_>| vocabulary.is_hooked(it, &ELEMENTS) && it.args.len() == sorts.len();
        // A map that gets back every key that was taken out of it is updated, with nothing removed.
        let reused = pieces.iter().position(|rest| {
            let taken = self
                .rests
                .as_ref()
                .and_then(|rests| rests.get(rest.head))
                .filter(|_| rest.form == Form::Variable);
            taken.is_some_and(|(_, keys)| {
                keys.iter()
                    .all(|key| pieces.iter().any(|it| is_element(it) && it.args[0].is_same(key)))
            })
        });
        let (mut whole, mut old_keys) = (None, Vec::new());
        if let Some(rest) = reused.map(|index| pieces.remove(index)) {
            whole = Some(variable(&whole_name(rest), span));
            old_keys.extend(self.rests.iter().flat_map(|rests| rests[rest.head].1.iter().copied()));
            // Until the old keys are in place, another map could clash with them wrongly.
            pieces.sort_by_key(|it| !is_element(it));
        }
        let mut parts = Vec::new();
        for piece in &pieces {
            let terms = if is_element(piece) {
                piece.args.iter().zip(&sorts[..]).collect()
            } else {
                vec![(*piece, &sort)]
            };
            for (term, &sort) in terms {
                parts.push(self.expr(term, sort)?);
            }
        }
        let built = self.in_order(parts, |it, parts| {
            let mut parts = parts.into_iter();
            let mut take = |piece: &Term<'_>| {
                parts
                    .by_ref()
                    .take(if is_element(piece) { sorts.len() } else { 1 })
                    .collect::<Vec<Expr>>()
            };
            if *kind == Kind::List {
                let items = pieces.iter().flat_map(|piece| {
                    if is_element(piece) {
                        take(piece)
                    } else {
                        vec![Expr::new(ExprKind::Spread, take(piece), span)]
                    }
                });
                return Expr::new(ExprKind::Collection(Kind::List), items, span);
            }
            let empty = || it.widened(Expr::new(ExprKind::Collection(*kind), [], span), sort);
            let joined = pieces.iter().fold(whole, |so_far, piece| {
                let is_old = is_element(piece)
                    && old_keys
                        .iter()
                        .position(|key| key.is_same(&piece.args[0]))
                        .map(|at| old_keys.swap_remove(at))
                        .is_some();
                let function =
                    match (is_element(piece), *kind == Kind::Set || is_old || so_far.is_none()) {
                        (false, _) if so_far.is_none() => {
                            return take(piece).pop().map(|first| it.widened(first, sort));
                        }
                        (true, true) => "insert",
                        (true, false) => "insert_new",
                        (false, true) => "union",
                        (false, false) => "disjoint_union",
                    };
                Some(builtin(
                    function,
                    [so_far.unwrap_or_else(empty)].into_iter().chain(take(piece)),
                    span,
                ))
            });
            joined.unwrap_or_else(empty)
        });
        Ok(self.widened(built, sort))
    }

    /// `body`, after giving each of its fresh variables a value. `configuration` holds the counter.
    pub(super) fn with_fresh(&mut self, body: Expr, configuration: &str) -> Parsed<Expr> {
        let (vocabulary, span) = (self.vocabulary, body.span);
        std::mem::take(&mut self.fresh).into_iter().try_rfold(body, |body, (_, called, sort)| {
            let is_generator = |it: &&Symbol| {
                matches!(it.role, Role::Function { is_fresh_generator: true, .. })
                    && it.result == Some(sort)
            };
            let generator = vocabulary
                .symbols
                .values()
                .find(is_generator)
                .filter(|_| vocabulary.settled.is_some());
            let generator = generator.ok_or_else(|| {
                refuse(
                    self.report,
                    span,
                    format!("`{called}` needs a `freshGenerator` and a `<generatedCounter>`"),
                )
            })?;
            Ok(let_in(
                &called,
                call(&generator.name, [call(FRESH, [variable(configuration, span)], span)], span),
                body,
            ))
        })
    }
}

fn unsupported(hook: &str, span: Span) -> Expr {
    fail(&format!("the hook `{hook}` is not supported"), span)
}
