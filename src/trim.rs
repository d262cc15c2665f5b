//! Writes a trimmed refutation back out: its inputs as OPB, its steps as VeriPB 3.0 with every hint.
//!
//! Each step ends in a line whose constraint is exactly the step's, so later lines can rely on its form.

use std::io::{self, Write};

use check::Claim;
use constraints::{Constraint, Int, Lit, Objective};
use front::Outcome;
use pbip::{Antecedent, ByStep, Proof, Rule, Source, Step, StepId};
use rustc_hash::FxHashSet;

use crate::{Error, Result};

/// Writes the unsatisfiable core to `core`, and the proof of the same claim about it to `out`.
pub fn write(outcome: &Outcome, core: &mut dyn Write, out: &mut dyn Write) -> Result<()> {
    // VeriPB states bounds on the function that is minimised.
    let negated = |bound: &Option<Int>| bound.as_ref().map(|bound| -bound);
    let (proof, lower, upper) = match (&outcome.proof, &outcome.claim) {
        (Some(proof), Claim::Unsat) => (proof, None, None),
        (Some(proof), Claim::Bounds { lower, upper, maximize: false }) => (proof, lower.clone(), upper.clone()),
        (Some(proof), Claim::Bounds { lower, upper, maximize: true }) => (proof, negated(upper), negated(lower)),
        (_, claim) => {
            return Err(Error::unsupported(format!("only UNSAT and BOUNDS are trimmed, and the claim is {claim}")));
        }
    };
    let objective = outcome.formula.objective.as_ref().filter(|_| outcome.claim != Claim::Unsat);
    let mut writer = Writer { proof, out, numbers: proof.steps.table(0), count: 0, dead: Vec::new() };
    writer.core(objective, outcome.formula.maximize, core)?;
    writeln!(writer.out, "pseudo-Boolean proof version 3.0\nf {};", writer.count)?;

    let solution = objective.zip(outcome.solution.as_deref()).filter(|_| upper.is_some());
    let mut solution = solution.map(|(objective, lits)| solution_text(proof, objective, lits));
    if let Some(lower) = &lower {
        match solution.take_if(|_| upper.as_ref() == Some(lower)) {
            Some(solution) => writeln!(writer.out, "soli{solution};")?,
            None => writeln!(writer.out, "obji {lower};")?,
        }
        writer.count += 1;
    }
    let last = writer.steps()?;

    let shown = |bound: Option<Int>| bound.map_or("INF".to_owned(), |bound| bound.to_string());
    let hint = solution.map(|solution| format!(" :{solution}")).unwrap_or_default();
    match objective {
        Some(_) => writeln!(out, "output NONE;\nconclusion BOUNDS {} : {last} {}{hint};", shown(lower), shown(upper))?,
        None => writeln!(out, "output NONE;\nconclusion UNSAT : {last};")?,
    }
    Ok(writeln!(out, "end pseudo-Boolean proof;")?)
}

/// The solution on the variables of the core and the objective, each after a space.
fn solution_text(proof: &Proof, objective: &Objective, solution: &[Lit]) -> String {
    let core = proof.steps.inputs().filter(|(_, step)| is_in_core(step)).flat_map(|(_, step)| step.constraint.terms());
    let vars: FxHashSet<_> = core.chain(objective.terms()).map(|term| term.0.var()).collect();
    let kept = solution.iter().filter(|lit| vars.contains(&lit.var()));
    kept.map(|&lit| format!(" {}", proof.names.literal(lit))).collect()
}

fn is_in_core(step: &Step) -> bool {
    matches!(step.rule, Rule::Input(Source::Formula(_)))
}

/// A constraint's number in the proof that is written.
type Number = u64;

struct Writer<'a> {
    proof: &'a Proof,
    out: &'a mut dyn Write,
    /// For each step.
    numbers: ByStep<Number>,
    /// The constraints so far.
    count: Number,
    /// Constraints that no later step needs.
    dead: Vec<Number>,
}

impl<'a> Writer<'a> {
    /// Deletions are gathered into lines of this many.
    const DELETIONS: usize = 64;

