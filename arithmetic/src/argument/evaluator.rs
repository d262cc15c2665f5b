//! An evaluator is one tree of adders for many constraints. Its weights and degree are tables, which hold the constraint
//! at the node that some [`Tree`] leads to.
//!
//! A table has entries only for the constraints that have its variable. For the others the term is masked by `listed`, the
//! disjunction of the former's nodes. That is cheap to show true, and [`cover`](super::cover) spares us showing it false.
//!
//! An evaluator that *is summed* has its adders evaluated or linked for each constraint. That has to skip the absent
//! variables by whole subtrees, so each subtree has a table that says whether the constraint is `present` in it.

use std::collections::BTreeMap;
use std::rc::Rc;

use lrat::Var;
use rustc_hash::FxHashMap;

use super::positions::Positions;
use super::signals::{Length, Number, Slot, bit_columns};
use crate::binary::Bits;
use crate::context::Context;
use crate::kernel::{Kernel, Pool};
use crate::net::{Function, Wire};
use crate::step::Held;
use crate::table::{Column, tabulate};
use crate::tree::{Node, Tree};
use crate::word::{Comparison, Word};

/// A constraint in an evaluator's tables.
pub struct Entry<'r> {
    pub node: Node,
    pub held: Held<'r>,
    /// Variables that it lacks, and at which it is read all the same.
    pub zeros: Vec<Var>,
    pub is_premise: bool,
}

/// The term of one variable.
pub struct Leaf {
    pub variable: Wire,
    pub slot: Slot,
    /// The negation of a conjunction, or true if no entry is a premise.
    pub listed: Wire,
    /// The entries that have the variable.
    pub entries: Vec<usize>,
}

pub struct Evaluator<'r> {
    /// In the order of their nodes.
    pub entries: Vec<Entry<'r>>,
    pub length: Length,
    pub degree: Number,
    pub leaves: BTreeMap<Node, Leaf>,
    /// For each position at or below which some entry has a term.
    pub sums: BTreeMap<Node, Bits>,
    present: FxHashMap<Node, Wire>,
    pub truth: Wire,
}

/// What all evaluators share.
pub struct Ground {
    pub positions: Positions,
    pub variables: FxHashMap<Var, Wire>,
}

impl<'r> Evaluator<'r> {
    pub fn new(
        kernel: &mut Kernel,
        ground: &Ground,
        tree: &mut Tree,
        entries: Vec<Entry<'r>>,
        is_summed: bool,
    ) -> Self {
        let net = &mut kernel.net;
        let lengths = Vec::from_iter(entries.iter().map(|entry| (entry.node, entry.held.row.length())));
        let degrees = Vec::from_iter(entries.iter().map(|entry| (entry.node, &entry.held.row.degree)));
        let mut this = Evaluator {
            length: Length::tabulate(net, tree, &lengths),
            degree: Number::tabulate(net, tree, &degrees),
            entries,
            leaves: BTreeMap::new(),
            sums: BTreeMap::new(),
            present: FxHashMap::default(),
            truth: Wire::FALSE,
        };
        for (index, entry) in this.entries.iter().enumerate() {
            for (var, _) in entry.held.terms() {
                let leaf = Leaf {
                    variable: ground.variables[&var],
                    slot: Slot::default(),
                    listed: Wire::TRUE,
                    entries: Vec::new(),
                };
                this.leaves.entry(ground.positions.leaf(var)).or_insert(leaf).entries.push(index);
            }
        }
        for node in this.leaves.keys().flat_map(|leaf| ground.positions.tree.lineage(*leaf)) {
            this.sums.insert(node, Bits::new());
        }
        if is_summed {
            this.tabulate_presence(kernel, &ground.positions, tree);
        }
        this.tabulate_terms(kernel, &ground.positions, tree);
        this.add_up(kernel, &ground.positions.tree);
        this
    }

    /// The subtrees that a constraint has terms in, and their siblings that it has none in, each with which it is. Those
    /// that the whole evaluator cannot tell from their parents are left out.
    fn outline(&self, positions: &Positions, held: Held) -> BTreeMap<Node, bool> {
        let mut outline = BTreeMap::new();
        for (var, _) in held.terms() {
            for node in positions.tree.lineage(positions.leaf(var)) {
                let siblings = positions.tree.parent(node).and_then(|parent| positions.tree.children(parent));
                let Some(siblings) = siblings.filter(|pair| pair.iter().all(|node| self.sums.contains_key(node)))
                else {
                    continue;
                };
                siblings.into_iter().for_each(|sibling| _ = outline.entry(sibling).or_insert(false));
                if outline.insert(node, true) == Some(true) {
                    break;
                }
            }
        }
        outline
    }

    fn tabulate_presence(&mut self, kernel: &mut Kernel, positions: &Positions, tree: &Tree) {
        let mut columns = BTreeMap::<Node, Column>::new();
        let root = self.entries.iter().map(|entry| (entry.node, Wire::constant(!entry.held.row.terms.is_empty())));
        columns.insert(Node::ROOT, root.collect());
        for entry in &self.entries {
            for (node, is_present) in self.outline(positions, entry.held) {
                columns.entry(node).or_default().push((entry.node, Wire::constant(is_present)));
            }
        }
        let nodes = Vec::from_iter(columns.keys().copied());
        let own = FxHashMap::from_iter(nodes.into_iter().zip(tabulate(&mut kernel.net, tree, columns.into_values())));
        for &node in self.sums.keys() {
            let above = positions.tree.parent(node).map_or(Wire::TRUE, |parent| self.present[&parent]);
            self.present.insert(node, kernel.net.and(above, own.get(&node).copied().unwrap_or(Wire::TRUE)));
        }
    }

