//! K's names, decoded for people.

use rustc_hash::FxHashSet;

/// The top-level rules, and the same with the priorities that they have in a search.
pub(crate) const STEP: &str = "step";
pub(crate) const SEARCH: &str = "step in a search";
/// Gives the next number for a fresh value, from a configuration.
pub(super) const FRESH: &str = "a fresh number";
/// Adds the numbers that were taken to a configuration's counter.
pub(crate) const SETTLE: &str = "the end of a step";

pub(super) const SUBSTITUTE: &str = "SUBSTITUTION.substOne";

/// Takes the wrapper off a domain value of `sort`.
pub(super) fn unwrapper(sort: &str) -> String {
    format!("the value of {sort}")
}

#[rustfmt::skip]
const MARKS: [(&str, char); 33] = [
    ("Spce", ' '), ("Bang", '!'), ("Quot", '"'), ("Hash", '#'), ("Dolr", '$'), ("Perc", '%'),
    ("And-", '&'), ("Apos", '\''), ("LPar", '('), ("RPar", ')'), ("Star", '*'), ("Plus", '+'),
    ("Comm", ','), ("Hyph", '-'), ("Stop", '.'), ("Slsh", '/'), ("Coln", ':'), ("SCln", ';'),
    ("-LT-", '<'), ("Eqls", '='), ("-GT-", '>'), ("Ques", '?'), ("-AT-", '@'), ("LSqB", '['),
    ("RSqB", ']'), ("Bash", '\\'), ("Xor-", '^'), ("Unds", '_'), ("BQuo", '`'), ("LBra", '{'),
    ("Pipe", '|'), ("RBra", '}'), ("Tild", '~'),
];

/// Between apostrophes, each four characters stand for one. A name that does not decode is kept.
pub(super) fn decode(raw: &str, prefix: &str) -> String {
    let mut text = String::new();
    for (index, piece) in raw.strip_prefix(prefix).unwrap_or(raw).split('\'').enumerate() {
        if index % 2 == 0 {
            text += piece;
            continue;
        }
        for code in
            piece.as_bytes().chunks(4).map(String::from_utf8_lossy).filter(|code| code != "Kywd")
        {
            let by_number = || {
                char::from_u32(u32::from_str_radix(&code, 16).ok()?)
                    .filter(|it| it.is_alphanumeric())
            };
            let Some(mark) = MARKS.iter().find(|it| it.0 == code).map(|it| it.1).or_else(by_number)
            else {
                return raw.into();
            };
            text.push(mark);
        }
    }
    if text.is_empty() { raw.into() } else { text }
}

/// Gives each name out once.
#[derive(Default)]
pub(super) struct Namespace(FxHashSet<String>);

impl Namespace {
    pub(super) fn without(reserved: &[&str]) -> Self {
        Namespace(reserved.iter().map(|&name| name.into()).collect())
    }

    pub(super) fn claim(&mut self, wanted: &str) -> String {
        let mut names =
            (1..).map(
                |number: usize| {
                    if number == 1 { wanted.into() } else { format!("{wanted}#{number}") }
                },
            );
        names
            .find(|name: &String| self.0.insert(name.clone()))
            .expect("there are names without end")
    }
}
