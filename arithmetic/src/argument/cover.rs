//! A premise has a term at the found variable only if that is one of its own.
//!
//! Reading each absent variable of each constraint would be quadratic. So the tables are read the other way round. Let
//! `inside(c)` say that the found variable is one of c's, and `covered` be `inside` of the constraint that the evaluator
//! holds. Where variable i is found and the evaluator has a term there, i is listed, so it holds one of the constraints
//! that have i, and so `covered` is true. That takes two hints for each term.

use std::convert::Infallible;

use rustc_hash::FxHashMap;

use super::evaluator::Evaluator;
use super::positions::Positions;
use super::signals::Slot;
use crate::kernel::{Clause, Kernel, Pool};
use crate::net::Wire;
use crate::table::tabulate;
use crate::tree::{Node, Tree};

/// By the node of a premise, clauses that lead from `at` that node and a picked term to `at` one of its positions.
pub type Cover = FxHashMap<Node, Pool>;

pub fn cover(
    kernel: &mut Kernel,
    positions: &mut Positions,
    tree: &mut Tree,
    evaluator: &Evaluator,
    picked: &Slot,
    floor: usize,
) -> Cover {
    if !evaluator.entries.iter().any(|entry| entry.is_premise) {
        return Cover::default();
    }
    let mut column = Vec::new();
    for entry in &evaluator.entries {
        let leaves = Vec::from_iter(entry.held.terms().map(|(var, _)| positions.leaf(var)));
        let elsewhere = Vec::from_iter(leaves.into_iter().map(|leaf| !positions.tree.at(&mut kernel.net, leaf)));
        column.push((entry.node, if entry.is_premise { !kernel.net.all(elsewhere) } else { Wire::TRUE }));
    }
    let covered = tabulate(&mut kernel.net, tree, [column.clone()])[0];
    let mut agreement = |node: Node| {
        let mut context = tree.enter(kernel, node, 0);
        context.settle(kernel, covered);
        context.why([covered])
    };
    let agreements: Vec<Pool> = column.iter().map(|entry| agreement(entry.0)).collect();

    let is_present = picked.is_present(&mut kernel.net);
    let goal = [!is_present, covered];
    let Ok(lemma) = positions.tree.by_cases::<Infallible>(kernel, &goal, &mut |kernel, tree, node| {
        let leaf = evaluator.leaves.get(&node);
        if leaf.is_none() && evaluator.sums.contains_key(&node) {
            return Ok(None);
        }
        let mut context = tree.enter(kernel, node, floor);
        let here = tree.at(&mut kernel.net, node);
        let mut pool = Pool::new();
        let mut masks = Vec::new();
        if let Some(leaf) = leaf {
            for (index, (_, inside)) in leaf.entries.iter().map(|index| (*index, column[*index])) {
                pool.extend((!inside.is_constant()).then(|| kernel.conjunct(!inside, !here)));
                pool.extend_from_slice(&agreements[index]);
            }
            pool.push(Clause::Defining(leaf.listed, 0));
            masks.extend(leaf.slot.when().into_iter().filter(|when| *when != leaf.listed));
        }
        picked.when().into_iter().for_each(|when| _ = context.image(kernel, when));
        pool.append(&mut kernel.definitions(masks.into_iter().chain([is_present])));
        Ok(Some(context.prove(kernel, &goal, &picked.when(), pool)))
    });
    let premises = column.into_iter().zip(agreements).filter(|(entry, _)| !entry.1.is_constant());
    let pool = |inside: Wire, agreement: Pool| {
        lemma.iter().cloned().chain(agreement).chain([Clause::Defining(inside, 0)]).collect()
    };
    premises.map(|((node, inside), agreement)| (node, pool(inside, agreement))).collect()
}
