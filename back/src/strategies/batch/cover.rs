//! Recognises the sums that cover a cardinality constraint with at-most-one constraints, as a clique
//! solver's bounds do. The pairs of those constraints must be clauses of our own CNF.

use std::ops::Range;

use bdd::{Cardinality, Cover};
use constraints::Lit;
use pbip::{ByStep, Kind, Rule, Step, StepId, Steps};

use crate::plan::Flat;
use crate::strategies::{Overview, Survey};

/// A sum that a batch proves.
pub struct Entry {
    pub sum: StepId,
    /// The step whose clause comes out: the sum, or the one RUP step that has it as its conflict.
    pub conclusion: StepId,
    pub cover: Flat,
    /// These are the cover's.
    pub bytes: f64,
    pub live_clauses: usize,
    pub classes: usize,
}

/// A cardinality constraint that has a diagram of its own.
#[derive(Clone)]
pub struct Bound {
    pub id: StepId,
    /// By rising level. A literal's place here is its position.
    lits: Vec<Lit>,
    numbered: Vec<lrat::Lit>,
    /// By literal, from that of index `first`.
    positions: Vec<Option<u32>>,
    first: usize,
    degree: usize,
}

fn is_pair(step: &Step) -> bool {
    step.rule.source().is_some()
        && step.constraint.len() == 2
        && step.constraint.is_clause()
        && !step.constraint.is_contradiction()
}

/// By step, whether it says that at most one of its literals is false, by pairs that are inputs.
pub fn classes(Overview { survey, owners, .. }: &Overview) -> ByStep<bool> {
    let mut is_class = ByStep::with_capacity(survey.steps.len());
    let derived = survey.steps.end_of_inputs();
    for own in survey.steps.ids() {
        let is_input_pair = |id: StepId| owners[id] < derived && is_class[id];
        is_class.push(match survey.steps.outline(own).kind {
            _ if owners[own] < own => is_class[owners[own]],
            Kind::Pairs => survey.steps.get(own).rule.antecedents().all(is_input_pair),
            kind => kind == Kind::Input && is_pair(&survey.steps[own]),
        });
    }
    is_class
}

impl Bound {
    /// Whether a step is such a constraint.
    pub fn suits(Step { constraint, rule, .. }: &Step) -> bool {
        let degree = constraint.degree().to_i64().filter(|degree| (2..constraint.len() as i64).contains(degree));
        degree.is_some()
            && constraint.is_cardinality()
            && !matches!(rule, Rule::Pairs(_) | Rule::Define { .. } | Rule::Converse)
    }

    /// The step must suit.
    pub fn new(Survey { steps, layout, .. }: &Survey, id: StepId) -> Option<Bound> {
        let constraint = &steps[id].constraint;
        let degree = usize::try_from(constraint.degree().to_i64()?).ok()?;
        let mut lits = constraint.lits().to_vec();
        lits.sort_unstable_by_key(|lit| layout.levels[lit.var().index()]);
        let numbered = lits.iter().map(|lit| layout.lit(*lit)).collect();
        let first = constraint.lits().first()?.index();
        let last = constraint.lits().last()?.index();
        let mut positions = vec![None; last + 1 - first];
        lits.iter().zip(0..).for_each(|(lit, position)| positions[lit.index() - first] = Some(position));
        Some(Bound { id, positions, first, lits, numbered, degree })
    }

    pub fn in_order_of(&self, survey: &Survey) -> Bound {
        Bound::new(survey, self.id).unwrap_or_else(|| self.clone())
    }

    pub fn len(&self) -> usize {
        self.lits.len()
    }

    /// No batch takes fewer, beside its covers.
    pub fn least_bytes(&self) -> f64 {
        self.cardinality(&vec![0..0; self.degree]).estimate(0)
    }

    #[inline]
    fn position(&self, lit: Lit) -> Option<u32> {
        *self.positions.get(lit.index().wrapping_sub(self.first))?
    }

    pub fn cardinality<'c>(&'c self, groups: &'c [Range<usize>]) -> Cardinality<'c> {
        Cardinality { lits: &self.numbered, degree: self.degree, groups }
    }

    /// For each position of `earlier`, which is this constraint in another order, the position here.
    pub fn positions_of(&self, earlier: &Bound) -> Vec<u32> {
        earlier.lits.iter().filter_map(|lit| self.position(*lit)).collect()
    }

