//! The request to show the steps of a proof as they are checked.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::{fmt, io};

type Sink = dyn Fn(&str) -> io::Result<()> + Send + Sync;

/// Shows what each step of a VeriPB proof gives, as rows of text for a person to read.
///
/// A step that fails by unit propagation also shows its whole trail, with the reason for each literal.
#[derive(Clone)]
pub struct Trace {
    pub(super) lines: RangeInclusive<u64>,
    pub(super) sink: Arc<Sink>,
}

impl Trace {
    /// Hands `sink` the rows of the steps that start on these lines, one by one. Its error ends the check.
    pub fn new(lines: RangeInclusive<u64>, sink: impl Fn(&str) -> io::Result<()> + Send + Sync + 'static) -> Trace {
        Trace { lines, sink: Arc::new(sink) }
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Trace").field("lines", &self.lines).finish_non_exhaustive()
    }
}
