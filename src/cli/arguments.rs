//! The grammar of the command line. Its doc comments are the help text and the man page.

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::compare::ROWS;
use super::limits::{LimitFlags, bytes, factor, seconds};
use super::lines;

const EXAMPLES: &str = "\
Examples:
  pb2lrat certify clique.opb --bundle result        solve it, and write a folder for a referee
  pb2lrat translate clique.opb clique.pbp -o out    write and check out.cnf and out.lrat
  pb2lrat check clique.opb clique.pbp               check every step, write nothing
  pb2lrat compare proofs/ --plot sizes.svg          sizes in each formalism

Exit status:
  0  the verdict holds
  1  the proof is invalid
  2  usage, syntax or I/O error
  3  the proof may be valid, but needs a rule or a size that is not handled";

const CERTIFY_EXAMPLES: &str = "\
Examples:
  pb2lrat certify f.opb --bundle result             then `python3 result/check.py cake_lpr`
  pb2lrat certify f.wcnf --solution best.txt        start from a known solution
  pb2lrat certify f.opb --solver roundingsat --solver-timeout 60
  pb2lrat certify f.cnf --solver cadical            write f.lrat, against f.cnf itself";

const TRANSLATE_EXAMPLES: &str = "\
Examples:
  pb2lrat translate f.opb f.pbp.xz                  write f.cnf and f.lrat
  pb2lrat translate f.cnf f.pbp --binary            write f.lrat, against f.cnf itself
  pb2lrat translate f.opb pre.pbp g.opb g.pbp       a chain: pre.pbp turns f.opb into g.opb
  pb2lrat translate f.opb f.pbp --bundle result     then `python3 result/check.py cake_lpr`
  pb2lrat translate ex.formula ex.proof --about f.opb    a claim about f.opb, from Exact's copy
  pb2lrat translate f.cnf f.pbip                    start from PBIP
  pb2lrat translate f.cnf f.pbp --lrat - | cake_lpr f.cnf /dev/stdin";

const SPLIT_EXAMPLES: &str = "\
Examples:
  pb2lrat split f.opb f.pbp -o work --shards 100 && work/submit.sh -o out
  pb2lrat split f.opb f.pbp -o work --shards 8
  seq 0 7 | parallel pb2lrat shard work && pb2lrat join work -o out";

