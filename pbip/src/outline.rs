//! What is known of a step without reading it. Most passes want only a few kinds of step, and find them by this.

use super::{Rule, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Input,
    Define,
    Converse,
    /// With [`Rule::Rup::written`].
    Rup(bool),
    Sum,
    Quotient,
    Pairs,
    Implied,
}

#[derive(Clone, Copy, Debug)]
pub struct Outline {
    pub kind: Kind,
    pub is_clause: bool,
    /// See [`super::is_clausal`].
    pub is_clausal: bool,
    pub is_trivial: bool,
    /// Whether it has antecedents, and they are all the same step.
    pub cites_one: bool,
}

impl Outline {
    #[inline]
    pub fn of(Step { constraint, rule, .. }: &Step) -> Outline {
        let kind = match rule {
            Rule::Input(_) => Kind::Input,
            Rule::Define { .. } => Kind::Define,
            Rule::Converse => Kind::Converse,
            Rule::Rup { written, .. } => Kind::Rup(*written),
            Rule::Sum(_) => Kind::Sum,
            Rule::Quotient(..) => Kind::Quotient,
            Rule::Pairs(_) => Kind::Pairs,
            Rule::Implied(_) => Kind::Implied,
        };
        let is_clause = constraint.is_clause();
        let mut cited = rule.antecedents();
        let cites_one = cited.next().is_some_and(|first| cited.all(|other| other == first));
        let is_clausal = is_clause || constraint.is_contradiction();
        let is_trivial = constraint.is_trivial();
        Outline { kind, is_clause, is_clausal, is_trivial, cites_one }
    }

    /// Whether it follows from a sum or a conjunction.
    pub fn is_derivation(self) -> bool {
        matches!(self.kind, Kind::Sum | Kind::Quotient | Kind::Implied)
    }

    /// Whether it is a RUP step with a clause or a contradiction for its target.
    pub fn is_clausal_rup(self) -> bool {
        self.is_clausal && matches!(self.kind, Kind::Rup(_))
    }
}
