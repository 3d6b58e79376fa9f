//! Finds where the fields of an enum are before any of its values is seen, by building one of each variant.
//!
//! Only enums of numbers, `bool`s and other such types are built, so none of the user's code runs.

use std::mem::MaybeUninit;

use super::describe::{Form, Type};
use super::variants::Variant;

#[derive(Clone, Copy)]
#[repr(C, align(16))]
struct Aligned([MaybeUninit<u8>; 16]);

/// Holds one value, which needs no drop.
struct Specimen(Vec<Aligned>);

impl Specimen {
    /// Every byte is 1, which makes a valid integer, `bool` or float.
    fn of_ones(ty: &Type) -> Option<Self> {
        let (ones, len) = (Aligned([MaybeUninit::new(1); 16]), ty.layout.size().div_ceil(16));
        (ty.layout.align() <= align_of::<Aligned>() && !ty.needs_drop)
            .then(|| Specimen(vec![ones; len]))
    }

    fn of_type(ty: &Type) -> Option<Self> {
        match ty.as_data() {
            Some(data) => Specimen::of_variant(ty, data.variants.first()?),
            None if matches!(ty.form, Form::Int { .. } | Form::Bool) || ty.float().is_some() => {
                Specimen::of_ones(ty)
            }
            None => None,
        }
    }

    fn of_variant(ty: &Type, variant: &Variant) -> Option<Self> {
        let mut whole =
            Specimen::of_ones(ty).filter(|_| variant.skipped.is_none() && !variant.is_partial)?;
        let fields: Vec<Specimen> =
            variant.fields.iter().map(|it| Specimen::of_type((it.ty)())).collect::<Option<_>>()?;
        let addresses: Vec<*const u8> = fields.iter().map(Specimen::address).collect();
        // SAFETY: each address is that of a valid field, and there is room for the whole.
        unsafe { (variant.build)(whole.0.as_mut_ptr().cast(), addresses.as_ptr()) };
        Some(whole)
    }

    fn address(&self) -> *const u8 {
        self.0.as_ptr().cast()
    }
}

/// The offset of each field of each variant of `ty`. `None` unless all its variants can be built.
pub(crate) fn measured_offsets(ty: &Type) -> Option<Vec<Vec<usize>>> {
    let measure = |variant: &Variant| {
        let specimen = Specimen::of_variant(ty, variant)?;
        let start = specimen.address();
        // SAFETY: the specimen is a value of that variant.
        Some(
            variant.fields.iter().map(|it| unsafe { (it.address)(start) } - start.addr()).collect(),
        )
    };
    ty.variants().iter().map(measure).collect()
}
