//! WCNF, with or without its `p` line, and the ways in which MaxSAT tools turn it into constraints.
//!
//! A soft clause `C` of weight `w` is *relaxed*: it becomes the constraint `C + r >= 1` for a new literal `r`, and
//! the objective gains `w r`. The tools differ in the name of `r` and in which clauses they relax, and a proof is
//! valid only for the choices of its own tool. None of those choices changes the optimum: `r` is a variable that
//! the file does not have, and any solution can set it to whether `C` is false.

use std::sync::Arc;

use constraints::{Constraint, Int, Lit, Names, Objective};
use serde::{Deserialize, Serialize};

use super::dimacs::{clause, has_clause, header, intern, skip_comments, variable_number};
use super::lexer::{Lexer, Token};
use super::{Formula, Relaxation};
use crate::{Error, Limits, Result};

/// Whose way of turning a WCNF file into constraints a proof follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum WcnfConvention {
    /// `~_b<i>` relaxes clause i, unless that is written with one literal or none.
    Veripb,
    /// Also CakePB. `~_b<i>` relaxes clause i, unless that has exactly one distinct literal.
    Maxpre,
    /// QMaxSATpb. `x<n+k>` relaxes the k-th soft clause, whatever its length.
    Qmaxsat,
    /// As QMaxSATpb, but clauses of weight 0 are left out.
    Roundingsat,
}

/// Everything in which the conventions differ.
struct Choices {
    tools: &'static str,
    /// Whether the k-th soft clause has `x<n+k>`, for n variables in the file. Otherwise clause i has `~_b<i>`.
    continues_numbering: bool,
    unit: Unit,
    /// Whether an empty soft clause is relaxed. Otherwise its weight is a constant of the objective.
    relaxes_empty: bool,
    /// Whether a literal that is written twice has the coefficient 2.
    adds_repeats: bool,
    weightless: Weightless,
}

/// Which soft clauses are not relaxed, and put their negated literal in the objective.
enum Unit {
    AsWritten,
    WithoutRepeats,
    Never,
}

/// What becomes of a clause of weight 0.
#[derive(PartialEq, Eq)]
enum Weightless {
    Kept,
    Dropped,
    /// It is dropped, but the proof counts it among its constraints. A trivial one at the end takes that number.
    Counted,
}

impl WcnfConvention {
    /// In the order in which they are tried on a proof.
    #[doc(hidden)]
    pub const ALL: [WcnfConvention; 4] = [Self::Veripb, Self::Maxpre, Self::Qmaxsat, Self::Roundingsat];

    fn choices(self) -> Choices {
        let (tools, continues_numbering, unit, relaxes_empty, adds_repeats, weightless) = match self {
            Self::Veripb => ("veripb", false, Unit::AsWritten, false, false, Weightless::Kept),
            Self::Maxpre => ("MaxPre and CakePB", false, Unit::WithoutRepeats, true, false, Weightless::Dropped),
            Self::Qmaxsat => ("QMaxSATpb and RoundingSat", true, Unit::Never, true, true, Weightless::Kept),
            Self::Roundingsat => ("RoundingSat", true, Unit::Never, true, true, Weightless::Counted),
        };
        Choices { tools, continues_numbering, unit, relaxes_empty, adds_repeats, weightless }
    }

    /// Says how the file of this name is read.
    #[doc(hidden)]
    pub fn describe(self, file: &str) -> String {
        let flag = format!("{self:?}").to_lowercase();
        format!("{file} is read in the WCNF convention of {} (--wcnf {flag})", self.choices().tools)
    }
}

struct Clause {
    /// `None` if it is hard.
    weight: Option<Int>,
    lits: Vec<i32>,
}

