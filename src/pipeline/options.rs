//! What a caller can choose about a run.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use pbip::Threads;

use crate::{Error, Input, Limits, Observer, Result, Solver, Trace, Tuning, WcnfConvention};

/// The choices for a run. Start from `Options::default()`; each function ignores what does not concern it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Bounds on what the input may cost.
    pub limits: Limits,
    /// Threads that trim, plan, translate and check the LRAT. The default is one for each core. The bytes do not depend on it.
    pub jobs: NonZeroUsize,
    /// Write binary LRAT.
    pub binary: bool,
    /// Write the LRAT here and not to `PREFIX.lrat`. It may be a pipe, or `-` for standard output.
    /// The endings `.gz`, `.xz`, `.bz2` and `.zst` compress it.
    pub lrat: Option<PathBuf>,
    /// Put the definitions into `PREFIX.extended.cnf` and `PREFIX.extension.lrat`, and refute the first by RUP steps alone.
    pub rup_only: bool,
    /// Write the CNF and the LRAT into this folder and not to `PREFIX`, with the formula, the solutions and a script that
    /// checks the whole claim. It goes with neither [`Options::lrat`] nor [`Options::rup_only`].
    pub bundle: Option<PathBuf>,
    /// Also write `PREFIX.pbip`.
    pub pbip: bool,
    /// Also write a VeriPB proof that the CNF follows from the formula.
    pub certify_encoding: bool,
    /// Accept the proof's unchecked assumptions, and list those that it needs.
    pub allow_assumptions: bool,
    /// If the last proof was cut short or concludes nothing, claim the solutions and the bound that its whole steps reach.
    pub allow_unfinished: bool,
    /// The user's own formula, of which the first formula of a translation is a solver's copy. The claim is then about this.
    pub about: Option<Input>,
    /// The solver that [`certify`](crate::certify) runs. The default is pb2lrat's own search.
    pub solver: Option<Solver>,
    /// A solution for [`certify`](crate::certify) to start from, as solvers print one.
    pub solution: Option<Input>,
    /// Check the LRAT as it is written. The default is to do so.
    pub check_lrat: bool,
    /// Have [`join`](crate::join) check the whole LRAT, though each shard has checked its own.
    pub recheck: bool,
    /// Beside a translation, also check the steps that the claim does not need. The default is to do so.
    pub check_every_step: bool,
    /// How a WCNF formula becomes constraints. The default is to tell that from the proof.
    pub wcnf: Option<WcnfConvention>,
    /// The `pb2lrat` program, to be started as the host of the official VeriPB checker.
    /// Without it, which is the default, the official checker does not run. No verdict depends on it.
    pub official: Option<PathBuf>,
    /// How long after its start the official checker is given up on. The default is ten times the run's own time, and
    /// at least a minute.
    pub official_timeout: Option<Duration>,
    /// Bytes that the official checker may hold. The default is what the system allows.
    pub official_memory: Option<u64>,
    /// Is told how far the run has come.
    pub observer: Observer,
    /// Has [`check`](crate::check) show the steps of a VeriPB proof.
    pub trace: Option<Trace>,
    /// Also report the ten steps that take the most LRAT.
    pub explain: bool,
    /// Let a SAT solver refute the formula where that takes less LRAT than any other way. The default is to
    /// do so. Under [`Options::pbip`], it serves only `dom` steps.
    pub search: bool,
    /// Follow the proof's own steps, and take no shortcut: no attempt on the whole claim, no search, and no fixing
    /// for `dom`.
    pub faithful: bool,
    /// Multiplies the budgets of the attempts on the whole claim. The default is 1, and 0 allows none.
    pub effort: f64,
    /// The attempts end early enough to write the best so far by then. If that fails, the result is an error of the class
    /// [`Limit`](crate::Class::Limit), which may come late: trimming and planning are not interrupted. Nothing else lets the
    /// clock change the bytes.
    pub deadline: Option<Instant>,
    /// Bytes of memory that the run should stay within. An attempt that would pass its share of them is dropped.
    pub max_memory: Option<u64>,
    #[doc(hidden)]
    pub tuning: Tuning,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            limits: Limits::default(),
            jobs: std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            binary: false,
            lrat: None,
            rup_only: false,
            bundle: None,
            pbip: false,
            certify_encoding: false,
            allow_assumptions: false,
            allow_unfinished: false,
            about: None,
            solver: None,
            solution: None,
            check_lrat: true,
            recheck: false,
            check_every_step: true,
            wcnf: None,
            official: None,
            official_timeout: None,
            official_memory: None,
            observer: Observer::default(),
            trace: None,
            explain: false,
            search: true,
            faithful: false,
            effort: 1.0,
            deadline: None,
            max_memory: None,
            tuning: Tuning::default(),
        }
    }
}

impl Options {
    pub(crate) fn back(&self) -> back::Settings<'_> {
        back::Settings {
            limits: &self.limits,
            tuning: &self.tuning,
            threads: self.threads(),
            search: self.search,
            is_faithful: self.faithful,
            effort: self.effort,
            deadline: self.deadline,
            max_memory: self.max_memory,
            observer: &self.observer,
        }
    }

    /// The threads that `--max-memory` leaves room for. Their number changes no byte.
    pub(crate) fn threads(&self) -> Threads {
        /// A thread's heap keeps tens of megabytes that it has freed.
        const MEMORY_PER_THREAD: u64 = 128 << 20;
        let most = self.max_memory.map_or(usize::MAX, |bytes| (bytes / MEMORY_PER_THREAD) as usize);
        NonZeroUsize::new(most).map_or(Threads::ONE, |most| Threads(most.min(self.jobs)))
    }

    /// Fails if something is to be turned off that does not exist.
    pub(crate) fn check_tuning(&self) -> Result<()> {
        let known = || back::optional().chain(front::optional());
        let Some(name) = self.tuning.without.iter().find(|name| known().all(|known| known != *name)) else {
            return Ok(());
        };
        let known = Vec::from_iter(known()).join(", ");
        Err(Error::usage(format!("`{name}` cannot be turned off; these can: {known}")))
    }

    /// Fails once the deadline has passed.
    pub(crate) fn check_time(&self) -> Result<()> {
        match self.deadline {
            Some(deadline) if Instant::now() > deadline => {
                Err(Error::limit("the run needs more time than --timeout allows"))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn format(&self) -> lrat::Format {
        if self.binary { lrat::Format::Binary } else { lrat::Format::Text }
    }

    pub(crate) fn checker(&self) -> check::Options {
        let mut options = check::Options::default();
        options.assumptions = if self.allow_assumptions { check::Assumed::Allowed } else { check::Assumed::Refused };
        options.limits = self.limits.clone();
        options
    }

    pub(crate) fn front(&self) -> front::Options {
        front::Options {
            allow_assumptions: self.allow_assumptions,
            search: self.search && !self.faithful,
            is_faithful: self.faithful,
            tuning: self.tuning.clone(),
            limits: self.limits.clone(),
            threads: self.threads(),
            ..front::Options::default()
        }
    }
}
