//! Writes the implementation. Whatever mentions a field's type has that type's span, so that an
//! error points at it. The user may have given even `u8` another meaning, so every name is a whole path.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Generics, parse_quote};

use crate::input::{Field, Item, Layout, Role, Variant};
use crate::skipped;

pub fn expand(item: &Item<'_>) -> TokenStream {
    let (ident, mut generics): (_, Generics) = (item.ident, item.generics.clone());
    for param in generics.type_params_mut() {
        param.bounds.push(if item.is_opaque {
            parse_quote!('static)
        } else {
            parse_quote!(::matchwood::Ast)
        });
    }
    if generics.type_params().next().is_some() {
        let own = if item.is_opaque { quote!(+ ::core::cmp::PartialEq) } else { quote!() };
        generics.make_where_clause().predicates.push(parse_quote!(Self: ::core::clone::Clone #own));
    }
    let (params, args, bounds) = generics.split_for_impl();
    let body: TokenStream = if item.is_opaque { opaque(item) } else { data(item) };
    quote! {
        const _: () = {
            use ::matchwood::derive_support as __m;
            use ::core::primitive as __p;

            #[automatically_derived]
            #[allow(unreachable_code, unreachable_patterns, unused_variables, unused_unsafe)]
            unsafe impl #params __m::Ast for #ident #args #bounds {
                #body
            }

            #[automatically_derived]
            unsafe impl #params __m::Param for #ident #args #bounds {
                type Arg<'__a> = Self;
                type Owned = Self;

                #[inline(always)]
                fn lend(owned: &Self) -> Self {
                    <Self as __m::Ast>::copy(owned)
                }
            }
        };
    }
}

fn opaque(item: &Item<'_>) -> TokenStream {
    let name: &str = &item.name;
    let samples = item.samples.iter().map(|samples| {
        quote! {
            fn samples() -> ::core::option::Option<[Self; 2]> {
                ::core::option::Option::Some(#samples)
            }
        }
    });
    let equal: TokenStream =
        quote_spanned!(item.ident.span()=> <Self as ::core::cmp::PartialEq>::eq);
    quote! {
        type Target = Self;

        const TYPE: &'static __m::Type = &__m::Type::leaf::<Self, Self>(::core::option::Option::Some(#name));

        fn same(this: &Self, other: &Self) -> __p::bool {
            #equal(this, other)
        }

        fn make(source: impl __m::Source) -> ::core::option::Option<Self> {
            source.leaf()
        }

        #(#samples)*
    }
}

fn data(item: &Item<'_>) -> TokenStream {
    let (name, all): (&str, &[Variant<'_>]) = (&item.name, &item.variants);
    let numbers: Vec<usize> = (0..all.len()).collect();
    let params = item.generics.type_params().map(|param| &param.ident);
    let (layout, variants) =
        (layout(item), all.iter().enumerate().map(|(number, it)| describe(item, number, it)));
    let [lefts, rights] = ["left", "right"]
        .map(|side| all.iter().map(|it| pattern(it, side)).collect::<Vec<TokenStream>>());
    let same = all.iter().map(|it| {
        let each = each_field(it, |field, [left, right], _| {
            let (ty, left, right) =
                (field.held(), field.borrow(left, "from_ref"), field.borrow(right, "from_ref"));
            quote!(<#ty as __m::Ast>::same(#left, #right))
        });
        quote!(true #(&& #each)*)
    });
    let make = all.iter().map(|it| {
        let (path, each) = (
            &it.path,
            each_field(it, |field, _, index| {
                let (member, ty) = (&field.member, field.held());
                let unwrap: Option<TokenStream> = (field.role != Role::Plain).then(|| quote!(.0));
                let part = if item.is_transparent {
                    quote!(value::<#ty>())
                } else {
                    quote!(field::<#ty>(#index))
                };
                quote!(#member: source.#part? #unwrap)
            }),
        );
        let inherited = it.skipped.iter().map(|field| {
            let (member, value) = (&field.member, skipped::inherited(item, field));
            quote!(#member: source.replaced(|__replaced: ::core::option::Option<&Self>| #value))
        });
        quote!(#path { #(#each,)* #(#inherited,)* })
    });
    let build = all.iter().map(|it| {
        let each = each_field(it, |Field { member, ty, .. }, _, index| quote!(#member: (*fields.add(#index)).cast::<#ty>().read()));
        let (path, unpack, skipped) = (&it.path, skipped::unpacked(it), skipped::bindings(it));
        quote!(unsafe { #unpack #path { #(#each,)* #skipped } })
    });
    let copy = all.iter().map(|it| {
        let (path, each) = (
            &it.path,
            each_field(it, |field, [left, _], _| {
                let (member, ty) = (&field.member, field.ty);
                match field.role {
                    Role::Plain => quote!(#member: <#ty as __m::Ast>::copy(#left)),
                    _ => quote!(#member: ::core::clone::Clone::clone(#left)),
                }
            }),
        );
        let (members, own) = (it.skipped.iter().map(|it| &it.member), skipped::variables(it));
        quote!(#path { #(#each,)* #(#members: ::core::clone::Clone::clone(#own),)* })
    });
    let visit = all.iter().map(|it| {
        let each = each_field(it, |field, [left, _], _| {
            let (ty, left) = (field.held(), field.borrow(left, "from_mut"));
            let visitor = if item.is_transparent {
                quote!(&mut __m::PartsOf(visitor))
            } else {
                quote!(visitor)
            };
            quote!(<#ty as __m::Ast>::visit(#left, #visitor))
        });
        quote!(true #(&& #each)*)
    });
    let addresses = all.iter().zip(&lefts).enumerate().flat_map(|(number, (it, pattern))| {
        each_field(it, |_, [left, _], index| quote!((#pattern, #number, #index) => ::core::ptr::from_ref(#left).cast(),))
    });
    let paths = all.iter().map(|it| &it.path);
    let skipping: TokenStream = skipped::methods(item);
    // A wrapper is never asked which variant to make, and says which its field is.
    let (transparent, made, variant) = match all {
        [Variant { fields, .. }] if item.is_transparent => {
            let (ty, member) = (fields[0].held(), &fields[0].member);
            let inner = fields[0].borrow(quote!(&this.#member), "from_ref");
            (quote!(.transparent()), quote!(0), quote!(<#ty as __m::Ast>::variant(#inner)))
        }
        _ => (
            quote!(),
            quote!(source.variant()?),
            quote!(match *this { #(#paths { .. } => #numbers,)* }),
        ),
    };
    quote! {
        type Target = Self;

        const TYPE: &'static __m::Type = &__m::Type::data::<Self>(
            #name,
            ::core::module_path!(),
            &[#(__m::type_of::<#params>),*],
            #layout,
                        {
                #[allow(unused_imports)]
                use __m::NoDrop as _;
                __m::DropProbe::<Self>::HAS_DROP
            },
            &[#(#variants),*],
        )#transparent;

        #[inline(always)]
        unsafe fn build(variant: __p::usize, fields: *const *const __p::u8) -> Self {
            match variant {
                #(#numbers => #build,)*
                _ => ::core::unreachable!(),
            }
        }

        #skipping

        #[inline]
        fn same(this: &Self, other: &Self) -> __p::bool {
            match (this, other) {
                #((#lefts, #rights) => #same,)*
                _ => false,
            }
        }

        #[inline]
        fn copy(this: &Self) -> Self {
            match this {
                #(#lefts => #copy,)*
                _ => ::core::clone::Clone::clone(this),
            }
        }

        fn make(source: impl __m::Source) -> ::core::option::Option<Self> {
            ::core::option::Option::Some(match #made {
                #(#numbers => #make,)*
                _ => return ::core::option::Option::None,
            })
        }

                #[inline(always)]
        fn visit_parts(this: &mut Self, visitor: &mut impl __m::Visitor) -> __p::bool {
            match this {
                #(#lefts => #visit,)*
                _ => true,
            }
        }

        #[inline]
        fn variant(this: &Self) -> __p::usize {
            #variant
        }

        #[inline(always)]
        fn field(this: &Self, variant: __p::usize, index: __p::usize) -> *const __p::u8 {
            match (this, variant, index) {
                #(#addresses)*
                _ => ::core::ptr::null(),
            }
        }
    }
}

fn layout(item: &Item<'_>) -> TokenStream {
    match &item.layout {
        Layout::Struct => {
            let members = item.variants[0].fields.iter().map(|field| &field.member);
            quote!(__m::Repr::Struct(&[#(::core::mem::offset_of!(Self, #members)),*]))
        }
        Layout::Unspecified => quote!(__m::Repr::Unspecified),
        Layout::Tagged { tag, is_c } => {
            quote!(__m::Repr::Tagged { tag: ::core::alloc::Layout::new::<__p::#tag>(), is_c: #is_c })
        }
    }
}

fn describe(item: &Item<'_>, number: usize, variant: &Variant<'_>) -> TokenStream {
    // A discriminant that is not written is one more than the one before.
    let written = item.variants[..=number]
        .iter()
        .enumerate()
        .rev()
        .find_map(|(at, it)| Some((at, it.discriminant?)));
    let tag: TokenStream = match (&item.layout, written) {
        (Layout::Tagged { tag, .. }, Some((at, value))) => {
            let later = (number - at) as i128;
            quote!(const {
                let __tag: __p::#tag = #value;
                (__tag as __p::i128 + #later) as __p::u64
            })
        }
        _ => quote!(#number as __p::u64),
    };
    let fields = each_field(variant, |field, _, index| {
        let name: &str = &field.name;
        let (ty, binds) = (field.held(), field.role == Role::Binder);
        quote!(__m::Field::new::<Self, #ty, #number, #index>(#name, #binds))
    });
    let name: &str = &variant.name;
    let tuple: TokenStream = skipped::tuple(variant);
    let skipping =
        (!variant.skipped.is_empty()).then(|| quote!(.skipping::<Self, #tuple, #number>()));
    quote!(__m::Variant::new::<Self, #number>(#name, #tag, &[#(#fields),*]) #skipping)
}

/// `write` is also given the field's two variables, and its index.
fn each_field(
    variant: &Variant<'_>,
    write: impl Fn(&Field<'_>, [TokenStream; 2], usize) -> TokenStream,
) -> Vec<TokenStream> {
    let each = variant.fields.iter().enumerate();
    each.map(|(index, field)| {
        write(field, ["left", "right"].map(|side| variable(side, index)), index)
    })
    .collect()
}

fn variable(side: &str, index: usize) -> TokenStream {
    let ident = format_ident!("__{side}{index}");
    quote!(#ident)
}

fn pattern(variant: &Variant<'_>, side: &str) -> TokenStream {
    let (path, members) = (&variant.path, variant.fields.iter().map(|field| &field.member));
    let variables = (0..variant.fields.len()).map(|index| variable(side, index));
    let skipped = (side == "left").then(|| skipped::bindings(variant));
    quote!(#path { #(#members: #variables,)* #skipped .. })
}

impl Field<'_> {
    /// The type that it is treated as, which has the same layout.
    fn held(&self) -> TokenStream {
        let ty = self.ty;
        match self.role {
            Role::Plain | Role::Skipped => quote!(#ty),
            Role::Name | Role::Binder => quote_spanned!(ty.span()=> ::matchwood::typed::Name<#ty>),
            Role::Opaque => quote_spanned!(ty.span()=> ::matchwood::typed::Opaque<#ty>),
        }
    }

    fn borrow(&self, variable: TokenStream, cast: &str) -> TokenStream {
        let (ty, cast) = (self.held(), format_ident!("{cast}"));
        if self.role == Role::Plain { variable } else { quote!(<#ty>::#cast(#variable)) }
    }
}
