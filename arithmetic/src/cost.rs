//! What a run will take, counted from its steps.

use std::hash::{Hash, Hasher};

use fxhash::{FxHashMap, FxHashSet, FxHasher64};
use lrat::Var;

use crate::run::Run;
use crate::step::{B, C, Holder, ROLES, Reason};

/// The clauses that the lemmas on values may keep alive.
pub(crate) const REMEMBERED: usize = 600_000;

/// The size of a proof.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    /// Its ids, literals and hints.
    pub numbers: f64,
    /// The clauses that are alive at once.
    pub live: f64,
}

/// Counts a run as it grows.
#[derive(Default)]
pub struct Meter {
    claims: usize,
    is_linked: FxHashSet<usize>,
    widths: FxHashMap<(usize, Var), usize>,
    variables: FxHashSet<Var>,
    seen: FxHashSet<u64>,
    /// x
    pub counts: [f64; 24],
}

impl Meter {
    /// x
    pub fn fixed(&self) -> Size {
        Size::default()
    }
    /// Counts the claims that are new since the last call.
    pub fn measure(&mut self, run: &Run) -> Size {
        for claim in &run.claims[self.claims..] {
            let n = &mut self.counts;
            n[0] += 1.0;
            for step in claim.steps().map(|step| &run.steps[step]) {
                n[1] += 1.0;
                let held = ROLES.map(|role| step.held(role, run));
                let lengths = held.map(|held| held.map_or(0, |held| held.row.length()));
                n[2] += held.iter().flatten().map(|held| held.row.degree.bits() as f64).sum::<f64>();
                for (role, factor) in [(B, &step.multiplier), (C, &step.divisor)] {
                    let Some(held) = held[role] else { continue };
                    n[3] += ((factor.bits() - 1) * held.row.degree.bits()) as f64;
                    n[16 + role] = n[16 + role].max(factor.bits() as f64);
                    n[18 + role] = n[18 + role].max(held.row.total().bits() as f64);
                }
                for role in ROLES {
                    let Some(held) = held[role] else { continue };
                    n[21] = n[21].max(held.row.total().bits() as f64);
                    let (evaluator, at) = match step.holders[role] {
                        Holder::Named(name) if self.is_linked.insert(name.0) => {
                            (0, if run.named[name.0].is_clause { 22 } else { 4 })
                        }
                        Holder::Result(_) if role == C => (1 + step.height, 6),
                        Holder::Constants => (1, 8),
                        _ => continue,
                    };
                    n[at] += held.row.terms.len() as f64;
                    n[at + 1] += (held.row.terms.len() * lengths[role]) as f64;
                    for (var, term) in held.terms() {
                        self.variables.insert(var);
                        let width = self.widths.entry((evaluator, var)).or_insert_with(|| {
                            n[15] += 1.0;
                            0
                        });
                        n[16] += (term.weight.bits() as usize).saturating_sub(*width) as f64;
                        *width = (*width).max(term.weight.bits() as usize);
                    }
                }
                for (_, case) in step.cases(run, &claim.assumed).iter().flatten() {
                    let bits = ROLES
                        .iter()
                        .filter(|role| case.terms[**role].is_some())
                        .map(|role| lengths[*role] + 2)
                        .sum::<usize>() as f64;
                    n[10] += 1.0;
                    n[11] += bits;
                    let mut hasher = FxHasher64::default();
                    (case.terms, &case.reasons, ROLES.map(|role| case.terms[role].map(|_| lengths[role])))
                        .hash(&mut hasher);
                    (case.terms[B].map(|_| &step.multiplier), case.divides().then_some(&step.divisor))
                        .hash(&mut hasher);
                    case.has(Reason::Saturated).then(|| held[C].map(|held| &held.row.degree)).hash(&mut hasher);
                    if self.seen.insert(hasher.finish()) {
                        n[12] += 1.0;
                        n[13] += bits;
                        for (role, factor) in [(B, &step.multiplier), (C, &step.divisor)] {
                            if let Some(term) = case.terms[role].filter(|_| factor.bits() > 1)
                                && self.seen.insert(fxhash::hash64(&(role, factor, term.weight)))
                            {
                                n[14] += (factor.bits() * (term.weight.bits() + 3)) as f64;
                            }
                        }
                    }
                }
            }
        }
        self.claims = run.claims.len();
        let n = &self.counts;
        let depth = (self.variables.len() + 1).ilog2() as f64 + 1.0;
        let numbers = 700.0 * n[1]
            + 150.0 * n[10]
            + 150.0 * n[5]
            + 400.0 * n[16]
            + (n[17] * n[19] + n[18] * n[20] + 4.0 * n[21]) * depth * 800.0;
        Size { numbers, live: numbers / 60.0 }
    }
}
