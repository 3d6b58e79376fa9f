//! Writes a witness, which is a [sketch](super::sketch), as a pattern or as a term.

use matchwood_runtime::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::avoid::MAX_NAMED;
use super::sketch::{HoleId, Shape, Sketch};
use crate::deep::grow;
use crate::rules::{Head, Literal, Sort, View, brackets, separator};

/// The plainest term of a sort can be exponentially large, so a text is cut off at this length.
const MAX_LENGTH: usize = 1 << 16;
/// Of the heads that a hole can have, a pattern lists so many.
const MAX_HEADS: usize = 6;

/// Several `roots` are a tuple. No literal that is made up is among the `named` ones. It also says whether
/// it left heads out.
pub(super) fn show(
    sketch: &Sketch<'_>,
    roots: &[HoleId],
    named: &FxHashSet<&Literal>,
    is_concrete: bool,
) -> (String, bool) {
    let mut writer = Writer {
        sketch,
        named,
        is_concrete,
        made_up: FxHashMap::default(),
        next: 0,
        is_abridged: false,
        text: String::new(),
    };
    match roots {
        [only] => writer.hole(*only),
        _ => writer.list(roots, |writer, &hole| writer.hole(hole)),
    }
    if writer.text.len() > MAX_LENGTH {
        writer.text.truncate(writer.text.floor_char_boundary(MAX_LENGTH));
        writer.text += "...";
    }
    (writer.text, writer.is_abridged)
}

struct Writer<'w, 'a> {
    sketch: &'w Sketch<'a>,
    named: &'w FxHashSet<&'w Literal>,
    is_concrete: bool,
    made_up: FxHashMap<HoleId, String>,
    next: usize,
    is_abridged: bool,
    text: String,
}

