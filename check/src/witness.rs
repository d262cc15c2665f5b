//! Substitutions of constants and literals for variables.

use constraints::{Constraint, Int, Lit, Objective, Var};
use formats::veripb::Image;

/// Sorted by variable. No variable is mapped to itself.
#[derive(Clone, Debug, Default)]
pub struct Witness(Vec<(Var, Image)>);

impl Witness {
    pub fn new(mut pairs: Vec<(Var, Image)>) -> Witness {
        pairs.retain(|&(var, image)| image != Image::Lit(Lit::new(var, false)));
        pairs.sort_unstable_by_key(|pair| pair.0);
        Witness(pairs)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn pairs(&self) -> &[(Var, Image)] {
        &self.0
    }

    /// The variables that it moves.
    pub fn domain(&self) -> impl Iterator<Item = Var> {
        self.0.iter().map(|pair| pair.0)
    }

    /// What it makes of a literal that it moves.
    pub fn image(&self, lit: Lit) -> Option<Image> {
        let index = self.0.binary_search_by_key(&lit.var(), |pair| pair.0).ok()?;
        Some(self.0[index].1.signed(lit))
    }

    /// The literal that it makes true, if it does nothing else.
    pub fn only_literal(&self) -> Option<Lit> {
        match self.0[..] {
            [(var, Image::Constant(value))] => Some(Lit::new(var, !value)),
            _ => None,
        }
    }

    pub fn apply(&self, constraint: &Constraint) -> Constraint {
        substitute(constraint, |lit| self.image(lit))
    }

    /// Whether a look at the moved terms alone shows that a constraint implies its image. It takes time in the size of the
    /// witness, so that a long constraint does not slow every step that touches it.
    pub fn keeps(&self, constraint: &Constraint) -> bool {
        if constraint.len() <= self.0.len() {
            return false;
        }
        let places = self.domain().filter_map(|var| constraint.position(var));
        let moved = Vec::from_iter(places.map(|at| (constraint.lits()[at], constraint.coefficient(at).clone())));
        let is_made_true = |(lit, weight): &(Lit, Int)| {
            self.image(*lit) == Some(Image::Constant(true)) && weight >= constraint.degree()
        };
        // The negated terms are an objective that must not grow.
        let losses = moved.iter().map(|(lit, weight)| (*lit, -weight));
        moved.iter().any(is_made_true) || self.objective_goal(&Objective::new(losses, Int::ZERO)).is_trivial()
    }

    /// The proof goal that it does not make the objective larger.
    pub fn objective_goal(&self, objective: &Objective) -> Constraint {
        let moved = objective.terms().filter(|term| self.image(term.0).is_some());
        let before = Constraint::from_terms(moved.map(|(lit, coefficient)| (lit, coefficient.clone())), Int::ZERO);
        let after = self.apply(&before);
        let terms = before.terms().map(|(lit, c)| (lit, c.clone())).chain(after.terms().map(|(lit, c)| (lit, -c)));
        Constraint::from_terms(terms, -after.degree())
    }
}

/// Replaces each literal that has an image.
pub fn substitute(constraint: &Constraint, image: impl Fn(Lit) -> Option<Image>) -> Constraint {
    let mut degree = constraint.degree().clone();
    let mut terms = Vec::with_capacity(constraint.len());
    for (lit, coefficient) in constraint.terms() {
        match image(lit).unwrap_or(Image::Lit(lit)) {
            Image::Lit(lit) => terms.push((lit, coefficient.clone())),
            Image::Constant(true) => degree -= coefficient,
            Image::Constant(false) => {}
        }
    }
    Constraint::from_terms(terms, degree)
}
