//! Dropping a matcher gives its memory back. This is a binary of its own, since other tests would
//! move the figures. `MATCHWOOD_CYCLES` sets how long it runs.

#![cfg(target_os = "linux")]

use matchwood::{Ast, Loader, Matcher, Options, Run, Strategy};

#[derive(Ast, Clone)]
enum Expr {
    Num(i64),
    Neg(Box<Expr>),
}

/// Takes each way to native code, with constants of its own.
fn cycle(number: usize) {
    let source = format!(
        r#"rules r: Expr {{ Neg(Neg(x)) => x, Neg(Num(n)) if f(n) != "" => Num({number}) }}
           fn f(Int) -> String {{ _ => "constant {number}" }}"#
    );
    let program = Loader::new().sort::<Expr>().parse(&source).unwrap();
    let matcher = Matcher::new(&program, &Options::new().allow_fallback(false)).unwrap();
    let (mut machine, value) = (matcher.machine(), Expr::Neg(Expr::Num(1).into()));
    let term = machine.import(&value).unwrap();
    assert_eq!(machine.find("r", &term).unwrap().unwrap().rule(), "r#2");
    assert_eq!(matcher.rules("r").unwrap().find(&value).unwrap().unwrap().rule(), "r#2");
    let mut run = Run::new().cancel(Default::default());
    let end = machine.rewrite(&Strategy::top("r"), &term, &mut run).unwrap().unwrap();
    assert_eq!(end.to_string(), format!("Num({number})"));
    assert!(matcher.code_size() > 0);
}

fn resident_bytes() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let kilobytes = status.split_once("VmRSS:").unwrap().1.split_whitespace().next().unwrap();
    kilobytes.parse::<usize>().unwrap() << 10
}

fn mapped_bytes() -> usize {
    let address = |hex: &str| usize::from_str_radix(hex, 16).unwrap();
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    let ranges = maps.lines().filter_map(|line| line.split(' ').next()?.split_once('-'));
    ranges.map(|(start, end)| address(end) - address(start)).sum()
}

#[test]
fn compiling_matching_and_dropping_keeps_memory_flat() {
    let cycles: usize = std::env::var("MATCHWOOD_CYCLES").map_or(2000, |it| it.parse().unwrap());
    (0..300).for_each(cycle);
    let before = (resident_bytes(), mapped_bytes());
    (0..cycles).for_each(cycle);
    let after = (resident_bytes(), mapped_bytes());
    println!("resident and mapped bytes: {before:?}, and after {cycles} cycles {after:?}");
    // Leaked code would take a page in each cycle, and its arena 128 MiB of addresses.
    assert!(after.1 < before.1 + (128 << 20));
    // Under an emulator, the resident memory is the emulator's.
    assert!(after.0 < before.0 + (2 << 20) || std::env::var_os("MATCHWOOD_RUNNER").is_some());
}
