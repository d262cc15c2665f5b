//! What to tell the user when no construction applies to the `dom` steps of an epoch.

use fxhash::FxHashSet;

use check::facts::Store;

use super::super::Justifier;
use super::Epoch;
use crate::error::Error;
use crate::front::ledger::FactId;
use crate::front::symmetry::{Group, Permutation};

/// Why the proof's own symmetry breaking cannot be followed.
pub enum Obstacle {
    /// The order is not lexicographic.
    Order,
    /// The witness of this step is no permutation.
    Witness(FactId),
    /// This fact does not follow from the lex clauses.
    Loose(FactId),
    /// There is no schedule.
    Overlap,
    /// The image of this fact does not follow.
    Asymmetric(FactId),
    /// The swaps carry too many facts.
    Size,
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
            .note(format!("symmetry found: {}", kind(&epoch.symmetries)))
            .note(format!("with literals fixed by that symmetry, {end}"))
    }
}

/// Says in the field's words what these witnesses generate.
fn kind(witnesses: &[Permutation]) -> String {
    let group = Group::new(witnesses.iter().cloned());
    let witnesses = group.generators();
    let moved: FxHashSet<_> = witnesses.iter().flat_map(Permutation::support).collect();
    let order = |witness: &Permutation| witness.order_on(witness.pairs().map(|pair| pair.0));
    let what = match witnesses {
        [] => return "none".to_owned(),
        [one] => order(one).map_or("one permutation".to_owned(), |order| format!("one permutation of order {order}")),
        _ if witnesses.iter().all(Permutation::is_negation) => "negations".to_owned(),
        _ if witnesses.iter().any(|witness| order(witness) != Some(2)) => "general permutations".to_owned(),
        _ => {
            // The swaps of one set of objects are connected by pairs that do not commute.
            let (mut rest, mut sets) = (Vec::from_iter(witnesses), 0);
            while let Some(first) = rest.pop() {
                let mut reached = vec![first];
                while let Some(swap) = reached.pop() {
                    reached.extend(rest.extract_if(.., |other| other.conjugate(swap) != **other));
                }
                sets += 1;
            }
            match sets {
                1 => "swaps within one set, as of rows or of a graph's vertices".to_owned(),
                _ => format!("swaps within {sets} sets, as of rows and columns"),
            }
        }
    };
    format!("{what} (witnesses {}, variables moved {})", witnesses.len(), moved.len())
}
