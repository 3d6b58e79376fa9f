//! `#[derive(Ast)]`. The trait, in `matchwood`, has the documentation.

mod describe;
mod implement;
mod input;
mod laws;
mod remote;
mod skipped;
mod types;

use proc_macro::TokenStream;

/// Makes an enum or a struct usable as a sort.
#[proc_macro_derive(Ast, attributes(matchwood))]
pub fn derive_ast(tokens: TokenStream) -> TokenStream {
    let item: syn::DeriveInput = syn::parse_macro_input!(tokens);
    input::Item::read(&item)
        .map_or_else(syn::Error::into_compile_error, |it| implement::implement(&it))
        .into()
}
