//! The tokens of the rule language.

use logos::{FilterResult, Lexer, Logos};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Malformed {
    #[default]
    Character,
    OpenComment,
    OpenString,
}

/// Words such as `enum` and `priority` are names, and mean something only where an item starts.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(error = Malformed)]
#[logos(skip r"[ \t\n\x0b\x0c\u{a0}]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
#[rustfmt::skip]
pub(crate) enum Token {
    #[regex(r"[A-Za-z_\u{80}-\u{9f}\u{a1}-\u{10ffff}][A-Za-z0-9_\u{80}-\u{9f}\u{a1}-\u{10ffff}]*", name)] Name,
    #[regex(r"'[A-Za-z_\u{80}-\u{9f}\u{a1}-\u{10ffff}][A-Za-z0-9_\u{80}-\u{9f}\u{a1}-\u{10ffff}]*", name)] QuotedName,
    /// An integer or a float, with any suffix.
    #[regex(r"[0-9][A-Za-z0-9_]*")]
    #[regex(r"[0-9][0-9_]*\.[0-9][A-Za-z0-9_]*")]
    #[regex(r"[0-9][0-9_]*(\.[0-9][0-9_]*)?[eE][+-][0-9][A-Za-z0-9_]*")]
    Number,
    /// It is read only to say what to write instead.
    #[regex(r"'([^'\\\n]|\\[^'\n]{1,9}|\\')'", priority = 20)]
    Character,
    #[token("\"", string)] String,
    #[regex("r#*\"", raw_string)] RawString,
    #[token("_", priority = 3)] Underscore,
    #[token("as")] As,
    #[token("else")] Else,
    #[token("false")] False,
    #[token("if")] If,
    #[token("let")] Let,
    #[token("true")] True,
    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token("#{")] OpenSet,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token("::")] PathSeparator,
    #[token("..")] DotDot,
    #[token("..=")] DotDotEqual,
    #[token(".")] Dot,
    #[regex(r"#!?\[")] OpenAttribute,
    #[token("&")] Ampersand,
    #[token("^")] Caret,
    #[token("?")] Question,
    #[token("->")] Arrow,
    #[token("=>")] FatArrow,
    #[token("@")] At,
    #[token("|")] Bar,
    #[token("=")] Assign,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("/")] Slash,
    #[token("%")] Percent,
    #[token("!")] Bang,
    #[token("==")] Equal,
    #[token("!=")] NotEqual,
    #[token("<")] Less,
    #[token("<=")] LessOrEqual,
    #[token(">")] Greater,
    #[token(">=")] GreaterOrEqual,
    #[token("&&")] And,
    #[token("||")] Or,
    /// Text that is no token. Block comments start as one, and are skipped if they close.
    #[token("/*", block_comment)] Invalid,
    End,
}

impl Token {
    pub(crate) fn opens(self) -> bool {
        matches!(
            self,
            Self::OpenParen
                | Self::OpenBracket
                | Self::OpenBrace
                | Self::OpenSet
                | Self::OpenAttribute
        )
    }

    pub(crate) fn closes(self) -> bool {
        matches!(self, Self::CloseParen | Self::CloseBracket | Self::CloseBrace)
    }

    pub(crate) fn is_literal(self) -> bool {
        matches!(self, Self::Number | Self::String | Self::RawString | Self::QuotedName)
    }

    pub(super) fn can_start_operand(self) -> bool {
        let is_prefix = matches!(self, Self::Minus | Self::Bang | Self::Ampersand | Self::Star);
        is_prefix
            || self.opens()
            || self.is_literal()
            || matches!(self, Self::Name | Self::True | Self::False | Self::If)
    }
}

fn name(lexer: &mut Lexer<'_, Token>) -> bool {
    lexer.slice().trim_start_matches('\'').chars().all(|c| c == '_' || c.is_alphanumeric())
}

fn string(lexer: &mut Lexer<'_, Token>) -> Result<(), Malformed> {
    let mut bytes = lexer.remainder().bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' => {
                lexer.bump(at + 1);
                return Ok(());
            }
            b'\\' => drop(bytes.next()),
            _ => {}
        }
    }
    Err(run_out(lexer, Malformed::OpenString))
}

fn raw_string(lexer: &mut Lexer<'_, Token>) -> Result<(), Malformed> {
    let closer = format!("\"{}", "#".repeat(lexer.slice().len() - 2));
    let at =
        lexer.remainder().find(&closer).ok_or_else(|| run_out(lexer, Malformed::OpenString))?;
    lexer.bump(at + closer.len());
    Ok(())
}

fn block_comment(lexer: &mut Lexer<'_, Token>) -> FilterResult<(), Malformed> {
    let text = lexer.remainder().as_bytes();
    let (mut depth, mut at) = (1usize, 0);
    while depth > 0 {
        match text[at..] {
            [b'/', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b'/', ..] => (depth, at) = (depth - 1, at + 2),
            [_, ..] => at += 1,
            [] => return FilterResult::Error(run_out(lexer, Malformed::OpenComment)),
        }
    }
    lexer.bump(at);
    FilterResult::Skip
}

fn run_out(lexer: &mut Lexer<'_, Token>, error: Malformed) -> Malformed {
    lexer.bump(lexer.remainder().len());
    error
}
