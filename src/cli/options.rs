//! From a command's flags to the library's options. No file is opened here.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use pb2lrat::{Options, Solver, WcnfConvention};

use super::arguments::{Certificate, Command, Common, LratFlags, Source, Steering, Wcnf};
use super::console;

pub fn options(command: &Command, max_memory: Option<u64>) -> Result<Options> {
    let mut options = Options::default();
    options.official_memory = max_memory;
    options.max_memory = max_memory;
    match command {
        Command::Certify { solver, solver_timeout, steering, certificate, .. } => {
            options.solver = solver.as_ref().map(|program| Solver::new(program, *solver_timeout));
            steering.apply(&mut options);
            certificate.apply(&mut options)?;
        }
        Command::Translate { source, certificate, .. } => {
            source.apply(&mut options);
            certificate.apply(&mut options)?;
        }
        Command::Check { allow_assumptions, common, .. } => {
            options.allow_assumptions = *allow_assumptions;
            common.apply(&mut options)?;
        }
        Command::Trim { allow_assumptions, common, .. } => {
            options.allow_assumptions = *allow_assumptions;
            common.apply(&mut options)?;
        }
        Command::Encode { encoding, common, .. } => {
            options.certify_encoding = encoding.certify_encoding;
            common.apply(&mut options)?;
        }
        Command::Compare(arguments) => {
            options.allow_assumptions = arguments.allow_assumptions;
            options.search = !arguments.no_search;
            options.jobs = arguments.jobs.unwrap_or(options.jobs);
            arguments.common.apply(&mut options)?;
        }
        Command::Generate { limits, .. } => limits.apply(&mut options.limits),
        Command::Split { source, encoding, common, .. } => {
            source.apply(&mut options);
            options.certify_encoding = encoding.certify_encoding;
            common.apply(&mut options)?;
        }
        Command::Join { lrat, recheck, .. } => {
            options.recheck = *recheck;
            lrat.apply(&mut options);
            options.official = std::env::current_exe().ok();
        }
        _ => {}
    }
    Ok(options)
}

impl Command {
    pub fn lrat_takes_stdout(&self) -> bool {
        let flags = match self {
            Command::Certify { certificate, .. } | Command::Translate { certificate, .. } => &certificate.lrat,
            Command::Join { lrat, .. } => lrat,
            _ => return false,
        };
        flags.lrat.as_deref() == Some(Path::new("-"))
    }
}

impl Certificate {
    fn apply(&self, options: &mut Options) -> Result<()> {
        options.rup_only = self.rup_only;
        options.pbip = self.pbip;
        options.explain = self.explain;
        options.tuning.without = self.without.clone();
        options.certify_encoding = self.encoding.certify_encoding;
        options.check_every_step = !(self.lrat.no_check && self.common.no_verify);
        self.lrat.apply(options);
        self.common.apply(options)
    }
}

impl Source {
    fn apply(&self, options: &mut Options) {
        options.allow_unfinished = self.allow_unfinished;
        self.steering.apply(options);
    }
}

impl Steering {
    fn apply(&self, options: &mut Options) {
        options.allow_assumptions = self.allow_assumptions;
        options.search = !self.no_search;
        options.faithful = self.faithful;
        options.effort = self.effort;
        options.deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    }
}

impl LratFlags {
    fn apply(&self, options: &mut Options) {
        options.binary = self.binary;
        options.lrat = self.lrat.clone();
        // It is also the default prefix, so it must not end in a slash.
        options.bundle = self.bundle.as_ref().map(|folder| folder.components().collect());
        options.check_lrat = !self.no_check;
        options.jobs = self.jobs.unwrap_or(options.jobs);
    }
}

impl Common {
    fn apply(&self, options: &mut Options) -> Result<()> {
        self.limits.apply(&mut options.limits);
        options.wcnf = self.wcnf.map(|convention| match convention {
            Wcnf::Veripb => WcnfConvention::Veripb,
            Wcnf::Maxpre => WcnfConvention::Maxpre,
            Wcnf::Qmaxsat => WcnfConvention::Qmaxsat,
            Wcnf::Roundingsat => WcnfConvention::Roundingsat,
        });
        options.official_timeout = self.verify_timeout;
        if self.no_verify {
            return Ok(());
        }
        if cfg!(feature = "official") {
            let program = std::env::current_exe().context("cannot start the official checker; try --no-verify")?;
            options.official = Some(program);
        } else {
            console::warn("this build has no official VeriPB checker; --no-verify silences this warning");
        }
        Ok(())
    }
}
