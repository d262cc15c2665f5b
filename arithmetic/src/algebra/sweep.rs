//! Proves by brute force whatever holds of a few carry chains.
//!
//! Chains that read the same numbers are one finite automaton. Column by column, this finds the states that it can reach,
//! and derives the prime clauses that exclude the others from those of the column before.

use crate::binary::{after, bit};
use crate::kernel::{Kernel, Pool};
use crate::net::Wire;

/// The clauses that hold of the chains' last states. Each column must depend only on the one before and on `numbers`.
pub fn sweep(kernel: &mut Kernel, chains: &[Vec<Wire>], numbers: &[&[Wire]]) -> Pool {
    let mut known = Pool::new();
    for place in 0..chains.iter().map(Vec::len).max().unwrap_or(1) - 1 {
        let states = chains.iter().map(|chain| after(chain, place));
        let free = distinct(numbers.iter().map(|number| bit(number, place)).chain(states));
        let next = distinct(chains.iter().map(|chain| after(chain, place + 1)));
        let mut pool = std::mem::take(&mut known);
        pool.append(&mut kernel.definitions(cone(kernel, &next, &free)));
        let reached = kernel.outcomes(&free, &pool, &next);

        let mut masks = Vec::from_iter(1..1u32 << next.len());
        masks.sort_by_key(|mask| mask.count_ones());
        let mut excluded: Vec<(u32, u32)> = Vec::new();
        for mask in masks {
            for state in (0..=mask).filter(|state| state & !mask == 0) {
                let is_reached = reached.iter().any(|other| other & mask == state);
                if is_reached || excluded.iter().any(|(part, values)| part & !mask == 0 && state & part == *values) {
                    continue;
                }
                excluded.push((mask, state));
                let places = (0..next.len()).filter(|k| mask >> k & 1 == 1);
                let clause = Vec::from_iter(places.map(|k| next[k].is(state >> k & 1 == 0)));
                known.extend(kernel.prove(&clause, [known.clone(), pool.clone()].concat(), &free));
            }
        }
    }
    known
}

/// Their gates, less constants and repeats.
fn distinct(wires: impl Iterator<Item = Wire>) -> Vec<Wire> {
    let mut gates = Vec::new();
    for wire in wires.map(Wire::positive) {
        if !wire.is_constant() && !gates.contains(&wire) {
            gates.push(wire);
        }
    }
    gates
}

/// The gates between `free` and `outputs`.
fn cone(kernel: &Kernel, outputs: &[Wire], free: &[Wire]) -> Vec<Wire> {
    let mut gates = Vec::new();
    let mut open = outputs.to_vec();
    while let Some(wire) = open.pop().map(Wire::positive) {
        if !wire.is_constant() && !free.contains(&wire) && !gates.contains(&wire) {
            gates.push(wire);
            kernel.net.inputs(wire, &mut open);
        }
    }
    gates.sort_unstable();
    gates
}
