//! The reduced BDD of a constraint, with no proof attached.
//!
//! Construction follows "A New Look at BDDs for Pseudo-Boolean Constraints": each node stands for
//! an interval of degrees that are left to reach, so no unique table is needed.

use lrat::Lit;
use rustc_hash::FxHashMap;

use crate::{Error, Linear, Weight};

/// A node's place in a [`Shape`] or in a diagram. Children come before their parents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct NodeId(pub(crate) u32);

impl NodeId {
    /// The false leaf.
    pub const FALSE: NodeId = NodeId(u32::MAX - 1);
    /// The true leaf.
    pub const TRUE: NodeId = NodeId(u32::MAX);

    pub(crate) fn is_leaf(self) -> bool {
        self >= NodeId::FALSE
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Branch {
    pub lit: Lit,
    /// The child where `lit` is true.
    pub hi: NodeId,
    pub lo: NodeId,
}

impl Branch {
    /// Such a node needs no variable of its own.
    pub fn is_literal(&self) -> bool {
        self.hi == NodeId::TRUE && self.lo == NodeId::FALSE
    }
}

/// A BDD as a bare graph.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Shape {
    pub(crate) nodes: Vec<Branch>,
    pub(crate) root: NodeId,
    /// For each node of a constraint's BDD, the place of its variable among the terms.
    pub(crate) depths: Vec<u32>,
}

/// What matters of a partial sum at one level, given the summands that are still to come.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Window<W> {
    /// A degree this low cannot occur while they hold, so it counts as reached.
    pub floor: W,
    /// This degree already contradicts them, so a higher one is lowered to it.
    pub ceiling: W,
}

/// A level to branch on, or only to pass through for its window.
pub(crate) struct Rung<W> {
    pub term: Option<(Lit, W)>,
    pub window: Option<Window<W>>,
}

#[derive(Clone)]
struct Interval<W> {
    least: W,
    most: W,
    node: NodeId,
}

impl Shape {
    /// The BDD of a constraint, if it has at most `max_nodes` nodes.
    pub fn of<W: Weight>(linear: &Linear<W>, max_nodes: usize) -> Result<Shape, Error> {
        Shape::counting(linear, max_nodes).unwrap_or_else(|| Shape::weighted(linear, max_nodes))
    }

    /// The fast path for equal weights. The node for j of the terms from the i-th on has its place by arithmetic.
    fn counting<W: Weight>(linear: &Linear<W>, max_nodes: usize) -> Option<Result<Shape, Error>> {
        let terms = &linear.terms;
        let weight = &linear.terms.first()?.weight;
        if terms.iter().any(|term| term.weight != *weight) {
            return None;
        }
        let mut degree = 0;
        let mut reached = W::zero();
        while reached < linear.degree && degree <= terms.len() {
            degree += 1;
            reached = reached + weight.clone();
        }
        let width = terms.len() + 1 - degree;
        let size = Some(degree.saturating_mul(width)).filter(|size| *size > 0)?;
        if size > max_nodes {
            return Some(Err(Error::TooManyNodes));
        }
        let mut nodes = Vec::with_capacity(size);
        let mut depths = Vec::with_capacity(size);
        for j in 1..=degree {
            for spare in 0..width {
                let depth = terms.len() - j - spare;
                let id = nodes.len() as u32;
                let hi = if j == 1 { NodeId::TRUE } else { NodeId(id - width as u32) };
                nodes.push(Branch {
                    lit: terms[depth].lit,
                    hi,
                    lo: if spare == 0 { NodeId::FALSE } else { NodeId(id - 1) },
                });
                depths.push(depth as u32);
            }
        }
        Some(Ok(Shape { nodes, root: NodeId(size as u32 - 1), depths }))
    }

    fn weighted<W: Weight>(linear: &Linear<W>, max_nodes: usize) -> Result<Shape, Error> {
        let rung = |term: &crate::Term<W>| Rung { term: Some((term.lit, term.weight.clone())), window: None };
        Shape::threshold(&linear.terms.iter().map(rung).collect::<Vec<_>>(), &linear.degree, max_nodes)
    }

    /// A constant, to be extended by [`Shape::push`].
    pub fn constant(value: bool) -> Shape {
        Shape { nodes: Vec::new(), depths: Vec::new(), root: if value { NodeId::TRUE } else { NodeId::FALSE } }
    }

    /// Makes "if `lit` then `hi` else `lo`" the root. The children must differ, and lie below `lit`.
    pub fn push(&mut self, lit: Lit, hi: NodeId, lo: NodeId) -> NodeId {
        self.root = NodeId(self.nodes.len() as u32);
        self.nodes.push(if lo == NodeId::TRUE { Branch { lit: !lit, hi: lo, lo: hi } } else { Branch { lit, hi, lo } });
        self.root
    }

