//! Unification of patterns.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::pattern::Pattern;
use super::program::Program;
use crate::error::{Error, Result};
use crate::unify::{Graph, Mismatch, Open, PatternNode, Patterns, Symbol, Unifier};

/// Equations between patterns, in which variables of one name are one variable.
///
/// It is a persistent value: unifying gives a new one and leaves this as it was, at a cost that
/// depends only on the new equation. Nothing can be read from it until [`Substitution::solve`] has
/// done the occurs check.
#[derive(Clone)]
pub struct Substitution {
    program: Program,
    unifier: Unifier<PatternNode>,
}

/// A most general unifier.
#[derive(Clone, Debug)]
pub struct Solution(Substitution);

impl Substitution {
    /// No equations yet.
    pub fn new(program: &Program) -> Self {
        Substitution { program: program.clone(), unifier: Unifier::default() }
    }

    /// Adds that `left` and `right` are one term. `None` means that they cannot be.
    ///
    /// # Errors
    /// If a pattern is of another program, or no single unifier need be the most general: for
    /// alternatives, a set, a map, a rest, a range, a view or a constructor with laws, for overlapping subsorts, and for a binder that one opens
    /// and the other spells out.
    pub fn unify(&self, left: &Pattern, right: &Pattern) -> Result<Option<Self>> {
        let mut next = self.clone();
        match self.patterns().equate(&mut next.unifier, self.open(left)?, self.open(right)?) {
            Ok(()) => Ok(Some(next)),
            Err(Mismatch::Clash) => Ok(None),
            Err(Mismatch::Undecided) => Err(Error::invalid(
                format!("`{left}` and `{right}` have no single most general unifier"),
                None,
            )),
        }
    }

    /// `None` if some variable would contain itself, or a name that is bound outside it. Each shared
    /// part is visited once.
    pub fn solve(&self) -> Option<Solution> {
        self.patterns().is_solved(&self.unifier).then(|| Solution(self.clone()))
    }

    fn patterns(&self) -> Patterns<'_> {
        Patterns::new(&self.program.rules.signature)
    }

    fn open<'p>(&self, pattern: &'p Pattern) -> Result<Open<'p>> {
        match &pattern.flats[..] {
            _ if !Arc::ptr_eq(&pattern.program.rules, &self.program.rules) => {
                Err(Error::invalid("this pattern belongs to another program", None))
            }
            [flat] if flat.nodes.iter().all(|node| node.symbol != Symbol::Vague) => {
                Ok(Open { flat, side: 0 })
            }
            flats if flats.iter().any(|it| it.has_laws) => Err(Error::invalid(
                format!(
                    "`{pattern}` has a commutative or associative constructor, so it cannot be unified"
                ),
                Some(
                    "under those laws, two patterns can have many unifiers and no most general one"
                        .into(),
                ),
            )),
            _ => Err(Error::invalid(
                format!(
                    "`{pattern}` has alternatives, a set, a map, a rest, a range or a view, so it cannot be unified"
                ),
                None,
            )),
        }
    }
}

impl Solution {
    /// `pattern` with its variables replaced. Those that stay unknown are `v0`, `v1` and so on, from
    /// the left.
    ///
    /// The result shares nothing, so it can be exponentially larger than the equations.
    ///
    /// # Errors
    /// If the pattern could not be unified, or does not fit the sorts of its variables.
    pub fn apply(&self, pattern: &Pattern) -> Result<Pattern> {
        let open = self.0.open(pattern)?;
        let impossible =
            || Error::invalid(format!("`{pattern}` does not fit the sorts of its variables"), None);
        let Solution(own) =
            self.0.unify(pattern, pattern)?.and_then(|it| it.solve()).ok_or_else(impossible)?;
        own.program.read_pattern(pattern.sort.clone(), (&own.text(open.root())).into())
    }
}

impl Substitution {
    fn text(&self, root: PatternNode) -> String {
        let signature = &self.program.rules.signature;
        let (mut text, mut names) = (String::new(), FxHashMap::<PatternNode, usize>::default());
        // Each piece is a node with the number of binders around it, and what follows it.
        let mut pending: Vec<(Option<(PatternNode, usize)>, &str)> = vec![(Some((root, 0)), "")];
        while let Some((node, after)) = pending.pop() {
            let Some((node, mut depth)) = node else {
                text += after;
                continue;
            };
            let node = self.unifier.find(&node);
            let contents = node.contents().expect("a variable is linked to where it stands");
            let count = names.len();
            let (piece, close) = match &contents.symbol {
                Symbol::Any | Symbol::Vague => {
                    let name = format!("v{}", names.entry(node.clone()).or_insert(count));
                    let is_narrowed =
                        signature.enums.values().any(|it| it.subsorts.contains(&contents.sort));
                    (
                        if is_narrowed {
                            format!("{name} as {}", signature.sort_name(&contents.sort))
                        } else {
                            name
                        },
                        "",
                    )
                }
                Symbol::Binder => (format!("'_{depth}"), ""),
                Symbol::Bound(between) => (format!("'_{}", depth.saturating_sub(between + 1)), ""),
                Symbol::Literal(literal) => (literal.to_string(), ""),
                Symbol::List(_) => ("[".into(), "]"),
                Symbol::Constructor(id) if signature.constructors[*id].fields.is_empty() => {
                    (signature.path(*id), "")
                }
                Symbol::Constructor(id) => (signature.path(*id) + "(", ")"),
            };
            text += &piece;
            pending.extend([(None, after), (None, close)]);
            let (first, children) = (pending.len(), self.patterns().children(node));
            for (index, child) in children.iter().enumerate() {
                pending.push((
                    Some((child.clone(), depth)),
                    if index + 1 < children.len() { ", " } else { "" },
                ));
                depth +=
                    usize::from(child.contents().is_some_and(|it| it.symbol == Symbol::Binder));
            }
            pending[first..].reverse();
        }
        text
    }
}

impl fmt::Debug for Substitution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Substitution").finish_non_exhaustive()
    }
}
