//! The strongest claim that the steps so far support, for a log that has none.

use std::sync::Arc;

use check::facts::FactId;
use constraints::{Constraint, Int};
use formats::Result;

use super::Recorder;
use crate::dual::{Dual, Part};

impl Recorder<'_> {
    /// As VeriPB text: the steps that the claim still needs, and what follows the word `conclusion`.
    pub fn ending(&mut self) -> Result<Option<(Vec<String>, String)>> {
        let mut ids = Vec::new();
        let mut bodies = Vec::new();
        for fact in self.state.database.facts().to_vec() {
            if let Some(id) = self.state.numbering.id_of(fact) {
                ids.push(id.0);
                bodies.push(self.body_of(fact)?);
            }
        }
        let is_refuted = bodies.iter().any(|body| body.is_contradiction());
        let best = self.solutions.best_value().cloned();
        // The database has lost the solutions from this value on, so it bounds only those below.
        let removed = self.solutions.improved.iter().chain(&best).min().cloned();
        let upper = best.as_ref().map_or("INF".to_owned(), Int::to_string);
        let mut steps = Vec::new();
        let conclusion = match (self.state.whole_objective(), self.solutions.blocking.len()) {
            (_, count @ 1..) if is_refuted && self.solutions.improved.is_none() => {
                format!("ENUMERATION_COMPLETE {count}")
            }
            (_, count @ 1..) => format!("ENUMERATION_PARTIAL {count}"),
            (None, _) if best.is_some() => "SAT".to_owned(),
            _ if is_refuted => removed.map_or("UNSAT".to_owned(), |lower| format!("BOUNDS {lower} {upper}")),
            (None, _) => return Ok(None),
            (Some(objective), _) => {
                let Dual { bound, parts } = Dual::new(&objective, &bodies);
                if parts.is_empty() && best.is_none() {
                    return Ok(None);
                }
                steps.extend(parts.iter().map(|part| self.pol_of(part, ids[part.index])));
                let first = self.state.numbering.next().0;
                let later = String::from_iter((first + 1..first + parts.len() as u32).map(|id| format!(" {id} +")));
                steps.extend((!later.is_empty()).then(|| format!("pol {first}{later}")));
                format!("BOUNDS {} {upper}", removed.into_iter().fold(bound, Int::min))
            }
        };
        Ok(Some((steps, conclusion)))
    }

    fn body_of(&mut self, fact: FactId) -> Result<Arc<Constraint>> {
        let ledger = self.ledger();
        ledger.facts.relax();
        ledger.evaluate(fact).cloned().map_err(|error| self.state.facts.blame(fact, error).resolve(&self.chain.files))
    }

    fn pol_of(&self, Part { factor, axioms, divisor, .. }: &Part, id: u32) -> String {
        let names = &self.state.facts.names;
        let axioms = axioms.iter().map(|(lit, weight)| format!(" {} {weight} * +", names.literal(*lit)));
        format!("pol {id} {factor} *{} {divisor} d", String::from_iter(axioms))
    }
}
