//! Type-class instance look-up: which instances match a type, and which would overlap a new one.
//!
//!     cargo run --example instances

use matchwood::{Matcher, Options, PatternMap, Program};

fn main() -> matchwood::Result<()> {
    let program = Program::parse("enum Type { Int, Char, List(Type), Pair(Type, Type) }")?;
    let mut machine = Matcher::new(&program, &Options::new())?.machine();

    let mut instances: PatternMap<&str> = PatternMap::new();
    for (head, dictionary) in [
        ("Int", "show_int"),
        ("List(a)", "show_list"),
        ("List(Char)", "show_string"),
        ("Pair(a, b)", "show_pair"),
        ("Pair(a, a)", "show_twins"),
    ] {
        instances.insert(program.pattern("Type", head)?, dictionary)?;
    }

    for wanted in ["List(Int)", "List(Char)", "Pair(List(Int), List(Int))"] {
        for (found, dictionary) in instances.most_specific(&machine.eval(wanted)?)? {
            println!("Show {wanted} uses {dictionary}, by {found}");
        }
    }

    let proposed = program.pattern("Type", "Pair(x, List(x))")?;
    for (head, _) in instances.unifying(&proposed)? {
        println!("an instance for {proposed} would overlap {head}");
    }
    Ok(())
}
