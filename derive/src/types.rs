//! Guesses from the spelling of a field's type what that is, such as a list. The generated code makes the compiler check
//! each guess.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{GenericArgument, Ident, PathArguments, PathSegment, Type, parse_quote_spanned};

use crate::input::{Field, Item, Role};

/// The generic types of the library that ask no more of an argument than that it is described.
const HOLDERS: [&str; 14] = [
    "Arc",
    "BTreeMap",
    "BTreeSet",
    "Box",
    "HashMap",
    "HashSet",
    "IndexMap",
    "IndexSet",
    "Option",
    "PhantomData",
    "Rc",
    "SmallVec",
    "Vec",
    "VecDeque",
];

impl Field<'_> {
    /// The type that describes it. A `Name` or an `Opaque` has the layout of what it wraps.
    pub fn held(&self) -> TokenStream {
        let ty = self.ty;
        match self.role {
            Role::Plain | Role::Skipped => {
                describing(self.with.as_ref().unwrap_or(ty)).into_token_stream()
            }
            Role::Name | Role::Binder => quote_spanned!(ty.span()=> ::matchwood::typed::Name<#ty>),
            Role::Opaque => quote_spanned!(ty.span()=> ::matchwood::typed::Opaque<#ty>),
        }
    }

    /// The type of its values, which in a mirror is not the one that is written.
    pub fn value(&self, item: &Item<'_>) -> TokenStream {
        let (ty, held) = (self.ty, self.held());
        match self.role {
            Role::Plain if item.remote.is_some() || self.with.is_some() => {
                quote_spanned!(ty.span()=> <#held as ::matchwood::derive_support::Describe>::Described)
            }
            _ => quote!(#ty),
        }
    }

    /// `variable`, a reference to it, as one to what [`Field::held`] describes. `cast` is the method for that.
    pub fn borrow(&self, variable: TokenStream, cast: &str) -> TokenStream {
        let (ty, cast) = (self.held(), format_ident!("{cast}"));
        if self.role == Role::Plain { variable } else { quote!(<#ty>::#cast(#variable)) }
    }
}

/// The type that describes `ty`. It is the same, but that text which is `'static` has a description of its own.
fn describing(ty: &Type) -> Type {
    struct MarkStatic;

    impl VisitMut for MarkStatic {
        fn visit_type_mut(&mut self, ty: &mut Type) {
            match &*ty {
                Type::Reference(it)
                    if it.lifetime.as_ref().is_some_and(|it| it.ident == "static") => {}
                Type::Path(it) if it.path.segments.last().is_some_and(is_static_cow) => {}
                Type::Path(it)
                    if it
                        .path
                        .segments
                        .last()
                        .is_some_and(|it| it.ident == "PhantomData" || !is_holder(it)) =>
                {
                    return;
                }
                _ => return visit_mut::visit_type_mut(self, ty),
            }
            *ty = parse_quote_spanned!(ty.span()=> ::matchwood::derive_support::Static<#ty>);
        }
    }

    let mut ty: Type = ty.clone();
    MarkStatic.visit_type_mut(&mut ty);
    ty
}

fn is_holder(segment: &PathSegment) -> bool {
    HOLDERS.iter().any(|it| segment.ident == it)
}

fn is_static_cow(segment: &PathSegment) -> bool {
    segment.ident == "Cow"
        && arguments(segment)
            .any(|it| matches!(it, GenericArgument::Lifetime(it) if it.ident == "static"))
}

fn arguments(segment: &PathSegment) -> impl Iterator<Item = &GenericArgument> {
    let written = if let PathArguments::AngleBracketed(it) = &segment.arguments {
        Some(&it.args)
    } else {
        None
    };
    written.into_iter().flatten()
}

/// Whether the item's type parameters stand only in fields that rules see, bare or in [`HOLDERS`]. Then its arguments
/// may borrow. Anywhere else they might have to be `'static`.
pub fn holds_params_plainly(item: &Item<'_>) -> bool {
    let params: Vec<&Ident> = item.generics.type_params().map(|it| &it.ident).collect();
    let mut fields = item.variants.iter().flat_map(|it| it.fields.iter().chain(&it.skipped));
    fields.all(|field| match field.role == Role::Plain && field.with.is_none() {
        true => holds_plainly(field.ty, &params, item.ident),
        false => !mentions(field.ty.to_token_stream(), &params),
    })
}

fn holds_plainly(ty: &Type, params: &[&Ident], own: &Ident) -> bool {
    let holds = |ty: &Type| holds_plainly(ty, params, own);
    match ty {
        _ if !mentions(ty.to_token_stream(), params) => true,
        Type::Array(syn::TypeArray { elem, .. })
        | Type::Slice(syn::TypeSlice { elem, .. })
        | Type::Group(syn::TypeGroup { elem, .. }) => holds(elem),
        Type::Tuple(tuple) => tuple.elems.iter().all(holds),
        Type::Path(it) if it.qself.is_none() => {
            let holds_all = |last: &PathSegment| {
                arguments(last).all(|it| !matches!(it, GenericArgument::Type(ty) if !holds(ty)))
            };
            it.path.get_ident().is_some()
                || it.path.segments.last().is_some_and(|last| {
                    (is_holder(last) || it.path.segments.len() == 1 && last.ident == *own)
                        && holds_all(last)
                })
        }
        _ => false,
    }
}

fn mentions(tokens: TokenStream, params: &[&Ident]) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => params.contains(&&ident),
        TokenTree::Group(group) => mentions(group.stream(), params),
        _ => false,
    })
}
