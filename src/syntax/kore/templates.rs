//! K's hooks, as expressions of the rule language over the arguments `a`, `b`, `c` and `d`.
//!
//! Every call is of a builtin, and the internal ones are in scope. Tokens, bytes and buffers are seen as strings.
//! An `MInt` is seen as an unsigned integer of `W` bits, and a result that is one is wrapped to its width.

use crate::source::{Report, Sources};
use crate::syntax::ast::Expr;
use crate::syntax::mw;

pub(super) const PARAMETERS: [&str; 4] = ["a", "b", "c", "d"];

/// The constructors that hooks use, with their names in KORE.
pub(super) const CONSTRUCTORS: [(&str, &str); 6] = [
    ("Done", "dotk"),
    ("Then", "kseq"),
    ("Eof", "Lbl'Hash'EOF"),
    ("BadStream", "Lbl'Hash'EBADF"),
    ("Big", "LblbigEndianBytes"),
    ("Unsigned", "LblunsignedBytes"),
];

/// Whether it takes and gives the text of tokens.
pub(super) fn is_textual(hook: &str) -> bool {
    ["STRING.", "BYTES.", "BUFFER.", "MINT."].iter().any(|prefix| hook.starts_with(prefix))
}

pub(super) fn is_on_machine_integers(hook: &str) -> bool {
    hook.starts_with("MINT.") || hook.ends_with("MInt")
}

/// `width` is that of the first `MInt` that the hook takes or gives.
pub(super) fn template(hook: &str, width: Option<u32>) -> Option<Expr> {
    let text = match width {
        Some(width) => on_machine_integers(hook)?.replace('W', &width.to_string()),
        None => meaning(hook)?.into(),
    };
    mw::read_expression(&Sources::default().add("", 1, &text), &mut Report::default())
}

#[rustfmt::skip]
fn on_machine_integers(hook: &str) -> Option<&'static str> {
    Some(match hook {
        "MINT.integer" | "MINT.uvalue" | "MINT.round" => "a",
        "MINT.svalue" | "MINT.sext" => "wrap_signed(a, W)",
        "MINT.bitwidth" => "W",
        "MINT.neg" => "-a",
        "MINT.udiv" => "a / b",
        "MINT.urem" => "a % b",
        "MINT.sdiv" => "wrap_signed(a, W) / wrap_signed(b, W)",
        "MINT.srem" => "wrap_signed(a, W) % wrap_signed(b, W)",
        "MINT.shl" => "shift_left(a, min(b, W))",
        "MINT.lshr" => "shift_right(a, b)",
        "MINT.ashr" => "shift_right(wrap_signed(a, W), b)",
        "MINT.pow" => "power_modulo(a, b, shift_left(1, W))",
        "MINT.ult" => "a < b",
        "MINT.ule" => "a <= b",
        "MINT.ugt" => "a > b",
        "MINT.uge" => "a >= b",
        "MINT.slt" => "wrap_signed(a, W) < wrap_signed(b, W)",
        "MINT.sle" => "wrap_signed(a, W) <= wrap_signed(b, W)",
        "MINT.sgt" => "wrap_signed(a, W) > wrap_signed(b, W)",
        "MINT.sge" => "wrap_signed(a, W) >= wrap_signed(b, W)",
        "MINT.umin" => "min(a, b)",
        "MINT.umax" => "max(a, b)",
        "MINT.smin" => "min(wrap_signed(a, W), wrap_signed(b, W))",
        "MINT.smax" => "max(wrap_signed(a, W), wrap_signed(b, W))",
        "MINT.MInt2bytes" => "reverse_bytes(to_bytes((W + 7) / 8, a))",
        "MINT.bytes2MInt" => "from_bytes(reverse_bytes(bytes(a, 0, (W + 7) / 8)), false)",
        "LIST.getMInt" => "let i = wrap_signed(b, 64); get(a, if i < 0 { len(a) + i } else { i })",
        _ => return match hook.strip_prefix("MINT.") {
            Some(name @ ("add" | "sub" | "mul" | "and" | "or" | "xor" | "not" | "eq" | "ne")) => meaning(&format!("INT.{name}")),
            Some(_) => None,
            None => meaning(hook.strip_suffix("MInt")?),
        },
    })
}

