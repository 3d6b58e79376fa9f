//! The hooks of `JSON`.

use super::call::{HookCall, Outcome, Standard};
use super::value::HookValue;
use crate::deep::grow;
use crate::syntax::kore::Domain;

const NULL: &str = "LblJSONnull";
const ARRAY: &str = "LblJSONList";
const OBJECT: &str = "LblJSONObject";
const MEMBER: &str = "LblJSONEntry";
const ITEMS: &str = "LblJSONs";
/// The end of the items, as newer and older versions of K spell it.
const ENDS: [&str; 2] =
    ["Lbl'Stop'List'LBraQuot'JSONs'QuotRBra'", "Lbl'Stop'List'LBraQuot'JSONs'QuotRBraUnds'JSONs"];

/// Each byte that has an escape of one letter, and that letter.
const ESCAPES: [(u8, u8); 7] = [
    (b'"', b'"'),
    (b'\\', b'\\'),
    (8, b'b'),
    (12, b'f'),
    (b'\n', b'n'),
    (b'\r', b'r'),
    (b'\t', b't'),
];

pub(super) fn hook(name: &str) -> Option<Standard> {
    Some(match name {
        "string2json" => |call| {
            let text = call.arg(0)?.text()?;
            let mut reader = Reader { call, text: &text, at: 0 };
            let value = reader.value()?;
            reader.skip_space();
            if reader.at == text.len() { Ok(value) } else { Err(reader.expected("the end")) }
        },
        "json2string" => |call| {
            let mut text = Vec::new();
            write(call, call.arg(0)?, &mut text)?;
            call.result(text)
        },
        _ => return None,
    })
}

struct Reader<'a, 'r> {
    call: &'r HookCall<'a>,
    text: &'r [u8],
    at: usize,
}

impl<'a> Reader<'a, '_> {
    fn expected(&self, wanted: &str) -> Box<dyn std::error::Error> {
        format!("expected {wanted} at byte {} of the JSON", self.at).into()
    }

    fn skip_while(&mut self, is_skipped: impl Fn(&u8) -> bool) -> usize {
        let count = self.text[self.at..].iter().take_while(|it| is_skipped(it)).count();
        self.at += count;
        count
    }

    fn skip_space(&mut self) {
        self.skip_while(|it| b" \t\n\r".contains(it));
    }

    fn eat(&mut self, word: &str) -> bool {
        let is_next = self.text[self.at..].starts_with(word.as_bytes());
        self.at += if is_next { word.len() } else { 0 };
        is_next
    }

    fn expect(&mut self, mark: &str) -> Outcome<()> {
        self.skip_space();
        if self.eat(mark) { Ok(()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    fn value(&mut self) -> Outcome<HookValue<'a>> {
        let call = self.call;
        self.skip_space();
        match self.text.get(self.at) {
            Some(b'"') => self.string(),
            Some(b'-' | b'0'..=b'9') => self.number(),
            _ if self.eat("[") => call.apply(ARRAY, &[self.items("]", Self::value)?]),
            _ if self.eat("{") => call.apply(OBJECT, &[self.items("}", Self::member)?]),
            _ if self.eat("null") => call.apply(NULL, &[]),
            _ if self.eat("true") => call.bool(true),
            _ if self.eat("false") => call.bool(false),
            _ => Err(self.expected("a value")),
        }
    }

    fn member(&mut self) -> Outcome<HookValue<'a>> {
        let key = self.string()?;
        self.expect(":")?;
        self.call.apply(MEMBER, &[key, self.value()?])
    }

    fn items(
        &mut self,
        closer: &str,
        item: fn(&mut Self) -> Outcome<HookValue<'a>>,
    ) -> Outcome<HookValue<'a>> {
        let (call, mut items) = (self.call, Vec::new());
        while self.expect(closer).is_err() {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.expected(&format!("`,` or `{closer}`")));
            }
            items.push(grow(|| item(self))?);
        }
        let end = call.apply(ENDS[0], &[]).or_else(|_| call.apply(ENDS[1], &[]))?;
        items.into_iter().try_rfold(end, |later, item| call.apply(ITEMS, &[item, later]))
    }

    fn digits(&mut self) -> Outcome<()> {
        if self.skip_while(u8::is_ascii_digit) > 0 { Ok(()) } else { Err(self.expected("a digit")) }
    }

    fn number(&mut self) -> Outcome<HookValue<'a>> {
        let start = self.at;
        self.eat("-");
        if !self.eat("0") {
            self.digits()?;
        }
        let whole = self.at;
        if self.eat(".") {
            self.digits()?;
        }
        if self.eat("e") || self.eat("E") {
            _ = self.eat("+") || self.eat("-");
            self.digits()?;
        }
        let sort =
            self.call.sort_with(if self.at == whole { Domain::Int } else { Domain::Float })?;
        self.call.read(sort, &self.text[start..self.at])
    }

    fn string(&mut self) -> Outcome<HookValue<'a>> {
        self.expect("\"")?;
        let mut bytes = Vec::new();
        loop {
            let plain = self.skip_while(|&it| it >= b' ' && it != b'"' && it != b'\\');
            bytes.extend(&self.text[self.at - plain..self.at]);
            if self.eat("\"") {
                return self.call.value("SortString", bytes);
            } else if self.eat("\\u") {
                bytes.extend(self.character()?.encode_utf8(&mut [0; 4]).bytes());
            } else if self.eat("\\") {
                let known = ESCAPES
                    .iter()
                    .chain(&[(b'/', b'/')])
                    .find(|it| Some(&it.1) == self.text.get(self.at));
                bytes.push(known.ok_or_else(|| self.expected("an escape"))?.0);
                self.at += 1;
            } else {
                return Err(self.expected("`\"`"));
            }
        }
    }

    /// What follows `\u`: one unit of UTF-16, or a pair of surrogates.
    fn character(&mut self) -> Outcome<char> {
        let mut units = vec![self.unit()?];
        if char::from_u32(units[0].into()).is_none() && self.eat("\\u") {
            units.push(self.unit()?);
        }
        char::decode_utf16(units)
            .next()
            .and_then(Result::ok)
            .ok_or_else(|| self.expected("a pair of surrogates"))
    }

    fn unit(&mut self) -> Outcome<u16> {
        let digits =
            self.text.get(self.at..self.at + 4).filter(|it| it.iter().all(u8::is_ascii_hexdigit));
        let unit = u16::from_str_radix(
            std::str::from_utf8(digits.ok_or_else(|| self.expected("four hexadecimal digits"))?)?,
            16,
        )?;
        self.at += 4;
        Ok(unit)
    }
}

