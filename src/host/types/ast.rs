//! The public traits of the types that rules can match.

use super::operations::{BorrowsFor, Describe};

/// A Rust type that rules can match and build as it is. Derive it; the type must also be `Clone`.
///
/// ```
/// #[derive(Clone, matchwood::Ast)]
/// enum Lam {
///     Var(#[matchwood(name)] String),
///     Abs { #[matchwood(bind)] param: String, body: Box<Lam> },
///     Timed(#[matchwood(opaque)] std::time::Duration, Vec<Lam>),
/// }
/// ```
///
/// | Rust | Sort |
/// |---|---|
/// | An enum, or a struct with its one constructor | Its name, with any arguments: `Prop<Int>` |
/// | `Box<T>`, `Rc<T>`, `Arc<T>` | That of `T` |
/// | `Option<T>`, and tuples of 2 to 12 | The same. Those of two and three are also called, and print as, `Pair` and `Triple`. |
/// | `()`, `PhantomData<T>` | `Unit` and `PhantomData`, each with one constructor of that name |
/// | `Vec`, `VecDeque`, arrays, a `Box`, `Rc` or `Arc` of a slice, and with the feature `smallvec`, `SmallVec` | `List` |
/// | `BTreeSet`, `HashSet`, `BTreeMap`, `HashMap`, and with the feature `indexmap`, `IndexSet` and `IndexMap` | `Set`, `Map` |
/// | The integers, their `NonZero`, `bool` | `Int`, `Bool` |
/// | `String`, a `Box`, `Rc` or `Arc` of `str`, `Cow<str>`, `&str`, `char` | `String`. Each distinct `&str` that a rule makes is kept for ever. |
/// | `f32`, `f64` | `f32`, `f64` |
///
/// | `#[matchwood(...)]` | On | Means |
/// |---|---|---|
/// | `name` | A text field | It is a `Name` |
/// | `bind` | A text field | It is a `Name`, and binds in the fields after it |
/// | `opaque` | A field or a type | It is a leaf, compared with `==` |
/// | `samples = [a, b]` | An opaque type | Two unequal values, which a [`Rule`](crate::typed::Rule) needs for a variable |
/// | `rename = "Other"` | A type, a variant or a named field | Its name in rules |
/// | `skip` | A field that is `Clone` and `Default` | Patterns and equality ignore it. The top of a right-hand side takes it from the node that it replaces, if that has a skipped field of the same name, or of the same type where fields have no names. Other new nodes take the default. |
/// | `transparent` | A struct with one field that is not skipped | It has the sort of that field, so patterns leave it out |
/// | `default = "path"` | A skipped field | The function that gives its default, in place of `Default` |
/// | `commutative`, `commutative(lhs, rhs)` | A variant or a struct | Its last two fields, or the two that are named, match and compare in either order. They have one type. Otherwise its last field is a list, whose order is immaterial. |
/// | `associative`, `identity = Zero` | A variant with two fields of its own enum | It has those laws. Values that can hold it are converted to terms and back. |
/// | `remote = "other::Type"` | A type | It stands for that type of another crate: see [`Remote`](crate::typed::Remote) |
/// | `partial` | A remote struct, or a variant of a remote enum | It lists only some of the fields |
/// | `with = "Vec<Mirror>"` | A field | It holds remote types, for which these stand |
///
/// For a type with a lifetime, the derive implements [`BorrowedAst`].
///
/// # Safety
///
/// The hidden items must describe the type truly. They are not stable, so only the derive may write them.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a part of a term",
    note = "derive `Ast` for it, or mark the field `#[matchwood(opaque)]`"
)]
pub unsafe trait Ast:
    Describe<Described = Self> + for<'a> BorrowsFor<'a> + Clone + 'static
{
    /// What a pointer points at in the end, and for any other type itself.
    type Target: Ast;
}

/// An [`Ast`], or a type that would be one but that it borrows for `'a`. `#[derive(Ast)]` implements it.
///
/// ```
/// use matchwood::{Ast, Loader, Matcher, Options};
///
/// #[derive(Ast, Clone, Debug, PartialEq)]
/// enum Expr<'a> { Var(&'a str), Not(Box<Expr<'a>>) }
///
/// let program = Loader::new().sort::<Expr>().parse("rules twice: Expr { Not(Not(x)) => x }")?;
/// let rules = Matcher::new(&program, &Options::new())?.rules::<Expr<'static>>("twice")?;
///
/// // Rules for `'static` serve for any shorter lifetime.
/// let text = String::from("ready");
/// let mut expr = Expr::Not(Expr::Not(Expr::Var(&text).into()).into());
/// rules.step(&mut expr)?;
/// assert_eq!(expr, Expr::Var("ready"));
/// # Ok::<(), matchwood::Error>(())
/// ```
///
/// Rules can move any text to any place, so a type has one lifetime and is covariant in it. It borrows in `&'a str`,
/// in `Cow<'a, str>`, in skipped fields, and in other such types.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a part of a term",
    note = "derive `Ast` for it, or mark the field `#[matchwood(opaque)]`"
)]
pub trait BorrowedAst<'a>: Describe<Described = Self> + BorrowsFor<'a> + Clone {}

impl<'a, T: Describe<Described = T> + BorrowsFor<'a> + Clone> BorrowedAst<'a> for T {}
