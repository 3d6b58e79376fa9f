//! The axioms of a definition: those that run, and what the others say of sorts and symbols.

use super::axiom::Axiom;
use super::term::{Aliases, Relations, Sentence, SortName, Term, words};
use crate::source::{Limits, Report};

/// Aliases may expand to one term for so many bytes of the file size limit.
const BYTES_PER_TERM: usize = 256;
const MIN_TERMS: usize = 100_000;

pub(super) struct Theory<'s> {
    pub(super) axioms: Vec<Axiom<'s>>,
    pub(super) relations: Relations<'s>,
}

impl<'s> Theory<'s> {
    pub(super) fn new(
        sentences: Vec<Sentence<'s>>,
        relations: Relations<'s>,
        aliases: &Aliases<'s>,
        limits: Limits,
        report: &mut Report,
    ) -> Self {
        let (mut theory, mut room) = (
            Theory { axioms: Vec::new(), relations },
            (limits.file_size / BYTES_PER_TERM).max(MIN_TERMS),
        );
        for Sentence { params, mut term, attributes } in sentences {
            if aliases.0.is_empty()
                || room > 0 && aliases.expand(&mut term, &mut room, report).is_ok()
            {
                let axiom = Axiom::new(term, &attributes, aliases, report).ok();
                theory.axioms.extend(axiom.filter(|it| !is_generic(it, &params)));
            }
        }
        theory
    }

    /// Every term in the axioms that run.
    pub(super) fn terms(&self) -> impl Iterator<Item = &Term<'s>> {
        self.axioms.iter().flat_map(Axiom::terms)
    }
}

/// Whether a variable or a symbol in `axiom` has one of `params` in its sorts. K never runs such an axiom.
fn is_generic(axiom: &Axiom<'_>, params: &[SortName<'_>]) -> bool {
    let sorts = || axiom.terms().filter(|it| !it.head.starts_with('\\')).flat_map(|it| &it.sorts);
    !params.is_empty()
        && sorts().flat_map(|it| words(it)).any(|word| params.iter().any(|it| it == word))
}
