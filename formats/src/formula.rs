//! A formula in any of the input formats, as VeriPB sees it.

use std::sync::Arc;

use constraints::{Constraint, Lit, Objective, Var};

use super::{Label, Labels};

#[derive(Clone, Debug, Default)]
pub struct Formula {
    /// Constraint number n is at index n - 1. An equality is two: `>=`, then `<=`.
    pub constraints: Vec<Arc<Constraint>>,
    /// To be minimised. That of a `max:` line has been negated.
    pub objective: Option<Objective>,
    pub maximize: bool,
    /// The variables of the `preserved:` line, sorted. In WCNF, the file's own.
    pub preserved: Option<Vec<Var>>,
    /// Every variable that the file mentions, sorted.
    pub variables: Vec<Var>,
    /// Each label with the number of its constraint. A later entry overrides an earlier one.
    pub labels: Vec<(Label, u32)>,
    pub label_names: Labels,
    pub dimacs: Option<Dimacs>,
    /// How many variables the header counts. It is 0 where a `preserved:` line says which matter.
    pub declared_variables: usize,
    pub is_wcnf: bool,
    /// In WCNF, the soft clauses that are relaxed.
    pub relaxations: Vec<Relaxation>,
    /// Whether one of those has a negative weight. Nothing keeps its literal false while its clause holds, so the
    /// optimum of these constraints may be below that of the file.
    pub rewards_relaxation: bool,
    pub warnings: Vec<String>,
}

/// A DIMACS file as it was written, with the repeated and opposite literals that an LRAT checker will see too.
#[derive(Clone, Debug)]
pub struct Dimacs {
    /// The header's count, or the largest variable if that is more.
    pub variables: u32,
    /// No literal is 0 or `i32::MIN`.
    pub clauses: Vec<Vec<i32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relaxation {
    /// Its place among the file's clauses, from 1.
    pub clause: u64,
    /// Among the constraints.
    pub index: usize,
    /// It stands for the clause's violation.
    pub lit: Lit,
}

impl Formula {
    pub fn mentions(&self, var: Var) -> bool {
        self.variables.binary_search(&var).is_ok()
    }

    /// Those that tell its solutions apart, sorted.
    pub fn preserved_variables(&self) -> &[Var] {
        self.preserved.as_ref().unwrap_or(&self.variables)
    }

    /// Whether a variable is the file's, and relaxes no clause.
    pub fn is_written(&self, var: Var) -> bool {
        self.preserved.as_ref().filter(|_| self.is_wcnf).unwrap_or(&self.variables).binary_search(&var).is_ok()
    }

    /// How many variables the header counts that the formula does not mention.
    pub fn absent_variables(&self) -> usize {
        self.declared_variables.saturating_sub(self.variables.len() - self.relaxations.len())
    }

    /// Makes room for more constraints like those so far.
    pub(super) fn reserve(&mut self, more: usize) {
        self.constraints.reserve(more);
        self.variables.reserve(2 * more);
        if !self.labels.is_empty() {
            self.labels.reserve(more);
            self.label_names.reserve(more);
        }
    }
}
