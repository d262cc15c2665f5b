//! Why a needed fact holds: what the backward pass hands to the lowering.
//!
//! Reasons speak of the proof's own variables and take hypotheses for granted.

use std::collections::BTreeMap;
use std::sync::Arc;

use check::facts::FactId;
use check::witness::Witness;
use constraints::{Cause, Constraint, Int, Lit};
use formats::Place;
use pbip::Source;
use pbip::propagation::Trace;
use pbip::spill::{Item, Spill};
use serde::{Deserialize, Serialize};

use super::ledger::Redundance;
use super::symmetry::Family;

pub struct Justified {
    /// By fact.
    pub reasons: Spill<Option<Reason>>,
    /// The lemmas that stand for `dom` steps, in order, by the fact before which they are lowered.
    pub interludes: BTreeMap<FactId, Vec<FactId>>,
    pub breakings: Vec<Breaking>,
    /// Whether the searches have taken far longer than following their results would.
    pub is_worth_advice: bool,
}

/// What has become of the needed `dom` steps under one order.
#[derive(Clone, Debug)]
pub struct Breaking {
    /// Of the first.
    pub place: Place,
    /// In a few words, for the summary.
    pub construction: String,
    /// The place that the lemmas of a search have, if there are any.
    pub searched: Option<Place>,
    /// Whether the construction is fixing or search, which do without the rest of the proof.
    pub is_fixing: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Reason {
    Input(Source),
    Rup {
        trace: Trace<FactId>,
        written: bool,
    },
    /// Syntactically implied by the sum of these multiples.
    Sum(Vec<(FactId, Int)>),
    Quotient(FactId, Int),
    /// At most one literal is false, by a clause for each pair, in any order.
    Pairs(Vec<FactId>),
    /// By cases on `split`. Where it holds, its first multiple implies the fact syntactically. Where it does
    /// not, the sum of the premise and the second multiple of its negation does.
    Cases {
        premise: FactId,
        split: Arc<Constraint>,
        factors: Box<[Int; 2]>,
    },
    Hypothesis,
    Refuted {
        hypothesis: FactId,
        contradiction: FactId,
    },
    Definition {
        lit: Lit,
        body: Arc<Constraint>,
    },
    Converse(FactId),
    /// Of a fact of some [`LexClauses`], with the fact of its sorting.
    Sorted(FactId),
    // These stay in memory. They have to come last: see `Origin`.
    #[serde(skip)]
    Renaming(Box<Renaming>),
    #[serde(skip)]
    Fixing(Box<Fixing>),
    /// Of a fact that says nothing, and stands for the swaps.
    #[serde(skip)]
    Sorting(Box<Sorting>),
}

impl Item for Reason {
    fn heap_bytes(&self) -> usize {
        match self {
            Reason::Rup { trace, .. } => size_of_val(&trace.units[..]),
            Reason::Sum(parts) => size_of_val(&parts[..]),
            Reason::Pairs(clauses) => size_of_val(&clauses[..]),
            Reason::Definition { body, .. } | Reason::Cases { split: body, .. } => body.bytes(),
            _ => 0,
        }
    }
}

/// A `red` step that has to change the meaning of variables.
#[derive(Clone, Debug)]
pub struct Renaming {
    pub step: Arc<Redundance>,
    /// The new constraint under the witness.
    pub goal: FactId,
    pub carried: Vec<Carried>,
}

/// An older fact that is used after a swap, and mentions a variable that moves.
#[derive(Clone, Copy, Debug)]
pub struct Carried {
    pub fact: FactId,
    /// Itself under the witness. `None` if the swap's condition makes that true.
    pub image: Option<FactId>,
}

/// A swap by a symmetry.
#[derive(Clone, Debug)]
pub struct Swap {
    pub witness: Witness,
    pub carried: Vec<Carried>,
}

/// A clause, by a swap that is made where one of the conditions is true. The witness takes a literal of the clause to each.
#[derive(Clone, Debug)]
pub struct Fixing {
    /// The clause of its literals and the conditions, unless that is a tautology.
    pub from: Option<FactId>,
    pub conditions: Vec<Lit>,
    pub swap: Swap,
}

/// The swaps after which the comparisons of a family hold.
#[derive(Clone, Debug)]
pub struct Sorting {
    pub family: Family,
    pub swaps: Vec<Swap>,
    /// For each member.
    pub lex: Vec<LexClauses>,
}

/// The clauses that say `a <= b`, for the rest of the proof to cite. With `c(i)` for "`a <= b` from place i on", they are
///
/// ```text
/// c(0)        c(i) & a(i) -> b(i)        c(i) & a(i) -> c(i + 1)        c(i) & ~b(i) -> c(i + 1)
/// ```
#[derive(Clone, Debug)]
pub struct LexClauses {
    /// `c(i)`.
    pub from: Vec<Lit>,
    /// `c(0)`.
    pub top: FactId,
    /// By place, the other clauses in that order. The last place has only the first.
    pub by_place: Vec<Vec<FactId>>,
}

impl Reason {
    /// Syntactically implied by one fact.
    pub fn implied_by(fact: FactId) -> Reason {
        Reason::Sum(vec![(fact, Int::ONE)])
    }

