//! Turns a claim about a solver's *copy* of a formula into one about the formula.
//!
//! The steps stay as they are, and their variables get the formula's names under a guessed [`matching`]. Then all that ties
//! the claim to its formula is made anew: the solutions are evaluated against the formula, and each input is [derived](premises)
//! from one that the new claim may rest on. So a wrong guess can only fail.

mod matching;
mod premises;

use std::sync::Arc;

use check::Claim;
use constraints::{Constraint, Int, Lit, Names};
use formats::{Error, Formula, Input, Kind, Limits, Result, WcnfConvention, read_formula};
use pbip::{Source, Step};

use self::premises::{Premises, Tie};
use super::{Outcome, Solution};

/// What a refutation may rest on if it is to show that the function which a formula minimises is at least `lower`, or that
/// the formula has no solution but the `excluded` ones.
pub fn known(formula: &Formula, lower: Option<&Int>, excluded: &[Vec<Lit>]) -> Vec<(Source, Arc<Constraint>)> {
    let constraints = (1..).map(Source::Formula).zip(formula.constraints.iter().cloned());
    let bound = formula.objective.as_ref().zip(lower).map(|(objective, lower)| objective.at_least(lower).negated());
    let blocking = excluded.iter().map(|solution| {
        Arc::new(Constraint::clause(formula.preserved_variables().iter().map(|var| !solution[var.index()])))
    });
    let claimed = bound.map(|bound| (Source::Bound, Arc::new(bound)));
    constraints.chain(claimed).chain((1..).map(Source::Blocking).zip(blocking)).collect()
}

/// The outcome under one matching, all but its steps.
struct Fit {
    claim: Claim,
    formula: Formula,
    names: Names,
    solution: Option<Vec<Lit>>,
    excluded: Vec<Vec<Lit>>,
    /// For each input of the refutation.
    ties: Vec<Tie>,
}

/// Why a matching fails, and how many inputs it has got right. The best one's fault is reported.
type Misfit = (usize, Error);

/// `outcome` is about `copy`, and has the solutions of an enumeration. Says how the variables were matched.
pub fn restate(
    outcome: &mut Outcome,
    copy: &Input,
    file: &Input,
    convention: Option<WcnfConvention>,
    limits: &Limits,
) -> Result<&'static str> {
    let is_wcnf = matches!(formats::detect(file)?, Kind::Wcnf | Kind::Numbers);
    let conventions = match convention {
        None if is_wcnf => WcnfConvention::ALL.map(Some).to_vec(),
        _ => vec![convention],
    };
    // With no convention chosen, the reader refuses what is more likely a CNF that has lost its header.
    read_formula(file, convention, &mut Names::default(), limits)?;
    let mut best: Option<Misfit> = None;
    for convention in conventions {
        let mut own_names = Names::default();
        read_formula(file, convention, &mut own_names, limits)?;
        for (how, mut names) in matching::guesses(&outcome.formula, outcome.names(), &own_names) {
            let formula = read_formula(file, convention, &mut names, limits)?;
            match fit(outcome, formula, names, copy, file) {
                Ok(fit) => return outcome.adopt(fit).map(|()| how),
                Err((right, error)) if best.as_ref().is_none_or(|best| right > best.0) => {
                    best = Some((right, error.note(format!("the variables are matched {how}, which fits best"))));
                }
                Err(_) => {}
            }
        }
    }
    Err(best.expect("there is always a guess").1)
}

