//! Turns a claim about a solver's *copy* of a formula into one about the formula.
//!
//! The steps stay as they are, and their variables get the formula's names under a guessed [`matching`]. Then all that ties
//! the claim to its formula is made anew: the solutions are evaluated against the formula, and each input is [derived](premises)
//! from one that the new claim may rest on. So a wrong guess can only fail.

mod fit;
mod matching;
mod premises;

use std::sync::Arc;

use constraints::{Constraint, Int, Lit, Names};
use formats::{Formula, Input, Kind, Limits, Result, WcnfConvention, read_formula};
use pbip::Source;

use self::fit::{Fit, Misfit};
use super::Outcome;

/// The formula that a claim is to be about.
pub struct Subject<'f> {
    pub file: &'f Input,
    /// How it is read if it is WCNF. With none, each is tried.
    pub convention: Option<WcnfConvention>,
    /// The true variables of a solution, if the copy has no objective and demands a better solution by a constraint instead.
    /// Its refutation then shows that this one is optimal.
    pub beaten: Option<Vec<String>>,
}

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

/// `outcome` is about `copy`, and has the solutions of an enumeration. Says how the variables were matched.
pub fn restate(outcome: &mut Outcome, copy: &Input, subject: &Subject, limits: &Limits) -> Result<&'static str> {
    let Subject { file, convention, .. } = *subject;
    let conventions = match (convention, formats::detect(file)?) {
        (None, Kind::Wcnf | Kind::Numbers) => {
            // Only with no convention does the reader refuse what is more likely a CNF that has lost its header.
            read_formula(file, None, &mut Names::default(), limits)?;
            WcnfConvention::ALL.map(Some).to_vec()
        }
        _ => vec![convention],
    };
    let mut best: Option<(Misfit, &str)> = None;
    for convention in conventions {
        let mut own_names = Names::default();
        read_formula(file, convention, &mut own_names, limits)?;
        for (how, mut names) in matching::guesses(&outcome.formula, outcome.names(), &own_names) {
            let formula = read_formula(file, convention, &mut names, limits)?;
            match Fit::new(outcome, copy.name(), subject, formula, names) {
                Ok(fit) => return fit.apply(outcome).map(|()| how),
                Err(misfit) if best.as_ref().is_none_or(|best| misfit.derived > best.0.derived) => {
                    best = Some((misfit, how))
                }
                Err(_) => {}
            }
        }
    }
    let (Misfit { fault, .. }, how) = best.expect("there is always a guess");
    Err(fault.note(format!("the variables are matched {how}, which fits best")).note(matching::ADVICE))
}
