//! A compiler pass whose peephole rules come from a file, and change when the file does.
//!
//!     cargo run --example reload -- [--once] [FILE]

use std::path::{Path, PathBuf};
use std::time::Duration;

use matchwood::typed::Rules;
use matchwood::{Ast, Loader, Matcher, Options, Result};

#[derive(Ast, Clone, Debug, PartialEq)]
enum Inst {
    Move { to: u8, from: Operand },
    Arith { op: Op, to: u8, left: Operand, right: Operand },
}

#[derive(Ast, Clone, Debug, PartialEq)]
enum Operand {
    Reg(u8),
    Imm(i32),
}

#[derive(Ast, Clone, Debug, PartialEq)]
enum Op {
    Add,
    Mul,
    Shl,
}

/// No rule looks at more instructions than this.
const WINDOW: usize = 3;

struct Pass {
    path: PathBuf,
    /// What the file held when it was last read.
    seen: Option<Vec<u8>>,
    rules: Option<Rules<Vec<Inst>>>,
}

fn load(path: &Path) -> Result<Rules<Vec<Inst>>> {
    let loader: Loader = Loader::new()
        .sort::<Vec<Inst>>()
        .function("is_power_of_two", |n: &i32| *n > 0 && n.count_ones() == 1)
        .function("log2", |n: &i32| n.trailing_zeros());
    Matcher::new(&loader.load(path)?, &Options::new())?.rules("peephole")
}

impl Pass {
    /// Says whether the rules are new. After an error the old ones stay.
    fn refresh(&mut self) -> Result<bool> {
        let now: Vec<u8> = std::fs::read(&self.path).unwrap_or_default();
        let has_changed: bool = self.seen.replace(now.clone()) != Some(now);
        if has_changed {
            self.rules = Some(load(&self.path)?);
        }
        Ok(has_changed)
    }

    fn run(&self, mut code: Vec<Inst>) -> Result<Vec<Inst>> {
        let mut at: usize = 0;
        while let Some(rules) = self.rules.as_ref().filter(|_| at < code.len()) {
            let window = at..code.len().min(at + WINDOW);
            match rules.apply(&code[window.clone()].to_vec())? {
                Some(better) => {
                    code.splice(window, better);
                    at = at.saturating_sub(WINDOW - 1);
                }
                None => at += 1,
            }
        }
        Ok(code)
    }
}

fn code() -> Vec<Inst> {
    vec![
        Inst::Move { to: 1, from: Operand::Reg(2) },
        Inst::Arith { op: Op::Add, to: 0, left: Operand::Reg(0), right: Operand::Imm(0) },
        Inst::Move { to: 1, from: Operand::Imm(7) },
        Inst::Arith { op: Op::Mul, to: 0, left: Operand::Reg(1), right: Operand::Imm(8) },
    ]
}

fn main() -> Result<()> {
    let (flags, paths): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|it| it == "--once");
    let path: PathBuf = paths.first().map_or("examples/reload/rules.mw", String::as_str).into();
    let mut pass = Pass { path, seen: None, rules: None };
    loop {
        match pass.refresh() {
            Ok(true) => println!("{:#?}", pass.run(code())?),
            Ok(false) => std::thread::sleep(Duration::from_millis(200)),
            Err(error) => eprintln!("{error}"),
        }
        if !flags.is_empty() {
            return Ok(());
        }
    }
}

#[test]
fn a_change_is_picked_up_and_a_mistake_is_not() {
    let folder = tempfile::tempdir().unwrap();
    let mut pass = Pass { path: folder.path().join("rules.mw"), seen: None, rules: None };
    let shift = Inst::Arith { op: Op::Shl, to: 0, left: Operand::Reg(1), right: Operand::Imm(3) };
    std::fs::write(&pass.path, include_str!("rules.mw")).unwrap();
    assert!(pass.refresh().unwrap() && !pass.refresh().unwrap());
    assert_eq!(pass.run(code()).unwrap(), [code()[2].clone(), shift]);

    std::fs::write(&pass.path, "rules peephole: List<Inst> { [Move { .. }, ..rest] => rest }")
        .unwrap();
    assert!(pass.refresh().unwrap());
    std::fs::write(&pass.path, "rules peephole: List<Inst> { [Mov { .. }, ..rest] => rest }")
        .unwrap();
    assert!(pass.refresh().is_err());
    assert_eq!(pass.run(code()).unwrap(), [code()[1].clone(), code()[3].clone()]);
}