fn write<'a>(call: &HookCall<'a>, json: HookValue<'a>, out: &mut Vec<u8>) -> Outcome<()> {
    call.admit(out.len());
    match (json.symbol(), &json.parts()[..], json.own_sort().domain) {
        (Some(NULL), [], _) => out.extend(b"null"),
        (Some(ARRAY), &[items], _) => {
            write_items(items, *b"[]", out, |item, out| write(call, item, out))?
        }
        (Some(OBJECT), &[members], _) => write_items(members, *b"{}", out, |member, out| {
            let (Some(MEMBER), &[key, value]) = (member.symbol(), &member.parts()[..]) else {
                return Err(member.is_not("a member of an object"));
            };
            write_string(key, out)?;
            out.push(b':');
            write(call, value, out)
        })?,
        (None, _, Domain::Int | Domain::Bool) => out.extend(&*json.text()?),
        (None, _, Domain::Float) => {
            let text = json.float().and(json.text())?;
            out.extend(text.strip_suffix(b"f").unwrap_or(&text));
        }
        _ => write_string(json, out).map_err(|_| json.is_not("JSON"))?,
    }
    Ok(())
}

fn write_items<'a>(
    mut items: HookValue<'a>,
    [opener, closer]: [u8; 2],
    out: &mut Vec<u8>,
    write_item: impl Fn(HookValue<'a>, &mut Vec<u8>) -> Outcome<()>,
) -> Outcome<()> {
    out.push(opener);
    while let (Some(ITEMS), &[first, later]) = (items.symbol(), &items.parts()[..]) {
        grow(|| write_item(first, out))?;
        out.extend((later.symbol() == Some(ITEMS)).then_some(b','));
        items = later;
    }
    out.push(closer);
    if items.symbol().is_some_and(|it| ENDS.contains(&it)) {
        Ok(())
    } else {
        Err(items.is_not("the end of the items"))
    }
}

fn write_string(string: HookValue<'_>, out: &mut Vec<u8>) -> Outcome<()> {
    out.push(b'"');
    for &byte in string.value.as_bytes().ok_or_else(|| string.is_not("a `String`"))? {
        match ESCAPES.iter().find(|it| it.0 == byte) {
            Some(&(_, letter)) => out.extend([b'\\', letter]),
            None if byte < b' ' => out.extend(format!("\\u{byte:04X}").bytes()),
            None => out.push(byte),
        }
    }
    out.push(b'"');
    Ok(())
}
