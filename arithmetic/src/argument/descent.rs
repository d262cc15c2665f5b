//! The second search: from the failing step to one variable.
//!
//! Let `holds(s)` be the rule's inequality `d c + k >= a + m b` on four sums. It is true of the sums over no variables, and
//! false of the totals. So it turns false at some variable, which a binary search down the tree of positions finds. At each
//! level, each port has
//!
//! ```text
//! low      the sum over the variables before the present subtree; it holds of these
//! node     the sum over the subtree, which is first + second
//! high     low + node; it fails of these
//! ```
//!
//! The *direction* is `holds(low + first)`, and if that is true the search goes on in the second half.

use super::evaluator::{Evaluator, Ground};
use super::port::Port;
use super::signals::Slot;
use crate::algebra::Same;
use crate::binary::{Bits, bit};
use crate::context::Context;
use crate::kernel::{Kernel, Proof};
use crate::net::{Net, Wire};
use crate::step::{A, B, C, D, ROLES};
use crate::table::{Column, tabulate, tabulate_numbers};
use crate::tree::{Node, Tree};
use crate::{Error, Log};

/// The multiplier and the divisor of the failing step.
pub struct Factors {
    pub multiplier: Bits,
    pub divisor: Bits,
}

impl Factors {
    /// `d c + k` and `a + m b`.
    pub fn sides(&self, net: &mut Net, sums: [&[Wire]; 4]) -> [Bits; 2] {
        let divided = net.times(&self.divisor, sums[C]);
        let multiplied = net.times(&self.multiplier, sums[B]);
        [net.add(&divided, sums[D]), net.add(sums[A], &multiplied)]
    }

    pub fn holds(&self, net: &mut Net, sums: [&[Wire]; 4]) -> Wire {
        let [left, right] = self.sides(net, sums);
        net.at_least(&left, &right)
    }
}

/// One port at one level.
#[derive(Clone)]
pub struct Range {
    pub low: Bits,
    pub node: Bits,
    pub high: Bits,
}

/// How a port's range is halved.
pub struct Split {
    pub halves: [Bits; 2],
    pub middle: Bits,
    /// From `node` to the sum of the halves.
    pub sum: Same,
}

pub struct Descent {
    /// By level, from the root to the leaves, and then by role.
    pub ranges: Vec<[Range; 4]>,
    pub splits: Vec<[Split; 4]>,
    /// The value of the variable that is found, and by evaluator and by role its term.
    pub variable: Wire,
    pub picked: Vec<Slot>,
    pub slots: [Slot; 4],
    /// By role, from the last `node` to the value of that term.
    pub leaves: [Same; 4],
}

/// What one evaluator has at the present level.
struct Pick {
    /// Its positions of that depth, and the empty subtrees above them.
    frontier: Vec<Node>,
    node: Bits,
    halves: [Bits; 2],
    slots: [Slot; 2],
}

impl Pick {
    /// Looks up both children of the position that the directions so far lead to.
    fn look_ahead(&mut self, net: &mut Net, evaluator: &Evaluator, tree: &Tree) {
        let child = |node: Node, side: usize| tree.children(node).map_or(node, |children| children[side]);
        for side in 0..2 {
            let sums = Vec::from_iter(self.frontier.iter().map(|node| (*node, evaluator.sum(child(*node, side)))));
            self.halves[side] = tabulate_numbers(net, tree, &sums);
        }
    }

    /// The same at the last level, where it is the terms that are looked up. `variables` are the two children's.
    fn look_at_terms(&mut self, net: &mut Net, evaluator: &Evaluator, tree: &Tree, variables: [Wire; 2]) {
        let within = evaluator.length.within(net);
        for (side, variable) in variables.into_iter().enumerate() {
            let slot = |node: &Node| Some(&evaluator.leaves.get(&tree.children(*node)?[side])?.slot.0[..]);
            let slots = Vec::from_iter(self.frontier.iter().map(|node| (*node, slot(node))));
            let width = slots.iter().filter_map(|slot| slot.1).map(<[Wire]>::len).max().unwrap_or(0);
            // A term that never counts may have any weight.
            let column = |place: usize| -> Column {
                let relevant = slots.iter().filter(|slot| place < 2 || slot.1.is_some());
                relevant.map(|(node, slot)| (*node, bit(slot.unwrap_or_default(), place))).collect()
            };
            self.slots[side] = Slot(tabulate(net, tree, (0..width).map(column)));
            self.halves[side] = self.slots[side].bits(net, variable, &within);
        }
    }

    /// Proves that `node` is the sum of the halves, as it is for each position.
    fn prove_sum(&self, kernel: &mut Kernel, tree: &mut Tree, floor: usize, log: &mut dyn Log) -> Result<Proof, Error> {
        let sum = kernel.net.add(&self.halves[0], &self.halves[1]);
        let goal = kernel.net.equals(&self.node, &sum);
        let unit = tree.by_cases(kernel, &[goal], &mut |kernel, tree, node| {
            if self.frontier.binary_search(&node).is_err() {
                return Ok(None);
            }
            let case = tree.enter(kernel, node, floor).establish(kernel, goal);
            kernel.commit(&case, log).map(|()| Some(case))
        })?;
        kernel.commit(&unit, log).map(|()| unit)
    }
}