impl Writer<'_, '_> {
    fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.text += "(";
        for (index, item) in items.iter().enumerate() {
            self.text += if index == 0 { "" } else { ", " };
            if self.text.len() <= MAX_LENGTH {
                grow(|| write(self, item));
            }
        }
        self.text += ")";
    }

    fn hole(&mut self, id: HoleId) {
        let id = self.sketch.find(id);
        let hole = &self.sketch[id];
        if let Some((view, result)) =
            self.sketch.views_of(id).find(|it| !matches!(self.sketch[it.1].shape, Shape::Open))
            && !self.sketch.is_decided(id)
        {
            return self.viewed(&self.sketch.signature().views[view], self.sketch.find(result));
        }
        match &hole.shape {
            Shape::Node(Head::Builtin(_), parts)
                if self.is_concrete || self.sketch.is_decided(parts[0]) =>
            {
                self.hole(parts[0])
            }
            Shape::Node(head @ Head::Constructor(id), parts)
                if self.sketch.signature().is_associative(*id) =>
            {
                match &self.sketch[self.sketch.find(parts[0])].shape {
                    Shape::Collection(operands, gap) => {
                        self.text += &self.sketch.signature().path(*id);
                        self.items(
                            ["(", ")"],
                            Kind::List,
                            operands,
                            gap.filter(|_| !self.is_concrete),
                        )
                    }
                    _ => self.head(head, hole.sort),
                }
            }
            Shape::Node(Head::Constructor(id), parts) => {
                self.text += &self.sketch.signature().path(*id);
                if !parts.is_empty() {
                    self.list(parts, |writer, &part| writer.hole(part));
                }
            }
            Shape::Node(head, _) => self.head(head, hole.sort),
            Shape::Within(range) if self.is_concrete => {
                self.text += &range.literal(&range.plainest()).to_string()
            }
            Shape::Within(range) => self.text += &range.to_string(),
            Shape::Open
                if self.is_concrete
                    && matches!(hole.sort, Sort::Bounded(_))
                    && self.named.len() > MAX_NAMED =>
            {
                self.any(hole.sort)
            }
            Shape::Collection(parts, gap) => {
                let kind = hole.sort.kind().expect("it is a collection");
                self.items(brackets(kind), kind, parts, gap.filter(|_| !self.is_concrete))
            }
            // An operand that could be any is shown so.
            Shape::Among(heads) if !self.is_concrete && self.sketch.is_any_operand(id, heads) => {
                self.text += "_"
            }
            Shape::Among(heads) => {
                self.is_abridged |= heads.len() > MAX_HEADS;
                for (index, head) in
                    heads.iter().take(if self.is_concrete { 1 } else { MAX_HEADS }).enumerate()
                {
                    self.text += if index == 0 { "" } else { " | " };
                    self.head(head, hole.sort);
                }
            }
            _ if matches!(hole.sort, Sort::Int | Sort::Bounded(_) | Sort::String | Sort::Name)
                && (self.is_concrete || self.sketch.is_decided(id)) =>
            {
                let literal = self.made_up.remove(&id).unwrap_or_else(|| self.make_up(hole.sort));
                self.text += &literal;
                self.made_up.insert(id, literal);
            }
            _ => self.any(hole.sort),
        }
    }

    /// A term that is known only by what a view gives for it, as the pattern that would be written.
    fn viewed(&mut self, view: &View, result: HoleId) {
        match self.sketch.parts(result) {
            _ if *view.item() == view.result => grow(|| self.hole(result)),
            [only] => grow(|| self.hole(*only)),
            _ => self.text += "_",
        }
    }

    fn items(
        &mut self,
        [open, close]: [&str; 2],
        kind: Kind,
        parts: &[HoleId],
        gap: Option<usize>,
    ) {
        let mut items: Vec<Option<HoleId>> = parts.iter().copied().map(Some).collect();
        gap.into_iter().for_each(|gap| items.insert(gap, None));
        self.text += open;
        for (index, item) in items.into_iter().enumerate() {
            self.text += separator(kind, index);
            match item {
                Some(item) => grow(|| self.hole(item)),
                None => self.text += "..",
            }
        }
        self.text += close;
    }

    /// Any term with this head.
    fn head(&mut self, head: &Head, position: &Sort) {
        let signature = self.sketch.signature();
        match head {
            &Head::Constructor(id) if signature.is_associative(id) => {
                self.text += &signature.path(id);
                let operand = self.sketch.samples.plainest_operand(id).filter(|_| self.is_concrete);
                self.list(&[operand; 2], |writer, operand| match operand {
                    Some(head) => writer.head(head, signature.operand_sort(id, position)),
                    None => writer.text += "_",
                });
            }
            Head::Constructor(id) => {
                self.text += &signature.path(*id);
                if !head.fields(signature, position).is_empty() {
                    self.list(head.fields(signature, position), Self::any);
                }
            }
            Head::Builtin(sort) if self.is_concrete => self.any(sort),
            _ => self.text += &signature.head_name(head),
        }
    }

    /// The same text each time, so that holes that were made equal read as equal.
    fn any(&mut self, sort: &Sort) {
        match (self.sketch.samples.plainest(sort), sort) {
            _ if !self.is_concrete => self.text += "_",
            (Some(head), _) => self.head(head, sort),
            (None, Sort::Float(_)) => self.text += "0.0",
            (None, Sort::Collection(kind, _)) => self.text += &brackets(*kind).concat(),
            (None, Sort::Name) => self.text += "'_",
            (None, _) => self.text += &numbered(sort, 0).to_string(),
        }
    }

    fn make_up(&mut self, sort: &Sort) -> String {
        loop {
            let literal = numbered(sort, self.next);
            self.next += 1;
            if !self.named.contains(&literal) {
                return literal.to_string();
            }
        }
    }
}

fn numbered(sort: &Sort, number: usize) -> Literal {
    let word = || format!("{}{}", char::from(b'a' + (number % 26) as u8), "z".repeat(number / 26));
    match sort {
        Sort::String => Literal::String(word().into_bytes().into()),
        Sort::Name => Literal::Name(word().into()),
        _ => Literal::Int(number.into()),
    }
}
