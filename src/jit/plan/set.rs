//! Sets of variables. They are small however large the routine, so a sorted list beats a bit set.

use smallvec::SmallVec;

use super::Var;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct VarSet(SmallVec<[Var; 6]>);

impl VarSet {
    pub(crate) fn contains(&self, var: Var) -> bool {
        self.0.binary_search(&var).is_ok()
    }

    pub(crate) fn insert(&mut self, var: Var) {
        if let Err(at) = self.0.binary_search(&var) {
            self.0.insert(at, var);
        }
    }

    /// Says whether it was there.
    pub(crate) fn remove(&mut self, var: Var) -> bool {
        self.0.binary_search(&var).map(|at| self.0.remove(at)).is_ok()
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(Var) -> bool) {
        self.0.retain(|var| keep(*var));
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Var> {
        self.0.iter().copied()
    }
}

impl Extend<Var> for VarSet {
    fn extend<I: IntoIterator<Item = Var>>(&mut self, vars: I) {
        vars.into_iter().for_each(|var| self.insert(var));
    }
}
