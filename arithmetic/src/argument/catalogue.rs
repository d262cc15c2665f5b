//! The evaluator for named constraints, and its link to each of their circuits.
//!
//! A step has one named constraint at most, in whichever role. So one evaluator serves for all roles, and each circuit is
//! linked once. Those links and the circuits themselves are the only gates that are paid for by the bit.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::evaluator::{Entry, Evaluator, Ground};
use super::search::{Search, Truth};
use crate::context::Context;
use crate::kernel::{Kernel, Pool, Proof};
use crate::net::Wire;
use crate::reading::Reading;
use crate::run::{Name, Run};
use crate::step::{B, Held, Holder, ROLES};
use crate::tree::{Node, Tree};
use crate::word::{Comparison, Word};

pub struct Catalogue {
    /// It leads to the named constraint of the step that fails.
    pub tree: Tree,
    pub nodes: FxHashMap<Name, Node>,
    words: FxHashMap<Node, Rc<Word>>,
    truth: Comparison,
    /// By position, the lemmas that its children's sums are zero if its own is.
    zero_operands: FxHashMap<Node, Pool>,
    /// The lemma that a sum is zero if it does not reach the degree 1.
    zero_total: Option<Proof>,
}

/// What is proved once of a named constraint.
pub struct Link {
    /// The conjunction of the wires that spell it, so that each is read from its table once.
    pub spelled: Wire,
    /// That follows from `at` its node.
    pub lemma: Proof,
    /// Where it is spelled, the evaluator's truth is its own. For a clause, only what a premise needs of that.
    pub agreement: Pool,
}

impl Catalogue {
    pub fn new<'r>(kernel: &mut Kernel, ground: &Ground, run: &'r Run, search: &Search) -> (Catalogue, Evaluator<'r>) {
        let mut uses = Vec::new();
        let mut is_premise = BTreeMap::<Name, bool>::new();
        for (&(node, step, _), role) in search.blamed.iter().flat_map(|blamed| ROLES.map(|role| (blamed, role))) {
            if let Holder::Named(name) = run.steps[step].holders[role] {
                uses.push((node, name));
                *is_premise.entry(name).or_default() |= role <= B;
            }
        }
        let (mut tree, leaves) = Tree::balanced(is_premise.len(), false);
        let nodes = FxHashMap::from_iter(is_premise.keys().copied().zip(leaves));
        search.address(kernel, &mut tree, uses.into_iter().map(|(node, name)| (node, nodes[&name])));
        let entry = |(name, is_premise): (Name, bool)| Entry {
            node: nodes[&name],
            held: Held { row: run.row(name), is_constant: false },
            zeros: Vec::new(),
            is_premise,
        };
        let evaluator = Evaluator::new(kernel, ground, &mut tree, is_premise.into_iter().map(entry).collect(), true);
        let (words, truth) = evaluator.words(kernel, &ground.positions.tree);
        (Catalogue { tree, nodes, words, truth, zero_operands: FxHashMap::default(), zero_total: None }, evaluator)
    }

    pub fn link(
        &mut self,
        kernel: &mut Kernel,
        ground: &Ground,
        evaluator: &Evaluator,
        run: &Run,
        name: Name,
        truth: &Truth,
    ) -> Link {
        let held = Held { row: run.row(name), is_constant: false };
        let mut context = self.tree.enter(kernel, self.nodes[&name], 0);
        let at = self.tree.at(&mut kernel.net, self.nodes[&name]);
        let spelling = evaluator.read(kernel, &mut context, &ground.positions, held, at);
        let spelled = kernel.net.all(spelling);
        context.conjoin(kernel, spelled);
        let lemma = context.establish(kernel, spelled);

        let mut reading = Reading::new(Context::new([spelled], 0));
        reading.context.unpack(kernel, spelled);
        if run.named[name.0].is_clause {
            let agreement = self.link_clause(kernel, ground, held, truth.wire, reading);
            return Link { spelled, lemma, agreement: agreement.into_iter().collect() };
        }
        kernel.net.prefer(truth.gates.clone());
        reading.compare(kernel, &self.truth);
        kernel.net.prefer(0..0);
        reading.context.settle(kernel, evaluator.truth);
        Link { spelled, lemma, agreement: reading.context.why([evaluator.truth]) }
    }

    /// If the evaluator is false then its sum is zero, so each term is, and the clause is false.
    fn link_clause(
        &mut self,
        kernel: &mut Kernel,
        ground: &Ground,
        held: Held,
        holds: Wire,
        mut reading: Reading,
    ) -> Proof {
        let [total, degree] = &self.truth.operands;
        let mut wires = Vec::from_iter(degree.spelling(&reading.value(kernel, degree)));
        let clause = Vec::from_iter(wires.iter().map(|wire| !*wire).chain([self.truth.holds(), total.zero(0)]));
        let lemma = self.zero_total.get_or_insert_with(|| kernel.prove(&clause, self.truth.gates(kernel), &[]));
        let mut pool = Pool::from_iter(lemma.clone());

        let leaves = Vec::from_iter(held.terms().map(|(var, _)| ground.positions.leaf(var)));
        let mut nodes = Vec::from_iter(leaves.iter().flat_map(|leaf| ground.positions.tree.lineage(*leaf).skip(1)));
        nodes.sort_unstable();
        nodes.dedup();
        let is_adder = |node: &Node| {
            ground.positions.tree.children(*node).into_iter().flatten().all(|child| self.words.contains_key(&child))
        };
        for node in nodes.into_iter().filter(is_adder) {
            pool.extend_from_slice(
                self.zero_operands.entry(node).or_insert_with(|| self.words[&node].zero_operands(kernel)),
            );
        }
        for word in leaves.iter().map(|leaf| &self.words[leaf]) {
            reading.context.image(kernel, word.bits[0]);
            wires.push(word.bits[0]);
            pool.append(&mut kernel.definitions([word.zero(0)]));
        }
        pool.append(&mut kernel.definitions([holds]));
        reading.context.prove(kernel, &[!holds, self.truth.holds()], &wires, pool)
    }
}
