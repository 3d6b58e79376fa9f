//! Copies Rust values to runtime terms and back.

use std::any::{Any, TypeId, type_name};
use std::cell::{Cell, RefCell};

use dashu_int::IBig;
use matchwood_runtime::stack::with_room;
use matchwood_runtime::{
    Builtin, Fault, Float, Header, Heap, Kind, Leaf, Repeats, Value, abandon, system,
};
use rustc_hash::FxHashMap;

use super::declare::reachable;
use super::depth::stack_per_level;
use super::describe::{Form, Holder, List, Type};
use super::extent::{Extent, Survey};
use super::kept::Kept;
use super::operations::{Describe, Source};
use super::view::View;
use crate::deep::grow;
use crate::layout::{Layout, counter};
use crate::rules::{CtorId, Quoted, Signature, Sort, arity, maker};

/// A value of no more nodes than this fits any stack and any memory.
const SMALL: usize = 32;
/// A node is taken to need this many bytes as a Rust value. So many may be built under any heap limit.
const NODE_BYTES: usize = 16;
const ALWAYS_ALLOWED: usize = 4 << 30;

pub(crate) struct Converter<'a, 's> {
    pub(crate) heap: &'a Heap,
    signature: &'s Signature,
    layout: &'s Layout,
    misfit: Cell<Option<String>>,
    /// The value whose place an exported one takes.
    replaced: Option<View<'a>>,
    /// The value that each of some terms was imported from, by the term's word.
    originals: FxHashMap<u64, View<'a>>,

    /// The shared nodes of the terms that were prepared, and the pointer that was made for each.
    repeats: RefCell<Vec<Repeats>>,
    exported: RefCell<FxHashMap<(u64, TypeId), Kept>>,
}

/// Is told of each term that is imported, after its parts, with the value that it is from.
pub(crate) type Note<'n, 'a, 't> = &'n dyn Fn(Value<'a>, View<'t>);

/// The state of one import.
struct Imported<'n, 'a, 't> {
    /// What became of each shared Rust value, by its address.
    shared: FxHashMap<(*const u8, TypeId), Value<'a>>,
    note: Option<Note<'n, 'a, 't>>,
}

/// A runtime term, as what a Rust value is built from.
#[derive(Clone, Copy)]
pub(crate) struct Exporter<'a> {
    converter: &'a Converter<'a, 'a>,
    term: Value<'a>,
    sort: &'a Sort,
    /// Whether it is the whole of what is exported.
    is_top: bool,
}

impl<'a, 's> Converter<'a, 's> {
    pub(crate) fn new(heap: &'a Heap, signature: &'s Signature, layout: &'s Layout) -> Self {
        let (misfit, repeats, exported) = Default::default();
        Converter {
            heap,
            signature,
            layout,
            misfit,
            replaced: None,
            originals: FxHashMap::default(),
            repeats,
            exported,
        }
    }

    /// The same, for a value that takes the place of `replaced`, and so its skipped fields.
    pub(crate) fn replacing(self, replaced: Option<View<'a>>) -> Self {
        Converter { replaced, ..self }
    }

    /// The same, but each of these terms is exported as a copy of its value, which keeps that one's skipped fields.
    pub(crate) fn with_originals(
        self,
        originals: impl Iterator<Item = (Value<'a>, View<'a>)>,
    ) -> Self {
        Converter { originals: originals.map(|(term, view)| (term.word(), view)).collect(), ..self }
    }

