//! Quantifies the auxiliary variables out of a set of clauses, by bucket elimination.
//!
//! biodivine-lib-bdd computes each bucket's result without proof. The `bdd` crate then proves that
//! the bucket implies it, so nothing here is trusted.

use bdd::{Error, NodeId, Prover, Shape, Trusted};
use biodivine_lib_bdd::{Bdd, BddPartialValuation, BddVariable, BddVariableSet, op_function};
use lrat::{Lit, Var};
use rustc_hash::FxHashMap;

/// What biodivine-lib-bdd can number.
const MOST_VARIABLES: usize = u16::MAX as usize - 2;

enum Premise<'c> {
    Clause(&'c Trusted),
    Made(Trusted),
}

impl Premise<'_> {
    fn trusted(&self) -> &Trusted {
        match self {
            Premise::Clause(trusted) => trusted,
            Premise::Made(trusted) => trusted,
        }
    }
}

fn lits(clause: &Trusted) -> &[Lit] {
    if let Trusted::Clause(_, lits) = clause { lits } else { &[] }
}

/// All variables in order. An auxiliary one goes next to the own variable that it is nearest to
/// in the clauses, which keeps counters and adders narrow.
fn order(clauses: &[Trusted], own: &FxHashMap<Var, u32>) -> Vec<Var> {
    let mut anchors: FxHashMap<Var, u32> = FxHashMap::default();
    for clause in clauses.iter().map(lits) {
        let anchor = clause.iter().filter_map(|lit| own.get(&lit.var())).max().copied().unwrap_or(0);
        for var in clause.iter().map(|lit| lit.var()) {
            let known = anchors.entry(var).or_default();
            *known = own.get(&var).copied().unwrap_or(anchor.max(*known));
        }
    }
    let mut vars: Vec<Var> = anchors.keys().copied().collect();
    vars.sort_unstable_by_key(|var| (anchors[var], own.contains_key(var), *var));
    vars
}

fn shape(function: &Bdd, vars: &[Var]) -> Shape {
    let mut shape = Shape::constant(!function.is_false());
    let mut ids = vec![NodeId::FALSE, NodeId::TRUE];
    for node in function.pointers().skip(2) {
        let [hi, lo] = [function.high_link_of(node), function.low_link_of(node)].map(|child| ids[child.to_index()]);
        ids.push(shape.push(vars[function.var_of(node).to_index()].positive(), hi, lo));
    }
    shape
}

/// Returns the clauses and the new diagrams that are left. They have only the `own` variables,
/// whose levels are given.
pub fn eliminate<'c>(
    clauses: &'c [Trusted],
    own: &FxHashMap<Var, u32>,
    max_nodes: usize,
    prover: &mut Prover,
) -> Result<(Vec<&'c Trusted>, Vec<Trusted>), Error> {
    let (plain, mixed): (Vec<_>, Vec<_>) =
        clauses.iter().partition(|clause| lits(clause).iter().all(|lit| own.contains_key(&lit.var())));
    if mixed.is_empty() {
        return Ok((plain, Vec::new()));
    }
    let vars = order(clauses, own);
    if vars.len() > MOST_VARIABLES {
        return Err(Error::OutOfNumbers);
    }
    let levels: FxHashMap<Var, u32> = vars.iter().copied().zip(0..).collect();
    let level = |lit: Lit| levels[&lit.var()];
    let set = BddVariableSet::new_anonymous(vars.len() as u16);
    // A function waits with its lowest auxiliary variable. The last bucket is for those without one.
    let mut buckets: Vec<Vec<(Bdd, Premise)>> = (0..=vars.len()).map(|_| Vec::new()).collect();
    let bucket_of = |function: &Bdd| {
        let support = function.support_set().into_iter().map(BddVariable::to_index);
        support.filter(|level| !own.contains_key(&vars[*level])).max().unwrap_or(vars.len())
    };
    for clause in mixed {
        let value = |lit: &Lit| (BddVariable::from_index(level(*lit) as usize), !lit.is_negative());
        let values: Vec<_> = lits(clause).iter().map(value).collect();
        let function = set.mk_disjunctive_clause(&BddPartialValuation::from_values(&values));
        buckets[bucket_of(&function)].push((function, Premise::Clause(clause)));
    }
    for at in (0..vars.len()).rev() {
        let bucket = std::mem::take(&mut buckets[at]);
        let mut function = set.mk_true();
        for (other, _) in &bucket {
            function =
                Bdd::binary_op_with_limit(max_nodes, &function, other, op_function::and).ok_or(Error::TooManyNodes)?;
        }
        function = function.var_exists(BddVariable::from_index(at));
        if !function.is_true() {
            let from: Vec<_> = bucket.iter().map(|(_, premise)| premise.trusted()).collect();
            let made = prover.conjoin(&from, &shape(&function, &vars), level)?;
            buckets[bucket_of(&function)].push((function, Premise::Made(made)));
        }
        for (_, premise) in bucket {
            if let Premise::Made(made) = premise {
                prover.delete(&made);
            }
        }
    }
    let left = buckets
        .into_iter()
        .flatten()
        .filter_map(|(_, premise)| if let Premise::Made(made) = premise { Some(made) } else { None });
    Ok((plain, left.collect()))
}
