//! Checks a proof while a solver logs it.

use formats::veripb::ProofReader;
use formats::{Error, Input, Result};

use crate::checker::{Checker, Options};
use crate::event::Observer;
use crate::files::Stage;
use crate::verdict::Checked;

/// A proof that is checked piece by piece. Its first error is final: every later call gives that again.
pub struct Log<O> {
    checker: Checker,
    reader: ProofReader,
    observer: O,
    fault: Option<Error>,
}

impl<O: Observer> Log<O> {
    /// Starts a proof in this `version` of the format, such as `3.0`. The header counts as line 1 of the file `proof`.
    pub fn new(formula: &Input, version: &str, options: &Options, observer: O) -> Result<Log<O>> {
        let header = Input::from_bytes("proof", format!("pseudo-Boolean proof version {version}\n"));
        let (checker, reader) = Stage::new(formula, &header).start(None, options, true)?;
        let mut log = Log { checker, reader, observer, fault: None };
        log.catch_up().map(|()| log)
    }

    /// Checks one or more whole steps, and ends their line.
    ///
    /// A subproof may come line by line. But a `def_order` is one step, and so is the conclusion with the `end` line after it.
    /// What follows that line is ignored, as in a file.
    pub fn write(&mut self, steps: &str) -> Result<()> {
        if self.fault.is_none() {
            let text = format!("{}\n", steps.strip_suffix('\n').unwrap_or(steps));
            self.fault = self.reader.append(text).and_then(|()| self.catch_up()).err();
        }
        self.fault.clone().map_or(Ok(()), Err)
    }

    /// The one that it has been started with.
    pub fn observer(&mut self) -> &mut O {
        &mut self.observer
    }

    /// Checks all the text that the reader has.
    fn catch_up(&mut self) -> Result<()> {
        while self.reader.has_step()? {
            self.checker.read_one(&mut self.reader, Checker::step, &mut self.observer)?;
        }
        Ok(())
    }

    /// Ends the proof, which from format 2.0 on must have had its conclusion.
    pub fn finish(mut self) -> Result<Checked> {
        self.fault.map_or(Ok(()), Err)?;
        while self.checker.read_one(&mut self.reader, Checker::step, &mut self.observer)? {}
        self.checker.into_verdict(false).map_err(|error| error.in_file(self.reader.name_of_file()))
    }
}
