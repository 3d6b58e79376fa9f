//! Reads the item and its attributes, and refuses what cannot be a sort.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::meta::ParseNestedMeta;
use syn::parse::Parse;
use syn::{
    Attribute, Data, DeriveInput, Error, Expr, ExprPath, Fields, Generics, Ident, Lifetime, LitStr,
    Member, Result, Type,
};

use crate::laws::{Laws, WrittenLaws};

const TAGS: [&str; 10] = ["u8", "u16", "u32", "u64", "usize", "i8", "i16", "i32", "i64", "isize"];

pub struct Item<'a> {
    pub ident: &'a Ident,
    pub name: String,
    pub generics: &'a Generics,
    pub is_opaque: bool,
    pub is_transparent: bool,
    pub samples: Option<Expr>,
    /// The type of another crate that it mirrors.
    pub remote: Option<Type>,
    /// Whether that is an enum, which may have more variants.
    pub has_unlisted: bool,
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
    /// `None` for a struct.
    pub ident: Option<&'a Ident>,
    /// In the type that is described.
    pub path: TokenStream,
    /// Whether it leaves out fields of the original.
    pub is_partial: bool,
    pub discriminant: Option<&'a Expr>,
    /// Those that rules see.
    pub fields: Vec<Field<'a>>,
    pub skipped: Vec<Field<'a>>,
    pub laws: Option<Laws>,
}

