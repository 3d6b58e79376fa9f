//! Reads the attributes `commutative`, `associative` and `identity`, and writes the constant that describes them.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::meta::ParseNestedMeta;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Error, LitStr, Member, Path, Result, Token, parenthesized, token};

use crate::input::{Field, spelling};

/// The attributes as they are written.
#[derive(Default)]
pub struct WrittenLaws {
    /// If it is commutative, the fields that are named. There may be none.
    commuting: Option<Vec<Member>>,
    is_associative: bool,
    identity: Option<String>,
    /// That of the first of them.
    pub span: Option<Span>,
}

/// The same, with the fields found.
pub struct Laws {
    pub commuting: Option<[usize; 2]>,
    pub is_bag: bool,
    is_associative: bool,
    identity: Option<String>,
}

impl WrittenLaws {
    /// Says whether `meta` is a law.
    pub fn read(&mut self, meta: &ParseNestedMeta<'_>) -> Result<bool> {
        if meta.path.is_ident("commutative") {
            let named: &mut Vec<Member> = self.commuting.insert(Vec::new());
            if meta.input.peek(token::Paren) {
                let inside;
                parenthesized!(inside in meta.input);
                named.extend(Punctuated::<Member, Token![,]>::parse_terminated(&inside)?);
            }
        } else if meta.path.is_ident("associative") {
            self.is_associative = true;
        } else if meta.path.is_ident("identity") {
            let value = meta.value()?;
            let path: Path = if value.peek(LitStr) {
                value.parse::<LitStr>()?.parse()?
            } else {
                value.parse()?
            };
            self.identity = path.segments.last().map(|it| spelling(&it.ident));
        } else {
            return Ok(false);
        }
        self.span.get_or_insert(meta.path.span());
        Ok(true)
    }

    /// `fields` are those that rules see. Their sorts are checked when a program is loaded.
    pub fn resolve(self, fields: &[Field<'_>]) -> Result<Option<Laws>> {
        let Some(span) = self.span else { return Ok(None) };
        let refuse = |message: &str| Err(Error::new(span, message));
        if self.identity.is_some() && !self.is_associative {
            return refuse("`identity` goes with `associative`");
        }
        let index = |member: &Member| fields.iter().position(|it| it.member == *member);
        let text = |at: usize| fields[at].ty.to_token_stream().to_string();
        let commuting: Option<[usize; 2]> = match (self.commuting.as_deref(), fields.len()) {
            (_, count) if self.is_associative && count != 2 => {
                return refuse("what is `associative` has two fields");
            }
            (None, _) => None,
            (Some([]), 0) => {
                return refuse("what is `commutative` has two fields of one type, or a list");
            }
            (Some([]), count) => (self.is_associative
                || count > 1 && text(count - 2) == text(count - 1))
            .then(|| [count - 2, count - 1]),
            (Some([first, second]), _)
                if let Some((a, b)) = index(first).zip(index(second)).filter(|it| it.0 != it.1) =>
            {
                Some([a.min(b), a.max(b)])
            }
            _ => {
                return refuse(
                    "`commutative` names two different fields that are not skipped, or none",
                );
            }
        };
        let is_bag: bool = self.commuting.is_some() && commuting.is_none();
        Ok(Some(Laws {
            commuting,
            is_bag,
            is_associative: self.is_associative,
            identity: self.identity,
        }))
    }
}

impl Laws {
    /// The two fields that equality takes in either order. Associative values are compared as terms.
    pub fn swapped(&self) -> Option<[usize; 2]> {
        self.commuting.filter(|_| !self.is_associative)
    }

    /// The call that adds them to the description of a variant.
    pub fn described(&self) -> TokenStream {
        let option = |value: Option<TokenStream>| match value {
            Some(value) => quote!(::core::option::Option::Some(#value)),
            None => quote!(::core::option::Option::None),
        };
        let commuting: TokenStream =
            option(self.commuting.map(|[first, second]| quote!([#first, #second])));
        let (identity, Laws { is_bag, is_associative, .. }) =
            (option(self.identity.as_ref().map(|it| quote!(#it))), self);
        quote!(.with_laws(__m::Laws { commuting: #commuting, is_bag: #is_bag, is_associative: #is_associative, identity: #identity }))
    }
}
