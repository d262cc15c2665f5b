//! Estimates the bytes of text LRAT for each step, before anything is built.

use bdd::Scope;

use super::derivation::Derivation;
use super::layout::Layout;
use crate::constraint::Constraint;
use crate::pbip::{Rule, Step, is_clausal};
use crate::{Error, Limits, Result};

const HINT: f64 = 9.0;
/// A node that is defined in both directions.
const NODE: f64 = 300.0;
/// Estimates are made from coefficients alone, and can be far too high where those have structure.
/// One above this is checked against the size of the real BDDs.
const DOUBTFUL: f64 = 2e5;

const SAMPLING: usize = 32;

/// Fails if the estimate for a proof passes `--max-output`, and names its costliest step.
pub fn check_total<'s>(total: f64, costs: impl Iterator<Item = (&'s Step, f64)>, limits: &Limits) -> Result<()> {
    if total <= limits.max_output as f64 {
        return Ok(());
    }
    let Some((worst, bytes)) = costs.max_by(|a, b| a.1.total_cmp(&b.1)) else { return Ok(()) };
    let error = if bytes.is_finite() {
        let [bytes, total, most] = [bytes, total, limits.max_output as f64].map(readable);
        Error::limit(format!(
            "this step would take about {bytes} of LRAT and the proof {total}; --max-output is {most}"
        ))
        .note("raise --max-output to go on")
    } else {
        Error::limit(format!("this step needs more than the {} BDD nodes that --max-nodes allows", limits.max_nodes))
    };
    Err(error.at_place(worst.place.file, worst.place.line))
}

fn readable(bytes: f64) -> String {
    if bytes < 1e18 { indicatif::BinaryBytes(bytes as u64).to_string() } else { format!("{bytes:.1e} B") }
}

pub struct Estimator<'l> {
    layout: &'l Layout,
    scope: Scope,
    max_nodes: usize,
    /// The sums of cardinality constraints so far, and the total size and bytes of those that were planned.
    alike: usize,
    planned: (f64, f64),
    largest_planned: f64,
}

impl<'l> Estimator<'l> {
    pub fn new(layout: &'l Layout, max_nodes: usize) -> Self {
        Estimator { layout, scope: layout.scope(), max_nodes, alike: 0, planned: (0.0, 0.0), largest_planned: 0.0 }
    }

    fn nodes(&self, constraint: &Constraint) -> f64 {
        match self.layout.shape(constraint, self.max_nodes) {
            Ok(shape) => shape.size() as f64,
            Err(_) => f64::INFINITY,
        }
    }

    /// The bytes of each step that `counts`, and zero for the others.
    pub fn all(&mut self, steps: &[Step], counts: impl Fn(usize) -> bool) -> Vec<f64> {
        steps.iter().enumerate().map(|(index, step)| if counts(index) { self.step(step, steps) } else { 0.0 }).collect()
    }

    fn step(&mut self, step: &Step, steps: &[Step]) -> f64 {
        let own = || if is_clausal(&step.constraint) { 0.0 } else { NODE * self.nodes(&step.constraint) };
        match (&step.rule, Derivation::of(step, steps)) {
            (Rule::Rup { units, .. }, _) => own() + HINT * (2 * units.len() + 4) as f64,
            (Rule::Define { body, .. }, _) => NODE * self.nodes(body),
            (Rule::Pairs(pairs), _) => HINT * pairs.len() as f64,
            (_, Some(derivation)) => self.sampled(&derivation),
            _ => 0.0,
        }
    }

    /// Planning is serial work. A search has thousands of alike sums of cardinality constraints, so
    /// most of those are only scaled from the ones that were planned.
    fn sampled(&mut self, derivation: &Derivation) -> f64 {
        let lengths = || derivation.antecedents.iter().map(|antecedent| antecedent.1.len());
        let size = ((lengths().sum::<usize>() - lengths().max().unwrap_or(0)) * lengths().count().pow(2)) as f64;
        if !derivation.antecedents.iter().all(|(_, constraint, factor)| factor.is_one() && constraint.is_cardinality())
        {
            return self.derivation(derivation);
        }
        self.alike += 1;
        if self.alike > SAMPLING && !self.alike.is_multiple_of(SAMPLING) && size <= self.largest_planned {
            return size * self.planned.1 / self.planned.0.max(1.0);
        }
        let bytes = self.derivation(derivation);
        self.planned = (self.planned.0 + size, self.planned.1 + bytes);
        self.largest_planned = self.largest_planned.max(size);
        bytes
    }

    pub fn derivation(&mut self, derivation: &Derivation) -> f64 {
        let links: usize = derivation.antecedents.iter().map(|antecedent| antecedent.1.len()).sum();
        let bytes = derivation.estimate(self.layout, &mut self.scope);
        let is_one_traversal = derivation.antecedents.len() <= 2 || derivation.method == bdd::Method::Conjunction;
        if bytes <= DOUBTFUL || !is_one_traversal {
            return bytes + HINT * links as f64;
        }
        let all = || derivation.antecedents.iter().map(|antecedent| antecedent.1).chain([derivation.target]);
        let sizes: Vec<_> = all().map(|constraint| (self.nodes(constraint), constraint.len().max(1) as f64)).collect();
        let mut widths: Vec<f64> = sizes.iter().map(|(nodes, terms)| (nodes / terms).max(1.0)).collect();
        widths.sort_by(|a, b| b.total_cmp(a));
        let longest = sizes.iter().map(|size| size.1).fold(0.0, f64::max);
        // Any two operands nearly determine the third, and the widest pair rarely meets in every combination.
        bytes.min(NODE * longest * widths[0] * widths.get(1).map_or(1.0, |width| width.sqrt().max(2.0)))
    }
}
