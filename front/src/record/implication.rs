//! The steps that add what the database implies, or what they assume. A `pol` line is not computed yet.

use check::cutting::Op;
use check::facts::FactId;
use check::rules;
use constraints::Constraint;
use formats::veripb::{Hint, Pol, Ref};
use formats::{Label, Result};

use super::Recorder;
use crate::ledger::Origin;

impl Recorder<'_> {
    pub(super) fn pol(&mut self, pol: &Pol, label: Option<Label>) -> Result<()> {
        let ops = self.state.operations(pol)?;
        self.ledger().mention(ops.iter().filter_map(|op| if let Op::Axiom(lit) = op { Some(lit.var()) } else { None }));
        let place = self.state.place;
        let is_scoped = self.state.is_in_block();
        let fact = self.repeats.line(ops, &mut self.state.facts, |ledger, ops| {
            Ok(ledger.record(None, Origin::Pol(ops), place, is_scoped))
        })?;
        self.state.admit(fact, label);
        Ok(())
    }

    pub(super) fn rup(&mut self, target: Constraint, hints: Option<Vec<Hint>>, label: Option<Label>) {
        self.rup_total += 1;
        // A hint that is no premise ends the list. The backward pass searches if the rest do not suffice.
        let hints = hints.and_then(|hints| self.state.hints(hints)).map(|(premises, _)| premises);
        self.state.numbering.forget_unknown_label();
        let is_search = hints.is_none();
        let fact = self.add(target, Origin::Rup { hints }, label);
        self.ledger().searches.extend(is_search.then_some(fact));
    }

    /// Only a label needs the constraint to be found now.
    pub(super) fn equals(
        &mut self,
        target: Constraint,
        hint: Option<Ref>,
        add: bool,
        label: Option<Label>,
    ) -> Result<()> {
        let found = match label {
            Some(_) => Some(rules::find_equal(&mut self.state, &target, hint)?),
            None => hint.map(|hint| self.state.premise(hint)).transpose()?,
        };
        self.add_or_label(target, found, add, label);
        Ok(())
    }

    pub(super) fn implies(
        &mut self,
        target: Constraint,
        hint: Option<Ref>,
        add: bool,
        label: Option<Label>,
    ) -> Result<()> {
        let found = match label {
            Some(_) if !add => Some(rules::find_implying(&mut self.state, &target, hint, true)?),
            _ => hint.map(|hint| self.state.premise(hint)).transpose()?,
        };
        self.add_or_label(target, found, add, label);
        Ok(())
    }

    fn add_or_label(&mut self, target: Constraint, found: Option<FactId>, add: bool, label: Option<Label>) {
        if add {
            self.add(target, Origin::Implied(found), label);
        } else if let Some(fact) = found {
            self.state.label_found(fact, label);
        }
    }

    pub(super) fn assume(&mut self, body: Constraint, label: Option<Label>) {
        let displaced = self.state.is_displaced(&body, None);
        self.add(body, Origin::Assumption { displaced }, label);
    }
}