impl Descent {
    /// Fills in the directions. All gates from `floor` on must be of ports and of this.
    pub fn new(
        kernel: &mut Kernel,
        ground: &mut Ground,
        evaluators: &[Evaluator],
        ports: &mut [Port; 4],
        factors: &Factors,
        floor: usize,
        log: &mut dyn Log,
    ) -> Result<Descent, Error> {
        let depth = ground.positions.depth();
        let start = |evaluator: &Evaluator| Pick {
            frontier: vec![Node::ROOT],
            node: evaluator.sum(Node::ROOT).to_vec(),
            halves: Default::default(),
            slots: Default::default(),
        };
        let mut picks: Vec<Pick> = evaluators.iter().map(start).collect();
        let whole = |port: &Port| Range { low: Bits::new(), node: port.total.clone(), high: port.total.clone() };
        let mut ranges = vec![ports.each_ref().map(whole)];
        let mut splits = Vec::new();
        let mut variables = [Wire::FALSE; 2];
        for level in 0..depth {
            let is_last = level + 1 == depth;
            if is_last {
                variables = last_variables(&mut kernel.net, ground);
            }
            let tree = &mut ground.positions.tree;
            let mut units = Vec::new();
            for (pick, evaluator) in picks.iter_mut().zip(evaluators) {
                match is_last {
                    true => pick.look_at_terms(&mut kernel.net, evaluator, tree, variables),
                    false => pick.look_ahead(&mut kernel.net, evaluator, tree),
                }
                units.push(pick.prove_sum(kernel, tree, floor, log)?);
            }
            let split = ROLES.map(|role| {
                let port = &mut ports[role];
                let range = &ranges[level][role];
                let halves = [0, 1].map(|side| port.copy(&mut kernel.net, &picks, |pick| &pick.halves[side]));
                let sum = kernel.net.add(&halves[0], &halves[1]);
                let sum = port.lift(kernel, [&range.node, &sum], &units, floor);
                Split { middle: kernel.net.add(&range.low, &halves[0]), halves, sum }
            });
            let net = &mut kernel.net;
            let holds = factors.holds(net, split.each_ref().map(|split| &split.middle[..]));
            let direction = net.copy(holds);
            tree.questions[level] = direction;
            ranges.push(ROLES.map(|role| {
                let Range { low, high, .. } = &ranges[level][role];
                let Split { halves, middle, .. } = &split[role];
                let node = net.choose(direction, &halves[1], &halves[0]);
                Range { low: net.choose(direction, middle, low), node, high: net.choose(direction, high, middle) }
            }));
            splits.push(split);
            for (pick, evaluator) in picks.iter_mut().zip(evaluators) {
                pick.node = net.choose(direction, &pick.halves[1], &pick.halves[0]);
                let below = |node: Node| tree.children(node).filter(|_| evaluator.sums.contains_key(&node));
                pick.frontier =
                    pick.frontier.iter().flat_map(|node| below(*node).map_or(vec![*node], Vec::from)).collect();
            }
        }

        let direction = ground.positions.tree.questions[depth - 1];
        let variable = kernel.net.choose(direction, &variables[1..], &variables[..1])[0];
        let mut picked = Vec::new();
        let mut units = Vec::new();
        for (pick, evaluator) in picks.iter().zip(evaluators) {
            let slot = Slot(kernel.net.choose(direction, &pick.slots[1].0, &pick.slots[0].0));
            let within = evaluator.length.within(&mut kernel.net);
            let term = slot.bits(&mut kernel.net, variable, &within);
            let goal = kernel.net.equals(&pick.node, &term);
            let case = |answer: Wire| Context::new([answer], floor).establish(kernel, goal);
            let cases = [direction, !direction].into_iter().filter_map(case).collect();
            units.push(kernel.prove(&[goal], cases, &[]));
            picked.push(slot);
        }
        let slots = ROLES.map(|role| Slot(ports[role].copy(&mut kernel.net, &picked, |slot| &slot.0)));
        let leaves = ROLES.map(|role| {
            let within = ports[role].length.within(&mut kernel.net);
            let term = slots[role].bits(&mut kernel.net, variable, &within);
            ports[role].lift(kernel, [&ranges[depth][role].node, &term], &units, floor)
        });
        Ok(Descent { ranges, splits, variable, picked, slots, leaves })
    }
}

/// The variables of both children of the position that all directions but the last lead to.
fn last_variables(net: &mut Net, Ground { positions, variables }: &Ground) -> [Wire; 2] {
    let mut columns = [Column::new(), Column::new()];
    for (var, leaf) in positions.leaves() {
        let side = positions.tree.route(leaf).next().is_some_and(|answer| answer.1);
        columns[usize::from(side)].extend(positions.tree.parent(leaf).map(|parent| (parent, variables[&var])));
    }
    columns.iter_mut().for_each(|column| column.sort_unstable());
    let wires = tabulate(net, &positions.tree, columns);
    [wires[0], wires[1]]
}
