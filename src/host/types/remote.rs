//! Types of other crates, which a mirror describes.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::{from_mut, from_ref};

use super::ast::Ast;
use super::describe::Type;
use super::operations::{BorrowsFor, Describe, Source, Visitor};

/// A value of another crate's type, as the mirror `M` shows it to rules.
///
/// A mirror is a type of your own with `#[matchwood(remote = "...")]`. It repeats the variants that rules need, with
/// mirrors in the place of the other crate's types. The compiler checks it against the original.
///
/// ```
/// use matchwood::typed::Remote;
/// use matchwood::{Ast, Loader, Matcher, Options};
/// # mod other {
/// #     #[derive(Clone, Debug, PartialEq)]
/// #     pub enum Expr { Num(i64), Neg(Box<Expr>), Text(String) }
/// # }
///
/// #[derive(Ast)]
/// #[matchwood(remote = "other::Expr")]
/// enum ExprMirror { Num(i64), Neg(Box<ExprMirror>) }
///
/// let program = Loader::new().sort::<ExprMirror>().parse("rules fold: Expr { Neg(Num(n)) => Num(-n) }")?;
/// let rules = Matcher::new(&program, &Options::new())?.rules::<Remote<ExprMirror>>("fold")?;
///
/// let mut expr = other::Expr::Neg(other::Expr::Num(2).into());
/// rules.step(Remote::from_mut(&mut expr))?;
/// assert_eq!(expr, other::Expr::Num(-2));
/// # Ok::<(), matchwood::Error>(())
/// ```
///
/// To rules, the variants that are left out are one more, `Unlisted(_)`. It is a leaf that `==` compares.
///
/// A struct or a variant that leaves out fields is marked `partial`. It has a last field `unlisted`, which stands for
/// those, and which a right-hand side must take from a match. It cannot be taken apart, so rules copy what they
/// bind in it.
#[repr(transparent)]
pub struct Remote<M: Describe>(pub M::Described);

impl<M: Describe> Remote<M> {
    /// The same value, to match.
    pub fn from_ref(value: &M::Described) -> &Self {
        // SAFETY: the wrapper is transparent.
        unsafe { &*from_ref(value).cast() }
    }

    /// The same value, to rewrite.
    pub fn from_mut(value: &mut M::Described) -> &mut Self {
        // SAFETY: the wrapper is transparent.
        unsafe { &mut *from_mut(value).cast() }
    }
}

impl<M: Describe> Deref for Remote<M> {
    type Target = M::Described;

    fn deref(&self) -> &M::Described {
        &self.0
    }
}

impl<M: Describe> DerefMut for Remote<M> {
    fn deref_mut(&mut self) -> &mut M::Described {
        &mut self.0
    }
}

impl<M: Describe> Clone for Remote<M> {
    fn clone(&self) -> Self {
        Remote(self.0.clone())
    }
}

impl<M: Describe<Described: PartialEq>> PartialEq for Remote<M> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<M: Describe<Described: fmt::Debug>> fmt::Debug for Remote<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

// SAFETY: it describes itself.
unsafe impl<M: for<'a> BorrowsFor<'a> + 'static> Ast for Remote<M> {
    type Target = Self;
}

// SAFETY: it borrows what it wraps does.
unsafe impl<'a, M: BorrowsFor<'a>> BorrowsFor<'a> for Remote<M> {}

// SAFETY: the wrapper is transparent, so it can have the description of what it wraps.
unsafe impl<M: Describe> Describe for Remote<M> {
    type Described = Self;

    const TYPE: &'static Type = M::TYPE;
    const BORROWS: bool = M::BORROWS;

    fn same(this: &Self, other: &Self) -> bool {
        M::same(this, other)
    }

    fn copy(this: &Self) -> Self {
        Remote(M::copy(this))
    }

    fn make(source: impl Source) -> Option<Self> {
        M::make(source).map(Remote)
    }

    #[inline(always)]
    fn visit(this: &mut Self, visitor: &mut impl Visitor) -> bool {
        M::visit(this, visitor)
    }

    fn visit_parts(this: &mut Self, visitor: &mut impl Visitor) -> bool {
        M::visit_parts(this, visitor)
    }

    #[inline(always)]
    fn variant(this: &Self) -> usize {
        M::variant(this)
    }

    #[inline(always)]
    fn variant_inside(this: &Self) -> usize {
        M::variant_inside(this)
    }
}

/// A type with `#[matchwood(remote = "...")]`.
#[doc(hidden)]
pub trait Mirror: Describe<Described: PartialEq + 'static> {
    /// For each variant, the name of the sort of what it leaves out.
    const UNLISTED: &'static [&'static str];
}

/// Describes a whole value of this variant as a leaf, which stands for what the mirror leaves out of it.
#[doc(hidden)]
pub struct Unlisted<M, const VARIANT: usize>(PhantomData<M>);

// SAFETY: a leaf says nothing of what is inside it.
unsafe impl<M: Mirror, const VARIANT: usize> Describe for Unlisted<M, VARIANT> {
    type Described = M::Described;

    const TYPE: &'static Type = &Type::leaf::<Self, M::Described>(Some(M::UNLISTED[VARIANT]));

    fn same(this: &M::Described, other: &M::Described) -> bool {
        this == other
    }

    fn make(source: impl Source) -> Option<M::Described> {
        source.leaf()
    }
}

// SAFETY: it borrows nothing.
unsafe impl<M: Mirror, const VARIANT: usize> BorrowsFor<'_> for Unlisted<M, VARIANT> {}
