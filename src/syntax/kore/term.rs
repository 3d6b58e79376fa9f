//! The syntax tree of KORE, before any name is resolved.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::deep::{Children, grow};
use crate::source::{Report, Span};
use crate::syntax::{Parsed, Reported};

/// `SortInt` for `SortInt{}`. One with parameters is its whole text.
pub(super) type SortName<'s> = Cow<'s, str>;

/// Most patterns have at most one.
pub(super) type SortNames<'s> = SmallVec<[SortName<'s>; 1]>;

/// The names in a sort: its own, and then those of its arguments at any depth.
pub(super) fn words(sort: &str) -> impl Iterator<Item = &str> {
    sort.split(['{', '}', ',']).filter(|it| !it.is_empty())
}

/// A sort as KORE writes it.
pub(super) fn with_braces(sort: &str) -> String {
    if sort.ends_with('}') { sort.into() } else { format!("{sort}{{}}") }
}

/// `sort` with each of `args` for the parameter at its index.
pub(super) fn substitute_sorts<'a>(
    sort: &'a str,
    params: &[SortName<'_>],
    args: &'a [SortName<'_>],
) -> SortName<'a> {
    let given = |name: &str| params.iter().zip(args).find(|it| it.0 == name).map(|it| &**it.1);
    if args.is_empty() || !sort.ends_with('}') {
        return given(sort).unwrap_or(sort).into();
    }
    // Each piece ends with a sort that has no arguments, as a parameter has none.
    let pieces = sort.split_inclusive("{}").map(|piece| {
        let bare = piece.strip_suffix("{}").unwrap_or_default();
        let (before, name) = bare.split_at(bare.rfind(['{', ',']).map_or(0, |at| at + 1));
        given(name).map_or_else(|| piece.into(), |it| before.to_string() + &with_braces(it))
    });
    pieces.collect::<String>().into()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Application,
    /// Its one sort is the variable's.
    Variable,
    /// Its head is the text between the quotes.
    String,
}

/// What KORE calls a pattern.
#[derive(Clone)]
pub(super) struct Term<'s> {
    pub(super) form: Form,
    pub(super) head: &'s str,
    pub(super) sorts: SortNames<'s>,
    pub(super) args: Children<Term<'s>>,
    pub(super) span: Span,
}

#[derive(Default)]
pub(super) struct Attributes<'s>(pub(super) Children<Term<'s>>);

pub(super) struct Declaration<'s> {
    pub(super) name: &'s str,
    pub(super) span: Span,
    pub(super) params: SortNames<'s>,
    /// For a symbol, its parameters and then its result.
    pub(super) sorts: SortNames<'s>,
    pub(super) attributes: Attributes<'s>,
}

/// An axiom.
pub(super) struct Sentence<'s> {
    pub(super) params: SortNames<'s>,
    pub(super) term: Term<'s>,
    pub(super) attributes: Attributes<'s>,
}

/// Each alias, applied to its variables, with what it stands for.
#[derive(Default)]
pub(super) struct Aliases<'s>(pub(super) FxHashMap<&'s str, [Term<'s>; 2]>);

/// Those of all modules, since imports do not matter to a run.
#[derive(Default)]
pub(super) struct Sentences<'s> {
    pub(super) sorts: Vec<Declaration<'s>>,
    pub(super) symbols: Vec<Declaration<'s>>,
    pub(super) aliases: Aliases<'s>,
    /// Those that are run.
    pub(super) axioms: Vec<Sentence<'s>>,
    pub(super) relations: Relations<'s>,
}

