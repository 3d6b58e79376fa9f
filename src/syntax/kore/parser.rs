//! The grammar of KORE. It is written by a program, so reading stops at the first error.
//!
//! Over a third of a large definition is axioms that only say which symbols are constructors. Those are skimmed.

use logos::{FilterResult, Lexer, Logos};
use memchr::{memchr, memchr_iter, memchr3};

use super::axiom::Axiom;
use super::term::{
    Attributes, Declaration, Form, Sentence, Sentences, SortName, SortNames, Term, unescape,
    with_braces,
};
use crate::deep::{Children, grow};
use crate::source::{Report, Source, Span};
use crate::syntax::{Parsed, Reported};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\x0b\x0c\u{a0}]+")]
#[rustfmt::skip]
enum Token {
    #[regex(r"\\?@?[A-Za-z][A-Za-z0-9'-]*")] Name,
    #[token("\"", string)] String,
    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token(",")] Comma,
    #[token(":")] Colon,
    #[token(":=")] Assign,
    #[token("//", |lexer| skip_past(lexer, "\n"))]
    #[token("/*", |lexer| skip_past(lexer, "*/"))]
    Invalid,
    End,
}

fn string(lexer: &mut Lexer<'_, Token>) -> bool {
    while let Some(at) = memchr3(b'"', b'\\', b'\n', lexer.remainder().as_bytes()) {
        match lexer.remainder().as_bytes()[at..] {
            [b'"', ..] => {
                lexer.bump(at + 1);
                return true;
            }
            [b'\\', next, ..] if next.is_ascii_graphic() => lexer.bump(at + 2),
            _ => break,
        }
    }
    false
}

fn skip_past(lexer: &mut Lexer<'_, Token>, closer: &str) -> FilterResult<(), ()> {
    let rest = lexer.remainder().as_bytes();
    let found = if closer == "\n" { memchr(b'\n', rest) } else { lexer.remainder().find(closer) };
    let end = found.map(|at| at + closer.len());
    let Some(end) = end.or((closer == "\n").then_some(lexer.remainder().len())) else {
        return FilterResult::Error(());
    };
    lexer.bump(end);
    FilterResult::Skip
}

pub(crate) fn is_blank(text: &str) -> bool {
    Token::lexer(text).next().is_none()
}

