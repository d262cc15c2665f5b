//! Reasons for `pol` lines.
//!
//! Each stretch of additions, multiplications and weakenings becomes one sum, which ends at a saturation or
//! before a division. Two idioms get a cheaper reason: a clause that its operands propagate, and an
//! at-most-one constraint that is built up from its pairs.

use std::sync::Arc;

use check::cutting::{Op, Scalar, remainder};
use check::facts::FactId;
use constraints::{Constraint, Int, Lit};
use formats::Result;

use super::Justifier;
use crate::ledger::Origin;
use crate::reason::Reason;

type Parts = Vec<(FactId, Int)>;

impl Justifier<'_> {
    pub(super) fn pol(&mut self, result: &Constraint, ops: &[Op]) -> Result<Reason> {
        if result.is_clause() && ops.len() > 1 {
            let operands: Vec<_> = ops.iter().filter_map(Op::operand).collect();
            if let Some(trace) = self.rup_from(result, &operands)? {
                return Ok(Reason::Rup { trace, written: false });
            }
        }
        if let Some(pairs) = self.all_pairs(result, ops) {
            return Ok(Reason::Pairs(pairs));
        }
        // The summands of the operands on the stack lie end to end.
        let mut parts = Parts::new();
        let mut starts = Vec::new();
        let calculated = ops.iter().rposition(|&op| ends_stretch(op)).map_or(0, |last| last + 1);
        self.calculator.clear();
        for (index, &op) in ops.iter().enumerate() {
            let start = starts.last().copied().unwrap_or(0);
            if ends_stretch(op) {
                if let Some(lemma) = self.end_stretch(op, &parts[start..])? {
                    parts.truncate(start);
                    parts.push((lemma, Int::ONE));
                }
                continue;
            } else if index < calculated {
                self.calculate(op)?;
            }
            match op {
                Op::Push(fact) => {
                    starts.push(parts.len());
                    parts.push((fact, Int::ONE));
                }
                Op::Axiom(_) => starts.push(parts.len()),
                Op::Add => starts.truncate(starts.len() - 1),
                Op::Scalar(Scalar::Multiply, number) => match self.ledger.numbers.get(number) {
                    factor if factor.is_zero() => parts.truncate(start),
                    factor if factor.is_one() => {}
                    factor => parts[start..].iter_mut().for_each(|part| part.1 *= factor),
                },
                _ => {}
            }
        }
        Ok(Reason::Sum(parts))
    }

    fn calculate(&mut self, op: Op) -> Result<()> {
        self.calculator.apply(op, &self.ledger.numbers, &|operand| self.ledger.body(operand))
    }

    /// Applies an operation that is not linear to the sum of `parts`. Returns the result, if it is any different.
    fn end_stretch(&mut self, op: Op, parts: &[(FactId, Int)]) -> Result<Option<FactId>> {
        let Op::Scalar(scalar, number) = op else {
            if self.calculator.is_saturated() {
                return Ok(None);
            }
            self.calculate(op)?;
            let saturated = self.calculator.top()?;
            return Ok(Some(self.sum(saturated, parts)));
        };
        let divisor = self.ledger.numbers.get(number).clone();
        if scalar == Scalar::Divide && divisor.is_one() {
            return Ok(None);
        }
        let before = self.calculator.top()?;
        self.calculate(op)?;
        let after = Arc::new(self.calculator.top()?);
        if let Some(lemma) = self.at_most_one(&after, parts) {
            return Ok(Some(lemma));
        }
        let sum = self.sum(before, parts);
        let reason = match scalar {
            Scalar::Divide => Reason::Quotient(sum, divisor),
            _ => mixed_rounding(sum, self.ledger.body(sum), &divisor, scalar == Scalar::MirVariables),
        };
        Ok(Some(self.lemma(after, reason)))
    }

    fn sum(&mut self, body: Constraint, parts: &[(FactId, Int)]) -> FactId {
        match parts {
            [(fact, _)] if **self.ledger.body(*fact) == body => *fact,
            _ => self.lemma(Arc::new(body), Reason::Sum(parts.to_vec())),
        }
    }

    /// Under a hypothesis a pair would no longer be binary.
    fn is_unguarded(&self, fact: FactId) -> bool {
        !self.ledger[fact].scoped && !matches!(self.ledger[fact].origin, Origin::Lemma)
    }

    /// The fast path of `at_most_one`: the operands of a whole line are just the pairs of its result.
    fn all_pairs(&self, result: &Constraint, ops: &[Op]) -> Option<Vec<FactId>> {
        let mut clauses = vec![None; Some(pairs(at_most_one_size(result)?)).filter(|pairs| *pairs < ops.len())?];
        for fact in ops.iter().filter_map(Op::operand) {
            let body = self.ledger[fact].body.as_ref().filter(|body| is_pair(body) && self.is_unguarded(fact))?;
            let place = |at: usize| result.lits().binary_search(&body.lits()[at]).ok();
            clauses[pairs(place(1)?) + place(0)?] = Some(fact);
        }
        clauses.into_iter().collect()
    }

    /// A lemma for `result` by its pairs, if it says that at most one literal is false and `parts` hold every
    /// pair: as a clause, or within one smaller such lemma, which then grows into the new one.
    fn at_most_one(&mut self, result: &Arc<Constraint>, parts: &[(FactId, Int)]) -> Option<FactId> {
        let size = at_most_one_size(result)?;
        let within = |lits: &[Lit], set: &[Lit]| lits.iter().all(|lit| set.binary_search(lit).is_ok());
        let smaller = parts.iter().map(|part| part.0).find(|&fact| {
            matches!(self.ledger[fact].origin, Origin::Lemma)
                && matches!(self.reasons[fact.index()], Some(Reason::Pairs(_)))
                && within(self.ledger.body(fact).lits(), result.lits())
        });
        let covered = smaller.map_or(&[][..], |fact| self.ledger.body(fact).lits());
        let mut clauses: Vec<_> = parts.iter().map(|part| part.0).collect();
        clauses.retain(|&fact| {
            let body = self.ledger.body(fact);
            is_pair(body) && within(body.lits(), result.lits()) && !within(body.lits(), covered)
        });
        clauses.sort_unstable_by_key(|&fact| self.ledger.body(fact).lits());
        clauses.dedup_by_key(|fact| self.ledger.body(*fact).lits());
        if clauses.len() + pairs(covered.len()) != pairs(size) || !clauses.iter().all(|&fact| self.is_unguarded(fact)) {
            return None;
        }
        let Some(lemma) = smaller else { return Some(self.lemma(result.clone(), Reason::Pairs(clauses))) };
        self.ledger[lemma].body = Some(result.clone());
        if let Some(Reason::Pairs(older)) = &mut self.reasons[lemma.index()] {
            older.extend(clauses);
        }
        Some(lemma)
    }
}

