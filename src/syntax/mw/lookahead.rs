//! Finds, in one pass, the facts about later tokens that the parser needs, such as which braces hold rules.
//!
//! No word was reserved for the newer forms, so `match` and `let` mean what their surroundings say.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::token::Token;

/// Tokens go by their positions.
#[derive(Default)]
pub(super) struct Lookahead {
    /// The bracket that closes each `{` and each `#[`.
    pub(super) closers: FxHashMap<usize, usize>,
    /// Each `{` that has rules directly inside it.
    pub(super) rule_blocks: FxHashSet<usize>,
    /// Each `match` whose subject is followed by such a block.
    pub(super) matches: FxHashSet<usize>,
    /// Each `let` whose value ends in `;`. Any other is a part of a condition.
    pub(super) bindings: FxHashSet<usize>,
}

/// What is waiting inside one pair of brackets.
#[derive(Default)]
struct Level {
    opener: usize,
    has_rules: bool,
    matches: Vec<usize>,
    /// Each `let` that has met no `;`, and each `if` that has met no `else`.
    unfinished: Vec<usize>,
}

impl Lookahead {
    pub(super) fn new(tokens: &[(Token, Range<usize>)], text: &str) -> Self {
        let (mut found, mut level, mut outer) =
            (Lookahead::default(), Level::default(), Vec::new());
        let is_word = |at: usize, word: &str| text[tokens[at].1.clone()] == *word;
        let is_priority = |brace: usize| {
            let mut before = (0..brace).rev().filter(|&at| tokens[at].0 != Token::Minus).take(2);
            before.next().is_some_and(|at| tokens[at].0 == Token::Number)
                && before.next().is_some_and(|at| is_word(at, "priority"))
        };
        for (at, &(token, _)) in tokens.iter().enumerate() {
            match token {
                Token::Name if is_word(at, "match") && tokens[at + 1].0.can_start_operand() => {
                    level.matches.push(at)
                }
                Token::If | Token::Let => level.unfinished.push(at),
                Token::Else => {
                    let own = level.unfinished.iter().rposition(|&it| tokens[it].0 == Token::If);
                    level.unfinished.truncate(own.unwrap_or(usize::MAX));
                }
                Token::Semicolon => {
                    found
                        .bindings
                        .extend(level.unfinished.pop_if(|it| tokens[*it].0 == Token::Let));
                    level.matches.clear();
                }
                Token::Comma => level.matches.clear(),
                Token::FatArrow => {
                    level = Level { opener: level.opener, has_rules: true, ..Level::default() }
                }
                _ if token.opens() => outer
                    .push(std::mem::replace(&mut level, Level { opener: at, ..Level::default() })),
                _ if token.closes() && !outer.is_empty() => {
                    let Level { opener, has_rules, .. } =
                        std::mem::replace(&mut level, outer.pop().unwrap_or_default());
                    if matches!(tokens[opener].0, Token::OpenBrace | Token::OpenAttribute) {
                        found.closers.insert(opener, at);
                    }
                    if has_rules && tokens[opener].0 == Token::OpenBrace && is_priority(opener) {
                        level.has_rules = true;
                    } else if has_rules && tokens[opener].0 == Token::OpenBrace {
                        found.rule_blocks.insert(opener);
                        // A `match` just before the block is a variable, and the end of the subject.
                        level.matches.pop_if(|it| *it + 1 == opener);
                        found.matches.extend(level.matches.pop());
                    }
                }
                _ => {}
            }
        }
        found
    }
}
