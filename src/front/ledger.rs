//! The facts of a proof: every constraint that it ever holds, in order of birth, and when each dies.
//!
//! A fact's origin names only older facts. The body of a `pol` line is computed when it is first asked for,
//! so the lines that trimming passes over cost only their operations. The facts of a long proof [`Spill`] to a file.

use std::collections::BTreeSet;
use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cutting::{Calculator, Numbers, Op};
use super::order::LoadedOrder;
use super::witness::Witness;
use crate::constraint::{Constraint, Lit, Names, Objective};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::pbip::{Place, Source};
use crate::propagation::Numbered;
use crate::spill::{Item, Spill};

/// A fact's place in the ledger, which is also the time of its birth. It is stored plus one, so that a
/// propagation's cause takes four bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FactId(NonZeroU32);

impl Numbered for FactId {
    #[inline]
    fn number(self) -> NonZeroU32 {
        self.0
    }

    #[inline]
    fn numbered(number: NonZeroU32) -> FactId {
        FactId(number)
    }
}

impl FactId {
    pub fn new(index: usize) -> FactId {
        FactId(u32::try_from(index + 1).ok().and_then(NonZeroU32::new).expect("memory runs out long before 2^32 facts"))
    }

    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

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
        let (origin, place) = (Origin::Lemma, Place::default());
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
    pub numbers: Numbers,
    calculator: Calculator,
}

impl Ledger {
    pub fn new(facts: Spill<Fact>, limits: &Limits) -> Ledger {
        let (names, numbers) = Default::default();
        Ledger { names, facts, deaths: Vec::new(), numbers, calculator: Calculator::new(limits) }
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

    /// Frees a fact that nothing will look at again.
    pub fn forget(&mut self, fact: FactId) {
        (self[fact].body, self[fact].origin) = (None, Origin::Lemma);
    }

    /// The body of a fact that was stated, or has been evaluated.
    pub fn body(&self, fact: FactId) -> &Arc<Constraint> {
        self[fact].body.as_ref().expect("a fact is evaluated before it is used")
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
        let (mut open, mut found, mut next) = (BTreeSet::new(), Vec::new(), Some(fact));
        while let Some(line) = next {
            self.facts.relax();
            if let Origin::Pol(ops) = &self[line].origin {
                open.extend(ops.iter().filter_map(Op::operand).filter(|&operand| self[operand].body.is_none()));
            }
            next = open.pop_last();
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
        if let [Op::Push(operand)] = *ops {
            return Ok(self.body(operand).clone());
        }
        self.calculator.run(ops, &self.numbers, &self.facts).map(Arc::new)
    }

    pub fn check_contradiction(&mut self, fact: FactId) -> Result<()> {
        if self.evaluate(fact)?.is_contradiction() {
            return Ok(());
        }
        Err(Error::invalid(format!("{} is not a contradiction", self.quote(self.body(fact)))))
    }

    /// Places an error at the line that a fact comes from.
    pub fn blame(&self, fact: FactId, error: Error) -> Error {
        error.at_place(self[fact].place.file, self[fact].place.line)
    }

    /// A constraint for a message, in quotes and cut short if it is long.
    pub fn quote(&self, constraint: &Constraint) -> String {
        const SHOWN: usize = 12;
        let term = |(lit, coefficient)| format!("{coefficient} {} ", self.names.literal(lit));
        let terms: String = constraint.terms().take(SHOWN).map(term).collect();
        let rest = if constraint.len() > SHOWN { "... " } else { "" };
        format!("`{terms}{rest}>= {}`", constraint.degree())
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