/// What the attributes of axioms say of sorts and symbols.
#[derive(Default)]
pub(super) struct Relations<'s> {
    /// Each sort with one that includes it.
    pub(super) subsorts: Vec<[SortName<'s>; 2]>,
    /// Each symbol with one that overloads it on smaller sorts.
    pub(super) overloads: Vec<[&'s str; 2]>,
}

impl<'s> Relations<'s> {
    pub(super) fn note(&mut self, attributes: &Attributes<'s>) {
        if let Some([lower, upper]) = attributes.get("subsort").map(|it| &it.sorts[..]) {
            self.subsorts.push([lower.clone(), upper.clone()]);
        }
        let overload = attributes.get("symbol-overload").or(attributes.get("overload"));
        if let Some([big, small]) = overload.map(|it| &it.args[..]) {
            self.overloads.push([big.head, small.head]);
        }
    }
}

impl<'s> Term<'s> {
    pub(super) fn is(&self, head: &str) -> bool {
        self.form == Form::Application && self.head == head
    }

    /// This term and all those inside it.
    pub(super) fn walk(&self) -> impl Iterator<Item = &Term<'s>> {
        let mut pending = Vec::with_capacity(32);
        pending.push(self);
        std::iter::from_fn(move || {
            pending.pop().inspect(|next| pending.extend(next.args.iter().rev()))
        })
    }

    /// Its operands, from the left, however applications that `is_joint` picks are nested.
    pub(super) fn operands(&self, is_joint: impl Fn(&Term<'s>) -> bool) -> Vec<&Term<'s>> {
        let (mut operands, mut pending) = (Vec::new(), vec![self]);
        while let Some(next) = pending.pop() {
            if is_joint(next) {
                pending.extend(next.args.iter().rev())
            } else {
                operands.push(next)
            }
        }
        operands
    }

    /// As [`Term::operands`], but it takes the term apart, so nothing has to be cloned.
    pub(super) fn into_operands(self, is_joint: impl Fn(&Term<'s>) -> bool) -> Vec<Term<'s>> {
        let (mut operands, mut pending) = (Vec::new(), vec![self]);
        while let Some(next) = pending.pop() {
            if is_joint(&next) {
                pending.extend(next.args.into_vec().into_iter().rev())
            } else {
                operands.push(next)
            }
        }
        operands
    }

    /// Its arguments, if there are two.
    pub(super) fn into_pair(self) -> Option<[Term<'s>; 2]> {
        self.args.into_vec().try_into().ok()
    }

    /// A copy with `new` in the place of `old`, which is a part of this very term.
    pub(super) fn replacing(&self, old: &Term<'s>, new: &Term<'s>) -> Term<'s> {
        if std::ptr::eq(self, old) {
            return new.clone();
        }
        let args = self.args.iter().map(|arg| grow(|| arg.replacing(old, new))).collect();
        Term { sorts: self.sorts.clone(), args, ..*self }
    }

    pub(super) fn without_injections(&self) -> &Term<'s> {
        let mut term = self;
        while let ("inj", [inner]) = (term.head, &term.args[..]) {
            term = inner;
        }
        term
    }

    pub(super) fn is_same(&self, other: &Term<'_>) -> bool {
        self.walk().zip(other.walk()).all(|(a, b)| {
            (a.form, a.head, &a.sorts[..], a.args.len())
                == (b.form, b.head, &b.sorts[..], b.args.len())
        })
    }

    /// The bytes of a string, whose escapes the parser has checked.
    pub(super) fn bytes(&self) -> Option<Vec<u8>> {
        (self.form == Form::String).then(|| unescape(self.head))?
    }

    /// The sort and the bytes of `\dv{Sort}("bytes")`.
    pub(super) fn domain_value(&self) -> Option<(&str, Vec<u8>)> {
        let ("\\dv", [sort], [text]) = (self.head, &self.sorts[..], &self.args[..]) else {
            return None;
        };
        Some((sort, text.bytes()?))
    }
}

pub(super) fn unescape(mut text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(text.len());
    while let Some((plain, escaped)) = text.split_once('\\') {
        bytes.extend(plain.bytes());
        let number = |digits: std::ops::Range<usize>, radix: u32| {
            escaped.get(digits).and_then(|it| {
                it.chars().try_fold(0, |sum, digit| Some(sum * radix + digit.to_digit(radix)?))
            })
        };
        let length = match *escaped.as_bytes().first()? {
            letter @ (b'u' | b'U') => {
                let length = if letter == b'u' { 5 } else { 9 };
                bytes.extend(
                    char::from_u32(number(1..length, 16)?)?.encode_utf8(&mut [0; 4]).bytes(),
                );
                length
            }
            first @ (b'x' | b'0'..=b'7') => {
                bytes.push(
                    u8::try_from(if first == b'x' { number(1..3, 16) } else { number(0..3, 8) }?)
                        .ok()?,
                );
                3
            }
            letter => {
                bytes.push(b"\n\r\t\x0c\"\\"[b"nrtf\"\\".iter().position(|&it| it == letter)?]);
                1
            }
        };
        text = &escaped[length..];
    }
    bytes.extend(text.bytes());
    Some(bytes)
}

impl<'s> Attributes<'s> {
    pub(super) fn get(&self, name: &str) -> Option<&Term<'s>> {
        self.0.iter().find(|it| it.is(name))
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// The argument of an attribute: the text of a string, or the name of a symbol.
    pub(super) fn text(&self, name: &str) -> Option<&'s str> {
        Some(self.get(name)?.args.first()?.head)
    }
}

impl<'s> Aliases<'s> {
    /// Expands the aliases outside any `\not`. `room` is how many more terms that may make.
    pub(super) fn expand(
        &self,
        term: &mut Term<'s>,
        room: &mut usize,
        report: &mut Report,
    ) -> Parsed<()> {
        while let Some([declared, body]) =
            self.0.get(term.head).filter(|_| term.form == Form::Application)
        {
            let expanded = substitute(body, declared, term, room)
                .filter(|_| declared.args.len() == term.args.len());
            *term = expanded.ok_or_else(|| {
                let cause = if *room == 0 {
                    "expands to too much, or without end"
                } else {
                    "has the wrong number of arguments"
                };
                report.error(term.span, format!("the alias `{}` {cause}", term.head));
                Reported
            })?;
        }
        let parts = if term.is("\\not") { &mut [] } else { &mut term.args[..] };
        parts.iter_mut().try_for_each(|part| grow(|| self.expand(part, room, report)))
    }
}

fn substitute<'s>(
    body: &Term<'s>,
    declared: &Term<'s>,
    applied: &Term<'s>,
    room: &mut usize,
) -> Option<Term<'s>> {
    let mut given = declared.args.iter().zip(applied.args.iter());
    let given = given
        .find(|(variable, _)| body.form == Form::Variable && variable.head == body.head)
        .map(|(_, arg)| arg);
    *room = room.saturating_sub(given.map_or(1, |arg| arg.walk().count()));
    if *room == 0 || given.is_some() {
        return given.filter(|_| *room > 0).cloned();
    }
    let sorts = body.sorts.iter().map(|sort| match declared.sorts.is_empty() {
        true => sort.clone(),
        false => substitute_sorts(sort, &declared.sorts, &applied.sorts).into_owned().into(),
    });
    let args = body
        .args
        .iter()
        .map(|arg| grow(|| substitute(arg, declared, applied, room)))
        .collect::<Option<_>>()?;
    Some(Term { sorts: sorts.collect(), args, ..*body })
}
