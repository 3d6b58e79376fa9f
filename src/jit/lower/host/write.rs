//! The second half of building a Rust value: writing what has been prepared. None of it can fail.

use std::alloc::Layout;

use super::prepare::{Items, Part};
use super::read::promised_tag;
use super::{address, word};
use crate::deep::grow;
use crate::host::types::activation::{self, Owned};
use crate::host::types::{Form, Holder, Repr, Type, offset};
use crate::jit::lower::Lowering;
use crate::jit::lower::builder::Reservation;
use crate::jit::plan::{ALIGN, Arithmetic, Operand, Operation};

/// More bytes than this are copied by a call.
const MAX_INLINED_COPY: usize = 128;
const WORD: usize = size_of::<usize>();

/// The temporaries of one write. They are reserved at once, so that the arena cannot run out halfway.
pub(super) struct Room<'c> {
    start: Operand<'c>,
    reservation: Reservation,
    /// The targets of `Box`es that have been emptied, and can be filled again.
    pub(super) spare: Vec<(Layout, Operand<'c>)>,
}

impl<'c> Lowering<'c, '_> {
    pub(super) fn room(&mut self) -> Room<'c> {
        let activation = self.host().activation;
        let (start, reservation) = self.builder.reserve(activation);
        Room { start, reservation, spare: Vec::new() }
    }

    pub(super) fn take_room(&mut self, room: &Room<'c>, bytes: usize) -> Operand<'c> {
        let before = self.builder.widen(room.reservation, bytes.next_multiple_of(ALIGN));
        self.offset(room.start, before)
    }

    pub(super) fn temporary(&mut self, bytes: usize) -> Operand<'c> {
        let room = self.room();
        self.take_room(&room, bytes)
    }

    /// A temporary that can be chained to those which are dropped.
    pub(super) fn owned_temporary(&mut self, bytes: usize) -> Operand<'c> {
        let link = self.temporary(size_of::<Owned>() + bytes);
        self.offset(link, size_of::<Owned>())
    }

    /// Writes `part` to a new temporary, which is dropped when the code has returned.
    pub(super) fn write_temporary(&mut self, part: Part<'c>, ty: &'static Type) -> Operand<'c> {
        let out = self.owned_temporary(ty.layout.size());
        let mut room = self.room();
        self.write(part, ty, out, &mut room);
        if ty.needs_drop {
            self.help(activation::own as _, [address(ty), out]);
        }
        out
    }

    /// Where the bytes of `part` are, so that they can be moved on.
    fn spelled_out(
        &mut self,
        part: Part<'c>,
        ty: &'static Type,
        room: &mut Room<'c>,
    ) -> Operand<'c> {
        match part {
            Part::Bytes(at) => at,
            Part::Taken(at) => self.disowned(at),
            part => self.written_apart(part, ty, room),
        }
    }

    fn written_apart(
        &mut self,
        part: Part<'c>,
        ty: &'static Type,
        room: &mut Room<'c>,
    ) -> Operand<'c> {
        let out = self.take_room(room, ty.layout.size());
        self.write(part, ty, out, room);
        out
    }

    /// Keeps the temporary at `at` from being dropped.
    fn disowned(&mut self, at: Operand<'c>) -> Operand<'c> {
        let link = self.builder.compute(at, Arithmetic::Subtract, word(size_of::<Owned>()));
        self.store_words(link, [word(0)]);
        at
    }

    /// The same part, which no longer reads the subject.
    pub(super) fn detached(
        &mut self,
        part: Part<'c>,
        ty: &'static Type,
        room: &mut Room<'c>,
    ) -> Part<'c> {
        grow(|| match (part, &ty.form) {
            (part @ (Part::Bytes(_) | Part::List(_)), _) => {
                Part::Bytes(self.written_apart(part, ty, room))
            }
            (Part::Pointer(inner), Form::Pointer { target, .. }) => {
                Part::Pointer(self.detached(*inner, target(), room).into())
            }
            (Part::Node { variant, fields, skipped }, _) if let Some(data) = ty.as_data() => {
                let typed = fields.into_iter().zip(data.variants[variant].fields);
                Part::Node {
                    variant,
                    fields: typed.map(|(part, it)| self.detached(part, (it.ty)(), room)).collect(),
                    skipped,
                }
            }
            (part, _) => part,
        })
    }

    pub(super) fn write(
        &mut self,
        part: Part<'c>,
        ty: &'static Type,
        out: Operand<'c>,
        room: &mut Room<'c>,
    ) {
        let size = ty.layout.size();
        grow(|| match (part, &ty.form) {
            (Part::Word(word), _) => {
                self.builder.push(None, Operation::Write { bytes: size }, [out, word])
            }
            (Part::Constant(variant), _) => {
                _ = self.command(activation::make_constant as _, [address(ty), out, variant])
            }
            (part @ (Part::Bytes(_) | Part::Taken(_)), _) => {
                let from = self.spelled_out(part, ty, room);
                self.copy_bytes(out, from, size);
            }
            (
                Part::Pointer(inner),
                Form::Pointer { target, holder: Holder::Shared { wrap, .. }, .. },
            ) => {
                let inner = self.spelled_out(*inner, target(), room);
                self.command(*wrap as _, [out, inner]);
            }
            (Part::Pointer(inner), Form::Pointer { target, .. }) => {
                let layout = target().layout;
                let own = match room.spare.iter().position(|it| it.0 == layout) {
                    Some(index) => room.spare.swap_remove(index).1,
                    None => self.command(
                        activation::allocate as _,
                        [word(layout.size()), word(layout.align())],
                    ),
                };
                self.write(*inner, target(), own, room);
                self.store_words(out, [own]);
            }
            (Part::Node { variant, fields, skipped }, _) => {
                self.write_node(ty, (variant, fields, skipped), out, room)
            }
            (Part::List(items), Form::List(list)) => {
                let runs: Vec<Operand<'c>> = items
                    .into_iter()
                    .flat_map(|it| self.written_run(it, (list.item)(), room))
                    .collect();
                let (count, array) = (word(runs.len() / 2), self.array(runs, room));
                self.command(list.join as _, [out, array, count]);
            }
            _ => unreachable!("a part is written as the type that it was prepared for"),
        });
    }

    fn write_node(
        &mut self,
        ty: &'static Type,
        (variant, fields, skipped): (usize, Vec<Part<'c>>, Option<Operand<'c>>),
        out: Operand<'c>,
        room: &mut Room<'c>,
    ) {
        let data = ty.as_data().expect("it has variants");
        let described = &data.variants[variant];
        let typed = fields.into_iter().zip(described.fields.iter().map(|it| (it.ty)()));
        if promised_tag(data).is_none()
            && (skipped.is_some() || !matches!(data.repr, Repr::Struct(_)))
        {
            let mut addresses: Vec<Operand<'c>> =
                typed.map(|(part, ty)| self.spelled_out(part, ty, room)).collect();
            addresses.extend(skipped.map(|it| self.disowned(it)));
            let array = self.array(addresses, room);
            self.command(described.build as _, [out, array]);
            return;
        }
        if let Some(bytes) = promised_tag(data) {
            self.builder.push(
                None,
                Operation::Write { bytes },
                [out, Operand::Word(described.tag as i64)],
            );
        }
        for (index, (part, ty)) in typed.enumerate() {
            let at = self.offset(out, offset(data, variant, index).expect("Rust promises it"));
            self.write(part, ty, at, room);
        }
    }

    /// The start and the length of `items`, which are then to be moved on.
    fn written_run(
        &mut self,
        items: Items<'c>,
        item: &'static Type,
        room: &mut Room<'c>,
    ) -> [Operand<'c>; 2] {
        match items {
            Items::One(part) => [self.spelled_out(part, item, room), word(1)],
            Items::Run(run) => run,
            Items::Clones(at) => {
                let run = [0, 1].map(|index| self.load_word(at, index));
                self.builder.push(None, Operation::StoreWord(1), [at, word(0)]);
                run
            }
        }
    }

    pub(super) fn array(&mut self, words: Vec<Operand<'c>>, room: &Room<'c>) -> Operand<'c> {
        let array = self.take_room(room, words.len() * WORD);
        self.store_words(array, words);
        array
    }

    fn copy_bytes(&mut self, to: Operand<'c>, from: Operand<'c>, size: usize) {
        if size > MAX_INLINED_COPY {
            self.command(activation::copy_bytes as _, [to, from, word(size)]);
            return;
        }
        let mut done = 0;
        while done < size {
            let bytes = WORD.min(1 << (size - done).ilog2());
            let [to, from] = [to, from].map(|it| self.offset(it, done));
            let word = self.builder.word(Operation::Read { bytes, is_signed: false }, [from]);
            self.builder.push(None, Operation::Write { bytes }, [to, word]);
            done += bytes;
        }
    }
}