type Brackets = ([Token; 2], [&'static str; 2]);
const PARENS: Brackets = ([Token::OpenParen, Token::CloseParen], ["`(`", "`,` or `)`"]);
const BRACES: Brackets = ([Token::OpenBrace, Token::CloseBrace], ["`{`", "`,` or `}`"]);
const SQUARE: Brackets = ([Token::OpenBracket, Token::CloseBracket], ["`[`", "`,` or `]`"]);

pub(super) struct Parser<'s, 'r> {
    source: &'s Source,
    lexer: Lexer<'s, Token>,
    token: Token,
    previous: Span,
    depth: usize,
    /// The arguments so far of the applications that are open. Each then gets a box of the right size.
    arguments: Vec<Term<'s>>,
    report: &'r mut Report,
}

impl<'s, 'r> Parser<'s, 'r> {
    pub(super) fn new(source: &'s Source, report: &'r mut Report) -> Self {
        let mut parser = Parser {
            source,
            lexer: Token::lexer(&source.text),
            token: Token::End,
            previous: Span::NOWHERE,
            depth: 0,
            arguments: Vec::new(),
            report,
        };
        parser.advance();
        parser
    }

    fn span(&self) -> Span {
        let (range, text) = (self.lexer.span(), &self.source.text);
        if self.token == Token::End {
            self.previous
        } else {
            self.source
                .span(text.floor_char_boundary(range.start)..text.ceil_char_boundary(range.end))
        }
    }

    fn advance(&mut self) {
        self.previous = self.source.span(self.lexer.span());
        self.token = self.lexer.next().map_or(Token::End, |token| token.unwrap_or(Token::Invalid));
    }

    fn eat(&mut self, token: Token) -> bool {
        (self.token == token).then(|| self.advance()).is_some()
    }

    fn expect(&mut self, token: Token, wanted: &str) -> Parsed<&'s str> {
        let text = if self.token == token {
            self.lexer.slice()
        } else {
            return Err(self.unexpected(wanted));
        };
        self.advance();
        Ok(text)
    }

    #[cold]
    fn unexpected(&mut self, wanted: &str) -> Reported {
        let rest =
            &self.source.text[self.source.text.floor_char_boundary(self.lexer.span().start)..];
        let found = match self.token {
            Token::End => "the end of the input".into(),
            Token::String => "a string".into(),
            Token::Invalid if rest.starts_with('"') => "a string that is never closed".into(),
            Token::Invalid if rest.starts_with("/*") => "a comment that is never closed".into(),
            Token::Invalid => format!("`{}`", rest.chars().next().unwrap_or_default()),
            _ => format!("`{}`", self.lexer.slice()),
        };
        self.report.error(self.span(), format!("expected {wanted}, found {found}"));
        Reported
    }

    fn keyword(&mut self, word: &str) -> Parsed<()> {
        if self.token == Token::Name && self.lexer.slice() == word {
            self.advance();
            return Ok(());
        }
        Err(self.unexpected(&format!("`{word}`")))
    }

    /// Calls `item` for each item between these brackets.
    #[inline]
    fn each(
        &mut self,
        ([open, close], wanted): Brackets,
        mut item: impl FnMut(&mut Self) -> Parsed<()>,
    ) -> Parsed<()> {
        self.expect(open, wanted[0])?;
        if self.eat(close) {
            return Ok(());
        }
        self.depth += 1;
        if self.depth > self.source.limits.nesting {
            self.report.add(self.span(), self.source.limits.too_deep());
            return Err(Reported);
        }
        let mut is_first = true;
        while std::mem::take(&mut is_first) || self.eat(Token::Comma) {
            grow(|| item(self))?;
        }
        self.depth -= 1;
        self.expect(close, wanted[1]).map(drop)
    }

    fn sorts(&mut self, brackets: Brackets) -> Parsed<SortNames<'s>> {
        let mut sorts = SortNames::new();
        self.each(brackets, |it| it.sort().map(|sort| sorts.push(sort)))?;
        Ok(sorts)
    }

    fn terms(&mut self, brackets: Brackets) -> Parsed<Children<Term<'s>>> {
        let first = self.arguments.len();
        self.each(brackets, |it| it.term().map(|term| it.arguments.push(term)))?;
        Ok(self.arguments.drain(first..).collect())
    }

    /// Skips the pattern of an axiom that is not run, if K wrote it: on one line, without a string, and with as many
    /// closing parentheses as opening ones. It gives the attributes. Any other axiom is left to be read in full.
    fn skim(&mut self) -> Parsed<Option<Attributes<'s>>> {
        let rest = self.lexer.remainder().as_bytes();
        let Some(end) = memchr3(b'[', b'"', b'\n', rest).filter(|&at| rest[at] == b'[') else {
            return Ok(None);
        };
        let count = |byte: u8| memchr_iter(byte, &rest[..end]).count();
        if self.token != Token::OpenBrace || count(b'/') > 0 || count(b'(') != count(b')') {
            return Ok(None);
        }
        let start = (self.lexer.clone(), self.token, self.previous);
        self.lexer.bump(end);
        self.advance();
        let attributes = self.attributes()?;
        if Axiom::is_run(&attributes) {
            (self.lexer, self.token, self.previous) = start;
            return Ok(None);
        }
        Ok(Some(attributes))
    }

    pub(super) fn definition(&mut self) -> Parsed<Sentences<'s>> {
        let mut sentences = Sentences::default();
        self.attributes()?;
        loop {
            self.keyword("module")?;
            self.expect(Token::Name, "the name of a module")?;
            while self.sentence(&mut sentences)? {}
            if self.token == Token::End {
                return Ok(sentences);
            }
        }
    }

    /// Says whether the module goes on.
    fn sentence(&mut self, sentences: &mut Sentences<'s>) -> Parsed<bool> {
        const WORDS: [&str; 9] = [
            "import",
            "sort",
            "hooked-sort",
            "symbol",
            "hooked-symbol",
            "alias",
            "axiom",
            "claim",
            "endmodule",
        ];
        if self.token != Token::Name || !WORDS.contains(&self.lexer.slice()) {
            return Err(self.unexpected("a sentence or `endmodule`"));
        }
        let word = self.expect(Token::Name, "a sentence")?;
        match word {
            "sort" | "hooked-sort" => sentences.sorts.push(self.declaration(false)?),
            "symbol" | "hooked-symbol" => sentences.symbols.push(self.declaration(true)?),
            "axiom" if let Some(attributes) = self.skim()? => sentences.relations.note(&attributes),
            "axiom" | "claim" => {
                let params = self.sorts(BRACES)?;
                let sentence =
                    Sentence { params, term: self.term()?, attributes: self.attributes()? };
                // A claim is to be proved, and is never run.
                if word == "axiom" {
                    sentences.relations.note(&sentence.attributes);
                    sentences
                        .axioms
                        .extend(Axiom::is_run(&sentence.attributes).then_some(sentence));
                }
            }
            "alias" => {
                let name = self.head(true)?.name;
                self.keyword("where")?;
                let declared = self.term()?;
                self.expect(Token::Assign, "`:=`")?;
                sentences.aliases.0.insert(name, [declared, self.term()?]);
                self.attributes()?;
            }
            _ => {
                if word == "import" {
                    self.expect(Token::Name, "the name of a module")?;
                }
                self.attributes()?;
            }
        }
        Ok(word != "endmodule")
    }

    fn head(&mut self, has_profile: bool) -> Parsed<Declaration<'s>> {
        let (span, name) = (self.span(), self.expect(Token::Name, "a name")?);
        let (params, mut sorts) = (self.sorts(BRACES)?, SortNames::new());
        if has_profile {
            sorts = self.sorts(PARENS)?;
            self.expect(Token::Colon, "`:`")?;
            sorts.push(self.sort()?);
        }
        Ok(Declaration { name, span, params, sorts, attributes: Attributes::default() })
    }

    fn declaration(&mut self, has_profile: bool) -> Parsed<Declaration<'s>> {
        let head = self.head(has_profile)?;
        Ok(Declaration { attributes: self.attributes()?, ..head })
    }

    fn attributes(&mut self) -> Parsed<Attributes<'s>> {
        self.terms(SQUARE).map(Attributes)
    }

    fn sort(&mut self) -> Parsed<SortName<'s>> {
        let name = self.expect(Token::Name, "a sort")?;
        let args =
            if self.token == Token::OpenBrace { self.sorts(BRACES)? } else { SortNames::new() };
        let whole = |arg: &SortName<'_>| with_braces(arg);
        Ok(if args.is_empty() {
            name.into()
        } else {
            format!("{name}{{{}}}", args.iter().map(whole).collect::<Vec<String>>().join(","))
                .into()
        })
    }

    pub(super) fn only_term(&mut self) -> Parsed<Term<'s>> {
        let term = self.term()?;
        if self.token == Token::End {
            Ok(term)
        } else {
            Err(self.unexpected("the end of the term"))
        }
    }

    fn term(&mut self) -> Parsed<Term<'s>> {
        let start = self.span();
        let (form, head, sorts, args) = if self.token == Token::String {
            let quoted = self.expect(Token::String, "a string")?;
            if quoted.contains('\\') && unescape(quoted).is_none() {
                self.report.error(start, "this string has an invalid escape");
                return Err(Reported);
            }
            (Form::String, &quoted[1..quoted.len() - 1], SortNames::new(), Children::default())
        } else {
            let head = self.expect(Token::Name, "a pattern")?;
            match self.eat(Token::Colon) {
                true => (Form::Variable, head, [self.sort()?].into(), Children::default()),
                false => (Form::Application, head, self.sorts(BRACES)?, self.terms(PARENS)?),
            }
        };
        let term = Term { form, head, sorts, args, span: start.to(self.previous) };
        if term.is("\\left-assoc") || term.is("\\right-assoc") {
            self.associate(term)
        } else {
            Ok(term)
        }
    }

    #[inline(never)]
    fn associate(&mut self, outer: Term<'s>) -> Parsed<Term<'s>> {
        let (is_left, span) = (outer.is("\\left-assoc"), outer.span);
        let joined =
            <[Term<'s>; 1]>::try_from(outer.args.into_vec()).ok().and_then(|[mut applied]| {
                let operands = std::mem::take(&mut applied.args).into_vec().into_iter();
                let join = |pair: [Term<'s>; 2]| Term {
                    args: pair.into_iter().collect(),
                    ..applied.clone()
                };
                if is_left {
                    operands.reduce(|a, b| join([a, b]))
                } else {
                    operands.rev().reduce(|b, a| join([a, b]))
                }
            });
        joined.ok_or_else(|| {
            self.report.error(span, "expected one symbol, with at least one argument");
            Reported
        })
    }
}
