//! Turns a closure over Rust values into the text of a rule, after van Noort and others, "A
//! lightweight approach to datatype-generic rewriting".
//!
//! The closure is run with a first sample for every variable, and then once for each variable with
//! a second sample for that one. A variable stands wherever the result changed from its first sample
//! to its second.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use matchwood_runtime::Kind;

use super::closure::for_each_arity;
use super::declare::sort_name;
use super::sample::Samples;
use super::types::{Ast, Form, Type};
use super::view::View;
use crate::deep::grow;
use crate::rules::{Quoted, arity, brackets, separator};

/// A closure that takes up to eight variables of [`Ast`] types, and builds an `Output` around them.
pub trait Shape<Args, Output> {
    /// The tuple of the variables' types, without any pointers around them.
    type Targets;

    #[doc(hidden)]
    fn params() -> Vec<&'static Type>;

    /// `None` if a variable has no sample.
    #[doc(hidden)]
    fn run(&self, samples: &Sampler<'_>) -> Option<Output>;
}

#[doc(hidden)]
pub struct Sampler<'a> {
    samples: &'a Samples,
    is_second: &'a dyn Fn(usize) -> bool,
    given: RefCell<Vec<Tree>>,
}

impl Sampler<'_> {
    fn next<T: Ast>(&self, index: usize) -> Option<T> {
        let sample: T = self.samples.make((self.is_second)(index))?;
        self.given.borrow_mut().push(Tree::of(View::of(&sample)));
        Some(sample)
    }
}

macro_rules! shapes {
    ($(($($param:ident $index:tt),*))+) => {$(
        impl<F: Fn($($param),*) -> Output, $($param: Ast,)* Output> Shape<($($param,)*), Output> for F {
            type Targets = ($($param::Target,)*);

            fn params() -> Vec<&'static Type> {
                vec![$($param::TYPE),*]
            }

            fn run(&self, _samples: &Sampler<'_>) -> Option<Output> {
                Some(self($(_samples.next($index)?),*))
            }
        }
    )+};
}
for_each_arity!(shapes);

#[derive(Clone)]
struct Tree {
    ty: &'static Type,
    top: Top,
    parts: Vec<Tree>,
}

#[derive(Clone)]
enum Top {
    Constructor(&'static str),
    Literal(String),
    Collection(Kind),
    Leaf(Rc<dyn Any>),
}

impl Tree {
    fn of(view: View<'_>) -> Self {
        let (view, mut parts) = (view.peeled(), Vec::new());
        let top = match &view.ty().form {
            Form::Data(data) => {
                parts.extend(
                    (0..).map_while(|index| view.field(index)).map(|it| grow(|| Tree::of(it))),
                );
                Top::Constructor(data.variants[view.variant().unwrap_or_default()].name)
            }
            Form::Bool => Top::Literal((view.variant() == Some(1)).to_string()),
            Form::Int { .. } => Top::Literal(view.int().unwrap_or_default().to_string()),
            Form::Text { .. } => Top::Literal(
                view.with_text(|it| Quoted(it.as_bytes()).to_string()).unwrap_or_default(),
            ),
            Form::Leaf(_) => Top::Leaf(view.boxed_leaf().expect("it is a leaf").into()),
            form => {
                let (kind, mut entries) = (
                    if let Form::Table(table) = form { table.kind } else { Kind::List },
                    Vec::new(),
                );
                view.any_entry(|entry| {
                    entries.push(
                        entry[..arity(kind)]
                            .iter()
                            .map(|&it| grow(|| Tree::of(it)))
                            .collect::<Vec<Tree>>(),
                    );
                    false
                });
                // A hash table has no order of its own.
                entries
                    .sort_by_cached_key(|entry| (kind != Kind::List).then(|| entry[0].text(&[])));
                parts = entries.concat();
                Top::Collection(kind)
            }
        };
        Tree { ty: view.ty(), top, parts }
    }

    fn has_top_of(&self, other: &Tree) -> bool {
        self.parts.len() == other.parts.len()
            && match (&self.top, &other.top) {
                (Top::Constructor(a), Top::Constructor(b)) => a == b && self.ty.id == other.ty.id,
                (Top::Literal(a), Top::Literal(b)) => a == b,
                (Top::Collection(a), Top::Collection(b)) => a == b,
                (Top::Leaf(a), Top::Leaf(b)) => {
                    View::of_leaf(&**a, self.ty).is_some_and(|it| it.is_leaf(&**b))
                }
                _ => false,
            }
    }

    fn equals(&self, other: &Tree) -> bool {
        self.has_top_of(other)
            && self.parts.iter().zip(&other.parts).all(|(a, b)| grow(|| a.equals(b)))
    }

