//! Why a construction for the `dom` steps of an epoch stops, and what to tell the user when none applies.

use check::facts::{FactId, Store};
use formats::Error;
use rustc_hash::FxHashSet;

use super::super::Justifier;
use super::Epoch;
use crate::symmetry::{Group, Permutation};

/// Why the proof's own symmetry breaking cannot be followed.
pub enum Obstacle {
    /// The order is not lexicographic.
    Order,
    /// The witness of this step is no permutation.
    Witness(FactId),
    /// This fact does not follow from the lex clauses.
    Loose(FactId),
    /// There is no schedule: a swap by one witness can undo the comparison of another.
    Overlap,
    /// A swap has to carry this fact, and its image does not follow without a subproof.
    Asymmetric(FactId),
    /// The swaps take too many steps.
    Size,
}

/// Why a construction has not come to its end.
pub enum Stop {
    /// Another construction may still apply.
    Obstacle(Obstacle),
    /// The whole pass ends.
    Error(Error),
}

impl From<Obstacle> for Stop {
    fn from(obstacle: Obstacle) -> Stop {
        Stop::Obstacle(obstacle)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Error(error)
    }
}

impl Stop {
    /// Sets an error apart for `?`, and leaves an obstacle to the caller.
    pub fn split<T>(result: Result<T, Stop>) -> Result<Result<T, Obstacle>, Error> {
        match result {
            Ok(value) => Ok(Ok(value)),
            Err(Stop::Obstacle(obstacle)) => Ok(Err(obstacle)),
            Err(Stop::Error(error)) => Err(error),
        }
    }
}

impl Justifier<'_> {
    pub(super) fn refusal(&self, epoch: &Epoch, obstacle: Obstacle) -> Error {
        let line = |fact: FactId| self.ledger[fact].place.line;
        let cause = match (obstacle, &epoch.loaded) {
            (Obstacle::Order, Some(loaded)) => format!("the order `{}` is not lexicographic", loaded.order.name),
            (Obstacle::Order, None) => "the objective is its only order".to_owned(),
            (Obstacle::Witness(fact), _) => format!("the witness of line {} is no permutation", line(fact)),
            (Obstacle::Loose(fact), _) => format!("line {} uses more than the clauses of a comparison", line(fact)),
            (Obstacle::Overlap, _) => "a swap by one witness can undo the comparison of another".to_owned(),
            (Obstacle::Asymmetric(fact), _) => {
                format!("the image of {} does not follow by itself", self.ledger.quote(self.ledger.body(fact)))
            }
            (Obstacle::Size, _) => "its swaps would be too many".to_owned(),
        };
        let end = match self.options.search {
            true => "search does not refute what is left",
            false => "propagation does not refute what is left, and search is turned off",
        };
        Error::unsupported(format!("the refutation needs this `dom` step, which is not translated: {cause}"))
            .note(format!("symmetry found: {}", describe(&epoch.symmetries)))
            .note(format!("with literals fixed by that symmetry, {end}"))
    }
}

/// Says in the field's words what these witnesses generate.
fn describe(witnesses: &[Permutation]) -> String {
    let group = Group::new(witnesses.iter().cloned());
    let witnesses = group.generators();
    let period = |witness: &Permutation| witness.period_on(witness.moved());
    let what = match witnesses {
        [] => return "none".to_owned(),
        [one] => match period(one) {
            Some(period) => format!("one permutation of order {period}"),
            None => "one permutation".to_owned(),
        },
        _ if witnesses.iter().all(Permutation::is_negation) => "negations".to_owned(),
        _ if witnesses.iter().any(|witness| period(witness) != Some(2)) => "general permutations".to_owned(),
        _ => match count_sets(witnesses) {
            1 => "swaps within one set, as of rows or of a graph's vertices".to_owned(),
            sets => format!("swaps within {sets} sets, as of rows and columns"),
        },
    };
    let moved: FxHashSet<_> = witnesses.iter().flat_map(Permutation::support).collect();
    format!("{what} (witnesses {}, variables moved {})", witnesses.len(), moved.len())
}

/// How many sets of objects these exchanges act on.
///
/// Two exchanges that share one object do not commute, while an exchange of rows commutes with one of columns. So the sets
/// are the components of the graph whose edges are the pairs that do not commute.
fn count_sets(exchanges: &[Permutation]) -> usize {
    let mut unreached = Vec::from_iter(exchanges);
    let mut sets = 0;
    while let Some(first) = unreached.pop() {
        let mut reached = vec![first];
        while let Some(exchange) = reached.pop() {
            reached.extend(unreached.extract_if(.., |other| other.conjugate(exchange) != **other));
        }
        sets += 1;
    }
    sets
}
