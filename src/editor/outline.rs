//! The declarations of a file, found from its tokens alone, so that a file that does not parse has them too.

use std::ops::Range;

use super::Kind;
use crate::syntax::mw::{Token, Tokens};

/// Its parts are indices of tokens.
pub(super) struct Declaration {
    pub(super) kind: Kind,
    pub(super) name: usize,
    /// From its first attribute to its end.
    pub(super) whole: Range<usize>,
    /// The index of the declaration that it is a part of.
    pub(super) parent: Option<usize>,
}

pub(super) struct Outline {
    pub(super) tokens: Tokens,
    /// In the order of their names.
    pub(super) declarations: Vec<Declaration>,
    /// The first token of each item, and its word such as `fn`.
    items: Vec<(usize, usize)>,
}

impl Outline {
    pub(super) fn new(tokens: Tokens) -> Self {
        let words = (0..tokens.len()).filter(|&at| is_item_word(&tokens, at));
        let items = words.map(|word| (start_of_prefix(&tokens, word), word)).collect();
        let mut outline = Outline { tokens, declarations: Vec::new(), items };
        (0..outline.items.len()).for_each(|index| outline.add_item(index));
        outline
    }

    /// The tokens of the item that `at` is in, and its word.
    pub(super) fn item_around(&self, at: usize) -> Option<(Range<usize>, usize)> {
        Some(self.item(self.items.partition_point(|it| it.0 <= at).checked_sub(1)?))
    }

    fn item(&self, index: usize) -> (Range<usize>, usize) {
        let (start, word) = self.items[index];
        (
            start..self.items.get(index + 1).map_or(self.tokens.len(), |next| next.0.max(word + 1)),
            word,
        )
    }

    pub(super) fn name(&self, declaration: &Declaration) -> &str {
        self.tokens.text(declaration.name)
    }

    /// Where the rules or the value of a declaration start, or else where it ends.
    pub(super) fn body(&self, name: usize, whole: &Range<usize>) -> usize {
        let mut after = self.tokens.siblings(name).take_while(|it| whole.contains(it));
        after
            .find(|&at| matches!(self.tokens.kind(at), Token::OpenBrace | Token::Assign))
            .unwrap_or(whole.end)
    }

    /// The `///` lines before a declaration, and between its attributes.
    pub(super) fn documentation(&self, declaration: &Declaration) -> String {
        let (tokens, first) = (&self.tokens, declaration.whole.start);
        let start = first.checked_sub(1).map_or(0, |at| tokens.range(at).end);
        let lines = tokens.source.text[start..tokens.range(declaration.name).start].lines();
        let comments = lines
            .filter_map(|line| line.trim_start().strip_prefix("///"))
            .filter(|it| !it.starts_with('/'));
        comments.map(|it| it.strip_prefix(' ').unwrap_or(it)).collect::<Vec<&str>>().join("\n")
    }

    fn add(
        &mut self,
        kind: Kind,
        name: usize,
        whole: Range<usize>,
        parent: Option<usize>,
    ) -> usize {
        let whole = whole.start..whole.end.max(name + 1);
        self.declarations.push(Declaration { kind, name, whole, parent });
        self.declarations.len() - 1
    }

    fn add_item(&mut self, index: usize) {
        let (whole, word) = self.item(index);
        let kind = match self.tokens.text(word) {
            "enum" | "type" => Kind::Sort,
            "struct" => Kind::Struct,
            "fn" => Kind::Function,
            "rules" => Kind::RuleSet,
            "const" => Kind::Constant,
            "pattern" => Kind::Pattern,
            _ => return,
        };
        let (item, body) =
            (self.add(kind, word + 1, whole.clone(), None), self.body(word + 1, &whole));
        match kind {
            Kind::Sort => self.add_members(Kind::Constructor, body, item),
            Kind::Struct => self.add_members(Kind::Field, body, item),
            Kind::Function | Kind::RuleSet => {
                (body..whole.end).for_each(|at| self.add_rule(at, item))
            }
            _ => {}
        }
    }

