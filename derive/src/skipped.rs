//! Writes what concerns the fields with `#[matchwood(skip)]`. Those of one variant travel together as a tuple.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

use crate::input::{Field, Item, Variant};

pub fn tuple(variant: &Variant<'_>) -> TokenStream {
    let types = variant.skipped.iter().map(|field| field.ty);
    quote!((#(#types,)*))
}

pub fn variables(variant: &Variant<'_>) -> Vec<Ident> {
    (0..variant.skipped.len()).map(|index| format_ident!("__skipped{index}")).collect()
}

/// Each field with its variable, for a pattern or a constructor.
pub fn bindings(variant: &Variant<'_>) -> TokenStream {
    let (members, variables) = (variant.skipped.iter().map(|it| &it.member), variables(variant));
    quote!(#(#members: #variables,)*)
}

/// In `build`: a statement that moves the tuple to the variables.
pub fn unpacked(variant: &Variant<'_>) -> TokenStream {
    let (last, tuple, variables) = (variant.fields.len(), tuple(variant), variables(variant));
    match variables.is_empty() {
        true => quote!(),
        false => quote!(let (#(#variables,)*) = (*fields.add(#last)).cast::<#tuple>().read();),
    }
}

/// The value of `field` in a node that takes the place of `__replaced`.
pub fn inherited(item: &Item<'_>, field: &Field<'_>) -> TokenStream {
    let spelled = |field: &Field<'_>| -> String { field.ty.to_token_stream().to_string() };
    let is_alike =
        |other: &&Field<'_>| other.name == field.name && spelled(other) == spelled(field);
    // Of several with no name and one type, the first takes the first.
    let own = item.variants.iter().find(|it| it.skipped.iter().any(|it| std::ptr::eq(it, field)));
    let rank: usize = own
        .into_iter()
        .flat_map(|it| &it.skipped)
        .filter(is_alike)
        .take_while(|it| !std::ptr::eq(*it, field))
        .count();
    let arms = item.variants.iter().filter_map(|variant| {
        let (path, member) = (&variant.path, &variant.skipped.iter().filter(is_alike).nth(rank)?.member);
        Some(quote!(::core::option::Option::Some(#path { #member: __old, .. }) => ::core::clone::Clone::clone(__old),))
    });
    let ty = field.ty;
    let default: TokenStream = match &field.default {
        Some(function) => quote!(#function()),
        None => quote_spanned!(ty.span()=> <#ty as ::core::default::Default>::default()),
    };
    quote!(match __replaced { #(#arms)* _ => #default })
}

/// `make_skipped` and `take_skipped`, if the type skips any field.
pub fn methods(item: &Item<'_>) -> TokenStream {
    let skipping = || item.variants.iter().enumerate().filter(|(_, it)| !it.skipped.is_empty());
    if skipping().next().is_none() {
        return quote!();
    }
    let make = skipping().map(|(number, variant)| {
        let (tuple, values) =
            (tuple(variant), variant.skipped.iter().map(|it| inherited(item, it)));
        quote!(#number => {
            let fields: #tuple = (#(#values,)*);
            unsafe { out.cast::<#tuple>().write(fields) }
        })
    });
    let take = skipping().map(|(_, variant)| {
        let (path, bindings, tuple, variables) = (&variant.path, bindings(variant), tuple(variant), variables(variant));
        quote!(#path { #bindings .. } => unsafe { out.cast::<#tuple>().write((#(::core::ptr::read(#variables),)*)) })
    });
    let described: TokenStream = item.described();
    quote! {
        #[inline(always)]
        unsafe fn make_skipped(variant: __p::usize, __replaced: ::core::option::Option<&#described>, out: *mut __p::u8) {
            match variant {
                #(#make)*
                _ => {}
            }
        }

        unsafe fn take_skipped(this: &#described, out: *mut __p::u8) {
            match this {
                #(#take,)*
                _ => {}
            }
        }
    }
}
