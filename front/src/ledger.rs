//! The facts of a proof: every constraint that it ever holds, in order of birth, and when each dies.
//!
//! A fact's origin names only older facts. The body of a `pol` line is computed when it is first asked for,
//! so the lines that trimming passes over cost only their operations. The facts of a long proof [`Spill`] to a file.

use std::collections::BinaryHeap;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use check::cutting::{Calculator, Numbers, Op};
use check::facts::FactId;
use check::facts::Store;
use check::witness::Witness;
use constraints::{Constraint, Lit, Names, Objective, Var};
use formats::{Error, Limits, Place, Result};
use pbip::Source;
use pbip::propagation::Graph;
use pbip::spill::{Item, Spill};
use serde::{Deserialize, Serialize};

use super::order::LoadedOrder;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fact {
    pub body: Option<Arc<Constraint>>,
    pub origin: Origin,
    pub place: Place,
    /// Whether it is in the database while it lives. Proof goals and other bookkeeping are not.
    pub visible: bool,
    /// Whether it is inside a subproof.
    pub scoped: bool,
    /// When it joined the core set.
    pub core_since: Option<FactId>,
}

impl Item for Fact {
    #[inline]
    fn heap_bytes(&self) -> usize {
        let origin = match &self.origin {
            Origin::Pol(ops) => size_of_val(&**ops),
            Origin::Rup { hints: Some(hints) } => size_of_val(&**hints),
            Origin::Definition { body, .. } => body.bytes(),
            // The formula keeps its constraints in any case.
            Origin::Input(Source::Formula(_)) => return 0,
            _ => 0,
        };
        origin + self.body.as_ref().map_or(0, |body| body.bytes())
    }

    fn blank() -> Option<Fact> {
        let origin = Origin::Lemma;
        let place = Place::default();
        Some(Fact { body: None, origin, place, visible: false, scoped: false, core_since: None })
    }

    fn is_blank(&self) -> bool {
        self.body.is_none() && matches!(self.origin, Origin::Lemma)
    }
}

/// How the proof says that a fact arises.
///
/// The kinds that are not serialised are few, and are looked for among [`Spill::unstored`]. They have to come last,
/// since serde numbers the variants with them when it writes, and without them when it reads.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Origin {
    /// A constraint of the formula, or a blocking clause of the claim.
    Input(Source),
    /// `a`. It is `displaced` if a witness has moved one of its variables before.
    Assumption {
        displaced: bool,
    },
    Pol(Arc<[Op]>),
    Rup {
        hints: Option<Arc<[FactId]>>,
    },
    /// Syntactically implied by this fact, or else by some fact in the database.
    Implied(Option<FactId>),
    /// The negation that a subproof starts from.
    Hypothesis,
    /// The negation of a hypothesis that led to a contradiction.
    Refuted {
        hypothesis: FactId,
        contradiction: FactId,
    },
    /// A proof goal that is left to be proved automatically.
    Obligation,
    /// `lit` or `body`, where the variable of `lit` is fresh. The next fact is the `Converse`.
    Definition {
        lit: Lit,
        body: Arc<Constraint>,
    },
    /// Not both the literal and the body of this definition.
    Converse(FactId),
    /// A constraint of the order that a scope or a goal starts from.
    Order,
    /// `solx` or `v`, which follows from the claim's blocking clause unless the preserved set has changed.
    Excluding {
        projection_changed: bool,
    },
    /// The contradiction that ends the proof: `from`, or `from` together with the claim's bound.
    Conclusion {
        from: FactId,
        bound: Option<FactId>,
    },
    /// Made by the backward pass, outside the order of time.
    Lemma,
    #[serde(skip)]
    Redundant(Arc<Redundance>),
    /// `dom`, under this order or else under the objective alone.
    #[serde(skip)]
    Dominant {
        step: Arc<Redundance>,
        order: Option<Arc<LoadedOrder>>,
    },
    /// The claim's bound on an objective, which has a body once the claim is known. After `obju` it is the sum of
    /// the bound before and the goals that each new objective is no larger.
    #[serde(skip)]
    Bound {
        objective: Arc<Objective>,
        summands: Arc<[FactId]>,
    },
    /// `soli` or `obji`, which the claim's bound implies.
    #[serde(skip)]
    Improving {
        bound: FactId,
        written: Arc<Constraint>,
    },
}