    /// The constructors or the fields in the braces at `opener`, if there are any there.
    fn add_members(&mut self, kind: Kind, opener: usize, parent: usize) {
        let end = self.declarations[parent].whole.end;
        if opener >= end || self.tokens.kind(opener) != Token::OpenBrace {
            return;
        }
        for whole in entries(&self.tokens, opener + 1..end) {
            let tokens = &self.tokens;
            let is_prefix = |at: usize| tokens.kind(at).opens() || tokens.text(at) == "pub";
            let Some(name) = tokens.siblings(whole.start).find(|&at| !is_prefix(at)) else {
                continue;
            };
            if name < whole.end && tokens.kind(name) == Token::Name {
                let member = self.add(kind, name, whole, Some(parent));
                if kind == Kind::Constructor {
                    self.add_members(Kind::Field, name + 1, member);
                }
            }
        }
    }

    /// Adds the rule whose name is `name`, if it is one. A field or a key has a colon too, but no arrow after it.
    fn add_rule(&mut self, name: usize, parent: usize) {
        let tokens = &self.tokens;
        let is_label = |at: usize| {
            (tokens.kind(at), tokens.kind(at + 1)) == (Token::Name, Token::Colon)
                && matches!(tokens.before(at), Token::OpenBrace | Token::CloseBrace | Token::Comma)
        };
        if !is_label(name) {
            return;
        }
        let end = self.declarations[parent].whole.end;
        let parts = tokens
            .siblings(name + 1)
            .take_while(|&at| at < end && tokens.kind(at) != Token::Comma && !is_label(at));
        let parts: Vec<usize> = parts.collect();
        if let Some(&last) =
            parts.last().filter(|_| parts.iter().any(|&at| tokens.kind(at) == Token::FatArrow))
        {
            self.add(Kind::Rule, name, name..tokens.after(last), Some(parent));
        }
    }
}

/// Whether `at` is the word that says what an item is. In `extern fn` that is `fn`.
fn is_item_word(tokens: &Tokens, at: usize) -> bool {
    match tokens.text(at) {
        "print" | "use" => {
            tokens.opener(at).is_none()
                && matches!(tokens.before(at), Token::End | Token::Semicolon | Token::CloseBrace)
        }
        "extern" | "anywhere" => false,
        "const" if tokens.text(at + 1) == "fn" => false,
        _ => tokens.is_declaration(at),
    }
}

/// The first of the attributes and of the words such as `pub` before `word`.
fn start_of_prefix(tokens: &Tokens, word: usize) -> usize {
    let earlier = |&start: &usize| {
        let last = start.checked_sub(1)?;
        let opener = tokens.opener(last).filter(|&it| tokens.closer(it) == Some(last));
        match opener {
            Some(opener) if tokens.kind(opener) == Token::OpenAttribute => Some(opener),
            Some(opener) => opener.checked_sub(1).filter(|&it| tokens.text(it) == "pub"),
            None => {
                ["pub", "extern", "anywhere", "const"].contains(&tokens.text(last)).then_some(last)
            }
        }
    };
    std::iter::successors(Some(word), earlier).last().unwrap_or(word)
}

/// The runs of tokens between the commas of a list of declarations or of sorts.
pub(super) fn entries(tokens: &Tokens, within: Range<usize>) -> Vec<Range<usize>> {
    let (mut all, mut entry, mut angles) = (Vec::new(), within.start..within.start, 0usize);
    for at in tokens.siblings(within.start).take_while(|it| within.contains(it)) {
        match tokens.kind(at) {
            Token::Comma if angles == 0 => {
                all.push(std::mem::replace(&mut entry, at + 1..at + 1));
                continue;
            }
            Token::Less => angles += 1,
            Token::Greater => angles = angles.saturating_sub(1),
            _ => {}
        }
        entry.end = tokens.after(at);
    }
    all.into_iter().chain([entry]).filter(|it| !it.is_empty()).collect()
}
