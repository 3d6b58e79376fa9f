//! Sets of variables. They are small however large the routine, so a sorted list beats a bit set.

use smallvec::SmallVec;

use super::Var;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct VarSet(SmallVec<[Var; 6]>);

impl VarSet {
    pub(crate) fn contains(&self, var: Var) -> bool {
        self.0.binary_search(&var).is_ok()
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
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

    pub(crate) fn add_all(&mut self, other: &VarSet) {
        if self.0.is_empty() || *self == *other {
            return self.0.clone_from(&other.0);
        }
        let own = std::mem::take(&mut self.0);
        let mut others = other.iter().peekable();
        for var in own {
            self.0.extend(std::iter::from_fn(|| others.next_if(|&it| it < var)));
            others.next_if_eq(&var);
            self.0.push(var);
        }
        self.0.extend(others);
    }

    pub(crate) fn keep_only(&mut self, other: &VarSet) {
        let mut others = other.iter().peekable();
        self.0.retain(|var| {
            while others.next_if(|it| it < var).is_some() {}
            others.peek() == Some(var)
        });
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
