//! Checks each step of a PBIP proof with biodivine-lib-bdd, which shares no code with the back end.
//!
//! Every question is whether some constraints have a common solution, and is put to BDDs over just
//! their variables. A solution is the counterexample.

use std::collections::BTreeMap;

use biodivine_lib_bdd::{Bdd, BddNode, BddPointer, BddVariable, op_function};
use fxhash::FxHashMap;

use crate::constraint::{Constraint, Int, Lit, Names, Var};
use crate::error::{Error, Result};
use crate::formats::Dimacs;
use crate::limits::Limits;
use crate::pbip::{Antecedent, Proof, Rule, Source, Step, StepId, Unit};

/// `cnf` holds the clauses that the inputs list.
pub fn check_pbip(proof: &Proof, cnf: Option<&Dimacs>, limits: &Limits) -> Result<()> {
    let mut checker = Checker { proof, cnf, names: proof.names.clone(), max_nodes: limits.max_nodes as usize };
    proof
        .steps
        .iter()
        .try_for_each(|step| checker.step(step).map_err(|error| error.at_place(step.place.file, step.place.line)))
}

struct Checker<'a> {
    proof: &'a Proof,
    cnf: Option<&'a Dimacs>,
    /// The proof's names, then those of the CNF's other variables.
    names: Names,
    max_nodes: usize,
}

impl<'a> Checker<'a> {
    fn constraint(&self, id: StepId) -> &'a Constraint {
        &self.proof.steps[id.index()].constraint
    }

    fn step(&mut self, step: &Step) -> Result<()> {
        let target = &*step.constraint;
        match &step.rule {
            Rule::Input(Source::Clauses(numbers)) => self.input(numbers, target),
            Rule::Input(_) | Rule::Define { .. } | Rule::Converse => Ok(()),
            Rule::Rup { units, conflict, .. } => self.rup(units, *conflict, target),
            Rule::Sum(summands) => {
                let sum = Constraint::sum(summands.iter().map(|(id, factor)| (self.constraint(*id), factor)));
                self.implies(&[&sum], target, "the sum of its antecedents")
            }
            Rule::Quotient(..) | Rule::Pairs(_) | Rule::Implied(_) => {
                let premises: Vec<_> = step.rule.antecedents().map(|id| self.constraint(id)).collect();
                self.implies(&premises, target, "its antecedents")
            }
        }
    }

    fn rup(&self, units: &[Unit], conflict: Antecedent, target: &Constraint) -> Result<()> {
        let negated = target.negated();
        let mut assigned: FxHashMap<Var, Lit> = FxHashMap::default();
        let groups = units.chunk_by(|a, b| a.reason == b.reason).map(|group| (group[0].reason, group));
        for (reason, group) in groups.chain([(conflict, &[][..])]) {
            let reason = match reason {
                Antecedent::NegatedTarget => &negated,
                Antecedent::Step(id) => self.constraint(id),
            };
            let known = reason.lits().iter().filter_map(|lit| assigned.get(&lit.var()));
            let known = Constraint::clause(known.map(|&lit| !lit)).negated();
            let derived = match group {
                [] => Constraint::clause([]),
                _ => Constraint::clause(group.iter().map(|unit| !unit.lit)).negated(),
            };
            self.implies(&[&known, reason], &derived, "a hint and the literals before it")?;
            assigned.extend(group.iter().map(|unit| (unit.lit.var(), unit.lit)));
        }
        Ok(())
    }

    fn implies(&self, premises: &[&Constraint], target: &Constraint, source: &str) -> Result<()> {
        let vars = premises.iter().chain([&target]).flat_map(|constraint| constraint.lits()).map(|lit| lit.var());
        let space = Space::new(self.sorted(vars), self.max_nodes)?;
        let mut wrong = space.build(&target.negated())?;
        for premise in premises {
            wrong = space.and(&wrong, &space.build(premise)?)?;
        }
        self.refuted(&wrong, &space.vars, target, source)
    }

    /// Quantifies out the clauses' other variables, last first, each from the BDDs that mention it.
    fn input(&mut self, numbers: &[u32], target: &Constraint) -> Result<()> {
        let written = numbers.iter().filter_map(|&number| self.cnf?.clauses.get(number as usize - 1));
        let mut intern = |lit: &lrat::Lit| Lit::new(self.names.numbered(lit.var().number()), lit.is_negative());
        let clauses: Vec<_> = written.map(|clause| Constraint::clause(clause.iter().map(&mut intern))).collect();
        let mut vars = self.sorted(target.lits().iter().map(|lit| lit.var()));
        let mentioned = clauses.iter().flat_map(Constraint::lits).map(|lit| lit.var());
        vars.extend(self.sorted(mentioned.filter(|&var| target.position(var).is_none())));
        let space = Space::new(vars, self.max_nodes)?;

        let last_level = |bdd: &Bdd| {
            let levels = bdd.pointers().skip(2).map(|node| bdd.var_of(node));
            levels.max().filter(|level| level.to_index() >= target.len())
        };
        let mut buckets: BTreeMap<Option<BddVariable>, Vec<Bdd>> = BTreeMap::new();
        for clause in &clauses {
            let bdd = space.build(clause)?;
            buckets.entry(last_level(&bdd)).or_default().push(bdd);
        }
        buckets.entry(None).or_default().push(space.build(&target.negated())?);
        while let Some((level, mut bucket)) = buckets.pop_last() {
            bucket.sort_by_key(Bdd::size);
            let joined =
                bucket.iter().try_fold(space.build(&Constraint::default())?, |all, bdd| space.and(&all, bdd))?;
            let Some(level) = level else {
                return self.refuted(&joined, &space.vars[..target.len()], target, "its clauses");
            };
            let rest = joined.var_exists(level);
            buckets.entry(last_level(&rest)).or_default().push(rest);
        }
        Ok(())
    }

    fn sorted(&self, vars: impl Iterator<Item = Var>) -> Vec<Var> {
        let mut vars: Vec<_> = vars.collect();
        vars.sort_unstable_by_key(|&var| (self.names.number(var), var));
        vars.dedup();
        vars
    }

    /// Fails if `wrong` has a solution, and shows that on `vars`, the top of the order.
    fn refuted(&self, wrong: &Bdd, vars: &[Var], target: &Constraint, source: &str) -> Result<()> {
        let Some(values) = wrong.sat_witness() else { return Ok(()) };
        let lit = |(level, &var)| Lit::new(var, !values.value(BddVariable::from_index(level)));
        let lits: Vec<_> = vars.iter().enumerate().map(lit).map(|lit| self.names.literal(lit).to_string()).collect();
        let example = if lits.is_empty() { "any assignment".to_owned() } else { lits.join(" ") };
        let error = Error::invalid(format!("`{}` does not follow from {source}", target.display(&self.names)));
        Err(error.note(format_args!("counterexample: {example}")))
    }
}

