//! The stages of a chain, and the loading of their formulas.
//!
//! The first formula gives the inputs. Each constraint of a later one is derived: it must be alive when the proof before it ends.

use check::facts::{FactId, Store};
use check::{Stage, rules};
use formats::veripb::Version;
use formats::{Error, Formula, Label, Place, Result};
use pbip::Source;

use super::Recorder;
use crate::ledger::Origin;

/// A formula is live throughout, and takes about this much for each constraint. The ledger may keep as much again.
const BYTES_PER_INPUT: usize = 512;

#[derive(Default)]
pub struct Chain {
    /// The names of the proofs so far.
    pub files: Vec<String>,
    /// The facts that `l` and `f` load from, if this is not the first stage.
    inherited: Option<Vec<FactId>>,
    /// Whether the conclusion of this stage is the claim.
    pub is_last: bool,
    pub has_output_line: bool,
}

impl Recorder<'_> {
    /// Reads the next formula and its proof.
    pub(super) fn read(&mut self, stage: &Stage, is_last: bool) -> Result<()> {
        let (mut formula, mut reader) = stage.open(&mut self.state.facts.names, &self.options.limits)?;
        self.state.place = Place { file: self.chain.files.len() as u32, line: 0 };
        self.state.begin(&mut formula, &reader);
        self.chain.files.push(stage.proof.name().to_owned());
        self.chain.is_last = is_last;
        self.chain.has_output_line = false;
        self.take_formula(formula).map_err(|error| error.in_file(stage.formula.name()))?;
        let read = reader.read_ahead(self.ledger().names.clone(), |parcel| {
            self.ledger().names.add(parcel.names);
            parcel.steps.into_iter().try_for_each(|step| self.step(step?))
        });
        let is_refuted = self.contradiction.is_some();
        read.map_err(|error| self.state.explain(error.resolve(&self.chain.files), &mut reader, is_refuted))
    }

    fn take_formula(&mut self, formula: Formula) -> Result<()> {
        self.ledger().mention(formula.variables.iter().copied());
        if self.chain.files.len() == 1 {
            self.state.set_formula(formula);
            self.start_bounds();
        } else {
            self.chain.inherited = Some(self.inherit(&formula)?);
        }
        if self.state.version == Version::V1 { Ok(()) } else { self.load_formula() }
    }

    /// Starts a later stage. Returns a fact for each of its formula's constraints, and removes all others.
    fn inherit(&mut self, formula: &Formula) -> Result<Vec<FactId>> {
        const ADVICE: &str = "in a chain, each formula must be the output of the proof before it";
        self.present_bound();
        rules::check_final_objective(&mut self.state, formula).map_err(|error| error.note(ADVICE))?;
        let mut inherited = Vec::new();
        for body in &formula.constraints {
            let Some(older) = self.state.database.first_copy(&mut self.state.facts, body)? else {
                let cause = format!("the proof before does not end with {}", self.ledger().quote(body));
                return Err(Error::invalid(cause).note(ADVICE));
            };
            inherited.push(self.note(body.clone(), Origin::Implied(Some(older))));
        }
        for fact in self.state.database.facts().to_vec() {
            self.state.remove(fact);
        }
        self.state.to_core = false;
        self.state.orders.clear();
        self.state.deletions.by_text.clear();
        self.repeats = Default::default();
        self.load_order(None)?;
        Ok(inherited)
    }

    pub(super) fn f(&mut self, count: Option<u32>) -> Result<()> {
        rules::check_count(&self.state, count)?;
        if self.state.version == Version::V1 { self.load_formula() } else { Ok(()) }
    }

    fn load_formula(&mut self) -> Result<()> {
        let size = self.state.formula_size();
        self.ledger().facts.allow(BYTES_PER_INPUT * size as usize);
        // With room for the proof too, the formula's facts are not copied as the ledger grows.
        self.ledger().facts.reserve(2 * size as usize);
        (1..=size).try_for_each(|number| self.load(number, None))
    }

    pub(super) fn load(&mut self, number: u32, label: Option<Label>) -> Result<()> {
        let index = self.state.loadable(number)?;
        let inherited = self.chain.inherited.as_ref().map(|facts| facts[index]);
        let (body, origin) = match inherited {
            Some(older) => (self.ledger().body(older).clone(), Origin::Implied(Some(older))),
            None => (self.state.formula.constraints[index].clone(), Origin::Input(Source::Formula(number))),
        };
        rules::check_loadable(&self.state, number, &body, inherited)?;
        let fact = self.note(body, origin);
        self.state.load(number, fact, label);
        Ok(())
    }
}