    /// The type of `view` has been declared as `sort`.
    pub(crate) fn import(&self, view: View<'_>, sort: &Sort) -> Value<'a> {
        self.import_noting(view, sort, None)
    }

    pub(crate) fn import_noting<'t>(
        &self,
        view: View<'t>,
        sort: &Sort,
        note: Option<Note<'_, 'a, 't>>,
    ) -> Value<'a> {
        self.import_part(view, sort, &mut Imported { shared: FxHashMap::default(), note })
    }

    fn import_part<'t>(
        &self,
        view: View<'t>,
        sort: &Sort,
        imported: &mut Imported<'_, 'a, 't>,
    ) -> Value<'a> {
        let target = view.peeled();
        let key = view.is_shared().then(|| (target.address(), target.ty().id()));
        if let Some(&known) = key.and_then(|key| imported.shared.get(&key)) {
            return known;
        }
        let term = self.import_target(target, sort, imported);
        imported.shared.extend(key.map(|key| (key, term)));
        imported.note.iter().for_each(|note| note(term, view));
        term
    }

    /// The sorts of the fields that a Rust value has for the constructor `id`, over and over.
    fn field_sorts(&self, id: CtorId, sort: &Sort) -> impl Iterator<Item = &'s Sort> + use<'s> {
        let declared = self.signature.fields(id, sort);
        if self.signature.is_associative(id) { declared[0].args() } else { declared }.iter().cycle()
    }

    fn import_target<'t>(
        &self,
        view: View<'t>,
        sort: &Sort,
        imported: &mut Imported<'_, 'a, 't>,
    ) -> Value<'a> {
        let heap = self.heap;
        let constructor = |variant: usize| -> CtorId {
            self.signature.heads(sort)[variant].constructor().expect("it has no subsorts")
        };
        match &view.ty().form {
            Form::Int { .. } => heap.int(&view.int().expect("it is an integer")),
            Form::Text { is_name, .. } => {
                let term = view.with_text(|it| {
                    heap.admit(it.len()).unwrap_or_else(|fault| abandon(fault));
                    if *is_name { heap.name(it.as_bytes()) } else { heap.string(it.as_bytes()) }
                });
                term.expect("it is text")
            }
            Form::Bool => Value::bool(view.variant() == Some(1)),
            Form::Leaf(_) if let Some(float) = view.float() => heap.float(float),
            Form::Leaf(leaf) => {
                let value = view.boxed_leaf().expect("it is a leaf");
                let leaf = Leaf { same: leaf.same, value };
                heap.leaf(Header::opaque(constructor(0).tag()), leaf)
            }
            Form::Data(_) => {
                let id = constructor(view.variant().expect("it is an enum or a struct"));
                let fields =
                    (0..).map_while(|index| view.field(index)).zip(self.field_sorts(id, sort));
                let fields: Vec<Value<'a>> = fields
                    .map(|(field, sort)| grow(|| self.import_part(field, sort, imported)))
                    .collect();
                self.layout.construct(heap, id, &fields)
            }
            _ => {
                let (kind, mut parts) = (sort.kind().unwrap_or(Kind::List), Vec::new());
                view.any_entry(|entry| {
                    parts.extend(
                        entry[..arity(kind)]
                            .iter()
                            .zip(sort.args())
                            .map(|(&part, sort)| grow(|| self.import_part(part, sort, imported))),
                    );
                    false
                });
                maker(kind).apply(heap, &parts).expect("any parts make a collection")
            }
        }
    }

    pub(crate) fn exporter<'e>(&'e self, term: Value<'e>, sort: &'e Sort) -> Exporter<'e> {
        Exporter { converter: self, term, sort, is_top: true }
    }

    /// `T` has been declared as `sort`. The error says what does not fit.
    pub(crate) fn export<T: Describe>(
        &self,
        term: Value<'_>,
        sort: &Sort,
    ) -> Result<T::Described, String> {
        on_a_stack_of(self.prepare(T::TYPE, term, sort), || self.export_prepared::<T>(term, sort))
    }

    /// Looks `term` over before it becomes a `ty`, and gives the stack that dropping the value may take.
    /// The work is abandoned if the term shares so much that the value could not fit in memory.
    pub(super) fn prepare(&self, ty: &'static Type, term: Value<'_>, sort: &Sort) -> usize {
        if ty.is_leaf() {
            return 0;
        }
        let mut survey = Survey::new(self.signature, self.layout, term);
        let Extent { depth, nodes } = survey.extent(term, sort);
        self.repeats.borrow_mut().push(survey.repeats);
        if nodes <= SMALL {
            return 0;
        }
        let (types, bytes) = (reachable([ty]), nodes.saturating_mul(NODE_BYTES));
        if !types.iter().any(|ty| {
            matches!(
                ty.form,
                Form::Pointer { holder: Holder::Shared { .. }, .. }
                    | Form::List(List { drop_emptied: None, .. })
            )
        }) {
            if bytes > self.heap.limit().max(ALWAYS_ALLOWED) {
                abandon(Fault::HeapLimit);
            } else if bytes > 1 << 20 && !system::has_room(bytes) {
                abandon(Fault::HeapUnavailable);
            }
        }
        depth.saturating_mul(stack_per_level(
            types.iter().map(|ty| ty.layout.size()).max().unwrap_or(0),
        ))
    }

    /// As [`Converter::export`], on the stack that [`Converter::prepare`] asked for.
    pub(super) fn export_prepared<T: Describe>(
        &self,
        term: Value<'_>,
        sort: &Sort,
    ) -> Result<T::Described, String> {
        let value = self.exporter(term, sort).value::<T>();
        // These may be the last owners of deep values.
        self.exported.take();
        value.ok_or_else(|| self.misfit.take().expect("a failure is noted"))
    }
}

