//! The grammar of REC. After an error, reading resumes on the next line.

use super::spec::{Condition, Equation, Profile, Spec, Term};
use super::stream::{Files, Stream, Token, identity};
use crate::deep::grow;
use crate::source::{Diagnostic, Report, did_you_mean, problem};
use crate::syntax::ast::{Name, Operator};
use crate::syntax::{Parsed, Reported};

const SECTIONS: [&str; 7] = ["SORTS", "CONS", "OPNS", "VARS", "RULES", "EVAL", "END-SPEC"];

pub(super) struct Parser<'a, 'f> {
    stream: Stream,
    files: &'a mut Files<'f>,
    report: &'a mut Report,
}

impl<'a, 'f> Parser<'a, 'f> {
    pub(super) fn new(stream: Stream, files: &'a mut Files<'f>, report: &'a mut Report) -> Self {
        let mut parser = Parser { stream, files, report };
        parser.advance();
        parser
    }

    pub(super) fn file(&mut self, spec: &mut Spec) {
        self.files.importing.push(identity(self.stream.path()));
        let (mut section, mut is_open) = (Token::Finish, false);
        loop {
            let start = self.stream.span();
            let parsed = match self.stream.token {
                Token::End => break,
                Token::Start => {
                    (section, is_open) = (Token::Start, true);
                    self.header(spec)
                }
                Token::Sorts | Token::Constructors | Token::Operations => self.enter(&mut section),
                Token::Variables | Token::Rules | Token::Eval => self.enter(&mut section),
                Token::Finish => {
                    is_open = false;
                    self.enter(&mut section)
                }
                _ => self.entry(section, spec),
            };
            if parsed.is_err() {
                self.files.is_incomplete |= !matches!(section, Token::Rules | Token::Eval);
                while self.stream.token != Token::End
                    && (self.stream.span() == start || !self.stream.starts_line)
                {
                    self.advance();
                }
            }
        }
        // A file that was cut off between two lines would otherwise run, and give fewer answers.
        if is_open && self.report.error_count() == 0 {
            self.unexpected("`END-SPEC`", None);
        }
        self.files.imported.extend(self.files.importing.pop());
    }

    pub(super) fn only_term(&mut self) -> Parsed<Term> {
        let term = self.term()?;
        self.expect(Token::End, "the end of the term")?;
        Ok(term)
    }

    fn enter(&mut self, section: &mut Token) -> Parsed<()> {
        *section = self.stream.token;
        self.advance();
        Ok(())
    }

    /// `REC-SPEC Name`, or `REC-SPEC Name : Import ...`.
    fn header(&mut self, spec: &mut Spec) -> Parsed<()> {
        self.advance();
        self.name("the name of the specification")?;
        if self.eat(Token::Colon) {
            while self.stream.token == Token::Name {
                if let Err(error) = self.import(spec) {
                    self.files.is_incomplete = true;
                    self.report.add(self.stream.span(), *error);
                }
                self.advance();
            }
        }
        Ok(())
    }

    fn import(&mut self, spec: &mut Spec) -> Result<(), Box<Diagnostic>> {
        let name = format!("{}.rec", self.stream.text().to_lowercase());
        let path = self.files.find(&name, self.stream.path()).map_err(problem)?;
        if self.files.importing.contains(&identity(&path)) {
            return Err(problem(format!("circular import: `{name}` imports itself")));
        }
        if !self.files.imported.contains(&identity(&path)) {
            let stream = Stream::new(self.files.open(&path)?, &path);
            grow(|| Parser::new(stream, self.files, self.report).file(spec));
        }
        Ok(())
    }

