//! Drops the clauses that the last one does not need.
//!
//! A RAT step needs a candidate only if something later needs that clause too. Otherwise the candidate is deleted
//! before the step, and its hints go with it. For a BDD this is much more than tidying: an edge that no later step
//! walks is dropped, and with it the lemmas about all that lies below.

use lrat::Lit;

use crate::{Id, Lemmas};

impl Lemmas {
    /// What the last clause needs, with dense ids and extension variables.
    pub fn trimmed(&self) -> Lemmas {
        let needed_until = self.needed_until(self.last());
        let mut hints = Vec::new();
        let mut new = self.only_inputs();
        let mut new_ids = Vec::from_iter(0..=self.last() as i32);
        let mut new_vars = vec![None; (self.variables - self.shared) as usize];
        let mut lits = Vec::new();
        for id in self.derived().filter(|id| needed_until[*id as usize] > 0) {
            self.needed_hints(id, &needed_until, &mut hints);
            hints.iter_mut().for_each(|hint| *hint = hint.signum() * new_ids[hint.unsigned_abs() as usize]);
            let renamed = |lit: &Lit| {
                let Some(own) = lit.var().number().checked_sub(self.shared + 1) else { return *lit };
                // A sign costs a byte, and most extension variables are most often negative.
                let var: Lit = *new_vars[own as usize].get_or_insert_with(|| !new.fresh());
                if lit.is_negative() { !var } else { var }
            };
            lits.clear();
            lits.extend(self.lits(id).iter().map(renamed));
            new.label = self.label_of(id);
            new_ids[id as usize] = new.push(&lits, &hints, self.is_rat(id)) as i32;
        }
        new
    }

    /// The derived clauses that `root` needs, and itself if it is derived, in order.
    pub fn needed_by(&self, root: Id) -> impl Iterator<Item = Id> {
        let needed_until = self.needed_until(root);
        (self.inputs() + 1..=root).filter(move |id| needed_until[*id as usize] > 0)
    }

    /// By id up to `root`, the last clause that needs it on the way to `root`, or 0.
    fn needed_until(&self, root: Id) -> Vec<Id> {
        let mut needed_until: Vec<Id> = vec![0; root as usize + 1];
        needed_until[root as usize] = root;
        let mut hints = Vec::new();
        for id in (self.inputs() + 1..=root).rev() {
            if needed_until[id as usize] > 0 {
                self.needed_hints(id, &needed_until, &mut hints);
                for hint in &hints {
                    let until = &mut needed_until[hint.unsigned_abs() as usize];
                    *until = id.max(*until);
                }
            }
        }
        needed_until
    }

    fn needed_hints(&self, id: Id, needed_until: &[Id], kept: &mut Vec<i32>) {
        kept.clear();
        let mut has_candidate = false;
        for group in self.hints(id).chunk_by(|_, next| *next > 0) {
            let is_candidate = group[0] < 0;
            if !is_candidate || needed_until[group[0].unsigned_abs() as usize] > id {
                kept.extend(group);
                has_candidate |= is_candidate;
            }
        }
        if self.is_rat(id) && !has_candidate {
            kept.clear();
        }
    }
}