    /// Its top, around `parts` or else around the text of its own parts.
    fn text(&self, parts: &[String]) -> String {
        let own: Vec<String> =
            self.parts.iter().skip(parts.len()).map(|it| grow(|| it.text(&[]))).collect();
        let parts = [parts, &own].concat();
        match (&self.top, &self.ty.form) {
            (Top::Literal(text), Form::Text { is_name: true, .. }) => {
                format!("'{}", text.trim_matches('"'))
            }
            (Top::Literal(text), _) => text.clone(),
            (Top::Constructor(name), _) if parts.is_empty() => name.to_string(),
            (Top::Constructor(name), _) => format!("{name}({})", parts.join(", ")),
            (Top::Collection(kind), _) => brackets(*kind).join(
                &parts
                    .iter()
                    .enumerate()
                    .flat_map(|(at, it)| [separator(*kind, at), it])
                    .collect::<String>(),
            ),
            (Top::Leaf(_), _) => String::new(),
        }
    }
}

/// The sides of a rule, whose variables are `a`, `b` and so on.
pub(crate) struct Synthesis {
    pub(crate) sides: Vec<String>,
    /// Each variable with its sort.
    pub(crate) variables: Vec<(String, String)>,
}

/// `sides` gives the left-hand side of an output, and any right-hand side.
pub(crate) fn synthesise<Args, Output, S: Shape<Args, Output>>(
    shape: &S,
    sides: impl Fn(&Output) -> Vec<View<'_>>,
) -> Result<Synthesis, String> {
    let (params, samples) = (S::params(), Samples::of(&S::params()));
    let describe =
        |index: usize| format!("variable {}, a `{}`,", index + 1, (params[index].rust_name)());
    let run = |is_second: &dyn Fn(usize) -> bool| {
        let sampler = Sampler { samples: &samples, is_second, given: Vec::new().into() };
        let (output, given) = (shape.run(&sampler), sampler.given.into_inner());
        let output = output.ok_or_else(|| {
            format!("{} needs an opaque value that has no `samples`", describe(given.len()))
        })?;
        Ok::<_, String>((given, sides(&output).into_iter().map(Tree::of).collect::<Vec<Tree>>()))
    };
    let ((firsts, base), (seconds, all_changed)) = (run(&|_| false)?, run(&|_| true)?);
    let mut runs = vec![base];
    for index in 0..params.len() {
        if firsts[index].equals(&seconds[index]) {
            return Err(format!("{} has only one value", describe(index)));
        }
        runs.push(run(&|other| other == index)?.1);
    }
    runs.push(all_changed);
    let mut finder = Finder { firsts, seconds, found: vec![None; params.len()] };
    let mut side = |at: usize| {
        finder
            .text(&runs.iter().map(|run| &run[at]).collect::<Vec<&Tree>>())
            .map(|text| (text, finder.found.clone()))
    };
    let (left, bound) = side(0)?;
    let right = (1..runs[0].len()).map(|at| side(at).map(|(text, _)| text));
    let sides = [Ok(left)].into_iter().chain(right).collect::<Result<Vec<String>, String>>()?;
    let variables = bound.into_iter().enumerate().map(|(index, ty)| {
        let ty =
            ty.ok_or_else(|| format!("{} is not bound by the left-hand side", describe(index)))?;
        Ok((variable(index), sort_name(ty)))
    });
    Ok(Synthesis { sides, variables: variables.collect::<Result<_, String>>()? })
}

fn variable(index: usize) -> String {
    char::from(b'a' + index as u8).into()
}

struct Finder {
    firsts: Vec<Tree>,
    seconds: Vec<Tree>,
    /// The type of a position where each variable stands.
    found: Vec<Option<&'static Type>>,
}

impl Finder {
    /// `runs` has one position from the first run, from that for each variable, and from one with
    /// every second sample, which shows up most closures that look at their variables.
    fn text(&mut self, runs: &[&Tree]) -> Result<String, String> {
        let stands_here = |&index: &usize| {
            let expected = |run: usize| {
                if run == index + 1 || run == runs.len() - 1 {
                    &self.seconds[index]
                } else {
                    &self.firsts[index]
                }
            };
            runs.iter().enumerate().all(|(run, tree)| tree.equals(expected(run)))
        };
        if let Some(index) = (0..self.firsts.len()).find(stands_here) {
            self.found[index] = Some(runs[0].ty);
            return Ok(variable(index));
        }
        if !runs.iter().all(|it| it.has_top_of(runs[0])) {
            return Err("the closure computes with a variable, and may only put it in place".into());
        }
        if let Top::Leaf(_) = runs[0].top {
            return Err(format!(
                "a constant `{}` is opaque; use a variable and a guard, or compute it",
                (runs[0].ty.rust_name)()
            ));
        }
        let parts = (0..runs[0].parts.len()).map(|at| {
            grow(|| self.text(&runs.iter().map(|run| &run.parts[at]).collect::<Vec<&Tree>>()))
        });
        Ok(runs[0].text(&parts.collect::<Result<Vec<String>, String>>()?))
    }
}
