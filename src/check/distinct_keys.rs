//! Gives the keys of each set and map in a witness different values. That fails where their sort has too few terms.

use matchwood_runtime::Kind;

use super::search::{Search, Searched, Stop};
use super::show::show;
use super::sketch::{HoleId, Shape};
use crate::rules::{Head, Interval};

/// A recursive sort has terms without end. So many levels of them are made up, and one for each rival.
const MAX_MADE_UP: usize = 32;

impl Search<'_> {
    pub(super) fn keep_apart(&mut self) -> Searched {
        self.candidates += 1;
        let mut witness = None;
        match self.differ_from(0, &mut witness) {
            Err(Stop::Enough) => self.found.extend(witness),
            outcome => outcome?,
        }
        if self.found.len() < self.most { Ok(()) } else { Err(Stop::Enough) }
    }

    /// Meets the differences from number `next` on, and stops at the first way to.
    fn differ_from(&mut self, next: usize, witness: &mut Option<String>) -> Searched {
        let Some(pairs) = self.sketch.differences.get(next).cloned() else {
            let (text, is_abridged) =
                show(&self.sketch, &self.roots, &self.named, self.is_concrete);
            (*witness, self.is_abridged) = (Some(text), self.is_abridged || is_abridged);
            return Err(Stop::Enough);
        };
        pairs
            .into_iter()
            .try_for_each(|pair| self.branch(|it| it.differ(pair, 0, next + 1, witness)))
    }

    fn differ(
        &mut self,
        pair: [HoleId; 2],
        depth: usize,
        next: usize,
        witness: &mut Option<String>,
    ) -> Searched {
        let pair = pair.map(|hole| self.sketch.find(hole));
        let [left, right] = pair;
        if left == right {
            return Ok(());
        }
        if let Some(open) = pair.into_iter().find(|&hole| !self.sketch.is_decided(hole)) {
            if depth > 2 * (MAX_MADE_UP + self.sketch[open].rivals) {
                self.has_skipped = true;
                return Ok(());
            }
            return self.make_up(open, if open == left { right } else { left }, |it| {
                it.differ(pair, depth + 1, next, witness)
            });
        }
        let are_alike = match (&self.sketch[left].shape, &self.sketch[right].shape) {
            (Shape::Node(a, _), Shape::Node(b, _)) => a == b,
            (Shape::Collection(a, _), Shape::Collection(b, _)) => a.len() == b.len(),
            _ => {
                self.sketch.range(left).is_some()
                    && self.sketch.range(left) == self.sketch.range(right)
            }
        };
        if !are_alike {
            return self.differ_from(next, witness);
        }
        // Terms under a law can be equal although their parts differ.
        if let Shape::Node(&Head::Constructor(id), _) = self.sketch[left].shape
            && self.sketch.signature().law(id).is_some()
        {
            self.has_skipped = true;
            return Ok(());
        }
        let zip = |a: &[HoleId], b: &[HoleId]| -> Vec<[HoleId; 2]> {
            a.iter().zip(b).map(|(&a, &b)| [a, b]).collect()
        };
        if !matches!(self.sketch[left].sort.kind(), Some(Kind::Set | Kind::Map)) {
            let mut parts = zip(self.sketch.parts(left), self.sketch.parts(right)).into_iter();
            return parts
                .try_for_each(|pair| self.branch(|it| it.differ(pair, depth, next, witness)));
        }
        // Some entry of one differs from every entry of the other.
        let ways: Vec<Vec<_>> = (self.sketch.entries(left))
            .map(|own| self.sketch.entries(right).map(|other| zip(own, other)).collect())
            .collect();
        ways.into_iter().try_for_each(|differences| {
            self.branch(|it| {
                it.sketch.differences.extend(differences);
                it.differ_from(next, witness)
            })
        })
    }

    /// Tries each top for an open hole, that of `rival` last.
    fn make_up(
        &mut self,
        hole: HoleId,
        rival: HoleId,
        mut then: impl FnMut(&mut Self) -> Searched,
    ) -> Searched {
        let sort = self.sketch[hole].sort;
        if !sort.args().is_empty() {
            let mut sizes: Vec<usize> = (0..=self.sketch[hole].rivals.max(1)).collect();
            sizes.sort_by_key(|&size| {
                self.sketch.is_decided(rival) && size == self.sketch.entries(rival).len()
            });
            return sizes.into_iter().try_for_each(|size| {
                self.branch(|it| if it.sketch.fill(hole, size, None) { then(it) } else { Ok(()) })
            });
        }
        if let Some(range) =
            self.sketch.range(hole).filter(|it| it.low.is_some() || it.high.is_some())
        {
            // One more number than it has rivals is enough, and those on both sides of the plainest are tried.
            let offsets = (0..=self.sketch[hole].rivals.max(1) as i64).flat_map(|it| [it, -it - 1]);
            return offsets
                .map(|it| Interval::point(range.kind, range.plainest() + it))
                .try_for_each(|point| {
                    self.branch(
                        |it| if it.sketch.confine(hole, &point) { then(it) } else { Ok(()) },
                    )
                });
        }
        if !sort.is_enum() {
            self.sketch.set(hole, Shape::Unnamed);
            return then(self);
        }
        let mut heads = self.sketch.heads(hole);
        self.spend(heads.len() / 8)?;
        let plainest = self.sketch.samples.plainest(sort);
        heads.sort_by_key(|&head| {
            (
                self.sketch.is_decided(rival) && self.sketch.allows(rival, head),
                Some(head) != plainest,
            )
        });
        heads.into_iter().try_for_each(|head| {
            self.branch(|it| if it.sketch.decide(hole, head) { then(it) } else { Ok(()) })
        })
    }
}
