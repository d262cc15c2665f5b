//! Checks each step of a PBIP proof with biodivine-lib-bdd, which shares no code with the back end.
//!
//! Every question is whether some constraints have a common solution, and is put to BDDs over just
//! their variables. A solution is the counterexample.

use biodivine_lib_bdd::{Bdd, BddVariable};
use constraints::{Constraint, Lit, Names, Var};
use formats::{Error, Limits, Result};
use rustc_hash::FxHashMap;

use super::quantify;
use super::space::Space;
use crate::{Antecedent, Proof, Rule, Source, Step, StepId, Unit};

/// `cnf` holds the clauses that the inputs list. Without it, the inputs are taken as given.
pub fn check_pbip(proof: &Proof, cnf: Option<&lrat::Cnf>, limits: &Limits) -> Result<()> {
    let mut checker = Checker { proof, cnf, names: proof.names.clone(), max_nodes: limits.max_nodes as usize };
    proof
        .steps
        .iter()
        .try_for_each(|step| checker.step(&step).map_err(|error| error.at_place(step.place.file, step.place.line)))
}

struct Checker<'a> {
    proof: &'a Proof,
    cnf: Option<&'a lrat::Cnf>,
    /// The proof's names, then those of the CNF's other variables.
    names: Names,
    max_nodes: usize,
}

impl<'a> Checker<'a> {
    fn constraint(&self, id: StepId) -> &'a Constraint {
        &self.proof.steps[id].constraint
    }

    fn step(&mut self, step: &Step) -> Result<()> {
        let target = &*step.constraint;
        match &step.rule {
            Rule::Input(Source::Clauses(numbers)) if self.cnf.is_some() => self.input(numbers, target),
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
                Antecedent::Premise(id) => self.constraint(id),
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

    fn input(&mut self, numbers: &[u32], target: &Constraint) -> Result<()> {
        let written = numbers.iter().filter_map(|&number| self.cnf?.clauses.get(number as usize - 1));
        let mut intern = |lit: &lrat::Lit| Lit::new(self.names.numbered(lit.var().number()), lit.is_negative());
        let mut clauses: Vec<_> = written.map(|clause| Constraint::clause(clause.iter().map(&mut intern))).collect();
        clauses.retain(|clause| !clause.is_trivial());
        let mut vars = self.sorted(target.lits().iter().map(|lit| lit.var()));
        let mut space = Space::new(vars.clone(), self.max_nodes)?;
        let meaning = match quantify::by_substitution(&clauses, &space)? {
            Some(meaning) => meaning,
            None => {
                let mentioned = clauses.iter().flat_map(Constraint::lits).map(|lit| lit.var());
                vars.extend(self.sorted(mentioned.filter(|&var| !space.contains(var))));
                space = Space::new(vars, self.max_nodes)?;
                quantify::by_buckets(&clauses, &space, target.len())?
            }
        };
        let wrong = space.and(&meaning, &space.build(&target.negated())?)?;
        self.refuted(&wrong, &space.vars[..target.len()], target, "its clauses")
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