    fn tabulate_terms(&mut self, kernel: &mut Kernel, positions: &Positions, tree: &mut Tree) {
        let mut cells = FxHashMap::<Node, ([Column; 2], Vec<_>)>::default();
        for entry in &self.entries {
            let length = entry.held.row.length();
            let terms = entry.held.terms().map(|(var, term)| (var, Some(term)));
            for (var, term) in terms.chain(entry.zeros.iter().map(|var| (*var, None))) {
                let (when, weights) = cells.entry(positions.leaf(var)).or_default();
                (0..2).for_each(|k| when[k].push((entry.node, Wire::constant(term.is_some_and(|term| term.when[k])))));
                weights.extend(term.map(|term| (entry.node, term.weight, length)));
            }
        }
        let mut columns = Vec::new();
        let mut widths = Vec::new();
        for (when, weights) in self.leaves.keys().filter_map(|node| cells.remove(node)) {
            let before = columns.len();
            columns.extend(when.into_iter().chain(bit_columns(&weights)));
            widths.push(columns.len() - before);
        }
        let mut wires = tabulate(&mut kernel.net, tree, columns).into_iter();
        let has_premise = self.entries.iter().any(|entry| entry.is_premise);
        for ((node, leaf), width) in self.leaves.iter_mut().zip(widths) {
            if has_premise {
                let elsewhere = leaf.entries.iter().map(|index| !tree.at(&mut kernel.net, self.entries[*index].node));
                let elsewhere = Vec::from_iter(elsewhere);
                leaf.listed = !kernel.net.all(elsewhere);
            }
            let present = self.present.get(node).copied().unwrap_or(Wire::TRUE);
            leaf.slot = Slot(wires.by_ref().take(width).collect());
            for when in &mut leaf.slot.0[..2] {
                *when = kernel.net.small(Function::AND, [*when, leaf.listed, present]);
            }
        }
    }

    fn add_up(&mut self, kernel: &mut Kernel, positions: &Tree) {
        let net = &mut kernel.net;
        let within = self.length.within(net);
        for node in Vec::from_iter(self.sums.keys().rev().copied()) {
            let sum = match positions.children(node) {
                Some([low, high]) => net.add(self.sum(low), self.sum(high)),
                None => self.leaves[&node].slot.bits(net, self.leaves[&node].variable, &within),
            };
            self.sums.insert(node, sum);
        }
        let degree = self.degree.bits(net);
        self.truth = net.at_least(self.sum(Node::ROOT), &degree);
    }

    pub fn sum(&self, node: Node) -> &[Wire] {
        self.sums.get(&node).map_or(&[], Vec::as_slice)
    }

    /// Tells a context that this position is listed, since the entry whose node is `at` has it.
    pub fn list(&self, kernel: &Kernel, context: &mut Context, position: Node, at: Wire) {
        if let Some(leaf) = self.leaves.get(&position) {
            context.falsify(kernel, !leaf.listed, !at);
        }
    }

    /// Has a context read a whole entry of a summed evaluator. Returns the true wires that spell it.
    pub fn read(
        &self,
        kernel: &mut Kernel,
        context: &mut Context,
        positions: &Positions,
        held: Held,
        at: Wire,
    ) -> Vec<Wire> {
        let absent =
            self.outline(positions, held).into_iter().filter(|node| !node.1).map(|(node, _)| !self.present[&node]);
        let root = self.present.get(&Node::ROOT).filter(|_| held.row.terms.is_empty()).map(|present| !*present);
        let length = held.row.length();
        let mut spelling = Vec::from_iter(absent.chain(root).chain(self.degree.spelling(&held.row.degree)));
        spelling.extend(Length::spelling(&self.length.0, length));
        for (var, term) in held.terms() {
            self.list(kernel, context, positions.leaf(var), at);
            spelling.extend(self.leaves[&positions.leaf(var)].slot.spelling(term, length));
        }
        spelling.iter().for_each(|wire| _ = context.image(kernel, *wire));
        spelling
    }

    /// The adders of a summed evaluator as words, and its truth as their comparison with the degree.
    pub fn words(&self, kernel: &mut Kernel, positions: &Tree) -> (FxHashMap<Node, Rc<Word>>, Comparison) {
        let within = self.length.within(&mut kernel.net);
        let mut words = FxHashMap::<Node, Rc<Word>>::default();
        // By node, the gates between its presence and its word's being void.
        let mut masks = FxHashMap::<Node, Pool>::default();
        for &node in self.sums.keys().rev() {
            let below = Vec::from_iter(
                positions.children(node).into_iter().flatten().filter(|child| words.contains_key(child)),
            );
            let mut mask = Pool::from_iter(below.iter().filter_map(|child| masks.remove(child)).flatten());
            let word = match below[..] {
                [only] => words[&only].clone(),
                [low, high] => {
                    let operands = [words[&low].clone(), words[&high].clone()];
                    Word::sum_void_if(kernel, operands, !self.present[&node], std::mem::take(&mut mask))
                }
                _ => {
                    let leaf = &self.leaves[&node];
                    let word = leaf.slot.word(kernel, leaf.variable, &within);
                    mask = kernel.definitions(leaf.slot.when().into_iter().chain([word.void.0]));
                    word
                }
            };
            mask.append(&mut kernel.definitions([self.present[&node]]));
            masks.insert(node, mask);
            words.insert(node, word);
        }
        let total = words.get(&Node::ROOT).cloned().unwrap_or_else(|| Word::constant(kernel, Bits::new()));
        let degree = self.degree.word(kernel);
        (words, Comparison::new(kernel, &total, &degree))
    }
}
