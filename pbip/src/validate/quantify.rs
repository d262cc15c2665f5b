//! What clauses say about some of their variables, once the others are quantified out.

use std::collections::BTreeMap;

use biodivine_lib_bdd::{Bdd, BddVariable};
use constraints::{Constraint, Var};
use formats::Result;
use rustc_hash::FxHashMap;

use super::space::Space;

/// Keeps the first `kept` variables of `space`. Each other one, last first, goes from the BDDs that mention it.
pub fn by_buckets(clauses: &[Constraint], space: &Space, kept: usize) -> Result<Bdd> {
    let last_level = |bdd: &Bdd| {
        let levels = bdd.pointers().skip(2).map(|node| bdd.var_of(node));
        levels.max().filter(|level| level.to_index() >= kept)
    };
    let mut buckets: BTreeMap<Option<BddVariable>, Vec<Bdd>> = BTreeMap::new();
    for clause in clauses {
        let bdd = space.build(clause)?;
        buckets.entry(last_level(&bdd)).or_default().push(bdd);
    }
    loop {
        let (level, mut bucket) = buckets.pop_last().unwrap_or_default();
        bucket.sort_by_key(Bdd::size);
        let joined = bucket.iter().try_fold(space.build(&Constraint::default())?, |all, bdd| space.and(&all, bdd))?;
        let Some(level) = level else { return Ok(joined) };
        let rest = joined.var_exists(level);
        buckets.entry(last_level(&rest)).or_default().push(rest);
    }
}

/// Keeps the variables of `space`, if the others only name parts of a circuit, as in a BDD encoding:
/// no clause negates two of them, and none depends on itself. Each is then best taken to be true
/// wherever the clauses that negate it allow, and that function replaces it.
pub fn by_substitution(clauses: &[Constraint], space: &Space) -> Result<Option<Bdd>> {
    let hidden = |clause: &Constraint, negative: bool| {
        let lits = clause.lits().iter().filter(|lit| lit.is_negative() == negative && !space.contains(lit.var()));
        lits.map(|lit| lit.var()).collect::<Vec<_>>()
    };
    // `None` stands for the whole, whose clauses negate no such variable.
    let mut bodies: FxHashMap<Option<Var>, Vec<&Constraint>> = FxHashMap::default();
    let mut uses: FxHashMap<Var, usize> = FxHashMap::default();
    for clause in clauses {
        let heads = hidden(clause, true);
        if heads.len() > 1 {
            return Ok(None);
        }
        bodies.entry(heads.first().copied()).or_default().push(clause);
        hidden(clause, false).into_iter().for_each(|var| *uses.entry(var).or_default() += 1);
    }
    let body = |head| bodies.get(&head).into_iter().flatten();

    // Each head comes before the variables in its clauses.
    let unused = bodies.keys().copied().filter(|head| head.is_some_and(|var| !uses.contains_key(&var)));
    let mut order: Vec<_> = [None].into_iter().chain(unused).collect();
    let mut waiting = uses.clone();
    let mut next = 0;
    while let Some(&head) = order.get(next) {
        next += 1;
        for var in body(head).flat_map(|clause| hidden(clause, false)) {
            order.extend(is_last_use(&mut waiting, var).then_some(Some(var)));
        }
    }
    if !waiting.is_empty() {
        return Ok(None);
    }

    let mut values: FxHashMap<Option<Var>, Bdd> = FxHashMap::default();
    for &head in order.iter().rev() {
        let mut value = space.build(&Constraint::default())?;
        for clause in body(head) {
            let visible = clause.lits().iter().copied().filter(|lit| space.contains(lit.var()));
            let mut satisfied = space.build(&Constraint::clause(visible))?;
            for var in hidden(clause, false) {
                satisfied = space.or(&satisfied, &values[&Some(var)])?;
                if is_last_use(&mut uses, var) {
                    values.remove(&Some(var));
                }
            }
            value = if value.is_true() { satisfied } else { space.and(&value, &satisfied)? };
        }
        values.insert(head, value);
    }
    Ok(values.remove(&None))
}

/// Counts one use off, and forgets the variable after its last.
fn is_last_use(uses: &mut FxHashMap<Var, usize>, var: Var) -> bool {
    let left = uses.remove(&var).map_or(0, |count| count - 1);
    uses.extend((left > 0).then_some((var, left)));
    left == 0
}

#[cfg(test)]
mod tests {
    use constraints::Lit;

    use super::*;

    #[test]
    fn both_ways_agree_with_brute_force() {
        let rng = &mut fastrand::Rng::with_seed(4);
        let space = |count| Space::new((0..count).map(Var::new).collect(), 1_000).unwrap();
        let mut substituted = 0;
        for _ in 0..2_000 {
            let mut clause =
                || Constraint::clause((0..rng.usize(1..4)).map(|_| Lit::new(Var::new(rng.usize(..6)), rng.bool())));
            let clauses: Vec<_> = (0..6).map(|_| clause()).filter(|clause| !clause.is_trivial()).collect();
            let satisfies = |bits: usize| {
                let is_true = |lit: &Lit| (bits >> lit.var().index() & 1 == 1) != lit.is_negative();
                clauses.iter().all(|clause| clause.lits().iter().any(is_true))
            };
            let expected: Vec<_> = (0..8).map(|kept| (0..8).any(|rest| satisfies(kept | rest << 3))).collect();
            let table = |bdd: Bdd| {
                let values = |bits: usize| (0..bdd.num_vars()).map(|level| bits >> level & 1 == 1).collect();
                (0..8).map(|bits| bdd.eval_in(&biodivine_lib_bdd::BddValuation::new(values(bits)))).collect::<Vec<_>>()
            };
            assert_eq!(table(by_buckets(&clauses, &space(6), 3).unwrap()), expected);
            if let Some(bdd) = by_substitution(&clauses, &space(3)).unwrap() {
                assert_eq!(table(bdd), expected);
                substituted += 1;
            }
        }
        assert!(substituted > 200);
    }
}
