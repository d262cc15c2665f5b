//! Shows the steps of a proof as they are checked: an observer of the checker. Each step in its range has at least one row.
//!
//! ```text
//! line  rule     id  label  constraint
//!    7  pol      12  @sum   1 x1 2 ~x2 >= 2
//!    8  del       3         1 x1 1 x3 >= 1
//!    9  rup                 stuck: 1 x2 >= 1
//!    9  trail               ~x2, by the negation
//!    9  trail     4         x3, by 1 x2 1 x3 >= 1
//! ```

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::{fmt, io};

use check::{Cited, Event};
use constraints::{Int, Lit, Names, Objective};
use formats::{Error, Label, Labels, Result};
use rustc_hash::FxHashMap;

type Sink = dyn Fn(&str) -> io::Result<()> + Send + Sync;

/// Shows what each step of a VeriPB proof gives, as rows of text for a person to read.
///
/// A step that fails by unit propagation also shows its whole trail, with the reason for each literal.
#[derive(Clone)]
pub struct Trace {
    lines: RangeInclusive<u64>,
    sink: Arc<Sink>,
}

impl Trace {
    /// Hands `sink` the rows of the steps that start on these lines, one by one. Its error ends the check.
    pub fn new(lines: RangeInclusive<u64>, sink: impl Fn(&str) -> io::Result<()> + Send + Sync + 'static) -> Trace {
        Trace { lines, sink: Arc::new(sink) }
    }

    pub(crate) fn tracer(&self) -> Tracer<'_> {
        let part = Part { line: 1, rule: "formula", earlier_rows: 0, labels: FxHashMap::default() };
        Tracer { trace: self, part, outer: None, rows: 0, objective: Vec::new() }
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Trace").field("lines", &self.lines).finish_non_exhaustive()
    }
}

pub struct Tracer<'t> {
    trace: &'t Trace,
    part: Part,
    /// The proof itself, while `part` is a part of an order's definition.
    outer: Option<Part>,
    rows: usize,
    /// The objective is their sum. The formula's own comes first.
    objective: Vec<Objective>,
}

/// Steps that share one numbering of their constraints.
struct Part {
    /// Of the present step. The formula counts as line 1, which is the header's.
    line: u64,
    rule: &'static str,
    /// How many rows there were before the present step.
    earlier_rows: usize,
    /// The latest label of each constraint, in or out of the range.
    labels: FxHashMap<u32, Label>,
}

impl check::Observer for Tracer<'_> {
    fn observe(&mut self, event: Event, names: &Names, labels: &Labels) -> Result<()> {
        self.follow(&event);
        if !self.trace.lines.contains(&self.part.line) {
            return Ok(());
        }
        let (id, text) = match event {
            Event::Added(cited) | Event::Deleted(cited) | Event::MovedToCore(cited) | Event::Found(cited) => {
                (cited.0, cited.1.display(names).to_string())
            }
            Event::Solution(Some(value)) => (None, format!("a solution of value {value}")),
            Event::ObjectiveChanged(_) if self.objective.len() > 1 => {
                let terms = self.objective.iter().flat_map(Objective::terms).map(|(lit, weight)| (lit, weight.clone()));
                let constant = self.objective.iter().fold(Int::ZERO, |sum, change| sum + change.constant());
                self.objective = vec![Objective::new(terms, constant)];
                (None, format!("min: {}", self.objective[0].display(names)))
            }
            Event::DeletionsUnchecked => {
                (None, "the core does not give it back, so deletions are unchecked from here on".to_owned())
            }
            Event::Stuck { target, goal, trail } => {
                let goal = goal.map_or(String::new(), |name| format!(" on goal {name}"));
                self.row(self.part.rule, None, &format!("stuck{goal}: {}", target.display(names)), labels)?;
                return self.trail(&trail, names, labels);
            }
            Event::End(is_valid) if self.rows == self.part.earlier_rows => {
                (None, if is_valid { "" } else { "fails" }.to_owned())
            }
            _ => return Ok(()),
        };
        self.row(self.part.rule, id, &text, labels)
    }
}

impl Tracer<'_> {
    /// Keeps up with the proof, also outside the range.
    fn follow(&mut self, event: &Event) {
        match *event {
            Event::Step(line, rule) => {
                self.part.line = line;
                self.part.rule = rule;
                self.part.earlier_rows = self.rows;
            }
            Event::Labelled(id, label) => _ = self.part.labels.insert(id, label),
            Event::ObjectiveChanged(ref change) => self.objective.push(change.clone()),
            Event::PartBegins => {
                let inner = Part { labels: FxHashMap::default(), ..self.part };
                self.outer = Some(std::mem::replace(&mut self.part, inner));
            }
            Event::PartEnds => self.outer.take().into_iter().for_each(|outer| self.part = outer),
            _ => {}
        }
    }

    /// A long constraint may force all of its literals, and is written out for the first alone.
    fn trail(&mut self, trail: &[(Lit, Option<Cited>)], names: &Names, labels: &Labels) -> Result<()> {
        let mut previous = None;
        for (lit, cause) in trail {
            let reason = match cause {
                None => "the negation".to_owned(),
                Some(_) if previous == Some(cause) => "the same".to_owned(),
                Some((_, body)) => body.display(names).to_string(),
            };
            let id = cause.as_ref().and_then(|cause| cause.0);
            self.row("trail", id, &format!("{}, by {reason}", names.literal(*lit)), labels)?;
            previous = Some(cause);
        }
        Ok(())
    }

    fn row(&mut self, rule: &str, id: Option<u32>, text: &str, labels: &Labels) -> Result<()> {
        if self.rows == 0 {
            self.write(["line", "rule", "id", "label", "constraint"])?;
        }
        self.rows += 1;
        let label = id.and_then(|id| self.part.labels.get(&id)).map_or(String::new(), |&label| labels.name(label));
        let id = id.map_or(String::new(), |id| id.to_string());
        self.write([&self.part.line.to_string(), rule, &id, &label, text])
    }

    fn write(&self, [line, rule, id, label, text]: [&str; 5]) -> Result<()> {
        let row = format!("{line:>7}  {rule:<10} {id:>7}  {label:<8} {text}");
        (self.trace.sink)(row.trim_end()).map_err(|error| Error::from(error).in_file("the trace"))
    }
}
