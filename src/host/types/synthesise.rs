//! Turns a closure over Rust values into the text of a rule, after van Noort and others, "A
//! lightweight approach to datatype-generic rewriting".
//!
//! The closure is run with a first sample for every variable, and then once for each variable with
//! a second sample for that one. A variable stands wherever the result changed from its first sample
//! to its second. The rule that this gives must then predict the result for many awkward samples.

use std::any::Any;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use matchwood_runtime::{Kind, panic_message};

use super::ast::Ast;
use super::closure::for_each_arity;
use super::describe::{Form, Type};
use super::sample::{Pick, Samples};
use super::view::View;
use crate::deep::{Children, grow};
use crate::rules::{Literal, Quoted, arity, brackets, separator};

/// At least so many awkward samples are tried, and one for each variant of a variable's enum.
const AWKWARD_RUNS: usize = 32;
const COMPUTES: &str = "the closure computes with a variable, and may only put it in place";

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
    pick: &'a dyn Fn(usize) -> Pick,
    given: RefCell<Vec<Tree>>,
}

impl Sampler<'_> {
    fn next<T: Ast>(&self, index: usize) -> Option<T> {
        let sample: T = self.samples.make::<T>((self.pick)(index))?;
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
    parts: Children<Tree>,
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
            Form::Leaf(_) if let Some(float) = view.float() => {
                Top::Literal(Literal::Float(float).to_string())
            }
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
        Tree { ty: view.ty(), top, parts: parts.into_iter().collect() }
    }

    fn has_top_of(&self, other: &Tree) -> bool {
        self.parts.len() == other.parts.len()
            && match (&self.top, &other.top) {
                (Top::Constructor(a), Top::Constructor(b)) => {
                    a == b && self.ty.id() == other.ty.id()
                }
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
            && self.parts.iter().zip(other.parts.iter()).all(|(a, b)| grow(|| a.equals(b)))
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
    /// Each variable with the type of a position where it stands.
    pub(crate) variables: Vec<(String, &'static Type)>,
}

/// `sides` gives the left-hand side of an output, and any right-hand side.
pub(crate) fn synthesise<Args, Output, S: Shape<Args, Output>>(
    shape: &S,
    sides: impl Fn(&Output) -> Vec<View<'_>>,
) -> Result<Synthesis, String> {
    let (params, samples) = (S::params(), Samples::of(&S::params()));
    let describe =
        |index: usize| format!("variable {}, a `{}`,", index + 1, (params[index].rust_name)());
    let run = |pick: &dyn Fn(usize) -> Pick| {
        let sampler = Sampler { samples: &samples, pick, given: Vec::new().into() };
        let (output, given) = (shape.run(&sampler), sampler.given.into_inner());
        let output = output.ok_or_else(|| {
            format!("{} needs an opaque value that has no `samples`", describe(given.len()))
        })?;
        Ok::<_, String>((given, sides(&output).into_iter().map(Tree::of).collect::<Vec<Tree>>()))
    };
    let ((firsts, base), (seconds, all_changed)) =
        (run(&|_| Pick::First)?, run(&|_| Pick::Second)?);
    let mut runs = vec![base];
    for index in 0..params.len() {
        if firsts[index].equals(&seconds[index]) {
            return Err(format!("{} has only one value", describe(index)));
        }
        runs.push(run(&|other| if other == index { Pick::Second } else { Pick::First })?.1);
    }
    runs.push(all_changed);
    let mut finder = Finder { firsts, seconds, found: vec![None; params.len()] };
    let at_side = |side: usize| runs.iter().map(|run| &run[side]).collect::<Vec<&Tree>>();
    let mut templates = vec![finder.template(&at_side(0))?];
    let bound = finder.found.clone();
    for side in 1..runs[0].len() {
        templates.push(finder.template(&at_side(side))?);
    }
    let variants = params.iter().map(|ty| ty.peeled().variants().len());
    for round in 0..variants.fold(AWKWARD_RUNS, usize::max) {
        // A closure may refuse a sample that it would never be given, which says nothing about the rule.
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            run(&|index| Pick::Awkward(round + index * (1 + round / 8)))
        }));
        let Ok(Ok((given, sides))) = outcome.map_err(panic_message) else { continue };
        if !templates.iter().zip(&sides).all(|(template, side)| template.predicts(side, &given)) {
            return Err(COMPUTES.into());
        }
    }
    let sides = templates.iter().map(Template::text).collect();
    let variables = bound.into_iter().enumerate().map(|(index, ty)| {
        let ty =
            ty.ok_or_else(|| format!("{} is not bound by the left-hand side", describe(index)))?;
        Ok((variable(index), ty))
    });
    Ok(Synthesis { sides, variables: variables.collect::<Result<_, String>>()? })
}

fn variable(index: usize) -> String {
    char::from(b'a' + index as u8).into()
}

/// One side of a rule.
enum Template<'t> {
    Variable(usize),
    /// The top of this tree, around these parts.
    Node(&'t Tree, Children<Template<'t>>),
}

impl Template<'_> {
    fn text(&self) -> String {
        match self {
            Template::Variable(index) => variable(*index),
            Template::Node(top, parts) => {
                top.text(&grow(|| parts.iter().map(Template::text).collect::<Vec<String>>()))
            }
        }
    }

    fn has_variable(&self) -> bool {
        let Template::Node(_, parts) = self else { return true };
        grow(|| parts.iter().any(Template::has_variable))
    }

    /// Whether `tree` is this with the `given` values for its variables.
    fn predicts(&self, tree: &Tree, given: &[Tree]) -> bool {
        match self {
            Template::Variable(index) => tree.equals(&given[*index]),
            // Other keys could put the entries in another order, or merge them.
            Template::Node(
                Tree { top: Top::Collection(kind @ (Kind::Set | Kind::Map)), .. },
                parts,
            ) if parts.len() > arity(*kind)
                && parts.iter().step_by(arity(*kind)).any(Template::has_variable) =>
            {
                true
            }
            Template::Node(top, parts) => {
                tree.has_top_of(top)
                    && grow(|| {
                        parts
                            .iter()
                            .zip(tree.parts.iter())
                            .all(|(it, tree)| it.predicts(tree, given))
                    })
            }
        }
    }
}

struct Finder {
    firsts: Vec<Tree>,
    seconds: Vec<Tree>,
    /// The type of a position where each variable stands.
    found: Vec<Option<&'static Type>>,
}

impl Finder {
    /// `runs` has one position from the first run, from that for each variable, and from one with
    /// every second sample.
    fn template<'t>(&mut self, runs: &[&'t Tree]) -> Result<Template<'t>, String> {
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
            return Ok(Template::Variable(index));
        }
        if !runs.iter().all(|it| it.has_top_of(runs[0])) {
            return Err(COMPUTES.into());
        }
        if let Top::Leaf(_) = runs[0].top {
            return Err(format!(
                "a constant `{}` is opaque; use a variable and a guard, or compute it",
                (runs[0].ty.rust_name)()
            ));
        }
        let parts = (0..runs[0].parts.len()).map(|at| {
            grow(|| self.template(&runs.iter().map(|run| &run.parts[at]).collect::<Vec<&Tree>>()))
        });
        Ok(Template::Node(runs[0], parts.collect::<Result<_, String>>()?))
    }
}
