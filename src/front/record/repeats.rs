//! Work that `pol` lines repeat, found by their operations alone and done once.
//!
//! Clique solvers derive the same at-most-one constraints again and again, and some write each partial sum as a
//! line of its own. A line that repeats such work refers to the fact that did it, alive or not.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use fxhash::FxHashMap;

use super::Recorder;
use crate::front::cutting::{Op, Scalar};
use crate::front::ledger::{FactId, Origin};

/// Must be cleared wherever an older fact may change its meaning or go out of scope.
#[derive(Default)]
pub struct Repeats {
    /// The latest lines, newest first.
    lines: VecDeque<(Vec<Op>, FactId)>,
    /// Expressions that end in a division, and have only binary constraints as operands.
    classes: FxHashMap<Arc<[Op]>, FactId>,
}

const LINES_KEPT: usize = 4;

impl Recorder<'_> {
    /// The operations of the next fact, without the work that has been done before.
    pub(super) fn without_repeats(&mut self, mut ops: Vec<Op>) -> Arc<[Op]> {
        let (mut kept, mut copied) = (0, 0);
        for range in outermost_divisions(&ops) {
            if let Some(class) = self.class(&ops[range.clone()]) {
                ops.copy_within(copied..range.start, kept);
                kept += range.start - copied;
                ops[kept] = Op::Push(class);
                (kept, copied) = (kept + 1, range.end);
            }
        }
        ops.drain(kept..copied);
        self.without_prefix(ops)
    }

    fn class(&mut self, ops: &[Op]) -> Option<FactId> {
        if let Some(&class) = self.repeats.classes.get(ops) {
            return Some(class);
        }
        let is_binary = |fact: FactId| self.ledger[fact].body.as_ref().is_some_and(|body| body.len() == 2);
        if !ops.iter().filter_map(Op::operand).all(is_binary) {
            return None;
        }
        let ops: Arc<[Op]> = ops.into();
        let class = self.note(None, Origin::Pol(ops.clone()));
        self.repeats.classes.insert(ops, class);
        Some(class)
    }

    fn without_prefix(&mut self, ops: Vec<Op>) -> Arc<[Op]> {
        // When checking, a dead fact has lost its body.
        let usable = |line: &(Vec<Op>, FactId)| !self.checking() || self.database.contains(line.1);
        let prefixes =
            self.repeats.lines.iter().enumerate().filter(|(_, line)| ops.starts_with(&line.0) && usable(line));
        let longest = prefixes.max_by_key(|(_, line)| line.0.len()).map(|(index, _)| index);
        let shortened = match longest.and_then(|index| self.repeats.lines.remove(index)) {
            Some((prefix, older)) => [Op::Push(older)].iter().chain(&ops[prefix.len()..]).copied().collect(),
            None => ops[..].into(),
        };
        if ops.len() > 1 {
            self.repeats.lines.truncate(LINES_KEPT - 1);
            self.repeats.lines.push_front((ops, self.ledger.now()));
        }
        shortened
    }
}

/// The expressions that end in a division and are not inside another such, in order.
fn outermost_divisions(ops: &[Op]) -> Vec<Range<usize>> {
    let (mut starts, mut divisions) = (Vec::new(), Vec::<Range<usize>>::new());
    for (index, op) in ops.iter().enumerate() {
        match op {
            Op::Push(_) | Op::Axiom(_) => starts.push(index),
            Op::Add => starts.truncate(starts.len() - 1),
            Op::Scalar(Scalar::Divide, _) => {
                let start = starts[starts.len() - 1];
                divisions.truncate(divisions.partition_point(|inner| inner.start < start));
                divisions.push(start..index + 1);
            }
            _ => {}
        }
    }
    divisions
}
