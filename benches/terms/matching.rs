//! Matching look-up among 100,000 patterns.

use fastrand::Rng;
use matchwood::{Matcher, Pattern, PatternMap, Result, Term};

use crate::support::least_of;

/// A pattern, and a term that matches it.
fn pair(rng: &mut Rng, depth: usize) -> [String; 2] {
    match rng.usize(if depth == 0 {
        0..4
    } else if depth < 3 {
        0..10
    } else {
        9..10
    }) {
        0 => {
            let variable: usize = rng.usize(..4);
            [format!("v{variable}"), format!("Num({variable})")]
        }
        1..4 => [rng.usize(..20); 2].map(|number| format!("Num({number})")),
        _ => {
            let [left, right] = [pair(rng, depth - 1), pair(rng, depth - 1)];
            [0, 1].map(|side: usize| format!("App({}, {})", left[side], right[side]))
        }
    }
}

pub fn run(matcher: &Matcher) -> Result<()> {
    let (mut rng, mut machine, mut map) = (Rng::with_seed(1), matcher.machine(), PatternMap::new());
    let (mut patterns, mut terms): (Vec<Pattern>, Vec<Term>) = Default::default();
    for index in 0..100_000 {
        let [pattern, term] = pair(&mut rng, 4);
        patterns.push(matcher.program().pattern("Lam", &pattern)?);
        map.insert(patterns[index].clone(), ())?;
        if index % 5000 == 0 {
            terms.push(machine.eval(&term)?);
        }
    }
    let (mut by_trie, mut by_scan): (usize, usize) = (0, 0);
    let trie = least_of(5, || {
        terms.iter().try_for_each(|term| map.matching(term).map(|all| by_trie += all.len()))
    })?;
    let scan = least_of(5, || {
        terms.iter().try_for_each(|term| {
            patterns
                .iter()
                .try_for_each(|it| it.matches(term).map(|it| by_scan += usize::from(it.is_some())))
        })
    })?;
    assert_eq!(by_trie, by_scan);
    let [trie, scan] = [trie, scan].map(|time| time / terms.len() as u32);
    println!(
        "matching among 100,000: trie {trie:.1?}, scan {scan:.1?}, {:.0}x",
        scan.div_duration_f64(trie)
    );
    Ok(())
}
