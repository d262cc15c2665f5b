//! The start of a proof, and the loading of its formula. From format 2.0 on, all of that is loaded before the first step.

use formats::veripb::{CUT_ADVICE, ProofReader, Version};
use formats::{Class, Error, Formula, Label, Result};

use super::objective::Present;
use super::{ConstraintId, Numbering, State};
use crate::event::Event;
use crate::facts::{FactId, Store};

/// What to do about the commonest log that ends unfinished.
pub const UNFINISHED_ADVICE: &str =
    "Exact's `toOptimum()`, which CPMpy's `solve()` calls, leaves such a log; `runFull(True)` writes a whole one";

#[derive(Default)]
pub struct Loading {
    pub proof_name: String,
    /// For each constraint of the formula.
    pub is_loaded: Vec<bool>,
    /// In format 1.x a constraint gets its number, and so its label, only when it is loaded. Like [`Formula::labels`].
    waiting_labels: Vec<(Label, u32)>,
    /// Whether the step that has failed is an `l` of a constraint that the formula lacks.
    is_past_formula: bool,
}

impl<S: Store> State<S> {
    /// Starts the numbering of a proof of this formula.
    pub fn begin(&mut self, formula: &mut Formula, reader: &ProofReader) {
        self.version = reader.version();
        self.warnings.append(&mut formula.warnings);
        self.warnings.extend(reader.warning().map(str::to_owned));
        self.preserved = formula.preserved_variables().iter().copied().collect();
        self.numbering = Numbering::default();
        self.loading = Loading::default();
        self.loading.proof_name = reader.name_of_file().to_owned();
        self.loading.is_loaded = vec![false; formula.constraints.len()];
        self.database.reserve(2 * formula.constraints.len());
        if self.version == Version::V1 {
            self.loading.waiting_labels = std::mem::take(&mut formula.labels);
        }
        for &(label, number) in &formula.labels {
            self.label(Some(label), ConstraintId(number));
        }
    }

    /// Makes this the formula that the claim is about.
    pub fn set_formula(&mut self, formula: Formula) {
        if let Some(objective) = &formula.objective {
            self.objective = Some(Present::new(objective.clone()));
            self.tell(|_| Event::ObjectiveChanged(objective.clone()));
        }
        self.formula = formula;
    }

    pub fn formula_size(&self) -> u32 {
        self.loading.is_loaded.len() as u32
    }

    /// The index of the formula's constraint with this number.
    pub fn loadable(&mut self, number: u32) -> Result<usize> {
        let size = self.formula_size();
        if !(1..=size).contains(&number) {
            self.loading.is_past_formula = true;
            return Err(Error::invalid(format!("there is no constraint {number} to load: the formula has {size}")));
        }
        Ok(number as usize - 1)
    }

    /// Puts a new fact into the core, as the formula's constraint with this number.
    pub fn load(&mut self, number: u32, fact: FactId, label: Option<Label>) {
        self.loading.is_loaded[number as usize - 1] = true;
        let mut at = self.loading.waiting_labels.partition_point(|entry| entry.1 < number);
        while let Some(&(own, _)) = self.loading.waiting_labels.get(at).filter(|entry| entry.1 == number) {
            self.label(Some(own), self.numbering.next());
            at += 1;
        }
        self.admit(fact, label);
        self.move_to_core(fact);
    }

    /// Adds to the error that ends a proof what only its reader knows. The proof `is_refuted` if it has had a contradiction.
    pub fn explain(&mut self, error: Error, reader: &mut ProofReader, is_refuted: bool) -> Error {
        let error = error.in_file(reader.name_of_file());
        if self.loading.is_past_formula && !is_refuted && error.line().is_some_and(|line| reader.ends_on(line)) {
            let error = error.note("the log ends unfinished here, with no contradiction");
            return error.note(UNFINISHED_ADVICE).note(CUT_ADVICE);
        }
        let error = self.numbering.name_label(error, reader.labels());
        if error.class() == Class::Invalid && self.formula_size() > 0 && !self.loading.is_loaded.contains(&true) {
            return error.note("no `f` or `l` has come before, and in format 1.x only those load the formula");
        }
        error
    }
}