    fn entry(&mut self, section: Token, spec: &mut Spec) -> Parsed<()> {
        match section {
            Token::Sorts => spec.sorts.push(self.name("a sort")?),
            Token::Constructors => spec.constructors.push(self.profile()?),
            Token::Operations => spec.operations.push(self.profile()?),
            Token::Variables => {
                let names = self.names();
                self.expect(Token::Colon, "a variable or `:`")?;
                let sort = self.name("a sort")?;
                spec.declare_variables(names, &sort);
            }
            Token::Rules if spec.equations.len() == self.stream.limits().rules => {
                self.report.add(self.stream.span(), self.stream.limits().too_many_rules());
                self.files.is_incomplete = true;
                while self.stream.token != Token::End {
                    self.advance();
                }
            }
            Token::Rules => spec.equations.push(self.equation(spec.scope())?),
            Token::Eval => spec.terms.push(self.term()?),
            _ => {
                let help = did_you_mean(self.stream.text(), SECTIONS);
                self.unexpected("a section such as `SORTS`", help);
                while !matches!(self.stream.token, Token::Sorts | Token::Eval | Token::End) {
                    self.advance();
                }
                self.files.is_incomplete = true;
            }
        }
        Ok(())
    }

    /// `name : Sort ... -> Sort`
    fn profile(&mut self) -> Parsed<Profile> {
        let name = self.name("a name")?;
        if !self.eat(Token::Colon) {
            let message = format!("expected `:` after `{}`", name.text);
            self.report.error_with_help(name.span, message, || did_you_mean(&name.text, SECTIONS));
            return Err(Reported);
        }
        let params = self.names();
        self.expect(Token::Arrow, "a sort or `->`")?;
        Ok(Profile { name, params, result: self.name("a sort")? })
    }

    fn equation(&mut self, scope: usize) -> Parsed<Equation> {
        let left = self.term()?;
        self.expect(Token::Arrow, "`->`")?;
        let right = self.term()?;
        let mut conditions = Vec::new();
        // `if(` starts the next rule, of an operation with that name.
        let mut more = self.stream.text() == "if" && !self.stream.is_applied();
        while more {
            self.advance();
            conditions.push(self.condition()?);
            more = self.stream.token == Token::AndIf;
        }
        Ok(Equation { left, right, conditions, scope })
    }

    fn condition(&mut self) -> Parsed<Condition> {
        let left = self.term()?;
        if self.eat(Token::NotEqual) {
            return Ok((left, Operator::NotEqual, self.term()?));
        }
        self.expect(Token::Equal, "`-><-`, `->/<-`, `=` or `<>`")?;
        Ok((left, Operator::Equal, self.term()?))
    }

    fn term(&mut self) -> Parsed<Term> {
        self.term_within(0)
    }

    fn term_within(&mut self, depth: usize) -> Parsed<Term> {
        if depth > self.stream.limits().nesting {
            self.report.add(self.stream.span(), self.stream.limits().too_deep());
            return Err(Reported);
        }
        let head = self.name("a term")?;
        let mut args = Vec::new();
        if self.eat(Token::Open) && !self.eat(Token::Close) {
            args.push(grow(|| self.term_within(depth + 1))?);
            while self.eat(Token::Comma) {
                args.push(grow(|| self.term_within(depth + 1))?);
            }
            self.expect(Token::Close, "`,` or `)`")?;
        }
        let span = head.span.to(self.stream.previous);
        Ok(Term { head, args: args.into_iter().collect(), span })
    }

    fn names(&mut self) -> Vec<Name> {
        std::iter::from_fn(|| self.take_name()).collect()
    }

    fn name(&mut self, wanted: &str) -> Parsed<Name> {
        self.take_name().ok_or_else(|| self.unexpected(wanted, None))
    }

    fn take_name(&mut self) -> Option<Name> {
        (self.stream.token == Token::Name).then(|| {
            let name = Name { text: self.stream.text().into(), span: self.stream.span() };
            self.advance();
            name
        })
    }

    fn advance(&mut self) {
        self.stream.advance(self.files, self.report);
    }

    fn eat(&mut self, token: Token) -> bool {
        let found = self.stream.token == token;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, token: Token, wanted: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(wanted, None)) }
    }

    #[cold]
    fn unexpected(&mut self, wanted: &str, help: Option<String>) -> Reported {
        let found = match (self.stream.token, self.stream.text()) {
            (Token::End, _) => "the end of the input".into(),
            (_, "\u{fffd}") => "a byte that is not UTF-8".into(),
            (Token::Invalid, text) => format!("`{}`", text.escape_debug()),
            (_, text) => format!("`{text}`"),
        };
        let message = format!("expected {wanted}, found {found}");
        self.report.error_with_help(self.stream.span(), message, || help);
        Reported
    }
}
