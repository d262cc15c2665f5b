//! Guesses which of the proof's auxiliary literals imply a variable of the lex clauses.
//!
//! For a comparison `a <= b`, the lex clauses have `c(i)`, which says that it holds from place i on. A symmetry breaker has a
//! variable `y(i)` of its own, which implies that `a >= b` at every place before i. Since `c(0)` holds, so does the *bridge*
//!
//! ```text
//! y(i) -> c(i)
//! ```
//!
//! Nothing need be known of how y is defined. Any auxiliary literal is a candidate for `y(i + 1)` if its negation shares a
//! short constraint with the variables of `a(i)` and `b(i)`. For example, `~y | a(0) | ~b(0)` suggests `y -> c(1)`. A guess
//! is used only once it has been proved.

use std::collections::BTreeSet;

use constraints::{Constraint, Lit, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cost::reattach::MOST_GATE_TERMS;
use crate::symmetry::{LexLeader, Lexicographic};

/// `lit -> c(place + 1)`, which may or may not hold. Bridges sort by place, since each follows from the one before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bridge {
    pub place: usize,
    /// The index of the lex-leader constraint.
    pub constraint: usize,
    pub lit: Lit,
}

/// A place of a comparison, other than its last.
struct Site {
    constraint: usize,
    place: usize,
    /// The variable of `b(place)`.
    right: Var,
}

pub struct Bridges<'o> {
    order: &'o Lexicographic,
    /// By the variable of `a(place)`.
    sites: FxHashMap<Var, Vec<Site>>,
    untried: BTreeSet<Bridge>,
    /// By the variable of their literal. They are tried again once more is known of it.
    failed: FxHashMap<Var, Vec<Bridge>>,
    proved: FxHashSet<Bridge>,
}

impl<'o> Bridges<'o> {
    pub fn new(order: &'o Lexicographic, constraints: &[LexLeader]) -> Bridges<'o> {
        let mut sites: FxHashMap<Var, Vec<Site>> = FxHashMap::default();
        for (constraint, LexLeader { comparison, .. }) in constraints.iter().enumerate() {
            for place in 0..comparison.len() - 1 {
                let site = Site { constraint, place, right: comparison.right[place].var() };
                sites.entry(comparison.left[place].var()).or_default().push(site);
            }
        }
        Bridges { order, sites, untried: BTreeSet::new(), failed: FxHashMap::default(), proved: FxHashSet::default() }
    }

    /// Notes the bridges that a new constraint of the database makes worth a try.
    pub fn suggest(&mut self, body: &Constraint) {
        if body.len() > MOST_GATE_TERMS {
            return;
        }
        let of_left = body.lits().iter().filter_map(|left| self.sites.get(&left.var())).flatten();
        let sites: Vec<&Site> = of_left.filter(|site| body.position(site.right).is_some()).collect();
        for &auxiliary in body.lits().iter().filter(|lit| !self.order.compares(lit.var())) {
            self.untried.extend(self.failed.remove(&auxiliary.var()).unwrap_or_default());
            for site in &sites {
                let bridge = Bridge { place: site.place, constraint: site.constraint, lit: !auxiliary };
                if !self.proved.contains(&bridge) {
                    self.untried.insert(bridge);
                }
            }
        }
    }

    /// The next one to try. The caller reports the result to [`Bridges::record`].
    pub fn next_untried(&mut self) -> Option<Bridge> {
        self.untried.pop_first()
    }

    pub fn record(&mut self, bridge: Bridge, is_proved: bool) {
        if is_proved {
            self.proved.insert(bridge);
        } else {
            self.failed.entry(bridge.lit.var()).or_default().push(bridge);
        }
    }
}
