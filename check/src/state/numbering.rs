//! The ways in which a proof points to its constraints: numbers, labels and levels.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use formats::veripb::Ref;
use formats::{Error, Label, Labels, Result};

use crate::facts::FactId;

/// A constraint's number in the proof, from 1.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ConstraintId(pub u32);

impl fmt::Display for ConstraintId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Clone, Default)]
pub struct Numbering {
    /// By number less one.
    facts: Vec<FactId>,
    labels: Vec<Option<ConstraintId>>,
    /// The label that the latest error is about.
    unknown: Option<Label>,
    level: Option<u32>,
    levels: BTreeMap<u32, Vec<FactId>>,
}

impl Numbering {
    /// With the same labels, and no number given out.
    pub fn restarted(self) -> Numbering {
        Numbering { labels: self.labels, ..Numbering::default() }
    }

    /// Gives out the next number.
    #[inline]
    pub fn push(&mut self, fact: FactId) -> ConstraintId {
        self.facts.push(fact);
        let id = ConstraintId(self.facts.len() as u32);

        if let Some(level) = self.level {
            self.levels.entry(level).or_default().push(fact);
        }
        id
    }

    /// By number less one.
    pub fn facts(&self) -> &[FactId] {
        &self.facts
    }

    /// The number that is given out next.
    pub fn next(&self) -> ConstraintId {
        ConstraintId(self.facts.len() as u32 + 1)
    }

    pub fn id_of(&self, fact: FactId) -> Option<ConstraintId> {
        // Facts are numbered in order, but for a repeated hypothesis.
        if self.facts.last() == Some(&fact) {
            return Some(ConstraintId(self.facts.len() as u32));
        }
        let guess = self.facts.partition_point(|&other| other < fact);
        let found = Some(guess).filter(|&index| self.facts.get(index) == Some(&fact));
        let index = found.or_else(|| self.facts.iter().rposition(|&other| other == fact))?;
        Some(ConstraintId(index as u32 + 1))
    }

    #[inline]
    pub fn label(&mut self, label: Label, id: ConstraintId) {
        if label.index() >= self.labels.len() {
            self.labels.resize(label.index() + 1, None);
        }
        self.labels[label.index()] = Some(id);
    }

    /// The number that a reference means, which has been given out.
    pub fn id(&mut self, which: Ref) -> Result<ConstraintId> {
        self.number(which, self.facts.len())
    }

    /// The fast path of `id` and `fact`, which does not say what is wrong.
    #[inline]
    pub fn find(&self, which: Ref) -> Option<FactId> {
        let number = match which {
            Ref::Id(number) => number as usize,
            Ref::Back(back) => (self.facts.len() + 1).checked_sub(back as usize)?,
            Ref::Label(label) => self.labels.get(label.index()).copied()??.0 as usize,
        };
        self.facts.get(number.checked_sub(1)?).copied()
    }

    #[inline]
    pub fn fact(&self, id: ConstraintId) -> FactId {
        self.facts[id.0 as usize - 1]
    }

    /// The facts from one number up to another, which is left out and may be the next to be given out.
    /// A range that ends before it starts is empty.
    pub fn range(&mut self, range: Range<Ref>) -> Result<Vec<FactId>> {
        if matches!((range.start, range.end), (Ref::Id(start), Ref::Id(end)) if start >= end) {
            return Ok(Vec::new());
        }
        let next = self.facts.len() + 1;
        let start = self.number(range.start, next)?.0 as usize;
        let end = self.number(range.end, next)?.0 as usize;
        Ok(self.facts.get(start - 1..end - 1).unwrap_or_default().to_vec())
    }

    fn number(&mut self, which: Ref, largest: usize) -> Result<ConstraintId> {
        let count = self.facts.len() as i64;
        let (number, written) = match which {
            Ref::Id(number) => (i64::from(number), i64::from(number)),
            Ref::Back(back) => (count + 1 - i64::from(back), -i64::from(back)),
            Ref::Label(label) => {
                let Some(&Some(id)) = self.labels.get(label.index()) else {
                    self.unknown = Some(label);
                    return Err(Error::invalid("no constraint has this label"));
                };
                (i64::from(id.0), i64::from(id.0))
            }
        };
        if !(1..=largest as i64).contains(&number) {
            return Err(Error::invalid(format!("there is no constraint {written}: the latest is {count}")));
        }
        Ok(ConstraintId(number as u32))
    }

    /// Forgets the latest error, which is not going to be reported.
    pub fn forget_unknown_label(&mut self) {
        self.unknown = None;
    }

    /// Takes over the latest error of another numbering.
    pub fn adopt_unknown_label(&mut self, other: &mut Numbering) {
        self.unknown = other.unknown.take();
    }

    /// Adds the label's text, which only the reader has, to an error about one.
    pub fn name_label(&mut self, error: Error, labels: &Labels) -> Error {
        let Some(label) = self.unknown.take() else { return error };
        Error::invalid(format!("no constraint has the label {}", labels.name(label)))
            .note("is this the formula that the proof was written for?")
            .at(error.file().unwrap_or_default(), error.line().unwrap_or(0))
    }

    pub fn set_level(&mut self, level: u32) {
        self.level = Some(level);
    }

    /// Forgets the facts of this level and above, and returns them.
    pub fn wipe(&mut self, level: u32) -> Vec<FactId> {
        self.levels.split_off(&level).into_values().flatten().collect()
    }
}