impl Origin {
    /// Whether finding its reason takes nothing but the database at its birth.
    pub fn is_local(&self) -> bool {
        use Origin::*;
        matches!(self, Pol(_) | Rup { .. } | Implied(_) | Obligation | Refuted { .. } | Definition { .. } | Converse(_))
    }
}

/// A `red`, `pbc` or `dom` step whose subproof, if it has one, does not end in a contradiction.
#[derive(Debug)]
pub struct Redundance {
    pub hypothesis: FactId,
    pub witness: Witness,
    /// The goals that the subproof proves.
    pub proved: Vec<FactId>,
    /// Whether only the core set has goals.
    pub to_core: bool,
}

pub struct Ledger {
    pub names: Names,
    pub facts: Spill<Fact>,
    /// Each dead fact after the first fact born once it had died, in order of time.
    pub deaths: Vec<(FactId, FactId)>,
    /// The `rup` steps with no hints, in order.
    pub searches: Vec<FactId>,
    /// Whether some origin is a definition.
    pub has_definitions: bool,
    /// The facts by their numbers in the last proof, less one.
    pub numbered: Vec<FactId>,
    pub numbers: Numbers,
    calculator: Calculator,
    limits: Limits,
    /// By variable, whether the proof has had it so far.
    mentioned: Vec<bool>,
}

impl Default for Ledger {
    fn default() -> Ledger {
        Ledger::new(&Limits::default())
    }
}

impl Ledger {
    pub fn new(limits: &Limits) -> Ledger {
        Ledger {
            names: Names::default(),
            facts: Spill::default(),
            deaths: Vec::new(),
            searches: Vec::new(),
            has_definitions: false,
            numbered: Vec::new(),
            numbers: Numbers::default(),
            calculator: Calculator::new(limits),
            limits: limits.clone(),
            mentioned: Vec::new(),
        }
    }

    /// One for another thread to evaluate facts in, and to add lemmas to. `facts` are a fork of its own. It has none
    /// of the lists, and its names are made up.
    pub fn fork(&self, facts: Spill<Fact>) -> Ledger {
        let mut fork = Ledger { facts, numbers: self.numbers.clone(), ..Ledger::new(&self.limits) };
        (0..self.names.len()).for_each(|_| _ = fork.names.fresh());
        fork
    }

    /// The present time: the id that the next fact will get.
    pub fn now(&self) -> FactId {
        FactId::new(self.facts.len())
    }

    /// Adds a fact that is not in the database.
    pub fn push(&mut self, body: Option<Arc<Constraint>>, origin: Origin, place: Place) -> FactId {
        let id = self.now();
        self.facts.push(Fact { body, origin, place, visible: false, scoped: false, core_since: None });
        id
    }

    /// The same for a fact of the proof itself.
    pub fn record(&mut self, body: Option<Arc<Constraint>>, origin: Origin, place: Place, scoped: bool) -> FactId {
        self.has_definitions |= matches!(origin, Origin::Definition { .. });
        if let Some(body) = &body {
            self.mention(body.lits().iter().map(|lit| lit.var()));
        }
        let id = self.now();
        self.facts.push(Fact { body, origin, place, visible: false, scoped, core_since: None });
        id
    }

    pub fn mention(&mut self, vars: impl IntoIterator<Item = Var>) {
        for var in vars {
            if var.index() >= self.mentioned.len() {
                self.mentioned.resize(var.index() + 1, false);
            }
            self.mentioned[var.index()] = true;
        }
    }

    pub fn is_fresh(&self, var: Var) -> bool {
        self.mentioned.get(var.index()) != Some(&true)
    }

    /// The body of a fact that was stated, or has been evaluated.
    pub fn body(&self, fact: FactId) -> &Arc<Constraint> {
        evaluated(&self[fact])
    }