/// Translates pseudo-Boolean proofs (VeriPB) into clausal proofs (LRAT)
#[derive(Debug, Parser)]
#[command(version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON object in place of the summary and the verdict line, also for a failure
    #[arg(long, global = true, display_order = 100)]
    pub json: bool,
    /// Most resident memory; takes K, M, G, T [default: what the machine, its control group or ulimit allows]
    #[arg(long, global = true, value_name = "N", value_parser = bytes, help_heading = "Limits")]
    pub max_memory: Option<u64>,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Decide or optimise a formula, and write and check a certificate of the answer
    #[command(after_help = CERTIFY_EXAMPLES)]
    Certify {
        /// OPB, DIMACS or WCNF. It may be compressed; `-` is standard input
        formula: PathBuf,
        /// Where to write [default: the formula's path without its extensions]
        #[arg(short, long, value_name = "PREFIX")]
        output: Option<PathBuf>,
        /// Run this solver (roundingsat, exact or cadical, or a path with that in its name) and not pb2lrat's own search
        #[arg(long, value_name = "PROGRAM")]
        solver: Option<PathBuf>,
        /// Stop the solver after so long, and certify the bounds that it has reached
        #[arg(long, value_name = "SECONDS", default_value = "3600", value_parser = seconds, requires = "solver")]
        solver_timeout: Duration,
        /// Start from this solution: a list of literals, or a solver's `v` lines
        #[arg(long, value_name = "FILE")]
        solution: Option<PathBuf>,
        #[command(flatten)]
        steering: Steering,
        #[command(flatten)]
        certificate: Certificate,
    },
    /// Translate a proof to PREFIX.cnf and PREFIX.lrat, and check them
    #[command(after_help = TRANSLATE_EXAMPLES)]
    Translate {
        #[command(flatten)]
        source: Source,
        /// Where to write [default: the last proof's path without its extensions]
        #[arg(short, long, value_name = "PREFIX")]
        output: Option<PathBuf>,
        #[command(flatten)]
        certificate: Certificate,
    },
    /// Check every step of a proof, and write nothing
    Check {
        /// FORMULA PROOF [OUTPUT_FORMULA], or X.cnf X.pbip, or X.ipbip
        #[arg(required = true, num_args = 1..=3, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Accept the proof's unchecked `a` constraints
        #[arg(long)]
        allow_assumptions: bool,
        /// Show each step's line, id, label and constraint, and the trail of one that fails; LINES is like 7, 7-20 or 7-
        #[arg(long, value_name = "LINES", num_args = 0..=1, require_equals = true, default_missing_value = "1-", value_parser = lines::parse)]
        trace: Option<RangeInclusive<u64>>,
        #[command(flatten)]
        common: Common,
    },
    /// Check a text or binary LRAT refutation, whichever program wrote it
    CheckLrat {
        /// The formula, in DIMACS
        cnf: PathBuf,
        /// The refutation; `-` is standard input
        lrat: PathBuf,
    },
    /// Write the needed constraints to PREFIX.opb and the needed steps to PREFIX.pbp (VeriPB 3.0, hinted)
    Trim {
        /// OPB, DIMACS or WCNF
        formula: PathBuf,
        /// VeriPB 1.x, 2.0 or 3.0
        proof: PathBuf,
        /// Where to write
        #[arg(short, long, value_name = "PREFIX")]
        output: PathBuf,
        /// Keep the proof's unchecked `a` lines, where it needs them
        #[arg(long)]
        allow_assumptions: bool,
        #[command(flatten)]
        common: Common,
    },
    /// Encode a whole formula as PREFIX.cnf
    Encode {
        /// OPB, DIMACS or WCNF
        formula: PathBuf,
        /// Where to write
        #[arg(short, long, value_name = "PREFIX")]
        output: PathBuf,
        #[command(flatten)]
        encoding: Encoding,
        #[command(flatten)]
        common: Common,
    },
    /// Report the size of proofs in each formalism, from VeriPB to LRAT
    Compare(Compare),
    /// Write a hard formula to PREFIX.opb and its refutation to PREFIX.pbp
    Generate {
        /// Which formula
        family: Family,
        /// The number of holes, or of rows
        n: u32,
        /// Where to write
        #[arg(short, long, value_name = "PREFIX")]
        output: PathBuf,
        #[command(flatten)]
        limits: LimitFlags,
    },
    /// Trim a proof and divide its translation into shards, for a cluster
    #[command(after_help = SPLIT_EXAMPLES)]
    Split {
        #[command(flatten)]
        source: Source,
        /// The folder for the plan, the shards and the Slurm script
        #[arg(short, long, value_name = "DIR")]
        output: PathBuf,
        /// How many shards to make
        #[arg(long, value_name = "N")]
        shards: NonZeroUsize,
        #[command(flatten)]
        encoding: Encoding,
        #[command(flatten)]
        common: Common,
    },
    /// Translate and check one shard of a split proof
    Shard {
        /// The folder that `split` wrote
        dir: PathBuf,
        /// Which shard, from 0
        #[arg(value_name = "I")]
        index: usize,
    },
    /// Join the shards into PREFIX.cnf and PREFIX.lrat, and check that they fit together
    Join {
        /// The folder that `split` wrote
        dir: PathBuf,
        /// Where to write
        #[arg(short, long, value_name = "PREFIX", required_unless_present = "bundle")]
        output: Option<PathBuf>,
        /// Check the joined LRAT too, though each shard has checked its own
        #[arg(long, conflicts_with = "no_check")]
        recheck: bool,
        #[command(flatten)]
        lrat: LratFlags,
    },
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
    #[command(name = pb2lrat::OFFICIAL_SUBCOMMAND, hide = true)]
    Official { request: PathBuf },
}

#[derive(Debug, Args)]
pub struct Source {
    /// FORMULA PROOF [FORMULA PROOF]..., or X.cnf X.pbip, or X.ipbip. Any may be compressed; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Make the claim about this file, of which the first formula is the solver's own copy
    #[arg(long, value_name = "FORMULA")]
    pub about: Option<PathBuf>,
    /// If the log was cut short, certify the solutions and the bound that it has reached
    #[arg(long)]
    pub allow_unfinished: bool,
    #[command(flatten)]
    pub steering: Steering,
}

#[derive(Debug, Args)]
pub struct Certificate {
    /// For checkers without RAT: put the definitions into PREFIX.extended.cnf, and refute that by RUP steps alone
    #[arg(long, conflicts_with = "bundle")]
    pub rup_only: bool,
    /// Also write PREFIX.pbip, the trimmed intermediate proof
    #[arg(long)]
    pub pbip: bool,
    /// Show the steps, estimated bytes and real bytes of each strategy, and the ten dearest steps
    #[arg(long)]
    pub explain: bool,
    /// Turn these passes and strategies off, to measure them
    #[arg(long, value_name = "NAME", value_delimiter = ',', hide = true)]
    pub without: Vec<String>,
    #[command(flatten)]
    pub encoding: Encoding,
    #[command(flatten)]
    pub lrat: LratFlags,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Debug, Args)]