pub struct Field<'a> {
    pub member: Member,
    /// Its name in rules, which is empty in a tuple.
    pub name: String,
    pub ty: &'a Type,
    pub role: Role,
    /// What describes it in place of `ty`.
    pub with: Option<Type>,
    /// What gives its default, if it is skipped.
    pub default: Option<ExprPath>,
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
        if let Some(lifetime) = generics.lifetimes().nth(1) {
            return Err(Error::new_spanned(
                lifetime,
                "a sort can have only one lifetime, since rules move text from place to place",
            ));
        }
        let mut item = Item {
            ident,
            name: String::new(),
            remote: None,
            has_unlisted: false,
            generics,
            is_opaque: false,
            is_transparent: false,
            samples: None,
            layout: Layout::Struct,
            variants: Vec::new(),
        };
        let (mut is_partial, mut laws) = (false, WrittenLaws::default());
        own(attrs)
            .try_for_each(|attribute| item.read_attribute(attribute, &mut is_partial, &mut laws))?;
        if let Some(span) = laws
            .span
            .filter(|_| item.is_opaque || item.is_transparent || !matches!(data, Data::Struct(_)))
        {
            return Err(Error::new(
                span,
                "laws go on a variant, or on a struct that is neither `opaque` nor `transparent`",
            ));
        }
        if item.name.is_empty() {
            let original = item.remote.as_ref().and_then(|it| {
                if let Type::Path(it) = it { it.path.segments.last() } else { None }
            });
            item.name = spelling(original.map_or(ident, |it| &it.ident));
        }
        if item.remote.is_some() && !generics.params.is_empty() {
            return Err(Error::new_spanned(
                generics,
                "a mirror cannot be generic; name one instance, as in `remote = \"Tree<u8>\"`",
            ));
        }
        if let Some(lifetime) = item.lifetime().filter(|_| item.is_opaque) {
            return Err(Error::new_spanned(lifetime, "an opaque type cannot borrow"));
        }
        if item.is_opaque {
            return Ok(item);
        }
        if let Some(samples) = &item.samples {
            return Err(Error::new_spanned(samples, "only an `opaque` type takes `samples`"));
        }
        let (layout, described) = (enum_layout(attrs)?, item.described());
        match data {
            Data::Union(it) => {
                return Err(Error::new_spanned(it.union_token, "a union can only be `opaque`"));
            }
            Data::Struct(it) => {
                let (fields, skipped) = fields(&it.fields)?;
                item.variants.push(Variant {
                    name: item.name.clone(),
                    ident: None,
                    path: described,
                    is_partial,
                    discriminant: None,
                    laws: laws.resolve(&fields)?,
                    fields,
                    skipped,
                });
            }
            Data::Enum(it) => {
                // A mirror says nothing of the original's layout.
                item.has_unlisted = item.remote.is_some();
                item.layout = if item.has_unlisted { Layout::Unspecified } else { layout };
                item.variants =
                    it.variants.iter().map(|it| variant(it, &described)).collect::<Result<_>>()?;
            }
        }
        for partial in item.variants.iter().filter(|it| it.is_partial) {
            let refusal: &str = match item.remote {
                None => "only a part of a `remote` type can be `partial`",
                _ if item.is_transparent || !partial.skipped.is_empty() => {
                    "what is `partial` cannot be `transparent` or `skip` a field"
                }
                _ if partial.laws.is_some() => "what is `partial` cannot have laws",
                _ => continue,
            };
            return Err(Error::new_spanned(partial.ident.unwrap_or(ident), refusal));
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

    pub fn lifetime(&self) -> Option<&'a Lifetime> {
        self.generics.lifetimes().next().map(|it| &it.lifetime)
    }

    /// The type that it describes.
    pub fn described(&self) -> TokenStream {
        if self.remote.is_some() { quote!(__Original) } else { quote!(Self) }
    }

    /// The number of the variant that stands for those which it leaves out.
    pub fn unlisted(&self) -> Option<usize> {
        self.has_unlisted.then_some(self.variants.len())
    }

    fn read_attribute(
        &mut self,
        attribute: &Attribute,
        is_partial: &mut bool,
        laws: &mut WrittenLaws,
    ) -> Result<()> {
        attribute.parse_nested_meta(|meta| {
            if laws.read(&meta)? {
                return Ok(());
            }
            if meta.path.is_ident("opaque") {
                self.is_opaque = true;
            } else if meta.path.is_ident("transparent") {
                self.is_transparent = true;
            } else if meta.path.is_ident("remote") {
                self.remote = Some(quoted(&meta)?);
            } else if meta.path.is_ident("partial") {
                *is_partial = true;
            } else if meta.path.is_ident("samples") {
                self.samples = Some(meta.value()?.parse()?);
            } else if meta.path.is_ident("rename") {
                self.name = new_name(&meta)?;
            } else {
                return Err(
                    meta.error("a type takes `opaque`, `samples`, `transparent`, `rename`, `remote` or `partial`")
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

fn variant<'a>(variant: &'a syn::Variant, described: &TokenStream) -> Result<Variant<'a>> {
    let (ident, mut name, mut is_partial) = (&variant.ident, spelling(&variant.ident), false);
    let mut laws: WrittenLaws = WrittenLaws::default();
    for attribute in own(&variant.attrs) {
        attribute.parse_nested_meta(|meta| {
            if meta.path.is_ident("rename") {
                name = new_name(&meta)?;
            } else if meta.path.is_ident("partial") {
                is_partial = true;
            } else if !laws.read(&meta)? {
                return Err(meta.error("this goes on the type or on a field"));
            }
            Ok(())
        })?;
    }
    if !name.starts_with(char::is_uppercase) {
        return Err(Error::new_spanned(ident, "the name of a constructor must be capitalised"));
    }
    let discriminant: Option<&Expr> = variant.discriminant.as_ref().map(|(_, value)| value);
    let (fields, skipped) = fields(&variant.fields)?;
    Ok(Variant {
        name,
        ident: Some(ident),
        path: quote!(#described::#ident),
        is_partial,
        discriminant,
        laws: laws.resolve(&fields)?,
        fields,
        skipped,
    })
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
    let mut field =
        Field { member, name, ty: &written.ty, role: Role::Plain, with: None, default: None };
    for attribute in own(&written.attrs) {
        attribute.parse_nested_meta(|meta| {
            if meta.path.is_ident("rename") && written.ident.is_some() {
                return new_name(&meta).map(|new| field.name = new);
            }
            if meta.path.is_ident("with") {
                return quoted(&meta).map(|it| field.with = Some(it));
            }
            if meta.path.is_ident("default") {
                return quoted(&meta).map(|it| field.default = Some(it));
            }
            let roles = [("name", Role::Name), ("bind", Role::Binder), ("opaque", Role::Opaque), ("skip", Role::Skipped)];
            let given = roles.into_iter().find(|(word, _)| meta.path.is_ident(word) && field.role == Role::Plain);
            let refusal = || meta.error("a field takes one of `name`, `bind`, `opaque` and `skip`, or `with`, and if it has a name, `rename`");
            field.role = given.ok_or_else(refusal)?.1;
            Ok(())
        })?;
    }
    match (field.role, &field.with, &field.default) {
        (Role::Plain, _, None) | (Role::Skipped, None, _) | (_, None, None) => Ok(field),
        (_, Some(with), None) => Err(Error::new_spanned(with, "`with` stands alone")),
        (.., default) => Err(Error::new_spanned(default, "`default` goes with `skip` alone")),
    }
}

/// The value of `rename = "..."`.
fn new_name(meta: &ParseNestedMeta<'_>) -> Result<String> {
    Ok(spelling(&quoted(meta)?))
}

/// What is between the quotes of `word = "..."`.
fn quoted<T: Parse>(meta: &ParseNestedMeta<'_>) -> Result<T> {
    meta.value()?.parse::<LitStr>()?.parse()
}
