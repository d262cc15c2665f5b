//! What a proof holds between two steps: its live constraints with their numbers, the core set, the open blocks, the
//! objective and the order.
//!
//! This is bookkeeping, and proves nothing. But a verdict rests on its refusing a step that points to something which is not
//! there: a live constraint, one in the core where only that counts, or the contradiction that ends a goal. All other
//! conditions are in [`rules`](crate::rules).

mod blocks;
mod deletion;
mod goals;
mod loading;
mod numbering;
mod objective;
mod references;

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;

use constraints::{Constraint, Var};
use formats::veripb::Version;
use formats::{Formula, Label, Place};
use rustc_hash::FxHashMap;

pub use self::blocks::{Derivation, Ending, Purpose, Subproof};
pub use self::goals::{GoalName, NumberedGoals, Wanted};
pub use self::loading::UNFINISHED_ADVICE;
pub use self::numbering::{ConstraintId, Numbering};
use crate::database::Database;
use crate::event::{Cited, Event};
use crate::facts::{FactId, Store};
use crate::order::{LoadedOrder, Preorder};
use crate::witness::Witness;

#[derive(Default)]
pub struct State<S> {
    pub facts: S,
    /// The live facts: the core set and the derived set.
    pub database: Database,
    pub core: Database,
    /// Whether the open subproof may use only the core set.
    pub core_only: bool,
    /// `strengthening_to_core`.
    pub to_core: bool,
    /// The formula that the claim is about.
    pub formula: Formula,
    pub objective: Option<objective::Present>,
    pub orders: HashMap<String, Arc<Preorder>>,
    pub loaded_order: Option<Arc<LoadedOrder>>,
    pub preserved: BTreeSet<Var>,
    /// The first witness that moves a preserved variable. That is a fault only if the proof goes on to count solutions.
    pub unpreserved: Option<(Place, Var)>,
    /// The first fact born after a witness last moved a variable.
    moved: FxHashMap<Var, FactId>,
    pub numbering: Numbering,
    blocks: Vec<blocks::Block>,
    pub deletions: deletion::Deletions,
    pub loading: loading::Loading,
    pub version: Version,
    /// Of the present step.
    pub place: Place,
    pub warnings: Vec<String>,
    has_warned_of_hints: bool,
    /// The events that an observer has yet to hear, if there is one.
    pub journal: Option<Vec<Event>>,
}

impl<S: Store> State<S> {
    /// The constraints that a step may use here, and their store.
    pub fn premises(&mut self) -> (&mut Database, &mut S) {
        (if self.core_only { &mut self.core } else { &mut self.database }, &mut self.facts)
    }

    /// Makes a fact, which is not yet in the database.
    pub fn new_fact(&mut self, body: impl Into<Arc<Constraint>>) -> FactId {
        self.facts.add(body.into(), self.place, self.is_in_block())
    }

    /// Puts a constraint into the database, with the next number.
    pub fn add(&mut self, body: impl Into<Arc<Constraint>>, label: Option<Label>) -> FactId {
        let fact = self.new_fact(body);
        self.admit(fact, label);
        fact
    }

    /// The same for a new fact that the caller has made.
    pub fn admit(&mut self, fact: FactId, label: Option<Label>) {
        self.admit_unnumbered(fact);
        self.number(fact, label);
    }

    pub fn admit_unnumbered(&mut self, fact: FactId) {
        self.facts.on_entering_database(fact);
        self.database.insert(fact);
        if self.core_only {
            self.move_to_core(fact);
        }
    }

    fn number(&mut self, fact: FactId, label: Option<Label>) {
        let id = self.numbering.push(fact);
        self.label(label, id);
        self.tell(|state| Event::Added(state.cite(fact)));
    }

    fn label(&mut self, label: Option<Label>, id: ConstraintId) {
        if let Some(label) = label {
            self.numbering.label(label, id);
            self.tell(|_| Event::Labelled(id.0, label));
        }
    }

    pub fn move_to_core(&mut self, fact: FactId) {
        if !self.core.contains(fact) {
            self.facts.on_entering_core(fact);
            self.core.insert(fact);
        }
    }

    pub fn remove(&mut self, fact: FactId) {
        if self.database.contains(fact) {
            self.database.remove(fact);
            self.core.remove(fact);
            self.facts.on_leaving_database(fact);
        }
    }

    pub fn remove_range(&mut self, facts: Range<FactId>) {
        (facts.start.index()..facts.end.index()).for_each(|index| self.remove(FactId::new(index)));
    }

    /// Takes note of what a step's witness moves.
    pub fn note_witness(&mut self, witness: &Witness) {
        self.displace(witness.domain());
        if let Some(var) = witness.domain().find(|var| self.preserved.contains(var)) {
            self.unpreserved.get_or_insert((self.place, var));
        }
    }

    /// Notes that these variables may change their values now.
    pub fn displace(&mut self, vars: impl Iterator<Item = Var>) {
        let now = self.facts.now();
        self.moved.extend(vars.map(|var| (var, now)));
    }

    /// Whether a witness has moved any variable of a constraint since the birth of a fact, or else ever.
    pub fn is_displaced(&self, body: &Constraint, since: Option<FactId>) -> bool {
        !self.moved.is_empty() && body.lits().iter().any(|lit| self.moved.get(&lit.var()).copied() > since)
    }

    /// Tells the user something about the present line.
    pub fn warn(&mut self, text: &str) {
        self.warnings.push(format!("{}:{}: {text}", self.loading.proof_name, self.place.line));
    }

    #[inline]
    pub fn tell(&mut self, event: impl FnOnce(&Self) -> Event) {
        if let Some(event) = self.journal.is_some().then(|| event(self)) {
            self.journal.get_or_insert_default().push(event);
        }
    }

    pub fn cite(&self, fact: FactId) -> Cited {
        (self.numbering.id_of(fact).map(|id| id.0), self.facts.body(fact).clone())
    }

    /// The body of a fact, for a message.
    pub fn quote(&self, fact: FactId) -> String {
        self.facts.quote(self.facts.body(fact))
    }
}
