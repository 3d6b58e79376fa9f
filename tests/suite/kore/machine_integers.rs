//! `MInt`, against Rust's own integers.

use super::{assert_all_give, assert_fails, assert_reaches, hooks, rule, value};

const ARITHMETIC: &str =
    "add sub mul and or xor udiv urem sdiv srem shl lshr ashr pow umin umax smin smax";
const COMPARISONS: &str = "eq ne ult ule ugt uge slt sle sgt sge";

fn declarations() -> String {
    let widths =
        [8, 32, 64, 128, 256].map(|it| format!(r#"sort Sort{it} [nat("{it}")] "#)).concat();
    let of =
        |namespace, names, profile: &str| hooks(namespace, names, &profile.replace('$', "MInt{W}"));
    widths
        + r#"hooked-sort MInt{W} [hook("MINT.MInt")] hooked-sort SortBytes [hook("BYTES.Bytes")] "#
        + &of("MINT", ARITHMETIC, "{W}($, $) : $")
        + &of("MINT", COMPARISONS, "{W}($, $) : SortBool")
        + &of("MINT", "neg not", "{W}($) : $")
        + &of("MINT", "uvalue svalue bitwidth", "{W}($) : SortInt")
        + &of("MINT", "integer", "{W}(SortInt) : $")
        + &of("MINT", "round sext", "{V, W}($) : MInt{V}")
        + &of("MINT", "MInt2bytes", "{W}($) : SortBytes")
        + &of("MINT", "bytes2MInt", "{W}(SortBytes) : $")
        + &of("BYTES", "substrMInt", "{W}(SortBytes, $, $) : SortBytes")
        + &of("BYTES", "lengthMInt", "{W}(SortBytes) : $")
        + &of("LIST", "getMInt", "{W}(SortList, $) : SortKItem")
}

fn literal(number: impl std::fmt::Display, width: u32) -> String {
    format!(r#"\dv{{MInt{{Sort{width}}}}}("{number}p{width}")"#)
}

fn item(term: &str, width: u32) -> String {
    format!("inj{{MInt{{Sort{width}}}, SortKItem}}({term})")
}

macro_rules! against {
    ($test:ident, $unsigned:ty, $signed:ty) => {
        #[test]
        fn $test() {
            let (width, mut rng, mut calls) =
                (<$unsigned>::BITS, fastrand::Rng::with_seed(1), Vec::new());
            let edges = [
                0,
                1,
                <$unsigned>::MAX,
                <$signed>::MIN as $unsigned,
                <$signed>::MAX as $unsigned,
                width as $unsigned,
                5,
            ];
            for round in 0..14 {
                let mut pick = || {
                    if rng.bool() {
                        edges[rng.usize(..edges.len())]
                    } else {
                        rng.u128(..) as $unsigned
                    }
                };
                let (a, b) = if round == 0 { (edges[3], edges[2]) } else { (pick(), pick()) };
                let (c, d, amount) =
                    (a as $signed, b as $signed, u32::try_from(b).unwrap_or(u32::MAX));
                let power = (0..width).rev().fold(1, |it: $unsigned, bit| {
                    it.wrapping_mul(it).wrapping_mul(if b >> bit & 1 == 1 { a } else { 1 })
                });
                let divisor = if b == 0 { 1 } else { b };
                let numbers = [
                    a.wrapping_add(b),
                    a.wrapping_sub(b),
                    a.wrapping_mul(b),
                    a & b,
                    a | b,
                    a ^ b,
                    a / divisor,
                    a % divisor,
                    c.wrapping_div(divisor as _) as _,
                    c.wrapping_rem(divisor as _) as _,
                    a.unbounded_shl(amount),
                    a.unbounded_shr(amount),
                    c.unbounded_shr(amount) as _,
                    power,
                    a.min(b),
                    a.max(b),
                    c.min(d) as _,
                    c.max(d) as _,
                ];
                let call = |name: &str| {
                    let b =
                        if name.ends_with("div") || name.ends_with("rem") { divisor } else { b };
                    format!(
                        "Lbl{name}{{Sort{width}}}({}, {})",
                        literal(c, width),
                        literal(b, width)
                    )
                };
                let wrapped = |number: $unsigned| item(&literal(number, width), width);
                calls.extend(
                    ARITHMETIC
                        .split(' ')
                        .zip(numbers)
                        .map(|(name, it)| (item(&call(name), width), wrapped(it))),
                );
                let truths =
                    [a == b, a != b, a < b, a <= b, a > b, a >= b, c < d, c <= d, c > d, c >= d];
                calls.extend(
                    COMPARISONS
                        .split(' ')
                        .zip(truths)
                        .map(|(name, it)| (format!("Bool>({})", call(name)), value("Bool", it))),
                );
                let unary = |name: &str, sorts: &str| {
                    format!("Lbl{name}{{{sorts}Sort{width}}}({})", literal(a, width))
                };
                calls.extend([
                    (item(&unary("neg", ""), width), wrapped(a.wrapping_neg())),
                    (item(&unary("not", ""), width), wrapped(!a)),
                    (item(&format!("Lblinteger{{Sort{width}}}(#{c})"), width), wrapped(a)),
                    (format!("Int>({})", unary("uvalue", "")), value("Int", a)),
                    (format!("Int>({})", unary("svalue", "")), value("Int", c)),
                    (format!("Int>({})", unary("bitwidth", "")), value("Int", width)),
                    (item(&unary("round", "Sort64, "), 64), item(&literal(a as u64, 64), 64)),
                    (item(&unary("sext", "Sort64, "), 64), item(&literal(c as u64, 64), 64)),
                ]);
            }
            assert_all_give(&declarations(), &calls);
        }
    };
}

against!(eight_bits_are_as_in_rust, u8, i8);
against!(sixty_four_bits_are_as_in_rust, u64, i64);
against!(a_hundred_and_twenty_eight_bits_are_as_in_rust, u128, i128);

#[test]
fn bytes_and_lists_take_machine_integers() {
    let bytes = |text: &str| format!(r#"\dv{{SortBytes}}("{text}")"#);
    let word = r"\x00".repeat(30) + r"\x01\x02";
    let list = "Lblcat(Lblitem(Int>(#1)), Lblitem(Int>(#2)))";
    assert_all_give(
        &declarations(),
        &[
            (
                format!("Bytes>(LblMInt2bytes{{Sort256}}({}))", literal(258, 256)),
                value("Bytes", &word),
            ),
            (
                item(&format!("Lblbytes2MInt{{Sort256}}({})", bytes(&(word + "more"))), 256),
                item(&literal(258, 256), 256),
            ),
            (
                format!(
                    "Bytes>(LblsubstrMInt{{Sort64}}({}, {}, {}))",
                    bytes("abc"),
                    literal(1, 64),
                    literal(2, 64)
                ),
                value("Bytes", "b"),
            ),
            (
                item(&format!("LbllengthMInt{{Sort64}}({})", bytes("abc")), 64),
                item(&literal(3, 64), 64),
            ),
            (format!("LblgetMInt{{Sort256}}({list}, {})", literal(u64::MAX, 256)), value("Int", 2)),
        ],
    );
    assert_fails(
        &declarations(),
        &item(&format!("Lblbytes2MInt{{Sort256}}({})", bytes("short")), 256),
        "`MINT.bytes2MInt`",
    );
    assert_fails(
        &declarations(),
        &item(&format!("Lblsdiv{{Sort8}}({0}, {0})", literal(0, 8)), 8),
        "division by zero in `MINT.sdiv`",
    );
}

#[test]
fn a_literal_matches_by_its_bits_and_its_width() {
    let sentences = [declarations(), rule(&item(&literal(-1, 8), 8), "", "Exp>(Lbla())", "")];
    assert_reaches(&sentences, &item(&literal(255, 8), 8), "Exp>(Lbla())");
    assert_reaches(&sentences, &item(&literal(255, 32), 32), &item(&literal(255, 32), 32));
}
