//! Where the constraints of a proof are kept.
//!
//! A *fact* is one constraint that the proof holds for some time. It keeps its id after it has been deleted, and unlike the
//! proof's own numbers, no id is ever given out twice. The checker keeps its facts in [`Bodies`].

use std::num::NonZeroU32;
use std::ops::Range;
use std::sync::Arc;

use constraints::{Constraint, Names, Numbered};
use formats::{Error, Place, Result};
use serde::{Deserialize, Serialize};

use crate::cutting::Numbers;

/// Facts are numbered in order of birth. The id is stored plus one, so that a propagation's cause takes four bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FactId(NonZeroU32);

impl FactId {
    #[inline]
    pub fn new(index: usize) -> FactId {
        FactId(u32::try_from(index + 1).ok().and_then(NonZeroU32::new).expect("memory runs out long before 2^32 facts"))
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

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

/// The constraint, or *body*, of each fact. A store may put off computing a body until it is first evaluated.
pub trait Store {
    fn names(&self) -> &Names;

    fn names_mut(&mut self) -> &mut Names;

    /// Those of the `pol` lines.
    fn numbers_mut(&mut self) -> &mut Numbers;

    /// The id that the next fact will get.
    fn now(&self) -> FactId;

    /// Adds a fact that arises at this place, which may be inside a subproof.
    fn add(&mut self, body: Arc<Constraint>, place: Place, is_scoped: bool) -> FactId;

    /// The body, if it is at hand.
    fn known(&self, fact: FactId) -> Option<&Arc<Constraint>>;

    /// Whether [`Store::evaluate`] can still give the body. That is so at least while the fact is in the database.
    fn retains(&self, fact: FactId) -> bool {
        self.known(fact).is_some()
    }

    fn evaluate(&mut self, fact: FactId) -> Result<&Arc<Constraint>> {
        Ok(self.body(fact))
    }

    fn on_entering_database(&mut self, _fact: FactId) {}

    fn on_entering_core(&mut self, _fact: FactId) {}

    fn on_leaving_database(&mut self, fact: FactId);

    /// The body of a fact that was stated, or has been evaluated.
    #[inline]
    fn body(&self, fact: FactId) -> &Arc<Constraint> {
        self.known(fact).expect("a fact is evaluated before it is used")
    }

    fn check_contradiction(&mut self, fact: FactId) -> Result<()> {
        if self.evaluate(fact)?.is_contradiction() {
            return Ok(());
        }
        Err(Error::invalid(format!("{} is not a contradiction", self.quote(self.body(fact)))))
    }

    fn quote(&self, constraint: &Constraint) -> String {
        constraint.quoted(self.names())
    }
}

/// Has each body from the fact's birth until its deletion.
#[derive(Default)]
pub struct Bodies {
    pub names: Names,
    pub numbers: Numbers,
    bodies: Vec<Option<Arc<Constraint>>>,
}

impl Bodies {
    pub fn push(&mut self, body: Arc<Constraint>) -> FactId {
        self.bodies.push(Some(body));
        FactId::new(self.bodies.len() - 1)
    }

    pub fn free(&mut self, facts: Range<FactId>) {
        self.bodies[facts.start.index()..facts.end.index()].fill(None);
    }
}

impl Store for Bodies {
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
        FactId::new(self.bodies.len())
    }

    fn add(&mut self, body: Arc<Constraint>, _: Place, _: bool) -> FactId {
        self.push(body)
    }

    fn known(&self, fact: FactId) -> Option<&Arc<Constraint>> {
        self.bodies[fact.index()].as_ref()
    }

    fn on_leaving_database(&mut self, fact: FactId) {
        self.bodies[fact.index()] = None;
    }
}