#[rustfmt::skip]
fn meaning(hook: &str) -> Option<&'static str> {
    Some(match hook {
        "INT.add" | "STRING.concat" | "BYTES.concat" | "BUFFER.concat" => "a + b",
        "INT.sub" => "a - b",
        "INT.mul" => "a * b",
        "INT.tdiv" => "a / b",
        "INT.tmod" => "a % b",
        "INT.ediv" => "if a % b >= 0 { a / b } else if b > 0 { a / b - 1 } else { a / b + 1 }",
        "INT.emod" => "let r = a % b; if r < 0 { r + abs(b) } else { r }",
        "INT.abs" => "abs(a)",
        "INT.min" => "min(a, b)",
        "INT.max" => "max(a, b)",
        "INT.and" => "bit_and(a, b)",
        "INT.or" => "bit_or(a, b)",
        "INT.xor" => "bit_xor(a, b)",
        "INT.not" => "-1 - a",
        "INT.shl" => "shift_left(a, b)",
        "INT.shr" => "shift_right(a, b)",
        "INT.pow" => "power(a, b)",
        "INT.powmod" => "power_modulo(a, b, c)",
        "INT.log2" => "log2(a)",
        "INT.bitRange" => "if c == 0 { 0 } else { wrap(shift_right(a, b), c) }",
        "INT.signExtendBitRange" => "wrap_signed(shift_right(a, b), c)",
        "INT.rand" => "random(a)",
        "INT.srand" => "let _ = seed(a); Done",

        "INT.eq" | "BOOL.eq" | "STRING.eq" | "KEQUAL.eq" => "a == b",
        "INT.ne" | "BOOL.ne" | "BOOL.xor" | "STRING.ne" | "KEQUAL.ne" => "a != b",
        "INT.lt" | "STRING.lt" => "a < b",
        "INT.le" | "STRING.le" => "a <= b",
        "INT.gt" | "STRING.gt" => "a > b",
        "INT.ge" | "STRING.ge" => "a >= b",
        "BOOL.not" => "!a",
        "BOOL.and" | "BOOL.andThen" => "a && b",
        "BOOL.or" | "BOOL.orElse" => "a || b",
        "BOOL.implies" => "!a || b",
        "KEQUAL.ite" => "if a { b } else { c }",

        "STRING.length" | "BYTES.length" | "LIST.size" | "SET.size" | "MAP.size" | "RANGEMAP.size" => "len(a)",
        "STRING.substr" | "BYTES.substr" => "bytes(a, b, c)",
        "STRING.chr" => "byte(a)",
        "STRING.ord" => r#"if len(a) == 1 { byte_at(a, 0) } else { fail("`STRING.ord` takes one byte") }"#,
        "STRING.find" => "find(a, b, c)",
        "STRING.rfind" => "find_last(a, b, c)",
        "STRING.findChar" => "find_byte(a, b, c)",
        "STRING.rfindChar" => "find_last_byte(a, b, c)",
        "STRING.replace" => "replace(a, b, c, d)",
        "STRING.replaceFirst" => "replace(a, b, c, 1)",
        "STRING.replaceAll" => "replace(a, b, c, len(a))",
        "STRING.countAllOccurrences" => "count(a, b)",
        "STRING.int2string" => "to_string(a)",
        "STRING.string2int" => "from_radix(a, 10)",
        "STRING.base2string" => "to_radix(a, b)",
        "STRING.string2base" => "from_radix(a, b)",
        "BYTES.bytes2string" | "BYTES.string2bytes" | "BUFFER.toString" => "a",

        "BYTES.empty" | "BUFFER.empty" => r#""""#,
        "BYTES.reverse" => "reverse_bytes(a)",
        "BYTES.get" => "byte_at(a, b)",
        "BYTES.update" => "bytes(a, 0, b) + byte(c) + bytes(a, b + 1, len(a))",
        "BYTES.replaceAt" => "bytes(a, 0, b) + c + bytes(a, b + len(c), len(a))",
        "BYTES.memset" => "bytes(a, 0, b) + repeat(byte(bit_xor(d + 128, 128)), c) + bytes(a, b + c, len(a))",
        "BYTES.padLeft" => "if 0 <= b && b <= len(a) { a } else { repeat(byte(c), b - len(a)) + a }",
        "BYTES.padRight" => "if 0 <= b && b <= len(a) { a } else { a + repeat(byte(c), b - len(a)) }",
        "BYTES.int2bytes" => "if c == Big { reverse_bytes(to_bytes(a, b)) } else { to_bytes(a, b) }",
        "BYTES.bytes2int" => "from_bytes(if b == Big { reverse_bytes(a) } else { a }, c != Unsigned)",

        "LIST.get" => "get(a, if b < 0 { len(a) + b } else { b })",
        "LIST.update" => "update(a, b, c)",
        "LIST.range" => "slice(a, b, len(a) - c)",
        "LIST.make" => "replicate(a, b)",
        "LIST.fill" => "if c == 0 && b >= 0 { a } else { slice(a, 0, b) + replicate(c, d) + slice(a, b + c, len(a)) }",
        "LIST.updateAll" => "if len(c) == 0 && b >= 0 { a } else { slice(a, 0, b) + c + slice(a, b + len(c), len(a)) }",
        "LIST.push" => "[a, ..b]",
        "LIST.in" | "SET.in" | "MAP.in_keys" => "contains(b, a)",

        "SET.union" | "MAP.updateAll" => "union(a, b)",
        "SET.difference" => "difference(a, b)",
        "SET.intersection" => "intersection(a, b)",
        "SET.inclusion" => "is_subset(a, b)",
        "SET.list2set" => "to_set(a)",
        "SET.set2list" => "to_list(a)",
        "SET.choice" | "MAP.choice" | "RANGEMAP.choiceRng" => "nth_key(a, 0)",

        "MAP.lookup" => "get(a, b)",
        "MAP.lookupOrDefault" => "get_or(a, b, c)",
        "MAP.update" => "insert(a, b, c)",
        "MAP.remove" => "remove(a, b)",
        "MAP.removeAll" => "without_keys(a, b)",
        "MAP.difference" => "without_entries(a, b)",
        "MAP.inclusion" => "len(without_entries(a, b)) == 0",
        "MAP.keys" | "RANGEMAP.keys" => "keys(a)",
        "MAP.keys_list" | "RANGEMAP.keys_list" => "to_list(keys(a))",
        "MAP.values" | "RANGEMAP.values" => "values(a)",

        "IO.write" => "if write(a, b) { Done } else { Then(BadStream, Done) }",
        "IO.putc" => "if write(a, byte(bit_and(b, 255))) { Done } else { Then(BadStream, Done) }",
        "IO.read" => "if a == 0 { read(b) } else { BadStream }",
        "IO.getc" => r#"if a == 0 { let r = read(1); if r == "" { Eof } else { byte_at(r, 0) } } else { BadStream }"#,
        _ => return None,
    })
}
