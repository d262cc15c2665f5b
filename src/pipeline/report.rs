//! What a successful run has established, and what that cost. Its fields are those of `--json`.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::{StepCost, StrategyCost};

/// The [`Report::route`] of a proof whose own steps were followed.
pub const FOLLOWED: &str = "steps";

/// The result of a run. A count that does not apply to it is 0.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Report {
    /// The verdict line without its `s `, such as `CERTIFIED BOUNDS 3 3`; none if nothing is claimed.
    pub verdict: Option<String>,
    /// Who checked what, in words.
    pub checks: Vec<String>,
    /// What the user should know, though the verdict holds.
    pub warnings: Vec<String>,
    /// The unchecked assumptions that the verdict rests on.
    pub assumptions: Vec<String>,
    /// For each order whose `dom` steps are needed, their first line and the construction that stands for them.
    pub dominance: Vec<String>,
    /// What has made the LRAT: `steps` if the proof's own were followed, and otherwise the shortcut or attempt that took their
    /// place. None if there is no LRAT.
    pub route: Option<String>,
    /// For `BOUNDS` and `SAT`, the best solution: a literal for each variable of the formula, like `x1` or `~x2`.
    pub solution: Option<Vec<String>>,
    /// That solution's value under the formula's objective, in decimal, if there is an objective.
    pub value: Option<String>,
    /// The files written.
    pub files: Vec<String>,
    /// RUP steps in the proof.
    pub rup_total: u64,
    /// RUP steps that are left after trimming.
    pub rup_kept: u64,
    /// PBIP steps of all kinds after trimming, the needed input constraints among them.
    pub steps_kept: u64,
    /// Parts of the proof that are translated independently.
    pub segments: u64,
    /// Clauses of the CNF that the LRAT refutes.
    pub cnf_clauses: u64,
    /// Bytes of that CNF.
    pub cnf_bytes: u64,
    /// Clauses that the LRAT adds.
    pub lrat_clauses: u64,
    /// Bytes of the LRAT, before any compression.
    pub lrat_bytes: u64,
    /// What those bytes are spent on.
    pub lrat_bytes_by_kind: BytesByKind,
    /// The bytes of the LRAT that a SAT solver has found, and not the input proof.
    pub search_bytes: u64,
    /// The most clauses that were live at once in the LRAT checker.
    pub peak_live_clauses: u64,
    /// Wall-clock time of each phase.
    pub seconds: Seconds,
    /// What each way of proving steps has cost, the dearest first. Their bytes add up to `lrat_bytes`.
    pub strategies: Vec<StrategyCost>,
    /// With [`Options::explain`](crate::Options::explain), the steps that have cost the most.
    pub dearest_steps: Vec<StepCost>,
}

/// Bytes of LRAT.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BytesByKind {
    /// Definitions of extension variables.
    pub definitions: u64,
    /// Implications between BDD nodes.
    pub lemmas: u64,
    /// Ties between a constraint and its restriction.
    pub links: u64,
    /// Steps of the input proof, by unit propagation.
    pub rup: u64,
    /// Deletions.
    pub deletions: u64,
}

/// Wall-clock seconds. The phases follow one another.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Seconds {
    /// Reading the proof, checking it and trimming it.
    pub front: f64,
    /// Simplifying, encoding and cutting into segments.
    pub plan: f64,
    /// Producing the LRAT, with its check running alongside.
    pub back: f64,
    /// Waiting for the check of every step and for the official checker, which start with the first phase.
    pub verify: f64,
    /// The whole run.
    pub total: f64,
}

impl Report {
    /// What has taken the place of the proof's own steps, if anything has.
    pub fn departure(&self) -> Option<&str> {
        self.route.as_deref().filter(|route| *route != FOLLOWED)
    }
    pub(crate) fn concluded(mut self, verdict: Option<String>, start: Instant) -> Report {
        self.verdict = verdict;
        self.seconds.total = start.elapsed().as_secs_f64();
        self
    }

    pub(crate) fn count_lrat(&mut self, counts: &lrat::Counts) {
        self.lrat_clauses = counts.clauses;
        self.lrat_bytes = counts.bytes();
        if self.cnf_clauses + self.lrat_clauses > i32::MAX as u64 {
            self.warnings.push(
                "the LRAT's clause ids pass 2^31 - 1, which lrat-trim and lrat-check cannot read; cake_lpr can".into(),
            );
        }
        self.lrat_bytes_by_kind = BytesByKind {
            definitions: counts.bytes_of(lrat::Kind::Definition),
            lemmas: counts.bytes_of(lrat::Kind::Lemma),
            links: counts.bytes_of(lrat::Kind::Link),
            rup: counts.bytes_of(lrat::Kind::Rup),
            deletions: counts.deletion_bytes,
        };
    }
}

/// Runs `work`, and adds its wall-clock time to `seconds`.
pub fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_past_31_bits_get_a_warning() {
        let warnings = |clauses| {
            let mut report = Report { cnf_clauses: i32::MAX as u64 - 5, ..Report::default() };
            let mut counts = lrat::Counts::default();
            counts.clauses = clauses;
            report.count_lrat(&counts);
            report.warnings.len()
        };
        assert_eq!((warnings(5), warnings(6)), (0, 1));
    }
}
