//! Constraints as BDDs of biodivine-lib-bdd.

use biodivine_lib_bdd::{Bdd, BddNode, BddPointer, BddVariable, op_function};
use constraints::{Constraint, Int, Var};
use formats::{Error, Result};
use rustc_hash::FxHashMap;

/// An order of variables, and the BDDs over it.
pub struct Space {
    pub vars: Vec<Var>,
    levels: FxHashMap<Var, BddVariable>,
    max_nodes: usize,
}

impl Space {
    pub fn new(vars: Vec<Var>, max_nodes: usize) -> Result<Space> {
        const MOST: usize = u16::MAX as usize - 2;
        if vars.len() > MOST {
            let message = format!("the step has {} variables, and `check` handles {MOST}", vars.len());
            return Err(Error::unsupported(message).note("`translate` has no such bound"));
        }
        let levels = vars.iter().enumerate().map(|(level, &var)| (var, BddVariable::from_index(level))).collect();
        Ok(Space { vars, levels, max_nodes })
    }

    pub fn contains(&self, var: Var) -> bool {
        self.levels.contains_key(&var)
    }

    fn too_large(&self) -> Error {
        Error::limit(format!("a BDD for this step passes {} nodes; raise the limit with --max-nodes", self.max_nodes))
    }

    pub fn or(&self, a: &Bdd, b: &Bdd) -> Result<Bdd> {
        Bdd::binary_op_with_limit(self.max_nodes, a, b, op_function::or).ok_or_else(|| self.too_large())
    }

    pub fn and(&self, a: &Bdd, b: &Bdd) -> Result<Bdd> {
        Bdd::binary_op_with_limit(self.max_nodes, a, b, op_function::and).ok_or_else(|| self.too_large())
    }

    /// Finds the degrees that can remain at each level, then makes their nodes from the bottom up.
    pub fn build(&self, constraint: &Constraint) -> Result<Bdd> {
        let mut terms: Vec<_> =
            constraint.terms().map(|(lit, weight)| (self.levels[&lit.var()], lit, weight)).collect();
        terms.sort_unstable();
        let mut layers = Vec::new();
        let mut count = 0;
        let mut degrees = vec![constraint.degree().clone()];
        let mut total = constraint.total();
        for &(_, _, weight) in &terms {
            degrees.retain(|degree| degree.is_positive() && *degree <= total);
            count += degrees.len();
            if count > self.max_nodes {
                return Err(self.too_large());
            }
            let mut next: Vec<_> =
                degrees.iter().map(|degree| degree - weight).chain(degrees.iter().cloned()).collect();
            next.sort();
            next.dedup();
            layers.push(std::mem::replace(&mut degrees, next));
            total -= weight;
        }

        let width = self.vars.len() as u16;
        let mut nodes = vec![BddNode::mk_zero(width), BddNode::mk_one(width)];
        let mut below = FxHashMap::default();
        let find = |below: &FxHashMap<Int, BddPointer>, degree: &Int| {
            below.get(degree).copied().unwrap_or(BddPointer::from_bool(!degree.is_positive()))
        };
        for ((level, lit, weight), layer) in terms.into_iter().zip(layers).rev() {
            let mut here = FxHashMap::default();
            // A node is the same for a run of neighbouring degrees, so a repeat is always the latest one.
            for degree in layer {
                let without = find(&below, &degree);
                let with = find(&below, &(&degree - weight));
                let node = if lit.is_negative() {
                    BddNode::mk_node(level, with, without)
                } else {
                    BddNode::mk_node(level, without, with)
                };
                if with != without && nodes.last() != Some(&node) {
                    nodes.push(node);
                }
                here.insert(degree, if with == without { with } else { BddPointer::from_index(nodes.len() - 1) });
            }
            below = here;
        }
        // The root is the last node.
        nodes.truncate(find(&below, constraint.degree()).to_index() + 1);
        Bdd::from_nodes(&nodes).map_err(Error::unsupported)
    }
}
