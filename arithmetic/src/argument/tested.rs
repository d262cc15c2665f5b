//! The inequality holds of the descent's last `low`, and fails of its last `high` if it fails of the totals.
//!
//! Each of those is the `middle` of the last level that has set it, and the direction there is the inequality on that
//! middle. To carry that over takes a link between two circuits with two multipliers each, which is the dearest part of the
//! arithmetic. So each level is linked only once, to a circuit on the *suspect*: `low` if the inequality fails of that,
//! and otherwise `high`.

use super::descent::{Descent, Factors};
use crate::algebra::{Same, Under};
use crate::binary::Bits;
use crate::kernel::{Kernel, Pool};
use crate::net::Wire;
use crate::step::ROLES;
use crate::{Error, Log};

struct Tested<'t> {
    kernel: &'t mut Kernel,
    descent: &'t Descent,
    directions: &'t [Wire],
    factors: &'t Factors,
    /// Whether the suspect is `low`.
    is_low: Wire,
    /// For `high` and for `low`, and by role: from the suspect to that end of the last range, where it is that.
    ends: [[Same; 4]; 2],
}

/// The two lemmas. `reaches` lead from `low` plus the found variable's terms to `high`, and the second is about the former.
pub fn prove(
    kernel: &mut Kernel,
    descent: &Descent,
    directions: &[Wire],
    factors: &Factors,
    reaches: [Same; 4],
    log: &mut dyn Log,
) -> Result<Pool, Error> {
    let low = descent.ranges[directions.len()].each_ref().map(|range| Same::itself(&range.low));
    let own = [reaches, low];
    let holds = own.each_ref().map(|sums| factors.holds(&mut kernel.net, sums.each_ref().map(|same| &same.left[..])));
    let is_low = kernel.net.copy(!holds[1]);
    let suspect: [Bits; 4] = ROLES.map(|role| kernel.net.choose(is_low, &own[1][role].left, &own[0][role].left));
    let verdict = factors.holds(&mut kernel.net, suspect.each_ref().map(Vec::as_slice));
    let chosen =
        own.each_ref().map(|sums| ROLES.map(|role| Same::by_gates(kernel, &[&suspect[role]], &sums[role].left)));
    let ends = [0, 1].map(|end| ROLES.map(|role| chosen[end][role].then(&own[end][role])));
    let mut pool = kernel.definitions([is_low]);
    let mut this = Tested { kernel, descent, directions, factors, is_low, ends };

    for (value, chosen) in [false, true].into_iter().zip(chosen) {
        let (guard, sums) = this.origin(value, None);
        pool.append(&mut this.kernel.definitions([guard]));
        for (guard, sums) in [(is_low.is(value), chosen), (guard, sums)] {
            pool.append(&mut this.link(guard, sums, log)?);
        }
    }
    for level in 0..directions.len() {
        pool.append(&mut this.level(level, verdict, log)?);
    }
    let of_totals = factors.holds(&mut kernel.net, descent.ranges[0].each_ref().map(|range| &range.high[..]));
    let of_low = kernel.prove(&[holds[1]], pool.clone(), &[]);
    pool.extend(of_low.clone());
    Ok(of_low.into_iter().chain(kernel.prove(&[!holds[0], of_totals], pool, &[])).collect())
}

impl Tested<'_> {
    /// The conjunction which says that the suspect is `low` or else `high`, and was last set at this level or else never.
    /// Under it, the suspect is that level's middle, or what that end was at the root.
    fn origin(&mut self, is_low: bool, level: Option<usize>) -> (Wire, [Same; 4]) {
        let Tested { kernel, descent, directions, .. } = self;
        let end = |level: usize, role: usize| -> &[Wire] {
            let range = &descent.ranges[level][role];
            if is_low { &range.low } else { &range.high }
        };
        let next = level.map_or(0, |level| level + 1);
        let later = directions[next..].iter().map(|direction| direction.is(!is_low));
        let setting = level.map(|level| directions[level]).into_iter().chain([self.is_low]).map(|wire| wire.is(is_low));
        let guard = kernel.net.all(later.chain(setting));
        let unpacking = kernel.definitions([guard]);
        let sums = ROLES.map(|role| {
            let layers = Vec::from_iter((next..=directions.len()).rev().map(|level| end(level, role)));
            let origin = level.map_or(end(0, role), |level| &descent.splits[level][role].middle);
            let passed = self.ends[usize::from(is_low)][role].then(&Same::by_gates(kernel, &layers, origin));
            Under::guards(&[guard]).settle(kernel, passed.given(&unpacking), &[])
        });
        (guard, sums)
    }

    /// Writes the lemmas that under a guard, the inequality is the same on both sides of these sums.
    fn link(&mut self, guard: Wire, sums: [Same; 4], log: &mut dyn Log) -> Result<Pool, Error> {
        let Tested { kernel, factors, .. } = self;
        let under = Under::guards(&[guard]);
        let [a, b, c, k] = sums.map(|same| under.settle(kernel, same, &[]));
        let divided = under.times(kernel, &factors.divisor, &c);
        let multiplied = under.times(kernel, &factors.multiplier, &b);
        let left = under.add(kernel, &divided, &k);
        let right = under.add(kernel, &a, &multiplied);
        let lemmas = under.at_least(kernel, &left, &right);
        // The lemmas on the way are to die as soon as they are written.
        drop((divided, multiplied, left, right));
        kernel.commit(&lemmas, log).map(|()| lemmas)
    }

    /// Clauses by which the `verdict` on the suspect is this level's direction, if it was last set here.
    fn level(&mut self, level: usize, verdict: Wire, log: &mut dyn Log) -> Result<Pool, Error> {
        let [(if_high, from_high), (if_low, from_low)] = [false, true].map(|is_low| self.origin(is_low, Some(level)));
        let guard = self.kernel.net.or(if_high, if_low);
        let either = self.kernel.definitions([guard]);
        let sums = ROLES.map(|role| {
            let cases = [from_high[role].clone().given(&either), from_low[role].clone()];
            Under::guards(&[guard]).either(self.kernel, if_low, cases)
        });
        let mut reasons = self.link(guard, sums, log)?;
        let mut pool = self.kernel.definitions([if_high, if_low]);
        reasons.extend(self.kernel.definitions([self.directions[level]]).into_iter().chain(either).chain(pool.clone()));
        for (value, origin) in [(false, if_high), (true, if_low)] {
            pool.extend(self.kernel.prove(&[!origin, verdict.is(value)], reasons.clone(), &[]));
        }
        Ok(pool)
    }
}
