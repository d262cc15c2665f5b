//! Chooses the order of a sum's summands and cuts it into stages, by estimated bytes.
//!
//! A stage adds a group of summands to the partial sum in one traversal. A larger group saves the
//! nodes of a partial sum, but multiplies the states wherever its members overlap.

use std::ops::Range;

use super::Method;
use super::scope::Restricted;
use crate::cost::stages::*;
use crate::{Hall, Linear, Weight};

/// How a sum is added up. Summands are named by their places in the [`Restricted`] sum.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Stages {
    /// The first summand is the first partial sum.
    pub(super) order: Vec<usize>,
    /// Where each stage's group ends in `order`.
    pub(super) ends: Vec<usize>,
}

struct Plan {
    order: Vec<usize>,
    ends: Vec<usize>,
    bytes: f64,
}

impl<W: Weight> Restricted<W> {
    /// The cheapest stages that are found, and their estimated bytes.
    pub fn stages(&self, method: Method) -> (Stages, f64) {
        let Plan { order, ends, bytes } = plan(self, method == Method::Conjunction);
        (
            Stages { order, ends },
            bytes
                * if self.summands.len() <= FEW_SUMMANDS && Hall::recognise(self).is_some() {
                    PIGEONHOLE_SHARE
                } else {
                    1.0
                },
        )
    }
}

/// A summand, in floating point.
struct Profile {
    /// Each level with the signed weight there.
    terms: Vec<(usize, f64)>,
    first: usize,
    /// Below each term, down to the next: the spread of the residual degree, and its number of values.
    spreads: Vec<(f64, f64)>,
}

fn float<W: Weight>(weight: &W) -> f64 {
    weight.to_f64().unwrap_or(f64::MAX).clamp(-1e290, 1e290)
}

/// The number of assignments to the terms above a level, or below it, whichever is less.
fn assignments(above: usize, below: usize) -> f64 {
    (1u64 << above.min(below).min(62)) as f64
}

impl Profile {
    fn new<W: Weight>(linear: &Linear<W>) -> Profile {
        let unit = float(&linear.terms.iter().fold(W::zero(), |unit, term| unit.gcd(&term.weight))).max(1.0);
        let first = linear.terms.first().map_or(0, |term| term.level as usize);
        let mut profile = Profile { terms: Vec::with_capacity(linear.terms.len()), first, spreads: Vec::new() };
        for (index, (term, least, most)) in linear.residuals().enumerate() {
            let sign = if term.lit.is_negative() { -1.0 } else { 1.0 };
            profile.terms.push((term.level as usize, sign * float(&term.weight)));
            let spread = float(&most.abs_sub(&least));
            profile
                .spreads
                .push((spread, (spread / unit + 1.0).min(assignments(index + 1, linear.terms.len() - index - 1))));
        }
        profile
    }

    fn last(&self) -> usize {
        self.terms.last().map_or(self.first, |term| term.0)
    }

    fn span(&self) -> usize {
        self.last() - self.first
    }

    /// The levels after the first, up to the last, in runs that have one spread.
    fn runs(&self) -> impl Iterator<Item = (Range<usize>, (f64, f64))> {
        self.terms.windows(2).map(|pair| pair[0].0 + 1..pair[1].0 + 1).zip(self.spreads.iter().copied())
    }

    fn spreads(&self) -> impl Iterator<Item = (usize, (f64, f64))> {
        self.runs().flat_map(|(levels, spread)| levels.map(move |level| (level, spread)))
    }
}

struct Planner {
    profiles: Vec<Profile>,
    /// The negated sum, where the goal is not a clause.
    closing: Option<Profile>,
    levels: usize,
    /// The greatest common divisor of all weights.
    unit: f64,
}

/// As [`Planner::widths`]. `None` if that table is too large.
pub(super) fn partial_widths<W: Weight>(sum: &Restricted<W>, order: &[usize]) -> Option<Vec<f32>> {
    (order.len() * sum.levels <= LARGEST_TABLE).then(|| Planner::new(sum).widths(order))
}