    fn constraint(&self, id: StepId) -> &'a Constraint {
        &self.proof.steps[id].constraint
    }

    fn core(&mut self, objective: Option<&Objective>, maximize: bool, core: &mut dyn Write) -> io::Result<()> {
        let names = &self.proof.names;
        let steps = || self.proof.steps.inputs().filter(|(_, step)| is_in_core(step));
        let terms = steps()
            .flat_map(|(_, step)| step.constraint.terms())
            .chain(objective.into_iter().flat_map(Objective::terms));
        let vars: FxHashSet<_> = terms.map(|term| term.0.var()).collect();
        // Solvers take the header's count for the largest n of a name x<n>.
        let count = vars.iter().filter_map(|&var| names.number(var)).fold(vars.len() as u32, u32::max);
        writeln!(core, "* #variable= {count} #constraint= {}", steps().count())?;
        match objective {
            Some(objective) if maximize => writeln!(core, "max: {} ;", objective.negated().display(names))?,
            Some(objective) => writeln!(core, "min: {} ;", objective.display(names))?,
            None => {}
        }
        for (id, step) in steps() {
            writeln!(core, "{} ;", step.constraint.display(names))?;
            self.count += 1;
            self.numbers[id] = self.count;
        }
        Ok(())
    }

    /// Returns the number of the contradiction. The bound, if there is one, is the latest constraint.
    fn steps(&mut self) -> io::Result<Number> {
        let steps = &self.proof.steps;
        let bound = self.count;
        let mut last_use = steps.last_citations();
        for (own, step) in steps.entries().filter(|(_, step)| !is_in_core(step)) {
            if self.dead.len() >= Self::DELETIONS {
                write!(self.out, "deld")?;
                self.dead.drain(..).try_for_each(|number| write!(self.out, " {number}"))?;
                writeln!(self.out, ";")?;
            }
            self.numbers[own] = if matches!(step.rule, Rule::Input(Source::Bound)) { bound } else { self.step(own)? };
            for id in step.rule.antecedents() {
                if last_use[id] == own && self.numbers[id] > bound {
                    last_use[id] = id;
                    self.dead.push(self.numbers[id]);
                }
            }
        }
        Ok(self.numbers[steps.end().previous()])
    }

    fn step(&mut self, own: StepId) -> io::Result<Number> {
        let Proof { names, steps, .. } = self.proof;
        let Step { constraint: target, rule, .. } = &steps[own];
        let shown = target.display(names);
        match rule {
            Rule::Input(_) => write!(self.out, "a {shown}")?,
            Rule::Define { var, .. } => write!(self.out, "red {shown} : {} 0", names.name(*var))?,
            Rule::Converse => match &steps[own.previous()].rule {
                Rule::Define { var, .. } => write!(self.out, "red {shown} : {} 1", names.name(*var))?,
                _ => unreachable!("a converse follows its definition"),
            },
            Rule::Rup { units, conflict, .. } => {
                let mut reasons: Vec<_> = units.iter().map(|unit| unit.reason).chain([*conflict]).collect();
                reasons.dedup();
                self.rup(target, reasons)?;
            }
            Rule::Sum(summands) if !summands.is_empty() => self.sum(summands, target)?,
            Rule::Quotient(id, divisor) => write!(self.out, "pol {} {divisor} d", self.numbers[*id])?,
            Rule::Pairs(pairs) => self.pairs(pairs, target)?,
            Rule::Sum(_) => self.rup(target, [Antecedent::NegatedTarget])?,
            Rule::Implied(_) => unreachable!("only PBIP files have semantic implications"),
        }
        self.end_line()
    }

    fn end_line(&mut self) -> io::Result<Number> {
        self.count += 1;
        writeln!(self.out, ";").map(|()| self.count)
    }

    fn rup(&mut self, target: &Constraint, reasons: impl IntoIterator<Item = Antecedent>) -> io::Result<()> {
        write!(self.out, "rup {} :", target.display(&self.proof.names))?;
        reasons.into_iter().try_for_each(|reason| match reason {
            Antecedent::NegatedTarget => write!(self.out, " ~"),
            Antecedent::Premise(id) => write!(self.out, " {}", self.numbers[id]),
        })
    }

    fn sum(&mut self, summands: &[(StepId, Int)], target: &Constraint) -> io::Result<()> {
        write!(self.out, "pol")?;
        for (position, (id, factor)) in summands.iter().enumerate() {
            write!(self.out, " {}", self.numbers[*id])?;
            if !factor.is_one() {
                write!(self.out, " {factor} *")?;
            }
            if position > 0 {
                write!(self.out, " +")?;
            }
        }
        self.reach(&Constraint::sum(summands.iter().map(|(id, factor)| (self.constraint(*id), factor))), target)
    }

    /// Goes on from the result of an open `pol` line to the target, within that line if weakening and
    /// saturation get there.
    fn reach(&mut self, result: &Constraint, target: &Constraint) -> io::Result<()> {
        let names = &self.proof.names;
        let (kept, dropped): (Vec<_>, Vec<_>) =
            result.terms().partition(|term| target.position(term.0.var()).is_some());
        let degree = result.degree() - &dropped.iter().map(|term| term.1).sum();
        let weakened =
            Constraint::from_terms(kept.into_iter().map(|(lit, coefficient)| (lit, coefficient.clone())), degree);
        if weakened == *target || !weakened.is_trivial() && weakened.saturated() == *target {
            dropped.iter().try_for_each(|term| write!(self.out, " {} w", names.name(term.0.var())))?;
            return if weakened == *target { Ok(()) } else { write!(self.out, " s") };
        }
        let line = self.end_line()?;
        self.dead.push(line);
        match result.is_contradiction() && !result.implies(target) {
            true => write!(self.out, "rup {} : {line}", target.display(names)),
            false => write!(self.out, "ia {} : {line}", target.display(names)),
        }
    }

    /// One line for all the [rounds](pbip::pairs) of an at-most-one constraint.
    fn pairs(&mut self, pairs: &[StepId], target: &Constraint) -> io::Result<()> {
        write!(self.out, "pol")?;
        self.push_clause(pairs[0])?;
        for round in pbip::pairs::rounds(target.lits(), pairs) {
            if round.known > 2 {
                write!(self.out, " {} *", round.known - 1)?;
            }
            for &pair in round.pairs {
                self.push_clause(pair)?;
                write!(self.out, " +")?;
            }
            write!(self.out, " {} d", round.known)?;
        }
        self.reach(&pbip::pairs::all_but_one(target.lits(), 1), target)
    }

    /// Pushes a clause on the stack of a `pol` line, with the coefficients 1.
    fn push_clause(&mut self, step: StepId) -> io::Result<()> {
        let clause = self.constraint(step);
        write!(self.out, " {}", self.numbers[step])?;
        if !clause.is_cardinality() {
            write!(self.out, " s {} d", clause.degree())?;
        }
        Ok(())
    }
}

#[cfg(all(test, feature = "official"))]
mod tests;
