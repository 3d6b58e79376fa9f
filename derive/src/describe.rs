//! Writes the members of `Describe`. Whatever mentions a field's type has that type's span, so that an error points at it.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

use crate::input::{Field, Item, Layout, Role, Variant};
use crate::laws::Laws;
use crate::remote::{UNLISTED_FIELD, UNLISTED_VARIANT, unlisted};
use crate::skipped;

pub fn members(item: &Item<'_>) -> TokenStream {
    if item.is_opaque {
        return opaque(item);
    }
    let members =
        [description, build, skipped::methods, same, copy, make, visit_parts, variant, field]
            .map(|write| write(item));
    quote!(#(#members)*)
}

fn opaque(item: &Item<'_>) -> TokenStream {
    let (name, described): (&str, TokenStream) = (&item.name, item.described());
    let samples = item.samples.iter().map(|samples| {
        quote! {
            fn samples() -> ::core::option::Option<[#described; 2]> {
                ::core::option::Option::Some(#samples)
            }
        }
    });
    let equal: TokenStream =
        quote_spanned!(item.ident.span()=> <#described as ::core::cmp::PartialEq>::eq);
    quote! {
        const TYPE: &'static __m::Type = &__m::Type::leaf::<Self, #described>(::core::option::Option::Some(#name));

        fn same(this: &#described, other: &#described) -> __p::bool {
            #equal(this, other)
        }

        fn make(source: impl __m::Source) -> ::core::option::Option<#described> {
            source.leaf()
        }

        #(#samples)*
    }
}

fn description(item: &Item<'_>) -> TokenStream {
    let (name, described, layout): (&str, _, _) = (&item.name, item.described(), layout(item));
    let params = item.generics.type_params().map(|param| &param.ident);
    let variants = item.variants.iter().enumerate().map(|(number, it)| describe(item, number, it));
    let others = item.unlisted().map(|number| {
        let whole: TokenStream = unlisted(number);
        quote!(__m::Variant::new::<Self, #number>(#UNLISTED_VARIANT, #number as __p::u64, &[__m::Field::new::<Self, #whole, #number, 0>("", false)]))
    });
    let transparent = item.is_transparent.then(|| quote!(.transparent()));
    quote! {
        const TYPE: &'static __m::Type = &__m::Type::data::<Self>(
            #name,
            ::core::module_path!(),
            &[#(__m::type_of::<#params>),*],
            #layout,
            {
                #[allow(unused_imports)]
                use __m::NoDrop as _;
                __m::DropProbe::<#described>::HAS_DROP
            },
            &[#(#variants,)* #others],
        )#transparent;
    }
}

fn build(item: &Item<'_>) -> TokenStream {
    let described: TokenStream = item.described();
    let arms =
        item.variants.iter().enumerate().filter(|(_, it)| !it.is_partial).map(|(number, it)| {
            let each = each_field(it, |field, _, index| {
                let (member, ty) = (&field.member, field.value(item));
                quote!(#member: (*fields.add(#index)).cast::<#ty>().read())
            });
            let (path, unpack, skipped) = (&it.path, skipped::unpacked(it), skipped::bindings(it));
            quote!(#number => unsafe { #unpack #path { #(#each,)* #skipped } },)
        });
    let others = item
        .unlisted()
        .map(|number| quote!(#number => unsafe { (*fields).cast::<#described>().read() },));
    quote! {
        #[inline(always)]
        unsafe fn build(variant: __p::usize, fields: *const *const __p::u8) -> #described {
            match variant {
                #(#arms)*
                #others
                _ => ::core::unreachable!(),
            }
        }
    }
}

fn same(item: &Item<'_>) -> TokenStream {
    let (described, equal) = (item.described(), quote!(::core::cmp::PartialEq::eq(this, other)));
    let arms = item.variants.iter().map(|it| {
        let in_order = |swapped: Option<[usize; 2]>| {
            each_field(it, |field, [left, _], index| {
                let other: usize = swapped
                    .filter(|pair| pair.contains(&index))
                    .map_or(index, |[a, b]| a + b - index);
                let (ty, left, right) = (
                    field.held(),
                    field.borrow(left, "from_ref"),
                    it.fields[other].borrow(variable("right", other), "from_ref"),
                );
                match it.laws.as_ref().is_some_and(|laws| laws.is_bag)
                    && index + 1 == it.fields.len()
                {
                    true => quote!(__m::same_bags::<#ty>(#left, #right)),
                    false => quote!(<#ty as __m::Describe>::same(#left, #right)),
                }
            })
        };
        let mut each: Vec<TokenStream> = in_order(None);
        if let Some(pair @ [first, second]) = it.laws.as_ref().and_then(Laws::swapped) {
            let swapped: Vec<TokenStream> = in_order(Some(pair));
            let (a, b, c, d) =
                (each.remove(second), &each[first], &swapped[first], &swapped[second]);
            each[first] = quote!((#b && #a || #c && #d));
        }
        let ([left, right], whole) = (
            ["left", "right"].map(|side| pattern(it, side)),
            it.is_partial.then(|| quote!(&& #equal)),
        );
        quote!((#left, #right) => true #(&& #each)* #whole,)
    });
    let others: TokenStream = item.unlisted().map_or(quote!(false), |number| quote!([this, other].map(<Self as __m::Describe>::variant) == [#number; 2] && #equal));
    quote! {
        #[inline]
        fn same(this: &#described, other: &#described) -> __p::bool {
            match (this, other) {
                #(#arms)*
                _ => #others,
            }
        }
    }
}

fn copy(item: &Item<'_>) -> TokenStream {
    let described: TokenStream = item.described();
    let arms = item.variants.iter().filter(|it| !it.is_partial).map(|it| {
        let each = each_field(it, |field, [left, _], _| {
            let (member, ty) = (&field.member, field.held());
            match field.role {
                Role::Plain => quote!(#member: <#ty as __m::Describe>::copy(#left)),
                _ => quote!(#member: ::core::clone::Clone::clone(#left)),
            }
        });
        let (path, left) = (&it.path, pattern(it, "left"));
        let (members, own) = (it.skipped.iter().map(|it| &it.member), skipped::variables(it));
        quote!(#left => #path { #(#each,)* #(#members: ::core::clone::Clone::clone(#own),)* },)
    });
    quote! {
        #[inline]
        fn copy(this: &#described) -> #described {
            match this {
                #(#arms)*
                _ => ::core::clone::Clone::clone(this),
            }
        }
    }
}

fn make(item: &Item<'_>) -> TokenStream {
    let described: TokenStream = item.described();
    let arms = item.variants.iter().enumerate().map(|(number, it)| {
        let values = each_field(it, |field, _, index| {
            let (ty, unwrap) = (field.held(), (field.role != Role::Plain).then(|| quote!(.0)));
            let part = if item.is_transparent {
                quote!(value::<#ty>())
            } else {
                quote!(field::<#ty>(#index))
            };
            quote!(source.#part? #unwrap)
        });
        if it.is_partial {
            let (whole, last, left) = (unlisted(number), it.fields.len(), pattern(it, "left"));
            let variables = each_field(it, |_, [left, _], _| left);
            return quote!(#number => {
                let mut whole = source.field::<#whole>(#last)?;
                match &mut whole {
                    #left => { #(*#variables = #values;)* }
                    _ => return source.misfit("what another variant leaves out"),
                }
                whole
            });
        }
        let inherited = it.skipped.iter().map(|field| {
            let (member, value) = (&field.member, skipped::inherited(item, field));
            quote!(#member: source.replaced::<Self, _>(|__replaced| #value))
        });
        let (path, members) = (&it.path, it.fields.iter().map(|field| &field.member));
        quote!(#number => #path { #(#members: #values,)* #(#inherited,)* },)
    });
    let others = item.unlisted().map(|number| {
        let whole: TokenStream = unlisted(number);
        quote!(#number => source.field::<#whole>(0)?,)
    });
    // A wrapper is never asked which variant to make.
    let variant = if item.is_transparent { quote!(0) } else { quote!(source.variant()?) };
    quote! {
        fn make(source: impl __m::Source) -> ::core::option::Option<#described> {
            ::core::option::Option::Some(match #variant {
                #(#arms)*
                #others
                _ => return ::core::option::Option::None,
            })
        }
    }
}

fn visit_parts(item: &Item<'_>) -> TokenStream {
    let described: TokenStream = item.described();
    let visitor =
        if item.is_transparent { quote!(&mut __m::PartsOf(visitor)) } else { quote!(visitor) };
    let arms = item.variants.iter().map(|it| {
        let each = each_field(it, |field, [left, _], _| {
            let (ty, left) = (field.held(), field.borrow(left, "from_mut"));
            quote!(<#ty as __m::Describe>::visit(#left, #visitor))
        });
        let later = each_field(it, |field, [left, _], index| {
            let ty: TokenStream = field.held();
            match index > 0 && field.role == Role::Plain {
                true => quote!(<#ty as __m::Describe>::prefetch(#left);),
                false => TokenStream::new(),
            }
        });
        let left: TokenStream = pattern(it, "left");
        quote!(#left => { #(#later)* true #(&& #each)* })
    });
    quote! {
        #[inline(always)]
        fn visit_parts(this: &mut #described, visitor: &mut impl __m::Visitor) -> __p::bool {
            match this {
                #(#arms)*
                _ => true,
            }
        }
    }
}

/// A wrapper says which variant its field is.
fn variant(item: &Item<'_>) -> TokenStream {
    let described: TokenStream = item.described();
    let body: TokenStream = match &item.variants[..] {
        [Variant { fields, .. }] if item.is_transparent => {
            let (ty, member) = (fields[0].held(), &fields[0].member);
            let inner: TokenStream = fields[0].borrow(quote!(&this.#member), "from_ref");
            quote!(<#ty as __m::Describe>::variant(#inner))
        }
        all => {
            let (paths, numbers, others) =
                (all.iter().map(|it| &it.path), 0..all.len(), item.unlisted().into_iter());
            quote!(match *this { #(#paths { .. } => #numbers,)* #(_ => #others,)* })
        }
    };
    quote! {
        #[inline]
        fn variant(this: &#described) -> __p::usize {
            #body
        }
    }
}

fn field(item: &Item<'_>) -> TokenStream {
    let (described, whole) = (item.described(), quote!(::core::ptr::from_ref(this).cast()));
    let arms = item.variants.iter().enumerate().flat_map(|(number, it)| {
        let (pattern, last) = (pattern(it, "left"), it.fields.len());
        let own = each_field(it, |_, [left, _], index| quote!((#pattern, #number, #index) => ::core::ptr::from_ref(#left).cast(),));
        own.into_iter().chain(it.is_partial.then(|| quote!((#pattern, #number, #last) => #whole,)))
    });
    let others = item.unlisted().map(|number| quote!((_, #number, 0) => #whole,));
    quote! {
        #[inline(always)]
        fn field(this: &#described, variant: __p::usize, index: __p::usize) -> *const __p::u8 {
            match (this, variant, index) {
                #(#arms)*
                #others
                _ => ::core::ptr::null(),
            }
        }
    }
}

fn layout(item: &Item<'_>) -> TokenStream {
    match &item.layout {
        Layout::Struct => {
            let members = item.variants[0].fields.iter().map(|field| &field.member);
            let (described, whole) =
                (item.described(), item.variants[0].is_partial.then(|| quote!(0)));
            quote!(__m::Repr::Struct(&[#(::core::mem::offset_of!(#described, #members),)* #whole]))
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
    let whole = variant.is_partial.then(|| {
        let (ty, last) = (unlisted(number), variant.fields.len());
        let name: &str =
            if variant.fields.iter().any(|it| it.name.is_empty()) { "" } else { UNLISTED_FIELD };
        quote!(__m::Field::new::<Self, #ty, #number, #last>(#name, false))
    });
    let laws: Option<TokenStream> = variant.laws.as_ref().map(Laws::described);
    let partial = variant.is_partial.then(|| quote!(.partial()));
    quote!(__m::Variant::new::<Self, #number>(#name, #tag, &[#(#fields,)* #whole]) #skipping #partial #laws)
}

/// `write` is also given the field's two variables, and its index.
fn each_field(
    variant: &Variant<'_>,
    write: impl Fn(&Field<'_>, [TokenStream; 2], usize) -> TokenStream,
) -> Vec<TokenStream> {
    let each = variant.fields.iter().enumerate();
    each.map(|(index, field)| {
        located(
            write(field, ["left", "right"].map(|side| variable(side, index)), index),
            field.ty.span(),
        )
    })
    .collect()
}

/// The same tokens, which errors show at `place`.
fn located(tokens: TokenStream, place: Span) -> TokenStream {
    let each = tokens.into_iter().map(|mut token| {
        let span: Span = token.span().located_at(place);
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), located(group.stream(), place)).into();
        }
        token.set_span(span);
        token
    });
    each.collect()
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
