//! Writes the code for `#[matchwood(remote = "..")]`, where the derived type is a mirror: a copy of the declaration of
//! another crate's type.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::Type;
use syn::spanned::Spanned;

use crate::input::Item;

/// The constructor for the variants that an enum leaves out, and the field for the fields that a variant does.
pub const UNLISTED_VARIANT: &str = "Unlisted";
pub const UNLISTED_FIELD: &str = "unlisted";

/// What describes a whole value of the variant of this number as a leaf.
pub fn unlisted(number: usize) -> TokenStream {
    quote!(__m::Unlisted<Self, #number>)
}

/// The items beside the `impl`s that every type has.
pub fn items(item: &Item<'_>, original: &Type) -> TokenStream {
    let (ident, sort): (_, &str) = (item.ident, &item.name);
    let names =
        item.variants.iter().map(|it| if item.has_unlisted { &*it.name } else { "" }).chain([""]);
    let names = names.map(|variant| format!("{UNLISTED_VARIANT}{sort}{variant}"));
    let leaves_out: bool = item.has_unlisted || item.variants.iter().any(|it| it.is_partial);
    let mirror = leaves_out.then(|| {
        quote! {
            #[automatically_derived]
            impl __m::Mirror for #ident {
                const UNLISTED: &'static [&'static __p::str] = &[#(#names),*];
            }
        }
    });
    quote! {
        type __Original = #original;

        #mirror
    }
}

/// Statements that compile only if each field has just the type that is described, with no coercion. They also use
/// every part of a mirror, of which there are no values, so that none is called dead.
pub fn checks(item: &Item<'_>) -> TokenStream {
    let (described, is_remote) = (item.described(), item.remote.is_some());
    let exact = item.variants.iter().flat_map(|variant| {
        let fields = variant
            .fields
            .iter()
            .chain(&variant.skipped)
            .filter(|it| is_remote || it.with.is_some());
        fields.map(|field| {
            let (path, member, ty) = (&variant.path, &field.member, field.value(item));
            quote_spanned! {field.ty.span()=>
                let _ = |__this: &mut #described| if let #path { #member: __field, .. } = __this {
                    let __exact = ::core::ptr::from_mut(__field);
                    let _: *mut #ty = __exact;
                };
            }
        })
    });
    let used = item.variants.iter().map(|variant| {
        let path = variant.ident.map_or(quote!(Self), |ident| quote!(Self::#ident));
        let members = variant.fields.iter().chain(&variant.skipped).map(|it| &it.member);
        let variables = (0_usize..).map(|index| format_ident!("__field{index}"));
        let fields = members.zip(variables).map(|(member, variable)| quote!(#member: #variable));
        let whole: TokenStream = quote!(#path { #(#fields),* });
        quote!(#whole => #whole)
    });
    let used = (is_remote && !item.is_opaque)
        .then(|| quote!(let _ = |mirror: Self| match mirror { #(#used,)* };));
    quote!(#(#exact)* #used)
}