    /// `None` if the sum is no cover of this constraint.
    pub fn entry(
        &self,
        overview: &Overview,
        is_class: &ByStep<bool>,
        sum: StepId,
        conclusion: StepId,
    ) -> Option<Entry> {
        let Overview { survey: Survey { steps, layout, .. }, owners, .. } = overview;
        let step = |id: StepId| &steps[owners[id]];
        let mut is_open = vec![true; self.lits.len()];
        let falsified = &step(sum).constraint;
        if !falsified.is_contradiction() {
            let positions = falsified.lits().iter().filter_map(|lit| self.position(*lit));
            positions.for_each(|position| is_open[position as usize] = false);
        }
        let mut classes = Vec::new();
        for summand in step(sum).rule.antecedents().filter(|id| is_class[*id]).map(step) {
            let members = summand.constraint.lits().iter().filter_map(|lit| self.position(!*lit));
            let class: Vec<u32> = members.filter(|at| std::mem::take(&mut is_open[*at as usize])).collect();
            classes.extend((!class.is_empty()).then_some(class));
        }
        let singles = (0..).zip(is_open).filter(|(_, is_open)| *is_open).map(|(position, _)| vec![position]);
        classes.extend(singles.take(self.degree));
        let cover = Cover { clause: layout.clause(&step(conclusion).constraint), classes };
        let bytes = cover.estimate();
        let live_clauses = cover.live_clauses();
        let classes = cover.classes.len();
        (classes < self.degree).then(|| Entry { sum, conclusion, cover: cover.into(), bytes, live_clauses, classes })
    }

    /// For each position, the earlier ones that an input forbids to be true with it.
    fn conflicts(&self, steps: &Steps) -> Vec<Vec<u32>> {
        let mut conflicts = vec![Vec::new(); self.lits.len()];
        for (_, input) in steps.inputs().filter(|(_, input)| is_pair(input)) {
            if let [Some(a), Some(b)] = [0, 1].map(|at| self.position(!input.constraint.lits()[at])) {
                conflicts[a.max(b) as usize].push(a.min(b));
            }
        }
        for list in &mut conflicts {
            list.sort_unstable();
            list.dedup();
        }
        conflicts
    }

    /// Runs of positions of which at most one is true. There are no fewer than the degree.
    pub fn groups(&self, steps: &Steps) -> Vec<Range<usize>> {
        let mut groups: Vec<Range<usize>> = Vec::new();
        for (position, earlier) in self.conflicts(steps).iter().enumerate() {
            let can_spare = groups.len() + self.lits.len() - position > self.degree;
            let joins = |group: &&mut Range<usize>| {
                can_spare && earlier.len() - earlier.partition_point(|at| (*at as usize) < group.start) == group.len()
            };
            match groups.last_mut().filter(joins) {
                Some(group) => group.end += 1,
                None => groups.push(position..position + 1),
            }
        }
        groups
    }

    /// The levels, with this constraint's variables rearranged so that it has few groups. They stay as
    /// they are if a defined variable lies among or below them.
    pub fn grouping_levels(&self, Survey { steps, layout, .. }: &Survey) -> Vec<u32> {
        let old = &layout.levels;
        let mut levels = layout.levels.clone();
        let level = |lit: &Lit| old[lit.var().index()];
        if steps.definitions().any(|(var, _)| old[var.index()] >= level(&self.lits[0])) {
            return levels;
        }
        let mut group_of = Vec::<usize>::new();
        let mut sizes = Vec::new();
        for earlier in self.conflicts(steps) {
            let mut met: Vec<usize> = earlier.iter().map(|at| group_of[*at as usize]).collect();
            met.sort_unstable();
            let whole = met.chunk_by(|a, b| a == b).find(|members| members.len() == sizes[members[0]]);
            let group = whole.map_or(sizes.len(), |members| members[0]);
            sizes.resize(sizes.len().max(group + 1), 0);
            sizes[group] += 1;
            group_of.push(group);
        }
        let mut order: Vec<usize> = (0..self.lits.len()).collect();
        order.sort_by_key(|position| group_of[*position]);
        order.iter().zip(&self.lits).for_each(|(at, place)| levels[self.lits[*at].var().index()] = level(place));
        levels
    }
}