/// How many literals it has, if it says that at most one of three or more is false.
fn at_most_one_size(constraint: &Constraint) -> Option<usize> {
    let size = constraint.len();
    (size >= 3 && constraint.is_cardinality() && constraint.degree().to_i64() == Some(size as i64 - 1)).then_some(size)
}

fn is_pair(constraint: &Constraint) -> bool {
    constraint.len() == 2 && constraint.is_cardinality() && constraint.degree().is_one()
}

fn pairs(size: usize) -> usize {
    size * size.saturating_sub(1) / 2
}

/// Write the premise as `divisor * I + S >= degree`, where S has the remainders that are below the degree's
/// remainder r, and the other terms are rounded up into I. The cut is `r * I + S >= r * q`, where q is the degree
/// divided and rounded up. That is plain if `I >= q`, and otherwise it is the premise plus a multiple of `I < q`.
fn mixed_rounding(premise: FactId, body: &Constraint, divisor: &Int, over_variables: bool) -> Reason {
    let mut degree = body.degree().clone();
    let mut terms = Vec::new();
    for (lit, coefficient) in body.terms() {
        if over_variables && lit.is_negative() {
            degree -= coefficient;
            terms.push((!lit, -coefficient));
        } else {
            terms.push((lit, coefficient.clone()));
        }
    }
    let rest = remainder(&degree, divisor);
    let rounded = |a: Int| if remainder(&a, divisor) < rest { a.div_floor(divisor) } else { a.div_ceil(divisor) };
    let split = Constraint::from_terms(terms.into_iter().map(|(lit, a)| (lit, rounded(a))), degree.div_ceil(divisor));
    Reason::Cases { premise, split: Arc::new(split), factors: Box::new([rest.clone(), divisor - &rest]) }
}

fn ends_stretch(op: Op) -> bool {
    matches!(op, Op::Saturate | Op::Scalar(Scalar::Divide | Scalar::Mir | Scalar::MirVariables, _))
}
