//! The rows of a [`Trace`]. Each step in its range has at least one, and nothing here changes a verdict.
//!
//! ```text
//! line  rule     id  label  constraint
//!    7  pol      12  @sum   1 x1 2 ~x2 >= 2
//!    8  del       3         1 x1 1 x3 >= 1
//!    9  rup                 stuck: 1 x2 >= 1
//!    9  trail               ~x2, by the negation
//!    9  trail     4         x3, by 1 x2 1 x3 >= 1
//! ```
//!
//! Only the reader knows the text of a label, so rows wait here until their step has ended.

use std::fmt::Display;

use fxhash::FxHashMap;

use super::Recorder;
use super::goals::GoalName;
use super::numbering::ConstraintId;
use crate::constraint::Constraint;
use crate::error::{Error, Result};
use crate::formats::{Label, Labels};
use crate::front::Trace;
use crate::front::ledger::FactId;
use crate::propagation::Cause;

pub struct Tracer {
    trace: Trace,
    /// Of the present step. The formula counts as line 1, which is the header's.
    line: u64,
    rule: &'static str,
    /// How many of the rows are of earlier steps.
    earlier: usize,
    rows: Vec<Row>,
    /// The latest label of each constraint, in or out of the range.
    labels: FxHashMap<ConstraintId, Label>,
    has_heading: bool,
}

struct Row {
    line: u64,
    rule: &'static str,
    id: Option<ConstraintId>,
    label: Option<Label>,
    text: String,
}

/// Which propagation has stopped with no conflict.
#[derive(Clone, Copy)]
pub enum Stuck {
    OnHints,
    /// For a proof goal, with its name.
    OnPremises(Option<GoalName>),
}

impl Tracer {
    pub fn new(trace: &Trace) -> Tracer {
        let (trace, rows, labels) = (trace.clone(), Vec::new(), FxHashMap::default());
        Tracer { trace, line: 1, rule: "formula", earlier: 0, rows, labels, has_heading: false }
    }

    /// For the parts of an order, which number their constraints afresh.
    pub fn apart(&self) -> Tracer {
        Tracer { line: self.line, rule: self.rule, ..Tracer::new(&self.trace) }
    }

    pub fn absorb(&mut self, mut part: Tracer) {
        self.rows.append(&mut part.rows);
    }

    pub fn begin_step(&mut self, line: u64, rule: &'static str) {
        (self.line, self.rule, self.earlier) = (line, rule, self.rows.len());
    }

    /// Gives a row to a step that has had none.
    pub fn end_step(&mut self, has_failed: bool) {
        if self.is_on() && self.rows.len() == self.earlier {
            self.push(self.rule, None, if has_failed { "fails" } else { "" }.to_owned());
        }
    }

    pub fn label(&mut self, id: ConstraintId, label: Option<Label>) {
        self.labels.extend(label.map(|label| (id, label)));
    }

    fn is_on(&self) -> bool {
        self.trace.lines.contains(&self.line)
    }

    fn push(&mut self, rule: &'static str, id: Option<ConstraintId>, text: String) {
        let label = id.and_then(|id| self.labels.get(&id).copied());
        self.rows.push(Row { line: self.line, rule, id, label, text });
    }

    pub fn flush(&mut self, labels: &Labels) -> Result<()> {
        let write = |line: &dyn Display, rule: &str, id: &str, label: &str, text: &str| {
            let row = format!("{line:>7}  {rule:<10} {id:>7}  {label:<8} {text}");
            (self.trace.sink)(row.trim_end()).map_err(|error| Error::from(error).in_file("the trace"))
        };
        for Row { line, rule, id, label, text } in self.rows.drain(..) {
            if !std::mem::replace(&mut self.has_heading, true) {
                write(&"line", "rule", "id", "label", "constraint")?;
            }
            let (id, label) = (id.map(|id| id.to_string()), label.map(|label| labels.name(label)));
            write(&line, rule, &id.unwrap_or_default(), &label.unwrap_or_default(), &text)?;
        }
        Ok(())
    }
}

impl Recorder<'_> {
    pub(super) fn is_tracing(&self) -> bool {
        self.tracer.as_ref().is_some_and(Tracer::is_on)
    }

    /// Shows a constraint that the step adds, finds, moves or deletes.
    #[inline]
    pub(super) fn trace_fact(&mut self, fact: FactId) {
        if let Some(tracer) = self.tracer.as_mut().filter(|tracer| tracer.is_on()) {
            let text = self.ledger.body(fact).display(&self.ledger.names).to_string();
            tracer.push(tracer.rule, self.numbering.id_of(fact), text);
        }
    }

    /// Shows what else the step does.
    pub(super) fn trace_remark(&mut self, text: impl FnOnce(&Self) -> String) {
        if let (Some(text), Some(tracer)) = (self.is_tracing().then(|| text(self)), &mut self.tracer) {
            tracer.push(tracer.rule, None, text);
        }
    }

    /// For the error that `target` does not follow: shows its trail, and says how to see that.
    pub(super) fn with_trail(&mut self, error: Error, target: &Constraint, stuck: Stuck) -> Error {
        let line = self.place.line;
        let advice = format!("`pb2lrat check --trace={line}` shows the whole trail, with each literal's reason");
        self.trace_trail(target, stuck).err().unwrap_or_else(|| error.note(advice))
    }

    fn trace_trail(&mut self, target: &Constraint, stuck: Stuck) -> Result<()> {
        if !self.is_tracing() {
            return Ok(());
        }
        let goal = if let Stuck::OnPremises(Some(name)) = stuck { format!(" on goal {name}") } else { String::new() };
        self.trace_remark(|this| format!("stuck{goal}: {}", target.display(&this.ledger.names)));
        let trail = match stuck {
            Stuck::OnHints => self.hinted.trail(),
            Stuck::OnPremises(_) => {
                // The search for a goal's other proofs has taken the trail back.
                let premises = if self.core_only { &mut self.core } else { &mut self.database };
                premises.refute(&mut self.ledger, target)?;
                premises.trail()
            }
        };
        let Some(tracer) = &mut self.tracer else { return Ok(()) };
        // A long constraint may force all of its literals, and is written out for the first alone.
        let (names, cause) = (&self.ledger.names, |lit| trail.entry(lit).cause);
        for run in trail.lits().chunk_by(|&one, &next| cause(one) == cause(next)) {
            let (id, reason, again) = match cause(run[0]) {
                Cause::NegatedTarget => (None, "the negation".to_owned(), "the negation"),
                Cause::Premise(fact) => {
                    (self.numbering.id_of(fact), self.ledger.body(fact).display(names).to_string(), "the same")
                }
            };
            for (&lit, reason) in run.iter().zip([&reason[..]].into_iter().chain(std::iter::repeat(again))) {
                tracer.push("trail", id, format!("{}, by {reason}", names.literal(lit)));
            }
        }
        Ok(())
    }
}
