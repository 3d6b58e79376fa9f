//! Rules written with a Rust type's own constructors.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::host::items::Written;
use crate::host::types::{Ast, Closure, Function, Shape, Synthesis, Type, View, synthesise};

/// A rule for values of type `T`, to give to [`Loader::rules`](crate::Loader::rules). `Display` shows it
/// in the rule language.
///
/// The parameters of its closure are the variables. The closure is run some dozens of times, on samples, to
/// see where it puts them, so it must not look at them.
///
/// ```
/// use matchwood::typed::Rule;
///
/// #[derive(Clone, matchwood::Ast)]
/// enum Prop { True, Var(String), And(Box<Prop>, Box<Prop>) }
/// use Prop::*;
///
/// let rule = Rule::new("unit", |p: Prop| (And(p.clone().into(), True.into()), p))?;
/// assert_eq!(rule.to_string(), "unit: And(a, True) => a");
/// assert!(Rule::new("unbound", |p: Prop| (True, p)).is_err());
/// # Ok::<(), matchwood::Error>(())
/// ```
pub struct Rule<T> {
    pub(in crate::api) written: Written,
    subject: PhantomData<fn(&T) -> T>,
}

impl<T: Ast> Rule<T> {
    /// `sides` gives the left-hand side and the right-hand side.
    ///
    /// # Errors
    /// If it does more than put its variables in place, or the left-hand side lacks one.
    pub fn new<Variables>(name: &str, sides: impl Shape<Variables, (T, T)>) -> Result<Self> {
        Self::assemble(name, synthesise(&sides, both), [None, None])
    }

    /// The same with a guard, which takes a reference to each variable, or to what that points at.
    ///
    /// # Errors
    /// As for [`Rule::new`].
    pub fn guarded<Variables, S: Shape<Variables, (T, T)>>(
        name: &str,
        sides: S,
        guard: impl Function<S::Targets, bool>,
    ) -> Result<Self> {
        Self::assemble(name, synthesise(&sides, both), [Some(guard.into_closure()), None])
    }

    /// A rule whose right-hand side is computed too.
    ///
    /// # Errors
    /// As for [`Rule::new`].
    pub fn computed<Variables, S: Shape<Variables, T>>(
        name: &str,
        left: S,
        guard: impl Function<S::Targets, bool>,
        right: impl Function<S::Targets, T>,
    ) -> Result<Self> {
        Self::assemble(
            name,
            synthesise(&left, |it| vec![View::of(it)]),
            [Some(guard.into_closure()), Some(right.into_closure())],
        )
    }

    fn assemble(
        name: &str,
        synthesis: std::result::Result<Synthesis, String>,
        closures: [Option<Closure>; 2],
    ) -> Result<Self> {
        let Synthesis { mut sides, variables } =
            synthesis.map_err(|cause| Error::invalid(format!("in `{name}`: {cause}"), None))?;
        let (names, types): (Vec<String>, Vec<&'static Type>) = variables.into_iter().unzip();
        let mut written = Written { text: String::new(), closures: Vec::new() };
        let mut call = |closure: Closure, role: &str| {
            let function = format!("{name}_{role}");
            written.closures.push((function.clone(), Arc::new(closure), types.clone()));
            format!("{function}({})", names.join(", "))
        };
        let [guard, right] = closures;
        let guard = guard.map_or_else(String::new, |it| format!(" if {}", call(it, "guard")));
        sides.extend(right.map(|it| call(it, "result")));
        written.text = format!("{name}: {}{guard} => {}", sides[0], sides[1]);
        Ok(Rule { written, subject: PhantomData })
    }
}

fn both<T: Ast>((left, right): &(T, T)) -> Vec<View<'_>> {
    vec![View::of(left), View::of(right)]
}

impl<T> Clone for Rule<T> {
    fn clone(&self) -> Self {
        Rule { written: self.written.clone(), subject: PhantomData }
    }
}

impl<T> fmt::Display for Rule<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written.text)
    }
}

impl<T> fmt::Debug for Rule<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
