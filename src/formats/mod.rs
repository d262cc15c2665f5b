//! The input formats: OPB, DIMACS, WCNF and VeriPB.
//!
//! Follows in minutes:
//!   read_formula(&Input, &mut Names, &Limits) -> Result<Formula>     (format by content)
//!   is_pbip(&Input) -> Result<bool>
//!   pbip::read(&Input, Option<&Dimacs>, &Limits) -> Result<pbip::Proof>
//!   pbip::write(&Proof, number: &dyn Fn(Var) -> u32, clauses_of: &dyn Fn(StepId) -> Vec<u32>, &mut dyn Write) -> io::Result<()>
//!   verify::check_pbip(&Proof, Option<&Dimacs>, &Limits) -> Result<()>
//!   verify::Official::start(program: &Path, Request { formula, proof, output, elaborate }, &Limits, scratch: &Path) -> Result<Official>
//!       runs `program verify::SUBCOMMAND FILE`, which must call verify::serve(FILE); drop kills it;
//!       official.wait() -> Result<Opinion>, Opinion = Accepted{verdict, rewritten} | Rejected(Error) | Abstained(reason)

mod formula;
mod input;
mod labels;
pub mod veripb;

pub use formula::{Dimacs, Format, Formula};
pub use input::Input;
pub use labels::{Label, Labels};
