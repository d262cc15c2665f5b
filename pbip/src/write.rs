//! Writes PBIP in the paper's lines `i`, `a`, `u`, `s` and `d`, and one more, `r`, for definitions.
//!
//! A step may take several lines, so the file numbers its constraints apart from [`StepId`]s.

use std::io::{self, Write};

use constraints::{Constraint, Int, Var};

use super::pairs::{Round, all_but_one, rounds};
use super::read::definition;
use super::{Antecedent, ByStep, Proof, Rule, StepId, Unit};

pub(super) const HEADER: &str = "* PBIP, pb2lrat format 1";
pub(super) const ORDER: &str = "* order";

/// `order` has the numbers of the variables from the top of a BDD down.
/// `number` gives each variable its number in the CNF, and `clauses_of` each input its clauses there.
pub fn write(
    (proof, order): (&Proof, &[u32]),
    number: &dyn Fn(Var) -> u32,
    clauses_of: &dyn Fn(StepId) -> Vec<u32>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let last_use = proof.steps.last_citations();
    let mut writer =
        Writer { proof, number, out, lines: 0, numbers: ByStep::with_capacity(proof.steps.len()), dead: Vec::new() };
    writeln!(writer.out, "{HEADER}")?;
    if !order.is_sorted() {
        writeln!(writer.out, "{ORDER}{}", order.iter().map(|number| format!(" {number}")).collect::<String>())?;
    }
    for (own, step) in proof.steps.entries() {
        let line = writer.step(own, clauses_of)?;
        writer.numbers.push(line);
        if own.next() < proof.steps.end() {
            let dying = step.rule.antecedents().filter(|id| last_use[*id] == own);
            writer.dead.extend(dying.map(|id| writer.numbers[id]));
            writer.delete()?;
        }
    }
    Ok(())
}

/// A constraint's number in the file.
type Line = u64;

struct Writer<'a> {
    proof: &'a Proof,
    number: &'a dyn Fn(Var) -> u32,
    out: &'a mut dyn Write,
    lines: Line,
    /// The line of each step so far.
    numbers: ByStep<Line>,
    /// Lines to delete after this step.
    dead: Vec<Line>,
}

impl Writer<'_> {
    fn step(&mut self, id: StepId, clauses_of: &dyn Fn(StepId) -> Vec<u32>) -> io::Result<Line> {
        let step = &self.proof.steps[id];
        let target = &*step.constraint;
        match &step.rule {
            Rule::Input(_) => self.line('i', target, clauses_of(id).into_iter().map(Line::from)),
            Rule::Define { var, body } => {
                write!(self.out, "r x{} ", (self.number)(*var))?;
                self.constraint(body)?;
                writeln!(self.out)?;
                self.lines += 2;
                debug_assert_eq!(definition(*var, body)[0].saturated(), target.saturated());
                Ok(self.lines - 1)
            }
            Rule::Converse => Ok(self.lines),
            Rule::Rup { units, conflict, .. } => self.rup(target, units, *conflict),
            Rule::Sum(summands) if summands.len() > 1 => {
                let lines: io::Result<Vec<_>> =
                    summands.iter().map(|(id, factor)| self.multiple(*id, factor)).collect();
                self.line('s', target, lines?)
            }
            Rule::Pairs(pairs) => self.pairs(target, pairs),
            Rule::Sum(_) | Rule::Quotient(..) | Rule::Implied(_) => {
                let lines: Vec<_> = step.rule.antecedents().map(|id| self.numbers[id]).collect();
                self.line('a', target, lines)
            }
        }
    }

    fn constraint(&mut self, constraint: &Constraint) -> io::Result<()> {
        for (lit, coefficient) in constraint.terms() {
            write!(
                self.out,
                "{coefficient} {}x{} ",
                if lit.is_negative() { "~" } else { "" },
                (self.number)(lit.var())
            )?;
        }
        write!(self.out, ">= {} ;", constraint.degree())
    }

    fn start(&mut self, kind: char, constraint: &Constraint) -> io::Result<()> {
        self.lines += 1;
        write!(self.out, "{kind} ")?;
        self.constraint(constraint)
    }

    fn line(&mut self, kind: char, constraint: &Constraint, list: impl IntoIterator<Item = Line>) -> io::Result<Line> {
        self.start(kind, constraint)?;
        list.into_iter().try_for_each(|number| write!(self.out, " {number}"))?;
        writeln!(self.out)?;
        Ok(self.lines)
    }

    /// A line that only this step needs.
    fn helper(
        &mut self,
        kind: char,
        constraint: &Constraint,
        list: impl IntoIterator<Item = Line>,
    ) -> io::Result<Line> {
        let line = self.line(kind, constraint, list)?;
        self.dead.push(line);
        Ok(line)
    }

    /// A line that states `constraint`, which the step implies.
    fn restated(&mut self, id: StepId, constraint: &Constraint) -> io::Result<Line> {
        let line = self.numbers[id];
        if *self.proof.steps[id].constraint == *constraint { Ok(line) } else { self.helper('a', constraint, [line]) }
    }

    fn multiple(&mut self, id: StepId, factor: &Int) -> io::Result<Line> {
        if factor.is_one() {
            return Ok(self.numbers[id]);
        }
        self.restated(id, &Constraint::sum([(&*self.proof.steps[id].constraint, factor)]))
    }

    fn rup(&mut self, target: &Constraint, units: &[Unit], conflict: Antecedent) -> io::Result<Line> {
        self.start('u', target)?;
        let line_of = |reason| match reason {
            Antecedent::NegatedTarget => self.lines,
            Antecedent::Premise(id) => self.numbers[id],
        };
        for group in units.chunk_by(|a, b| a.reason == b.reason) {
            write!(self.out, " [{}", line_of(group[0].reason))?;
            for Unit { lit, .. } in group {
                write!(self.out, " {}{}", if lit.is_negative() { "-" } else { "" }, (self.number)(lit.var()))?;
            }
            write!(self.out, "]")?;
        }
        writeln!(self.out, " [{}]", line_of(conflict))?;
        Ok(self.lines)
    }

    /// One line for each [`Round`]. It states the multiple of the round's result that the next round adds.
    fn pairs(&mut self, target: &Constraint, pairs: &[StepId]) -> io::Result<Line> {
        let mut line = self.restated(pairs[0], &all_but_one(&target.lits()[..2], 1))?;
        for Round { known, lits, pairs } in rounds(target.lits(), pairs) {
            let mut summands = vec![line];
            for (&lit, &pair) in lits.iter().zip(pairs) {
                summands.push(self.restated(pair, &Constraint::clause([lit, lits[known]]))?);
            }
            line = match lits.len() == target.len() {
                true => self.line('s', target, summands)?,
                false => self.helper('s', &all_but_one(lits, known), summands)?,
            };
        }
        Ok(line)
    }

    fn delete(&mut self) -> io::Result<()> {
        if self.dead.is_empty() {
            return Ok(());
        }
        self.dead.sort_unstable();
        self.dead.dedup();
        write!(self.out, "d")?;
        self.dead.drain(..).try_for_each(|line| write!(self.out, " {line}"))?;
        writeln!(self.out)
    }
}
