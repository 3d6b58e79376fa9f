//! Reads the item and its attributes, and refuses what cannot be a sort.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::meta::ParseNestedMeta;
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
    pub is_transparent: bool,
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
    /// Those that rules see.
    pub fields: Vec<Field<'a>>,
    pub skipped: Vec<Field<'a>>,
}

pub struct Field<'a> {
    pub member: Member,
    /// Its name in rules, which is empty in a tuple.
    pub name: String,
    pub ty: &'a Type,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    Name,
    Binder,
    Opaque,
    Skipped,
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
            is_transparent: false,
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
            Data::Struct(it) => {
                let (fields, skipped) = fields(&it.fields)?;
                item.variants.push(Variant {
                    name: item.name.clone(),
                    path: quote!(Self),
                    discriminant: None,
                    fields,
                    skipped,
                });
            }
            Data::Enum(it) => {
                item.layout = layout;
                item.variants = it.variants.iter().map(variant).collect::<Result<_>>()?;
            }
        }
        if item.is_transparent
            && !matches!((data, &item.variants[..]), (Data::Struct(_), [only]) if only.fields.len() == 1)
        {
            return Err(Error::new_spanned(
                ident,
                "only a struct with one field that is not skipped can be `transparent`",
            ));
        }
        Ok(item)
    }

    fn read_attribute(&mut self, attribute: &Attribute) -> Result<()> {
        attribute.parse_nested_meta(|meta| {
            if meta.path.is_ident("opaque") {
                self.is_opaque = true;
            } else if meta.path.is_ident("transparent") {
                self.is_transparent = true;
            } else if meta.path.is_ident("samples") {
                self.samples = Some(meta.value()?.parse()?);
            } else if meta.path.is_ident("rename") {
                self.name = new_name(&meta)?;
            } else {
                return Err(
                    meta.error("a type takes `opaque`, `samples`, `transparent` or `rename`")
                );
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
    let (ident, mut name) = (&variant.ident, spelling(&variant.ident));
    for attribute in own(&variant.attrs) {
        attribute.parse_nested_meta(|meta| match meta.path.is_ident("rename") {
            true => new_name(&meta).map(|new| name = new),
            false => Err(meta.error("this goes on the type or on a field")),
        })?;
    }
    if !name.starts_with(char::is_uppercase) {
        return Err(Error::new_spanned(ident, "the name of a constructor must be capitalised"));
    }
    let discriminant: Option<&Expr> = variant.discriminant.as_ref().map(|(_, value)| value);
    let (fields, skipped) = fields(&variant.fields)?;
    Ok(Variant { name, path: quote!(Self::#ident), discriminant, fields, skipped })
}

/// Those that rules see, and those that are skipped.
fn fields(fields: &Fields) -> Result<(Vec<Field<'_>>, Vec<Field<'_>>)> {
    let all: Vec<Field<'_>> = fields
        .iter()
        .zip(fields.members())
        .map(|(it, member)| field(it, member))
        .collect::<Result<_>>()?;
    Ok(all.into_iter().partition(|it| it.role != Role::Skipped))
}

fn field(written: &syn::Field, member: Member) -> Result<Field<'_>> {
    let name: String = written.ident.as_ref().map(spelling).unwrap_or_default();
    let mut field = Field { member, name, ty: &written.ty, role: Role::Plain };
    for attribute in own(&written.attrs) {
        attribute.parse_nested_meta(|meta| {
            if meta.path.is_ident("rename") && written.ident.is_some() {
                return new_name(&meta).map(|new| field.name = new);
            }
            let roles = [("name", Role::Name), ("bind", Role::Binder), ("opaque", Role::Opaque), ("skip", Role::Skipped)];
            let given = roles.into_iter().find(|(word, _)| meta.path.is_ident(word) && field.role == Role::Plain);
            let refusal = || meta.error("a field takes one of `name`, `bind`, `opaque` and `skip`, and if it has a name, `rename`");
            field.role = given.ok_or_else(refusal)?.1;
            Ok(())
        })?;
    }
    Ok(field)
}

/// The value of `rename = "..."`.
fn new_name(meta: &ParseNestedMeta<'_>) -> Result<String> {
    let name: LitStr = meta.value()?.parse()?;
    Ok(spelling(&name.parse()?))
}