fn fit(outcome: &Outcome, formula: Formula, names: Names, copy: &Input, file: &Input) -> Result<Fit, Misfit> {
    let is_counted = matches!(outcome.claim, Claim::EnumerationComplete(_) | Claim::EnumerationPartial(_));
    let mut claim = outcome.claim.clone();
    let mut faults = Vec::new();
    if let Some(bounds) = claim.minimised() {
        match offset(outcome, &formula, &names) {
            Ok(offset) => {
                let [lower, upper] = bounds.map(|bound| bound.map(|bound| bound + &offset));
                claim = Claim::bounds(lower, upper, formula.maximize);
            }
            Err(cause) => faults.push(Error::invalid(format!("the objective is not that of {}: {cause}", file.name()))),
        }
    } else if is_counted && formula.preserved_variables() != outcome.formula.preserved_variables() {
        faults.push(Error::invalid(format!(
            "its solutions are counted on other variables than those of {}",
            file.name()
        )));
    }
    let witnesses = outcome.claim.witnesses(outcome.solution.as_ref(), &outcome.excluded);
    let [lower, upper] = claim.minimised().unwrap_or_default();
    let evaluate = |lits: &Vec<Lit>| match Solution::evaluate(lits, &formula, &names) {
        Ok(Solution { value, .. }) if upper.as_ref().is_some_and(|upper| value > *upper) => {
            Err(Error::invalid("the proof's best solution is worse under this file's objective"))
        }
        Ok(solution) => Ok(solution.lits),
        Err(error) => Err(error.note(format!("the proof has logged it, so {} lacks that constraint", copy.name()))),
    };
    let mut solutions = witnesses.iter().map(evaluate).collect::<Result<Vec<_>>>().unwrap_or_else(|error| {
        faults.push(error.in_file(file.name()));
        Vec::new()
    });
    let solution = solutions.pop_if(|_| !is_counted);

    let premises = Premises::new(known(&formula, lower.as_ref(), &solutions));
    let mut ties = Vec::new();
    for (_, input) in outcome.proof.iter().flat_map(|proof| proof.steps.inputs()) {
        match (input.rule.source(), premises.tie(&input.constraint)) {
            (Some(Source::Assumption), _) => ties.push(Tie::assumed(&input.constraint)),
            (_, Some(tie)) => ties.push(tie),
            (source, None) if faults.is_empty() => {
                let which = match source {
                    Some(Source::Formula(number)) => format!("constraint {number}"),
                    _ => "the claim's constraint".to_owned(),
                };
                let [theirs, ours] = [outcome.names(), &names].map(|names| input.constraint.quoted(names));
                let error = Error::invalid(format!("{which}, {theirs}, follows from no constraint of {}", file.name()));
                faults.push(error.note(format!("the proof needs it; in that file's names it is {ours}")));
            }
            _ => {}
        }
    }
    match faults.into_iter().next() {
        Some(fault) => Err((ties.len(), fault.in_file(copy.name()))),
        None => Ok(Fit { claim, formula, names, solution, excluded: solutions, ties }),
    }
}

/// The constant by which the function that `formula` minimises exceeds the copy's, or else a term in which they differ.
fn offset(outcome: &Outcome, formula: &Formula, names: &Names) -> Result<Int, String> {
    let (Some(theirs), Some(ours)) = (&outcome.formula.objective, &formula.objective) else {
        return Err("that has none".to_owned());
    };
    let difference = ours.plus(&theirs.negated());
    match difference.terms().next().map(|(lit, _)| lit.var()) {
        Some(var) if outcome.formula.mentions(var) => {
            Err(format!("they differ in {}, which is {} there", outcome.names().name(var), names.name(var)))
        }
        Some(var) => Err(format!("only that has {}", names.name(var))),
        None => Ok(difference.constant()),
    }
}

impl Outcome {
    fn adopt(&mut self, Fit { claim, mut formula, names, solution, excluded, ties }: Fit) -> Result<()> {
        self.warnings.append(&mut formula.warnings);
        self.claim = claim;
        self.formula = formula;
        self.solution = solution;
        self.excluded = excluded;
        let Some(mut proof) = self.proof.take() else {
            self.names = names;
            return Ok(());
        };
        proof.names = names;
        premises::derive_inputs(&mut proof, ties);
        self.rest_on(proof)
    }

    /// For a solver that logs no solution, and states as assumptions that it wants a better one. If `best` is the last that it has
    /// found, those follow from the bound of the claim that this is optimal.
    pub fn claim_optimal(&mut self, best: &[Lit]) -> Result<()> {
        let Solution { lits, value } = Solution::evaluate(best, &self.formula, self.names())?;
        let Some(mut proof) = self.proof.take() else { return Ok(()) };
        let premises = Premises::new(known(&self.formula, Some(&value), &[]));
        let tie = |(_, input): (_, &Step)| {
            let cause =
                || format!("the proof needs an unchecked assumption, {}", input.constraint.quoted(&proof.names));
            premises.tie(&input.constraint).ok_or_else(|| Error::invalid(cause()).at_line(input.place.line))
        };
        let ties = proof.steps.inputs().map(tie).collect::<Result<_>>()?;
        premises::derive_inputs(&mut proof, ties);
        self.claim = Claim::bounds(Some(value.clone()), Some(value), self.formula.maximize);
        self.solution = Some(lits);
        self.rest_on(proof)
    }
}