/// With no convention, the file is only presumed to be WCNF, and is read as veripb does.
pub fn read(
    lexer: &mut Lexer,
    names: &mut Names,
    limits: &Limits,
    convention: Option<WcnfConvention>,
) -> Result<Formula> {
    let (variables, clauses) = read_clauses(lexer, limits, convention.is_some())?;
    let choices = convention.unwrap_or(WcnfConvention::Veripb).choices();
    let mut formula = Formula { is_wcnf: true, ..Formula::default() };
    let mut costs = Vec::new();
    let mut constant = Int::ZERO;
    let mut number = 0u64;
    let mut padding = 0;
    for (Clause { weight, lits }, clause) in clauses.into_iter().zip(1..) {
        // The variables of a dropped clause are the file's all the same, and count in an enumeration.
        let mut lits = intern(&lits, names, &mut formula);
        if choices.weightless != Weightless::Kept && weight.as_ref().is_some_and(Int::is_zero) {
            padding += usize::from(choices.weightless == Weightless::Counted);
            continue;
        }
        number += 1;
        let is_unit = match choices.unit {
            Unit::AsWritten => lits.len() == 1,
            Unit::WithoutRepeats => lits.first().is_some_and(|first| lits.iter().all(|lit| lit == first)),
            Unit::Never => false,
        };
        match weight {
            None => formula.constraints.push(choices.constraint(lits)),
            Some(weight) if is_unit => costs.push((!lits[0], weight)),
            Some(weight) if lits.is_empty() && !choices.relaxes_empty => constant += &weight,
            Some(weight) => {
                let relaxation = if choices.continues_numbering {
                    let next = Int::from(i64::from(variables) + formula.relaxations.len() as i64 + 1);
                    Lit::new(names.numbered(variable_number(&next, limits).map_err(|e| lexer.behind(e))?), false)
                } else {
                    Lit::new(names.intern(&format!("_b{number}")), true)
                };
                lits.push(relaxation);
                formula.rewards_relaxation |= weight.is_negative();
                costs.push((relaxation, weight));
                formula.relaxations.push(Relaxation { clause, index: formula.constraints.len(), lit: relaxation });
                formula.constraints.push(choices.constraint(lits));
            }
        }
    }
    formula.constraints.extend(std::iter::repeat_n(Arc::default(), padding));
    formula.objective = Some(Objective::new(costs, constant));
    formula.declared_variables = variables as usize;
    // Solutions that differ only in how they relax are one solution of the file.
    formula.variables.sort_unstable();
    formula.variables.dedup();
    formula.preserved = Some(formula.variables.clone());
    formula.variables.extend(formula.relaxations.iter().map(|relaxation| relaxation.lit.var()));
    Ok(formula)
}

impl Choices {
    fn constraint(&self, lits: Vec<Lit>) -> Arc<Constraint> {
        Arc::new(match self.adds_repeats {
            true => Constraint::from_terms(lits.into_iter().map(|lit| (lit, Int::ONE)), Int::ONE),
            false => Constraint::clause(lits),
        })
    }
}

/// The clauses, after the number of variables: the header's, or the largest variable if that is more.
fn read_clauses(lexer: &mut Lexer, limits: &Limits, mut is_wcnf: bool) -> Result<(u32, Vec<Clause>)> {
    let mut variables = 0;
    let mut hard_weight = None;
    let mut clauses = Vec::new();
    skip_comments(lexer)?;
    if lexer.accept_word("p")? {
        is_wcnf = true;
        variables = header(lexer, "wcnf", limits)?;
        if lexer.token() == Token::Number && !lexer.starts_line() {
            hard_weight = Some(lexer.integer("the weight of hard clauses")?);
        }
    }
    let mut first_negative = None;
    while has_clause(lexer)? {
        let line = lexer.line();
        let weight = if lexer.accept_word("h")? { None } else { Some(lexer.integer("a weight or `h`")?) };
        is_wcnf |= weight.is_none();
        first_negative = first_negative.or(weight.as_ref().is_some_and(Int::is_negative).then_some(line));
        let weight = weight.filter(|weight| hard_weight.as_ref().is_none_or(|hard| weight < hard));
        let lits = clause(lexer, limits)?;
        variables = lits.iter().map(|lit| lit.unsigned_abs()).fold(variables, u32::max);
        clauses.push(Clause { weight, lits });
    }
    // Far more such files are a CNF that has lost its header than a MaxSAT instance.
    if let Some(line) = first_negative.filter(|_| !is_wcnf) {
        let error = Error::syntax("a weight is negative, and neither `p wcnf` nor `h` says that this is WCNF");
        return Err(lexer.at(line, error.note("clauses with no `p cnf` line before them are read as WCNF")));
    }
    Ok((variables, clauses))
}
