//! Writes the `impl`s around the members of `Describe`, with their bounds.
//!
//! The user may have given even `u8` another meaning, so every name is a whole path.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{GenericParam, Generics, Lifetime, parse_quote};

use crate::input::Item;
use crate::{describe, remote, types};

pub fn implement(item: &Item<'_>) -> TokenStream {
    let (ident, args) = (item.ident, item.generics.split_for_impl().1);
    let own: Option<&Lifetime> = item.lifetime();
    let lifetime: Lifetime = own.cloned().unwrap_or_else(|| parse_quote!('__borrowed));
    let may_borrow: bool = !item.is_opaque && types::holds_params_plainly(item);
    let (describing, borrowing) = match may_borrow {
        true => (
            bounded(item, |param| quote!(__m::Describe<Described = #param> + ::core::clone::Clone)),
            bounded(item, |_| quote!(__m::BorrowedAst<#lifetime>)),
        ),
        false => (owning(item), owning(item)),
    };
    let mut borrowing: Generics = borrowing;
    if own.is_none() {
        borrowing.params.insert(0, parse_quote!(#lifetime));
    }
    let (params, _, bounds) = describing.split_for_impl();
    let (borrowing_params, _, borrowing_bounds) = borrowing.split_for_impl();

    let borrowers = item.generics.type_params().filter(|_| may_borrow).map(|it| &it.ident);
    let (has_lifetime, members) = (own.is_some(), describe::members(item));
    let fields = item.variants.iter().flat_map(|it| &it.fields).map(|field| {
        let held: TokenStream = field.held();
        quote_spanned!(field.ty.span()=> let _ = <#held as ::matchwood::derive_support::BorrowsFor<#lifetime>>::check;)
    });
    let (described, checks) = (item.described(), remote::checks(item));
    let rest: TokenStream = match (&item.remote, own) {
        (Some(original), _) => remote::items(item, original),
        (None, Some(lifetime)) => lent(item, lifetime),
        (None, None) => owned(item),
    };
    quote! {
        const _: () = {
            use ::matchwood::derive_support as __m;
            use ::core::primitive as __p;

            #[automatically_derived]
            #[allow(unreachable_code, unreachable_patterns, unused_variables, unused_unsafe)]
            unsafe impl #params __m::Describe for #ident #args #bounds {
                type Described = #described;

                const BORROWS: __p::bool = #has_lifetime #(|| <#borrowers as __m::Describe>::BORROWS)*;

                #members
            }

            #[automatically_derived]
            #[allow(unreachable_patterns, irrefutable_let_patterns)]
            unsafe impl #borrowing_params __m::BorrowsFor<#lifetime> for #ident #args #borrowing_bounds {
                fn check() {
                    #(#fields)*
                    #checks
                }
            }

            #rest
        };
    }
}

/// The item's generics, with one more bound on each type.
fn bounded(item: &Item<'_>, bound: impl Fn(&syn::Ident) -> TokenStream) -> Generics {
    let mut generics: Generics = item.generics.clone();
    for param in item.generics.type_params().map(|it| &it.ident) {
        let bound: TokenStream = bound(param);
        generics.make_where_clause().predicates.push(parse_quote!(#param: #bound));
    }
    if item.generics.type_params().next().is_some() {
        let own = item.is_opaque.then(|| quote!(+ ::core::cmp::PartialEq));
        generics.make_where_clause().predicates.push(parse_quote!(Self: ::core::clone::Clone #own));
    }
    generics
}

/// The same, for arguments that borrow nothing.
fn owning(item: &Item<'_>) -> Generics {
    bounded(item, |_| if item.is_opaque { quote!('static) } else { quote!(__m::Ast) })
}

/// What else a type without a lifetime implements.
fn owned(item: &Item<'_>) -> TokenStream {
    let (ident, generics) = (item.ident, owning(item));
    let (params, args, bounds) = generics.split_for_impl();
    let param: TokenStream = param(item, &generics, &quote!(Self));
    quote! {
        #[automatically_derived]
        unsafe impl #params __m::Ast for #ident #args #bounds {
            type Target = Self;
        }

        #param
    }
}

/// The same for a type with one. Host functions take it for any lifetime.
fn lent(item: &Item<'_>, lifetime: &Lifetime) -> TokenStream {
    let (ident, mut generics) = (item.ident, owning(item));
    generics.make_where_clause().predicates.push(parse_quote!(#lifetime: 'static));
    let (params, args, bounds) = generics.split_for_impl();
    let shorter = item.generics.params.iter().map(|param| match param {
        GenericParam::Lifetime(_) => quote!('__lent),
        GenericParam::Type(syn::TypeParam { ident, .. })
        | GenericParam::Const(syn::ConstParam { ident, .. }) => quote!(#ident),
    });
    let shorter: TokenStream = quote!(#ident<#(#shorter),*>);
    let param: TokenStream = param(item, &generics, &shorter);
    quote! {
        #[automatically_derived]
        unsafe impl #params __m::Lend for #ident #args #bounds {
            type For<'__lent> = #shorter;
        }

        #param
    }
}

/// Lets host functions take it by value, as a `lent`. That compiles only if it is covariant in its lifetime.
fn param(item: &Item<'_>, generics: &Generics, lent: &TokenStream) -> TokenStream {
    let (ident, (params, args, bounds)) = (item.ident, generics.split_for_impl());
    quote! {
        #[automatically_derived]
        unsafe impl #params __m::Param for #ident #args #bounds {
            type Arg<'__lent> = #lent;
            type Owned = Self;

            #[inline(always)]
            fn lend(owned: &Self) -> Self::Arg<'_> {
                <Self as __m::Describe>::copy(owned)
            }
        }
    }
}