    /// The body of any fact, computed now if need be, along with those of its operands.
    pub fn evaluate(&mut self, fact: FactId) -> Result<&Arc<Constraint>> {
        self.facts.relax();
        if self[fact].body.is_none() {
            self.evaluate_lines(fact)?;
        }
        Ok(self.body(fact))
    }

    /// Finds the lines by one sweep backwards and computes them by one forwards, which is kind to a ledger in a file.
    fn evaluate_lines(&mut self, fact: FactId) -> Result<()> {
        let mut open = BinaryHeap::new();
        let mut found = Vec::new();
        let mut next = Some(fact);
        while let Some(line) = next {
            self.facts.relax();
            if let Origin::Pol(ops) = &self[line].origin {
                open.extend(ops.iter().filter_map(Op::operand).filter(|&operand| self[operand].body.is_none()));
            }
            next = std::iter::from_fn(|| open.pop()).find(|operand| *operand < line);
            found.extend(next);
        }
        for line in found.into_iter().rev().chain([fact]) {
            if let Origin::Pol(ops) = &self[line].origin {
                let ops = ops.clone();
                self[line].body = Some(self.calculate(&ops).map_err(|error| self.blame(line, error))?);
            }
        }
        Ok(())
    }

    fn calculate(&mut self, ops: &[Op]) -> Result<Arc<Constraint>> {
        self.calculator.run(ops, &self.numbers, &|operand| evaluated(&self.facts[operand.index()]))
    }

    /// Places an error at the line that a fact comes from.
    pub fn blame(&self, fact: FactId, error: Error) -> Error {
        error.at_place(self[fact].place.file, self[fact].place.line)
    }

    /// The error for a goal that [`Database::prove`](check::database::Database::prove) cannot prove.
    pub fn unproved(&self, goal: &Constraint) -> Error {
        Error::invalid(format!("the proof goal {} has no subproof, and does not follow by itself", self.quote(goal)))
    }
}

fn evaluated(fact: &Fact) -> &Arc<Constraint> {
    fact.body.as_ref().expect("a fact is evaluated before it is used")
}

/// The ledger hears from the proof's state when each fact enters the database, joins the core and dies.
impl Store for Ledger {
    fn names(&self) -> &Names {
        &self.names
    }

    fn names_mut(&mut self) -> &mut Names {
        &mut self.names
    }

    fn numbers_mut(&mut self) -> &mut Numbers {
        &mut self.numbers
    }

    fn now(&self) -> FactId {
        Ledger::now(self)
    }

    /// Mostly the state makes a fact to start a block with. The recorder gives any other its origin afterwards.
    fn add(&mut self, body: Arc<Constraint>, place: Place, is_scoped: bool) -> FactId {
        self.record(Some(body), Origin::Hypothesis, place, is_scoped)
    }

    fn known(&self, fact: FactId) -> Option<&Arc<Constraint>> {
        self[fact].body.as_ref()
    }

    fn retains(&self, _: FactId) -> bool {
        true
    }

    fn evaluate(&mut self, fact: FactId) -> Result<&Arc<Constraint>> {
        Ledger::evaluate(self, fact)
    }

    fn on_entering_database(&mut self, fact: FactId) {
        self.facts.touch(fact.index()).visible = true;
    }

    fn on_entering_core(&mut self, fact: FactId) {
        self.facts.touch(fact.index()).core_since = Some(self.now());
    }

    fn on_leaving_database(&mut self, fact: FactId) {
        self.deaths.push((self.now(), fact));
    }
}

impl Graph<FactId> for &Ledger {
    #[inline]
    fn body(&self, premise: FactId) -> &Constraint {
        Ledger::body(self, premise)
    }
}

impl Index<FactId> for Ledger {
    type Output = Fact;

    fn index(&self, fact: FactId) -> &Fact {
        &self.facts[fact.index()]
    }
}

impl IndexMut<FactId> for Ledger {
    fn index_mut(&mut self, fact: FactId) -> &mut Fact {
        &mut self.facts[fact.index()]
    }
}