pub struct Steering {
    /// Accept the proof's unchecked `a` constraints, and list those that it needs
    #[arg(long)]
    pub allow_assumptions: bool,
    /// Use no SAT solver to look for a smaller LRAT
    #[arg(long)]
    pub no_search: bool,
    /// Follow the steps of the proof, given or found, and take no shortcut at all
    #[arg(long)]
    pub faithful: bool,
    /// Multiply the budgets of search, and of the attempts to find a smaller LRAT; 0 allows no attempt
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = factor)]
    pub effort: f64,
    /// End the attempts early enough to write the best so far within this time, or else give up. The bytes then depend on the clock
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
}

#[derive(Debug, Args)]
pub struct Encoding {
    /// Also write a VeriPB proof that the CNF follows from the formula
    #[arg(long)]
    pub certify_encoding: bool,
}

#[derive(Debug, Args)]
pub struct LratFlags {
    /// Write binary LRAT
    #[arg(long)]
    pub binary: bool,
    /// Write the LRAT to this file or pipe, or `-` for standard output; .gz, .xz, .bz2 and .zst compress
    #[arg(long, value_name = "FILE")]
    pub lrat: Option<PathBuf>,
    /// Write one folder for a referee in the place of the CNF and the LRAT; `python3 DIR/check.py cake_lpr` checks the whole claim
    #[arg(long, value_name = "DIR", conflicts_with = "lrat")]
    pub bundle: Option<PathBuf>,
    /// Do not check the LRAT; the verdict is then TRANSLATED. With --no-verify, unneeded steps go unchecked too
    #[arg(long)]
    pub no_check: bool,
    /// Threads that trim, plan, translate and check; the output does not depend on it [default: all cores]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

#[derive(Debug, Args)]
pub struct Common {
    /// Do not ask the official VeriPB checker for a second opinion
    #[arg(long)]
    pub no_verify: bool,
    /// Go on without that opinion once the checker has had so long [default: ten times our own time, and at least a minute]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub verify_timeout: Option<Duration>,
    /// Whose way of turning WCNF into constraints the proof follows [default: told from the proof]
    #[arg(long, value_name = "CONVENTION")]
    pub wcnf: Option<Wcnf>,
    #[command(flatten)]
    pub limits: LimitFlags,
}

#[derive(Debug, Args)]
pub struct Compare {
    /// FORMULA PROOF pairs, and folders in which files are paired by name
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Print CSV in place of the table
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    /// Also plot the sizes on log axes, as .svg or .pdf, and fit an exponent to each family of cases
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// What the sizes are plotted against
    #[arg(long, value_enum, value_name = "MEASURE", default_value_t = Across::Proof, requires = "plot")]
    pub x_axis: Across,
    /// What the plot counts
    #[arg(long, value_enum, value_name = "UNIT", default_value_t = Unit::Bytes, requires = "plot")]
    pub y_axis: Unit,
    /// The rows to plot, separated by commas [default: all]
    #[arg(long, value_name = "ROW", value_delimiter = ',', value_parser = ROWS.map(|row| row.0), requires = "plot")]
    pub rows: Vec<String>,
    /// Add the DRAT and the trimmed LRAT that this solver (cadical or kissat, or a path to one) finds for the CNF
    #[arg(long, value_name = "PROGRAM")]
    pub solver: Option<PathBuf>,
    /// The solver's time limit for each run
    #[arg(long, value_name = "SECONDS", default_value_t = 60, requires = "solver")]
    pub solver_timeout: u32,
    /// Accept the proofs' unchecked `a` constraints
    #[arg(long)]
    pub allow_assumptions: bool,
    /// Leave out the row for LRAT with search
    #[arg(long)]
    pub no_search: bool,
    /// Threads that trim, plan, translate and check [default: all cores]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Across {
    /// The last number in the case's name
    Name,
    /// The formula's bytes, or its constraints
    Formula,
    /// The VeriPB proof's bytes or steps
    Proof,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Unit {
    Bytes,
    Steps,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Family {
    /// N + 1 pigeons in N holes
    Pigeons,
    /// Dominoes on an N by N board without two opposite corners
    Chessboard,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Wcnf {
    /// `~_b<i>` relaxes clause i, unless that is written with one literal or none
    Veripb,
    /// `~_b<i>` relaxes clause i, unless that has exactly one distinct literal; also CakePB
    #[value(alias = "cakepb")]
    Maxpre,
    /// `x<n+k>` relaxes the k-th soft clause, whatever its length
    Qmaxsat,
    /// The same, but clauses of weight 0 are left out
    Roundingsat,
}