    /// The number of nodes, without the leaves.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Whether every solution of the constraint satisfies the clauses of this BDD, for some values of its nodes.
    ///
    /// Those clauses fail only where all the `lo` edges of some path to the false leaf have false literals. So it is enough
    /// that on each such path, those are distinct terms that weigh more than the constraint can spare.
    #[doc(hidden)]
    pub fn follows_from<W: Weight>(&self, linear: &Linear<W>) -> bool {
        let terms = FxHashMap::from_iter(linear.terms.iter().map(|term| (term.lit, term)));
        let slack = linear.total() - linear.degree.clone();
        // By node, its level and the least weight of a path from it.
        let mut known: Vec<(u32, W)> = Vec::with_capacity(self.nodes.len());
        let at = |known: &[(u32, W)], id: NodeId| match id {
            NodeId::FALSE => Some((u32::MAX, W::zero())),
            NodeId::TRUE => Some((u32::MAX, slack.clone().max(W::zero()) + W::one())),
            _ => known.get(id.index()).cloned(),
        };
        for branch in &self.nodes {
            match (terms.get(&branch.lit), at(&known, branch.hi), at(&known, branch.lo)) {
                (Some(term), Some(hi), Some(lo)) if term.level < hi.0.min(lo.0) => {
                    known.push((term.level, hi.1.min(lo.1 + term.weight.clone())));
                }
                _ => return false,
            }
        }
        at(&known, self.root).is_some_and(|root| root.1 > slack)
    }

    pub(crate) fn literals(&self) -> impl Iterator<Item = Lit> + Clone {
        self.nodes.iter().map(|branch| branch.lit)
    }

    pub(crate) fn threshold<W: Weight>(rungs: &[Rung<W>], degree: &W, max_nodes: usize) -> Result<Shape, Error> {
        let mut builder = Builder::new(rungs, degree);
        let mut shape = Shape::constant(true);
        // Each frame is a level, the degree left there, and the `hi` child once it is known.
        let mut stack: Vec<(usize, W, Option<Interval<W>>)> = Vec::new();
        let mut level = 0;
        let mut left = degree.clone();
        loop {
            let mut done = loop {
                match builder.find(level, &mut left) {
                    Some(known) => break known,
                    None => stack.push((level, left.clone(), None)),
                }
                if let Some((_, weight)) = &rungs[level].term {
                    left = left - weight.clone();
                }
                level += 1;
            };
            loop {
                let Some((at, rest, hi)) = stack.pop() else {
                    shape.root = done.node;
                    return Ok(shape);
                };
                match (&rungs[at].term, hi) {
                    (None, _) => {}
                    (Some(_), None) => {
                        level = at + 1;
                        left = rest.clone();
                        stack.push((at, rest, Some(done)));
                        break;
                    }
                    (Some((lit, weight)), Some(hi)) => {
                        done.least = done.least.max(hi.least + weight.clone());
                        done.most = done.most.min(hi.most + weight.clone());
                        if hi.node != done.node {
                            done.node = shape.push(*lit, hi.node, done.node);
                            shape.depths.push(at as u32);
                        }
                    }
                }
                builder.record(at, &mut done);
                if shape.size() > max_nodes {
                    return Err(Error::TooManyNodes);
                }
            }
        }
    }
}

/// The intervals met so far at one level, in rising order. Short runs keep an insertion cheap.
#[derive(Clone)]
struct Intervals<W>(Vec<Vec<Interval<W>>>);

impl<W: Weight> Intervals<W> {
    const LONGEST_RUN: usize = 256;

    /// The run and the place in it of the first interval that does not end below `degree`.
    fn place(&self, degree: &W) -> (usize, usize) {
        let run = self.0.partition_point(|run| run[0].least <= *degree).saturating_sub(1);
        (run, self.0.get(run).map_or(0, |run| run.partition_point(|interval| interval.most < *degree)))
    }

    fn get(&self, degree: &W) -> Option<&Interval<W>> {
        let (run, at) = self.place(degree);
        self.0.get(run)?.get(at).filter(|interval| interval.least <= *degree)
    }

    fn insert(&mut self, interval: Interval<W>) {
        let (run, at) = self.place(&interval.least);
        let Some(intervals) = self.0.get_mut(run) else { return self.0.push(vec![interval]) };
        intervals.insert(at, interval);
        if intervals.len() > Self::LONGEST_RUN {
            let upper = intervals.split_off(Self::LONGEST_RUN / 2);
            self.0.insert(run + 1, upper);
        }
    }
}

