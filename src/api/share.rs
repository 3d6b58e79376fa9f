//! Common-subexpression sharing.

use cranelift_entity::SecondaryMap;
use matchwood_runtime::{Heap, Value};
use rustc_hash::FxHashSet;

use super::subterms::Subterms;
use super::term::Term;
use crate::compiled::Compiled;
use crate::deep::grow;
use crate::error::{Error, Result};
use crate::hashing::{NodeId, Table};
use crate::rules::{CtorId, Sort};

/// The constructors of `let` and of a variable in the user's language.
struct Language<'a> {
    compiled: &'a Compiled,
    binding: CtorId,
    variable: CtorId,
}

/// Equal subterms, and the node around which their `let` goes.
struct Sharing {
    members: Vec<NodeId>,
    around: NodeId,
}

impl Term {
    /// Binds each repeated subterm once, as far inside as it can, and uses a variable for it.
    ///
    /// `binding` is a constructor like `Let(Expr, bind Name, Expr)` and `variable` one like
    /// `Var(Name)`. Subterms with no parts, and variables, are left alone.
    ///
    /// # Errors
    /// If the two are not constructors of those shapes, or an `anywhere` rule fails.
    pub fn share_common(&self, binding: &str, variable: &str) -> Result<Term> {
        let (compiled, store) = (self.compiled(), &self.store);
        let language = Language {
            compiled,
            binding: store.constructor(binding)?,
            variable: store.constructor(variable)?,
        };
        let signature = &compiled.rules.signature;
        let shape = &signature.constructors[language.binding];
        if shape.fields.len() != 3
            || shape.binders != 0b010
            || !signature.is_variable(language.variable)
        {
            let message = format!(
                "`{binding}` must have the fields (value, bind Name, body), and `{variable}` one `Name`"
            );
            return Err(Error::invalid(message, None));
        }
        // A part of a shared subterm may be shared in its turn, which the next round finds.
        let mut term = self.clone();
        loop {
            let table = Subterms::new(&term, 0).table;
            let sharings = term.read(|root| language.choose(&table, root, term.static_sort()));
            if sharings.is_empty() {
                // An `anywhere` rule could undo a round, so they are applied only now.
                let has_rules = signature.constructors.values().any(|it| it.simplifier.is_some());
                return if has_rules && !term.is_same(self) {
                    term.rebuilt_throughout()
                } else {
                    Ok(term)
                };
            }
            term = store.make(term.static_sort().clone(), |heap| {
                language.rebuild(heap, &table, heap.held(term.handle), &sharings)
            });
        }
    }

    fn rebuilt_throughout(&self) -> Result<Term> {
        let parts = self.subterms().into_iter().map(|part| grow(|| part.rebuilt_throughout()));
        let parts: Vec<Term> = parts.collect::<Result<_>>()?;
        if parts.is_empty() { Ok(self.clone()) } else { self.store.rebuilt(self, &parts) }
    }
}

impl Language<'_> {
    /// The largest repeated subterms that do not lie inside each other.
    fn choose(&self, table: &Table, root: Value<'_>, sort: &Sort) -> Vec<Sharing> {
        let (signature, terms, scopes) =
            (&self.compiled.rules.signature, table.terms(root), table.scopes());
        let fields = &signature.constructors[self.binding].fields;
        let mut positions: SecondaryMap<NodeId, &Sort> = SecondaryMap::with_default(sort);
        for id in table.preorder(table.root) {
            for (child, (_, sort)) in table.nodes[id].children().zip(self.compiled.layout.parts(
                signature,
                terms[id],
                positions[id],
            )) {
                positions[child] = sort;
            }
        }
        let stands_for = |id: NodeId, constructor: CtorId, field: &Sort| {
            let position = positions[id];
            signature.fits(&signature.sort_of(constructor), position)
                && signature.fits(position, field)
        };
        let mut classes = table.classes(root, &scopes);
        classes.sort_by_key(|class| std::cmp::Reverse(table.nodes[class[0]].size));
        let (mut sharings, mut is_moved) = (Vec::new(), SecondaryMap::<NodeId, bool>::new());
        for mut members in classes {
            members.retain(|&id| stands_for(id, self.variable, &fields[0]));
            let is_trivial = |id: NodeId| {
                terms[id].fields().iter().all(|it| it.fields().is_empty())
                    && terms[id].fields().len() < 2
            };
            if members.len() < 2 || is_trivial(members[0]) || members.iter().any(|&id| is_moved[id])
            {
                continue;
            }
            // The last member in preorder parts from the first no later than any other does.
            let [first, last] = [members[0], members[members.len() - 1]].map(|id| table.path(id));
            let common = first.iter().zip(&last).take_while(|(a, b)| a == b).count();
            let limit = scopes[members[0]].and_then(|binder| table.nodes[binder].parent);
            let mut above = first[..common].iter().rev().take_while(|&&id| Some(id) != limit);
            if let Some(&around) = above.find(|&&id| stands_for(id, self.binding, &fields[2])) {
                members
                    .iter()
                    .flat_map(|&id| table.preorder(id))
                    .for_each(|id| is_moved[id] = true);
                sharings.push(Sharing { members, around });
            }
        }
        sharings
    }

    fn rebuild<'h>(
        &self,
        heap: &'h Heap,
        table: &Table,
        root: Value<'h>,
        sharings: &[Sharing],
    ) -> Value<'h> {
        let (layout, mut terms, order) =
            (&self.compiled.layout, table.terms(root), table.preorder(table.root));
        let taken: FxHashSet<&[u8]> = order.iter().filter_map(|&id| terms[id].as_name()).collect();
        let fresh = (1..)
            .map(|number: usize| format!("t{number}"))
            .filter(|name| !taken.contains(name.as_bytes()));
        let mut replacements: SecondaryMap<NodeId, Option<Value<'h>>> = SecondaryMap::new();
        let mut bindings: SecondaryMap<NodeId, Vec<[Value<'h>; 2]>> = SecondaryMap::new();
        for (Sharing { members, around }, name) in sharings.iter().zip(fresh) {
            let name = heap.name(name.as_bytes());
            bindings[*around].push([terms[members[0]], name]);
            members.iter().for_each(|&id| {
                replacements[id] = Some(layout.construct(heap, self.variable, &[name]))
            });
        }
        for id in order.into_iter().rev() {
            let parts: Vec<Value<'h>> =
                table.nodes[id].children().map(|child| terms[child]).collect();
            let rebuilt = replacements[id].unwrap_or_else(|| {
                if parts.is_empty() { terms[id] } else { heap.rebuild(terms[id], &parts) }
            });
            terms[id] = bindings[id].iter().rfold(rebuilt, |body, &[value, name]| {
                layout.construct(heap, self.binding, &[value, name, body])
            });
        }
        terms[table.root]
    }
}
