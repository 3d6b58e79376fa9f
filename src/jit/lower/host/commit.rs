//! Ends a routine on Rust values. A step takes the subject apart, drops what the right-hand side does not move,
//! and writes that in its place, into the same boxes where it can.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;

use super::prepare::Moves;
use super::read::Located;
use super::write::Room;
use super::{Entry, Held, Source, Splice, Step, Task, address, word};
use crate::deep::grow;
use crate::host::types::{Form, Type, activation};
use crate::jit::lower::Lowering;
use crate::jit::plan::{Arithmetic, BlockId, Exit, Operand, Operation, Var};

/// The way from a switch to one of its cases, on which a part of the subject has nothing to drop.
pub(super) struct BareEdge {
    pub(super) block: BlockId,
    marker: Var,
    target: BlockId,
}

/// The paths to what is moved, from some value on.
type Paths<'p> = Vec<&'p [Step]>;

/// The distinct first steps of `paths`, each with where the paths go after it.
fn branches<'p>(paths: &[&'p [Step]]) -> Vec<(Step, Paths<'p>)> {
    let mut branches: Vec<(Step, Paths<'p>)> = Vec::new();
    for (&first, rest) in paths.iter().filter_map(|path| path.split_first()) {
        match branches.iter_mut().find(|it| it.0 == first) {
            Some(branch) => branch.1.push(rest),
            None => branches.push((first, vec![rest])),
        }
    }
    branches
}

/// The start and the length of the items that a step into a list takes.
fn run_of(step: Step) -> Option<[Operand<'static>; 2]> {
    match step {
        Step::Item(at) => Some([at.into(), word(1)]),
        Step::Run(start, len) => Some([start.into(), len.into()]),
        _ => None,
    }
}

impl<'c> Lowering<'c, '_> {
    /// Ends the current block by returning `value`. The entry returns the number of its rule.
    pub(in crate::jit::lower) fn return_held(&mut self, value: Operand<'c>) {
        let Some(Entry { subject, out, result, .. }) = self.host().entry else {
            let (words, _) =
                self.brought_to(self.usual_holding(&self.frame.definition.result), value, false);
            return self.builder.exit(Exit::Return(words[0]));
        };
        let is_step = self.host().batch.task == Task::Step;
        let mut subject = self.located(subject.into()).expect("the subject is held by its address");
        let mut depth = 0;
        // A new node stays in the subject's box and wrapper, which keeps their skipped fields as they are.
        while is_step
            && !self.needs_whole(value, &subject, depth)
            && let Some(inner @ Located { source: Source::Subject(_), .. }) = self.target(&subject)
        {
            (subject, depth) = (inner, depth + 1);
        }
        let (out, ty) = if is_step { (subject.at, subject.ty) } else { (out.into(), result) };
        let mut moves = Moves {
            paths: is_step.then(Vec::new),
            temporaries: Some(Vec::new()),
            has_copied: false,
        };
        let mut part = self.prepare(
            value,
            ty,
            &mut moves,
            Some(subject.clone()).filter(|it| it.ty.id() == ty.id()),
        );
        // To move what has nothing to drop is to forget it, which frees the box around it without a look inside.
        for (path, marker) in self.host().bare.clone() {
            if self.builder.known.surely.contains(marker) {
                moves.take(&Source::Subject(path));
            }
        }
        let paths: Paths<'_> = moves.paths.iter().flatten().map(|it| &it[depth..]).collect();
        self.require_disjoint(ty, &paths);

        let mut room = self.room();
        self.run_postponed();
        self.builder.push(None, Operation::Irrevocable, []);
        if is_step {
            part = self.detached(part, ty, &mut room);
            self.dismantle(&subject, &paths, &mut room);
        }
        self.write(part, ty, out, &mut room);
        for (layout, target) in room.spare {
            self.command(
                activation::free as _,
                [target, word(layout.size()), word(layout.align())],
            );
        }
        self.return_rule();
    }

    /// Whether `value` takes the place of all of `whole`, which is so many steps into the subject, or holds it.
    fn needs_whole(&self, value: Operand<'c>, whole: &Located<'c>, depth: usize) -> bool {
        match self.held(value) {
            Some(Held::At(own, _)) if own.chain().any(|it| it.id() == whole.ty.id()) => true,
            _ => self.holds_part_above(value, depth + 1),
        }
    }

    /// Whether `value` is or holds a part of the subject that is fewer than so many steps into it.
    fn holds_part_above(&self, value: Operand<'c>, depth: usize) -> bool {
        let holds = |part: Operand<'c>| grow(|| self.holds_part_above(part, depth));
        match self.held(value) {
            Some(Held::At(_, Source::Subject(path))) => path.len() < depth,
            Some(Held::Built(_, fields)) => fields.iter().copied().any(holds),
            Some(Held::Spliced(splices)) => {
                splices.iter().any(|&(Splice::Item(part) | Splice::All(part))| holds(part))
            }
            _ => false,
        }
    }

    /// A block that goes to `target`, for where `whole` is of this variant. It notes if there is then nothing to drop.
    pub(super) fn noting_bare(
        &mut self,
        whole: &Located<'c>,
        variant: usize,
        target: BlockId,
    ) -> Option<BareEdge> {
        let (Source::Subject(path), Some(data)) = (&whole.source, whole.ty.as_data()) else {
            return None;
        };
        let described = &data.variants[variant];
        let is_bare = described.fields.iter().all(|it| !(it.ty)().needs_drop)
            && described.skipped.iter().all(|it| it.drop.is_none());
        // An item could lie in a run that is moved.
        let is_fixed = path.iter().all(|step| matches!(step, Step::Field(..) | Step::Target));
        (is_bare
            && is_fixed
            && whole.ty.needs_drop
            && !data.has_drop
            && self.host().batch.task == Task::Step)
            .then_some(())?;
        let known = self.host().bare.iter().find(|it| it.0 == *path).map(|it| it.1);
        let marker = known.unwrap_or_else(|| self.builder.variable(false));
        self.host().bare.extend(known.is_none().then(|| (path.clone(), marker)));
        Some(BareEdge { block: self.builder.block(), marker, target })
    }

    pub(super) fn finish_edge(&mut self, BareEdge { block, marker, target }: BareEdge) {
        self.builder.switch_to(block);
        Rc::make_mut(&mut self.builder.known.surely).insert(marker);
        self.builder.exit(Exit::Jump(target));
    }

    /// Gives up if two runs that are moved out of one list overlap, which two patterns for that list can bring about.
    fn require_disjoint(&mut self, ty: &'static Type, paths: &[&[Step]]) {
        let mut earlier: Vec<[Operand<'c>; 2]> = Vec::new();
        for (step, rest) in branches(paths) {
            let inner = match (step, &ty.form) {
                (Step::Field(variant, index), _) if let Some(data) = ty.as_data() => {
                    (data.variants[variant].fields[index].ty)()
                }
                (_, Form::Pointer { target, .. }) => target(),
                _ => ty.args()[0](),
            };
            grow(|| self.require_disjoint(inner, &rest));
            let Some([start, len]) = run_of(step) else { continue };
            let bytes = self.builder.compute(len, Arithmetic::Multiply, word(inner.layout.size()));
            let end = self.builder.compute(start, Arithmetic::Add, bytes);
            for &[other_start, other_end] in &earlier {
                let later_start = self.builder.compute(start, Arithmetic::MaxUnsigned, other_start);
                let earlier_end = self.builder.compute(end, Arithmetic::MinUnsigned, other_end);
                self.give_up_if((later_start, IntCC::UnsignedLessThan, earlier_end));
            }
            earlier.push([start, end]);
        }
    }

    /// Drops all of `whole` that `paths` do not lead to.
    fn dismantle(&mut self, whole: &Located<'c>, paths: &[&[Step]], room: &mut Room<'c>) {
        if !whole.ty.needs_drop || paths.iter().any(|path| path.is_empty()) {
            return;
        }
        let branches = branches(paths);
        grow(|| match (branches.first(), &whole.ty.form) {
            (None, _) => self.drop_at(whole.ty.drop, whole.at),
            (Some(&(Step::Field(variant, _), _)), _) => {
                let described = &whole.ty.as_data().expect("it has fields").variants[variant];
                if let Some(skipped) = described.skipped.as_ref().filter(|it| it.drop.is_some()) {
                    self.drop_at(skipped.drop_within, whole.at);
                }
                // Finding a field may read the value, so all are found before any is dropped.
                let fields: Vec<Located<'c>> = (0..described.fields.len())
                    .map(|index| self.locate_field(whole, variant, index))
                    .collect();
                for (index, field) in fields.iter().enumerate() {
                    let inside = branches.iter().find(|it| it.0 == Step::Field(variant, index));
                    self.dismantle(field, inside.map_or(&[], |it| &it.1), room);
                }
            }
            (Some((Step::Target, rest)), _) => {
                let target = self.target(whole).expect("it is a box");
                self.dismantle(&target, rest, room);
                room.spare.push((target.ty.layout, target.at));
            }
            (Some((Step::AllItems, _)), Form::List(list)) => {
                self.drop_at(list.drop_emptied.expect("it owns its items"), whole.at)
            }
            _ => {
                for (step, rest) in &branches {
                    if let Step::Item(at) = *step {
                        self.dismantle(
                            &Located {
                                at: at.into(),
                                ty: whole.ty.args()[0](),
                                source: Source::Borrowed,
                            },
                            rest,
                            room,
                        );
                    }
                }
                let runs = self
                    .array(branches.iter().filter_map(|it| run_of(it.0)).flatten().collect(), room);
                self.help(
                    activation::drop_list_except as _,
                    [address(whole.ty), whole.at, runs, word(branches.len())],
                );
            }
        });
    }

    fn drop_at(&mut self, drop: unsafe fn(*mut u8), at: Operand<'c>) {
        self.help(activation::drop_at as _, [address(drop as *const ()), at]);
    }
}