/// Runs `body` with `bytes` of stack to spare. The work is abandoned if the system has no room.
pub(super) fn on_a_stack_of<R>(bytes: usize, body: impl FnOnce() -> R) -> R {
    with_room(bytes, body).unwrap_or_else(|fault| abandon(fault))
}

/// `float` as a `T`, if that is its type.
fn float_as<T: Clone + 'static>(float: Float) -> Option<T> {
    let (double, single) = (f64::from_bits(float.bits), f32::from_bits(float.bits as u32));
    let own: &dyn Any = if float.kind == Kind::F32 { &single } else { &double };
    own.downcast_ref().cloned()
}

pub(crate) fn misfit<T>(shown: impl std::fmt::Display) -> String {
    format!("{shown} does not fit `{}`", type_name::<T>())
}

impl Exporter<'_> {
    fn or_note<T>(self, made: Option<T>, message: impl FnOnce() -> String) -> Option<T> {
        if made.is_none() {
            self.converter.misfit.set(Some(message()));
        }
        made
    }

    fn constructor(self) -> CtorId {
        self.converter.layout.constructor_of(self.term, self.sort).expect("sorts are checked")
    }
}

impl Source for Exporter<'_> {
    fn value<T: Describe>(self) -> Option<T::Described> {
        let original =
            self.converter.originals.get(&self.term.word()).and_then(|it| it.described::<T>());
        grow(|| original.map(T::copy).or_else(|| T::make(self)))
    }

    fn shared<P: Describe>(
        self,
        make: impl FnOnce(Self) -> Option<P::Described>,
    ) -> Option<P::Described> {
        let Converter { repeats, exported, .. } = self.converter;
        if !repeats.borrow().iter().any(|it| it.contains(self.term)) {
            return make(self);
        }
        let key = (self.term.word(), P::TYPE.id());
        let known = exported.borrow().get(&key).and_then(|it| it.view().described::<P>().cloned());
        known.or_else(|| {
            let made = make(self)?;
            // SAFETY: a converter lasts no longer than the values that it copies from.
            exported.borrow_mut().insert(key, unsafe { Kept::new::<P>(made.clone()) });
            Some(made)
        })
    }

    fn variant(self) -> Option<usize> {
        Some(self.converter.signature.constructors[self.constructor()].variant)
    }

    fn field<T: Describe>(self, index: usize) -> Option<T::Described> {
        let (Converter { heap, signature, .. }, id) = (self.converter, self.constructor());
        if signature.is_associative(id) {
            // The operands are nested to the left.
            let list = self.term.fields()[0];
            let ends = [[0, list.size() - 1], [list.size() - 1, list.size()]][index]
                .map(|it| counter(it as i64));
            let own =
                Builtin::Slice.apply(heap, &[list, ends[0], ends[1]]).expect("it has two operands");
            return Exporter {
                term: signature.operator(id).pack(heap, own),
                is_top: false,
                ..self
            }
            .value::<T>();
        }
        let sort = &signature.fields(id, self.sort)[index];
        Exporter {
            term: self.converter.layout.field(self.term, index),
            sort,
            is_top: false,
            ..self
        }
        .value::<T>()
    }

    fn int<T: TryFrom<i128> + TryFrom<IBig>>(self) -> Option<T> {
        self.or_note(T::try_from(self.term.to_int()).ok(), || misfit::<T>(self.term.to_int()))
    }

    fn text<T>(self, read: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        let bytes = self.term.as_bytes().or(self.term.as_name()).unwrap_or_default();
        self.or_note(std::str::from_utf8(bytes).ok().and_then(read), || misfit::<T>(Quoted(bytes)))
    }

    fn replaced<T: Describe, R>(self, read: impl FnOnce(Option<&T::Described>) -> R) -> R {
        read(self.converter.replaced.filter(|_| self.is_top).and_then(View::described::<T>))
    }

    fn misfit<T>(self, shown: &str) -> Option<T> {
        self.or_note(None, || misfit::<T>(shown))
    }

    fn parts(self, _: Option<usize>) -> impl Iterator<Item = Self> {
        self.term.parts().zip(self.sort.args().iter().cycle()).map(move |(term, sort)| Exporter {
            term,
            sort,
            is_top: false,
            ..self
        })
    }

    fn leaf<T: Clone + 'static>(self) -> Option<T> {
        self.or_note(self.term.as_float().map_or_else(|| self.term.leaf_value(), float_as), || {
            misfit::<T>("a made-up leaf")
        })
    }
}