fn plan<W: Weight>(sum: &Restricted<W>, joint: bool) -> Plan {
    let planner = Planner::new(sum);
    let count = planner.profiles.len();
    let longest = (0..count).rev().max_by_key(|index| planner.profiles[*index].terms.len()).unwrap_or(0);
    let at_once = planner.at_once(longest);
    if joint || count <= 2 || at_once.bytes <= NARROW * FINAL_STATE * sum.levels as f64 {
        return at_once;
    }
    if count * sum.levels > LARGEST_TABLE {
        let bytes = (count * sum.levels) as f64 * NODE;
        let one_by_one = Plan { order: (0..count).collect(), ends: (2..=count).collect(), bytes };
        return if at_once.bytes <= bytes { at_once } else { one_by_one };
    }
    planner
        .orders(longest)
        .into_iter()
        .map(|order| planner.cut(order))
        .fold(at_once, |best, plan| if plan.bytes < best.bytes { plan } else { best })
}

impl Planner {
    fn new<W: Weight>(sum: &Restricted<W>) -> Planner {
        let linears = || sum.summands.iter().map(|(_, linear)| linear);
        let unit = linears().flat_map(|linear| &linear.terms).fold(W::zero(), |unit, term| unit.gcd(&term.weight));
        Planner {
            profiles: linears().map(Profile::new).collect(),
            closing: sum.closing.as_ref().map(Profile::new),
            levels: sum.levels,
            unit: float(&unit).max(1.0),
        }
    }
    /// One stage. In a contradiction the others' states fix that of the longest summand.
    fn at_once(&self, longest: usize) -> Plan {
        let mut states = vec![1.0f64; self.levels];
        let others = self.profiles.iter().enumerate().filter(|(i, _)| *i != longest || self.closing.is_some());
        for (levels, (_, values)) in others.flat_map(|(_, profile)| profile.runs()).filter(|run| run.1.1 != 1.0) {
            // Many summands that all overlap get here soon, and would take quadratic time from then on.
            if states[levels.start].is_infinite() {
                break;
            }
            states[levels].iter_mut().for_each(|states| *states *= values);
        }
        let each = if self.closing.is_some() { STATE + NODE } else { FINAL_STATE };
        let count = self.profiles.len();
        Plan { order: (0..count).collect(), ends: vec![count], bytes: states.iter().sum::<f64>() * each }
    }

    fn orders(&self, longest: usize) -> Vec<Vec<usize>> {
        let count = self.profiles.len();
        let after_longest = |key: &dyn Fn(&Profile) -> (isize, usize)| {
            let mut order: Vec<usize> = (0..count).collect();
            order.sort_by_key(|index| (*index != longest, key(&self.profiles[*index])));
            order
        };
        let mut orders = vec![
            after_longest(&|profile| (0, profile.last())),
            after_longest(&|profile| (-(profile.terms.len() as isize), profile.last())),
        ];
        if self.profiles[longest].terms.len() < self.levels {
            let mut by_span: Vec<usize> = (0..count).collect();
            by_span.sort_by_key(|index| (self.profiles[*index].span(), self.profiles[*index].last()));
            orders.extend([(0..count).collect(), by_span]);
            let mut shortest: Vec<usize> = (0..count).collect();
            shortest.sort_by_key(|index| self.profiles[*index].terms.len());
            orders.extend(
                [(0, false), (0, true), (1, true)].map(|(at, chains)| self.by_cancellation(shortest[at], chains)),
            );
        }
        orders
    }

    /// Takes next the summand that lengthens the partial sum least. Or, for `chains`, the one that
    /// cancels something and begins soonest after the last one's end: the two can share a stage for nothing.
    fn by_cancellation(&self, start: usize, chains: bool) -> Vec<usize> {
        let mut net = vec![0.0; self.levels];
        let mut left: Vec<usize> = (0..self.profiles.len()).collect();
        let mut order = Vec::with_capacity(left.len());
        let mut next = Some(start);
        while let Some(at) = next {
            let taken = &self.profiles[left[at]];
            taken.terms.iter().for_each(|(level, weight)| net[*level] += weight);
            order.push(left.remove(at));
            let growth =
                |&(level, weight): &(usize, f64)| i32::from(net[level] + weight != 0.0) - i32::from(net[level] != 0.0);
            next = (0..left.len()).min_by_key(|at| {
                let Profile { terms, first, .. } = &self.profiles[left[*at]];
                let growth: i32 = terms.iter().map(growth).sum();
                let distance = first.checked_sub(taken.last()).unwrap_or(self.levels + first);
                (if chains { i32::from(growth == terms.len() as i32) } else { growth }, distance)
            });
        }
        order
    }