struct Builder<'r, W> {
    rungs: &'r [Rung<W>],
    known: Vec<Intervals<W>>,
    /// For each level, the least degree that ends at the false leaf whatever the assignment.
    hopeless: Vec<W>,
    /// Beyond any degree that can occur, even after every weight has been added or taken away.
    far: W,
}

impl<'r, W: Weight> Builder<'r, W> {
    fn new(rungs: &'r [Rung<W>], degree: &W) -> Self {
        let weight = |rung: &Rung<W>| rung.term.as_ref().map_or(W::zero(), |term| term.1.clone());
        let span = rungs.iter().fold(degree.abs() + W::one(), |sum, rung| sum + weight(rung));
        let far = span.clone() + span;
        let mut hopeless = vec![W::one(); rungs.len() + 1];
        for (level, rung) in rungs.iter().enumerate().rev() {
            let least = (hopeless[level + 1].clone() + weight(rung)).min(far.clone());
            hopeless[level] = match &rung.window {
                Some(window) if window.ceiling < least => far.clone(),
                Some(window) => least.max(window.floor.clone() + W::one()),
                None => least,
            };
        }
        Builder { rungs, known: vec![Intervals(Vec::new()); rungs.len()], hopeless, far }
    }

    fn window(&self, level: usize) -> Option<&'r Window<W>> {
        self.rungs.get(level).and_then(|rung| rung.window.as_ref())
    }

    fn floor(&self, level: usize) -> W {
        self.window(level).map_or(W::zero(), |window| window.floor.clone().max(W::zero()))
    }

    /// The node for a degree, if it is a leaf or has been built. Lowers the degree to the ceiling.
    fn find(&self, level: usize, left: &mut W) -> Option<Interval<W>> {
        let floor = self.floor(level);
        let mut reached = floor.clone();
        if let Some(window) = self.window(level) {
            *left = left.clone().min(window.ceiling.clone());
            reached = if window.ceiling <= floor { self.far.clone() } else { reached };
        }
        if *left <= floor {
            return Some(Interval { least: -self.far.clone(), most: reached, node: NodeId::TRUE });
        }
        if *left >= self.hopeless[level] {
            return Some(Interval { least: self.hopeless[level].clone(), most: self.far.clone(), node: NodeId::FALSE });
        }
        self.known[level].get(left).cloned()
    }

    fn record(&mut self, level: usize, interval: &mut Interval<W>) {
        if interval.node != NodeId::TRUE {
            interval.least = interval.least.clone().max(self.floor(level) + W::one());
        }
        if self.window(level).is_some_and(|window| window.ceiling <= interval.most) {
            interval.most = self.far.clone();
        }
        self.known[level].insert(interval.clone());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_follows_only_from_what_implies_it() {
        let linear = |lits: &[i32], degree: i64| {
            let term = |n: &i32| crate::Term { lit: Lit::new(*n).unwrap(), level: n.unsigned_abs(), weight: 1 };
            Linear { terms: lits.iter().map(term).collect(), degree }
        };
        let follows =
            |lits, degree| Shape::of(&linear(lits, degree), 99).unwrap().follows_from(&linear(&[1, 2, 3, 4], 3));
        assert!(follows(&[1, 2, 3, 4], 3) && follows(&[1, 2, 4], 2) && follows(&[2, 3], 1) && follows(&[], 0));
        assert!(!follows(&[1, 2, 3, 4], 4) && !follows(&[1, 2], 2) && !follows(&[1, -2], 1) && !follows(&[], 1));
        let mut repeating = Shape::constant(true);
        let below = repeating.push(Lit::new(1).unwrap(), NodeId::TRUE, NodeId::FALSE);
        repeating.push(Lit::new(1).unwrap(), NodeId::TRUE, below);
        assert!(!repeating.follows_from(&linear(&[1, 2, 3, 4], 3)));
    }

    #[test]
    fn equal_weights_give_the_same_nodes_by_either_path() {
        for (count, weight) in (1..7).flat_map(|count| [(count, 1_i64), (count, 3)]) {
            let term = |n: i32| crate::Term {
                lit: Lit::new(if n % 2 == 0 { n } else { -n }).unwrap(),
                level: n as u32,
                weight,
            };
            for degree in -1..=i64::from(count) * weight + 1 {
                let linear = Linear { terms: (1..=count).map(term).collect(), degree };
                let general = Shape::weighted(&linear, 100).unwrap();
                let fast = Shape::counting(&linear, 100).map(|shape| format!("{:?}", shape.unwrap()));
                assert_eq!(fast, (general.size() > 0).then(|| format!("{general:?}")));
            }
        }
    }
}