/// An order of variables, and the BDDs over it.
struct Space {
    vars: Vec<Var>,
    levels: FxHashMap<Var, BddVariable>,
    max_nodes: usize,
}

impl Space {
    fn new(vars: Vec<Var>, max_nodes: usize) -> Result<Space> {
        const MOST: usize = u16::MAX as usize - 2;
        if vars.len() > MOST {
            let message = format!("the step has {} variables, and `check` handles {MOST}", vars.len());
            return Err(Error::unsupported(message).note("`translate` has no such bound"));
        }
        let levels = vars.iter().enumerate().map(|(level, &var)| (var, BddVariable::from_index(level))).collect();
        Ok(Space { vars, levels, max_nodes })
    }

    fn too_large(&self) -> Error {
        Error::limit(format!("a BDD for this step passes {} nodes; raise the limit with --max-nodes", self.max_nodes))
    }

    fn and(&self, a: &Bdd, b: &Bdd) -> Result<Bdd> {
        Bdd::binary_op_with_limit(self.max_nodes, a, b, op_function::and).ok_or_else(|| self.too_large())
    }

    /// Finds the degrees that can remain at each level, then makes their nodes from the bottom up.
    fn build(&self, constraint: &Constraint) -> Result<Bdd> {
        let mut terms: Vec<_> =
            constraint.terms().map(|(lit, weight)| (self.levels[&lit.var()], lit, weight)).collect();
        terms.sort_unstable();
        let (mut layers, mut count) = (Vec::new(), 0);
        let (mut degrees, mut total) = (vec![constraint.degree().clone()], constraint.total());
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
                let (without, with) = (find(&below, &degree), find(&below, &(&degree - weight)));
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
