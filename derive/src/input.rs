//! Reads the item and its attributes, and refuses what cannot be a sort.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{
    Attribute, Data, DeriveInput, Error, Expr, Fields, Generics, Ident, LitStr, Member, Result,
    Type,
};

const TAGS: [&str; 10] = ["u8", "u16", "u32", "u64", "usize", "i8", "i16", "i32", "i64", "isize"];

pub struct Item<'a> {
    pub ident: &'a Ident,
    pub name: String,
    pub generics: &'a Generics,
    pub is_opaque: bool,
    pub samples: Option<Expr>,
    pub layout: Layout,
    pub variants: Vec<Variant<'a>>,
}

pub enum Layout {
    Struct,
    /// An enum whose layout Rust does not promise.
    Unspecified,
    /// `#[repr(u8)]`, or with `is_c`, `#[repr(C, u8)]`.
    Tagged {
        tag: Ident,
        is_c: bool,
    },
}

pub struct Variant<'a> {
    pub name: String,
    pub path: TokenStream,
    pub discriminant: Option<&'a Expr>,
    pub fields: Vec<Field<'a>>,
}

pub struct Field<'a> {
    pub member: Member,
    pub ty: &'a Type,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    Name,
    Binder,
    Opaque,
}

fn own(attributes: &[Attribute]) -> impl Iterator<Item = &Attribute> {
    attributes.iter().filter(|attribute| attribute.path().is_ident("matchwood"))
}

pub fn spelling(ident: &Ident) -> String {
    ident.to_string().trim_start_matches("r#").into()
}

impl<'a> Item<'a> {
    pub fn read(input: &'a DeriveInput) -> Result<Self> {
        let DeriveInput { ident, generics, attrs, data, .. } = input;
        if let Some(lifetime) = generics.lifetimes().next() {
            return Err(Error::new_spanned(lifetime, "a sort cannot borrow"));
        }
        let mut item = Item {
            ident,
            name: spelling(ident),
            generics,
            is_opaque: false,
            samples: None,
            layout: Layout::Struct,
            variants: Vec::new(),
        };
        own(attrs).try_for_each(|attribute| item.read_attribute(attribute))?;
        if item.is_opaque {
            return Ok(item);
        }
        if let Some(samples) = &item.samples {
            return Err(Error::new_spanned(samples, "only an `opaque` type takes `samples`"));
        }
        let layout: Layout = enum_layout(attrs)?;
        match data {
            Data::Union(it) => {
                return Err(Error::new_spanned(it.union_token, "a union can only be `opaque`"));
            }
            Data::Struct(it) => item.variants.push(Variant {
                name: item.name.clone(),
                path: quote!(Self),
                discriminant: None,
                fields: fields(&it.fields)?,
            }),
            Data::Enum(it) => {
                item.layout = layout;
                item.variants = it.variants.iter().map(variant).collect::<Result<_>>()?;
            }
        }
        Ok(item)
    }

    fn read_attribute(&mut self, attribute: &Attribute) -> Result<()> {
        attribute.parse_nested_meta(|meta| {
            if meta.path.is_ident("opaque") {
                self.is_opaque = true;
            } else if meta.path.is_ident("samples") {
                self.samples = Some(meta.value()?.parse()?);
            } else if meta.path.is_ident("rename") {
                let name: LitStr = meta.value()?.parse()?;
                self.name = spelling(&name.parse()?);
            } else {
                return Err(meta.error("a type takes `opaque`, `samples` or `rename`"));
            }
            Ok(())
        })
    }
}

fn enum_layout(attributes: &[Attribute]) -> Result<Layout> {
    let (mut tag, mut is_c): (Option<Ident>, bool) = (None, false);
    for attribute in attributes
        .iter()
        .filter(|it| it.path().get_ident().is_some_and(|it| spelling(it) == "repr"))
    {
        attribute.parse_nested_meta(|meta| {
            // `r#C` is `C`.
            let word: String = meta.path.get_ident().map(spelling).unwrap_or_default();
            if word == "packed" {
                return Err(meta.error("the fields of a packed type cannot be borrowed"));
            }
            is_c |= word == "C";
            if TAGS.contains(&&*word) {
                tag = Some(Ident::new(&word, Span::call_site()));
            }
            meta.input.parse::<Option<proc_macro2::Group>>().map(drop)
        })?;
    }
    Ok(tag.map_or(Layout::Unspecified, |tag| Layout::Tagged { tag, is_c }))
}

fn variant(variant: &syn::Variant) -> Result<Variant<'_>> {
    let (ident, name) = (&variant.ident, spelling(&variant.ident));
    if let Some(attribute) = own(&variant.attrs).next() {
        return Err(Error::new_spanned(attribute, "this goes on the type or on a field"));
    }
    if !name.starts_with(char::is_uppercase) {
        return Err(Error::new_spanned(ident, "the name of a constructor must be capitalised"));
    }
    let discriminant: Option<&Expr> = variant.discriminant.as_ref().map(|(_, value)| value);
    Ok(Variant { name, path: quote!(Self::#ident), discriminant, fields: fields(&variant.fields)? })
}

fn fields(fields: &Fields) -> Result<Vec<Field<'_>>> {
    fields
        .iter()
        .zip(fields.members())
        .map(|(field, member)| Ok(Field { member, ty: &field.ty, role: role(&field.attrs)? }))
        .collect()
}

fn role(attributes: &[Attribute]) -> Result<Role> {
    let mut role = Role::Plain;
    for attribute in own(attributes) {
        attribute.parse_nested_meta(|meta| {
            let roles = [("name", Role::Name), ("bind", Role::Binder), ("opaque", Role::Opaque)];
            let given =
                roles.into_iter().find(|(word, _)| meta.path.is_ident(word) && role == Role::Plain);
            role = given
                .ok_or_else(|| meta.error("a field takes one of `name`, `bind` and `opaque`"))?
                .1;
            Ok(())
        })?;
    }
    Ok(role)
}
