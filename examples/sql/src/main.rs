//! Simplifies SQL, with rules on the syntax tree of the `sqlparser` crate.
//!
//! ```sh
//! cargo run -p matchwood-sql --example sql -- 'SELECT a * (3 - 2) FROM t WHERE NOT (b < 2 + 2) AND 1 = 1'
//! ```

mod mirrors;

use std::error::Error;
use std::ops::ControlFlow;
use std::process::ExitCode;

use matchwood::typed::{Remote, Rules};
use matchwood::{Input, Loader, Matcher, Options};
use sqlparser::ast::{Expr, visit_expressions_mut};
use sqlparser::dialect::GenericDialect;
use sqlparser::parser::Parser;

struct Simplifier(Rules<Remote<mirrors::Expr>>);

impl Simplifier {
    fn new(options: &Options) -> matchwood::Result<Self> {
        let program = Loader::new()
            .sort::<mirrors::Expr>()
            .declare("integer", |text: &str| text.parse::<i32>().ok())
            .declare("digits", |number: i32| number.to_string())
            .parse(Input::new(include_str!("../simplify.mw"), "simplify.mw", 1))?;
        Matcher::new(&program, options)?.rules("simplify").map(Simplifier)
    }

    fn normalise(&self, expr: &mut Expr) -> matchwood::Result<()> {
        while self.0.step(Remote::from_mut(expr))? {}
        Ok(())
    }

    /// The parser's own visitor goes from the leaves up, and also through the variants that the mirror leaves out.
    fn simplify(&self, sql: &str) -> Result<String, Box<dyn Error>> {
        let mut statements = Parser::parse_sql(&GenericDialect, sql)?;
        let visit = |expr: &mut Expr| {
            self.normalise(expr).map_or_else(ControlFlow::Break, ControlFlow::Continue)
        };
        if let ControlFlow::Break(error) = visit_expressions_mut(&mut statements, visit) {
            return Err(error.into());
        }
        Ok(statements.iter().map(ToString::to_string).collect::<Vec<String>>().join("; "))
    }
}

fn run() -> Result<String, Box<dyn Error>> {
    let sql: String = std::env::args().nth(1).ok_or("give the SQL as one argument")?;
    Simplifier::new(&Options::new())?.simplify(&sql)
}

fn main() -> ExitCode {
    run()
        .map(|sql| println!("{sql}"))
        .map_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

#[cfg(test)]
mod tests {
    use matchwood::Engine;

    use super::*;

    #[test]
    fn every_engine_gives_the_simple_text() {
        let cases = [
            (
                "SELECT a * (3 - 2) FROM t WHERE NOT (b < 2 + 2) AND 1 = 1",
                "SELECT a FROM t WHERE b >= 4",
            ),
            (
                "SELECT max(x + 0), (SELECT 2 * 3 FROM u WHERE y OR y)",
                "SELECT max(x), (SELECT 6 FROM u WHERE y)",
            ),
            (
                "DELETE FROM t WHERE NOT NOT a AND NOT (b IS NULL)",
                "DELETE FROM t WHERE a AND b IS NOT NULL",
            ),
            ("SELECT 2 * CASE WHEN 1 < 2 THEN a + b ELSE 0 END", "SELECT 2 * (a + b)"),
            (
                "SELECT a BETWEEN 'x' AND 'x', a BETWEEN 'x' AND 'y'",
                "SELECT a = 'x', a BETWEEN 'x' AND 'y'",
            ),
            ("SELECT f(x) AND NOT true OR z LIKE 'a%'", "SELECT z LIKE 'a%'"),
            (
                "SELECT 1 - 2, 2147483647 + 1, 1.5 * 2, (a + b) * c",
                "SELECT 1 - 2, 2147483647 + 1, 1.5 * 2, (a + b) * c",
            ),
        ];
        for engine in [Engine::Jit, Engine::Tree, Engine::Naive] {
            let simplifier =
                Simplifier::new(&Options::new().engine(engine)).unwrap_or_else(|it| panic!("{it}"));
            for (given, simple) in cases {
                assert_eq!(simplifier.simplify(given).unwrap(), simple, "{engine:?}");
            }
        }
    }
}