    /// For each prefix of the order, the width of its partial sum at each level: negative where
    /// the sum has no term, and so no nodes.
    fn widths(&self, order: &[usize]) -> Vec<f32> {
        let mut done = vec![(0.0, 0.0); self.levels];
        let mut total = done.clone();
        let add = |sums: &mut [(f64, f64)], profile: &Profile| {
            profile.terms.iter().for_each(|(level, weight)| sums[*level].0 += weight);
            profile.spreads().for_each(|(level, (spread, _))| sums[level].1 += spread);
        };
        self.profiles.iter().chain(&self.closing).for_each(|profile| add(&mut total, profile));
        let mut widths = Vec::with_capacity(order.len() * self.levels);
        for &index in order {
            add(&mut done, &self.profiles[index]);
            let weight = |level: usize| {
                let net = done[level].0;
                let rest = total[level].0 - done[level].0;
                if net * rest < 0.0 { net.abs().min(rest.abs()) } else { 0.0 }
            };
            let mut above = (0, 0.0);
            let mut below = (0, 0.0);
            (0..self.levels).map(weight).for_each(|w| below = (below.0 + usize::from(w > 0.0), below.1 + w));
            for level in 0..self.levels {
                let spread = done[level].1.min(total[level].1 - done[level].1).min(above.1).min(below.1).max(0.0);
                let width = (spread / self.unit + 1.0).min(assignments(above.0, below.0)) as f32;
                let weight = weight(level);
                widths.push(if weight > 0.0 { width } else { -width });
                above = (above.0 + usize::from(weight > 0.0), above.1 + weight);
                below = (below.0 - usize::from(weight > 0.0), below.1 - weight);
            }
        }
        widths
    }

    /// The cheapest stages for an order.
    fn cut(&self, order: Vec<usize>) -> Plan {
        let count = order.len();
        let widths = self.widths(&order);
        let row = |summands: usize| &widths[(summands - 1) * self.levels..summands * self.levels];
        // For each number of summands: the bytes to add up that many, and where the last stage began.
        let mut best = vec![(f64::INFINITY, 1); count + 1];
        best[1].0 = 0.0;
        let mut states = vec![1.0; self.levels];
        let mut touched = vec![false; self.levels];
        for start in 1..count {
            let continues_a_chain = self.profiles[order[start]].first >= self.profiles[order[start - 1]].last();
            if count > FEW_SUMMANDS && continues_a_chain && best[start + 1].0.is_finite() {
                continue;
            }
            states.fill(1.0);
            touched.fill(false);
            let mut last = 0;
            let mut most = 1.0f64;
            for end in start + 1..=count.min(start + LARGEST_GROUP) {
                let profile = &self.profiles[order[end - 1]];
                profile.terms.iter().for_each(|(level, _)| touched[*level] = true);
                for (level, (_, values)) in profile.spreads() {
                    states[level] *= values;
                    most = most.max(states[level]);
                }
                last = if end == count { self.levels } else { last.max(profile.last() + 1) };
                let each = if end == count && self.closing.is_none() { FINAL_STATE } else { STATE };
                let mut bytes = best[start].0;
                for (level, (&from, &to)) in row(start).iter().zip(row(end)).enumerate().take(last) {
                    if from > 0.0 || to > 0.0 || touched[level] {
                        bytes += f64::from(from.abs().min(to.abs())) * states[level] * each;
                        bytes += f64::from(to.max(0.0)) * NODE;
                    }
                }
                if bytes < best[end].0 {
                    best[end] = (bytes, start);
                }
                if most > MOST_STATES {
                    break;
                }
            }
        }
        let mut ends: Vec<usize> =
            std::iter::successors(Some(count), |end| Some(best[*end].1).filter(|s| *s > 1)).collect();
        ends.reverse();
        Plan { order, ends, bytes: best[count].0 }
    }
}
