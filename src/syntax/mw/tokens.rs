//! The tokens of a file that may be half written, with its brackets paired as well as they can be.

use std::ops::Range;
use std::sync::Arc;

use logos::Logos;

use super::item::ITEM_WORDS;
use super::token::Token;
use crate::source::Source;

/// Tokens go by their indices. One past the last is [`Token::End`].
pub(crate) struct Tokens {
    pub(crate) source: Arc<Source>,
    all: Vec<(Token, Range<usize>)>,
    /// For each token, the opening bracket that it stands in. That of a closing bracket is the one that it closes.
    openers: Vec<Option<usize>>,
    /// For each opening bracket that is closed, the bracket that closes it.
    closers: Vec<Option<usize>>,
}

impl Tokens {
    pub(crate) fn new(source: Arc<Source>) -> Self {
        let lexed = Token::lexer(&source.text)
            .spanned()
            .map(|(token, range)| (token.unwrap_or(Token::Invalid), range));
        let all: Vec<(Token, Range<usize>)> = lexed.collect();
        let mut tokens =
            Tokens { openers: vec![None; all.len()], closers: vec![None; all.len()], all, source };
        let mut open: Vec<usize> = Vec::new();
        for at in 0..tokens.len() {
            let kind = tokens.kind(at);
            if tokens.is_declaration(at) {
                open.clear();
            } else if matches!(kind, Token::FatArrow | Token::CloseBrace) {
                // A parenthesis that is still open here was never closed.
                while open.pop_if(|it| !tokens.is_brace(*it)).is_some() {}
            }
            tokens.openers[at] = open.last().copied();
            let closes = |it: &mut usize| {
                kind.closes() && tokens.is_brace(*it) == (kind == Token::CloseBrace)
            };
            if let Some(opener) = open.pop_if(closes) {
                tokens.closers[opener] = Some(at);
            }
            open.extend(kind.opens().then_some(at));
        }
        tokens
    }

    pub(crate) fn len(&self) -> usize {
        self.all.len()
    }

    pub(crate) fn kind(&self, at: usize) -> Token {
        self.all.get(at).map_or(Token::End, |it| it.0)
    }

    /// The kind of the token before `at`.
    pub(crate) fn before(&self, at: usize) -> Token {
        self.kind(at.wrapping_sub(1))
    }

    pub(crate) fn range(&self, at: usize) -> Range<usize> {
        self.all.get(at).map_or(self.source.text.len()..self.source.text.len(), |it| it.1.clone())
    }

    /// The bytes of some tokens, of which there is at least one.
    pub(crate) fn extent(&self, tokens: &Range<usize>) -> Range<usize> {
        self.range(tokens.start).start..self.range(tokens.end - 1).end
    }

    pub(crate) fn text(&self, at: usize) -> &str {
        &self.source.text[self.range(at)]
    }

    pub(crate) fn opener(&self, at: usize) -> Option<usize> {
        *self.openers.get(at)?
    }

    pub(crate) fn closer(&self, at: usize) -> Option<usize> {
        *self.closers.get(at)?
    }

    /// The token after `at`, or after the brackets that it opens.
    pub(crate) fn after(&self, at: usize) -> usize {
        self.closer(at).unwrap_or(at) + 1
    }

    /// `first` and the tokens after it, without those inside brackets, up to the end of the brackets around it.
    pub(crate) fn siblings(&self, first: usize) -> impl Iterator<Item = usize> {
        let all = std::iter::successors(Some(first), |&at| Some(self.after(at)));
        all.take_while(|&at| at < self.len() && !self.kind(at).closes())
    }

    /// The name that `offset` is in or just after, or else the first token that ends after it.
    pub(crate) fn at_offset(&self, offset: usize) -> usize {
        let at = self.all.partition_point(|it| it.1.end <= offset);
        let follows_name = self.before(at) == Token::Name && self.range(at - 1).end == offset;
        at - usize::from(follows_name)
    }

    pub(crate) fn is_capitalised(&self, at: usize) -> bool {
        self.kind(at) == Token::Name && self.text(at).starts_with(char::is_uppercase)
    }

    fn is_brace(&self, at: usize) -> bool {
        matches!(self.kind(at), Token::OpenBrace | Token::OpenSet)
    }

    /// No rule starts with two names, so those mark an item even where a brace is missing.
    pub(crate) fn is_declaration(&self, at: usize) -> bool {
        self.kind(at + 1) == Token::Name && ITEM_WORDS.contains(&self.text(at))
    }
}
