//! The first search: from some claim that fails to one step that does.
//!
//! Its tree has the claims at the top, as for any [first failure](crate::first), and below each that claim's own
//! [search](crate::run). All its questions of one height are answered by one evaluator.

use std::collections::BTreeSet;
use std::ops::Range;

use lrat::Lit;
use rustc_hash::FxHashMap;

use super::evaluator::{Entry, Evaluator, Ground};
use crate::Error;
use crate::circuit::{self, Placement};
use crate::first::First;
use crate::kernel::Kernel;
use crate::net::Wire;
use crate::run::{Name, Probe, Run};
use crate::step::{B, Held, Holder, ROLES};
use crate::table::{Column, tabulate};
use crate::tree::{Node, Tree};

/// The wire for a named constraint's truth, and the gates of its circuit.
pub struct Truth {
    pub wire: Wire,
    pub gates: Range<usize>,
}

pub struct Search {
    pub tree: Tree,
    pub first: First,
    /// By claim, its node and the conjunction that says that it fails.
    pub failures: Vec<(Node, Wire)>,
    /// The steps in the order of their leaves, each with its claim.
    pub blamed: Vec<(Node, usize, usize)>,
    /// By step, the node that asks about its result.
    pub asked: FxHashMap<usize, Node>,
}

impl Ground {
    pub fn wire(&self, lit: Lit) -> Wire {
        self.variables[&lit.var()].is(!lit.is_negative())
    }

    /// Builds a named constraint's circuit again, and notes where the proof has it. A clause gets one gate of our own.
    pub fn truth(
        &self,
        kernel: &mut Kernel,
        run: &Run,
        name: Name,
        placement: Option<Placement>,
    ) -> Result<Truth, Error> {
        let row = run.row(name);
        if run.named[name.0].is_clause {
            return Ok(Truth { wire: !kernel.net.all(row.terms.iter().map(|term| !self.wire(term.0))), gates: 0..0 });
        }
        let (wire, gates) = kernel.net.apart(|net| circuit::build(net, row, &|lit| self.wire(lit), &mut Vec::new()));
        circuit::place(&kernel.net, gates.clone(), placement.ok_or(Error::Unproved)?, &mut kernel.numbers)?;
        Ok(Truth { wire, gates })
    }
}

impl Search {
    /// Its questions about results are left for [`Search::ask`].
    pub fn new(kernel: &mut Kernel, ground: &Ground, run: &Run, truths: &[Truth]) -> Search {
        let mut tree = Tree::new(false);
        let mut failures = Vec::new();
        let mut blamed = Vec::new();
        let mut asked = FxHashMap::default();
        let height = run.steps.iter().map(|step| step.height).max().unwrap_or(0);
        tree.questions.resize(height, Wire::TRUE);
        tree.push_balanced(None, 0..run.claims.len(), height, &mut |tree, parent, index| {
            let claim = &run.claims[index];
            let mut parts =
                BTreeSet::from_iter(claim.assumed.iter().map(|(var, value)| ground.variables[var].is(*value)));
            let mut parents = vec![parent];
            let mut top = None;
            for probe in &claim.search {
                let question = if let Probe::Ask(step) = probe { Some(run.steps[*step].height - 1) } else { None };
                let node = tree.push(parents.pop().flatten(), question);
                top.get_or_insert(node);
                match *probe {
                    Probe::Ask(step) => {
                        parents.extend([Some(node); 2]);
                        asked.insert(step, node);
                    }
                    Probe::Blame(step) => blamed.push((node, step, index)),
                }
            }
            for (step, role) in claim.steps().flat_map(|step| ROLES.map(|role| (step, role))) {
                if let Holder::Named(name) = run.steps[step].holders[role] {
                    parts.insert(truths[name.0].wire.is(role <= B));
                }
            }
            failures.extend(top.map(|top| (top, kernel.net.all(parts))));
        });
        let first = First::search(kernel, &mut tree, &failures, height);
        Search { tree, first, failures, blamed, asked }
    }

    /// Builds the evaluators that answer the questions about results. They are returned by height less 1.
    pub fn ask<'r>(&mut self, kernel: &mut Kernel, ground: &Ground, run: &'r Run) -> Vec<Evaluator<'r>> {
        let mut entries: Vec<Vec<Entry>> = Vec::new();
        for step in self.blamed.iter().map(|blamed| &run.steps[blamed.1]) {
            let [first, other] = step.premises(run);
            for role in [first, other] {
                let Holder::Result(giver) = step.holders[role] else { continue };
                let held = Held { row: &run.steps[giver].result, is_constant: false };
                let read = step.held(first, run).into_iter().flat_map(Held::terms).map(|term| term.0);
                let zeros = read.filter(|var| held.term(*var).is_none()).collect();
                let height = run.steps[giver].height;
                entries.resize_with(entries.len().max(height), Vec::new);
                entries[height - 1].push(Entry { node: self.asked[&giver], held, zeros, is_premise: true });
            }
        }
        let mut evaluators = Vec::new();
        for (question, mut entries) in entries.into_iter().enumerate().rev() {
            entries.sort_by_key(|entry| entry.node);
            let evaluator = Evaluator::new(kernel, ground, &mut self.tree, entries, false);
            self.tree.questions[question] = kernel.net.copy(evaluator.truth);
            evaluators.push(evaluator);
        }
        evaluators.reverse();
        evaluators
    }

    /// Defines the questions of another tree, so that it leads to the second node of a pair where this one leads to the first.
    pub fn address(&self, kernel: &mut Kernel, other: &mut Tree, pairs: impl IntoIterator<Item = (Node, Node)>) {
        let mut columns = vec![Column::new(); other.questions.len()];
        for (own, target) in pairs {
            other.route(target).for_each(|(question, value)| columns[question].push((own, Wire::constant(value))));
        }
        let tables = tabulate(&mut kernel.net, &self.tree, columns);
        other.questions = tables.into_iter().map(|table| kernel.net.copy(table)).collect();
    }
}