    /// Whether the fact can be derived again from its premises, once its variables have been renamed.
    pub fn is_derivation(&self) -> bool {
        use Reason::*;
        !matches!(self, Input(_) | Definition { .. } | Converse(_) | Renaming(_) | Fixing(_) | Sorting(_) | Sorted(_))
    }

    /// The witnesses by which it renames variables, in order, each with the facts that it carries.
    pub fn swaps(&self) -> impl Iterator<Item = (&Witness, &[Carried])> {
        let (renaming, swaps): (_, &[Swap]) = match self {
            Reason::Renaming(renaming) => (Some((&renaming.step.witness, &renaming.carried[..])), &[]),
            Reason::Fixing(fixing) => (None, std::slice::from_ref(&fixing.swap)),
            Reason::Sorting(sorting) => (None, &sorting.swaps),
            _ => (None, &[]),
        };
        renaming.into_iter().chain(swaps.iter().map(|swap| (&swap.witness, &swap.carried[..])))
    }

    /// Changes the facts that it relies on. It must be one that renames no variable.
    pub fn renumber(&mut self, new: impl Fn(FactId) -> FactId) {
        let renumber = |fact: &mut FactId| *fact = new(*fact);
        match self {
            Reason::Input(_) | Reason::Hypothesis | Reason::Definition { .. } => {}
            Reason::Rup { trace, .. } => {
                for cause in trace.units.iter_mut().map(|unit| &mut unit.0).chain([&mut trace.conflict]) {
                    *cause = cause.premise().map_or(Cause::NegatedTarget, |fact| Cause::Premise(new(fact)));
                }
            }
            Reason::Sum(parts) => parts.iter_mut().for_each(|part| renumber(&mut part.0)),
            Reason::Quotient(fact, _)
            | Reason::Cases { premise: fact, .. }
            | Reason::Converse(fact)
            | Reason::Sorted(fact) => renumber(fact),
            Reason::Pairs(clauses) => clauses.iter_mut().for_each(renumber),
            Reason::Refuted { hypothesis, contradiction } => [hypothesis, contradiction].into_iter().for_each(renumber),
            Reason::Renaming(_) | Reason::Fixing(_) | Reason::Sorting(_) => unreachable!("no window has such a step"),
        }
    }

    /// Visits the facts that it relies on, in order.
    #[inline]
    pub fn for_each_premise(&self, mut visit: impl FnMut(FactId)) {
        match self {
            Reason::Input(_) | Reason::Hypothesis | Reason::Definition { .. } => {}
            Reason::Rup { trace, .. } => trace.premises().for_each(visit),
            Reason::Sum(parts) => parts.iter().for_each(|part| visit(part.0)),
            Reason::Quotient(fact, _)
            | Reason::Cases { premise: fact, .. }
            | Reason::Converse(fact)
            | Reason::Sorted(fact) => visit(*fact),
            Reason::Pairs(clauses) => clauses.iter().copied().for_each(visit),
            Reason::Refuted { hypothesis, contradiction } => [*hypothesis, *contradiction].into_iter().for_each(visit),
            Reason::Renaming(_) | Reason::Fixing(_) | Reason::Sorting(_) => {
                match self {
                    Reason::Renaming(renaming) => {
                        [renaming.step.hypothesis, renaming.goal].into_iter().for_each(&mut visit)
                    }
                    Reason::Fixing(fixing) => fixing.from.into_iter().for_each(&mut visit),
                    _ => {}
                }
                let carried = self.swaps().flat_map(|(_, carried)| carried);
                carried.flat_map(|carried| [Some(carried.fact), carried.image]).flatten().for_each(visit);
            }
        }
    }
}
