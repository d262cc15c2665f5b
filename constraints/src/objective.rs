//! Affine functions of literals, normalised like constraints, so that equal functions compare equal.

use std::fmt;

use super::{Constraint, Int, Lit, Names, Var};

/// `sum of coefficient * literal + constant`, stored as the constraint that it is at least 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Objective(Constraint);

impl Objective {
    pub fn new(terms: impl IntoIterator<Item = (Lit, Int)>, constant: Int) -> Objective {
        Objective(Constraint::from_terms(terms, -constant))
    }

    /// Sorted by variable, with positive coefficients.
    pub fn terms(&self) -> impl Iterator<Item = (Lit, &Int)> + Clone {
        self.0.terms()
    }

    pub fn term(&self, var: Var) -> Option<(Lit, &Int)> {
        self.0.position(var).map(|at| (self.0.lits()[at], self.0.coefficient(at)))
    }

    /// The smallest value that it takes.
    pub fn constant(&self) -> Int {
        -self.0.degree()
    }

    pub fn negated(&self) -> Objective {
        Objective::new(self.terms().map(|(lit, coefficient)| (lit, -coefficient)), -self.constant())
    }

    pub fn plus(&self, other: &Objective) -> Objective {
        let terms = self.terms().chain(other.terms()).map(|(lit, coefficient)| (lit, coefficient.clone()));
        Objective::new(terms, self.constant() + other.constant())
    }

    pub fn at_least(&self, value: &Int) -> Constraint {
        Constraint { degree: self.0.degree() + value, ..self.0.clone() }
    }

    pub fn at_most(&self, value: &Int) -> Constraint {
        self.at_least(&(value + &Int::ONE)).negated()
    }

    /// As OPB writes it: `1 x1 2 ~x2 -3`.
    pub fn display<'a>(&'a self, names: &'a Names) -> impl fmt::Display + 'a {
        Displayed { objective: self, names }
    }
}

struct Displayed<'a> {
    objective: &'a Objective,
    names: &'a Names,
}

impl fmt::Display for Displayed<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (lit, coefficient) in self.objective.terms() {
            write!(f, "{coefficient} {} ", self.names.literal(lit))?;
        }
        self.objective.constant().fmt(f)
    }
}
