//! Work that `pol` lines repeat, found by their operations alone and done once.
//!
//! Clique solvers derive the same at-most-one constraints again and again, and some write each partial sum as a
//! line of its own. A line that repeats such work refers to the fact that did it. That fact has come from the very
//! operations that it replaces, on the very same facts, so the line's result is the same.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use formats::Result;
use rustc_hash::FxHashMap;

use super::{Op, Scalar};
use crate::facts::{FactId, Store};

#[derive(Default)]
pub struct Repeats {
    /// The latest lines, newest first.
    lines: VecDeque<(Vec<Op>, FactId)>,
    /// Expressions that end in a division, and have only binary constraints as operands.
    divisions: FxHashMap<Arc<[Op]>, FactId>,
}

const LINES_KEPT: usize = 4;

impl Repeats {
    /// Makes the fact of a line, with `add`, which takes the operations that are left to do. It also makes those of
    /// the parts that are worth keeping.
    pub fn line<S: Store>(
        &mut self,
        mut ops: Vec<Op>,
        store: &mut S,
        mut add: impl FnMut(&mut S, Arc<[Op]>) -> Result<FactId>,
    ) -> Result<FactId> {
        // The first `kept` operations are done, and stand for the first `read` of the line as it was.
        let mut kept = 0;
        let mut read = 0;
        for range in outermost_divisions(&ops) {
            let Some(quotient) = self.division(&ops[range.clone()], store, &mut add)? else { continue };
            ops.copy_within(read..range.start, kept);
            kept += range.start - read;
            ops[kept] = Op::Push(quotient);
            kept += 1;
            read = range.end;
        }
        ops.drain(kept..read);
        let rest = self.without_prefix(&ops, store);
        let fact = add(store, rest)?;
        if ops.len() > 1 {
            self.lines.truncate(LINES_KEPT - 1);
            self.lines.push_front((ops, fact));
        }
        Ok(fact)
    }

    fn division<S: Store>(
        &mut self,
        ops: &[Op],
        store: &mut S,
        add: impl FnOnce(&mut S, Arc<[Op]>) -> Result<FactId>,
    ) -> Result<Option<FactId>> {
        if let Some(&quotient) = self.divisions.get(ops) {
            return Ok(Some(quotient));
        }
        if !ops.iter().filter_map(Op::operand).all(|fact| store.known(fact).is_some_and(|body| body.len() == 2)) {
            return Ok(None);
        }
        let ops: Arc<[Op]> = ops.into();
        let quotient = add(store, ops.clone())?;
        self.divisions.insert(ops, quotient);
        Ok(Some(quotient))
    }

    fn without_prefix(&mut self, ops: &[Op], store: &impl Store) -> Arc<[Op]> {
        let lines = self.lines.iter().enumerate();
        let prefixes = lines.filter(|(_, (prefix, fact))| ops.starts_with(prefix) && store.retains(*fact));
        let longest = prefixes.max_by_key(|(_, (prefix, _))| prefix.len()).map(|(index, _)| index);
        match longest.and_then(|index| self.lines.remove(index)) {
            Some((prefix, older)) => [Op::Push(older)].iter().chain(&ops[prefix.len()..]).copied().collect(),
            None => ops.into(),
        }
    }
}

/// The expressions that end in a division and are not inside another such, in order.
fn outermost_divisions(ops: &[Op]) -> Vec<Range<usize>> {
    let mut starts = Vec::new();
    let mut divisions: Vec<Range<usize>> = Vec::new();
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
