//! Writes the host's sorts and functions in the rule language, for tools that run without the host.

use crate::rules::{Signature, Sort};
use crate::syntax::ast::{self, Constructor, Enum, Laws, Module};

const HEADING: &str = "// Written by `Loader::declarations`. Rules that `use` this file can be checked without their host.\n";

/// `module` has only what the host adds, and `signature` is its checked form.
pub(crate) fn write(module: &Module, signature: &Signature) -> String {
    let known =
        |sort: &ast::Sort| signature.sort_name(sort.known.as_ref().unwrap_or(&Sort::Unknown));
    let functions = module.definitions.iter().map(|it| {
        let marks = [(it.is_view, "#[view]\n"), (it.is_builder, "#[build]\n")];
        let marks: String = marks.iter().filter(|it| it.0).map(|it| it.1).collect();
        let params: Vec<String> = it.params.iter().map(known).collect();
        let result: String = it.result.iter().map(known).collect();
        format!("\n{marks}extern fn {}({}) -> {result};\n", it.name.text, params.join(", "))
    });
    let sorts = module.enums.iter().map(|it| sort(it, signature));
    std::iter::once(HEADING.into()).chain(sorts).chain(functions).collect()
}

/// A sort that rules cannot name, since a builtin one or another of the host's is spelled the same.
pub(crate) fn unnamable(module: &Module) -> Option<&str> {
    let is_collection =
        |name: &str| ["List<", "Set<", "Map<"].iter().any(|it| name.starts_with(it));
    module
        .enums
        .iter()
        .find(|it| it.is_hidden || is_collection(&it.name.text))
        .map(|it| &*it.name.text)
}

fn sort(declared: &Enum, signature: &Signature) -> String {
    if declared.is_opaque {
        return format!("\nextern type {};\n", declared.name.text);
    }
    let constructors: String =
        declared.constructors.iter().map(|it| constructor(it, signature)).collect();
    format!("\nextern enum {} {{\n{constructors}}}\n", declared.name.text)
}

fn constructor(
    Constructor { name, fields, labels, rust_fields, laws }: &Constructor,
    signature: &Signature,
) -> String {
    let fields = fields.iter().zip(rust_fields).enumerate().map(|(index, (field, sort))| {
        let label = labels.get(index).map(|it| format!("{}: ", it.text)).unwrap_or_default();
        format!("{label}{}{}", if field.binds { "bind " } else { "" }, signature.sort_name(sort))
    });
    let fields = match fields.collect::<Vec<String>>().join(", ") {
        none if none.is_empty() => none,
        list if labels.is_empty() => format!("({list})"),
        list => format!(" {{ {list} }}"),
    };
    format!("{}    {}{fields},\n", laws.as_deref().map(attribute).unwrap_or_default(), name.text)
}

fn attribute(laws: &Laws) -> String {
    let commutative = laws.commuting.as_deref().map(|fields| match fields {
        [first, second] if !laws.is_associative => {
            format!("commutative({}, {})", first.text, second.text)
        }
        _ => "commutative".into(),
    });
    let identity = laws.identity.as_ref().map(|it| format!("identity = {}", it.name.text));
    let words = [laws.is_associative.then(|| "associative".into()), commutative, identity];
    format!("    #[{}]\n", words.into_iter().flatten().collect::<Vec<String>>().join(", "))
}
